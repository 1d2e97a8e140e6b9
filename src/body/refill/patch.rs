//! Runs the [`Refill`] of the fresh nodes, on a small copy of them and their neighbours.

use smallvec::SmallVec;

use super::{FreshNode, Refill};
use crate::body::Rigid;
use crate::boundary::{Alone, NodeState, NodeView};
use crate::engine::Engine;
use crate::lattice::{Flow, MAX_Q};
use crate::reused::List;
use crate::sort::sort_by_key;
use crate::vector::Vector;

type Node = [usize; 3];

/// A fresh node of this rank.
pub(in crate::body) struct Fresh {
    pub row: usize,
    pub x: usize,
    pub wall: usize,
    pub was_solid: bool,
}

impl Fresh {
    fn refill<'a>(&self, bodies: &'a [Rigid]) -> &'a dyn Refill {
        &*bodies[self.wall - bodies[0].wall].given.refill
    }
}

/// Where a population of a fresh node comes from.
#[derive(Clone, Copy)]
enum Source {
    Wall,
    /// A node's place in the patch, and the direction in which it sends.
    Node(usize, usize),
}

/// All ranks' fresh nodes, and then the settled neighbours of this rank's.
struct Patch<'a> {
    engine: &'a Engine,
    own: &'a [Fresh],
    /// The place of the first of our own, and the number of all fresh nodes.
    first: usize,
    fresh: usize,
    sources: List<[Source; MAX_Q]>,
    /// f − w, node after node.
    f: List<f64>,
    accelerations: List<Vector>,
}

/// Returns the populations of the `own` fresh nodes, one node after the other.
pub(in crate::body) fn refill(engine: &Engine, bodies: &[Rigid], own: &[Fresh]) -> List<f64> {
    let iterations =
        own.iter().map(|fresh| fresh.refill(bodies).iterations() as f64).fold(-1.0, f64::max);
    let Ok(iterations) = usize::try_from(engine.comm().greatest(iterations) as isize) else {
        return List::default();
    };
    let (mut patch, width) = (Patch::new(engine, own), engine.stencil().directions);
    let mut before = List::filled(own.len() * width, 0.0);
    for (k, f) in before.chunks_exact_mut(width).enumerate() {
        patch.start(k, own[k].refill(bodies), f);
    }
    if iterations > 0 {
        // The settled nodes are frozen, so they collide once for all iterations.
        let settled = patch.accelerations[patch.fresh..].iter().copied();
        engine.collide(&mut patch.f[patch.fresh * width..], settled);
    }
    for iteration in 0..iterations {
        let mut after: List<_> = before.iter().copied().collect();
        engine.collide(&mut after, own.iter().map(|fresh| engine.acceleration(fresh.row, fresh.x)));
        engine.comm().join(&mut after);
        patch.f[..after.len()].copy_from_slice(&after);
        for (k, f) in before
            .chunks_exact_mut(width)
            .enumerate()
            .filter(|(k, _)| iteration < own[*k].refill(bodies).iterations())
        {
            patch.stream(k, f);
        }
    }
    before
}

impl<'a> Patch<'a> {
    fn new(engine: &'a Engine, own: &'a [Fresh]) -> Self {
        let (domain, stencil) = (engine.domain(), engine.stencil());
        let node_of = |fresh: &Fresh| domain.node(fresh.row, fresh.x);
        let mut all: List<_> = own.iter().flat_map(node_of).map(|n| n as f64).collect();
        let (first, fresh) = (engine.comm().join(&mut all) / 3, all.len() / 3);
        let open_links = |fresh: &Fresh| {
            let cuts = domain.cuts(fresh.row).at(fresh.x).directions();
            (0..stencil.directions).filter(move |o| cuts >> o & 1 == 0)
        };
        let path = |fresh: &Fresh, o: usize| engine.grid().path(node_of(fresh), stencil.steps[o]);

        // Each node once, with its place if it is fresh. The sort is stable, so that entry stays.
        let nodes = all.as_chunks().0.iter().map(|node| node.map(|n| n as usize));
        let mut places: List<(Node, usize)> = nodes.zip(0..).collect();
        for own in own {
            places.extend(open_links(own).map(|o| (path(own, o).end, fresh)));
        }
        sort_by_key(&mut places, |&(node, _)| node);
        places.dedup_by_key(|&mut (node, _)| node);
        let mut settled = List::default();
        for (node, place) in places.iter_mut().filter(|(_, place)| *place == fresh) {
            *place += settled.len();
            settled.push(*node);
        }

        let sources_of = |fresh: &Fresh| {
            let mut sources = [Source::Wall; MAX_Q];
            for (o, path) in open_links(fresh).map(|o| (o, path(fresh, o))) {
                let place = places[places.partition_point(|&(node, _)| node < path.end)].1;
                let sent =
                    stencil.find(path.arrival.map(|c| -c)).expect("mirror images are directions");
                sources[stencil.opposite[o]] = Source::Node(place, sent);
            }
            sources
        };
        let (mut f, mut accelerations) =
            (List::filled(fresh * stencil.directions, 0.0), List::filled(fresh, [0.0; 3]));
        engine.fetch(&settled, &mut f, &mut accelerations);
        Self {
            engine,
            own,
            first,
            fresh,
            sources: own.iter().map(sources_of).collect(),
            f,
            accelerations,
        }
    }

