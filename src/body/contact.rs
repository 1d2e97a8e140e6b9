//! The repulsion that keeps bodies out of each other and out of walls.
//!
//! Within [`RANGE`] of another surface, the points of a body's surface share one damped spring. It
//! is as stiff as the bodies are heavy, so that every contact lasts the same dozen steps.

use std::array::from_fn;
use std::collections::BTreeMap;

use rayon::prelude::*;

use super::Rigid;
use super::dynamics::sum;
use crate::geometry::vector::{Vector, add, cross, dot, norm, scale, sub};
use crate::geometry::{
    Bounds, BoxTree, Edge, Face, Grid, HalfSpace, Obstacle, Shape, SharedRegion,
};

/// Below this gap, the lattice no longer resolves the fluid that would keep two surfaces apart.
const RANGE: f64 = 1.0;
/// How far distances are measured. Some shapes understate them a little.
const REACH: f64 = 2.0 * RANGE;
/// In radians per step. A body at a speed of 0.25 is stopped within the range.
const FREQUENCY: f64 = 0.25;
const DAMPING: f64 = 0.25;
/// The steps over which the range grows to its full length, for a body that starts within it.
const EASING: f64 = 2000.0;
/// Surfaces that merely touch do not overlap.
const TOUCH: f64 = 1e-6;

/// A fixed wall or a face of the box that bodies cannot pass.
pub(super) struct Barrier {
    pub name: String,
    region: SharedRegion,
    solid: bool,
}

/// The barriers, and a tree over their bounds.
pub(super) struct Barriers {
    pub list: Vec<Barrier>,
    tree: BoxTree,
}

pub(super) fn barriers(
    grid: &Grid,
    obstacles: &[Obstacle],
    walls: &[crate::engine::Wall],
) -> Barriers {
    let faces = Face::ALL.into_iter().filter(|&face| match grid.edges[face as usize] {
        Edge::Wall(wall) => !walls[wall].is_open(),
        edge => edge == Edge::Mirror,
    });
    let faces = faces.map(|face| {
        let corner = if face.is_high() { grid.bounds().max } else { [0.0; 3] };
        let inward = scale(face.outward(), -1.0);
        Barrier {
            name: face.name().into(),
            region: HalfSpace::<3>::new(corner, inward).into_compound().0,
            solid: true,
        }
    });
    let fixed = obstacles.iter().map(|fixed| Barrier {
        name: walls[fixed.wall].name().into(),
        region: fixed.region.clone(),
        solid: fixed.solid,
    });
    let list: Vec<_> = faces.chain(fixed).collect();
    Barriers { tree: BoxTree::new(list.len(), |index| list[index].region.bounds()), list }
}

/// What a body is close to.
#[derive(Clone, Copy)]
pub(super) enum Other {
    Body(usize),
    Barrier(usize),
}

/// A body that may be within range of something else.
struct Pair {
    body: usize,
    other: Other,
    /// Those of the body's surface that may be, where they are now.
    points: Vec<Vector>,
}

/// A point of a body's surface near another surface.
struct Touch {
    /// As the body sees it, and as the other does, which may be across a periodic seam.
    points: [Vector; 2],
    normal: Vector,
    depth: f64,
}

pub(super) struct Scene<'a> {
    pub grid: &'a Grid,
    pub bodies: &'a [Rigid],
    pub barriers: &'a Barriers,
}

