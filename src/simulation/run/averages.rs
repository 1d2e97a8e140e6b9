//! Gathering statistics while a flow runs.

use std::array::from_fn;
use std::ops::Range;

use crate::engine::{Engine, available_bytes};
use crate::lattice::{CS2, ENTRIES, Flow, PAIRS};
use crate::parallel;
use crate::simulation::Core;
use crate::vector::Vector;
use crate::{Error, Result};

/// The steps at which samples are taken: each `interval` after the `start`, up to the `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Window {
    pub start: u64,
    pub end: u64,
    pub interval: u64,
}

impl Window {
    pub fn samples_by(self, step: u64) -> u64 {
        step.min(self.end).saturating_sub(self.start) / self.interval
    }

    /// The first after `step`.
    pub fn next_sample(self, step: u64) -> Option<u64> {
        let offset = self.samples_by(step).checked_add(1)?.checked_mul(self.interval)?;
        self.start.checked_add(offset).filter(|&next| next <= self.end)
    }
}

/// A node's number of samples, the means of p and u, and the sums of p′p′ and of u′u′ by [`PAIRS`].
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally(pub [f64; 12]);

impl Tally {
    /// Welford's update, in which a small variance is no difference of large sums.
    #[inline]
    fn add(&mut self, Flow { delta_rho, u }: Flow<f64>, ambient: f64) {
        let (sums, sample) = (&mut self.0, [ambient + CS2 * delta_rho, u[0], u[1], u[2]]);
        sums[0] += 1.0;
        let (share, changes): (_, [f64; 4]) = (1.0 / sums[0], from_fn(|k| sample[k] - sums[1 + k]));
        (0..4).for_each(|k| sums[1 + k] += changes[k] * share);
        sums[5] += changes[0] * changes[0] * (1.0 - share);
        for (k, (a, b)) in PAIRS.into_iter().enumerate() {
            sums[6 + k] += changes[1 + a] * changes[1 + b] * (1.0 - share);
        }
    }

    pub fn mean_pressure(&self) -> f64 {
        self.0[1]
    }

    pub fn mean_velocity(&self) -> Vector {
        from_fn(|axis| self.0[2 + axis])
    }

    pub fn pressure_variance(&self) -> f64 {
        self.0[5] / self.0[0].max(1.0)
    }

    pub fn reynolds_stress(&self) -> [Vector; 3] {
        ENTRIES.map(|row| row.map(|entry| self.0[6 + entry] / self.0[0].max(1.0)))
    }
}

/// A tally for each node of this rank that can be fluid.
pub(crate) struct Averages {
    pub window: Window,
    pub samples: u64,
    rows: Vec<Row>,
}

struct Row {
    runs: Vec<Range<usize>>,
    tallies: Vec<Tally>,
}

impl Averages {
    /// Whether they hold just what this `window` would have gathered by this `step`.
    pub fn goes_on_as(&self, window: Window, step: u64) -> bool {
        let own = self.window;
        Window { end: window.end, ..own } == window
            && own.samples_by(step) == window.samples_by(step)
    }

    pub fn nodes(&self, row: usize) -> impl Iterator<Item = (usize, &Tally)> {
        self.rows[row].runs.iter().cloned().flatten().zip(&self.rows[row].tallies)
    }

    pub fn tallies_mut(&mut self, row: usize) -> &mut [Tally] {
        &mut self.rows[row].tallies
    }

    pub fn bytes(&self) -> usize {
        let bytes =
            |row: &Row| size_of_val(row) + size_of_val(&*row.runs) + size_of_val(&*row.tallies);
        self.rows.iter().map(bytes).sum()
    }

    pub(super) fn sample(&mut self, engine: &Engine) {
        self.samples += 1;
        let ambient = engine.ambient_pressure();
        engine.workers().enter(|| {
            parallel::spread(&mut self.rows[..], 8, |first, rows| {
                let mut reader = engine.reader();
                for (row, Row { runs, tallies }) in (first..).zip(rows) {
                    let (mut run, mut first) = (0, 0);
                    for xs in engine.domain().fluid(row) {
                        while runs[run].end < xs.end {
                            (run, first) = (run + 1, first + runs[run].len());
                        }
                        let start = runs[run].start;
                        reader.each_flow_in(row, xs, |x, flow| {
                            tallies[first + x - start].add(flow, ambient)
                        });
                    }
                }
            })
        });
    }
}

impl Core {
    pub(crate) fn empty_averages(&self, window: Window) -> Result<Averages> {
        let (engine, domain) = (&self.engine, self.engine.domain());
        // A body may uncover any node.
        let runs = |row| match self.bodies.list.is_empty() {
            true => domain.fluid(row).collect(),
            false => std::iter::once(0..engine.grid().size[0]).collect(),
        };
        let runs: Vec<Vec<Range<usize>>> = (0..domain.row_count()).map(runs).collect();
        let nodes = |runs: &[Range<usize>]| runs.iter().map(Range::len).sum::<usize>();
        let own: usize = runs.iter().map(|runs| nodes(runs)).sum();
        let needed = (engine.comm().ranks_here() * own * size_of::<Tally>()) as f64;
        if needed > 1e7 && needed > available_bytes() {
            let problem = format!("the statistics need {:.1} GB, which is not free", needed / 1e9);
            return Err(Error::setup(problem, "use a smaller grid, or more machines"));
        }
        let row = |runs: Vec<_>| Row { tallies: vec![Tally::default(); nodes(&runs)], runs };
        Ok(Averages { window, samples: 0, rows: runs.into_iter().map(row).collect() })
    }
}
