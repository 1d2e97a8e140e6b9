//! The pores through which a fluid can cross the sample.

use std::collections::VecDeque;

use super::{Pores, voxels};
use crate::geometry::Axis;

impl Pores {
    /// Only the pores that are joined to both ends of `axis`. The others become solid.
    ///
    /// A path leads through the faces of voxels, not through their edges or round a periodic seam.
    #[must_use]
    pub fn connected(&self, axis: Axis) -> Self {
        let axis = axis as usize;
        self.reached_from(axis, 0).reached_from(axis, self.size[axis] - 1)
    }

    /// The share of all voxels that are [`connected`](Self::connected) pores.
    pub fn connected_porosity(&self, axis: Axis) -> f64 {
        self.connected(axis).porosity()
    }

    /// A flood fill from one layer. It is breadth first, so that only its front is queued.
    fn reached_from(&self, axis: usize, layer: usize) -> Self {
        let (size, strides) = (self.size, self.strides());
        let mut reached = vec![false; self.open.len()];
        let mut front = VecDeque::new();
        let mut visit = |mut voxel: [usize; 3], axis: usize, place, front: &mut VecDeque<_>| {
            voxel[axis] = place;
            let index: usize = (0..3).map(|axis| voxel[axis] * strides[axis]).sum();
            if self.open[index] && !reached[index] {
                reached[index] = true;
                front.push_back(voxel);
            }
        };
        let mut face = size;
        face[axis] = 1;
        voxels(face).for_each(|voxel| visit(voxel, axis, layer, &mut front));
        while let Some(voxel) = front.pop_front() {
            for axis in 0..3 {
                visit(voxel, axis, voxel[axis].saturating_sub(1), &mut front);
                visit(voxel, axis, (voxel[axis] + 1).min(size[axis] - 1), &mut front);
            }
        }
        Self { open: reached, ..*self }
    }
}
