//! Scans that real tools wrote, in the folder that `ELIBB_SCANS` names.
//!
//! Its `SOURCES.md` has a table row for each file, with its size as `400³` and its share of pores
//! first in the last cell. A paragraph on `formats/` gives the size, the number of pores and their
//! mean centre for every file in there.

use std::path::{Path, PathBuf};

use approx::assert_abs_diff_eq;
use elibb::prelude::*;

fn numbers(text: &str) -> Vec<f64> {
    let words = text.split(|c: char| !c.is_ascii_digit() && c != '.');
    words.filter_map(|word| word.trim_end_matches('.').parse().ok()).collect()
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// A share agrees with a figure of five or six decimals.
#[track_caller]
fn assert_share(found: f64, figure: f64) {
    let decimals = (figure.to_string().len() - 2).max(5);
    assert_eq!(format!("{found:.decimals$}"), format!("{figure:.decimals$}"));
}

fn check_row(path: &Path, [what, share]: [&str; 2]) {
    let side = match what.split_once('³') {
        Some((before, _)) => *numbers(before).last().unwrap(),
        // "its voxels 100 to 299"
        None => numbers(what)[1] - numbers(what)[0] + 1.0,
    };
    let label = if what.contains("**true** is pore") { 1.0 } else { 0.0 };
    let pores = Volume::read(path).unwrap().pores(|value| value == label);
    assert_eq!(pores.size(), [side as usize; 3]);
    assert_share(pores.porosity(), numbers(share)[0]);
    if share.contains("joins opposite faces") {
        assert_share(pores.connected_porosity(Axis::X), numbers(share)[1]);
    }
}

fn check_formats(folder: &Path, paragraph: &str) {
    let [nx, ny, nz, label, count, x, y, z, ..] = numbers(paragraph)[..] else {
        panic!("{paragraph}")
    };
    let size = [nx, ny, nz].map(|side| side as usize);
    let mut first = None;
    for path in files_in(folder) {
        println!("{}", path.display());
        let is_raw = path.extension().is_some_and(|end| end == "raw");
        let reader =
            if is_raw { Volume::reader().raw(size, VoxelType::U8) } else { Volume::reader() };
        let volume = reader.read(&path).unwrap();
        assert_eq!(volume.size(), size);
        let voxel = |k: usize| [k % size[0], k / size[0] % size[1], k / size[0] / size[1]];
        let pores = volume.values().enumerate().filter(|&(_, value)| value == label);
        let pores: Vec<_> = pores.map(|(index, _)| voxel(index)).collect();
        assert_eq!(pores.len() as f64, count);
        for (axis, centre) in [x, y, z].into_iter().enumerate() {
            let mean = pores.iter().map(|voxel| voxel[axis] as f64 + 0.5).sum::<f64>() / count;
            assert_abs_diff_eq!(mean, centre, epsilon = 5e-5);
        }
        assert!(*first.get_or_insert_with(|| pores.clone()) == pores);
    }
    assert!(first.is_some());
}

#[test]
#[ignore = "needs a folder of scans in ELIBB_SCANS"]
fn real_scans_have_their_published_figures() {
    let Some(folder) = std::env::var_os("ELIBB_SCANS").map(PathBuf::from) else { return };
    let sources = std::fs::read_to_string(folder.join("SOURCES.md")).unwrap();
    for path in files_in(&folder) {
        let name = path.file_name().unwrap().to_str().unwrap();
        if path.is_dir() || name.ends_with(".md") || name.ends_with(".txt") {
            continue;
        }
        println!("{name}");
        let row = sources.lines().find(|line| line.starts_with(&format!("| {name} |")));
        let cells: Vec<_> = row.expect("a row for each scan").split('|').collect();
        check_row(&path, [cells[3], cells[4]]);
    }
    let paragraph = sources.split("\n\n").find(|text| text.starts_with("`formats/`"));
    check_formats(&folder.join("formats"), paragraph.unwrap());
}
