//! The cut links of a row, stored four abreast so that their rules run on SIMD lanes.

use std::ops::Range;

use crate::boundary::{Factors, Linear, counts};
use crate::lattice::Stencil;
use crate::simd::{Four, Lanes};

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

/// Four links with their rules. The spare lanes at the end of a row repeat its last link, but
/// take no share of [`Equilibria`].
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Quartet {
    pub byte: [u32; LANES],
    pub incoming: [u8; LANES],
    pub outgoing: [u8; LANES],
    pub held: Four,
    pub upstream: Four,
    /// Zero for a link whose rule is called instead.
    pub factors: Factors<Four>,
}

/// What the rules of a quartet take of their nodes' equilibria.
#[derive(Clone, Copy, Default)]
pub(super) struct Equilibria {
    /// The components of the incoming direction.
    pub c: [[i8; LANES]; 3],
    /// Of the even and the odd part, times the direction's weight.
    pub factors: [Four; 2],
}

impl Quartet {
    #[inline(always)]
    pub fn link(&self, lane: usize) -> CutLink {
        CutLink {
            byte: self.byte[lane],
            incoming: self.incoming[lane],
            outgoing: self.outgoing[lane],
            held: self.held.lane(lane),
            upstream: self.upstream.lane(lane),
        }
    }
}

/// What is counted on a link, only in the steps where someone will look.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally<V> {
    /// f*_o, for the momentum exchange.
    pub sent: V,
    /// What came back less what was sent, since the ledger last looked.
    pub leak: V,
}

/// In the order of the row's cuts.
#[derive(Default)]
pub(super) struct Table {
    pub quartets: Vec<Quartet>,
    pub tallies: Vec<Tally<Four>>,
    /// One for each quartet, up to the last that takes any.
    pub equilibria: Vec<Equilibria>,
    len: usize,
    /// Whether any rule has a factor of the upstream sample, of ρ − 1, and of the force's power.
    pub needs_upstream: bool,
    pub needs_excess: bool,
    pub needs_power: bool,
}

impl Table {
    /// Empties it, to take so many links.
    pub fn reset(&mut self, links: usize) {
        let quartets = links.div_ceil(LANES);
        self.quartets.clear();
        self.quartets.reserve_exact(quartets);
        self.tallies.clear();
        self.tallies.reserve_exact(quartets);
        self.tallies.resize(quartets, Tally::default());
        self.equilibria.clear();
        self.len = 0;
        [self.needs_upstream, self.needs_excess, self.needs_power] = [false; 3];
    }

    #[inline]
    pub fn push(&mut self, stencil: &Stencil, link: CutLink, rule: &Linear) {
        let (index, first) = (self.len / LANES, self.len % LANES);
        let lanes = Four::of(|lane| lane as f64);
        let set =
            |old: Four, new: f64| lanes.if_below(Four::splat(first as f64), old, Four::splat(new));
        if first == 0 {
            self.quartets.push(Quartet::default());
        }
        let quartet = &mut self.quartets[index];
        quartet.byte[first..].fill(link.byte);
        quartet.incoming[first..].fill(link.incoming);
        quartet.outgoing[first..].fill(link.outgoing);
        quartet.held = set(quartet.held, link.held);
        quartet.upstream = set(quartet.upstream, link.upstream);
        quartet.factors = quartet.factors.zip(&rule.factors, set);
        self.needs_upstream |= link.upstream != 0.0;
        self.needs_excess |= counts(rule.factors.excess);
        self.needs_power |= counts(rule.factors.power);

        if rule.equilibrium.into_iter().any(counts) {
            self.equilibria.resize(index + 1, Equilibria::default());
            let (terms, i) = (&mut self.equilibria[index], usize::from(link.incoming));
            (0..3).for_each(|axis| terms.c[axis][first] = stencil.steps[i][axis] as i8);
            (0..2).for_each(|k| {
                terms.factors[k].lanes_mut()[first] = rule.equilibrium[k] * stencil.w[i]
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
        self.quartets[k / LANES].link(k % LANES)
    }

    #[inline]
    pub fn links(&self, range: Range<usize>) -> impl Iterator<Item = CutLink> {
        range.map(|k| self.link(k))
    }

    #[inline]
    pub fn held_mut(&mut self, k: usize) -> &mut f64 {
        &mut self.quartets[k / LANES].held.lanes_mut()[k % LANES]
    }

    #[inline]
    pub fn tally(&self, k: usize) -> Tally<f64> {
        let Tally { sent, leak } = &self.tallies[k / LANES];
        Tally { sent: sent.lane(k % LANES), leak: leak.lane(k % LANES) }
    }

    #[inline]
    pub fn tally_mut(&mut self, k: usize) -> Tally<&mut f64> {
        let Tally { sent, leak } = &mut self.tallies[k / LANES];
        Tally { sent: &mut sent.lanes_mut()[k % LANES], leak: &mut leak.lanes_mut()[k % LANES] }
    }

    /// The bytes that each step reads.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.quartets) + size_of_val(&*self.equilibria)
    }
}
