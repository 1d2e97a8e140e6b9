use elibb::prelude::*;

fn main() {
    let _ = Simulation::builder(D3Q15, [8, 8, 8]).collision(Recursive::with_tau(0.8));
    let _ = Simulation::builder(D3Q15, [8, 8, 8]).equilibrium(Hermite::<U3>::new());
}
