//! Shapes, and the links that they cut.
//!
//! The box is [0, n] on each axis, with a node at the centre of each cell. A node exactly on a
//! surface belongs to the shape. A bounded shape that crosses a periodic seam goes on at the other
//! side.

mod bounds;
mod box_tree;
mod combine;
mod cuboid;
#[cfg(test)]
mod cut_grid;
mod cutter;
mod ellipsoid;
mod grid;
mod half_space;
#[cfg(feature = "mesh")]
mod mesh;
mod place;
mod polygon;
mod region;
mod rotation;
mod route;
mod scan;
mod sdf;
mod segment;
mod shape;
mod spans;
mod surface;
pub(crate) mod vector;

pub(crate) use bounds::Bounds;
pub use cuboid::Cuboid;
pub(crate) use cutter::{Band, Cut, Cutter, Obstacle, RowCuts};
pub use ellipsoid::{Ball, Cylinder, Ellipsoid};
pub use grid::{Axis, Face};
pub(crate) use grid::{Block, Edge, Grid};
pub use half_space::HalfSpace;
#[cfg(feature = "mesh")]
pub use mesh::Mesh;
pub(crate) use place::Placed;
pub use polygon::Polygon;
pub(crate) use region::{Crossing, Region, SharedRegion};
pub use rotation::Rotation;
pub use scan::Scan;
pub use sdf::Sdf;
pub(crate) use shape::region_shape;
pub use shape::{Compound, Shape};
pub(crate) use spans::Spans;
pub(crate) use surface::Velocity;
pub use surface::{IntoSurface, Surface};
