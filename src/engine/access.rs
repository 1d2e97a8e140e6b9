//! Reading and writing populations between steps. All are f − w, in `f64`, node after node.

use std::collections::HashMap;
use std::ops::Range;

use super::bulk::RowJob;
use super::wall::check_speed;
use super::workers::share_out;
use super::{Engine, Layout, Memory};
use crate::error::require;
use crate::geometry::vector::{Vector, scale, sub};
use crate::lattice::{Flow, MAX_Q};
use crate::{Error, Result};

impl Engine {
    /// Sets every fluid node to the equilibrium of `start`, or of rest. Each row is written by the
    /// thread that will update it, which places its memory near that thread.
    pub fn fill(&mut self, start: Option<&(dyn Fn(Vector) -> Flow<f64> + Sync)>) -> Result<()> {
        let mut failures: Vec<Option<(usize, Error)>> =
            (0..self.workers.count()).map(|_| None).collect();
        let phase = &self.schedule.phases[0];
        share_out(&phase.claimed, &mut failures, |task, failure| {
            self.schedule.walk(phase.tasks[task], 1, |y, z, _| {
                let index = y + self.layout.size[1] * z;
                if failure.is_none() {
                    *failure = self.fill_row(index, start).err().map(|error| (index, error));
                }
            });
        });
        if let Some((_, error)) = failures.into_iter().flatten().min_by_key(|failure| failure.0) {
            return Err(error);
        }
        for (index, row) in self.rows.iter_mut().enumerate() {
            let (slots, value_size) = (self.layout.slots(index, self.step), self.layout.value_size);
            for k in 0..row.table.len() {
                let link = row.table.link(k);
                let at = slots.before(link.byte as usize / value_size, link.outgoing.into());
                *row.table.sent.at(k) = self.populations.get(at, value_size);
            }
            row.settled = true;
        }
        Ok(())
    }

    fn fill_row(
        &self,
        index: usize,
        start: Option<&(dyn Fn(Vector) -> Flow<f64> + Sync)>,
    ) -> Result<()> {
        const REST: Flow<f64> = Flow { excess: 0.0, u: [0.0; 3] };
        let (slots, value_size) = (self.layout.slots(index, self.step), self.layout.value_size);
        let (q, dims) = (self.stencil().q, self.grid.dims);
        // SAFETY: the slot is this row's, and `fill` gives each row to one thread.
        let set = |x, i, value| unsafe {
            self.populations.set_shared(slots.before(x, i), value_size, value)
        };
        for fluid in self.cuts[index].solid.gaps(0..self.layout.size[0]) {
            if start.is_none() && self.acceleration.is_uniform() {
                let f = self.equilibrium(REST, self.acceleration(0, 0));
                (0..q).for_each(|i| fluid.clone().for_each(|x| set(x, i, f[i])));
                continue;
            }
            for x in fluid {
                let position = self.grid.position(self.node(index, x));
                let flow = start.map_or(REST, |start| start(position));
                let sound = (0.1..=10.0).contains(&(flow.excess + 1.0));
                require(
                    sound,
                    "the initial density",
                    flow.excess + 1.0,
                    "from 0.1 to 10 and best near 1; a density in kg/m³ belongs in `Units`",
                )?;
                check_speed("the initial flow", flow.u, &position[..dims])?;
                let f = self.equilibrium(flow, self.acceleration(index, x));
                (0..q).for_each(|i| set(x, i, f[i]));
            }
        }
        Ok(())
    }

    /// The equilibrium populations that show this flow once half a step of force is counted.
    pub fn equilibrium(&self, flow: Flow<f64>, acceleration: Vector) -> [f64; MAX_Q] {
        let (stencil, mut f) = (self.stencil(), [0.0; MAX_Q]);
        let flow = Flow { u: sub(flow.u, scale(acceleration, 0.5)), ..flow };
        for i in (0..stencil.q).filter(|&i| i <= stencil.opposite[i]) {
            let [even, odd] = self.physics.statics.equilibrium_parts(i, flow);
            (f[i], f[stencil.opposite[i]]) = (even + odd, even - odd);
        }
        f
    }

    /// Appends the populations that the nodes `xs` of a row will collide next. Those of solid nodes
    /// mean nothing.
    pub fn read(&self, index: usize, xs: Range<usize>, f: &mut Vec<f64>) {
        let (slots, value_size) = (self.layout.slots(index, self.step), self.layout.value_size);
        let (q, row, first) = (self.stencil().q, &self.rows[index], f.len());
        f.resize(first + xs.len() * q, 0.0);
        let f = &mut f[first..];
        for i in 0..q {
            for (x, node) in xs.clone().zip(f.chunks_exact_mut(q)) {
                node[i] = self.populations.get(slots.before(x, i), value_size);
            }
        }
        if !row.settled {
            let cuts = &self.cuts[index];
            for link in row.table.links(cuts.at(xs.start).start..cuts.at(xs.end).start) {
                let node = link.byte as usize / value_size - xs.start;
                f[node * q + usize::from(link.incoming)] =
                    link.finished(&self.populations, slots, value_size);
            }
        }
    }

