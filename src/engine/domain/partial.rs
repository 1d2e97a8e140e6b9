//! Fluid cells that a solid covers in part.

use super::Domain;
use crate::boundary::Physics;
use crate::error::require;
use crate::sort::sort_by_key;
use crate::vector::Vector;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(crate) struct PartialCell {
    row: usize,
    x: usize,
    wall: usize,
    share: f64,
    /// What is left of that once the other walls in the cell have taken theirs.
    felt: f64,
}

impl PartialCell {
    pub fn x(&self) -> usize {
        self.x
    }

    pub fn wall(&self) -> usize {
        self.wall
    }

    /// Of the populations that bounce.
    pub fn share(&self) -> f64 {
        self.share
    }

    /// Of the populations that load this wall.
    pub fn felt(&self) -> f64 {
        self.felt
    }

    /// The node, on the wall as it was given.
    pub fn point(&self, domain: &Domain) -> Vector {
        domain.walls[self.wall].original(&domain.grid, domain.position(self.row, self.x))
    }

    pub fn velocity(&self, domain: &Domain, step: u64) -> Vector {
        let wall = &domain.walls[self.wall];
        if wall.moves() { wall.velocity(self.point(domain), step) } else { [0.0; 3] }
    }
}

impl Domain {
    /// Takes the cells of each wall, with the fraction of each that it covers.
    pub fn cover(&mut self, physics: &Physics, cells: &[(usize, [usize; 3], f64)]) -> Result<()> {
        for &(wall, node, fraction) in cells {
            let share = self.walls[wall].rule().bounced_share(fraction, physics).unwrap_or(0.0);
            require((0.0..=1.0).contains(&share), "the share that bounces", share, "from 0 to 1")
                .map_err(|error: Error| error.of_wall(self.walls[wall].name()))?;
            if let Some(row) = self.row_of(node) {
                self.partial.push(PartialCell { row, x: node[0], wall, share, felt: share });
            }
        }
        sort_by_key(&mut self.partial, |cell| (cell.row, cell.x));
        for cells in self.partial.chunk_by_mut(|a, b| (a.row, a.x) == (b.row, b.x)) {
            cells.iter_mut().rev().fold(1.0, |left, cell| {
                cell.felt *= left;
                left * (1.0 - cell.share)
            });
        }
        Ok(())
    }

    /// Those of a row that no other wall makes solid.
    #[inline]
    pub fn partial_cells(&self, row: usize) -> impl Iterator<Item = &PartialCell> {
        let first = self.partial.partition_point(|cell| cell.row < row);
        let cells = self.partial[first..].iter().take_while(move |cell| cell.row == row);
        cells.filter(move |cell| !self.cuts[row].solid().contains(cell.x))
    }
}
