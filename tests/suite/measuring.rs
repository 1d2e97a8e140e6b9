//! Probes, vorticity, permeability and units.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use elibb::Warning;
use elibb::cases::TaylorCouette;
use elibb::prelude::*;

use crate::support::{assert_mentions, largest_difference, method, refusal, trt, trt_3d};

#[test]
fn probes_and_vorticity_hold_right_up_to_a_wall() {
    for shells in [false, true] {
        let case = TaylorCouette::new(16.0).reynolds(1.0).shells(shells);
        let (flow, axis, speed) =
            (case.run(&method(trt(0.8), ElibbFq)).unwrap().flow, case.axis(), 0.1 / 16.0);
        for (radius, angle) in [16.0, 16.01, 16.4, 17.0, 24.0, 31.5, 31.999]
            .into_iter()
            .flat_map(|r| (0..12).map(move |k| (r, f64::from(k))))
        {
            let point = [axis[0] + radius * angle.cos(), axis[1] + radius * angle.sin()];
            let error =
                largest_difference(&flow.probe(point).unwrap().velocity, &case.exact(0.1, point));
            assert!(error < 5e-3 * speed, "{radius}, {angle}: {}", error / speed);
        }
        // Between the cylinders it is uniform.
        let (curl, exact) = (flow.vorticity(), -2.0 * speed / 48.0);
        let between = curl
            .fluid()
            .filter(|([x, y], _)| (16.0..32.0).contains(&(x - axis[0]).hypot(y - axis[1])));
        let errors: Vec<_> = between.map(|(_, curl)| (curl[2] / exact - 1.0).abs()).collect();
        assert!(
            errors.iter().all(|&error| error < 0.5)
                && errors.iter().sum::<f64>() < 0.02 * errors.len() as f64
        );
        assert_eq!(flow.probe([10.5, 33.5]).unwrap().velocity, flow.velocity()[[10, 33]]);
    }
}

#[test]
fn a_probe_keeps_to_its_side_of_a_shell() {
    let builder = trt(0.8)
        .builder([8, 12])
        .walls(Axis::Y, Halfway)
        .initial_density(|[_, y]| if y < 6.2 { 1.0 } else { 1.3 });
    let builder = builder.shell("sheet", HalfSpace::new([0.0, 6.2], [0.0, 1.0]), ElibbF).solid(
        "rod",
        Ball::new([4.0, 2.0], 1.2),
        ElibbF,
    );
    let flow = builder.build().unwrap();
    for (point, density) in
        [([0.1, 6.19], 1.0), ([-3.0, 6.21], 1.3), ([7.9, 12.0], 1.3), ([0.0, 0.0], 1.0)]
    {
        assert_abs_diff_eq!(flow.probe(point).unwrap().density, density, epsilon = 1e-13);
    }
    assert_mentions(&refusal(flow.probe([4.0, 2.1])), &["inside", "rod"]);
    assert_mentions(&refusal(flow.probe([4.0, 12.1])), &["outside the box"]);
    assert_mentions(&refusal(flow.probe([f64::NAN, 1.0])), &["NaN"]);
    assert_mentions(&refusal(flow.mass_flux(Axis::Y, 13.0)), &["from 0 to 12"]);
    assert_mentions(&refusal(flow.mass_flux(Axis::Z, 0.0)), &["no z axis"]);
    assert_mentions(&refusal(flow.permeability(Axis::X)), &["nothing drives"]);
}

#[test]
fn a_slit_between_thick_walls_has_the_permeability_of_its_porosity() {
    let error = |zoom: usize| {
        let [floor, width, height] = [11.3, 16.6, 50.0].map(|length| length * zoom as f64);
        let rock =
            Cuboid::new([f64::NEG_INFINITY, floor], [f64::INFINITY, floor + width]).inverted();
        let builder = trt(1.0).builder([2, 50 * zoom]).acceleration([1e-7, 0.0]);
        let mut flow = builder.solid("rock", rock, ElibbFq).build().unwrap();
        flow.run_until_steady(1e-8).unwrap();
        (flow.permeability(Axis::X).unwrap() / (width / height * width * width / 12.0) - 1.0).abs()
    };
    assert!(error(1) < 1e-2 && error(4) < 1e-3);
}

