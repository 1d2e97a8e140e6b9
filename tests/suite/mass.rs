//! Mass conservation.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use elibb::cases::{TaylorCouette, order};
use elibb::prelude::*;

use crate::support::{method, state, trt};

#[test]
fn every_scheme_keeps_its_mass_and_its_accuracy() {
    for &scheme in Scheme::ALL.iter().filter(|&&scheme| scheme != Scheme::ElibbUq) {
        let run = |gap, conserve| {
            TaylorCouette::new(gap)
                .shells(true)
                .run(&method(trt(0.8), scheme).conserve_mass(conserve))
                .unwrap()
        };
        let (plain, kept) = (run(8.0, false), run(8.0, true));
        assert!(kept.density_drift.abs() < 1e-14 && kept.rrse < 1.1 * plain.rrse, "{scheme}");
        assert!(scheme == Scheme::Halfway || plain.density_drift.abs() > 5e-3, "{scheme}");
        if scheme == Scheme::ElibbF {
            let fine = run(16.0, true);
            assert!(order(&[(8.0, kept.rrse), (16.0, fine.rrse)]) > 1.9);
            assert_relative_eq!(fine.torque_ratio, 1.0, max_relative = 0.01);
        }
    }
}

fn spinning(centre: [f64; 2], radius: f64) -> elibb::geometry::Surface<2> {
    Ball::new(centre, radius)
        .with_velocity(move |[x, y]| [centre[1] - y, x - centre[0]].map(|arm| 0.05 * arm / radius))
}

/// The larger box is balanced only now and then, so that its steps can be fused.
#[test]
fn separate_regions_keep_their_own_densities() {
    for size in [[40, 40], [40, 6000]] {
        let is_inside = move |[x, y]: [f64; 2]| (x - 1.3).min(41.3 - x).hypot(y - 20.4) < 9.0;
        let run = |threads, stretches: &[u64]| {
            let builder = trt(0.8)
                .builder(size)
                .initial_density(move |point| if is_inside(point) { 1.05 } else { 1.0 });
            let builder = builder.shell("drum", spinning([1.3, 20.4], 9.0), ElibbF).solid(
                "rod",
                spinning([20.2, 11.1], 4.0),
                Tao,
            );
            let mut flow = builder.conserve_mass(true).threads(threads).build().unwrap();
            stretches.iter().for_each(|&steps| flow.run(steps).unwrap());
            flow
        };
        let flow = run(1, &[320]);
        for (side, density) in [(true, 1.05), (false, 1.0)] {
            let [excess, nodes] = flow.sum(|fluid| {
                [fluid.density - density, 1.0]
                    .map(|term| term * f64::from(is_inside(fluid.position) == side))
            });
            assert_abs_diff_eq!(excess / nodes, 0.0, epsilon = 1e-14);
        }
        assert_eq!(state(&run(3, &[1, 70, 249])), state(&flow));
    }
}

#[test]
fn what_enters_through_open_faces_leaves_through_them() {
    let imbalance = |conserve| {
        let builder = trt(0.9)
            .builder([40, 16])
            .walls(Axis::Y, Halfway)
            .inlet(Face::XMin, |_| [0.02, 0.0])
            .pressure(Face::XMax, 0.0);
        let mut flow = builder
            .solid("rod", spinning([15.2, 7.7], 4.0), Tao)
            .conserve_mass(conserve)
            .build()
            .unwrap();
        flow.run_until_steady(1e-9).unwrap();
        // The refund is spread along the channel, so extrapolate to its two ends.
        let through = |x| flow.mass_flux(Axis::X, x).unwrap();
        let even_part = through(38.0) - through(28.0);
        let upstream = through(4.0) - 0.4 * even_part;
        (through(38.0) + 0.2 * even_part - upstream) / through(4.0)
    };
    let (leaky, tight) = (imbalance(false), imbalance(true));
    assert!(leaky.abs() > 0.01 && tight.abs() < 1e-7 * leaky.abs(), "{leaky}, {tight}");
}

#[test]
fn a_free_body_loses_no_mass() {
    let egg = Body::free(Ellipsoid::new([20.0, 14.2], [3.0, 6.0]), 1.0);
    for body in [egg.clone(), egg.shell(true)] {
        let builder = trt(1.0).builder([40, 32]).wall(Face::YMin, Halfway).sliding_wall(
            Face::YMax,
            |_| [0.08, 0.0],
            Halfway,
        );
        let mut flow = builder
            .initial_density(|_| 1.02)
            .body("egg", body, ElibbFq)
            .conserve_mass(true)
            .threads(1)
            .build()
            .unwrap();
        flow.run(3000).unwrap();
        assert!(flow.body("egg").unwrap().position[0] > 60.0);
        assert_abs_diff_eq!(flow.mean_density().unwrap(), 1.02, epsilon = 1e-13);
    }
}
