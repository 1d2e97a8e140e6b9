//! The layout with a slot for every node of the block. Each row is a strip.
//!
//! There is one array for each direction, made of padded lines. Across rows this is the AA pattern: in
//! even steps a row owns its own lines, and in odd steps those that its upstream neighbours wrote for it.
//! A periodic or a mirror face only changes which row is upstream. Along x the data really moves: node x
//! reads at x − c_x and writes at x, so every store is aligned. One ghost value at each end of a line
//! closes the x faces.

use std::collections::BTreeMap;
use std::ops::Range;

use super::border::Border;
use super::memory::{Format, staggered};
use super::view::{Ghosts, Offsets, Places, Runs};
use crate::engine::domain::Domain;
use crate::geometry::Edge;
use crate::lattice::{MAX_Q, Stencil};
use crate::simd::CACHE_LINE;

pub(super) struct Dense {
    size: [usize; 3],
    format: Format,
    /// The bytes from one row to the next.
    pitch: usize,
    bytes: usize,
    /// By the step's parity, and by the faces that the row touches along z and along y.
    places: Box<[[[Places; 4]; 4]; 2]>,
}

impl Dense {
    /// An axis that is not periodic within the block reflects. Where a wall cuts those links, nobody reads
    /// them.
    pub fn new(domain: &Domain, format: Format) -> Self {
        let (stencil, size) = (domain.stencil(), domain.block().clone().map(|range| range.len()));
        let periodic =
            [0, 1, 2].map(|axis| domain.grid().is_periodic(axis) && !domain.borders(axis)[0]);
        // The spare cache line holds this line's last ghost and the next one's first.
        let pitch = (size[0] * format.bytes()).next_multiple_of(CACHE_LINE) + CACHE_LINE;
        let array = staggered(size[1] * size[2] * pitch);
        let (value, last) = (format.bytes() as isize, ((size[0] - 1) * format.bytes()) as isize);
        let places = std::array::from_fn(|parity| {
            std::array::from_fn(|z_faces| {
                std::array::from_fn(|y_faces| {
                    let mut lines = [0; MAX_Q];
                    for i in 0..stencil.directions {
                        let (line, [dy, dz]) = match parity {
                            0 => (i, [0, 0]),
                            _ => upstream(stencil, size, periodic, [y_faces, z_faces], i),
                        };
                        lines[i] =
                            (line * array) as isize + (dy + dz * size[1] as isize) * pitch as isize;
                    }
                    let ghosts =
                        ghosts(stencil, &lines, [value, last], (periodic[0], &domain.grid().edges));
                    Places::new(stencil, lines, value, ghosts)
                })
            })
        });
        let bytes = CACHE_LINE + stencil.directions * array;
        Self { size, format, pitch, bytes, places: Box::new(places) }
    }

    pub fn population_bytes(&self) -> usize {
        self.bytes
    }

    #[inline(always)]
    pub fn rows(&self) -> [usize; 2] {
        [self.size[1], self.size[2]]
    }

    #[inline(always)]
    pub fn length(&self) -> usize {
        self.size[0]
    }

    #[inline(always)]
    pub fn first_slot(&self, row: usize) -> usize {
        row * (self.pitch / self.format.bytes())
    }

    /// The start of a row, and its places in a step.
    #[inline(always)]
    pub fn locate(&self, [y, z]: [usize; 2], step: u64) -> (usize, &Places) {
        let faces = |at: usize, n: usize| usize::from(at == 0) + 2 * usize::from(at + 1 == n);
        let [_, ny, nz] = self.size;
        let places = &self.places[(step % 2) as usize][faces(z, nz)][faces(y, ny)];
        (CACHE_LINE + (y + ny * z) * self.pitch, places)
    }

