//! Products with the sparse matrices of a lattice.
//!
//! They work on *parts*: of a direction and its opposite, the lower index stands for the part of
//! the pair that is even in c, and the higher for the odd part.

use super::MAX_Q;
use super::stencil::const_for;
use crate::simd::{Lanes, each_direction, sum_start};

pub(crate) type Rows = [[f64; MAX_Q]; MAX_Q];

/// A matrix that is known from its type. Its zeros then never reach the optimiser, which would take
/// seconds to find them.
pub(crate) trait Matrix {
    const ROWS: &'static Rows;

    #[inline(always)]
    fn times<V: Lanes>(vector: &[V; MAX_Q]) -> [V; MAX_Q] {
        macro_rules! rows {
            ($($i:literal)*) => { [$(Self::row_times::<V, $i>(vector)),*] };
        }
        each_direction!(rows)
    }

    #[inline(always)]
    fn row_times<V: Lanes, const ROW: usize>(vector: &[V; MAX_Q]) -> V {
        let mut sum = sum_start::<V>();
        macro_rules! terms {
            ($($k:literal)*) => {$(
                match const { kind(Self::ROWS[ROW][$k]) } {
                    0 => {}
                    1 => sum += vector[$k],
                    -1 => sum -= vector[$k],
                    _ => sum = vector[$k].mul_add(V::splat(Self::ROWS[ROW][$k]), sum),
                }
            )*};
        }
        each_direction!(terms);
        sum
    }
}

pub(super) const fn transposed(rows: &Rows) -> Rows {
    let mut columns = [[0.0; MAX_Q]; MAX_Q];
    const_for!(i in 0..MAX_Q => {
        const_for!(k in 0..MAX_Q => { columns[k][i] = rows[i][k] });
    });
    columns
}

/// The entry if it is 0 or ±1, and 2 otherwise.
const fn kind(entry: f64) -> i8 {
    if entry == 0.0 || entry.abs() == 1.0 { entry as i8 } else { 2 }
}
