use std::sync::Arc;

use super::ball::CutBall;
use super::grid::Grid;
use super::route::Route;
use crate::geometry::{Bounds, Crossing, Misfill, SharedRegion};
use crate::vector::{Vector, sub};

/// The wall of the opening, if any, in which a point of a surface lies.
type Doors = dyn Fn(Vector) -> Option<usize> + Send + Sync;

/// A shape as it stands in the box.
#[derive(Clone)]
pub(crate) struct Obstacle {
    pub region: SharedRegion,
    pub bounds: Bounds,
    pub solid: bool,
    pub wall: usize,
    pub open_edges: usize,
    pub doors: Option<Arc<Doors>>,
    /// Its closed form, for a body. The region then lacks its periodic images, and serves the cutter alone.
    pub(super) ball: Option<CutBall>,
}

impl Obstacle {
    pub fn new(grid: &Grid, region: SharedRegion, solid: bool, wall: usize) -> Self {
        let (open_edges, region) = (region.open_edges(), grid.with_images(region));
        Self { bounds: region.bounds(), region, solid, wall, open_edges, doors: None, ball: None }
    }

    /// One that is cut anew in each step.
    pub fn moving(grid: &Grid, region: SharedRegion, solid: bool, wall: usize) -> Self {
        let Some(ball) = CutBall::of(&*region, grid).filter(|_| solid) else {
            return Self::new(grid, region, solid, wall);
        };
        Self {
            bounds: region.bounds(),
            region,
            solid,
            wall,
            open_edges: 0,
            doors: None,
            ball: Some(ball),
        }
    }

    /// What keeps a solid from being filled.
    pub fn misfill(&self) -> Option<Misfill> {
        self.solid.then(|| self.region.misfill()).flatten()
    }

    /// Whether `point` is inside a solid by more than round-off.
    pub fn buries(&self, point: Vector) -> bool {
        let region = &self.region;
        self.solid
            && region.contains(point, false)
            && (!region.is_near(point, 1e-3) || region.true_distance(point, 1.0) < -1e-6)
    }

    /// Whether its surface lies between a `node` and a `point`, which may be on it.
    pub fn hides(&self, node: Vector, point: Vector, crossings: &mut Vec<Crossing>) -> bool {
        let (side, sight) =
            (self.region.contains(node, true), Route::straight(node, sub(point, node)));
        // A point on a shell is read from outside.
        let is_behind = side && !self.region.contains(point, false);
        // A function that gives only a sign can miss a short chord that ends on the point.
        let last = 1.0 - 1e-4;
        is_behind
            || sight
                .first_wall(&*self.region, self.solid, side, crossings)
                .is_some_and(|t| t < last)
            || self.solid && self.region.contains(sight.at(last), true) != side
    }
}
