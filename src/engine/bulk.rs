//! The loop that streams and collides one row.

use std::mem::MaybeUninit;
use std::ops::Range;

use super::layout::{LINE, Offsets};
use crate::collision::{Arrivals, Collision, Composition, Constants, Internal, NodeState};
use crate::lattice::Lattice;
use crate::simd::{Lanes, Pack, Register, keep_order, opaque, prefetch, unroll, zeros};

/// The lines of the scratch: ρ − 1, the three of u, and ρ u·g.
pub(super) const EXCESS: usize = 0;
pub(super) const VELOCITY: usize = 1;
pub(super) const POWER: usize = 4;

/// A build for AMD, which SSE4a gives away, fetches the next row into the second cache, as tuned on
/// Zen 4. Any other fetches its own lines into the first, which is up to a tenth faster on Ice Lake.
const FETCHES_NEXT_ROW: bool = cfg!(target_feature = "sse4a");
const FETCH_AHEAD: isize = 6 * LINE as isize;

/// The lines of the scratch or three of a field, one after the other.
#[derive(Clone, Copy)]
pub struct Lines {
    pub start: *mut u8,
    pub pitch: usize,
}

impl Lines {
    #[inline(always)]
    pub fn at<T>(&self, line: usize, byte: usize) -> *mut T {
        self.start.wrapping_add(line * self.pitch + byte).cast()
    }
}

/// The acceleration of a row.
#[derive(Clone, Copy)]
pub enum Force<'a> {
    None,
    Uniform(&'a [f64; 3]),
    Field(Lines),
}

/// One step of one row.
pub struct RowJob<'a> {
    pub start: *mut u8,
    pub offsets: &'a Offsets,
    /// The stretches to update, in bytes. Each starts on a cache line, and no two share one.
    pub runs: &'a [Range<u32>],
    pub force: Force<'a>,
    /// Where to leave the flow if it is wanted, and whether that includes u.
    pub flow: Option<(Lines, bool)>,
    /// The start and the offsets of the row that comes next.
    pub next: (*mut u8, &'a Offsets),
}

