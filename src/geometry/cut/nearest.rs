//! A ball with its periodic images, which takes no allocation.

use super::Grid;
use crate::Result;
use crate::geometry::{Bounds, Crossing, Region, SharedRegion};
use crate::vector::{Vector, add, between, sub};

/// Asks the image that is nearest. They must lie more than two links apart.
pub(super) struct NearestImage {
    pub ball: SharedRegion,
    pub centre: Vector,
    pub grid: Grid,
}

impl NearestImage {
    /// What takes a `point` from beside an image to beside the ball itself.
    fn shift(&self, point: Vector) -> Vector {
        let offset = sub(point, self.centre);
        sub(self.grid.nearest_image(offset, [true; 3]), offset).map(f64::round)
    }

    fn beside(&self, point: Vector) -> Vector {
        add(point, self.shift(point))
    }
}

impl Region for NearestImage {
    fn distance(&self, point: Vector) -> f64 {
        self.ball.distance(self.beside(point))
    }

    fn normal(&self, point: Vector) -> Vector {
        self.ball.normal(self.beside(point))
    }

    fn bounds(&self) -> Bounds {
        Bounds::EVERYTHING
    }

    fn crossings(&self, from: Vector, to: Vector, found: &mut Vec<Crossing>) {
        let shift = self.shift(between(from, to, 0.5));
        self.ball.crossings(add(from, shift), add(to, shift), found);
    }

    fn check(&self) -> Result<()> {
        self.ball.check()
    }

    fn contains(&self, point: Vector, with_surface: bool) -> bool {
        self.ball.contains(self.beside(point), with_surface)
    }

    fn is_near(&self, point: Vector, radius: f64) -> bool {
        self.ball.is_near(self.beside(point), radius)
    }

    fn approach(&self, point: Vector, reach: f64) -> Option<Vector> {
        self.ball.approach(self.beside(point), reach)
    }
}
