//! Shapes, and the awkward places where they can lie.

use approx::assert_relative_eq;
use elibb::Warning;
use elibb::cases::Couette;
use elibb::prelude::*;
use proptest::prelude::*;

use crate::support::{largest_difference, method, seeded, state, top_speed, trt, trt_3d};

fn length(vector: [f64; 3]) -> f64 {
    vector.iter().map(|x| x * x).sum::<f64>().sqrt()
}

/// Builds the shape as a solid, and holds its nodes and links against a `level` that is negative
/// inside it.
#[track_caller]
fn assert_cuts_follow(shape: impl Shape<3>, level: impl Fn([f64; 3]) -> f64) {
    let walled = [Axis::X, Axis::Y, Axis::Z]
        .iter()
        .fold(trt_3d(1.0).builder([14; 3]), |builder, &axis| builder.walls(axis, Halfway));
    let flow = walled.solid("shape", shape, ElibbF).build().unwrap();
    let nodes =
        (0..14 * 14 * 14).map(|k| [k % 14, k / 14 % 14, k / 196].map(|n| f64::from(n) + 0.5));
    let fluid: Vec<_> = nodes.filter(|&node| level(node) > 0.0).collect();
    assert_eq!(flow.density().fluid().map(|node| node.0).collect::<Vec<_>>(), fluid);

    let links = flow.link_loads("shape").unwrap();
    assert!(
        links.iter().all(|link| level(link.position).abs() < 1e-12),
        "{:?}",
        links.iter().map(|link| level(link.position).abs()).fold(0.0, f64::max)
    );
    let is_solid =
        |point: [f64; 3]| point.iter().all(|x| (0.0..14.0).contains(x)) && level(point) < 0.0;
    let moved =
        |point: [f64; 3], c: [i32; 3], by: f64| [0, 1, 2].map(|a| point[a] + by * f64::from(c[a]));
    let into_solid = fluid
        .iter()
        .flat_map(|&node| D3Q19::VELOCITIES.map(|c| moved(node, c, 1.0)))
        .filter(|&end| is_solid(end));
    assert_eq!(
        links.iter().filter(|link| is_solid(moved(link.position, link.c, 1.0 - link.q))).count(),
        into_solid.count()
    );
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(12) })]

    #[test]
    fn every_shape_is_cut_on_its_surface(
        centre in [6.0..8.0, 6.0..8.0, 6.0..8.0_f64],
        axis in [-1.0..1.0, -1.0..1.0, 0.2..1.0_f64],
        angle in 0.0..6.0,
    ) {
        let turn = Rotation::about(axis, angle);
        let own = move |point: [f64; 3]| turn.inverse().apply([0, 1, 2].map(|a| point[a] - centre[a]));
        let place = |shape: Compound<3>| shape.rotated(turn, [0.0; 3]).translated(centre);
        let ball = move |point| length(own(point)) - 4.0;
        let cuboid = move |point| { let [x, y, z] = own(point); (x.abs() - 4.5).max(y.abs() - 3.0).max(z.abs() - 2.0) };
        let tube = move |point| { let [x, y, _] = own(point); x.hypot(y) - 2.5 };
        let (a, b) = (Ball::new(centre, 4.0), place(Cuboid::new([-9.0, -6.0, -4.0], [9.0, 6.0, 4.0]).scaled(0.5)));
        let along = turn.apply([0.0, 0.0, 3.0]);
        let [start, end] = [-1.0, 1.0].map(|side| [0, 1, 2].map(|a| centre[a] + side * along[a]));

        assert_cuts_follow(a.clone(), ball);
        assert_cuts_follow(b.clone(), cuboid);
        assert_cuts_follow(HalfSpace::new(centre, along), |point| own(point)[2]);
        assert_cuts_follow(Cylinder::new(centre, along, 2.5), tube);
        assert_cuts_follow(Cylinder::between(start, end, 2.5), |point| tube(point).max(own(point)[2].abs() - 3.0));
        assert_cuts_follow(place(Ellipsoid::new([0.0; 3], [20.0, 8.0, 12.0]).scaled(0.25)), |point| {
            let [x, y, z] = own(point);
            length([x / 5.0, y / 2.0, z / 3.0]) - 1.0
        });
        assert_cuts_follow(a.clone().union(b.clone()), |point| ball(point).min(cuboid(point)));
        assert_cuts_follow(a.clone().intersection(b.clone()), |point| ball(point).max(cuboid(point)));
        assert_cuts_follow(a.clone().difference(b), |point| ball(point).max(-cuboid(point)));
        assert_cuts_follow(a.inverted(), |point| -ball(point));
        // A true distance, a steep function and a mere sign.
        assert_cuts_follow(Sdf::new(cuboid), cuboid);
        assert_cuts_follow(Sdf::new(move |point| 50.0 * (length(own(point)).powi(2) - 16.0)), ball);
        assert_cuts_follow(Sdf::new(move |point| 100.0 * ball(point).signum()), ball);
    }
}

#[test]
fn nodes_on_a_wall_are_solid_and_their_neighbours_see_q_of_one() {
    // Twelve nodes lie on this circle, and eight links touch it there as tangents.
    let on_nodes = [
        Ball::new([8.5, 8.5], 5.0).into_compound(),
        Cuboid::new([4.5, 5.5], [12.5, 11.5]).into_compound(),
    ];
    for (shape, covered) in on_nodes.into_iter().zip([81, 63]) {
        for shell in [false, true] {
            let builder = trt(0.8).builder([17, 17]).acceleration([1e-9, 0.0]);
            let add = if shell { elibb::Builder::shell } else { elibb::Builder::solid };
            let mut flow = add(builder, "shape", shape.clone(), ElibbFq).build().unwrap();
            flow.run_until_steady(1e-7).unwrap();
            assert!(flow.link_loads("shape").unwrap().iter().all(|link| link.q > 1e-3));
            let [drag, lift] = flow.load("shape").unwrap().force;
            assert_relative_eq!(drag, 1e-9 * f64::from(17 * 17 - covered), max_relative = 1e-3);
            assert!(lift.abs() < 1e-6 * drag);
        }
    }
}

