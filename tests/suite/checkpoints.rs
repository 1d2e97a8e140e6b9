//! Stopping and going on.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use elibb::Builder;
use elibb::prelude::*;

use crate::support::{assert_mentions, largest_difference, refusal, state, trt, trt_3d};

/// A bit of everything. The files `tests/data/version-*.elibb` belong to it, so it must not change.
fn described(model: Model<2>) -> Builder<Model<2>, 2> {
    let egg = Body::free(Ellipsoid::new([15.1, 6.2], [2.0, 3.0]), 1.5).velocity([0.04, 0.0]);
    model
        .builder([18, 12])
        .wall(Face::YMin, Halfway)
        .unsteady_sliding_wall(Face::YMax, |_, time| [0.05 * (0.1 * time).cos(), 0.0], Halfway)
        .acceleration([1e-4, 0.0])
        .solid("rock", Ball::new([8.2, 0.4], 2.6), Bfl)
        .shell("drum", Ball::new([8.3, 8.1], 2.2), ElibbF.with_estimate(Estimate::Regularized))
        .body("egg", egg, ElibbFq)
        .conserve_mass(true)
}

fn everything<const D: usize>(flow: &Simulation<D>) -> Vec<f64> {
    let loads = ["rock", "drum", "egg"]
        .into_iter()
        .filter_map(|name| flow.load(name).ok())
        .flat_map(|load| load.force);
    let body = flow.body("egg").into_iter().flat_map(|egg| [&egg.position[..], &egg.spin].concat());
    state(flow).into_iter().chain(loads).chain(body).chain([flow.steps_taken() as f64]).collect()
}

fn goes_on_unbroken<const D: usize>(describe: impl Fn() -> Builder<Model<D>, D>, stops: &[u64]) {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut unbroken) = (folder.path().join("run"), describe().threads(1).build().unwrap());
    let mut restored = describe().threads(3).build().unwrap();
    for &steps in stops {
        unbroken.run(steps).unwrap();
        unbroken.save_checkpoint(&path).unwrap();
        restored.restore_checkpoint(&path).unwrap();
        assert_eq!(everything(&restored), everything(&unbroken));
        [&mut unbroken, &mut restored].into_iter().for_each(|flow| flow.run(70).unwrap());
        assert_eq!(everything(&restored), everything(&unbroken));
        restored.run(3).unwrap();
    }
}

#[test]
fn a_restored_run_goes_on_to_the_last_bit() {
    goes_on_unbroken(|| described(trt(0.7)), &[0, 1, 1, 30]);
    goes_on_unbroken(
        || described(Model::compose::<f32, _, _>(D2Q9, SecondOrder, Trt::with_tau(0.7))),
        &[5, 1],
    );
    let large = || {
        trt_3d(0.7).builder([50, 49, 48]).acceleration([1e-4; 3]).solid(
            "rock",
            Ball::new([3.0; 3], 9.0),
            Bfl,
        )
    };
    goes_on_unbroken(|| large().conserve_mass(true), &[71]);
}

#[test]
fn the_order_of_the_builders_calls_does_not_matter() {
    let build = |order: [usize; 2], sliding| {
        let builder = trt(0.7).builder([40, 24]).walls(Axis::Y, Halfway).conserve_mass(true);
        let builder =
            builder.sliding_wall(sliding, |_| [0.0; 2], Halfway).acceleration([1e-4, 0.0]);
        let with_both = |builder: Builder<_, 2>, k: usize| {
            let (x, radius) = (9.3 + 20.0 * k as f64, 2.6 + k as f64);
            let body = Body::free(Ball::new([x, 17.2], radius), 2.0).shell(true);
            builder.solid(["rock", "drum"][k], Ball::new([x, 6.1], radius), Bfl).body(
                ["egg", "bubble"][k],
                body.spin([0.0, 0.0, 0.004 * k as f64]),
                ElibbFq,
            )
        };
        order.into_iter().fold(builder, with_both).build().unwrap()
    };
    let (mut saved, mut restored) = (build([0, 1], Face::YMax), build([1, 0], Face::YMin));
    let folder = tempfile::tempdir().unwrap();
    saved.run(30).unwrap();
    saved.save_checkpoint(folder.path().join("run")).unwrap();
    restored.restore_checkpoint(folder.path().join("run")).unwrap();
    [&mut saved, &mut restored].into_iter().for_each(|flow| flow.run(30).unwrap());
    assert!(largest_difference(&everything(&restored), &everything(&saved)) < 1e-13);
}

#[test]
fn a_file_of_each_version_opens() {
    for version in [1, 2] {
        let [mut restored, mut rerun] = [(); 2].map(|()| described(trt(0.7)).build().unwrap());
        let file = format!("{}/tests/data/version-{version}.elibb", env!("CARGO_MANIFEST_DIR"));
        restored.restore_checkpoint(file).unwrap();
        assert_eq!(restored.steps_taken(), 41);
        restored.run(20).unwrap();
        rerun.run(61).unwrap();
        assert!(largest_difference(&everything(&restored), &everything(&rerun)) < 1e-13);
    }
}

