//! The triangles of a mesh and of its caps, sorted into a tree.

use std::ops::Range;

use super::patches::{self, Facet, Patch, Role};
use super::triangle::Triangle;
use super::weld::Welded;
use crate::geometry::box_tree::BoxTree;
use crate::geometry::{Bounds, segment};
use crate::sort::sort_by_key;
use crate::vector::Vector;

pub(super) struct Facets {
    pub vertices: Vec<Vector>,
    /// Sorted by part.
    pub facets: Vec<Facet>,
    patches: Vec<Patch>,
    tree: BoxTree,
    pub tolerance: f64,
}

impl Facets {
    pub fn new(mesh: Welded) -> Self {
        let ((facets, patches), vertices) = (patches::classify(&mesh), mesh.vertices);
        let corners_of = |index: usize| Triangle::new(&vertices, facets[index].corners).0;
        let tree = BoxTree::of_simplices(facets.len(), corners_of);
        Self { tolerance: segment::tolerance(tree.bounds()), vertices, facets, patches, tree }
    }

    pub fn bounds(&self) -> Bounds {
        self.tree.bounds()
    }

    #[inline]
    pub fn patch(&self, facet: &Facet) -> &Patch {
        &self.patches[facet.patch as usize]
    }

    #[inline]
    pub fn triangle(&self, facet: &Facet) -> Triangle {
        Triangle::new(&self.vertices, facet.corners)
    }

    /// Visits at least the facets that touch the segment between these `ends`.
    #[inline]
    fn for_each_facet(&self, ends: [Vector; 2], mut visit: impl FnMut(&Facet)) {
        self.tree.for_each(ends, self.tolerance, |index| visit(&self.facets[index]));
    }

    /// Visits at least the facets that touch `triangle`, but for the `skipped` ones.
    pub fn for_each_other(
        &self,
        skipped: Range<usize>,
        triangle: Triangle,
        mut visit: impl FnMut(&Facet),
    ) {
        self.tree.for_each_except(skipped, triangle.0, self.tolerance, |index| {
            visit(&self.facets[index])
        });
    }

    /// The parts that enclose `point`, from a ray along x to the nearer end of the mesh.
    pub fn parts_around(&self, point: Vector) -> Vec<u32> {
        let Bounds { min, max } = self.tree.bounds();
        let forwards = max[0] - point[0] < point[0] - min[0];
        let end = [if forwards { max[0] } else { min[0] }, point[1], point[2]];
        let mut passed = Vec::new();
        self.for_each_facet([point, end], |facet| {
            if self.triangle(facet).pierce(point).is_some_and(|x| (x > point[0]) == forwards) {
                passed.push(self.patch(facet));
            }
        });
        sort_by_key(&mut passed, |patch| patch.part);
        let encloses = |part: &&[&Patch]| part.iter().fold(0, |sum, patch| sum ^ patch.label) != 0;
        passed.chunk_by(|a, b| a.part == b.part).filter(encloses).map(|part| part[0].part).collect()
    }

    pub fn is_on_surface(&self, point: Vector) -> bool {
        self.tree.any([point], self.tolerance, |index| {
            let triangle = self.triangle(&self.facets[index]);
            triangle.plane_is_near(point, self.tolerance)
                && triangle.distance(point) <= self.tolerance
        })
    }

    pub fn meet(&self, from: Vector, to: Vector, mut report: impl FnMut(Role, f64)) {
        self.for_each_facet([from, to], |facet| {
            self.triangle(facet)
                .meet(from, to, self.tolerance, |t| report(self.patch(facet).role, t));
        });
    }

    /// The distance to the nearest facet.
    pub fn gap(&self, point: Vector) -> f64 {
        self.tree.nearest(point, f64::INFINITY, |i| self.triangle(&self.facets[i]).distance(point))
    }

    /// The facets nearest to `point`. Those without area have no normal, and are left out.
    pub fn nearest(&self, point: Vector) -> Vec<segment::Flat> {
        let triangle = |index: usize| self.triangle(&self.facets[index]);
        let nearest = self.tree.all_nearest(point, self.tolerance, |i| triangle(i).distance(point));
        let faces =
            nearest.into_iter().map(triangle).filter(|face| !face.is_needle(self.tolerance));
        faces.map(|face| face.seen_from(point)).collect()
    }

    /// False only if no facet lies within `radius` of `point`.
    pub fn is_near(&self, point: Vector, radius: f64) -> bool {
        let plane_is_near = |i: usize| self.triangle(&self.facets[i]).plane_is_near(point, radius);
        self.tree.any([point], radius, plane_is_near)
    }
}
