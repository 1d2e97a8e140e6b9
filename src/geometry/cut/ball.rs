//! Cuts a solid ball in closed form. A row's nodes inside it are the bits of one word, so a shift finds the links
//! that end inside.

use std::array::from_fn;
use std::ops::Range;

use super::{Grid, LinkList, Trace};
use crate::geometry::Region;
use crate::geometry::region::ON_SURFACE;
use crate::lattice::{Stencil, dot};
use crate::reused::Reusable;
use crate::simd::{Abreast, Lanes, Pack, Spatial};

/// The bit of the cell that holds the centre.
const MIDDLE: isize = 32;

#[derive(Clone, Copy)]
pub(crate) struct CutBall {
    /// The cell that holds the centre, and the way from the centre to that cell's node. Counted so, every periodic
    /// image rounds alike.
    cell: [isize; 3],
    offset: [f64; 3],
    radius: f64,
    /// The node of bit 0.
    first: usize,
}

impl CutBall {
    /// None for another shape, and for a ball that links can pass through, that outgrows a word, or that is near its
    /// own image or an x face.
    pub fn of(region: &dyn Region, grid: &Grid) -> Option<Self> {
        let (centre, radius) = region.as_ball(grid.dims)?;
        let fits = |axis: usize| match (grid.is_periodic(axis), grid.size[axis] as f64) {
            (true, size) => 2.0 * radius + 6.0 < size,
            (false, size) => axis > 0 || (radius + 2.5..size - radius - 2.5).contains(&centre[0]),
        };
        let cell = centre.map(f64::floor);
        let offset =
            from_fn(|axis| if axis < grid.dims { 0.5 - (centre[axis] - cell[axis]) } else { 0.0 });
        ((2.0..29.0).contains(&radius) && (0..grid.dims).all(fits)).then(|| Self {
            cell: cell.map(|at| at as isize),
            offset,
            radius,
            first: (cell[0] as isize - MIDDLE).rem_euclid(grid.size[0] as isize) as usize,
        })
    }

    /// The cells from the centre's to a node's along `axis`, for the nearest image.
    #[inline]
    pub fn cells_to(&self, grid: &Grid, axis: usize, node: usize) -> isize {
        let (cells, size) = (node as isize - self.cell[axis], grid.size[axis] as isize);
        if grid.is_periodic(axis) && 2 * cells.abs() > size {
            (cells + size / 2).rem_euclid(size) - size / 2
        } else {
            cells
        }
    }

    /// The rows, in cells along y, that can have a link that meets it in a plane so many cells away.
    #[inline(always)]
    pub fn reach(&self, z: isize) -> Range<isize> {
        let gap = ((z as f64 + self.offset[2]).abs() - 1.0).max(0.0);
        let square = (self.radius + 1e-6).powi(2) - gap * gap;
        let half = square.max(0.0).sqrt() + 1.0;
        let (first, last) = ((-half - self.offset[1]).ceil(), (half - self.offset[1]).floor());
        if square < 0.0 { 0..0 } else { first as isize..last as isize + 1 }
    }

    /// The nodes inside, in a row so many cells away and in those below and above it.
    #[inline(always)]
    fn inside(&self, [y, z]: [isize; 2]) -> [u64; 3] {
        let y = y as f64 + self.offset[1];
        let z = Spatial::from_vector([-1.0, 0.0, 1.0]) + z as f64 + self.offset[2];
        let square = Spatial::splat((self.radius + ON_SURFACE).powi(2) - y * y) - z * z;
        let (zero, middle) = (Spatial::default(), Spatial::splat(MIDDLE as f64 - self.offset[0]));
        let half = square.max(zero).sqrt();
        let (start, last) = ((middle - half).0.ceil(), (middle + half).0.floor());
        let end = square.if_below(zero, Pack(start), Pack(last) + 1.0);
        // The sum holds a whole number in its lowest bits.
        let bit =
            |at: Spatial, lane: usize| 1_u64 << ((at + 2_f64.powi(52)).lane(lane).to_bits() % 64);
        let row = |lane: usize| bit(end, lane) - bit(Pack(start), lane);
        [row(0), row(1), row(2)]
    }

