//! A flow in a few hundred numbers, whose distances are those between whole fields.
//!
//! It is a count sketch (Charikar, Chen and Farach-Colton, ICALP 2002): each value is added, with a hashed
//! sign, to a hashed sum. It takes no memory for each node, and is the same on any threads and ranks.

use crate::engine::{Engine, Reader};
use crate::parallel;
use crate::vector::{dot, scatter};

/// The sums for the velocity, and as many for the pressure. A distance is off by about 9%.
const SUMS: usize = 64;
/// A row adds to so many of them.
const SPREAD: usize = 8;

pub(super) struct Sketch {
    /// Of u, and of ρ over its region's mean, since a leak moves that mean for ever.
    sums: [Vec<f64>; 2],
    /// The root mean squares of those two.
    pub sizes: [f64; 2],
    /// That of ρ − 1, which sets the round-off.
    pub level: f64,
}

impl Sketch {
    pub fn of(engine: &Engine) -> Self {
        let (domain, levels) = (engine.domain(), engine.region_levels());
        let of_row = |reader: &mut Reader<'_>, row| {
            let (mut sums, mut squares) = ([[0.0; SPREAD]; 2], [0.0; 4]);
            let first = engine.grid().index(domain.node(row, 0)) as u64;
            for (xs, region) in domain.fluid_by_region(row) {
                let mean = levels[region];
                let volume = 1.0 / engine.physics().lattice.momentum_density(mean);
                reader.each_flow_in(row, xs, |x, flow| {
                    let ([u, v, w], pressure) = (flow.u, (flow.delta_rho - mean) * volume);
                    let hash = scatter(first + x as u64) >> 32;
                    for (k, value) in [u, v, w, pressure].into_iter().enumerate() {
                        let bits = (hash >> (8 * k)) as usize;
                        sums[k / 3][bits % SPREAD] += value * [1.0, -1.0][bits >> 7 & 1];
                    }
                    let terms = [
                        dot(flow.u, flow.u),
                        pressure * pressure,
                        (flow.delta_rho * volume).powi(2),
                        1.0,
                    ];
                    squares = std::array::from_fn(|k| squares[k] + terms[k]);
                });
            }
            ((scatter(!first) >> 32) as usize, sums, squares)
        };
        let rows: Vec<_> =
            (0..domain.row_count()).filter(|&row| domain.fluid_in(row) > 0).collect();
        let rows = engine.workers().enter(|| {
            parallel::map_with(
                rows.len(),
                1,
                || engine.reader(),
                |reader, k| of_row(reader, rows[k]),
            )
        });
        let terms = rows.into_iter().flat_map(|(start, sums, squares)| {
            let place = move |k: usize| k / SPREAD * SUMS + (start + k) % SUMS;
            (0..2 * SPREAD)
                .map(move |k| (place(k), sums[k / SPREAD][k % SPREAD]))
                .chain((2 * SUMS..).zip(squares))
        });
        let totals = engine.comm().totals(2 * SUMS + 4, terms);
        let nodes = totals[2 * SUMS + 3].max(1.0);
        let size = |k: usize| (totals[2 * SUMS + k] / nodes).sqrt();
        let sums = [0, 1]
            .map(|k| totals[k * SUMS..][..SUMS].iter().map(|sum| sum / nodes.sqrt()).collect());
        Self { sums, sizes: [size(0), size(1)], level: size(2) }
    }

    /// The root mean squares of the differences in the velocity and in the pressure.
    pub fn distances(&self, other: &Self) -> [f64; 2] {
        [0, 1].map(|k| {
            self.sums[k]
                .iter()
                .zip(&other.sums[k])
                .map(|(a, b)| (a - b).powi(2))
                .sum::<f64>()
                .sqrt()
        })
    }
}
