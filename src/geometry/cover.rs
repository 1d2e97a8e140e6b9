//! How much of each cell a solid covers.

use super::scan::mask_of;
use super::{Grid, Region, SharedRegion};
use crate::parallel;
use crate::vector::Vector;

/// The cells that a region covers wholly, as a region, and the nodes of those that it covers in part, each with
/// its fraction.
pub(crate) fn cover(grid: &Grid, region: &dyn Region) -> (SharedRegion, Vec<([usize; 3], f64)>) {
    let ([nx, ny, nz], bounds) = (grid.size, region.bounds());
    // 32² samples in a plane, and 8³ in space.
    let halvings = if grid.dims == 2 { 5 } else { 3 };
    let rows = parallel::map(ny * nz, 1, |row| {
        let nodes = (0..nx)
            .map(|x| [x, row % ny, row / ny])
            .filter(|&node| bounds.is_near(grid.position(node), 1.0));
        let fractions = nodes
            .map(|node| (node, fraction(region, grid.dims, grid.position(node), 1.0, halvings)));
        let (mut whole, mut partial) = (vec![false; nx], Vec::new());
        for (node, fraction) in fractions.filter(|cell| cell.1 > 0.0) {
            if fraction < 1.0 { partial.push((node, fraction)) } else { whole[node[0]] = true }
        }
        (whole, partial)
    });
    let (whole, partial): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
    (mask_of(grid.dims, grid.size, whole.into_iter().flatten()), partial.concat())
}

fn fraction(region: &dyn Region, dims: usize, centre: Vector, side: f64, halvings: u32) -> f64 {
    if halvings == 0 || !region.is_near(centre, 0.5 * side * (dims as f64).sqrt()) {
        return region.contains(centre, true).into();
    }
    let part = |corner: usize| {
        let shift = |axis: usize| if axis < dims { (corner >> axis & 1) as f64 - 0.5 } else { 0.0 };
        let centre = std::array::from_fn(|axis| centre[axis] + 0.5 * side * shift(axis));
        fraction(region, dims, centre, 0.5 * side, halvings - 1)
    };
    (0..1 << dims).map(part).sum::<f64>() / f64::from(1 << dims)
}
