use super::node::both;
use super::{Collision, Composition, Family, Internal, Node, NodeState};
use crate::lattice::{Lattice, PAIRS, tau_of};
use crate::simd::{Lanes, unroll};

/// Latt and Chopard's regularized operator: only the second-order Hermite part of the
/// non-equilibrium survives a collision.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias("RLB"))]
pub struct Regularized {
    tau: f64,
}

impl Regularized {
    /// With relaxation time `tau`, which must exceed ½.
    pub fn with_tau(tau: f64) -> Self {
        Self { tau }
    }

    /// With a kinematic viscosity in lattice units.
    pub fn with_viscosity(viscosity: f64) -> Self {
        Self::with_tau(tau_of(viscosity))
    }
}

impl<L: Lattice<D, Q>, const D: usize, const Q: usize> Collision<L, D, Q> for Regularized {
    fn tau(&self) -> f64 {
        self.tau
    }

    fn family(&self, _: Internal) -> Option<Family> {
        Some(Family::Regularized)
    }

    fn odd_tau(&self) -> f64 {
        1.0
    }

    #[inline(always)]
    fn collide<V: Lanes>(&self, node: &impl Node<V, D, Q>) -> [V; Q] {
        relax(node.state(Internal(())), node.rate())
    }
}

/// f* = f_eq + (1 − ω) w H⁽²⁾ : Π / (2 cs⁴).
#[inline(always)]
pub(super) fn relax<V: Lanes, K: Composition, const Q: usize>(
    node: &NodeState<V, K, Q>,
    rate: V,
) -> [V; Q] {
    let stencil = K::MODEL.stencil;
    let (flux, equilibrium) = (node.flux(), node.blend(both(1.0), None));
    let isotropic = (flux[0][0] + flux[1][1] + flux[2][2]) * (-1.0 / 3.0);
    let kept = (rate - 1.0) * -4.5;
    NodeState::<V, K, Q>::from_parts(
        #[inline(always)]
        |i, _| {
            let (c, mut projection) = (stencil.c[i], isotropic);
            unroll::<6>(
                #[inline(always)]
                |entry| {
                    let (a, b) = PAIRS[entry];
                    let count = if a == b { 1.0 } else { 2.0 };
                    projection = projection.add_scaled(flux[a][b], count * c[a] * c[b]);
                },
            );
            let [even, odd] = equilibrium.parts(i);
            [projection.mul_add(kept * stencil.w[i], even), odd]
        },
    )
}
