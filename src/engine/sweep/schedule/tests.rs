use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const CACHES: Caches = Caches::new(1 << 20, 16 << 20);

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(400)
    })]

    /// Each task starts from the state that the phase began with, so it cannot lean on another.
    #[test]
    fn every_row_steps_once_and_after_its_neighbours(
        ny in 1..40_usize,
        nz in 1..40_usize,
        threads in 1..10_usize,
        row_bytes in 10_000..3_000_000_usize,
        wanted in 1..40_usize,
        skew in 0..50_usize,
    ) {
        let cost: Vec<_> = (0..ny * nz).map(|row| if row < ny * nz / 3 { skew } else { 1 }).collect();
        let schedule = Schedule::new([ny, nz], &cost, row_bytes, threads, CACHES);
        let steps = wanted.min(schedule.depth);
        let mut done = vec![0; ny * nz];
        for phase in schedule.phases(steps) {
            let start = done.clone();
            for &task in &phase.tasks {
                let mut own = start.clone();
                schedule.walk(task, steps, |y, z, step| {
                    assert_eq!((own[y + ny * z], done[y + ny * z]), (step, step));
                    for (dy, dz) in (0..9).map(|k| (ny - 1 + k % 3, nz - 1 + k / 3)) {
                        assert!(own[(y + dy) % ny + ny * ((z + dz) % nz)] >= step);
                    }
                    own[y + ny * z] += 1;
                    done[y + ny * z] += 1;
                });
            }
        }
        prop_assert!(done.iter().all(|&taken| taken == steps));
    }
}

#[test]
fn work_balances_on_64_cores() {
    for size in [[192, 192], [2048, 1], [96, 400]] {
        let schedule = Schedule::new(size, &vec![1; size[0] * size[1]], 30_000, 64, CACHES);
        let mut critical_path = 0;
        for phase in &schedule.phases {
            let mut busy = [0; 64];
            for &task in &phase.tasks {
                let idlest = busy.iter_mut().min().unwrap();
                schedule.walk(task, schedule.depth, |_, _, _| *idlest += 1);
            }
            critical_path += busy.iter().max().unwrap();
        }
        let ideal = size[0] * size[1] * schedule.depth / 64;
        assert!(schedule.depth >= 5, "{size:?} fuses only {} steps", schedule.depth);
        assert!(10 * critical_path < 12 * ideal, "{size:?}: {critical_path} against {ideal}");
    }
}
