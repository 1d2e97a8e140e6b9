//! The same sample on another grid.

use std::array::from_fn;
use std::collections::BTreeMap;

use super::{Pores, voxels};
use crate::error::require;
use crate::geometry::Axis;
use crate::{Error, Result};

impl Pores {
    /// The sample followed by its mirror image along `axis`: twice as long, and periodic there.
    ///
    /// # Errors
    ///
    /// If that is too large for the memory.
    pub fn mirrored(&self, axis: Axis) -> Result<Self> {
        let (axis, mut size) = (axis as usize, self.size);
        size[axis] *= 2;
        let pores = Self::from_fn(size, |mut voxel| {
            voxel[axis] = voxel[axis].min(size[axis] - 1 - voxel[axis]);
            self.is_pore(voxel)
        })?;
        Ok(Self { voxel_size: self.voxel_size, ..pores })
    }

    /// Each voxel split into `factors` parts along x, y and z.
    ///
    /// # Errors
    ///
    /// If a factor is zero, or the result is too large for the memory.
    pub fn refined(&self, factors: [usize; 3]) -> Result<Self> {
        check_factors(factors)?;
        let size = from_fn(|axis| self.size[axis].saturating_mul(factors[axis]));
        let pores = Self::from_fn(size, |fine| self.is_pore(from_fn(|a| fine[a] / factors[a])))?;
        Ok(Self { voxel_size: self.voxel_size.stretched(factors.map(|n| 1.0 / n as f64)), ..pores })
    }

    /// Each block of `factors` voxels joined into one.
    ///
    /// The blocks with the most pores become pore, as many as keep the porosity. A throat narrower
    /// than a block may close.
    ///
    /// # Errors
    ///
    /// If a factor is zero or does not divide the size.
    pub fn coarsened(&self, factors: [usize; 3]) -> Result<Self> {
        check_factors(factors)?;
        let size: [usize; 3] = from_fn(|axis| self.size[axis] / factors[axis]);
        let whole: [usize; 3] = from_fn(|axis| size[axis] * factors[axis]);
        if whole != self.size {
            let problem = format!("blocks of {factors:?} do not fill a scan of {:?}", self.size);
            let fix = match whole.contains(&0) {
                true => "take smaller blocks".into(),
                false => format!("crop it to {whole:?} first"),
            };
            return Err(Error::setup(problem, fix));
        }
        let pores_in = |block: [usize; 3]| {
            let is_pore =
                |at: &[usize; 3]| self.is_pore(from_fn(|a| block[a] * factors[a] + at[a]));
            voxels(factors).filter(is_pore).count()
        };
        let mut blocks_with = BTreeMap::new();
        voxels(size).for_each(|block| *blocks_with.entry(pores_in(block)).or_insert(0) += 1);

        let block: usize = factors.iter().product();
        let mut wanted = (self.pore_count() + block / 2) / block;
        let (mut threshold, mut ties) = (0, 0);
        for (&pores, &blocks) in blocks_with.iter().rev() {
            (threshold, ties) = (pores, blocks);
            if wanted <= blocks {
                break;
            }
            wanted -= blocks;
        }
        // Bresenham's rule spreads the pores evenly over the blocks at the threshold.
        let mut owed = 0;
        let pores = Self::from_fn(size, |block| match pores_in(block) {
            pores if pores == threshold => {
                owed = owed % ties + wanted;
                owed >= ties
            }
            pores => pores > threshold,
        })?;
        Ok(Self { voxel_size: self.voxel_size.stretched(factors.map(|n| n as f64)), ..pores })
    }
}

fn check_factors(factors: [usize; 3]) -> Result<()> {
    require(!factors.contains(&0), "a factor of the scan's size", 0.0, "at least 1")
}
