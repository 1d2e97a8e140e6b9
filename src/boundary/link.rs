//! What a wall rule sees.

use std::cell::OnceCell;
use std::fmt;

use super::{Factors, Linear, LinkSite, Physics, Reading, STRESSES, Site, Spot, Tabled, weigh};
use crate::lattice::{Flow, LatticeModel};

/// A node that has just collided. Its populations are f − w.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NodeState<'a> {
    pub before: &'a [f64],
    pub after: &'a [f64],
    pub flow: Flow<f64>,
}

/// What few rules ask for, by a link's place among those of its node.
pub(crate) trait Surroundings {
    fn spot(&self, link: usize) -> Spot;

    /// A node behind the link's own, and the axes along which it is seen in a mirror.
    fn neighbour(&self, link: usize, distance: usize) -> Option<(NodeState<'_>, [bool; 3])>;
}

/// A node with no neighbours to read, and what gives the spots of its links.
pub(crate) struct Alone<F>(pub F);

impl<F: Fn(usize) -> Spot> Surroundings for Alone<F> {
    fn spot(&self, link: usize) -> Spot {
        self.0(link)
    }

    fn neighbour(&self, _: usize, _: usize) -> Option<(NodeState<'_>, [bool; 3])> {
        None
    }
}

/// Such a node with all that a rule may read.
pub(crate) struct NodeView<'a> {
    pub(super) physics: &'a Physics,
    pub(super) state: NodeState<'a>,
    pub(super) acceleration: [f64; 3],
    step: u64,
    surroundings: &'a dyn Surroundings,
    flux: OnceCell<[[f64; 3]; 3]>,
}

impl<'a> NodeView<'a> {
    #[inline]
    pub fn new(
        physics: &'a Physics,
        state: NodeState<'a>,
        (step, acceleration): (u64, [f64; 3]),
        surroundings: &'a dyn Surroundings,
    ) -> Self {
        Self { physics, state, acceleration, step, surroundings, flux: OnceCell::new() }
    }

    #[inline]
    pub(super) fn links(&'a self, sites: &'a [Site]) -> impl ExactSizeIterator<Item = Link<'a>> {
        sites.iter().enumerate().map(move |(place, site)| Link { node: self, site, place })
    }

    pub(super) fn flux(&self) -> [[f64; 3]; 3] {
        let NodeState { before, flow, .. } = self.state;
        *self.flux.get_or_init(|| self.physics.lattice.non_equilibrium_flux(|k| before[k], flow))
    }
}

impl fmt::Debug for NodeView<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.state.fmt(f)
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
    place: usize,
}

impl<'a> Link<'a> {
    /// The distance from F to the wall, as a share of the link.
    #[inline]
    pub fn q(&self) -> f64 {
        self.site.q
    }

    /// Where the link meets the wall, on the wall as it was given and not on a periodic or mirror image.
    pub fn wall_point(&self) -> [f64; 3] {
        self.node.surroundings.spot(self.place).point
    }

    /// The wall's unit normal where it cuts the link, pointing into the fluid on F's side.
    pub fn normal(&self) -> [f64; 3] {
        self.node.surroundings.spot(self.place).normal
    }

    /// The time in steps, half-way through this one, as a wall's velocity gets it.
    pub fn time(&self) -> f64 {
        self.node.step as f64 + 0.5
    }

    /// The direction `i`, from the wall into the fluid.
    #[inline]
    pub fn incoming(&self) -> usize {
        self.site.incoming()
    }

    /// The direction `o`, from F to the wall.
    #[inline]
    pub fn outgoing(&self) -> usize {
        self.opposite(self.site.incoming())
    }

    /// Whether a second wall cuts the opposite link, so that there is no node FF.
    #[inline]
    pub fn is_narrow(&self) -> bool {
        self.site.narrow
    }

    /// The number of directions, Q.
    #[inline]
    pub fn direction_count(&self) -> usize {
        self.lattice().stencil.directions
    }

    /// The lattice velocity of a direction.
    #[inline]
    pub fn c(&self, direction: usize) -> [f64; 3] {
        self.lattice().stencil.c[direction]
    }

    /// The direction opposite to this one.
    #[inline]
    pub fn opposite(&self, direction: usize) -> usize {
        self.lattice().stencil.opposite[direction]
    }

    /// The weight of a direction.
    #[inline]
    pub fn weight(&self, direction: usize) -> f64 {
        self.lattice().stencil.w[direction]
    }

    /// A population of F before collision, f.
    #[doc(alias("pre_collision"))]
    #[inline]
    pub fn before(&self, direction: usize) -> f64 {
        self.node.state.before[direction] + self.weight(direction)
    }

    /// A population of F after collision, f*.
    #[doc(alias("post_collision"))]
    #[inline]
    pub fn after(&self, direction: usize) -> f64 {
        self.node.state.after[direction] + self.weight(direction)
    }

    /// The simulation's equilibrium, for any density and velocity.
    #[inline]
    pub fn equilibrium(&self, direction: usize, density: f64, velocity: [f64; 3]) -> f64 {
        self.lattice().whole_equilibrium(direction, density, velocity)
    }

    /// ρ at F.
    #[inline]
    pub fn density(&self) -> f64 {
        self.node.state.flow.delta_rho + 1.0
    }

    /// u at F, with half a step of any body force.
    #[inline]
    pub fn velocity(&self) -> [f64; 3] {
        self.node.state.flow.u
    }

    /// The velocity u_W of the wall where it cuts the link.
    #[inline]
    pub fn wall_velocity(&self) -> [f64; 3] {
        self.site.wall_velocity
    }

