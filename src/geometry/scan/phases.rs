//! Which voxels are solid, with coarser copies that tell at once where solid meets fluid.

use std::array::from_fn;
use std::ops::RangeInclusive;

use crate::geometry::Bounds;
use crate::geometry::vector::{Vector, pad};

const SOLID: u8 = 1;
const FLUID: u8 = 2;
const BOTH: u8 = SOLID | FLUID;

/// A voxel, which may lie outside the scan. A plane scan has z = 0.
pub(super) type Voxel = [isize; 3];

/// The voxels from the first to the last, both included.
pub(super) type Window = [Voxel; 2];

pub(super) fn voxels_in([low, high]: Window) -> impl Iterator<Item = Voxel> {
    let along = move |axis: usize| low[axis]..=high[axis];
    along(2).flat_map(move |z| along(1).flat_map(move |y| along(0).map(move |x| [x, y, z])))
}

/// The whole numbers in `0..=last` that lie between `from` and `to`, widened by `slack`.
#[inline]
pub(super) fn planes_between(from: f64, to: f64, slack: f64, last: isize) -> RangeInclusive<isize> {
    let (low, high) = (from.min(to) - slack, from.max(to) + slack);
    (low.ceil() as isize).max(0)..=(high.floor() as isize).min(last)
}

struct Level {
    size: Voxel,
    /// The phases that occur in each cell.
    phases: Vec<u8>,
}

impl Level {
    #[inline]
    fn index(&self, [x, y, z]: Voxel) -> usize {
        ((z * self.size[1] + y) * self.size[0] + x) as usize
    }

    fn halved(&self) -> Self {
        let size = self.size.map(|n| (n + 1) / 2);
        let mut coarse = Self { size, phases: vec![0; size.iter().product::<isize>() as usize] };
        for (row, phases) in (0..).zip(self.phases.chunks(self.size[0] as usize)) {
            let start = coarse.index([0, row % self.size[1] / 2, row / self.size[1] / 2]);
            for (x, phase) in phases.iter().enumerate() {
                coarse.phases[start + x / 2] |= phase;
            }
        }
        coarse
    }
}

/// The voxels themselves, then cells of 2, 4, 8 and more voxels a side, up to a single one.
pub(super) struct Phases<const D: usize>(Vec<Level>);

impl<const D: usize> Phases<D> {
    pub fn new(size: [usize; D], solid: impl Iterator<Item = bool>) -> Self {
        let phases = solid.map(|solid| if solid { SOLID } else { FLUID }).collect();
        let voxels = Level { size: pad(size, 1).map(|n| n as isize), phases };
        let coarser = |level: &Level| (level.phases.len() > 1).then(|| level.halved());
        Self(std::iter::successors(Some(voxels), coarser).collect())
    }

    #[inline]
    pub fn size(&self) -> Voxel {
        self.0[0].size
    }

    #[inline]
    pub fn bounds(&self) -> Bounds {
        Bounds::from_corners::<D>([[0.0; D], from_fn(|axis| self.size()[axis] as f64)])
    }

    /// The place of a voxel of the scan in the list of samples.
    #[inline]
    pub fn index(&self, voxel: Voxel) -> usize {
        self.0[0].index(voxel)
    }

    #[inline]
    pub fn has(&self, voxel: Voxel) -> bool {
        (0..D).all(|axis| (0..self.size()[axis]).contains(&voxel[axis]))
    }

    #[inline]
    pub fn is_solid(&self, voxel: Voxel) -> bool {
        self.has(voxel) && self.0[0].phases[self.index(voxel)] == SOLID
    }

    /// The voxel that stands at this place when the scan is repeated.
    pub fn wrapped(&self, voxel: Voxel) -> Voxel {
        from_fn(|axis| voxel[axis].rem_euclid(self.size()[axis]))
    }

    /// The voxels within `radius` of `point` along each axis, up to one layer beyond the scan.
    #[inline]
    pub fn window(&self, point: Vector, radius: f64) -> Window {
        let voxel = |axis: usize, offset: f64| {
            let beyond = self.size()[axis] as f64;
            ((point[axis] + offset).clamp(-1.0, beyond) + 1.0) as isize - 1
        };
        let corner = |offset| from_fn(|axis| if axis < D { voxel(axis, offset) } else { 0 });
        [corner(-radius), corner(radius)]
    }

    /// Whether `window` has voxels both in the scan and outside it.
    #[inline]
    pub fn straddles_face(&self, [low, high]: Window) -> bool {
        let overlaps = (0..D).all(|axis| high[axis] >= 0 && low[axis] < self.size()[axis]);
        overlaps && !(self.has(low) && self.has(high))
    }

    /// False only if all voxels of `window` have one phase. What lies outside the scan is fluid.
    #[inline]
    pub fn is_mixed(&self, [low, high]: Window) -> bool {
        let mut seen = if self.has(low) && self.has(high) { 0 } else { FLUID };
        let low: Voxel = from_fn(|axis| low[axis].max(0));
        let high: Voxel = from_fn(|axis| high[axis].min(self.size()[axis] - 1));
        if (0..D).any(|axis| low[axis] > high[axis]) {
            return false;
        }
        // The finest level at which the window is about five cells wide at most.
        let width = (0..D).map(|axis| high[axis] - low[axis]).max().unwrap_or(0);
        let shift = (width / 3).max(1).ilog2();
        let level = &self.0[shift as usize];
        for z in low[2] >> shift..(high[2] >> shift) + 1 {
            for y in low[1] >> shift..(high[1] >> shift) + 1 {
                let row = level.index([0, y, z]);
                for x in low[0] >> shift..(high[0] >> shift) + 1 {
                    seen |= level.phases[row + x as usize];
                }
                if seen == BOTH {
                    return true;
                }
            }
        }
        false
    }
}
