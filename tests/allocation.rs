//! Stepping allocates nothing. This is a program of its own, since it replaces the allocator.

use std::alloc::System;

use elibb::prelude::*;
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// One test, since the counts are the whole program's.
#[test]
fn steps_allocate_nothing() {
    among_fixed_walls();
    for lubrication in [false, true] {
        in_a_suspension(lubrication);
    }
}

/// Lists grow while the balls reach new rows and new neighbours, but nothing is made anew in each step.
fn in_a_suspension(lubrication: bool) {
    let balls = Packing::new([96, 64], 0.45, [4.0, 5.0]).walls(Axis::Y).balls().unwrap();
    let shear = |[_, y]: [f64; 2]| [1e-3 * (y - 32.0), 0.0];
    let mut flow = Simulation::builder(D2Q9, [96, 64])
        .collision(Trt::with_tau(0.8))
        .sliding_wall(Face::YMin, shear, Halfway)
        .sliding_wall(Face::YMax, shear, Halfway)
        .initial_velocity(shear)
        .bodies("ball", balls.into_iter().map(|ball| Body::free(ball, 1.0)), ElibbFq)
        .lubrication(lubrication)
        .conserve_mass(true)
        .threads(1)
        .build()
        .unwrap();
    flow.run(1500).unwrap();

    let region = Region::new(ALLOCATOR);
    flow.run(1000).unwrap();
    // It is about 70. A single list that each step made anew would add 1000.
    let stats = region.change();
    assert!(stats.allocations + stats.reallocations < 150, "{stats:?}");
}

fn among_fixed_walls() {
    let pulsing =
        Ball::new([90.0, 60.0], 9.0).with_unsteady_velocity(|_, time| [0.01 * time.sin(), 0.0]);
    let mut flow = Simulation::builder(D2Q9, [128, 128])
        .collision(Trt::with_tau(0.8))
        .acceleration([1e-6, 0.0])
        .solid("tabled", Ball::new([30.0, 30.0], 12.0), Bfl)
        .shell("called", pulsing, ElibbF.with_estimate(Estimate::Regularized))
        .threads(3)
        .build()
        .unwrap();
    flow.run(100).unwrap();

    let region = Region::new(ALLOCATOR);
    flow.run(2000).unwrap();
    (0..200).for_each(|_| flow.run(1).unwrap());
    let stats = region.change();
    assert_eq!((stats.allocations, stats.reallocations), (0, 0));
}
