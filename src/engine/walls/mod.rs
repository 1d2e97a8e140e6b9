//! The cut links in the form that the sweep runs on.
//!
//! A rule needs only its own node, but for one population that streams in by itself. So it runs right
//! after its strip has collided, keeps a partial sum for each link, and finishes when the strip next loads.

mod build;
mod called;
mod faces;
mod link;
mod load;
mod open;
mod pack;
mod packs;
mod reflect;
mod rigid;
mod strip;
mod table;

use std::collections::BTreeMap;
use std::marker::PhantomData;

pub(super) use build::Plan;
pub(super) use called::{Caller, Context, Refusal};
use called::{Calls, Neighbourhood, Preparation};
pub(crate) use link::Exchange;
pub(crate) use load::{Impulse, LoadSums};
pub(super) use pack::LINK_VALUES;
use pack::Weights;
pub(super) use reflect::Unfetched;
pub(super) use rigid::Stages;
pub(super) use strip::StripLinks;

use super::comm::Communicator;
use super::domain::{BAND, Domain, Nearby, Wall};
use super::storage::{Map, Store};
use crate::Result;
use crate::boundary::Physics;
use crate::parallel::Earliest;
use crate::simd::{CACHE_LINE, prefetch};

pub(super) struct WallTables {
    strips: Vec<StripLinks>,
    weights: Weights,
    /// Whether every link keeps count of the mass that it leaks.
    tallies: bool,
    preparation: Preparation,
    /// If any rule reads other nodes than its own.
    neighbourhood: Option<Neighbourhood>,
}

impl WallTables {
    /// The `domain` must have its fixed walls, and no others yet.
    pub fn new(domain: &Domain, storage: &Store, physics: &Physics, comm: &Communicator) -> Self {
        let strips = (0..storage.strip_count())
            .map(|_| StripLinks::new(physics.lattice.stencil, storage.format()));
        let prepares = domain.walls().iter().any(|wall| wall.rule().node_rule().is_some());
        let defers = domain.walls().iter().any(Wall::is_deferred);
        let nearby = (prepares || defers).then(|| Nearby::new(domain, comm));
        let preparation = nearby
            .as_ref()
            .filter(|_| prepares)
            .map(|nearby| Preparation::new(domain, storage, physics, nearby));
        Self {
            strips: strips.collect(),
            weights: Weights::new(physics),
            tallies: false,
            preparation: preparation.unwrap_or_default(),
            neighbourhood: nearby
                .filter(|_| defers)
                .map(|nearby| Neighbourhood::new(domain, storage, nearby, comm)),
        }
    }

    /// How many nodes fell back from their node rule on all ranks, by wall and reason.
    pub fn declined(&self, comm: &Communicator) -> BTreeMap<(usize, String), usize> {
        self.preparation.declined(comm)
    }

    /// Whether some rules run only once all nodes have collided, so that steps cannot be fused.
    pub fn defers(&self) -> bool {
        self.neighbourhood.is_some()
    }

    /// Runs those rules, for the `step` that was just swept.
    pub fn finish_step(
        &mut self,
        (domain, storage, physics): (&Domain, &Store, &Physics),
        comm: &Communicator,
        step: u64,
        in_parallel: bool,
    ) -> Option<(usize, Refusal)> {
        let context = Context { domain, map: storage, physics, preparation: &self.preparation };
        let grain = if in_parallel { BAND } else { usize::MAX };
        self.neighbourhood.as_mut()?.consult(
            (&context, storage, step),
            &mut self.strips,
            comm,
            grain,
        )
    }

    pub fn tally_leaks(&mut self) {
        self.tallies = true;
    }

    pub fn strips(&self) -> &[StripLinks] {
        &self.strips
    }

    pub fn strips_mut(&mut self) -> &mut [StripLinks] {
        &mut self.strips
    }

    pub fn relink(
        &mut self,
        domain: &Domain,
        storage: &mut Store,
        physics: &Physics,
        step: u64,
    ) -> Result<()> {
        let walls = domain.walls().iter().filter(|_| storage.bounces());
        let bounced: &Vec<_> = &walls.map(|wall| wall.bounces(0.5, physics)).collect();
        let first_failure = Earliest::default();
        storage.edit_each(
            step,
            (&mut self.strips, BAND),
            |_, _, _| true,
            |(map, stages), strip, links, cells| {
                links.settle(cells);
                let plan = Plan {
                    context: Context { domain, map, physics, preparation: &self.preparation },
                    weights: &self.weights,
                    neighbourhood: self.neighbourhood.as_ref(),
                    bounced,
                    step,
                    tallies: self.tallies,
                };
                if let Err(error) = plan.link(strip, links, stages, &|_| ()) {
                    first_failure.offer(strip, error);
                }
            },
        );
        first_failure.take().map_or(Ok(()), |(_, error)| Err(error))
    }

    fn calls(&self) -> impl Iterator<Item = &Calls> {
        self.strips.iter().filter_map(|links| links.calls.as_deref())
    }

    /// The most nodes of one strip whose populations must outlast the collision.
    pub fn most_kept(&self) -> usize {
        self.calls().map(Calls::kept_count).max().unwrap_or(0)
    }

    pub fn has_link_calls(&self) -> bool {
        self.calls().any(Calls::has_link_calls)
    }

    /// Has the next step link these strips anew, while they are in the cache. The storage must be dense.
    pub fn outdate(&mut self, strips: &[usize]) {
        for &strip in strips {
            (self.strips[strip].is_stale, self.strips[strip].is_weighed) = (true, false);
        }
    }

    pub fn shared<'a>(
        &'a mut self,
        domain: &'a Domain,
        map: &'a Map,
        physics: &'a Physics,
    ) -> (SharedLinks<'a>, Plan<'a>) {
        let Self { strips, weights, tallies, preparation, .. } = self;
        // No rule that reads neighbours is allowed beside bodies.
        let plan = Plan {
            context: Context { domain, map, physics, preparation },
            weights,
            neighbourhood: None,
            bounced: &[],
            step: 0,
            tallies: *tallies,
        };
        (SharedLinks(strips.as_mut_ptr(), PhantomData), plan)
    }

    pub fn bytes(&self) -> usize {
        self.strips.iter().map(StripLinks::bytes).sum::<usize>()
            + self.preparation.bytes()
            + self.neighbourhood.as_ref().map_or(0, Neighbourhood::bytes)
    }
}

/// The links of all strips, for threads that the schedule keeps apart.
pub(super) struct SharedLinks<'a>(*mut StripLinks, PhantomData<&'a mut [StripLinks]>);

// SAFETY: the links are `Send`, and each way to them is `unsafe`.
unsafe impl Sync for SharedLinks<'_> {}

impl SharedLinks<'_> {
    #[inline(always)]
    pub fn fetch(&self, strip: usize) {
        let record = self.0.wrapping_add(strip);
        (0..size_of::<StripLinks>() / CACHE_LINE)
            .for_each(|k| prefetch::<2>(record.wrapping_byte_add(k * CACHE_LINE)));
    }

    /// # Safety
    /// The strip must exist, and nobody else may use its links meanwhile.
    #[inline(always)]
    #[expect(clippy::mut_from_ref, reason = "the contract makes it exclusive")]
    pub unsafe fn get(&self, strip: usize) -> &mut StripLinks {
        // SAFETY: by the contract.
        unsafe { &mut *self.0.add(strip) }
    }
}
