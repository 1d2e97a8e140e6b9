//! The cut links of a strip, stored four abreast so that their rules run on SIMD lanes.

use std::any::Any;
use std::ops::Range;

use super::link::CutLink;
use crate::boundary::{Factors, Linear, counts};
use crate::engine::storage::Format;
use crate::lattice::Stencil;
use crate::simd::{Four, Real};

pub(super) const LANES: usize = 4;

/// Four links with their rules, in the precision of the populations. The spare lanes at the end of
/// a strip point at its last link, and have no rule.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct LinkPack<T: Real> {
    pub slot: [u32; LANES],
    pub incoming: [u8; LANES],
    pub outgoing: [u8; LANES],
    pub partial_sum: Four<T>,
    /// Zero for a link whose rule is called instead.
    pub factors: Factors<Four<T>>,
}

pub(super) enum Packs {
    Single(Vec<LinkPack<f32>>),
    Double(Vec<LinkPack<f64>>),
}

/// Evaluates `$body` in whichever precision the packs have.
macro_rules! either {
    ($packs:expr, |$list:ident| $body:expr) => {
        match $packs {
            Packs::Single($list) => $body,
            Packs::Double($list) => $body,
        }
    };
}

impl Packs {
    #[inline(always)]
    pub fn typed<T: Real>(&mut self) -> &mut Vec<LinkPack<T>> {
        either!(self, |list| <dyn Any>::downcast_mut(list)).expect("the populations' precision")
    }

    #[inline(always)]
    pub fn memory(&self) -> Range<*const u8> {
        either!(self, |list| list.as_ptr().cast()..list.as_ptr_range().end.cast())
    }
}

/// What the rules of a pack take of their nodes' equilibria.
#[derive(Clone, Copy, Default)]
pub(super) struct Equilibria {
    /// The components of the incoming direction.
    pub c: [[i8; LANES]; 3],
    /// Of the even and the odd part, times the direction's weight.
    pub factors: [Four<f64>; 2],
}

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

/// In the order of the strip's cuts. What few rules need lies apart, since a step's time goes with
/// the bytes that it reads.
pub(super) struct Table {
    pub packs: Packs,
    /// f*_o, for the momentum exchange. It is noted in the steps after which someone may look.
    pub sent: Column,
    /// What came back less what was sent.
    pub leak: Column,
    /// The weights of the upstream samples.
    pub upstream: Column,
    /// One for each pack, up to the last that takes any.
    pub equilibria: Vec<Equilibria>,
    len: usize,
    /// Whether any rule has a factor of ρ − 1, and of the force's power.
    pub needs_delta_rho: bool,
    pub needs_power: bool,
}

impl Table {
    pub fn new(format: Format) -> Self {
        Self {
            packs: match format {
                Format::Single => Packs::Single(Vec::new()),
                Format::Double => Packs::Double(Vec::new()),
            },
            sent: Column::default(),
            leak: Column::default(),
            upstream: Column::default(),
            equilibria: Vec::new(),
            len: 0,
            needs_delta_rho: false,
            needs_power: false,
        }
    }

    /// Empties it, to take so many links.
    pub fn reset(&mut self, links: usize, tallies: bool) {
        let packs = links.div_ceil(LANES);
        either!(&mut self.packs, |list| refill(list, packs));
        refill(&mut self.sent.0, packs);
        refill(&mut self.leak.0, if tallies { packs } else { 0 });
        self.upstream.0.clear();
        self.equilibria.clear();
        (self.len, self.needs_delta_rho, self.needs_power) = (0, false, false);
    }

    #[inline]
    pub fn push(&mut self, stencil: &Stencil, link: CutLink, rule: &Linear) {
        let (index, lane) = (self.len / LANES, self.len % LANES);
        either!(&mut self.packs, |list| list[index].set(lane, link, &rule.factors));
        self.needs_delta_rho |= counts(rule.factors.delta_rho);
        self.needs_power |= counts(rule.factors.power);
        if link.upstream != 0.0 {
            self.upstream.0.resize(self.sent.0.len(), Default::default());
            self.upstream.set(self.len, link.upstream);
        }
        if rule.equilibrium.into_iter().any(counts) {
            self.equilibria.resize(index + 1, Equilibria::default());
            let (terms, i) = (&mut self.equilibria[index], usize::from(link.incoming));
            (0..3).for_each(|axis| terms.c[axis][lane] = stencil.steps[i][axis] as i8);
            (0..2).for_each(|k| {
                *terms.factors[k].lane_mut(lane) = rule.equilibrium[k] * stencil.w[i]
            });
        }
        self.len += 1;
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
        either!(&self.packs, |list| list[k / LANES].link(k % LANES, self.upstream.get(k)))
    }

    /// The first link from a slot on.
    pub fn first_from(&self, slot: u32) -> usize {
        let before = either!(&self.packs, |list| {
            list[..self.len.div_ceil(LANES)].partition_point(|pack| pack.slot[LANES - 1] < slot)
        });
        (before * LANES..self.len).find(|&k| self.link(k).slot >= slot).unwrap_or(self.len)
    }

    #[inline]
    pub fn add_to_partial_sum<T: Real>(&mut self, k: usize, amount: f64) {
        let sum = self.packs.typed::<T>()[k / LANES].partial_sum.lane_mut(k % LANES);
        *sum = T::nearest(sum.as_() + amount);
    }

    pub fn hot_bytes(&self) -> usize {
        either!(&self.packs, |list| size_of_val(&**list))
            + self.upstream.bytes()
            + size_of_val(&*self.equilibria)
    }

    pub fn bytes(&self) -> usize {
        self.hot_bytes() + self.sent.bytes() + self.leak.bytes()
    }
}

/// Makes it so many zeros, with no room to spare.
fn refill<X: Copy + Default>(list: &mut Vec<X>, len: usize) {
    list.clear();
    list.reserve_exact(len);
    list.resize(len, X::default());
}

impl<T: Real> LinkPack<T> {
    #[inline(always)]
    fn set(&mut self, lane: usize, link: CutLink, factors: &Factors<f64>) {
        self.slot[lane..].fill(link.slot);
        self.incoming[lane..].fill(link.incoming);
        self.outgoing[lane] = link.outgoing;
        self.factors.update(factors, |old, new| *old.lane_mut(lane) = T::nearest(new));
    }

    #[inline(always)]
    fn link(&self, lane: usize, upstream: f64) -> CutLink {
        CutLink {
            slot: self.slot[lane],
            incoming: self.incoming[lane],
            outgoing: self.outgoing[lane],
            partial_sum: self.partial_sum.lane(lane).as_(),
            upstream,
        }
    }
}
