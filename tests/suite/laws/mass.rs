//! Mass is accounted for.

use std::f64::consts::{PI, TAU};

use elibb::prelude::*;

use super::{Trial, assert_near, complaints, holds, prism, turning, xy};
use crate::support::assert_mentions;

#[test]
fn the_balance_agrees_with_the_fluxes_and_the_density() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let (tau, speed) = (trial.draw(0.6..1.2), trial.draw(0.005..0.03));
        let (centre, conserve) = (trial.near([7.0, 5.0, 2.5]), trial.pick(proptest::bool::ANY));
        let ball = Ball::<D>::new(centre, 2.2).with_velocity(turning(centre, 0.01));
        let builder = trial.builder(tau, [16, 10, 5]).solid("ball", ball, trial.wall);
        let builder = builder.inlet(Face::YMin, move |_| xy(0.0, speed)).outlet(Face::YMax);
        let mut flow = builder.conserve_mass(conserve).build().unwrap();
        flow.run_until_steady(1e-4).unwrap();
        let before = flow.mass_balance().unwrap();
        flow.run(100).unwrap();
        let (after, area) = (flow.mass_balance().unwrap(), [16.0, 80.0][D - 2]);
        assert_eq!((after.steps - before.steps, after.entered(Face::XMin)), (100, 0.0));

        let (inflow, margin) = (speed * area, trial.by_precision(1e-12, 1e-4));
        let rate = |face| (after.entered(face) - before.entered(face)) / 100.0;
        if !conserve {
            assert_near(rate(Face::YMin), flow.mass_flux(Axis::Y, 1.0).unwrap(), 1e-3 * inflow);
            assert_near(-rate(Face::YMax), flow.mass_flux(Axis::Y, 9.0).unwrap(), 1e-3 * inflow);
        } else {
            assert_near(after.leaked, 0.0, margin * after.entered(Face::YMin));
        }
        let [mass, nodes] = flow.sum(|fluid| [fluid.density, 1.0]);
        assert_near(after.mass, mass, 1e-9);
        assert_near(
            after.entered(Face::YMin) + after.entered(Face::YMax) + after.leaked,
            mass - nodes,
            1e-9,
        );
    }
    holds([10, 4], [law::<2>, law::<3>]);
}

#[test]
fn a_leak_of_the_through_flow_warns_and_its_cure_helps() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let (bend, half) = (trial.draw(0.0..5.0), trial.draw(2.6..3.4));
        let vessel = Sdf::new(move |[x, y]: [f64; 2]| {
            half - (y - 4.6 - bend * (PI * x / 20.0).sin().powi(2)).abs()
        });
        let builder =
            trial.builder::<D>(0.65, [40, 14, 1]).solid("vessel", prism(vessel), trial.wall);
        let builder = builder.inlet(Face::XMin, |_| xy(0.02, 0.0)).pressure(Face::XMax, 0.0);
        let mut flows =
            [false, true].map(|cure| builder.clone().conserve_mass(cure).build().unwrap());
        flows.iter_mut().for_each(|flow| flow.run_until_steady(1e-4).map(drop).unwrap());
        let [before, after] = [0, 100].map(|steps| {
            flows[0].run(steps).unwrap();
            flows[0].mass_balance().unwrap()
        });
        let [first, last] =
            [Face::XMin, Face::XMax].map(|face| after.entered(face) - before.entered(face));
        let (share, said) = (-last / first - 1.0, complaints(&flows[0]));
        if share.abs() > 0.013 {
            let verb = if share > 0.0 { "added" } else { "swallowed" };
            assert_mentions(&said, &[verb, "open faces", "conserve_mass"]);
        } else if share.abs() < 0.007 {
            assert_eq!(said, "");
        }
        assert_eq!(complaints(&flows[1]), "");
    }
    holds([10, 2], [law::<2>, law::<3>]);
}

#[test]
fn the_rim_of_an_inlet_is_no_leak() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let (floor, width) = (trial.draw(0.6..1.4), trial.draw(10.0..14.0));
        let vessel = prism::<D>(Cuboid::new([-9.0, floor], [99.0, floor + width]).inverted());
        let builder = trial.builder(0.8, [24, 16, 1]).solid("vessel", vessel, trial.wall);
        let mut flow =
            builder.inlet(Face::XMin, |_| xy(0.01, 0.0)).outlet(Face::XMax).build().unwrap();
        flow.run_until_steady(1e-4).unwrap();
        let balance = flow.mass_balance().unwrap();
        let inflow = balance.entered(Face::XMin) / balance.steps as f64;
        assert_near(inflow, 0.01 * width, 0.01);
        assert_eq!(complaints(&flow), "");
    }
    holds([10, 2], [law::<2>, law::<3>]);
}

