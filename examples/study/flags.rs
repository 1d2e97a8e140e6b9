//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};
use elibb::prelude::{Correction, Estimate, Scheme};

/// Runs a flow with a known answer, and reports how close it comes.
#[derive(Parser)]
#[command(name = "study")]
pub struct Flags {
    #[command(subcommand)]
    pub case: Case,
    #[command(flatten)]
    pub shared: Shared,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Shared options")]
pub struct Shared {
    /// elibb-fq, elibb-f, elibb-u, elibb-uq, halfway, bfl, yu, zhao-yong, cli or tao
    #[arg(long, global = true, default_value_t)]
    pub wall: Scheme,
    /// The wall's non-equilibrium: bounce-back, even, copy or regularized
    #[arg(long, global = true, default_value_t)]
    pub neq: Estimate,
    /// none, viscosity or parabolic
    #[arg(long, global = true, default_value_t)]
    pub correction: Correction,
    /// The collision; TRT has Λ = 3/16
    #[arg(long, global = true, default_value = "trt")]
    pub collision: CollisionName,
    /// The lattice [default: d2q9, or d3q19 where the case needs three dimensions]
    #[arg(long, global = true, ignore_case = true)]
    pub lattice: Option<LatticeName>,
    /// The precision of the populations
    #[arg(long, global = true, default_value = "f64")]
    pub precision: PrecisionName,
    /// The relaxation time [default: the case's own]
    #[arg(long, global = true, allow_negative_numbers = true)]
    pub tau: Option<f64>,
    /// The number of threads [default: all cores]
    #[arg(long, global = true)]
    pub threads: Option<usize>,
    /// A folder for the results, a picture and a VTK file of the final flow
    #[arg(long, global = true, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Print one JSON object instead of a summary
    #[arg(long, global = true)]
    pub json: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum CollisionName {
    Trt,
    Bgk,
    Mrt,
    Regularized,
    Recursive,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum LatticeName {
    D2q9,
    D3q19,
    D3q27,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum PrecisionName {
    F64,
    F32,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Load {
    Periodic,
    Spheres,
}

#[derive(Subcommand)]
pub enum Case {
    /// Impulsively started plane Couette flow
    #[command(allow_negative_numbers = true)]
    Couette {
        /// Layers of nodes between the walls
        #[arg(long, default_value_t = 16)]
        layers: usize,
        /// The distance from each wall to the nearest layer
        #[arg(long, default_value_t = 0.25)]
        q: f64,
        /// The time, as ν t/h²
        #[arg(long, default_value_t = 0.1)]
        t_star: f64,
    },
    /// Flow between a turning cylinder and a fixed one of twice its radius
    #[command(allow_negative_numbers = true)]
    TaylorCouette {
        /// The gap, and the inner radius
        #[arg(long, default_value_t = 20.0)]
        gap: f64,
        /// The Reynolds number of the gap
        #[arg(long, default_value_t = 10.0)]
        re: f64,
        /// How far the axis lies from a node
        #[arg(
            long,
            value_name = "X,Y",
            value_delimiter = ',',
            allow_hyphen_values = true,
            default_value = "0.31,0.17"
        )]
        offset: Vec<f64>,
        /// Make the cylinders shells, with fluid on both sides
        #[arg(long)]
        shells: bool,
        /// The length of the run [default: 1.5 gap²/ν]
        #[arg(long)]
        steps: Option<u64>,
    },
    /// Creeping flow in a tilted slit
    #[command(allow_negative_numbers = true)]
    Slit {
        /// The width, across the slit
        #[arg(long, default_value_t = 2.1)]
        width: f64,
    },
    /// Creeping flow through a periodic array of cylinders or spheres
    #[command(allow_negative_numbers = true)]
    Array {
        /// The side of the box
        #[arg(long, default_value_t = 24)]
        size: usize,
        /// The solid fraction
        #[arg(long, default_value_t = 0.3)]
        phi: f64,
        /// How far the centre lies from a node. Two values make a cylinder and three a sphere
        #[arg(long, value_name = "X,Y[,Z]", value_delimiter = ',', allow_hyphen_values = true)]
        offset: Vec<f64>,
    },
    /// Speed, in millions of fluid node updates per second
    #[command(allow_negative_numbers = true)]
    Throughput {
        /// A shear wave, or forced flow through 4 × 4 × 4 spheres
        #[arg(long, default_value = "periodic")]
        case: Load,
        /// The side of the box
        #[arg(long, default_value_t = 128)]
        size: usize,
        /// The least time to measure for
        #[arg(long, default_value_t = 2.0)]
        seconds: f64,
    },
}
