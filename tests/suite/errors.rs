//! Bad input is refused with its cause, and doubtful input is warned of.

use elibb::cases::TaylorCouette;
use elibb::prelude::*;
use elibb::{Builder, Error, Warning};

use crate::support::{assert_mentions, method, refusal, trt, trt_3d};

fn plain() -> Builder<Model<2>, 2> {
    trt(0.8).builder([16, 16])
}

fn disc() -> Ball<2> {
    Ball::new([8.1, 8.2], 4.0)
}

#[track_caller]
fn assert_refused(builder: Builder<Model<2>, 2>, words: &[&str]) {
    assert_mentions(&refusal(builder.build()), words);
}

#[test]
fn bad_collisions() {
    for tau in [0.5, 0.2, -1.0, f64::NAN, f64::INFINITY] {
        assert_refused(trt(tau).builder([4, 4]), &["τ", "above 0.5"]);
    }
    assert_refused(
        Model::new(D2Q9, Trt::with_tau(1.0).with_magic(0.0)).builder([4, 4]),
        &["magic"],
    );
    assert_refused(
        Model::new(D2Q9, Mrt::with_tau(1.0).with_bulk_rate(2.0)).builder([4, 4]),
        &["MRT rate", "xx+yy+zz"],
    );
    assert_refused(
        Model::new(D2Q9, Mrt::with_tau(1.0).with_moment_rate(9, 1.0)).builder([4, 4]),
        &["index", "below 9"],
    );
    let shear = D2Q9::moments()
        .iter()
        .position(|moment| moment.kind() == elibb::lattice::MomentKind::Shear);
    assert_refused(
        Model::new(D2Q9, Mrt::with_tau(1.0).with_moment_rate(shear.unwrap(), 1.5)).builder([4, 4]),
        &["shear moment", "with_tau"],
    );
    assert_refused(
        Model::new(D2Q9, Smagorinsky::new(Trt::with_tau(1.0), -0.1)).builder([4, 4]),
        &["Smagorinsky"],
    );
}

#[test]
fn nan_anywhere() {
    let nan = f64::NAN;
    assert_refused(plain().acceleration([nan, 0.0]), &["acceleration", "NaN"]);
    assert_refused(plain().acceleration_field(move |_| [0.0, nan]), &["acceleration", "NaN"]);
    assert_refused(plain().initial_density(move |_| nan), &["initial density", "NaN"]);
    assert_refused(
        plain().initial_velocity(move |[x, _]| [if x > 9.0 { nan } else { 0.0 }, 0.0]),
        &["initial", "9.5", "NaN"],
    );
    assert_refused(
        plain().solid("w", disc().with_velocity(move |_| [nan; 2]), Bfl),
        &["\"w\"", "speed", "NaN"],
    );
    assert_refused(plain().solid("w", disc(), ElibbFq::with_cutoff(nan)), &["cutoff", "NaN"]);
    let shapes = [
        Ball::new([nan, 8.0], 3.0).into_compound(),
        Ball::new([8.0, 8.0], nan).into_compound(),
        Cuboid::new([1.0, 1.0], [nan, 4.0]).into_compound(),
        HalfSpace::new([0.0, 1.0], [nan, 1.0]).into_compound(),
        disc().translated([nan, 0.0]),
        disc().rotated(Rotation::by(nan), [0.0; 2]),
        disc().union(Sdf::new(|[x, _]: [f64; 2]| (x - 3.0).sqrt() - 1.0)),
    ];
    for shape in shapes {
        assert_refused(plain().solid("w", shape, Bfl), &["\"w\"", "NaN"]);
    }
}

#[test]
fn walls_at_the_speed_of_sound() {
    let sonic = (1.0_f64 / 3.0).sqrt();
    assert_refused(
        plain().solid("rotor", disc().with_velocity(move |_| [0.0, sonic]), Bfl),
        &["rotor", "speed of sound"],
    );

    let speeding_up =
        disc().with_unsteady_velocity(|_, time| [if time < 40.0 { 0.01 } else { 0.6 }, 0.0]);
    let mut flow = plain().solid("rotor", speeding_up, Bfl).build().unwrap();
    flow.run(40).unwrap();
    assert_mentions(&refusal(flow.run(10)), &["rotor", "speed of sound"]);
}

#[test]
fn grids_without_room_or_fluid() {
    assert!(matches!(trt(0.8).builder([8, 0]).build(), Err(Error::EmptyGrid { .. })));
    assert!(matches!(
        plain().solid("all", Ball::new([8.0, 8.0], 30.0), Bfl).build(),
        Err(Error::NoFluid { .. })
    ));
    for size in [[20_000; 3], [usize::MAX; 3], [1, 1 << 40, 1]] {
        assert_mentions(&refusal(trt_3d(0.8).builder(size).build()), &["GB of memory", "fits"]);
    }
    assert_refused(plain().threads(0), &["threads"]);
}