/// It starts a tenth short of its end state, and changes by only 3e-5 in the first 64 steps.
#[test]
fn a_warm_start_is_not_taken_for_steady() {
    let exact = |y: f64| 1e-8 * y * (100.0 - y) / (2.0 * 0.005);
    let builder =
        Model::new(D2Q9, Trt::with_viscosity(0.005)).builder([1, 100]).walls(Axis::Y, Halfway);
    let builder =
        builder.acceleration([1e-8, 0.0]).initial_velocity(move |[_, y]| [0.9 * exact(y), 0.0]);
    let mut flow = builder.build().unwrap();
    flow.run_until_steady(1e-3).unwrap();
    assert_relative_eq!(flow.velocity()[[0, 50]][0], exact(50.5), max_relative = 3e-3);
}

#[test]
fn fields_combine_node_by_node() {
    let start = |size| {
        trt(0.8)
            .builder(size)
            .initial_density(|[x, _]| x)
            .initial_velocity(|_| [0.1, 0.0])
            .build()
            .unwrap()
    };
    let flow = start([3, 2]);
    let momentum = flow.density().zip(&flow.velocity(), |density, u| density * u[0]).unwrap();
    assert_relative_eq!(momentum[[2, 1]], 0.25, max_relative = 1e-14);
    assert_mentions(
        &refusal(momentum.zip(&start([2, 3]).density(), |a, b| a + b)),
        &["[3, 2]", "[2, 3]"],
    );
}

#[test]
fn fields_give_their_components_and_slices() {
    let builder =
        trt_3d(0.8).builder([5, 4, 3]).initial_density(|[x, y, z]| 1.0 + 0.01 * (x + y * z));
    let builder = builder.initial_velocity(|point| point.map(|x| 0.01 * x));
    let flow = builder.solid("grain", Ball::new([3.5, 2.5, 1.5], 0.7), Bfl).build().unwrap();
    let (velocity, node) = (flow.velocity(), [4, 1, 2]);
    assert_abs_diff_eq!(flow.pressure()[node], 0.0825 / 3.0, epsilon = 1e-15);
    assert_abs_diff_eq!(velocity.magnitude()[node], 0.01 * 28.75_f64.sqrt(), epsilon = 1e-15);
    for (axis, kept) in [(Axis::X, [1, 2]), (Axis::Y, [0, 2]), (Axis::Z, [0, 1])] {
        let across = axis as usize;
        assert_eq!(velocity.component(axis)[node], velocity[node][across]);
        let layer = velocity.slice(axis, node[across]).unwrap();
        assert_eq!(layer.size(), kept.map(|a| flow.size()[a]));
        assert_eq!(layer.get(kept.map(|a| node[a])), Some(&velocity[node]));
        let grain = [3, 2, 1];
        assert_eq!(velocity.slice(axis, grain[across]).unwrap().get(kept.map(|a| grain[a])), None);
        assert_mentions(&refusal(velocity.slice(axis, flow.size()[across])), &["slice", "below"]);
    }
}

#[test]
fn fluxes_and_means_count_the_density_the_seam_and_the_solids() {
    let builder = trt(0.8).builder([4, 5]).initial_density(|_| 1.2);
    let builder = builder.initial_velocity(|[x, _]| [0.01 * x, 0.0]);
    let slab = Cuboid::new([f64::NEG_INFINITY, 0.9], [f64::INFINITY, 3.1]);
    let flow = builder.solid("slab", slab, Bfl).build().unwrap();
    // At the seam it is the mean of the first layer and the last.
    for (plane, speed) in [(1.25, 0.0125), (0.0, 0.02), (4.0, 0.02)] {
        let flux = flow.mass_flux(Axis::X, plane).unwrap();
        assert_abs_diff_eq!(flux, 3.0 * 1.2 * speed, epsilon = 1e-15);
    }
    assert_abs_diff_eq!(flow.superficial_velocity().unwrap()[0], 0.6 * 0.02, epsilon = 1e-15);
}

#[test]
fn the_memory_is_about_that_of_one_set_of_populations() {
    let bytes = trt(0.8).builder([256, 64]).build().unwrap().memory_bytes();
    assert!((72..90).contains(&(bytes / (256 * 64))), "{bytes}");
}

#[test]
fn a_tiny_force_gives_the_same_flow_along_each_axis_in_single_precision() {
    let model = Model::compose::<f32, _, _>(D3Q19, SecondOrder, Trt::with_tau(1.0));
    let speeds = [0, 1, 2].map(|axis| {
        let builder = model
            .builder([12; 3])
            .acceleration([0, 1, 2].map(|a| if a == axis { 1e-8 } else { 0.0 }));
        let mut flow = builder.solid("ball", Ball::new([6.2; 3], 4.0), ElibbFq).build().unwrap();
        flow.run(400).unwrap();
        flow.superficial_velocity().unwrap()[axis]
    });
    assert!(speeds[0] > 1e-7 && largest_difference(&speeds, &[speeds[0]; 3]) < 1e-6 * speeds[0]);
}

