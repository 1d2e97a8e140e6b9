//! What a strip holds of them.

use std::ops::Range;
use std::sync::OnceLock;

use super::cells::Blend;
use super::prepare::Memo;
use super::records::Address;
use super::rows;
use crate::boundary::{Site, Spot, Term};
use crate::engine::domain::{Contact, Domain};
use crate::simd::fetch_list;
use crate::sort::sort_by_key;

/// What gives the populations of some links.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::engine::walls) enum Work {
    /// Rows of weights on these lists of readings, from this place in the strip's rows on.
    Rows {
        readings: u8,
        first: u32,
    },
    /// `Boundary::reflect`.
    Links,
    Node(Memo),
}

/// The links of one node and one wall that take the same work.
pub(super) struct Call {
    pub slot: u32,
    pub wall: u32,
    pub row: u32,
    pub x: u32,
    /// Their place among the sites.
    links: Range<u32>,
    pub work: Work,
    /// Their first place among the contacts, which only unsteady walls have.
    first_contact: u32,
    /// Whether the wall may be one that [`slide`](super::slide)s, at a velocity that varies in time.
    pub slides: bool,
}

impl Call {
    #[inline]
    pub fn links(&self) -> Range<usize> {
        self.links.start as usize..self.links.end as usize
    }

    #[inline]
    pub fn node(&self, domain: &Domain) -> [usize; 3] {
        domain.node(self.row as usize, self.x as usize)
    }
}

/// A call that waits until all nodes have collided.
pub(super) struct Deferred {
    pub call: Call,
    pub own: Address,
    /// Where its links start among the neighbours.
    pub first: usize,
}

/// A link on its way into the [`Calls`].
pub(in crate::engine::walls) struct Pending {
    pub wall: u32,
    pub work: Work,
    pub site: Site,
    /// Its place in the table.
    pub place: u32,
    pub contact: Option<Contact>,
    pub terms: Vec<Term>,
    /// If it has to wait: the records of its own node, and of those behind it.
    pub records: Option<(Address, [Option<Address>; 2])>,
}

#[derive(Default)]
pub(in crate::engine::walls) struct Calls {
    pub(super) nodes: Vec<Call>,
    pub(super) sites: Vec<Site>,
    /// Each link's place in the table.
    pub(super) places: Vec<u32>,
    contacts: Vec<Contact>,
    pub(super) rows: Vec<f64>,
    pub blends: Vec<Blend>,
    /// The slots whose state deferred calls read, and that state.
    pub watched: Vec<u32>,
    pub(super) records: Vec<f64>,
    pub(super) deferred: Vec<Deferred>,
    pub(super) neighbours: Vec<[Option<Address>; 2]>,
    /// For each site, once any rule has asked for one.
    spots: OnceLock<Vec<Spot>>,
}

impl Calls {
    /// An empty one. A moving body relinks its strips in every step, so the old one's room is kept.
    pub fn reusing(old: Option<Box<Self>>) -> Box<Self> {
        let mut calls = old.unwrap_or_default();
        let Self {
            nodes,
            sites,
            places,
            contacts,
            rows,
            blends,
            watched,
            deferred,
            neighbours,
            ..
        } = &mut *calls;
        nodes.clear();
        sites.clear();
        places.clear();
        contacts.clear();
        rows.clear();
        blends.clear();
        watched.clear();
        deferred.clear();
        neighbours.clear();
        calls.spots.take();
        calls
    }

