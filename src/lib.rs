//! Lattice Boltzmann flows with accurate curved, thin and moving walls.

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

pub use error::{Error, Result, Warning};
pub use simulation::{Builder, Field, Fluid, IntoModel, Model, Operators, Simulation};

/// What most programs need: `use elibb::prelude::*`.
pub mod prelude {
    pub use crate::boundary::{
        Bfl, Cli, Correction, ElibbF, ElibbFq, ElibbU, ElibbUq, Estimate, Halfway, LinkScheme,
        Scheme, Tao, Yu, ZhaoYong,
    };
    pub use crate::collision::{
        Bgk, Collision, Mrt, Node, Recursive, Regularized, Smagorinsky, Trt,
    };
    pub use crate::geometry::{
        Axis, Ball, Compound, Cuboid, Cylinder, Ellipsoid, Face, HalfSpace, Rotation, Sdf, Shape,
    };
    #[cfg(feature = "image")]
    pub use crate::io::{Animation, Picture};
    pub use crate::lattice::{
        D2Q9, D3Q15, D3Q19, D3Q27, Hermite, Incompressible, Lattice, SecondOrder, U2, U3, U4,
    };
    pub use crate::simd::Lanes;
    pub use crate::{Field, Fluid, Model, Simulation};
}
