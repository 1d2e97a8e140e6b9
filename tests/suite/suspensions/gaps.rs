//! Lubrication and contact.

use std::f64::consts::{PI, SQRT_2};

use approx::assert_relative_eq;
use elibb::Builder;
use elibb::cases::Approach;
use elibb::prelude::*;

use crate::support::{method, trt, trt_3d};

const VISCOSITY: f64 = 0.1;
const SPEED: f64 = 1e-9;

#[test]
fn a_sphere_near_a_wall_has_brenners_drag() {
    for (gap, drag) in [(0.01, 101.896), (0.1, 11.459), (1.0, 2.126)] {
        assert_relative_eq!(Approach::new(1.0, gap).exact(), drag, max_relative = 3e-4);
    }
    let drag = |gap| Approach::new(5.0, gap).run(&method(trt_3d(0.8), ElibbFq)).unwrap().drag;
    let gaps = [0.25, 0.55, 1.49, 1.51];
    let drags = gaps.map(drag);
    for (gap, drag) in gaps.into_iter().zip(drags) {
        assert_relative_eq!(drag, Approach::new(5.0, gap).exact(), max_relative = 0.05);
    }
    // The correction sets in between these two.
    assert!((1.0..1.07).contains(&(drags[2] / drags[3])), "{drags:?}");
}

/// The mean force along the last axis on the body "it", over μ and the speed, once the flow has settled.
fn drag<const D: usize>(builder: Builder<Model<D>, D>, settling: u64) -> f64 {
    let mut flow = builder.threads(1).lubrication(true).build().unwrap();
    flow.run(settling).unwrap();
    let forces = (0..50).map(|_| flow.run(3).and_then(|()| flow.load("it")).unwrap().force[D - 1]);
    forces.sum::<f64>() / (50.0 * VISCOSITY * SPEED)
}

/// The lattice alone falls short by 20 to 75% in these gaps. The small box adds 1%.
#[test]
fn brenners_drag_holds_wherever_the_wall_lies_between_the_nodes() {
    let anywhere = [(1.4, 0.15), (1.4, 0.6), (0.7, 0.35), (0.5, 0.7)].map(|it| ([15.7, 15.95], it));
    // Between these two gaps, four nodes enter the film at once.
    let at_a_corner = [(1.0, 0.44), (1.0, 0.45)].map(|it| ([16.0; 2], it));
    for ([x, y], (floor, gap)) in anywhere.into_iter().chain(at_a_corner) {
        let ball = Body::driven(Ball::new([x, y, floor + gap + 5.0], 5.0));
        let builder = trt_3d(0.8)
            .builder([32, 32, 26])
            .walls(Axis::Z, Halfway)
            .solid("floor", HalfSpace::new([0.0, 0.0, floor], [0.0, 0.0, 1.0]), ElibbFq)
            .body("it", ball.velocity([0.0, 0.0, -SPEED]), ElibbFq);
        let exact = 6.0 * PI * 5.0 * Approach::new(5.0, gap).exact();
        assert_relative_eq!(drag(builder, 300), exact, max_relative = 0.09);
    }
}

/// Brenner's series for a free surface gives 10.97 times Stokes' drag at 0.03 radii from it. The box adds 3%.
#[test]
fn two_spheres_have_brenners_drag_on_a_layer_of_nodes_and_between_two() {
    let [on_a_layer, between_layers] = [18.5, 18.0].map(|middle| {
        let ball = |side: f64| {
            let centre = [15.7, 15.95, middle + side * 5.15];
            Body::driven(Ball::new(centre, 5.0)).velocity([0.0, 0.0, -side * SPEED])
        };
        let builder = trt_3d(0.8).builder([32, 32, 36]);
        drag(builder.body("it", ball(1.0), ElibbFq).body("other", ball(-1.0), ElibbFq), 300)
    });
    for found in [on_a_layer, between_layers] {
        assert_relative_eq!(found / (6.0 * PI * 5.0), 10.97, max_relative = 0.12);
    }
}

/// Jeffrey and Onishi's solution for a cylinder.
#[test]
fn a_disc_near_a_wall_has_the_exact_drag() {
    for (floor, gap) in [(1.4, 0.5), (1.0, 0.1), (1.0, 0.35), (0.7, 0.5), (0.5, 0.7)] {
        let disc = Body::driven(Ball::new([30.8, floor + gap + 6.0], 6.0)).velocity([0.0, -SPEED]);
        let builder = trt(0.8).builder([60, 60]).walls(Axis::X, Halfway).walls(Axis::Y, Halfway);
        let builder = builder.solid("floor", HalfSpace::new([0.0, floor], [0.0, 1.0]), ElibbFq);
        let angle = (1.0 + gap / 6.0).acosh();
        let found = drag(builder.body("it", disc, ElibbFq), 1500);
        assert_relative_eq!(found, 4.0 * PI / (angle - angle.tanh()), max_relative = 0.06);
    }
}

