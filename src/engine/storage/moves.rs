//! The copies that bring a strip's populations together in a buffer, and take them back.
//!
//! Neighbouring nodes mostly have neighbouring sources, so a copy moves up to eight values. Copies of one
//! width stand together, which leaves the loops no branch to mispredict, and may overlap, which leaves no
//! remainders.

use smallvec::SmallVec;

use crate::simd::with_best;

/// The values that a copy moves, in each of the lists.
const WIDTHS: [usize; 4] = [8, 4, 2, 1];

/// The index of a copy's first value among all populations, and in its part of the buffer.
#[derive(Clone, Copy)]
#[repr(C, packed(2))]
struct Move {
    stored: u32,
    buffered: u16,
}

/// The copies for as much of the buffer as their indices reach, which is all of it unless the rows are long.
struct Part {
    first: usize,
    all: Box<[Move]>,
    /// Where the list of each width ends.
    ends: [u32; WIDTHS.len()],
}

#[derive(Default)]
pub(super) struct Moves(SmallVec<[Part; 1]>);

#[derive(Default)]
pub(super) struct Planner {
    done: Moves,
    /// The start of the present part, and its copies.
    first: usize,
    lists: [Vec<Move>; WIDTHS.len()],
    /// The values that the next ones may still continue: the two indices and a count.
    open: [usize; 3],
}

impl Planner {
    /// `stored` must fit 32 bits.
    #[inline]
    pub fn add(&mut self, stored: usize, buffered: usize, count: usize) {
        let [first_stored, first_buffered, length] = self.open;
        if [stored, buffered] == [first_stored + length, first_buffered + length] {
            self.open[2] += count;
        } else {
            self.flush();
            self.open = [stored, buffered, count];
        }
    }

    fn flush(&mut self) {
        let ([stored, buffered, length], mut done) = (std::mem::take(&mut self.open), 0);
        while done < length {
            // The narrowest that covers the rest, or else the widest that fits.
            let fitting = || (0..WIDTHS.len()).filter(|&list| WIDTHS[list] <= length);
            let list = fitting().rfind(|&list| WIDTHS[list] >= length - done).or(fitting().next());
            let list = list.expect("one value always fits");
            let first = done.min(length - WIDTHS[list]);
            if !(self.first..=self.first + usize::from(u16::MAX)).contains(&(buffered + first)) {
                self.close_part(buffered + first);
            }
            self.lists[list].push(Move {
                stored: (stored + first) as u32,
                buffered: (buffered + first - self.first) as u16,
            });
            done = first + WIDTHS[list];
        }
    }

    fn close_part(&mut self, next: usize) {
        let (all, mut end) = (self.lists.concat().into(), 0);
        let ends = self.lists.each_mut().map(|list| {
            end += list.drain(..).len() as u32;
            end
        });
        self.done.0.push(Part { first: std::mem::replace(&mut self.first, next), all, ends });
    }

    /// Leaves it empty.
    pub fn finish(&mut self) -> Moves {
        self.flush();
        self.close_part(0);
        std::mem::take(&mut self.done)
    }
}

impl Moves {
    /// Copies into the buffer if `GATHER` is set, and else out of it.
    ///
    /// # Safety
    /// Both must hold every value that was planned, and no other thread may use those meanwhile.
    #[inline(never)]
    pub unsafe fn copy<T: Copy, const GATHER: bool>(&self, stored: *mut T, buffer: *mut T) {
        with_best!(for Part { first, all, ends } in &self.0 {
            let ([a, b, c, d], buffer) =
                (ends.map(|end| end as usize), buffer.wrapping_add(*first));
            // SAFETY: by the contract.
            unsafe {
                copy::<T, { WIDTHS[0] }, GATHER>(&all[..a], stored, buffer);
                copy::<T, { WIDTHS[1] }, GATHER>(&all[a..b], stored, buffer);
                copy::<T, { WIDTHS[2] }, GATHER>(&all[b..c], stored, buffer);
                copy::<T, { WIDTHS[3] }, GATHER>(&all[c..d], stored, buffer);
            }
        })
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.0.iter().map(|part| size_of_val(&*part.all)).sum::<usize>()
    }
}

/// # Safety
/// As for [`Moves::copy`].
#[inline(always)]
unsafe fn copy<T: Copy, const WIDTH: usize, const GATHER: bool>(
    moves: &[Move],
    stored: *mut T,
    buffer: *mut T,
) {
    for copy in moves {
        // SAFETY: by the contract.
        unsafe {
            let ends = (stored.add(copy.stored as usize), buffer.add(copy.buffered as usize));
            let (from, to) = if GATHER { ends } else { (ends.1, ends.0) };
            to.copy_from_nonoverlapping(from, WIDTH);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_of_any_length_is_copied_whole_and_alone() {
        for length in (1..40).chain([65_531, 65_539, 140_001]) {
            let mut planner = Planner::default();
            planner.add(3, 5, length / 2);
            planner.add(3 + length / 2, 5 + length / 2, length - length / 2);
            let (moves, mut stored, mut buffer) =
                (planner.finish(), Vec::from_iter(1..length + 20), vec![0; length + 20]);
            assert!(
                moves.0.iter().map(|part| part.all.len()).sum::<usize>()
                    <= length.div_ceil(8).max(2)
            );
            // SAFETY: both are longer than the run.
            unsafe { moves.copy::<usize, true>(stored.as_mut_ptr(), buffer.as_mut_ptr()) };
            let expected = |k| if (5..5 + length).contains(&k) { k - 1 } else { 0 };
            assert!(buffer.iter().enumerate().all(|(k, &value)| value == expected(k)));
        }
    }
}
