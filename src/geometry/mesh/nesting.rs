//! Tells cavities from solids, by which parts lie wholly within which.

use super::facets::Facets;
use super::patches::{Facet, Role};
use crate::sort::sort_by_key;

/// A closed part that lies within others and touches none of them.
pub(super) struct Nested {
    part: u32,
    hosts: Vec<u32>,
    is_cavity: bool,
}

/// The nested parts, in order.
pub(super) struct Nesting(Vec<Nested>);

impl Nesting {
    pub fn new(mesh: &Facets) -> Self {
        let parts = mesh.facets.chunk_by(|a, b| mesh.patch(a).part == mesh.patch(b).part);
        let mut nesting = Self(parts.filter_map(|facets| Nested::find(mesh, facets)).collect());
        // A host has fewer hosts than its guest, and so is settled first.
        let mut outermost_first: Vec<_> = (0..nesting.0.len()).collect();
        sort_by_key(&mut outermost_first, |&index| nesting.0[index].hosts.len());
        for index in outermost_first {
            nesting.0[index].is_cavity = nesting.is_solid(&nesting.0[index].hosts);
        }
        nesting
    }

    /// Whether a place that just these `parts` enclose is solid. The innermost of them decide.
    pub fn is_solid(&self, parts: &[u32]) -> bool {
        let nested = |part: u32| {
            self.0.binary_search_by_key(&part, |nested| nested.part).ok().map(|i| &self.0[i])
        };
        parts.iter().any(|&part| {
            let mut guests = parts.iter().filter_map(|&other| nested(other));
            !nested(part).is_some_and(|nested| nested.is_cavity)
                && !guests.any(|guest| guest.hosts.contains(&part))
        })
    }
}

impl Nested {
    fn find(mesh: &Facets, facets: &[Facet]) -> Option<Self> {
        if facets.iter().any(|facet| mesh.patch(facet).role != Role::Closed) {
            return None;
        }
        let part = mesh.patch(&facets[0]).part;
        let mut hosts = mesh.parts_around(mesh.triangle(&facets[0]).0[0]);
        hosts.retain(|&host| host != part);
        // The part's own triangles are skipped, since all those of a fan touch each other.
        let first = mesh.facets.partition_point(|facet| mesh.patch(facet).part < part);
        for triangle in facets.iter().map(|facet| mesh.triangle(facet)) {
            if hosts.is_empty() {
                break;
            }
            mesh.for_each_other(first..first + facets.len(), triangle, |other| {
                hosts.retain(|&host| {
                    host != mesh.patch(other).part
                        || !triangle.touches(&mesh.triangle(other), mesh.tolerance)
                });
            });
        }
        (!hosts.is_empty()).then_some(Self { part, hosts, is_cavity: false })
    }
}
