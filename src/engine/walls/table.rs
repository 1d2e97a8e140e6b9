//! The links of a strip that have rules, four abreast.

use super::link::CutLink;
use super::pack::{LANES, LinkPack, Weights, with_lane};
use super::packs::{Packs, any, either};
use crate::boundary::{Linear, counted};
use crate::engine::storage::Format;
use crate::lattice::Stencil;
use crate::simd::{Abreast, Columns, Four, Fours, Real, WIDE, Wide, with_best};

/// One value for each link, four abreast. An empty one holds zeros, and takes no values.
#[derive(Default)]
pub(super) struct Column(pub Vec<Four<f64>>);

impl Column {
    #[inline(always)]
    pub fn get(&self, k: usize) -> f64 {
        self.0.get(k / LANES).map_or(0.0, |four| four.lane(k % LANES))
    }

    #[inline(always)]
    pub fn set(&mut self, k: usize, value: f64) {
        if let Some(four) = self.0.get_mut(k / LANES) {
            *four.lane_mut(k % LANES) = value;
        }
    }

    #[inline(always)]
    pub fn add(&mut self, k: usize, amount: f64) {
        self.set(k, self.get(k) + amount);
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}

/// In the order of the strip's cuts. What few rules need lies apart, since a step's time goes with the bytes that
/// it reads. Such a list may end early. A link gets the same bits with any neighbours:
/// what it does not need, it takes with a factor of exactly zero.
pub(super) struct Table {
    pub packs: Packs,
    /// f*_o, for the momentum exchange, unless the storage keeps it. It is noted in the steps after which
    /// someone may look.
    pub sent: Column,
    /// What came back less what was sent.
    pub leak: Column,
    /// The weights of the upstream samples.
    pub upstream: Column,
    /// The factors of ρ − 1 and of the force's power that do not follow from the others.
    pub flow: Vec<[Four<f64>; 2]>,
    /// Those of the even and the odd part of the node's equilibrium.
    pub equilibria: Vec<[Four<f64>; 2]>,
    stencil: &'static Stencil,
    len: usize,
    /// Whether any link takes ρ − 1, and the power, by the factors in its pack.
    pub needs_delta_rho: bool,
    pub needs_power: bool,
}

/// The lists that hold a table's rules.
#[derive(Default)]
pub(super) struct Room {
    packs: Packs,
    flow: Vec<[Four<f64>; 2]>,
    equilibria: Vec<[Four<f64>; 2]>,
}

/// The item at `index`, with zeros before it if the list was shorter.
#[inline(always)]
fn grown<X: Copy + Default>(list: &mut Vec<X>, index: usize) -> &mut X {
    if list.len() <= index {
        list.resize(index + 1, X::default());
    }
    &mut list[index]
}

/// Empties a list. One that has outgrown its room is a body's, and gets some to spare.
#[inline(always)]
fn make_room<X>(list: &mut Vec<X>, count: usize) {
    list.clear();
    if list.capacity() < count {
        list.reserve_exact(if list.capacity() == 0 { count } else { count + count / 2 });
    }
}

impl Table {
    pub fn new(stencil: &'static Stencil, format: Format) -> Self {
        Self {
            packs: Packs::new(format),
            sent: Column::default(),
            leak: Column::default(),
            upstream: Column::default(),
            flow: Vec::new(),
            equilibria: Vec::new(),
            stencil,
            len: 0,
            needs_delta_rho: false,
            needs_power: false,
        }
    }

    /// Empties it, with room for so many links.
    pub fn reset(&mut self, format: Format, links: usize) {
        if self.packs.is_spent() {
            self.packs = Packs::new(format);
        }
        either!(&mut self.packs, |list| make_room(list, links.div_ceil(LANES)));
        [&mut self.sent, &mut self.leak, &mut self.upstream]
            .into_iter()
            .for_each(|column| column.0.clear());
        self.flow.clear();
        self.equilibria.clear();
        (self.len, self.needs_delta_rho, self.needs_power) = (0, false, false);
    }

    #[inline(always)]
    pub fn push(&mut self, weights: &Weights, link: CutLink, rule: &Linear, is_forced: bool) {
        let (index, lane, i) = (self.len / LANES, self.len % LANES, usize::from(link.incoming));
        let (has_deficit, flow) = weights.split(rule, self.stencil.w[i], is_forced);
        either!(&mut self.packs, |list| {
            if lane == 0 {
                list.push(LinkPack::default());
            }
            list[index].set(lane, link, rule, has_deficit);
        });
        self.needs_delta_rho |=
            has_deficit || weights.compressibility * rule.factors.constant != 0.0;
        self.needs_power |= has_deficit && is_forced;
        if link.upstream != 0.0 {
            *grown(&mut self.upstream.0, index).lane_mut(lane) = link.upstream;
        }
        if flow != [0.0; 2] {
            (0..2).for_each(|k| *grown(&mut self.flow, index)[k].lane_mut(lane) = flow[k]);
        }
        if counted(rule.equilibrium) != [0.0; 2] {
            (0..2).for_each(|k| {
                *grown(&mut self.equilibria, index)[k].lane_mut(lane) = rule.equilibrium[k]
            });
        }
        self.len += 1;
    }

