use elibb::prelude::*;

fn main() {
    let _ = Simulation::builder(D2Q9, [8, 8]).walls(Axis::Y, Trt::with_tau(0.8));
}
