//! One step of one row, walls included.

use std::ops::Range;

use super::bulk::{Lines, POWER, RowJob};
use super::layout::{LINE, Places};
use super::reflect::{Counts, Unfetched};
use super::row::{Calls, Row};
use super::row_lines::RowLines;
use super::table::Table;
use super::{Engine, Layout, Memory};
use crate::Error;
use crate::boundary::NodeView;
use crate::lattice::{CS2, Flow, MAX_Q};
use crate::simd::{Real, prefetch};

/// A row in a step.
#[derive(Clone, Copy)]
pub(super) struct Visit<'a> {
    pub index: usize,
    pub places: &'a Places,
    pub step: u64,
}

/// What a sweep noticed.
pub(crate) enum Fault {
    /// The density or velocity of this node is beyond reason.
    BlowUp([usize; 3]),
    Refused(Error),
}

/// One thread's working memory.
pub(super) struct Scratch {
    /// The flow of the current row.
    flow: Memory,
    /// The populations before collision of the nodes whose rule is called.
    before: Vec<[f64; MAX_Q]>,
    /// The earliest fault, with its step and row.
    pub fault: Option<((u64, usize), Fault)>,
}

impl Scratch {
    pub fn new(layout: &Layout) -> Self {
        Self { flow: Memory::on_heap((POWER + 1) * layout.pitch), before: Vec::new(), fault: None }
    }

    pub fn reserve(&mut self, calls: usize) {
        self.before.reserve(calls);
    }

    fn report(&mut self, when: (u64, usize), fault: Fault) {
        if self.fault.as_ref().is_none_or(|(earlier, _)| when < *earlier) {
            self.fault = Some((when, fault));
        }
    }
}

/// The rows, for threads that the schedule keeps apart.
pub(super) struct SharedRows(pub *mut Row);

// SAFETY: a row is `Send`, and no two tasks of a phase hold the same row.
unsafe impl Sync for SharedRows {}

impl SharedRows {
    #[inline(always)]
    pub fn fetch(&self, index: usize) {
        let row = self.0.wrapping_add(index);
        (0..size_of::<Row>() / LINE)
            .for_each(|line| prefetch::<2>(row.wrapping_byte_add(line * LINE)));
    }
}

impl Engine {
    /// # Safety
    /// No other thread may use the two rows or the first one's lines, and `T` must be the stored
    /// type.
    #[inline(never)]
    pub(super) unsafe fn update<T: Real>(
        &self,
        rows: &SharedRows,
        &Visit { index, places, step }: &Visit<'_>,
        next: &Visit<'_>,
        watch: bool,
        scratch: &mut Scratch,
    ) {
        let start = |index| self.populations.start().wrapping_add(self.layout.row_start(index));
        let counts = Counts { sent: watch, leak: self.ledger.is_some() };
        // SAFETY: the row is in range, and ours by the contract.
        let next_links = Unfetched::of(unsafe { &*rows.0.add(next.index) }, counts);
        // SAFETY: as above.
        let row = unsafe { &mut *rows.0.add(index) };
        if row.runs.is_empty() {
            return next_links.fetch_rest();
        }
        let flow = Lines { start: scratch.flow.start(), pitch: self.layout.pitch };
        // SAFETY: the lines are ours by the contract, and are used with this row's links only.
        let lines = unsafe { RowLines::<T>::new(start(index), places, flow) };
        if let Some(ledger) = &self.ledger {
            for (xs, source) in ledger.sources_in(index) {
                lines.add(ledger.rest, xs, source);
            }
        }
        let has_walls = row.table.len() > 0;
        if has_walls {
            row.before_collision(&lines, counts.leak);
        }
        if let Some(calls) = &row.calls {
            self.keep_populations(calls, &lines, scratch);
        }
        let with_velocity = watch || row.calls.is_some() || !row.table.equilibria.is_empty();
        let job = RowJob {
            start: start(index),
            offsets: &places.lines,
            runs: &row.runs,
            force: self.acceleration.of_row(index),
            flow: (with_velocity || row.table.needs_excess || row.table.needs_power)
                .then_some((flow, with_velocity)),
            next: (start(next.index), &next.places.lines),
        };
        // SAFETY: the job is made from the layout, for lines that are ours by the contract.
        unsafe { self.kernel.collide(&job) };
        lines.copy_ghosts();
        if has_walls {
            row.after_collision(&lines, &self.physics.statics, counts, next_links);
        } else {
            next_links.fetch_rest();
        }
        if let Some(calls) = &mut row.calls {
            self.call_rules(calls, &mut row.table, &lines, (step, index), scratch);
        }
        if watch && let Some(x) = self.first_blown_up(index, &lines) {
            scratch.report((step, index), Fault::BlowUp(self.node(index, x)));
        }
    }

