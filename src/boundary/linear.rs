//! A rule as a table of factors, which is how the sweep runs it.

use crate::simd::Lanes;

/// A rule that is linear in the node's values, as the factor of each.
#[derive(Clone, Copy, Debug, Default)]
pub struct Linear {
    pub populations: OfPopulations,
    pub flow: OfFlow,
}

/// Pairs are [o, i].
#[derive(Clone, Copy, Debug, Default)]
pub struct OfPopulations {
    pub before: [f64; 2],
    pub after: [f64; 2],
    pub constant: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct OfFlow {
    /// Of the even and the odd part of f_eq,i.
    pub equilibrium: [f64; 2],
    /// Of ρ − 1.
    pub excess: f64,
}

impl Linear {
    /// The rule under which f_i keeps this `share` of its last value.
    pub(super) fn keeping(self, share: f64) -> Self {
        let rest = |factor: f64| (1.0 - share) * factor;
        let Self { populations: OfPopulations { before, after, constant }, flow } = self;
        Self {
            populations: OfPopulations {
                before: [rest(before[0]), rest(before[1]) + share],
                after: after.map(rest),
                constant: rest(constant),
            },
            flow: OfFlow { equilibrium: flow.equilibrium.map(rest), excess: rest(flow.excess) },
        }
    }
}

impl OfPopulations {
    /// The share of the populations before collision, which the collision overwrites.
    #[inline(always)]
    pub(crate) fn early(&self, before: [f64; 2]) -> f64 {
        self.constant.add_scaled(before[0], self.before[0]).add_scaled(before[1], self.before[1])
    }

    /// Adds the share of the collided populations to `sum`.
    #[inline(always)]
    pub(crate) fn late(&self, sum: f64, after: [f64; 2]) -> f64 {
        sum.add_scaled(after[0], self.after[0]).add_scaled(after[1], self.after[1])
    }
}

impl OfFlow {
    /// Whether there is more to it than the round-off of weights that cancel.
    pub(crate) fn counts(&self) -> bool {
        [self.equilibrium[0], self.equilibrium[1], self.excess]
            .iter()
            .any(|factor| factor.abs() > 1e-15)
    }

    /// Adds its share to `sum`.
    #[inline(always)]
    pub(crate) fn added_to(&self, sum: f64, [even, odd]: [f64; 2], excess: f64) -> f64 {
        sum.add_scaled(excess, self.excess)
            .add_scaled(odd, self.equilibrium[1])
            .add_scaled(even, self.equilibrium[0])
    }
}
