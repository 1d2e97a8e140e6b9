//! Stepping allocates nothing. This is a program of its own, since it replaces the allocator.

use std::alloc::System;

use elibb::prelude::*;
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

#[test]
fn steps_allocate_nothing() {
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
