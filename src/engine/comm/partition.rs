//! Which rank holds which rows. Rows stay whole, so y and z are split and x is not.

use std::ops::Range;

use crate::geometry::{Block, Grid};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Partition {
    size: [usize; 3],
    /// The blocks along each axis.
    parts: [usize; 3],
}

impl Partition {
    /// The split with the least face area on a block.
    pub fn new(grid: &Grid, ranks: usize) -> Result<Self> {
        let size @ [_, ny, nz] = grid.size;
        let splits = (1..=ranks).filter(|&y| ranks.is_multiple_of(y)).map(|y| [1, y, ranks / y]);
        let area = |&[_, y, z]: &[usize; 3]| {
            usize::from(y > 1) * nz.div_ceil(z) + usize::from(z > 1) * ny.div_ceil(y)
        };
        let parts = splits.filter(|&[_, y, z]| y <= ny && z <= nz).min_by_key(area);
        parts.map(|parts| Self { size, parts }).ok_or_else(|| {
            Error::setup(
                format!("{ranks} ranks cannot share the {ny} × {nz} rows along y and z"),
                "use fewer ranks, or turn the box so that x is not its only long axis",
            )
        })
    }

    fn range(&self, axis: usize, part: usize) -> Range<usize> {
        let joint = |part: usize| {
            (part as u128 * self.size[axis] as u128 / self.parts[axis] as u128) as usize
        };
        joint(part)..joint(part + 1)
    }

    pub fn block(&self, rank: usize) -> Block {
        [0..self.size[0], self.range(1, rank % self.parts[1]), self.range(2, rank / self.parts[1])]
    }

    pub fn owner(&self, node: [usize; 3]) -> usize {
        let part = |axis: usize| ((node[axis] + 1) * self.parts[axis] - 1) / self.size[axis];
        part(1) + self.parts[1] * part(2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Edge;

    fn split(size: [usize; 3], ranks: usize) -> Result<Partition> {
        Partition::new(&Grid { dims: 3, size, edges: [Edge::Periodic; 6] }, ranks)
    }

    #[test]
    fn blocks_are_compact_and_cover_the_grid_once() {
        assert_eq!(split([9, 64, 64], 16).unwrap().parts, [1, 4, 4]);
        assert_eq!(split([9, 500, 20], 4).unwrap().parts, [1, 4, 1]);
        assert!(split([900, 2, 1], 3).is_err());
        let partition = split([5, 23, 17], 12).unwrap();
        let mut rows = 0;
        for rank in 0..12 {
            let [_, ys, zs] = partition.block(rank);
            rows += ys.len() * zs.len();
            assert!(
                ys.flat_map(|y| zs.clone().map(move |z| [0, y, z]))
                    .all(|node| partition.owner(node) == rank)
            );
        }
        assert_eq!(rows, 23 * 17);
    }
}
