//! Finds the nodes inside a shape and the links that its surface cuts.
//!
//! Rows are taken in bands. A band is halved until its parts are clear of the surface, so the cost
//! follows the area of the surface and not the volume.

use std::ops::Range;

use super::ball::{CutBall, Slice};
use super::nearest::NearestImage;
use super::route::{Route, SLACK};
use super::row::{Cut, Trace};
use crate::geometry::{Bounds, Crossing, Edge, Grid, Obstacle, Region};
use crate::lattice::Stencil;
use crate::reused::{List, Reused};
use crate::simd::{Abreast, with_wide};
use crate::vector::{Vector, add, between, dot, norm, sub};

/// Up to so many nodes of a mask are read one by one, which is quicker than to halve them further.
const TILE: usize = 256;

impl Obstacle {
    /// Whether it can cover a node of `band` or cut one of its links.
    pub fn reaches(&self, grid: &Grid, band: &Band) -> bool {
        let Bounds { min, max } = self.bounds;
        [(1, band.y.clone()), (2, band.z..band.z + 1)].into_iter().take(grid.dims - 1).all(
            |(axis, nodes)| {
                let period = grid.size[axis] as f64;
                let (low, high) =
                    (nodes.start as f64 - 0.5 - SLACK, nodes.end as f64 + 0.5 + SLACK);
                let overlaps = |shift: f64| min[axis] <= high + shift && low + shift <= max[axis];
                overlaps(0.0) || grid.is_periodic(axis) && (overlaps(period) || overlaps(-period))
            },
        )
    }
}

/// Neighbouring rows in one plane of constant z.
#[derive(Clone, Debug)]
pub(crate) struct Band {
    pub y: Range<usize>,
    pub z: usize,
}

pub(crate) struct Cutter<'a> {
    grid: &'a Grid,
    /// Without one it finds the nodes inside, and no links.
    stencil: Option<&'a Stencil>,
    longest_link: f64,
    crossings: List<Crossing>,
    slice: Reused<Slice>,
}

impl<'a> Cutter<'a> {
    pub fn new(grid: &'a Grid, stencil: &'a Stencil) -> Self {
        let longest_link = stencil.c.iter().map(|&c| norm(c)).fold(0.0, f64::max);
        Self { stencil: Some(stencil), longest_link, ..Self::of_nodes(grid) }
    }

    pub fn of_nodes(grid: &'a Grid) -> Self {
        Self {
            grid,
            stencil: None,
            longest_link: 0.0,
            crossings: List::default(),
            slice: Reused::default(),
        }
    }

    /// Adds the cuts of `obstacle` to the `rows` of `band`, and hands `inside` each stretch of
    /// nodes that it holds, with the index of the row.
    pub fn trace(
        &mut self,
        obstacle: &Obstacle,
        band: &Band,
        rows: &mut [Trace],
        inside: &mut dyn FnMut(usize, Range<usize>),
    ) {
        if let Some(ball) = &obstacle.ball {
            with_wide!(|V| self.trace_ball::<V>((obstacle, ball), band, rows, inside));
        } else if obstacle.reaches(self.grid, band) {
            let nodes = [0..self.grid.size[0], band.y.clone()];
            self.halve((obstacle, &*obstacle.region), band, nodes, rows, inside);
        }
    }

    #[inline(always)]
    fn trace_ball<V: Abreast>(
        &mut self,
        (obstacle, ball): (&Obstacle, &CutBall),
        band: &Band,
        rows: &mut [Trace],
        inside: &mut dyn FnMut(usize, Range<usize>),
    ) {
        let (grid, Some(stencil)) = (self.grid, self.stencil) else { return };
        let z = ball.cells_to(grid, 2, band.z);
        let (reach, mut next) = (ball.reach(z), band.y.start);
        while next < band.y.end && !reach.is_empty() {
            let (node, row, y) = (next, next - band.y.start, ball.cells_to(grid, 1, next));
            next += 1;
            if !reach.contains(&y) {
                // On to its first row, or to that of its next image.
                next = match reach.start - y {
                    ahead @ 1.. => node + ahead as usize,
                    behind if grid.is_periodic(1) => {
                        node + grid.size[1].saturating_add_signed(behind).max(1)
                    }
                    _ => break,
                };
            } else if grid.is_outermost(1, node) || grid.is_outermost(2, band.z) {
                self.trace_at_face(obstacle, band, node, rows, inside);
            } else {
                self.slice.add(ball, row, [y, z]);
            }
        }
        self.slice.trace::<V>(ball, (grid, stencil), (obstacle.wall, rows), inside);
    }

