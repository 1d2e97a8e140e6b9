//! The region that a mesh bounds.

use std::array::from_fn;

use super::nesting::Nesting;
use super::patches::{self, Facet, Patch, Role};
use super::triangle::Triangle;
use super::weld::Welded;
use crate::Result;
use crate::geometry::box_tree::BoxTree;
use crate::geometry::vector::{Vector, add, between, norm, scale, sub};
use crate::geometry::{Bounds, Crossing, Region, segment};

/// How far to step off the surface to see what lies round it, in tolerances.
const SIDESTEP: f64 = 100.0;

pub(super) struct Polyhedron {
    vertices: Vec<Vector>,
    pub facets: Vec<Facet>,
    patches: Vec<Patch>,
    tree: BoxTree,
    nesting: Nesting,
    pub tolerance: f64,
    open_edges: usize,
}

impl Polyhedron {
    pub fn new(mesh: Welded) -> Self {
        let (facets, patches) = patches::classify(&mesh);
        let (open_edges, vertices) = (mesh.open_edges().count(), mesh.vertices);
        let bounds_of = |index: usize| Triangle::new(&vertices, facets[index].corners).bounds();
        let tree = BoxTree::new(facets.len(), bounds_of);
        let (tolerance, nesting) = (segment::tolerance(tree.bounds()), Nesting::default());
        let unnested = Self { vertices, facets, patches, tree, nesting, tolerance, open_edges };
        Self { nesting: Nesting::new(&unnested), ..unnested }
    }

    #[inline]
    pub fn patch(&self, facet: &Facet) -> &Patch {
        &self.patches[facet.patch as usize]
    }

    #[inline]
    pub fn triangle(&self, facet: &Facet) -> Triangle {
        Triangle::new(&self.vertices, facet.corners)
    }

    /// Visits at least the facets that touch `query`.
    #[inline]
    pub fn for_each_facet(&self, query: Bounds, mut visit: impl FnMut(&Facet)) {
        self.tree.for_each(query, self.tolerance, |index| visit(&self.facets[index]));
    }

    /// The parts that enclose `point`, from a ray along x to the nearer end of the mesh.
    pub fn parts_around(&self, point: Vector) -> Vec<u32> {
        let Bounds { min, max } = self.tree.bounds();
        let forwards = max[0] - point[0] < point[0] - min[0];
        let end = [if forwards { max[0] } else { min[0] }, point[1], point[2]];
        let mut passed = Vec::new();
        self.for_each_facet(Bounds::around([point, end]), |facet| {
            if self.triangle(facet).pierce(point).is_some_and(|x| (x > point[0]) == forwards) {
                passed.push(self.patch(facet));
            }
        });
        passed.sort_unstable_by_key(|patch| patch.part);
        let encloses = |part: &&[&Patch]| part.iter().fold(0, |sum, patch| sum ^ patch.label) != 0;
        passed.chunk_by(|a, b| a.part == b.part).filter(encloses).map(|part| part[0].part).collect()
    }

    /// Whether `point` is inside. On the surface, the answer may be either.
    fn encloses(&self, point: Vector) -> bool {
        self.nesting.is_solid(&self.parts_around(point))
    }

    fn is_on_surface(&self, point: Vector) -> bool {
        self.tree.any(Bounds::around([point]), self.tolerance, |index| {
            let triangle = self.triangle(&self.facets[index]);
            triangle.plane_is_near(point, self.tolerance)
                && triangle.distance(point) <= self.tolerance
        })
    }

    /// Points just beside `point`, one in each octant and off the planes that meshes tend to use.
    fn beside(&self, point: Vector) -> [Vector; 8] {
        let offset = scale([0.83, 0.61, 0.47], SIDESTEP * self.tolerance);
        from_fn(|octant| {
            let sign = |axis: usize| if octant >> axis & 1 == 0 { 1.0 } else { -1.0 };
            from_fn(|axis| point[axis] + sign(axis) * offset[axis])
        })
    }

    fn meet(&self, from: Vector, to: Vector, mut report: impl FnMut(Role, f64)) {
        self.for_each_facet(Bounds::around([from, to]), |facet| {
            self.triangle(facet)
                .meet(from, to, self.tolerance, |t| report(self.patch(facet).role, t));
        });
    }

    /// Whether a line through `point` squeezes between solids that touch there. Unlike a line that
    /// grazes one solid, it is blocked whichever way it is shifted.
    fn is_pinched(&self, point: Vector, direction: Vector) -> bool {
        let reach = scale(direction, SIDESTEP * SIDESTEP * self.tolerance / norm(direction));
        let is_blocked = |middle: Vector| {
            let mut blocked = false;
            self.meet(sub(middle, reach), add(middle, reach), |_, _| blocked = true);
            blocked
        };
        [sub(point, reach), add(point, reach)].iter().all(|&end| !self.contains(end, true))
            && self.beside(point).into_iter().all(is_blocked)
    }
}

impl Region for Polyhedron {
    fn distance(&self, point: Vector) -> f64 {
        let gap = self.tree.nearest(point, |i| self.triangle(&self.facets[i]).distance(point));
        if self.encloses(point) { -gap } else { gap }
    }

    fn bounds(&self) -> Bounds {
        self.tree.bounds()
    }

    fn crossings(&self, from: Vector, to: Vector, found: &mut Vec<Crossing>) {
        let first = found.len();
        self.meet(from, to, |role, t| {
            found.push(match role {
                Role::Closed => Crossing::Boundary(t),
                Role::Sheet => Crossing::Sheet(t),
                Role::Cap => Crossing::Opening(t),
            });
        });
        // Solids that touch along an edge have four or more triangles there.
        let (step, met) = (sub(to, from), &mut found[first..]);
        if met.len() >= 4 {
            met.sort_unstable_by(|a, b| a.at().total_cmp(&b.at()));
            let slack = SIDESTEP * self.tolerance / norm(step);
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
        if !self.tree.bounds().is_near(point, self.tolerance) {
            false
        } else if self.is_on_surface(point) {
            // A triangle with solid all round it is no surface.
            with_surface || self.beside(point).into_iter().all(|point| self.encloses(point))
        } else {
            self.encloses(point)
        }
    }

    fn is_near(&self, point: Vector, radius: f64) -> bool {
        let plane_is_near = |i: usize| self.triangle(&self.facets[i]).plane_is_near(point, radius);
        self.tree.any(Bounds::around([point]), radius, plane_is_near)
    }

    fn open_edges(&self) -> usize {
        self.open_edges
    }
}
