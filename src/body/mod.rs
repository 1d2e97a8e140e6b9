//! Loads on walls, and rigid bodies that move through the fluid.

mod load;

pub use load::{LinkLoad, Load};
pub(crate) use load::{link_loads, loads};
