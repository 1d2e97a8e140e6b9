//! The cut links in the form that the sweep runs on.
//!
//! A rule needs only its own node, but for one population that streams in by itself. So it runs right
//! after its strip has collided, keeps a partial sum for each link, and finishes when the strip next loads.

mod build;
mod caller;
mod calls;
mod faces;
mod link;
mod pack;
mod reflect;
mod slide;
mod strip;
mod table;

use std::marker::PhantomData;
use std::sync::Mutex;

pub(super) use caller::{Caller, Refusal};
pub(crate) use link::Exchange;
pub(super) use pack::{LINK_VALUES, Weights};
pub(super) use reflect::Unfetched;
pub(super) use strip::StripLinks;

use super::domain::{BAND, Domain};
use super::storage::{CACHE_LINE, Store};
use crate::boundary::Physics;
use crate::simd::prefetch;
use crate::{Error, Result};

pub(super) struct WallTables {
    strips: Vec<StripLinks>,
    weights: Weights,
    /// Whether every link keeps count of the mass that it leaks.
    tallies: bool,
}

impl WallTables {
    pub fn new(storage: &Store, physics: &Physics) -> Self {
        let strips = (0..storage.strip_count())
            .map(|_| StripLinks::new(physics.lattice.stencil, storage.format()));
        Self { strips: strips.collect(), weights: Weights::new(physics), tallies: false }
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
        changed: &(dyn Fn(usize) -> bool + Sync),
    ) -> Result<()> {
        let walls = domain.walls().iter().filter(|_| storage.bounces());
        let bounced: &Vec<_> = &walls.map(|wall| wall.bounces(0.5, physics)).collect();
        let first_failure = Mutex::new(None::<(usize, Error)>);
        storage.edit_each(
            step,
            (&mut self.strips, BAND),
            |map, strip, _| map.rows_of(strip).any(changed),
            |map, strip, links, cells| {
                links.settle(cells);
                let plan = build::Plan {
                    domain,
                    map,
                    physics,
                    weights: &self.weights,
                    bounced,
                    step,
                    tallies: self.tallies,
                };
                if let Err(error) = plan.link(strip, links)
                    && let Ok(mut first) = first_failure.lock()
                    && first.as_ref().is_none_or(|(earlier, _)| strip < *earlier)
                {
                    *first = Some((strip, error));
                }
            },
        );
        first_failure.into_inner().ok().flatten().map_or(Ok(()), |(_, error)| Err(error))
    }

    /// The most nodes of one strip whose rules are called.
    pub fn most_calls(&self) -> usize {
        self.strips.iter().map(StripLinks::call_count).max().unwrap_or(0)
    }

    pub fn shared(&mut self) -> (SharedLinks<'_>, &Weights) {
        (SharedLinks(self.strips.as_mut_ptr(), PhantomData), &self.weights)
    }

    pub fn bytes(&self) -> usize {
        self.strips.iter().map(StripLinks::bytes).sum()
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