#[test]
fn the_drag_in_si_units_does_not_depend_on_the_cell_size_or_the_time_step() {
    let drag = |cells: f64, tau| {
        let units = Units::from_speed(0.01, 2e-4, 1e-6, cells)
            .unwrap()
            .with_density(998.0)
            .unwrap()
            .with_tau(tau)
            .unwrap();
        let (length, stream) = (
            |metres: [f64; 2]| units.to_lattice(Quantity::Length, metres),
            units.to_lattice(Quantity::Velocity, [2e-4, 0.0]),
        );
        let builder = trt(units.tau()).builder(length([0.03; 2]).map(|n| n.round() as usize));
        let builder = builder.sliding_wall(Face::YMin, move |_| stream, Halfway).sliding_wall(
            Face::YMax,
            move |_| stream,
            Halfway,
        );
        let mut flow = builder
            .solid("rod", Ball::new(length([0.0151, 0.0142]), 0.5 * cells), ElibbFq)
            .build()
            .unwrap();
        flow.run(units.steps(300.0).unwrap()).unwrap();
        units.to_si(Quantity::ForcePerLength, flow.load("rod").unwrap().force[0])
    };
    assert_relative_eq!(drag(12.0, 0.7), drag(20.0, 1.0), max_relative = 1e-3);
}

#[test]
fn units_convert_both_ways_and_warn() {
    use Quantity::*;
    let units = Units::from_reynolds(0.1, 100.0, 1e-5, 50.0).unwrap().with_density(2.0).unwrap();
    let (dx, dt, kg) = (0.002, 0.01, 2.0 * 8e-9);
    assert!(
        largest_difference(
            &[units.cell_size(), units.time_step(), units.tau(), units.mach()],
            &[dx, dt, 0.575, 0.05 * 3_f64.sqrt()]
        ) < 1e-12
    );
    let newton = kg * dx / (dt * dt);
    let table = [
        (Length, dx),
        (Area, dx * dx),
        (Volume, 8e-9),
        (Time, dt),
        (Rate, 100.0),
        (Velocity, 0.2),
        (Acceleration, 20.0),
        (Viscosity, 4e-4),
        (DynamicViscosity, 8e-4),
        (Density, 2.0),
        (Pressure, newton / (dx * dx)),
        (Mass, kg),
        (MomentOfInertia, kg * dx * dx),
        (VolumeFlux, 8e-7),
        (MassFlux, kg / dt),
        (Force, newton),
        (Torque, newton * dx),
        (ForcePerLength, newton / dx),
        (TorquePerLength, newton),
    ];
    for (quantity, unit) in table {
        assert_relative_eq!(
            units.to_si(quantity, 3.0),
            3.0 * unit,
            epsilon = 0.0,
            max_relative = 1e-12
        );
        assert_relative_eq!(units.to_lattice(quantity, [[unit]])[0][0], 1.0, max_relative = 1e-12);
    }
    assert_eq!(units.warnings(), []);
    let doubts = [
        units.with_lattice_speed(0.2),
        units.with_tau(0.501),
        Units::from_speed(1.0, 1.0, 0.1, 4.0).unwrap().with_density(1.0),
        Units::from_speed(1.0, 1.0, 0.1, 20.0),
    ];
    for (poor, word) in doubts.into_iter().zip(["Mach", "τ", "cells", "density"]) {
        assert!(
            matches!(&poor.unwrap().warnings()[..], [Warning::Units { name, .. }] if name.contains(word))
        );
    }
    assert_mentions(&refusal(Units::from_speed(1.0, 1.0, -1.0, 9.0)), &["viscosity"]);
}

#[test]
fn a_callback_sees_every_interval_and_can_stop_the_run() {
    let (mut flow, mut seen) = (trt(0.8).builder([4, 4]).build().unwrap(), Vec::new());
    for steps in [25, 100] {
        flow.run_with(steps, 10, |flow| {
            seen.push(flow.steps_taken());
            Ok(if flow.steps_taken() > 40 {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            })
        })
        .unwrap();
    }
    assert_eq!(seen, [10, 20, 25, 35, 45]);
    assert_eq!(refusal(flow.run_with(9, 1, |_| Err(elibb::Error::other("tired")))), "tired");
}
