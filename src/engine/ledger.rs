//! Mass conservation. Each region has an account of what its walls have leaked, and hands that back
//! evenly to the rest population of all its nodes.
//!
//! Handing a link's leak back to its own node would spoil the order, since most of it is real flux
//! along the wall. An even change of density, by contrast, drives no flow.

use std::ops::Range;

use rayon::prelude::*;

use super::Engine;
use super::regions::{Stretch, overlapping};

/// The steps between two balances of a large grid, which leaves room to fuse them.
const LONG_WINDOW: u64 = 64;
/// Up to so many populations are in cache anyway, and are balanced after each step.
const SMALL: usize = 1 << 21;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Account {
    /// What each node gets in each step, against the leak that is to be expected.
    pub source: f64,
    /// The mean of ρ − 1 at the start, which a node that joins or leaves is measured against.
    pub level: f64,
    /// What such nodes have added since the last balance.
    pub gain: f64,
}

pub(crate) struct Ledger {
    /// One for each region of the fixed geometry, and then one for the inside of each wall.
    pub accounts: Vec<Account>,
    regions: usize,
    /// Those of all rows in one list, which the sweep streams through, and where each row's begin.
    stretches: Vec<Stretch>,
    firsts: Vec<usize>,
    window: u64,
    /// The direction of rest.
    pub(super) rest: usize,
    /// For each row, the mass and the nodes that it adds to an account.
    entries: Vec<Vec<(usize, [f64; 2])>>,
}

impl Ledger {
    #[inline(always)]
    fn stretches(&self, row: usize) -> &[Stretch] {
        &self.stretches[self.firsts[row]..self.firsts[row + 1]]
    }

    #[inline(always)]
    pub(super) fn sources_in(&self, row: usize) -> impl Iterator<Item = (Range<usize>, f64)> {
        let sources = self
            .stretches(row)
            .iter()
            .map(|stretch| (stretch.xs.clone(), self.accounts[stretch.region].source));
        sources.filter(|&(_, source)| source != 0.0)
    }

    /// The account of a fluid node, which may be inside a moving shell.
    fn account(&self, row: usize, x: usize, inside: Option<usize>) -> usize {
        let region = || overlapping(self.stretches(row), x..x + 1).next().map_or(0, |s| s.region);
        inside.map_or_else(region, |wall| self.regions + wall)
    }

    /// Books a node with this ρ − 1 as joining (`sign` 1) or leaving (−1) its account.
    pub fn transfer(
        &mut self,
        row: usize,
        x: usize,
        inside: Option<usize>,
        excess: f64,
        sign: f64,
    ) {
        let account = self.account(row, x, inside);
        self.accounts[account].gain += sign * (excess - self.accounts[account].level);
    }

    /// Visits the fluid nodes of a row in runs, with the account of each.
    fn each_run(&self, engine: &Engine, row: usize, mut visit: impl FnMut(Range<usize>, usize)) {
        let cuts = &engine.cuts[row];
        for stretch in self.stretches(row) {
            for fluid in cuts.solid.gaps(stretch.xs.clone()) {
                let mut start = fluid.start;
                for (wall, xs) in &cuts.enclosed {
                    let inside = xs.start.max(start)..xs.end.min(fluid.end);
                    if !inside.is_empty() {
                        visit(start..inside.start, stretch.region);
                        start = inside.end;
                        visit(inside, self.regions + wall);
                    }
                }
                visit(start..fluid.end, stretch.region);
            }
        }
    }
}

impl Engine {
    /// Opens the accounts, while only the fixed walls are cut.
    pub fn open_ledger(&mut self, has_bodies: bool) {
        let ((stretches, regions), stencil) = (self.regions(), self.stencil());
        let is_small = self.grid.size.iter().product::<usize>() * stencil.q <= SMALL;
        let mut firsts = vec![0];
        for (row, stretches) in stretches.iter().enumerate() {
            firsts.push(firsts[row] + stretches.len());
        }
        self.ledger = Some(Ledger {
            accounts: vec![Account::default(); regions + self.walls.len()],
            regions,
            entries: vec![Vec::new(); stretches.len()],
            firsts,
            stretches: stretches.concat(),
            window: if has_bodies || is_small { 1 } else { LONG_WINDOW },
            rest: (0..stencil.q).find(|&i| stencil.opposite[i] == i).expect("cs² = 1/3 needs rest"),
        });
    }

