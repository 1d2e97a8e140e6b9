//! Many bodies: their packing, their stress, and the steps that are fused round them.

mod gaps;
mod shortcuts;

use std::f64::consts::PI;

use approx::assert_relative_eq;
use elibb::Builder;
use elibb::cases::Suspension;
use elibb::prelude::*;

use crate::support::{assert_mentions, largest_difference, method, refusal, state, trt, trt_3d};

fn least_gap<const D: usize>(balls: &[Ball<D>], side: f64, walled: usize) -> f64 {
    let mut least = f64::INFINITY;
    for (k, one) in balls.iter().enumerate() {
        let at = one.centre();
        least = least.min(at[walled].min(side - at[walled]) - one.radius());
        for other in &balls[..k] {
            let offsets = (0..D).map(|axis| at[axis] - other.centre()[axis]);
            let square: f64 =
                offsets.map(|offset| (offset - side * (offset / side).round()).powi(2)).sum();
            least = least.min(square.sqrt() - one.radius() - other.radius());
        }
    }
    least
}

#[test]
fn a_packing_has_its_fraction_and_its_gaps() {
    for radii in [&[4.0][..], &[3.0, 3.0, 5.0]] {
        let packing = Packing::new([40; 3], 0.5, radii.iter().copied()).walls(Axis::Z);
        let balls = packing.balls().unwrap();
        let volume: f64 = balls.iter().map(|ball| 4.0 / 3.0 * PI * ball.radius().powi(3)).sum();
        assert_relative_eq!(volume / 64_000.0, 0.5, max_relative = 0.01);
        assert!(least_gap(&balls, 40.0, 2) > 0.1 - 1e-12);
        let first = |packing: Packing<3>| packing.balls().unwrap()[0].centre();
        assert!(
            first(packing.clone()) == balls[0].centre()
                && first(packing.seed(1)) != balls[0].centre()
        );
    }
    assert!(
        least_gap(
            &Packing::new([90; 2], 0.7, [4.0]).walls(Axis::Y).gap(0.3).balls().unwrap(),
            90.0,
            1
        ) > 0.299
    );
}

#[test]
fn what_cannot_be_packed_or_stepped_is_refused() {
    assert_mentions(
        &refusal(Packing::new([30; 3], 0.68, [4.0]).balls()),
        &["jam", "0.68", "lower the fraction"],
    );
    assert_mentions(
        &refusal(Packing::new([30; 3], 0.8, [4.0]).balls()),
        &["solid fraction", "densest"],
    );
    assert_mentions(&refusal(Packing::new([30; 3], 0.3, [9.0]).balls()), &["radius", "7.4"]);
    let pair = |second: f64| {
        let discs = [10.0, second].map(|x| Body::free(Ball::new([x, 10.0], 4.0), 1.0));
        trt(0.8).builder([40, 20]).bodies("disc", discs, ElibbFq)
    };
    assert_mentions(&refusal(pair(17.99).build()), &["disc 0", "disc 1", "inside"]);
    let stiff = |stiffness| pair(19.0).contact(Contact::new().stiffness(stiffness)).build();
    assert_mentions(&refusal(stiff(100.0)), &["too stiff", "time step", "6.27"]);
    stiff(6.27).unwrap();
    assert_mentions(
        &refusal(pair(19.0).contact(Contact::new().friction(-1.0)).build()),
        &["friction"],
    );
    assert_mentions(&refusal(pair(19.0).build().unwrap().shear(Axis::Y)), &["not walls"]);
    let mut between_walls = pair(19.0).walls(Axis::Y, Halfway).build().unwrap();
    between_walls.run(5).unwrap();
    assert_mentions(&refusal(between_walls.shear(Axis::Y)), &["at rest", "sliding_wall"]);
}

fn sheared<const D: usize>(model: Model<D>, side: usize, rate: f64) -> Builder<Model<D>, D> {
    let shear = move |point: [f64; D]| {
        std::array::from_fn(
            |axis| if axis == 0 { rate * (point[1] - 0.5 * side as f64) } else { 0.0 },
        )
    };
    let builder = model.builder([side; D]).threads(1).initial_velocity(shear);
    builder.sliding_wall(Face::YMin, shear, Halfway).sliding_wall(Face::YMax, shear, Halfway)
}

