//! The places on a wall at which its stress is measured.

use std::ops::Range;

use crate::engine::Engine;
use crate::geometry::Triangulation;
use crate::sort::sort_by_number;
use crate::vector::{Vector, add, cross, norm, scale, sub, unit};

/// A triangle is measured at places about so many cells apart.
const SPACING: f64 = 2.0;

/// A point of the wall, its normal into the fluid, and the area that it stands for.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub point: Vector,
    pub normal: Vector,
    pub area: f64,
}

#[derive(Clone)]
pub(super) struct Samples {
    /// First come the vertices.
    pub places: Vec<Place>,
    pub vertices: usize,
    /// The corners of each triangle, and the places within it.
    pub triangles: Vec<([u32; 3], Range<usize>)>,
}

impl Samples {
    pub fn of_mesh(Triangulation { vertices, triangles }: Triangulation) -> Self {
        let at_vertex = |&point: &Vector| Place { point, normal: [0.0; 3], area: 0.0 };
        let mut places: Vec<_> = vertices.iter().map(at_vertex).collect();
        let measure = |corners: [u32; 3]| {
            let [a, b, c] = corners.map(|k| vertices[k as usize]);
            let facing = scale(cross(sub(b, a), sub(c, a)), 0.5);
            for place in corners.map(|k| k as usize) {
                places[place].normal = add(places[place].normal, facing);
                places[place].area += norm(facing) / 3.0;
            }
            let first = places.len();
            scatter([a, b, c], norm(facing), &mut |point, area| {
                places.push(Place { point, normal: unit(facing), area });
            });
            (corners, first..places.len())
        };
        let triangles = triangles.into_iter().map(measure).collect();
        places[..vertices.len()].iter_mut().for_each(|place| place.normal = unit(place.normal));
        Self { places, vertices: vertices.len(), triangles }
    }

    /// Where the links along the axes meet a `wall`. Each stands for a cell's face, seen at a slant.
    pub fn of_links(engine: &Engine, wall: usize) -> Self {
        let (domain, stencil, mut records) = (engine.domain(), engine.stencil(), Vec::new());
        for row in domain.rows_near(wall) {
            for cut in
                domain.cuts(row).all().iter().filter(|cut| cut.wall as usize == wall && !cut.inner)
            {
                let (node, c) =
                    (domain.node(row, cut.x as usize), stencil.c[usize::from(cut.outgoing)]);
                if norm(c) == 1.0 {
                    let spot = domain.spot(&cut, &domain.contact(node, &cut));
                    let ([x, y, z], [a, b, c]) = (spot.point, spot.normal);
                    records.push([engine.grid().index(node) as f64, x, y, z, a, b, c]);
                }
            }
        }
        let mut records = engine.comm().pool(records);
        sort_by_number(&mut records, |it| it[0]);
        let place = |&[_, x, y, z, a, b, c]: &[f64; 7]| Place {
            point: [x, y, z],
            normal: [a, b, c],
            area: 1.0 / (a.abs() + b.abs() + c.abs()).max(1.0),
        };
        Self {
            places: records.iter().map(place).collect(),
            vertices: records.len(),
            triangles: Vec::new(),
        }
    }
}

/// Visits points that share a triangle's `area` among them. A sliver gets one row of them.
fn scatter(corners: [Vector; 3], area: f64, visit: &mut impl FnMut(Vector, f64)) {
    let opposite = |k: usize| norm(sub(corners[(k + 1) % 3], corners[(k + 2) % 3]));
    let tip = (0..3).min_by(|&a, &b| opposite(a).total_cmp(&opposite(b))).unwrap_or(0);
    let [a, b, c] = [0, 1, 2].map(|k| corners[(tip + k) % 3]);
    let count = |length: f64| (length / SPACING).ceil().max(1.0);
    let rows = count(opposite((tip + 1) % 3).max(opposite((tip + 2) % 3)));
    for row in 0..rows as usize {
        // The band's share of the area, and its centroid's share of the way from the tip.
        let [near, far] = [row, row + 1].map(|k| k as f64 / rows);
        let share = far * far - near * near;
        let along = 2.0 * (far.powi(3) - near.powi(3)) / (3.0 * share);
        let columns = count(along * opposite(tip));
        for column in 0..columns as usize {
            let across = (column as f64 + 0.5) / columns;
            let end = add(scale(b, 1.0 - across), scale(c, across));
            visit(add(a, scale(sub(end, a), along)), area * share / columns);
        }
    }
}
