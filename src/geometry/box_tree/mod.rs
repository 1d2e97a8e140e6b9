//! A bounding-volume hierarchy: over triangles, sides, the parts of a shape, walls or bodies.
//!
//! Each node holds eight boxes, which one SIMD test covers. The tree is complete, so it needs no
//! links: lane `l` of node `n` is node `8 n + l` of the level below.

mod node;
mod oriented;
#[cfg(test)]
mod tests;

use std::array::from_fn;
use std::ops::Range;

use self::node::{Extent, Lane, Node, Query};
use self::oriented::{OrientedBoxes, Spine};
use super::Bounds;
use crate::reused::{List, Reusable};
use crate::sort::sort_by;
use crate::vector::{Vector, scale, sub};

const WIDTH: usize = 8;
/// Covers the rounding to `f32`, as a share of the tree's size.
const PADDING: f32 = 1e-6;
/// Fewer items are not worth another thread.
const SERIAL: usize = 4096;
/// Stands for infinity in the tree's frame. Its square is still finite.
const FAR: f32 = 1e18;

pub(crate) struct BoxTree {
    bounds: Bounds,
    centre: Vector,
    shrink: f64,
    /// From the leaves up to the root.
    levels: Vec<Vec<Node>>,
    items: Vec<u32>,
}

impl Default for BoxTree {
    fn default() -> Self {
        Self {
            bounds: Bounds::NOTHING,
            centre: [0.0; 3],
            shrink: 1.0,
            levels: Vec::new(),
            items: Vec::new(),
        }
    }
}

impl Reusable for BoxTree {}

impl BoxTree {
    /// The tree over items `0..count`, whose boxes may be infinite. It uses no other thread.
    pub fn new(count: usize, bounds_of: impl Fn(usize) -> Bounds) -> Self {
        Self::build(count, bounds_of, usize::MAX)
    }

    /// Becomes that tree, in the room that it has.
    pub fn renew(&mut self, count: usize, bounds_of: impl Fn(usize) -> Bounds) {
        self.fill(count, &bounds_of, usize::MAX, &mut List::default());
    }

    /// The tree over points, segments or triangles. Long oblique ones fill little of a box along
    /// the axes, so they get oriented boxes too.
    pub fn of_simplices<const N: usize>(
        count: usize,
        corners_of: impl Fn(usize) -> [Vector; N],
    ) -> Self {
        let mut tree = Self::build(count, |item| Bounds::around(corners_of(item)), SERIAL);
        let mut levels = std::mem::take(&mut tree.levels);
        let corners = |place: usize| corners_of(tree.items[place] as usize).map(|p| tree.local(p));
        let mut spines: Vec<_> = (0..count).map(|place| Spine::of(corners(place))).collect();
        for (level, nodes) in levels.iter_mut().enumerate() {
            let span = WIDTH.pow(level as u32);
            for (index, (node, spines)) in nodes.iter_mut().zip(spines.chunks(WIDTH)).enumerate() {
                let points_of = |lane: usize| {
                    let first = (WIDTH * index + lane) * span;
                    (first..count.min(first + span)).flat_map(corners)
                };
                node.oriented = OrientedBoxes::new(node.sizes(), spines, points_of).map(Box::new);
            }
            spines = spines.chunks(WIDTH).map(Spine::longest).collect();
        }
        Self { levels, ..tree }
    }

    fn build(count: usize, bounds_of: impl Fn(usize) -> Bounds, serial: usize) -> Self {
        let mut tree = Self::default();
        tree.fill(count, &bounds_of, serial, &mut Vec::new());
        tree
    }

