//! Scan files in the forms that tools save, the errors for broken ones, and what is made of them.

mod arrays;
mod broken;
mod folders;
mod images;
mod pores;
mod real;
mod write;

use elibb::Error;
use elibb::geometry::{Volume, VolumeReader};
use tempfile::TempDir;

use crate::support::assert_mentions;

/// No two sides are equal, and a row of bits does not fill its bytes.
const SIZE: [usize; 3] = [11, 5, 12];
const SLICE: usize = SIZE[0] * SIZE[1];

/// The sample that every format holds. Any swap or flip of its axes changes it.
fn sample() -> Vec<u8> {
    (0..SLICE * SIZE[2]).map(|index| ((index * index + 7 * index) % 251) as u8).collect()
}

/// The sample in 16 bits, with two different bytes.
fn wide_sample(bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    sample().into_iter().flat_map(|value| bytes(wide(value) as u16)).collect()
}

fn wide(value: u8) -> f64 {
    f64::from(value) * 256.0 + 3.0
}

type Files = Vec<(String, Vec<u8>)>;

fn file(name: &str, bytes: impl AsRef<[u8]>) -> (String, Vec<u8>) {
    (name.into(), bytes.as_ref().into())
}

fn folder(files: &[(String, Vec<u8>)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    folder
}

/// Reads the first of the `files`.
fn read_first(reader: &VolumeReader, files: &[(String, Vec<u8>)]) -> elibb::Result<Volume> {
    reader.read(folder(files).path().join(&files[0].0))
}

/// The name has an accent and no extension.
fn read_with(reader: &VolumeReader, bytes: impl AsRef<[u8]>) -> elibb::Result<Volume> {
    read_first(reader, &[file("grès", bytes)])
}

fn read(bytes: impl AsRef<[u8]>) -> elibb::Result<Volume> {
    read_with(&Volume::reader(), bytes)
}

/// Checks that the volume is the sample with `stored` applied to each value.
#[track_caller]
fn assert_holds(volume: elibb::Result<Volume>, stored: impl Fn(u8) -> f64) -> Volume {
    let volume = volume.unwrap();
    assert_eq!(volume.size(), SIZE);
    assert!(volume.values().eq(sample().into_iter().map(stored)), "other values");
    volume
}

#[track_caller]
fn assert_sample(volume: elibb::Result<Volume>) -> Volume {
    assert_holds(volume, f64::from)
}

#[track_caller]
fn assert_refused(volume: elibb::Result<Volume>, phrases: &[&str]) {
    let error = volume.unwrap_err();
    assert!(matches!(error, Error::File { .. }), "{error}");
    assert_mentions(&error.to_string(), phrases);
}
