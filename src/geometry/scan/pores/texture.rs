//! What the pores are like: how wide, and round what kind of solid.

use std::array::from_fn;

use super::{Pores, voxels};
use crate::algebra::Sets;
use crate::geometry::Axis;

impl Pores {
    /// The voxels that share a face with one, by their index.
    fn beside(&self, voxel: [usize; 3], index: usize) -> impl Iterator<Item = usize> + use<> {
        let (size, strides) = (self.size, self.strides());
        let pairs: [_; 3] = from_fn(|a| {
            [
                (voxel[a] > 0).then(|| index - strides[a]),
                (voxel[a] + 1 < size[a]).then(|| index + strides[a]),
            ]
        });
        pairs.into_iter().flatten().flatten()
    }

    /// The number of pore voxels, and of their faces that touch the solid.
    pub(crate) fn volume_and_area(&self) -> [f64; 2] {
        let pores = voxels(self.size).enumerate().filter(|&(index, _)| self.open[index]);
        let faces = pores
            .flat_map(|(index, voxel)| self.beside(voxel, index))
            .filter(|&other| !self.open[other]);
        [self.pore_count() as f64, faces.count() as f64]
    }

    /// How often a pore voxel touches one of the sample's two faces across `axis`.
    pub(crate) fn pores_on_faces(&self, axis: Axis) -> usize {
        let pores = voxels(self.size).enumerate().filter(|&(index, _)| self.open[index]);
        let depths = pores.map(|(_, voxel)| voxel[axis as usize]);
        depths
            .map(|at| usize::from(at == 0) + usize::from(at + 1 == self.size[axis as usize]))
            .sum()
    }

    /// Without the pores that touch the solid.
    pub(crate) fn eroded(&self) -> Self {
        let is_inner = |(index, voxel)| {
            self.is_pore(voxel) && self.beside(voxel, index).all(|other| self.open[other])
        };
        Self { open: voxels(self.size).enumerate().map(is_inner).collect(), ..*self }
    }

    /// Whether there are pieces of solid that touch no face of the sample, and are tiny beside the largest.
    pub(crate) fn has_floating_specks(&self) -> bool {
        // The middle of a large sample tells as much.
        let size = self.size.map(|side| side.min(160));
        let Ok(part) = self.cropped(from_fn(|a| (self.size[a] - size[a]) / 2), size) else {
            return false;
        };
        let solid = || voxels(size).enumerate().filter(|&(index, _)| !part.open[index]);
        let mut sets = Sets::new(part.open.len());
        for (index, voxel) in solid() {
            part.beside(voxel, index)
                .filter(|&other| !part.open[other])
                .for_each(|other| sets.join(index, other));
        }
        let (labels, count) = sets.into_labels();
        let mut pieces = vec![(0, true); count];
        for (index, voxel) in solid() {
            let (volume, floats) = &mut pieces[labels[index] as usize];
            (*volume, *floats) = (*volume + 1, *floats && part.beside(voxel, index).count() == 6);
        }
        let largest = pieces.iter().map(|piece| piece.0).max().unwrap_or(0);
        pieces.iter().any(|&(volume, floats)| floats && volume > 0 && 100 * volume < largest)
    }
}
