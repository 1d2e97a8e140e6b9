//! The share of a film's resistance to squeezing that the lattice misses.
//!
//! It depends on where the layers of nodes lie. Until the film is wide enough to hold one, the lattice has no fluid
//! there, and further out its few nodes let too much through. Both go into Reynolds' equation. The constants are fitted
//! to spheres of radius 5 and 8 at a plane and at each other, with TRT and ELIBB-FQ.

use std::f64::consts::PI;

use smallvec::SmallVec;

use crate::sort::sort_by_number;
use crate::vector::{Vector, dot, norm, scale, sub};

/// From this width on, in cells, the lattice resolves a film.
pub(super) const RESOLVED: f64 = 1.5;
/// The share falls to zero over so much of the way there.
const FADE: f64 = 0.3;
/// Beyond this width, a film's few nodes make no difference.
const WIDE: f64 = 5.0;
/// A node this close to a surface is inside it.
const TOUCH: f64 = 1e-9;
/// Gauss and Legendre's places and weights between 0 and 1.
const GAUSS: [[f64; 2]; 4] = [
    [0.069_431_844_2, 0.173_927_422_6],
    [0.330_009_478_2, 0.326_072_577_4],
    [0.669_990_521_8, 0.326_072_577_4],
    [0.930_568_155_8, 0.173_927_422_6],
];

/// A film at its narrowest.
#[derive(Clone, Copy, Debug)]
pub(super) struct Film {
    pub width: f64,
    /// The principal ones of the width. A plane flow has only the first.
    pub curvatures: [f64; 2],
    pub middle: Vector,
    /// From its floor to its roof.
    pub normal: Vector,
    /// The floor's share in those curvatures.
    pub floor_share: f64,
}

/// The layers of nodes in a film that runs along them.
struct Layers {
    /// The height of the first above the floor.
    first: f64,
    spacing: f64,
    /// The squared distances from the film's axis to a layer's nearest nodes, in order. These count one by one.
    nearest: SmallVec<[f64; 32]>,
}

impl Film {
    pub fn shortfall(&self, dims: usize) -> f64 {
        let fade = ((RESOLVED - self.width) / FADE).clamp(0.0, 1.0);
        let floor = sub(sub(self.middle, scale(self.normal, 0.5 * self.width)), [0.5; 3]);
        let mut axes = [0, 1, 2];
        sort_by_number(&mut axes, |&axis| -self.normal[axis].abs());
        // The layers across the nearest axis, and those across the nearest diagonal of a face.
        let (mut across, mut weights, mut sum) = ([0.0; 3], 0.0, 0.0);
        for axis in axes.into_iter().take(2) {
            across[axis] = self.normal[axis].signum();
            // A layer counts while it stays within the narrow part of the film.
            let drift =
                self.radius(dims) * (dot(across, across) - dot(across, self.normal).powi(2));
            let weight = (1.0 - 1.5 * drift).max(0.0).powi(2);
            if weight > 0.0 {
                let spacing = 1.0 / norm(across);
                let first = (1.0 - (dot(across, floor) + TOUCH).rem_euclid(1.0)) * spacing;
                let nearest = match axis == axes[0] {
                    true => nearest_nodes(dims, [axes[1], axes[2]].map(|axis| floor[axis])),
                    false => SmallVec::new(),
                };
                sum += weight * self.among(dims, &Layers { first, spacing, nearest });
                weights += weight;
            }
        }
        // At a slant to all layers, nodes lie at every height.
        let decay = if dims == 2 { (self.width / 0.6).powi(2) } else { self.width / 0.38 };
        fade * (sum / weights.max(1.0) + (1.0 - weights).max(0.0) * (-decay).exp()).max(0.0)
    }

    pub fn radius(&self, dims: usize) -> f64 {
        1.0 / (self.curvatures[0] * self.curvatures[dims - 2]).sqrt()
    }

