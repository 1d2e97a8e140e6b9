//! Several steps of all rows, on threads and ranks.

use rayon::prelude::*;

use super::halo::Halo;
use super::update::{Fault, Scratch, SharedRows, Visit};
use super::workers::share_out;
use super::{Engine, with_real};
use crate::simd::Real;

/// Fewer population updates than this are done before a second thread wakes up.
const WORTH_SHARING: usize = 400_000;

impl Engine {
    /// The most steps that are fused.
    pub(super) fn depth(&self) -> usize {
        self.schedule.depth
    }

    /// Whether so many steps are enough work for several threads.
    pub fn is_worth_sharing(&self, steps: u64) -> bool {
        let values = self.layout.size.iter().product::<usize>() * self.stencil().q;
        self.workers.count() > 1
            && values * steps.min(self.depth() as u64) as usize >= WORTH_SHARING
    }

    /// Takes as many of the `steps` as it can fuse, and looks for a blow-up in the last.
    pub fn advance(&mut self, steps: u64) -> Option<Fault> {
        let steps = steps.min(self.steps_to_balance());
        // Equal batches leave no short one at the end.
        let steps = steps.div_ceil(steps.div_ceil(self.depth() as u64));
        let threads = if self.is_worth_sharing(steps) { self.scratch.len() } else { 1 };
        let mut rows = std::mem::take(&mut self.rows);
        let (mut scratch, mut halo) =
            (std::mem::take(&mut self.scratch), std::mem::take(&mut self.halo));
        let batch =
            Batch { engine: self, rows: SharedRows(rows.as_mut_ptr()), steps: steps as usize };
        with_real!(self.layout.value_size, batch.run(&mut halo, &mut scratch[..threads]));
        let fault = scratch
            .iter_mut()
            .filter_map(|scratch| scratch.fault.take())
            .min_by_key(|fault| fault.0);
        (self.rows, self.scratch, self.halo) = (rows, scratch, halo);
        self.step += steps;
        self.balance_if_due();
        fault.map(|(_, fault)| fault)
    }
}

struct Batch<'a> {
    engine: &'a Engine,
    rows: SharedRows,
    steps: usize,
}

impl Batch<'_> {
    fn run<T: Real>(&self, halo: &mut Halo, scratch: &mut [Scratch]) {
        let engine = self.engine;
        let Some(transport) = &engine.team.0 else { return self.interior::<T>(scratch) };
        for step in 0..self.steps {
            self.layer::<T>(&halo.rim[0], step, scratch);
            engine.pack(halo, engine.step + step as u64);
            transport.exchange(&mut halo.messages, &mut || match step {
                0 => self.interior::<T>(scratch),
                _ => {
                    halo.rim[1..=step].iter().for_each(|rows| self.layer::<T>(rows, step, scratch))
                }
            });
            // SAFETY: the threads have finished.
            unsafe { engine.unpack(halo, engine.step + step as u64) };
        }
    }

    /// Every step of every row, as far as it needs nothing from another rank.
    fn interior<T: Real>(&self, scratch: &mut [Scratch]) {
        let (engine, schedule) = (self.engine, &self.engine.schedule);
        let phases = if self.steps == 1 { 1 } else { schedule.phases.len() };
        for phase in &schedule.phases[..phases] {
            share_out(&phase.claimed, scratch, |task, scratch| {
                let mut queue = Queue::new(self, scratch);
                schedule.walk(phase.tasks[task], self.steps, |y, z, step| {
                    if engine.clearance([y, z]) > step {
                        queue.push::<T>([y, z], step);
                    }
                });
                queue.finish::<T>();
            });
        }
    }

    /// One step of some rows of the rim.
    fn layer<T: Real>(&self, rows: &[[usize; 2]], step: usize, scratch: &mut [Scratch]) {
        let work = |(rows, scratch): (&[[usize; 2]], &mut Scratch)| {
            let mut queue = Queue::new(self, scratch);
            rows.iter().for_each(|&row| queue.push::<T>(row, step));
            queue.finish::<T>();
        };
        match scratch {
            [only] => work((rows, only)),
            _ => rows
                .par_chunks(rows.len().div_ceil(scratch.len()).max(1))
                .zip(scratch)
                .for_each(work),
        }
    }
}

/// Holds each row back until two more are known: the record of the second is fetched meanwhile, and
/// with the first one's record, its links. See also `bulk::FETCHES_NEXT_ROW`.
struct Queue<'a> {
    batch: &'a Batch<'a>,
    scratch: &'a mut Scratch,
    waiting: [Option<Visit<'a>>; 2],
}

impl<'a> Queue<'a> {
    fn new(batch: &'a Batch<'a>, scratch: &'a mut Scratch) -> Self {
        Self { batch, scratch, waiting: [None; 2] }
    }

    #[inline(always)]
    fn push<T: Real>(&mut self, [y, z]: [usize; 2], step: usize) {
        let Batch { engine, rows, .. } = self.batch;
        let (index, step) = (y + engine.layout.size[1] * z, engine.step + step as u64);
        rows.fetch(index);
        self.shift::<T>(Some(Visit { index, places: engine.layout.places(y, z, step), step }));
    }

    fn finish<T: Real>(mut self) {
        (0..2).for_each(|_| self.shift::<T>(None));
    }

    #[inline(always)]
    fn shift<T: Real>(&mut self, last: Option<Visit<'a>>) {
        let Batch { engine, rows, steps } = self.batch;
        if let [Some(now), next] = &self.waiting {
            let watch = now.step + 1 == engine.step + *steps as u64;
            // SAFETY: the schedule and the rim give these rows, and with them the lines that they
            // own in their steps, to this thread alone.
            unsafe {
                engine.update::<T>(rows, now, next.as_ref().unwrap_or(now), watch, self.scratch)
            }
        }
        self.waiting = [self.waiting[1], last];
    }
}
