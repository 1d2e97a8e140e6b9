//! Preparing a binary scan.

use std::f64::consts::PI;

use elibb::cases::Array;
use elibb::geometry::IntoSurface;
use elibb::prelude::*;

use crate::support::{assert_mentions, method, refusal, trt_3d};

fn pores(size: [usize; 3], is_pore: impl Fn([usize; 3]) -> bool) -> Pores {
    Pores::from_fn(size, is_pore).unwrap()
}

fn speckled(size: [usize; 3]) -> Pores {
    pores(size, |[x, y, z]| (x * x * 7 + y * y * y + z * z * 5 + x * z * 3 + y * z) % 11 < 4)
}

fn voxels([nx, ny, nz]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..nx * ny * nz).map(move |k| [k % nx, k / nx % ny, k / nx / ny])
}

fn centre(voxel: [usize; 3]) -> [f64; 3] {
    voxel.map(|k| k as f64 + 0.5)
}

/// Of a periodic sample along x, in square voxels.
fn permeability(size: [usize; 3], solid: impl IntoSurface<3>, correction: Correction) -> f64 {
    let (model, acceleration) = (trt_3d(1.2), 1e-9);
    let builder = model.builder(size).threads(1).acceleration([acceleration, 0.0, 0.0]);
    let mut flow =
        builder.solid("grains", solid, ElibbF.with_correction(correction)).build().unwrap();
    flow.run_until_steady(1e-5).unwrap();
    model.viscosity() * flow.superficial_velocity().unwrap()[0] / acceleration
}

#[test]
fn only_pores_that_join_both_ends_through_faces_are_connected() {
    let winding = [[0, 0, 1], [1, 0, 1], [1, 1, 1], [1, 2, 1], [1, 2, 2], [2, 2, 2], [3, 2, 2]];
    let (dead_end, from_one_end, by_an_edge) = ([1, 3, 1], [0, 3, 3], [2, 3, 3]);
    let sample = pores([4; 3], |voxel| {
        winding.contains(&voxel) || [dead_end, from_one_end, by_an_edge].contains(&voxel)
    });
    assert_eq!(sample.porosity(), 10.0 / 64.0);
    assert_eq!(sample.connected(Axis::X), pores([4; 3], |v| winding.contains(&v) || v == dead_end));
    let shares = [Axis::X, Axis::Y, Axis::Z].map(|axis| sample.connected_porosity(axis));
    assert_eq!(shares, [0.125, 0.125, 0.0]);
}

#[test]
fn a_sample_is_cropped_mirrored_refined_and_coarsened() {
    let sample = speckled([6, 4, 8]).with_voxel_size(1.0);
    let part = sample.cropped([1, 2, 3], [5, 2, 4]).unwrap();
    assert!(
        voxels([5, 2, 4])
            .all(|v @ [x, y, z]| part.is_pore(v) == sample.is_pore([x + 1, y + 2, z + 3]))
    );
    let both = sample.mirrored(Axis::Y).unwrap();
    assert_eq!(both.cropped([0; 3], [6, 4, 8]).unwrap(), sample);
    assert!(voxels([6, 8, 8]).all(|v @ [x, y, z]| both.is_pore(v) == both.is_pore([x, 7 - y, z])));

    let fine = sample.refined([2, 1, 4]).unwrap();
    assert_eq!((fine.size(), fine.porosity()), ([12, 4, 32], sample.porosity()));
    assert_eq!(fine.voxel_size().sides(), [Some(0.5), Some(1.0), Some(0.25)]);
    assert_eq!(fine.coarsened([2, 1, 4]).unwrap(), sample);
}

#[test]
fn coarsening_keeps_the_porosity() {
    for sample in
        [speckled([24; 3]), pores([24; 3], |[x, ..]| x % 2 == 0), pores([24; 3], |_| false)]
    {
        for factor in [2, 3, 4] {
            let coarse = sample.coarsened([factor; 3]).unwrap();
            let count = |pores: &Pores| voxels(pores.size()).filter(|&v| pores.is_pore(v)).count();
            let block = factor.pow(3);
            assert!((count(&coarse) * block).abs_diff(count(&sample)) <= block / 2);
        }
    }
}

#[test]
fn impossible_preparations_are_refused() {
    let sample = speckled([6, 4, 7]);
    assert_mentions(&refusal(sample.coarsened([2; 3])), &["crop it to [6, 4, 6]"]);
    assert_mentions(&refusal(sample.refined([0, 1, 1])), &["at least 1"]);
    assert_mentions(&refusal(sample.refined([usize::MAX; 3])), &["more voxels"]);
    assert_mentions(&refusal(sample.refined([400_000; 3])), &["memory"]);
    assert_mentions(&refusal(sample.cropped([usize::MAX, 0, 0], [2; 3])), &["leaves"]);
    assert_mentions(&refusal(sample.refined([1, 1, 2]).unwrap().mask()), &["cubes"]);
    assert_mentions(&refusal(sample.with_voxel_size(-1.0).mask()), &["voxel size", "positive"]);
}

