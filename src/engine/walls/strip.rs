//! The links of a strip, and what is done with them between two sweeps.

use std::ops::Range;

use super::called::Calls;
use super::faces::FaceTally;
use super::link::Exchange;
use super::open::OpenNodes;
use super::table::Table;
use crate::engine::kernel::Idle;
use crate::engine::storage::{Cells, CellsMut, Format, Runs};
use crate::lattice::Stencil;

/// It takes whole cache lines, which the sweep fetches ahead.
#[repr(align(64))]
pub(in crate::engine) struct StripLinks {
    pub(super) runs: Runs,
    pub(super) table: Table,
    /// The links whose opposite link is cut too.
    pub(super) narrow: Vec<u32>,
    /// Whether the stored populations are complete, so that there is nothing left to finish.
    pub(super) settled: bool,
    /// Whether its cuts have changed or its rules are spent, so that its next step must link it anew.
    pub(super) is_stale: bool,
    /// Whether the sweep has taken the loads on its bodies since its cuts changed.
    pub(super) is_weighed: bool,
    /// Where no rule reads the flow.
    pub(super) idle: Idle,
    pub(super) calls: Option<Box<Calls>>,
    pub(super) faces: Option<Box<FaceTally>>,
    pub(super) open: OpenNodes,
}

impl StripLinks {
    pub(super) fn new(stencil: &'static Stencil, format: Format) -> Self {
        let table = Table::new(stencil, format);
        Self {
            runs: Runs::new(),
            table,
            narrow: Vec::new(),
            settled: true,
            is_stale: false,
            is_weighed: false,
            idle: Idle::default(),
            calls: None,
            faces: None,
            open: OpenNodes::default(),
        }
    }

    #[inline(always)]
    pub fn runs(&self) -> &[Range<u32>] {
        &self.runs
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.table.len()
    }

    #[inline(always)]
    pub fn has_calls(&self) -> bool {
        self.calls.is_some()
    }

    /// Whether the rules read the flow, and whether they read its velocity.
    #[inline(always)]
    pub fn needs(&self) -> [bool; 2] {
        let velocity =
            self.calls.is_some() || !self.open.is_empty() || !self.table.equilibria.is_empty();
        [velocity || self.table.needs_delta_rho || !self.table.flow.is_empty(), velocity]
    }

    #[inline(always)]
    pub fn idle(&self) -> Idle {
        self.idle
    }

    /// Finds the longest stretch of so many `slots` that has no link.
    pub(super) fn find_idle(&mut self, slots: usize) {
        let (mut longest, mut start) = (0..0, 0);
        for end in (0..self.len()).map(|k| self.table.link(k).slot).chain([slots as u32]) {
            if (start..end).len() > longest.len() {
                longest = start..end;
            }
            start = end + 1;
        }
        self.idle = Idle::among(longest);
    }

    /// Puts what the links still hold into the populations.
    pub fn settle(&mut self, cells: &mut CellsMut<'_>) {
        if !std::mem::replace(&mut self.settled, true) {
            for k in 0..self.len() {
                let link = self.table.link(k);
                let finished = link.finished(&cells.shared());
                if self.table.sent.0.is_empty() {
                    self.note_sent(k, cells.shared().get(link.slot as usize, link.incoming.into()));
                }
                cells.set(link.slot as usize, link.incoming.into(), finished);
                self.table.leak.add(k, finished);
            }
        }
    }

    /// Where the storage bounces, what a link sent waits in its slot. Once that holds the finished population,
    /// it takes the place of the partial sum.
    fn note_sent(&mut self, k: usize, sent: f64) {
        match self.table.sent.0.is_empty() {
            true => self.table.set_partial_sum(k, sent),
            false => self.table.sent.set(k, sent),
        }
    }

    #[inline(always)]
    pub fn is_stale(&self) -> bool {
        self.is_stale
    }

    pub fn is_weighed(&self) -> bool {
        self.is_weighed
    }

    /// Takes each link to have sent what its node now holds.
    pub fn start(&mut self, cells: &Cells<'_>) {
        for k in 0..self.len() {
            let link = self.table.link(k);
            self.note_sent(k, cells.get(link.slot as usize, link.outgoing.into()));
        }
    }

