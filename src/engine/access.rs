//! Reading and writing populations between steps. All are f − w, in `f64`, node after node.

use std::collections::HashMap;
use std::ops::Range;

use super::Engine;
use super::domain::{Contact, Domain};
use super::kernel::Job;
use super::storage::{Buffer, Force};
use super::walls::Exchange;
use crate::boundary::Site;
use crate::geometry::Cut;
use crate::lattice::{Flow, MAX_Q};
use crate::reused::{List, Reused};
use crate::vector::{Vector, scale, sub};

/// What a link last sent and its leak, unless it has just bounced.
type LinkState<'a> = dyn Fn(&Cut) -> Option<[f64; 2]> + 'a;

/// One thread's way to the populations. It is quickest if it reads the rows in order.
pub(crate) struct Reader<'a> {
    engine: &'a Engine,
    buffer: Buffer,
    f: List<f64>,
}

impl Reader<'_> {
    /// The populations that the neighbouring nodes `xs` will collide next. No fixed solid may cover them.
    pub fn populations(&mut self, row: usize, xs: Range<usize>) -> &[f64] {
        let Engine { domain, storage, tables, step, .. } = self.engine;
        let (strip, count, f) = (storage.strip_of(row), domain.stencil().directions, &mut self.f);
        let (cells, first) =
            (storage.cells(strip, *step, &mut self.buffer), storage.slot(row, xs.start));
        f.resize(xs.len() * count, 0.0);
        for i in 0..count {
            for (slot, node) in (first..).zip(f.chunks_exact_mut(count)) {
                node[i] = cells.get(slot, i);
            }
        }
        tables.strips()[strip].complete(&cells, first..first + xs.len(), |slot, i, value| {
            f[(slot - first) * count + i] = value;
        });
        f
    }

    /// Visits the nodes `xs` of a row.
    #[inline]
    pub fn each_flow_in(
        &mut self,
        row: usize,
        xs: Range<usize>,
        mut visit: impl FnMut(usize, Flow<f64>),
    ) {
        let (Engine { storage, physics, .. }, count) = (self.engine, xs.len());
        let (strip, first) = (storage.strip_of(row), storage.slot(row, xs.start));
        let sums = self.sums(strip, first..first + count);
        for (k, x) in xs.enumerate() {
            let ([delta_rho, momentum @ ..], g) = (
                [0, 1, 2, 3].map(|line| sums[line * count + k]),
                storage.acceleration_in(strip, first + k),
            );
            visit(x, physics.lattice.flow_of(delta_rho, momentum, g));
        }
    }

    /// Lines of ρ − 1 and of the momentum's three components. Direction by direction, the sums vectorise.
    fn sums(&mut self, strip: usize, slots: Range<usize>) -> &[f64] {
        let (Engine { domain, storage, tables, step, .. }, count) = (self.engine, slots.len());
        if count == 0 {
            return &[];
        }
        let (stencil, cells) = (domain.stencil(), storage.cells(strip, *step, &mut self.buffer));
        self.f.resize((4 + stencil.directions) * count, 0.0);
        let (sums, f) = self.f.split_at_mut(4 * count);
        f.chunks_exact_mut(count).enumerate().for_each(|(i, f)| cells.read(slots.start, i, f));
        tables.strips()[strip].complete(&cells, slots.clone(), |slot, i, value| {
            f[i * count + slot - slots.start] = value;
        });
        sums.fill(0.0);
        for (f, &[x, y, z]) in f.chunks_exact(count).zip(&stencil.c) {
            for (sums, factor) in sums.chunks_exact_mut(count).zip([1.0, x, y, z]) {
                if factor != 0.0 {
                    sums.iter_mut().zip(f).for_each(|(sum, f)| *sum += factor * f);
                }
            }
        }
        sums
    }

    /// Visits the fluid nodes of a row.
    #[inline]
    pub fn each_flow(&mut self, row: usize, mut visit: impl FnMut(usize, Flow<f64>)) {
        self.engine.domain.fluid(row).for_each(|xs| self.each_flow_in(row, xs, &mut visit));
    }

    pub fn flow(&mut self, row: usize, x: usize) -> Flow<f64> {
        let engine = self.engine;
        engine.physics.lattice.flow(self.populations(row, x..x + 1), engine.acceleration(row, x))
    }

    /// The sum of ρ − 1 over the fluid nodes of a row.
    pub fn mass(&mut self, row: usize) -> f64 {
        let mut sums = [0.0; 4];
        for xs in self.engine.domain.fluid(row) {
            for four in self.populations(row, xs).chunks(4) {
                sums.iter_mut().zip(four).for_each(|(sum, f)| *sum += f);
            }
        }
        sums.iter().sum()
    }

    /// The mass that has come into a strip by each face, if it has open ones.
    pub(super) fn entered(&mut self, strip: usize) -> Option<[f64; 6]> {
        let Engine { storage, tables, step, .. } = self.engine;
        let links = Some(&tables.strips()[strip]).filter(|links| links.has_open_faces())?;
        links.entered(&storage.cells(strip, *step, &mut self.buffer))
    }

    /// What each cut link of a row sent and gets back, in order.
    #[inline]
    pub fn exchanges(&mut self, row: usize, all: &mut Vec<[f64; 2]>) {
        let Engine { domain, storage, tables, step, .. } = self.engine;
        all.clear();
        if storage.bounces() {
            self.each_link(row, |_| true, |_, link| all.push([link.sent(), link.returned()]));
        } else {
            if let Some(next) = tables.strips().get(row + 1) {
                domain.fetch_cuts(row + 1);
                next.fetch_exchanges();
            }
            tables.strips()[row].exchanges(&storage.cells(row, *step, &mut self.buffer), all);
        }
    }

    /// Visits the cut links of a row that are `wanted`.
    #[inline]
    pub fn each_link(
        &mut self,
        row: usize,
        wanted: impl Fn(&Cut) -> bool,
        mut visit: impl FnMut(Cut, Exchange),
    ) {
        let Engine { domain, storage, tables, step, .. } = self.engine;
        let (strip, cuts) = (storage.strip_of(row), domain.cuts(row).all());
        let (links, mut next) = (&tables.strips()[strip], None);
        let cells = storage.cells(strip, *step, &mut self.buffer);
        for cut in cuts.iter() {
            let (slot, outgoing) = (storage.slot(row, cut.x as usize), usize::from(cut.outgoing));
            match links.find(next.get_or_insert_with(|| links.first_from(slot)), slot, cut.outgoing)
            {
                _ if !wanted(&cut) => {}
                Some(k) => visit(cut, links.exchange(&cells, k)),
                // After a panic, a table may be unfinished.
                None if !storage.bounces() => {}
                None => {
                    let returned = cells.get(slot, domain.stencil().opposite[outgoing]);
                    visit(
                        cut,
                        Exchange::bounced(
                            if *step == 0 { cells.get(slot, outgoing) } else { returned },
                            returned,
                        ),
                    );
                }
            }
        }
    }
}

