//! Which bodies and walls are close to each other.

use std::ops::Deref;

use crate::body::Rigid;
use crate::body::homes::Homes;
use crate::geometry::{
    Bounds, BoxTree, Edge, Face, Grid, HalfSpace, Obstacle, Placed, Region, Shape, SharedRegion,
};
use crate::reused::{List, Reused};
use crate::sort::sort_by_key;
use crate::vector::{Vector, add, norm, scale, sub};

/// Below this gap, the lattice no longer resolves the fluid that would keep two surfaces apart.
pub(super) const RANGE: f64 = 1.0;
/// How far distances are measured. Some shapes understate them a little.
pub(super) const REACH: f64 = 2.0 * RANGE;
/// Surfaces that merely touch do not overlap.
const TOUCH: f64 = 1e-6;

/// A fixed wall or a face of the box that bodies cannot pass.
pub(in crate::body) struct Barrier {
    pub name: String,
    pub(super) region: SharedRegion,
    pub(super) solid: bool,
    /// A free-slip face has none.
    pub(super) wall: Option<usize>,
}

/// The barriers, and a tree over their bounds.
pub(in crate::body) struct Barriers {
    pub list: Vec<Barrier>,
    pub(super) tree: BoxTree,
}

pub(in crate::body) fn barriers(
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
            wall: if let Edge::Wall(wall) = grid.edges[face as usize] { Some(wall) } else { None },
        }
    });
    let fixed = obstacles.iter().map(|fixed| Barrier {
        name: walls[fixed.wall].name().into(),
        region: fixed.region.clone(),
        solid: fixed.solid,
        wall: Some(fixed.wall),
    });
    let list: Vec<_> = faces.chain(fixed).collect();
    Barriers { tree: BoxTree::new(list.len(), |index| list[index].region.bounds()), list }
}

/// What a body is close to.
#[derive(Clone, Copy)]
pub(in crate::body) enum Other {
    Body(usize),
    Barrier(usize),
}

impl Other {
    pub(super) fn index(self) -> usize {
        let (Self::Body(index) | Self::Barrier(index)) = self;
        index
    }

    /// Where its pair with `body` comes. Sums in this order do not depend on which rank found a pair.
    pub(super) fn order_with(self, body: usize) -> (usize, bool, usize) {
        match self {
            Self::Body(other) => (body.max(other), false, body.min(other)),
            Self::Barrier(barrier) => (body, true, barrier),
        }
    }

    /// That pair, for a message.
    pub(super) fn numbers_with(self, body: usize) -> [f64; 2] {
        [body, 2 * self.index() + usize::from(matches!(self, Self::Barrier(_)))].map(|n| n as f64)
    }

    pub(super) fn of_numbers(numbers: [f64; 2]) -> (usize, Self) {
        let [body, other] = numbers.map(|n| n as usize);
        (body, if other % 2 == 0 { Self::Body(other / 2) } else { Self::Barrier(other / 2) })
    }
}

/// The shape of a body or of a barrier, where it is now.
pub(super) enum Surface<'a> {
    Moved(Placed),
    Fixed(&'a dyn Region),
}

impl Deref for Surface<'_> {
    type Target = dyn Region;

    fn deref(&self) -> &dyn Region {
        match self {
            Self::Moved(region) => region,
            Self::Fixed(region) => *region,
        }
    }
}

/// A body that may be within range of something else.
pub(super) struct Pair {
    pub body: usize,
    pub other: Other,
    /// Those of the body's surface that may be, where they are now.
    pub points: List<Vector>,
}

/// A point of a body's surface near another surface.
#[derive(Clone, Copy)]
pub(super) struct Touch {
    /// As the body sees it, and as the other does, which may be across a periodic seam.
    pub points: [Vector; 2],
    pub normal: Vector,
    pub depth: f64,
}

pub(in crate::body) struct Scene<'a> {
    pub grid: &'a Grid,
    pub bodies: &'a [Rigid],
    pub barriers: &'a Barriers,
    pub homes: &'a Homes,
    /// The widest gap that counts.
    pub range: f64,
}

