//! The box of nodes, and the links that a shape cuts in it.

#[cfg(test)]
pub(super) mod cut_grid;
mod cutter;
mod grid;
mod obstacle;
mod route;
mod spans;

pub(crate) use cutter::{Band, Cut, Cutter, RowCuts};
pub use grid::{Axis, Face};
pub(crate) use grid::{Block, Edge, Grid};
pub(crate) use obstacle::Obstacle;
pub(crate) use spans::Spans;
