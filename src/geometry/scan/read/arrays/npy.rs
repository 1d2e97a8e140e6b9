//! NumPy's `.npy` files. An array of shape (z, y, x) is a stack of z pictures.

use super::header::LONGEST_HEADER;
use super::payload::{Array, spatial_axes};
use crate::geometry::scan::read::fault::{Fault, Outcome, quoted};
use crate::geometry::scan::read::files::Source;
use crate::geometry::scan::read::limit::{Limit, zeros};
use crate::geometry::scan::read::text::decode;
use crate::geometry::scan::{Volume, VoxelSize, VoxelType};

pub fn read(mut source: Source, limit: Limit) -> Outcome<Volume> {
    let start = source.start(LONGEST_HEADER)?;
    let (first, length) = match start[..] {
        [_, _, _, _, _, _, 1, _, a, b, ..] => (10, u32::from_le_bytes([a, b, 0, 0])),
        [_, _, _, _, _, _, 2 | 3, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d])),
        _ if start.len() < 12 => return Err(Fault::cut_off("it ends in its header")),
        _ => return Err(Fault::damaged(format!("NumPy has no format {}", start[6]))),
    };
    let text = start[first..].get(..length as usize);
    let text = decode(text.ok_or_else(|| Fault::cut_off("it ends in its header"))?);
    let text = text.replace(char::is_whitespace, "").replace('"', "'");
    let unclear = || Fault::damaged(format!("its header is {}", quoted(&text)));

    let (voxel_type, big_endian) = number_type(value(&text, "descr").ok_or_else(unclear)?)?;
    let sides = value(&text, "shape").and_then(sides).ok_or_else(unclear)?;
    let is_fortran = match value(&text, "fortran_order") {
        Some(rest) if rest.starts_with("True") => true,
        Some(rest) if rest.starts_with("False") => false,
        _ => return Err(unclear()),
    };
    let size = spatial_axes(&sides)?.map(|axis| axis.map_or(1, |axis| sides[axis]));
    let array = Array { size, voxel_type, big_endian, voxel_size: VoxelSize::default() };
    let volume = array.read_plain(source, first as u64 + u64::from(length), limit)?;
    if is_fortran { from_fortran_order(volume) } else { Ok(volume) }
}

/// The text after a key of the header's dictionary.
fn value<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    Some(text.split_once(&format!("'{key}':"))?.1)
}

/// The sides in a tuple, from its last to its first.
fn sides(text: &str) -> Option<Vec<usize>> {
    let (tuple, _) = text.strip_prefix('(')?.split_once(')')?;
    // Python 2 wrote an L after long integers.
    tuple.split_terminator(',').rev().map(|n| n.trim_end_matches('L').parse().ok()).collect()
}

/// The type of a code such as `'<u2'`, and whether it is big-endian.
fn number_type(text: &str) -> Outcome<(VoxelType, bool)> {
    let code =
        text.strip_prefix('\'').and_then(|rest| rest.split('\'').next()).unwrap_or("records");
    let mut letters = code.trim_start_matches(['<', '>', '|', '=']).chars();
    let class = letters.next().map(|class| if class == 'b' { 'u' } else { class });
    let voxel_type =
        class.zip(letters.as_str().parse().ok()).and_then(|(c, n)| VoxelType::of(c, n));
    let voxel_type = voxel_type.ok_or_else(|| {
        let fix = "convert it with `astype` to booleans, integers, float32 or float64";
        Fault::new(format!("the array holds the type {}", quoted(code)), fix)
    })?;
    Ok((voxel_type, code.starts_with('>')))
}

/// Reorders values that were stored with z fastest.
fn from_fortran_order(volume: Volume) -> Outcome<Volume> {
    let ([nx, ny, nz], width) = (volume.size, volume.voxel_type.bytes());
    let mut bytes = zeros(volume.bytes.len())?;
    // With y outermost, what is read and written stays in the cache.
    for y in 0..ny {
        for z in 0..nz {
            let row = &mut bytes[(z * ny + y) * nx * width..][..nx * width];
            for (x, value) in row.chunks_mut(width).enumerate() {
                value.copy_from_slice(&volume.bytes[((x * ny + y) * nz + z) * width..][..width]);
            }
        }
    }
    Ok(Volume { bytes, ..volume })
}