    /// Gives the populations of the `slots` that are not stored yet, by slot and direction.
    #[inline]
    pub fn complete(
        &self,
        cells: &Cells<'_>,
        slots: Range<usize>,
        mut give: impl FnMut(usize, usize, f64),
    ) {
        if !self.settled {
            let links = (self.first_from(slots.start)..self.len()).map(|k| self.table.link(k));
            for link in links.take_while(|link| (link.slot as usize) < slots.end) {
                give(link.slot as usize, link.incoming.into(), link.finished(cells));
            }
        }
    }

    /// The first link from a slot on.
    pub fn first_from(&self, slot: usize) -> usize {
        self.table.first_from(slot as u32)
    }

    /// The place of a link in the table. `next` is where to look, and moves on.
    #[inline]
    pub fn find(&self, next: &mut usize, slot: usize, outgoing: u8) -> Option<usize> {
        let link = (*next < self.len()).then(|| self.table.link(*next))?;
        ((link.slot as usize, link.outgoing) == (slot, outgoing))
            .then(|| std::mem::replace(next, *next + 1))
    }

    #[inline]
    pub fn exchange(&self, cells: &Cells<'_>, k: usize) -> Exchange {
        let (link, table) = (self.table.link(k), &self.table);
        let stored = || cells.get(link.slot as usize, link.incoming.into());
        let (returned, pending) =
            if self.settled { (stored(), 0.0) } else { (link.finished(cells), 1.0) };
        let sent = match (table.sent.0.is_empty(), self.settled) {
            (false, _) => table.sent.get(k),
            (true, true) => link.partial_sum,
            (true, false) => stored(),
        };
        let leak = if table.tallies() { table.leak.get(k) + pending * returned } else { 0.0 };
        Exchange { sent, returned, leak }
    }

    /// What each link sent and gets back, in order.
    #[inline]
    pub fn exchanges(&self, cells: &Cells<'_>, all: &mut Vec<[f64; 2]>) {
        all.extend(
            (0..self.len()).map(|k| self.exchange(cells, k)).map(|link| [link.sent, link.returned]),
        );
    }

    pub fn has_open_faces(&self) -> bool {
        self.faces.is_some()
    }

    /// The mass that has come in by each face.
    pub fn entered(&self, cells: &Cells<'_>) -> Option<[f64; 6]> {
        Some(self.faces.as_ref()?.entered(|k| self.exchange(cells, k).leak))
    }

    /// The reverse of [`exchange`](Self::exchange), in a strip that is settled.
    pub fn restore(&mut self, k: usize, [sent, leak]: [f64; 2]) {
        self.note_sent(k, sent);
        self.table.leak.set(k, leak);
    }

    /// The slot and the leak of each link but those that `skips` tells, in order. Their leaks then count from zero again.
    pub fn take_leaks(&mut self, cells: &Cells<'_>, skips: &[usize], all: &mut Vec<(u32, f64)>) {
        all.clear();
        if !self.settled && self.table.upstream.0.is_empty() && skips.is_empty() {
            return self.table.take_leaks(all);
        }
        let mut skips = skips.iter().peekable();
        for k in (0..self.len()).filter(|k| skips.next_if_eq(&k).is_none()) {
            // The next step adds this again, when it finishes the link.
            let link = self.table.link(k);
            let pending = if self.settled { 0.0 } else { link.finished(cells) };
            all.push((link.slot, self.table.leak.get(k) + pending));
            self.table.leak.set(k, -pending);
        }
    }

    /// What a tallied link with no upstream sample has gained since it was last amended, just after a sweep.
    #[inline]
    pub fn inflow(&self, k: usize) -> f64 {
        self.table.leak.get(k) + self.table.link(k).partial_sum
    }

    /// Adds to the population that such a link is about to bring. Its tally then counts from zero again.
    #[inline]
    pub fn amend(&mut self, k: usize, amount: f64) {
        self.table.set_partial_sum(k, self.table.link(k).partial_sum + amount);
        self.table.leak.set(k, -self.table.link(k).partial_sum);
    }

    /// The bytes that each step reads.
    pub fn hot_bytes(&self) -> usize {
        self.table.hot_bytes()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>()
            + self.table.bytes()
            + size_of_val(&*self.narrow)
            + self.open.bytes()
            + self.calls.as_ref().map_or(0, |calls| calls.bytes())
            + self.faces.as_ref().map_or(0, |faces| faces.bytes())
    }
}
