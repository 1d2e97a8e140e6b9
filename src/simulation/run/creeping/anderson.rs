//! Anderson's acceleration (J. ACM 12, 547, 1965) of the map from a flow to the flow some steps later.
//!
//! The state of a node is (ρ − 1, √3 j), whose squares add up to the energy of sound. The least-squares problem
//! is solved on count sketches of the residuals, so only the changes of the states take memory for each node.

use std::array::from_fn;
use std::collections::VecDeque;

use crate::algebra::solve;
use crate::engine::Communicator;
use crate::parallel;
use crate::vector::scatter;

pub(super) type State = [f64; 4];

/// The fewest and the most changes that are kept. Between those, they take up to `SPARE_BYTES` on a rank.
const WINDOW: [usize; 2] = [5, 24];
const SPARE_BYTES: usize = 1 << 28;
/// The sums of a sketch for the density. The momentum has three times as many.
pub(super) const SUMS: usize = 512;
/// The nodes of one task, whose sums are added in order so that threads change no bit.
const CHUNK: usize = 1 << 16;

/// The count sketch of this rank's `states`, added up over all ranks.
pub(super) fn sketch(states: &[State], comm: &Communicator) -> Vec<f64> {
    let chunks = parallel::map(states.len().div_ceil(CHUNK), 1, |chunk| {
        let (first, mut sums) =
            (((comm.rank() as u64) << 32) + (chunk * CHUNK) as u64, vec![0.0; 4 * SUMS]);
        for (key, state) in (first..).zip(&states[chunk * CHUNK..]).take(CHUNK) {
            let hash = scatter(key) >> 24;
            for (k, value) in state.iter().enumerate() {
                let bits = (hash >> (10 * k)) as usize;
                sums[k * SUMS + bits % SUMS] += value * [1.0, -1.0][bits / SUMS % 2];
            }
        }
        sums
    });
    comm.totals(4 * SUMS, chunks.into_iter().flat_map(|sums| sums.into_iter().enumerate())).to_vec()
}

#[derive(Default)]
pub(super) struct Anderson {
    /// The last image of the map, and the sketch of its residual.
    last: Option<(Vec<State>, Vec<f64>)>,
    /// The changes of those two, the oldest first.
    changes: VecDeque<(Vec<[f32; 4]>, Vec<f64>)>,
    /// Keeps the changes within the range of `f32`, however slow the flow.
    scale: f64,
    window: usize,
}

impl Anderson {
    /// For ranks of at most so many `nodes`. Where walls `leak`, the coarse problem misses some slow modes, and
    /// each needs a change of its own.
    pub fn new(nodes: usize, leak: bool) -> Self {
        let spare = if leak { SPARE_BYTES / size_of::<[f32; 4]>() / nodes.max(1) } else { 0 };
        Self { window: spare.clamp(WINDOW[0], WINDOW[1]), ..Self::default() }
    }

    /// Replaces the newest image of the map, whose residual has this sketch, with the best mix of the last few.
    pub fn mix(&mut self, image: &mut [State], residual: Vec<f64>) {
        let Some((last, last_residual)) = &mut self.last else {
            let size = residual.iter().fold(f64::MIN_POSITIVE, |size, value| value.abs().max(size));
            (self.last, self.scale) = (Some((image.to_vec(), residual)), size);
            return;
        };
        let oldest =
            (self.changes.len() == self.window).then(|| self.changes.pop_front()).flatten();
        let (mut change, shrink) = (
            oldest.map_or_else(|| vec![[0.0; 4]; image.len()], |oldest| oldest.0),
            1.0 / self.scale,
        );
        parallel::spread((&mut change[..], &mut last[..]), CHUNK, |first, (change, last)| {
            for ((change, last), new) in change.iter_mut().zip(last).zip(&image[first..]) {
                (*change, *last) = (from_fn(|k| ((new[k] - last[k]) * shrink) as f32), *new);
            }
        });
        self.changes.push_back((
            change,
            residual.iter().zip(&*last_residual).map(|(new, old)| new - old).collect(),
        ));

        // The newest comes first, since a column that depends on those before it is dropped.
        let column =
            |k: usize| self.changes.iter().rev().nth(k).map_or(&[][..], |change| &change.1);
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let weights: [f64; WINDOW[1]] = solve(
            from_fn(|i| from_fn(|j| dot(column(i), column(j)))),
            from_fn(|i| dot(column(i), &residual)),
        );
        *last_residual = residual;
        parallel::each(&mut image.chunks_mut(CHUNK).collect::<Vec<_>>(), |chunk, image| {
            for ((changes, _), weight) in
                self.changes.iter().rev().zip(weights.map(|weight| weight * self.scale))
            {
                for (state, change) in image.iter_mut().zip(&changes[chunk * CHUNK..]) {
                    *state = from_fn(|k| state[k] - weight * f64::from(change[k]));
                }
            }
        });
    }
}
