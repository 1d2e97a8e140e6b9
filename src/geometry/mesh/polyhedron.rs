//! The region that a mesh bounds.

use std::array::from_fn;
use std::sync::OnceLock;

use super::facets::Facets;
use super::misfill;
use super::nesting::Nesting;
use super::patches::Role;
use super::weld::Welded;
use crate::Result;
use crate::geometry::segment::{self, SIDESTEP};
use crate::geometry::{Bounds, Crossing, Misfill, Region, Triangulation};
use crate::sort::sort_by_number;
use crate::vector::{Vector, add, between, norm, scale, sub};

pub(super) struct Polyhedron {
    pub surface: Facets,
    nesting: Nesting,
    open_edges: usize,
    misfill: OnceLock<Option<Misfill>>,
}

impl Polyhedron {
    pub fn new(mesh: Welded) -> Self {
        let (open_edges, surface) = (mesh.open_edges().count(), Facets::new(mesh));
        Self { nesting: Nesting::new(&surface), surface, open_edges, misfill: OnceLock::new() }
    }

    /// Whether `point` is inside. On the surface, the answer may be either.
    fn encloses(&self, point: Vector) -> bool {
        self.nesting.is_solid(&self.surface.parts_around(point))
    }

    /// Points just beside `point`, one in each octant and off the planes that meshes tend to use.
    fn beside(&self, point: Vector) -> [Vector; 8] {
        let offset = scale([0.83, 0.61, 0.47], SIDESTEP * self.surface.tolerance);
        from_fn(|octant| {
            let sign = |axis: usize| if octant >> axis & 1 == 0 { 1.0 } else { -1.0 };
            from_fn(|axis| point[axis] + sign(axis) * offset[axis])
        })
    }

    /// Whether a line through `point` squeezes between solids that touch there. Unlike a line that
    /// grazes one solid, it is blocked whichever way it is shifted.
    fn is_pinched(&self, point: Vector, direction: Vector) -> bool {
        let reach =
            scale(direction, SIDESTEP * SIDESTEP * self.surface.tolerance / norm(direction));
        let is_blocked = |middle: Vector| {
            let mut blocked = false;
            self.surface.meet(sub(middle, reach), add(middle, reach), |_, _| blocked = true);
            blocked
        };
        [sub(point, reach), add(point, reach)].iter().all(|&end| !self.contains(end, true))
            && self.beside(point).into_iter().all(is_blocked)
    }
}

impl Region for Polyhedron {
    fn distance(&self, point: Vector) -> f64 {
        let gap = self.surface.gap(point);
        if self.encloses(point) { -gap } else { gap }
    }

    fn normal(&self, point: Vector) -> Vector {
        let nearest = self.surface.nearest(point);
        segment::outward(point, &nearest, self.surface.tolerance, |point| self.encloses(point))
    }

    fn bounds(&self) -> Bounds {
        self.surface.bounds()
    }

    fn crossings(&self, from: Vector, to: Vector, found: &mut Vec<Crossing>) {
        let first = found.len();
        self.surface.meet(from, to, |role, t| {
            found.push(match role {
                Role::Closed => Crossing::Boundary(t),
                Role::Sheet => Crossing::Sheet(t),
                Role::Cap => Crossing::Opening(t),
            });
        });
        // Solids that touch along an edge have four or more triangles there.
        let (step, met) = (sub(to, from), &mut found[first..]);
        if met.len() >= 4 {
            sort_by_number(met, |it| it.at());
            let slack = SIDESTEP * self.surface.tolerance / norm(step);
            for together in met.chunk_by_mut(|a, b| b.at() - a.at() <= slack) {
                let t = together[0].at();
                if together.len() >= 4 && self.is_pinched(between(from, to, t), step) {
                    together[0] = Crossing::Sheet(t);
                }
            }
        }
    }

    fn check(&self) -> Result<()> {
        Ok(())
    }

    fn contains(&self, point: Vector, with_surface: bool) -> bool {
        if !self.surface.bounds().is_near(point, self.surface.tolerance) {
            false
        } else if self.surface.is_on_surface(point) {
            // A triangle with solid all round it is no surface.
            with_surface || self.beside(point).into_iter().all(|point| self.encloses(point))
        } else {
            self.encloses(point)
        }
    }

    fn is_near(&self, point: Vector, radius: f64) -> bool {
        self.surface.is_near(point, radius)
    }

    fn misfill(&self) -> Option<Misfill> {
        *self.misfill.get_or_init(|| misfill::find(&self.surface, self.open_edges > 0))
    }

    fn open_edges(&self) -> usize {
        self.open_edges
    }

    fn triangulation(&self) -> Option<Triangulation> {
        let skin = self.skin(|_| None);
        Some(skin.part(|index| skin.is_given(index)))
    }
}
