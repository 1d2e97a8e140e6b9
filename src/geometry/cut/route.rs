//! One link, and the first wall on it.

use std::array::from_fn;

use crate::geometry::{Crossing, Region};
use crate::sort::sort_by_number;
use crate::vector::{Vector, add, between, dot, norm, scale, sub};

/// A share of a link below which a slice of solid or fluid is taken for round-off at a tangent.
const SLIVER: f64 = 1e-6;
/// Widens every search, so that round-off loses no surface.
pub(super) const SLACK: f64 = 1e-3;

/// A link as a function of its share t. A face of the box breaks it at t = ½.
#[derive(Clone, Copy)]
pub(crate) struct Route {
    start: Vector,
    step: Vector,
    /// The start and step of the line that holds the second half, beyond a seam or a mirror.
    resumed: Option<[Vector; 2]>,
    length: f64,
}

impl Route {
    #[inline]
    pub fn straight(start: Vector, step: Vector) -> Self {
        Self { start, step, resumed: None, length: 1.0 }
    }

    pub fn stopped(self) -> Self {
        Self { length: 0.5, ..self }
    }

    pub fn resumed(self, end: Vector, arrival: Vector) -> Self {
        Self { resumed: Some([sub(end, arrival), arrival]), ..self }
    }

    #[inline]
    fn line(&self, t: f64) -> [Vector; 2] {
        self.resumed.filter(|_| t > 0.5).unwrap_or([self.start, self.step])
    }

    #[inline]
    pub fn at(&self, t: f64) -> Vector {
        let [start, step] = self.line(t);
        add(start, scale(step, t))
    }

    /// The sign that mirrors have given each axis by `t`.
    #[inline]
    pub fn mirror(&self, t: f64) -> Vector {
        from_fn(|axis| if self.line(t)[1][axis] == self.step[axis] { 1.0 } else { -1.0 })
    }

    /// The share of the way to where it leaves the `side` of the surface that it starts on, or meets a sheet. Only a
    /// `solid` has a wall across its holes. `crossings` is working space.
    #[inline]
    pub(super) fn first_wall(
        &self,
        region: &dyn Region,
        solid: bool,
        side: bool,
        crossings: &mut Vec<Crossing>,
    ) -> Option<f64> {
        crossings.clear();
        let mut collect = |[from, to]: [f64; 2]| {
            let ([start, step], first) = (self.line(to), crossings.len());
            let [a, b] = [from, to].map(|t| add(start, scale(step, t)));
            let near = region.is_near(between(a, b, 0.5), 0.5 * norm(sub(b, a)) + SLACK);
            if near {
                region.crossings(a, b, crossings);
                for t in crossings[first..].iter_mut().map(Crossing::at_mut) {
                    let within = (-SLIVER..=1.0 + SLIVER).contains(t);
                    *t = if within { from + (to - from) * t.clamp(0.0, 1.0) } else { f64::NAN };
                }
            }
            near
        };
        if self.resumed.is_some() {
            collect([0.0, 0.5]);
            collect([0.5, 1.0]);
            // A shape that is not periodic can begin at the seam itself.
            crossings.push(Crossing::Boundary(0.5));
        } else if !collect([0.0, self.length]) {
            return None;
        }
        crossings.retain(|crossing| !crossing.at().is_nan());
        sort_by_number(crossings, |it| it.at());
        self.walk(region, solid, side, crossings)
    }

    fn walk(
        &self,
        region: &dyn Region,
        solid: bool,
        mut side: bool,
        crossings: &[Crossing],
    ) -> Option<f64> {
        let is_inside = |t: f64| region.contains(self.at(t), true);
        let is_wall = |crossing| solid || !matches!(crossing, Crossing::Opening(_));
        let (mut entry, mut wall) = (Crossing::Boundary(0.0), None);
        for exit in crossings.iter().copied().map(Some).chain([None]) {
            let (start, end) = (entry.at(), exit.map_or(self.length, Crossing::at));
            if end - start > SLIVER {
                match (wall, is_inside(0.5 * (start + end)) == side) {
                    (None, false) if is_wall(entry) => wall = Some(start),
                    (None, false) => side = !side,
                    (Some(first), true) if self.grazes(region, first, start) => wall = None,
                    (Some(_), true) => return wall,
                    _ => {}
                }
            }
            match exit {
                Some(Crossing::Sheet(t)) => return wall.or(Some(t)),
                Some(exit) => entry = exit,
                None => {}
            }
        }
        // What is left is a far node on the surface, or all but on it.
        let last = if entry.at() >= self.length - SLIVER {
            entry
        } else {
            Crossing::Boundary(self.length)
        };
        wall.or_else(|| (is_wall(last) && is_inside(self.length) != side).then(|| last.at()))
    }

    /// Whether the link only dips into a smooth surface, leaving by the side that it entered. The
    /// dip is as shallow as the schemes' own error, so it makes no wall. A thin plate or an edge does.
    fn grazes(&self, region: &dyn Region, entry: f64, exit: f64) -> bool {
        let [first, second] = [entry, exit].map(|t| {
            let normal = region.slope(self.at(t), 1e-2 * (exit - entry));
            from_fn(|axis| normal[axis] * self.mirror(t)[axis])
        });
        dot(first, second) > 0.6
    }
}
