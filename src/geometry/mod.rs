//! Shapes, and the links that they cut.
//!
//! The box is [0, n] on each axis, with a node at the centre of each cell. A node exactly on a
//! surface belongs to the shape. A bounded shape that crosses a periodic seam goes on at the other
//! side.

mod bounds;
mod box_tree;
mod cut;
#[cfg(feature = "mesh")]
mod mesh;
mod region;
mod rotation;
mod scan;
mod segment;
mod shape;
mod shapes;
mod surface;
pub(crate) mod vector;

pub(crate) use bounds::Bounds;
#[cfg(test)]
use cut::cut_grid;
pub use cut::{Axis, Face};
pub(crate) use cut::{Band, Block, Cut, Cutter, Edge, Grid, Obstacle, RowCuts, Spans};
#[cfg(feature = "mesh")]
pub use mesh::Mesh;
pub(crate) use region::{Crossing, Region, SharedRegion};
pub use rotation::Rotation;
pub use scan::{Pores, Scan, VoxelSize};
#[cfg(feature = "scan")]
pub use scan::{Volume, VolumeReader, VoxelType};
pub(crate) use shape::region_shape;
pub use shape::{Compound, Shape};
pub(crate) use shapes::Placed;
use shapes::combine;
pub use shapes::{Ball, Cuboid, Cylinder, Ellipsoid, HalfSpace, Polygon, Sdf};
pub(crate) use surface::Velocity;
pub use surface::{IntoSurface, Surface};
