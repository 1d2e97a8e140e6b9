//! What ought to run does, and an error names the true cause.

use elibb::cases::TaylorCouette;
use elibb::prelude::*;

use super::{Trial, assert_near, holds, prism, turning, xy};
use crate::support::{assert_mentions, method, refusal, top_speed};

const SPEED: f64 = 0.03;

#[test]
fn a_wheel_rolls_as_a_sliding_solid() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let (tau, [x, y]) = (trial.draw(0.55..0.8), trial.near([16.0, 6.2, 0.0]));
        let stream = |_| xy::<D>(SPEED, 0.0);
        let wheel = prism(Ball::new([x, y], 6.0)).with_velocity(turning(xy(x, y), SPEED / 6.0));
        let builder = trial.builder(tau, [36, 24, 1]).inlet(Face::XMin, stream).outlet(Face::XMax);
        let builder = builder.sliding_wall(Face::YMin, stream, Halfway).free_slip(Face::YMax);
        // The scheme that extrapolates is the one at risk.
        let wall = if trial.single { trial.wall } else { Scheme::ElibbFq };
        let mut flow =
            builder.initial_velocity(stream).solid("wheel", wheel, wall).build().unwrap();
        flow.run(2000).unwrap();
        assert_near(top_speed(&flow), 0.0, 5.0 * SPEED);
    }
    holds([40, 10], [law::<2>, law::<3>]);
}

#[test]
fn a_wheel_rolls_as_a_driven_body() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let (tau, lift) = (trial.draw(0.55..0.8), trial.draw(0.0..0.6));
        let wheel = Body::driven(Ball::<D>::new(
            std::array::from_fn(|axis| [8.0, 4.0 + lift, 5.2][axis]),
            4.0,
        ));
        let wheel = wheel.velocity(xy(SPEED, 0.0)).spin([0.0, 0.0, -SPEED / 4.0]);
        let builder =
            trial.builder(tau, [20, 14, 10]).wall(Face::YMin, Halfway).free_slip(Face::YMax);
        let mut flow = builder.body("wheel", wheel, trial.wall).build().unwrap();
        flow.run(if D == 2 { 700 } else { 200 }).unwrap();
        assert_near(top_speed(&flow), 0.0, 4.0 * SPEED);
    }
    holds([10, 2], [law::<2>, law::<3>]);
}

#[test]
fn a_divergence_in_a_dead_end_blames_the_dead_end() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let speed = trial.draw(0.03..0.06);
        let builder =
            trial.builder::<D>(0.8, [8, 6, 2]).walls(Axis::Y, trial.wall).wall(Face::XMax, Halfway);
        let mut flow = builder.inlet(Face::XMin, move |_| xy(speed, 0.0)).build().unwrap();
        assert_mentions(&refusal(flow.run(200_000)), &["diverged", "no way out"]);
    }
    holds([2, 2], [law::<2>, law::<3>]);
}

#[test]
fn a_violent_shell_is_not_blamed_on_a_gap() {
    let case = TaylorCouette::new(10.0).reynolds(8.0).offset([0.0; 2]).shells(true).steps(3000);
    let outcome = case.run(&method(Model::new(D3Q27, Recursive::with_tau(2.5)), Tao));
    assert_mentions(&refusal(outcome), &["diverged", "too violent"]);
}

#[test]
fn the_recursive_collision_bears_nodes_on_a_turning_shell() {
    for (tau, offset) in [(1.5, [0.0; 2]), (1.5, [1e-6, 0.0]), (2.0, [0.0; 2]), (2.0, [0.01, 0.02])]
    {
        let case = TaylorCouette::new(10.0).reynolds(1.5).offset(offset).shells(true).steps(600);
        let report = case.run(&method(Model::new(D3Q27, Recursive::with_tau(tau)), ElibbFq));
        assert_near(report.unwrap().rrse, 0.0, 0.1);
    }
}
