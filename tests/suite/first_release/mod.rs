//! Checkpoints that release 0.1.0 wrote go on to the values that it reached from them.

mod flows;

use std::fs::{self, File};
use std::path::Path;

use elibb::prelude::*;
use flate2::read::GzDecoder;

use crate::support::largest_difference;

/// Another processor rounds differently.
const DOUBLE: f64 = 1e-13;
const SINGLE: f64 = 3e-7;

fn goes_on<const D: usize>(
    name: &str,
    builder: Builder<Model<D>, D>,
    (saved_at, walls): (u64, &[&str]),
    tolerance: f64,
) {
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/version-1").join(name);
    let mut packed = GzDecoder::new(File::open(data.with_extension("elibb.gz")).unwrap());
    let mut checkpoint = tempfile::NamedTempFile::new().unwrap();
    std::io::copy(&mut packed, &mut checkpoint).unwrap();
    let reached = fs::read_to_string(data.with_extension("txt")).unwrap();
    let reached: Vec<_> = reached.split_whitespace().map(|word| word.parse().unwrap()).collect();

    let mut flow = builder.threads(1).build().unwrap();
    flow.restore_checkpoint(&checkpoint).unwrap();
    assert_eq!(flow.steps_taken(), saved_at);
    flow.run(flows::FURTHER_STEPS).unwrap();
    let difference = largest_difference(&flows::readings(&flow, walls), &reached);
    assert!(difference < tolerance, "{name} is off by {difference:e}");
}

#[test]
fn walls_with_history() {
    goes_on("history", flows::history(), (37, &["guarded", "zhao-yong", "bfl", "cli"]), DOUBLE);
}

#[test]
fn open_faces_and_shells() {
    goes_on("channel-f32", flows::channel_f32(), (40, &["drum", "rod"]), SINGLE);
    goes_on("duct", flows::duct(), (23, &["bead"]), DOUBLE);
}

#[test]
fn moving_bodies() {
    goes_on("bodies", flows::bodies(), (31, &["egg", "paddle"]), DOUBLE);
    goes_on("tumbling-f32", flows::tumbling_f32(), (18, &["egg"]), SINGLE);
}

#[test]
fn voxels() {
    goes_on("voxels", flows::voxels(), (26, &["rock"]), DOUBLE);
}

#[test]
fn between_two_balances_of_the_mass() {
    goes_on("long-window-f32", flows::long_window_f32(), (101, &["rod"]), SINGLE);
}
