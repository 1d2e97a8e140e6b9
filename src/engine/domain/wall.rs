use std::sync::Arc;

use crate::boundary::{AnyBoundary, Physics, Site};
use crate::geometry::{Bounds, Face, Grid, SharedRegion, Triangulation, Velocity};
use crate::lattice::CS2;
use crate::vector::{Vector, add, cross, dot, norm, scale, sub};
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

#[derive(Clone)]
enum Form {
    Face {
        face: Face,
        is_open: bool,
    },
    /// An end of a lumen, with its outward normal.
    Opening(Vector),
    /// The region where it is now, without its periodic images.
    Shape(SharedRegion),
}

/// A solid, a shell, a body or a face of the box.
#[derive(Clone)]
pub(crate) struct Wall {
    name: String,
    rule: Arc<dyn AnyBoundary>,
    /// The most nodes behind a link that the rule reads.
    reach: usize,
    form: Form,
    motion: Motion,
    /// For a sliding face, the others that it meets: the axis across each, its place on it, and its velocity.
    neighbours: Vec<(usize, f64, Velocity)>,
    centre: Vector,
    /// The middle of its bounds, which tells its periodic images apart.
    middle: Vector,
    /// The axes along which it has periodic images.
    repeats: [bool; 3],
    /// Whether it is longer than a period, so that the nearest image need not be the right one.
    overhangs: bool,
    /// Whether it keeps some cells away from its periodic images.
    is_compact: bool,
    bounds: Bounds,
    inner_axes: [bool; 3],
    encloses: bool,
}

/// The place where a link meets a wall, on the wall as it was given and not on a periodic image.
#[derive(Clone, Copy)]
pub(crate) struct Contact {
    point: Vector,
    /// The sign that a free-slip face on the way gives each axis.
    mirror: Vector,
}

impl Contact {
    #[inline]
    pub(super) fn new(point: Vector, mirror: Vector) -> Self {
        Self { point, mirror }
    }

    #[inline]
    pub fn point(&self) -> Vector {
        self.point
    }

    /// The axes whose sign a mirror on the way changes.
    pub fn mirrors(&self) -> [bool; 3] {
        self.mirror.map(|sign| sign < 0.0)
    }

    /// The same as it is seen in further mirrors along these axes.
    pub(super) fn mirrored(self, axes: [bool; 3]) -> Self {
        Self {
            mirror: self.reflect(axes.map(|mirrored| if mirrored { -1.0 } else { 1.0 })),
            ..self
        }
    }

    /// Takes a vector from the wall's side of a mirror to the node's, or back.
    #[inline]
    pub fn reflect(&self, vector: Vector) -> Vector {
        std::array::from_fn(|axis| vector[axis] * self.mirror[axis])
    }
}

impl Wall {
    pub fn of_face(
        face: Face,
        is_open: bool,
        rule: Arc<dyn AnyBoundary>,
        velocity: Velocity,
        grid: &Grid,
    ) -> Self {
        let (bounds, axis) = (grid.bounds(), face.axis());
        let mut centre = bounds.centre([0.0; 3]);
        centre[axis] = if face.is_high() { bounds.max[axis] } else { 0.0 };
        Self {
            name: face.name().into(),
            reach: rule.reach(),
            rule,
            form: Form::Face { face, is_open },
            motion: Motion::Sliding(velocity),
            neighbours: Vec::new(),
            centre,
            middle: centre,
            repeats: [false; 3],
            overhangs: false,
            is_compact: false,
            bounds: Bounds::EVERYTHING,
            inner_axes: [false; 3],
            encloses: false,
        }
    }

    pub fn of_opening(
        name: &str,
        centre: Vector,
        outward: Vector,
        rule: Arc<dyn AnyBoundary>,
        grid: &Grid,
    ) -> Self {
        let face = Self::of_face(Face::XMin, true, rule, Velocity::Rest, grid);
        Self { name: name.into(), form: Form::Opening(outward), centre, middle: centre, ..face }
    }

