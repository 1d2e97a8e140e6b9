//! Telling formats apart by how their files start.

use super::fault::{CONVERT, COPY_AGAIN, Fault};
use super::text::lines;

/// How many bytes decide. A MetaImage header has no signature, and may start with comments.
pub(super) const START: u64 = 4096;

/// Where files that are taken for scans have which bytes, what they are, and the fix.
const OTHER_FORMATS: [(usize, &[u8], &str, &str); 13] = [
    (0, b"\xff\xd8\xff", "a JPEG picture", CONVERT),
    (0, b"BM", "a BMP picture", CONVERT),
    (0, b"\x89HDF", "an HDF5 or NetCDF file", CONVERT),
    (0, b"MATLAB", "a MATLAB file", CONVERT),
    (0, b"# Amira", "an Amira file", CONVERT),
    (128, b"DICM", "a DICOM file", CONVERT),
    (344, b"n+1\0", "a NIfTI file", CONVERT),
    (257, b"ustar", "a tar archive", "unpack it"),
    (0, b"7z\xbc\xaf", "a 7z archive", "unpack it"),
    (0, b"BZh", "compressed with bzip2", "unpack it"),
    (0, b"\xfd7zXZ", "compressed with xz", "unpack it"),
    (0, b"<!DOCTYPE html", "a web page", "download the file itself"),
    (0, b"version https://git-lfs", "a Git LFS pointer", "fetch the file with `git lfs pull`"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Format {
    Tiff,
    Png,
    Npy,
    Nrrd,
    MetaImage,
    Zip,
    Gzip,
}

impl Format {
    pub fn of(start: &[u8]) -> Option<Self> {
        match start {
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Some(Self::Tiff),
            [0x89, b'P', b'N', b'G', ..] => Some(Self::Png),
            [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Some(Self::Npy),
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Zip),
            [0x1f, 0x8b, 8, ..] => Some(Self::Gzip),
            _ => lines(start).find_map(|line| {
                let text = line.text.to_ascii_lowercase();
                match text.split_once(['=', ':']).map(|(key, _)| key.trim_end()) {
                    Some("ndims" | "dimsize" | "elementdatafile") => Some(Self::MetaImage),
                    _ => text.starts_with("nrrd00").then_some(Self::Nrrd),
                }
            }),
        }
    }
}

/// Why a file that starts like this is not read. `guess` names sizes for it as a raw file.
pub(super) fn unknown(start: &[u8], guess: &str) -> Fault {
    let has = |at: usize, bytes| start.get(at..).is_some_and(|rest| rest.starts_with(bytes));
    match OTHER_FORMATS.iter().find(|(at, bytes, ..)| has(*at, *bytes)) {
        Some((.., what, fix)) => Fault::new(format!("the file is {what}"), *fix),
        None if start.is_empty() => Fault::new("the file is empty", COPY_AGAIN),
        None => Fault::new(
            "the file is not TIFF, PNG, NumPy, MetaImage or NRRD, or its start is cut off",
            format!("if it is raw, give its size with `Volume::reader().raw(size, type)`{guess}"),
        ),
    }
}
