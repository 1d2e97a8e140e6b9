//! The rows of a block in bands, for threads to cut.

use std::ops::Range;

use super::{BAND, Domain};
use crate::geometry::{Band, Cutter, RowCuts};
use crate::parallel::{self, Items};

/// Neighbouring bands, by their numbers, with their rows' cuts and what `X` the caller has for each.
struct Bands<'a, X> {
    numbers: Range<usize>,
    rows: (&'a mut [RowCuts], &'a mut [X]),
    /// The rows in a plane.
    plane: usize,
}

impl<X> Bands<'_, X> {
    fn first_row(&self, band: usize) -> usize {
        let in_plane = self.plane.div_ceil(BAND);
        band / in_plane * self.plane + band % in_plane * BAND
    }
}

impl<X: Send> Items for Bands<'_, X> {
    fn count(&self) -> usize {
        self.numbers.len()
    }

    fn split(self, at: usize) -> (Self, Self) {
        let joint = self.first_row(self.numbers.start + at) - self.first_row(self.numbers.start);
        let (numbers, rows, plane) = (self.numbers.split(at), self.rows.split(joint), self.plane);
        (
            Self { numbers: numbers.0, rows: rows.0, plane },
            Self { numbers: numbers.1, rows: rows.1, plane },
        )
    }
}

impl Domain {
    /// Calls `cut` in parallel for each band of rows in the `chosen` planes, with their cuts and their share of `extra`.
    pub fn each_band<X: Send>(
        &mut self,
        extra: &mut [X],
        chosen: impl Fn(usize) -> bool + Sync,
        cut: impl Fn(&mut Cutter<'_>, &Band, &mut [RowCuts], &mut [X]) + Sync,
    ) {
        let ([_, ys, zs], grid, stencil) = (&self.block, &self.grid, self.stencil);
        let (plane, in_plane) = (ys.len(), ys.len().div_ceil(BAND));
        let mut planes = (0..zs.len()).filter(|z| chosen(zs.start + z));
        let Some(first) = planes.next() else { return };
        let end = planes.next_back().unwrap_or(first) + 1;
        let rows = first * plane..end * plane;
        let rows = (&mut self.cuts[rows.clone()], &mut extra[rows]);
        let bands = Bands { numbers: first * in_plane..end * in_plane, rows, plane };
        parallel::spread(bands, 1, |_, mut rest| {
            let mut cutter = Cutter::new(grid, stencil);
            for number in rest.numbers.clone() {
                let (y, z) = (ys.start + number % in_plane * BAND, zs.start + number / in_plane);
                let (cuts, extra);
                (Bands { rows: (cuts, extra), .. }, rest) = rest.split(1);
                if chosen(z) {
                    cut(&mut cutter, &Band { y: y..y + cuts.len(), z }, cuts, extra);
                }
            }
        });
    }
}
