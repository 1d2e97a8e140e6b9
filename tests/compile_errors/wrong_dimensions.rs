use elibb::prelude::*;

fn main() {
    let _ = Simulation::builder(D3Q19, [8, 8]);
}
