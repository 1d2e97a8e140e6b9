//! One call of a rule.

use std::cell::Cell;

use super::calls::{Call, Calls, Work};
use super::prepare::Preparation;
use super::records::{Address, Records};
use super::{rows, slide};
use crate::Error;
use crate::boundary::{NodeState, NodeView, Physics, Spot, Surroundings, WallNode};
use crate::engine::domain::Domain;
use crate::engine::storage::Map;
use crate::engine::walls::table::Table;
use crate::lattice::MAX_Q;

/// Why a rule gave no population.
pub(in crate::engine) enum Refusal {
    /// The node in this slot had blown up already.
    BlowUp(usize),
    /// Boxed, since each strip's step hands a refusal on.
    Error(Box<Error>),
}

impl From<Error> for Refusal {
    #[cold]
    fn from(error: Error) -> Self {
        Self::Error(Box::new(error))
    }
}

/// What all calls share.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Context<'a> {
    pub domain: &'a Domain,
    pub map: &'a Map,
    pub physics: &'a Physics,
    pub preparation: &'a Preparation,
}

/// What only a deferred call has.
#[derive(Clone, Copy, Default)]
pub(super) struct Later<'a> {
    pub arrived: &'a [f64],
    pub neighbours: Option<(&'a Records, &'a [[Option<Address>; 2]])>,
}

struct Around<'a> {
    domain: &'a Domain,
    calls: &'a Calls,
    call: &'a Call,
    later: &'a Later<'a>,
    /// A distance that the rule read without having announced it.
    overreach: Cell<Option<usize>>,
}

impl Surroundings for Around<'_> {
    fn spot(&self, link: usize) -> Spot {
        self.calls.spots(self.domain)[self.call.links().start + link]
    }

    fn neighbour(&self, link: usize, distance: usize) -> Option<(NodeState<'_>, [bool; 3])> {
        let q = self.calls.sites[self.call.links().start + link].q;
        let announced = self.domain.walls()[self.call.wall as usize].neighbours(q);
        let Some((records, behind)) =
            self.later.neighbours.filter(|_| (1..=announced).contains(&distance))
        else {
            self.overreach.set(Some(distance));
            return None;
        };
        behind[link][distance - 1].map(|address| (records.at(address), address.mirrored))
    }
}

impl Calls {
    /// Adds what a call gives to its links' sums. `incoming` is working space.
    #[inline(always)]
    pub(super) fn answer(
        &self,
        (context, strip, step): (&Context<'_>, usize, u64),
        (call, state, later): (&Call, NodeState<'_>, &Later<'_>),
        (table, incoming): (&mut Table, &mut [f64; MAX_Q]),
    ) -> Option<Refusal> {
        let Context { domain, map, physics, preparation } = *context;
        let (wall, sites) = (&domain.walls()[call.wall as usize], &self.sites[call.links()]);
        let (incoming, places) = (&mut incoming[..sites.len()], &self.places[call.links()]);
        let around = Around { domain, calls: self, call, later, overreach: Cell::new(None) };
        let view = || {
            let acceleration = map.acceleration_in(strip, call.slot as usize);
            NodeView::new(physics, state, (step, acceleration), &around)
        };
        match call.work {
            Work::Rows { readings, first } => {
                rows::weigh(
                    &physics.lattice,
                    state,
                    readings,
                    &self.rows[first as usize..],
                    incoming,
                );
            }
            Work::Links => {
                wall.rule().reflect_each(&view(), sites, incoming);
                if call.slides {
                    let normals = self.spots(domain)[call.links()].iter().map(|spot| spot.normal);
                    incoming[0] += slide::correction(physics, sites.iter().copied().zip(normals))
                        * state.flow.delta_rho;
                }
                for ((f, site), &k) in incoming.iter_mut().zip(sites).zip(places) {
                    *f -= (1.0 - table.upstream.get(k as usize)) * physics.weight(site.incoming());
                }
            }
            Work::Node(memo) => {
                let (memo, points) = preparation.read(domain, call.row as usize, memo, step);
                let node = WallNode {
                    view: &view(),
                    sites,
                    memo,
                    arrived: later.arrived,
                    points: &points,
                };
                wall.rule().node_rule()?.reflect_all(&node, incoming);
            }
        }
        table.add_to_partial_sums(places, incoming);
        let sum: f64 = incoming.iter().sum();
        let problem = match around.overreach.get() {
            None if sum.is_finite() => return None,
            None if !state.after.iter().all(|f| f.abs() < 1.0) => {
                return Some(Refusal::BlowUp(call.slot as usize));
            }
            None => Error::parameter("what its rule returns", sum, "finite"),
            Some(distance) => overreach(distance),
        };
        Some(problem.of_wall(wall.name()).into())
    }
}

#[cold]
fn overreach(distance: usize) -> Error {
    Error::setup(
        format!(
            "its rule reads the neighbour at a distance of {distance}, which it has not announced"
        ),
        "have `Boundary::neighbours` return the furthest distance that it reads: 1 or 2",
    )
}
