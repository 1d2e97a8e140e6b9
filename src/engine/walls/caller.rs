//! Calls the rules that are no tables of factors, in each step.

use super::calls::Calls;
use super::slide;
use super::strip::StripLinks;
use crate::Error;
use crate::boundary::{NodeView, Physics};
use crate::engine::domain::Domain;
use crate::engine::kernel::Flows;
use crate::engine::storage::View;
use crate::lattice::MAX_Q;
use crate::simd::Real;

/// Why a rule gave no population.
pub(in crate::engine) enum Refusal {
    /// The node in this slot had blown up already.
    BlowUp(usize),
    Error(Error),
}

/// One thread's memory for calls: the populations that the collision overwrites.
#[derive(Default)]
pub(in crate::engine) struct Caller(Vec<[f64; MAX_Q]>);

impl Caller {
    pub fn reserve(&mut self, nodes: usize) {
        self.0.reserve(nodes);
    }

    #[inline(always)]
    pub fn before_collision<T: Real>(
        &mut self,
        links: &StripLinks,
        view: &View<'_, T>,
        directions: usize,
    ) {
        if let Some(calls) = &links.calls {
            self.keep(calls, view, directions);
        }
    }

    #[inline(never)]
    fn keep<T: Real>(&mut self, calls: &Calls, view: &View<'_, T>, directions: usize) {
        self.0.clear();
        for call in &calls.nodes {
            let mut before = [0.0; MAX_Q];
            (0..directions).for_each(|i| before[i] = view.before(call.slot, i as u8).as_());
            self.0.push(before);
        }
    }

    /// Adds what the rules give to their links' sums.
    #[inline(never)]
    pub fn after_collision<T: Real>(
        &self,
        links: &mut StripLinks,
        (view, flows): (&View<'_, T>, &Flows<'_, T>),
        (domain, physics): (&Domain, &Physics),
        step: u64,
    ) -> Option<Refusal> {
        let (calls, table) = (links.calls.as_deref_mut()?, &mut links.table);
        let (stencil, mut first) = (domain.stencil(), None);
        for (call, before) in calls.nodes.iter().zip(&self.0) {
            let (wall, own) = (&domain.walls()[call.wall], || call.links.clone());
            let sites = &mut calls.sites[own()];
            if wall.is_unsteady() {
                for (site, contact) in sites.iter_mut().zip(&calls.contacts[own()]) {
                    let velocity = wall.velocity_at(contact, step);
                    match wall.check_velocity(velocity, contact, stencil.dims) {
                        Ok(()) => site.wall_velocity = velocity,
                        Err(error) => first = first.or(Some(Refusal::Error(error))),
                    }
                }
            }
            let (mut after, mut incoming, count) = ([0.0; MAX_Q], [0.0; MAX_Q], stencil.directions);
            (0..count).for_each(|i| after[i] = view.after(call.slot, i as u8).as_());
            let populations = [&before[..count], &after[..count]];
            let node = NodeView::new(physics, populations, flows.at(call.slot), step);
            wall.rule().reflect_each(&node, sites, &calls.spots[own()], &mut incoming);
            if call.slides {
                let links = sites.iter().zip(calls.spots[own()].iter().map(|spot| spot.normal));
                incoming[0] += slide::correction(physics, links) * flows.at(call.slot).delta_rho;
            }
            for (&k, whole) in calls.places[own()].iter().zip(incoming) {
                let link = table.link(k);
                let at_rest = (1.0 - link.upstream) * stencil.w[usize::from(link.incoming)];
                table.set_partial_sum(k, link.partial_sum + (whole - at_rest));
                if !whole.is_finite() && first.is_none() {
                    first = Some(if after.iter().all(|f| f.abs() < 1.0) {
                        let found = Error::parameter("what its rule returns", whole, "finite");
                        Refusal::Error(found.of_wall(wall.name()))
                    } else {
                        Refusal::BlowUp(call.slot)
                    });
                }
            }
        }
        first
    }
}
