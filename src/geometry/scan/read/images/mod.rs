//! Scans that are stacks of pictures.

mod description;
mod patched;
mod png;
mod stack;
mod tiff;

use self::stack::Stack;
use self::tiff::Tiff;
use super::fault::{Fault, Outcome};
use super::files::{Entry, Folder, Source};
use super::format::{Format, unknown};
use super::limit::Limit;
use crate::geometry::scan::{Volume, VoxelSize};

pub(super) fn read_tiff(source: Source, limit: Limit) -> Outcome<Volume> {
    let mut tiff = Tiff::open(source)?;
    tiff.check_complete()?;
    let mut stack = Stack::new(tiff.depth(), limit);
    tiff.read_into(&mut stack)?;
    stack.finish(tiff.voxel_size())
}

pub(super) fn read_png(source: Source, limit: Limit) -> Outcome<Volume> {
    let mut stack = Stack::new(1, limit);
    png::read_into(source, &mut stack)?;
    stack.finish(VoxelSize::default())
}

/// Whether a TIFF file holds one picture and no more.
pub(super) fn is_one_picture(source: Source) -> Outcome<bool> {
    Ok(Tiff::open(source)?.depth() == 1)
}

/// One slice from each of the `entries`. The first gives the voxel size.
pub(super) fn read_slices(folder: &mut Folder, entries: &[Entry], limit: Limit) -> Outcome<Volume> {
    let (mut stack, mut voxel_size) = (Stack::new(entries.len(), limit), None);
    for entry in entries {
        let size = folder
            .open(entry, limit)
            .and_then(|source| read_slice(source.without_gzip(limit)?, &mut stack))
            .map_err(|fault| fault.at(&entry.path))?;
        voxel_size.get_or_insert(size);
    }
    stack.finish(voxel_size.unwrap_or_default())
}

fn read_slice(mut source: Source, stack: &mut Stack) -> Outcome<VoxelSize> {
    match source.format()? {
        Some(Format::Png) => png::read_into(source, stack).map(|()| VoxelSize::default()),
        Some(Format::Tiff) => {
            // A slice often keeps the description of its whole stack, so that is not held to.
            let mut tiff = Tiff::open(source)?;
            if tiff.depth() > 1 {
                return Err(Fault::new(
                    format!("the file is numbered like a slice, but holds {}", tiff.depth()),
                    "choose one file with `Volume::reader().select(name)`",
                ));
            }
            tiff.read_into(stack).map(|()| tiff.voxel_size())
        }
        _ if source.length == 0 => Err(unknown(&[], "")),
        _ => Err(Fault::damaged("it is named like a slice, but is not TIFF or PNG")),
    }
}
