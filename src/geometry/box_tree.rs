//! A bounding-volume hierarchy over the triangles of a mesh or the sides of a polygon.
//!
//! Each node holds eight boxes, which one SIMD test covers. The tree is complete, so it needs no
//! links: lane `l` of node `n` is node `8 n + l` of the level below.

use std::array::from_fn;

use wide::f32x8;

use super::Bounds;
use super::vector::Vector;

const WIDTH: usize = 8;
/// Covers the rounding to `f32`, as a share of the tree's size.
const PADDING: f32 = 1e-6;
/// Fewer items are not worth another thread.
const SERIAL: usize = 4096;

/// A box in the tree's own frame, where the whole is centred and of unit size.
#[derive(Clone, Copy)]
struct Extent {
    min: [f32; 3],
    max: [f32; 3],
}

struct Node {
    min: [f32x8; 3],
    max: [f32x8; 3],
    lanes: usize,
}

pub(super) struct BoxTree {
    bounds: Bounds,
    centre: Vector,
    shrink: f64,
    /// From the leaves up to the root.
    levels: Vec<Vec<Node>>,
    items: Vec<u32>,
}

impl Bounds {
    pub(super) fn around(points: impl IntoIterator<Item = Vector>) -> Self {
        points.into_iter().map(|p| Self { min: p, max: p }).fold(Self::NOTHING, Self::hull)
    }

    pub(super) fn longest_side(&self) -> f64 {
        self.length(0).max(self.length(1)).max(self.length(2))
    }
}

impl BoxTree {
    /// The tree over items `0..count`, whose boxes must be finite.
    pub fn new(count: usize, bounds_of: impl Fn(usize) -> Bounds) -> Self {
        let bounds = (0..count).map(&bounds_of).fold(Bounds::NOTHING, Bounds::hull);
        let (centre, size) = (bounds.centre([0.0; 3]), bounds.longest_side());
        let shrink = if size > 0.0 { 1.0 / size } else { 1.0 };
        let mut tree = Self { bounds, centre, shrink, levels: Vec::new(), items: Vec::new() };

        let mut items: Vec<_> = (0..count).map(|i| (tree.extent(bounds_of(i)), i as u32)).collect();
        sort_into_halves(&mut items);
        let mut extents: Vec<_>;
        (extents, tree.items) = items.into_iter().unzip();
        loop {
            tree.levels.push(extents.chunks(WIDTH).map(Node::new).collect());
            if extents.len() <= WIDTH {
                return tree;
            }
            extents = extents.chunks(WIDTH).map(|group| hull(group.iter().copied())).collect();
        }
    }

    /// The box round all items.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// Whether `test` holds for any item whose box comes within `radius` of `query`. Items that
    /// lie a little further may be tested too.
    #[inline]
    pub fn any(&self, query: Bounds, radius: f64, mut test: impl FnMut(usize) -> bool) -> bool {
        let radius = (radius * self.shrink) as f32 * (1.0 + PADDING);
        let (query, limit) = (self.extent(query), f32x8::splat(radius * radius));
        !self.items.is_empty() && self.search(self.levels.len() - 1, 0, &query, limit, &mut test)
    }

    /// Visits the items that [`any`](Self::any) would test.
    #[inline]
    pub fn for_each(&self, query: Bounds, radius: f64, mut visit: impl FnMut(usize)) {
        self.any(query, radius, |item| {
            visit(item);
            false
        });
    }

    /// The least `distance` from `point` to an item.
    pub fn nearest(&self, point: Vector, distance: impl Fn(usize) -> f64) -> f64 {
        let mut least = f64::INFINITY;
        if !self.items.is_empty() {
            let query = self.extent(Bounds::around([point]));
            self.approach(self.levels.len() - 1, 0, &query, &distance, &mut least);
        }
        least
    }

    /// The items whose `distance` from `point` is within `slack` of the least.
    pub fn all_nearest(
        &self,
        point: Vector,
        slack: f64,
        distance: impl Fn(usize) -> f64,
    ) -> Vec<usize> {
        let within = |radius: f64| {
            let mut found = Vec::new();
            self.for_each(Bounds::around([point]), radius, |item| {
                found.extend((distance(item) <= radius).then_some(item));
            });
            found
        };
        let touching = within(slack);
        if touching.is_empty() { within(self.nearest(point, &distance) + slack) } else { touching }
    }

