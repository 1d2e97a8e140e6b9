//! The zeros of a function of one variable.

/// A place and the function's value there.
pub(super) type Sample = (f64, f64);

pub(super) fn sample(f: &dyn Fn(f64) -> f64, t: f64) -> Sample {
    (t, f(t))
}

pub(super) fn changes_sign(a: Sample, b: Sample) -> bool {
    (a.1 > 0.0) != (b.1 > 0.0)
}

/// A search for all zeros within [0, 1].
pub(super) struct Search<'a> {
    pub f: &'a dyn Fn(f64) -> f64,
    /// A Lipschitz constant: the steepest that `f` is taken to be.
    pub steepest: f64,
    /// The widest interval that is taken to hold no more than one wall.
    pub finest: f64,
}

impl Search<'_> {
    pub fn between(&self, a: Sample, b: Sample, report: &mut dyn FnMut(f64)) {
        if !changes_sign(a, b) && !self.may_dip(a, b) {
            return;
        }
        if b.0 - a.0 > self.finest {
            let middle = sample(self.f, 0.5 * (a.0 + b.0));
            self.between(a, middle, report);
            self.between(middle, b, report);
        } else if changes_sign(a, b) {
            report(self.bisect(a, b));
        } else if let Some(dip) = self.other_side(a, b) {
            report(self.bisect(a, dip));
            report(self.bisect(dip, b));
        }
    }

    fn may_dip(&self, a: Sample, b: Sample) -> bool {
        a.1.abs() + b.1.abs() < (b.0 - a.0) * self.steepest
    }

    fn bisect(&self, mut a: Sample, mut b: Sample) -> f64 {
        while b.0 - a.0 > f64::EPSILON {
            let middle = sample(self.f, 0.5 * (a.0 + b.0));
            *(if changes_sign(a, middle) { &mut b } else { &mut a }) = middle;
        }
        if a.1.abs() < b.1.abs() { a.0 } else { b.0 }
    }

    /// Looks for a sliver of the other sign, by a ternary search for the least value.
    fn other_side(&self, mut a: Sample, mut b: Sample) -> Option<Sample> {
        while b.0 - a.0 > 1e-7 && self.may_dip(a, b) {
            let [left, right] =
                [1.0, 2.0].map(|third| sample(self.f, a.0 + (b.0 - a.0) * third / 3.0));
            if let Some(dip) = [left, right].into_iter().find(|&s| changes_sign(a, s)) {
                return Some(dip);
            }
            if left.1.abs() < right.1.abs() { b = right } else { a = left }
        }
        None
    }
}

/// A zero between samples of opposite sign, to within `tolerance`, by Ridders' method. It takes few
/// steps on a smooth function, and on any other it still halves the interval in each.
pub(super) fn ridders(f: &dyn Fn(f64) -> f64, mut a: Sample, mut b: Sample, tolerance: f64) -> f64 {
    let mut estimate = 0.5 * (a.0 + b.0);
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = sample(f, 0.5 * (a.0 + b.0));
        let (ratio, slope) = (middle.1 / a.1, ((b.1 - a.1) / (b.0 - a.0)).abs());
        let share = ratio / (ratio * ratio - b.1 / a.1).sqrt();
        let next =
            sample(f, middle.0 + (middle.0 - a.0) * if share.abs() <= 1.0 { share } else { 0.0 });
        let was_settled =
            (next.0 - estimate).abs() <= tolerance && next.1.abs() < tolerance * slope;
        estimate = next.0;
        for inner in [middle, next] {
            if a.0 < inner.0 && inner.0 < b.0 {
                *(if changes_sign(a, inner) { &mut b } else { &mut a }) = inner;
            }
        }
        if was_settled || b.0 - a.0 <= tolerance {
            break;
        }
    }
    estimate
}
