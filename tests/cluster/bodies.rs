//! Bodies that ranks share.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use elibb::Builder;
use elibb::prelude::*;

use crate::launch::on_ranks;
use crate::{agrees, agrees_on, plane, space};

pub fn drifting() -> Builder<Model<3>, 3> {
    let stream = [0.01, 0.07, 0.09];
    let egg =
        Body::free(Ellipsoid::new([6.0, 6.2, 6.3], [2.0, 2.5, 3.0]), 2.0).spin([0.01, 0.0, 0.0]);
    let bubble = Body::free(Ball::new([10.0, 12.0, 11.0], 2.0), 0.8).shell(true);
    let builder = space([12, 14, 13]).initial_velocity(move |_| stream).conserve_mass(true);
    builder.body("wall", egg, ElibbFq).body("bubble", bubble, Bfl).threads(1)
}

#[test]
fn free_bodies_cross_ranks_and_the_seam() {
    on_ranks(&[2, 3, 4], |cluster, _| agrees(cluster, drifting, &[1, 160], 0.0));
}

#[test]
fn a_suspension_agrees_to_the_last_bit() {
    on_ranks(&[2, 4], |cluster, _| {
        let balls = Packing::new([16, 20, 24], 0.3, [3.0]).walls(Axis::Y).balls().unwrap();
        let body = |k: usize| {
            Body::free(balls[k].clone(), 3.0).velocity([0.0, 0.02 * (k as f64).sin(), 0.05])
        };
        let builder = space([16, 20, 24])
            .walls(Axis::Y, Halfway)
            .lubrication(true)
            .contact(Contact::new().friction(0.3))
            .body("wall", body(0), ElibbFq)
            .bodies("ball", (1..balls.len()).map(body), ElibbFq)
            .conserve_mass(true);
        agrees_on(cluster, builder, &[1, 60], 0.0);
    });
}

/// Discs and ellipses, enough for the ranks to share them out, which drift along y past a post. `pull` acts on one.
fn crowd(pull: impl Fn(BodyState<2>) -> [f64; 2] + Send + Sync + 'static) -> Builder<Model<2>, 2> {
    let body = |k: usize| {
        let jitter = 0.4 * (k as f64).sin();
        let centre = [4.0 + 7.5 * (k % 3) as f64 + jitter, 3.6 + 7.0 * (k / 3) as f64 - jitter];
        let body = match k % 4 {
            0 => Body::free(Ellipsoid::new(centre, [3.1, 2.4]), 2.0),
            _ => Body::free(Ball::new(centre, 2.9), 4.0),
        };
        body.velocity([0.05 * jitter, 0.06 + 0.05 * jitter])
    };
    plane([23, 70])
        .walls(Axis::X, Halfway)
        .initial_velocity(|_| [0.0, 0.06])
        .solid("post", Ball::new([11.0, 67.0], 1.5), ElibbFq)
        .body("wall", body(0).force(pull), ElibbFq)
        .bodies("grain", (1..27).map(body), ElibbFq)
        .conserve_mass(true)
}

#[test]
fn a_crowd_of_any_shapes_agrees_to_the_last_bit_with_repulsion_and_with_lubrication() {
    on_ranks(&[2, 5], |cluster, _| {
        for lubrication in [false, true] {
            let builder = crowd(|body| [-1e-2 * body.velocity[0], 0.0]).lubrication(lubrication);
            agrees_on(cluster, builder, &[1, 150], 0.0);
        }
    });
}

#[test]
fn every_rank_asks_a_closure_about_a_body_and_meets_its_error() {
    on_ranks(&[3], |cluster, _| {
        let calls = Arc::new(AtomicUsize::new(0));
        let counted = calls.clone();
        let pull = move |body: BodyState<2>| {
            counted.fetch_add(1, Ordering::Relaxed);
            [if body.step < 9 { 0.0 } else { f64::NAN }, 0.0]
        };
        let mut flow = crowd(pull).cluster(cluster).build().unwrap();
        calls.store(0, Ordering::Relaxed);
        let message = flow.run(20).unwrap_err().to_string();
        assert!(message.contains("outside force") && !message.contains("rank"), "{message}");
        assert_eq!(calls.load(Ordering::Relaxed), 10);
    });
}
