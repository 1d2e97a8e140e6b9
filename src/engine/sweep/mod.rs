//! Several steps of all strips, on threads and ranks.

mod batch;
mod halo;
mod schedule;
mod update;
mod window;
mod workers;

use std::ops::Range;

use batch::Batch;
pub(super) use batch::Part;
use halo::Halo;
use schedule::Schedule;
pub(crate) use update::Fault;
use update::{Scratch, Stepper};
pub(crate) use window::Window;
pub(crate) use workers::Workers;
use workers::share_out;

use super::absorber::Absorber;
use super::comm::Communicator;
use super::domain::Domain;
use super::kernel::Kernel;
use super::machine::CACHES;
use super::mass::MassCorrection;
use super::storage::{Store, with_real};
use super::walls::{LoadSums, StripLinks, WallTables};
use crate::boundary::Physics;
use crate::parallel;

/// Fewer population updates than this are done before a second thread wakes up.
const WORTH_SHARING: usize = 400_000;

pub(super) struct Sweep {
    workers: Workers,
    schedule: Schedule,
    halo: Halo,
    scratch: Vec<Scratch>,
    /// The populations that a step updates.
    values: usize,
}

impl Sweep {
    pub fn new(workers: Workers, domain: &Domain, storage: &Store) -> Self {
        let slots: usize = (0..storage.strip_count()).map(|strip| storage.slot_count(strip)).sum();
        Self {
            scratch: (0..workers.count()).map(|_| Scratch::new(domain, storage)).collect(),
            values: slots * domain.stencil().directions,
            schedule: Schedule::default(),
            halo: Halo::default(),
            workers,
        }
    }

    pub fn workers(&self) -> &Workers {
        &self.workers
    }

    /// Shares the strips among the threads by their cost, and sizes the tiles for the caches.
    pub fn plan(
        &mut self,
        domain: &Domain,
        storage: &Store,
        tables: &WallTables,
        comm: &Communicator,
    ) {
        // A cut link costs about as much as a node.
        let cost = |links: &StripLinks| {
            links.runs().iter().map(|run| run.len()).sum::<usize>() + links.len()
        };
        let costs: Vec<_> = tables.strips().iter().map(cost).collect();
        let links: usize = tables.strips().iter().map(StripLinks::hot_bytes).sum();
        let stored = (0..costs.len()).filter(|&strip| storage.slot_count(strip) > 0).count();
        let strip_bytes = (storage.bytes() + links) / stored.max(1);
        self.schedule =
            Schedule::new(storage.strips(), &costs, strip_bytes, self.workers.count(), *CACHES);
        if tables.defers() {
            self.schedule.limit_depth(1);
        }
        if comm.ranks() > 1 {
            self.halo = Halo::new(domain, storage, comm, self.schedule.depth());
            self.schedule.limit_depth(self.halo.depth());
        }
        let calls = tables.most_kept();
        self.scratch.iter_mut().for_each(|scratch| scratch.reserve(calls));
    }

    /// Has the rows that link themselves add up their loads on so many walls, from zero.
    pub fn start_loads(&mut self, walls: usize) {
        parallel::spread(
            &mut self.scratch[..],
            LoadSums::GRAIN.div_ceil(walls.max(1)),
            |_, scratch| {
                for Scratch { stages, .. } in scratch {
                    stages.loads.clear();
                    stages.loads.resize(walls, LoadSums::default());
                }
            },
        );
    }

    /// Each thread's sums.
    pub fn loads(&self) -> impl Iterator<Item = &[LoadSums]> + Clone + Sync {
        self.scratch.iter().map(|scratch| &*scratch.stages.loads)
    }

    pub fn is_worth_sharing(&self, steps: u64) -> bool {
        self.workers.count() > 1
            && self.values * steps.min(self.schedule.depth() as u64) as usize >= WORTH_SHARING
    }

    /// Calls `work` once for each strip, on the thread that will update it.
    pub fn each_strip<S: Send>(&self, states: &mut [S], work: impl Fn(usize, &mut S) + Sync) {
        let phase = &self.schedule.phases(1)[0];
        share_out(phase.claims(), states, |task, state| {
            self.schedule
                .walk(phase.task(task), 1, |y, z, _| work(self.schedule.index([y, z]), state));
        });
    }

    /// The steps of a [`Window`], if so many are left.
    pub fn window_depth(&self, steps: u64) -> usize {
        steps.div_ceil(steps.div_ceil(self.schedule.depth().min(window::DEEPEST) as u64)) as usize
    }

    /// Takes as many of the `steps` as it can fuse, and returns their number.
    pub fn advance(
        &mut self,
        (domain, kernel, physics): (&Domain, &dyn Kernel, &Physics),
        (storage, tables): (&mut Store, &mut WallTables),
        (correction, layers): (Option<&MassCorrection>, &[Absorber]),
        comm: &Communicator,
        (part, steps): (Part<'_>, Range<u64>),
    ) -> (u64, Option<Fault>) {
        let (first, steps) = (steps.start, steps.end - steps.start);
        // Equal batches leave no short one at the end.
        let steps = steps.div_ceil(steps.div_ceil(self.schedule.depth() as u64));
        let threads = if self.is_worth_sharing(steps) { self.scratch.len() } else { 1 };
        let (links, plan) = tables.shared(domain, storage, physics);

        let stepper = Stepper { storage, kernel, links, plan, correction, layers };
        let batch = Batch {
            stepper,
            schedule: &self.schedule,
            rim: &self.halo.rim,
            part,
            first,
            steps: steps as usize,
        };
        // A panic may have left one behind.
        self.scratch.iter_mut().for_each(|scratch| drop(scratch.take_fault()));
        with_real!(
            storage.format(),
            batch.run(comm, &mut self.halo.post, &mut self.scratch[..threads])
        );
        let faults = self.scratch.iter_mut().filter_map(Scratch::take_fault);
        let fault = faults.min_by_key(|fault| fault.0).map(|(_, fault)| fault);
        let late = tables.finish_step((domain, storage, physics), comm, first, threads > 1);
        (
            steps,
            fault.or_else(|| {
                late.map(|(strip, refusal)| Fault::of(domain, storage, strip, refusal))
            }),
        )
    }
}