    /// Takes the `links` of one node, with this many directions.
    pub fn push(
        &mut self,
        [slot, row, x]: [usize; 3],
        directions: usize,
        slides: bool,
        links: &mut Vec<Pending>,
    ) {
        let key = |link: &Pending| (link.wall, link.work, link.records.is_some());
        if !links.is_sorted_by_key(key) {
            sort_by_key(links, key);
        }
        for links in links.chunk_by(|a, b| key(a) == key(b)) {
            let (first, start) = (&links[0], self.sites.len() as u32);
            let work = match first.work {
                Work::Rows { .. } => {
                    let (terms, first) =
                        (links.iter().map(|link| &*link.terms), self.rows.len() as u32);
                    Work::Rows { readings: rows::push(&mut self.rows, directions, terms), first }
                }
                other => other,
            };
            let call = Call {
                slot: slot as u32,
                wall: first.wall,
                row: row as u32,
                x: x as u32,
                links: start..start + links.len() as u32,
                work,
                first_contact: self.contacts.len() as u32,
                slides: slides && first.contact.is_some() && work == Work::Links,
            };
            match first.records {
                Some((own, _)) => {
                    self.deferred.push(Deferred { call, own, first: self.neighbours.len() })
                }
                None => self.nodes.push(call),
            }
            for link in links {
                self.sites.push(link.site);
                self.places.push(link.place);
                self.contacts.extend(link.contact);
                self.neighbours.extend(link.records.map(|(_, behind)| behind));
            }
        }
        links.clear();
    }

    /// For a list that is to last.
    pub fn shrink_to_fit(&mut self) {
        self.nodes.shrink_to_fit();
        self.sites.shrink_to_fit();
        self.places.shrink_to_fit();
        self.rows.shrink_to_fit();
    }

    fn all(&self) -> impl Iterator<Item = &Call> {
        self.nodes.iter().chain(self.deferred.iter().map(|deferred| &deferred.call))
    }

    /// Gives the unsteady walls their velocities in this `step`, unless the lattice cannot carry them.
    #[inline]
    pub(super) fn move_walls(&mut self, domain: &Domain, step: u64) -> crate::Result<()> {
        let mut outcome = Ok(());
        let calls = self.nodes.iter().chain(self.deferred.iter().map(|deferred| &deferred.call));
        for call in calls.take_while(|_| !self.contacts.is_empty()) {
            let wall = &domain.walls()[call.wall as usize];
            if wall.is_unsteady() {
                let contacts = &self.contacts[call.first_contact as usize..];
                for (site, contact) in self.sites[call.links()].iter_mut().zip(contacts) {
                    let velocity = wall.velocity_at(contact, step);
                    match wall.check_velocity(velocity, &contact.point(), domain.grid().dims) {
                        Ok(()) => site.wall_velocity = velocity,
                        Err(error) => outcome = outcome.and(Err(error)),
                    }
                }
            }
        }
        outcome
    }

    pub(super) fn spots(&self, domain: &Domain) -> &[Spot] {
        self.spots.get_or_init(|| {
            let mut spots = vec![Spot { point: [0.0; 3], normal: [0.0; 3] }; self.sites.len()];
            for call in self.all() {
                for k in call.links() {
                    spots[k] = domain.spot_of(call.node(domain), call.wall, &self.sites[k]);
                }
            }
            spots
        })
    }

    /// Asks for what is read once the strip has collided.
    #[inline(always)]
    pub(super) fn fetch(&self) {
        fetch_list(&self.sites);
        fetch_list(&self.places);
        fetch_list(&self.contacts);
        fetch_list(&self.rows);
    }

    /// The nodes whose populations must outlast the collision.
    pub fn kept_count(&self) -> usize {
        self.nodes.len() + self.blends.len()
    }

    /// Whether any rule works on whole populations.
    pub fn has_link_calls(&self) -> bool {
        self.all().any(|call| call.work == Work::Links)
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + size_of_val(&*self.nodes)
            + self.sites.len() * size_of::<(Site, u32)>()
            + size_of_val(&*self.contacts)
            + size_of_val(&*self.rows)
            + size_of_val(&*self.blends)
            + size_of_val(&*self.deferred)
            + size_of_val(&*self.neighbours)
            + self.spots.get().map_or(0, |spots| size_of_val(&**spots))
    }
}
