//! The first bytes of a checkpoint, which vouch for the rest.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use crc32fast::Hasher;

use crate::io::replacement::Replacement;
use crate::{Error, Result};

const MAGIC: &[u8; 8] = b"ELIBBCKP";
const VERSION: u32 = 2;
/// The magic, the version, the file's length, the checksum of the rest, and that of these four.
const LENGTH: usize = 28;

fn envelope(version: u32, length: u64, checksum: u32) -> Vec<u8> {
    let fields =
        [&MAGIC[..], &version.to_le_bytes(), &length.to_le_bytes(), &checksum.to_le_bytes()]
            .concat();
    [&fields[..], &crc32fast::hash(&fields).to_le_bytes()].concat()
}

/// Writes the contents, and at last the envelope in front of them.
pub(super) struct Sealer {
    new: Replacement,
    checksum: Hasher,
}

impl Sealer {
    pub fn begin(path: &Path) -> io::Result<Self> {
        let mut new = Replacement::begin(path)?;
        new.file.write_all(&[0; LENGTH])?;
        Ok(Self { new, checksum: Hasher::new() })
    }

    pub fn seal(mut self) -> io::Result<()> {
        let length = self.new.file.stream_position()?;
        self.new.file.rewind()?;
        self.new.file.write_all(&envelope(VERSION, length, self.checksum.finalize()))?;
        self.new.commit()
    }
}

impl Write for Sealer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.new.file.write(bytes).inspect(|&count| self.checksum.update(&bytes[..count]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.new.file.flush()
    }
}

/// The file, just behind its envelope, and its version. One rank is enough to `verify` the checksum.
pub(super) fn open(path: &Path, verify: bool) -> Result<(File, u32)> {
    let check = |file: &mut File| {
        let (mut start, found) = (Vec::new(), file.metadata()?.len());
        file.take(LENGTH as u64).read_to_end(&mut start)?;
        let fault =
            |problem: String| Ok(Err(Error::file(path, problem, "use an older checkpoint")));
        let field = |at: usize, size: usize| {
            start[at..at + size].iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
        };
        if start.iter().zip(MAGIC).any(|(found, expected)| found != expected) {
            return Ok(Err(Error::file(
                path,
                "it is not a checkpoint, or its start is damaged",
                "give a file that `save_checkpoint` wrote",
            )));
        } else if start.len() < LENGTH {
            return fault(format!("it is cut off after {found} bytes"));
        }
        let (version, length, checksum) = (field(8, 4), field(12, 8), field(20, 4) as u32);
        if version > VERSION.into() {
            let problem = format!(
                "it has format version {version}, newer than this release's {VERSION}, or is damaged"
            );
            return Ok(Err(Error::file(path, problem, "upgrade elibb")));
        } else if version == 0 || start != envelope(version as u32, length, checksum) {
            return fault("it is damaged: the checksum of its first bytes does not match".into());
        } else if found != length {
            let how = if found < length { "cut off" } else { "damaged" };
            return fault(format!("it is {how}: it has {found} bytes, and should have {length}"));
        } else if verify && checksum_of(file)? != checksum {
            return fault("it is damaged: its checksum does not match".into());
        }
        file.seek(SeekFrom::Start(LENGTH as u64)).map(|_| Ok(version as u32))
    };
    let mut file = File::open(path).map_err(Error::io(path))?;
    check(&mut file).map_err(Error::io(path))?.map(|version| (file, version))
}

fn checksum_of(file: &mut File) -> io::Result<u32> {
    let (mut checksum, mut buffer) = (Hasher::new(), vec![0; 1 << 18]);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(checksum.finalize()),
            count => checksum.update(&buffer[..count]),
        }
    }
}
