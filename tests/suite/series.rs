//! Files that grow with a run: what they cost, and what an interruption leaves of them.

use std::fs::{self, read, read_to_string};
use std::path::Path;

use elibb::prelude::*;

use crate::support::{assert_mentions, refusal, trt};

fn after(steps: u64) -> Simulation<2> {
    let mut flow = trt(0.8).builder([2, 2]).build().unwrap();
    flow.run(steps).unwrap();
    flow
}

fn add(series: &mut VtkSeries, steps: u64) {
    series.add(&Vtk::new(&after(steps))).unwrap();
}

/// The times in a series, which must be whole and name files that exist.
#[track_caller]
fn times(path: &Path) -> Vec<u64> {
    let text = read_to_string(path).unwrap();
    let list = text.split_once("<Collection>\n").unwrap().1;
    let time = |line: &str| match line.split('"').collect::<Vec<_>>()[..] {
        ["<DataSet timestep=", time, " file=", file, "/>"]
            if path.with_file_name(file).exists() =>
        {
            time.parse().unwrap()
        }
        _ => panic!("{line:?} in {text}"),
    };
    list.strip_suffix("</Collection>\n</VTKFile>\n").unwrap().lines().map(time).collect()
}

#[test]
fn a_series_is_whole_after_each_snapshot_also_when_time_goes_back() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("s.pvd");
    let (mut series, mut expected) = (VtkSeries::new(&path), Vec::new());
    for steps in [1, 1, 2, 3, 10, 10, 11, 3, 4, 0, 5] {
        add(&mut series, steps);
        expected.retain(|&time| time < steps);
        expected.push(steps);
        assert_eq!(times(&path), expected);
    }
}

#[test]
fn a_series_whose_file_was_changed_writes_it_anew() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("s.pvd");
    let mut series = VtkSeries::new(&path);
    add(&mut series, 1);
    let mut copy = series.clone();
    add(&mut series, 2);
    add(&mut copy, 3);
    assert_eq!(times(&path), [1, 3]);
    add(&mut series, 4);
    assert_eq!(times(&path), [1, 2, 4]);
    fs::remove_file(&path).unwrap();
    add(&mut series, 4);
    assert_eq!(times(&path), [1, 2, 4]);
}

#[test]
fn a_series_that_was_torn_at_any_byte_of_its_last_write_resumes() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("é.pvd");
    let mut series = VtkSeries::new(&path);
    let [old, new] = [1, 2].map(|steps| {
        add(&mut series, steps);
        read(&path).unwrap()
    });
    let start = old.iter().zip(&new).position(|(old, new)| old != new).unwrap();
    let entry_end = new.windows(2).rposition(|pair| pair == b"/>").unwrap() + 2;
    for end in start..=new.len() {
        // A kill leaves blanks behind the old bytes. A power cut may leave zeros.
        let mut torn = old.clone();
        torn.resize(new.len(), [b' ', 0][end % 2]);
        torn[..end].copy_from_slice(&new[..end]);
        fs::write(&path, torn).unwrap();
        add(&mut VtkSeries::resume(&path).unwrap(), 3);
        assert_eq!(times(&path), if end < entry_end { vec![1, 3] } else { vec![1, 2, 3] });
    }
    let damaged = String::from_utf8(new).unwrap().replacen("timestep", "time", 1);
    fs::write(&path, damaged).unwrap();
    assert_mentions(&refusal(VtkSeries::resume(&path)), &["not a whole"]);
}

/// The bytes that this thread reads and writes in `work`.
#[cfg(target_os = "linux")]
fn traffic(work: impl FnOnce()) -> u64 {
    let so_far = || -> u64 {
        let counts = read_to_string("/proc/thread-self/io").unwrap();
        let count = |line: &str| line.split_once("char: ").map(|(_, n)| n.parse::<u64>().unwrap());
        counts.lines().filter_map(count).sum()
    };
    let before = so_far();
    work();
    so_far() - before
}

#[cfg(target_os = "linux")]
#[test]
fn a_late_snapshot_costs_no_more_than_an_early_one() {
    let (folder, mut flow) = (tempfile::tempdir().unwrap(), after(100));
    let mut series = VtkSeries::new(folder.path().join("s.pvd"));
    let costs = [(); 60].map(|()| {
        flow.run(1).unwrap();
        traffic(|| (0..2).for_each(|_| series.add(&Vtk::new(&flow)).unwrap()))
    });
    assert!(costs[0] > 1000 && costs[59] < costs[1] + 100, "{costs:?}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_long_table_is_resumed_without_being_read() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "a,b\n".to_owned() + &"1.0,2.0\n".repeat(10_000)).unwrap();
    assert!(traffic(|| Csv::resume(&file, &["a", "b"]).unwrap().add(&[3.0, 4.0]).unwrap()) < 1000);
    assert!(read_to_string(&file).unwrap().ends_with("1.0,2.0\n3.0,4.0\n"));
}

#[cfg(feature = "image")]
#[test]
fn an_animation_is_whole_after_each_frame() {
    let (folder, density) = (tempfile::tempdir().unwrap(), after(0).density());
    let path = folder.path().join("a.gif");
    let mut animation = Animation::create(&path, 10.0).unwrap();
    for count in 1..4 {
        animation.add(&Picture::new(&density).zoom(2)).unwrap();
        let frames = gif::DecodeOptions::new().read_info(fs::File::open(&path).unwrap()).unwrap();
        assert_eq!(frames.into_iter().collect::<Result<Vec<_>, _>>().unwrap().len(), count);
    }
    let unfinished = read(&path).unwrap();
    animation.finish().unwrap();
    assert_eq!(read(&path).unwrap(), unfinished);
}
