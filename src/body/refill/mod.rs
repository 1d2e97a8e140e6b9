//! The populations of the nodes that a body uncovers.

mod patch;
mod rules;

pub(super) use patch::{Fresh, refill};
pub use rules::{EquilibriumRefill, FreshNode, LocalIteration, Neighbour, NoRefill, Refill};
