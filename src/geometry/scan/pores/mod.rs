//! Scans of two phases, and their way to a shape.

mod connect;
mod resample;
mod smooth;
mod texture;

use std::fmt;
use std::sync::Arc;

use super::crop::crop;
use super::field::Field;
use super::mask::Mask;
use super::{Scan, VoxelSize, voxel_count};
use crate::geometry::Axis;
use crate::{Error, Result};

/// A scan in which each voxel is pore or solid. It takes one byte for each.
///
/// ```
/// use elibb::geometry::{Axis, Pores};
///
/// let slit = Pores::from_fn([8, 4, 8], |[_, y, _]| y > 0)?.with_voxel_size(2e-6);
/// assert_eq!(slit.porosity(), 0.75);
/// assert_eq!(slit.connected_porosity(Axis::Y), 0.0);
///
/// let fine = slit.refined([2; 3])?;
/// assert_eq!(fine.voxel_size().metres()?, 1e-6);
/// let solid = fine.mask()?;
/// # Ok::<(), elibb::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Pores {
    pub(super) size: [usize; 3],
    pub(super) voxel_size: VoxelSize,
    /// Whether each voxel is pore, x fastest.
    pub(super) open: Vec<bool>,
}

impl Pores {
    /// Asks `is_pore` about each voxel `[x, y, z]`, x fastest.
    ///
    /// # Errors
    ///
    /// If `size` is empty, or too large for the memory.
    pub fn from_fn(size: [usize; 3], mut is_pore: impl FnMut([usize; 3]) -> bool) -> Result<Self> {
        let mut open = Vec::new();
        open.try_reserve_exact(voxel_count(size)?).map_err(|_| {
            Error::setup(format!("a scan of size {size:?} does not fit in memory"), "crop it")
        })?;
        voxels(size).for_each(|voxel| open.push(is_pore(voxel)));
        Ok(Self { size, voxel_size: VoxelSize::default(), open })
    }

    /// Sets the side of a voxel in metres.
    ///
    /// Voxels that are known not to be cubes keep their proportions, and this is their side along x.
    #[must_use]
    pub fn with_voxel_size(self, metres: f64) -> Self {
        Self { voxel_size: self.voxel_size.with_first(metres), ..self }
    }

    /// Sets the sides of a voxel along x, y and z in metres, whatever was known of them.
    #[must_use]
    pub fn with_voxel_sides(self, metres: [f64; 3]) -> Self {
        Self { voxel_size: VoxelSize::new(metres.map(Some), Some(1.0)), ..self }
    }

    /// The number of voxels along x, y and z.
    pub fn size(&self) -> [usize; 3] {
        self.size
    }

    /// What is known of the size of a voxel.
    pub fn voxel_size(&self) -> VoxelSize {
        self.voxel_size
    }

    /// Whether this voxel is pore. None is beyond the scan.
    #[inline]
    pub fn is_pore(&self, voxel @ [x, y, z]: [usize; 3]) -> bool {
        (0..3).all(|axis| voxel[axis] < self.size[axis])
            && self.open[(z * self.size[1] + y) * self.size[0] + x]
    }

    /// The share of the voxels that are pore.
    pub fn porosity(&self) -> f64 {
        self.pore_count() as f64 / self.open.len() as f64
    }

    /// The box of `size` voxels whose first is `origin`.
    ///
    /// # Errors
    ///
    /// If it is empty or leaves the scan.
    pub fn cropped(&self, origin: [usize; 3], size: [usize; 3]) -> Result<Self> {
        Ok(Self { size, open: crop(&self.open, self.size, origin, size)?, ..*self })
    }

    /// The solid as a shape, with its walls on the voxels' faces.
    ///
    /// # Errors
    ///
    /// If the voxels are known not to be cubes.
    pub fn mask(&self) -> Result<Scan<3>> {
        self.voxel_size.check_cubic()?;
        Ok(Scan(Arc::new(Mask::new(self.size, self.open.iter().map(|&open| !open)))))
    }

    /// The solid as a shape with smooth walls, for an interpolated wall rule.
    ///
    /// Each voxel's centre stays in its phase, and throats keep their width. The sample repeats
    /// along the `periodic` axes. The shape takes about 3.2 bytes for each voxel, and 6 while it is
    /// made.
    ///
    /// # Errors
    ///
    /// If the voxels are known not to be cubes.
    pub fn smoothed(&self, periodic: &[Axis]) -> Result<Scan<3>> {
        self.voxel_size.check_cubic()?;
        let periodic = [Axis::X, Axis::Y, Axis::Z].map(|axis| periodic.contains(&axis));
        Ok(Scan(Arc::new(Field::new(self.size, smooth::levels(self, periodic), f64::from))))
    }

    fn pore_count(&self) -> usize {
        self.open.iter().filter(|&&open| open).count()
    }

    /// How far apart neighbours along each axis are in the list.
    fn strides(&self) -> [usize; 3] {
        [1, self.size[0], self.size[0] * self.size[1]]
    }
}

impl fmt::Debug for Pores {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pores")
            .field("size", &self.size)
            .field("voxel_size", &self.voxel_size)
            .field("porosity", &self.porosity())
            .finish()
    }
}

/// The voxels of a box, x fastest.
fn voxels([nx, ny, nz]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..nz).flat_map(move |z| (0..ny).flat_map(move |y| (0..nx).map(move |x| [x, y, z])))
}
