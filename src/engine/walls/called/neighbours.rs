//! The calls that read other nodes than their own.
//!
//! The sweep takes one step, and keeps a record of each node that they read. The ranks then swap the records that
//! they owe each other, and the calls run.

use std::collections::{BTreeMap, HashMap};

use super::answer::{Context, Later, Refusal};
use super::records::{Address, Records};
use crate::engine::comm::{Communicator, Message};
use crate::engine::domain::{Domain, Image, Nearby};
use crate::engine::storage::{Buffer, Map, Store};
use crate::engine::walls::strip::StripLinks;
use crate::geometry::Cut;
use crate::lattice::MAX_Q;
use crate::parallel;
use crate::parallel::Earliest;

pub(in crate::engine::walls) struct Neighbourhood {
    nearby: Nearby,
    /// The slots of each strip that are recorded, in order.
    watched: Vec<Vec<u32>>,
    foreign: HashMap<[usize; 3], Address>,
    records: Records,
    /// For each peer, the records that it gets.
    owed: Vec<Vec<Address>>,
    messages: Vec<Message>,
}

impl Neighbourhood {
    pub fn new(domain: &Domain, map: &Map, nearby: Nearby, comm: &Communicator) -> Self {
        let mut wanted = BTreeMap::<usize, Vec<[usize; 3]>>::new();
        for row in 0..domain.row_count() {
            for cut in domain.cuts(row).all().iter().filter(|cut| domain.wall_of(cut).is_deferred())
            {
                let node = domain.node(row, cut.x as usize);
                let behind = behind(domain, &nearby, node, &cut)
                    .into_iter()
                    .flatten()
                    .map(|image| image.node());
                for node in behind.chain([node]) {
                    wanted.entry(domain.partition().owner(node)).or_default().push(node);
                }
            }
        }
        for nodes in wanted.values_mut() {
            nodes.sort_unstable();
            nodes.dedup();
        }
        let letter = |nodes: &[[usize; 3]]| {
            nodes.iter().flat_map(|&[x, y, z]| [comm.rank(), x, y, z].map(|n| n as f64)).collect()
        };
        let asked =
            comm.deliver(wanted.iter().map(|(&owner, nodes)| (owner, letter(nodes))).collect());
        let asked: Vec<_> =
            asked.as_chunks::<4>().0.iter().map(|request| request.map(|n| n as usize)).collect();
        let mut watched = vec![Vec::new(); map.strip_count()];
        for (row, x) in
            asked.iter().filter_map(|&[_, x, y, z]| Some((domain.row_of([x, y, z])?, x)))
        {
            watched[map.strip_of(row)].push(map.slot(row, x) as u32);
        }
        for slots in &mut watched {
            slots.sort_unstable();
            slots.dedup();
        }

        let directions = domain.stencil().directions;
        let records = Records { lists: vec![Vec::new(); watched.len()], directions };
        let (foreign, owed, messages) = Default::default();
        let mut this = Self { nearby, watched, foreign, records, owed, messages };
        let mut peers: Vec<_> =
            wanted.keys().copied().chain(asked.iter().map(|request| request[0])).collect();
        peers.sort_unstable();
        peers.dedup();
        for peer in peers.into_iter().filter(|&peer| peer != comm.rank()) {
            let (list, theirs) =
                (this.records.lists.len() as u32, wanted.remove(&peer).unwrap_or_default());
            let address = |index| Address { list, index, mirrored: [false; 3] };
            this.foreign.extend(theirs.iter().copied().zip((0..).map(address)));
            let ours = asked.iter().filter(|request| request[0] == peer);
            let ours: Vec<_> =
                ours.map(|&[_, x, y, z]| this.address(domain, map, Image::of([x, y, z]))).collect();
            let bytes = [ours.len(), theirs.len()]
                .map(|count| count * Records::length(directions) * size_of::<f64>());
            this.messages.push(Message::new(peer, bytes));
            this.records.lists.push(Vec::new());
            this.owed.push(ours);
        }
        this
    }

    pub fn watched(&self, strip: usize) -> &[u32] {
        &self.watched[strip]
    }

    fn address(&self, domain: &Domain, map: &Map, image: Image) -> Address {
        let (node, mirrored) = (image.node(), image.mirrored());
        let Some(row) = domain.row_of(node) else {
            return Address { mirrored, ..self.foreign[&node] };
        };
        let (strip, slot) = (map.strip_of(row), map.slot(row, node[0]) as u32);
        let index = self.watched[strip].binary_search(&slot).expect("the node is watched");
        Address { list: strip as u32, index: index as u32, mirrored }
    }