#[test]
fn every_voxel_keeps_its_phase_in_both_shapes() {
    let samples = [
        speckled([9, 40, 7]),
        speckled([5, 1, 2]),
        pores([3; 3], |_| true),
        pores([3; 3], |_| false),
    ];
    for sample in samples {
        for shape in [sample.mask(), sample.smoothed(&[]), sample.smoothed(&[Axis::X, Axis::Y])] {
            let shape = shape.unwrap();
            assert!(voxels(sample.size()).all(|v| shape.contains(centre(v)) != sample.is_pore(v)));
        }
    }
}

#[test]
fn a_periodic_sample_is_smoothed_alike_wherever_its_seam_lies() {
    let ball = |shift: usize| {
        let away = |k: usize| ((k + shift) % 20) as f64 - 9.7;
        let sample =
            pores([20; 3], |voxel| voxel.map(|k| away(k).powi(2)).iter().sum::<f64>() > 40.0);
        sample.smoothed(&[Axis::X, Axis::Y, Axis::Z]).unwrap()
    };
    let (whole, split) = (ball(0), ball(7));
    for point in voxels([50; 3]).map(|k| centre(k).map(|x| 0.4 * x)) {
        assert_eq!(split.contains(point), whole.contains(point.map(|x| (x + 7.0) % 20.0)));
    }
}

#[test]
fn smoothing_keeps_thin_walls_and_slits() {
    for is_wall in [false, true] {
        let shape = pores([8; 3], |[x, ..]| (x == 4) != is_wall).smoothed(&[]).unwrap();
        let inside = [3.98, 4.02, 4.98, 5.02].map(|x| shape.contains([x, 4.0, 4.0]) == is_wall);
        assert_eq!(inside, [false, true, true, false]);
    }
}

/// The relative errors in the permeability of the smoothed sample and of its mask.
fn errors(sample: &Pores, periodic: &[Axis], correction: Correction, exact: f64) -> [f64; 2] {
    [sample.smoothed(periodic), sample.mask()]
        .map(|shape| permeability(sample.size(), shape.unwrap(), correction) / exact - 1.0)
}

#[test]
fn a_smoothed_throat_lets_through_what_the_true_one_does() {
    let size = [16, 12, 12];
    let off_axis = |[x, y, z]: [f64; 3]| {
        let (sin, cos) = (2.0 * PI * x / 16.0).sin_cos();
        f64::hypot(y - 6.31 - 1.5 * sin, z - 6.17 - 0.7 * cos)
    };
    for (radius, tolerance) in [(1.2, 0.1), (1.6, 0.05), (2.2, 0.03), (3.0, 0.03)] {
        let sample = pores(size, |voxel| off_axis(centre(voxel)) < radius);
        // The scan tells the tube's volume only by its count of voxels.
        let scanned = (sample.porosity() * 144.0 / PI).sqrt();
        let fine = size.map(|n| 5 * n);
        let depth = |voxel| scanned - off_axis(centre(voxel).map(|x| x / 5.0));
        let tube = Scan::from_distances(fine, &voxels(fine).map(depth).collect::<Vec<_>>());
        let exact = permeability(size, tube.unwrap().scaled(0.2), Correction::Parabolic);
        let [smooth, mask] = errors(&sample, &[Axis::X], Correction::Parabolic, exact);
        println!("radius {radius}: smoothed {smooth:+.4}, mask {mask:+.4}");
        assert!(smooth.abs() < tolerance);
    }
}

fn check_spheres(side: usize, correction: Correction) {
    let (offset, length) = ([0.31, 0.17, 0.43], side as f64);
    for fraction in [0.125, 0.343] {
        let method = method(trt_3d(1.2), ElibbF.with_correction(correction));
        let drag = Array::spheres(side, fraction, offset).run(&method).unwrap().drag;
        let radius = length * (0.75 * fraction / PI).cbrt();
        let exact = length.powi(3) / (6.0 * PI * radius * drag);

        let ball = Ball::new(offset.map(|offset| length / 2.0 + 0.5 + offset), radius);
        let sample = pores([side; 3], |voxel| !ball.contains(centre(voxel)));
        let [smooth, mask] = errors(&sample, &[Axis::X, Axis::Y, Axis::Z], correction, exact);
        println!("{side}³, {fraction}, {correction:?}: smoothed {smooth:+.4}, mask {mask:+.4}");
        assert!(smooth.abs() < 0.015);
    }
}

#[test]
fn smoothed_spheres_have_the_permeability_of_true_ones() {
    check_spheres(12, Correction::Viscosity);
    check_spheres(12, Correction::Parabolic);
}

#[test]
#[ignore = "takes a minute or two"]
fn large_smoothed_spheres_have_the_permeability_of_true_ones() {
    check_spheres(20, Correction::Parabolic);
    check_spheres(32, Correction::Parabolic);
}
