//! The mass correction. Each region has an account of what its walls have leaked, and hands that back
//! evenly to the rest population of all its nodes.
//!
//! Handing a link's leak back to its own node would spoil the order, since most of it is real flux
//! along the wall. An even change of density, by contrast, drives no flow.

use std::ops::Range;

use super::comm::Communicator;
use super::domain::{Domain, Wall};
use super::storage::{Buffer, Store, View};
use super::walls::WallTables;
use crate::parallel;
use crate::reused::List;
use crate::simd::Real;

/// The steps between two balances of a large grid, which leaves room to fuse them.
const LONG_WINDOW: u64 = 64;
/// Up to so many populations are in cache anyway, and are balanced after each step, unless openings hold
/// their density.
const SMALL: usize = 1 << 21;

#[derive(Clone, Copy, Debug, Default)]
struct Account {
    /// What each node gets in each step, against the leak that is to be expected.
    source: f64,
    /// The mean of ρ − 1 at the start, which a node that joins or leaves is measured against.
    level: f64,
}

pub(crate) struct MassCorrection {
    /// One for each region of the fixed geometry, and then one for the inside of each wall.
    accounts: Vec<Account>,
    /// What each node that joined or left since the last balance has added to its account.
    gains: Vec<(usize, f64)>,
    window: u64,
    /// The direction of rest.
    rest: usize,
    /// For each strip, the mass and the nodes that it adds to an account.
    entries: Vec<Vec<(usize, [f64; 2])>>,
}

/// The account of a fluid node, which may be inside a moving shell.
fn account_of(domain: &Domain, row: usize, x: usize, inside: Option<usize>) -> usize {
    let regions = domain.regions();
    inside.map_or_else(|| regions.at(row, x).unwrap_or(0), |wall| regions.count() + wall)
}

/// Visits the fluid nodes of a row in runs, with the account of each.
fn each_run(domain: &Domain, row: usize, mut visit: impl FnMut(Range<usize>, usize)) {
    let (cuts, regions) = (domain.cuts(row), domain.regions());
    for (fluid, region) in domain.fluid_by_region(row) {
        let mut start = fluid.start;
        for (wall, xs) in cuts.enclosed() {
            let inside = xs.start.max(start)..xs.end.min(fluid.end);
            if !inside.is_empty() {
                if start < inside.start {
                    visit(start..inside.start, region);
                }
                start = inside.end;
                visit(inside, regions.count() + wall);
            }
        }
        if start < fluid.end {
            visit(start..fluid.end, region);
        }
    }
}

impl MassCorrection {
    pub(super) fn new(
        domain: &Domain,
        storage: &Store,
        [has_bodies, has_openings]: [bool; 2],
    ) -> Self {
        let stencil = domain.stencil();
        let is_small = domain.grid().size.iter().product::<usize>() * stencil.directions <= SMALL;
        Self {
            accounts: vec![Account::default(); domain.regions().count() + domain.walls().len()],
            window: if has_bodies || is_small && !has_openings { 1 } else { LONG_WINDOW },
            gains: Vec::new(),
            rest: stencil.find([0; 3]).expect("cs² = 1/3 needs rest"),
            entries: vec![Vec::new(); storage.strip_count()],
        }
    }

    /// Each account's source and level.
    pub fn accounts(&self) -> Vec<[f64; 2]> {
        self.accounts.iter().map(|account| [account.source, account.level]).collect()
    }

    pub fn set_accounts(&mut self, accounts: &[[f64; 2]]) {
        let account = |&[source, level]: &[f64; 2]| Account { source, level };
        self.gains.clear();
        self.accounts = accounts.iter().map(account).collect();
    }

    /// Accounts that keep the present densities. `weigher` makes what sums ρ − 1 over nodes of a row.
    pub(super) fn present<W: FnMut(usize, Range<usize>) -> f64>(
        &self,
        domain: &Domain,
        comm: &Communicator,
        weigher: impl Fn() -> W + Send + Sync,
    ) -> Vec<[f64; 2]> {
        let rows = parallel::map_with(domain.row_count(), 1, weigher, |weigh, row| {
            let mut terms = Vec::new();
            each_run(domain, row, |xs, account| {
                terms.extend([(2 * account + 1, xs.len() as f64), (2 * account, weigh(row, xs))]);
            });
            terms
        });
        let totals = comm.totals(2 * self.accounts.len(), rows.into_iter().flatten());
        totals.as_chunks().0.iter().map(|[mass, nodes]| [0.0, mass / nodes.max(1.0)]).collect()
    }