    /// The records of a link's `node`, and of those behind it that its rule reads.
    pub fn records_of(
        &self,
        domain: &Domain,
        map: &Map,
        node: [usize; 3],
        cut: &Cut,
    ) -> (Address, [Option<Address>; 2]) {
        let address = |image| self.address(domain, map, image);
        (
            address(Image::of(node)),
            behind(domain, &self.nearby, node, cut).map(|image| image.map(address)),
        )
    }

    /// Runs the deferred calls of the `step` that was just swept. Returns the first strip's refusal.
    pub fn consult(
        &mut self,
        (context, storage, step): (&Context<'_>, &Store, u64),
        strips: &mut [StripLinks],
        comm: &Communicator,
        grain: usize,
    ) -> Option<(usize, Refusal)> {
        for (links, list) in strips.iter_mut().zip(&mut self.records.lists) {
            links.calls.iter_mut().for_each(|calls| std::mem::swap(&mut calls.records, list));
        }
        self.swap(comm);
        let (records, stencil) = (&self.records, context.domain.stencil());
        let answer = |buffer: &mut Buffer, strip: usize, links: &mut StripLinks| {
            let calls = links.calls.as_deref().filter(|calls| !calls.deferred.is_empty())?;
            let (mut first, mut arrived, mut incoming) = (None, [0.0; MAX_Q], [0.0; MAX_Q]);
            for deferred in &calls.deferred {
                let (call, state, mut count) = (&deferred.call, records.at(deferred.own), 0);
                if context.domain.walls()[call.wall as usize].reads_arrivals() {
                    let cut =
                        context.domain.cuts(call.row as usize).at(call.x as usize).directions();
                    let cells = storage.cells(strip, step + 1, buffer);
                    count = stencil.directions;
                    for k in 0..count {
                        let is_cut = cut >> stencil.opposite[k] & 1 == 1;
                        arrived[k] =
                            if is_cut { state.before[k] } else { cells.get(call.slot as usize, k) };
                    }
                }
                let neighbours = Some((records, &calls.neighbours[deferred.first..]));
                let later = Later { arrived: &arrived[..count], neighbours };
                let refusal = calls.answer(
                    (context, strip, step),
                    (call, state, &later),
                    (&mut links.table, &mut incoming),
                );
                first = first.or(refusal);
            }
            first
        };
        let earliest = Earliest::default();
        parallel::spread(strips, grain, |first, strips| {
            let mut buffer = Buffer::default();
            for (strip, links) in (first..).zip(strips) {
                if let Some(refusal) = answer(&mut buffer, strip, links) {
                    earliest.offer(strip, refusal);
                }
            }
        });
        earliest.take()
    }

    fn swap(&mut self, comm: &Communicator) {
        for (message, owed) in self.messages.iter_mut().zip(&self.owed) {
            let values = owed.iter().flat_map(|&address| self.records.values(address));
            let room = message.outgoing().as_chunks_mut().0.iter_mut();
            room.zip(values).for_each(|(bytes, value)| *bytes = value.to_le_bytes());
        }
        comm.exchange(&mut self.messages, &mut || ());
        for (message, list) in
            self.messages.iter().zip(&mut self.records.lists[self.watched.len()..])
        {
            list.clear();
            list.extend(
                message.incoming().as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)),
            );
        }
    }

    /// Each record is held twice: by the sweep, and here.
    pub fn bytes(&self) -> usize {
        self.watched.iter().map(Vec::len).sum::<usize>()
            * (2 * size_of::<f64>() * Records::length(self.records.directions) + 8)
    }
}

/// The nodes behind a link's own, as far as its rule reads and no wall lies between.
fn behind(domain: &Domain, nearby: &Nearby, node: [usize; 3], cut: &Cut) -> [Option<Image>; 2] {
    let (incoming, wanted) = (
        domain.stencil().opposite[usize::from(cut.outgoing)],
        domain.wall_of(cut).neighbours(cut.q),
    );
    let mut last = Some(Image::of(node));
    [1, 2].map(|distance| {
        last = last
            .filter(|_| distance <= wanted)
            .and_then(|from| nearby.step(domain, from, incoming));
        last
    })
}
