//! The processes that share a simulation. A team of one needs no transport.
//!
//! Every method but `send`, `receive` and `exchange` is collective: all ranks call it, in the same
//! order.

use std::sync::Arc;

use super::exact::ExactSum;
use crate::{Error, Result};

/// The kinds of collective call.
const NUMBERS: u8 = 0;
const VERDICT: u8 = 1;

/// The bytes that go to one neighbour after a step, and those that come from it.
pub(crate) struct Message {
    #[cfg_attr(not(feature = "mpi"), expect(unused, reason = "only a transport reads it"))]
    pub peer: usize,
    pub outgoing: Vec<u8>,
    pub incoming: Vec<u8>,
}

pub(crate) trait Transport: Send + Sync {
    fn rank(&self) -> usize;
    fn ranks(&self) -> usize;
    /// The ranks that share this one's machine, itself included.
    fn ranks_here(&self) -> usize;
    /// Ends all ranks.
    fn abort(&self, reason: &str) -> !;
    fn all_gather(&self, bytes: &[u8]) -> Vec<Vec<u8>>;
    /// Swaps the messages, and does `meanwhile` while they travel.
    fn exchange(&self, messages: &mut [Message], meanwhile: &mut dyn FnMut());
    fn send(&self, to: usize, bytes: &[u8]);
    fn receive(&self, from: usize) -> Vec<u8>;
}

#[derive(Clone, Default)]
pub(crate) struct Team(pub Option<Arc<dyn Transport>>);

impl Team {
    pub fn rank(&self) -> usize {
        self.0.as_ref().map_or(0, |transport| transport.rank())
    }

    pub fn ranks(&self) -> usize {
        self.0.as_ref().map_or(1, |transport| transport.ranks())
    }

    pub fn ranks_here(&self) -> usize {
        self.0.as_ref().map_or(1, |transport| transport.ranks_here())
    }

    /// Each rank's numbers, in the order of the ranks. Counts and indices travel as numbers too.
    pub fn gather(&self, own: Vec<f64>) -> Vec<Vec<f64>> {
        let Some(transport) = &self.0 else { return vec![own] };
        let bytes: Vec<u8> = own.iter().flat_map(|value| value.to_le_bytes()).collect();
        let decode =
            |bytes: Vec<u8>| bytes.as_chunks().0.iter().map(|&b| f64::from_le_bytes(b)).collect();
        meet(&**transport, NUMBERS, bytes).into_iter().map(decode).collect()
    }

    /// All ranks' records, one after the other.
    pub fn pool<const N: usize>(&self, own: Vec<[f64; N]>) -> Vec<[f64; N]> {
        if self.0.is_none() {
            return own;
        }
        self.gather(own.into_flattened()).concat().as_chunks().0.to_vec()
    }

    /// `count` sums over all ranks' `terms`, each of which names its sum. They are rounded once, so
    /// they do not depend on how the terms are shared out.
    pub fn totals(&self, count: usize, terms: impl IntoIterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut sums = vec![ExactSum::default(); count];
        terms.into_iter().for_each(|(index, term)| sums[index].add(term));
        if self.0.is_some() {
            let parts = sums
                .iter()
                .enumerate()
                .flat_map(|(index, sum)| sum.parts().map(move |part| [index as f64, part]));
            let parts = self.pool(parts.collect());
            sums.fill(ExactSum::default());
            parts.into_iter().for_each(|[index, part]| sums[index as usize].add(part));
        }
        sums.iter().map(ExactSum::rounded).collect()
    }

    /// The sum of all ranks' `terms`, component by component.
    pub fn total<const N: usize>(&self, terms: impl IntoIterator<Item = [f64; N]>) -> [f64; N] {
        let sums = self.totals(N, terms.into_iter().flat_map(|term| term.into_iter().enumerate()));
        std::array::from_fn(|k| sums[k])
    }

    pub fn greatest(&self, value: f64) -> f64 {
        self.pool(vec![[value]]).into_iter().fold(value, |greatest, [other]| greatest.max(other))
    }

    /// Fails on all ranks if it failed on any, with the first one's message.
    pub fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        let Some(transport) = &self.0 else { return outcome };
        let own = outcome.as_ref().err().map(Error::to_string).unwrap_or_default();
        let messages = meet(&**transport, VERDICT, own.clone().into_bytes());
        match messages.iter().enumerate().find(|(_, message)| !message.is_empty()) {
            Some((rank, message)) if message != own.as_bytes() => {
                Err(Error::OtherRank { rank, message: String::from_utf8_lossy(message).into() })
            }
            _ => outcome,
        }
    }
}

/// All ranks' `bytes`. A rank that fails in a callback skips the calls that the others still make,
/// and those cannot return its error, so that ends the program.
fn meet(transport: &dyn Transport, kind: u8, mut bytes: Vec<u8>) -> Vec<Vec<u8>> {
    bytes.push(kind);
    let mut all = transport.all_gather(&bytes);
    let kinds: Vec<_> = all.iter_mut().map(Vec::pop).collect();
    if kinds.iter().any(|&other| other != Some(kind)) {
        let failed =
            (0..all.len()).find(|&rank| kinds[rank] == Some(VERDICT) && !all[rank].is_empty());
        transport.abort(&match failed {
            Some(rank) => format!("on rank {rank}: {}", String::from_utf8_lossy(&all[rank])),
            None => "the ranks made different calls on a simulation; make each call on all".into(),
        });
    }
    all
}
