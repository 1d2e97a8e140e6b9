//! A velocity set of your own: 27 velocities, with weights half-way between D3Q19's and D3Q15's.

use elibb::cases::{Array, Method};
use elibb::prelude::*;

struct Blend;

// Velocities and weights are all that it takes. Opposites, moment bases and the kernel are derived.
// Change one number, and the compiler says which moment is wrong.
impl Lattice<3, 27> for Blend {
    const VELOCITIES: [[i32; 3]; 27] = {
        let mut velocities = [[0; 3]; 27];
        let mut i = 0;
        while i < 27 {
            velocities[i as usize] = [i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1];
            i += 1;
        }
        velocities
    };

    const WEIGHTS: [f64; 27] = {
        // At rest, towards a face, towards an edge, towards a corner.
        let by_length = [5.0 / 18.0, 1.0 / 12.0, 1.0 / 72.0, 1.0 / 144.0];
        let mut weights = [0.0; 27];
        let mut i = 0;
        while i < 27 {
            let [x, y, z] = Self::VELOCITIES[i];
            weights[i] = by_length[(x * x + y * y + z * z) as usize];
            i += 1;
        }
        weights
    };
}

fn main() -> elibb::Result<()> {
    let collision = Trt::with_tau(1.0);
    let models = [
        ("D3Q15", Model::new(D3Q15, collision)),
        ("D3Q19", Model::new(D3Q19, collision)),
        ("Blend", Model::new(Blend, collision)),
    ];

    println!("Drag in a cubic array of spheres (Zick and Homsy: 4.292)");
    for (name, model) in models {
        let array = Array::spheres(24, 0.125, [0.31, 0.17, 0.43]);
        println!("{name}  {:.3}", array.run(&Method::new(model, ElibbFq))?.drag);
    }
    Ok(())
}