/// What lubrication adds in the first step to the force and the torque on a driven body, over μ and the speed.
fn film<const D: usize>(builder: Builder<Model<D>, D>, name: &str) -> Vec<f64> {
    let [with, without] = [true, false].map(|lubricate| {
        let mut flow = builder.clone().threads(1).lubrication(lubricate).build().unwrap();
        flow.run(1).unwrap();
        let load = flow.load(name).unwrap();
        [&load.force[..], &load.torque].concat()
    });
    with.iter().zip(without).map(|(with, without)| (with - without) / (VISCOSITY * SPEED)).collect()
}

fn above_floor(body: Body<3>) -> Vec<f64> {
    film(trt_3d(0.8).builder([24, 24, 14]).walls(Axis::Z, Halfway).body("it", body, ElibbFq), "it")
}

/// Goldman, Cox and Brenner's terms in the logarithm of the gap.
#[test]
fn a_sphere_that_slides_or_spins_has_the_published_terms() {
    let (ball, log) = (Ball::new([12.0, 12.0, 5.005], 5.0), 100_f64.ln());
    let sliding = above_floor(Body::driven(ball.clone()).velocity([SPEED, 0.0, 0.0]));
    assert_relative_eq!(sliding[0], -6.0 * PI * 5.0 * 8.0 / 15.0 * log, max_relative = 2e-3);
    assert_relative_eq!(sliding[4], 8.0 * PI * 25.0 / 10.0 * log, max_relative = 2e-3);
    let spinning = above_floor(Body::driven(ball).spin([0.0, SPEED, 0.0]));
    assert_relative_eq!(spinning[0], sliding[4], max_relative = 1e-6);
    assert_relative_eq!(spinning[4], -8.0 * PI * 125.0 * 0.4 * log, max_relative = 2e-3);
}

/// Jeffrey and Onishi's terms, for radii of 3 and 6 and across a seam.
#[test]
fn unequal_spheres_have_the_published_terms() {
    let small = Body::driven(Ball::new([2.0, 10.0, 10.0], 3.0)).velocity([-SPEED, SPEED, 0.0]);
    let large = Body::driven(Ball::new([32.0 - 7.005, 10.0, 10.0], 6.0));
    let builder = trt_3d(0.8)
        .builder([32, 20, 20])
        .body("small", small, ElibbFq)
        .body("large", large, ElibbFq);
    let [small, large] = ["small", "large"].map(|name| film(builder.clone(), name));
    assert_relative_eq!(small[0], 6.0 * PI * 4.0 / 0.005, max_relative = 0.01);
    assert_relative_eq!(
        small[1],
        -6.0 * PI * 3.0 * (8.0 * 12.0 / (15.0 * 27.0)) * 100_f64.ln(),
        max_relative = 2e-3
    );
    assert!((0..3).all(|axis| (small[axis] + large[axis]).abs() < 1e-6));
}

#[test]
fn other_shapes_go_by_their_curvatures() {
    let down =
        |shape: Compound<3>| above_floor(Body::driven(shape).velocity([0.0, 0.0, -SPEED]))[2];
    let turn = Rotation::about([0.0, 0.0, 1.0], 0.6);
    let egg = Ellipsoid::new([12.0, 12.0, 4.01], [8.0, 5.0, 4.0]).rotated(turn, [12.0; 3]);
    let [first, second] = [4.0 / 64.0, 4.0 / 25.0_f64];
    assert_relative_eq!(
        down(egg),
        12.0 * PI / (0.01 * (first * second).sqrt() * (first + second)),
        max_relative = 0.04
    );

    let disc = Body::driven(Ball::new([12.0, 5.005], 5.0)).velocity([0.0, -SPEED]);
    let builder = trt(0.8).builder([24, 14]).body("it", disc, ElibbFq);
    let walled = film(builder.clone().walls(Axis::Y, Halfway), "it")[1];
    assert_relative_eq!(walled, 3.0 * PI * SQRT_2 * 1000_f64.powf(1.5), max_relative = 1e-3);
    assert_relative_eq!(
        film(builder.free_slip(Face::YMin).free_slip(Face::YMax), "it")[1],
        0.25 * walled,
        max_relative = 3e-3
    );
}

