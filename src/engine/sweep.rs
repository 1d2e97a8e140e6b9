//! One step of one row, walls included, and the loop over all rows.

use std::marker::PhantomData;

use super::kernel::{Lines, RowJob};
use super::layout::Offsets;
use super::row::{CutLink, Row};
use super::workers::share_out;
use super::{Engine, Layout, Memory, with_real};
use crate::Error;
use crate::boundary::NodeView;
use crate::lattice::{Flow, MAX_Q};
use crate::simd::Real;

/// Fewer population updates than this are done before a second thread wakes up.
const WORTH_SHARING: usize = 400_000;

static PF: std::sync::LazyLock<usize> =
    std::sync::LazyLock::new(|| std::env::var("PF").map_or(2, |v| v.parse().unwrap()));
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
    fault: Option<((u64, usize), Fault)>,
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
struct SharedRows(*mut Row);

// SAFETY: a row is `Send`, and no two tasks of a phase hold the same row.
unsafe impl Sync for SharedRows {}

impl Engine {
    /// The most steps that [`advance`](Self::advance) takes at once.
    pub fn depth(&self) -> usize {
        self.schedule.depth
    }

    /// Whether so many steps are enough work for several threads.
    pub fn is_worth_sharing(&self, steps: u64) -> bool {
        let values = self.layout.size.iter().product::<usize>() * self.stencil().q;
        self.workers.count() > 1
            && values * steps.min(self.depth() as u64) as usize >= WORTH_SHARING
    }

    /// Takes up to [`depth`](Self::depth) steps, and looks for a blow-up in the last.
    pub fn advance(&mut self, steps: usize) -> Option<Fault> {
        assert!(steps <= self.depth());
        let threads = if self.is_worth_sharing(steps as u64) { self.scratch.len() } else { 1 };
        let (mut rows, mut scratch) =
            (std::mem::take(&mut self.rows), std::mem::take(&mut self.scratch));
        let shared = SharedRows(rows.as_mut_ptr());
        with_real!(self.layout.value_size, self.sweep(steps, &shared, &mut scratch[..threads]));
        let fault = scratch
            .iter_mut()
            .filter_map(|scratch| scratch.fault.take())
            .min_by_key(|fault| fault.0);
        (self.rows, self.scratch) = (rows, scratch);
        self.step += steps as u64;
        fault.map(|(_, fault)| fault)
    }

    fn sweep<T: Real>(&self, steps: usize, rows: &SharedRows, scratch: &mut [Scratch]) {
        let phases = if steps == 1 { 1 } else { self.schedule.phases.len() };
        for phase in &self.schedule.phases[..phases] {
            share_out(&phase.claimed, scratch, |task, scratch| {
                let mode = *PF;
                let mut visit =
                    |(row, step): ([usize; 2], usize), next: Option<([usize; 2], usize)>| {
                        let jump = next.filter(|&([y, z], then)| {
                            mode == 2
                                || mode == 3 && then == 0
                                || mode > 0 && (y, z, then) != (row[0] + 1, row[1], step)
                        });
                        let next = jump.map(|(row, then)| (row, self.step + then as u64));
                        // SAFETY: the schedule gives this row, and with it the lines that it owns in
                        // this step, to this task alone.
                        unsafe {
                            self.update::<T>(
                                rows,
                                (row, self.step + step as u64),
                                next,
                                step + 1 == steps,
                                scratch,
                            )
                        }
                    };
                let mut waiting = None;
                self.schedule.walk(phase.tasks[task], steps, |y, z, step| {
                    if let Some(now) = waiting.replace(([y, z], step)) {
                        visit(now, waiting);
                    }
                });
                if let Some(last) = waiting {
                    visit(last, None);
                }
            });
        }
    }

    /// # Safety
    /// No other thread may use the row or its lines, and `T` must be the stored type.
    #[inline(always)]
    unsafe fn update<T: Real>(
        &self,
        rows: &SharedRows,
        ([y, z], step): ([usize; 2], u64),
        next: Option<([usize; 2], u64)>,
        watch: bool,
        scratch: &mut Scratch,
    ) {
        let layout = &self.layout;
        let index = y + layout.size[1] * z;
        // SAFETY: the row is in range, and ours by the contract.
        let row = unsafe { &mut *rows.0.add(index) };
        if row.runs.is_empty() {
            return;
        }
        let lines = RowLines::<T> {
            start: self.populations.start().wrapping_add(layout.row_start(index)),
            offsets: layout.offsets(y, z, step),
            lag: &layout.lag,
            flow: Lines { start: scratch.flow.start(), pitch: layout.pitch, mask: usize::MAX },
            real: PhantomData,
        };
        let has_walls = !row.links.is_empty();
        if has_walls {
            self.before_collision(row, &lines, scratch);
        }
        let job = RowJob {
            start: lines.start,
            offsets: lines.offsets,
            runs: &row.runs,
            acceleration: self.acceleration.lines(index),
            flow: (has_walls || watch).then_some(lines.flow),
            next: next.map(|([y, z], step)| {
                let start =
                    self.populations.start().wrapping_add(layout.row_start(y + layout.size[1] * z));
                (start, layout.offsets(y, z, step))
            }),
        };
        // SAFETY: the job is made from the layout, for lines that are ours by the contract.
        unsafe { self.kernel.collide(&job) };
        if has_walls {
            self.after_collision(&mut row.links, &lines);
            if !row.calls.nodes.is_empty() {
                self.call_rules(row, &lines, (step, index), scratch);
            }
        }
        for &[ghost, source] in &layout.ghosts {
            // SAFETY: a line's ghosts lie in its padding.
            unsafe { *lines.at(ghost.0, ghost.1) = *lines.at(source.0, source.1) };
        }
        if watch && let Some(x) = self.first_blown_up(index, &lines) {
            scratch.report((step, index), Fault::BlowUp(self.node(index, x)));
        }
    }

