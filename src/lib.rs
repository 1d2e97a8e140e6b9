//! Lattice Boltzmann flows with accurate curved, thin and moving walls.
//!
//! The walls are the single-node ELIBB schemes of Marson, Thorimbert, Chopard, Ginzburg and Latt, Phys. Rev. E
//! 103, 053308 (2021). They run inside a SIMD, threaded kernel that is compiled for your choice of
//! lattice, collision and precision. Build with `--release`.
//!
//! ```no_run
//! use elibb::prelude::*;
//!
//! let mut flow = Simulation::builder(D3Q19, [64, 64, 64])
//!     .collision(Trt::with_viscosity(0.1))
//!     .acceleration([1e-6, 0.0, 0.0])
//!     .solid("ball", Ball::new([32.0; 3], 16.0), ElibbFq)
//!     .build()?;
//! flow.run_until_steady(1e-6)?;
//! println!("drag {:?}", flow.load("ball")?.force);
//! flow.write_vtk("ball.vti")?;
//! # Ok::<(), elibb::Error>(())
//! ```
//!
//! All is in lattice units: a cell is one long, a step takes one, and the fluid's density is one.
//! The box is [0, n] on each axis, with a node in the middle of each cell. [`Units`] converts from
//! and to SI.
//!
//! # Where to go
//!
//! | To | See |
//! |---|---|
//! | describe a flow: walls, inlets, forces, its start | [`Builder`] |
//! | run it, read fields, probes and loads, save checkpoints | [`Simulation`] |
//! | make shapes, or read meshes and scans | [`geometry`] |
//! | drive blood through a vessel, and measure the shear on its wall | [`Condition`], [`WallStress`] |
//! | find the permeability of a scan | [`porous`] |
//! | choose a wall rule, or write one | [`boundary`] |
//! | choose a collision, or write one | [`collision`], [`simd`] |
//! | choose a lattice and an equilibrium, or define a lattice | [`lattice`] |
//! | let bodies move, or shear a suspension | [`body`], [`geometry::Packing`], [`Shear`] |
//! | write VTK, pictures and tables | [`io`] |
//! | test an operator on flows with known answers | [`cases`] |
//!
//! Bad input gives an [`Error`] that names the cause and the fix. Doubtful input gives a
//! [`Warning`], which is never printed for you.
//!
//! # Features
//!
//! | Feature | Default | Adds |
//! |---|---|---|
//! | `mesh` | on | STL, OBJ, PLY and VTP files, and the `Lumen` of a vessel |
//! | `scan` | on | `Volume`: TIFF, PNG, NumPy, MetaImage, NRRD and raw scans, also in zip or gzip |
//! | `image` | on | PNG and GIF files |
//! | `mpi` | off | `Cluster`, to share a grid among processes. It needs an MPI and libclang |

#![cfg_attr(docsrs, feature(doc_cfg))]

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
mod parallel;
pub mod porous;
mod reused;
pub mod simd;
mod simulation;
mod sort;
mod text;
mod vector;
mod waveform;

#[cfg(feature = "mpi")]
pub use engine::Cluster;
pub use engine::Storage;
pub use error::{Error, Result, Warning};
pub use simulation::{
    Amount, Builder, Condition, Convergence, Field, Fluid, IntoModel, Layer, MassBalance, Model,
    Operators, Passage, Quantity, Shear, Simulation, Statistics, Traction, Units, WallStress,
};
pub use waveform::Waveform;

/// What most programs need: `use elibb::prelude::*`.
pub mod prelude {
    #[doc(no_inline)]
    pub use std::ops::ControlFlow;

    #[cfg(feature = "mpi")]
    pub use crate::Cluster;
    pub use crate::body::{
        Body, BodyState, Contact, EquilibriumRefill, Load, LocalIteration, NoRefill,
    };
    pub use crate::boundary::{
        Bfl, Boundary, Cli, Coefficients, Correction, ElibbF, ElibbFq, ElibbU, ElibbUq, Estimate,
        Fitted, Halfway, Link, LinkRule, LinkScheme, Sample, Scheme, Tao, Yu, ZhaoYong,
    };
    pub use crate::collision::{
        Bgk, CentralMoments, Collision, Cumulant, Mrt, Node, NonNewtonian, Recursive, Regularized,
        Rheology, Smagorinsky, Trt,
    };
    pub use crate::geometry::{
        Axis, Ball, Compound, Cuboid, Cylinder, Ellipsoid, Face, HalfSpace, Packing, Polygon,
        Pores, Rotation, Scan, Sdf, Shape,
    };
    #[cfg(feature = "mesh")]
    pub use crate::geometry::{Lumen, Mesh};
    #[cfg(feature = "scan")]
    pub use crate::geometry::{Volume, VoxelType};
    #[cfg(feature = "image")]
    pub use crate::io::{Animation, Palette, Picture};
    pub use crate::io::{Csv, Tracks, Vtk, VtkSeries};
    pub use crate::lattice::{
        D2Q9, D3Q15, D3Q19, D3Q27, Hermite, Incompressible, Lattice, SecondOrder, U2, U3, U4,
    };
    pub use crate::porous::Permeameter;
    pub use crate::simd::Lanes;
    pub use crate::{
        Builder, Condition, Field, Fluid, Model, Quantity, Simulation, Storage, Units, Warning,
        Waveform,
    };
}

/// Compiles the programs in the manual.
#[cfg(all(doctest, feature = "image", feature = "mesh", feature = "scan"))]
mod manual {
    macro_rules! pages {
        ($($name:ident $file:literal),*) => { $(#[doc = include_str!($file)] mod $name {})* };
    }
    pages!(
        readme "../README.md", walls "../docs/walls.md", flows "../docs/flows.md",
        collisions "../docs/collisions.md",
        meshes "../docs/meshes.md", bodies "../docs/bodies.md", output "../docs/output.md",
        checkpoints "../docs/checkpoints.md", architecture "../docs/architecture.md",
        scans "../docs/scans.md", permeability "../docs/permeability.md",
        suspensions "../docs/suspensions.md",
        vessels "../docs/vessels.md", theory "../docs/theory.md", openings "../docs/openings.md"
    );
}
