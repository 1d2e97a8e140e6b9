//! An outlet leaves the flow alone.

use std::array::from_fn;

use elibb::prelude::*;

use super::{Trial, assert_near, holds, xy};
use crate::support::largest_difference;

#[test]
fn creeping_flow_passes_in_either_direction() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let (tau, speed) = (trial.draw(0.6..1.5), 10_f64.powf(trial.draw(-5.0..-3.0)));
        let (floor, width) = (trial.draw(0.6..1.4), 8.0);
        for speed in [speed, -speed] {
            let parabola = move |point: [f64; D]| {
                let y = ((point[1] - floor) / width).clamp(0.0, 1.0);
                xy(6.0 * speed * y * (1.0 - y), 0.0)
            };
            let slit = super::prism(Cuboid::new([-99.0, floor], [99.0, floor + width]).inverted());
            let channel = trial
                .builder(tau, [16, 10, 2])
                .solid("slit", slit, trial.wall)
                .inlet(Face::XMin, parabola);
            let mut flow = channel.outlet(Face::XMax).build().unwrap();
            flow.run_until_steady(1e-4).unwrap();
            let [middle, end] =
                [8.5, 15.5].map(|x| flow.probe(from_fn(|axis| [x, 5.5, 0.5][axis])).unwrap());
            let gradient = 12.0 * flow.viscosity() * speed.abs() / (width * width);
            assert_near(end.pressure, 0.0, gradient);
            assert_near(end.velocity[0], middle.velocity[0], 0.05 * speed.abs());
        }
    }
    holds([8, 4], [law::<2>, law::<3>]);
}

#[test]
fn a_stream_may_run_along_it_or_meet_it_at_a_slant() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let speed = trial.draw(0.02..0.06);
        let tau = 0.5 + 3.0 * speed / 10_f64.powf(trial.draw(-0.5..0.85));
        for slant in [0.0, trial.draw(-0.6..0.6)] {
            let stream = xy::<D>(speed * slant.cos(), speed * slant.sin());
            let builder = trial.builder(tau, [16, 12, 2]).inlet(Face::XMin, move |_| stream);
            let builder = builder.outlet(Face::XMax).outlet(Face::YMin).outlet(Face::YMax);
            // A slight disturbance must not grow.
            let start = move |point: [f64; D]| {
                stream.map(|u| u * (1.0 + 0.01 * (point[0] + point[1]).sin()))
            };
            let mut flow = builder.initial_velocity(start).build().unwrap();
            flow.run(4000).unwrap();
            let error = flow
                .velocity()
                .fluid()
                .map(|(_, u)| largest_difference(u, &stream))
                .fold(0.0, f64::max);
            assert_near(error / speed, 0.0, 0.01);
        }
    }
    holds([10, 4], [law::<2>, law::<3>]);
}
