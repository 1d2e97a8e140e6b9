//! The copies that bring a strip's populations together in a buffer, and take them back.
//!
//! Neighbouring nodes mostly have neighbouring sources, so a copy moves up to eight values. Copies of one
//! width stand together, which leaves the loops no branch to mispredict, and may overlap, which leaves no
//! remainders.

/// The values that a copy moves, in each of the lists.
const WIDTHS: [usize; 4] = [8, 4, 2, 1];

/// The index of a copy's first value among all populations, and in the buffer.
#[derive(Clone, Copy)]
struct Move {
    stored: u32,
    buffered: u32,
}

#[derive(Default)]
pub(super) struct Moves {
    all: Box<[Move]>,
    /// Where the list of each width ends.
    ends: [u32; WIDTHS.len()],
}

#[derive(Default)]
pub(super) struct Planner {
    lists: [Vec<Move>; WIDTHS.len()],
    /// The values that the next ones may still continue: the two indices and a count.
    open: [usize; 3],
}

impl Planner {
    /// Both indices must fit 32 bits.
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
            self.lists[list].push(Move {
                stored: (stored + first) as u32,
                buffered: (buffered + first) as u32,
            });
            done = first + WIDTHS[list];
        }
    }

    /// Leaves it empty.
    pub fn finish(&mut self) -> Moves {
        self.flush();
        let (all, mut end) = (self.lists.concat().into(), 0);
        let ends = self.lists.each_mut().map(|list| {
            end += list.drain(..).len() as u32;
            end
        });
        Moves { all, ends }
    }
}

impl Moves {
    /// Copies into the buffer if `GATHER` is set, and else out of it.
    ///
    /// # Safety
    /// Both must hold every value that was planned, and no other thread may use those meanwhile.
    #[inline(never)]
    pub unsafe fn copy<T: Copy, const GATHER: bool>(&self, stored: *mut T, buffer: *mut T) {
        let [a, b, c, d] = self.ends.map(|end| end as usize);
        // SAFETY: by the contract.
        unsafe {
            copy::<T, { WIDTHS[0] }, GATHER>(&self.all[..a], stored, buffer);
            copy::<T, { WIDTHS[1] }, GATHER>(&self.all[a..b], stored, buffer);
            copy::<T, { WIDTHS[2] }, GATHER>(&self.all[b..c], stored, buffer);
            copy::<T, { WIDTHS[3] }, GATHER>(&self.all[c..d], stored, buffer);
        }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.all)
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
        for length in 1..40 {
            let mut planner = Planner::default();
            planner.add(3, 5, length / 2);
            planner.add(3 + length / 2, 5 + length / 2, length - length / 2);
            let (moves, mut stored, mut buffer) =
                (planner.finish(), Vec::from_iter(1..=50), [0; 50]);
            assert!(moves.all.len() <= length.div_ceil(8).max(2));
            // SAFETY: both are longer than the run.
            unsafe { moves.copy::<usize, true>(stored.as_mut_ptr(), buffer.as_mut_ptr()) };
            assert_eq!(
                buffer,
                std::array::from_fn(|k| if (5..5 + length).contains(&k) { k - 1 } else { 0 })
            );
        }
    }
}
