//! Where a file lands, and what is left of it when several write it.

use std::fs;
use std::sync::atomic::{AtomicBool, Ordering};

use elibb::prelude::*;

use crate::support::{assert_mentions, refusal, trt};

fn after(steps: u64) -> Simulation<2> {
    let mut flow = trt(0.8).builder([12, 12]).acceleration([1e-6, 0.0]).threads(1).build().unwrap();
    flow.run(steps).unwrap();
    flow
}

/// A lock belongs to an open file, so threads meet just as processes do.
#[test]
fn several_savers_of_one_path_take_turns_and_it_is_always_whole() {
    let folder = tempfile::tempdir().unwrap();
    let (path, saving) = (folder.path().join("run"), AtomicBool::new(true));
    after(1).save_checkpoint(&path).unwrap();
    std::thread::scope(|scope| {
        let savers = [1, 2, 3, 4].map(|steps| {
            let (flow, path) = (after(steps), &path);
            scope.spawn(move || (0..25).try_for_each(|_| flow.save_checkpoint(path)))
        });
        scope.spawn(|| {
            let mut reader = after(0);
            while saving.load(Ordering::Relaxed) {
                reader.restore_checkpoint(&path).unwrap();
                let speed = reader.superficial_velocity().unwrap()[0];
                assert!((speed - 1e-6 * reader.steps_taken() as f64).abs() < 1e-15);
            }
        });
        let outcomes = savers.map(|saver| saver.join());
        saving.store(false, Ordering::Relaxed);
        outcomes.into_iter().for_each(|outcome| outcome.unwrap().unwrap());
    });
    after(0).restore_checkpoint(&path).unwrap();
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_folder_is_not_replaced_by_a_checkpoint() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new/deep/run");
    after(0).save_checkpoint(&path).unwrap();
    assert_mentions(&refusal(after(0).save_checkpoint(path.parent().unwrap())), &["regular file"]);
    assert_eq!(fs::read_dir(folder.path().join("new")).unwrap().count(), 1);
}

#[cfg(unix)]
mod links {
    use std::os::unix::fs::symlink;

    use super::*;

    #[test]
    fn a_chain_of_relative_links_leads_to_a_file_that_is_not_there_yet() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        fs::create_dir_all(at("home/job")).unwrap();
        symlink("job/latest", at("home/run")).unwrap();
        symlink("../../scratch/new/run", at("home/job/latest")).unwrap();
        for steps in [1, 2] {
            after(steps).save_checkpoint(at("home/run")).unwrap();
            let mut restored = after(0);
            restored.restore_checkpoint(at("scratch/new/run")).unwrap();
            assert_eq!(restored.steps_taken(), steps);
            assert!(at("home/run").is_symlink() && at("home/job/latest").is_symlink());
        }
    }

    #[test]
    fn every_writer_follows_links_to_files_and_folders() {
        let (folder, flow) = (tempfile::tempdir().unwrap(), after(0));
        let link = |name: &str| {
            let target = folder.path().join(format!("for-{name}")).join(name);
            symlink(&target, folder.path().join(name)).unwrap();
            folder.path().join(name)
        };
        flow.save_checkpoint(link("out").join("run")).unwrap();
        flow.write_vtk(link("flow.vti")).unwrap();
        VtkSeries::new(link("flow.pvd")).add(&Vtk::new(&flow)).unwrap();
        Csv::resume(link("drag.csv"), &["drag"]).unwrap();
        for name in ["out", "flow.vti", "flow.pvd", "drag.csv"] {
            assert!(folder.path().join(format!("for-{name}")).join(name).exists(), "{name}");
        }
    }

    #[test]
    fn links_in_a_circle_are_refused() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        for (link, target) in [("a", "b"), ("b", "a"), ("c", "c/d")] {
            symlink(target, at(link)).unwrap();
        }
        for name in ["a", "a/run", "c", "c/run"] {
            assert_mentions(&refusal(after(0).save_checkpoint(at(name))), &["symbolic links"]);
        }
        assert!(at("a").is_symlink() && at("c").is_symlink());
    }
}