#[test]
fn a_leak_of_a_closed_flow_warns_from_one_percent_on() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let centre = trial.near([6.0; 3]);
        let rotor =
            prism::<D>(Ball::new([centre[0], centre[1]], 3.3)).with_velocity(turning(centre, 0.02));
        let builder =
            trial.builder(0.9, [12, 12, 1]).walls(Axis::Y, Halfway).initial_density(|_| 1.1);
        let mut flow = builder.solid("rotor", rotor, trial.wall).build().unwrap();
        for _ in 0..12 {
            flow.run(flow.steps_taken() / 2 + 20).unwrap();
            let drift = flow.mean_density().unwrap() / 1.1 - 1.0;
            match flow.warnings() {
                [Warning::Leak { share, .. }] if drift.abs() > 0.01 => {
                    assert_near(*share, drift, 1e-6)
                }
                other => assert!(other.is_empty() && drift.abs() <= 0.01, "{drift}: {other:?}"),
            }
        }
    }
    holds([10, 2], [law::<2>, law::<3>]);
}

#[test]
fn what_is_meant_to_come_and_go_is_no_leak() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let period = trial.draw(200.0..400.0).round();
        let ball = Ball::<D>::new(trial.near([12.0, 8.0, 4.0]), 3.2);
        let channel = trial.builder(0.8, [24, 16, 8]).walls(Axis::Y, Halfway);
        let open = channel.clone().outlet(Face::XMax);
        let pulse = move |_, time: f64| xy(0.005 * (TAU * time / period).sin(), 0.0);
        let puff = move |_, time: f64| xy(0.0, if time < period { 0.002 } else { 0.0 });
        let stream = open.clone().inlet(Face::XMin, |_| xy(0.01, 0.0));
        for builder in [
            open.unsteady_inlet(Face::XMin, pulse).solid("ball", ball.clone(), trial.wall),
            stream.clone().sliding_wall(Face::YMin, |_| xy(0.0, 0.002), Halfway),
            stream.unsteady_sliding_wall(Face::YMin, puff, Halfway),
            channel.clone().outlet(Face::YMin).body(
                "ball",
                Body::driven(ball.clone()).velocity(xy(0.0, -0.04)),
                trial.wall,
            ),
            channel.gravity(xy(0.0, -2e-3)).body("ball", Body::free(ball, 2.0), trial.wall),
        ] {
            let mut flow = builder.build().unwrap();
            for _ in 0..4 {
                flow.run(period as u64 / 2).unwrap();
                assert_eq!(complaints(&flow), "");
            }
        }
    }
    holds([6, 2], [law::<2>, law::<3>]);
}

#[test]
fn a_closed_cavity_keeps_its_mass() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let (tau, size) = (trial.draw(0.6..1.2), [(); 3].map(|()| trial.pick(5..10_usize)));
        let (along, across, wave) =
            (trial.draw(0.03..0.1), trial.draw(-0.05..0.05), trial.draw(0.2..0.9));
        let slide =
            move |share: f64| std::array::from_fn(|axis| share * [along, 0.0, across][axis]);
        let varying =
            move |point: [f64; D]| 0.6 + 0.4 * (wave * (point[0] + 2.0 * point[D - 1])).sin();
        let axes = [Axis::X, Axis::Y, Axis::Z].into_iter().take(D);
        let cavity =
            axes.fold(trial.builder::<D>(tau, size), |builder, axis| builder.walls(axis, Halfway));
        // At q = ½ these are all the same rule.
        let wall = if trial.wall == Scheme::Tao { Scheme::Halfway } else { trial.wall };
        for builder in [
            cavity.clone().sliding_wall(Face::YMax, move |_| slide(1.0), wall),
            cavity.clone().sliding_wall(Face::YMax, move |point| slide(varying(point)), wall),
            cavity.clone().unsteady_sliding_wall(
                Face::YMax,
                move |point, time| slide(varying(point) * (0.01 * time).cos()),
                wall,
            ),
            cavity.sliding_wall(Face::YMin, move |_| slide(1.0), wall).sliding_wall(
                Face::XMax,
                move |_| xy(0.0, along),
                wall,
            ),
        ] {
            let mut flow = builder.build().unwrap();
            flow.run(500).unwrap();
            assert_near(flow.mean_density().unwrap(), 1.0, trial.by_precision(1e-13, 1e-6));
        }
    }
    holds([8, 8], [law::<2>, law::<3>]);
}
