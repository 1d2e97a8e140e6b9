//! The repulsion that keeps bodies out of each other and out of walls.
//!
//! Within [`RANGE`] of another surface, the points of a body's surface share one damped spring. It
//! is as stiff as the bodies are heavy, so that every contact lasts the same dozen steps.

use std::array::from_fn;
use std::collections::HashMap;

use rayon::prelude::*;

use super::Rigid;
use super::dynamics::sum;
use crate::geometry::vector::{Vector, add, cross, dot, norm, scale, sub};
use crate::geometry::{Edge, Face, Grid, HalfSpace, Obstacle, Shape, SharedRegion};

/// Below this gap, the lattice no longer resolves the fluid that would keep two surfaces apart.
const RANGE: f64 = 1.0;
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

pub(super) fn barriers(
    grid: &Grid,
    obstacles: &[Obstacle],
    walls: &[crate::engine::Wall],
) -> Vec<Barrier> {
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
    faces.chain(fixed).collect()
}

/// What a body is close to.
#[derive(Clone, Copy)]
pub(super) enum Other {
    Body(usize),
    Barrier(usize),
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
    pub barriers: &'a [Barrier],
}

impl Scene<'_> {
    /// How deep each body lies within the range of something else.
    pub fn depths(&self) -> Vec<f64> {
        let mut depths = vec![0.0; self.bodies.len()];
        for (body, other) in self.close_pairs() {
            let touches = self.touches(&self.bodies[body], other, RANGE);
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
        pairs.retain(|&(body, other)| {
            self.bodies[body].is_free() || self.body(other).is_some_and(Rigid::is_free)
        });
        let pushes: Vec<_> = pairs
            .par_iter()
            .map(|&(body, other)| self.push(&self.bodies[body], other, range(body)))
            .collect();
        let mut loads = vec![[[0.0; 3]; 2]; self.bodies.len()];
        for ((body, other), [on_body, on_other]) in pairs.into_iter().zip(pushes) {
            loads[body] = sum(loads[body], on_body);
            if let Other::Body(other) = other {
                loads[other] = sum(loads[other], on_other);
            }
        }
        loads
    }

    /// A body that reaches into another body, or a free one that reaches into a wall.
    pub fn first_overlap(&self) -> Option<(usize, Other)> {
        let both_ways = self.close_pairs().into_iter().flat_map(|(body, other)| match other {
            Other::Body(second) => vec![(body, other), (second, Other::Body(body))],
            Other::Barrier(_) if self.bodies[body].is_free() => vec![(body, other)],
            Other::Barrier(_) => Vec::new(),
        });
        both_ways.into_iter().find(|&(body, other)| {
            let (body, region) = (&self.bodies[body], self.region(other));
            let distance = |point| region.distance(self.seen_by(other, point));
            let any = |side: f64| body.points().any(|point| side * distance(point) > TOUCH);
            // Two copies of one shape have no point of their surfaces inside each other.
            let shares_middle = !body.is_endless
                && body.region().contains(body.middle(), false)
                && distance(body.middle()) < -TOUCH;
            if self.is_solid(other) {
                any(-1.0) || shares_middle
            } else {
                any(-1.0) && any(1.0) && region.open_edges() == 0
            }
        })
    }

    fn body(&self, other: Other) -> Option<&Rigid> {
        if let Other::Body(index) = other { Some(&self.bodies[index]) } else { None }
    }

    fn region(&self, other: Other) -> SharedRegion {
        match other {
            Other::Body(index) => self.bodies[index].region(),
            Other::Barrier(index) => self.barriers[index].region.clone(),
        }
    }

    fn is_solid(&self, other: Other) -> bool {
        match other {
            Other::Body(index) => self.bodies[index].given.region.open_edges() == 0,
            Other::Barrier(index) => self.barriers[index].solid,
        }
    }

    /// The periodic image of `point` that `other` is to be asked about.
    fn seen_by(&self, other: Other, point: Vector) -> Vector {
        match self.body(other).map(Rigid::middle) {
            Some(middle) => add(middle, self.grid.nearest_image(sub(point, middle), [true; 3])),
            None => self.grid.wrapped(point),
        }
    }

    /// The pairs whose bounding spheres are in range, each with its smaller body first. Bodies are
    /// sorted into cells, so that the cost follows their number.
    fn close_pairs(&self) -> Vec<(usize, Other)> {
        let (grid, bodies) = (self.grid, self.bodies);
        let extent = |body: &Rigid| if body.is_endless { f64::INFINITY } else { body.radius };
        let reach = 2.0 * bodies.iter().map(extent).fold(0.0, f64::max) + RANGE;
        let counts = grid.size.map(|n| ((n as f64 / reach) as i64).max(1));
        let wrap = |cell: [i64; 3]| {
            from_fn(|a| {
                if grid.is_periodic(a) {
                    cell[a].rem_euclid(counts[a])
                } else {
                    cell[a].clamp(0, counts[a] - 1)
                }
            })
        };
        let mut cells = HashMap::<[i64; 3], Vec<usize>>::new();
        let mut pairs = Vec::new();
        for (index, body) in bodies.iter().enumerate() {
            let middle = grid.wrapped(body.middle());
            let cell =
                wrap(from_fn(|a| (middle[a] * counts[a] as f64 / grid.size[a] as f64) as i64));
            let around =
                (0..27).map(|k| wrap(from_fn(|a| cell[a] + k / 3_i64.pow(a as u32) % 3 - 1)));
            let mut earlier: Vec<_> =
                around.filter_map(|cell| cells.get(&cell)).flatten().copied().collect();
            earlier.sort_unstable();
            earlier.dedup();
            for other in earlier {
                let gap = norm(grid.nearest_image(sub(middle, bodies[other].middle()), [true; 3]));
                if gap <= extent(body) + extent(&bodies[other]) + RANGE {
                    let size = |body: &Rigid| (body.is_endless, body.surface.len());
                    let is_smaller = size(body) <= size(&bodies[other]);
                    pairs.push(if is_smaller {
                        (index, Other::Body(other))
                    } else {
                        (other, Other::Body(index))
                    });
                }
            }
            cells.entry(cell).or_default().push(index);
            let is_close = |barrier: &Barrier| {
                let crosses_seam = (0..grid.dims).any(|a| {
                    grid.is_periodic(a)
                        && (middle[a] - 0.5 * grid.size[a] as f64).abs() + body.radius
                            > 0.5 * grid.size[a] as f64
                });
                let is_buried = barrier.solid && barrier.region.contains(middle, true);
                barrier.region.is_near(middle, body.radius + RANGE)
                    || is_buried
                    || crosses_seam && !barrier.region.is_plane()
            };
            pairs.extend(
                (0..self.barriers.len())
                    .filter(|&k| is_close(&self.barriers[k]))
                    .map(|k| (index, Other::Barrier(k))),
            );
        }
        pairs
    }

    fn touches(&self, body: &Rigid, other: Other, range: f64) -> Vec<Touch> {
        let (region, solid) = (self.region(other), self.is_solid(other));
        let touch = |point| {
            let seen = self.seen_by(other, point);
            let distance = region.is_near(seen, RANGE).then(|| region.distance(seen))?;
            let side = if solid { 1.0 } else { distance.signum() };
            let depth = range - side * distance;
            (depth > 0.0).then(|| Touch {
                points: [point, seen],
                normal: scale(region.slope(seen, 1e-3), side),
                depth,
            })
        };
        body.points().filter_map(touch).collect()
    }

    /// The loads on the body and on the other.
    fn push(&self, body: &Rigid, other: Other, range: f64) -> [[Vector; 2]; 2] {
        let (touches, mut loads) = (self.touches(body, other, range), [[[0.0; 3]; 2]; 2]);
        if touches.is_empty() {
            return loads;
        }
        let sides =
            [Some(body), self.body(other)].map(|body| body.map(|body| (body, body.response())));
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