impl Scene<'_> {
    /// How deep each body lies within the range of something else.
    pub fn depths(&self) -> Vec<f64> {
        let mut depths = vec![0.0; self.bodies.len()];
        for pair in self.close_pairs() {
            let (body, touches) = (pair.body, self.touches(&pair, RANGE));
            depths[body] = touches.iter().map(|touch| touch.depth).fold(depths[body], f64::max);
        }
        depths
    }

    /// The repulsion's force and torque on each body. A spring that the `first_depths` had
    /// compressed would shoot its body away, so it comes in slowly.
    pub fn repulsion(&self, first_depths: &[f64], step: u64) -> Vec<[Vector; 2]> {
        let range =
            |body: usize| RANGE - first_depths[body] * (1.0 - step as f64 / EASING).max(0.0);
        let mut pairs = self.close_pairs();
        pairs.retain(|&Pair { body, other, .. }| {
            self.bodies[body].is_free() || self.body(other).is_some_and(Rigid::is_free)
        });
        let pushes: Vec<_> =
            pairs.par_iter().map(|pair| self.push(pair, range(pair.body))).collect();
        let mut loads = vec![[[0.0; 3]; 2]; self.bodies.len()];
        for (Pair { body, other, .. }, [on_body, on_other]) in pairs.into_iter().zip(pushes) {
            loads[body] = sum(loads[body], on_body);
            if let Other::Body(other) = other {
                loads[other] = sum(loads[other], on_other);
            }
        }
        loads
    }

    /// A body that reaches into another body, or a free one that reaches into a wall.
    pub fn first_overlap(&self) -> Option<(usize, Other)> {
        self.close_pairs().into_iter().find_map(|Pair { body, other, points }| match other {
            Other::Body(second) => {
                let reverse =
                    || self.overlaps(second, Other::Body(body), self.bodies[second].points());
                let forward =
                    self.overlaps(body, other, points.into_iter()).then_some((body, other));
                forward.or_else(|| reverse().then_some((second, Other::Body(body))))
            }
            Other::Barrier(_) => {
                let overlaps =
                    self.bodies[body].is_free() && self.overlaps(body, other, points.into_iter());
                overlaps.then_some((body, other))
            }
        })
    }

    /// Whether `body` reaches into `other`, which only its `close` points can.
    fn overlaps(&self, body: usize, other: Other, mut close: impl Iterator<Item = Vector>) -> bool {
        let (body, region) = (&self.bodies[body], self.region(other));
        let is_beyond = |side: f64, point| {
            side * region.true_distance(self.seen_by(other, point), REACH) > TOUCH
        };
        let enters = close.any(|point| is_beyond(-1.0, point));
        if !self.is_solid(other) {
            return enters
                && region.open_edges() == 0
                && body.points().any(|point| is_beyond(1.0, point));
        }
        // Two copies of one shape have no point of their surfaces inside each other.
        enters
            || !body.is_endless
                && body.region().contains(body.middle(), false)
                && is_beyond(-1.0, body.middle())
    }

    fn body(&self, other: Other) -> Option<&Rigid> {
        if let Other::Body(index) = other { Some(&self.bodies[index]) } else { None }
    }

    fn region(&self, other: Other) -> SharedRegion {
        match other {
            Other::Body(index) => self.bodies[index].region(),
            Other::Barrier(index) => self.barriers.list[index].region.clone(),
        }
    }

    fn is_solid(&self, other: Other) -> bool {
        match other {
            Other::Body(index) => self.bodies[index].given.region.open_edges() == 0,
            Other::Barrier(index) => self.barriers.list[index].solid,
        }
    }

    /// The periodic image of `point` that `other` is to be asked about.
    fn seen_by(&self, other: Other, point: Vector) -> Vector {
        match self.body(other).map(Rigid::middle) {
            Some(middle) => add(middle, self.grid.nearest_image(sub(point, middle), [true; 3])),
            None => self.grid.wrapped(point),
        }
    }

    /// The pairs that may be within range, each with its smaller body first. They come from trees,
    /// so that the cost follows their number.
    fn close_pairs(&self) -> Vec<Pair> {
        let mut neighbours = self.neighbours().into_iter().peekable();
        let mut pairs = Vec::new();
        for index in 0..self.bodies.len() {
            while let Some([_, earlier]) = neighbours.next_if(|&[later, _]| later == index) {
                pairs.extend(self.pair_of_bodies(index, earlier));
            }
            pairs.extend(self.pairs_with_barriers(index));
        }
        pairs
    }

    /// The bodies whose bounding spheres are in range, the later of each two first, in order.
    fn neighbours(&self) -> Vec<[usize; 2]> {
        let (grid, bodies) = (self.grid, self.bodies);
        let extent = |k: usize| if bodies[k].is_endless { f64::INFINITY } else { bodies[k].radius };
        let middles: Vec<_> = bodies.iter().map(|body| grid.wrapped(body.middle())).collect();
        let tree = BoxTree::new(bodies.len(), |k| Bounds::around([middles[k]]));
        let mut found = Vec::new();
        // The larger of two finds the smaller, so one long body does not widen every search.
        for (own, &middle) in middles.iter().enumerate() {
            let reach = 2.0 * extent(own) + RANGE;
            for image in self.images(middle, reach) {
                tree.for_each([image], reach, |other| {
                    if (extent(other), other) < (extent(own), own)
                        && norm(sub(image, middles[other])) <= extent(own) + extent(other) + RANGE
                    {
                        found.push([own.max(other), own.min(other)]);
                    }
                });
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// A point of the box, and those of its nearest periodic images that are within `reach` of it.
    fn images(&self, point: Vector, reach: f64) -> impl Iterator<Item = Vector> {
        let along = move |axis: usize| {
            let (at, period) = (point[axis], self.grid.size[axis] as f64);
            let wraps = axis < self.grid.dims && self.grid.is_periodic(axis);
            let (above, below) = (wraps && at <= reach, wraps && period - at <= reach);
            [Some(at), above.then_some(at + period), below.then_some(at - period)]
                .into_iter()
                .flatten()
        };
        along(0).flat_map(move |x| along(1).flat_map(move |y| along(2).map(move |z| [x, y, z])))
    }

    fn pair_of_bodies(&self, later: usize, earlier: usize) -> Option<Pair> {
        let size = |k: usize| (self.bodies[k].is_endless, self.bodies[k].surface.len());
        let (body, larger) =
            if size(later) <= size(earlier) { (later, earlier) } else { (earlier, later) };
        let (own, other) = (&self.bodies[body], Other::Body(larger));
        // A long body fills little of its bounding sphere. Round it, the period is a box of its own.
        let corner = sub(self.bodies[larger].middle(), scale(self.grid.bounds().max, 0.5));
        let (region, within) = (self.region(other), sub(self.seen_by(other, own.middle()), corner));
        let is_close =
            self.images(within, own.radius).map(|image| add(image, corner)).any(|middle| {
                region.is_near(middle, own.radius + RANGE) || region.contains(middle, true)
            });
        is_close.then(|| Pair { body, other, points: own.points().collect() })
    }

    fn pairs_with_barriers(&self, index: usize) -> impl Iterator<Item = Pair> {
        let (body, Barriers { list, tree }) = (&self.bodies[index], self.barriers);
        let (middle, mut close) = (self.grid.wrapped(body.middle()), BTreeMap::new());
        for image in self.images(middle, body.radius) {
            tree.for_each([image], body.radius + RANGE, |k| {
                let Barrier { region, solid, .. } = &list[k];
                let is_reached = || {
                    region.is_near(image, body.radius + RANGE)
                        || *solid && region.contains(image, true)
                };
                if (image == middle || !region.is_plane()) && is_reached() {
                    close.insert(k, Vec::new());
                }
            });
        }
        if !close.is_empty() {
            for point in body.points() {
                tree.for_each([self.grid.wrapped(point)], REACH, |k| {
                    close.entry(k).and_modify(|points| points.push(point));
                });
            }
        }
        close.into_iter().map(move |(k, points)| Pair {
            body: index,
            other: Other::Barrier(k),
            points,
        })
    }

    fn touches(&self, &Pair { other, ref points, .. }: &Pair, range: f64) -> Vec<Touch> {
        let (region, solid) = (self.region(other), self.is_solid(other));
        let touch = |point| {
            let seen = self.seen_by(other, point);
            let distance =
                region.is_near(seen, RANGE).then(|| region.true_distance(seen, REACH))?;
            let side = if solid { 1.0 } else { distance.signum() };
            let depth = range - side * distance;
            (depth > 0.0).then(|| Touch {
                points: [point, seen],
                normal: scale(region.slope(seen, 1e-3), side),
                depth,
            })
        };
        points.iter().copied().filter_map(touch).collect()
    }

    /// The loads on the body and on the other.
    fn push(&self, pair: &Pair, range: f64) -> [[Vector; 2]; 2] {
        let (touches, mut loads) = (self.touches(pair, range), [[[0.0; 3]; 2]; 2]);
        if touches.is_empty() {
            return loads;
        }
        let sides = [Some(&self.bodies[pair.body]), self.body(pair.other)]
            .map(|body| body.map(|body| (body, body.response())));
        let weights: f64 = touches.iter().map(|touch| touch.depth).sum();
        for Touch { points, normal, depth } in touches {
            let (mut approach, mut mobility, mut levers) = (0.0, 0.0, [[[0.0; 3]; 2]; 2]);
            for (k, sign) in [1.0, -1.0].into_iter().enumerate() {
                let Some((body, response)) = &sides[k] else { continue };
                let push = scale(normal, sign);
                levers[k] = [push, cross(sub(points[k], body.now.position), push)];
                approach -= dot(body.velocity_at(points[k]), push);
                let [linear, angular] = response(levers[k]);
                // A body that cannot give way along the normal must not make the spring rigid.
                let least =
                    if body.is_free() { 0.1 / (body.density() * body.volume.mass) } else { 0.0 };
                mobility += (dot(linear, levers[k][0]) + dot(angular, levers[k][1])).max(least);
            }
            let spring = (FREQUENCY * FREQUENCY * depth + DAMPING * approach).max(0.0);
            let force = spring * depth / weights / mobility;
            loads = from_fn(|k| sum(loads[k], levers[k].map(|lever| scale(lever, force))));
        }
        loads
    }
}

#[cfg(test)]
mod tests;
