//! One file, on disk or unpacked into memory.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use crate::geometry::scan::read::fault::{Fault, Outcome};
use crate::geometry::scan::read::format::{Format, START};
use crate::geometry::scan::read::limit::{Limit, zeros};

pub trait Input: BufRead + Seek {}
impl<T: BufRead + Seek> Input for T {}

pub struct Source {
    /// For a member of an archive, this goes on from the archive's path.
    pub path: PathBuf,
    pub length: u64,
    pub input: Box<dyn Input>,
}

impl Source {
    pub fn open(path: &Path) -> Outcome<Self> {
        let metadata = path.metadata().map_err(Fault::System)?;
        if !metadata.is_file() {
            return Err(Fault::new("this is not a plain file", "save the scan in one"));
        }
        let input = Box::new(BufReader::new(File::open(path).map_err(Fault::System)?));
        Ok(Self { path: path.into(), length: metadata.len(), input })
    }

    pub fn in_memory(path: PathBuf, bytes: Vec<u8>) -> Self {
        Self { path, length: bytes.len() as u64, input: Box::new(Cursor::new(bytes)) }
    }

    /// Up to `count` bytes from the start, where the input then stands again.
    pub fn start(&mut self, count: u64) -> Outcome<Vec<u8>> {
        let mut bytes = Vec::new();
        self.input.rewind()?;
        self.input.by_ref().take(count).read_to_end(&mut bytes)?;
        self.input.rewind()?;
        Ok(bytes)
    }

    pub fn format(&mut self) -> Outcome<Option<Format>> {
        Ok(Format::of(&self.start(START)?))
    }

    /// What the file holds if it is gzip, and otherwise the file itself.
    pub fn without_gzip(mut self, limit: Limit) -> Outcome<Self> {
        if self.format()? != Some(Format::Gzip) {
            return Ok(self);
        }
        // gzip does not state its length reliably. A first pass counts it, and keeps nothing.
        let mut counted = MultiGzDecoder::new(&mut self.input).take(limit.0.saturating_add(1));
        let length = io::copy(&mut counted, &mut io::sink())?;
        drop(counted);
        let mut bytes = zeros(limit.admit("the file unpacks to at least", length)?)?;
        self.input.rewind()?;
        MultiGzDecoder::new(&mut self.input).read_exact(&mut bytes)?;
        Ok(Self::in_memory(self.path, bytes))
    }
}

/// The bytes that tell the format of `input`, or of what it holds if it is gzip.
pub fn start_within(mut input: impl Read) -> Outcome<Vec<u8>> {
    let (mut outer, mut inner) = (Vec::new(), Vec::new());
    input.by_ref().take(START).read_to_end(&mut outer)?;
    if Format::of(&outer) != Some(Format::Gzip) {
        return Ok(outer);
    }
    MultiGzDecoder::new(outer.as_slice().chain(input)).take(START).read_to_end(&mut inner)?;
    Ok(inner)
}
