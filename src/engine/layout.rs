//! Where each population lives.
//!
//! There is one array for each direction, made of padded *lines* of nodes along x. In a step, a row
//! of nodes owns Q lines. It reads f_i from its i-th line and writes f*_o, the opposite, back to it.
//!
//! Across rows this is the AA pattern: in even steps a row owns its own lines, and in odd steps
//! those that its upstream neighbours wrote for it. A periodic or a mirror face only changes which
//! row is upstream. Along x the data really moves: node x reads at x − c_x and writes at x, so
//! every store is aligned. One ghost value at each end of a line closes the x faces.

use smallvec::SmallVec;

use crate::lattice::{MAX_Q, Stencil};

/// The bytes of a cache line, and of the widest register.
pub(super) const LINE: usize = 64;

const PAGE: usize = 4096;

/// The start of each of a row's lines, in bytes from [`Layout::row_start`].
pub(super) type Offsets = [isize; MAX_Q];

/// D3Q27 has 18 lines that move along x.
type Ghosts = SmallVec<[[isize; 2]; 18]>;

/// Where a row's first node finds each population.
pub(super) struct Places {
    /// The lines, which is where it writes.
    pub lines: Offsets,
    /// Where it reads f_i, which is upstream along x.
    pub reads: Offsets,
    /// The same two for the opposite of each direction, which spares a link a look-up.
    pub opposite_lines: Offsets,
    pub opposite_reads: Offsets,
    /// Each ghost, and the value that it copies after the collision.
    pub ghosts: Ghosts,
}

pub(super) struct Layout {
    pub stencil: &'static Stencil,
    pub size: [usize; 3],
    pub value_size: usize,
    /// The bytes from one row to the next.
    pub pitch: usize,
    array: usize,
    /// By the step's parity, and by the faces that the row touches along z and along y.
    places: Box<[[[Places; 4]; 4]; 2]>,
}

impl Layout {
    /// An axis that is not periodic reflects. Where a wall cuts those links, nobody reads them.
    pub fn new(
        stencil: &'static Stencil,
        size: [usize; 3],
        periodic: [bool; 3],
        value_size: usize,
    ) -> Self {
        // The spare cache line holds this line's last ghost and the next one's first.
        let pitch = (size[0] * value_size).next_multiple_of(LINE) + LINE;
        // Stagger the arrays, or they would all compete for the same sets of the caches and the TLB.
        // With 27 lines, no load of D3Q19 shares its place in a page with the store just before it.
        let array = ((size[1] * size[2] * pitch).div_ceil(PAGE) | 1) * PAGE + 27 * LINE;
        let (value, last) = (value_size as isize, ((size[0] - 1) * value_size) as isize);
        let places = std::array::from_fn(|parity| {
            std::array::from_fn(|z_faces| {
                std::array::from_fn(|y_faces| {
                    let mut offsets = [0; MAX_Q];
                    for i in 0..stencil.q {
                        let (line, [dy, dz]) = match parity {
                            0 => (i, [0, 0]),
                            _ => upstream(stencil, size, periodic, [y_faces, z_faces], i),
                        };
                        offsets[i] =
                            (line * array) as isize + (dy + dz * size[1] as isize) * pitch as isize;
                    }
                    let reads =
                        std::array::from_fn(|i| offsets[i] - stencil.steps[i][0] as isize * value);
                    let ghosts = ghosts(stencil, &offsets, [value, last], periodic[0]);
                    let opposite = |of: Offsets| stencil.opposite.map(|o| of[o]);
                    let (opposite_lines, opposite_reads) = (opposite(offsets), opposite(reads));
                    Places { lines: offsets, reads, opposite_lines, opposite_reads, ghosts }
                })
            })
        });
        Self { stencil, size, value_size, pitch, array, places: Box::new(places) }
    }

    pub fn bytes(&self) -> usize {
        LINE + self.stencil.q * self.array
    }

    /// The bytes of a line's nodes and of its two ghosts.
    pub fn line_with_ghosts(&self) -> usize {
        (self.size[0] + 2) * self.value_size
    }

    #[inline(always)]
    pub fn row_start(&self, row: usize) -> usize {
        LINE + row * self.pitch
    }

    #[inline(always)]
    pub fn places(&self, y: usize, z: usize, step: u64) -> &Places {
        let faces = |at: usize, n: usize| usize::from(at == 0) + 2 * usize::from(at + 1 == n);
        &self.places[(step % 2) as usize][faces(z, self.size[2])][faces(y, self.size[1])]
    }

    /// The places of a row's populations in a step.
    #[inline]
    pub fn slots(&self, row: usize, step: u64) -> Slots<'_> {
        let places = self.places(row % self.size[1], row / self.size[1], step);
        Slots { layout: self, start: self.row_start(row), places }
    }
}

/// The ghost of each line that moves along x, and the value that it copies.
fn ghosts(stencil: &Stencil, lines: &Offsets, [value, last]: [isize; 2], periodic: bool) -> Ghosts {
    let pair = |j: usize| {
        let (ghost, near, far) =
            if stencil.steps[j][0] > 0 { (-value, 0, last) } else { (last + value, last, 0) };
        let (source, at) = if periodic { (j, far) } else { (stencil.mirror[0][j], near) };
        [lines[stencil.opposite[j]] + ghost, lines[stencil.opposite[source]] + at]
    };
    (0..stencil.q).filter(|&j| stencil.steps[j][0] != 0).map(pair).collect()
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

/// Byte positions for one row in one step.
#[derive(Clone, Copy)]
pub(super) struct Slots<'a> {
    layout: &'a Layout,
    pub start: usize,
    pub places: &'a Places,
}

impl Slots<'_> {
    /// The first ghost of the line that is read for direction `i`.
    pub fn line(&self, i: usize) -> usize {
        self.start.wrapping_add_signed(self.places.lines[i]) - self.layout.value_size
    }

    /// Where node `x` finds f_i.
    #[inline]
    pub fn before(&self, x: usize, i: usize) -> usize {
        (self.start + x * self.layout.value_size).wrapping_add_signed(self.places.reads[i])
    }

    /// Where node `x` leaves f*_i.
    #[inline]
    pub fn after(&self, x: usize, i: usize) -> usize {
        (self.start + x * self.layout.value_size).wrapping_add_signed(self.places.opposite_lines[i])
    }
}
