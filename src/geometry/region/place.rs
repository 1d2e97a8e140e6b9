use std::sync::Arc;

use crate::Result;
use crate::error::{require, require_finite, require_positive};
use crate::geometry::vector::{Vector, add, apply, scale, sub};
use crate::geometry::{Bounds, Crossing, Region, Rotation, SharedRegion};

/// A region turned and scaled about its point `anchor`, which then goes to `position`.
pub(crate) struct Placed {
    inner: SharedRegion,
    anchor: Vector,
    /// From space back to the region's own frame, without the scale.
    unturn: [Vector; 3],
    factor: f64,
    /// 1/`factor`.
    shrink: f64,
    position: Vector,
}

impl Placed {
    pub fn shared(
        inner: SharedRegion,
        anchor: Vector,
        rotation: Rotation<3>,
        factor: f64,
        position: Vector,
    ) -> SharedRegion {
        let unturn = rotation.inverse().matrix();
        Arc::new(Self { inner, anchor, unturn, factor, shrink: 1.0 / factor, position })
    }

    pub fn translated(inner: SharedRegion, shift: Vector) -> SharedRegion {
        Self::shared(inner, [0.0; 3], Rotation::default(), 1.0, shift)
    }

    #[inline]
    fn local(&self, point: Vector) -> Vector {
        add(scale(apply(&self.unturn, sub(point, self.position)), self.shrink), self.anchor)
    }

    /// A direction of the region's own frame, in space.
    #[inline]
    fn turned(&self, own: Vector) -> Vector {
        (0..3).fold([0.0; 3], |sum, axis| add(sum, scale(self.unturn[axis], own[axis])))
    }

    fn place(&self, own: Bounds) -> Bounds {
        if own.is_empty() {
            return own;
        }
        let mut placed = Bounds { min: self.position, max: self.position };
        for (from, row) in self.unturn.iter().enumerate() {
            // Round-off in a right angle must not spread an infinite length to another axis.
            for (to, entry) in row.iter().enumerate().filter(|(_, entry)| entry.abs() > 1e-14) {
                let [a, b] = [own.min[from], own.max[from]]
                    .map(|end| (end - self.anchor[from]) * entry * self.factor);
                placed.min[to] += a.min(b);
                placed.max[to] += a.max(b);
            }
        }
        placed
    }
}

impl Region for Placed {
    fn distance(&self, point: Vector) -> f64 {
        self.inner.distance(self.local(point)) * self.factor
    }

    fn normal(&self, point: Vector) -> Vector {
        self.turned(self.inner.normal(self.local(point)))
    }

    fn bounds(&self) -> Bounds {
        self.place(self.inner.bounds())
    }

    fn crossings(&self, from: Vector, to: Vector, found: &mut Vec<Crossing>) {
        self.inner.crossings(self.local(from), self.local(to), found);
    }

    fn check(&self) -> Result<()> {
        require_finite("a position", &[self.anchor, self.position].concat())?;
        require_positive("the scale factor", self.factor)?;
        let sum: f64 = self.unturn.as_flattened().iter().sum();
        require(sum.is_finite(), "an axis or angle", sum, "finite, and an axis must not be zero")?;
        self.inner.check()
    }

    fn contains(&self, point: Vector, with_surface: bool) -> bool {
        self.inner.contains(self.local(point), with_surface)
    }

    fn is_near(&self, point: Vector, radius: f64) -> bool {
        self.inner.is_near(self.local(point), radius * self.shrink)
    }

    fn approach(&self, point: Vector) -> Option<Vector> {
        Some(self.turned(scale(self.inner.approach(self.local(point))?, self.shrink)))
    }

    fn outside_bounds(&self) -> Bounds {
        self.place(self.inner.outside_bounds())
    }

    fn is_plane(&self) -> bool {
        self.inner.is_plane()
    }

    fn open_edges(&self) -> usize {
        self.inner.open_edges()
    }
}
