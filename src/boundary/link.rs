//! What a wall rule sees.

use std::cell::OnceCell;

use super::{Factors, Linear, weigh};
use crate::collision::Family;
use crate::lattice::{Flow, Statics};

/// The fluid's constants.
#[derive(Clone, Copy, Debug)]
pub struct Physics {
    pub statics: Statics,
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
}

/// A node that has just collided. Its populations are f − w.
#[derive(Debug)]
pub(crate) struct NodeView<'a> {
    physics: &'a Physics,
    before: &'a [f64],
    after: &'a [f64],
    flow: Flow<f64>,
    flux: OnceCell<[[f64; 3]; 3]>,
}

impl<'a> NodeView<'a> {
    pub fn new(physics: &'a Physics, before: &'a [f64], after: &'a [f64], flow: Flow<f64>) -> Self {
        Self { physics, before, after, flow, flux: OnceCell::new() }
    }
}

/// A cut link, just after its node F has collided.
///
/// Populations are whole (not f − w) and in `f64` at any precision. In two dimensions the third
/// component of every vector is zero. Directions count from 0 up to
/// [`direction_count`](Self::direction_count), and a method may panic on any other.
#[derive(Clone, Copy, Debug)]
pub struct Link<'a> {
    pub(super) node: &'a NodeView<'a>,
    pub(super) site: &'a Site,
}

impl Link<'_> {
    /// The distance from F to the wall, as a share of the link.
    pub fn q(&self) -> f64 {
        self.site.q
    }

    /// The direction `i`, from the wall into the fluid.
    pub fn incoming(&self) -> usize {
        self.site.incoming
    }

    /// The direction `o`, from F to the wall.
    pub fn outgoing(&self) -> usize {
        self.opposite(self.site.incoming)
    }

    /// Whether a second wall cuts the opposite link, so that there is no node FF.
    pub fn is_narrow(&self) -> bool {
        self.site.narrow
    }

    /// The number of directions, Q.
    pub fn direction_count(&self) -> usize {
        self.statics().stencil.q
    }

    /// The lattice velocity of a direction.
    pub fn c(&self, direction: usize) -> [f64; 3] {
        self.statics().stencil.c[direction]
    }

    /// The direction opposite to this one.
    pub fn opposite(&self, direction: usize) -> usize {
        self.statics().stencil.opposite[direction]
    }

    /// The weight of a direction.
    pub fn weight(&self, direction: usize) -> f64 {
        self.statics().stencil.w[direction]
    }

    /// A population of F before collision, f.
    pub fn before(&self, direction: usize) -> f64 {
        self.node.before[direction] + self.weight(direction)
    }

    /// A population of F after collision, f*.
    pub fn after(&self, direction: usize) -> f64 {
        self.node.after[direction] + self.weight(direction)
    }

    /// The simulation's equilibrium, for any density and velocity.
    pub fn equilibrium(&self, direction: usize, density: f64, velocity: [f64; 3]) -> f64 {
        self.statics().whole_equilibrium(direction, density, velocity)
    }

    /// ρ at F.
    pub fn density(&self) -> f64 {
        self.node.flow.excess + 1.0
    }

    /// u at F, with half a step of any body force.
    pub fn velocity(&self) -> [f64; 3] {
        self.node.flow.u
    }

    /// The velocity u_W of the wall where it cuts the link.
    pub fn wall_velocity(&self) -> [f64; 3] {
        self.site.wall_velocity
    }

    /// The acceleration g of the body force at F.
    pub fn acceleration(&self) -> [f64; 3] {
        self.site.acceleration
    }

    /// What a moving wall adds to a bounced population: m = f_eq,i(ρ, u_W) − f_eq,o(ρ, u_W), which
    /// is 2 w ρ (c_i · u_W)/cs² for the second-order equilibrium.
    pub fn wall_term(&self) -> f64 {
        let wall = Flow { u: self.wall_velocity(), ..self.node.flow };
        2.0 * self.statics().equilibrium_parts(self.incoming(), wall)[1]
    }

    /// The collision's τ⁺.
    pub fn tau(&self) -> f64 {
        self.node.physics.tau
    }

    /// The collision's τ⁻.
    pub fn odd_tau(&self) -> f64 {
        self.node.physics.odd_tau
    }

    /// The non-equilibrium f¹ that F's stress implies at `velocity`, by Malaspinas' recursion up to
    /// the highest order that the lattice carries.
    pub fn regularized(&self, direction: usize, velocity: [f64; 3]) -> f64 {
        let node = self.node;
        let flux = node
            .flux
            .get_or_init(|| self.statics().non_equilibrium_flux(|k| node.before[k], node.flow));
        let basis = self.statics().hermite;
        let [even, odd] =
            basis.parts(self.statics().stencil, direction, &basis.non_equilibrium(*flux, velocity));
        even + odd
    }

    pub(super) fn physics(&self) -> &Physics {
        self.node.physics
    }

    fn statics(&self) -> &Statics {
        &self.node.physics.statics
    }

    /// The whole population that a linear rule gives, but for its upstream sample. The rule must
    /// not be [`simplified`](Linear::simplified), which adds a factor of the force's power.
    pub(super) fn evaluate(&self, rule: &Linear) -> f64 {
        let (node, i, o) = (self.node, self.incoming(), self.outgoing());
        let equilibrium = self.statics().equilibrium_parts(i, node.flow);
        let Factors { before, after, constant, excess, .. } = rule.factors;
        let early =
            weigh(constant + excess * node.flow.excess, [node.before[o], node.before[i]], before);
        let late = weigh(early, [node.after[o], node.after[i]], after);
        weigh(late, equilibrium, rule.equilibrium) + (1.0 - rule.upstream) * self.weight(i)
    }
}
