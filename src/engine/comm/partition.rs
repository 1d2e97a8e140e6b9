//! Which rank holds which rows. Rows stay whole, so z is cut into slabs, and each slab along y.

use std::ops::Range;

use crate::geometry::{Block, Grid};
use crate::{Error, Result};

/// A split that is this close to the best balance may win by its smaller faces.
const FAIR: f64 = 1.05;

#[derive(Clone, Debug)]
pub(crate) struct Partition {
    length: usize,
    /// The ends of the slabs along z, and of each slab's blocks along y.
    slabs: Vec<usize>,
    blocks: Vec<Vec<usize>>,
}

/// The ends of so many `parts` of `0..length`, of about equal `work` and none empty.
fn joints(length: usize, parts: usize, work: Option<impl Fn(usize) -> f64>) -> Vec<usize> {
    let Some(work) = work.filter(|_| parts > 1) else {
        return (0..=parts)
            .map(|part| (part as u128 * length as u128 / parts as u128) as usize)
            .collect();
    };
    let work: Vec<_> = (0..length).map(work).collect();
    let (total, mut joints, mut at, mut passed) = (work.iter().sum::<f64>(), vec![0], 0, 0.0);
    for part in 1..parts {
        let (earliest, latest, due) =
            (at + 1, length - (parts - part), total * part as f64 / parts as f64);
        while at < earliest || at < latest && passed + 0.5 * work[at] < due {
            (passed, at) = (passed + work[at], at + 1);
        }
        joints.push(at);
    }
    joints.push(length);
    joints
}

impl Partition {
    /// `work` is that of each row, y fastest, unless it is the same in all.
    pub fn new(grid: &Grid, ranks: usize, work: Option<&[f64]>) -> Result<Self> {
        let [length, ny, nz] = grid.size;
        let within = |work: &[f64], ys: Range<usize>, zs: Range<usize>| {
            zs.map(|z| work[ny * z..][ys.clone()].iter().sum::<f64>()).sum()
        };
        let split = |[along_y, along_z]: [usize; 2]| {
            let slabs =
                joints(nz, along_z, work.map(|work| move |z| within(work, 0..ny, z..z + 1)));
            let blocks = slabs.windows(2).map(|zs| {
                joints(ny, along_y, work.map(|work| move |y| within(work, y..y + 1, zs[0]..zs[1])))
            });
            let partition = Self { length, blocks: blocks.collect(), slabs };
            let load = |rank| {
                let [_, ys, zs] = partition.block(rank);
                work.map_or(0.0, |work| within(work, ys, zs))
            };
            let area = usize::from(along_y > 1) * nz.div_ceil(along_z)
                + usize::from(along_z > 1) * ny.div_ceil(along_y);
            ((0..ranks).map(load).fold(0.0, f64::max), area, partition)
        };
        let shapes = (1..=ranks).filter(|&y| ranks.is_multiple_of(y)).map(|y| [y, ranks / y]);
        let splits: Vec<_> = shapes.filter(|&[y, z]| y <= ny && z <= nz).map(split).collect();
        let best = splits.iter().map(|split| split.0).fold(f64::INFINITY, f64::min);
        let fair = splits.into_iter().filter(|split| split.0 <= FAIR * best);
        fair.min_by_key(|split| split.1).map(|split| split.2).ok_or_else(|| {
            Error::setup(
                format!("{ranks} ranks cannot share the {ny} × {nz} rows along y and z"),
                "use fewer ranks, or turn the box so that x is not its only long axis",
            )
        })
    }

    fn blocks_in_slab(&self) -> usize {
        self.blocks[0].len() - 1
    }

    pub fn block(&self, rank: usize) -> Block {
        let (y, z) = (rank % self.blocks_in_slab(), rank / self.blocks_in_slab());
        [0..self.length, self.blocks[z][y]..self.blocks[z][y + 1], self.slabs[z]..self.slabs[z + 1]]
    }

    pub fn owner(&self, [_, y, z]: [usize; 3]) -> usize {
        let part = |joints: &[usize], at: usize| joints.partition_point(|&joint| joint <= at) - 1;
        let slab = part(&self.slabs, z);
        part(&self.blocks[slab], y) + self.blocks_in_slab() * slab
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Edge;

    fn split(size: [usize; 3], ranks: usize, work: Option<&[f64]>) -> Result<Partition> {
        Partition::new(&Grid { dims: 3, size, edges: [Edge::Periodic; 6] }, ranks, work)
    }

    #[test]
    fn blocks_are_compact() {
        assert_eq!(split([9, 64, 64], 16, None).unwrap().block(5), [0..9, 16..32, 16..32]);
        assert_eq!(split([9, 500, 20], 4, None).unwrap().block(1), [0..9, 125..250, 0..20]);
        assert!(split([900, 2, 1], 3, None).is_err());
    }

    #[test]
    fn blocks_cover_the_grid_once_and_share_its_work() {
        let (ny, nz) = (230, 170);
        let slanted: Vec<_> = (0..ny * nz)
            .map(|row: usize| f64::from((row % ny).abs_diff(row / ny / 2) < 30))
            .collect();
        for ranks in [2, 3, 4, 12] {
            let (partition, mut rows) = (split([5, ny, nz], ranks, Some(&slanted)).unwrap(), 0);
            for rank in 0..ranks {
                let [_, ys, zs] = partition.block(rank);
                let nodes: Vec<_> = ys.flat_map(|y| zs.clone().map(move |z| [0, y, z])).collect();
                assert!(nodes.iter().all(|&node| partition.owner(node) == rank));
                let work: f64 = nodes.iter().map(|[_, y, z]| slanted[y + ny * z]).sum();
                assert!((work * ranks as f64 / slanted.iter().sum::<f64>() - 1.0).abs() < 0.06);
                rows += nodes.len();
            }
            assert_eq!(rows, ny * nz);
        }
    }
}
