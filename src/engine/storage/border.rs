//! The populations that cross to one other rank.

use super::memory::Memory;

pub(in crate::engine) struct Border {
    pub(super) peer: usize,
    /// By the parity of the step that wrote them: the pieces that leave, and where others arrive.
    pub(super) taken: [Vec<usize>; 2],
    pub(super) filled: [Vec<usize>; 2],
    /// The bytes of each piece.
    pub(super) piece: usize,
}

impl Border {
    pub fn peer(&self) -> usize {
        self.peer
    }

    /// The lengths of the message that leaves and of the one that arrives.
    pub fn lengths(&self) -> [usize; 2] {
        [&self.taken, &self.filled].map(|pieces| pieces[0].len() * self.piece)
    }

    /// # Safety
    /// No other thread may use the populations meanwhile.
    pub(super) unsafe fn pack(&self, populations: &Memory, step: u64, message: &mut [u8]) {
        let pieces = self.taken[(step % 2) as usize].iter();
        for (&at, bytes) in pieces.zip(message.chunks_exact_mut(self.piece)) {
            // SAFETY: by the contract.
            unsafe { populations.copy_to(at, bytes) };
        }
    }

    /// # Safety
    /// No other thread may use the populations meanwhile.
    pub(super) unsafe fn unpack(&self, populations: &Memory, step: u64, message: &[u8]) {
        let pieces = self.filled[(step % 2) as usize].iter();
        for (&at, bytes) in pieces.zip(message.chunks_exact(self.piece)) {
            // SAFETY: by the contract.
            unsafe { populations.copy_from(at, bytes) };
        }
    }
}
