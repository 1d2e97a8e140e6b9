//! Stepping.

mod steady;

use std::ops::ControlFlow;

use crate::engine::Fault;
use crate::error::require;
use crate::simulation::{Core, Simulation};
use crate::{Error, Result, Warning};

impl<const D: usize> Simulation<D> {
    /// Takes so many steps.
    ///
    /// One call with many steps is faster than many calls, since it carries each part of the grid
    /// through several steps while it is in cache. The result is the same to the last bit.
    ///
    /// # Errors
    /// If the flow diverges, or a wall becomes too fast. Every later call repeats the error, and so
    /// do loads, probes and fluxes. The fields can still be read, to see what happened.
    pub fn run(&mut self, steps: u64) -> Result<()> {
        self.core.run(steps)
    }

    /// Takes up to `steps` steps, and calls `observe` after every `interval` of them and after the
    /// last. It stops early if `observe` returns [`ControlFlow::Break`], on any rank.
    ///
    /// ```
    /// use elibb::prelude::*;
    ///
    /// let builder = Simulation::builder(D2Q9, [8, 8]).collision(Bgk::with_tau(1.0));
    /// let mut flow = builder.acceleration([1e-4, 0.0]).build()?;
    /// flow.run_with(10_000, 50, |flow| {
    ///     let fast = flow.superficial_velocity()?[0] > 0.012;
    ///     Ok(if fast { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    /// })?;
    /// assert_eq!(flow.steps_taken(), 150);
    /// # Ok::<(), elibb::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`run`](Self::run) and of `observe`.
    pub fn run_with(
        &mut self,
        steps: u64,
        interval: u64,
        mut observe: impl FnMut(&mut Self) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        require(interval > 0, "the interval", 0.0, "at least one step")?;
        self.core.check_sound()?;
        let (mut left, _watch) = (steps, self.core.failure.watch());
        while left > 0 {
            self.run(left.min(interval))?;
            left -= left.min(interval);
            let verdict = observe(self);
            let comm = self.core.engine.comm();
            if comm.greatest(comm.agree(verdict)?.is_break().into()) > 0.0 {
                break;
            }
        }
        Ok(())
    }
}

impl Core {
    pub(super) fn run(&mut self, steps: u64) -> Result<()> {
        self.check_sound()?;
        let _watch = self.failure.watch();
        let outcome = if self.engine.is_worth_sharing(steps) || !self.bodies.list.is_empty() {
            self.engine.workers().clone().enter(|| self.advance(steps))
        } else {
            self.advance(steps)
        };
        self.failure.replace(outcome)
    }

    fn advance(&mut self, steps: u64) -> Result<()> {
        // A rank that has left shows here, and not by a message that never comes.
        self.engine.comm().agree(Ok(()))?;
        let end = self.engine.step().saturating_add(steps);
        while self.engine.step() < end {
            if self.bodies.list.is_empty() {
                self.sweep(end - self.engine.step())?;
            } else {
                self.bodies.advance(&mut self.engine)?;
                self.sweep(1)?;
                self.bodies.take_loads(&self.engine);
            }
        }
        Ok(())
    }

    /// Takes some of the `steps`.
    fn sweep(&mut self, steps: u64) -> Result<()> {
        let outcome = match self.engine.advance(steps) {
            Some(Fault::BlowUp(node)) => Err(self.divergence(node)),
            Some(Fault::Refused(error)) => Err(error),
            None => Ok(()),
        };
        self.engine.comm().agree(outcome)
    }

    fn divergence(&self, node: [usize; 3]) -> Error {
        let (grid, tau) = (self.engine.grid(), self.engine.physics().tau);
        let unstable =
            self.warnings.iter().find(|warning| matches!(warning, Warning::Unstable { .. }));
        let cause = match unstable {
            Some(warning) => warning.to_string(),
            None if tau < 0.55 => format!(
                "τ = {tau} is too close to 0.5 for this speed; refine the grid, or use the recursive \
                 collision or Smagorinsky's model"
            ),
            None => {
                "the flow or a wall rule is too violent for the lattice; lower the force or the \
                     speed of the walls until the flow stays below 0.1"
                    .into()
            }
        };
        Error::Diverged {
            step: self.engine.step(),
            position: grid.position(node)[..grid.dims].to_vec(),
            cause,
        }
    }
}