    /// The collision overwrites them, and called rules may ask for any.
    #[inline(never)]
    fn keep_populations<T: Real>(
        &self,
        calls: &Calls,
        lines: &RowLines<'_, T>,
        scratch: &mut Scratch,
    ) {
        scratch.before.clear();
        for call in &calls.nodes {
            let (byte, mut before) = (call.x * size_of::<T>(), [0.0; MAX_Q]);
            (0..self.stencil().q).for_each(|i| before[i] = lines.before(byte, i as u8).as_());
            scratch.before.push(before);
        }
    }

    #[inline(never)]
    fn call_rules<T: Real>(
        &self,
        calls: &mut Calls,
        table: &mut Table,
        lines: &RowLines<'_, T>,
        when: (u64, usize),
        scratch: &mut Scratch,
    ) {
        let stencil = self.stencil();
        for (k, call) in calls.nodes.iter().enumerate() {
            let (wall, byte) = (&self.walls[call.wall], call.x * size_of::<T>());
            let (sites, places) =
                (&mut calls.sites[call.links.clone()], &calls.places[call.links.clone()]);
            if wall.is_unsteady() {
                for (site, (_, contact)) in sites.iter_mut().zip(places) {
                    let velocity = contact.reflect(wall.velocity(contact.point, when.0));
                    match wall.check_velocity(velocity, contact, stencil.dims) {
                        Ok(()) => site.wall_velocity = velocity,
                        Err(error) => scratch.report(when, Fault::Refused(error)),
                    }
                }
            }
            let (mut after, mut incoming) = ([0.0; MAX_Q], [0.0; MAX_Q]);
            (0..stencil.q).for_each(|i| after[i] = lines.after(byte, i as u8).as_());
            let node = NodeView::new(
                &self.physics,
                &scratch.before[k][..stencil.q],
                &after[..stencil.q],
                lines.flow(byte),
            );
            wall.rule.reflect_each(&node, sites, &mut incoming);
            for ((place, _), whole) in places.iter().zip(incoming) {
                let link = table.link(*place);
                let at_rest = (1.0 - link.upstream) * stencil.w[usize::from(link.incoming)];
                table.add_to_held::<T>(*place, whole - at_rest);
                if !whole.is_finite() {
                    let fault = if after.iter().all(|f| f.abs() < 1.0) {
                        let found = Error::parameter("what its rule returns", whole, "finite");
                        Fault::Refused(found.of_wall(&wall.name))
                    } else {
                        Fault::BlowUp(self.node(when.1, call.x))
                    };
                    scratch.report(when, fault);
                }
            }
        }
    }

    #[inline(never)]
    fn first_blown_up<T: Real>(&self, index: usize, lines: &RowLines<'_, T>) -> Option<usize> {
        let nx = self.layout.size[0];
        let [excess, ux, uy, uz] = lines.flows(nx);
        let (one, densest, sonic) = (T::one(), T::nearest(Flow::DENSEST), T::nearest(CS2));
        let sane = |x: usize| {
            (excess[x] > -one)
                & (excess[x] < densest)
                & (ux[x] * ux[x] + uy[x] * uy[x] + uz[x] * uz[x] < sonic)
        };
        // The fold has no early exit, so it vectorises.
        let all_sane =
            |xs: Range<usize>| (xs.start..xs.end.min(nx)).fold(true, |all, x| all & sane(x));
        // Solid nodes hold rubbish, but it is seldom worth looking them up.
        if all_sane(0..nx) {
            return None;
        }
        self.cuts[index].solid.gaps(0..nx).find(|gap| !all_sane(gap.clone()))?.find(|&x| !sane(x))
    }
}
