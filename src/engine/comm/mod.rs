//! The processes that share a simulation. One alone needs no transport.
//!
//! Every method but `send`, `receive` and `exchange` is collective: all ranks call it, in the same
//! order.

mod binned;
#[cfg(feature = "mpi")]
mod cluster;
mod exact;
mod partition;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) use binned::{BINS, Binned};
#[cfg(feature = "mpi")]
pub use cluster::Cluster;
use exact::ExactSum;
use exact::ExactSums;
pub(crate) use partition::Partition;

use crate::reused::List;
use crate::{Error, Result};

/// The kinds of collective call.
const NUMBERS: u8 = 0;
const VERDICT: u8 = 1;
const STEPS: u8 = 2;

/// The bytes that go to one neighbour after a step, and those that come from it.
pub(crate) struct Message {
    peer: usize,
    outgoing: Vec<u8>,
    incoming: Vec<u8>,
}

impl Message {
    pub fn new(peer: usize, [outgoing, incoming]: [usize; 2]) -> Self {
        Self { peer, outgoing: vec![0; outgoing], incoming: vec![0; incoming] }
    }

    pub fn outgoing(&mut self) -> &mut [u8] {
        &mut self.outgoing
    }

    pub fn incoming(&self) -> &[u8] {
        &self.incoming
    }
}

trait Transport: Send + Sync {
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
pub(crate) struct Communicator(Option<Arc<dyn Transport>>);

impl Communicator {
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
        meet(&**transport, NUMBERS, encode(&own)).iter().map(|bytes| decode(bytes)).collect()
    }

    /// Replaces our `numbers` with all ranks', in order, and returns where ours start.
    pub fn join(&self, numbers: &mut Vec<f64>) -> usize {
        if self.0.is_none() {
            return 0;
        }
        let all = self.gather(std::mem::take(numbers));
        *numbers = all.concat();
        all[..self.rank()].iter().map(Vec::len).sum()
    }

    /// Each rank's text, in the order of the ranks.
    pub fn gather_text(&self, own: &str) -> Vec<String> {
        let Some(transport) = &self.0 else { return vec![own.into()] };
        meet(&**transport, NUMBERS, own.into())
            .iter()
            .map(|bytes| String::from_utf8_lossy(bytes).into())
            .collect()
    }

    /// Hands each rank its letter, and returns those for this one, in the order of their senders. No rank
    /// sees another's letters.
    pub fn deliver(&self, mut letters: BTreeMap<usize, Vec<f64>>) -> Vec<f64> {
        let rank = self.rank();
        let mut received = BTreeMap::from([(rank, letters.remove(&rank).unwrap_or_default())]);
        let notices = letters
            .iter()
            .map(|(&to, letter)| [rank, to, size_of_val(&**letter)].map(|n| n as f64));
        let mut lengths = BTreeMap::<usize, [usize; 2]>::new();
        for [from, to, length] in
            self.pool(notices.collect()).iter().map(|notice| notice.map(|n| n as usize))
        {
            if from == rank {
                lengths.entry(to).or_default()[0] = length;
            } else if to == rank {
                lengths.entry(from).or_default()[1] = length;
            }
        }
        let message = |(&peer, &[_, incoming]): (&usize, &[usize; 2])| Message {
            peer,
            outgoing: encode(&letters.remove(&peer).unwrap_or_default()),
            incoming: vec![0; incoming],
        };
        let mut messages: Vec<_> = lengths.iter().map(message).collect();
        self.exchange(&mut messages, &mut || ());
        received
            .extend(messages.into_iter().map(|message| (message.peer, decode(&message.incoming))));
        received.into_values().flatten().collect()
    }

    /// Swaps the messages with their peers, and does `meanwhile` while they travel.
    pub fn exchange(&self, messages: &mut [Message], meanwhile: &mut dyn FnMut()) {
        match &self.0 {
            Some(transport) => transport.exchange(messages, meanwhile),
            None => meanwhile(),
        }
    }

    /// Waits until the other rank asks for the bytes, so that they never pile up there.
    pub fn send(&self, to: usize, bytes: &[u8]) {
        self.0.iter().for_each(|transport| transport.send(to, bytes));
    }

    pub fn receive(&self, from: usize) -> Vec<u8> {
        self.0.as_ref().map_or_else(Vec::new, |transport| transport.receive(from))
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
    pub fn totals(&self, count: usize, terms: impl IntoIterator<Item = (usize, f64)>) -> List<f64> {
        let mut sums = ExactSums::new(count);
        terms.into_iter().for_each(|(index, term)| sums.add(index, term));
        if self.0.is_some() {
            let parts = self.pool(sums.terms().map(|(index, part)| [index as f64, part]).collect());
            sums = ExactSums::new(count);
            parts.into_iter().for_each(|[index, part]| sums.add(index as usize, part));
        }
        sums.0.iter().map(ExactSum::rounded).collect()
    }

    /// The sum of all ranks' `terms`, component by component.
    pub fn total<const N: usize>(&self, terms: impl IntoIterator<Item = [f64; N]>) -> [f64; N] {
        let sums = self.totals(N, terms.into_iter().flat_map(|term| term.into_iter().enumerate()));
        std::array::from_fn(|k| sums[k])
    }

    /// Fails on all ranks unless they all give the same `steps`. A rank that has left shows here too, and not
    /// by a message that never comes.
    pub fn agree_on_steps(&self, steps: u64) -> Result<()> {
        let Some(transport) = &self.0 else { return Ok(()) };
        let all = meet(&**transport, STEPS, steps.to_le_bytes().into());
        match all.iter().position(|other| *other != all[0]) {
            Some(rank) => Err(Error::setup(
                format!("ranks 0 and {rank} were told to take different numbers of steps"),
                "make the same calls on every rank",
            )),
            None => Ok(()),
        }
    }

    pub fn count(&self, own: usize) -> usize {
        self.total([[own as f64]])[0] as usize
    }

    /// Raises each of the `values` to the greatest on any rank. Those that are still `unset` do not travel.
    pub fn raise<const N: usize>(&self, values: &mut [[f64; N]], unset: [f64; N]) {
        let set = values.iter().enumerate().filter(|(_, value)| **value != unset);
        let terms =
            set.flat_map(|(k, value)| (N * k..).zip(*value).map(|(at, value)| [at as f64, value]));
        for [at, value] in self.pool(terms.collect()) {
            let own = &mut values.as_flattened_mut()[at as usize];
            *own = own.max(value);
        }
    }

    pub fn greatest(&self, value: f64) -> f64 {
        let mut all = List::filled(1, value);
        self.join(&mut all);
        all.iter().copied().fold(value, f64::max)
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

fn encode(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn decode(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect()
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
