//! The populations that cross to another rank.
//!
//! The layout treats a face between ranks as a mirror, so what leaves through it stays in the lines
//! that the next step reads. Those lines are sent, and overwritten with the neighbour's.
//!
//! In the k-th of several fused steps, the rows more than k from such a face need no message. The
//! schedule carries them ahead while the first message travels, and the rim follows step by step.

use std::collections::BTreeMap;

use super::Engine;
use super::team::Message;

/// A row, and the direction of one of its lines.
type Line = (usize, usize);

#[derive(Default)]
pub(super) struct Halo {
    pub messages: Vec<Message>,
    /// For each message, the lines that it takes and those that it fills.
    lines: Vec<[Vec<Line>; 2]>,
    /// The y and z of the rows at each distance from the nearest other rank.
    pub rim: Vec<Vec<[usize; 2]>>,
}

impl Engine {
    /// How many rows lie between this one and another rank's.
    #[inline(always)]
    pub(super) fn clearance(&self, row: [usize; 2]) -> usize {
        let along = |axis: usize| {
            let [low, high] = self.borders[axis];
            let to_high = self.layout.size[axis + 1] - 1 - row[axis];
            (if low { row[axis] } else { usize::MAX }).min(if high { to_high } else { usize::MAX })
        };
        along(0).min(along(1))
    }

    pub(super) fn new_halo(&self) -> Halo {
        let (stencil, ny) = (self.stencil(), self.layout.size[1]);
        let mut rim = vec![Vec::new(); self.depth()];
        // Both ends sort a message by the row and direction that it arrives in.
        let mut peers = BTreeMap::<usize, [BTreeMap<_, Line>; 2]>::new();
        for row in 0..self.cuts.len() {
            let (at, node) = ([row % ny, row / ny], self.node(row, 0));
            let clearance = self.clearance(at);
            if let Some(rows) = rim.get_mut(clearance) {
                rows.push(at);
            }
            for i in (0..stencil.q).filter(|_| clearance == 0) {
                let [x, y, z] = stencil.steps[i];
                let path = self.grid.path(node, [0, y, z]);
                if path.wall.is_none() && self.row_of(path.end).is_none() {
                    let [taken, filled] = peers.entry(self.partition.owner(path.end)).or_default();
                    taken.insert(
                        (path.end[2], path.end[1], [x, path.arrival[1], path.arrival[2]]),
                        (row, i),
                    );
                    filled.insert((node[2], node[1], [-x, -y, -z]), (row, stencil.opposite[i]));
                }
            }
        }
        let buffer = |lines: &BTreeMap<_, _>| vec![0; lines.len() * self.layout.line_with_ghosts()];
        let message = |(&peer, [taken, filled]): (_, &[_; 2])| Message {
            peer,
            outgoing: buffer(taken),
            incoming: buffer(filled),
        };
        Halo {
            messages: peers.iter().map(message).collect(),
            lines: peers
                .into_values()
                .map(|ends| ends.map(|lines| lines.into_values().collect()))
                .collect(),
            rim,
        }
    }

    /// Copies what the rows at the faces wrote in `step`.
    pub(super) fn pack(&self, halo: &mut Halo, step: u64) {
        for (message, [taken, _]) in halo.messages.iter_mut().zip(&halo.lines) {
            for (&(row, i), bytes) in
                taken.iter().zip(message.outgoing.chunks_exact_mut(self.layout.line_with_ghosts()))
            {
                let start = self.layout.slots(row, step).line(self.stencil().opposite[i]);
                self.populations.copy_to(start, bytes);
            }
        }
    }

    /// Puts what the neighbours wrote in `step` where the next one reads it.
    ///
    /// # Safety
    /// No other thread may use the populations meanwhile.
    pub(super) unsafe fn unpack(&self, halo: &Halo, step: u64) {
        for (message, [_, filled]) in halo.messages.iter().zip(&halo.lines) {
            for (&(row, i), bytes) in
                filled.iter().zip(message.incoming.chunks_exact(self.layout.line_with_ghosts()))
            {
                // SAFETY: by the contract.
                unsafe {
                    self.populations.copy_from(self.layout.slots(row, step + 1).line(i), bytes)
                };
            }
        }
    }
}
