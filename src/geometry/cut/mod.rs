//! The box of nodes, and the links that a shape cuts in it.

mod ball;
#[cfg(test)]
pub(super) mod cut_grid;
mod cutter;
mod grid;
mod link_list;
mod nearest;
mod obstacle;
mod route;
mod row;
mod spans;

pub(crate) use cutter::{Band, Cutter};
pub use grid::{Axis, Face};
pub(crate) use grid::{Block, Edge, Grid, Stretch};
pub(crate) use link_list::LinkList;
pub(crate) use obstacle::Obstacle;
pub(crate) use row::{Cut, Cuts, RowCuts, Trace};
pub(crate) use spans::Spans;
