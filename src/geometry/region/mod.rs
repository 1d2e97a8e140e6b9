//! What the cutter asks of a shape, and the ways to place and combine the answers.

pub(super) mod combine;
mod marched;
mod place;

use std::sync::Arc;

pub(super) use self::marched::{Implicit, Marched};
pub(crate) use self::place::Placed;
use super::Bounds;
use super::vector::{Vector, norm, scale, shifted, unit};
use crate::Result;

/// A point this close to a surface is on it. It is far above round-off and far below any length
/// that matters.
pub(crate) const ON_SURFACE: f64 = 1e-11;

/// A place where a segment may meet a surface, as a share of the segment's length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Crossing {
    /// The inside may begin or end here. False alarms are harmless: the cutter looks on both sides.
    Boundary(f64),
    /// A surface that does not close, and so blocks whatever lies on its two sides.
    Sheet(f64),
    /// A hole in a surface. The inside ends here, but a shell has no wall.
    #[cfg_attr(not(feature = "mesh"), expect(dead_code, reason = "only meshes have holes"))]
    Opening(f64),
}

impl Crossing {
    pub fn at(self) -> f64 {
        let (Self::Boundary(t) | Self::Sheet(t) | Self::Opening(t)) = self;
        t
    }

    pub fn at_mut(&mut self) -> &mut f64 {
        let (Self::Boundary(t) | Self::Sheet(t) | Self::Opening(t)) = self;
        t
    }
}

/// A part of space. A plane shape extends along z without end.
pub trait Region: Send + Sync {
    /// The distance to the surface, negative inside. It has to be accurate near the surface only.
    fn distance(&self, point: Vector) -> f64;

    /// The unit normal out of the region, at a `point` on the surface. On an edge it lies between
    /// those of the faces, and a sheet's may point to either side. It is zero if there is none.
    fn normal(&self, point: Vector) -> Vector {
        normal_of(&|point| self.distance(point), point, self.bounds())
    }

    /// A box round the inside.
    fn bounds(&self) -> Bounds;

    /// Adds every place where the segment meets the surface, in any order. Places beyond its ends
    /// are ignored.
    fn crossings(&self, from: Vector, to: Vector, found: &mut Vec<Crossing>);

    /// Refuses parameters that make no shape.
    fn check(&self) -> Result<()>;

    /// Whether `point` is inside. `with_surface` decides for a point on the surface.
    fn contains(&self, point: Vector, with_surface: bool) -> bool {
        self.distance(point) <= if with_surface { ON_SURFACE } else { -ON_SURFACE }
    }

    /// False only if no [`Crossing`] lies within `radius` of `point`.
    fn is_near(&self, point: Vector, radius: f64) -> bool {
        self.distance(point).abs() <= radius
    }

    /// A vector v such that no segment from `point` to `point + step` comes near the region while
    /// v·step < 1. A convex shape finds one from a tangent plane.
    fn approach(&self, point: Vector) -> Option<Vector> {
        let _ = point;
        None
    }

    /// A box round the outside, which is finite for a cavity.
    fn outside_bounds(&self) -> Bounds {
        Bounds::EVERYTHING
    }

    /// Whether the surface is a plane, which has no inner side.
    fn is_plane(&self) -> bool {
        false
    }

    /// How many edges border a hole in the surface.
    fn open_edges(&self) -> usize {
        0
    }
}

impl dyn Region {
    /// The box round the inside, or that round the outside for a cavity.
    pub fn tightest_bounds(&self) -> Bounds {
        let (inside, outside) = (self.bounds(), self.outside_bounds());
        if outside.finite_axes() > inside.finite_axes() { outside } else { inside }
    }

    /// The direction out of the region, from differences of the distance over `step`.
    pub fn slope(&self, point: Vector, step: f64) -> Vector {
        let slope = differences(&|point| self.distance(point), point, step);
        let length = norm(slope);
        if length > 0.0 { scale(slope, 1.0 / length) } else { [0.0; 3] }
    }
}

/// Central differences of `level` along each axis, not divided by their `step`.
fn differences(level: &dyn Fn(Vector) -> f64, point: Vector, step: f64) -> Vector {
    [0, 1, 2].map(|axis| level(shifted(point, axis, step)) - level(shifted(point, axis, -step)))
}

/// The direction in which `level` rises. The shape's `bounds` tell its unit of length.
pub(super) fn normal_of(level: &dyn Fn(Vector) -> f64, point: Vector, bounds: Bounds) -> Vector {
    let size = (0..3).map(|axis| bounds.length(axis)).fold(1.0, f64::min);
    unit(differences(level, point, 1e-5 * size + 1e-10 * norm(point)))
}

pub(crate) type SharedRegion = Arc<dyn Region>;
