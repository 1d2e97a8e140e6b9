//! What polygons and meshes ask of their sides.

use super::Bounds;
use super::region::ON_SURFACE;
use super::vector::{Vector, between, dot, norm, sub};

/// How close a point has to be to count as on a surface within `bounds`. Such a shape comes in
/// its own units, so this follows its size, and its round-off if it lies far from the origin.
pub(super) fn tolerance(bounds: Bounds) -> f64 {
    let reach = norm(bounds.min).max(norm(bounds.max));
    ON_SURFACE * bounds.longest_side() + 4.0 * f64::EPSILON * reach
}

pub(super) fn distance([start, end]: [Vector; 2], point: Vector) -> f64 {
    let along = sub(end, start);
    let share = dot(sub(point, start), along) / dot(along, along).max(f64::MIN_POSITIVE);
    norm(sub(point, between(start, end, share.clamp(0.0, 1.0))))
}

/// Where a segment passes from at most `level` on `axis` to above it.
///
/// The answer does not depend on the segment's direction, and an end at `level` counts as below.
/// So a closed outline passes an even number of times, whatever the round-off.
#[inline]
pub(super) fn passage([a, b]: [Vector; 2], axis: usize, level: f64) -> Option<Vector> {
    let (low, high) = if a[axis] < b[axis] { (a, b) } else { (b, a) };
    (low[axis] <= level && level < high[axis])
        .then(|| between(low, high, (level - low[axis]) / (high[axis] - low[axis])))
}
