use std::sync::Arc;

use crate::Result;
use crate::error::{require, require_finite, require_positive};
use crate::geometry::{Bounds, Crossing, Misfill, Region, Rotation, SharedRegion, Triangulation};
use crate::vector::{Vector, add, apply, scale, sub};

/// A turn and a scaling about the point `anchor`, which then goes to `position`.
#[derive(Clone, Copy)]
pub(crate) struct Pose {
    pub anchor: Vector,
    pub rotation: Rotation<3>,
    pub factor: f64,
    pub position: Vector,
}

impl Default for Pose {
    fn default() -> Self {
        Self { anchor: [0.0; 3], rotation: Rotation::default(), factor: 1.0, position: [0.0; 3] }
    }
}

impl Pose {
    /// This and then the `next`. A bad one of the two is kept, so that it is refused by name.
    pub(super) fn then(self, next: Self) -> Self {
        let offset = scale(next.rotation.apply(sub(self.position, next.anchor)), next.factor);
        [self, next].into_iter().find(|pose| pose.check().is_err()).unwrap_or(Self {
            anchor: self.anchor,
            rotation: self.rotation.then(next.rotation),
            factor: self.factor * next.factor,
            position: add(next.position, offset),
        })
    }

    pub(super) fn inverse(self) -> Self {
        let Self { anchor, rotation, factor, position } = self;
        Self {
            anchor: position,
            rotation: rotation.inverse(),
            factor: 1.0 / factor,
            position: anchor,
        }
    }

    fn check(&self) -> Result<()> {
        require_finite("a position", [self.anchor, self.position].as_flattened())?;
        require_positive("the scale factor", self.factor)?;
        let sum: f64 = self.rotation.quaternion().iter().sum();
        require(sum.is_finite(), "an axis or angle", sum, "finite, and an axis must not be zero")
    }
}

/// A region in a [`Pose`].
#[derive(Clone)]
pub(crate) struct Placed {
    pub(super) inner: SharedRegion,
    pub(super) pose: Pose,
    /// From space back to the region's own frame, without the scale.
    unturn: [Vector; 3],
    /// The inverse of the pose's factor.
    shrink: f64,
}

impl Placed {
    pub fn new(inner: SharedRegion, pose: Pose) -> Self {
        Self { inner, pose, unturn: pose.rotation.inverse().matrix(), shrink: 1.0 / pose.factor }
    }

    pub fn shared(
        inner: SharedRegion,
        anchor: Vector,
        rotation: Rotation<3>,
        factor: f64,
        position: Vector,
    ) -> SharedRegion {
        Arc::new(Self::new(inner, Pose { anchor, rotation, factor, position }))
    }

    pub fn translated(inner: SharedRegion, shift: Vector) -> SharedRegion {
        Arc::new(Self::new(inner, Pose { position: shift, ..Pose::default() }))
    }

    #[inline]
    fn local(&self, point: Vector) -> Vector {
        add(
            scale(apply(&self.unturn, sub(point, self.pose.position)), self.shrink),
            self.pose.anchor,
        )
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
        let mut placed = Bounds { min: self.pose.position, max: self.pose.position };
        for (from, row) in self.unturn.iter().enumerate() {
            // Round-off in a right angle must not spread an infinite length to another axis.
            for (to, entry) in row.iter().enumerate().filter(|(_, entry)| entry.abs() > 1e-14) {
                let [a, b] = [own.min[from], own.max[from]]
                    .map(|end| (end - self.pose.anchor[from]) * entry * self.pose.factor);
                placed.min[to] += a.min(b);
                placed.max[to] += a.max(b);
            }
        }
        placed
    }
}

impl Region for Placed {
    fn distance(&self, point: Vector) -> f64 {
        self.inner.distance(self.local(point)) * self.pose.factor
    }

    fn true_distance(&self, point: Vector, reach: f64) -> f64 {
        self.inner.true_distance(self.local(point), reach * self.shrink) * self.pose.factor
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
        self.pose.check()?;
        self.inner.check()
    }

    fn contains(&self, point: Vector, with_surface: bool) -> bool {
        self.inner.contains(self.local(point), with_surface)
    }

    fn is_near(&self, point: Vector, radius: f64) -> bool {
        self.inner.is_near(self.local(point), radius * self.shrink)
    }

    fn approach(&self, point: Vector, reach: f64) -> Option<Vector> {
        Some(self.turned(scale(
            self.inner.approach(self.local(point), reach * self.shrink)?,
            self.shrink,
        )))
    }

    fn as_ball(&self, dims: usize) -> Option<(Vector, f64)> {
        let ((centre, radius), pose) = (self.inner.as_ball(dims)?, &self.pose);
        Some((
            add(pose.position, scale(self.turned(sub(centre, pose.anchor)), pose.factor)),
            radius * pose.factor,
        ))
    }

    fn outside_bounds(&self) -> Bounds {
        self.place(self.inner.outside_bounds())
    }

    fn is_plane(&self) -> bool {
        self.inner.is_plane()
    }

    fn depth(&self) -> usize {
        self.inner.depth() + 1
    }

    fn triangulation(&self) -> Option<Triangulation> {
        let (mut surface, Pose { anchor, factor, position, .. }) =
            (self.inner.triangulation()?, self.pose);
        for vertex in &mut surface.vertices {
            *vertex = add(position, scale(self.turned(sub(*vertex, anchor)), factor));
        }
        Some(surface)
    }

    fn misfill(&self) -> Option<Misfill> {
        self.inner.misfill()
    }

    fn open_edges(&self) -> usize {
        self.inner.open_edges()
    }
}