    /// Sums outwards in rings, each of which is told by the film's width there.
    fn among(&self, dims: usize, Layers { first, spacing, nearest }: &Layers) -> f64 {
        let (narrowest, radius) = (self.width, self.radius(dims));
        let rates = [self.floor_share, 1.0 - self.floor_share];
        let width_at = |square: f64| narrowest + 0.5 * square / radius;
        // A sphere's next term decides about a node that all but touches it.
        let bend = (rates[0].powi(3) + rates[1].powi(3)) / (4.0 * radius * radius);
        let at_node = |square: f64| width_at(square * (1.0 + bend * square));
        let round = |nodes: usize| match dims {
            2 => width_at(0.25 * (nodes * nodes) as f64),
            _ => width_at(nodes as f64 / PI),
        };
        // From the floor and from the roof to the nearest layer inside, in spacings.
        let qs = |width: f64| {
            let [down, up] = rates.map(|rate| rate * (width - narrowest));
            [first + down, narrowest - first + up].map(|way| (way / spacing).rem_euclid(1.0))
        };
        let next_layer = |width: f64| {
            let [floor, roof] = qs(width + TOUCH).map(|q| (1.0 - q) * spacing);
            width + TOUCH + (floor / rates[0]).min(roof / rates[1])
        };
        let open = if *first < narrowest { narrowest } else { next_layer(narrowest) };
        let hidden = nearest.partition_point(|&square| at_node(square) < open);
        let open = if hidden < nearest.len() { round(hidden) } else { open };

        let (mut lost, mut whole) = (0.0, 0.0);
        let mut add_ring = |widths: [f64; 2], flux: &dyn Fn(f64) -> f64| {
            let [from, to] = widths.map(|width| narrowest / width);
            for [place, weight] in GAUSS {
                let ratio = from + place * (to - from);
                let width = narrowest / ratio;
                // The fluid that no node holds is neither squeezed out nor pressed on.
                let hidden = ((open - narrowest) / (width - narrowest)).min(1.0);
                let (force, hidden) = match dims {
                    2 => ((ratio * (1.0 - ratio)).max(0.0).sqrt(), hidden.sqrt()),
                    _ => (1.0 - ratio, hidden),
                };
                let force = force * weight * (from - to);
                lost += force * (1.0 - (1.0 - hidden).powi(2) / flux(width));
                whole += force;
            }
        };
        for (k, own) in nearest.iter().map(|&square| at_node(square)).enumerate() {
            let flux = conductance(own, qs(own));
            add_ring([round(k), round(k + 1)], &|width| flux * (own / width).powi(4));
        }
        let mut start = round(nearest.len());
        while start < WIDE {
            let end = next_layer(start).min(WIDE);
            add_ring([start, end], &|width| conductance(width, qs(width)));
            start = end;
        }
        add_ring([start, f64::INFINITY], &|_| 1.0);
        lost / whole
    }
}

/// The squared distances from a `place` in a layer, counted from a node, to the nodes within about two cells.
fn nearest_nodes(dims: usize, place: [f64; 2]) -> SmallVec<[f64; 32]> {
    let [along, beside] =
        place.map(|at| [-2.0, -1.0, 0.0, 1.0, 2.0].map(|k| (at - at.round() - k).powi(2)));
    let beside = if dims == 2 { &[0.0][..] } else { &beside };
    let mut squares: SmallVec<_> = beside.iter().flat_map(|b| along.map(|a| a + b)).collect();
    // A square's bits are in its order.
    squares.sort_unstable_by_key(|square: &f64| square.to_bits());
    squares.truncate(if dims == 2 { 4 } else { 12 });
    squares
}

/// What the lattice lets through a slit, over Poiseuille's flux. Its outer nodes are `qs` from the walls.
fn conductance(width: f64, qs: [f64; 2]) -> f64 {
    let slip: f64 = qs.iter().map(|q| 2.54 * (q - 0.517) * (q - 1.211)).sum();
    (1.0 + slip / (width * width + 0.29)).max(0.2)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Its floor is a plane, or as curved as its roof.
    fn film(width: f64, angle: f64, floor_share: f64) -> Film {
        let normal = [0.6 * angle.sin(), 0.8 * angle.sin(), angle.cos()];
        let middle = crate::vector::add([0.3, 0.1, 0.8], scale(normal, 0.5 * width));
        Film { width, curvatures: [0.4; 2], middle, normal, floor_share }
    }

    /// It steps where the lattice's own force does, as a few nodes enter the film.
    #[test]
    fn it_falls_from_all_to_nothing_in_small_steps() {
        for (dims, angle, floor_share) in
            [(3, 0.0, 0.0), (3, 0.0, 0.5), (3, 0.7, 1.0), (2, 0.0, 0.5)]
        {
            let at = |k: u32| film(1e-3 * f64::from(k), angle, floor_share).shortfall(dims);
            assert!(at(1) > 0.99 && at(1499) < 1e-3 && at(1500) == 0.0);
            let most = if dims == 2 { 0.5 } else { 0.2 };
            assert!((1..1500).all(|k| (at(k + 1) - at(k)).abs() < most), "{dims}, {angle}");
        }
    }

    #[test]
    fn it_has_no_jump_as_the_film_turns() {
        let at = |k: u32| film(0.5, 1e-3 * f64::from(k), 0.0).shortfall(3);
        assert!((0..1600).all(|k| (at(k + 1) - at(k)).abs() < 0.01));
    }
}
