use std::fmt;

use crate::geometry::{Bounds, Shape};

/// A shape given by a signed-distance closure, negative inside.
///
/// ```
/// use elibb::prelude::*;
///
/// let wavy_floor = Sdf::new(|[x, y]| y - 4.0 - (0.2 * x).sin());
/// assert!(wavy_floor.contains([0.0, 3.0]));
/// ```
#[derive(Clone)]
pub struct Sdf<F, const D: usize> {
    distance: F,
    bounds: [[f64; D]; 2],
}

impl<F: Fn([f64; D]) -> f64, const D: usize> Sdf<F, D> {
    /// The shape in which `distance` is negative. See [`Shape::distance`].
    pub fn new(distance: F) -> Self {
        Self { distance, bounds: Bounds::EVERYTHING.corners() }
    }

    /// States that the shape lies between these corners. See [`Shape::bounds`].
    #[must_use]
    pub fn within(self, min: [f64; D], max: [f64; D]) -> Self {
        Self { bounds: [min, max], ..self }
    }
}

impl<F: Fn([f64; D]) -> f64 + Send + Sync + 'static, const D: usize> Shape<D> for Sdf<F, D> {
    fn distance(&self, point: [f64; D]) -> f64 {
        (self.distance)(point)
    }

    fn bounds(&self) -> [[f64; D]; 2] {
        self.bounds
    }
}

impl<F, const D: usize> fmt::Debug for Sdf<F, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sdf").field("bounds", &self.bounds).finish_non_exhaustive()
    }
}
