//! What the kernel is given, and what it leaves behind.

use std::ops::Range;

use crate::engine::storage::{Fields, Force, Strip};
use crate::lattice::Flow;
use crate::simd::Real;

/// The lines of the flow: ρ − 1, the three of u, and ρ u·g.
pub(in crate::engine) const DELTA_RHO: usize = 0;
pub(in crate::engine) const VELOCITY: usize = 1;
pub(in crate::engine) const POWER: usize = 4;

/// Some slots that fill whole registers of any width.
#[derive(Clone, Copy, Default)]
pub(in crate::engine) struct Idle {
    first: u32,
    count: u32,
}

impl Idle {
    const WIDEST: u32 = 16;

    /// The most that lie among these `slots`.
    pub fn among(slots: Range<u32>) -> Self {
        let first = slots.start.next_multiple_of(Self::WIDEST);
        Self { first, count: (slots.end - slots.end % Self::WIDEST).saturating_sub(first) }
    }

    #[inline(always)]
    pub(super) fn holds(self, slot: usize) -> bool {
        (slot as u32).wrapping_sub(self.first) < self.count
    }
}

/// One step of one strip.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub(super) strip: Strip<'a>,
    /// The slots to update. Each run starts on a cache line, and no two share one.
    pub(super) runs: &'a [Range<u32>],
    pub(super) force: Force<'a>,
    /// Where to leave the flow if it is wanted, and whether that includes u.
    pub(super) flow: Option<(Fields<'a>, bool)>,
    /// The slots whose flow is not wanted even so.
    pub(super) idle: Idle,
    /// The strip that comes next.
    pub(super) next: Strip<'a>,
}

impl<'a> Job<'a> {
    #[inline(always)]
    pub(in crate::engine) fn new(
        [strip, next]: [Strip<'a>; 2],
        runs: &'a [Range<u32>],
        force: Force<'a>,
        (flow, idle): (Option<(Fields<'a>, bool)>, Idle),
    ) -> Self {
        Self { strip, runs, force, flow, idle, next }
    }
}

/// The flow that a job has left.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Flows<'a, T>([&'a [T]; POWER + 1]);

impl<'a, T: Real> Flows<'a, T> {
    /// # Safety
    /// The lines must hold so many slots of `T` that nobody writes meanwhile, and the methods must only
    /// be given those slots.
    #[inline(always)]
    pub unsafe fn new(fields: Fields<'a>, slots: usize) -> Self {
        // SAFETY: by the contract.
        Self(std::array::from_fn(|line| unsafe { fields.line(line, slots) }))
    }

    #[inline(always)]
    pub fn line(&self, line: usize) -> &'a [T] {
        self.0[line]
    }

    #[inline(always)]
    pub fn value(&self, line: usize, slot: usize) -> T {
        // SAFETY: see `new`.
        unsafe { *self.0[line].get_unchecked(slot) }
    }

    #[inline(always)]
    pub fn at(&self, slot: usize) -> Flow<f64> {
        let value = |line| self.value(line, slot).as_();
        let u = [value(VELOCITY), value(VELOCITY + 1), value(VELOCITY + 2)];
        Flow { delta_rho: value(DELTA_RHO), u }
    }
}
