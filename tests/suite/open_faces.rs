//! Inlets, outlets, pressure faces, free slip, and force fields.

use std::f64::consts::TAU;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use elibb::cases::{Cavity, SchaeferTurek};
use elibb::prelude::*;

use crate::support::{largest_difference, method, top_speed, trt, trt_3d};

fn incompressible(tau: f64) -> Model<2> {
    Model::compose::<f64, _, _>(D2Q9, Incompressible, Trt::with_tau(tau))
}

fn parabola(y: f64) -> f64 {
    0.02 * 6.0 * y / 12.0 * (1.0 - y / 12.0)
}

#[test]
fn every_pair_of_open_faces_drives_poiseuille_flow() {
    let channel = || incompressible(0.8).builder([60, 12]).walls(Axis::Y, Halfway);
    let (inlet, drop) = (
        || channel().inlet(Face::XMin, |[_, y]| [parabola(y), 0.0]),
        60.0 * 12.0 * 0.1 * 0.02 / 144.0,
    );
    let builders = [
        inlet().pressure(Face::XMax, 0.0),
        inlet().outlet(Face::XMax),
        // The pressures hold at the outer nodes, which are 59 cells apart.
        channel().pressure(Face::XMin, drop * 59.0 / 60.0).pressure(Face::XMax, 0.0),
        channel()
            .unsteady_inlet(Face::XMin, |[_, y], time| [parabola(y) * (time / 500.0).min(1.0), 0.0])
            .outlet(Face::XMax),
    ];
    for builder in builders {
        let mut flow = builder.build().unwrap();
        flow.run_until_steady(1e-8).unwrap();
        let velocity = flow.velocity();
        assert!(
            (0..12)
                .all(|y| largest_difference(&velocity[[30, y]], &[parabola(y as f64 + 0.5), 0.0])
                    < 3e-4)
        );
        assert_relative_eq!(flow.mass_flux(Axis::X, 30.2).unwrap(), 0.24, max_relative = 3e-3);
        assert_relative_eq!(
            flow.mass_flux(Axis::X, 10.0).unwrap(),
            flow.mass_flux(Axis::X, 50.5).unwrap(),
            max_relative = 1e-7
        );
        assert_relative_eq!(
            flow.probe([30.0, 6.0]).unwrap().pressure,
            0.5 * drop,
            max_relative = 0.06
        );
        assert_relative_eq!(flow.permeability(Axis::X).unwrap(), 12.0, max_relative = 0.03);
    }
}

#[test]
fn two_pressure_faces_give_a_slit_its_exact_flow_and_permeability() {
    let builder = incompressible(0.8).builder([10, 8]).walls(Axis::Y, Halfway);
    let mut flow = builder.pressure(Face::XMin, 1e-6).pressure(Face::XMax, 0.0).build().unwrap();
    flow.run_until_steady(1e-9).unwrap();
    // The nodes sample the parabola by the midpoint rule.
    assert_relative_eq!(flow.permeability(Axis::X).unwrap(), 64.5 / 12.0, max_relative = 0.02);
    let velocity = flow.velocity();
    for (point, u) in velocity.fluid() {
        let middle = velocity[[5, point[1] as usize]];
        assert!(largest_difference(u, &middle) < 0.015 * velocity[[5, 4]][0]);
    }
}

#[test]
fn a_uniform_stream_passes_edges_and_corners_untouched() {
    let stream = [0.0, 0.0, -0.05];
    let sides = |builder: elibb::Builder<Model<3>, 3>| {
        let builder = builder.free_slip(Face::XMin).free_slip(Face::XMax).free_slip(Face::YMin);
        // A curved wall that moves with the stream meets both open faces and a mirror.
        let rod =
            Cylinder::new([0.4, 3.2, 0.0], [0.0, 0.0, 1.0], 2.1).with_velocity(move |_| stream);
        builder
            .sliding_wall(Face::YMax, move |_| stream, Halfway)
            .solid("rod", rod, ElibbFq)
            .inlet(Face::ZMax, move |_| stream)
    };
    let start = || sides(trt_3d(0.7).builder([6, 7, 8]).initial_velocity(move |_| stream));
    for builder in [start().outlet(Face::ZMin), start().pressure(Face::ZMin, 0.0)] {
        let mut flow = builder.build().unwrap();
        flow.run(300).unwrap();
        assert!(flow.velocity().fluid().all(|(_, u)| largest_difference(u, &stream) < 1e-15));
    }
}

