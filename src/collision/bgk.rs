use super::{Collision, Family, Internal, Node};
use crate::lattice::{Lattice, tau_of};
use crate::simd::Lanes;

/// Bhatnagar, Gross and Krook's operator: every population relaxes at one rate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias("SRT", "LBGK"))]
pub struct Bgk {
    tau: f64,
}

impl Bgk {
    /// With relaxation time `tau`, which must exceed ½.
    pub fn with_tau(tau: f64) -> Self {
        Self { tau }
    }

    /// With a kinematic viscosity in lattice units.
    pub fn with_viscosity(viscosity: f64) -> Self {
        Self::with_tau(tau_of(viscosity))
    }
}

impl<L: Lattice<D, Q>, const D: usize, const Q: usize> Collision<L, D, Q> for Bgk {
    fn tau(&self) -> f64 {
        self.tau
    }

    fn is_pairwise(&self, _: Internal) -> bool {
        true
    }

    fn family(&self, _: Internal) -> Option<Family> {
        Some(Family::Bgk)
    }

    #[inline(always)]
    fn collide<V: Lanes>(&self, node: &impl Node<V, D, Q>) -> [V; Q] {
        let (mut f, equilibrium) = (node.populations(), node.equilibrium());
        for i in 0..Q {
            f[i] = (equilibrium[i] - f[i]).mul_add(node.rate(), f[i]);
        }
        f
    }
}
