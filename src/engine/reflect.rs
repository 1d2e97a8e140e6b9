//! The wall rules that are tables of factors, before and after their row collides.

use std::array::from_fn;
use std::ops::Range;

use super::bulk::{EXCESS, POWER, VELOCITY};
use super::layout::LINE;
use super::row::Row;
use super::row_lines::RowLines;
use super::table::{LANES, Quartet, Table, finish};
use crate::boundary::weigh;
use crate::lattice::{Flow, Statics};
use crate::simd::{Four, Lanes, Pack, Real, opaque, prefetch};

/// Which of a table's columns a step keeps up.
#[derive(Clone, Copy)]
pub(super) struct Counts {
    pub sent: bool,
    pub leak: bool,
}

/// What has not been fetched yet of the next row's links.
pub(super) struct Unfetched(Range<*const u8>);

impl Unfetched {
    #[inline(always)]
    pub fn of(row: &Row, counts: Counts) -> Self {
        let Table { sent, leak, upstream, .. } = &row.table;
        for (column, wanted) in [(sent, counts.sent), (leak, counts.leak), (upstream, true)] {
            if wanted {
                column.0.iter().step_by(2).for_each(|four| prefetch::<2>(four));
            }
        }
        row.table.equilibria.iter().for_each(|terms| {
            [0, LINE]
                .into_iter()
                .for_each(|byte| prefetch::<2>(std::ptr::from_ref(terms).wrapping_byte_add(byte)))
        });
        Self(row.table.quartets.memory())
    }

    #[inline(always)]
    fn fetch(&mut self, bytes: usize) {
        if self.0.start < self.0.end {
            (0..bytes.div_ceil(LINE))
                .for_each(|line| prefetch::<2>(self.0.start.wrapping_add(line * LINE)));
            self.0.start = self.0.start.wrapping_add(bytes);
        }
    }

    #[inline(always)]
    pub fn fetch_rest(mut self) {
        while self.0.start < self.0.end {
            self.fetch(4 * LINE);
        }
    }
}

/// Hidden from the compiler, which would gather the lanes at a third of the speed.
#[inline(always)]
fn bytes_of<T: Real>(quartet: &Quartet<T>) -> [usize; LANES] {
    let byte = |lane: usize| opaque(quartet.byte[lane] as isize) as usize;
    [byte(0), byte(1), byte(2), byte(3)]
}

#[inline(always)]
fn flow_of<T: Real>(lines: &RowLines<'_, T>, line: usize, bytes: [usize; LANES]) -> Four<T> {
    Pack::of(|lane| lines.flow_value(line, bytes[lane]))
}

impl Row {
    /// Finishes the populations that come from walls, and takes the rules' share of those that the
    /// collision is about to overwrite.
    #[inline(never)]
    pub fn before_collision<T: Real>(&mut self, lines: &RowLines<'_, T>, leaks: bool) {
        let lines = *lines;
        if std::mem::take(&mut self.settled) {
            return self.table.start(lines, false, |_, _, bytes, incoming, _| {
                Pack::of(|lane| lines.before(bytes[lane], incoming[lane]))
            });
        }
        // In a narrow gap, f_o is what the opposite link brings.
        for link in self.narrow.iter().map(|&k| self.table.link(k)) {
            lines.set_before(link.byte as usize, link.incoming, T::nearest(link.held));
        }
        match (!self.table.upstream.0.is_empty(), leaks) {
            // The commonest cases get loops without branches.
            (false, false) => self.table.finish_and_start(lines, false, false),
            (false, true) => self.table.finish_and_start(lines, false, true),
            (true, leaks) => self.table.finish_and_start(lines, true, leaks),
        }
    }

    /// Adds the rules' share of the collided populations and of the flow.
    #[inline(never)]
    pub fn after_collision<T: Real>(
        &mut self,
        lines: &RowLines<'_, T>,
        statics: &Statics,
        counts: Counts,
        mut next: Unfetched,
    ) {
        let lines = *lines;
        let table = &mut self.table;
        // The commonest cases get loops without branches.
        let none = Counts { sent: false, leak: false };
        match ([table.needs_excess, table.needs_power], counts.sent || counts.leak) {
            ([true, true], false) => table.add_collided(lines, [true, true], none, &mut next),
            ([true, false], false) => table.add_collided(lines, [true, false], none, &mut next),
            (flow, _) => table.add_collided(lines, flow, counts, &mut next),
        }
        let Table { quartets, equilibria, .. } = table;
        let statics = *statics;
        for (quartet, terms) in quartets.typed::<T>().iter_mut().zip(equilibria) {
            let parts = if statics.expansion.is_none() {
                let bytes = bytes_of(quartet);
                let flow = |line: usize| flow_of(&lines, line, bytes).cast::<f64>();
                let c = |axis: usize| Four::<f64>::of(|lane| terms.c[axis][lane].into());
                let u = [flow(VELOCITY), flow(VELOCITY + 1), flow(VELOCITY + 2)];
                statics.second_order([c(0), c(1), c(2)], Flow { excess: flow(EXCESS), u })
            } else {
                higher_order(&statics, quartet, &lines)
            };
            quartet.held = weigh(quartet.held.cast::<f64>(), parts, terms.factors).cast::<T>();
        }
        next.fetch_rest();
    }
}