    /// Books a node with this ρ − 1 as joining (`sign` 1) or leaving (−1) its account.
    pub(super) fn transfer(
        &mut self,
        domain: &Domain,
        (row, x, inside): (usize, usize, Option<usize>),
        delta_rho: f64,
        sign: f64,
    ) {
        let account = account_of(domain, row, x, inside);
        self.gains.push((account, sign * (delta_rho - self.accounts[account].level)));
    }

    /// Gives the nodes of a strip their share, during its step.
    #[inline(always)]
    pub(super) fn add_sources<T: Real>(
        &self,
        domain: &Domain,
        storage: &Store,
        strip: usize,
        view: &View<'_, T>,
    ) {
        for row in storage.rows_of(strip).filter(|_| self.window > 1) {
            for stretch in domain.regions().stretches(row) {
                let (xs, source) = (stretch.xs(), self.accounts[stretch.region()].source);
                if source != 0.0 {
                    let first = storage.slot(row, xs.start);
                    view.add(first..first + xs.len(), self.rest as u8, source);
                }
            }
        }
    }

    pub(super) fn steps_to_balance(&self, step: u64) -> u64 {
        self.window - step % self.window
    }

    pub(super) fn is_due(&self, step: u64) -> bool {
        step.is_multiple_of(self.window)
    }

    pub(super) fn balance(
        &mut self,
        domain: &Domain,
        storage: &mut Store,
        tables: &mut WallTables,
        comm: &Communicator,
        step: u64,
        in_parallel: bool,
    ) {
        // Rayon keeps to this thread if it may not split.
        let grain = if in_parallel { 64 } else { usize::MAX };
        self.collect_leaks(domain, storage, tables, step, grain);

        let entries = self.entries.iter().flatten();
        let terms = entries
            .flat_map(|&(account, [mass, nodes])| [(2 * account, mass), (2 * account + 1, nodes)]);
        let gains = self.gains.drain(..).map(|(account, gain)| (2 * account, gain));
        let totals = comm.totals(2 * self.accounts.len(), terms.chain(gains));
        let window = self.window as f64;
        let refund = |(account, [mass, nodes]): (&mut Account, &[f64; 2])| {
            let leak = mass / nodes.max(1.0);
            let refund = -leak - window * account.source;
            account.source = if window > 1.0 { -leak / window } else { 0.0 };
            refund
        };
        let refunds: List<_> =
            self.accounts.iter_mut().zip(totals.as_chunks().0).map(refund).collect();
        let has_fluid = |_: &_, _, entries: &Vec<_>| !entries.is_empty();
        storage.edit_each(
            step,
            (&mut self.entries, grain),
            has_fluid,
            |(map, ()), strip, _, cells| {
                for row in map.rows_of(strip) {
                    each_run(domain, row, |xs, account| {
                        let first = map.slot(row, xs.start);
                        cells.add(first..first + xs.len(), self.rest, refunds[account]);
                    });
                }
            },
        );
    }

    /// Moves the links' leaks into the entries, and counts the nodes.
    fn collect_leaks(
        &mut self,
        domain: &Domain,
        storage: &Store,
        tables: &mut WallTables,
        step: u64,
        grain: usize,
    ) {
        let has_open_walls = domain.walls().iter().any(Wall::is_open);
        parallel::spread(
            (tables.strips_mut(), &mut self.entries[..]),
            grain,
            |first, (strips, entries)| {
                let (buffer, open, leaks) =
                    &mut <(Buffer, List<usize>, List<(u32, f64)>)>::default();
                for (k, entries) in entries.iter_mut().enumerate() {
                    if let Some(later) = strips.get(k + 2) {
                        later.fetch_exchanges();
                    }
                    let (strip, links) = (first + k, &mut strips[k]);
                    entries.clear();
                    open.clear();
                    let mut next = 0;
                    for row in storage.rows_of(strip).filter(|_| has_open_walls) {
                        for cut in domain.cuts(row).all().iter() {
                            let link = links.find(
                                &mut next,
                                storage.slot(row, cut.x as usize),
                                cut.outgoing,
                            );
                            open.extend(link.filter(|_| domain.wall_of(&cut).is_open()));
                        }
                    }
                    links.take_leaks(&storage.cells(strip, step, buffer), open, leaks);
                    let mut rest = &leaks[..];
                    for row in storage.rows_of(strip) {
                        each_run(domain, row, |xs, account| {
                            let (end, mut leak) = (storage.slot(row, xs.start) + xs.len(), 0.0);
                            while let [(slot, own), later @ ..] = rest
                                && (*slot as usize) < end
                            {
                                (leak, rest) = (leak + own, later);
                            }
                            entries.push((account, [leak, xs.len() as f64]));
                        });
                    }
                }
            },
        );
    }
}
