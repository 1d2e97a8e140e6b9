//! The populations that cross to another rank.
//!
//! In the k-th of several fused steps, the strips more than k from such a face need no message. The
//! schedule carries them ahead while the first message travels, and the rim follows step by step.

use crate::engine::comm::{Communicator, Message};
use crate::engine::domain::Domain;
use crate::engine::storage::{Border, Store};

#[derive(Default)]
pub(super) struct Halo {
    pub rim: Rim,
    pub post: Post,
}

#[derive(Default)]
pub(super) struct Rim {
    /// Whether another rank lies at the low and the high end of y and of z.
    borders: [[bool; 2]; 2],
    strips: [usize; 2],
    /// The strips at each distance from the nearest other rank.
    layers: Vec<Vec<[usize; 2]>>,
}

#[derive(Default)]
pub(super) struct Post {
    borders: Vec<Border>,
    messages: Vec<Message>,
}

impl Halo {
    /// For at most `depth` fused steps.
    pub fn new(domain: &Domain, storage: &Store, comm: &Communicator, depth: usize) -> Self {
        let (borders, strips) = ([1, 2].map(|axis| domain.borders(axis)), storage.strips());
        // The rim is not fused, and grows with the depth. All ranks need the same.
        let split = (0..2).filter(|&axis| borders[axis].contains(&true));
        let own = split.map(|axis| strips[axis] / 8 + 1).fold(depth, usize::min);
        let layers = vec![Vec::new(); -comm.greatest(-(own as f64)) as usize];
        let mut rim = Rim { borders, strips, layers };
        for strip in (0..strips[1]).flat_map(|z| (0..strips[0]).map(move |y| [y, z])) {
            let clearance = rim.clearance(strip);
            rim.layers.get_mut(clearance).into_iter().for_each(|layer| layer.push(strip));
        }
        let borders = storage.borders(domain, comm);
        let message = |border: &Border| Message::new(border.peer(), border.lengths());
        Self { rim, post: Post { messages: borders.iter().map(message).collect(), borders } }
    }

    pub fn depth(&self) -> usize {
        self.rim.layers.len()
    }
}

impl Rim {
    /// How many strips lie between this one and another rank's.
    #[inline(always)]
    pub fn clearance(&self, strip: [usize; 2]) -> usize {
        let along = |axis: usize| {
            let [low, high] = self.borders[axis];
            let to_low = if low { strip[axis] } else { usize::MAX };
            to_low.min(if high { self.strips[axis] - 1 - strip[axis] } else { usize::MAX })
        };
        along(0).min(along(1))
    }

    pub fn layer(&self, clearance: usize) -> &[[usize; 2]] {
        &self.layers[clearance]
    }
}

impl Post {
    /// Swaps what the strips at the borders wrote in `step`, and does `meanwhile` while it travels.
    ///
    /// # Safety
    /// No other thread may use the populations, but for those that `meanwhile` starts and ends.
    pub unsafe fn swap(
        &mut self,
        storage: &Store,
        comm: &Communicator,
        step: u64,
        meanwhile: &mut dyn FnMut(),
    ) {
        for (border, message) in self.borders.iter().zip(&mut self.messages) {
            // SAFETY: by the contract.
            unsafe { storage.pack(border, step, message.outgoing()) };
        }
        comm.exchange(&mut self.messages, meanwhile);
        for (border, message) in self.borders.iter().zip(&self.messages) {
            // SAFETY: by the contract.
            unsafe { storage.unpack(border, step, message.incoming()) };
        }
    }
}