#[test]
fn a_wrong_file_is_named_and_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut flow) = (folder.path().join("run"), described(trt(0.7)).build().unwrap());
    flow.save_checkpoint(&path).unwrap();
    flow.run(7).unwrap();
    let (good, before) = (fs::read(&path).unwrap(), everything(&flow));
    let mut refused = |bytes: &[u8], words: &[&str]| {
        fs::write(&path, bytes).unwrap();
        assert_mentions(&refusal(flow.restore_checkpoint(&path)), words);
        assert_eq!(everything(&flow), before);
    };
    for length in [0, 5, 27, 28, 300, good.len() - 1] {
        refused(&good[..length], &["cut off"]);
    }
    for at in (0..40).chain((40..good.len()).step_by(211)) {
        let mut bytes = good.clone();
        bytes[at] ^= 1 << (at % 8);
        refused(&bytes, &["damaged"]);
    }
    refused(&[&good[..8], &[3], &good[9..]].concat(), &["version 3", "upgrade"]);

    fn saved<const D: usize>(builder: Builder<Model<D>, D>, path: &Path) -> Vec<u8> {
        builder.build().unwrap().save_checkpoint(path).unwrap();
        fs::read(path).unwrap()
    }
    refused(&saved(trt(0.7).builder([18, 13]), &path), &["grid", "[18, 13]", "[18, 12]"]);
    refused(&saved(trt_3d(0.7).builder([18, 12, 1]), &path), &["lattice", "D3Q19", "D2Q9"]);
    refused(
        &saved(
            described(Model::compose::<f32, _, _>(D2Q9, SecondOrder, Trt::with_tau(0.7))),
            &path,
        ),
        &["precision", "f32"],
    );
    refused(
        &saved(described(trt(0.7)).free_slip(Face::YMin), &path),
        &["geometry", "y-min free slip"],
    );
    refused(
        &saved(described(trt(0.7)).solid("more", Ball::new([2.0; 2], 1.0), Bfl), &path),
        &["geometry", "more"],
    );

    let tilted = |angle| {
        let egg = Ellipsoid::new([4.5; 2], [3.0, 1.5]).rotated(Rotation::by(angle), [4.5; 2]);
        trt(0.7).builder([9, 9]).body("egg", Body::free(egg, 2.0), Bfl)
    };
    saved(tilted(0.5), &path);
    assert_mentions(
        &refusal(tilted(-0.5).build().unwrap().restore_checkpoint(&path)),
        &["geometry", "egg"],
    );

    let rock = |radius| trt(0.7).builder([9, 9]).solid("rock", Ball::new([4.2; 2], radius), Bfl);
    saved(rock(3.0), &path);
    assert_mentions(
        &refusal(rock(3.00001).build().unwrap().restore_checkpoint(&path)),
        &["geometry", "rock"],
    );
}

#[test]
fn a_failed_run_is_not_saved_and_can_go_back() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut flow) = (
        folder.path().join("run"),
        trt(0.8).builder([8, 8]).acceleration([0.01, 0.0]).build().unwrap(),
    );
    flow.run(3).unwrap();
    flow.save_checkpoint(&path).unwrap();
    assert!(flow.run(1000).is_err());
    assert_mentions(&refusal(flow.save_checkpoint(&path)), &["diverged"]);
    flow.restore_checkpoint(&path).unwrap();
    flow.run(1).unwrap();
    assert!((flow.superficial_velocity().unwrap()[0] - 0.04).abs() < 1e-14);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_leaves_the_last_checkpoint_intact() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut flow) = (folder.path().join("run"), described(trt(0.7)).build().unwrap());
    flow.save_checkpoint(&path).unwrap();
    flow.run(3).unwrap();
    std::os::unix::fs::symlink("/dev/full", folder.path().join("run.partial")).unwrap();
    assert_mentions(&refusal(flow.save_checkpoint(&path)), &["No space left"]);
    flow.restore_checkpoint(&path).unwrap();
    assert_eq!((flow.steps_taken(), fs::read_dir(&folder).unwrap().count()), (0, 1));
}

/// The test starts itself again as the process that saves.
#[test]
fn a_process_that_is_killed_while_it_saves_loses_no_checkpoint() {
    const VARIABLE: &str = "ELIBB_TEST_SAVES_TO";
    let mut flow =
        trt(0.8).builder([100, 100]).acceleration([1e-6, 0.0]).threads(1).build().unwrap();
    if let Some(path) = std::env::var_os(VARIABLE) {
        for _ in 0..5000 {
            flow.run(1).unwrap();
            flow.save_checkpoint(&path).unwrap();
            eprintln!("{}", flow.steps_taken());
        }
        return;
    }
    let (folder, mut interrupted) = (tempfile::tempdir().unwrap(), 0);
    let path = folder.path().join("run");
    for round in 0..40 {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command
            .args(["--nocapture", "killed_while_it_saves"])
            .env(VARIABLE, &path)
            .stdout(Stdio::null())
            .stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let mut reports = BufReader::new(child.stderr.take().unwrap()).lines();
        assert_eq!(reports.next().unwrap().unwrap(), "1");
        std::thread::sleep(std::time::Duration::from_micros(300 * round));
        child.kill().unwrap();
        child.wait().unwrap();
        interrupted += usize::from(folder.path().join("run.partial").exists());

        flow.restore_checkpoint(&path).unwrap();
        assert!(flow.steps_taken() >= reports.count() as u64);
        assert!(
            (flow.superficial_velocity().unwrap()[0] - 1e-6 * flow.steps_taken() as f64).abs()
                < 1e-15
        );
    }
    assert!(interrupted >= 5, "only {interrupted} kills came during a save");
}
