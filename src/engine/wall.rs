use std::sync::Arc;

use crate::boundary::{NodeRule, Site};
use crate::geometry::vector::{Vector, add, cross, norm, sub};
use crate::geometry::{Cut, Grid, Velocity};
use crate::lattice::{CS2, Stencil};
use crate::{Error, Result};

/// How the surface of a wall moves.
#[derive(Clone, Debug)]
pub(crate) enum Motion {
    Sliding(Velocity),
    /// About the wall's centre.
    Rigid {
        velocity: Vector,
        spin: Vector,
    },
}

/// A solid, a shell, a body or a face of the box.
#[derive(Clone)]
pub(crate) struct Wall {
    pub name: String,
    pub rule: Arc<dyn NodeRule>,
    pub motion: Motion,
    /// The point that torques refer to.
    pub centre: Vector,
    /// The middle of its bounds, which tells its periodic images apart.
    pub middle: Vector,
    /// The axes along which it has periodic images.
    pub repeats: [bool; 3],
    /// Whether the fluid inside a shell loads it too.
    pub two_sided: bool,
    /// Whether it surrounds a volume, so that a uniform pressure does not push it.
    pub encloses: bool,
    /// Whether fluid is meant to pass through it.
    pub open: bool,
}

/// The place where a link meets a wall, on the wall as it was given and not on a periodic image.
pub(crate) struct Contact {
    pub point: Vector,
    /// The sign that a free-slip face on the way gives each axis.
    pub mirror: Vector,
}

impl Contact {
    /// Takes a vector from the wall's side of a mirror to the node's, or back.
    #[inline]
    pub fn reflect(&self, vector: Vector) -> Vector {
        std::array::from_fn(|axis| vector[axis] * self.mirror[axis])
    }
}

impl Wall {
    #[inline]
    pub fn contact(&self, grid: &Grid, stencil: &Stencil, node: [usize; 3], cut: &Cut) -> Contact {
        let route = grid.route(node, stencil.steps[usize::from(cut.outgoing)]);
        let (point, mirror) = (route.at(cut.q), route.mirror(cut.q));
        Contact { point: self.original(grid, point), mirror }
    }

    /// Takes a point from a periodic image of the wall to the wall as it was given.
    #[inline]
    pub fn original(&self, grid: &Grid, point: Vector) -> Vector {
        let offset = sub(point, self.middle);
        add(point, sub(grid.nearest_image(offset, self.repeats), offset))
    }

    /// The velocity of the surface during the step that starts at `step`.
    #[inline]
    pub fn velocity(&self, point: Vector, step: u64) -> Vector {
        match &self.motion {
            Motion::Sliding(velocity) => velocity.during(point, step),
            Motion::Rigid { velocity, spin } => {
                add(*velocity, cross(*spin, sub(point, self.centre)))
            }
        }
    }

    /// Refuses a velocity that the lattice cannot carry.
    #[inline]
    pub fn check_velocity(&self, velocity: Vector, contact: &Contact, dims: usize) -> Result<()> {
        check_speed("its surface", velocity, &contact.point[..dims])
            .map_err(|e| e.of_wall(&self.name))
    }

    /// The weight of the population that streams in from behind.
    #[inline]
    pub fn upstream(&self, site: &Site) -> f64 {
        if site.narrow { 0.0 } else { self.rule.upstream(site.q) }
    }

    /// Whether the fluid takes its velocity, which at a pressure face it does not.
    pub fn sets_velocity(&self) -> bool {
        !(self.open && matches!(self.motion, Motion::Sliding(Velocity::Rest)))
    }

    pub fn is_unsteady(&self) -> bool {
        matches!(self.motion, Motion::Sliding(Velocity::Unsteady(_)))
    }
}

#[inline]
pub(crate) fn check_speed(what: &str, velocity: Vector, position: &[f64]) -> Result<()> {
    let speed = norm(velocity);
    if speed < CS2.sqrt() {
        Ok(())
    } else if speed.is_nan() {
        Err(Error::parameter(format!("the speed of {what} at {position:?}"), speed, "a number"))
    } else {
        Err(Error::Supersonic { what: what.into(), speed, position: position.to_vec() })
    }
}
