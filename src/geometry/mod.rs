//! Shapes, and the links that they cut.
//!
//! The box is [0, n] on each axis, with a node at the centre of each cell. A node exactly on a
//! surface belongs to the shape. A bounded shape that crosses a periodic seam goes on at the other
//! side.

mod bounds;
mod box_tree;
mod cover;
mod cut;
#[cfg(feature = "mesh")]
mod lumen;
#[cfg(feature = "mesh")]
mod mesh;
mod region;
mod rotation;
mod scan;
pub(crate) mod section;
mod segment;
mod shape;
mod shapes;
mod triangulation;
mod velocity;

pub(crate) use bounds::Bounds;
pub(crate) use box_tree::BoxTree;
pub(crate) use cover::cover;
#[cfg(test)]
use cut::cut_grid;
pub use cut::{Axis, Face};
pub(crate) use cut::{
    Band, Block, Cut, Cuts, Cutter, Edge, Grid, LinkList, Obstacle, RowCuts, Stretch, Trace,
};
#[cfg(feature = "mesh")]
pub use lumen::{Lumen, Opening};
#[cfg(feature = "mesh")]
pub use mesh::Mesh;
use region::combine;
pub(crate) use region::{Crossing, Misfill, Placed, Pose, Region, SharedRegion};
pub use rotation::Rotation;
pub use scan::{Pores, Scan, VoxelSize};
#[cfg(feature = "scan")]
pub use scan::{Volume, VolumeReader, VoxelType};
pub(crate) use shape::region_shape;
pub use shape::{Compound, IntoSurface, Shape, Surface};
pub use shapes::{Ball, Cuboid, Cylinder, Ellipsoid, HalfSpace, Packing, Polygon, Sdf};
pub(crate) use triangulation::Triangulation;
pub(crate) use velocity::Velocity;
