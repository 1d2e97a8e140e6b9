//! Single values in the lines that a row owns in one step.

use std::marker::PhantomData;
use std::ops::Range;

use super::kernel::Lines;
use super::layout::{Offsets, Places};
use super::memory::add_to;
use crate::lattice::Flow;
use crate::simd::{Real, opaque};

pub(super) struct RowLines<'a, T> {
    start: *mut u8,
    places: &'a Places,
    flow: Lines,
    real: PhantomData<T>,
}

impl<'a, T: Real> RowLines<'a, T> {
    /// # Safety
    /// The lines must hold `T` and belong to this thread, and every node, byte and direction that
    /// the methods are given must lie in the row or be one of its ghosts.
    #[inline(always)]
    pub unsafe fn new(start: *mut u8, places: &'a Places, flow: Lines) -> Self {
        Self { start, places, flow, real: PhantomData }
    }

    #[inline(always)]
    fn within(&self, offsets: &Offsets, line: usize, byte: isize) -> *mut T {
        // SAFETY: see `new`.
        let offset = unsafe { *offsets.get_unchecked(line) };
        // Summed apart, the node's address is shared by all its lines.
        (opaque(self.start.wrapping_offset(byte) as isize) + offset) as *mut T
    }

    #[inline(always)]
    fn at(&self, line: usize, byte: isize) -> *mut T {
        self.within(&self.places.lines, line, byte)
    }

    #[inline(always)]
    fn slot(&self, byte: u32, i: u8) -> *mut T {
        self.within(&self.places.reads, i.into(), byte as isize)
    }

    #[inline(always)]
    pub fn before(&self, byte: u32, i: u8) -> f64 {
        // SAFETY: see `new`.
        unsafe { *self.slot(byte, i) }.as_()
    }

    /// Returns the value as it was stored.
    #[inline(always)]
    pub fn set_before(&self, byte: u32, i: u8, value: f64) -> f64 {
        let value = T::nearest(value);
        // SAFETY: see `new`.
        unsafe { *self.slot(byte, i) = value };
        value.as_()
    }

    #[inline(always)]
    pub fn written(&self, byte: u32, line: u8) -> f64 {
        // SAFETY: see `new`.
        unsafe { *self.at(line.into(), byte as isize) }.as_()
    }

    /// Each place is a line and a byte.
    #[inline(always)]
    pub fn copy(&self, from: (usize, isize), to: (usize, isize)) {
        // SAFETY: see `new`.
        unsafe { *self.at(to.0, to.1) = *self.at(from.0, from.1) }
    }

    /// Adds `amount` to the nodes `xs` of the line for rest.
    #[inline(always)]
    pub fn add(&self, rest: usize, xs: Range<usize>, amount: f64) {
        // SAFETY: see `new`.
        unsafe { add_to::<T>(self.at(rest, 0).add(xs.start).cast(), xs.len(), amount) }
    }

    #[inline(always)]
    pub fn flow(&self, byte: u32) -> Flow<f64> {
        // SAFETY: see `new`.
        let value = |line| unsafe { *self.flow.at::<T>(line, 0).byte_add(byte as usize) }.as_();
        Flow { excess: value(0), u: [value(1), value(2), value(3)] }
    }

    /// ρ − 1 and u of the first `count` nodes.
    pub fn flows(&self, count: usize) -> [&[T]; 4] {
        // SAFETY: see `new`.
        [0, 1, 2, 3].map(|k| unsafe { std::slice::from_raw_parts(self.flow.at::<T>(k, 0), count) })
    }
}