    pub fn of_shape(
        name: &str,
        region: &SharedRegion,
        rule: Arc<dyn AnyBoundary>,
        velocity: Velocity,
        grid: &Grid,
    ) -> Self {
        let bounds = region.tightest_bounds();
        let middle = bounds.centre(grid.bounds().centre([0.0; 3]));
        let mut wall = Self {
            name: name.into(),
            reach: rule.reach(),
            rule,
            form: Form::Shape(region.clone()),
            motion: Motion::Sliding(velocity),
            neighbours: Vec::new(),
            centre: middle,
            middle,
            repeats: [0, 1, 2].map(|axis| grid.repeats(&bounds, axis)),
            overhangs: false,
            is_compact: false,
            bounds,
            inner_axes: [region.open_edges() > 0 || region.is_plane(); 3],
            encloses: bounds.finite_axes() >= 2,
        };
        wall.measure(grid);
        wall
    }

    /// Introduces the sliding faces to each other. A link through their edge belongs to one of them, whose
    /// velocity along itself would pump fluid through the other.
    pub(super) fn join_sliding_faces(walls: &mut [Self]) {
        let slides = |wall: &Self| match (&wall.form, &wall.motion) {
            (Form::Face { face, is_open: false }, Motion::Sliding(velocity)) if wall.moves() => {
                Some((face.axis(), wall.centre[face.axis()], velocity.clone()))
            }
            _ => None,
        };
        let all: Vec<_> = walls.iter().filter_map(slides).collect();
        for wall in walls {
            if let Some((axis, ..)) = slides(wall) {
                wall.neighbours = all.iter().filter(|other| other.0 != axis).cloned().collect();
            }
        }
    }

    /// Brings a body's wall to where the body is.
    pub(super) fn place(
        &mut self,
        grid: &Grid,
        region: SharedRegion,
        [centre, middle]: [Vector; 2],
        motion: Motion,
    ) {
        (self.bounds, self.form) = (
            region.ball_bounds(grid.dims).unwrap_or_else(|| region.tightest_bounds()),
            Form::Shape(region),
        );
        (self.centre, self.middle, self.motion) = (centre, middle, motion);
        self.measure(grid);
    }

    fn measure(&mut self, grid: &Grid) {
        let within = |gap: f64| {
            (0..3).any(|axis| {
                self.repeats[axis] && self.bounds.length(axis) + gap > grid.size[axis] as f64
            })
        };
        (self.overhangs, self.is_compact) = (
            within(0.0),
            !within(4.0)
                && (0..grid.dims).all(|axis| self.repeats[axis] || !grid.is_periodic(axis)),
        );
    }

    #[inline]
    pub(super) fn middle(&self) -> Vector {
        self.middle
    }

    #[inline]
    pub(super) fn is_compact(&self) -> bool {
        self.is_compact
    }

    /// Lets the fluid inside a shell load it along these axes too.
    pub(super) fn open_inside(&mut self, axes: [bool; 3]) {
        self.inner_axes = [0, 1, 2].map(|axis| self.inner_axes[axis] || axes[axis]);
    }

    /// Whether it can cut a link of the nodes at this index along `axis`.
    pub(super) fn reaches(&self, grid: &Grid, axis: usize, index: usize) -> bool {
        // A shape that is not periodic can begin at the seam itself.
        index == 0
            || index + 1 == grid.size[axis]
            || self.gap(grid, axis, index as f64 + 0.5) <= 1.5
    }

    pub fn may_come_near(&self, grid: &Grid, point: Vector, reach: f64) -> bool {
        (0..grid.dims).all(|axis| self.gap(grid, axis, point[axis]) <= reach)
    }

    /// From a place along `axis` to its bounds, or to their nearest periodic image.
    fn gap(&self, grid: &Grid, axis: usize, at: f64) -> f64 {
        let (mut offset, half) = ([0.0; 3], 0.5 * self.bounds.length(axis));
        offset[axis] = at - (self.bounds.min[axis] + half);
        if half.is_finite() {
            grid.nearest_image(offset, [true; 3])[axis].abs() - half
        } else {
            0.0
        }
    }

