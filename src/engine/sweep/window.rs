//! Fused steps beside moving bodies.
//!
//! The strips that bodies can reach take their steps first, one by one. A strip that lies k further out goes with
//! them, but for the last k steps. All the rest then follows in one fused pass.

use crate::geometry::Stretch;

/// More steps would widen the part that is not fused by more than they gain.
pub(super) const DEEPEST: usize = 10;

#[derive(Default)]
pub(crate) struct Window {
    /// For each strip, the steps that it takes ahead of the rest.
    lead: Vec<u8>,
    /// The strips that take the next step.
    near: Vec<[usize; 2]>,
    size: [usize; 2],
    depth: usize,
    taken: usize,
}

impl Window {
    /// Opens it for `depth` steps round these `places`, by y and z, unless that would leave little to fuse.
    pub(in crate::engine) fn open(
        &mut self,
        size: [usize; 2],
        depth: usize,
        places: impl Iterator<Item = [Stretch; 2]> + Clone,
    ) -> bool {
        let area = |place: [Stretch; 2]| {
            (0..2).map(|k| (place[k].count + depth).min(size[k])).product::<usize>()
        };
        if depth < 2 || 2 * places.clone().map(area).sum::<usize>() > size[0] * size[1] {
            return false;
        }
        (self.size, self.depth, self.taken) = (size, depth, 0);
        self.lead.clear();
        self.lead.resize(size[0] * size[1], 0);
        for place in places {
            // Like the schedule, it takes each axis for a ring.
            let ring = |k: usize| {
                let (first, count) = (place[k].first as isize, place[k].count as isize);
                (1 - depth as isize..count + depth as isize - 1).map(move |at| {
                    (
                        (first + at).rem_euclid(size[k] as isize) as usize,
                        (-at).max(at + 1 - count).max(0) as usize,
                    )
                })
            };
            for ((z, beyond_z), (y, beyond_y)) in ring(1).flat_map(|z| ring(0).map(move |y| (z, y)))
            {
                let lead = &mut self.lead[y + size[0] * z];
                *lead = (*lead).max((depth - beyond_y.max(beyond_z)) as u8);
            }
        }
        self.near.clear();
        let leading = self.lead.iter().enumerate().filter(|(_, lead)| **lead > 0);
        self.near.extend(leading.map(|(strip, _)| [strip % size[0], strip / size[0]]));
        true
    }

    #[inline(always)]
    pub(super) fn lead(&self, [y, z]: [usize; 2]) -> usize {
        self.lead[y + self.size[0] * z].into()
    }

    /// Whether the next step is the last that this strip takes ahead.
    #[inline(always)]
    pub(super) fn ends_for(&self, strip: usize) -> bool {
        usize::from(self.lead[strip]) == self.taken + 1
    }

    /// Whether another step can be taken in all of this `place`.
    pub fn holds(&self, [ys, zs]: [Stretch; 2]) -> bool {
        let is_inner = |z| ys.nodes(self.size[0]).all(|y| self.lead([y, z]) == self.depth);
        self.taken < self.depth && zs.nodes(self.size[1]).all(is_inner)
    }

    pub(super) fn near(&self) -> &[[usize; 2]] {
        &self.near
    }

    pub(in crate::engine) fn taken(&self) -> usize {
        self.taken
    }

    pub(in crate::engine) fn count_step(&mut self) {
        self.taken += 1;
        let Self { lead, near, size, taken, .. } = self;
        near.retain(|&[y, z]| usize::from(lead[y + size[0] * z]) > *taken);
    }
}
