//! One step of one strip, walls included.

use std::ops::Range;

use crate::Error;
use crate::engine::absorber::Absorber;
use crate::engine::domain::Domain;
use crate::engine::kernel::{DELTA_RHO, Flows, Idle, Job, Kernel, VELOCITY};
use crate::engine::mass::MassCorrection;
use crate::engine::storage::{Buffer, Store, Visit};
use crate::engine::walls::{Caller, Context, Plan, Refusal, SharedLinks, Stages, Unfetched};
use crate::lattice::{CS2, Flow};
use crate::simd::{CACHE_LINE, Real, with_best};

/// What a sweep noticed.
pub(crate) enum Fault {
    /// The density or velocity of this node is beyond reason.
    BlowUp([usize; 3]),
    Refused(Error),
}

impl Fault {
    #[cold]
    pub(super) fn of(domain: &Domain, storage: &Store, strip: usize, refusal: Refusal) -> Self {
        match refusal {
            Refusal::Error(error) => Self::Refused(*error),
            Refusal::BlowUp(slot) => {
                let found =
                    storage.fluid(domain, strip).find(|(_, xs, first)| slot < first + xs.len());
                let (row, xs, first) = found.expect("the slot holds fluid");
                Self::BlowUp(domain.node(row, xs.start + slot - first))
            }
        }
    }
}

/// The strips that someone may look at after a step, or take the loads of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Watch {
    Nothing,
    Walls,
    All,
}

/// One thread's working memory.
pub(super) struct Scratch {
    populations: Buffer,
    /// The flow of the current strip.
    flow: Buffer,
    caller: Caller,
    pub stages: Stages,
    /// The earliest fault, with its step and strip.
    fault: Option<((u64, usize), Fault)>,
}

impl Scratch {
    pub fn new(domain: &Domain, storage: &Store) -> Self {
        let flow = Buffer::new(domain.stencil(), storage.most_slots(), storage.format());
        Self {
            populations: storage.buffer(),
            flow,
            caller: Caller::default(),
            stages: Stages::default(),
            fault: None,
        }
    }

    pub fn reserve(&mut self, calls: usize) {
        self.caller.reserve(calls);
    }

    #[cold]
    fn note(&mut self, when: (u64, usize), fault: impl FnOnce() -> Fault) {
        if self.fault.as_ref().is_none_or(|(earlier, _)| when < *earlier) {
            self.fault = Some((when, fault()));
        }
    }

    pub fn take_fault(&mut self) -> Option<((u64, usize), Fault)> {
        self.fault.take()
    }
}

pub(super) struct Stepper<'a> {
    pub storage: &'a Store,
    pub kernel: &'a dyn Kernel,
    pub links: SharedLinks<'a>,
    pub plan: Plan<'a>,
    pub correction: Option<&'a MassCorrection>,
    pub layers: &'a [Absorber],
}

