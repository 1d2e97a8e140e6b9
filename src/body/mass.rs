//! The volume, inertia and surface of any shape, from where lines cross it.

use std::array::from_fn;

use crate::geometry::{Bounds, Crossing, Region};
use crate::sort::sort_by_number;
use crate::vector::{Matrix, Vector, add, between, dot, scale, sub};

/// The lines across each side of a body in space. A power of two.
const LINES: usize = 64;

/// The moments of a distribution of mass.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moments {
    pub mass: f64,
    /// ∫ r dm.
    pub first: Vector,
    /// ∫ r r dm.
    second: Matrix,
}

impl Moments {
    fn include(&mut self, mass: f64, at: Vector) {
        self.mass += mass;
        self.first = add(self.first, scale(at, mass));
        self.second = from_fn(|a| add(self.second[a], scale(at, mass * at[a])));
    }

    /// With positions counted from `origin`.
    pub fn about(&self, origin: Vector) -> Self {
        let first = sub(self.first, scale(origin, self.mass));
        let second = from_fn(|a| {
            from_fn(|b| self.second[a][b] - origin[a] * self.first[b] - first[a] * origin[b])
        });
        Self { first, second, ..*self }
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self {
            mass: self.mass * factor,
            first: scale(self.first, factor),
            second: self.second.map(|row| scale(row, factor)),
        }
    }

    pub fn inertia(&self) -> Matrix {
        let trace = self.second[0][0] + self.second[1][1] + self.second[2][2];
        from_fn(|a| from_fn(|b| if a == b { trace } else { 0.0 } - self.second[a][b]))
    }
}

/// A shape within finite bounds. Positions in its results count from their middle.
pub(super) struct Survey<'a> {
    pub region: &'a dyn Region,
    pub bounds: Bounds,
    pub dims: usize,
}

/// A place where a line passes through the surface.
struct Passage {
    point: Vector,
    inside_after: bool,
}

impl Survey<'_> {
    pub fn middle(&self) -> Vector {
        self.bounds.centre([0.0; 3])
    }

    /// At unit density, to a few parts in ten thousand, or a percent if it has thin parts.
    pub fn volume(&self) -> Moments {
        let (mut moments, lines) = (Moments::default(), if self.dims == 2 { 2048 } else { LINES });
        self.each_line(
            |_| lines,
            true,
            |axis, section, passages| {
                for pair in passages.windows(2).filter(|pair| pair[0].inside_after) {
                    let [from, to] = [&pair[0], &pair[1]].map(|end| sub(end.point, self.middle()));
                    // Gauss's two points are exact for these moments.
                    for side in [-1.0, 1.0] {
                        let mass = 0.5 * section * (to[axis] - from[axis]) / self.dims as f64;
                        moments.include(mass, between(from, to, 0.5 + side * 0.5 / 3_f64.sqrt()));
                    }
                }
            },
        );
        moments
    }

    /// Points on the surface, at most about a cell apart, and the moments of its area.
    pub fn surface(&self) -> (Vec<Vector>, Moments) {
        let (mut points, mut moments) = (Vec::new(), Moments::default());
        let lines = |axis| (self.bounds.length(axis).ceil() as usize).clamp(4, 1024);
        self.each_line(lines, false, |axis, section, passages| {
            for passage in &passages[1..passages.len() - 1] {
                let normal = self.region.slope(passage.point, 1e-3);
                points.push(sub(passage.point, self.middle()));
                // A sheet has no side for its distance to point to.
                let share = if dot(normal, normal) > 0.0 { normal[axis].abs() } else { 1.0 };
                moments.include(section * share, sub(passage.point, self.middle()));
            }
        });
        (points, moments)
    }

    /// Visits a bundle of lines along each axis, with the axis, the cross-section that a line stands
    /// for, and its passages between its two ends.
    fn each_line(
        &self,
        lines: impl Fn(usize) -> usize,
        staggered: bool,
        mut visit: impl FnMut(usize, f64, &[Passage]),
    ) {
        let (Bounds { min, max }, mut crossings, mut passages) =
            (self.bounds, Vec::new(), Vec::new());
        for axis in 0..self.dims {
            let across = [(axis + 1) % 3, (axis + 2) % 3];
            let counts = across.map(|a| if a < self.dims { lines(a) } else { 1 });
            let width = |k: usize| {
                if across[k] < self.dims {
                    self.bounds.length(across[k]) / counts[k] as f64
                } else {
                    1.0
                }
            };
            let margin = if self.region.bounds().length(axis).is_finite() { 0.25 } else { 0.0 };
            for line in 0..counts[0] * counts[1] {
                let mut from = [0.0; 3];
                let indices = [line % counts[0], line / counts[0]];
                for (k, a) in across.into_iter().enumerate() {
                    let within = if staggered && self.dims == 3 {
                        stagger(indices[k], indices[1 - k])
                    } else {
                        0.5
                    };
                    from[a] = min[a]
                        + (indices[k] as f64 + within) / counts[k] as f64 * (max[a] - min[a]);
                }
                let mut to = from;
                (from[axis], to[axis]) = (min[axis] - margin, max[axis] + margin);
                self.pass([from, to], &mut crossings, &mut passages);
                visit(axis, width(0) * width(1), &passages);
            }
        }
    }

    fn pass(
        &self,
        [from, to]: [Vector; 2],
        crossings: &mut Vec<Crossing>,
        passages: &mut Vec<Passage>,
    ) {
        crossings.clear();
        self.region.crossings(from, to, crossings);
        crossings.retain(|crossing| 0.0 < crossing.at() && crossing.at() < 1.0);
        crossings.extend([0.0, 1.0].map(Crossing::Sheet));
        sort_by_number(crossings, |it| it.at());
        passages.clear();
        for pair in crossings.windows(2) {
            let inside_after =
                self.region.contains(between(from, to, pair[0].at().midpoint(pair[1].at())), false);
            let changes = passages.last().is_none_or(|last| last.inside_after != inside_after);
            if changes || matches!(pair[0], Crossing::Sheet(_)) {
                passages.push(Passage { point: between(from, to, pair[0].at()), inside_after });
            }
        }
        passages.push(Passage { point: to, inside_after: false });
    }
}

/// Where a line lies in its cell along one axis, by its index along that axis and along the other.
/// Lines in rows would all hit or all miss a thin plate. The pattern keeps both mirror symmetries.
fn stagger(index: usize, other: usize) -> f64 {
    let (half, row) = (LINES / 2, other.min(LINES - 1 - other));
    // Neighbouring rows shift by the same amount in opposite ways, so that their errors cancel.
    let scattered = (row / 2).reverse_bits() >> (usize::BITS - (half / 2).ilog2());
    let shift = (scattered as f64 + 0.5) / half as f64;
    if (row.count_ones() % 2 == 0) == (index < half) { 0.5 + shift } else { 0.5 - shift }
}
