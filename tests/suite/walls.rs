//! Wall rules: their coefficients, their loads, and rules of a user's own.

use std::f64::consts::TAU;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use elibb::prelude::*;

use crate::plain::table;
use crate::snapshots::QS;
use crate::support::{largest_difference, state, trt, trt_3d};

#[test]
fn lagrange_weights_are_the_published_closed_forms() {
    for &scheme in Scheme::ALL {
        for q in QS.into_iter().chain((0..100).map(|k| f64::from(k) / 99.0)) {
            assert!(
                largest_difference(&scheme.coefficients(q).to_array(), &table(scheme, q)) < 1e-14,
                "{scheme} at {q}"
            );
        }
    }
    // With no cutoff, two samples coincide at q = 0.
    assert_eq!(ElibbUq::with_cutoff(0.0).coefficients(0.0).to_array(), [0.0, 1.0, 0.0, 1.0, -1.0]);
    assert_eq!(
        ZhaoYong::with_parameter(|q| 2.0 * q).coefficients(0.5).to_array(),
        [0.5, 0.0, 0.5, 0.0, 0.0]
    );
}

#[test]
fn lagrange_weights_reproduce_a_parabola() {
    let (samples, parabola) =
        ([Sample::Upstream, Sample::Wall, Sample::Downstream], |s: f64| 1.0 + s - 3.0 * s * s);
    let weights = Coefficients::lagrange(0.3, &samples);
    let interpolated: f64 =
        samples.iter().map(|&sample| weights.weight(sample) * parabola(sample.position(0.3))).sum();
    assert_relative_eq!(interpolated, parabola(0.3), max_relative = 1e-14);
}

#[test]
fn a_wall_that_moves_with_a_uniform_flow_is_not_felt() {
    let stream = [0.05, -0.03, 0.02];
    let models = [trt_3d(0.8), Model::new(D3Q27, Recursive::with_tau(0.8))];
    let options = Estimate::ALL
        .iter()
        .map(|&e| (e, Correction::None))
        .chain(Correction::ALL.iter().map(|&c| (Estimate::Even, c)));
    for (model, (estimate, correction)) in
        options.flat_map(|option| models.iter().map(move |model| (model, option)))
    {
        for scheme in Scheme::ALL {
            let rule = scheme.with_estimate(estimate).with_correction(correction);
            let mut flow = model
                .builder([13, 9, 8])
                .initial_velocity(move |_| stream)
                .solid(
                    "solid",
                    Ball::new([3.1, 4.2, 7.3], 2.4).with_velocity(move |_| stream),
                    rule,
                )
                .shell(
                    "shell",
                    Ellipsoid::new([9.4, 4.1, 4.0], [2.0, 3.0, 2.5]).with_velocity(move |_| stream),
                    rule,
                )
                .build()
                .unwrap();
            flow.run(6).unwrap();
            assert!(
                flow.velocity().fluid().all(|(_, u)| largest_difference(u, &stream) < 1e-14),
                "{scheme}, {estimate}"
            );
            for load in ["solid", "shell"].map(|name| flow.load(name).unwrap()) {
                assert!(
                    largest_difference(&load.force, &[0.0; 3]) < 1e-13,
                    "{scheme}, {estimate}: {load:?}"
                );
            }
        }
    }
}

#[test]
fn a_flat_wall_bears_the_pressure_and_half_of_the_driving_force() {
    let floor = HalfSpace::new([0.0, 1.2], [0.0, 1.0]);
    let ceiling = HalfSpace::new([0.0, 8.8], [0.0, -1.0]);
    let builder = trt(0.8).builder([5, 10]).acceleration([1e-6, 0.0]).initial_density(|_| 1.03);
    let mut flow =
        builder.solid("floor", floor, ElibbFq).solid("ceiling", ceiling, ElibbFq).build().unwrap();
    flow.run_until_steady(1e-10).unwrap();
    let load = flow.load("floor").unwrap();
    assert_relative_eq!(load.force[0], 0.5 * 1e-6 * 1.03 * 40.0, max_relative = 1e-9);
    assert_relative_eq!(load.force[1], -5.0 * 1.03 / 3.0, max_relative = 1e-12);
    assert_relative_eq!(load.gauge().force[1], -5.0 * 0.03 / 3.0, max_relative = 1e-11);
    // A diagonal link carries its node's momentum to a point that is shifted along the wall.
    assert_abs_diff_eq!(
        load.torque_about([0.5, 5.0])[2],
        2.0 * load.force[1] + 3.8 * load.force[0],
        epsilon = 1e-5
    );

    let links = flow.link_loads("floor").unwrap();
    assert!(
        links.len() == 15
            && links.iter().all(|link| (link.position[1] - 1.2).abs() < 1e-14 && link.c[1] == -1)
    );
    assert!(links.iter().all(|link| (link.q - 0.3).abs() < 1e-14));
    assert_relative_eq!(
        links.iter().map(|link| link.force[0]).sum::<f64>(),
        load.force[0],
        max_relative = 1e-12
    );
}