    /// Takes the present densities as those to keep.
    pub fn reset_ledger(&mut self) {
        let Some(ledger) = &self.ledger else { return };
        let rows = (0..self.cuts.len()).into_par_iter().flat_map_iter(|row| {
            let (mut terms, mut f) = (Vec::new(), Vec::new());
            ledger.each_run(self, row, |xs, account| {
                f.clear();
                self.read(row, xs.clone(), &mut f);
                terms.extend([(2 * account, f.iter().sum()), (2 * account + 1, xs.len() as f64)]);
            });
            terms
        });
        let totals = self.team.totals(2 * ledger.accounts.len(), rows.collect::<Vec<_>>());
        let accounts = self.ledger.iter_mut().flat_map(|ledger| &mut ledger.accounts);
        for (account, [mass, nodes]) in accounts.zip(totals.as_chunks().0) {
            *account = Account { level: mass / nodes.max(1.0), ..Account::default() };
        }
    }

    pub(super) fn steps_to_balance(&self) -> u64 {
        self.ledger.as_ref().map_or(u64::MAX, |ledger| ledger.window - self.step % ledger.window)
    }

    pub(super) fn balance_if_due(&mut self) {
        let step = self.step;
        let Some(mut ledger) = self.ledger.take_if(|ledger| step.is_multiple_of(ledger.window))
        else {
            return;
        };
        // Rayon keeps to this thread if it may not split.
        let grain = if self.is_worth_sharing(1) { 64 } else { usize::MAX };
        self.collect_leaks(&mut ledger, grain);

        let entries = ledger.entries.iter().flatten();
        let terms = entries
            .flat_map(|&(account, [mass, nodes])| [(2 * account, mass), (2 * account + 1, nodes)]);
        let gains = ledger.accounts.iter().enumerate().map(|(k, account)| (2 * k, account.gain));
        let totals = self.team.totals(2 * ledger.accounts.len(), terms.chain(gains));
        let window = ledger.window as f64;
        let refund = |(account, [mass, nodes]): (&mut Account, &[f64; 2])| {
            let leak = mass / nodes.max(1.0);
            let refund = -leak - window * account.source;
            (account.source, account.gain) = (if window > 1.0 { -leak / window } else { 0.0 }, 0.0);
            refund
        };
        let refunds: Vec<_> =
            ledger.accounts.iter_mut().zip(totals.as_chunks().0).map(refund).collect();
        (0..self.cuts.len()).into_par_iter().with_min_len(grain).for_each(|row| {
            let first = self.layout.slots(row, step).before(0, ledger.rest);
            ledger.each_run(self, row, |xs, account| {
                // SAFETY: the line is this row's, and each row goes to one thread.
                unsafe {
                    self.populations.add_shared(first, xs, self.layout.value_size, refunds[account])
                }
            });
        });
        self.ledger = Some(ledger);
    }

    /// Moves the links' leaks into the ledger's entries, and counts the nodes.
    fn collect_leaks(&mut self, ledger: &mut Ledger, grain: usize) {
        let (mut rows, mut entries) =
            (std::mem::take(&mut self.rows), std::mem::take(&mut ledger.entries));
        rows.par_iter_mut().zip(&mut entries).enumerate().with_min_len(grain).for_each(
            |(index, (row, entries))| {
                let slots = self.layout.slots(index, self.step);
                let mut links = self.cuts[index].cuts.iter().enumerate().peekable();
                entries.clear();
                ledger.each_run(self, index, |xs, account| {
                    let mut leak = 0.0;
                    while let Some((k, cut)) = links.next_if(|(_, cut)| (cut.x as usize) < xs.end) {
                        // The next step adds this again, when it finishes the link.
                        let pending = row.table.link(k).finished(
                            &self.populations,
                            slots,
                            self.layout.value_size,
                        );
                        let leaked = std::mem::replace(row.table.leak.at(k), -pending) + pending;
                        leak += if self.walls[cut.wall as usize].open { 0.0 } else { leaked };
                    }
                    entries.push((account, [leak, xs.len() as f64]));
                });
            },
        );
        (self.rows, ledger.entries) = (rows, entries);
    }
}
