//! Lattice Boltzmann flows with accurate curved, thin and moving walls.

pub mod collision;
mod error;
pub mod geometry;
pub mod lattice;
pub mod simd;

pub use error::{Error, Result, Warning};