    /// The closed form does not know the faces of the box.
    #[inline(never)]
    fn trace_at_face(
        &mut self,
        obstacle: &Obstacle,
        band: &Band,
        y: usize,
        rows: &mut [Trace],
        inside: &mut dyn FnMut(usize, Range<usize>),
    ) {
        let Some((centre, _)) = obstacle.region.as_ball(self.grid.dims) else { return };
        let region =
            NearestImage { ball: obstacle.region.clone(), centre, grid: self.grid.clone() };
        self.halve((obstacle, &region), band, [0..self.grid.size[0], y..y + 1], rows, inside);
    }

    fn halve(
        &mut self,
        shape @ (obstacle, region): (&Obstacle, &dyn Region),
        band: &Band,
        [x, y]: [Range<usize>; 2],
        rows: &mut [Trace],
        inside: &mut dyn FnMut(usize, Range<usize>),
    ) {
        let corners = [[x.start, y.start, band.z], [x.end - 1, y.end - 1, band.z]];
        let [low, high] = corners.map(|corner| self.grid.position(corner));
        let centre = between(low, high, 0.5);
        let radius = 0.5 * norm(sub(high, low)) + self.longest_link + SLACK;
        let near = self.is_near(region, corners, centre, radius);
        if near && x.len() * y.len() <= TILE && self.is_voxels(obstacle, corners) {
            return self.trace_voxels(obstacle, band, [x, y], rows, inside);
        } else if near && x.len() * y.len() > 1 {
            let halves = if x.len() >= y.len() {
                let middle = x.start.midpoint(x.end);
                [[x.start..middle, y.clone()], [middle..x.end, y]]
            } else {
                let middle = y.start.midpoint(y.end);
                [[x.clone(), y.start..middle], [x, middle..y.end]]
            };
            for half in halves {
                self.halve(shape, band, half, rows, inside);
            }
            return;
        }
        let is_inside = region.contains(centre, true);
        if is_inside {
            for row in y.start - band.y.start..y.end - band.y.start {
                if obstacle.solid {
                    rows[row].solid.insert(x.clone());
                }
                inside(row, x.clone());
            }
        }
        if near && !(is_inside && obstacle.solid) {
            self.cut_node(shape, corners[0], is_inside, &mut rows[y.start - band.y.start].cuts);
        }
    }

    /// Whether a solid's walls can be read off its voxels for all nodes between these `corners`.
    fn is_voxels(&self, obstacle: &Obstacle, corners: [[usize; 3]; 2]) -> bool {
        obstacle.solid
            && corners
                .iter()
                .all(|&node| self.is_interior(node) && obstacle.region.voxel_walls(node).is_some())
    }

    /// Whether no link of a node crosses a face of the box.
    fn is_interior(&self, node: [usize; 3]) -> bool {
        (0..self.grid.dims).all(|a| 0 < node[a] && node[a] + 1 < self.grid.size[a])
    }

    fn trace_voxels(
        &self,
        obstacle: &Obstacle,
        band: &Band,
        [xs, ys]: [Range<usize>; 2],
        rows: &mut [Trace],
        inside: &mut dyn FnMut(usize, Range<usize>),
    ) {
        let steps = self.stencil.map_or(&[][..], |stencil| &stencil.steps[..stencil.directions]);
        for (row, y) in (ys.start - band.y.start..).zip(ys) {
            let mut first_solid = xs.start;
            for x in xs.start..=xs.end {
                let walls = (x < xs.end)
                    .then(|| obstacle.region.voxel_walls([x, y, band.z]))
                    .flatten()
                    .unwrap_or_default();
                if walls.blocks([0; 3]) {
                    continue;
                } else if first_solid < x {
                    rows[row].solid.insert(first_solid..x);
                    inside(row, first_solid..x);
                }
                first_solid = x + 1;
                for o in (0..steps.len()).filter(|&o| walls.blocks(steps[o])) {
                    rows[row].cuts.push(Cut {
                        q: 0.5,
                        x: x as u32,
                        wall: obstacle.wall as u32,
                        outgoing: o as u8,
                        inner: false,
                    });
                }
            }
        }
    }