#[test]
fn one_sphere_has_einsteins_stresslet() {
    let sphere = Body::free(Ball::new([18.3, 18.0, 18.1], 4.0), 1.0).spin([0.0, 0.0, -5e-6]);
    let mut flow = sheared(trt_3d(0.8), 36, 1e-5).body("sphere", sphere, ElibbFq).build().unwrap();
    flow.run(600).unwrap();
    let found = flow
        .stresslet("sphere")
        .unwrap()
        .map(|row| row.map(|it| it / (10.0 / 3.0 * PI * 0.1 * 64.0 * 1e-5)));
    assert!(
        largest_difference(found.as_flattened(), &[0.0, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0])
            < 0.03,
        "{found:?}"
    );

    let layers = flow.profile(Axis::Y).unwrap();
    let volume: f64 = layers.iter().map(|layer| layer.concentration * 36.0 * 36.0).sum();
    assert_relative_eq!(volume, 4.0 / 3.0 * PI * 64.0, max_relative = 0.02);
    assert!(
        layers.iter().all(|layer| (layer.velocity[0] / 1e-5 - (layer.position - 18.0)).abs() < 0.3)
    );
    assert_eq!(flow.profile(Axis::X).unwrap()[3].concentration, 0.0);
}

#[test]
fn a_plain_fluid_has_a_relative_viscosity_of_one() {
    let mut flow = sheared(trt(0.8), 12, 1e-4).build().unwrap();
    flow.run(3000).unwrap();
    let shear = flow.shear(Axis::Y).unwrap();
    assert_relative_eq!(shear.rate, 1e-4, max_relative = 1e-9);
    assert_relative_eq!(shear.relative_viscosity, 1.0, max_relative = 1e-9);
}

#[test]
fn dense_discs_shear_without_overlap() {
    let report = Suspension::new(48, 0.6, 4.0).strain(3.0).run(&method(trt(0.8), ElibbFq)).unwrap();
    assert!((0.004..0.05).contains(&report.least_gap), "{}", report.least_gap);
}

/// Krieger and Dougherty's viscosity.
#[test]
fn spheres_thicken_the_fluid() {
    let report =
        Suspension::new(24, 0.2, 3.0).strain(1.5).run(&method(trt_3d(1.0), ElibbFq)).unwrap();
    assert_relative_eq!(report.concentration, 0.2, max_relative = 0.08);
    assert_relative_eq!(report.relative_viscosity, 1.82, max_relative = 0.12);
}

/// Heavy spheres that are thrown at each other in a periodic box.
fn thrown() -> Builder<Model<3>, 3> {
    let balls = Packing::new([24; 3], 0.35, [4.0]).seed(3).balls().unwrap().into_iter().enumerate();
    let body = |(k, ball)| {
        Body::free(ball, 2.0).velocity([1.0, 2.0, 3.0].map(|a| 0.01 + 0.02 * (a * k as f64).sin()))
    };
    trt_3d(0.6)
        .builder([24; 3])
        .bodies("ball", balls.map(body), ElibbFq)
        .lubrication(true)
        .contact(Contact::new().friction(0.3))
}

#[test]
fn fluid_and_bodies_keep_their_momentum() {
    let mut flow = thrown().conserve_mass(true).threads(1).build().unwrap();
    let momentum = |flow: &Simulation<3>| {
        let fluid = flow.sum(|fluid| fluid.velocity.map(|u| u * fluid.density));
        flow.bodies().fold(fluid, |sum, (_, body)| {
            [0, 1, 2].map(|axis| sum[axis] + body.mass * body.velocity[axis])
        })
    };
    let start = momentum(&flow);
    flow.run(600).unwrap();

    assert!(largest_difference(&start, &momentum(&flow)) < 0.01 * start[0], "{start:?}");
}

fn everything<const D: usize>(flow: &Simulation<D>) -> Vec<f64> {
    let bodies = flow.bodies().flat_map(|(name, body)| {
        let load = flow.load(name).unwrap();
        [
            &body.position[..],
            &body.spin,
            &load.force,
            &load.contact_force,
            flow.stresslet(name).unwrap().as_flattened(),
        ]
        .concat()
    });
    bodies.chain(state(flow)).collect()
}

#[test]
fn threads_and_a_restart_give_the_same_bits() {
    let [mut one, mut three] = [1, 3].map(|threads| thrown().threads(threads).build().unwrap());
    let folder = tempfile::tempdir().unwrap();
    one.run(9).unwrap();
    assert!(one.bodies().any(|(name, _)| one.load(name).unwrap().contact_force != [0.0; 3]));
    one.save_checkpoint(folder.path().join("run")).unwrap();
    three.restore_checkpoint(folder.path().join("run")).unwrap();
    for _ in 0..2 {
        assert!(everything(&one) == everything(&three));
        [&mut one, &mut three].into_iter().for_each(|flow| flow.run(30).unwrap());
    }
}

