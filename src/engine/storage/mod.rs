//! Where the populations live. No other room knows a byte or an offset.
//!
//! Each node of a strip has a *slot*, and each direction a *line* with a value for every slot. A step
//! reads f_i from the i-th line and writes f*_o, the opposite, back to it.

mod acceleration;
mod border;
mod dense;
mod map;
mod memory;
mod view;

use std::ops::Deref;

pub(crate) use acceleration::Acceleration;

pub(crate) use acceleration::Force;
pub(super) use border::Border;
pub(super) use map::Map;
pub(crate) use memory::Format;
use memory::Memory;
pub(super) use memory::{CACHE_LINE, with_real};
use rayon::prelude::*;

pub(crate) use view::{Buffer, Cells, CellsMut, Fields, Line, Runs, Source, Strip, View};

use super::domain::Domain;
use crate::Result;

use crate::simd::Real;

pub(super) struct Storage {
    map: Map,
    populations: Memory,
}

/// A strip in a step.
#[derive(Clone, Copy)]
pub(super) struct Visit<'a> {
    index: usize,
    step: u64,
    strip: Strip<'a>,
}

impl<'a> Visit<'a> {
    #[inline(always)]
    pub fn index(&self) -> usize {
        self.index
    }

    #[inline(always)]
    pub fn step(&self) -> u64 {
        self.step
    }

    /// What is worth fetching ahead of it.
    #[inline(always)]
    pub fn ahead(&self) -> Strip<'a> {
        self.strip
    }
}

impl Storage {
    pub fn new(domain: &Domain, format: Format, acceleration: &Acceleration) -> Result<Self> {
        let map = Map::new(domain, format, acceleration)?;
        Ok(Self { populations: Memory::zeroed(map.layout.bytes())?, map })
    }

    #[inline(always)]
    pub fn visit(&self, [y, z]: [usize; 2], step: u64) -> Visit<'_> {
        let index = y + self.strips()[0] * z;
        let (start, places) = self.layout.locate([y, z], step);
        Visit {
            index,
            step,
            strip: Strip::new(self.populations.start().wrapping_add(start), places),
        }
    }

    #[inline]
    fn visit_of(&self, strip: usize, step: u64) -> Visit<'_> {
        self.visit([strip % self.strips()[0], strip / self.strips()[0]], step)
    }

    /// The populations that a strip collides in its step.
    ///
    /// # Safety
    /// `T` must be the stored type. Until [`close`](Self::close), no other thread may use this strip,
    /// or a neighbour in another step. The view must only be given slots of this strip.
    #[inline(always)]
    pub unsafe fn open<'a, T: Real>(&self, visit: &Visit<'a>, _: &'a mut Buffer) -> View<'a, T> {
        // SAFETY: by the contract.
        unsafe { visit.strip.typed() }
    }

    /// Sends the collided populations on their way.
    #[inline(always)]
    pub fn close<T: Real>(&self, _: &Visit<'_>, view: View<'_, T>) {
        view.copy_ghosts();
    }

    /// The populations that a strip will collide in `step`, between two sweeps.
    #[inline]
    pub fn cells<'a>(&'a self, strip: usize, step: u64, _: &'a mut Buffer) -> Cells<'a> {
        // SAFETY: whatever writes borrows the storage exclusively.
        unsafe {
            Cells::new(self.visit_of(strip, step).strip, self.slot_count(strip), self.format())
        }
    }

    /// Changes those populations.
    pub fn edit(&mut self, strip: usize, step: u64, edit: impl FnOnce(&Map, &mut CellsMut<'_>)) {
        // SAFETY: the storage is borrowed exclusively.
        unsafe {
            self.edit_shared(strip, step, &mut Buffer::default(), |cells| edit(&self.map, cells))
        }
    }

    /// # Safety
    /// The caller must have the storage exclusively, and give each strip to one thread.
    pub unsafe fn edit_shared<R>(
        &self,
        strip: usize,
        step: u64,
        buffer: &mut Buffer,
        edit: impl FnOnce(&mut CellsMut<'_>) -> R,
    ) -> R {
        // SAFETY: no two strips share a value in one step.
        edit(&mut unsafe { CellsMut::new(self.cells(strip, step, buffer)) })
    }

    /// Changes the `chosen` strips in parallel, each with its own of the `items`, and at least so many
    /// to a thread.
    pub fn edit_each<X: Send>(
        &mut self,
        step: u64,
        (items, grain): (&mut [X], usize),
        chosen: impl Fn(&Map, usize, &X) -> bool + Sync,
        edit: impl Fn(&Map, usize, &mut X, &mut CellsMut<'_>) + Sync,
    ) {
        let (storage, map) = (&*self, &self.map);
        let items = items.par_iter_mut().enumerate().with_min_len(grain);
        items.filter(|(strip, item)| chosen(map, *strip, item)).for_each_init(
            Buffer::default,
            // SAFETY: the storage is borrowed exclusively, and each strip comes up once.
            |buffer, (strip, item)| unsafe {
                storage.edit_shared(strip, step, buffer, |cells| edit(map, strip, item, cells))
            },
        );
    }

    /// What crosses to each other rank.
    pub fn borders(&self, domain: &Domain) -> Vec<Border> {
        self.layout.borders(domain)
    }

    /// Copies what the strips at a border wrote in `step`.
    ///
    /// # Safety
    /// No other thread may use the populations meanwhile.
    pub unsafe fn pack(&self, border: &Border, step: u64, message: &mut [u8]) {
        // SAFETY: by the contract.
        unsafe { border.pack(&self.populations, step, message) }
    }

    /// Puts what the neighbour wrote in `step` where the next one reads it.
    ///
    /// # Safety
    /// No other thread may use the populations meanwhile.
    pub unsafe fn unpack(&self, border: &Border, step: u64, message: &[u8]) {
        // SAFETY: by the contract.
        unsafe { border.unpack(&self.populations, step, message) }
    }

    pub fn bytes(&self) -> usize {
        self.populations.len() + self.map.bytes()
    }
}

impl Deref for Storage {
    type Target = Map;

    #[inline(always)]
    fn deref(&self) -> &Map {
        &self.map
    }
}
