//! The normals of shapes, against their closed forms.

use std::array::from_fn;

use elibb::geometry::{Polygon, Scan};
use elibb::prelude::*;
use proptest::prelude::*;

use crate::support::{largest_difference, seeded};

fn unit<const D: usize>(vector: [f64; D]) -> [f64; D] {
    let length = vector.iter().map(|x| x * x).sum::<f64>().sqrt();
    vector.map(|x| x / length)
}

#[track_caller]
fn assert_normal<const D: usize>(shape: &impl Shape<D>, point: [f64; D], direction: [f64; D]) {
    let found = shape.normal(point);
    assert!(largest_difference(&found, &unit(direction)) < 1e-8, "{found:?} at {point:?}");
}

/// Points on a face, an edge and a corner of the box from 0 to [4, 2, 6], with their normals.
const ON_BOX: [[[f64; 3]; 2]; 5] = [
    [[4.0, 0.7, 1.0], [1.0, 0.0, 0.0]],
    [[2.0, 0.0, 3.0], [0.0, -1.0, 0.0]],
    [[0.0, 2.0, 1.0], [-1.0, 1.0, 0.0]],
    [[4.0, 2.0, 0.0], [1.0, 1.0, -1.0]],
    [[4.0, 0.0, 6.0], [1.0, -1.0, 1.0]],
];

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn smooth_shapes_have_their_gradients(
        direction in [-1.0..1.0, -1.0..1.0, 0.1..1.0_f64],
        shift in [-9.0..9.0, -9.0..9.0, -9.0..9.0_f64],
        angle in 0.0..6.0,
    ) {
        let (axes, direction) = ([5.0, 2.0, 3.0], unit(direction));
        let point: [f64; 3] = from_fn(|a| axes[a] * direction[a]);
        let gradient: [f64; 3] = from_fn(|a| direction[a] / axes[a]);
        let level = move |p: [f64; 3]| (0..3).map(|a| (p[a] / axes[a]).powi(2)).sum::<f64>() - 1.0;
        let turn = Rotation::about([1.0, 2.0, 3.0], angle);
        let moved = from_fn(|a| 2.0 * turn.apply(point)[a] + shift[a]);
        for shape in [Ellipsoid::new([0.0; 3], axes).into_compound(), Sdf::new(level).into_compound()] {
            assert_normal(&shape, point, gradient);
            let placed = shape.rotated(turn, [0.0; 3]).scaled(2.0).translated(shift);
            assert_normal(&placed, moved, turn.apply(gradient));
            let hollow = Ball::new(shift, 30.0).difference(placed);
            assert_normal(&hollow, moved, turn.apply(gradient).map(|x| -x));
            assert_normal(&hollow, from_fn(|a| shift[a] + 30.0 * direction[a]), direction);
        }
        assert_normal(&HalfSpace::new(shift, point), shift, point);
        let across = unit([direction[2], 0.0, -direction[0]]);
        let pipe = Cylinder::between([0.0; 3], direction.map(|x| 4.0 * x), 2.0);
        assert_normal(&pipe, from_fn(|a| direction[a] + 2.0 * across[a]), across);
        assert_normal(&pipe, from_fn(|a| 4.0 * direction[a] + across[a]), direction);
    }
}

#[test]
fn a_box_has_the_same_normals_however_it_is_made() {
    let halves =
        Cuboid::new([0.0; 3], [2.0, 2.0, 6.0]).union(Cuboid::new([2.0, 0.0, 0.0], [4.0, 2.0, 6.0]));
    let whole = Cuboid::new([0.0; 3], [4.0, 2.0, 6.0]);
    let flush = whole.clone().union(Cuboid::new([1.0, 0.0, 2.0], [2.0, 1.0, 3.0]));
    let mask = Scan::from_mask([4, 2, 6], &[true; 48]).unwrap();
    for shape in [whole.into_compound(), halves, flush, mask.into_compound()] {
        ON_BOX.iter().for_each(|&[point, normal]| assert_normal(&shape, point, normal));
    }
}

#[cfg(feature = "mesh")]
#[test]
fn a_mesh_points_outwards_whatever_its_winding() {
    use elibb::geometry::Mesh;

    let corners = (0..8).map(|k| from_fn(|a| f64::from(k >> a & 1) * [4.0, 2.0, 6.0][a]));
    let faces =
        [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]];
    let triangles = faces.map(|[a, b, c, d]| [[a, b, c], [a, d, c]]);
    let cuboid = Mesh::new(corners.clone(), triangles.concat()).unwrap();
    ON_BOX.iter().for_each(|&[point, normal]| assert_normal(&cuboid, point, normal));
    let sheet = Mesh::new(corners, triangles[0]).unwrap();
    for point in [[2.0, 1.0, 0.0], [3.0, 0.5, 0.0], [0.0; 3]] {
        assert_eq!(sheet.normal(point).map(f64::abs), [0.0, 0.0, 1.0]);
    }
}

#[test]
fn a_polygon_points_outwards_in_both_orientations() {
    let corners = [[0.0, 0.0], [10.0, 5.0], [0.0, 10.0], [4.0, 5.0]];
    for arrowhead in [Polygon::new(corners), Polygon::new(corners.into_iter().rev())] {
        assert_normal(&arrowhead, [4.0, 2.0], [1.0, -2.0]);
        assert_normal(&arrowhead, [2.0, 2.5], [-5.0, 4.0]);
        assert_normal(&arrowhead, [10.0, 5.0], [1.0, 0.0]);
        assert_normal(&arrowhead, [4.0, 5.0], [-1.0, 0.0]);
    }
}

#[test]
fn scans_have_the_normals_of_their_faces_and_of_their_interpolant() {
    let step = Scan::from_mask([3, 2], &[true, true, true, true, false, false]).unwrap();
    assert_normal(&step, [2.0, 1.0], [0.0, 1.0]);
    assert_normal(&step, [3.0, 1.0], [0.0, 1.0]);
    assert_normal(&step, [1.0, 1.5], [1.0, 0.0]);
    assert_normal(&step, [1.0, 1.0], [1.0, 1.0]);
    let level = |k: u8| (f64::from(k % 8) + 0.5) * (f64::from(k / 8) + 0.5) - 7.0;
    let hyperbola = Scan::from_distances([8, 8], &(0..64).map(level).collect::<Vec<_>>()).unwrap();
    for x in [1.5, 2.0, 3.3] {
        assert_normal(&hyperbola, [x, 7.0 / x], [7.0 / x, x]);
    }
    assert_normal(&hyperbola, [0.0, 3.0], [-1.0, 0.0]);
}

#[test]
fn a_users_own_normal_is_used() {
    struct Floor;
    impl Shape<2> for Floor {
        fn distance(&self, [x, y]: [f64; 2]) -> f64 {
            (y - 0.1 * x).signum()
        }
        fn normal(&self, _: [f64; 2]) -> [f64; 2] {
            [-0.1, 1.0]
        }
    }
    assert_normal(&Floor.translated([0.0, 3.0]), [10.0, 4.0], [-0.1, 1.0]);
}
