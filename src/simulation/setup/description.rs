//! What a builder has been told, in either dimension.

use std::sync::Arc;

use crate::body::Description;
use crate::boundary::NodeRule;
use crate::engine::{Acceleration, Communicator};
use crate::geometry::vector::Vector;
use crate::geometry::{SharedRegion, Velocity};

#[derive(Clone)]
pub(crate) struct Setup {
    pub dims: usize,
    pub size: [usize; 3],
    pub walls: Vec<WallSetup>,
    /// `None` is periodic.
    pub faces: [Option<FaceSetup>; 6],
    pub acceleration: Acceleration,
    pub density: Option<Arc<dyn Fn(Vector) -> f64 + Send + Sync>>,
    pub velocity: Velocity,
    pub bodies: Vec<BodySetup>,
    pub gravity: Vector,
    pub repulsion: bool,
    pub options: Options,
}

/// How a flow is run, whatever the flow.
#[derive(Clone, Default)]
pub(crate) struct Options {
    pub threads: Option<usize>,
    pub comm: Communicator,
    pub conserve_mass: bool,
}

#[derive(Clone)]
pub(crate) struct BodySetup {
    pub name: String,
    pub given: Description,
    pub rule: Arc<dyn NodeRule>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Solid,
    Shell,
}

#[derive(Clone)]
pub(crate) struct WallSetup {
    pub name: String,
    pub kind: Kind,
    pub region: SharedRegion,
    pub velocity: Velocity,
    pub rule: Arc<dyn NodeRule>,
}

#[derive(Clone)]
pub(crate) enum FaceSetup {
    FreeSlip,
    Cut { role: Role, velocity: Velocity, rule: Arc<dyn NodeRule> },
}

/// A link through an edge of the box goes to the face whose role comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Wall,
    SlidingWall,
    Inlet,
    Pressure,
}

impl Setup {
    pub fn new(dims: usize, size: [usize; 3]) -> Self {
        Self {
            dims,
            size,
            walls: Vec::new(),
            faces: Default::default(),
            acceleration: Acceleration::Uniform([0.0; 3]),
            density: None,
            velocity: Velocity::Rest,
            bodies: Vec::new(),
            gravity: [0.0; 3],
            repulsion: true,
            options: Options::default(),
        }
    }
}
