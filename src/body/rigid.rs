//! A body as the simulation holds it.

use std::array::from_fn;
use std::sync::Arc;

use super::description::axes_of_motion;
use super::mass::{Moments, Survey};
use super::{BodyState, Description};
use crate::engine::{Domain, Motion};
use crate::error::{require, require_finite};
use crate::geometry::{Bounds, Grid, Obstacle, Placed, Pose, Rotation, SharedRegion, Stretch};
use crate::vector::{Matrix, Vector, add, apply, cross, norm, scale, sub};
use crate::{Error, Result};

/// All that changes about a body. Pairs are for translation and for rotation.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Kinematics {
    pub position: Vector,
    pub rotation: Rotation<3>,
    pub velocity: [Vector; 2],
    /// The change of `velocity` in the last step.
    pub change: [Vector; 2],
    /// The fluid's load in the last step, and in the one before.
    pub loads: [[Vector; 2]; 2],
}

pub(crate) struct Rigid {
    pub given: Description,
    pub wall: usize,
    pub now: Kinematics,
    pub free: [[bool; 3]; 2],
    /// The pivot at the start.
    pub anchor: Vector,
    /// At unit density. These and the rest are in the body's frame, counted from the pivot.
    pub volume: Moments,
    pub(super) area: Moments,
    pub(super) surface: Vec<Vector>,
    middle: Vector,
    /// How far the surface reaches from the middle of the bounds.
    pub(super) radius: f64,
    /// Its radius, if it is a ball.
    pub(super) ball: Option<f64>,
    /// Round its inside, where it was last placed.
    bounds: Bounds,
    /// Its shape there, which its wall shares, and the one before, whose room the next will take.
    placed: [Arc<Placed>; 2],
    /// Whether the surface runs on beyond the box, as a piston's does.
    pub(super) is_endless: bool,
}

impl Rigid {
    pub fn new(given: Description, grid: &Grid, wall: usize) -> Result<Self> {
        given.check(grid.dims)?;
        let (dims, whole) = (grid.dims, given.region.bounds());
        let endless: [bool; 3] = from_fn(|axis| !whole.length(axis).is_finite());
        let is_bounded = endless.iter().filter(|&&endless| endless).count() <= 1;
        // What runs through the box is taken as long as the box.
        let own = given.region.tightest_bounds();
        let clipped = own.overlap(grid.bounds());
        let pick = |axis: usize| if own.length(axis).is_finite() { own } else { clipped };
        let bounds = Bounds { min: from_fn(|a| pick(a).min[a]), max: from_fn(|a| pick(a).max[a]) };
        let survey = Survey { region: &*given.region, bounds, dims };
        let (volume, (surface, area)) = (survey.volume(), survey.surface());

        if let Some(density) = given.density {
            let expected = "positive and finite, or the body has no mass";
            require(density > 0.0 && density.is_finite(), "its density", density, expected)?;
            if !is_bounded {
                let fix = "give an `Sdf` its bounds with `within`";
                return Err(Error::setup(
                    "a free body has no mass unless its shape is bounded",
                    fix,
                ));
            } else if volume.mass <= 0.0 {
                let fix = "give it a thickness, or make it driven";
                return Err(Error::setup("it encloses no volume, so it has no mass", fix));
            }
        }
        let endless_axes = (0..dims).filter(|&axis| !own.length(axis).is_finite()).count();
        if endless_axes == dims && given.pivot.is_none() && !given.region.is_plane() {
            let fix = "give an `Sdf` its bounds with `within`, or give the body a pivot";
            return Err(Error::setup("a shape without bounds has no centre to turn about", fix));
        }
        if given.refill.needs_shell() && !given.shell {
            let problem = "a solid's fresh nodes have no populations to keep";
            return Err(Error::setup(problem, "make the body a shell, or choose another refill"));
        }
        let centroid = if is_bounded && volume.mass > 0.0 {
            scale(volume.first, 1.0 / volume.mass)
        } else {
            [0.0; 3]
        };
        // A symmetric shape keeps its exact centre.
        let centroid = centroid.map(|offset| if offset.abs() < 1e-9 { 0.0 } else { offset });
        let anchor = given.pivot.unwrap_or(add(survey.middle(), centroid));
        require_finite("its pivot", &anchor)?;

        let origin = sub(anchor, survey.middle());
        let tilts = |axis: usize| (0..dims).any(|other| other != axis && endless[other]);
        let [moves, turns] = axes_of_motion(dims);
        let free = [
            from_fn(|a| moves.contains(&a) && !given.locked[0][a]),
            from_fn(|a| turns.contains(&a) && !tilts(a) && !given.locked[1][a]),
        ];
        let mut body = Self {
            wall,
            now: Kinematics { position: anchor, ..Kinematics::default() },
            free,
            anchor,
            volume: volume.about(origin),
            area: area.about(origin),
            middle: scale(origin, -1.0),
            bounds: whole,
            placed: from_fn(|_| Arc::new(Placed::new(given.region.clone(), Pose::default()))),
            ball: given.region.as_ball(dims).map(|(_, radius)| radius),
            radius: surface.iter().map(|&point| norm(point)).fold(0.0, f64::max) + 1.0,
            is_endless: endless_axes + 1 >= dims && endless_axes > 0,
            surface: surface.into_iter().map(|point| sub(point, origin)).collect(),
            given,
        };
        body.now.velocity = body.prescribed(0.0, dims)?;
        body.check_speed()?;
        Ok(body)
    }

