//! Sums that do not depend on the order of their terms.

use smallvec::SmallVec;

use crate::reused::List;

/// A sum without round-off, as numbers whose digits do not overlap, smallest first. After Shewchuk,
/// Discrete Comput. Geom. 18, 305 (1997).
#[derive(Clone, Debug, Default)]
pub(super) struct ExactSum {
    parts: SmallVec<[f64; 8]>,
    /// The infinities and NaNs.
    beyond: f64,
}

/// The rounded sum, and what the rounding lost.
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let of_b = sum - a;
    (sum, (a - (sum - of_b)) + (b - of_b))
}

impl ExactSum {
    #[inline]
    pub fn add(&mut self, mut term: f64) {
        if !term.is_finite() {
            self.beyond += term;
        } else if term != 0.0 {
            let (parts, mut kept) = (&mut *self.parts, 0);
            for k in 0..parts.len() {
                (term, parts[kept]) = two_sum(term, parts[k]);
                kept += usize::from(parts[kept] != 0.0);
            }
            self.parts.truncate(kept);
            self.parts.push(term);
        }
    }

    pub fn parts(&self) -> impl Iterator<Item = f64> {
        self.parts.iter().copied().chain([self.beyond]).filter(|&part| part != 0.0)
    }

    pub fn rounded(&self) -> f64 {
        let (mut parts, mut sum) = (self.parts.iter().rev().filter(|&&part| part != 0.0), 0.0);
        while let Some(&part) = parts.next() {
            let lost;
            (sum, lost) = two_sum(sum, part);
            if lost != 0.0 {
                // If that was a tie, the next part breaks it.
                let pushes_on = parts.next().is_some_and(|&next| (next < 0.0) == (lost < 0.0));
                if pushes_on && (sum + 2.0 * lost) - sum == 2.0 * lost {
                    sum += 2.0 * lost;
                }
                break;
            }
        }
        sum + self.beyond
    }
}

/// So many sums, for one thread. Their terms add up to the same in any order.
pub(super) struct ExactSums(pub(super) List<ExactSum>);

impl ExactSums {
    pub fn new(count: usize) -> Self {
        Self(List::filled(count, ExactSum::default()))
    }

    #[inline]
    pub fn add(&mut self, index: usize, term: f64) {
        self.0[index].add(term);
    }

    /// A few terms that have the same sums, each with the index of its own.
    pub fn terms(&self) -> impl Iterator<Item = (usize, f64)> {
        self.0
            .iter()
            .enumerate()
            .flat_map(|(index, sum)| sum.parts().map(move |part| (index, part)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(terms: impl Iterator<Item = f64>) -> f64 {
        let mut sum = ExactSum::default();
        terms.for_each(|term| sum.add(term));
        sum.rounded()
    }

    #[test]
    fn sums_are_rounded_once_in_any_order() {
        let half_step = 0.5 * f64::EPSILON;
        for (terms, expected) in [
            ([1e100, 1.0, -1e100, 1e-3], 1.001),
            ([1.0, half_step, 1e-40, 0.0], 1.0 + f64::EPSILON),
            ([1.0, half_step, -1e-40, 0.0], 1.0),
            ([1.0, f64::INFINITY, 2.0, 3.0], f64::INFINITY),
        ] {
            assert_eq!(sum(terms.into_iter()), expected);
            assert_eq!(sum(terms.into_iter().rev()), expected);
        }
    }
}
