//! What the compiler accepts, and what it says when it does not.

use elibb::prelude::*;

#[test]
fn simulations_move_between_threads() {
    let builder = Simulation::builder(D2Q9, [4, 4]).collision(Trt::with_tau(0.8));
    let spawn = |builder: elibb::Builder<_, 2>| std::thread::spawn(|| builder.build());
    let flows = [builder.clone(), builder.initial_density(|_| 2.0)]
        .map(spawn)
        .map(|thread| thread.join().unwrap().unwrap());
    let density = std::thread::scope(|scope| {
        scope.spawn(|| flows[1].mean_density().unwrap()).join().unwrap()
    });
    assert!(flows[0].mean_density().unwrap() == 1.0 && (density - 2.0).abs() < 1e-14);
}

#[test]
#[ignore = "builds the crate again, and holds for the wording of one compiler release"]
fn a_wrong_composition_says_what_to_do() {
    trybuild::TestCases::new().compile_fail("tests/compile_errors/*.rs");
}
