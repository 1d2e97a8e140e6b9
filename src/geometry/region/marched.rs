//! Shapes known only by a function, whose surface has to be searched for.

use std::array::from_fn;
use std::sync::OnceLock;

use super::{Crossing, Region};
use crate::error::require;
use crate::geometry::Bounds;
use crate::geometry::vector::{Vector, between, norm, sub, unit};
use crate::{Error, Result};

/// A function that is negative inside a shape.
pub(crate) trait Implicit: Send + Sync {
    fn value(&self, point: Vector) -> f64;
    fn normal(&self, point: Vector) -> Vector;
    fn check(&self) -> Result<()>;
}

/// The region of a function.
pub(crate) struct Marched {
    shape: Box<dyn Implicit>,
    dims: usize,
    bounds: Bounds,
    first_nan: OnceLock<Vector>,
}

impl Marched {
    pub fn new(shape: Box<dyn Implicit>, dims: usize, bounds: Bounds) -> Self {
        Self { shape, dims, bounds, first_nan: OnceLock::new() }
    }
}

impl Region for Marched {
    fn distance(&self, point: Vector) -> f64 {
        let distance = self.shape.value(point);
        if distance.is_nan() {
            self.first_nan.get_or_init(|| point);
            return f64::INFINITY;
        }
        distance
    }

    fn normal(&self, point: Vector) -> Vector {
        unit(self.shape.normal(point))
    }

    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn crossings(&self, from: Vector, to: Vector, found: &mut Vec<Crossing>) {
        find_zeros(&|t| self.distance(between(from, to, t)), norm(sub(to, from)), found);
    }

    fn check(&self) -> Result<()> {
        if let Some(point) = self.first_nan.get() {
            let name = format!("the shape's distance at {:?}", &point[..self.dims]);
            return Err(Error::parameter(name, f64::NAN, "a number everywhere"));
        }
        (0..self.dims).map(|axis| self.bounds.length(axis)).try_for_each(|side| {
            require(side > 0.0, "a side of the shape's bounds", side, "positive")
        })?;
        self.shape.check()
    }

    /// The function need not be a true distance, so it is trusted over a few cells only, and only
    /// together with its slope.
    fn is_near(&self, point: Vector, radius: f64) -> bool {
        if !self.bounds.is_near(point, radius) {
            return false;
        }
        if !(1.0..=6.0).contains(&radius) {
            return true;
        }
        let here = self.distance(point);
        let change = |code: usize| {
            let offset = |axis: usize| (code / 3_usize.pow(axis as u32) % 3) as f64 - 1.0;
            (self.distance(from_fn(|axis| point[axis] + radius * offset(axis))) - here).abs()
        };
        let steepest = || (0..3_usize.pow(self.dims as u32)).map(change).fold(0.0, f64::max);
        // A plateau, as in a function that gives only a sign, says nothing of the surface.
        here.abs() <= radius || !(1e-9..0.5).contains(&(steepest() / here.abs()))
    }
}

type Sample = (f64, f64);

/// Adds the zeros of `distance` on [0, 1], where that interval is `length` long in space.
fn find_zeros(distance: &dyn Fn(f64) -> f64, length: f64, found: &mut Vec<Crossing>) {
    search(distance, length, (0.0, distance(0.0)), (1.0, distance(1.0)), found);
}

fn search(f: &dyn Fn(f64) -> f64, length: f64, a: Sample, b: Sample, found: &mut Vec<Crossing>) {
    let (changes_sign, width) = ((a.1 > 0.0) != (b.1 > 0.0), b.0 - a.0);
    // The middle is always looked at, since a steep function can hide a chord between the ends.
    if !changes_sign && width < 1.0 && a.1.abs() + b.1.abs() > width * length {
        return;
    }
    if width > 1.0 / 16.0 || width * length > 1.0 {
        let middle = sample(f, a.0 + 0.5 * width);
        search(f, length, a, middle, found);
        search(f, length, middle, b, found);
    } else if changes_sign {
        found.push(Crossing::Boundary(bisect(f, a, b)));
    } else if let Some(dip) = other_side(f, length, a, b) {
        found.extend([bisect(f, a, dip), bisect(f, dip, b)].map(Crossing::Boundary));
    }
}

fn sample(f: &dyn Fn(f64) -> f64, t: f64) -> Sample {
    (t, f(t))
}

fn bisect(f: &dyn Fn(f64) -> f64, mut a: Sample, mut b: Sample) -> f64 {
    while b.0 - a.0 > f64::EPSILON {
        let middle = sample(f, 0.5 * (a.0 + b.0));
        *(if (middle.1 > 0.0) == (a.1 > 0.0) { &mut a } else { &mut b }) = middle;
    }
    if a.1.abs() < b.1.abs() { a.0 } else { b.0 }
}

/// Looks for a sliver of the other sign, by a ternary search for the least distance.
fn other_side(f: &dyn Fn(f64) -> f64, length: f64, mut a: Sample, mut b: Sample) -> Option<Sample> {
    let outside = a.1 > 0.0;
    while b.0 - a.0 > 1e-7 && a.1.abs() + b.1.abs() <= (b.0 - a.0) * length {
        let [left, right] = [1.0, 2.0].map(|third| sample(f, a.0 + (b.0 - a.0) * third / 3.0));
        if let Some(dip) = [left, right].into_iter().find(|s| (s.1 > 0.0) != outside) {
            return Some(dip);
        }
        if left.1.abs() < right.1.abs() { b = right } else { a = left }
    }
    None
}