/// The even and odd parts of the incoming equilibria, over their weights.
#[cold]
#[inline(never)]
fn higher_order<T: Real>(
    statics: &Statics,
    quartet: &Quartet<T>,
    lines: &RowLines<'_, T>,
) -> [Four<f64>; 2] {
    let parts: [_; LANES] = from_fn(|lane| {
        let (i, flow) =
            (usize::from(quartet.incoming[lane]), lines.flow(quartet.byte[lane] as usize));
        statics.equilibrium_parts(i, flow).map(|part| part / statics.stencil.w[i])
    });
    [0, 1].map(|part| Pack::of(|lane| parts[lane][part]))
}

impl Table {
    /// Stores each link's f_i, and starts its next sum.
    #[inline(always)]
    fn finish_and_start<T: Real>(&mut self, lines: RowLines<'_, T>, upstream: bool, leaks: bool) {
        self.start(
            lines,
            leaks,
            #[inline(always)]
            |held, weights, bytes, incoming, arrived| {
                let finished = match weights {
                    Some(&weights) if upstream => {
                        finish(arrived.cast::<f64>(), weights, held.cast::<f64>()).cast::<T>()
                    }
                    _ => held,
                };
                // A spare lane has no rule, so its link's own store comes later.
                for lane in (0..LANES).rev() {
                    lines.set_before(bytes[lane], incoming[lane], finished.lane(lane));
                }
                finished
            },
        );
    }

    /// Starts each link's sum from f_o and f_i, which `finished` makes from what the link holds,
    /// its upstream weight and f_o.
    #[inline(always)]
    fn start<T: Real>(
        &mut self,
        lines: RowLines<'_, T>,
        leaks: bool,
        finished: impl Fn(Four<T>, Option<&Four<f64>>, [usize; LANES], [u8; LANES], Four<T>) -> Four<T>,
    ) {
        let mut upstream = self.upstream.0.iter();
        for (quartet, leak) in self.quartets.typed::<T>().iter_mut().zip(&mut self.leak.0) {
            let (bytes, incoming) =
                (bytes_of(quartet), [0, 1, 2, 3].map(|lane| quartet.incoming[lane]));
            let arrived = Pack::of(|lane| lines.opposite_before(bytes[lane], incoming[lane]));
            let finished = finished(quartet.held, upstream.next(), bytes, incoming, arrived);
            if leaks {
                *leak += finished.cast::<f64>();
            }
            quartet.held =
                weigh(quartet.factors.constant, [arrived, finished], quartet.factors.before);
        }
    }

    #[inline(always)]
    fn add_collided<T: Real>(
        &mut self,
        lines: RowLines<'_, T>,
        [excess, power]: [bool; 2],
        counts: Counts,
        next: &mut Unfetched,
    ) {
        let tallies = self.sent.0.iter_mut().zip(&mut self.leak.0);
        for (quartet, (noted, leak)) in self.quartets.typed::<T>().iter_mut().zip(tallies) {
            next.fetch(size_of::<Quartet<T>>());
            let bytes = bytes_of(quartet);
            let sent = Pack::of(|lane| lines.opposite_after(bytes[lane], quartet.incoming[lane]));
            let collided = Pack::of(|lane| lines.after(bytes[lane], quartet.incoming[lane]));
            let mut held = weigh(quartet.held, [sent, collided], quartet.factors.after);
            if counts.sent {
                *noted = sent.cast::<f64>();
            }
            if counts.leak {
                *leak -= sent.cast::<f64>();
            }
            if excess {
                held = flow_of(&lines, EXCESS, bytes).mul_add(quartet.factors.excess, held);
            }
            if power {
                held = flow_of(&lines, POWER, bytes).mul_add(quartet.factors.power, held);
            }
            quartet.held = held;
        }
    }
}
