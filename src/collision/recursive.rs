use std::marker::PhantomData;

use typenum::Unsigned;

use super::{Collision, Composition, Internal, Node, NodeState, regularized, tau_of};
use crate::lattice::{HermiteBasis, Lattice, SupportsOrder, Tables, U4};
use crate::simd::{Lanes, unroll};

/// Malaspinas' recursive regularized operator, the most stable one here.
///
/// The non-equilibrium is rebuilt from the stress up to Hermite order `N`, and a compressible
/// equilibrium is raised to the same order.
#[derive(Clone, Copy, Debug, PartialEq)]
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

    /// Lowers the order, as in `.order::<U3>()`.
    pub fn order<N>(self) -> Recursive<N> {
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

    fn odd_tau(&self) -> f64 {
        1.0
    }

    #[inline(always)]
    fn collide<V: Lanes>(&self, node: &impl Node<V, D, Q>) -> [V; Q] {
        let state = node.state(Internal(()));
        if const { N::USIZE == 2 } {
            regularized::relax(state, node.rate())
        } else {
            relax(state, const { Tables::<L, D, Q>::hermite(N::USIZE) }, node.rate())
        }
    }
}

/// f* = f_eq + (1 − ω) f¹.
#[inline(always)]
fn relax<V: Lanes, K: Composition, const Q: usize>(
    node: &NodeState<V, K, Q>,
    basis: &HermiteBasis,
    rate: V,
) -> [V; Q] {
    let mut kept = node.flux();
    unroll::<9>(
        #[inline(always)]
        |entry| kept[entry / 3][entry % 3] = kept[entry / 3][entry % 3] * (-rate + 1.0),
    );
    let mut expansion = basis.non_equilibrium(kept, node.flow.u);
    if matches!(K::STATICS.expansion, Some(own) if own.order == basis.order) {
        // In one basis the two are added as coefficients, which halves the work.
        let equilibrium = basis.equilibrium(node.flow.excess, node.flow.u);
        unroll::<Q>(
            #[inline(always)]
            |k| expansion[k] += equilibrium[k],
        );
        NodeState::<V, K, Q>::from_parts(
            #[inline(always)]
            |i, _| basis.parts(i, &expansion),
        )
    } else {
        let equilibrium = node.blend([V::splat(1.0); 2], None);
        NodeState::<V, K, Q>::from_parts(
            #[inline(always)]
            |i, _| {
                let (equilibrium, kept) = (equilibrium.parts(i), basis.parts(i, &expansion));
                [equilibrium[0] + kept[0], equilibrium[1] + kept[1]]
            },
        )
    }
}
