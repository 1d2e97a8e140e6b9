//! The populations of the first step.

use super::Engine;
use super::domain::check_speed;
use super::storage::{Buffer, CellsMut};
use crate::error::require;
use crate::lattice::{Flow, MAX_Q};
use crate::vector::{Vector, scale, sub};
use crate::{Error, Result};

type Start<'a> = Option<&'a (dyn Fn(Vector) -> Flow<f64> + Sync)>;

impl Engine {
    /// Sets every fluid node to the equilibrium of `start`, or of rest. Each strip is written by the
    /// thread that will update it, which places its memory near that thread.
    pub fn fill(&mut self, start: Start<'_>) -> Result<()> {
        let thread = |_| (Buffer::default(), None::<(usize, Error)>);
        let mut threads: Vec<_> = (0..self.workers().count()).map(thread).collect();
        self.sweep.each_strip(&mut threads, |strip, (buffer, failure)| {
            if failure.is_none() {
                let fill = |cells: &mut CellsMut<'_>| self.fill_strip(strip, start, cells);
                // SAFETY: the engine is borrowed exclusively, and each strip comes up once.
                let filled = unsafe { self.storage.edit_shared(strip, self.step, buffer, fill) };
                *failure = filled.err().map(|error| (strip, error));
            }
        });
        let failures = threads.into_iter().filter_map(|(_, failure)| failure);
        if let Some((_, error)) = failures.min_by_key(|failure| failure.0) {
            return Err(error);
        }
        self.storage.edit_each(
            self.step,
            (self.tables.strips_mut(), 64),
            |_, _, links| links.len() > 0,
            |(_, ()), _, links, cells| links.start(&cells.shared()),
        );
        Ok(())
    }

    fn fill_strip(&self, strip: usize, start: Start<'_>, cells: &mut CellsMut<'_>) -> Result<()> {
        const REST: Flow<f64> = Flow { delta_rho: 0.0, u: [0.0; 3] };
        let (directions, dims) = (self.stencil().directions, self.grid().dims);
        let uniform = self.storage.uniform_acceleration().filter(|_| start.is_none());
        let uniform = uniform.map(|g| self.equilibrium(REST, g));
        for (row, xs, first) in self.storage.fluid(&self.domain, strip) {
            if let Some(f) = &uniform {
                for i in 0..directions {
                    (first..first + xs.len()).for_each(|slot| cells.set(slot, i, f[i]));
                }
                continue;
            }
            for (slot, x) in (first..).zip(xs) {
                let position = self.domain.position(row, x);
                let flow = start.map_or(REST, |start| start(position));
                require(
                    (0.1..=10.0).contains(&(flow.delta_rho + 1.0)),
                    "the initial density",
                    flow.delta_rho + 1.0,
                    "from 0.1 to 10 and best near 1; a density in kg/m³ belongs in `Units`",
                )?;
                check_speed("the initial flow", flow.u, &position[..dims])?;
                let f = self.equilibrium(flow, self.storage.acceleration_in(strip, slot));
                (0..directions).for_each(|i| cells.set(slot, i, f[i]));
            }
        }
        Ok(())
    }

    /// The equilibrium populations that show this flow once half a step of force is counted.
    fn equilibrium(&self, flow: Flow<f64>, acceleration: Vector) -> [f64; MAX_Q] {
        let (stencil, mut f) = (self.stencil(), [0.0; MAX_Q]);
        let flow = Flow { u: sub(flow.u, scale(acceleration, 0.5)), ..flow };
        for i in (0..stencil.directions).filter(|&i| i <= stencil.opposite[i]) {
            let [even, odd] = self.physics.lattice.equilibrium_parts(i, flow);
            (f[i], f[stencil.opposite[i]]) = (even + odd, even - odd);
        }
        f
    }
}
