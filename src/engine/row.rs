//! The walls of a row, as the sweep needs them.

use std::ops::Range;

use super::wall::Contact;
use crate::boundary::{OfFlow, OfPopulations, Site};
use crate::simd::Lanes;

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
    /// Zero for a link whose rule is called instead.
    pub rule: OfPopulations,
}

impl CutLink {
    #[inline(always)]
    pub fn finish(&self, arrived: f64) -> f64 {
        self.held.add_scaled(arrived, self.upstream)
    }
}

/// The part of a link's rule that needs the node's density and velocity. Many links have none.
#[derive(Clone, Copy)]
pub(super) struct FlowTerm {
    /// The index in [`Row::links`].
    pub link: u32,
    /// For an equilibrium of the second order, its factors hold the link's weight.
    pub rule: OfFlow,
}

/// What is counted on a link, only in the steps where someone will look.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    /// f*_o, for the momentum exchange.
    pub sent: f64,
    /// What came back less what was sent, since the ledger last looked.
    pub leak: f64,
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

/// The fields that every step reads come first.
#[derive(Default)]
#[repr(C)]
pub(super) struct Row {
    /// The stretches with fluid, in bytes.
    pub runs: Vec<Range<usize>>,
    /// In the order of the row's cuts.
    pub links: Vec<CutLink>,
    pub flow_terms: Vec<FlowTerm>,
    /// One for each link.
    pub tallies: Vec<Tally>,
    /// The links whose opposite link is cut too.
    pub narrow: Vec<usize>,
    /// Whether the stored populations are complete, so that there is nothing left to finish.
    pub settled: bool,
    pub calls: Calls,
}

impl Row {
    /// The bytes of the tables that each step reads.
    pub fn table_bytes(&self) -> usize {
        size_of_val(&*self.links) + size_of_val(&*self.flow_terms)
    }
}
