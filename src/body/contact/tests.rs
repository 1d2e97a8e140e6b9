use super::chains::leaders;
use super::scene::{Barrier, Barriers, Other, RANGE, Scene};
use crate::body::homes::Homes;
use crate::body::{Body, Rigid};
use crate::geometry::{Ball, BoxTree, Cuboid, Edge, Grid, Shape};

/// Discs and fixed posts in turn, which fill a periodic box of this `side`, and a paddle across it.
fn crowd(side: usize) -> (Grid, Vec<Rigid>, Barriers) {
    let grid = Grid { dims: 2, size: [7 * side, 7 * side, 1], edges: [Edge::Periodic; 6] };
    let disc = |k: usize| {
        let jitter = [0.618, 0.414].map(|step| 1.8 * (k as f64 * step).fract());
        Ball::new([7.0 * (k % side) as f64 + jitter[0], 7.0 * (k / side) as f64 + jitter[1]], 2.5)
    };
    let paddle = Body::driven(Cuboid::new([1.0, 4.3], [7.0 * side as f64 - 3.0, 4.5]));
    let bodies =
        (0..side * side).filter(|k| k % 3 > 0).map(|k| Body::free(disc(k), 2.0)).chain([paddle]);
    let bodies = bodies.map(|body| Rigid::new(body.0, &grid, 0).unwrap()).collect();
    let post = |k| Barrier {
        name: String::new(),
        region: grid.with_images(disc(k).into_compound().0),
        solid: true,
        wall: None,
    };
    let list: Vec<_> = (0..side * side).step_by(3).map(post).collect();
    let tree = BoxTree::new(list.len(), |k| list[k].region.bounds());
    (grid, bodies, Barriers { list, tree })
}

#[test]
fn every_point_within_range_is_in_a_pair() {
    let (grid, bodies, barriers) = crowd(8);
    let homes = &Homes::default();
    let scene = Scene::new(&grid, &bodies, &barriers, homes);
    let found: usize =
        scene.close_pairs(|_, _| true).iter().map(|pair| scene.touches(pair, RANGE).len()).sum();
    let mut expected = 0;
    for (index, body) in bodies.iter().enumerate() {
        let size = |k: usize| (bodies[k].surface.len(), std::cmp::Reverse(k));
        let larger = (0..bodies.len()).filter(|&k| size(k) > size(index)).map(Other::Body);
        for other in larger.chain((0..barriers.list.len()).map(Other::Barrier)) {
            let gap = |point| scene.region(other).distance(scene.seen_by(other, point));
            expected += body.points().filter(|&point| gap(point).abs() < RANGE).count();
        }
    }
    assert!(found == expected && found > 30, "{found} of {expected}");
}

#[test]
fn ten_times_the_crowd_round_a_long_body_has_ten_times_the_points_to_test() {
    let [few, many] = [10, 32].map(|side| {
        let (grid, bodies, barriers) = crowd(side);
        let homes = &Homes::default();
        let pairs = Scene::new(&grid, &bodies, &barriers, homes).close_pairs(|_, _| true);
        pairs.iter().map(|pair| 1 + pair.points.len()).sum::<usize>()
    });
    assert!(many < 11 * few, "{few} and then {many}");
}

#[test]
fn each_rank_finds_its_share_of_the_pairs_and_together_they_find_each_once() {
    let (grid, bodies, barriers) = crowd(16);
    let pairs = |homes: &Homes| -> Vec<_> {
        let scene = Scene::new(&grid, &bodies, &barriers, homes);
        scene.close_pairs(|_, _| true).iter().map(|pair| pair.other.order_with(pair.body)).collect()
    };
    let home = |body: &Rigid| (grid.wrapped(body.middle())[1] / 28.0) as usize;
    let shares = [0, 1, 2, 3]
        .map(|rank| pairs(&Homes::without(bodies.iter().map(|body| home(body) != rank))));
    let (all, mut joined) = (pairs(&Homes::default()), shares.concat());
    joined.sort();
    assert_eq!(joined, all);
    assert!(shares.iter().all(|share| (all.len() / 8..all.len() / 2).contains(&share.len())));
}

#[test]
fn a_chain_holds_the_bodies_that_gaps_join_and_no_others() {
    let (grid, bodies, barriers) = crowd(16);
    let homes = &Homes::default();
    let gaps = Scene::new(&grid, &bodies, &barriers, homes).gaps();
    let mut expected: Vec<_> = (0..bodies.len()).collect();
    for gap in gaps.iter().cycle().take(gaps.len() * bodies.len()) {
        if let Other::Body(other) = gap.other {
            let first = expected[gap.body].min(expected[other]);
            (expected[gap.body], expected[other]) = (first, first);
        }
    }
    assert_eq!(*leaders(bodies.len(), &gaps), expected);
    let chains = (0..bodies.len()).filter(|&body| expected[body] == body).count();
    assert!((10..bodies.len() - 10).contains(&chains), "{chains}");
}
