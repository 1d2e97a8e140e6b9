//! Steady means steady.

use std::array::from_fn;

use elibb::prelude::*;

use super::{Trial, assert_near, holds, prism, xy};
use crate::support::top_speed;

fn velocities<const D: usize>(flow: &Simulation<D>) -> Vec<f64> {
    flow.velocity().fluid().flat_map(|(_, u)| *u).collect()
}

/// Ten times as many steps, and an odd number, must change little.
#[track_caller]
fn settle<const D: usize>(builder: Builder<Model<D>, D>, tolerance: f64) -> [Simulation<D>; 2] {
    let [mut early, mut late] = [(); 2].map(|()| builder.clone().build().unwrap());
    let steps = early.run_until_steady(tolerance).unwrap();
    late.run_until_steady(tolerance).unwrap();
    late.run(10 * steps + 1).unwrap();
    let (found, end) = (velocities(&early), velocities(&late));
    let change: f64 = found.iter().zip(&end).map(|(a, b)| (a - b).powi(2)).sum();
    assert_near((change / end.iter().map(|u| u * u).sum::<f64>()).sqrt(), 0.0, 3.0 * tolerance);
    [early, late]
}

#[test]
fn pressure_may_diffuse_slowly_through_throats() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let (tolerance, throat) = (trial.draw(2e-3..2e-2), trial.pick(2..8_usize));
        let size = [36, 10, if D == 3 { 2 } else { 1 }];
        let is_solid = |x: usize, y: usize| {
            (4..8).contains(&(x % 12)) && y != throat && (x > 12 || y != throat + 1)
        };
        let mask: Vec<_> = (0..360 * size[2]).map(|k| is_solid(k % 36, k / 36 % 10)).collect();
        let rock = Scan::from_mask(from_fn(|axis| size[axis]), &mask).unwrap();
        let builder = trial.builder::<D>(1.0, size).solid("rock", rock, trial.wall);
        let flows = settle(builder.pressure(Face::XMin, 1e-4).pressure(Face::XMax, 0.0), tolerance);
        let [early, late] = flows.map(|flow| flow.permeability(Axis::X).unwrap());
        assert_near(early, late, 3.0 * tolerance * late);
    }
    holds([4, 2], [law::<2>, law::<3>]);
}

#[test]
fn a_guess_leaves_no_trace_in_the_velocity_or_the_load() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let (tau, guess) = (trial.draw(0.7..1.4), 10_f64.powf(trial.draw(-5.0..-2.0)));
        let tolerance = 10_f64.powf(trial.draw(trial.by_precision(-8.0, -4.0)..-3.0));
        let builder = trial.builder::<D>(tau, [10, 8, 6]).acceleration(xy(1e-6, 0.0));
        let builder =
            builder.solid("ball", Ball::new(trial.near([5.0, 4.0, 3.0]), 2.4), trial.wall);
        for flow in settle(builder.initial_velocity(move |_| xy(guess, 0.3 * guess)), tolerance) {
            // The mass that a wall leaks takes some momentum with it.
            let leak = if trial.wall == Scheme::Halfway { 0.0 } else { 2e-6 };
            let driving = 1e-6 * flow.mass_balance().unwrap().mass;
            assert_near(
                flow.load("ball").unwrap().force[0],
                driving,
                (5.0 * tolerance + leak) * driving,
            );
        }
    }
    holds([10, 4], [law::<2>, law::<3>]);
}

#[test]
fn a_wall_or_an_inlet_may_start_late() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let (start, width) = (trial.draw(1500.0..4000.0), trial.draw(1.0..150.0));
        let before = trial.pick(proptest::sample::select(&[0.0, 0.005][..]));
        let speed = move |time: f64| {
            before + (0.01 - before) * (0.5 + 0.5 * ((time - start) / width).tanh())
        };
        let builder = trial.builder::<D>(1.0, [8, 6, 1]).walls(Axis::Y, trial.wall);
        let lid = builder.clone().unsteady_sliding_wall(
            Face::YMax,
            move |_, t| xy(speed(t), 0.0),
            trial.wall,
        );
        let [flow, _] = settle(lid, 1e-4);
        assert_near(flow.superficial_velocity().unwrap()[0], 0.005, 1e-4);
        let channel =
            builder.unsteady_inlet(Face::XMin, move |_, t| xy(speed(t), 0.0)).outlet(Face::XMax);
        let [flow, _] = settle(channel, 1e-4);
        assert_near(flow.mass_flux(Axis::X, 4.0).unwrap(), 0.06, 0.006);
    }
    holds([4, 2], [law::<2>, law::<3>]);
}

