//! Scans with the values that their files store.

mod histogram;
mod voxel_type;

use std::fmt;

pub use self::voxel_type::VoxelType;
use super::crop::crop;
use super::{Pores, VoxelSize};
use crate::Result;

/// The grey values or labels of a scan, in the type in which they were stored.
///
/// ```no_run
/// use elibb::geometry::{Axis, Volume};
///
/// let rock = Volume::read("berea.tif")?.with_voxel_size(5.345e-6).pores(|grey| grey == 0.0);
/// println!("{:.4} of {:.4}", rock.connected_porosity(Axis::X), rock.porosity());
/// # Ok::<(), elibb::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Volume {
    pub(super) size: [usize; 3],
    pub(super) voxel_type: VoxelType,
    pub(super) voxel_size: VoxelSize,
    /// Little-endian, x fastest.
    pub(super) bytes: Vec<u8>,
}

impl Volume {
    /// Sets the side of a voxel in metres.
    ///
    /// If the file says that the voxels are not cubes, they keep their proportions, and this is
    /// their side along x. [`Pores::with_voxel_sides`] overrules the file.
    #[must_use]
    pub fn with_voxel_size(self, metres: f64) -> Self {
        Self { voxel_size: self.voxel_size.with_first(metres), ..self }
    }

    /// The number of voxels along x, y and z: a slice's width and height, and the number of slices.
    pub fn size(&self) -> [usize; 3] {
        self.size
    }

    /// What is known of the size of a voxel.
    pub fn voxel_size(&self) -> VoxelSize {
        self.voxel_size
    }

    /// The type in which the values are kept.
    pub fn voxel_type(&self) -> VoxelType {
        self.voxel_type
    }

    /// The stored values, with x fastest, then y, then z.
    pub fn values(&self) -> impl ExactSizeIterator<Item = f64> {
        (0..self.size.iter().product()).map(|index| self.voxel_type.value(&self.bytes, index))
    }

    /// The box of `size` voxels whose first is `origin`.
    ///
    /// # Errors
    ///
    /// If it is empty or leaves the scan.
    pub fn cropped(&self, origin: [usize; 3], size: [usize; 3]) -> Result<Self> {
        Ok(Self { size, bytes: crop(&self.bytes, self.size, origin, size)?, ..*self })
    }

    /// Tells pore from solid by the stored value: by a label, `|label| label == 0.0`, or by a
    /// threshold, `|grey| grey < 110.0`.
    pub fn pores(&self, is_pore: impl FnMut(f64) -> bool) -> Pores {
        let open = self.values().map(is_pore).collect();
        Pores { size: self.size, voxel_size: self.voxel_size, open }
    }
}

impl fmt::Debug for Volume {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Volume")
            .field("size", &self.size)
            .field("voxel_type", &self.voxel_type)
            .field("voxel_size", &self.voxel_size)
            .finish_non_exhaustive()
    }
}
