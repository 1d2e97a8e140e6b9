//! The wall rules that are tables of factors, before and after their row collides.

use std::ops::Range;

use super::layout::LINE;
use super::row::{CutLink, Row};
use super::row_lines::RowLines;
use crate::lattice::{Flow, MAX_Q, Statics};
use crate::simd::{Real, opaque, prefetch};

/// What has not been fetched yet of the next row's tables. The loops below take a line for each link.
pub(super) struct Tables([Range<*const u8>; 2]);

impl Tables {
    #[inline(always)]
    pub fn of(row: &Row) -> Self {
        prefetch(row.runs.as_ptr());
        let (links, terms) = (row.links.as_ptr_range(), row.flow_terms.as_ptr_range());
        Self([links.start.cast()..links.end.cast(), terms.start.cast()..terms.end.cast()])
    }

    #[inline(always)]
    pub fn fetch_rest(self) {
        for mut table in self.0 {
            while table.start < table.end {
                fetch(&mut table.start);
            }
        }
    }
}

#[inline(always)]
fn fetch(next: &mut *const u8) {
    prefetch(*next);
    *next = next.wrapping_add(LINE);
}

/// The link's byte, such that a loop over links stays scalar. With gathers it is three times slower.
#[inline(always)]
fn byte_of(link: &CutLink) -> u32 {
    opaque(link.byte as isize) as u32
}

impl Row {
    /// Finishes the populations that come from walls, and takes the rules' share of those that the
    /// collision is about to overwrite.
    #[inline(never)]
    pub fn before_collision<T: Real>(&mut self, lines: &RowLines<'_, T>, tallies: bool) {
        if std::mem::take(&mut self.settled) {
            for link in &mut self.links {
                let before = [link.outgoing, link.incoming].map(|i| lines.before(link.byte, i));
                link.held = link.rule.early(before);
            }
            return;
        }
        // In a narrow gap, f_o is what the opposite link brings.
        for link in self.narrow.iter().map(|&k| &self.links[k]) {
            lines.set_before(link.byte, link.incoming, link.held);
        }
        let finish = |link: &mut CutLink| {
            let byte = byte_of(link);
            let arrived = lines.before(byte, link.outgoing);
            let finished = lines.set_before(byte, link.incoming, link.finish(arrived));
            link.held = link.rule.early([arrived, finished]);
            finished
        };
        if tallies {
            self.links
                .iter_mut()
                .zip(&mut self.tallies)
                .for_each(|(link, tally)| tally.leak += finish(link));
        } else {
            self.links.iter_mut().for_each(|link| _ = finish(link));
        }
    }

    /// Adds the rules' share of the collided populations and of the flow.
    #[inline(never)]
    pub fn after_collision<T: Real>(
        &mut self,
        lines: &RowLines<'_, T>,
        statics: &Statics,
        tallies: bool,
        next: &mut Tables,
    ) {
        let mut ahead = next.0[0].start;
        let mut add = |link: &mut CutLink| {
            fetch(&mut ahead);
            // A line is overwritten with the opposite population.
            let byte = byte_of(link);
            let after = [lines.written(byte, link.incoming), lines.written(byte, link.outgoing)];
            link.held = link.rule.late(link.held, after);
            after[0]
        };
        if tallies {
            for (link, tally) in self.links.iter_mut().zip(&mut self.tallies) {
                tally.sent = add(link);
                tally.leak -= tally.sent;
            }
        } else {
            self.links.iter_mut().for_each(|link| _ = add(link));
        }
        next.0[0].start = ahead;

        let statics = *statics;
        if statics.expansion.is_none() {
            self.add_flow_terms(lines, next, |i, flow| statics.second_order(i, flow));
        } else {
            self.add_flow_terms(lines, next, |i, flow| statics.equilibrium_parts(i, flow));
        }
    }

    #[inline(always)]
    fn add_flow_terms<T: Real>(
        &mut self,
        lines: &RowLines<'_, T>,
        next: &mut Tables,
        equilibrium: impl Fn(usize, Flow<f64>) -> [f64; 2],
    ) {
        let (links, ahead) = (&mut self.links[..], next.0[1].start);
        for (k, term) in self.flow_terms.iter().enumerate() {
            prefetch(ahead.wrapping_add(k * size_of_val(term)));
            // SAFETY: a row's terms and links are made together.
            let link = unsafe { links.get_unchecked_mut(term.link as usize) };
            let flow = lines.flow(byte_of(link));
            // SAFETY: it is a direction.
            unsafe { std::hint::assert_unchecked(usize::from(link.incoming) < MAX_Q) };
            link.held =
                term.rule.added_to(link.held, equilibrium(link.incoming.into(), flow), flow.excess);
        }
        next.0[1].start = ahead.wrapping_add(size_of_val(&*self.flow_terms));
    }
}