#[test]
fn fused_steps_round_bodies_give_the_bits_of_single_ones() {
    let plane = || {
        let paddle = Body::driven(Ellipsoid::new([9.0, 150.0], [5.0, 2.0]))
            .spin([0.0, 0.0, 0.03])
            .shell(true);
        let disc = Body::driven(Ball::new([12.0, 190.0], 3.3)).velocity([0.02, 0.25]);
        let builder = trt(0.8).builder([20, 200]).acceleration([1e-5, 0.0]).solid(
            "post",
            Ball::new([3.0, 70.0], 4.0),
            Yu,
        );
        builder.body("paddle", paddle, Tao).body("disc", disc, Bfl).build().unwrap()
    };
    let space = || {
        let ball = Body::free(Ball::new([6.0, 3.4, 60.0], 2.6), 5.0).velocity([0.05, 0.0, 0.1]);
        trt_3d(0.8)
            .builder([12, 50, 64])
            .walls(Axis::Y, Halfway)
            .threads(2)
            .body("ball", ball, Bfl)
            .build()
            .unwrap()
    };
    fn check<const D: usize>(build: impl Fn() -> Simulation<D>) {
        let (mut fused, mut single) = (build(), build());
        fused.run(97).unwrap();
        (0..97).for_each(|_| single.run(1).unwrap());
        assert!(everything(&fused) == everything(&single));
    }
    check(plane);
    check(space);
}

#[test]
fn a_neutral_body_follows_a_force_that_varies_in_time() {
    let builder = trt(0.8).builder([20, 120]).unsteady_acceleration(|time| [1e-7 * time, 0.0]);
    let mut flow = builder
        .body("disc", Body::free(Ball::new([10.0, 60.0], 4.0), 1.0), ElibbFq)
        .build()
        .unwrap();
    flow.run(200).unwrap();
    assert_relative_eq!(flow.body("disc").unwrap().velocity[0], 2e-3, max_relative = 0.02);
    assert_relative_eq!(flow.probe([10.0, 5.0]).unwrap().velocity[0], 2e-3, max_relative = 0.02);
}

#[test]
fn bodies_are_written_as_points_and_as_tracks() {
    let disc = Body::driven(Ball::new([19.5, 10.0], 4.0)).velocity([0.125, 0.0]);
    let (mut flow, folder) = (
        trt(0.8).builder([20, 20]).body("=disc, one", disc, Bfl).build().unwrap(),
        tempfile::tempdir().unwrap(),
    );
    let [table, series] = ["tracks.csv", "discs.pvd"].map(|name| folder.path().join(name));
    Tracks::new(&table).add(&flow).unwrap();
    flow.run(8).unwrap();
    Tracks::resume(&table).add(&flow).unwrap();
    let rows = std::fs::read_to_string(table).unwrap();
    assert_eq!(
        rows.lines().skip(2).collect::<Vec<_>>(),
        ["\"'=disc, one\",8.0,20.5,10.0,0.0,0.125,0.0,0.0,0.0,0.0,0.0"]
    );

    VtkSeries::new(&series).add_bodies(&Vtk::new(&flow)).unwrap();
    let mixed = VtkSeries::resume(&series).unwrap().add(&Vtk::new(&flow));
    assert_mentions(&refusal(mixed), &["a series of their own"]);
    assert_mentions(
        &std::fs::read_to_string(series).unwrap(),
        &["timestep=\"8\" file=\"discs_00000008.vtp\""],
    );
    let (points, wrapped) = (
        std::fs::read(folder.path().join("discs_00000008.vtp")).unwrap(),
        [0.5, 10.0, 0.0].map(f64::to_le_bytes),
    );
    assert!(points.windows(24).any(|bytes| bytes == wrapped.as_flattened()));
}

#[test]
fn a_surface_that_reaches_the_speed_of_sound_is_refused_beside_free_bodies() {
    for conserves in [false, true] {
        let jump = |time: f64| [if time > 3.0 { 0.7 } else { 0.0 }, 0.0];
        let mut flow = trt(0.8)
            .builder([40, 20])
            .body(
                "dart",
                Body::driven(Ball::new([10.0, 10.0], 4.0)).unsteady_velocity(jump),
                ElibbFq,
            )
            .body("bystander", Body::free(Ball::new([28.0, 10.0], 4.0), 1.0), ElibbFq)
            .conserve_mass(conserves)
            .build()
            .unwrap();
        assert_mentions(&refusal(flow.run(10)), &["dart", "0.7"]);
        assert!(flow.density().values().iter().all(|rho| rho.is_finite()));
    }
}
