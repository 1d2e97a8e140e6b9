use elibb::cases::Method;
use elibb::prelude::*;
use proptest::test_runner::{Config, RngSeed};

pub fn trt(tau: f64) -> Model<2> {
    Model::new(D2Q9, Trt::with_tau(tau))
}

pub fn trt_3d(tau: f64) -> Model<3> {
    Model::new(D3Q19, Trt::with_tau(tau))
}

/// Tests already run side by side, so each keeps to one thread.
pub fn method<const D: usize>(model: Model<D>, wall: impl Boundary) -> Method<D> {
    Method::new(model, wall).threads(1)
}

pub fn seeded(cases: u32) -> Config {
    Config {
        rng_seed: RngSeed::Fixed(2021),
        failure_persistence: None,
        max_shrink_iters: 50,
        ..Config::with_cases(cases)
    }
}

/// Density and velocity of every node, in one list.
pub fn state<const D: usize>(flow: &Simulation<D>) -> Vec<f64> {
    [flow.density().values(), flow.velocity().values().as_flattened()].concat()
}

pub fn largest_difference(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap_or(0.0)
}

pub fn top_speed<const D: usize>(flow: &Simulation<D>) -> f64 {
    flow.velocity().magnitude().values().iter().copied().max_by(f64::total_cmp).unwrap()
}

/// The message of the error that `result` must be.
#[track_caller]
pub fn refusal<T: std::fmt::Debug>(result: elibb::Result<T>) -> String {
    result.unwrap_err().to_string()
}

#[track_caller]
pub fn assert_mentions(message: &str, words: &[&str]) {
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} not all in: {message}");
}
