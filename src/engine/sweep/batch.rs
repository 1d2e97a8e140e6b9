//! The steps that are fused into one pass.

use super::halo::{Post, Rim};
use super::schedule::Schedule;
use super::update::{Scratch, Stepper, Watch};
use super::window::Window;
use super::workers::share_out;
use crate::engine::comm::Communicator;
use crate::engine::storage::Visit;
use crate::simd::Real;

/// Which strips a batch takes.
#[derive(Clone, Copy)]
pub(in crate::engine) enum Part<'a> {
    All,
    Near(&'a Window),
    Far(&'a Window),
}

pub(super) struct Batch<'a> {
    pub stepper: Stepper<'a>,
    pub schedule: &'a Schedule,
    pub rim: &'a Rim,
    pub part: Part<'a>,
    pub first: u64,
    pub steps: usize,
}

impl Batch<'_> {
    pub fn run<T: Real>(&self, comm: &Communicator, post: &mut Post, scratch: &mut [Scratch]) {
        if let Part::Near(window) = self.part {
            return self.strips::<T>(window.near(), 0, scratch);
        } else if comm.ranks() == 1 {
            return self.interior::<T>(scratch);
        }
        for step in 0..self.steps {
            self.strips::<T>(self.rim.layer(0), step, scratch);
            let mut meanwhile = || match step {
                0 => self.interior::<T>(scratch),
                _ => (1..=step)
                    .for_each(|layer| self.strips::<T>(self.rim.layer(layer), step, scratch)),
            };
            // SAFETY: the sweep has the storage exclusively, and its threads have finished.
            unsafe {
                post.swap(self.stepper.storage, comm, self.first + step as u64, &mut meanwhile)
            };
        }
    }

    /// Every step of every strip, as far as it needs nothing from another rank.
    fn interior<T: Real>(&self, scratch: &mut [Scratch]) {
        for phase in self.schedule.phases(self.steps) {
            share_out(phase.claims(), scratch, |task, scratch| {
                let mut queue = Queue::new(self, scratch);
                self.schedule.walk(phase.task(task), self.steps, |y, z, step| {
                    let is_done =
                        matches!(self.part, Part::Far(window) if window.lead([y, z]) > step);
                    if !is_done && self.rim.clearance([y, z]) > step {
                        queue.push::<T>([y, z], step);
                    }
                });
                queue.finish::<T>();
            });
        }
    }

    /// One step of some strips.
    fn strips<T: Real>(&self, strips: &[[usize; 2]], step: usize, scratch: &mut [Scratch]) {
        let claims = self.schedule.phases(1)[0].claims();
        // Each task starts its fetches anew.
        let most = if scratch.len() == 1 { 1 } else { (strips.len() / 16).max(scratch.len()) };
        let claims = &claims[..claims.len().min(most)];
        let joint = |task: usize| strips.len() * task / claims.len();
        share_out(claims, scratch, |task, scratch| {
            let mut queue = Queue::new(self, scratch);
            strips[joint(task)..joint(task + 1)]
                .iter()
                .for_each(|&strip| queue.push::<T>(strip, step));
            queue.finish::<T>();
        });
    }
}

/// Holds each strip back until two more are known: the record of the second is fetched meanwhile, and
/// with the first one's record, its links and populations.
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
    fn push<T: Real>(&mut self, strip: [usize; 2], step: usize) {
        let Batch { stepper, first, .. } = self.batch;
        let visit = stepper.storage.visit(strip, first + step as u64);
        stepper.links.fetch(visit.index());
        self.shift::<T>(Some(visit));
    }

    fn finish<T: Real>(mut self) {
        (0..2).for_each(|_| self.shift::<T>(None));
    }

    #[inline(always)]
    fn shift<T: Real>(&mut self, last: Option<Visit<'a>>) {
        let Batch { stepper, first, steps, part, .. } = self.batch;
        if let [Some(now), next] = &self.waiting {
            let watch = match part {
                Part::Near(window) if !window.ends_for(now.index()) => Watch::Walls,
                _ if now.step() + 1 == first + *steps as u64 => Watch::All,
                _ => Watch::Nothing,
            };
            // SAFETY: the schedule and the rim give these strips, and with them the lines that they
            // own in their steps, to this thread alone.
            unsafe { stepper.update::<T>(now, next.as_ref().unwrap_or(now), watch, self.scratch) }
        }
        self.waiting = [self.waiting[1], last];
    }
}
