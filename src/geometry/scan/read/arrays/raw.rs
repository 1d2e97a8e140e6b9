//! Files of numbers alone, and the sizes that such a file could have.

use super::payload::Array;
use crate::geometry::scan::Volume;
use crate::geometry::scan::read::fault::{Fault, Outcome};
use crate::geometry::scan::read::files::Source;
use crate::geometry::scan::read::limit::Limit;
use crate::sort::sort_by_key;

/// How many sizes a message names.
const MOST_GUESSES: usize = 4;

/// Reads numbers that follow `skip` bytes.
pub fn read(mut source: Source, array: Array, skip: u64, limit: Limit) -> Outcome<Volume> {
    let (needed, found) = (array.bytes()?, source.length.saturating_sub(skip));
    if needed == found {
        return array.read_plain(source, skip, limit);
    }
    let Array { size, voxel_type, .. } = array;
    let after = if skip > 0 { format!(" after the first {skip}") } else { String::new() };
    let problem = format!(
        "{size:?} voxels of {voxel_type:?} take {needed} bytes, but the file has {found}{after}"
    );
    let fix = match source.format()? {
        Some(format) => format!("it is a {format:?} file, so read it without giving a size"),
        None => format!(
            "check the size and the type, and that the file is not cut off and has no header{}",
            guesses(found, Some(array))
        ),
    };
    Err(Fault::new(problem, fix))
}

/// The end of a sentence that names sizes which fill `length` bytes, the likeliest first.
pub fn guesses(length: u64, given: Option<Array>) -> String {
    let mut fits: Vec<([u64; 3], u64)> = Vec::new();
    let mut offer = |size: [u64; 3], width: u64| {
        let bytes = size.into_iter().try_fold(width, u64::checked_mul);
        if length > 0 && bytes == Some(length) && !fits.contains(&(size, width)) {
            fits.push((size, width));
        }
    };
    let given = given.map(|array| (array.size.map(|n| n as u64), array.voxel_type.bytes() as u64));
    let widths = [1, 2, 4, 8];
    if let Some((size, _)) = given {
        widths.into_iter().for_each(|width| offer(size, width));
    }
    let cube_side = |width: u64| ((length / width) as f64).cbrt().round() as u64;
    widths.into_iter().for_each(|width| offer([cube_side(width); 3], width));
    let width = given.map_or(1, |(_, width)| width);
    if let Some((size, _)) = given {
        for axis in [2, 1, 0] {
            let mut size = size;
            size[axis] = 1;
            size[axis] = size.into_iter().fold(length / width, |rest, side| rest / side.max(1));
            offer(size, width);
        }
    }
    // Slices are most often square, and there are about as many as they are wide.
    let near = cube_side(width).max(1);
    let mut sides: Vec<_> = (near.div_ceil(3)..=3 * near).collect();
    sort_by_key(&mut sides, |side| side.abs_diff(near));
    sides.into_iter().for_each(|side| offer([side, side, length / width / side / side], width));

    let words = |(size, width): &([u64; 3], u64)| format!("{size:?} of {} bits", 8 * width);
    let list: Vec<_> = fits.iter().take(MOST_GUESSES).map(words).collect();
    if list.is_empty() { String::new() } else { format!(". These would fit: {}", list.join(", ")) }
}
