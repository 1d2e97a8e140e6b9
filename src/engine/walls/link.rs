//! One link of a table.

use crate::engine::storage::Cells;
use crate::simd::Lanes;

/// Its node computes the partial sum when it collides, and finishes
/// f_i = `partial_sum` + `upstream` × f_o when it next loads.
#[derive(Clone, Copy)]
pub(super) struct CutLink {
    pub slot: u32,
    pub incoming: u8,
    pub outgoing: u8,
    pub partial_sum: f64,
    pub upstream: f64,
}

/// Without a fused multiply-add, so that one lane and four round alike on any processor.
#[inline(always)]
pub(super) fn finish<V: Lanes>(arrived: V, upstream: V, partial_sum: V) -> V {
    arrived * upstream + partial_sum
}

impl CutLink {
    /// f_i as the next step will store it.
    #[inline]
    pub fn finished(&self, cells: &Cells<'_>) -> f64 {
        // In a narrow gap that slot holds rubbish, which even a zero weight must not touch.
        if self.upstream == 0.0 {
            return self.partial_sum;
        }
        let arrived = cells.get(self.slot as usize, self.outgoing.into());
        cells.format().round(finish(arrived, self.upstream, self.partial_sum))
    }
}

/// What passes along a cut link, as f − w.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exchange {
    pub(super) sent: f64,
    pub(super) returned: f64,
    pub(super) leak: f64,
}

impl Exchange {
    /// On a link that the storage bounces.
    pub(in crate::engine) fn bounced(sent: f64, returned: f64) -> Self {
        Self { sent, returned, leak: 0.0 }
    }

    /// What went out in the last step.
    #[inline]
    pub fn sent(&self) -> f64 {
        self.sent
    }

    /// What comes back in the next.
    #[inline]
    pub fn returned(&self) -> f64 {
        self.returned
    }

    /// The mass that the fluid has gained by it since the tally was last taken, if it keeps one.
    #[inline]
    pub fn leak(&self) -> f64 {
        self.leak
    }
}
