//! Flows round the meshes that have broken other solvers.

use std::f64::consts::{PI, TAU};

use approx::assert_relative_eq;
use elibb::Warning;
use elibb::prelude::*;

use crate::support::{assert_mentions, largest_difference, refusal, state, trt_3d};

/// Several boxes in one mesh, each from its lowest corner to its highest.
fn boxes(corners: &[[[f64; 3]; 2]]) -> Mesh {
    let vertices = corners
        .iter()
        .flat_map(|ends| (0..8).map(|k| [0, 1, 2].map(|axis| ends[k >> axis & 1][axis])));
    let quads =
        [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]];
    let faces = quads.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
    Mesh::new(
        vertices,
        (0..corners.len()).flat_map(|n| faces.clone().map(move |face| face.map(|k| k + 8 * n))),
    )
    .unwrap()
}

/// A sphere of radius 5 in 60 bands, less the `missing` ones at its pole on the x axis.
fn globe(missing: usize) -> Mesh {
    let vertex = |k: usize| {
        let (down, round) = (PI * (k / 120) as f64 / 60.0, TAU * (k % 120) as f64 / 120.0);
        let girth = if k / 120 == 60 { 0.0 } else { down.sin() };
        [down.cos(), girth * round.cos(), girth * round.sin()].map(|x| 8.2 + 5.0 * x)
    };
    let quad = |k: usize| {
        let next = k / 120 * 120 + (k + 1) % 120;
        [[k, next, next + 120], [k, next + 120, k + 120]]
    };
    Mesh::new((0..61 * 120).map(vertex), (120 * missing..60 * 120).flat_map(quad)).unwrap()
}

fn forced(shape: impl Shape<3>, shell: bool) -> Simulation<3> {
    let add = if shell { elibb::Builder::shell } else { elibb::Builder::solid };
    let mut flow =
        add(trt_3d(1.0).builder([16; 3]).acceleration([1e-6, 0.0, 0.0]), "shape", shape, ElibbFq)
            .build()
            .unwrap();
    flow.run(300).unwrap();
    flow
}

#[test]
fn a_cube_on_the_nodes_is_the_exact_cube() {
    let [min, max] = [[4.5; 3], [10.5; 3]];
    for shell in [false, true] {
        let (mesh, exact) =
            (forced(boxes(&[[min, max]]), shell), forced(Cuboid::new(min, max), shell));
        assert_eq!(mesh.fluid_node_count(), if shell { 4096 } else { 4096 - 343 });
        assert!(largest_difference(&state(&mesh), &state(&exact)) < 1e-14);
    }
}

#[test]
fn a_plate_thinner_than_a_cell_blocks_the_flow_at_any_angle() {
    for (degrees, shell) in
        [0.0, 30.0, 90.0_f64].into_iter().flat_map(|angle| [(angle, false), (angle, true)])
    {
        let turn = Rotation::about([0.0, 0.0, 1.0], degrees.to_radians());
        let plate = boxes(&[[[5.85, -9.0, -9.0], [6.15, 21.0, 21.0]]]).rotated(turn, [6.0; 3]);
        let side = move |point: [f64; 3]| turn.inverse().apply(point.map(|x| x - 6.0))[0];
        let walled = [Axis::X, Axis::Y, Axis::Z]
            .into_iter()
            .fold(trt_3d(0.8).builder([12; 3]), |builder, axis| builder.walls(axis, Halfway));
        let stirred =
            walled.initial_velocity(move |point| [if side(point) < -1.0 { 0.05 } else { 0.0 }; 3]);
        let add = if shell { elibb::Builder::shell } else { elibb::Builder::solid };
        let mut flow = add(stirred, "plate", plate, ElibbFq).build().unwrap();
        flow.run(50).unwrap();
        assert!(
            flow.velocity().fluid().all(|(point, u)| side(point) < 0.0 || *u == [0.0; 3]),
            "{degrees}°"
        );
    }
}

