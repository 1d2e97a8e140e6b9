//! The walls of a row, as the sweep needs them.

use std::ops::Range;

use super::wall::Contact;
use crate::boundary::{Linear, Site};
use crate::simd::{Lanes, opaque};

/// A cut link. Its node computes `held` when it collides, and finishes
/// f_i = `held` + `upstream` × f_o when it next loads.
#[derive(Clone, Copy)]
pub(super) struct CutLink {
    /// The node's distance from the start of a line, in bytes.
    pub byte: u32,
    pub incoming: u8,
    pub outgoing: u8,
    pub held: f64,
    pub upstream: f64,
    /// f*_o, kept for the momentum exchange.
    pub sent: f64,
    /// What came back less what was sent, since the ledger last looked.
    pub leak: f64,
    /// Zero for a link whose rule is called instead.
    pub rule: Linear,
}

impl CutLink {
    /// `byte`, such that a loop over links stays scalar. With gathers it is three times slower.
    #[inline(always)]
    pub fn scalar_byte(&self) -> u32 {
        opaque(self.byte as isize) as u32
    }

    #[inline(always)]
    pub fn finish(&self, arrived: f64) -> f64 {
        self.held.add_scaled(arrived, self.upstream)
    }
}

/// Links of one node and one wall whose rule has to be called in each step.
pub(super) struct Call {
    pub x: usize,
    pub wall: usize,
    /// Their place in [`Calls::sites`].
    pub links: Range<usize>,
}

#[derive(Default)]
pub(super) struct Calls {
    pub nodes: Vec<Call>,
    pub sites: Vec<Site>,
    /// For each site, its index in [`Row::links`] and where it meets the wall.
    pub places: Vec<(usize, Contact)>,
}

#[derive(Default)]
pub(super) struct Row {
    /// The stretches with fluid, in bytes.
    pub runs: Vec<Range<usize>>,
    /// In the order of the row's cuts.
    pub links: Vec<CutLink>,
    /// The links whose opposite link is cut too.
    pub narrow: Vec<usize>,
    pub calls: Calls,
    /// Whether the stored populations are complete, so that there is nothing left to finish.
    pub settled: bool,
}
