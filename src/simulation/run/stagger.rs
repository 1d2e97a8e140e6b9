//! The staggered momentum Σ (−1)^(x + t) j_x (Zanetti, Phys. Rev. A 40, 1539, 1989).
//!
//! Streaming, collision and half-way walls all keep it. So what a start has put in never decays: it makes
//! velocities and loads alternate from step to step, and has to be taken out.

use std::array::from_fn;

use crate::Result;
use crate::geometry::vector::{Vector, norm};
use crate::simulation::Core;

fn staggered(node: [usize; 3], vector: Vector) -> Vector {
    from_fn(|axis| if node[axis].is_multiple_of(2) { vector[axis] } else { -vector[axis] })
}

impl Core {
    /// Takes a step, and then removes what has changed its sign unless that is below `noise`. Returns its
    /// root mean square. The flow must be steady otherwise.
    pub(super) fn remove_staggered_momentum(&mut self, noise: f64) -> Result<f64> {
        let measure = |core: &Self| {
            let (domain, lattice) = (core.engine.domain(), &core.engine.physics().lattice);
            core.engine.region_sums(|row, x, flow| {
                let [x, y, z] = staggered(domain.node(row, x), flow.u)
                    .map(|u| u * lattice.momentum_density(flow.delta_rho));
                [x, y, z, 1.0]
            })
        };
        let before = measure(self);
        self.run(1)?;
        let (mut squares, mut nodes) = (0.0, 0.0);
        let opposite = |(before, after): (&[f64; 4], [f64; 4])| {
            let mean: Vector =
                from_fn(|axis| 0.5 * (before[axis] - after[axis]) / after[3].max(1.0));
            (squares, nodes) = (squares + after[3] * norm(mean).powi(2), nodes + after[3]);
            mean
        };
        let cures: Vec<_> = before.iter().zip(measure(self)).map(opposite).collect();
        let size = (squares / nodes).sqrt();
        if size > noise {
            self.engine.add_momentum(|node, region| staggered(node, cures[region]));
        }
        // The loads are those of the last step.
        self.run(1).map(|()| size)
    }
}
