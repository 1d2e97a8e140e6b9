use elibb::prelude::*;

fn main() {
    let _ = Simulation::builder(D2Q9, [8, 8]).solid("ball", Ball::new([4.0; 3], 2.0), Bfl);
    let _ = Simulation::builder(D2Q9, [8, 8]).solid("floor", |[_, y]: [f64; 2]| y - 1.0, Bfl);
}
