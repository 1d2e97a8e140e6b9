use super::node::both;
use super::{Collision, Composition, Family, Internal, Node, NodeState};
use crate::error::require;
use crate::lattice::{
    FromFlux, Lattice, MAX_Q, Matrix, MomentKind, PAIRS, Tables, from_moments, tau_of, to_moments,
};
use crate::simd::{Lanes, unroll, zeros};
use crate::{Error, Result};

/// The multiple-relaxation-time operator, in the orthogonal basis of [`Lattice::moments`].
///
/// The shear moments relax at 1/τ. The other rates default to 1.19 for the bulk, 1.2 for the odd
/// and 1.4 for the even moments, and each must lie between 0 and 2.
#[derive(Clone, Debug, PartialEq)]
pub struct Mrt {
    tau: f64,
    bulk: f64,
    odd: f64,
    even: f64,
    single: [Option<f64>; MAX_Q],
    /// One more than the highest index given to `with_moment_rate`.
    moments_named: usize,
}

impl Mrt {
    /// With relaxation time `tau` for the shear stress, which must exceed ½.
    pub fn with_tau(tau: f64) -> Self {
        Self { tau, bulk: 1.19, odd: 1.2, even: 1.4, single: [None; MAX_Q], moments_named: 0 }
    }

    /// With a kinematic viscosity in lattice units.
    pub fn with_viscosity(viscosity: f64) -> Self {
        Self::with_tau(tau_of(viscosity))
    }

    /// Sets the rate of the [`MomentKind::Bulk`] moment.
    #[must_use]
    pub fn with_bulk_rate(self, bulk: f64) -> Self {
        Self { bulk, ..self }
    }

    /// Sets the rate of the [`MomentKind::Odd`] moments.
    #[must_use]
    pub fn with_odd_rate(self, odd: f64) -> Self {
        Self { odd, ..self }
    }

    /// Sets the rate of the [`MomentKind::Even`] moments.
    #[must_use]
    pub fn with_even_rate(self, even: f64) -> Self {
        Self { even, ..self }
    }

    /// Sets the rate of the one moment at `index` in [`Lattice::moments`], whatever its kind's is.
    ///
    /// A whole table of rates can be given. Those of conserved moments have no effect, and those of
    /// shear moments must be 1/τ, on which the viscosity and the walls rely.
    #[must_use]
    pub fn with_moment_rate(mut self, index: usize, rate: f64) -> Self {
        self.moments_named = self.moments_named.max(index.saturating_add(1));
        if let Some(slot) = self.single.get_mut(index) {
            *slot = Some(rate);
        }
        self
    }

    #[inline(always)]
    fn rate<V: Lanes>(&self, index: usize, kind: MomentKind, shear: V) -> V {
        let single = self.single[index];
        match kind {
            MomentKind::Bulk => V::splat(single.unwrap_or(self.bulk)),
            MomentKind::Odd => V::splat(single.unwrap_or(self.odd)),
            MomentKind::Even => V::splat(single.unwrap_or(self.even)),
            _ => shear,
        }
    }

