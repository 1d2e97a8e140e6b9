//! A mesh's triangles as others use them: wound outwards, capped, and with their labels.

mod labels;

pub(super) use self::labels::{Labels, Marks};
use super::Mesh;
use super::patches::{Facet, Role};
use super::polyhedron::Polyhedron;
use super::triangle::Triangle;
use crate::geometry::{Region, Triangulation};
use crate::parallel;
use crate::vector::{Vector, dot};

/// Where a triangle comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// The file, perhaps with a label.
    Given(Option<u32>),
    /// The cap over the hole of this number.
    Cap(u32),
}

#[derive(Clone)]
pub(crate) struct Skin {
    pub vertices: Vec<Vector>,
    /// Anticlockwise, seen from outside.
    pub triangles: Vec<[u32; 3]>,
    pub origins: Vec<Origin>,
}

impl Skin {
    pub fn triangle(&self, index: usize) -> Triangle {
        Triangle::new(&self.vertices, self.triangles[index])
    }

    pub fn is_given(&self, index: usize) -> bool {
        matches!(self.origins[index], Origin::Given(_))
    }

    /// The triangles that are `kept`, with only the vertices that they use.
    pub fn part(&self, kept: impl Fn(usize) -> bool) -> Triangulation {
        let kept: Vec<_> = (0..self.triangles.len()).filter(|&index| kept(index)).collect();
        let mut used: Vec<_> = kept.iter().flat_map(|&index| self.triangles[index]).collect();
        used.sort_unstable();
        used.dedup();
        let renamed = |old: u32| used.partition_point(|&vertex| vertex < old) as u32;
        Triangulation {
            vertices: used.iter().map(|&old| self.vertices[old as usize]).collect(),
            triangles: kept.iter().map(|&index| self.triangles[index].map(renamed)).collect(),
        }
    }
}

impl Polyhedron {
    pub(super) fn skin(&self, label: impl Fn([u32; 3]) -> Option<u32>) -> Skin {
        let surface = &self.surface;
        let wound = |facet: &Facet| {
            let ([a, b, c], triangle) = (facet.corners, surface.triangle(facet));
            let outwards = Region::normal(self, triangle.centre());
            if dot(outwards, triangle.normal()) < 0.0 { [a, c, b] } else { [a, b, c] }
        };
        let origin = |facet: &Facet| match surface.patch(facet).role {
            Role::Cap => Origin::Cap(facet.patch),
            _ => Origin::Given(label(facet.corners)),
        };
        Skin {
            vertices: surface.vertices.clone(),
            triangles: parallel::map(surface.facets.len(), 1, |k| wound(&surface.facets[k])),
            origins: surface.facets.iter().map(origin).collect(),
        }
    }
}

impl Mesh {
    pub(crate) fn skin(&self) -> Skin {
        self.0.skin(|corners| self.2.of(corners))
    }

    pub(crate) fn region(&self) -> &dyn Region {
        &*self.0
    }

    pub(crate) fn label_name(&self, label: u32) -> &str {
        self.2.name(label)
    }
}
