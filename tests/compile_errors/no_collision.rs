use elibb::prelude::*;

fn main() {
    let _ = Simulation::builder(D2Q9, [8, 8]).build();
}
