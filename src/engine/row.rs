//! The walls of a row, as the sweep needs them.

use std::ops::Range;

use smallvec::SmallVec;

use super::table::Table;
use super::wall::Contact;
use crate::boundary::Site;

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
    /// For each site, its index in [`Row::table`] and where it meets the wall.
    pub places: Vec<(usize, Contact)>,
}

impl Calls {
    /// An empty one. A moving body relinks its rows in every step, so the old one's room is kept.
    pub fn reusing(old: Option<Box<Self>>) -> Box<Self> {
        let mut calls = old.unwrap_or_default();
        calls.nodes.clear();
        calls.sites.clear();
        calls.places.clear();
        calls
    }
}

/// It takes whole cache lines, which the sweep fetches ahead.
#[repr(align(64))]
pub(super) struct Row {
    /// The stretches with fluid, in bytes. On the heap, they would cost each step a page look-up.
    pub runs: SmallVec<[Range<u32>; 6]>,
    pub table: Table,
    /// The links whose opposite link is cut too.
    pub narrow: Vec<usize>,
    /// Whether the stored populations are complete, so that there is nothing left to finish.
    pub settled: bool,
    pub calls: Option<Box<Calls>>,
}

impl Row {
    pub fn new(value_size: usize) -> Self {
        let table = Table::new(value_size);
        Self { runs: SmallVec::new(), table, narrow: Vec::new(), settled: false, calls: None }
    }
}
