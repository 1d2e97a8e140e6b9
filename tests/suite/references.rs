//! Values from a separate solver, and from the literature.

use approx::assert_relative_eq;
use elibb::boundary::LinkRule;
use elibb::cases::{Array, Couette, Slit, TaylorCouette};
use elibb::prelude::*;

use crate::support::{method, trt, trt_3d};

/// A scheme's name, followed by that of an estimate or a correction.
fn rule(name: &str) -> LinkRule<Scheme> {
    let (scheme, option) = name.split_once(' ').unwrap_or((name, "none"));
    let scheme: Scheme = scheme.parse().unwrap();
    option.parse().map_or_else(
        |_| scheme.with_estimate(option.parse().unwrap()),
        |fix| scheme.with_correction(fix),
    )
}

#[track_caller]
fn assert_table<const N: usize>(
    table: &[(&str, [f64; N])],
    measure: impl Fn(LinkRule<Scheme>, usize) -> f64,
) {
    for (name, row) in table {
        for (column, expected) in row.iter().enumerate() {
            let found = measure(rule(name), column);
            assert!(
                (found / expected - 1.0).abs() < 1e-3,
                "{name}, column {column}: {found} for {expected}"
            );
        }
    }
}

#[test]
fn taylor_couette() {
    let table = [
        ("halfway", [2.911e-2, 1.360e-2, 1.976e-2]),
        ("bfl", [6.661e-3, 1.537e-3, 2.652e-2]),
        ("yu", [9.054e-3, 2.154e-3, 2.966e-2]),
        ("zhao-yong", [9.051e-3, 2.153e-3, 2.966e-2]),
        ("cli", [4.567e-3, 1.004e-3, 2.302e-2]),
        ("tao", [2.318e-2, 5.612e-3, 3.883e-2]),
        ("elibb-u", [1.440e-2, 3.380e-3, 2.695e-2]),
        ("elibb-f", [8.854e-3, 1.955e-3, 2.265e-2]),
        ("elibb-fq", [7.670e-3, 1.672e-3, 2.182e-2]),
        ("elibb-fq regularized", [6.460e-3, 1.379e-3, 2.128e-2]),
        ("elibb-f viscosity", [5.299e-3, 1.098e-3, 2.069e-2]),
        ("elibb-f parabolic", [4.751e-3, 1.088e-3, 2.036e-2]),
    ];
    assert_table(&table, |wall, column| {
        let (tau, gap) = [(0.8, 10.0), (0.8, 20.0), (2.0, 20.0)][column];
        TaylorCouette::new(gap).run(&method(trt(tau), wall)).unwrap().rrse
    });
}

#[test]
fn couette() {
    let table = [
        ("halfway", [3.734e-2, 1.881e-2, 3.855e-2, 1.911e-2]),
        ("bfl", [1.559e-3, 3.792e-4, 2.078e-3, 5.235e-4]),
        ("tao", [6.208e-3, 1.502e-3, 4.611e-3, 1.132e-3]),
        ("elibb-u", [4.307e-3, 1.046e-3, 8.751e-4, 2.233e-4]),
        ("elibb-f", [2.730e-3, 6.654e-4, 2.366e-3, 5.952e-4]),
        ("elibb-uq", [1.177e-3, 2.878e-4, 3.858e-3, 9.692e-4]),
        ("elibb-fq", [1.177e-3, 2.878e-4, 2.462e-3, 6.191e-4]),
    ];
    assert_table(&table, |wall, column| {
        let (layers, q) = [(16, 0.25), (32, 0.25), (16, 0.75), (32, 0.75)][column];
        Couette::new(layers, q)
            .run(&method(Model::new(D2Q9, Bgk::with_tau(0.8)), wall))
            .unwrap()
            .rrse
    });
}

#[test]
fn cylinder_array() {
    let table = [
        ("halfway", [109.65; 4]),
        ("bfl", [103.63, 102.76, 99.34, 93.36]),
        ("elibb-fq", [102.80, 102.78, 102.88, 104.19]),
        ("elibb-f viscosity", [103.81; 4]),
        ("elibb-f parabolic", [102.61; 4]),
    ];
    assert_table(&table, |wall, column| {
        let method = method(trt([0.55, 0.8, 2.0, 5.0][column]), wall);
        Array::cylinders(24, 0.3, [0.31, 0.17]).run(&method).unwrap().drag
    });
}

#[test]
fn slit() {
    let error = |wall, width| Slit::new(width).run(&method(trt(1.0), wall)).unwrap().rrse;
    assert_table(
        &[("halfway", [0.2095]), ("bfl", [0.08974]), ("elibb-fq", [0.09300])],
        |wall, _| error(wall, 2.1),
    );
    for width in [1.3, 2.1, 5.0] {
        assert!(error(rule("elibb-f parabolic"), width) < 1e-11);
    }
}

#[test]
fn plane_flows_are_the_same_in_three_dimensions_and_with_shells() {
    let case = TaylorCouette::new(8.0);
    for wall in ["elibb-fq", "bfl", "elibb-fq regularized", "elibb-f parabolic"].map(rule) {
        let plane = case.run(&method(trt(0.8), wall)).unwrap();
        let shells = case.shells(true).run(&method(trt(0.8), wall)).unwrap();
        assert_relative_eq!(shells.rrse, plane.rrse, max_relative = 1e-12);
        assert_relative_eq!(shells.torque_ratio, plane.torque_ratio, max_relative = 1e-12);
        for model in [trt_3d(0.8), Model::new(D3Q27, Trt::with_tau(0.8))] {
            let space = case.run(&method(model, wall)).unwrap();
            assert_relative_eq!(space.rrse, plane.rrse, max_relative = 1e-11);
            assert_relative_eq!(space.torque_ratio, plane.torque_ratio, max_relative = 1e-11);
        }
    }
}
