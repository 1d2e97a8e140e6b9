//! The links of a row that has only schemes, on bodies and on walls at rest. A body's rows are linked anew in every
//! step, so these go through each stage together, on SIMD lanes.

mod sites;
mod weigh;

use sites::Sites;

use super::called::Context;
use super::load::LoadSums;
use super::strip::StripLinks;
use super::table::Room;
use crate::boundary::{Facts, Folding, Physics, Settled, SomeLinks};
use crate::engine::domain::Domain;
use crate::lattice::LatticeModel;
use crate::simd::{Abreast, Columns, Fours, Wide, with_wide};

/// One thread's working memory.
#[derive(Default)]
pub(in crate::engine) struct Stages {
    sites: Sites,
    settled: Settled,
    /// What each link sent, and gets back.
    exchanges: Columns<2>,
    /// The room of the last rules that were spent, which is still in the cache.
    room: Room,
    /// Whether the last strip was linked here.
    pub(super) has_row: bool,
    /// For each wall, if the loads of these rows are wanted.
    pub loads: Vec<LoadSums>,
}

impl Stages {
    /// How often the linking of a row calls its `between`.
    pub const COUNT: usize = 4;

    /// Gives a strip that has spent its rules room for the next.
    #[inline(always)]
    pub(super) fn lend(&mut self, links: &mut StripLinks) {
        links.table.swap_room(&mut self.room);
    }

    /// Ends the step of a row that was linked for it. If it was linked here, and its table holds the whole of each
    /// population, it gives its loads and its rules are spent.
    #[inline(never)]
    pub(in crate::engine) fn finish(&mut self, lattice: &LatticeModel, links: &mut StripLinks) {
        if !self.has_row || links.has_calls() || !links.table.upstream.0.is_empty() {
            return;
        }
        links.is_weighed = !self.loads.is_empty() && !self.sites.has_inner;
        if links.is_weighed {
            with_wide!(|V| self.weigh::<V>(lattice, &links.table));
        }
        links.table.spend(&mut self.room);
        links.is_stale = true;
    }

    /// Fills an empty table of the dense storage. If it returns false, the row is not of this kind or has a fault, and
    /// the table is still empty.
    #[inline(never)]
    pub(super) fn link(
        &mut self,
        Context { domain, map, physics, .. }: Context<'_>,
        row: usize,
        links: &mut StripLinks,
        between: &dyn Fn(usize),
    ) -> bool {
        let mut stages = || {
            let acceleration = map.uniform_acceleration()?;
            between(0);
            self.survey((domain, row), (physics, acceleration), &mut links.narrow, between)
                .then_some(())?;
            between(2);
            let folding = self.settle((domain, row), physics, &links.narrow)?;
            between(3);
            with_wide!(|V| self.fold::<V>(folding, (physics, acceleration), links)).then_some(())
        };
        self.has_row = stages().is_some();
        if !self.has_row {
            links.narrow.clear();
            links.table.reset(map.format(), 0);
        }
        self.has_row
    }

    #[inline(never)]
    fn survey(
        &mut self,
        (domain, row): (&Domain, usize),
        (physics, acceleration): (&Physics, [f64; 3]),
        narrow: &mut Vec<u32>,
        between: &dyn Fn(usize),
    ) -> bool {
        with_wide!(|V| self.sites.find(domain, row, narrow) && {
            between(1);
            self.sites.survey::<V>(&physics.lattice, acceleration)
        })
    }

    /// None unless all walls have schemes that fold alike.
    #[inline(never)]
    fn settle(
        &mut self,
        (domain, row): (&Domain, usize),
        physics: &Physics,
        narrow: &[u32],
    ) -> Option<Folding> {
        let Self { sites, settled, .. } = self;
        settled.0.make_room(sites.len());
        let site = |link: usize| sites.site(domain, row, link);
        let mut foldings = sites.runs.iter().map(|run| {
            let links = SomeLinks { links: run.links.clone(), qs: &sites.qs, narrow, site: &site };
            domain.walls()[run.wall].rule().settle_each(&links, physics, settled)
        });
        let folding = foldings.next()?.filter(|&first| foldings.all(|other| other == Some(first)));
        settled.0.set(sites.len(), [Wide::default(); 7]);
        folding
    }

    /// Returns whether all weights are finite.
    #[inline(always)]
    fn fold<V: Abreast>(
        &mut self,
        folding: Folding,
        (physics, acceleration): (&Physics, [f64; 3]),
        links: &mut StripLinks,
    ) -> bool {
        let (Self { sites, settled, .. }, physics) = (self, &{ *physics });
        let mut sum = V::splat(0.0);
        for first in (0..sites.len().div_ceil(V::COUNT)).map(|k| k * V::COUNT) {
            let (used, [w, pull, wall @ ..]) =
                (V::COUNT.min(sites.len() - first), sites.facts.get::<V>(first));
            let facts = Facts { q: V::load(&sites.qs, first), w, pull, wall };
            let mut rule = folding.fold(settled.abreast(first), facts, physics);
            // Spare lanes have no coefficients, but a correction would still give them a rule.
            if folding.corrects() {
                rule = rule.scaled(V::first_lanes(used));
            }
            let rule = rule.simplified([w, pull], (physics, acceleration));
            sum += rule.factors.constant + rule.factors.after[0] + rule.factors.after[1];
            links.table.push_abreast(sites.links.abreast(first), used, &rule);
        }
        sum.folded().sum().is_finite()
    }
}