    fn fill(
        &mut self,
        count: usize,
        bounds_of: &dyn Fn(usize) -> Bounds,
        serial: usize,
        lanes: &mut Vec<Lane>,
    ) {
        let (centre, size) = frame((0..count).map(bounds_of));
        (self.centre, self.shrink) = (centre, 1.0 / size);
        self.bounds = (0..count).map(bounds_of).fold(Bounds::NOTHING, Bounds::hull);

        let extent =
            |Bounds { min, max }| Extent { min: self.rounded(min), max: self.rounded(max) };
        lanes.extend((0..count).map(|i| (extent(bounds_of(i)), [i as u32; 2])));
        sort_into_halves(lanes, serial);
        self.items.clear();
        self.items.extend(lanes.iter().map(|&(_, [item, _])| item));
        let depth = count.saturating_sub(1).max(1).ilog(WIDTH) as usize + 1;
        self.levels.resize_with(depth, Vec::new);
        for nodes in &mut self.levels {
            nodes.clear();
            nodes.extend(lanes.chunks(WIDTH).map(Node::new));
            for k in 0..nodes.len() {
                let group = &lanes[k * WIDTH..lanes.len().min((k + 1) * WIDTH)];
                let last = group.iter().fold(0, |last, lane| lane.1[1].max(last));
                let first = group.iter().fold(last, |first, lane| lane.1[0].min(first));
                lanes[k] = (Extent::hull(group.iter().map(|lane| lane.0)), [first, last]);
            }
            lanes.truncate(nodes.len());
        }
    }

    /// The box round all items.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// Whether `test` holds for any item that comes within `radius` of the point, segment or
    /// triangle with these `corners`. Items that lie a little further may be tested too.
    #[inline]
    pub fn any<const N: usize>(
        &self,
        corners: [Vector; N],
        radius: f64,
        mut test: impl FnMut(usize) -> bool,
    ) -> bool {
        let query = self.query(corners, radius);
        !self.items.is_empty() && self.search(self.levels.len() - 1, 0, &query, &(0..0), &mut test)
    }

    /// Visits the items that [`any`](Self::any) would test.
    #[inline]
    pub fn for_each<const N: usize>(
        &self,
        corners: [Vector; N],
        radius: f64,
        mut visit: impl FnMut(usize),
    ) {
        self.any(corners, radius, |item| {
            visit(item);
            false
        });
    }

    /// The same without the `skipped` items, which cost nothing however many of them are near.
    #[cfg(feature = "mesh")]
    pub fn for_each_except<const N: usize>(
        &self,
        skipped: Range<usize>,
        corners: [Vector; N],
        radius: f64,
        mut visit: impl FnMut(usize),
    ) {
        if !self.items.is_empty() {
            self.search(
                self.levels.len() - 1,
                0,
                &self.query(corners, radius),
                &skipped,
                &mut |item| {
                    visit(item);
                    false
                },
            );
        }
    }

    /// The items that [`any`](Self::any) would test about `point`, in order.
    pub fn near(&self, point: Vector, radius: f64) -> Vec<usize> {
        let mut found = Vec::new();
        self.for_each([point], radius, |item| found.push(item));
        found.sort_unstable();
        found
    }

    /// The highest item for which [`any`](Self::any) holds. It tests all higher ones, and few lower.
    #[inline]
    pub fn last<const N: usize>(
        &self,
        corners: [Vector; N],
        radius: f64,
        mut test: impl FnMut(usize) -> bool,
    ) -> Option<usize> {
        let mut found = None;
        if !self.items.is_empty() {
            let query = self.query(corners, radius);
            self.search_last(self.levels.len() - 1, 0, &query, &mut test, &mut found);
        }
        found
    }

    /// The least `distance` from `point` to an item, or `limit` if that is less.
    pub fn nearest(&self, point: Vector, mut limit: f64, distance: impl Fn(usize) -> f64) -> f64 {
        if !self.items.is_empty() {
            self.approach(
                self.levels.len() - 1,
                0,
                &self.query([point], 0.0),
                &distance,
                &mut limit,
            );
        }
        limit
    }

    /// The items whose `distance` from `point` is within `slack` of the least.
    pub fn all_nearest(
        &self,
        point: Vector,
        slack: f64,
        distance: impl Fn(usize) -> f64,
    ) -> Vec<usize> {
        let within = |radius: f64| {
            let mut found = self.near(point, radius);
            found.retain(|&item| distance(item) <= radius);
            found
        };
        let touching = within(slack);
        if touching.is_empty() {
            within(self.nearest(point, f64::INFINITY, &distance) + slack)
        } else {
            touching
        }
    }

    #[inline]
    fn local(&self, point: Vector) -> Vector {
        scale(sub(point, self.centre), self.shrink)
    }

    #[inline]
    fn rounded(&self, point: Vector) -> [f32; 3] {
        self.local(point).map(|x| (x as f32).clamp(-FAR, FAR))
    }