#[test]
fn walls_at_both_ends_of_a_link_stay_accurate() {
    for scheme in [Scheme::ElibbF, Scheme::ElibbFq, Scheme::ElibbU, Scheme::Bfl, Scheme::Tao] {
        for q in [0.0, 1.0] {
            let report = Couette::new(24, q).run(&method(trt(0.8), scheme)).unwrap();
            assert!(
                report.flow.fluid_node_count() == 24 && report.rrse < 5e-3,
                "{scheme} at {q}: {}",
                report.rrse
            );
        }
    }
}

fn gap_of_one_node(rule: impl Boundary) -> Simulation<2> {
    let rock = Cuboid::new([f64::NEG_INFINITY, 1.2], [f64::INFINITY, 2.1]).inverted();
    let mut flow = trt(1.0)
        .builder([3, 4])
        .acceleration([1e-9, 0.0])
        .solid("rock", rock, rule)
        .build()
        .unwrap();
    flow.run_until_steady(1e-10).unwrap();
    flow
}

#[test]
fn a_gap_one_node_wide_needs_no_second_node() {
    let flow = gap_of_one_node(ElibbF.with_correction(Correction::Parabolic));
    assert_relative_eq!(
        top_speed(&flow),
        1e-9 * 0.3 * 0.6 / (2.0 * flow.viscosity()),
        max_relative = 1e-8
    );
    assert_eq!(flow.warnings(), []);
    // Of each node's six links, only the three with q = 0.3 want a second node.
    assert!(matches!(gap_of_one_node(Bfl).warnings(), [Warning::NarrowGap { links: 9, .. }]));
}

#[test]
fn walls_thinner_than_a_cell_keep_the_two_sides_apart() {
    let (low, high) = ([f64::NEG_INFINITY, 6.9], [f64::INFINITY, 7.0]);
    let thin = [
        Cuboid::new(low, high).into_compound(),
        Sdf::new(|[_, y]: [f64; 2]| (y - 6.9001).abs() - 1e-4).into_compound(),
    ];
    let lidded = || {
        trt(0.8).builder([4, 12]).wall(Face::YMax, Halfway).sliding_wall(
            Face::YMin,
            |_| [0.01, 0.0],
            Halfway,
        )
    };
    let solids = thin.iter().map(|shape| lidded().solid("plate", shape.clone(), ElibbFq));
    let shells =
        thin.iter().cloned().chain([HalfSpace::new([0.0, 6.9], [0.0, -1.0]).into_compound()]);
    for builder in solids.chain(shells.map(|shape| lidded().shell("plate", shape, ElibbFq))) {
        let mut flow = builder.build().unwrap();
        flow.run_until_steady(1e-9).unwrap();
        assert_eq!(flow.fluid_node_count(), 48);
        for ([_, y], u) in flow.velocity().fluid() {
            assert!(
                (u[0] - 0.01 * (1.0 - y / 6.9).max(0.0)).abs() < if y < 6.9 { 1e-7 } else { 1e-16 }
            );
        }
        assert_relative_eq!(
            flow.load("plate").unwrap().force[0],
            4.0 * 0.1 * 0.01 / 6.9,
            max_relative = 1e-3
        );
    }
}

#[test]
fn overlapping_solids_act_as_their_union() {
    let (a, b) = (Ball::new([9.2, 8.1], 4.4), Cuboid::new([10.3, 6.2], [17.7, 9.9]));
    let builder = || trt(0.8).builder([24, 16]).acceleration([1e-5, 2e-6]);
    let mut apart =
        builder().solid("a", a.clone(), ElibbF).solid("b", b.clone(), ElibbF).build().unwrap();
    let mut joined = builder()
        .solid("both", Compound::union_of([a.into_compound(), b.into_compound()]), ElibbF)
        .build()
        .unwrap();
    apart.run(300).unwrap();
    joined.run(300).unwrap();
    assert_eq!(state(&apart), state(&joined));
    let sum = apart.load("a").unwrap().force[0] + apart.load("b").unwrap().force[0];
    assert_relative_eq!(sum, joined.load("both").unwrap().force[0], max_relative = 1e-12);
}

#[test]
fn a_shape_across_the_seams_is_the_same_shape() {
    for cavity in [false, true] {
        let run = |centre: [f64; 3]| {
            let shape = Ellipsoid::new(centre, [4.0, 2.5, 3.0])
                .rotated(Rotation::about([1.0, 2.0, 3.0], 0.7), centre);
            let spinning =
                move |[x, y, _]: [f64; 3]| [2e-3 * (centre[1] - y), 2e-3 * (x - centre[0]), 0.0];
            let surface = if cavity { shape.inverted() } else { shape }.with_velocity(spinning);
            let builder = trt_3d(0.8).builder([12, 11, 13]).acceleration([1e-5, 0.0, 0.0]);
            let mut flow = builder.solid("shape", surface, ElibbFq).build().unwrap();
            flow.run(40).unwrap();
            let load = flow.load("shape").unwrap();
            [load.force, load.torque, flow.superficial_velocity().unwrap()].concat()
        };
        let inside = run([6.2, 5.3, 6.1]);
        for centre in [[0.2, 5.3, 6.1], [11.2, 0.3, 12.1], [-0.8, 11.3, 0.1]] {
            assert!(largest_difference(&run(centre), &inside) < 1e-12, "at {centre:?}");
        }
    }
}