    /// m* = (1 − s) m + s m_eq + (`source` − s/2) S, for each moment m and its rate s.
    #[inline(always)]
    fn relax<L: Lattice<D, Q>, V: Lanes, K: Composition, const D: usize, const Q: usize>(
        &self,
        node: &NodeState<V, K, Q>,
        shear: V,
        source: f64,
    ) -> [V; Q] {
        let stencil = K::MODEL.stencil;
        let (j, u, g) = (node.momentum.j, node.u, node.acceleration);
        let (mut convected, mut pulled) = (zeros::<V, MAX_Q>(), zeros::<V, MAX_Q>());
        unroll::<6>(
            #[inline(always)]
            |k| {
                let (a, b) = PAIRS[k];
                (convected[k], pulled[k]) = (j[a] * u[b], j[a].mul_add(g[b], j[b] * g[a]));
            },
        );
        let stresses = FromFlux::<L, D, Q>::times(&convected);
        let sources = FromFlux::<L, D, Q>::times(&pulled);
        let mut higher = zeros::<V, MAX_Q>();
        if const { K::MODEL.expansion.is_some() } {
            let equilibrium = node.blend(both(1.0), None);
            NodeState::<V, K, Q>::each_pair(
                #[inline(always)]
                |i, o| {
                    let [even, odd] = equilibrium.parts(i);
                    higher[o] = odd * 2.0;
                    higher[i] = if i == o { even } else { even * 2.0 };
                },
            );
            higher = to_moments::<L, V, D, Q>(&higher);
        }
        let mut moments = to_moments::<L, V, D, Q>(&node.parts);
        // Directions of this weight then need no product of their own.
        let weight = stencil.w[Q - 1];
        unroll::<Q>(
            #[inline(always)]
            |k| {
                let moment = &Tables::<L, D, Q>::MOMENTS.rows[k];
                let (rate, scale) = (self.rate(k, moment.kind, shear), weight / moment.norm);
                let kept = moments[k] * ((rate - 1.0) * -scale);
                moments[k] = match moment.kind {
                    MomentKind::Conserved if k == 0 => node.momentum.delta_rho * scale,
                    MomentKind::Conserved if k <= K::FORCED_AXES => {
                        (g[k - 1] * (source - 0.5))
                            .mul_add(node.momentum.momentum_density, j[k - 1])
                            * scale
                    }
                    MomentKind::Conserved => j[k - 1] * scale,
                    MomentKind::Bulk | MomentKind::Shear => {
                        let relaxed = stresses[k].mul_add(rate * scale, kept);
                        match K::FORCED {
                            true => sources[k].mul_add((rate * -0.5 + source) * scale, relaxed),
                            false => relaxed,
                        }
                    }
                    _ if K::MODEL.expansion.is_some() => higher[k].mul_add(rate * scale, kept),
                    // The source and an equilibrium of the second order have no higher moments.
                    _ => kept,
                };
            },
        );
        let parts = from_moments::<L, V, D, Q>(&moments);
        NodeState::<V, K, Q>::from_parts(
            #[inline(always)]
            |i, o| [parts[i] * (stencil.w[i] / weight), parts[o] * (stencil.w[i] / weight)],
        )
    }
}

impl<L: Lattice<D, Q>, const D: usize, const Q: usize> Collision<L, D, Q> for Mrt {
    fn tau(&self) -> f64 {
        self.tau
    }

    fn family(&self, _: Internal) -> Option<Family> {
        Some(Family::Mrt)
    }

    fn odd_tau(&self) -> f64 {
        let first = L::moments().iter().position(|moment| moment.kind == MomentKind::Odd);
        1.0 / first.map_or(self.odd, |k| self.rate(k, MomentKind::Odd, 0.0))
    }

    fn check(&self) -> Result<()> {
        if self.moments_named > Q {
            let index = (self.moments_named - 1) as f64;
            return Err(Error::parameter(
                "the index of an MRT moment",
                index,
                format!("below {Q}"),
            ));
        }
        L::moments().iter().enumerate().try_for_each(|(k, moment)| {
            let rate = self.rate(k, moment.kind, 1.0);
            let name = format!("the MRT rate of moment {k} ({})", moment.name());
            if let (MomentKind::Shear, Some(given)) = (moment.kind, self.single[k]) {
                let expected = "1/τ, since it is a shear moment; set it through `with_tau`";
                require((given * self.tau - 1.0).abs() < 1e-12, &name, given, expected)?;
            }
            require(0.0 < rate && rate < 2.0, &name, rate, "between 0 and 2")
        })
    }

    #[inline(always)]
    fn collide<V: Lanes>(&self, node: &impl Node<V, D, Q>) -> [V; Q] {
        self.relax::<L, _, _, D, Q>(node.state(Internal(())), node.rate(), 0.5)
    }

    #[inline(always)]
    fn collide_and_force<V: Lanes>(&self, node: &impl Node<V, D, Q>, key: Internal) -> [V; Q] {
        self.relax::<L, _, _, D, Q>(node.state(key), node.rate(), 1.0)
    }
}