impl Stepper<'_> {
    /// If a user's code panics in here, the strip is left half done, with every table still within its bounds.
    ///
    /// # Safety
    /// No other thread may use the two strips' links or the first one's lines, and `T` must be the stored
    /// type.
    #[inline(never)]
    pub unsafe fn update<T: Real>(
        &self,
        now: &Visit<'_>,
        next: &Visit<'_>,
        watch: Watch,
        scratch: &mut Scratch,
    ) {
        let (Context { domain, physics, .. }, storage, strip) =
            (self.plan.context, self.storage, now.index());
        // SAFETY: the strip exists, and is ours by the contract.
        let next_links =
            Unfetched::of(unsafe { self.links.get(next.index()) }, watch != Watch::Nothing);
        // SAFETY: as above.
        let links = unsafe { self.links.get(strip) };
        if links.runs().is_empty() && !links.is_stale() {
            return next_links.fetch_rest();
        }
        // SAFETY: the lines are ours by the contract, and are used with this strip's links only.
        let view = unsafe { storage.open::<T>(now, &mut scratch.populations) };
        let is_new = links.is_stale();
        if is_new {
            domain.fetch_cuts(next.index());
            links.settle_in_step(&view);
            // Linking leaves the memory idle, where the kernel would wait for it.
            let fetch = |stage: usize| {
                let (ahead, lines) = (next.ahead(), domain.stencil().directions);
                for slot in
                    (0..storage.slot_count(next.index())).step_by(CACHE_LINE / size_of::<T>())
                {
                    let cursor = ahead.cursor::<T>(slot);
                    (lines * stage / Stages::COUNT..lines * (stage + 1) / Stages::COUNT)
                        .for_each(|i| cursor.fetch::<2>(ahead.line(i), 0));
                }
            };
            if let Err(error) =
                self.plan.at(now.step()).link(strip, links, &mut scratch.stages, &fetch)
            {
                // The table is unfinished, and the run has failed.
                return scratch.note((now.step(), strip), || Fault::Refused(error));
            }
        }
        if let Some(correction) = self.correction {
            correction.add_sources(domain, storage, strip, &view);
        }
        let has_walls = links.len() > 0;
        let watched = watch == Watch::All || watch == Watch::Walls && has_walls;
        if has_walls {
            links.before_collision(&view);
        }
        scratch.caller.before_collision(links, &view, &self.plan.context);
        let (fields, [flow, velocity]) = (scratch.flow.fields(), links.needs());
        let flow = (flow || watched).then_some((fields, velocity || watched));
        let flow = (flow, if watched { Idle::default() } else { links.idle() });
        let job = Job::new([view.strip(), next.ahead()], links.runs(), storage.force(strip), flow);
        // SAFETY: the job is made from the storage, for lines that are ours by the contract.
        unsafe { self.kernel.collide(&job) };
        // SAFETY: the scratch is as long as the longest strip, and the kernel has finished.
        let flows = unsafe { Flows::<T>::new(fields, storage.slot_count(strip)) };
        self.layers.iter().for_each(|layer| layer.absorb(domain, storage, strip, &view));
        let mut refusal = None;
        if links.has_calls() {
            refusal = scratch.caller.after_collision(
                links,
                (&view, &flows),
                (&self.plan.context, strip, now.step()),
            );
        }
        if has_walls {
            links.after_collision(
                (&view, &flows),
                (&physics.lattice, self.plan.weights),
                watched,
                next_links,
            );
            refusal = refusal.or(links.finish_open_faces(&flows, &self.plan.context, now.step()));
            if is_new && watched {
                scratch.stages.finish(&physics.lattice, links);
            }
        } else {
            next_links.fetch_rest();
        }
        // SAFETY: as for `open`.
        unsafe { storage.close(now, view) };
        if watched && refusal.is_none() {
            refusal = self.first_blown_up(strip, &flows).map(Refusal::BlowUp);
        }
        if let Some(refusal) = refusal {
            scratch.note((now.step(), strip), || Fault::of(domain, storage, strip, refusal));
        }
    }

    #[inline(never)]
    fn first_blown_up<T: Real>(&self, strip: usize, flows: &Flows<'_, T>) -> Option<usize> {
        let count = self.storage.slot_count(strip);
        let (one, densest, sonic) = (T::one(), T::nearest(Flow::DENSEST), T::nearest(CS2));
        // The loop has no early exit, so it vectorises.
        let all_sane = |slots: Range<usize>| {
            let line = |line: usize| &flows.line(line)[slots.start..slots.end.min(count)];
            let (delta_rho, mut all) = (line(DELTA_RHO), true);
            let along = |axis: usize| &line(VELOCITY + axis)[..delta_rho.len()];
            let (ux, uy, uz) = (along(0), along(1), along(2));
            with_best!(for k in 0..delta_rho.len() {
                all &= (delta_rho[k] > -one)
                    & (delta_rho[k] < densest)
                    & (ux[k] * ux[k] + uy[k] * uy[k] + uz[k] * uz[k] < sonic);
            });
            all
        };
        // Solid nodes hold rubbish, but it is seldom worth looking them up.
        if all_sane(0..count) {
            return None;
        }
        let mut fluid = self
            .storage
            .fluid(self.plan.context.domain, strip)
            .map(|(_, xs, first)| first..first + xs.len());
        fluid.find(|slots| !all_sane(slots.clone()))?.find(|&slot| !all_sane(slot..slot + 1))
    }
}