#[test]
fn overlapping_cubes_have_no_wall_inside() {
    let cubes = [[[3.2; 3], [9.1; 3]], [[6.3; 3], [12.7; 3]]];
    let union = Compound::union_of(cubes.map(|[min, max]| Cuboid::new(min, max)));
    for shell in [false, true] {
        let (mesh, exact) = (forced(boxes(&cubes), shell), forced(union.clone(), shell));
        assert_eq!(mesh.cut_link_count(), exact.cut_link_count());
        assert!(
            largest_difference(
                &mesh.load("shape").unwrap().force,
                &exact.load("shape").unwrap().force
            ) < 1e-14
        );
    }
}

#[test]
fn a_fine_mesh_has_the_drag_of_its_sphere() {
    let resistance = |flow: Simulation<3>| {
        flow.load("shape").unwrap().force[0] / flow.superficial_velocity().unwrap()[0]
    };
    let (mesh, exact) = (forced(globe(0), false), forced(Ball::new([8.2; 3], 5.0), false));
    assert_relative_eq!(resistance(mesh), resistance(exact), max_relative = 2e-3);
}

#[test]
fn a_sphere_with_a_hole_is_open_as_a_shell_and_filled_as_a_solid() {
    let solid = forced(globe(8), false);
    assert!(matches!(solid.warnings(), [Warning::OpenEdges { edges: 120, .. }]));
    assert!(solid.probe([8.2; 3]).is_err());

    let swirl =
        |[x, y, _]: [f64; 3]| [0.0, 0.0, if (x - 8.2).hypot(y - 8.2) > 6.0 { 0.01 } else { 0.0 }];
    for (missing, is_open) in [(8, true), (0, false)] {
        let mut flow = trt_3d(1.0)
            .builder([16; 3])
            .initial_velocity(swirl)
            .shell("globe", globe(missing), ElibbFq)
            .build()
            .unwrap();
        flow.run(30).unwrap();
        assert_eq!(
            (flow.warnings().len(), flow.probe([10.0, 8.2, 8.2]).unwrap().velocity != [0.0; 3]),
            (0, is_open)
        );
    }
}

#[test]
fn a_mesh_moves_like_the_shape_it_stands_for() {
    let [min, max] = [[4.1, 5.2, 6.3], [11.0, 9.0, 10.0]];
    let tumble = |body: Body<3>| {
        let body = body.velocity([0.03, 0.0, 0.01]).spin([0.002, 0.004, 0.0]);
        let mut flow = trt_3d(0.8).builder([16; 3]).body("brick", body, ElibbFq).build().unwrap();
        flow.run(60).unwrap();
        let brick = flow.body("brick").unwrap();
        [brick.position, brick.velocity, brick.spin].concat()
    };
    assert!(
        largest_difference(
            &tumble(Body::free(boxes(&[[min, max]]), 5.0)),
            &tumble(Body::free(Cuboid::new(min, max), 5.0))
        ) < 1e-12
    );
}

#[test]
fn a_mesh_in_the_wrong_units_is_refused() {
    let build = |factor| {
        trt_3d(0.8)
            .builder([16; 3])
            .solid("part", boxes(&[[[4.0; 3], [9.0; 3]]]).scaled(factor), Bfl)
            .build()
    };
    assert_mentions(&refusal(build(1e-3)), &["part", "smaller than a cell", "units"]);
    assert_mentions(&refusal(build(1e3)), &["part", "misses the box", "units"]);
}

#[test]
fn a_closed_mesh_without_a_volume_warns_as_a_solid_only() {
    let sheet = boxes(&[[[4.2; 3], [11.0, 11.0, 4.2]]]);
    let corners = [[4.2; 3], [11.0, 4.2, 4.2], [11.0, 11.0, 4.2], [4.2, 11.0, 4.2]];
    let two_sided = Mesh::new(corners, [[0, 1, 2], [0, 2, 3], [1, 0, 3], [1, 3, 2]]).unwrap();
    for mesh in [sheet, two_sided] {
        let shape = mesh.translated([0.5; 3]).union(Ball::new([8.0; 3], 2.0));
        assert_mentions(
            &forced(shape.clone(), false).warnings()[0].to_string(),
            &["\"shape\"", "no volume", "shell"],
        );
        assert_eq!(forced(shape, true).warnings(), []);
    }
    assert_eq!(forced(globe(0), false).warnings(), []);
}