    /// Each run starts on a cache line, and no two share one.
    pub fn runs(&self, fluid: impl Iterator<Item = Range<usize>>, runs: &mut Runs) {
        let cache_line = (CACHE_LINE / self.format.bytes()) as u32;
        for fluid in fluid {
            let (start, end) = (fluid.start as u32 / cache_line * cache_line, fluid.end as u32);
            // Skipping a single cache line saves nothing, since the runs beside it read into it.
            let reach = |run: &Range<u32>| run.end.next_multiple_of(cache_line) + cache_line;
            match runs.last_mut() {
                Some(last) if reach(last) >= start => last.end = end,
                _ => runs.push(start..end),
            }
        }
    }

    /// A face between ranks is a mirror here, so what leaves through it stays in the lines that the next
    /// step reads. Those lines are sent with their ghosts, and overwritten with the neighbour's.
    pub fn borders(&self, domain: &Domain) -> Vec<Border> {
        let (stencil, ny, value) = (domain.stencil(), self.size[1], self.format.bytes());
        // Both ends sort a message by the row and direction that it arrives in.
        let mut peers = BTreeMap::<usize, [BTreeMap<_, (usize, usize)>; 2]>::new();
        for row in 0..domain.row_count() {
            let node = domain.node(row, 0);
            for o in 0..stencil.directions {
                let [x, y, z] = stencil.steps[o];
                let path = domain.grid().path(node, [0, y, z]);
                if path.wall.is_none() && domain.row_of(path.end).is_none() {
                    let [taken, filled] =
                        peers.entry(domain.partition().owner(path.end)).or_default();
                    let (line, arrival) = ((row, stencil.opposite[o]), path.arrival);
                    taken.insert((path.end[2], path.end[1], [x, arrival[1], arrival[2]]), line);
                    filled.insert((node[2], node[1], [-x, -y, -z]), line);
                }
            }
        }
        let starts = |lines: &BTreeMap<_, (usize, usize)>, step: u64| {
            let start = |&(row, i): &(usize, usize)| {
                let (start, places) = self.locate([row % ny, row / ny], step);
                start.wrapping_add_signed(places.line(i)) - value
            };
            lines.values().map(start).collect()
        };
        let border = |(peer, [taken, filled]): (_, [_; 2])| Border {
            peer,
            taken: [0, 1].map(|step| starts(&taken, step)),
            filled: [0, 1].map(|step| starts(&filled, step + 1)),
            piece: (self.size[0] + 2) * value,
        };
        peers.into_iter().map(border).collect()
    }
}

/// The ghost of each line that moves along x, and the value that it copies. A wall fills its own.
fn ghosts(
    stencil: &Stencil,
    lines: &Offsets,
    [value, last]: [isize; 2],
    (periodic, edges): (bool, &[Edge]),
) -> Ghosts {
    let pair = |j: usize| {
        let (ghost, near, far) =
            if stencil.steps[j][0] > 0 { (-value, 0, last) } else { (last + value, last, 0) };
        let (source, at) = if periodic { (j, far) } else { (stencil.mirror[0][j], near) };
        [lines[stencil.opposite[j]] + ghost, lines[stencil.opposite[source]] + at]
    };
    let is_walled = |j: usize| matches!(edges[usize::from(stencil.steps[j][0] < 0)], Edge::Wall(_));
    (0..stencil.directions)
        .filter(|&j| stencil.steps[j][0] != 0 && !is_walled(j))
        .map(pair)
        .collect()
}

/// The line that the upstream row wrote for direction `i` in an even step, and that row's offset.
fn upstream(
    stencil: &Stencil,
    size: [usize; 3],
    periodic: [bool; 3],
    faces: [usize; 2],
    i: usize,
) -> (usize, [isize; 2]) {
    let (mut sent_as, mut offset) = (i, [0; 2]);
    for axis in 1..3 {
        let c = stencil.steps[i][axis] as isize;
        let crosses = c > 0 && faces[axis - 1] & 1 != 0 || c < 0 && faces[axis - 1] & 2 != 0;
        if !crosses {
            offset[axis - 1] = -c;
        } else if periodic[axis] {
            offset[axis - 1] = c * (size[axis] as isize - 1);
        } else {
            sent_as = stencil.mirror[axis][sent_as];
        }
    }
    (stencil.opposite[sent_as], offset)
}