impl Engine {
    pub fn reader(&self) -> Reader<'_> {
        Reader { engine: self, buffer: Buffer::default(), f: List::default() }
    }

    /// What the rules see in this step of the cuts of one of our nodes.
    pub fn sites(&self, row: usize, x: usize) -> impl Iterator<Item = (Cut, Site, Contact)> {
        let domain = &self.domain;
        domain.sites(domain.node(row, x), domain.cuts(row).at(x), self.step)
    }

    /// Appends the populations and the acceleration of fluid nodes on any rank.
    pub fn fetch(&self, nodes: &[[usize; 3]], f: &mut Vec<f64>, accelerations: &mut Vec<Vector>) {
        let (domain, mut reader) = (&self.domain, self.reader());
        let count = self.stencil().directions;
        let foreign = nodes.iter().filter(|&&node| domain.row_of(node).is_none());
        let wanted = self.comm.pool(foreign.map(|node| node.map(|n| n as f64)).collect());
        let mut answers = Vec::new();
        for node in wanted.iter().map(|node| node.map(|n| n as usize)) {
            if let Some(row) = domain.row_of(node) {
                answers.push(self.grid().index(node) as f64);
                answers.extend(self.acceleration(row, node[0]));
                answers.extend(reader.populations(row, node[0]..node[0] + 1));
            }
        }
        self.comm.join(&mut answers);
        let answers: HashMap<_, _> =
            answers.chunks_exact(4 + count).map(|answer| (answer[0] as usize, answer)).collect();
        for &node in nodes {
            if let Some(row) = domain.row_of(node) {
                accelerations.push(self.acceleration(row, node[0]));
                f.extend(reader.populations(row, node[0]..node[0] + 1));
            } else {
                let answer = answers[&self.grid().index(node)];
                accelerations.push([answer[1], answer[2], answer[3]]);
                f.extend(&answer[4..]);
            }
        }
    }

    /// Replaces the populations `f` of the `runs` of nodes in a row that was just relinked or is about to be, and perhaps the `state` of its links.
    pub fn write(
        &mut self,
        row: usize,
        runs: &[Range<usize>],
        f: &[f64],
        state: Option<&LinkState<'_>>,
    ) {
        let Self { domain, storage, tables, step, .. } = self;
        let (strip, count) = (storage.strip_of(row), domain.stencil().directions);
        let links = &mut tables.strips_mut()[strip];
        storage.edit(strip, *step, |map, cells| {
            // Or the old links would overwrite them.
            links.settle(cells);
            for (x, node) in runs.iter().cloned().flatten().zip(f.chunks_exact(count)) {
                let slot = map.slot(row, x);
                node.iter().enumerate().for_each(|(i, &value)| cells.set(slot, i, value));
            }
            let (Some(state), mut next) = (state, None) else { return };
            for cut in domain.cuts(row).all().iter() {
                let slot = map.slot(row, cut.x as usize);
                if let Some(k) = links.find(
                    next.get_or_insert_with(|| links.first_from(slot)),
                    slot,
                    cut.outgoing,
                ) {
                    let returned = cells
                        .shared()
                        .get(slot, domain.stencil().opposite[usize::from(cut.outgoing)]);
                    links.restore(k, state(&cut).unwrap_or([returned, 0.0]));
                }
            }
        });
    }

    /// Adds to each fluid node the momentum that `of` gives for the node and its region.
    pub fn add_momentum(&mut self, of: impl Fn([usize; 3], usize) -> Vector + Sync) {
        self.nudge(|domain, row, x, _| {
            (0.0, of(domain.node(row, x), domain.regions().at(row, x).unwrap_or(0)))
        });
    }

    /// Gives each fluid node the ρ − 1 and the momentum that `of` has for its row and x.
    pub fn set_moments(&mut self, of: impl Fn(usize, usize) -> (f64, Vector) + Sync) {
        let lattice = self.physics.lattice;
        self.nudge(|_, row, x, now| {
            let (delta_rho, momentum) = of(row, x);
            (
                delta_rho - now.delta_rho,
                sub(momentum, scale(now.u, lattice.momentum_density(now.delta_rho))),
            )
        });
    }

    /// Adds to each fluid node the linear equilibrium of the mass and the momentum that `change` gives for its row,
    /// its x and its flow.
    fn nudge(&mut self, change: impl Fn(&Domain, usize, usize, Flow<f64>) -> (f64, Vector) + Sync) {
        let Self { domain, storage, tables, step, sweep, physics, .. } = self;
        let (stencil, strips) = (domain.stencil(), (tables.strips_mut(), 64));
        sweep.workers().enter(|| {
            storage.edit_each(
                *step,
                strips,
                |_, _, _| true,
                |(map, ()), strip, links, cells| {
                    links.settle(cells);
                    let f = &mut [0.0; MAX_Q][..stencil.directions];
                    for (row, xs, first) in map.fluid(domain, strip) {
                        for (slot, x) in (first..).zip(xs) {
                            f.iter_mut()
                                .enumerate()
                                .for_each(|(i, f)| *f = cells.shared().get(slot, i));
                            let (mass, momentum) = change(
                                domain,
                                row,
                                x,
                                physics.lattice.flow(f, map.acceleration_in(strip, slot)),
                            );
                            for (i, f) in f.iter().enumerate() {
                                cells.set(
                                    slot,
                                    i,
                                    f + stencil.w[i] * (mass + 3.0 * stencil.project(i, momentum)),
                                );
                            }
                        }
                    }
                },
            )
        });
    }

    /// Tells the mass correction of a node that joins (`sign` 1) or leaves (−1) the fluid `inside` a shell,
    /// or outside all.
    pub fn book(&mut self, row: usize, x: usize, inside: Option<usize>, sign: f64) {
        if self.correction.is_some() {
            let delta_rho = self.reader().populations(row, x..x + 1).iter().sum();
            let corrections = self.correction.iter_mut();
            corrections.for_each(|it| it.transfer(&self.domain, (row, x, inside), delta_rho, sign));
        }
    }

    /// Collides loose nodes, with the kernel that sweeps the grid.
    pub fn collide(&self, f: &mut [f64], accelerations: impl Iterator<Item = Vector>) {
        let (stencil, format) = (self.stencil(), self.storage.format());
        let count = f.len() / stencil.directions;
        if count == 0 {
            return;
        }
        let [mut nodes, mut field]: [Reused<Buffer>; 2] = Default::default();
        let mut cells = nodes.with_room(stencil, count, format).cells();
        for (slot, node) in f.chunks_exact(stencil.directions).enumerate() {
            node.iter().enumerate().for_each(|(i, &value)| cells.set(slot, i, value));
        }
        let uniform = self.storage.uniform_acceleration();
        let force = if let Some(g) = &uniform {
            Force::uniform(g)
        } else {
            let mut lines = field.with_room(stencil, count, format).cells();
            for (slot, g) in accelerations.enumerate() {
                (0..3).for_each(|axis| lines.set(slot, axis, g[axis]));
            }
            Force::Field(field.fields())
        };
        let run = 0..count as u32;
        let job =
            Job::new([nodes.strip(); 2], std::slice::from_ref(&run), force, Default::default());
        // SAFETY: the buffers are local, and have whole cache lines of the stored type.
        unsafe { self.kernel.collide(&job) };
        let cells = nodes.cells();
        for (slot, node) in f.chunks_exact_mut(stencil.directions).enumerate() {
            (0..node.len()).for_each(|i| node[i] = cells.shared().get(slot, stencil.opposite[i]));
        }
    }
}