#[test]
fn a_body_may_start_to_turn_late() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let start = trial.draw(400.0..700.0);
        let rotor = Body::driven(Ball::new(trial.near([4.5; 3]), 2.2));
        let rotor =
            rotor.unsteady_spin(move |time| [0.0, 0.0, if time > start { 0.004 } else { 0.0 }]);
        let builder = trial.builder::<D>(1.0, [9; 3]).walls(Axis::Y, Halfway);
        let mut flow = builder.body("rotor", rotor, trial.wall).build().unwrap();
        assert!(flow.run_until_steady(1e-2).unwrap() as f64 > start);
        assert!(top_speed(&flow) > 0.003);
    }
    holds([2, 2], [law::<2>, law::<3>]);
}

#[test]
fn a_flow_that_comes_to_rest_is_steady_in_good_time() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let (tau, floor) = (trial.draw(0.7..1.2), trial.draw(0.6..1.4));
        let slit = prism::<D>(Cuboid::new([-99.0, floor], [99.0, floor + 8.0]).inverted());
        let channel = trial.builder(tau, [10, 10, 2]).solid("slit", slit, trial.wall);
        let stirred = channel.clone().initial_velocity(|_| xy(0.01, 0.0));
        let tank = trial.builder(tau, [10, 8, 2]).wall(Face::YMin, Halfway);
        let lid = |_, time: f64| xy(if time < 50.0 { 0.02 } else { 0.0 }, 0.0);
        for builder in [
            stirred.clone(),
            stirred.outlet(Face::XMin).outlet(Face::XMax),
            tank.clone().wall(Face::YMax, Halfway).acceleration(xy(0.0, -1e-4)),
            tank.unsteady_sliding_wall(Face::YMax, lid, Halfway),
        ] {
            let mut flow = builder.build().unwrap();
            // The slowest mode falls by a factor of 10⁴ in about one viscous time.
            let steps = flow.run_until_steady(1e-4).unwrap() as f64;
            assert!(steps < 3.0 * 100.0 / flow.viscosity() + 400.0, "{steps}");
            assert_near(top_speed(&flow), 0.0, 3e-6);
        }
    }
    holds([6, 4], [law::<2>, law::<3>]);
}

#[test]
fn a_load_that_alternates_and_drifts_does_not_keep_it_waiting() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let disc = prism::<D>(Ball::new(trial.near([12.0; 3]), 5.2));
        let builder = trial
            .builder(0.8, [24, 24, 1])
            .acceleration(xy(2e-6, 0.0))
            .solid("disc", disc, Halfway);
        let mut flow = builder.initial_velocity(|_| xy(0.02, 0.0)).build().unwrap();
        assert!(flow.run_until_steady(1e-9).unwrap() < 20_000);
        for _ in 0..2 {
            let (drag, driving) =
                (flow.load("disc").unwrap().force[0], 2e-6 * flow.fluid_node_count() as f64);
            assert_near(drag, driving, trial.by_precision(1e-7, 1e-3) * driving);
            flow.run(1).unwrap();
        }
    }
    holds([4, 2], [law::<2>, law::<3>]);
}

#[test]
fn a_restart_with_a_weaker_force_leaves_no_alternating_load() {
    let builder = |force: f64| {
        let builder = crate::support::trt(0.9).builder([14, 12]).acceleration([force, 0.0]);
        builder.solid("disc", Ball::new([6.8, 5.6], 3.3), Halfway).threads(1).build().unwrap()
    };
    let (mut strong, mut weak, folder) =
        (builder(1e-4), builder(1e-7), tempfile::tempdir().unwrap());
    strong.run(500).unwrap();
    strong.save_checkpoint(folder.path().join("run")).unwrap();
    weak.restore_checkpoint(folder.path().join("run")).unwrap();
    weak.run_until_steady(1e-7).unwrap();
    for _ in 0..2 {
        let drag = weak.load("disc").unwrap().force[0];
        assert_near(drag / (1e-7 * weak.fluid_node_count() as f64), 1.0, 1e-6);
        weak.run(1).unwrap();
    }
}
