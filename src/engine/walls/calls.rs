//! The links whose rules are no tables of factors.

use std::ops::Range;

use crate::boundary::{Site, Spot};
use crate::engine::domain::Contact;

/// The links of one node and one wall.
pub(super) struct Call {
    pub slot: usize,
    pub wall: usize,
    /// Their place in the lists of [`Calls`].
    pub links: Range<usize>,
    /// Whether the wall may be one that [`slide`](super::slide)s, at a velocity that varies in time.
    pub slides: bool,
}

#[derive(Default)]
pub(super) struct Calls {
    pub nodes: Vec<Call>,
    pub sites: Vec<Site>,
    /// Each link's place in the table.
    pub places: Vec<usize>,
    /// These two are read only by the rules and walls that need them.
    pub spots: Vec<Spot>,
    pub contacts: Vec<Contact>,
}

impl Calls {
    /// An empty one. A moving body relinks its strips in every step, so the old one's room is kept.
    pub fn reusing(old: Option<Box<Self>>) -> Box<Self> {
        let mut calls = old.unwrap_or_default();
        calls.nodes.clear();
        calls.sites.clear();
        calls.places.clear();
        calls.spots.clear();
        calls.contacts.clear();
        calls
    }

    pub fn push(
        &mut self,
        (slot, wall, k): (usize, usize, usize),
        site: Site,
        spot: Spot,
        contact: Contact,
        slides: bool,
    ) {
        let next = self.sites.len();
        match self.nodes.last_mut() {
            Some(call) if (call.slot, call.wall) == (slot, wall) => call.links.end += 1,
            _ => self.nodes.push(Call { slot, wall, links: next..next + 1, slides }),
        }
        self.sites.push(site);
        self.places.push(k);
        self.spots.push(spot);
        self.contacts.push(contact);
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.nodes) + self.sites.len() * size_of::<(Site, usize, Spot, Contact)>()
    }
}