    /// The populations and the acceleration of fluid nodes on any rank.
    pub fn fetch(&self, nodes: &[[usize; 3]]) -> (Vec<f64>, Vec<Vector>) {
        let (q, mut f, mut accelerations) = (self.stencil().q, Vec::new(), Vec::new());
        let foreign = nodes.iter().filter(|&&node| self.row_of(node).is_none());
        let wanted = self.team.pool(foreign.map(|node| node.map(|n| n as f64)).collect());
        let mut answers = Vec::new();
        for node in wanted.iter().map(|node| node.map(|n| n as usize)) {
            if let Some(row) = self.row_of(node) {
                answers.push(self.grid.index(node) as f64);
                answers.extend(self.acceleration(row, node[0]));
                self.read(row, node[0]..node[0] + 1, &mut answers);
            }
        }
        let answers = self.team.gather(answers).concat();
        let answers: HashMap<_, _> =
            answers.chunks_exact(4 + q).map(|answer| (answer[0] as usize, answer)).collect();
        for &node in nodes {
            if let Some(row) = self.row_of(node) {
                accelerations.push(self.acceleration(row, node[0]));
                self.read(row, node[0]..node[0] + 1, &mut f);
            } else {
                let answer = answers[&self.grid.index(node)];
                accelerations.push([answer[1], answer[2], answer[3]]);
                f.extend(&answer[4..]);
            }
        }
        (f, accelerations)
    }

    /// Replaces the populations of the nodes from `x` on, in a row that was just relinked.
    pub fn write(&mut self, index: usize, x: usize, f: &[f64]) {
        assert!(self.rows[index].settled, "the row's walls would overwrite the new populations");
        let slots = self.layout.slots(index, self.step);
        for (x, node) in (x..).zip(f.chunks_exact(self.stencil().q)) {
            for (i, &value) in node.iter().enumerate() {
                self.populations.set(slots.before(x, i), self.layout.value_size, value);
            }
        }
    }

    /// What each link of a row sent in the last step, and its leak up to now.
    pub fn link_states(&self, index: usize) -> impl Iterator<Item = [f64; 2]> {
        let row = &self.rows[index];
        let pending = move |k| if row.settled { 0.0 } else { self.exchange(index, k)[1] };
        (0..row.table.len()).map(move |k| {
            let leak = if self.ledger.is_some() { row.table.leak.get(k) + pending(k) } else { 0.0 };
            [row.table.sent.get(k), leak]
        })
    }

    /// The reverse of [`link_states`](Self::link_states), in a row that was just relinked.
    pub fn set_link_state(&mut self, index: usize, k: usize, [sent, leak]: [f64; 2]) {
        let table = &mut self.rows[index].table;
        (*table.sent.at(k), *table.leak.at(k)) = (sent, leak);
    }

    /// Collides loose nodes, with the kernel that sweeps the grid.
    pub fn collide(&self, f: &mut [f64], accelerations: impl Iterator<Item = Vector>) {
        let (stencil, value_size) = (self.stencil(), self.layout.value_size);
        let count = f.len() / stencil.q;
        if count == 0 {
            return;
        }
        let layout = Layout::new(stencil, [count, 1, 1], [true; 3], value_size);
        let (mut memory, slots) = (Memory::on_heap(layout.bytes()), layout.slots(0, 0));
        for (x, node) in f.chunks_exact(stencil.q).enumerate() {
            (0..stencil.q).for_each(|i| memory.set(slots.before(x, i), value_size, node[i]));
        }
        let acceleration = self.acceleration.picked(&layout, accelerations);
        let run = 0..(count * value_size) as u32;
        let job = RowJob {
            start: memory.start().wrapping_add(slots.start),
            offsets: &slots.places.lines,
            runs: std::slice::from_ref(&run),
            force: acceleration.of_row(0),
            flow: None,
            next: (memory.start(), &slots.places.lines),
        };
        // SAFETY: the job is the one row of a layout whose memory is local.
        unsafe { self.kernel.collide(&job) };
        for (x, node) in f.chunks_exact_mut(stencil.q).enumerate() {
            (0..stencil.q).for_each(|i| node[i] = memory.get(slots.after(x, i), value_size));
        }
    }
}
