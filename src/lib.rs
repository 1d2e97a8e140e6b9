//! Lattice Boltzmann flows with accurate curved, thin and moving walls.

mod algebra;
pub mod body;
pub mod boundary;
pub mod cases;
pub mod collision;
mod engine;
mod error;
pub mod geometry;
pub mod io;
pub mod lattice;
pub mod simd;
mod simulation;

#[cfg(feature = "mpi")]
pub use engine::Cluster;
pub use error::{Error, Result, Warning};
pub use simulation::{
    Amount, Builder, Field, Fluid, IntoModel, Model, Operators, Quantity, Simulation, Units,
};

/// What most programs need: `use elibb::prelude::*`.
pub mod prelude {
    #[cfg(feature = "mpi")]
    pub use crate::Cluster;
    pub use crate::body::{Body, EquilibriumRefill, LocalIteration, NoRefill};
    pub use crate::boundary::{
        Bfl, Cli, Correction, ElibbF, ElibbFq, ElibbU, ElibbUq, Estimate, Halfway, LinkScheme,
        Scheme, Tao, Yu, ZhaoYong,
    };
    pub use crate::collision::{
        Bgk, Collision, Mrt, Node, Recursive, Regularized, Smagorinsky, Trt,
    };
    #[cfg(feature = "mesh")]
    pub use crate::geometry::Mesh;
    pub use crate::geometry::{
        Axis, Ball, Compound, Cuboid, Cylinder, Ellipsoid, Face, HalfSpace, Polygon, Rotation,
        Scan, Sdf, Shape,
    };
    #[cfg(feature = "image")]
    pub use crate::io::{Animation, Picture};
    pub use crate::io::{Csv, Vtk, VtkSeries};
    pub use crate::lattice::{
        D2Q9, D3Q15, D3Q19, D3Q27, Hermite, Incompressible, Lattice, SecondOrder, U2, U3, U4,
    };
    pub use crate::simd::Lanes;
    pub use crate::{Field, Fluid, Model, Quantity, Simulation, Units};
}
