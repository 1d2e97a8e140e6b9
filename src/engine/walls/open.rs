//! Outlets, and inlets that vary in time. Each row of a tunnel has them, so they are spared a call: the table gives
//! their linear part, and what is left follows from the node's flow alone.

use smallvec::SmallVec;

use super::called::Refusal;
use super::table::Table;
use crate::boundary::{Inlet, OpenRule, Outlet, Physics};
use crate::engine::domain::{Contact, Domain};
use crate::engine::kernel::Flows;
use crate::lattice::MAX_Q;
use crate::simd::{Real, fetch_list};
use crate::vector::Vector;

struct OpenNode {
    slot: u32,
    wall: u32,
    rule: OpenRule,
    links: SmallVec<[OpenLink; 5]>,
}

#[derive(Clone, Copy)]
struct OpenLink {
    /// In the table.
    place: u32,
    incoming: u8,
    mirrors: [bool; 3],
}

#[derive(Default)]
pub(super) struct OpenNodes {
    nodes: Vec<OpenNode>,
    /// Where each link of an inlet meets it.
    points: Vec<Vector>,
}

impl OpenNodes {
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.points.clear();
    }

    pub fn push(
        &mut self,
        [slot, wall]: [u32; 2],
        rule: OpenRule,
        (place, incoming): (u32, u8),
        at: Contact,
    ) {
        let link = OpenLink { place, incoming, mirrors: at.mirrors() };
        if self.nodes.last().is_none_or(|node| [node.slot, node.wall] != [slot, wall]) {
            self.nodes.push(OpenNode { slot, wall, rule, links: SmallVec::new() });
        }
        self.nodes.last_mut().into_iter().for_each(|node| node.links.push(link));
        self.points.extend(matches!(rule, OpenRule::Inlet(_)).then_some(at.point()));
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    #[inline(always)]
    pub fn fetch(&self) {
        fetch_list(&self.nodes);
        fetch_list(&self.points);
    }

    /// Completes the sums that the `table` has made in this `step`, unless the lattice cannot carry an inlet's speed.
    #[inline(never)]
    pub fn finish<T: Real>(
        &self,
        table: &mut Table,
        flows: &Flows<'_, T>,
        (domain, physics, step): (&Domain, &Physics, u64),
    ) -> Option<Refusal> {
        let (mut points, mut outcome) = (&*self.points, None);
        let mut velocities = [[0.0; 3]; MAX_Q / 3];
        for node in &self.nodes {
            let flow = flows.at(node.slot as usize);
            match node.rule {
                OpenRule::Outlet(outward) => {
                    let Some(rule) = Outlet(outward).beyond_pressure(physics, flow.u) else {
                        continue;
                    };
                    for link in &node.links {
                        table.change_partial_sum::<T>(link.place, |held| {
                            rule(link.incoming.into(), held)
                        });
                    }
                }
                OpenRule::Inlet(outward) => {
                    let wall = &domain.walls()[node.wall as usize];
                    let own = points.split_off(..node.links.len()).expect("a point for each link");
                    wall.velocities(own, step, &mut velocities);
                    for ((link, point), given) in node.links.iter().zip(own).zip(&velocities) {
                        let along = |a: usize| if link.mirrors[a] { -given[a] } else { given[a] };
                        let velocity = if link.mirrors == [false; 3] {
                            *given
                        } else {
                            [along(0), along(1), along(2)]
                        };
                        match wall.check_velocity(velocity, point, domain.grid().dims) {
                            Ok(()) => table.change_partial_sum::<T>(link.place, |sent| {
                                Inlet(outward).incoming(
                                    physics,
                                    link.incoming.into(),
                                    sent,
                                    flow.delta_rho,
                                    velocity,
                                )
                            }),
                            Err(error) => _ = outcome.get_or_insert_with(|| error.into()),
                        }
                    }
                }
            }
        }
        outcome
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.nodes) + size_of_val(&*self.points)
    }
}
