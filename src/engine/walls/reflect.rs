//! The wall rules that are tables of factors, before and after their strip collides.

use std::ops::Range;

use super::called::{Calls, Context, Refusal};
use super::link::finish;
use super::pack::{LANES, LinkPack, Weights};
use super::packs::{Packs, SpentPack};
use super::strip::StripLinks;
use super::table::Table;
use crate::boundary::weigh;
use crate::engine::kernel::{DELTA_RHO, Flows, POWER, VELOCITY};
use crate::engine::storage::View;
use crate::lattice::{Flow, LatticeModel};
use crate::simd::{
    Abreast, CACHE_LINE, Four, Fours, Lanes, Pack, Real, WIDE, fetch_all, opaque, prefetch,
    with_best, with_wide,
};

/// What has not been fetched yet of the next strip's links.
pub(in crate::engine) struct Unfetched(Range<*const u8>);

impl Unfetched {
    #[inline(always)]
    pub fn of(links: &StripLinks, notes_sent: bool) -> Self {
        let Table { sent, leak, upstream, flow, equilibria, packs, .. } = &links.table;
        fetch_all::<2>(flow);
        fetch_all::<2>(equilibria);
        links.open.fetch();
        if let Some(calls) = links.calls.as_deref().map(std::ptr::from_ref) {
            (0..size_of::<Calls>().div_ceil(CACHE_LINE))
                .for_each(|k| prefetch::<2>(calls.wrapping_byte_add(k * CACHE_LINE)));
        }
        for (column, wanted) in [(sent, notes_sent), (leak, true), (upstream, true)] {
            if wanted {
                fetch_all::<2>(&column.0);
            }
        }
        Self(packs.memory())
    }

    #[inline(always)]
    fn fetch(&mut self, bytes: usize) {
        if self.0.start < self.0.end {
            (0..bytes.div_ceil(CACHE_LINE))
                .for_each(|k| prefetch::<2>(self.0.start.wrapping_add(k * CACHE_LINE)));
            self.0.start = self.0.start.wrapping_add(bytes.next_multiple_of(CACHE_LINE));
        }
    }

    #[inline(always)]
    pub fn fetch_rest(mut self) {
        while self.0.start < self.0.end {
            self.fetch(4 * CACHE_LINE);
        }
    }
}

/// Hidden from the compiler, which would gather the lanes at a third of the speed.
#[inline(always)]
fn slots_of(slots: &[u32; LANES]) -> [usize; LANES] {
    let slot = |lane: usize| opaque(slots[lane] as isize) as usize;
    [slot(0), slot(1), slot(2), slot(3)]
}

#[inline(always)]
fn flow_of<T: Real>(flows: &Flows<'_, T>, line: usize, slots: [usize; LANES]) -> Four<T> {
    Pack::of(|lane| flows.value(line, slots[lane]))
}

/// A spare lane has no rule, so its link's own store comes later.
#[inline(always)]
fn store<T: Real>(
    view: &View<'_, T>,
    slots: [usize; LANES],
    incoming: [u8; LANES],
    finished: Four<T>,
) {
    for lane in (0..LANES).rev() {
        view.set_before(slots[lane], incoming[lane], finished.lane(lane));
    }
}

impl StripLinks {
    /// Asks for what exchanges and leaks are read from.
    #[inline(always)]
    pub fn fetch_exchanges(&self) {
        Unfetched::of(self, true).fetch_rest();
    }

    /// Finishes the populations that come from walls, and takes the rules' share of those that the
    /// collision is about to overwrite.
    #[inline(never)]
    pub fn before_collision<T: Real>(&mut self, view: &View<'_, T>) {
        with_best!(self.take_arrivals(*view))
    }

    #[inline(always)]
    fn take_arrivals<T: Real>(&mut self, view: View<'_, T>) {
        if std::mem::take(&mut self.settled) {
            return self.table.start(view, false, |_, _, slots, incoming, _| {
                Pack::of(|lane| view.before(slots[lane], incoming[lane]))
            });
        }
        // In a narrow gap, f_o is what the opposite link brings.
        for link in self.narrow.iter().map(|&k| self.table.link(k as usize)) {
            view.set_before(link.slot as usize, link.incoming, T::nearest(link.partial_sum));
        }
        match (!self.table.upstream.0.is_empty(), self.table.tallies()) {
            // The commonest cases get loops without branches.
            (false, false) => self.table.finish_and_start(view, false, false),
            (false, true) => self.table.finish_and_start(view, false, true),
            (true, tallies) => self.table.finish_and_start(view, true, tallies),
        }
    }

