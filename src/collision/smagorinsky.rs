use super::{Collision, Family, Internal, Node};
use crate::Result;
use crate::error::require;
use crate::lattice::Lattice;
use crate::simd::{Lanes, unroll};

/// Smagorinsky's large-eddy model, round any collision that relaxes at [`Node::rate`].
///
/// Each node adds the eddy viscosity C² |S| to the fluid's own, with |S| = √(2 S:S) taken from its
/// non-equilibrium stress.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias("LES"))]
pub struct Smagorinsky<C> {
    inner: C,
    constant: f64,
}

impl<C> Smagorinsky<C> {
    /// Wraps `collision`. Usual values of the `constant` C lie between 0.1 and 0.2.
    pub fn new(collision: C, constant: f64) -> Self {
        Self { inner: collision, constant }
    }

    /// Π = −2 τ ρ cs² S makes τ = τ₀ + C² |S| / cs² a quadratic equation.
    #[inline(always)]
    fn local_tau<V: Lanes, const D: usize, const Q: usize>(
        &self,
        node: &impl Node<V, D, Q>,
        tau: f64,
    ) -> V {
        let state = node.state(Internal(()));
        let (flux, mut squares) = (state.flux(), V::splat(0.0));
        unroll::<9>(
            #[inline(always)]
            |entry| {
                let component = flux[entry / 3][entry % 3];
                squares = component.mul_add(component, squares);
            },
        );
        let strain = (squares * 2.0).sqrt() / state.momentum.momentum_density;
        ((strain * (18.0 * self.constant * self.constant) + tau * tau).sqrt() + tau) * 0.5
    }
}

impl<L, C, const D: usize, const Q: usize> Collision<L, D, Q> for Smagorinsky<C>
where
    L: Lattice<D, Q>,
    C: Collision<L, D, Q>,
{
    const EQUILIBRIUM_ORDER: usize = C::EQUILIBRIUM_ORDER;

    fn tau(&self) -> f64 {
        self.inner.tau()
    }

    fn odd_tau(&self) -> f64 {
        self.inner.odd_tau()
    }

    fn family(&self, key: Internal) -> Option<Family> {
        self.inner.family(key)
    }

    fn check(&self) -> Result<()> {
        let sound = (0.0..=1.0).contains(&self.constant);
        require(sound, "the Smagorinsky constant", self.constant, "between 0 and 1")?;
        self.inner.check()
    }

    #[inline(always)]
    fn collide<V: Lanes>(&self, node: &impl Node<V, D, Q>) -> [V; Q] {
        self.inner.collide(&node.with_tau(self.local_tau(node, self.inner.tau())))
    }

    #[inline(always)]
    fn collide_and_force<V: Lanes>(&self, node: &impl Node<V, D, Q>, key: Internal) -> [V; Q] {
        self.inner.collide_and_force(&node.with_tau(self.local_tau(node, self.inner.tau())), key)
    }
}