/// Each turn of the loop stores one register of nodes while it loads and sums the next, pair by pair.
/// Apart, the sums would wait for each other and the stores for room, at half the speed.
///
/// # Safety
/// As for [`Kernel::collide`](super::Kernel::collide). The padding of a line covers
/// the lanes beyond the end of a run.
#[inline(always)]
pub(super) unsafe fn collide_row<R, K, L, C, const D: usize, const Q: usize, const FIELD: bool>(
    collision: &C,
    constants: Constants,
    job: &RowJob<'_>,
) where
    R: Register,
    K: Composition,
    L: Lattice<D, Q>,
    C: Collision<L, D, Q>,
{
    // A register in the frame makes the compiler align it. Otherwise spills straddle cache lines.
    std::hint::black_box(&mut MaybeUninit::<R>::uninit());
    let RowJob { start, offsets, runs, force, flow, next } = *job;
    // Read anew each time, the offsets take no registers.
    // SAFETY: they are behind a reference.
    let read = |offsets: &[isize], i: usize| unsafe { std::ptr::read_volatile(&offsets[i]) };
    let place = |row: *mut u8, byte: usize| opaque(row.wrapping_add(byte) as isize);
    // SAFETY: see the function's contract.
    let load = |i: usize, at: isize| unsafe {
        let upstream = -K::STATICS.stencil.steps[i][0] as isize;
        Pack(R::load((at as *const R::Real).wrapping_offset(upstream)))
    };
    let mut runs = runs.iter().map(|run| (run.start as usize, run.end as usize));
    let Some((mut byte, mut end)) = runs.next() else { return };
    let (mut arrived, first) = (Arrivals::<_, K, Q>::new(), place(start, byte));
    NodeState::<Pack<R>, K, Q>::each_pair(
        #[inline(always)]
        |i, o| arrived.add(i, o, [load(i, first + offsets[i]), load(o, first + offsets[o])]),
    );
    let mut g = zeros();
    if !FIELD && let Force::Uniform(uniform) = force {
        unroll::<D>(
            #[inline(always)]
            |axis| g[axis] = Pack::splat(uniform[axis]),
        );
    }
    loop {
        let mut ahead = byte + size_of::<R>();
        if ahead >= end {
            std::hint::cold_path();
            // After the last run, it loads the same nodes again and drops them.
            (ahead, end) = runs.next().unwrap_or((byte, 0));
            if D == 3 && FETCHES_NEXT_ROW && end != 0 {
                fetch_gap_ends(next, Q, [byte + size_of::<R>(), ahead]);
            }
        }
        if FIELD && let Force::Field(field) = force {
            unroll::<D>(
                #[inline(always)]
                // SAFETY: the field's lines are as long as the populations'.
                |axis| g[axis] = Pack(unsafe { R::load(field.at(axis, byte)) }),
            );
        }
        let node = NodeState::new(arrived, g, constants);
        if let Some((lines, with_velocity)) = flow {
            // SAFETY: the scratch's lines are as long as the populations'.
            let leave =
                |line: usize, value: Pack<R>| unsafe { value.0.store(lines.at(line, byte)) };
            leave(EXCESS, node.flow.excess);
            if K::FORCED {
                leave(POWER, node.momentum.power);
            }
            if with_velocity {
                unroll::<D>(
                    #[inline(always)]
                    |axis| leave(VELOCITY + axis, node.flow.u[axis]),
                );
            }
        }
        let collided = collision.collide_and_force(&node, Internal(()));
        let (to, from, later) = (place(start, byte), place(start, ahead), place(next.0, byte));
        // A cache line lasts so many turns, and each of them fetches its share of the directions.
        let turns = LINE / size_of::<R>();
        let (share, lines) = (Q.div_ceil(turns), if FETCHES_NEXT_ROW { next.1 } else { offsets });
        let due = &lines[(byte / size_of::<R>() % turns * share).min(Q - share)..][..share];
        let fetch = |i: usize, line: isize| match (FETCHES_NEXT_ROW, turns) {
            _ if !i.is_multiple_of(turns) => {}
            (true, _) => prefetch::<2>((later + read(due, i / turns)) as *const u8),
            (false, 1) => prefetch::<1>((to + line + FETCH_AHEAD) as *const u8),
            (false, _) => prefetch::<1>((to + read(due, i / turns) + FETCH_AHEAD) as *const u8),
        };
        arrived = Arrivals::new();
        NodeState::<Pack<R>, K, Q>::each_pair(
            #[inline(always)]
            |i, o| {
                let line = read(offsets, i);
                let other = if i == o { line } else { read(offsets, o) };
                // The loads come first, since a store covers a value that moves up the row.
                arrived.add(i, o, [load(i, from + line), load(o, from + other)]);
                // SAFETY: see the function's contract.
                unsafe { collided[o].0.store((to + line) as *mut R::Real) };
                if i != o {
                    // SAFETY: as above.
                    unsafe { collided[i].0.store((to + other) as *mut R::Real) };
                }
                // A plane flow's tiles stay in the private cache, so there is nothing to fetch.
                if D == 3 {
                    fetch(i, line);
                    if i != o {
                        fetch(o, other);
                    }
                }
                keep_order((arrived.mass, arrived.momentum));
            },
        );
        if end == 0 {
            return;
        }
        byte = ahead;
    }
}

/// The next row reads into both ends of a gap between two runs, and may have fluid there.
#[inline(always)]
fn fetch_gap_ends((row, offsets): (*mut u8, &Offsets), q: usize, [start, end]: [usize; 2]) {
    for &line in &offsets[..q] {
        let line = row.wrapping_offset(line);
        prefetch::<2>(line.wrapping_add(start.next_multiple_of(LINE)));
        prefetch::<2>(line.wrapping_add(end - LINE));
    }
}
