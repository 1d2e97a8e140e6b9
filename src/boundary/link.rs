//! What a wall rule sees.

use std::cell::OnceCell;

use super::{Factors, Linear, Physics, Site, Spot, weigh};

use crate::lattice::{Flow, LatticeModel};

/// A node that has just collided. Its populations are f − w.
#[derive(Debug)]
pub(crate) struct NodeView<'a> {
    physics: &'a Physics,
    before: &'a [f64],
    after: &'a [f64],
    flow: Flow<f64>,
    step: u64,
    flux: OnceCell<[[f64; 3]; 3]>,
}

impl<'a> NodeView<'a> {
    pub fn new(
        physics: &'a Physics,
        [before, after]: [&'a [f64]; 2],
        flow: Flow<f64>,
        step: u64,
    ) -> Self {
        Self { physics, before, after, flow, step, flux: OnceCell::new() }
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
    pub(super) spot: &'a Spot,
}

impl Link<'_> {
    /// The distance from F to the wall, as a share of the link.
    pub fn q(&self) -> f64 {
        self.site.q
    }

    /// Where the link meets the wall, on the wall as it was given and not on a periodic or mirror image.
    pub fn wall_point(&self) -> [f64; 3] {
        self.spot.point
    }

    /// The wall's unit normal where it cuts the link, pointing into the fluid on F's side.
    pub fn normal(&self) -> [f64; 3] {
        self.spot.normal
    }

    /// The time in steps, half-way through this one, as a wall's velocity gets it.
    pub fn time(&self) -> f64 {
        self.node.step as f64 + 0.5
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
        self.lattice().stencil.directions
    }

    /// The lattice velocity of a direction.
    pub fn c(&self, direction: usize) -> [f64; 3] {
        self.lattice().stencil.c[direction]
    }

    /// The direction opposite to this one.
    pub fn opposite(&self, direction: usize) -> usize {
        self.lattice().stencil.opposite[direction]
    }

    /// The weight of a direction.
    pub fn weight(&self, direction: usize) -> f64 {
        self.lattice().stencil.w[direction]
    }

    /// A population of F before collision, f.
    #[doc(alias("pre_collision"))]
    pub fn before(&self, direction: usize) -> f64 {
        self.node.before[direction] + self.weight(direction)
    }

    /// A population of F after collision, f*.
    #[doc(alias("post_collision"))]
    pub fn after(&self, direction: usize) -> f64 {
        self.node.after[direction] + self.weight(direction)
    }

    /// The simulation's equilibrium, for any density and velocity.
    pub fn equilibrium(&self, direction: usize, density: f64, velocity: [f64; 3]) -> f64 {
        self.lattice().whole_equilibrium(direction, density, velocity)
    }

    /// ρ at F.
    pub fn density(&self) -> f64 {
        self.node.flow.delta_rho + 1.0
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
        2.0 * self.lattice().equilibrium_parts(self.incoming(), wall)[1]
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
            .get_or_init(|| self.lattice().non_equilibrium_flux(|k| node.before[k], node.flow));
        let basis = self.lattice().hermite;
        let [even, odd] =
            basis.parts(self.lattice().stencil, direction, &basis.non_equilibrium(*flux, velocity));
        even + odd
    }

    pub(super) fn physics(&self) -> &Physics {
        self.node.physics
    }

    fn lattice(&self) -> &LatticeModel {
        &self.node.physics.lattice
    }

    /// The whole population that a linear rule gives, but for its upstream sample. The rule must
    /// not be [`simplified`](Linear::simplified), which adds a factor of the force's power.
    pub(super) fn evaluate(&self, rule: &Linear) -> f64 {
        let (node, i, o) = (self.node, self.incoming(), self.outgoing());
        let equilibrium = self.lattice().equilibrium_parts(i, node.flow);
        let Factors { before, after, constant, delta_rho, .. } = rule.factors;
        let early = weigh(
            constant + delta_rho * node.flow.delta_rho,
            [node.before[o], node.before[i]],
            before,
        );
        let late = weigh(early, [node.after[o], node.after[i]], after);
        weigh(late, equilibrium, rule.equilibrium) + (1.0 - rule.upstream) * self.weight(i)
    }
}
