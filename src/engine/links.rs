//! Turns cuts into the tables that the sweep runs on.

use std::ops::Range;

use rayon::prelude::*;

use super::layout::{LINE, Slots};
use super::machine::CACHES;
use super::memory::as_stored;
use super::row::{Call, Calls, Row};
use super::table::{CutLink, finish};
use super::wall::Contact;
use super::{Engine, Memory, Schedule};
use crate::Result;
use crate::boundary::Site;
use crate::geometry::{Band, Cut, Cutter, RowCuts};

/// Rows in a band: few enough to share a plane flow among threads, and enough to cull in bulk.
const BAND: usize = 32;

impl Engine {
    /// Calls `cut` in parallel for each band of rows, with their cuts and their share of `extra`.
    pub fn each_band<X: Send>(
        &mut self,
        extra: &mut [X],
        cut: impl Fn(&mut Cutter<'_>, &Band, &mut [RowCuts], &mut [X]) + Sync,
    ) {
        let ([_, ys, zs], grid, stencil) = (&self.block, &self.grid, self.stencil());
        let planes = self.cuts.par_chunks_mut(ys.len()).zip(extra.par_chunks_mut(ys.len()));
        planes.enumerate().for_each(|(plane, (cuts, extra))| {
            let bands = cuts.par_chunks_mut(BAND).zip(extra.par_chunks_mut(BAND)).enumerate();
            bands.for_each_init(
                || Cutter::new(grid, stencil),
                |cutter, (k, (cuts, extra))| {
                    let first = ys.start + k * BAND;
                    cut(
                        cutter,
                        &Band { y: first..first + cuts.len(), z: zs.start + plane },
                        cuts,
                        extra,
                    );
                },
            );
        });
    }

    /// Rebuilds the links of the `changed` rows from their cuts. What the old links still held goes
    /// into the populations first.
    pub fn relink(&mut self, changed: impl Fn(usize) -> bool + Sync) -> Result<()> {
        let mut rows = std::mem::take(&mut self.rows);
        let chosen =
            rows.par_iter_mut().enumerate().with_min_len(BAND).filter(|(index, _)| changed(*index));
        let failure =
            chosen.filter_map(|(index, row)| Some((index, self.relink_row(index, row).err()?)));
        let first = failure.min_by_key(|(index, _)| *index);
        self.rows = rows;
        first.map_or(Ok(()), |(_, error)| Err(error))
    }

    fn relink_row(&self, index: usize, row: &mut Row) -> Result<()> {
        let (slots, value_size) = (self.layout.slots(index, self.step), self.layout.value_size);
        if !row.settled {
            for link in row.table.links(0..row.table.len()) {
                let at = slots.before(link.byte as usize / value_size, link.incoming.into());
                let finished = link.finished(&self.populations, slots, value_size);
                // SAFETY: the slot is this row's, and `relink` gives each row to one thread.
                unsafe { self.populations.set_shared(at, value_size, finished) };
            }
        }
        row.settled = true;

        let RowCuts { solid, cuts, .. } = &self.cuts[index];
        row.runs.clear();
        for fluid in solid.gaps(0..self.layout.size[0]) {
            let [start, end] = [fluid.start * value_size / LINE * LINE, fluid.end * value_size]
                .map(|byte| byte as u32);
            // Skipping a single cache line saves nothing, since the runs beside it read into it.
            let reach = |run: &Range<u32>| run.end.next_multiple_of(LINE as u32) + LINE as u32;
            match row.runs.last_mut() {
                Some(last) if reach(last) >= start => last.end = end,
                _ => row.runs.push(start..end),
            }
        }

        row.table.reset(cuts.len());
        let mut spare = row.calls.take();
        row.narrow.clear();
        let [_, y, z] = self.node(index, 0);
        for at_node in cuts.chunk_by(|a, b| a.x == b.x) {
            let x = at_node[0].x as usize;
            for (cut, (site, contact)) in at_node.iter().zip(self.sites([x, y, z], at_node)) {
                let wall = &self.walls[cut.wall as usize];
                wall.check_velocity(site.wall_velocity, &contact, self.grid.dims)?;
                let linear = wall.rule.linear(&site, &self.physics).filter(|_| !wall.is_unsteady());
                if linear.is_none() {
                    let calls = row.calls.get_or_insert_with(|| Calls::reusing(spare.take()));
                    let (wall, next) = (cut.wall as usize, calls.sites.len());
                    match calls.nodes.last_mut() {
                        Some(call) if (call.x, call.wall) == (x, wall) => call.links.end += 1,
                        _ => calls.nodes.push(Call { x, wall, links: next..next + 1 }),
                    }
                    calls.sites.push(site);
                    calls.places.push((row.table.len(), contact));
                }
                if site.narrow {
                    row.narrow.push(row.table.len());
                }
                let link = CutLink {
                    byte: (x * value_size) as u32,
                    incoming: site.incoming as u8,
                    outgoing: cut.outgoing,
                    held: 0.0,
                    upstream: linear.map_or_else(|| wall.upstream(&site), |rule| rule.upstream),
                };
                let rule = linear.unwrap_or_default().simplified(&site, &self.physics);
                row.table.push(self.stencil(), link, &rule);
            }
        }
        Ok(())
    }

    /// What the rules see in this step of the `cuts`, which are all those of one of our nodes.
    #[inline]
    pub fn sites(&self, node: [usize; 3], cuts: &[Cut]) -> impl Iterator<Item = (Site, Contact)> {
        let directions = cuts.iter().fold(0_u32, |set, cut| set | 1 << cut.outgoing);
        let acceleration =
            self.row_of(node).map_or([0.0; 3], |row| self.acceleration(row, node[0]));
        cuts.iter().map(move |cut| {
            let (wall, stencil) = (&self.walls[cut.wall as usize], self.stencil());
            let incoming = stencil.opposite[usize::from(cut.outgoing)];
            let contact = wall.contact(&self.grid, stencil, node, cut);
            let wall_velocity = contact.reflect(wall.velocity(contact.point, self.step));
            let narrow = directions >> incoming & 1 == 1;
            (Site { incoming, q: cut.q, wall_velocity, acceleration, narrow }, contact)
        })
    }

    /// Shares the rows among the threads by their cost, and sizes the tiles for the caches.
    pub fn plan(&mut self) {
        /// What a cut link costs, in node updates.
        const LINK: usize = 1;
        let value_size = self.layout.value_size;
        let nodes = |row: &Row| row.runs.iter().map(|run| run.len() / value_size).sum::<usize>();
        let cost: Vec<_> =
            self.rows.iter().map(|row| nodes(row) + LINK * row.table.len()).collect();
        let links = self.rows.iter().map(|row| row.table.bytes()).sum::<usize>();
        let row_bytes = (self.layout.bytes() + self.acceleration.bytes() + links) / self.rows.len();
        let [_, ny, nz] = self.layout.size;
        self.schedule = Schedule::new([ny, nz], &cost, row_bytes, self.workers.count(), *CACHES);
        if let Some(thinnest) = self.partition.thinnest() {
            // The rim is not fused, and grows with the depth. All ranks need the same.
            let depth = self.schedule.depth.min(thinnest / 8 + 1);
            self.schedule.depth = -self.team.greatest(-(depth as f64)) as usize;
            self.halo = self.new_halo();
        }
        let calls = self.rows.iter().filter_map(|row| row.calls.as_ref());
        let most_calls = calls.map(|calls| calls.nodes.len()).max().unwrap_or(0);
        self.scratch.iter_mut().for_each(|scratch| scratch.reserve(most_calls));
    }

    /// What went out along a row's k-th cut link in the last step, and what comes back in the next,
    /// both as f − w.
    #[inline]
    pub fn exchange(&self, index: usize, k: usize) -> [f64; 2] {
        let (row, value_size) = (&self.rows[index], self.layout.value_size);
        let (link, slots) = (row.table.link(k), self.layout.slots(index, self.step));
        if row.settled {
            let at = slots.before(link.byte as usize / value_size, link.incoming.into());
            [row.table.sent.get(k), self.populations.get(at, value_size)]
        } else {
            [row.table.sent.get(k), link.finished(&self.populations, slots, value_size)]
        }
    }
}

impl CutLink {
    /// f_i as the next step will store it.
    #[inline]
    pub(super) fn finished(
        &self,
        populations: &Memory,
        slots: Slots<'_>,
        value_size: usize,
    ) -> f64 {
        let at = || slots.before(self.byte as usize / value_size, self.outgoing.into());
        // In a narrow gap that slot holds rubbish, which even a zero weight must not touch.
        let value = if self.upstream == 0.0 {
            self.held
        } else {
            finish(populations.get(at(), value_size), self.upstream, self.held)
        };
        as_stored(value, value_size)
    }
}
