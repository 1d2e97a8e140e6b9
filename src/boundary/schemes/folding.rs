//! The one rule behind every link-wise scheme:
//!
//! f_i(F, t+1) = a1 (f*_o(FF) + m) + a2 (f*_o + m) + a3 f*_i + a4 W + a5 W*

use std::ops::Range;

use super::rule::correction_factors;
use super::{Coefficients, Correction};
use crate::boundary::{Factors, Facts, Linear, Physics, Site};
use crate::lattice::CS2;
use crate::simd::{Abreast, Columns, Lanes};

/// Neighbouring links of a row, on one wall.
#[expect(missing_debug_implementations, reason = "users cannot name it")]
pub struct SomeLinks<'a> {
    pub(crate) links: Range<usize>,
    /// These three are of the whole row. A register of q follows the last.
    pub(crate) qs: &'a [f64],
    pub(crate) narrow: &'a [u32],
    pub(crate) site: &'a dyn Fn(usize) -> Site,
}

/// The six coefficients of a row of links, and then the share of its last value that each f_i keeps.
#[derive(Debug, Default)]
pub struct Settled(pub(crate) Columns<7>);

impl Settled {
    #[inline(always)]
    pub(super) fn set_one(&mut self, link: usize, coefficients: Coefficients, kept: f64) {
        let [a0, a1, a2, a3, a4, a5] = coefficients.by_sample();
        self.0.set(link, [a0, a1, a2, a3, a4, a5, kept]);
    }

    #[inline(always)]
    pub(crate) fn abreast<V: Abreast>(&self, first: usize) -> ([V; 6], Option<V>) {
        let [coefficients @ .., kept] = self.0.get::<V>(first);
        (coefficients, kept.is_any().then_some(kept))
    }
}

/// How a rule turns coefficients into a table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Folding {
    /// None for the regularized estimate, which is left out.
    pub(super) sigma: Option<f64>,
    pub(super) correction: Correction,
}

impl Folding {
    #[inline(always)]
    pub(crate) fn corrects(self) -> bool {
        self.correction != Correction::None
    }
    #[inline(always)]
    pub(crate) fn fold<V: Lanes>(
        self,
        ([upstream, late, a2, a3, a4, a5], kept): ([V; 6], Option<V>),
        Facts { q, w, pull, wall: [even, odd] }: Facts<V>,
        physics: &Physics,
    ) -> Linear<V> {
        let (a1, zero) = (upstream + late, V::splat(0.0));
        // The factors of the non-equilibria [n_o, n_i], before and after collision.
        let (mut before, mut after) = ([zero; 2], [zero; 2]);
        // What is proportional to the inertia, at ρ = 1.
        let mut driven = zero;
        if let Some(sigma) = self.sigma {
            let [of_o, of_i] = [0.5 * (1.0 - sigma), 0.5 * (1.0 + sigma)];
            (before, after) = ([a4 * of_o, a4 * of_i], [a5 * of_o, a5 * of_i]);
            if self.corrects() {
                let [of_term, of_before, of_after] =
                    correction_factors([a1, a2, a3, a4, a5], sigma);
                // T is a multiple of G, the change of (n_o − n_i)/2 in the collision.
                let of_change = if self.correction == Correction::Viscosity {
                    let factor = -of_term * (physics.odd_tau - 0.5);
                    driven = factor * w * pull / CS2;
                    factor
                } else {
                    -of_term * q * q / (2.0 * (physics.tau - 0.5))
                };
                before = add_odd(before, of_before - of_change);
                after = add_odd(after, of_after + of_change);
            }
        }
        driven += (a1 + a2) * 2.0 * odd + (a4 + a5) * (even + odd);

        let (of_o, of_i) = (before[0] + after[0], before[1] + after[1]);
        let factors = Factors {
            before: [before[0] + late, before[1]],
            after: [after[0] + a2, after[1] + a3],
            constant: driven,
            delta_rho: (a4 + a5) * w + driven * physics.lattice.compressibility,
            power: zero,
        };
        let rule = Linear { factors, equilibrium: [-of_o - of_i, of_o - of_i], upstream };
        match kept {
            Some(share) => rule.keeping(share),
            None => rule,
        }
    }
}

#[inline(always)]
fn add_odd<V: Lanes>([o, i]: [V; 2], factor: V) -> [V; 2] {
    [o + factor * 0.5, i - factor * 0.5]
}
