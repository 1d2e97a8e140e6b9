//! Vectors in space. Inside the crate, a plane problem is the slice z = 0.

use std::array::from_fn;
use std::ops::{Mul, Sub};

pub(crate) type Vector = [f64; 3];
/// By rows.
pub(crate) type Matrix = [Vector; 3];

#[inline]
pub(crate) fn lift<const D: usize>(v: [f64; D]) -> Vector {
    pad(v, 0.0)
}

#[inline]
pub(crate) fn pad<T: Copy, const D: usize>(v: [T; D], rest: T) -> [T; 3] {
    const { assert!(D == 2 || D == 3, "there are two or three dimensions") };
    from_fn(|axis| if axis < D { v[axis] } else { rest })
}

#[inline]
pub(crate) fn lower<T: Copy, const D: usize>(v: [T; 3]) -> [T; D] {
    from_fn(|axis| v[axis])
}

#[inline]
pub(crate) fn add(a: Vector, b: Vector) -> Vector {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

#[inline]
pub(crate) fn sub(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline]
pub(crate) fn scale(a: Vector, factor: f64) -> Vector {
    [a[0] * factor, a[1] * factor, a[2] * factor]
}

/// The point at parameter `t` on the way from `from` to `to`.
#[inline]
pub(crate) fn between(from: Vector, to: Vector, t: f64) -> Vector {
    add(from, scale(sub(to, from), t))
}

#[inline]
pub(crate) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub(crate) fn cross<T: Copy + Mul<Output = T> + Sub<Output = T>>(a: [T; 3], b: [T; 3]) -> [T; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[inline]
pub(crate) fn norm(a: Vector) -> f64 {
    dot(a, a).sqrt()
}

/// The direction of `a`, however long or short it is, or zero if it has none.
#[inline]
pub(crate) fn unit(a: Vector) -> Vector {
    let largest = a[0].abs().max(a[1].abs()).max(a[2].abs());
    let a = a.map(|component| component / largest);
    let length = norm(a);
    if length > 0.0 { a.map(|component| component / length) } else { [0.0; 3] }
}

/// Two unit vectors across a unit `normal` and across each other. In a plane flow, the first lies in the plane.
pub(crate) fn tangents(normal: Vector) -> [Vector; 2] {
    let first =
        unit(cross(normal, if normal[2].abs() < 0.7 { [0.0, 0.0, 1.0] } else { [1.0, 0.0, 0.0] }));
    [first, cross(normal, first)]
}

/// `point` moved `by` this much along `axis`.
#[inline]
pub(crate) fn shifted(point: Vector, axis: usize, by: f64) -> Vector {
    from_fn(|a| point[a] + if a == axis { by } else { 0.0 })
}

/// The product of a matrix and a vector.
#[inline]
pub(crate) fn apply(matrix: &Matrix, v: Vector) -> Vector {
    [dot(matrix[0], v), dot(matrix[1], v), dot(matrix[2], v)]
}

/// Fibonacci hashing, twice. The high bits are the well mixed ones.
#[inline]
pub(crate) fn scatter(key: u64) -> u64 {
    let key = key.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (key ^ key >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The same as a number from 0 up to 1.
#[inline]
pub(crate) fn fraction(key: u64) -> f64 {
    (scatter(key) >> 11) as f64 / (1_u64 << 53) as f64
}
