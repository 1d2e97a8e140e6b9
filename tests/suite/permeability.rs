//! A sample's permeability in one call.

use std::f64::consts::PI;

use approx::assert_relative_eq;
use elibb::prelude::*;

use crate::support::{assert_mentions, refusal, rock};

fn sandstone(side: usize, porosity: f64) -> Pores {
    let field = rock([side; 3], 6, porosity, 11);
    Pores::from_fn([side; 3], |[x, y, z]| field[x + side * (y + side * z)] > 0.0).unwrap()
}

/// The mean velocity in a square duct, over G a²/μ.
fn duct() -> f64 {
    let terms = (1..99).step_by(2).map(|n| (f64::from(n) * PI / 2.0).tanh() / f64::from(n).powi(5));
    (1.0 - 192.0 / PI.powi(5) * terms.sum::<f64>()) / 12.0
}

#[test]
fn a_square_duct_has_its_exact_permeability_along_each_axis_and_in_each_unit() {
    for (k, axis) in [Axis::X, Axis::Y, Axis::Z].into_iter().enumerate() {
        // The duct, and beside it a blind pore.
        let is_pore = |voxel: [usize; 3]| {
            let [along, a, b] = [0, 1, 2].map(|turn| voxel[(k + turn) % 3]);
            a < 16 && b < 16 || a > 17 && along < 5
        };
        let pores = Pores::from_fn([20; 3], is_pore).unwrap();
        let found = pores.clone().with_voxel_size(2e-6).permeability(axis).unwrap();
        assert_relative_eq!(found.square_voxels, 0.64 * 256.0 * duct(), max_relative = 1e-2);
        assert_relative_eq!(
            found.square_metres().unwrap(),
            found.square_voxels * 4e-12,
            max_relative = 1e-12
        );
        assert_relative_eq!(
            found.millidarcy().unwrap(),
            found.square_voxels * 4053.0,
            max_relative = 1e-5
        );
        assert_relative_eq!(found.tortuosity.unwrap(), 1.0, max_relative = 1e-3);
        assert_eq!((found.porosity, found.connected_porosity), (0.665, 0.64));
        assert!(found.warnings().is_empty() && found.error <= 1e-3, "{found}");
        assert_mentions(&found.to_string(), &["mD", "m²", "0.6400", "tortuosity 1.000"]);
    }
}

#[test]
fn the_result_does_not_depend_on_tau_and_is_within_its_error() {
    let pores = sandstone(28, 0.35);
    let exact =
        Permeameter::with_model(&pores, Model::new(D3Q19, Trt::with_tau(0.9))).tolerance(1e-7);
    let (exact, found) = (exact.along(Axis::Y).unwrap(), pores.permeability(Axis::Y).unwrap());
    assert!(
        (found.square_voxels / exact.square_voxels - 1.0).abs() < found.error && found.steps < 500,
        "{found}"
    );
    assert!(found.tortuosity.unwrap() > 1.1);
    assert_mentions(&refusal(found.millidarcy()), &["with_voxel_size"]);
}

#[test]
fn a_sample_with_no_path_gives_zero_without_a_step() {
    let parted = Pores::from_fn([12; 3], |[x, ..]| x != 7).unwrap();
    let solid = Pores::from_fn([12; 3], |_| false).unwrap();
    for (pores, periodic) in [(&parted, false), (&parted, true), (&solid, false), (&solid, true)] {
        let found = Permeameter::new(pores).periodic(periodic).along(Axis::X).unwrap();
        assert!(found.square_voxels == 0.0 && found.steps == 0 && found.flow.is_none());
        assert_mentions(&found.to_string(), &["no path", "along x"]);
    }
    let tensor = parted.permeability_tensor().unwrap().square_voxels;
    assert!(
        tensor[0] == [0.0; 3]
            && tensor[1][1] > 1.0
            && (tensor[1][1] / tensor[2][2] - 1.0).abs() < 2e-3
    );
}