    /// Finishes the populations that come from walls, and takes the rules' share of those that the
    /// collision is about to overwrite.
    #[inline(never)]
    fn before_collision<T: Real>(
        &self,
        row: &mut Row,
        lines: &RowLines<'_, T>,
        scratch: &mut Scratch,
    ) {
        if !std::mem::take(&mut row.settled) {
            for link in &row.links {
                let finished = link.finish(|| lines.before(link.byte, link.outgoing));
                lines.set_before(link.byte, link.incoming, finished);
            }
        }
        for link in &mut row.links {
            link.held =
                link.rule.early([link.outgoing, link.incoming].map(|i| lines.before(link.byte, i)));
        }
        scratch.before.clear();
        for call in &row.calls.nodes {
            let (byte, mut before) = ((call.x * size_of::<T>()) as u32, [0.0; MAX_Q]);
            (0..self.stencil().q).for_each(|i| before[i] = lines.before(byte, i as u8));
            scratch.before.push(before);
        }
    }

    #[inline(never)]
    fn after_collision<T: Real>(&self, links: &mut [CutLink], lines: &RowLines<'_, T>) {
        let statics = self.physics.statics;
        for link in links {
            let flow = lines.flow(link.byte);
            // A line is overwritten with the opposite population.
            let after = [link.incoming, link.outgoing].map(|line| lines.written(link.byte, line));
            let equilibrium = statics.equilibrium_parts(link.incoming.into(), flow);
            link.held += link.rule.late(after, equilibrium, flow.excess);
            link.sent = after[0];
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
                    match wall.checked_velocity(contact, when.0, stencil.dims) {
                        Ok(velocity) => site.wall_velocity = velocity,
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
                    scratch.report(when, Fault::BlowUp(self.node(when.1, call.x)));
                }
            }
        }
    }

    #[inline(never)]
    fn first_blown_up<T: Real>(&self, index: usize, lines: &RowLines<'_, T>) -> Option<usize> {
        let nx = self.layout.size[0];
        // SAFETY: the scratch has four lines of the row's length, which the kernel has finished with.
        let [excess, ux, uy, uz] = [0, 1, 2, 3]
            .map(|k| unsafe { std::slice::from_raw_parts(lines.flow.at::<T>(k, 0), nx) });
        let (one, densest) = (T::one(), T::nearest(Flow::DENSEST));
        let sane = |x: usize| {
            (excess[x] > -one)
                & (excess[x] < densest)
                & (ux[x] * ux[x] + uy[x] * uy[x] + uz[x] * uz[x] < one)
        };
        let mut fluid = self.cuts[index].solid.gaps(0..nx);
        // The fold has no early exit, so it vectorises.
        fluid
            .find(|gap| !(gap.start..gap.end.min(nx)).fold(true, |all, x| all & sane(x)))?
            .find(|&x| !sane(x))
    }
}

/// The lines that a row owns in one step. Only [`Engine::update`] makes one, and every byte and
/// direction given to it comes from that row's links.
struct RowLines<'a, T> {
    start: *mut u8,
    offsets: &'a Offsets,
    lag: &'a Offsets,
    flow: Lines,
    real: PhantomData<T>,
}

impl<T: Real> RowLines<'_, T> {
    #[inline(always)]
    fn at(&self, line: usize, byte: isize) -> *mut T {
        self.start.wrapping_offset(self.offsets[line] + byte).cast()
    }

    #[inline(always)]
    fn slot(&self, byte: u32, i: u8) -> *mut T {
        self.at(i.into(), byte as isize - self.lag[usize::from(i)])
    }

    #[inline(always)]
    fn before(&self, byte: u32, i: u8) -> f64 {
        // SAFETY: see the type.
        unsafe { *self.slot(byte, i) }.as_()
    }

    #[inline(always)]
    fn set_before(&self, byte: u32, i: u8, value: f64) {
        // SAFETY: see the type.
        unsafe { *self.slot(byte, i) = T::nearest(value) }
    }

    #[inline(always)]
    fn written(&self, byte: u32, line: u8) -> f64 {
        // SAFETY: see the type.
        unsafe { *self.at(line.into(), byte as isize) }.as_()
    }

    #[inline(always)]
    fn flow(&self, byte: u32) -> Flow<f64> {
        // SAFETY: see the type.
        let value = |line| unsafe { *self.flow.at::<T>(line, byte as usize) }.as_();
        Flow { excess: value(0), u: [value(1), value(2), value(3)] }
    }
}
