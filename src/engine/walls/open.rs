//! Outlets, and inlets that vary in time. Each row of a tunnel has them, so they are spared a call: the table gives
//! their linear part, and what is left follows from the node's flow alone.

use smallvec::SmallVec;

use super::called::Refusal;
use super::table::Table;
use crate::boundary::{Inlet, OpenRule, Outlet, Physics};
use crate::engine::domain::{Contact, Domain};
use crate::engine::kernel::Flows;
use crate::lattice::MAX_Q;
use crate::simd::Real;
use crate::simd::fetch_list;

struct OpenNode {
    slot: u32,
    wall: u32,
    rule: OpenRule,
    /// Each link's place in the table, and its incoming direction.
    links: SmallVec<[(u32, u8); 5]>,
}

#[derive(Default)]
pub(super) struct OpenNodes {
    nodes: Vec<OpenNode>,
    /// For each link of an inlet.
    contacts: Vec<Contact>,
}

impl OpenNodes {
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.contacts.clear();
    }

    pub fn push(&mut self, [slot, wall]: [u32; 2], rule: OpenRule, link: (u32, u8), at: Contact) {
        if self.nodes.last().is_none_or(|node| [node.slot, node.wall] != [slot, wall]) {
            self.nodes.push(OpenNode { slot, wall, rule, links: SmallVec::new() });
        }
        self.nodes.last_mut().into_iter().for_each(|node| node.links.push(link));
        self.contacts.extend(matches!(rule, OpenRule::Inlet(_)).then_some(at));
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    #[inline(always)]
    pub fn fetch(&self) {
        fetch_list(&self.nodes);
        fetch_list(&self.contacts);
    }

    /// Completes the sums that the `table` has made in this `step`, unless the lattice cannot carry an inlet's speed.
    #[inline(never)]
    pub fn finish<T: Real>(
        &self,
        table: &mut Table,
        flows: &Flows<'_, T>,
        (domain, physics, step): (&Domain, &Physics, u64),
    ) -> Option<Refusal> {
        let (mut contacts, mut outcome) = (&*self.contacts, None);
        let mut velocities = [[0.0; 3]; MAX_Q / 3];
        for node in &self.nodes {
            let flow = flows.at(node.slot as usize);
            match node.rule {
                OpenRule::Outlet(outward) => {
                    let Some(rule) = Outlet(outward).beyond_pressure(physics, flow.u) else {
                        continue;
                    };
                    for &(k, i) in &node.links {
                        table.change_partial_sum::<T>(k, |held| rule(i.into(), held));
                    }
                }
                OpenRule::Inlet(outward) => {
                    let wall = &domain.walls()[node.wall as usize];
                    // All are asked for first, since a velocity that was just stored is slow to load.
                    let (own, rest) = contacts.split_at(node.links.len());
                    contacts = rest;
                    for (velocity, contact) in velocities.iter_mut().zip(own) {
                        *velocity = wall.velocity(contact.point(), step);
                    }
                    for ((&(k, i), contact), &velocity) in
                        node.links.iter().zip(own).zip(&velocities)
                    {
                        let velocity = contact.reflect(velocity);
                        match wall.check_velocity(velocity, contact, domain.grid().dims) {
                            Ok(()) => table.change_partial_sum::<T>(k, |sent| {
                                Inlet(outward).incoming(
                                    physics,
                                    i.into(),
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
        size_of_val(&*self.nodes) + size_of_val(&*self.contacts)
    }
}