    /// Whether some of it lies beyond a face.
    pub fn protrudes(&self, grid: &Grid, face: Face) -> bool {
        let axis = face.axis();
        if face.is_high() {
            self.bounds.max[axis] > grid.size[axis] as f64
        } else {
            self.bounds.min[axis] < 0.0
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    #[inline]
    pub fn rule(&self) -> &dyn AnyBoundary {
        &*self.rule
    }

    #[inline]
    pub fn motion(&self) -> &Motion {
        &self.motion
    }

    /// The point that torques refer to.
    #[inline]
    pub fn centre(&self) -> Vector {
        self.centre
    }

    /// The axes along which the fluid inside a shell loads it too.
    #[inline]
    pub fn inner_axes(&self) -> [bool; 3] {
        self.inner_axes
    }

    /// Whether it surrounds a volume, so that a uniform pressure does not push it.
    #[inline]
    pub fn encloses(&self) -> bool {
        self.encloses
    }

    /// Whether fluid is meant to pass through it.
    #[inline]
    pub fn is_open(&self) -> bool {
        matches!(self.form, Form::Face { is_open: true, .. } | Form::Opening(_))
    }

    pub fn face(&self) -> Option<Face> {
        if let Form::Face { face, .. } = self.form { Some(face) } else { None }
    }

    /// Its surface, if that is one mesh.
    pub fn triangulation(&self) -> Option<Triangulation> {
        if let Form::Shape(region) = &self.form { region.triangulation() } else { None }
    }

    #[inline]
    pub fn open_face(&self) -> Option<Face> {
        if let Form::Face { face, is_open: true } = self.form { Some(face) } else { None }
    }

    /// Whether it has been given a velocity, or is a body.
    #[inline]
    pub fn moves(&self) -> bool {
        !matches!(self.motion, Motion::Sliding(Velocity::Rest))
    }

    /// Takes a point from a periodic image of the wall to the wall as it was given.
    #[inline(always)]
    pub fn original(&self, grid: &Grid, point: Vector) -> Vector {
        let nearest = self.nearest(grid, point);
        if self.overhangs { self.image_on_surface(grid, nearest) } else { nearest }
    }

    /// The same for a wall that does not overhang.
    #[inline(always)]
    pub(super) fn nearest(&self, grid: &Grid, point: Vector) -> Vector {
        let offset = sub(point, self.middle);
        add(point, sub(grid.nearest_image(offset, self.repeats), offset))
    }

    /// The image of a point that lies on the surface, or else closest to it, as a fresh node does. If several
    /// lie on it, the `nearest` is kept.
    #[cold]
    fn image_on_surface(&self, grid: &Grid, nearest: Vector) -> Vector {
        const NEAR: f64 = 1e-6;
        let Form::Shape(region) = &self.form else { return nearest };
        // Nothing repeats that is longer than three periods.
        let shifts = |axis: usize| {
            let periods =
                if self.repeats[axis] { &[0.0, -1.0, 1.0, -2.0, 2.0][..] } else { &[0.0] };
            periods.iter().map(move |k| k * grid.size[axis] as f64)
        };
        let images = shifts(0).flat_map(|x| {
            shifts(1).flat_map(move |y| shifts(2).map(move |z| add(nearest, [x, y, z])))
        });
        let within = images.filter(|&image| self.bounds.is_near(image, 1.0));
        let gaps = within.map(|image| (region.distance(image).abs().max(NEAR), image));
        gaps.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(nearest, |(_, image)| image)
    }

    pub(super) fn normal(&self, point: Vector) -> Vector {
        match &self.form {
            Form::Face { face, .. } => scale(face.outward(), -1.0),
            Form::Opening(outward) => scale(*outward, -1.0),
            Form::Shape(region) => region.normal(point),
        }
    }

    /// The velocity of the surface during the step that starts at `step`.
    #[inline(always)]
    pub fn velocity(&self, point: Vector, step: u64) -> Vector {
        self.velocity_when(point, step as f64 + 0.5)
    }

    #[inline(always)]
    pub(super) fn velocity_when(&self, point: Vector, time: f64) -> Vector {
        match &self.motion {
            Motion::Sliding(velocity) => self.at_rims(velocity.when(point, time), point, time),
            Motion::Rigid { velocity, spin } => {
                add(*velocity, cross(*spin, sub(point, self.centre)))
            }
        }
    }

    /// The velocities at some `points` in a step.
    #[inline(always)]
    pub fn velocities(&self, points: &[Vector], step: u64, velocities: &mut [Vector]) {
        let time = step as f64 + 0.5;
        let Motion::Sliding(velocity) = &self.motion else { unreachable!("it is asked of faces") };
        velocity.when_each(points, time, velocities);
        if !self.neighbours.is_empty() {
            velocities
                .iter_mut()
                .zip(points)
                .for_each(|(own, &point)| *own = self.at_rims(*own, point, time));
        }
    }

    /// Where it meets another face, that decides the velocity across itself.
    #[inline(always)]
    fn at_rims(&self, mut own: Vector, point: Vector, time: f64) -> Vector {
        for (axis, _, other) in self.neighbours.iter().filter(|it| point[it.0] == it.1) {
            own[*axis] = other.when(point, if self.is_unsteady() { time } else { 0.5 })[*axis];
        }
        own
    }

    /// Its velocity as a link's node sees it.
    #[inline]
    pub fn velocity_at(&self, contact: &Contact, step: u64) -> Vector {
        contact.reflect(self.velocity(contact.point, step))
    }

    /// Whether its rule is plain bounce-back at this q.
    pub fn bounces(&self, q: f64, physics: &Physics) -> bool {
        let is_plain = || {
            self.rule.node_rule().is_none()
                && self.rule.tabled_at(q, physics).is_some_and(|rule| rule.is_bounce_back())
        };
        !self.moves() && !self.is_open() && is_plain()
    }

    /// Refuses a velocity that the lattice cannot carry.
    #[inline(always)]
    pub fn check_velocity(&self, velocity: Vector, point: &Vector, dims: usize) -> Result<()> {
        check_speed("its surface", velocity, &point[..dims]).map_err(|e| e.of_wall(&self.name))
    }

    /// The weight of the population that streams in from behind.
    #[inline]
    pub fn upstream(&self, site: &Site) -> f64 {
        if site.narrow { 0.0 } else { self.rule.upstream(site.q) }
    }

    /// How many nodes behind a link its rule reads at this `q`.
    #[inline]
    pub fn neighbours(&self, q: f64) -> usize {
        if self.reach == 0 { 0 } else { self.rule.neighbours(q).min(self.reach) }
    }

    /// Whether its rule goes by the cells that it covers in part, and not by cut links.
    pub fn covers_cells(&self, physics: &Physics) -> bool {
        self.rule.bounced_share(1.0, physics).is_some()
    }

    pub fn reads_arrivals(&self) -> bool {
        self.rule.node_rule().is_some_and(|rule| rule.reads_arrivals())
    }

    /// Whether its rule may have to wait until all nodes have collided.
    pub fn is_deferred(&self) -> bool {
        self.reach > 0 || self.reads_arrivals()
    }

    #[inline]
    pub fn is_body(&self) -> bool {
        matches!(self.motion, Motion::Rigid { .. })
    }

    /// Whether the fluid takes its velocity, which at a pressure face it does not.
    pub fn sets_velocity(&self) -> bool {
        !self.is_open() || self.moves()
    }

    #[inline]
    pub fn is_unsteady(&self) -> bool {
        matches!(self.motion, Motion::Sliding(Velocity::Unsteady(_)))
    }
}

#[inline(always)]
pub(crate) fn check_speed(what: &str, velocity: Vector, position: &[f64]) -> Result<()> {
    if dot(velocity, velocity) < CS2 {
        Ok(())
    } else {
        Err(too_fast(what, norm(velocity), position))
    }
}

#[cold]
fn too_fast(what: &str, speed: f64, position: &[f64]) -> Error {
    if speed.is_nan() {
        Error::parameter(format!("the speed of {what} at {position:?}"), speed, "a number")
    } else {
        Error::Supersonic { what: what.into(), speed, position: position.to_vec() }
    }
}
