//! The places where two surfaces are closest, with their curvatures there.

use smallvec::{SmallVec, smallvec};

use super::scene::{Other, Pair, REACH, Scene};
use crate::algebra::solve;
use crate::parallel;
use crate::reused::List;
use crate::vector::{Vector, add, dot, norm, scale, sub, tangents, unit};

/// Over so many cells a curvature is measured.
const STEP: f64 = 0.5;

#[derive(Clone, Copy)]
pub(super) struct Gap {
    pub body: usize,
    pub other: Other,
    pub width: f64,
    /// Its middle, as the body sees it and as the other does.
    pub points: [Vector; 2],
    /// Towards the body.
    pub normal: Vector,
    /// The principal curvatures of the width.
    pub curvatures: [f64; 2],
    /// The other's mean curvature less the body's.
    pub mismatch: f64,
}

impl Gap {
    fn pack(&self) -> [Vector; 5] {
        let (Self { points, normal, curvatures: [a, b], .. }, [body, other]) =
            (*self, self.other.numbers_with(self.body));
        [[body, other, self.width], points[0], points[1], normal, [a, b, self.mismatch]]
    }

    fn unpack([[body, other, width], own, seen, normal, [a, b, mismatch]]: [Vector; 5]) -> Self {
        let (body, other) = Other::of_numbers([body, other]);
        Self { body, other, width, points: [own, seen], normal, curvatures: [a, b], mismatch }
    }
}

impl Scene<'_> {
    /// All ranks' that are within range, in a fixed order.
    pub(super) fn gaps(&self) -> List<Gap> {
        let pairs = self.close_pairs(|body, other| self.exact_gap(body, other).is_none());
        let of_pair = |k: usize| match self.exact_gap(pairs[k].body, pairs[k].other) {
            Some(gap) => smallvec![gap],
            None => self.searched_gaps(&pairs[k]),
        };
        let gaps = parallel::map_reused(pairs.len(), 64, of_pair).flatten();
        let mut gaps: List<_> = gaps.filter(|gap| gap.width < self.range).collect();
        self.homes.pool(&mut gaps, |gap| gap.other.order_with(gap.body), Gap::pack, Gap::unpack);
        gaps
    }

    /// Between a ball and another, or a plane.
    pub(super) fn exact_gap(&self, body: usize, other: Other) -> Option<Gap> {
        let (radius, centre) = (self.bodies[body].ball?, self.bodies[body].middle());
        let seen = self.seen_by(other, centre);
        let (distance, normal, curvature) = match other {
            Other::Body(index) => {
                let (radius, between) =
                    (self.bodies[index].ball?, sub(seen, self.bodies[index].middle()));
                (norm(between) - radius, unit(between), 1.0 / radius)
            }
            Other::Barrier(index) => {
                let plane = Some(&self.barriers.list[index].region)
                    .filter(|region| region.is_plane() && self.is_solid(other))?;
                (plane.distance(seen), plane.normal(seen), 0.0)
            }
        };
        let points =
            [centre, seen].map(|centre| sub(centre, scale(normal, 0.5 * (distance + radius))));
        let (curvatures, mismatch) = ([curvature + 1.0 / radius; 2], curvature - 1.0 / radius);
        Some(Gap { body, other, width: distance - radius, points, normal, curvatures, mismatch })
    }

    /// One for each patch of the body's surface that faces the other another way.
    fn searched_gaps(&self, pair: &Pair) -> SmallVec<[Gap; 1]> {
        let (mut touches, mut gaps) = (self.touches(pair, self.range), SmallVec::<[Gap; 1]>::new());
        touches.retain(|touch| touch.normal != [0.0; 3]);
        while let Some(&nearest) = touches.iter().max_by(|a, b| a.depth.total_cmp(&b.depth)) {
            touches.retain(|touch| dot(touch.normal, nearest.normal) < 0.85);
            let gap = self.narrowest(pair, nearest.points[0], nearest.normal);
            if gaps.iter().all(|known| dot(known.normal, gap.normal) < 0.95) {
                gaps.push(gap);
            }
        }
        gaps
    }

    /// Newton's method on the sum of the two distances, from a `point` of the body's surface.
    fn narrowest(
        &self,
        &Pair { body, other, .. }: &Pair,
        mut point: Vector,
        mut normal: Vector,
    ) -> Gap {
        let (regions, across) =
            ([self.region(Other::Body(body)), self.region(other)], self.grid.dims - 1);
        let shift = sub(self.seen_by(other, point), point);
        let side = if self.is_solid(other) {
            1.0
        } else {
            regions[1].true_distance(add(point, shift), REACH).signum()
        };
        let distances = |at: Vector| {
            [
                regions[0].true_distance(at, REACH),
                side * regions[1].true_distance(add(at, shift), REACH),
            ]
        };
        // A flat face gives no curvature to go by. Its size stands in.
        let flattest = 0.25 / self.bodies[body].radius;
        let (mut curvatures, mut mismatch) = ([flattest; 2], 0.0);
        for _ in 0..3 {
            let [own, others] = distances(point);
            point = sub(point, scale(normal, 0.5 * (others - own)));
            let [u, v] = tangents(normal);
            let at =
                |a: f64, b: f64| distances(add(point, add(scale(u, a * STEP), scale(v, b * STEP))));
            let middle = at(0.0, 0.0);
            // The width's slope along a line, and how each distance bends.
            let along = |a: f64, b: f64| {
                let (ahead, behind) = (at(a, b), at(-a, -b));
                (
                    (ahead[0] + ahead[1] - behind[0] - behind[1]) / (2.0 * STEP),
                    [0, 1].map(|k| (ahead[k] + behind[k] - 2.0 * middle[k]) / (STEP * STEP)),
                )
            };
            let (first, flat) = (along(1.0, 0.0), (0.0, [0.0; 2]));
            let [second, both] =
                if across == 2 { [along(0.0, 1.0), along(1.0, 1.0)] } else { [flat, first] };
            let [uu, vv, diagonal] = [first, second, both].map(|(_, bends)| bends[0] + bends[1]);
            let uv = 0.5 * (diagonal - uu - vv);
            let spread = (0.5 * (uu - vv)).hypot(uv);
            curvatures = if across == 2 {
                [1.0, -1.0].map(|sign| 0.5 * (uu + vv) + sign * spread)
            } else {
                [uu; 2]
            }
            .map(|it| it.max(flattest));
            mismatch = (first.1[1] - first.1[0] + second.1[1] - second.1[0]) / across as f64;

            let step =
                solve([[uu.max(flattest), uv], [uv, vv.max(flattest)]], [-first.0, -second.0]);
            let step = add(scale(u, step[0]), scale(v, step[1]));
            let next = add(point, scale(step, 1.0 / norm(step).max(1.0)));
            if distances(next).iter().sum::<f64>() < middle[0] + middle[1] {
                point = next;
            }
            let slope = regions[1].slope(add(point, shift), 1e-3);
            normal = if slope == [0.0; 3] { normal } else { scale(slope, side) };
        }
        Gap {
            body,
            other,
            width: distances(point).iter().sum(),
            points: [point, add(point, shift)],
            normal,
            curvatures,
            mismatch,
        }
    }
}
