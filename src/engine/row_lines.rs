//! Single values in the lines that a row owns in one step.

use std::marker::PhantomData;
use std::ops::Range;

use super::bulk::{EXCESS, Lines, VELOCITY};
use super::layout::{Offsets, Places};
use super::memory::add_to;
use crate::lattice::Flow;
use crate::simd::{Real, opaque};

#[derive(Clone, Copy)]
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
    fn slot(&self, byte: usize, i: u8) -> *mut T {
        self.within(&self.places.reads, i.into(), byte as isize)
    }

    #[inline(always)]
    pub fn before(&self, byte: usize, i: u8) -> T {
        // SAFETY: see `new`.
        unsafe { *self.slot(byte, i) }
    }

    #[inline(always)]
    pub fn set_before(&self, byte: usize, i: u8, value: T) {
        // SAFETY: see `new`.
        unsafe { *self.slot(byte, i) = value }
    }

    /// f_o, the opposite of f_i.
    #[inline(always)]
    pub fn opposite_before(&self, byte: usize, i: u8) -> T {
        // SAFETY: see `new`.
        unsafe { *self.within(&self.places.opposite_reads, i.into(), byte as isize) }
    }

    /// f*_i.
    #[inline(always)]
    pub fn after(&self, byte: usize, i: u8) -> T {
        // SAFETY: see `new`.
        unsafe { *self.within(&self.places.opposite_lines, i.into(), byte as isize) }
    }

    /// f*_o.
    #[inline(always)]
    pub fn opposite_after(&self, byte: usize, i: u8) -> T {
        // SAFETY: see `new`.
        unsafe { *self.at(i.into(), byte as isize) }
    }

    /// Closes the x faces.
    #[inline(always)]
    pub fn copy_ghosts(&self) {
        let at = |offset: isize| self.start.wrapping_offset(offset).cast::<T>();
        for &[ghost, source] in &self.places.ghosts {
            // SAFETY: see `new`.
            unsafe { *at(ghost) = *at(source) }
        }
    }

    /// Adds `amount` to the nodes `xs` of the line for rest.
    #[inline(always)]
    pub fn add(&self, rest: usize, xs: Range<usize>, amount: f64) {
        // SAFETY: see `new`.
        unsafe { add_to::<T>(self.at(rest, 0).add(xs.start).cast(), xs.len(), amount) }
    }

    /// A value that the kernel left in the scratch.
    #[inline(always)]
    pub fn flow_value(&self, line: usize, byte: usize) -> T {
        // SAFETY: see `new`.
        unsafe { *self.flow.at::<T>(line, byte) }
    }

    #[inline(always)]
    pub fn flow(&self, byte: usize) -> Flow<f64> {
        let value = |line| self.flow_value(line, byte).as_();
        Flow {
            excess: value(EXCESS),
            u: [value(VELOCITY), value(VELOCITY + 1), value(VELOCITY + 2)],
        }
    }

    /// ρ − 1 and u of the first `count` nodes.
    pub fn flows(&self, count: usize) -> [&[T]; 4] {
        // SAFETY: see `new`.
        let line = |k| unsafe { std::slice::from_raw_parts(self.flow.at::<T>(k, 0), count) };
        [EXCESS, VELOCITY, VELOCITY + 1, VELOCITY + 2].map(line)
    }
}
