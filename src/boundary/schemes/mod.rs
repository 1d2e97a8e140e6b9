//! The walls that interpolate five samples along their link.

mod classic;
mod coefficients;
mod elibb;
mod fold;
mod folding;
mod rule;
mod scheme;
mod stability;

pub use classic::{Bfl, Cli, Halfway, Tao, Yu, ZhaoYong};
pub use coefficients::{Coefficients, Sample};
pub use elibb::{ElibbF, ElibbFq, ElibbU, ElibbUq};
pub(crate) use folding::{Folding, Settled, SomeLinks};
pub use rule::{Correction, Estimate, LinkRule, LinkScheme};
pub use scheme::Scheme;
