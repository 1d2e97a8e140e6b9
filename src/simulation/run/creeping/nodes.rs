//! This rank's fluid nodes as a list, and which of them share a face.

use std::ops::Range;

use crate::engine::Domain;

/// In place of a neighbour: a wall, a face that holds a pressure, an inlet, or a mirror or another rank.
pub(super) const WALL: u32 = u32::MAX;
pub(super) const PRESSURE: u32 = u32::MAX - 1;
const INLET: u32 = u32::MAX - 2;
const END: u32 = u32::MAX - 3;
pub(super) const MOST_NODES: usize = END as usize;

const STEPS: [[i32; 3]; 6] = [[-1, 0, 0], [1, 0, 0], [0, -1, 0], [0, 1, 0], [0, 0, -1], [0, 0, 1]];

/// Numbers the nodes in the order of the rows.
pub(super) struct Nodes {
    /// Each run's first x and first number, and where each row's runs begin.
    runs: Vec<[u32; 2]>,
    first_runs: Vec<usize>,
    count: usize,
}

impl Nodes {
    pub fn new(domain: &Domain) -> Self {
        let mut nodes = Self { runs: Vec::new(), first_runs: vec![0], count: 0 };
        for row in 0..domain.row_count() {
            for xs in domain.fluid(row) {
                nodes.runs.push([xs.start as u32, nodes.count as u32]);
                nodes.count += xs.len();
            }
            nodes.first_runs.push(nodes.runs.len());
        }
        nodes
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Those of some rows.
    pub fn of_rows(&self, rows: Range<usize>) -> Range<usize> {
        let first = |row: usize| {
            self.runs.get(self.first_runs[row]).map_or(self.count, |run| run[1] as usize)
        };
        first(rows.start)..first(rows.end)
    }

    /// That of a fluid node.
    #[inline]
    pub fn number(&self, row: usize, x: usize) -> usize {
        let runs = &self.runs[self.first_runs[row]..self.first_runs[row + 1]];
        let [start, first] = runs[runs.partition_point(|run| run[0] as usize <= x) - 1];
        first as usize + x - start as usize
    }

    /// What lies beyond each face of each node. `foreign` gets the neighbours that other ranks hold.
    pub fn neighbours(
        &self,
        domain: &Domain,
        mut foreign: impl FnMut(usize, [usize; 3]),
    ) -> Vec<[u32; 6]> {
        let (grid, mut all) = (domain.grid(), vec![[END; 6]; self.count]);
        let directions = STEPS.map(|step| domain.stencil().find(step));
        for row in 0..domain.row_count() {
            for cut in domain.cuts(row).all().iter() {
                if let Some(side) = directions.iter().position(|&o| o == Some(cut.outgoing.into()))
                {
                    let wall = domain.wall_of(&cut);
                    let beyond = if !wall.is_open() {
                        WALL
                    } else if wall.sets_velocity() {
                        INLET
                    } else {
                        PRESSURE
                    };
                    all[self.number(row, cut.x as usize)][side] = beyond;
                }
            }
            for (number, x) in self.of_rows(row..row + 1).zip(domain.fluid(row).flatten()) {
                for (side, beyond) in all[number]
                    .iter_mut()
                    .enumerate()
                    .take(2 * grid.dims)
                    .filter(|(_, beyond)| **beyond == END)
                {
                    let path = grid.path(domain.node(row, x), STEPS[side]);
                    match domain.row_of(path.end) {
                        _ if path.arrival != STEPS[side] => {}
                        Some(row) if domain.cuts(row).solid().contains(path.end[0]) => {
                            *beyond = WALL
                        }
                        Some(row) => *beyond = self.number(row, path.end[0]) as u32,
                        None => foreign(number, path.end),
                    }
                }
            }
        }
        all
    }
}