#[test]
fn the_ambient_pressure_turns_a_floor_that_is_partly_covered() {
    let block = Cuboid::new([1.2, 0.2], [2.8, 2.0]);
    let builder = trt(0.8).builder([8, 6]).walls(Axis::Y, Halfway);
    let mut flow = builder.solid("block", block, Halfway).build().unwrap();
    flow.run(1).unwrap();
    let (load, bare) = (flow.load(Face::YMin).unwrap(), [0.5, 3.5, 4.5, 5.5, 6.5, 7.5]);
    assert_abs_diff_eq!(
        load.torque_about([0.0; 2])[2],
        -bare.iter().sum::<f64>() / 3.0,
        epsilon = 1e-12
    );
    assert_eq!((load.gauge().force, load.gauge().torque), ([0.0; 2], [0.0; 3]));
}

/// Stokes' second problem: the wall's oscillation dies out over a depth √(2ν/ω).
#[test]
fn a_wall_velocity_can_vary_in_time() {
    let (frequency, floor) = (TAU / 1000.0, 1.3);
    let wall = HalfSpace::new([0.0, floor], [0.0, 1.0])
        .with_unsteady_velocity(move |_, t| [0.01 * (frequency * t).sin(), 0.0]);
    let mut flow = trt(0.8)
        .builder([1, 60])
        .walls(Axis::Y, Halfway)
        .solid("wall", wall, ElibbFq)
        .build()
        .unwrap();
    flow.run(10_250).unwrap();
    let depth = (2.0 * flow.viscosity() / frequency).sqrt();
    for ([_, y], u) in flow.velocity().fluid() {
        let height = (y - floor) / depth;
        assert_abs_diff_eq!(
            u[0],
            0.01 * (-height).exp() * (frequency * 10_250.0 - height).sin(),
            epsilon = 5e-5
        );
    }
}

struct HandWrittenBfl;

impl Boundary for HandWrittenBfl {
    fn reflect(&self, link: &Link) -> f64 {
        let (q, bounced) = (link.q(), link.after(link.outgoing()));
        match q < 0.5 {
            true if link.is_narrow() => bounced + link.wall_term(),
            true => 2.0 * q * bounced + link.wall_term(),
            false => {
                (bounced + link.wall_term() + (2.0 * q - 1.0) * link.after(link.incoming()))
                    / (2.0 * q)
            }
        }
    }

    fn upstream(&self, q: f64) -> f64 {
        (1.0 - 2.0 * q).max(0.0)
    }
}

#[test]
fn a_rule_on_the_general_trait_matches_its_table() {
    fn run(first: impl Boundary, second: impl Boundary) -> Vec<f64> {
        let turning =
            Ball::new([6.2, 7.1], 4.3).with_velocity(|[x, y]| [0.01 * (7.1 - y), 0.01 * (x - 6.2)]);
        let builder =
            trt(0.7).builder([19, 14]).acceleration([1e-5, 0.0]).solid("turning", turning, first);
        let mut flow =
            builder.solid("close by", Ball::new([14.4, 7.3], 3.1), second).build().unwrap();
        flow.run(50).unwrap();
        state(&flow)
    }
    assert!(largest_difference(&run(HandWrittenBfl, HandWrittenBfl), &run(Bfl, Bfl)) < 1e-14);
    assert!(largest_difference(&run(HandWrittenBfl, ElibbF), &run(Bfl, Bfl)) > 1e-4);
}
