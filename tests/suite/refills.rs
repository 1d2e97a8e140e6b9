//! What a refill of a user's own sees, and what becomes of its answer.

use std::array::from_fn;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use approx::assert_abs_diff_eq;
use elibb::body::{FreshNode, Refill};
use elibb::prelude::*;

use crate::support::{largest_difference, state, trt};

const VELOCITY: [f64; 2] = [0.05, 0.0];

/// A disc that is towed through fluid at rest.
fn towed(refill: impl Refill) -> Vec<f64> {
    let disc = Body::driven(Ball::new([8.3, 9.1], 4.0)).velocity(VELOCITY).refill(refill);
    let builder = trt(0.8).builder([24, 18]).initial_density(|_| 1.02);
    let mut flow = builder.body("disc", disc, ElibbFq).threads(1).build().unwrap();
    flow.run(60).unwrap();
    state(&flow)
}

fn second_order(node: &FreshNode, i: usize, density: f64, u: [f64; 3]) -> f64 {
    let dot = |a: [f64; 3]| (0..3).map(|axis| a[axis] * u[axis]).sum::<f64>();
    let along = dot(node.c(i));
    node.weight(i) * density * (1.0 + 3.0 * along + 4.5 * along * along - 1.5 * dot(u))
}

struct HandWritten {
    surplus: f64,
    iterations: usize,
}

impl Refill for HandWritten {
    fn start(&self, node: &FreshNode, i: usize) -> f64 {
        second_order(node, i, node.density() + self.surplus, node.wall_velocity())
    }

    fn iterations(&self) -> usize {
        self.iterations
    }
}

#[test]
fn a_hand_written_refill_matches_the_built_in_ones() {
    let own = |surplus, iterations| towed(HandWritten { surplus, iterations });
    let [none, two, five] = [0, 2, 5].map(|iterations| own(0.0, iterations));
    assert!(largest_difference(&none, &towed(EquilibriumRefill)) < 1e-14);
    assert!(largest_difference(&two, &towed(LocalIteration::with_iterations(2))) < 1e-14);
    assert!(largest_difference(&five, &towed(LocalIteration)) < 1e-14);
    for other in [&none, &five, &own(0.01, 2)] {
        assert!(largest_difference(other, &two) > 1e-4);
    }
}

/// Checks the view of each fresh node, and counts them.
struct Inspecting(Arc<AtomicUsize>);

impl Refill for Inspecting {
    fn start(&self, node: &FreshNode, i: usize) -> f64 {
        assert_eq!((node.direction_count(), node.previous(i)), (9, node.weight(i)));
        assert_eq!(node.c(node.opposite(i)), node.c(i).map(|c| -c));
        assert_eq!(node.wall_velocity(), [VELOCITY[0], VELOCITY[1], 0.0]);
        // The disc has just left, so it lies ahead and the fluid behind.
        if node.c(i) == [-1.0, 0.0, 0.0] {
            assert!(node.neighbour(i).is_some());
            self.0.fetch_add(1, Ordering::Relaxed);
        }
        let mut densities = Vec::new();
        for other in (0..9).filter_map(|k| node.neighbour(k)) {
            let density: f64 = (0..9).map(|k| other.population(k)).sum();
            let u = from_fn(|a| (0..9).map(|k| node.c(k)[a] * other.population(k) / density).sum());
            let equilibrium = second_order(node, i, density, u);
            assert_abs_diff_eq!(node.equilibrium(i, density, u), equilibrium, epsilon = 1e-15);
            let rest = other.population(i) - equilibrium;
            assert_abs_diff_eq!(other.non_equilibrium(i), rest, epsilon = 1e-15);
            densities.push(density);
        }
        let mean = densities.iter().sum::<f64>() / densities.len() as f64;
        assert_abs_diff_eq!(node.density(), mean, epsilon = 1e-14);
        EquilibriumRefill.start(node, i)
    }
}

#[test]
fn a_refill_sees_its_node_and_the_neighbours() {
    let count = Arc::new(AtomicUsize::new(0));
    towed(Inspecting(count.clone()));
    // The disc spans eight rows, and moves on by three cells.
    assert_eq!(count.load(Ordering::Relaxed), 24);
}
