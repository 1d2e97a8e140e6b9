//! Scan files.

mod arrays;
mod choose;
mod fault;
mod files;
mod format;
mod images;
mod limit;
mod text;

use std::path::Path;

use self::arrays::{Array, meta_image, npy, nrrd, raw};
use self::choose::Choice;
use self::fault::{Fault, Outcome};
use self::files::{Folder, Source, start_within};
use self::format::{Format, unknown};
use self::limit::Limit;
use super::{Volume, VoxelSize, VoxelType, voxel_count};
use crate::{Error, Result};

/// How many archives may lie within each other. One can be made to hold itself.
const MOST_WRAPPINGS: usize = 3;

impl Volume {
    /// Reads a scan. The contents decide the format, not the extension.
    ///
    /// It may be a TIFF stack, a folder of numbered TIFF or PNG slices, a NumPy, MetaImage or NRRD
    /// file, or any of these packed with zip or gzip. The values are the stored ones, whatever
    /// colours a viewer shows for them. For raw files and more choices, use [`reader`](Self::reader).
    ///
    /// # Errors
    ///
    /// [`Error::Io`] if a file cannot be read. [`Error::File`] if it is cut off, damaged, in colour
    /// or over 4 GB when unpacked, or if slices are missing or differ in size.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::reader().read(path)
    }

    /// Starts to read a raw file, a very large scan, or one of several in an archive.
    pub fn reader() -> VolumeReader {
        VolumeReader {
            limit: Limit(4_000_000_000),
            name: None,
            raw: None,
            big_endian: false,
            skip: 0,
        }
    }
}

/// How to read a [`Volume`].
///
/// ```no_run
/// use elibb::geometry::{Volume, VoxelType};
///
/// let raw = Volume::reader().raw([500, 500, 800], VoxelType::U16).big_endian().read("core.raw")?;
/// let array = Volume::reader().select("labels").limit(20_000_000_000).read("foam.npz")?;
/// # Ok::<(), elibb::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct VolumeReader {
    limit: Limit,
    name: Option<String>,
    raw: Option<([usize; 3], VoxelType)>,
    big_endian: bool,
    skip: u64,
}

impl VolumeReader {
    /// The most bytes that the volume, or any one file when unpacked, may take. The default is 4 GB.
    pub fn limit(self, bytes: u64) -> Self {
        Self { limit: Limit(bytes), ..self }
    }

    /// In a folder or an archive, looks only at the file or array with this name. If there is none,
    /// it looks at all files whose names contain it.
    pub fn select(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// The file holds only numbers: `size` of them, x fastest, little-endian. It may be packed.
    pub fn raw(self, size: [usize; 3], voxel_type: VoxelType) -> Self {
        Self { raw: Some((size, voxel_type)), ..self }
    }

    /// The numbers of a [`raw`](Self::raw) file are big-endian, as ImageJ saves them.
    pub fn big_endian(self) -> Self {
        Self { big_endian: true, ..self }
    }

    /// The numbers of a [`raw`](Self::raw) file follow a header of this length.
    pub fn skip(self, bytes: u64) -> Self {
        Self { skip: bytes, ..self }
    }

    /// Reads a file or a folder.
    ///
    /// # Errors
    ///
    /// As for [`Volume::read`]. The error for a raw file of another length names sizes that fit it.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Volume> {
        self.read_path(path.as_ref())
    }

    fn read_path(&self, path: &Path) -> Result<Volume> {
        if let Some((size, _)) = self.raw {
            voxel_count(size)?;
        } else if self.big_endian || self.skip > 0 {
            let problem = "`big_endian` and `skip` are for raw files, but no size is given";
            return Err(Error::setup(problem, "call `raw` too, or leave them out"));
        }
        let name = self.name.as_deref();
        let volume = if path.is_dir() {
            self.read_folder(&mut Folder::on_disk(path), name, 0)
        } else {
            let mut folder = Folder::on_disk(path.parent().unwrap_or(path));
            Source::open(path).and_then(|source| self.read_file(source, &mut folder, name, 0))
        };
        volume.map_err(|fault| fault.into_error(path))
    }

    /// A raw file's numbers, and its length.
    fn raw_array(&self) -> Outcome<Option<(Array, u64)>> {
        let Some((size, voxel_type)) = self.raw else { return Ok(None) };
        let (big_endian, voxel_size) = (self.big_endian, VoxelSize::default());
        let array = Array { size, voxel_type, big_endian, voxel_size };
        Ok(Some((array, array.bytes()?.saturating_add(self.skip))))
    }

    fn read_folder(
        &self,
        folder: &mut Folder,
        name: Option<&str>,
        depth: usize,
    ) -> Outcome<Volume> {
        let mut entries = folder.entries()?;
        if let Some(name) = name {
            entries = choose::select(entries, name)?;
        }
        let choice = match self.raw_array()? {
            Some((_, length)) => choose::raw_file(entries, length)?,
            None => choose::scan(folder, entries, self.limit)?,
        };
        match choice {
            Choice::Slices(series) => images::read_slices(folder, &series.in_order()?, self.limit),
            Choice::File(entry) => (folder.open(&entry, self.limit))
                .and_then(|source| self.read_file(source, folder, None, depth))
                .map_err(|fault| fault.at(&entry.path)),
        }
    }

    /// Reads a file of `folder` that lies within `depth` archives.
    fn read_file(
        &self,
        mut source: Source,
        folder: &mut Folder,
        name: Option<&str>,
        depth: usize,
    ) -> Outcome<Volume> {
        let (raw, limit) = (self.raw_array()?, self.limit);
        // Raw numbers may start like anything.
        let fits = raw.is_some_and(|(_, length)| length == source.length);
        let format = if fits { None } else { source.format()? };
        match (format, raw) {
            (Some(Format::Zip | Format::Gzip), _) if depth == MOST_WRAPPINGS => {
                Err(Fault::new("archives lie too deep within each other", "unpack them"))
            }
            (Some(Format::Zip), _) => {
                self.read_folder(&mut Folder::of_zip(source)?, name, depth + 1)
            }
            (Some(Format::Gzip), _) => {
                // What would be refused anyway is not unpacked.
                let start = start_within(&mut source.input)?;
                if raw.is_none() && Format::of(&start).is_none() {
                    return Err(unknown(&start, ""));
                }
                self.read_file(source.without_gzip(limit)?, folder, name, depth + 1)
            }
            _ if name.is_some() => Err(Fault::new(
                "a name is selected, but this is not a folder or a zip archive",
                "leave out `select`",
            )),
            (_, Some((array, _))) => raw::read(source, array, self.skip, limit),
            (Some(Format::Tiff), _) => images::read_tiff(source, limit),
            (Some(Format::Png), _) => images::read_png(source, limit),
            (Some(Format::Npy), _) => npy::read(source, limit),
            (Some(Format::Nrrd), _) => nrrd::read(source, folder, limit),
            (Some(Format::MetaImage), _) => meta_image::read(source, folder, limit),
            (None, _) => {
                Err(unknown(&source.start(format::START)?, &raw::guesses(source.length, None)))
            }
        }
    }
}
