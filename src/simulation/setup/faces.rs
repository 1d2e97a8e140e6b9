//! The faces of the box.

use std::sync::Arc;

use super::Builder;
use super::{FaceSetup, Role, Setup};
use crate::boundary::{Boundary, Inlet, NodeRule, Outlet, Pressure};
use crate::engine::Wall;
use crate::geometry::{Axis, Edge, Face, Grid, Velocity};
use crate::{Error, Result};

/// # Faces of the box
///
/// An axis is periodic until its two faces are set. A face lies half a cell beyond the outer nodes,
/// and its load is reported under [`Face::name`]. A later call for a face replaces an earlier one.
impl<M, const D: usize> Builder<M, D> {
    /// Closes both ends of `axis` with walls at rest.
    pub fn walls(self, axis: Axis, rule: impl Boundary) -> Self {
        self.closed(axis as usize, Arc::new(rule))
    }

    pub(crate) fn closed(self, axis: usize, rule: Arc<dyn NodeRule>) -> Self {
        let faces = [false, true].map(|high| Face::new(axis, high)).into_iter();
        faces.fold(self, |builder, face| {
            builder.face(face, Role::Wall, Velocity::Rest, rule.clone())
        })
    }

    /// Makes `face` a wall at rest.
    pub fn wall(self, face: Face, rule: impl Boundary) -> Self {
        self.face(face, Role::Wall, Velocity::Rest, Arc::new(rule))
    }

    /// Makes `face` a wall that slides, at a velocity that depends on the position and the time.
    pub fn unsteady_sliding_wall(
        self,
        face: Face,
        velocity: impl Fn([f64; D], f64) -> [f64; D] + Send + Sync + 'static,
        rule: impl Boundary,
    ) -> Self {
        self.face(face, Role::SlidingWall, Velocity::unsteady(velocity), Arc::new(rule))
    }

    /// Makes `face` a wall that slides, at a velocity that depends on the position.
    #[doc(alias("moving_wall", "lid"))]
    pub fn sliding_wall(
        self,
        face: Face,
        velocity: impl Fn([f64; D]) -> [f64; D] + Send + Sync + 'static,
        rule: impl Boundary,
    ) -> Self {
        self.face(face, Role::SlidingWall, Velocity::steady(velocity), Arc::new(rule))
    }

    /// Makes `face` a plane of symmetry: no flow through it and no friction along it.
    #[doc(alias("symmetry", "specular"))]
    pub fn free_slip(mut self, face: Face) -> Self {
        self.setup.faces[face as usize] = Some(FaceSetup::FreeSlip);
        self
    }

    /// Makes `face` an inlet, with a velocity that depends on the position.
    pub fn inlet(
        self,
        face: Face,
        velocity: impl Fn([f64; D]) -> [f64; D] + Send + Sync + 'static,
    ) -> Self {
        self.face(face, Role::Inlet, Velocity::steady(velocity), Arc::new(Inlet(face.outward())))
    }

    /// Makes `face` an inlet, with a velocity that depends on the position and the time in steps.
    pub fn unsteady_inlet(
        self,
        face: Face,
        velocity: impl Fn([f64; D], f64) -> [f64; D] + Send + Sync + 'static,
    ) -> Self {
        self.face(face, Role::Inlet, Velocity::unsteady(velocity), Arc::new(Inlet(face.outward())))
    }

    /// Holds `face` at a `pressure` above ambient. Fluid may enter or leave.
    ///
    /// In a developed channel flow, the pressure holds at the outer nodes, half a cell inside.
    #[doc(alias("anti_bounce_back"))]
    pub fn pressure(self, face: Face, pressure: f64) -> Self {
        self.face(face, Role::Pressure, Velocity::Rest, Arc::new(Pressure(pressure)))
    }

    /// Makes `face` an outlet at ambient pressure, which vortices and backflow do not upset.
    pub fn outlet(self, face: Face) -> Self {
        self.face(face, Role::Pressure, Velocity::Rest, Arc::new(Outlet(face.outward())))
    }

    pub(crate) fn face(
        mut self,
        face: Face,
        role: Role,
        velocity: Velocity,
        rule: Arc<dyn NodeRule>,
    ) -> Self {
        self.setup.faces[face as usize] = Some(FaceSetup::Cut { role, velocity, rule });
        self
    }
}

/// The grid, and the walls of its faces, which are numbered from zero.
pub(super) fn resolve(setup: &Setup) -> Result<(Grid, Vec<Wall>)> {
    let mut grid = Grid { dims: setup.dims, size: setup.size, edges: [Edge::Periodic; 6] };
    let mut cut = Vec::new();
    for face in Face::ALL {
        let Some(given) = &setup.faces[face as usize] else { continue };
        let opposite = Face::new(face.axis(), !face.is_high());
        if face.axis() >= setup.dims {
            return Err(Error::setup(
                format!("a plane flow has no face {face}"),
                "set x and y only",
            ));
        } else if setup.faces[opposite as usize].is_none() {
            return Err(Error::setup(
                format!("the face {face} is set, but {opposite} is still periodic"),
                format!("make {opposite} a wall, an outlet or free slip"),
            ));
        }
        match given {
            FaceSetup::FreeSlip => grid.edges[face as usize] = Edge::Mirror,
            FaceSetup::Cut { role, velocity, rule } => cut.push((face, *role, velocity, rule)),
        }
    }
    cut.sort_by_key(|&(_, role, ..)| role);
    let mut walls = Vec::new();
    for (face, role, velocity, rule) in cut {
        grid.edges[face as usize] = Edge::Wall(walls.len());
        walls.push(Wall::of_face(face, role >= Role::Inlet, rule.clone(), velocity.clone(), &grid));
    }
    Ok((grid, walls))
}
