//! Splits an outline into triangles, by clipping ears.

use super::triangle::{Triangle, leftness};
use super::weld::by_position;
use crate::geometry::Bounds;
use crate::geometry::box_tree::BoxTree;
use crate::geometry::vector::{Vector, add};

/// Adds n − 2 triangles whose rim is the `outline` of n ≥ 3 vertices.
///
/// They tile a flat outline exactly, concave or not. They do not depend on its direction or start.
pub(super) fn triangulate(vertices: &[Vector], outline: &[u32], triangles: &mut Vec<[u32; 3]>) {
    if let [a, b, c] = *outline {
        return triangles.push([a, b, c]);
    }
    let (outline, count) = (in_standard_order(vertices, outline), outline.len());
    let point = |corner: usize| vertices[outline[corner] as usize];
    let fan = (2..count).map(|corner| Triangle([0, corner - 1, corner].map(point)).normal());
    let normal = fan.fold([0.0; 3], add);
    let turn = |a: usize, b: usize, c: usize| leftness([point(a), point(b)], point(c), normal);

    // Only a corner that is not convex can reach into an ear.
    let mut next: Vec<_> = (1..count).chain([0]).collect();
    let dents = (0..count).filter(|&a| turn(a, next[a], next[next[a]]) <= 0.0);
    let dents: Vec<_> = dents.map(|a| next[a]).collect();
    let tree = BoxTree::new(dents.len(), |dent| Bounds::around([point(dents[dent])]));

    let mut clipped = vec![false; count];
    let (mut a, mut left, mut misses, mut tangled) = (0, count, 0, false);
    while left >= 3 {
        let (b, c) = (next[a], next[next[a]]);
        let ear = [a, b, c].map(point);
        let intrudes = |dent: usize| {
            !clipped[dent]
                && !ear.contains(&point(dent))
                && turn(a, b, dent).min(turn(b, c, dent)).min(turn(c, a, dent)) >= 0.0
        };
        // An outline that crosses itself may have no ear. Any triangles then still have its rim.
        tangled |= misses > left;
        if tangled
            || turn(a, b, c) > 0.0 && !tree.any(Bounds::around(ear), 0.0, |i| intrudes(dents[i]))
        {
            triangles.push([a, b, c].map(|corner| outline[corner]));
            (next[a], clipped[b]) = (c, true);
            (a, left, misses) = (c, left - 1, 0);
        } else {
            (a, misses) = (b, misses + 1);
        }
    }
}

/// The outline from its lowest corner, towards the lower of that corner's neighbours.
fn in_standard_order(vertices: &[Vector], outline: &[u32]) -> Vec<u32> {
    let order = |a: u32, b: u32| by_position(&vertices[a as usize], &vertices[b as usize]);
    let lowest = (0..outline.len()).min_by(|&a, &b| order(outline[a], outline[b])).unwrap_or(0);
    let mut outline = [&outline[lowest..], &outline[..lowest]].concat();
    if order(outline[1], outline[outline.len() - 1]).is_gt() {
        outline[1..].reverse();
    }
    outline
}
