//! Costs that must not grow with what is far away, counted and not timed.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use elibb::prelude::*;
use rayon::prelude::*;

use crate::support::trt;

#[test]
fn a_load_and_a_probe_touch_only_the_solids_nearby() {
    const SIDE: usize = 45;
    let calls: Arc<Vec<_>> = Arc::new((0..SIDE * SIDE).map(|_| AtomicUsize::new(0)).collect());
    let builder = (0..SIDE * SIDE).fold(trt(0.8).builder([6 * SIDE; 2]), |builder, k| {
        let [x, y] = [k % SIDE, k / SIDE].map(|n| 6.0 * n as f64 + 3.1);
        let (of_shape, of_velocity) = (calls.clone(), calls.clone());
        let disc = Sdf::new(move |point: [f64; 2]| {
            of_shape[k].fetch_add(1, Relaxed);
            (point[0] - x).hypot(point[1] - y) - 1.5
        });
        let disc = disc.within([x - 1.6, y - 1.6], [x + 1.6, y + 1.6]).with_velocity(move |_| {
            of_velocity[k].fetch_add(1, Relaxed);
            [0.01, 0.0]
        });
        builder.solid(k.to_string(), disc, ElibbFq)
    });
    let mut flow = builder.threads(1).build().unwrap();
    flow.run(2).unwrap();
    let touched =
        || (0..calls.len()).filter(|&k| calls[k].swap(0, Relaxed) > 0).collect::<Vec<_>>();
    assert_eq!(touched().len(), SIDE * SIDE);

    flow.load("1000").unwrap();
    assert_eq!(touched(), [1000]);
    flow.probe([60.1, 60.2]).unwrap();
    assert_eq!(touched(), [9 * SIDE + 9, 9 * SIDE + 10, 10 * SIDE + 9, 10 * SIDE + 10]);
    flow.probe([0.1, 3.0]).unwrap();
    assert_eq!(touched(), [0, SIDE - 1]);
}

#[test]
fn a_sweep_in_a_parallel_iterator_keeps_few_cases_alive() {
    let (alive, most) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let case = |k: u32| {
        most.fetch_max(alive.fetch_add(1, Relaxed) + 1, Relaxed);
        let builder = trt(0.6 + 0.01 * f64::from(k)).builder([32; 2]);
        builder.threads(1).build().unwrap().run(5).unwrap();
        alive.fetch_sub(1, Relaxed);
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    pool.install(|| (0..60).into_par_iter().for_each(case));
    assert!(most.into_inner() <= 3);
}
