//! Reading the flow: fields, sums, probes and loads.

mod field;
mod flux;
mod observables;
mod probe;
mod sums;
mod vorticity;

pub use field::Field;
pub(crate) use observables::{Observable, Observer};
pub use sums::Fluid;