    /// Puts what the links still hold into the populations, before they are made anew.
    #[inline(never)]
    pub fn settle_in_step<T: Real>(&mut self, view: &View<'_, T>) {
        match &self.table.packs {
            _ if self.settled => {}
            Packs::Spent(list) => {
                for &SpentPack { slot, incoming, partial_sum } in list {
                    store(view, slots_of(&slot), incoming, partial_sum.cast::<T>());
                }
            }
            _ => self.before_collision(view),
        }
        self.settled = true;
    }

    /// Adds the rules' share of the collided populations and of the flow.
    #[inline(never)]
    pub fn after_collision<T: Real>(
        &mut self,
        node: (&View<'_, T>, &Flows<'_, T>),
        model: (&LatticeModel, &Weights),
        notes_sent: bool,
        next: Unfetched,
    ) {
        with_best!(self.take_departures(node, model, notes_sent, next))
    }

    #[inline(always)]
    fn take_departures<T: Real>(
        &mut self,
        (view, flows): (&View<'_, T>, &Flows<'_, T>),
        (lattice, weights): (&LatticeModel, &Weights),
        notes_sent: bool,
        mut next: Unfetched,
    ) {
        let (node, table) = ((*view, *flows, weights), &mut self.table);
        let notes = [notes_sent && !table.sent.0.is_empty(), table.tallies()];
        // The commonest cases get loops without branches.
        match ([table.needs_delta_rho, table.needs_power], notes) {
            ([true, true], [false, false]) => {
                table.add_collided(node, [true; 2], [false; 2], &mut next)
            }
            ([true, false], [false, false]) => {
                table.add_collided(node, [true, false], [false; 2], &mut next)
            }
            ([false, false], [true, false]) => {
                table.add_collided(node, [false; 2], [true, false], &mut next)
            }
            (flow, _) => table.add_collided(node, flow, notes, &mut next),
        }
        let Table { packs, flow, equilibria, .. } = table;
        for (pack, &factors) in packs.typed::<T>().iter_mut().zip(&*flow) {
            let slots = slots_of(&pack.slot);
            let values = [
                flow_of(flows, DELTA_RHO, slots).cast::<f64>(),
                flow_of(flows, POWER, slots).cast::<f64>(),
            ];
            pack.partial_sum = weigh(pack.partial_sum.cast::<f64>(), values, factors).cast::<T>();
        }
        if !equilibria.is_empty() {
            add_equilibria(packs.typed::<T>(), equilibria, flows, lattice);
        }
        next.fetch_rest();
    }

    /// Adds what inlets and outlets have beyond that.
    #[inline(always)]
    pub fn finish_open_faces<T: Real>(
        &mut self,
        flows: &Flows<'_, T>,
        context: &Context<'_>,
        step: u64,
    ) -> Option<Refusal> {
        if self.open.is_empty() {
            return None;
        }
        self.open.finish(&mut self.table, flows, (context.domain, context.physics, step))
    }
}

impl Table {
    /// Stores each link's f_i, and starts its next sum.
    #[inline(always)]
    fn finish_and_start<T: Real>(&mut self, view: View<'_, T>, upstream: bool, tallies: bool) {
        self.start(
            view,
            tallies,
            #[inline(always)]
            |sum, weights, slots, incoming, arrived| {
                let finished = match weights {
                    Some(&weights) if upstream => {
                        finish(arrived.cast::<f64>(), weights, sum.cast::<f64>()).cast::<T>()
                    }
                    _ => sum,
                };
                store(&view, slots, incoming, finished);
                finished
            },
        );
    }

