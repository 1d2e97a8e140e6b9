//! A body's motion, as the nodes of one row see it.

use super::{Domain, Motion, Wall};
use crate::simd::Lanes;
use crate::vector::{Vector, sub};

/// The default is that of a wall at rest.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub velocity: Vector,
    pub spin: Vector,
    pub moves: bool,
    /// The way from the centre to where the row's node 0 would be.
    start: Vector,
    /// From here on, the next periodic image is the nearest.
    seam: f64,
    period: f64,
    /// The node from which links cross the high x face.
    last: usize,
}

impl Default for Frame {
    fn default() -> Self {
        let ([velocity, spin, start], seam, last) = (Default::default(), f64::INFINITY, usize::MAX);
        Self { velocity, spin, moves: false, start, seam, period: 0.0, last }
    }
}

impl Frame {
    /// Whether all links of node `x` run straight from there to their contacts.
    #[inline(always)]
    pub fn holds(&self, x: usize) -> bool {
        x < self.last
    }

    /// The way from the centre to nodes at `x`.
    #[inline(always)]
    pub fn arms<V: Lanes>(&self, x: V) -> [V; 3] {
        let [start, y, z] = self.start;
        [x.if_below(V::splat(self.seam), x, x - self.period) + start, V::splat(y), V::splat(z)]
    }

    /// The velocity and the spin.
    #[inline(always)]
    pub fn motion<V: Lanes>(&self) -> [[V; 3]; 2] {
        let spread = |[x, y, z]: Vector| [V::splat(x), V::splat(y), V::splat(z)];
        [spread(self.velocity), spread(self.spin)]
    }
}

impl Domain {
    /// For the rest of a row from this `node` on. None unless the `wall` is a compact body's, and the node lies
    /// away from the faces.
    #[inline(always)]
    pub fn frame(&self, node: [usize; 3], wall: &Wall) -> Option<Frame> {
        let (grid, &Motion::Rigid { velocity, spin }) = (&self.grid, wall.motion()) else {
            return None;
        };
        if !wall.is_compact() || (0..3).any(|axis| grid.is_outermost(axis, node[axis])) {
            return None;
        }
        let (place, period) = (wall.nearest(grid, grid.position(node)), grid.size[0] as f64);
        let start = [place[0] - node[0] as f64, place[1], place[2]];
        let (seam, last) = match grid.is_periodic(0) {
            true => (wall.middle()[0] + 0.5 * period - start[0], usize::MAX),
            false => (f64::INFINITY, grid.size[0] - 1),
        };
        let start = sub(start, wall.centre());
        Some(Frame { velocity, spin, moves: true, start, seam, period, last })
    }
}
