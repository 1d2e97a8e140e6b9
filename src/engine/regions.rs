//! The regions of fluid that walls keep apart.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::Engine;

/// Neighbouring fluid nodes in a row, with no wall between them.
#[derive(Clone, Debug)]
pub(super) struct Stretch {
    pub xs: Range<usize>,
    pub region: usize,
}

/// Sets that are joined. The least member stands for each.
struct Sets(Vec<usize>);

impl Sets {
    fn least(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.least(a), self.least(b));
        self.0[a.max(b)] = a.min(b);
    }
}

/// The stretches that hold any of the nodes `xs`.
pub(super) fn overlapping(
    stretches: &[Stretch],
    xs: Range<usize>,
) -> impl Iterator<Item = &Stretch> {
    let first = stretches.partition_point(|stretch| stretch.xs.end <= xs.start);
    stretches[first..].iter().take_while(move |stretch| stretch.xs.start < xs.end)
}

impl Engine {
    /// Each row's stretches, and the number of regions. Regions are numbered in the order of their
    /// first nodes, whatever the ranks.
    pub(super) fn regions(&self) -> (Vec<Vec<Stretch>>, usize) {
        // Until the end, `region` is the stretch's own number.
        let (mut rows, mut first_nodes) = (Vec::new(), Vec::new());
        for row in 0..self.cuts.len() {
            let stretches = self.stretches(row).into_iter().map(|xs| {
                first_nodes.push(self.grid.index(self.node(row, xs.start)));
                Stretch { xs, region: first_nodes.len() - 1 }
            });
            rows.push(stretches.collect::<Vec<_>>());
        }
        let (mut sets, mut leaving) = (Sets((0..first_nodes.len()).collect()), Vec::new());
        for (row, stretch) in
            rows.iter().enumerate().flat_map(|(k, row)| row.iter().map(move |s| (k, s)))
        {
            self.each_passage(row, stretch.xs.clone(), |node, count| match self.row_of(node) {
                Some(row) => overlapping(&rows[row], node[0]..node[0] + count)
                    .for_each(|other| sets.join(stretch.region, other.region)),
                None => leaving.push((stretch.region, node, count)),
            });
        }

        // Between ranks, a piece of a region goes by its first node.
        let names: Vec<_> = (0..first_nodes.len()).map(|k| first_nodes[sets.least(k)]).collect();
        let leaving = leaving
            .into_iter()
            .map(|(from, [x, y, z], count)| [names[from], x, y, z, count].map(|n| n as f64));
        let mut pairs: BTreeSet<_> = names.iter().map(|&name| [name; 2]).collect();
        for [name, x, y, z, count] in
            self.team.pool(leaving.collect()).iter().map(|record| record.map(|n| n as usize))
        {
            let reached = self
                .row_of([x, y, z])
                .into_iter()
                .flat_map(|row| overlapping(&rows[row], x..x + count));
            pairs.extend(reached.map(|stretch| [name, names[stretch.region]]));
        }
        let pairs = self.team.pool(pairs.into_iter().map(|pair| pair.map(|n| n as f64)).collect());
        let pieces: BTreeSet<_> = pairs.as_flattened().iter().map(|&name| name as usize).collect();
        let pieces: BTreeMap<_, _> = pieces.into_iter().zip(0..).collect();
        let mut sets = Sets((0..pieces.len()).collect());
        pairs.iter().for_each(|&[a, b]| sets.join(pieces[&(a as usize)], pieces[&(b as usize)]));
        let firsts: Vec<_> =
            (0..pieces.len()).filter(|&piece| sets.least(piece) == piece).collect();
        for stretch in rows.iter_mut().flatten() {
            let first = sets.least(pieces[&names[stretch.region]]);
            stretch.region = firsts.partition_point(|&other| other < first);
        }
        (rows, firsts.len())
    }

    fn stretches(&self, row: usize) -> Vec<Range<usize>> {
        let mut stretches = Vec::new();
        for fluid in self.cuts[row].solid.gaps(0..self.grid.size[0]) {
            let mut start = fluid.start;
            for cut in self.cuts[row].within(fluid.start..fluid.end - 1) {
                if self.stencil().steps[usize::from(cut.outgoing)] == [1, 0, 0] {
                    stretches.push(start..cut.x as usize + 1);
                    start = cut.x as usize + 1;
                }
            }
            stretches.push(start..fluid.end);
        }
        stretches
    }

    /// Visits the runs of nodes that the uncut links of `xs` lead to, as the first node and a count.
    fn each_passage(&self, row: usize, xs: Range<usize>, mut visit: impl FnMut([usize; 3], usize)) {
        let (stencil, cuts) = (self.stencil(), self.cuts[row].within(xs.clone()));
        for o in (0..stencil.q).filter(|&o| o != stencil.opposite[o]) {
            let blocked =
                cuts.iter().filter(|cut| usize::from(cut.outgoing) == o).map(|cut| cut.x as usize);
            let mut start = xs.start;
            for end in blocked.chain([xs.end]) {
                // The two outer nodes may lead across a face of the box.
                let inner = end.saturating_sub(start + 2);
                let runs = [(start, 1), (start + 1, inner), (end.max(1) - 1, 1)];
                for (x, count) in runs.into_iter().filter(|&(_, count)| start < end && count > 0) {
                    visit(self.grid.path(self.node(row, x), stencil.steps[o]).end, count);
                }
                start = end + 1;
            }
        }
    }
}