impl<'a> Scene<'a> {
    pub fn new(
        grid: &'a Grid,
        bodies: &'a [Rigid],
        barriers: &'a Barriers,
        homes: &'a Homes,
    ) -> Self {
        Self { grid, bodies, barriers, homes, range: RANGE }
    }

    /// A body that reaches into another body, or a free one that reaches into a wall.
    pub fn first_overlap(&self) -> Option<(usize, Other)> {
        let is_searched = |body, other| self.exact_gap(body, other).is_none();
        self.close_pairs(is_searched).iter().find_map(|&Pair { body, other, ref points }| {
            match other {
                _ if let Some(gap) = self.exact_gap(body, other) => {
                    let counts = self.body(other).is_some() || self.bodies[body].is_free();
                    (counts && gap.width < -TOUCH).then_some((body, other))
                }
                Other::Body(second) => {
                    let reverse =
                        || self.overlaps(second, Other::Body(body), self.bodies[second].points());
                    let forward =
                        self.overlaps(body, other, points.iter().copied()).then_some((body, other));
                    forward.or_else(|| reverse().then_some((second, Other::Body(body))))
                }
                Other::Barrier(_) => {
                    let overlaps = self.bodies[body].is_free()
                        && self.overlaps(body, other, points.iter().copied());
                    overlaps.then_some((body, other))
                }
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

    pub(super) fn body(&self, other: Other) -> Option<&Rigid> {
        if let Other::Body(index) = other { Some(&self.bodies[index]) } else { None }
    }

    pub(super) fn region(&self, other: Other) -> Surface<'_> {
        match other {
            Other::Body(index) => Surface::Moved(self.bodies[index].region()),
            Other::Barrier(index) => Surface::Fixed(&*self.barriers.list[index].region),
        }
    }

    pub(super) fn is_solid(&self, other: Other) -> bool {
        match other {
            Other::Body(index) => self.bodies[index].given.region.open_edges() == 0,
            Other::Barrier(index) => self.barriers.list[index].solid,
        }
    }

    pub(super) fn wall_of(&self, other: Other) -> Option<usize> {
        match other {
            Other::Body(index) => Some(self.bodies[index].wall),
            Other::Barrier(index) => self.barriers.list[index].wall,
        }
    }

    pub(super) fn is_mirror(&self, other: Other) -> bool {
        self.wall_of(other).is_none()
    }

    /// The periodic image of `point` that `other` is to be asked about.
    pub(super) fn seen_by(&self, other: Other, point: Vector) -> Vector {
        match self.body(other).map(Rigid::middle) {
            Some(middle) => add(middle, self.grid.nearest_image(sub(point, middle), [true; 3])),
            None => self.grid.wrapped(point),
        }
    }

    /// This rank's share of the pairs that may be within range, each with its smaller body first. They come from
    /// trees, so that the cost follows their number. Only those that are `searched` get points.
    pub(super) fn close_pairs(&self, searched: impl Fn(usize, Other) -> bool + Copy) -> List<Pair> {
        let (neighbours, mut pairs) = (self.neighbours(), List::default());
        let mut neighbours = neighbours.iter().peekable();
        for index in 0..self.bodies.len() {
            while let Some(&[_, earlier]) = neighbours.next_if(|&&[later, _]| later == index) {
                pairs.extend(self.pair_of_bodies(index, earlier, searched));
            }
            if self.homes.is_here(index) {
                pairs.append(&mut self.pairs_with_barriers(index, searched));
            }
        }
        pairs
    }

    /// The bodies whose bounding spheres are in range, the later of each two first, in order.
    fn neighbours(&self) -> List<[usize; 2]> {
        let (grid, bodies) = (self.grid, self.bodies);
        let extent = |k: usize| {
            if bodies[k].is_endless {
                f64::INFINITY
            } else {
                bodies[k].ball.unwrap_or(bodies[k].radius)
            }
        };
        let middles: List<_> = bodies.iter().map(|body| grid.wrapped(body.middle())).collect();
        let reach = |k: usize| 2.0 * extent(k) + self.range;
        let here = || (0..bodies.len()).filter(|&k| self.homes.is_here(k));
        let part = Bounds::around(here().map(|k| middles[k]));
        let furthest = here().map(reach).fold(0.0, f64::max) + TOUCH;
        let is_near = |&k: &usize| {
            grid.images(middles[k], furthest).any(|image| part.is_near(image, furthest))
        };
        let near: List<_> = (0..bodies.len()).filter(is_near).collect();
        let (mut tree, mut found) = (Reused::<BoxTree>::default(), List::default());
        tree.renew(near.len(), |k| Bounds::around([middles[near[k]]]));
        // The larger of two finds the smaller, so one long body does not widen every search.
        for own in here() {
            for image in grid.images(middles[own], reach(own)) {
                tree.for_each([image], reach(own), |k| {
                    let other = near[k];
                    if (extent(other), other) < (extent(own), own)
                        && norm(sub(image, middles[other]))
                            <= extent(own) + extent(other) + self.range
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

    fn pair_of_bodies(
        &self,
        later: usize,
        earlier: usize,
        searched: impl Fn(usize, Other) -> bool,
    ) -> Option<Pair> {
        let size = |k: usize| (self.bodies[k].is_endless, self.bodies[k].surface.len());
        let (body, larger) =
            if size(later) <= size(earlier) { (later, earlier) } else { (earlier, later) };
        let (own, other) = (&self.bodies[body], Other::Body(larger));
        if let Some(gap) = self.exact_gap(body, other) {
            let points =
                || if searched(body, other) { own.points().collect() } else { List::default() };
            return (gap.width < self.range).then(|| Pair { body, other, points: points() });
        }
        // A long body fills little of its bounding sphere. Round it, the period is a box of its own.
        let corner = sub(self.bodies[larger].middle(), scale(self.grid.bounds().max, 0.5));
        let (region, within) = (self.region(other), sub(self.seen_by(other, own.middle()), corner));
        let is_close =
            self.grid.images(within, own.radius).map(|image| add(image, corner)).any(|middle| {
                region.is_near(middle, own.radius + self.range) || region.contains(middle, true)
            });
        is_close.then(|| Pair { body, other, points: own.points().collect() })
    }

    fn pairs_with_barriers(
        &self,
        index: usize,
        searched: impl Fn(usize, Other) -> bool,
    ) -> List<Pair> {
        let (body, Barriers { list, tree }) = (&self.bodies[index], self.barriers);
        let (middle, mut close) = (self.grid.wrapped(body.middle()), List::default());
        for image in self.grid.images(middle, body.radius) {
            tree.for_each([image], body.radius + self.range, |k| {
                let Barrier { region, solid, .. } = &list[k];
                let is_reached = || {
                    region.is_near(image, body.radius + self.range)
                        || *solid && region.contains(image, true)
                };
                if (image == middle || !region.is_plane()) && is_reached() {
                    close.push(Pair {
                        body: index,
                        other: Other::Barrier(k),
                        points: List::default(),
                    });
                }
            });
        }
        sort_by_key(&mut close, |pair| pair.other.index());
        close.dedup_by_key(|pair| pair.other.index());
        if close.iter().any(|pair| searched(index, pair.other)) {
            for point in body.points() {
                tree.for_each([self.grid.wrapped(point)], REACH, |k| {
                    if let Ok(place) = close.binary_search_by_key(&k, |pair| pair.other.index()) {
                        close[place].points.push(point);
                    }
                });
            }
        }
        close
    }

    pub(super) fn touches(
        &self,
        &Pair { other, ref points, .. }: &Pair,
        range: f64,
    ) -> List<Touch> {
        let (region, solid) = (self.region(other), self.is_solid(other));
        let touch = |point| {
            let seen = self.seen_by(other, point);
            let distance =
                region.is_near(seen, self.range).then(|| region.true_distance(seen, REACH))?;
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
}