    pub(super) fn prescribed(&self, time: f64, dims: usize) -> Result<[Vector; 2]> {
        let [velocity, spin] = self.given.motion.each_ref().map(|at| at(time));
        require_finite("its velocity", &velocity)?;
        require_finite("its spin", &spin)?;
        require_about_z("its spin about x and y", spin, dims)?;
        Ok([velocity, spin])
    }

    /// Whether what it is told to do differs between `now` and one of the `times`: its given motion by more
    /// than `slack`, or the outside load at all.
    pub fn orders_change(&self, now: u64, times: &[u64], slack: f64) -> bool {
        let motion = |step: u64| self.given.motion.each_ref().map(|at| at(step as f64 + 0.5));
        let outside = |step| {
            self.given
                .outside
                .each_ref()
                .map(|of| of.as_ref().map_or([0.0; 3], |of| of(self.state(step))))
        };
        let ([velocity, spin], loads) = (motion(now), outside(now));
        times.iter().any(|&time| {
            let [later, turning] = motion(time);
            norm(sub(later, velocity)) + self.radius * norm(sub(turning, spin)) > slack
                || outside(time)
                    .into_iter()
                    .zip(loads)
                    .any(|(later, load)| norm(sub(later, load)) > 1e-12 * norm(load))
        })
    }

    /// No point of it is faster.
    pub(super) fn top_speed(&self) -> f64 {
        let [velocity, spin] = self.now.velocity;
        norm(velocity) + norm(spin) * (self.radius + norm(self.middle))
    }

    pub(super) fn check_speed(&self) -> Result<()> {
        let (velocity, bound) = (self.now.velocity[0], self.top_speed());
        if bound <= 1.0 {
            return Ok(());
        }
        let speeds = self.points().map(|point| norm(self.velocity_at(point)));
        let speed = speeds
            .chain([norm(velocity)])
            .max_by(f64::total_cmp)
            .filter(|_| !bound.is_nan())
            .unwrap_or(bound);
        let expected = "less than a cell, and best under 0.1; shorten the time step";
        require(speed <= 1.0, "the distance that it would move in one step", speed, expected)
    }

    /// Whether it is out of the fluid's reach, beyond an open face.
    pub(super) fn has_left(&self, grid: &Grid) -> bool {
        !grid.bounds().is_near(grid.wrapped(self.middle()), self.radius + 1.0)
    }

    pub fn is_free(&self) -> bool {
        self.free.as_flattened().contains(&true)
    }

    pub fn density(&self) -> f64 {
        self.given.density.unwrap_or(1.0)
    }

    /// The shape where it is now.
    pub fn region(&self) -> Placed {
        let Kinematics { rotation, position, .. } = self.now;
        Placed::new(
            self.given.region.clone(),
            Pose { anchor: self.anchor, rotation, factor: 1.0, position },
        )
    }

    pub fn obstacle(&self, grid: &Grid) -> Obstacle {
        Obstacle::new(grid, Arc::new(self.region()), !self.given.shell, self.wall)
    }

    /// The same for the cutter, where it was last placed.
    pub(super) fn placed_obstacle(&self, grid: &Grid) -> Obstacle {
        Obstacle::moving(grid, self.placed[0].clone(), !self.given.shell, self.wall)
    }

    /// The nodes along y and z that are within `reach` of it.
    pub(super) fn stretches(&self, grid: &Grid, reach: f64) -> [Stretch; 2] {
        [1, 2].map(|axis| grid.stretch(&self.bounds, axis, reach))
    }

    /// The points of the surface where they are now.
    pub(super) fn points(&self) -> impl Iterator<Item = Vector> {
        let turn = self.now.rotation.matrix();
        self.surface.iter().map(move |&point| add(self.now.position, apply(&turn, point)))
    }

    pub(super) fn middle(&self) -> Vector {
        add(self.now.position, self.now.rotation.apply(self.middle))
    }

    pub(super) fn velocity_at(&self, point: Vector) -> Vector {
        add(self.now.velocity[0], cross(self.now.velocity[1], sub(point, self.now.position)))
    }

    /// A tensor of the body's frame, in the axes of the box.
    pub(super) fn turned(&self, tensor: Matrix) -> Matrix {
        let turn = self.now.rotation.matrix();
        turn.map(|row| apply(&turn, apply(&tensor, row)))
    }

    /// Brings the body's wall to where the body is.
    pub(super) fn place(&mut self, domain: &mut Domain) {
        let region = self.region();
        self.placed.reverse();
        *Arc::make_mut(&mut self.placed[0]) = region;
        let region: SharedRegion = self.placed[0].clone();
        self.bounds = region.ball_bounds(domain.grid().dims).unwrap_or_else(|| region.bounds());
        let [velocity, spin] = self.now.velocity;
        domain.place(
            self.wall,
            region,
            [self.now.position, self.middle()],
            Motion::Rigid { velocity, spin },
        );
    }

    pub fn state(&self, step: u64) -> BodyState<3> {
        let Kinematics { position, rotation, velocity: [velocity, spin], .. } = self.now;
        let own = self.volume.scaled(self.density());
        let inertia = self.turned(own.inertia());
        BodyState {
            step,
            position,
            velocity,
            rotation,
            spin,
            volume: self.volume.mass,
            mass: own.mass,
            inertia,
        }
    }
}

/// A plane flow turns about z only.
pub(super) fn require_about_z(name: &str, [x, y, _]: Vector, dims: usize) -> Result<()> {
    let tilt = if dims == 2 { x.hypot(y) } else { 0.0 };
    require(tilt == 0.0, name, tilt, "zero in a plane flow; give the third component")
}