#[test]
fn a_sphere_sinks_to_the_floor_and_rests_its_weight_there() {
    for shape in [
        Ball::new([8.0, 8.0, 5.0], 3.0).into_compound(),
        Ellipsoid::new([8.0, 8.0, 5.0], [4.0, 3.5, 3.0]).into_compound(),
    ] {
        let builder = trt_3d(0.6)
            .builder([16, 16, 12])
            .threads(1)
            .walls(Axis::Z, Halfway)
            .gravity([0.0, 0.0, -1e-3]);
        let mut flow =
            builder.lubrication(true).body("it", Body::free(shape, 2.0), ElibbFq).build().unwrap();
        flow.run(1500).unwrap();
        let (body, [on_body, on_floor]) = (
            flow.body("it").unwrap(),
            ["it", Face::ZMin.name()].map(|name| flow.load(name).unwrap()),
        );
        assert!((3.04..3.05).contains(&body.position[2]), "{body:?}");
        assert_relative_eq!(on_body.contact_force[2], 1e-3 * body.volume, max_relative = 0.02);
        assert_eq!(on_floor.contact_force[2], -on_body.contact_force[2]);
    }
}

/// A disc so heavy that the fluid does not count.
fn on_floor(contact: Contact, height: f64, gravity: [f64; 2], steps: u64) -> Vec<BodyState<2>> {
    let disc = Body::free(Ball::new([10.0, 4.0 + height], 4.0), 1e5);
    let builder = trt(0.8).builder([24, 16]).threads(1).walls(Axis::Y, Halfway).gravity(gravity);
    let mut flow = builder.contact(contact).body("disc", disc, ElibbF).build().unwrap();
    (0..steps).map(|_| flow.run(1).and_then(|()| flow.body("disc")).unwrap()).collect()
}

#[test]
fn a_disc_on_a_slope_rolls_or_slips_by_coulombs_law() {
    // It rolls from a friction of 1/6 on.
    for (friction, pace, rolling) in [(0.0, 1.0, 0.0), (0.1, 0.8, 0.4), (0.5, 2.0 / 3.0, 2.0 / 3.0)]
    {
        let last = on_floor(Contact::new().friction(friction), 0.05, [5e-5, -1e-4], 400)[399];
        assert_relative_eq!(last.velocity[0] / (400.0 * 5e-5), pace, epsilon = 0.01);
        assert_relative_eq!(-4.0 * last.spin[2] / (400.0 * 5e-5), rolling, epsilon = 0.01);
    }
}

#[test]
fn the_spring_and_the_damper_are_those_that_were_asked_for() {
    let mass = 1e5 * PI * 16.0;
    let contact = Contact::new().roughness(0.8).stiffness(0.01 * mass);
    let rest = on_floor(contact, 0.8, [0.0, -1e-3], 400)[399];
    assert_relative_eq!(rest.position[1], 4.7, max_relative = 1e-4);
    for ratio in [0.0, 0.1] {
        let path = on_floor(contact.damping(ratio), 0.8, [0.0, -1e-3], 50);
        let overshoot = path.iter().map(|body| (4.7 - body.position[1]) / 0.1).fold(0.0, f64::max);
        assert_relative_eq!(
            overshoot,
            (-PI * ratio / (1.0 - ratio * ratio).sqrt()).exp(),
            max_relative = 0.02
        );
    }
    let crushed = on_floor(Contact::new().stiffness(1.0), 3.0, [0.0, -1e-3], 200);
    assert!(
        crushed.iter().all(|body| body.position[1] > 4.0049) && crushed[199].position[1] < 4.0051
    );
}

#[test]
fn a_floor_of_covered_cells_is_touched_at_its_true_surface() {
    let (floor, disc) =
        (HalfSpace::new([0.0, 2.8], [0.0, 1.0]), Body::free(Ball::new([8.0, 6.3], 3.0), 3.0));
    let closed = crate::support::trt(0.6)
        .builder([16, 16])
        .threads(1)
        .walls(Axis::Y, Halfway)
        .gravity([0.0, -1e-3]);
    let floored = closed.solid("floor", floor, elibb::boundary::NobleTorczynski);
    let mut flow = floored.body("disc", disc, ElibbFq).contact(Contact::new()).build().unwrap();
    flow.run(1500).unwrap();
    assert!((5.8..5.86).contains(&flow.body("disc").unwrap().position[1]));
    crate::support::assert_mentions(
        &crate::support::refusal(flow.wall_stress("floor")),
        &["no sharp surface"],
    );
}
