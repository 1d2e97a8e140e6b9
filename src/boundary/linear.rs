//! A rule as a table of factors, which is how the sweep runs it.

use super::{LinkSite, Physics};
use crate::lattice::Flow;
use crate::simd::Lanes;

/// Recovering an equilibrium multiplies round-off by τ, which `f32` would begin to show above this.
const LONGEST_TAU: f64 = 8.0;

/// A rule that is linear in the node's values, as the factor of each. Pairs are [o, i].
#[derive(Clone, Copy, Debug, Default)]
pub struct Factors<V> {
    pub before: [V; 2],
    pub after: [V; 2],
    pub constant: V,
    /// Of ρ − 1.
    pub delta_rho: V,
    /// Of ρ u·g, the power of the body force.
    pub power: V,
}

/// The same with the equilibrium, which is not linear.
#[derive(Clone, Copy, Debug, Default)]
pub struct Linear<V = f64> {
    pub factors: Factors<V>,
    /// Of the even and the odd part of f_eq,i.
    pub equilibrium: [V; 2],
    /// Of the population that streams in from behind, which is added in the next step.
    pub upstream: V,
}

/// What a table depends on, for one link or for several abreast.
#[derive(Clone, Copy)]
pub(crate) struct Facts<V> {
    pub q: V,
    /// The weight of the incoming direction, and the body force's acceleration along it.
    pub w: V,
    pub pull: V,
    /// The even and the odd part of f_eq,i − w_i at the wall's velocity and ρ = 1.
    pub wall: [V; 2],
}

impl Facts<f64> {
    #[inline(always)]
    pub fn of(&LinkSite { site, physics, acceleration, .. }: &LinkSite<'_>) -> Self {
        let (lattice, i) = (&physics.lattice, site.incoming());
        Self {
            q: site.q,
            w: lattice.stencil.w[i],
            pull: lattice.stencil.project(i, acceleration),
            wall: lattice.equilibrium_parts(i, Flow { delta_rho: 0.0, u: site.wall_velocity }),
        }
    }
}

/// A smaller factor is the round-off of weights that cancel.
pub(crate) const NEGLIGIBLE: f64 = 1e-15;

/// The two factors, or zeros if both are negligible.
#[inline(always)]
pub(crate) fn counted<V: Lanes>([first, second]: [V; 2]) -> [V; 2] {
    let (size, least, zero) = (first.abs().max(second.abs()), V::splat(NEGLIGIBLE), V::splat(0.0));
    [least.if_below(size, first, zero), least.if_below(size, second, zero)]
}

impl Linear {
    /// Whether it gives f*_o and nothing else.
    pub(crate) fn is_bounce_back(&self) -> bool {
        let Factors { before, after, constant, delta_rho, power } = self.factors;
        after == [1.0, 0.0]
            && [before, self.equilibrium, [constant, self.upstream], [delta_rho, power]]
                == [[0.0; 2]; 4]
    }

    #[inline(always)]
    pub(crate) fn simplified_at(self, site: &LinkSite<'_>) -> Self {
        if counted(self.equilibrium) == [0.0; 2] {
            return self;
        }
        let (stencil, i) = (site.physics.lattice.stencil, site.incoming());
        self.simplified(
            [stencil.w[i], stencil.project(i, site.acceleration)],
            (site.physics, site.acceleration),
        )
    }
}

impl<V: Lanes> Linear<V> {
    #[inline(always)]
    pub(crate) fn scaled(self, factor: V) -> Self {
        let Factors { before, after, constant, delta_rho, power } = self.factors;
        let factors = Factors {
            before: times(before, factor),
            after: times(after, factor),
            constant: constant * factor,
            delta_rho: delta_rho * factor,
            power: power * factor,
        };
        Self {
            factors,
            equilibrium: times(self.equilibrium, factor),
            upstream: self.upstream * factor,
        }
    }

    /// The rule under which f_i keeps this `share` of its last value.
    #[inline(always)]
    pub(super) fn keeping(self, share: V) -> Self {
        let mut rule = self.scaled(V::splat(1.0) - share);
        rule.factors.before[1] += share;
        rule
    }

    /// The same rule without the equilibrium, if the collision allows it.
    ///
    /// BGK and TRT relax each pair of populations alone, so what they did to the link's pair tells
    /// its equilibrium: f_eq = τ f* − (τ − 1) f − (τ − ½) S, for the even and the odd part.
    #[inline(always)]
    pub(crate) fn simplified(
        self,
        [w, pull]: [V; 2],
        (physics, acceleration): (&Physics, [f64; 3]),
    ) -> Self {
        let &Physics { ref lattice, tau, odd_tau, is_pairwise, .. } = physics;
        if !is_pairwise
            || lattice.expansion.is_some()
            || acceleration[0].is_nan()
            || tau > LONGEST_TAU
            || odd_tau > LONGEST_TAU
        {
            return self;
        }
        let (pull, mut factors) = (pull * 3.0, self.factors);
        // Guo's source has the parts S⁺ = `pull` f_eq⁻ − 3 w ρ u·g and S⁻ = `pull` w ρ.
        let [even, odd] = counted(self.equilibrium);
        let odd = odd - even * (tau - 0.5) * pull;
        let driven = odd * (0.5 - odd_tau) * pull * w;
        factors.constant += driven;
        factors.delta_rho += driven * lattice.compressibility;
        if acceleration != [0.0; 3] {
            factors.power += w * 3.0 * even * (tau - 0.5);
        }
        factors.after = add_parts(factors.after, even * tau, odd * odd_tau);
        factors.before = add_parts(factors.before, even * (1.0 - tau), odd * (1.0 - odd_tau));
        Self { factors, equilibrium: [V::splat(0.0); 2], ..self }
    }
}

// These are no closures, which could stay out of line and so miss the instructions that are chosen at run time.
#[inline(always)]
fn times<V: Lanes>([first, second]: [V; 2], factor: V) -> [V; 2] {
    [first * factor, second * factor]
}

#[inline(always)]
fn add_parts<V: Lanes>([o, i]: [V; 2], even: V, odd: V) -> [V; 2] {
    [o + (even - odd) * 0.5, i + (even + odd) * 0.5]
}

/// `sum` plus the product of `values` and `factors`.
#[inline(always)]
pub(crate) fn weigh<V: Lanes>(sum: V, values: [V; 2], factors: [V; 2]) -> V {
    values[1].mul_add(factors[1], values[0].mul_add(factors[0], sum))
}
