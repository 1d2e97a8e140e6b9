//! The share of a film's resistance to squeezing that the lattice misses.
//!
//! It depends on where the layers of nodes lie. Until the film is wide enough to hold one, the lattice has no fluid
//! there, and further out its few nodes let too much through. Both go into Reynolds' equation. The constants are fitted
//! to spheres of radius 5 and 8 at a plane and at each other, with TRT and ELIBB-FQ.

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

impl Film {
    pub fn shortfall(&self, dims: usize) -> f64 {
        let fade = ((RESOLVED - self.width) / FADE).clamp(0.0, 1.0);
        let radius = 1.0 / (self.curvatures[0] * self.curvatures[dims - 2]).sqrt();
        let mut axes = [0, 1, 2];
        sort_by_number(&mut axes, |&axis| -self.normal[axis].abs());
        // The layers across the nearest axis, and those across the nearest diagonal of a face.
        let (mut across, mut weights, mut sum) = ([0.0; 3], 0.0, 0.0);
        for axis in axes.into_iter().take(2) {
            across[axis] = self.normal[axis].signum();
            let spacing = 1.0 / norm(across);
            // A layer counts while it stays within the narrow part of the film.
            let drift = radius * (dot(across, across) - dot(across, self.normal).powi(2));
            let weight = (1.0 - 1.5 * drift).max(0.0).powi(2);
            if weight > 0.0 {
                let floor = sub(self.middle, scale(self.normal, 0.5 * self.width));
                let height = dot(across, sub(floor, [0.5; 3])) + TOUCH;
                let first = (1.0 - height.rem_euclid(1.0)) * spacing;
                sum += weight * self.among_layers(dims, first, spacing);
                weights += weight;
            }
        }
        // At a slant to all layers, nodes lie at every height.
        let decay = if dims == 2 { (self.width / 0.6).powi(2) } else { self.width / 0.38 };
        fade * (sum / weights.max(1.0) + (1.0 - weights).max(0.0) * (-decay).exp()).max(0.0)
    }

    /// With the `first` layer so far above the floor. It sums over the film's local width, from one entry of a layer
    /// to the next.
    fn among_layers(&self, dims: usize, first: f64, spacing: f64) -> f64 {
        let (narrowest, rates) = (self.width, [self.floor_share, 1.0 - self.floor_share]);
        // From the floor and from the roof to the nearest layer on the film's side of each.
        let mut nearest = [first, (narrowest - first).rem_euclid(spacing)];
        let (mut open, mut start) = ((first < narrowest).then_some(narrowest), narrowest);
        let (mut lost, mut whole) = (0.0, 0.0);
        while start.is_finite() {
            let ways = [0, 1].map(|side| (spacing - nearest[side]).max(0.0) / rates[side]);
            let side = usize::from(ways[1] < ways[0] || ways[0].is_nan());
            let is_wide = start > WIDE;
            let end = if is_wide { f64::INFINITY } else { start + ways[side] };
            let [from, to] = [start, end].map(|width| narrowest / width);
            for [place, weight] in GAUSS {
                let ratio = from + place * (to - from);
                let width = narrowest / ratio;
                // The fluid that no node holds is neither squeezed out nor pressed on.
                let hidden = open.map_or(1.0, |open| (open - narrowest) / (width - narrowest));
                let (force, hidden) = match dims {
                    2 => ((ratio * (1.0 - ratio)).sqrt(), hidden.sqrt()),
                    _ => (1.0 - ratio, hidden),
                };
                let qs = [0, 1].map(|k| (nearest[k] + rates[k] * (width - start)) / spacing);
                let flux = if is_wide { 1.0 } else { conductance(width, qs) };
                let force = force * weight * (from - to);
                if force > 0.0 {
                    lost += force * (1.0 - (1.0 - hidden).powi(2) / flux);
                    whole += force;
                }
            }
            nearest[1 - side] += rates[1 - side] * ways[side];
            (nearest[side], start) = (0.0, end);
            open.get_or_insert(end);
        }
        lost / whole
    }
}

/// What the lattice lets through a slit, over Poiseuille's flux. Its outer nodes are `qs` from the walls.
fn conductance(width: f64, qs: [f64; 2]) -> f64 {
    let slip: f64 = qs.iter().map(|q| 2.67 * (q - 0.53) * (q - 1.31)).sum();
    (1.0 + slip / (width * width + 0.48)).max(0.2)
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

    #[test]
    fn it_falls_from_all_to_nothing_without_a_jump() {
        for (dims, angle, floor_share) in
            [(3, 0.0, 0.0), (3, 0.0, 0.5), (3, 0.7, 1.0), (2, 0.0, 0.5)]
        {
            let at = |k: u32| film(1e-5 * f64::from(k), angle, floor_share).shortfall(dims);
            assert!(at(100) > 0.99 && at(150_000) == 0.0);
            assert!((100..150_000).all(|k| (at(k + 1) - at(k)).abs() < 0.015), "{dims}, {angle}");
        }
    }

    #[test]
    fn it_has_no_jump_as_the_film_turns() {
        let at = |k: u32| film(0.5, 1e-3 * f64::from(k), 0.0).shortfall(3);
        assert!((0..1600).all(|k| (at(k + 1) - at(k)).abs() < 0.01));
    }
}
