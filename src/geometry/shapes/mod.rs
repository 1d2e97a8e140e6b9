//! Exact shapes, shapes known by a function, and the ways to place and combine them.

pub(super) mod combine;
mod cuboid;
mod ellipsoid;
mod half_space;
mod place;
mod polygon;
mod sdf;

pub use cuboid::Cuboid;
pub use ellipsoid::{Ball, Cylinder, Ellipsoid};
pub use half_space::HalfSpace;
pub(crate) use place::Placed;
pub use polygon::Polygon;
pub(super) use sdf::Marched;
pub use sdf::Sdf;
