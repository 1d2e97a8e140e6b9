//! The rules that fill a node when a body uncovers it.

use crate::lattice::{Flow, LatticeModel};

/// How a *fresh* node gets its populations: one that a solid has uncovered, or that has passed
/// through a shell. It runs after the bodies have moved and before the fluid's step.
///
/// ```
/// use elibb::body::{FreshNode, Refill};
///
/// /// The equilibrium, and the non-equilibrium of the neighbour that this direction comes from.
/// struct Borrowing;
///
/// impl Refill for Borrowing {
///     fn start(&self, node: &FreshNode, i: usize) -> f64 {
///         let own = node.equilibrium(i, node.density(), node.wall_velocity());
///         let borrowed = node.neighbour(node.opposite(i)).map_or(0.0, |other| other.non_equilibrium(i));
///         own + borrowed
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a refill",
    note = "use `LocalIteration`, `EquilibriumRefill` or `NoRefill`"
)]
pub trait Refill: Send + Sync + 'static {
    /// The whole population that the node starts with in `direction`.
    fn start(&self, node: &FreshNode<'_>, direction: usize) -> f64;

    /// How often the node then collides, streams and meets its walls, with all others frozen.
    fn iterations(&self) -> usize {
        0
    }

    /// Whether it reads [`FreshNode::previous`], and so is refused for a solid.
    fn needs_shell(&self) -> bool {
        false
    }
}

/// Local iteration refill as the paper modifies it: the equilibrium, and then a few local steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(alias("LIR"))]
pub struct LocalIteration {
    iterations: usize,
}

impl LocalIteration {
    /// With so many local steps. The default is 5.
    pub fn with_iterations(iterations: usize) -> Self {
        Self { iterations }
    }
}

/// The default [`LocalIteration`](struct@LocalIteration).
#[expect(non_upper_case_globals, reason = "it stands in for a unit struct")]
pub const LocalIteration: LocalIteration = LocalIteration { iterations: 5 };

impl Default for LocalIteration {
    fn default() -> Self {
        LocalIteration
    }
}

impl Refill for LocalIteration {
    fn start(&self, node: &FreshNode<'_>, direction: usize) -> f64 {
        EquilibriumRefill.start(node, direction)
    }

    fn iterations(&self) -> usize {
        self.iterations
    }
}

/// The equilibrium at the neighbours' mean density and the wall's velocity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct EquilibriumRefill;

impl Refill for EquilibriumRefill {
    fn start(&self, node: &FreshNode<'_>, direction: usize) -> f64 {
        node.equilibrium(direction, node.density(), node.wall_velocity())
    }
}

/// For shells: a node keeps what it held on the other side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NoRefill;

impl Refill for NoRefill {
    fn start(&self, node: &FreshNode<'_>, direction: usize) -> f64 {
        node.previous(direction)
    }

    fn needs_shell(&self) -> bool {
        true
    }
}

/// What a [`Refill`] sees. In two dimensions the third component of every vector is zero.
#[derive(Clone, Copy, Debug)]
pub struct FreshNode<'a> {
    pub(super) lattice: &'a LatticeModel,
    /// As f − w, like the neighbours'.
    pub(super) previous: &'a [f64],
    pub(super) neighbours: &'a [Option<&'a [f64]>],
    pub(super) wall: Flow<f64>,
}

/// A settled node next to a [`FreshNode`], before it collides.
#[derive(Clone, Copy, Debug)]
pub struct Neighbour<'a> {
    lattice: &'a LatticeModel,
    f: &'a [f64],
}

impl<'a> FreshNode<'a> {
    /// The mean ρ of its settled neighbours, or 1 if it has none.
    pub fn density(&self) -> f64 {
        1.0 + self.wall.delta_rho
    }

    /// The velocity that the body would have at the node.
    pub fn wall_velocity(&self) -> [f64; 3] {
        self.wall.u
    }

    /// The number of directions, Q.
    pub fn direction_count(&self) -> usize {
        self.lattice.stencil.directions
    }

    /// The lattice velocity of a direction.
    pub fn c(&self, direction: usize) -> [f64; 3] {
        self.lattice.stencil.c[direction]
    }

    /// The weight of a direction.
    pub fn weight(&self, direction: usize) -> f64 {
        self.lattice.stencil.w[direction]
    }

    /// The direction opposite to this one.
    pub fn opposite(&self, direction: usize) -> usize {
        self.lattice.stencil.opposite[direction]
    }

    /// The simulation's equilibrium, for any density and velocity.
    pub fn equilibrium(&self, direction: usize, density: f64, velocity: [f64; 3]) -> f64 {
        self.lattice.whole_equilibrium(direction, density, velocity)
    }

    /// The population that it held on the other side of a shell, or that of rest if it was solid.
    pub fn previous(&self, direction: usize) -> f64 {
        self.previous[direction] + self.weight(direction)
    }

    /// The next node in `direction`, unless a wall hides it or it is fresh too.
    pub fn neighbour(&self, direction: usize) -> Option<Neighbour<'a>> {
        self.neighbours[direction].map(|f| Neighbour { lattice: self.lattice, f })
    }
}

impl Neighbour<'_> {
    /// Its whole population f.
    pub fn population(&self, direction: usize) -> f64 {
        self.f[direction] + self.lattice.stencil.w[direction]
    }

    /// Its f − f_eq.
    pub fn non_equilibrium(&self, direction: usize) -> f64 {
        self.f[direction] - self.lattice.equilibrium(direction, self.lattice.flow(self.f, [0.0; 3]))
    }
}
