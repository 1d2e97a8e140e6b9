//! Running until nothing changes.

use rayon::prelude::*;

use crate::engine::Format;
use crate::error::require_positive;
use crate::geometry::vector::{Vector, dot, sub};
use crate::simulation::{Core, Simulation};
use crate::{Error, Result};

/// Even, since the populations may swing between two states without the flow changing.
const LEAST_INTERVAL: u64 = 64;

/// Walls and τ near ½ have slow modes that the size of the box does not tell of.
const LEAST_PATIENCE: f64 = 50_000.0;

impl<const D: usize> Simulation<D> {
    /// Runs until the velocity field changes by less than `tolerance`, relative to its size, over
    /// the last eighth of this run, and the changes still to come are as small. Returns the steps taken.
    ///
    /// A tolerance that the precision cannot resolve is raised to 1e-5 for `f32` and 1e-13 for `f64`.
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
        self.check_sound()?;
        let single = self.engine.kernel().format() == Format::Single;
        let tolerance = tolerance.max(if single { 1e-5 } else { 1e-13 });
        let length = self.engine.grid().size.into_iter().max().unwrap_or(1) as f64;
        let mut previous =
            vec![[0.0; 3]; self.engine.domain().row_count() * self.engine.grid().size[0]];
        let mut peak = self.compare_velocity(&mut previous)[1];
        let (mut steps, mut best, mut last_rate) = (0, (f64::INFINITY, 0), 0.0);
        let mut ratios = [1.0; 3];
        let viscous_time = length * length / self.viscosity();
        loop {
            let interval = (steps / 8_u64).next_multiple_of(LEAST_INTERVAL).max(LEAST_INTERVAL);
            self.run(interval)?;
            steps += interval;
            report(steps);
            let [difference, speed] = self.compare_velocity(&mut previous);
            // Against the peak, a flow that comes to rest is steady too.
            peak = peak.max(speed);
            // A start near the end state changes little, however far it still has to go. Until the
            // slowest mode has had its time, the changes to come must be small too.
            let rate = difference / interval as f64;
            ratios = [rate / std::mem::replace(&mut last_rate, rate), ratios[0], ratios[1]];
            let ratio = ratios.into_iter().fold(0.0, f64::max).min(1.0);
            let to_come = difference * ratio / (1.0 - ratio);
            let has_settled = to_come <= tolerance * peak || steps as f64 > 0.1 * viscous_time;
            if difference <= tolerance * peak && has_settled || difference <= self.noise(peak) {
                return Ok(steps);
            }
            let change = difference / peak;
            if change < 0.5 * best.0 {
                best = (change, steps);
            }
            // Before it has diffused or been carried across the box, a flow may just be starting.
            let settling = (10.0 * viscous_time).min(200.0 * length / peak);
            if steps > 4 * best.1 && steps as f64 > settling.max(LEAST_PATIENCE) {
                return Err(Error::NotSteady { steps, change, tolerance });
            }
        }
    }

    /// The change in velocity that round-off alone keeps up in a flow of this `speed`.
    fn noise(&self, speed: f64) -> f64 {
        1e-15 * speed + if self.engine.calls_rules() { 1e-16 } else { 0.0 }
    }

    /// Replaces `previous` with the velocity, and returns the root mean squares of the change and
    /// of the velocity itself.
    fn compare_velocity(&self, previous: &mut [Vector]) -> [f64; 2] {
        let rows = previous.par_chunks_mut(self.engine.grid().size[0]).enumerate();
        let sums = rows.map_init(
            || self.engine.reader(),
            |reader, (row, previous)| {
                let mut sums = [0.0; 3];
                reader.each_flow(row, |x, flow| {
                    let change = sub(flow.u, std::mem::replace(&mut previous[x], flow.u));
                    sums = [
                        sums[0] + dot(change, change),
                        sums[1] + dot(flow.u, flow.u),
                        sums[2] + 1.0,
                    ];
                });
                sums
            },
        );
        let [change, speed, nodes] =
            self.engine.comm().total(self.engine.workers().enter(|| sums.collect::<Vec<_>>()));
        [(change / nodes).sqrt(), (speed / nodes).sqrt()]
    }
}