    /// Adds the fans and the solid nodes of one row, and lists its links. `around` has the nodes inside for this row and its eight
    /// neighbours, by y and z.
    #[inline(always)]
    fn trace(
        &self,
        (grid, stencil): (&Grid, &Stencil),
        around: &[[u64; 3]; 3],
        (wall, row, links): (usize, &mut Trace, &mut LinkList),
        mut inside: impl FnMut(Range<usize>),
    ) {
        let (own, size) = (around[1][1], grid.size[0]);
        let (mut rows, mut nodes) = ([0; 9], 0);
        for (k, &inside) in around.as_flattened().iter().enumerate() {
            rows[k] = inside << 1;
            let [_, slanted, straight, ..] = stencil.fans[k];
            nodes |= if straight == 0 { 0 } else { inside }
                | if slanted == 0 { 0 } else { inside << 1 | inside >> 1 };
        }
        nodes &= !own;
        let node = |bit: u32| match self.first + bit as usize {
            x if x < size => x,
            x if x < 2 * size => x - size,
            x => x % size,
        };
        let first = links.len();
        while nodes != 0 {
            let bit = nodes.trailing_zeros();
            nodes &= nodes - 1;
            let fan = |k: usize| stencil.fans[k][(rows[k] >> bit & 7) as usize];
            let directions = (0..9).fold(0, |all, k| all | fan(k));
            row.add_fan(node(bit), wall, directions, links.len() - first);
            links.push(stencil, directions, bit);
        }
        let (start, count) = (node(own.trailing_zeros()), own.count_ones() as usize);
        for xs in [start..size.min(start + count), 0..(start + count).saturating_sub(size)] {
            if !xs.is_empty() {
                row.solid.insert(xs.clone());
                inside(xs);
            }
        }
    }

    /// Completes a row so many cells away, whose links are these `own` ones of the list.
    #[inline(always)]
    fn measure<V: Abreast>(
        &self,
        stencil: &Stencil,
        [y, z]: [isize; 2],
        (links, own): (&LinkList, Range<usize>),
        row: &mut Trace,
    ) {
        let (y, z) = (y as f64 + self.offset[1], z as f64 + self.offset[2]);
        row.add_qs(
            own.len(),
            #[inline(always)]
            |first| {
                let (incoming, bits) = links.abreast(own.start + first);
                let x = V::of_lanes(|lane| f64::from(bits[lane] as i32 - MIDDLE as i32))
                    + self.offset[0];
                self.qs([x, Lanes::splat(y), Lanes::splat(z)], stencil.abreast(incoming).0)
            },
        );
    }

    /// Where links with the incoming velocity `c` meet it, from nodes that lie so far from the centre.
    #[inline(always)]
    fn qs<V: Lanes>(&self, node: [V; 3], c: [V; 3]) -> V {
        let outside =
            node[0] * node[0] + node[1] * node[1] + node[2] * node[2] - self.radius * self.radius;
        let (inwards, length) = (dot(3, c, node), dot(3, c, c));
        let root = (inwards * inwards - length * outside).max(V::splat(0.0)).sqrt();
        let of_diagonal = length.if_below(V::splat(2.5), V::splat(0.5), V::splat(1.0 / 3.0));
        ((inwards - root) * length.if_below(V::splat(1.5), length, of_diagonal)).min(V::splat(1.0))
    }
}

/// The rows of a band that a ball reaches. They go through each stage together, so that none waits for its own roots
/// and stores.
#[derive(Default)]
pub(super) struct Slice {
    rows: Vec<SliceRow>,
    /// The nodes inside, for those rows and their neighbours along y.
    inside: Vec<[u64; 3]>,
    links: LinkList,
}

impl Reusable for Slice {}

struct SliceRow {
    index: usize,
    cells: [isize; 2],
    /// The place of the row before it, among the nodes inside.
    first: usize,
    links: Range<usize>,
}

impl Slice {
    /// Adds the row of this `index` in the band, which is so many cells away.
    #[inline(always)]
    pub fn add(&mut self, ball: &CutBall, index: usize, cells @ [y, z]: [isize; 2]) {
        if self.rows.last().is_none_or(|last| last.cells[0] + 1 != y) {
            self.inside.extend([ball.inside([y - 1, z]), ball.inside([y, z])]);
        }
        self.inside.push(ball.inside([y + 1, z]));
        self.rows.push(SliceRow { index, cells, first: self.inside.len() - 3, links: 0..0 });
    }

    /// Cuts its rows, and empties it.
    #[inline(always)]
    pub fn trace<V: Abreast>(
        &mut self,
        ball: &CutBall,
        (grid, stencil): (&Grid, &Stencil),
        (wall, traces): (usize, &mut [Trace]),
        held: &mut dyn FnMut(usize, Range<usize>),
    ) {
        let Self { rows, inside, links } = self;
        links.clear();
        for row in &mut *rows {
            let (around, start) =
                (inside[row.first..].first_chunk().expect("each has its neighbours"), links.len());
            ball.trace((grid, stencil), around, (wall, &mut traces[row.index], links), |xs| {
                held(row.index, xs)
            });
            row.links = start..links.len();
        }
        links.pad();
        for row in rows.drain(..) {
            ball.measure::<V>(stencil, row.cells, (links, row.links), &mut traces[row.index]);
        }
        inside.clear();
    }
}