#[test]
fn narrow_throats_and_swapped_phases_get_a_warning() {
    let warnings = |pores: Pores| {
        let stopped = Permeameter::new(&pores)
            .progress(|_| Ok(ControlFlow::Break(())))
            .along(Axis::X)
            .unwrap();
        stopped.warnings().iter().map(|warning| format!("{warning}\n")).collect::<String>()
    };
    let throat = |width: usize| {
        Pores::from_fn([12, 9, 9], move |[x, y, z]| {
            z > 0 && (x != 6 || (2..2 + width).contains(&y))
        })
        .unwrap()
    };
    assert!(warnings(throat(2)).contains("throat") && !warnings(throat(3)).contains("throat"));
    let rock = sandstone(48, 0.2);
    let felt =
        Pores::from_fn([24; 3], |[x, y, z]| (x % 8 > 1 || y % 8 > 1) && (x % 8 != 5 || z % 8 > 1))
            .unwrap();
    assert!(
        warnings(Pores::from_fn([48; 3], |voxel| !rock.is_pore(voxel)).unwrap())
            .contains("swapped")
    );
    let slice = Pores::from_fn([24, 12, 1], |[_, y, _]| (2..10).contains(&y)).unwrap();
    assert_mentions(&warnings(slice), &["walls round the sample are 89%"]);
    assert_mentions(&warnings(Pores::from_fn([8; 3], |_| true).unwrap()), &["100%", "threshold"]);
    assert_mentions(&warnings(throat(3).with_voxel_size(5.345)), &["5.345 m", "in metres"]);
    assert!(!warnings(rock).contains("swapped") && !warnings(felt).contains("swapped"));
}

#[test]
fn a_stopped_measurement_says_so_and_goes_on_from_its_checkpoint() {
    let (pores, folder) = (sandstone(28, 0.35), tempfile::tempdir().unwrap());
    let meter = || Permeameter::new(&pores).tolerance(1e-5);
    let (whole, path) = (meter().along(Axis::Z).unwrap(), folder.path().join("rock.elibb"));
    let stop = |progress: elibb::Convergence| {
        Ok(if progress.error < 1e-2 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    };
    let stopped = meter().checkpoint(&path).progress(stop).along(Axis::Z).unwrap();
    assert_mentions(&stopped.to_string(), &["stopped"]);
    assert!(folder.path().join("rock.z.elibb").exists());
    let resumed = meter().checkpoint(&path).along(Axis::Z).unwrap();
    assert_relative_eq!(resumed.square_voxels, whole.square_voxels, max_relative = 1e-5);
    assert!(
        resumed.steps - stopped.steps < whole.steps && !resumed.to_string().contains("stopped")
    );
}

/// Slits of slope 1 in x and y let the fluid pass along that diagonal and along z alone.
#[test]
fn the_tensor_of_tilted_slits_points_along_them() {
    let pores = Pores::from_fn([16, 16, 3], |[x, y, _]| (x + 16 - y) % 16 < 11).unwrap();
    let [[xx, xy, xz], [_, yy, _], [.., zz]] =
        Permeameter::new(&pores).periodic(true).tolerance(1e-6).tensor().unwrap().square_voxels;
    assert!([xy, yy].iter().all(|other| (other / xx - 1.0).abs() < 1e-5) && xz.abs() < 1e-5 * zz);
    // The width is 11/√2.
    assert_relative_eq!(zz, 11.0 / 16.0 * 60.5 / 12.0, max_relative = 0.03);
    assert_relative_eq!(2.0 * xx, zz, max_relative = 0.05);

    let tilted =
        Pores::from_fn([24, 24, 8], |[x, y, _]| (x + 25 - y) % 8 > 2 || (x + y) % 12 < 4).unwrap();
    let [[xx, xy, _], [_, yy, _], _] = tilted.permeability_tensor().unwrap().square_voxels;
    assert!((0.1 * xx..0.9 * xx).contains(&xy) && (yy / xx - 1.0).abs() < 3e-3, "{xx}, {xy}, {yy}");
}

#[test]
fn a_field_is_saved_for_numpy() {
    let builder = Model::new(D3Q19, Trt::with_tau(0.8)).builder([4, 3, 2]);
    let flow = builder.initial_velocity(|point| point.map(|x| 0.01 * x)).build().unwrap();
    let (folder, velocity) = (tempfile::tempdir().unwrap(), flow.velocity());
    velocity.save_npy(folder.path().join("u.npy")).unwrap();
    let bytes = std::fs::read(folder.path().join("u.npy")).unwrap();
    assert_mentions(&String::from_utf8_lossy(&bytes[..128]), &["NUMPY", "'shape': (2, 3, 4, 3, )"]);
    let values: Vec<_> =
        bytes[128..].as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect();
    assert_eq!(values, velocity.values().as_flattened());
    assert_mentions(&refusal(velocity.save_npy(folder.path().join("u.vti"))), &[".npy"]);
    #[cfg(feature = "scan")]
    {
        let along = velocity.component(Axis::Y);
        along.save_npy(folder.path().join("v.npy")).unwrap();
        let volume = Volume::read(folder.path().join("v.npy")).unwrap();
        assert!(volume.size() == [4, 3, 2] && volume.values().eq(along.values().iter().copied()));
    }
}
