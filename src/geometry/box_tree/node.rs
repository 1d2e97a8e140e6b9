//! Eight boxes at a time, against a point, a segment or a triangle. All is in the tree's own frame.

use std::array::from_fn;

use wide::f32x8;

use super::oriented::OrientedBoxes;
use super::{PADDING, WIDTH};

#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub min: [f32; 3],
    pub max: [f32; 3],
}

impl Extent {
    #[inline]
    pub fn hull(extents: impl Iterator<Item = Self>) -> Self {
        extents.fold(Self { min: [f32::MAX; 3], max: [f32::MIN; 3] }, |all, one| Self {
            min: from_fn(|axis| all.min[axis].min(one.min[axis])),
            max: from_fn(|axis| all.max[axis].max(one.max[axis])),
        })
    }
}

/// A box, and the lowest and highest item in it.
pub(super) type Lane = (Extent, [u32; 2]);

pub(super) struct Query<const N: usize> {
    corners: [[f32; 3]; N],
    extent: Extent,
    /// With room for round-off.
    pub radius: f32,
    /// Whether it fills little of its extent.
    is_oblique: bool,
}

impl<const N: usize> Query<N> {
    #[inline]
    pub fn new(corners: [[f32; 3]; N], radius: f32) -> Self {
        let extent = Extent::hull(corners.into_iter().map(|p| Extent { min: p, max: p }));
        let reach = corners.as_flattened().iter().fold(0.0, |reach, x| x.abs().max(reach));
        let is_oblique = (0..3).filter(|&axis| extent.min[axis] < extent.max[axis]).count() > 1;
        Self { corners, extent, radius: radius + PADDING * (radius + reach), is_oblique }
    }
}

pub(super) struct Node {
    min: [f32x8; 3],
    max: [f32x8; 3],
    pub oriented: Option<Box<OrientedBoxes>>,
    /// The lowest and highest item in each box.
    pub items: [[u32; 2]; WIDTH],
    pub lanes: usize,
}

impl Node {
    pub fn new(boxes: &[Lane]) -> Self {
        let lanes = boxes.len();
        let padded = |end: &dyn Fn(Extent) -> f32, padding: f32| {
            let ends = f32x8::from_array(from_fn(|lane| end(boxes[lane % lanes].0)));
            ends + ends.abs().max(f32x8::ONE) * padding
        };
        Self {
            min: from_fn(|axis| padded(&|extent| extent.min[axis], -PADDING)),
            max: from_fn(|axis| padded(&|extent| extent.max[axis], PADDING)),
            oriented: None,
            items: from_fn(|lane| boxes[lane % lanes].1),
            lanes,
        }
    }

    /// The longest side of each box.
    pub fn sizes(&self) -> [f32; WIDTH] {
        let [x, y, z] = from_fn(|axis| self.max[axis] - self.min[axis]);
        x.max(y).max(z).to_array()
    }

    /// A bit for each box that `query` may reach.
    #[inline(always)]
    pub fn meets<const N: usize>(&self, query: &Query<N>) -> u32 {
        let (radius, limit) =
            (f32x8::splat(query.radius), f32x8::splat(query.radius * query.radius));
        let near =
            self.squared_gaps(&query.extent).simd_le(limit).to_bitmask() & ((1 << self.lanes) - 1);
        match &self.oriented {
            Some(boxes) if near != 0 => {
                let corners = query.corners.map(|corner| boxes.local(corner));
                let close = squared_gaps(&corners, boxes.half).simd_le(limit).to_bitmask();
                near & close & !passes_by(&corners, boxes.half.map(|half| half + radius))
            }
            None if N > 1 && query.is_oblique && near.count_ones() > 1 => {
                let centre: [_; 3] = from_fn(|axis| (self.min[axis] + self.max[axis]) * 0.5);
                let half = from_fn(|axis| (self.max[axis] - self.min[axis]) * 0.5 + radius);
                let corners = query.corners.map(|p| from_fn(|a| f32x8::splat(p[a]) - centre[a]));
                near & !passes_by(&corners, half)
            }
            _ => near,
        }
    }

    /// How far each box is from a point.
    #[inline]
    pub fn gaps(&self, query: &Query<1>) -> [f32; WIDTH] {
        let oriented =
            |boxes: &OrientedBoxes| squared_gaps(&[boxes.local(query.corners[0])], boxes.half);
        let oriented = self.oriented.as_deref().map_or(f32x8::ZERO, oriented);
        self.squared_gaps(&query.extent).fast_max(oriented).sqrt().to_array()
    }

    #[inline(always)]
    fn squared_gaps(&self, query: &Extent) -> f32x8 {
        squared_excess(|axis| {
            let below = self.min[axis] - f32x8::splat(query.max[axis]);
            below.fast_max(f32x8::splat(query.min[axis]) - self.max[axis])
        })
    }
}

#[inline(always)]
fn squared_excess(beyond: impl Fn(usize) -> f32x8) -> f32x8 {
    let [x, y, z] = [beyond(0), beyond(1), beyond(2)];
    let [x, y, z] = [x.fast_max(f32x8::ZERO), y.fast_max(f32x8::ZERO), z.fast_max(f32x8::ZERO)];
    x * x + y * y + z * z
}

/// How far all `values` lie to one side of zero. It is negative if they lie on both.
#[inline(always)]
fn offset<const N: usize>(value: impl Fn(usize) -> f32x8) -> f32x8 {
    let (mut low, mut high) = (value(0), value(0));
    for corner in 1..N {
        (low, high) = (low.fast_min(value(corner)), high.fast_max(value(corner)));
    }
    low.fast_max(-high)
}

/// From the extent of `corners` to boxes round the origin.
#[inline(always)]
fn squared_gaps<const N: usize>(corners: &[[f32x8; 3]; N], half: [f32x8; 3]) -> f32x8 {
    squared_excess(|axis| offset::<N>(|corner| corners[corner][axis]) - half[axis])
}

/// The separating-axis test across the edges of a simplex: a bit for each box round the origin that
/// it passes by.
#[inline(always)]
fn passes_by<const N: usize>(corners: &[[f32x8; 3]; N], half: [f32x8; 3]) -> u32 {
    let mut parted = 0;
    for edge in 0..N * (N - 1) / 2 {
        let (from, to) = (corners[edge], corners[(edge + 1) % N]);
        for (i, j) in [(0, 1), (1, 2), (2, 0)] {
            let (along_i, along_j) = (to[i] - from[i], to[j] - from[j]);
            let across = offset::<N>(|k| corners[k][i] * along_j - corners[k][j] * along_i);
            parted |=
                across.simd_gt(half[i] * along_j.abs() + half[j] * along_i.abs()).to_bitmask();
        }
    }
    parted
}