    /// The same for a register of links, of which so many are `used`. The others must have no rule. The table is read
    /// only once, so the factors of the flow are kept as they are. It must hold no single links.
    #[inline(always)]
    pub fn push_abreast<V: Abreast>(
        &mut self,
        (incoming, slots): (&[u8; WIDE], &[u32; WIDE]),
        used: usize,
        rule: &Linear<V>,
    ) {
        let (index, packs) =
            (self.len / LANES, || (0..V::COUNT / LANES).filter(|k| k * LANES < used));
        either!(&mut self.packs, |list| for k in packs() {
            list.push(LinkPack::of(slots.as_chunks().0[k], incoming.as_chunks().0[k], (rule, k)));
            self.flow.push([rule.factors.delta_rho.four(k), rule.factors.power.four(k)]);
        });
        let equilibrium = counted(rule.equilibrium);
        if rule.upstream.is_any() | equilibrium[0].is_any() | equilibrium[1].is_any() {
            for k in packs() {
                let (upstream, [even, odd]) =
                    (rule.upstream.four(k), [equilibrium[0].four(k), equilibrium[1].four(k)]);
                if upstream.any() {
                    *grown(&mut self.upstream.0, index + k) = upstream;
                }
                if even.any() | odd.any() {
                    *grown(&mut self.equilibria, index + k) = [even, odd];
                }
            }
        }
        self.len += used;
    }

    /// Swaps the room that its rules take.
    #[inline(always)]
    pub fn swap_room(&mut self, room: &mut Room) {
        std::mem::swap(&mut self.packs, &mut room.packs);
        std::mem::swap(&mut self.flow, &mut room.flow);
        std::mem::swap(&mut self.equilibria, &mut room.equilibria);
    }

    /// Drops its rules. What is left takes the `room`, which gets theirs.
    #[inline(always)]
    pub fn spend(&mut self, room: &mut Room) {
        room.packs.keep_rest_of(&self.packs);
        room.flow.clear();
        room.equilibria.clear();
        self.swap_room(room);
    }

    /// Ends the pushing, and adds the columns that are wanted.
    pub fn finish(&mut self, notes_sent: bool, tallies: bool) {
        either!(&mut self.packs, |list| if let Some(last) = list.last_mut() {
            last.fill_spare_lanes((self.len - 1) % LANES + 1);
        });
        for (column, _) in
            [(&mut self.sent, notes_sent), (&mut self.leak, tallies)].into_iter().filter(|it| it.1)
        {
            make_room(&mut column.0, self.len.div_ceil(LANES));
            column.0.resize(self.len.div_ceil(LANES), Default::default());
        }
    }

    /// For a table that is to last.
    pub fn shrink_to_fit(&mut self) {
        either!(&mut self.packs, |list| list.shrink_to_fit());
        self.upstream.0.shrink_to_fit();
        self.flow.shrink_to_fit();
        self.equilibria.shrink_to_fit();
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn tallies(&self) -> bool {
        !self.leak.0.is_empty()
    }

    #[inline(always)]
    pub fn link(&self, k: usize) -> CutLink {
        let lane = k % LANES;
        let (slot, incoming, partial_sum) = any!(&self.packs, |list| {
            let pack = &list[k / LANES];
            (
                pack.slot[lane],
                pack.incoming[lane],
                num_traits::AsPrimitive::<f64>::as_({ pack.partial_sum }.lane(lane)),
            )
        });
        let outgoing = self.stencil.opposite[usize::from(incoming)] as u8;
        CutLink { slot, incoming, outgoing, partial_sum, upstream: self.upstream.get(k) }
    }

    /// What each link sent, and its partial sum. Zeros follow.
    #[inline(always)]
    pub fn sent_and_sums(&self, all: &mut Columns<2>) {
        all.make_room(self.len + LANES);
        either!(&self.packs, |list| for (k, (pack, &sent)) in
            list.iter().zip(&self.sent.0).enumerate()
        {
            all.set(k * LANES, [sent, { pack.partial_sum }.cast::<f64>()]);
        });
        all.set(self.len, [Wide::default(); 2]);
    }

    /// Appends each link's slot and leak, and has that count from zero again. The partial sums must be whole.
    pub fn take_leaks(&mut self, all: &mut Vec<(u32, f64)>) {
        let end = all.len() + self.len;
        with_best!(any!(
            &self.packs,
            |list| for (pack, tally) in list.iter().zip(&mut self.leak.0) {
                let pending = { pack.partial_sum }.cast::<f64>();
                let leaks = std::mem::replace(tally, -pending) + pending;
                all.extend((0..LANES).map(|lane| (pack.slot[lane], leaks.lane(lane))));
            }
        ));
        all.truncate(end);
    }

    /// The first link from a slot on.
    pub fn first_from(&self, slot: u32) -> usize {
        let before =
            any!(&self.packs, |list| list.partition_point(|pack| pack.slot[LANES - 1] < slot));
        (before * LANES..self.len).find(|&k| self.link(k).slot >= slot).unwrap_or(self.len)
    }

    #[inline]
    pub fn set_partial_sum(&mut self, k: usize, value: f64) {
        any!(&mut self.packs, |list| {
            let pack = &mut list[k / LANES];
            pack.partial_sum = with_lane(pack.partial_sum, k % LANES, value);
        });
    }

    /// Adds `values` to the partial sums of the links at these `places`.
    #[inline(always)]
    pub fn add_to_partial_sums(&mut self, places: &[u32], values: &[f64]) {
        either!(&mut self.packs, |list| for (&k, &value) in places.iter().zip(values) {
            list[k as usize / LANES].change_partial_sum(k as usize % LANES, |sum| sum + value);
        });
    }

    #[inline(always)]
    pub fn change_partial_sum<T: Real>(&mut self, k: u32, change: impl FnOnce(f64) -> f64) {
        self.packs.typed::<T>()[k as usize / LANES].change_partial_sum(k as usize % LANES, change);
    }

    pub fn hot_bytes(&self) -> usize {
        any!(&self.packs, |list| size_of_val(&**list))
            + self.upstream.bytes()
            + size_of_val(&*self.flow)
            + size_of_val(&*self.equilibria)
    }

    pub fn bytes(&self) -> usize {
        self.hot_bytes() + self.sent.bytes() + self.leak.bytes()
    }
}
