//! The region of a sampled distance field: where its multilinear interpolant is not positive.
//!
//! A cell lies between neighbouring samples. Cell k reaches from the centre of voxel k − 1 to that
//! of voxel k, so the first and the last need a sample from beyond the scan.

use std::array::from_fn;

use super::phases::{Phases, Voxel, Window, planes_between, voxels_in};
use crate::Result;
use crate::geometry::region::ON_SURFACE;
use crate::geometry::{Bounds, Crossing, Region};
use crate::sort::sort_by_number;
use crate::vector::{Vector, between, norm, shifted, unit};

/// Distances are estimated from the slope up to this many voxels.
const REACH: f64 = 3.0;

/// The coefficients of a polynomial, from the constant up.
type Cubic = [f64; 4];

pub(super) struct Field<T, F, const D: usize> {
    samples: Vec<T>,
    value_of: F,
    phases: Phases<D>,
    /// The axes along which the last layer leads on smoothly to the first.
    periodic: [bool; 3],
}

/// The values at the corners of a cell, x fastest, and the position of the first.
struct Cell<const D: usize> {
    corners: [f64; 8],
    origin: Vector,
}

impl<T: Copy, F: Fn(T) -> f64, const D: usize> Field<T, F, D> {
    pub fn new(size: [usize; D], samples: Vec<T>, value_of: F) -> Self {
        let phases = Phases::new(size, samples.iter().map(|&sample| value_of(sample) <= 0.0));
        let field = Self { samples, value_of, phases, periodic: [false; 3] };
        Self { periodic: from_fn(|axis| axis < D && field.looks_periodic(axis)), ..field }
    }

    /// Whether the values jump across the seam by no more than twice what they do next to it.
    fn looks_periodic(&self, axis: usize) -> bool {
        let mut layer_end = self.phases.size().map(|n| n - 1);
        let last = std::mem::take(&mut layer_end[axis]);
        let jump = |a: isize, b: isize| -> f64 {
            let at =
                |voxel: Voxel, k| self.stored(from_fn(|i| if i == axis { k } else { voxel[i] }));
            voxels_in([[0; 3], layer_end]).map(|voxel| (at(voxel, a) - at(voxel, b)).abs()).sum()
        };
        last >= 3 && jump(last, 0) <= 2.0 * jump(0, 1).max(jump(last - 1, last))
    }

    #[inline(always)]
    fn stored(&self, voxel: Voxel) -> f64 {
        (self.value_of)(self.samples[self.phases.index(voxel)])
    }

    /// Beyond the scan, the values repeat if they are periodic and stay level if not.
    fn source(&self, voxel: Voxel) -> Voxel {
        let (wrapped, size) = (self.phases.wrapped(voxel), self.phases.size());
        let level = |axis: usize| voxel[axis].clamp(0, size[axis] - 1);
        from_fn(|axis| if self.periodic[axis] { wrapped[axis] } else { level(axis) })
    }

    /// False only if the samples of `window` have one sign and no solid among them meets a face.
    #[inline(always)]
    fn has_surface(&self, window @ [low, high]: Window) -> bool {
        // A cell at a periodic face has corners on the far side of the scan.
        let wraps = |a: usize| self.periodic[a] && (low[a] < 0 || high[a] >= self.phases.size()[a]);
        (0..D).any(wraps) || self.phases.is_mixed(window)
    }

    #[inline(always)]
    fn cell(&self, point: Vector) -> Cell<D> {
        let [first, _] = self.phases.window(point, 0.5);
        let last = from_fn(|axis| first[axis] + isize::from(axis < D));
        let mut corners = [0.0; 8];
        let is_interior = self.phases.has(first) && self.phases.has(last);
        for corner in 0..1 << D {
            let voxel = from_fn(|axis| first[axis] + (corner >> axis & 1) as isize);
            corners[corner] = self.stored(if is_interior { voxel } else { self.source(voxel) });
        }
        Cell { corners, origin: first.map(|k| k as f64 + 0.5) }
    }
}

impl<const D: usize> Cell<D> {
    /// The interpolant on the line from `from` to `to`, by the share of the way.
    #[inline(always)]
    fn along(&self, from: Vector, to: Vector) -> Cubic {
        let mut values = [[0.0; 4]; 8];
        for (cubic, value) in values.iter_mut().zip(self.corners) {
            cubic[0] = value;
        }
        for axis in 0..D {
            let (start, step) = (from[axis] - self.origin[axis], to[axis] - from[axis]);
            for pair in 0..1 << (D - 1 - axis) {
                let (low, high) = (values[2 * pair], values[2 * pair + 1]);
                let raised = |k: usize| if k == 0 { 0.0 } else { high[k - 1] - low[k - 1] };
                values[pair] = from_fn(|k| low[k] + start * (high[k] - low[k]) + step * raised(k));
            }
        }
        values[0]
    }

    /// A value no larger than this is zero but for round-off.
    #[inline]
    fn noise(&self) -> f64 {
        ON_SURFACE * self.corners.iter().fold(0.0, |largest, value| value.abs().max(largest))
    }

    /// Adds the zeros between the shares `start` and `end` of a segment, which lie in this cell.
    fn zeros(&self, from: Vector, to: Vector, [start, end]: [f64; 2], found: &mut Vec<Crossing>) {
        let (cubic, noise) = (self.along(from, to), self.noise());
        let value = |t: f64| evaluate(cubic, t);
        let turns = turning_points(cubic).into_iter().filter(|&t| start < t && t < end);
        let mut low = start;
        if value(start).abs() <= noise {
            found.push(Crossing::Boundary(start));
        }
        for high in turns.chain([end]) {
            if value(high).abs() <= noise {
                // Touching zero and turning back is the saddle between two diagonal solid samples.
                let is_saddle = high < end && value(start).min(value(end)) > noise;
                found.push(if is_saddle {
                    Crossing::Sheet(high)
                } else {
                    Crossing::Boundary(high)
                });
            } else if value(low).abs() > noise && (value(low) > 0.0) != (value(high) > 0.0) {
                found.push(Crossing::Boundary(zero(cubic, low, high)));
            }
            low = high;
        }
    }
}

