use std::marker::PhantomData;

use typenum::Unsigned;

use super::node::both;
use super::{Collision, Composition, Family, Internal, Node, NodeState, regularized};
use crate::lattice::{Carriers, Lattice, Matrix, SupportsOrder, Tables, U4, tau_of};
use crate::simd::{Lanes, unroll};

/// Malaspinas' recursive regularized operator, the most stable one here.
///
/// The non-equilibrium is rebuilt from the stress up to Hermite order `N`, and the equilibrium is
/// raised to the same order.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias("RR"))]
pub struct Recursive<N = U4> {
    tau: f64,
    order: PhantomData<fn() -> N>,
}

impl Recursive {
    /// Of order 4, with relaxation time `tau`, which must exceed ½.
    pub fn with_tau(tau: f64) -> Self {
        Self { tau, order: PhantomData }
    }

    /// Of order 4, with a kinematic viscosity in lattice units.
    pub fn with_viscosity(viscosity: f64) -> Self {
        Self::with_tau(tau_of(viscosity))
    }

    /// Lowers the order, as in `.with_order::<U3>()`.
    #[must_use]
    pub fn with_order<N>(self) -> Recursive<N> {
        Recursive { tau: self.tau, order: PhantomData }
    }
}

impl<L, N, const D: usize, const Q: usize> Collision<L, D, Q> for Recursive<N>
where
    L: Lattice<D, Q> + SupportsOrder<N>,
    N: Unsigned,
{
    const EQUILIBRIUM_ORDER: usize = N::USIZE;

    fn tau(&self) -> f64 {
        self.tau
    }

    fn family(&self, _: Internal) -> Option<Family> {
        Some(Family::Recursive)
    }

    fn odd_tau(&self) -> f64 {
        1.0
    }

    #[inline(always)]
    fn collide<V: Lanes>(&self, node: &impl Node<V, D, Q>) -> [V; Q] {
        let state = node.state(Internal(()));
        if const { N::USIZE == 2 } {
            regularized::relax(state, node.rate())
        } else {
            relax::<L, N, _, _, D, Q>(state, node.rate())
        }
    }
}

/// f* = f_eq + (1 − ω) f¹.
#[inline(always)]
fn relax<L, N, V, K, const D: usize, const Q: usize>(node: &NodeState<V, K, Q>, rate: V) -> [V; Q]
where
    L: Lattice<D, Q>,
    N: Unsigned,
    V: Lanes,
    K: Composition,
{
    let (basis, mut kept) = (const { Tables::<L, D, Q>::hermite(N::USIZE) }, node.flux());
    unroll::<9>(
        #[inline(always)]
        |entry| kept[entry / 3][entry % 3] *= -rate + 1.0,
    );
    let mut expansion = basis.non_equilibrium(kept, node.u);
    if const { matches!(K::MODEL.expansion, Some(own) if own.order == N::USIZE) } {
        // In one basis the two are added as coefficients, which halves the work.
        let equilibrium =
            basis.equilibrium(node.momentum.delta_rho, node.momentum.momentum_density, node.u);
        unroll::<Q>(
            #[inline(always)]
            |k| expansion[k] += equilibrium[k],
        );
        let parts = K::carry(&expansion);
        NodeState::<V, K, Q>::from_parts(
            #[inline(always)]
            |i, o| [parts[i], parts[o]],
        )
    } else {
        let equilibrium = node.blend(both(1.0), None);
        let kept = Carriers::<L, N, D, Q>::times(&expansion);
        NodeState::<V, K, Q>::from_parts(
            #[inline(always)]
            |i, o| {
                let [even, odd] = equilibrium.parts(i);
                [even + kept[i], odd + kept[o]]
            },
        )
    }
}