#[test]
fn walls_that_make_no_sense() {
    struct Lossy;
    impl LinkScheme for Lossy {
        fn coefficients(&self, _: f64) -> Coefficients {
            Coefficients::new(&[(Sample::Bounced, 0.9)])
        }
    }
    assert_refused(plain().solid("w", disc(), Lossy), &["sum of the weights", "0.9"]);
    assert_refused(
        plain().solid("w", disc(), Bfl).shell("w", disc(), Bfl),
        &["two walls", "\"w\""],
    );
    assert_refused(
        plain().solid("w", disc().translated([40.0, 0.0]), Bfl),
        &["misses the box", "units"],
    );
    assert_refused(plain().solid("w", disc().scaled(1e-3), Bfl), &["smaller than a cell", "units"]);
    assert_refused(plain().wall(Face::XMin, Halfway), &["x-max", "periodic"]);
    assert_refused(plain().walls(Axis::Z, Halfway), &["plane flow", "z-min"]);
    let clash = ElibbF.with_estimate(Estimate::Regularized).with_correction(Correction::Viscosity);
    assert_refused(plain().solid("w", disc(), clash), &["correction", "regularized"]);
    assert_mentions(
        &refusal(plain().solid("disc", disc(), Bfl).build().unwrap().load("disk")),
        &["disk", "disc"],
    );
    assert_mentions(&refusal("elibb".parse::<Scheme>()), &["elibb-fq", "zhao-yong"]);
}

#[test]
fn an_unknown_name_among_many_is_answered_with_the_nearest() {
    let flow = (0..400_u32).fold(trt(0.8).builder([60, 60]), |builder, k| {
        let centre = [k % 20, k / 20].map(|place| 3.0 * f64::from(place) + 1.5);
        builder.solid(format!("grain {k}"), Ball::new(centre, 0.8), Halfway)
    });
    let flow = flow.walls(Axis::Y, Halfway).build().unwrap();
    for (slip, meant) in [("grian 317", "grain 317"), ("GRAIN 25", "grain 25"), ("ymax", "y-max")] {
        let error = flow.load(slip).unwrap_err();
        assert_mentions(&error.to_string(), &[slip, &format!("402 names are [\"{meant}\"")]);
        assert!(error.to_string().len() < 200, "{error}");
        assert!(matches!(error, Error::UnknownName { known, .. } if known.len() == 402));
    }
}

#[test]
fn a_blow_up_is_reported_with_its_step_place_and_cause() {
    let error = TaylorCouette::new(10.0).run(&method(trt(0.8), ElibbUq)).unwrap_err();
    let Error::Diverged { step, position, cause, .. } = &error else { panic!("{error}") };
    assert!((1..1500).contains(step) && position.iter().all(|x| (0.0..45.0).contains(x)));
    assert_mentions(cause, &["elibb-uq", "curved"]);

    let mut flow = plain().acceleration([0.01, 0.0]).build().unwrap();
    let first = refusal(flow.run(1000));
    assert_mentions(&first, &["diverged by step", "force"]);
    assert_eq!(refusal(flow.run(1)), first);
}

#[test]
fn a_flow_that_never_settles_is_given_up() {
    let mut flow = trt(1.0).builder([4, 4]).acceleration([1e-9, 0.0]).build().unwrap();
    assert!(matches!(flow.run_until_steady(1e-6), Err(Error::NotSteady { .. })));
    assert_mentions(&refusal(flow.run_until_steady(0.0)), &["tolerance"]);
}

#[test]
fn unstable_set_ups_are_warned_of() {
    let is_warned = |builder: Builder<Model<2>, 2>| {
        matches!(builder.build().unwrap().warnings(), [Warning::Unstable { .. }])
    };
    let flat = |tau, q: f64, scheme: Scheme| {
        is_warned(trt(tau).builder([4, 8]).walls(Axis::Y, Halfway).solid(
            "w",
            HalfSpace::new([0.0, 1.5 - q], [0.0, 1.0]),
            scheme,
        ))
    };
    assert!(
        flat(0.55, 0.6, Scheme::ElibbUq)
            && flat(0.8, 0.8, Scheme::ElibbUq)
            && !flat(0.8, 0.6, Scheme::ElibbUq)
    );
    for scheme in [Scheme::ElibbU, Scheme::ElibbF, Scheme::ElibbFq] {
        assert!(
            flat(0.52, 0.02, scheme) && !flat(0.8, 0.02, scheme) && !flat(0.52, 0.4, scheme),
            "{scheme}"
        );
    }
    assert!(is_warned(plain().solid("w", disc(), ElibbUq)));
    assert!(!is_warned(plain().solid("w", disc(), ElibbFq)));
    assert!(is_warned(trt(0.52).builder([16, 16]).solid("w", disc(), ElibbFq)));
    let parabolic = ElibbF.with_correction(Correction::Parabolic);
    assert!(is_warned(trt(0.52).builder([16, 16]).solid("w", disc(), parabolic)));
    assert!(is_warned(Model::new(D2Q9, Bgk::with_tau(0.55)).builder([16, 16]).solid(
        "w",
        disc(),
        parabolic
    )));

    let buried = plain()
        .solid("outer", disc(), Bfl)
        .solid("inner", Ball::new([8.0, 8.0], 2.0), Bfl)
        .build()
        .unwrap();
    assert!(matches!(buried.warnings(), [Warning::Untouched { wall, .. }] if wall == "inner"));
}