    /// Starts each link's sum from f_o and f_i, which `finished` makes from the link's last sum,
    /// its upstream weight and f_o.
    #[inline(always)]
    fn start<T: Real>(
        &mut self,
        view: View<'_, T>,
        tallies: bool,
        finished: impl Fn(Four<T>, Option<&Four<f64>>, [usize; LANES], [u8; LANES], Four<T>) -> Four<T>,
    ) {
        let (mut upstream, mut leaks) = (self.upstream.0.iter(), self.leak.0.iter_mut());
        for pack in self.packs.typed::<T>() {
            let (slots, incoming) =
                (slots_of(&pack.slot), [0, 1, 2, 3].map(|lane| pack.incoming[lane]));
            let arrived = Pack::of(|lane| view.opposite_before(slots[lane], incoming[lane]));
            let finished = finished(pack.partial_sum, upstream.next(), slots, incoming, arrived);
            if tallies && let Some(leak) = leaks.next() {
                *leak += finished.cast::<f64>();
            }
            pack.partial_sum = weigh(pack.constant, [arrived, finished], pack.before);
        }
    }

    #[inline(always)]
    fn add_collided<T: Real>(
        &mut self,
        (view, flows, weights): (View<'_, T>, Flows<'_, T>, &Weights),
        [delta_rho, power]: [bool; 2],
        [notes_sent, tallies]: [bool; 2],
        next: &mut Unfetched,
    ) {
        let [compressibility, of_power] =
            [weights.compressibility, weights.power].map(Four::<T>::splat);
        let (mut notes, mut leaks) = (self.sent.0.iter_mut(), self.leak.0.iter_mut());
        for pack in self.packs.typed::<T>() {
            next.fetch(size_of::<LinkPack<T>>());
            let slots = slots_of(&pack.slot);
            let sent = Pack::of(|lane| view.opposite_after(slots[lane], pack.incoming[lane]));
            let collided = Pack::of(|lane| view.after(slots[lane], pack.incoming[lane]));
            let mut sum = weigh(pack.partial_sum, [sent, collided], pack.after);
            if notes_sent && let Some(noted) = notes.next() {
                *noted = sent.cast::<f64>();
            }
            if tallies && let Some(leak) = leaks.next() {
                *leak -= sent.cast::<f64>();
            }
            if delta_rho {
                let deficit = pack.deficit(weights);
                let factor = pack.constant.mul_add(compressibility, deficit);
                sum = flow_of(&flows, DELTA_RHO, slots).mul_add(factor, sum);
                if power {
                    sum = flow_of(&flows, POWER, slots).mul_add(deficit * of_power, sum);
                }
            }
            pack.partial_sum = sum;
        }
    }
}

#[inline(never)]
fn add_equilibria<T: Real>(
    packs: &mut [LinkPack<T>],
    factors: &[[Four<f64>; 2]],
    flows: &Flows<'_, T>,
    lattice: &LatticeModel,
) {
    with_wide!(|V| for (packs, factors) in
        packs.chunks_mut(V::COUNT / LANES).zip(factors.chunks(V::COUNT / LANES))
    {
        let (mut slots, mut incoming) = ([0; WIDE], [0; WIDE]);
        for k in 0..V::COUNT / LANES {
            let pack = &packs[k.min(packs.len() - 1)];
            (slots.as_chunks_mut().0[k], incoming.as_chunks_mut().0[k]) =
                (slots_of(&pack.slot), pack.incoming);
        }
        let [delta_rho, ux, uy, uz] = [
            gather::<V, T>(flows, DELTA_RHO, &slots),
            gather(flows, VELOCITY, &slots),
            gather(flows, VELOCITY + 1, &slots),
            gather(flows, VELOCITY + 2, &slots),
        ];
        let [even, odd] = lattice.parts_abreast(
            &incoming,
            lattice.stencil.abreast(&incoming),
            Flow { delta_rho, u: [ux, uy, uz] },
        );
        for k in 0..V::COUNT / LANES {
            if let (Some(pack), Some(&factors)) = (packs.get_mut(k), factors.get(k)) {
                pack.partial_sum =
                    weigh(pack.partial_sum.cast::<f64>(), [even.four(k), odd.four(k)], factors)
                        .cast::<T>();
            }
        }
    })
}

#[inline(always)]
fn gather<V: Abreast, T: Real>(flows: &Flows<'_, T>, line: usize, slots: &[usize; WIDE]) -> V {
    V::of_lanes(|lane| flows.value(line, slots[lane]).as_())
}
