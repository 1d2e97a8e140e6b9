//! Loads balance, and do not depend on how a set-up is written down.

use std::array::from_fn;

use elibb::prelude::*;

use super::{Trial, assert_near, either, holds, prism, xy};
use crate::support::largest_difference;

fn force_and_torque<const D: usize>(flow: &Simulation<D>, name: &str) -> Vec<f64> {
    let load = flow.load(name).unwrap();
    [&load.force[..], &load.torque].concat()
}

#[track_caller]
fn assert_alike(found: &[f64], expected: &[f64], share: f64) {
    let size = expected.iter().fold(0.0, |size, value| value.abs().max(size));
    let is_alike = size > 0.0 && largest_difference(found, expected) <= share * size;
    assert!(is_alike, "{found:?} is not {expected:?}");
}

#[test]
fn walls_and_faces_bear_the_driving_force() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let (tau, speed, g) =
            (trial.draw(0.7..1.2), trial.draw(0.005..0.03), trial.draw(-1e-4..1e-4));
        let ball = Ball::<D>::new(trial.near([6.0, 5.0, 3.0]), 2.2);
        let builder = trial
            .builder(tau, [14, 10, 6])
            .solid("ball", ball, trial.wall)
            .acceleration(xy(g, 0.5 * g));
        let builder = builder.walls(Axis::Y, Halfway).inlet(Face::XMin, move |_| xy(speed, 0.0));
        let is_outlet = trial.pick(proptest::bool::ANY);
        let builder =
            if is_outlet { builder.outlet(Face::XMax) } else { builder.pressure(Face::XMax, 1e-3) };
        let mut flow = builder.build().unwrap();
        flow.run_until_steady(1e-7).unwrap();
        let names =
            ["ball", Face::XMin.name(), Face::XMax.name(), Face::YMin.name(), Face::YMax.name()];
        let forces = names.map(|name| flow.load(name).unwrap().gauge().force);
        let mass = flow.mass_balance().unwrap().mass;
        for axis in 0..D {
            let total = forces.iter().map(|force| force[axis]).sum();
            assert_near(
                total,
                mass * xy::<D>(g, 0.5 * g)[axis],
                trial.by_precision(1e-5, 1e-3) * forces[0][0],
            );
        }
    }
    holds([10, 4], [law::<2>, law::<3>]);
}

#[test]
fn open_faces_bear_the_momentum_that_passes_them() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let speed = trial.draw(0.01..0.08);
        let builder = trial.builder::<D>(0.8, [6, 4, 3]).initial_velocity(move |_| xy(speed, 0.0));
        let mut flow =
            builder.inlet(Face::XMin, move |_| xy(speed, 0.0)).outlet(Face::XMax).build().unwrap();
        flow.run(20).unwrap();
        let flux = speed * speed * [4.0, 12.0][D - 2];
        assert_near(flow.load(Face::XMin).unwrap().gauge().force[0], -flux, 1e-4 * flux);
        assert_near(flow.load(Face::XMax).unwrap().gauge().force[0], flux, 1e-4 * flux);
    }
    holds([2, 2], [law::<2>, law::<3>]);
}

#[test]
fn a_shell_bears_what_a_solid_does() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let (tau, share) = (trial.draw(0.7..1.2), trial.by_precision(1e-10, 1e-4));
        let ball = Ball::<D>::new(trial.near([0.0, 5.0, 5.0]), trial.draw(2.0..3.2));
        let load = |builder: Builder<Model<D>, D>| {
            let mut flow = builder.build().unwrap();
            flow.run(600).unwrap();
            force_and_torque(&flow, "wall")
        };
        let forced = trial.builder(tau, [10; 3]).acceleration(xy(1e-5, 4e-6));
        let solid = load(forced.clone().solid("wall", ball.clone(), trial.wall));
        assert_alike(&load(forced.shell("wall", ball, trial.wall)), &solid, share);

        // A tube is loaded from within.
        let ([_, y, z], radius) = (trial.near([0.0, 5.0, 5.0]), trial.draw(2.6..3.6));
        let tube = either::<D>(
            Cuboid::new([-99.0, y - radius], [99.0, y + radius]),
            Cylinder::new([0.0, y, z], [1.0, 0.0, 0.0], radius),
        );
        let inside = tube.clone();
        let forced = trial
            .builder(tau, [3, 10, 10])
            .acceleration_field(move |point| xy(1e-5 * f64::from(inside.contains(point)), 0.0));
        let [mass] =
            forced.clone().build().unwrap().sum(|fluid| [tube.contains(fluid.position).into()]);
        let solid = load(forced.clone().solid("wall", tube.clone().inverted(), trial.wall))[0];
        assert_near(load(forced.shell("wall", tube, trial.wall))[0], solid, share * solid);
        assert_near(solid, 1e-5 * mass, 1e-3 * solid);
    }
    holds([6, 4], [law::<2>, law::<3>]);
}

