//! Which rank works out the forces on which body. All ranks learn the results.

use std::array::from_fn;

use super::Rigid;
use crate::Result;
use crate::engine::{Communicator, Engine};
use crate::reused::List;
use crate::sort::sort_by_key;
use crate::vector::Vector;

/// For fewer bodies, the messages would take longer than the work that they spare.
const WORTH_SHARING: usize = 16;

/// The default has every body at home.
#[derive(Default)]
pub(super) struct Homes {
    comm: Communicator,
    away: List<bool>,
}

impl Homes {
    /// A body is at home on the rank that holds the node nearest to its middle.
    pub fn new(engine: &Engine, bodies: &[Rigid]) -> Self {
        let (comm, grid) = (engine.comm(), engine.grid());
        if comm.ranks() == 1 || bodies.len() < WORTH_SHARING {
            return Self::default();
        }
        let is_away = |body: &Rigid| {
            let middle = grid.wrapped(body.middle());
            let node = from_fn(|axis| (middle[axis] as usize).min(grid.size[axis] - 1));
            engine.domain().row_of(node).is_none()
        };
        Self { comm: comm.clone(), away: bodies.iter().map(is_away).collect() }
    }

    #[cfg(test)]
    pub fn without(away: impl Iterator<Item = bool>) -> Self {
        Self { away: away.collect(), ..Self::default() }
    }

    pub fn is_here(&self, body: usize) -> bool {
        self.away.get(body) != Some(&true)
    }

    /// Keeps a rank that has failed from missing the messages that follow.
    pub fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        self.comm.agree(outcome)
    }

    /// Replaces our `items` with all ranks'. Both are in the `order` of a key. They travel as so many vectors.
    pub fn pool<T, K: Ord, const N: usize>(
        &self,
        items: &mut Vec<T>,
        order: impl Fn(&T) -> K,
        pack: impl Fn(&T) -> [Vector; N],
        unpack: impl Fn([Vector; N]) -> T,
    ) {
        if self.comm.ranks() > 1 {
            let mut numbers: List<_> = items.iter().flat_map(pack).flatten().collect();
            self.comm.join(&mut numbers);
            items.clear();
            items.extend(numbers.as_chunks().0.as_chunks().0.iter().copied().map(unpack));
            sort_by_key(items, order);
        }
    }

    /// Gives the other ranks those of the `records` that `is_ours` picks, and takes theirs.
    pub fn complete<const N: usize>(
        &self,
        records: &mut [[Vector; N]],
        is_ours: impl Fn(usize) -> bool,
    ) {
        if self.comm.ranks() > 1 {
            let mut numbers = List::default();
            for (k, record) in records.iter().enumerate().filter(|&(k, _)| is_ours(k)) {
                numbers.push(k as f64);
                numbers.extend(record.as_flattened());
            }
            self.comm.join(&mut numbers);
            for sent in numbers.chunks_exact(1 + 3 * N) {
                records[sent[0] as usize].as_flattened_mut().copy_from_slice(&sent[1..]);
            }
        }
    }
}
