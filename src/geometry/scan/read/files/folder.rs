//! Files that belong together: a folder on disk, or a zip archive.

use std::io::Read;
use std::path::{Path, PathBuf};

use zip::ZipArchive;
use zip::result::ZipError;

use super::source::{Input, Source, start_within};
use crate::geometry::scan::read::fault::{COPY_AGAIN, Fault, Outcome, quoted};
use crate::geometry::scan::read::format::Format;
use crate::geometry::scan::read::limit::{DEFLATE_RATIO, Limit, zeros};
use crate::sort::sort_by;

#[derive(Clone)]
pub struct Entry {
    /// Its path within the folder, with `/` between the parts.
    pub name: String,
    pub path: PathBuf,
    pub length: u64,
    /// Its place in an archive.
    index: usize,
}

pub struct Folder {
    path: PathBuf,
    archive: Option<(ZipArchive<Box<dyn Input>>, u64)>,
}

impl Folder {
    pub fn on_disk(path: &Path) -> Self {
        Self { path: path.into(), archive: None }
    }

    pub fn of_zip(source: Source) -> Outcome<Self> {
        let archive = ZipArchive::new(source.input).map_err(|cause| match cause {
            // The list of members is at the end.
            ZipError::InvalidArchive(detail) => {
                Fault::new(format!("the zip archive is cut off or damaged ({detail})"), COPY_AGAIN)
            }
            cause => cause.into(),
        })?;
        Ok(Self { path: source.path, archive: Some((archive, source.length)) })
    }

    /// The files by name, without the hidden ones. Only an archive's subfolders are searched.
    pub fn entries(&mut self) -> Outcome<Vec<Entry>> {
        let mut entries = Vec::new();
        if let Some((archive, _)) = &mut self.archive {
            for index in 0..archive.len() {
                let member = archive.by_index_raw(index)?;
                // macOS writes UTF-8 without saying so, and old Windows tools write backslashes.
                let name = str::from_utf8(member.name_raw()).unwrap_or(member.name());
                let name = name.replace('\\', "/").trim_start_matches("./").to_owned();
                if !member.is_dir() {
                    let path = self.path.join(name.trim_start_matches('/'));
                    entries.push(Entry { name, path, length: member.size(), index });
                }
            }
        } else {
            for file in self.path.join(".").read_dir().map_err(Fault::System)? {
                let name = file.map_err(Fault::System)?.file_name();
                let (path, name) = (self.path.join(&name), name.to_string_lossy().into_owned());
                // A broken link stays in the list, in case it is a slice.
                match path.metadata() {
                    Ok(metadata) if !metadata.is_file() => {}
                    found => {
                        let length = found.map_or(0, |metadata| metadata.len());
                        entries.push(Entry { name, path, length, index: 0 });
                    }
                }
            }
        }
        let is_hidden = |part: &str| part.starts_with('.') || part == "__MACOSX";
        entries.retain(|entry| !entry.name.split('/').any(is_hidden));
        sort_by(&mut entries, |a, b| a.name.cmp(&b.name));
        Ok(entries)
    }

    /// The format of an entry, or of what it holds if it is gzip. Little of it is unpacked.
    pub fn format(&mut self, entry: &Entry) -> Outcome<Option<Format>> {
        let start = match &mut self.archive {
            Some((archive, _)) => start_within(archive.by_index(entry.index)?),
            None => start_within(Source::open(&entry.path)?.input),
        };
        Ok(Format::of(&start?))
    }

    pub fn open(&mut self, entry: &Entry, limit: Limit) -> Outcome<Source> {
        let Some((archive, archive_length)) = &mut self.archive else {
            return Source::open(&entry.path);
        };
        let length = limit.admit("the file unpacks to", entry.length)?;
        let mut member = archive.by_index(entry.index)?;
        if entry.length / DEFLATE_RATIO > member.compressed_size().min(*archive_length) {
            return Err(Fault::damaged(format!("it promises {length} bytes, more than it holds")));
        }
        let mut bytes = zeros(length)?;
        member.read_exact(&mut bytes)?;
        // Only a read at the end compares the checksum.
        if member.read(&mut [0])? > 0 {
            return Err(Fault::damaged(format!("it unpacks to more than its {length} bytes")));
        }
        Ok(Source::in_memory(entry.path.clone(), bytes))
    }

    /// The file that the header at `header` calls `name`.
    ///
    /// Headers move between machines, so a file beside it will do whose name differs only in its
    /// folder, its case or a `.gz` at the end.
    pub fn find(&mut self, header: &Path, name: &str) -> Outcome<Entry> {
        let name = name.replace('\\', "/");
        let beside = header.parent().unwrap_or(Path::new(""));
        let path = beside.join(&name);
        if self.archive.is_none() && path.is_file() {
            return Ok(Entry { name, length: path.metadata()?.len(), path, index: 0 });
        }
        let last = |name: &str| name.rsplit('/').next().unwrap_or_default().to_lowercase();
        let (mut entries, wanted) = (self.entries()?, last(&name));
        entries.retain(|entry| {
            let is_alike =
                last(&entry.name).trim_end_matches(".gz") == wanted.trim_end_matches(".gz");
            entry.path == path || is_alike && entry.path.parent() == Some(beside)
        });
        entries.into_iter().min_by_key(|entry| entry.path != path).ok_or_else(|| {
            let problem = format!("the data file {} is missing", quoted(&name));
            Fault::new(problem, "put it beside the header, or correct its name there")
        })
    }
}

impl From<ZipError> for Fault {
    fn from(cause: ZipError) -> Self {
        match cause {
            ZipError::Io(cause) => cause.into(),
            ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
                Self::new(
                    format!("the archive cannot be unpacked here ({cause})"),
                    "unpack it first",
                )
            }
            cause => Self::damaged(cause),
        }
    }
}