fn channel() -> Builder<Model<2>, 2> {
    trt(0.8).builder([24, 12])
}

#[test]
fn likely_slips_are_warned_of() {
    let warning = |builder: Builder<_, 2>| builder.build().unwrap().warnings()[0].to_string();
    let inlet = || channel().inlet(Face::XMin, |_| [0.01, 0.0]);
    assert!(warning(inlet().wall(Face::XMax, Halfway)).contains("no way out"));
    assert!(warning(channel().gravity([0.0, -1e-5])).contains("free bodies only"));
    let open = |x: f64| inlet().outlet(Face::XMax).solid("disc", Ball::new([x, 6.0], 3.0), Bfl);
    assert!(warning(open(0.0)).contains("beyond the face x-min"));
    assert!(open(2.0).build().unwrap().warnings().is_empty());
}

#[test]
fn choices_without_effect_or_in_wrong_units_are_refused() {
    let refusal = |builder: Builder<_, 2>| format!("{:?}", builder.build().unwrap_err());
    let (disc, with) = (|| Ball::new([12.0, 6.0], 3.0), |body| channel().body("disc", body, Bfl));
    assert!(refusal(with(Body::driven(disc()).force(|_| [1.0, 0.0]))).contains("driven body"));
    let swaying = Body::free(disc(), 2.0).unsteady_velocity(|time| [0.01 * time.sin(), 0.0]);
    assert!(refusal(with(swaying.clone())).contains("locked axes only"));
    assert!(refusal(with(swaying.lock_translation([Axis::Z]))).contains("locked axes only"));
    assert!(refusal(channel().initial_density(|_| 1000.0)).contains("belongs in `Units`"));

    let units = Units::from_speed(0.01, 0.02, 1e-6, 20.0).unwrap();
    assert_eq!(units.steps(1.0).unwrap(), 800);
    assert!([f64::NAN, -1.0, 1e-5, f64::INFINITY].iter().all(|&time| units.steps(time).is_err()));
    let legacy = channel().build().unwrap().write_vtk("flow.vtk").unwrap_err();
    assert!(legacy.to_string().contains("`.vti`"));
    let series = VtkSeries::new("flow.vti").add(&Vtk::new(&channel().build().unwrap()));
    assert!(series.unwrap_err().to_string().contains("`.pvd`"));
}

#[test]
fn nothing_is_measured_on_a_flow_that_has_reached_the_speed_of_sound() {
    let builder = channel().free_slip(Face::YMin).free_slip(Face::YMax);
    let mut flow = builder.acceleration([1e-3, 0.0]).build().unwrap();
    let diverged = |error| matches!(error, Some(elibb::Error::Diverged { .. }));
    assert!(diverged(flow.run(600).err()));
    assert!(diverged(flow.probe([3.0, 3.0]).err()) && diverged(flow.permeability(Axis::X).err()));
    assert!(diverged(flow.mean_density().err()) && diverged(flow.superficial_velocity().err()));
}

#[test]
fn a_closed_axis_has_no_permeability() {
    let builder = trt(0.8).builder([16, 12]).walls(Axis::Y, Halfway).acceleration([1e-5; 2]);
    let mut flow = builder.solid("rock", Ball::new([8.0, 4.5], 2.5), Bfl).build().unwrap();
    flow.run(50).unwrap();
    assert!(flow.permeability(Axis::X).unwrap() > 0.0);
    assert!(flow.permeability(Axis::Y).unwrap_err().to_string().contains("closes this axis"));
}

#[test]
fn a_torque_out_of_the_plane_is_refused() {
    let disc = Body::free(Ball::new([12.0, 6.0], 3.0), 2.0).torque(|_| [1e-3, 0.0, 0.0]);
    let error = channel().body("disc", disc, Bfl).build().unwrap().run(1).unwrap_err();
    assert!(error.to_string().contains("torque about x and y"), "{error}");
}

#[test]
fn a_rule_that_returns_nan_is_named_in_that_step() {
    struct Broken;
    impl Boundary for Broken {
        fn reflect(&self, _: &Link<'_>) -> f64 {
            f64::NAN
        }
    }
    let rule: Box<dyn Boundary> = Box::new(Broken);
    let mut flow = channel().wall(Face::YMin, rule).wall(Face::YMax, Halfway).build().unwrap();
    assert!(flow.run(1).unwrap_err().to_string().contains("\"y-min\": what its rule returns"));
    assert!(flow.load(Face::YMax).is_err());
}