    /// The acceleration g of the body force at F.
    #[inline]
    pub fn acceleration(&self) -> [f64; 3] {
        self.node.acceleration
    }

    /// What a moving wall adds to a bounced population: m = f_eq,i(ρ, u_W) − f_eq,o(ρ, u_W), which
    /// is 2 w ρ (c_i · u_W)/cs² for the second-order equilibrium.
    #[inline]
    pub fn wall_term(&self) -> f64 {
        let wall = Flow { u: self.wall_velocity(), ..self.node.state.flow };
        2.0 * self.lattice().equilibrium_parts(self.incoming(), wall)[1]
    }

    /// The collision's τ⁺.
    #[inline]
    pub fn tau(&self) -> f64 {
        self.node.physics.tau
    }

    /// The collision's τ⁻.
    #[inline]
    pub fn odd_tau(&self) -> f64 {
        self.node.physics.odd_tau
    }

    /// The non-equilibrium f¹ that F's stress implies at `velocity`, by Malaspinas' recursion up to
    /// the highest order that the lattice carries.
    pub fn regularized(&self, direction: usize, velocity: [f64; 3]) -> f64 {
        self.lattice().regularized(direction, self.node.flux(), velocity)
    }

    /// The node so many steps behind F, in the direction `i`: FF at a `distance` of 1, and FFF at 2. There is
    /// none if a wall lies on the way.
    ///
    /// The rule must announce it by [`Boundary::neighbours`](super::Boundary::neighbours), or the run fails.
    pub fn neighbour(&self, distance: usize) -> Option<Neighbour<'a>> {
        let (state, mirrored) = self.node.surroundings.neighbour(self.place, distance)?;
        Some(Neighbour { lattice: &self.node.physics.lattice, state, mirrored })
    }

    /// What half-way bounce-back gives: f*_o + m.
    #[inline]
    pub fn bounced(&self) -> f64 {
        self.after(self.outgoing()) + self.wall_term()
    }

    /// The lattice and the collision's constants.
    #[inline]
    pub fn physics(&self) -> &'a Physics {
        self.node.physics
    }

    #[inline]
    fn lattice(&self) -> &LatticeModel {
        &self.node.physics.lattice
    }

    /// Asks about the link as it is in this step.
    #[inline]
    pub(super) fn with_site<R>(&self, ask: impl FnOnce(&LinkSite<'_>) -> R) -> R {
        let Self { node, site, place } = *self;
        let spot = || node.surroundings.spot(place);
        ask(&LinkSite { site, physics: node.physics, acceleration: node.acceleration, spot: &spot })
    }

    /// The f_i − w_i that a linear rule gives, but for its upstream sample. The rule must
    /// not be [`simplified`](Linear::simplified), which adds a factor of the force's power.
    #[inline]
    pub(super) fn evaluate(&self, rule: &Linear) -> f64 {
        let (node, i, o) = (self.node.state, self.incoming(), self.outgoing());
        let equilibrium = self.lattice().equilibrium_parts(i, node.flow);
        let Factors { before, after, constant, delta_rho, .. } = rule.factors;
        let early = weigh(
            constant + delta_rho * node.flow.delta_rho,
            [node.before[o], node.before[i]],
            before,
        );
        let late = weigh(early, [node.after[o], node.after[i]], after);
        weigh(late, equilibrium, rule.equilibrium)
    }

    /// The whole population that any weights give, but for their upstream sample.
    pub(super) fn evaluate_all(&self, rule: &Tabled) -> f64 {
        let node = self.node.state;
        let own =
            self.evaluate(&rule.pair) + (1.0 - rule.pair.upstream) * self.weight(self.incoming());
        rule.others.iter().fold(own, |sum, term| {
            let value = match term.reading {
                Reading::Before => node.before[term.index],
                Reading::After => node.after[term.index],
                Reading::Equilibrium => self.lattice().equilibrium(term.index, node.flow),
                Reading::Stress => {
                    let [a, b] = STRESSES[term.index];
                    self.node.flux()[a][b]
                }
            };
            sum + term.weight * value
        })
    }
}

/// A fluid node behind a [`Link`]'s own, in the same step. Beyond a free-slip face it is the mirror image.
#[derive(Clone, Copy, Debug)]
pub struct Neighbour<'a> {
    lattice: &'a LatticeModel,
    state: NodeState<'a>,
    mirrored: [bool; 3],
}

impl Neighbour<'_> {
    /// A whole population before collision, f.
    #[inline]
    pub fn before(&self, direction: usize) -> f64 {
        self.state.before[self.own(direction)] + self.lattice.stencil.w[direction]
    }

    /// A whole population after collision, f*.
    #[inline]
    pub fn after(&self, direction: usize) -> f64 {
        self.state.after[self.own(direction)] + self.lattice.stencil.w[direction]
    }

    /// Its ρ.
    #[inline]
    pub fn density(&self) -> f64 {
        self.state.flow.delta_rho + 1.0
    }

    /// Its u, with half a step of any body force.
    #[inline]
    pub fn velocity(&self) -> [f64; 3] {
        let u = self.state.flow.u;
        std::array::from_fn(|axis| if self.mirrored[axis] { -u[axis] } else { u[axis] })
    }

    /// A direction of the image, as the node itself has it.
    fn own(&self, direction: usize) -> usize {
        let axes = (0..3).filter(|&axis| self.mirrored[axis]);
        axes.fold(direction, |direction, axis| self.lattice.stencil.mirror[axis][direction])
    }
}
