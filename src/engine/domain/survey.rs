//! How much fluid there is and where, before any link is cut.

use super::BAND;
use crate::engine::comm::Communicator;
use crate::geometry::{Band, BoxTree, Cutter, Grid, Obstacle, Trace};
use crate::parallel;
use crate::vector::scatter;

/// The share of the nodes that no solid covers, from a sample. It errs on the low side.
pub(crate) fn fluid_share(grid: &Grid, obstacles: &[Obstacle], tree: &BoxTree) -> f64 {
    const SAMPLES: u64 = 1 << 14;
    let is_fluid = |&k: &u64| {
        let along = |axis: usize| {
            ((u128::from(scatter(3 * k + axis as u64)) * grid.size[axis] as u128) >> 64) as usize
        };
        let point = grid.position([0, 1, 2].map(along));
        let mut near = tree.near(point, 0.0).into_iter().map(|k| &obstacles[k]);
        !near.any(|obstacle| obstacle.solid && obstacle.region.contains(point, true))
    };
    let found = (1..=SAMPLES).filter(is_fluid).count() as f64;
    (found - 3.0 * (found * (1.0 - found / SAMPLES as f64)).sqrt()).max(0.0) / SAMPLES as f64
}

/// The fluid nodes in each row of the whole grid. The ranks take its planes in turn.
pub(crate) fn fluid_in_rows(grid: &Grid, obstacles: &[Obstacle], comm: &Communicator) -> Vec<f64> {
    let [nx, ny, nz] = grid.size;
    let bands: Vec<_> = (0..nz)
        .flat_map(|z| (0..ny).step_by(BAND).map(move |y| Band { y: y..ny.min(y + BAND), z }))
        .collect();
    let own: Vec<_> = bands.iter().skip(comm.rank()).step_by(comm.ranks()).collect();
    let own = parallel::map(own.len(), 1, |k| {
        let band = own[k];
        let (mut cutter, mut rows) = (Cutter::of_nodes(grid), vec![Trace::default(); band.y.len()]);
        for solid in obstacles.iter().filter(|obstacle| obstacle.solid) {
            cutter.trace(solid, band, &mut rows, &mut |_, _| ());
        }
        rows.into_iter().map(|row| (nx - row.solid.count()) as f64).collect::<Vec<_>>()
    });
    let mut ranks: Vec<_> = comm.gather(own.concat()).into_iter().map(Vec::into_iter).collect();
    let mut fluid = Vec::with_capacity(ny * nz);
    for (k, band) in bands.iter().enumerate() {
        fluid.extend(ranks[k % comm.ranks()].by_ref().take(band.y.len()));
    }
    fluid
}