    #[inline]
    fn query<const N: usize>(&self, corners: [Vector; N], radius: f64) -> Query<N> {
        Query::new(corners.map(|corner| self.rounded(corner)), (radius * self.shrink) as f32)
    }

    fn search<const N: usize>(
        &self,
        level: usize,
        index: usize,
        query: &Query<N>,
        skipped: &Range<usize>,
        test: &mut impl FnMut(usize) -> bool,
    ) -> bool {
        let node = &self.levels[level][index];
        let is_skipped = |lane: usize| {
            !skipped.is_empty()
                && node.items[lane].iter().all(|&end| skipped.contains(&(end as usize)))
        };
        lanes_of(node.meets(query)).filter(|&lane| !is_skipped(lane)).any(|lane| {
            let child = WIDTH * index + lane;
            match level {
                0 => test(self.items[child] as usize),
                _ => self.search(level - 1, child, query, skipped, test),
            }
        })
    }

    fn search_last<const N: usize>(
        &self,
        level: usize,
        index: usize,
        query: &Query<N>,
        test: &mut impl FnMut(usize) -> bool,
        found: &mut Option<usize>,
    ) {
        let node = &self.levels[level][index];
        let mut near = node.meets(query);
        while let Some(lane) = lanes_of(near).max_by_key(|&lane| node.items[lane][1]) {
            let last = node.items[lane][1] as usize;
            if Some(last) < *found {
                return;
            } else if level > 0 {
                self.search_last(level - 1, WIDTH * index + lane, query, test, found);
            } else if test(last) {
                *found = Some(last);
            }
            near ^= 1 << lane;
        }
    }

    fn approach(
        &self,
        level: usize,
        index: usize,
        query: &Query<1>,
        distance: &impl Fn(usize) -> f64,
        least: &mut f64,
    ) {
        let node = &self.levels[level][index];
        let gaps = node.gaps(query);
        let mut lanes: [usize; WIDTH] = from_fn(|lane| lane);
        sort_by(&mut lanes[..node.lanes], |&a, &b| gaps[a].total_cmp(&gaps[b]));
        for &lane in &lanes[..node.lanes] {
            if f64::from(gaps[lane] * (1.0 - PADDING) - query.radius) > *least * self.shrink {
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

#[inline]
fn lanes_of(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(lane)
    })
}

/// The centre and size of the least box that touches all `boxes`. Unlike their hull, it is not
/// stretched by a few huge ones, which would leave the rest too few digits.
fn frame(boxes: impl Iterator<Item = Bounds>) -> (Vector, f64) {
    let (mut common, mut smallest) = (Bounds::EVERYTHING, f64::INFINITY);
    for bounds in boxes.filter(|bounds| !bounds.is_empty()) {
        common = common.overlap(bounds);
        let side =
            (0..3).map(|a| bounds.length(a)).filter(|side| side.is_finite()).fold(0.0, f64::max);
        smallest = if side > 0.0 { smallest.min(side) } else { smallest };
    }
    let sizes = [-common.length(0), -common.length(1), -common.length(2), smallest];
    let size = sizes.into_iter().filter(|size| size.is_normal()).fold(0.0, f64::max);
    (common.centre([0.0; 3]), if size > 0.0 { size } else { 1.0 })
}

/// Orders the items so that every aligned run of 2ⁿ lies close together.
fn sort_into_halves(items: &mut [Lane], serial: usize) {
    let count = items.len();
    if count <= WIDTH {
        return;
    }
    // An endless box must not decide the axis of every split.
    let place =
        |(extent, _): &Lane, axis: usize| extent.min[axis].max(-2.0) + extent.max[axis].min(2.0);
    let places = items.iter().map(|item| from_fn(|axis| place(item, axis)));
    let Extent { min, max } = Extent::hull(places.map(|place| Extent { min: place, max: place }));
    let axis = (0..3).max_by(|&a, &b| (max[a] - min[a]).total_cmp(&(max[b] - min[b]))).unwrap_or(0);
    let middle = count.next_power_of_two() / 2;
    items.select_nth_unstable_by(middle, |a, b| place(a, axis).total_cmp(&place(b, axis)));
    let (low, high) = items.split_at_mut(middle);
    if count > serial {
        crate::parallel::join(|| sort_into_halves(low, serial), || sort_into_halves(high, serial));
    } else {
        sort_into_halves(low, serial);
        sort_into_halves(high, serial);
    }
}
