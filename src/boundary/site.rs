//! What stays the same on a link from step to step.

use crate::collision::Family;
use crate::lattice::LatticeModel;

/// The fluid's constants.
#[derive(Clone, Copy, Debug)]
pub struct Physics {
    pub lattice: LatticeModel,
    pub tau: f64,
    pub odd_tau: f64,
    /// The collision's column in the stability map, if it has one.
    pub family: Option<Family>,
    /// Whether the collision relaxes each pair of populations alone, at these two times.
    pub is_pairwise: bool,
}

/// What stays the same on a cut link from step to step.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub incoming: usize,
    pub q: f64,
    pub wall_velocity: [f64; 3],
    pub acceleration: [f64; 3],
    /// Whether the opposite link is cut too.
    pub narrow: bool,
    /// Whether any wall of its node moves.
    pub stirred: bool,
}

impl Site {
    /// A link along the first direction, for questions about a rule.
    pub(crate) fn at_rest(q: f64) -> Self {
        Self {
            incoming: 0,
            q,
            wall_velocity: [0.0; 3],
            acceleration: [0.0; 3],
            narrow: false,
            stirred: false,
        }
    }
}

/// Where a link meets its wall, and the wall's unit normal there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spot {
    pub point: [f64; 3],
    pub normal: [f64; 3],
}
