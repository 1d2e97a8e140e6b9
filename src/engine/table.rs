//! The cut links of a row, stored four abreast so that their rules run on SIMD lanes.

use std::any::Any;
use std::ops::Range;

use crate::boundary::{Factors, Linear, counts};
use crate::lattice::Stencil;
use crate::simd::{Four, Lanes, Real};

pub(super) const LANES: usize = 4;

/// A cut link. Its node computes `held` when it collides, and finishes
/// f_i = `held` + `upstream` × f_o when it next loads.
#[derive(Clone, Copy)]
pub(super) struct CutLink {
    /// The node's distance from the start of a line, in bytes.
    pub byte: u32,
    pub incoming: u8,
    pub outgoing: u8,
    pub held: f64,
    pub upstream: f64,
}

/// Without a fused multiply-add, so that one lane and four round alike on any processor.
#[inline(always)]
pub(super) fn finish<V: Lanes>(arrived: V, upstream: V, held: V) -> V {
    arrived * upstream + held
}

/// Four links with their rules, in the precision of the populations. The spare lanes at the end of
/// a row point at its last link, and have no rule.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Quartet<T: Real> {
    pub byte: [u32; LANES],
    pub incoming: [u8; LANES],
    pub outgoing: [u8; LANES],
    pub held: Four<T>,
    /// Zero for a link whose rule is called instead.
    pub factors: Factors<Four<T>>,
}

pub(super) enum Quartets {
    Single(Vec<Quartet<f32>>),
    Double(Vec<Quartet<f64>>),
}

/// Evaluates `$body` in whichever precision the quartets have.
macro_rules! either {
    ($quartets:expr, |$list:ident| $body:expr) => {
        match $quartets {
            Quartets::Single($list) => $body,
            Quartets::Double($list) => $body,
        }
    };
}

impl Quartets {
    #[inline(always)]
    pub fn typed<T: Real>(&mut self) -> &mut Vec<Quartet<T>> {
        either!(self, |list| <dyn Any>::downcast_mut(list)).expect("the populations' precision")
    }

    #[inline(always)]
    pub fn memory(&self) -> Range<*const u8> {
        either!(self, |list| list.as_ptr().cast()..list.as_ptr_range().end.cast())
    }
}

/// What the rules of a quartet take of their nodes' equilibria.
#[derive(Clone, Copy, Default)]
pub(super) struct Equilibria {
    /// The components of the incoming direction.
    pub c: [[i8; LANES]; 3],
    /// Of the even and the odd part, times the direction's weight.
    pub factors: [Four<f64>; 2],
}

/// One value for each link, four abreast.
#[derive(Default)]
pub(super) struct Column(pub Vec<Four<f64>>);

impl Column {
    /// Zero beyond its end.
    #[inline(always)]
    pub fn get(&self, k: usize) -> f64 {
        self.0.get(k / LANES).map_or(0.0, |four| four.lane(k % LANES))
    }

    #[inline(always)]
    pub fn at(&mut self, k: usize) -> &mut f64 {
        self.0[k / LANES].lane_mut(k % LANES)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}

/// In the order of the row's cuts. What few rules need lies apart, since a step's time goes with
/// the bytes that it reads.
pub(super) struct Table {
    pub quartets: Quartets,
    /// f*_o, for the momentum exchange. It is noted in the steps after which someone may look.
    pub sent: Column,
    /// What came back less what was sent, since the ledger last looked.
    pub leak: Column,
    /// The weights of the upstream samples. It is empty if all are zero.
    pub upstream: Column,
    /// One for each quartet, up to the last that takes any.
    pub equilibria: Vec<Equilibria>,
    len: usize,
    /// Whether any rule has a factor of ρ − 1, and of the force's power.
    pub needs_excess: bool,
    pub needs_power: bool,
}

impl Table {
    pub fn new(value_size: usize) -> Self {
        Self {
            quartets: match value_size == size_of::<f32>() {
                true => Quartets::Single(Vec::new()),
                false => Quartets::Double(Vec::new()),
            },
            sent: Column::default(),
            leak: Column::default(),
            upstream: Column::default(),
            equilibria: Vec::new(),
            len: 0,
            needs_excess: false,
            needs_power: false,
        }
    }

    /// Empties it, to take so many links.
    pub fn reset(&mut self, links: usize) {
        let quartets = links.div_ceil(LANES);
        either!(&mut self.quartets, |list| refill(list, quartets));
        refill(&mut self.sent.0, quartets);
        refill(&mut self.leak.0, quartets);
        self.upstream.0.clear();
        self.equilibria.clear();
        (self.len, self.needs_excess, self.needs_power) = (0, false, false);
    }

    #[inline]
    pub fn push(&mut self, stencil: &Stencil, link: CutLink, rule: &Linear) {
        let (index, lane) = (self.len / LANES, self.len % LANES);
        either!(&mut self.quartets, |list| list[index].set(lane, link, &rule.factors));
        self.needs_excess |= counts(rule.factors.excess);
        self.needs_power |= counts(rule.factors.power);
        if link.upstream != 0.0 {
            self.upstream.0.resize(self.sent.0.len(), Default::default());
            *self.upstream.at(self.len) = link.upstream;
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
    pub fn link(&self, k: usize) -> CutLink {
        either!(&self.quartets, |list| list[k / LANES].link(k % LANES, self.upstream.get(k)))
    }

    #[inline]
    pub fn links(&self, range: Range<usize>) -> impl Iterator<Item = CutLink> {
        range.map(|k| self.link(k))
    }

    #[inline]
    pub fn add_to_held<T: Real>(&mut self, k: usize, amount: f64) {
        let held = self.quartets.typed::<T>()[k / LANES].held.lane_mut(k % LANES);
        *held = T::nearest(held.as_() + amount);
    }

    /// The bytes that each step reads.
    pub fn bytes(&self) -> usize {
        either!(&self.quartets, |list| size_of_val(&**list))
            + self.upstream.bytes()
            + size_of_val(&*self.equilibria)
    }
}

/// Makes it so many zeros, with no room to spare.
fn refill<X: Copy + Default>(list: &mut Vec<X>, len: usize) {
    list.clear();
    list.reserve_exact(len);
    list.resize(len, X::default());
}

impl<T: Real> Quartet<T> {
    #[inline(always)]
    fn set(&mut self, lane: usize, link: CutLink, factors: &Factors<f64>) {
        self.byte[lane..].fill(link.byte);
        self.incoming[lane..].fill(link.incoming);
        self.outgoing[lane] = link.outgoing;
        *self.held.lane_mut(lane) = T::nearest(link.held);
        self.factors.update(factors, |old, new| *old.lane_mut(lane) = T::nearest(new));
    }

    #[inline(always)]
    fn link(&self, lane: usize, upstream: f64) -> CutLink {
        CutLink {
            byte: self.byte[lane],
            incoming: self.incoming[lane],
            outgoing: self.outgoing[lane],
            held: self.held.lane(lane).as_(),
            upstream,
        }
    }
}