    #[inline]
    fn extent(&self, bounds: Bounds) -> Extent {
        let local = |p: Vector| from_fn(|a| ((p[a] - self.centre[a]) * self.shrink) as f32);
        Extent { min: local(bounds.min), max: local(bounds.max) }
    }

    fn search(
        &self,
        level: usize,
        index: usize,
        query: &Extent,
        limit: f32x8,
        test: &mut impl FnMut(usize) -> bool,
    ) -> bool {
        let node = &self.levels[level][index];
        let mut near = node.squared_gaps(query).simd_le(limit).to_bitmask();
        near &= (1 << node.lanes) - 1;
        while near != 0 {
            let child = WIDTH * index + near.trailing_zeros() as usize;
            let found = match level {
                0 => test(self.items[child] as usize),
                _ => self.search(level - 1, child, query, limit, test),
            };
            if found {
                return true;
            }
            near &= near - 1;
        }
        false
    }

    fn approach(
        &self,
        level: usize,
        index: usize,
        query: &Extent,
        distance: &impl Fn(usize) -> f64,
        least: &mut f64,
    ) {
        let node = &self.levels[level][index];
        let gaps = node.squared_gaps(query).sqrt().to_array();
        let mut lanes: [usize; WIDTH] = from_fn(|lane| lane);
        lanes[..node.lanes].sort_unstable_by(|&a, &b| gaps[a].total_cmp(&gaps[b]));
        for &lane in &lanes[..node.lanes] {
            if f64::from(gaps[lane] * (1.0 - PADDING)) > *least * self.shrink {
                return;
            }
            let child = WIDTH * index + lane;
            match level {
                0 => *least = least.min(distance(self.items[child] as usize)),
                _ => self.approach(level - 1, child, query, distance, least),
            }
        }
    }
}

impl Node {
    fn new(extents: &[Extent]) -> Self {
        let lanes = extents.len();
        let padded = |end: &dyn Fn(Extent) -> f32, padding: f32| {
            f32x8::from_array(from_fn(|lane| end(extents[lane % lanes]) + padding))
        };
        Self {
            min: from_fn(|axis| padded(&|extent| extent.min[axis], -PADDING)),
            max: from_fn(|axis| padded(&|extent| extent.max[axis], PADDING)),
            lanes,
        }
    }

    #[inline(always)]
    fn squared_gaps(&self, query: &Extent) -> f32x8 {
        let along = |axis: usize| {
            let below = self.min[axis] - f32x8::splat(query.max[axis]);
            let above = f32x8::splat(query.min[axis]) - self.max[axis];
            let gap = below.fast_max(above).fast_max(f32x8::ZERO);
            gap * gap
        };
        along(0) + along(1) + along(2)
    }
}

fn hull(extents: impl Iterator<Item = Extent>) -> Extent {
    extents.fold(Extent { min: [f32::MAX; 3], max: [f32::MIN; 3] }, |all, one| Extent {
        min: from_fn(|axis| all.min[axis].min(one.min[axis])),
        max: from_fn(|axis| all.max[axis].max(one.max[axis])),
    })
}

/// Orders the items so that every aligned run of 2ⁿ lies close together.
fn sort_into_halves(items: &mut [(Extent, u32)]) {
    let count = items.len();
    if count <= WIDTH {
        return;
    }
    let place = |(extent, _): &(Extent, u32), axis: usize| extent.min[axis] + extent.max[axis];
    let places = items.iter().map(|item| from_fn(|axis| place(item, axis)));
    let Extent { min, max } = hull(places.map(|place| Extent { min: place, max: place }));
    let axis = (0..3).max_by(|&a, &b| (max[a] - min[a]).total_cmp(&(max[b] - min[b]))).unwrap_or(0);
    let middle = count.next_power_of_two() / 2;
    items.select_nth_unstable_by(middle, |a, b| place(a, axis).total_cmp(&place(b, axis)));
    let (low, high) = items.split_at_mut(middle);
    if count > SERIAL {
        rayon::join(|| sort_into_halves(low), || sort_into_halves(high));
    } else {
        sort_into_halves(low);
        sort_into_halves(high);
    }
}