#[test]
fn a_blade_may_be_longer_than_its_period() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let (angle, centre) = (trial.draw(0.6..0.8), trial.near::<D>([5.0, 12.0, 3.0]));
        let [x, y] = [centre[0], centre[1]];
        let section = Ellipsoid::new([x, y], [trial.draw(8.0..10.0), 1.4])
            .rotated(Rotation::by(angle), [x, y]);
        let slab = Cuboid::new(
            from_fn(|axis| [-6.0, 0.0, 1.2][axis]),
            from_fn(|axis| [16.0, 24.0, 4.1][axis]),
        );
        let blade = prism::<D>(section).intersection(slab);
        for moves in [false, true] {
            let [one, three] = [1, 3].map(|count| {
                let cascade = trial
                    .builder(0.8, [10 * count, 24, 6])
                    .walls(Axis::Y, Halfway)
                    .acceleration(xy(1e-4, 0.0));
                let cascade = (0..count).fold(cascade, |cascade, k| {
                    let (name, blade) =
                        (k.to_string(), blade.clone().translated(xy(10.0 * k as f64, 0.0)));
                    let body =
                        Body::driven(blade.clone()).velocity(xy(0.04, 0.0)).spin([0.0, 0.0, 1e-3]);
                    if moves {
                        cascade.body(name, body, trial.wall)
                    } else {
                        cascade.solid(name, blade, trial.wall)
                    }
                });
                let mut flow = cascade.build().unwrap();
                flow.run(if D == 2 { 100 } else { 12 }).unwrap();
                force_and_torque(&flow, "0")
            });
            assert_alike(&one, &three, trial.by_precision(1e-6, 1e-3));
        }
    }
    holds([5, 3], [law::<2>, law::<3>]);
}

#[test]
fn the_level_of_the_pressure_does_not_move_a_body() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let (level, radius) = (trial.draw(2e-3..1e-2), trial.draw(2.6..3.2));
        let crossing = Ball::<D>::new(trial.near([12.0, 5.0, 5.0]), radius);
        let touching = Ball::<D>::new(from_fn(|axis| [7.3, radius + 0.1, 5.2][axis]), radius);
        for ball in [crossing, touching] {
            let [ambient, raised] = [0.0, level].map(|pressure: f64| {
                let stream = |_| xy(0.05, 0.0);
                let builder = trial
                    .builder(0.8, [16, 10, 10])
                    .inlet(Face::XMin, stream)
                    .pressure(Face::XMax, pressure);
                let builder = builder
                    .sliding_wall(Face::YMin, stream, Halfway)
                    .free_slip(Face::YMax)
                    .repulsion(false);
                let builder =
                    builder.initial_velocity(stream).initial_density(move |_| 1.0 + 3.0 * pressure);
                let body = Body::free(ball.clone(), 2.0).velocity(xy(0.05, 0.0));
                let mut flow = builder.body("ball", body, trial.wall).build().unwrap();
                flow.run(70).unwrap();
                flow.body("ball").unwrap().velocity
            });
            assert_alike(&raised, &ambient, 0.01);
            assert_alike(&ambient, &xy::<D>(0.05, 0.0), 0.02);
        }
    }
    holds([5, 3], [law::<2>, law::<3>]);
}