    /// Links from a periodic face go on at the opposite one, so the surface is sought there too. A
    /// shape that is not periodic can even begin at the seam itself.
    fn is_near(
        &self,
        region: &dyn Region,
        corners: [[usize; 3]; 2],
        centre: Vector,
        radius: f64,
    ) -> bool {
        if region.is_near(centre, radius) {
            return true;
        }
        let shifts = |axis: usize| {
            let (seam, n) =
                (axis < self.grid.dims && self.grid.is_periodic(axis), self.grid.size[axis]);
            let low = (seam && corners[0][axis] == 0).then_some(n as f64);
            let high = (seam && corners[1][axis] == n - 1).then_some(-(n as f64));
            [Some(0.0), low, high].into_iter().flatten()
        };
        let images =
            shifts(0).flat_map(|x| shifts(1).flat_map(move |y| shifts(2).map(move |z| [x, y, z])));
        let mut side = None;
        images.skip(1).map(|shift| add(centre, shift)).any(|image| {
            region.is_near(image, radius)
                || region.contains(image, true)
                    != *side.get_or_insert_with(|| region.contains(centre, true))
        })
    }

    fn cut_node(
        &mut self,
        (obstacle, region): (&Obstacle, &dyn Region),
        node: [usize; 3],
        inner: bool,
        cuts: &mut Vec<Cut>,
    ) {
        let (grid, Some(stencil)) = (self.grid, self.stencil) else { return };
        let start = grid.position(node);
        let interior = self.is_interior(node);
        let approach = region.approach(start, self.longest_link + SLACK).filter(|_| interior);
        let may_reach = |o: usize| approach.is_none_or(|v| dot(v, stencil.c[o]) >= 1.0);
        for o in (0..stencil.directions).filter(|&o| stencil.opposite[o] != o && may_reach(o)) {
            let route = match interior {
                true => Route::straight(start, stencil.c[o]),
                false => grid.route(node, stencil.steps[o]),
            };
            if let Some(q) = route.first_wall(region, obstacle.solid, inner, &mut self.crossings) {
                let door = obstacle.doors.as_ref().and_then(|doors| doors(route.at(q)));
                let (x, wall) = (node[0] as u32, door.unwrap_or(obstacle.wall) as u32);
                cuts.push(Cut { q, x, wall, outgoing: o as u8, inner });
            }
        }
    }

    /// Adds the links that the walled and open faces of the box cut.
    pub fn trace_faces(&self, band: &Band, rows: &mut [Trace]) {
        let (Grid { size, edges, .. }, Some(stencil)) = (self.grid, self.stencil) else { return };
        let at_wall = |axis: usize, at: usize| {
            let walled = |high: usize| matches!(edges[2 * axis + high], Edge::Wall(_));
            at == 0 && walled(0) || at == size[axis] - 1 && walled(1)
        };
        for (y, row) in band.y.clone().zip(rows) {
            let stride = if at_wall(1, y) || at_wall(2, band.z) { 1 } else { (size[0] - 1).max(1) };
            for x in (0..size[0]).step_by(stride).filter(|&x| stride == 1 || at_wall(0, x)) {
                for o in 0..stencil.directions {
                    if let Some(wall) = self.grid.path([x, y, band.z], stencil.steps[o]).wall {
                        let (x, wall) = (x as u32, wall as u32);
                        row.cuts.push(Cut { q: 0.5, x, wall, outgoing: o as u8, inner: false });
                    }
                }
            }
        }
    }
}
