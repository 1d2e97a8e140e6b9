//! The repulsion that keeps bodies out of each other and out of walls.
//!
//! Within [`RANGE`] of another surface, the points of a body's surface share one damped spring. It
//! is as stiff as the bodies are heavy, so that every contact lasts the same dozen steps.

use std::array::from_fn;

use super::scene::{Other, Pair, RANGE, Scene, Touch};
use crate::body::Rigid;
use crate::body::dynamics::sum;
use crate::parallel;
use crate::reused::List;
use crate::vector::{Vector, cross, dot, lift, lower, scale, sub};

/// In radians per step. A body at a speed of 0.25 is stopped within the range.
const FREQUENCY: f64 = 0.25;
const DAMPING: f64 = 0.25;
/// The steps over which the range grows to its full length, for a body that starts within it.
const EASING: f64 = 2000.0;

/// A pair, with the loads on its body and on the other.
type Push = (usize, Other, [[Vector; 2]; 2]);

fn pack(&(body, other, [[a, b], [c, d]]): &Push) -> [Vector; 5] {
    [lift(other.numbers_with(body)), a, b, c, d]
}

fn unpack([pair, a, b, c, d]: [Vector; 5]) -> Push {
    let (body, other) = Other::of_numbers(lower(pair));
    (body, other, [[a, b], [c, d]])
}

impl Scene<'_> {
    /// How deep each body lies within the range of something else.
    pub fn depths(&self) -> Vec<f64> {
        let mut depths = vec![0.0; self.bodies.len()];
        for pair in &*self.close_pairs(|_, _| true) {
            let (body, touches) = (pair.body, self.touches(pair, RANGE));
            depths[body] = touches.iter().map(|touch| touch.depth).fold(depths[body], f64::max);
        }
        depths
    }

    /// The repulsion's force and torque on each body. A spring that the `first_depths` had
    /// compressed would shoot its body away, so it comes in slowly.
    pub fn repulsion(&self, first_depths: &[f64], step: u64) -> List<[Vector; 2]> {
        let range =
            |body: usize| RANGE - first_depths[body] * (1.0 - step as f64 / EASING).max(0.0);
        let mut pairs = self.close_pairs(|_, _| true);
        pairs.retain(|&Pair { body, other, .. }| {
            self.bodies[body].is_free() || self.body(other).is_some_and(Rigid::is_free)
        });
        let push = |k: usize| {
            let pair @ &Pair { body, other, .. } = &pairs[k];
            (body, other, self.push(pair, range(body)))
        };
        let mut pushes: List<_> = parallel::map_reused(pairs.len(), 1, push).collect();
        self.homes.pool(&mut pushes, |&(body, other, _)| other.order_with(body), pack, unpack);
        let mut loads = List::filled(self.bodies.len(), [[0.0; 3]; 2]);
        for &(body, other, [on_body, on_other]) in &*pushes {
            loads[body] = sum(loads[body], on_body);
            if let Other::Body(other) = other {
                loads[other] = sum(loads[other], on_other);
            }
        }
        loads
    }

    /// The loads on the body and on the other.
    fn push(&self, pair: &Pair, range: f64) -> [[Vector; 2]; 2] {
        let (touches, mut loads) = (self.touches(pair, range), [[[0.0; 3]; 2]; 2]);
        if touches.is_empty() {
            return loads;
        }
        let sides = [Some(&self.bodies[pair.body]), self.body(pair.other)]
            .map(|body| body.map(|body| (body, body.response())));
        let weights: f64 = touches.iter().map(|touch| touch.depth).sum();
        for &Touch { points, normal, depth } in &*touches {
            let (mut approach, mut mobility, mut levers) = (0.0, 0.0, [[[0.0; 3]; 2]; 2]);
            for (k, sign) in [1.0, -1.0].into_iter().enumerate() {
                let Some((body, response)) = &sides[k] else { continue };
                let push = scale(normal, sign);
                levers[k] = [push, cross(sub(points[k], body.now.position), push)];
                approach -= dot(body.velocity_at(points[k]), push);
                let [linear, angular] = response(levers[k]);
                // A body that cannot give way along the normal must not make the spring rigid.
                let least =
                    if body.is_free() { 0.1 / (body.density() * body.volume.mass) } else { 0.0 };
                mobility += (dot(linear, levers[k][0]) + dot(angular, levers[k][1])).max(least);
            }
            let spring = (FREQUENCY * FREQUENCY * depth + DAMPING * approach).max(0.0);
            let force = spring * depth / weights / mobility;
            loads = from_fn(|k| sum(loads[k], levers[k].map(|lever| scale(lever, force))));
        }
        loads
    }
}