/// The zeros of the slope, in order. Those that do not exist are not finite.
fn turning_points([_, linear, square, cube]: Cubic) -> [f64; 2] {
    let far = -square - (square * square - 3.0 * cube * linear).sqrt().copysign(square);
    let (a, b) = (far / (3.0 * cube), linear / far);
    if b < a { [b, a] } else { [a, b] }
}

#[inline]
fn evaluate(cubic: Cubic, t: f64) -> f64 {
    cubic[0] + t * (cubic[1] + t * (cubic[2] + t * cubic[3]))
}

/// The zero between two places of opposite sign, by Newton steps that halve if they stray.
fn zero(cubic: Cubic, mut low: f64, mut high: f64) -> f64 {
    let slope = [cubic[1], 2.0 * cubic[2], 3.0 * cubic[3], 0.0];
    let (starts_positive, mut t) = (evaluate(cubic, low) > 0.0, 0.5 * (low + high));
    for _ in 0..f64::MANTISSA_DIGITS {
        let value = evaluate(cubic, t);
        let next = t - value / evaluate(slope, t);
        // Each step doubles the digits, so after one this small they are all right.
        if (next - t).abs() <= 1e-11 {
            return next;
        }
        *(if (value > 0.0) == starts_positive { &mut low } else { &mut high }) = t;
        t = if low < next && next < high { next } else { 0.5 * (low + high) };
    }
    t
}

impl<T, F, const D: usize> Region for Field<T, F, D>
where
    T: Copy + Send + Sync + 'static,
    F: Fn(T) -> f64 + Send + Sync + 'static,
{
    /// The value over its slope, so that the unit of the samples does not matter.
    fn distance(&self, point: Vector) -> f64 {
        let Bounds { min, max } = self.bounds();
        let nearest = from_fn(|axis| point[axis].clamp(min[axis], max[axis]));
        let cell = self.cell(nearest);
        let line = |axis| cell.along(nearest, from_fn(|a| nearest[a] + f64::from(a == axis)));
        let slope = norm(from_fn(|axis| line(axis)[1])).max(f64::MIN_POSITIVE);
        (line(0)[0] / slope).clamp(-REACH, REACH).max(self.bounds().distance(point))
    }

    fn normal(&self, point: Vector) -> Vector {
        let cell = self.cell(point);
        let on_face = self.bounds().distance(point) >= -ON_SURFACE;
        if on_face && cell.along(point, point)[0] < -1e3 * cell.noise() {
            return self.bounds().normal(point);
        }
        // Between two cells the interpolant has a kink, and the mean of both slopes is taken.
        let slope = |axis: usize, side: f64| {
            self.cell(shifted(point, axis, side * ON_SURFACE))
                .along(point, shifted(point, axis, 1.0))[1]
        };
        unit(from_fn(|axis| if axis < D { slope(axis, -1.0) + slope(axis, 1.0) } else { 0.0 }))
    }

    fn bounds(&self) -> Bounds {
        self.phases.bounds()
    }

    fn crossings(&self, from: Vector, to: Vector, found: &mut Vec<Crossing>) {
        // Only these samples have weight on the segment. For a link, they are two to eight.
        let window = self.phases.window_around(Bounds::around([from, to]), 0.5 - ON_SURFACE);
        if !self.has_surface(window) {
            return;
        }
        // The places where the segment changes cell are kept in `found` for a moment.
        let first = found.len();
        found.extend([0.0, 1.0].map(Crossing::Boundary));
        let moving = || (0..D).filter(|&axis| (to[axis] - from[axis]).abs() > ON_SURFACE);
        let share = |axis: usize, place: f64| (place - from[axis]) / (to[axis] - from[axis]);
        for axis in moving() {
            let last = self.phases.size()[axis] - 1;
            let centres = planes_between(from[axis] - 0.5, to[axis] - 0.5, -ON_SURFACE, last);
            found.extend(centres.map(|k| Crossing::Boundary(share(axis, k as f64 + 0.5))));
        }
        sort_by_number(&mut found[first..], |it| it.at());
        let stops = first..found.len();
        for stop in stops.clone().skip(1) {
            let [start, end] = [found[stop - 1].at(), found[stop].at()];
            if start < end {
                let cell = self.cell(between(from, to, 0.5 * (start + end)));
                cell.zeros(from, to, [start, end], found);
            }
        }
        found.drain(stops);
        if self.phases.straddles_face(window) {
            self.bounds().crossings(from, to, found);
        }
    }

    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// The scan's outer faces always count as within it, or a periodic seam would be a surface.
    fn contains(&self, point: Vector, with_surface: bool) -> bool {
        let window = self.phases.window(point, 0.5);
        if with_surface && !self.has_surface(window) {
            return self.phases.is_solid(window[0]);
        }
        self.bounds().is_near(point, ON_SURFACE) && {
            let cell = self.cell(point);
            let [value, ..] = cell.along(point, point);
            if with_surface { value <= cell.noise() } else { value < -cell.noise() }
        }
    }

    fn is_near(&self, point: Vector, radius: f64) -> bool {
        self.has_surface(self.phases.window(point, radius + 0.5))
            && self.bounds().is_near(point, radius)
    }
}
