//! One step of one row, walls included.

use super::kernel::{Lines, RowJob};
use super::layout::LINE;
use super::row::Row;
use super::row_lines::RowLines;
use super::tabled::Tables;
use super::{Engine, Layout, Memory};
use crate::Error;
use crate::boundary::NodeView;
use crate::lattice::{CS2, Flow, MAX_Q};
use crate::simd::{Real, prefetch};

/// The y and z of a row, and a step.
pub(super) type Visit = ([usize; 2], u64);

/// What a sweep noticed.
pub(crate) enum Fault {
    /// The density or velocity of this node is beyond reason.
    BlowUp([usize; 3]),
    Refused(Error),
}

/// One thread's working memory.
pub(super) struct Scratch {
    /// ρ − 1 and u of the current row.
    flow: Memory,
    /// The populations before collision of the nodes whose rule is called.
    before: Vec<[f64; MAX_Q]>,
    /// The earliest fault, with its step and row.
    pub fault: Option<((u64, usize), Fault)>,
}

impl Scratch {
    pub fn new(layout: &Layout) -> Self {
        Self { flow: Memory::on_heap(4 * layout.pitch), before: Vec::new(), fault: None }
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

impl Engine {
    /// # Safety
    /// No other thread may use the two rows or the first one's lines, and `T` must be the stored
    /// type.
    #[inline(never)]
    pub(super) unsafe fn update<T: Real>(
        &self,
        rows: &SharedRows,
        ([y, z], step): Visit,
        next: Option<Visit>,
        watch: bool,
        scratch: &mut Scratch,
    ) {
        let layout = &self.layout;
        let start = |index| self.populations.start().wrapping_add(layout.row_start(index));
        let ([next_y, next_z], then) = next.unwrap_or(([y, z], step));
        let next_index = next_y + layout.size[1] * next_z;
        // SAFETY: the row is in range, and ours by the contract.
        let mut next_tables = Tables::of(unsafe { &*rows.0.add(next_index) });
        (0..3).for_each(|line| {
            prefetch(rows.0.wrapping_add(next_index + 1).wrapping_byte_add(line * LINE))
        });
        let next = (start(next_index), &layout.places(next_y, next_z, then).lines);

        let index = y + layout.size[1] * z;
        // SAFETY: as above.
        let row = unsafe { &mut *rows.0.add(index) };
        if row.runs.is_empty() {
            return;
        }
        let flow = Lines { start: scratch.flow.start(), pitch: layout.pitch, mask: usize::MAX };
        let (start, places) = (start(index), layout.places(y, z, step));
        // SAFETY: the lines are ours by the contract, and are used with this row's links only.
        let lines = unsafe { RowLines::<T>::new(start, places, flow) };
        if let Some(ledger) = &self.ledger {
            for (xs, source) in ledger.sources_in(index) {
                lines.add(ledger.rest, xs, source);
            }
        }
        let (has_walls, has_calls) = (!row.links.is_empty(), !row.calls.nodes.is_empty());
        let tallies = watch || self.ledger.is_some();
        if has_walls {
            row.before_collision(&lines, tallies);
        }
        if has_calls {
            self.keep_populations(row, &lines, scratch);
        }
        let job = RowJob {
            start,
            offsets: &places.lines,
            runs: &row.runs,
            acceleration: self.acceleration.lines(index),
            flow: (!row.flow_terms.is_empty() || has_calls || watch).then_some(flow),
            next,
        };
        // SAFETY: the job is made from the layout, for lines that are ours by the contract.
        unsafe { self.kernel.collide(&job) };
        if has_walls {
            row.after_collision(&lines, &self.physics.statics, tallies, &mut next_tables);
        }
        next_tables.fetch_rest();
        if has_calls {
            self.call_rules(row, &lines, (step, index), scratch);
        }
        layout.ghosts.iter().for_each(|&[ghost, source]| lines.copy(source, ghost));
        if watch && let Some(x) = self.first_blown_up(index, &lines) {
            scratch.report((step, index), Fault::BlowUp(self.node(index, x)));
        }
    }

    /// The collision overwrites them, and called rules may ask for any.
    fn keep_populations<T: Real>(&self, row: &Row, lines: &RowLines<'_, T>, scratch: &mut Scratch) {
        scratch.before.clear();
        for call in &row.calls.nodes {
            let (byte, mut before) = ((call.x * size_of::<T>()) as u32, [0.0; MAX_Q]);
            (0..self.stencil().q).for_each(|i| before[i] = lines.before(byte, i as u8));
            scratch.before.push(before);
        }
    }

    #[inline(never)]
    fn call_rules<T: Real>(
        &self,
        row: &mut Row,
        lines: &RowLines<'_, T>,
        when: (u64, usize),
        scratch: &mut Scratch,
    ) {
        let (stencil, calls) = (self.stencil(), &mut row.calls);
        for (k, call) in calls.nodes.iter().enumerate() {
            let (wall, byte) = (&self.walls[call.wall], (call.x * size_of::<T>()) as u32);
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
            (0..stencil.q).for_each(|i| after[i] = lines.written(byte, stencil.opposite[i] as u8));
            let node = NodeView::new(
                &self.physics,
                &scratch.before[k][..stencil.q],
                &after[..stencil.q],
                lines.flow(byte),
            );
            wall.rule.reflect_each(&node, sites, &mut incoming);
            for ((place, _), whole) in places.iter().zip(incoming) {
                let link = &mut row.links[*place];
                link.held += whole - (1.0 - link.upstream) * stencil.w[usize::from(link.incoming)];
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
        let mut fluid = self.cuts[index].solid.gaps(0..nx);
        // The fold has no early exit, so it vectorises.
        fluid
            .find(|gap| !(gap.start..gap.end.min(nx)).fold(true, |all, x| all & sane(x)))?
            .find(|&x| !sane(x))
    }
}
