//! The permeability of a scanned sample.
//!
//! ```no_run
//! use elibb::prelude::*;
//!
//! let rock = Volume::read("berea.tif")?.with_voxel_size(5.345e-6).pores(|grey| grey == 0.0);
//! println!("{}", rock.permeability(Axis::X)?);
//! # Ok::<(), elibb::Error>(())
//! ```

mod doubts;
mod permeability;
mod permeameter;
mod tensor;

pub use permeability::Permeability;
pub use permeameter::Permeameter;
pub use tensor::PermeabilityTensor;

use crate::Result;
use crate::geometry::{Axis, Pores};

const AXES: [Axis; 3] = [Axis::X, Axis::Y, Axis::Z];
/// In m².
const MILLIDARCY: f64 = 9.869_233e-16;

/// # Permeability
impl Pores {
    /// The permeability along `axis`, to a thousandth. A [`Permeameter`] has the options.
    ///
    /// # Errors
    /// If the voxels are not cubes, or the flow does not fit in memory.
    #[inline]
    pub fn permeability(&self, axis: Axis) -> Result<Permeability> {
        Permeameter::new(self).along(axis)
    }

    /// The permeability in all directions, from three flows.
    ///
    /// # Errors
    /// As for [`permeability`](Self::permeability).
    #[inline]
    pub fn permeability_tensor(&self) -> Result<PermeabilityTensor> {
        Permeameter::new(self).tensor()
    }
}
