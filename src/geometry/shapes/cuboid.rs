use std::array::from_fn;
use std::sync::Arc;

use crate::Result;
use crate::error::require;
use crate::geometry::vector::{Vector, norm};
use crate::geometry::{Bounds, Crossing, Region, region_shape};

/// A rectangle or a box along the axes. Turn it with [`Shape::rotated`](crate::geometry::Shape::rotated).
#[derive(Clone)]
pub struct Cuboid<const D: usize>(Arc<Bounds>);

impl<const D: usize> Cuboid<D> {
    /// The box from its lowest corner to its highest. Either may be infinite along an axis.
    pub fn new(min: [f64; D], max: [f64; D]) -> Self {
        Self(Arc::new(Bounds::from_corners([min, max])))
    }
}

region_shape!([const D: usize] Cuboid<D>, D);

impl Region for Bounds {
    fn distance(&self, point: Vector) -> f64 {
        let beyond: Vector = from_fn(|a| (self.min[a] - point[a]).max(point[a] - self.max[a]));
        norm(beyond.map(|d| d.max(0.0))) + beyond[0].max(beyond[1]).max(beyond[2]).min(0.0)
    }

    fn bounds(&self) -> Bounds {
        *self
    }

    fn crossings(&self, from: Vector, to: Vector, found: &mut Vec<Crossing>) {
        for axis in (0..3).filter(|&axis| from[axis] != to[axis]) {
            let at =
                |plane: f64| Crossing::Boundary((plane - from[axis]) / (to[axis] - from[axis]));
            found.extend([at(self.min[axis]), at(self.max[axis])]);
        }
    }

    fn check(&self) -> Result<()> {
        (0..3).map(|axis| self.length(axis)).try_for_each(|side| {
            require(side > 0.0, "a side of the box", side, "positive: give the lowest corner first")
        })
    }
}