#[test]
fn free_slip_is_a_plane_of_symmetry() {
    let run = |builder: elibb::Builder<Model<3>, 3>| {
        let mut flow = builder
            .acceleration([0.0, 0.0, 1e-5])
            .solid("ball", Ball::new([6.0, 5.0, 4.3], 3.4), Bfl)
            .build()
            .unwrap();
        flow.run(101).unwrap();
        flow.velocity()
    };
    let mirrored = [Face::XMin, Face::XMax, Face::YMin, Face::YMax]
        .into_iter()
        .fold(trt_3d(0.8).builder([6, 5, 9]), elibb::Builder::free_slip);
    let (whole, quarter) = (run(trt_3d(0.8).builder([12, 10, 9])), run(mirrored));
    assert!(
        quarter
            .fluid()
            .all(|(point, u)| largest_difference(u, &whole[point.map(|x| x as usize)]) < 1e-16)
    );
}

#[test]
fn an_outlet_survives_vortices_and_backflow() {
    let jet = |[_, y]: [f64; 2], time: f64| {
        [0.08 * f64::from((y - 20.0).abs() < 8.0) * (TAU * time / 3000.0).sin(), 0.0]
    };
    let builder =
        Model::new(D2Q9, Recursive::with_tau(0.505)).builder([50, 40]).walls(Axis::Y, Halfway);
    let mut flow = builder.unsteady_inlet(Face::XMin, jet).outlet(Face::XMax).build().unwrap();
    flow.run(14_250).unwrap();
    let sucked = flow.mass_flux(Axis::X, 45.0).unwrap() / flow.mean_density().unwrap();
    // The outlet resists backflow, so the flow there lags behind the jet.
    assert!((0.8..1.0).contains(&(sucked / (-0.08 * 16.0))));
    assert!(top_speed(&flow) < 0.2);
}

#[test]
fn a_force_field_drives_kolmogorov_flow() {
    let k = TAU / 48.0;
    let mut flow = trt(0.8)
        .builder([48, 3])
        .acceleration_field(move |[x, _]| [0.0, 1e-6 * (k * x).sin()])
        .build()
        .unwrap();
    flow.run_until_steady(1e-8).unwrap();
    let amplitude = 1e-6 / (0.1 * k * k);
    for (([x, _], u), (_, curl)) in flow.velocity().fluid().zip(flow.vorticity().fluid()) {
        assert_abs_diff_eq!(u[1], amplitude * (k * x).sin(), epsilon = 2e-3 * amplitude);
        assert_abs_diff_eq!(curl[2], amplitude * k * (k * x).cos(), epsilon = 5e-3 * amplitude * k);
    }
}

#[test]
fn the_cylinder_and_the_cavity_come_near_their_benchmarks_on_coarse_grids() {
    let case = SchaeferTurek::steady(16.0);
    let report = case.run(&method(incompressible(case.tau()), ElibbFq)).unwrap();
    assert_relative_eq!(report.drag, 5.579535, max_relative = 3e-3);
    assert_relative_eq!(report.pressure_drop, 0.11752, max_relative = 0.02);

    let case = Cavity::new(40, 100.0);
    let report = case.run(&method(trt(case.tau()), ElibbFq)).unwrap();
    assert_relative_eq!(report.least_velocity, -0.214, max_relative = 0.02);
}