    /// Gives our k-th node its first populations `f`.
    fn start(&self, k: usize, refill: &dyn Refill, f: &mut [f64]) {
        let (engine, fresh, stencil) = (self.engine, &self.own[k], self.engine.stencil());
        let settled = |o: usize| match self.sources[k][stencil.opposite[o]] {
            Source::Node(place, _) if place >= self.fresh => {
                Some(&self.f[place * stencil.directions..][..stencil.directions])
            }
            _ => None,
        };
        let neighbours: SmallVec<[_; MAX_Q]> = (0..stencil.directions).map(settled).collect();
        let count = neighbours.iter().flatten().count().max(1) as f64;
        let delta_rho =
            neighbours.iter().flatten().map(|f| f.iter().sum::<f64>()).sum::<f64>() / count;
        let (wall, position) = (
            &engine.domain().walls()[fresh.wall],
            engine.grid().position(engine.domain().node(fresh.row, fresh.x)),
        );
        let u = wall.velocity(wall.original(engine.grid(), position), engine.step());

        let previous = &mut [0.0; MAX_Q][..stencil.directions];
        if !fresh.was_solid {
            previous.copy_from_slice(engine.reader().populations(fresh.row, fresh.x..fresh.x + 1));
        }
        let lattice = &engine.physics().lattice;
        let node =
            FreshNode { lattice, previous, neighbours: &neighbours, wall: Flow { delta_rho, u } };
        f.iter_mut().enumerate().for_each(|(i, f)| *f = refill.start(&node, i) - stencil.w[i]);
    }

    /// Replaces the populations `f` of our k-th node with what its neighbours and walls send.
    fn stream(&self, k: usize, f: &mut [f64]) {
        let (engine, fresh, stencil) = (self.engine, &self.own[k], self.engine.stencil());
        let before = SmallVec::<[_; MAX_Q]>::from_slice(f);
        for (f, source) in f.iter_mut().zip(self.sources[k]) {
            if let Source::Node(place, sent) = source {
                *f = self.f[place * stencil.directions + sent];
            }
        }
        let (after, flow) = (
            &self.f[(self.first + k) * stencil.directions..][..stencil.directions],
            engine.physics().lattice.flow(&before, engine.acceleration(fresh.row, fresh.x)),
        );
        let (domain, now) =
            (engine.domain(), (engine.step(), engine.acceleration(fresh.row, fresh.x)));
        for (cut, site, contact) in engine.sites(fresh.row, fresh.x) {
            let (wall, incoming, mut whole) = (domain.wall_of(&cut), site.incoming(), [0.0]);
            // No rule that reads neighbours is allowed beside bodies.
            let alone = Alone(|_| domain.spot(&cut, &contact));
            let view = NodeView::new(
                engine.physics(),
                NodeState { before: &before, after, flow },
                now,
                &alone,
            );
            wall.rule().reflect_each(&view, &[site], &mut whole);
            let upstream =
                wall.upstream(&site) * (f[usize::from(cut.outgoing)] + stencil.w[incoming]);
            f[incoming] = whole[0] + upstream - stencil.w[incoming];
        }
    }
}
