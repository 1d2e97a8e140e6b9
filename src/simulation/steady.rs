//! Running until nothing changes.

use rayon::prelude::*;

use super::{Core, Simulation};
use crate::error::require_positive;
use crate::geometry::vector::{Vector, dot, sub};
use crate::{Error, Result};

/// Even, since the populations may swing between two states without the flow changing.
const LEAST_INTERVAL: u64 = 64;

/// Walls and τ near ½ have slow modes that the size of the box does not tell of.
const LEAST_PATIENCE: f64 = 50_000.0;

impl<const D: usize> Simulation<D> {
    /// Runs until the velocity field changes by less than `tolerance`, relative to its size, over
    /// the last eighth of the run. Returns the steps taken.
    ///
    /// For a flow that settles exponentially, the error that is left is below `tolerance` too. A
    /// tolerance that the precision cannot resolve is raised to 1e-5 for `f32` and 1e-13 for `f64`.
    ///
    /// # Errors
    /// Those of [`run`](Self::run), and [`Error::NotSteady`] once the change has stopped falling.
    pub fn run_until_steady(&mut self, tolerance: f64) -> Result<u64> {
        self.core.run_until_steady(tolerance, &|_| ())
    }
}

impl Core {
    pub(crate) fn run_until_steady(&mut self, tolerance: f64, report: &dyn Fn(u64)) -> Result<u64> {
        require_positive("the tolerance", tolerance)?;
        let single = self.engine.kernel.value_size() == size_of::<f32>();
        let tolerance = tolerance.max(if single { 1e-5 } else { 1e-13 });
        let length = self.engine.grid.size.into_iter().max().unwrap_or(1) as f64;
        let mut previous = vec![[0.0; 3]; self.engine.cuts.len() * self.engine.grid.size[0]];
        let mut peak = self.compare_velocity(&mut previous)[1];
        let (mut steps, mut best) = (0, (f64::INFINITY, 0));
        loop {
            let interval = (steps / 8_u64).next_multiple_of(LEAST_INTERVAL).max(LEAST_INTERVAL);
            self.run(interval)?;
            steps += interval;
            report(steps);
            let [difference, speed] = self.compare_velocity(&mut previous);
            // Against the peak, a flow that comes to rest is steady too.
            peak = peak.max(speed);
            if difference <= tolerance * peak || difference < self.noise() {
                return Ok(steps);
            }
            let change = difference / peak;
            if change < 0.5 * best.0 {
                best = (change, steps);
            }
            // Before it has diffused or been carried across the box, a flow may just be starting.
            let settling = (10.0 * length * length / self.viscosity()).min(200.0 * length / peak);
            if steps > 4 * best.1 && steps as f64 > settling.max(LEAST_PATIENCE) {
                return Err(Error::NotSteady { steps, change, tolerance });
            }
        }
    }

    /// The change in velocity that round-off alone keeps up in a fluid at rest.
    fn noise(&self) -> f64 {
        if self.engine.calls_rules() { 1e-16 } else { 0.0 }
    }

    /// Replaces `previous` with the velocity, and returns the root mean squares of the change and
    /// of the velocity itself.
    fn compare_velocity(&self, previous: &mut [Vector]) -> [f64; 2] {
        let rows = previous.par_chunks_mut(self.engine.grid.size[0]).enumerate();
        let sums = rows.map_init(Vec::new, |buffer, (row, previous)| {
            let mut sums = [0.0; 3];
            self.each_flow(row, buffer, |x, flow| {
                let change = sub(flow.u, std::mem::replace(&mut previous[x], flow.u));
                sums =
                    [sums[0] + dot(change, change), sums[1] + dot(flow.u, flow.u), sums[2] + 1.0];
            });
            sums
        });
        let [change, speed, nodes] =
            self.engine.team.total(self.engine.workers.enter(|| sums.collect::<Vec<_>>()));
        [(change / nodes).sqrt(), (speed / nodes).sqrt()]
    }
}
