//! Walls that slide in their own plane, half-way between two layers of nodes.
//!
//! Such a wall takes from one node what it gives to the next, by two diagonal links that meet on it. Each
//! link weighs that with its own node's density, so a lid pumps mass wherever the pressure differs along it.
//! A node's net share is therefore given at ρ = 1, and then the shares cancel exactly.

use crate::boundary::{Physics, Site};
use crate::vector::{Vector, dot, norm};

/// The factor of ρ − 1 that does this for all of one node's `links` on one wall, each with its normal.
pub(in crate::engine::walls) fn correction(
    physics: &Physics,
    links: impl Iterator<Item = (Site, Vector)>,
) -> f64 {
    let mut net = 0.0;
    for (site, normal) in links {
        if dot(site.wall_velocity, normal).abs() > 1e-9 * norm(site.wall_velocity) {
            return 0.0;
        }
        net += physics.lattice.stencil.wall_flow(site.incoming(), site.wall_velocity);
    }
    -physics.lattice.compressibility * net
}
