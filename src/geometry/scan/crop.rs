//! A box out of a list of voxels.

use super::voxel_count;
use crate::{Error, Result};

/// The `part` from `origin` on of a scan of `size`. A voxel may take several `values`.
pub(super) fn crop<T: Copy>(
    values: &[T],
    size: [usize; 3],
    origin: [usize; 3],
    part: [usize; 3],
) -> Result<Vec<T>> {
    let count = voxel_count(part)?;
    if (0..3).any(|axis| origin[axis].saturating_add(part[axis]) > size[axis]) {
        let problem = format!("a crop of {part:?} from {origin:?} leaves the scan of {size:?}");
        return Err(Error::setup(problem, "give its first voxel and its size, along x, y and z"));
    }
    let width = values.len() / voxel_count(size)?;
    let mut kept = Vec::with_capacity(count * width);
    for z in origin[2]..origin[2] + part[2] {
        for y in origin[1]..origin[1] + part[1] {
            let first = (z * size[1] + y) * size[0] + origin[0];
            kept.extend_from_slice(&values[first * width..][..part[0] * width]);
        }
    }
    Ok(kept)
}
