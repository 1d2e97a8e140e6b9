//! Where the populations live. No other room knows a byte or an offset.
//!
//! Each node of a strip has a *slot*, and each direction a *line* with a value for every slot. A step
//! reads f_i from the i-th line and writes f*_o, the opposite, back to it.

mod acceleration;
mod border;
mod choice;
mod dense;
mod map;
mod memory;
mod moves;
mod sparse;
mod view;

use std::ops::Deref;

pub(crate) use acceleration::Acceleration;

pub(crate) use acceleration::Force;
pub(super) use border::Border;
pub use choice::Storage;
pub(super) use map::Map;
use map::{Layout, by_layout};
pub(crate) use memory::Format;
use memory::Memory;
pub(super) use memory::with_real;
pub(super) use sparse::MOST_VALUES;
use sparse::Sparse;

pub(crate) use view::{Buffer, Cells, CellsMut, Fields, Line, Runs, Source, Strip, View};

use super::comm::Communicator;
use super::domain::Domain;
use crate::Result;
use crate::parallel;

use crate::simd::Real;

pub(super) struct Store {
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

impl Store {
    pub fn new(
        domain: &Domain,
        storage: Storage,
        format: Format,
        acceleration: &Acceleration,
    ) -> Result<Self> {
        let map = Map::new(domain, storage, format, acceleration)?;
        let bytes = by_layout!(map, it => it.population_bytes(), it.population_bytes());
        Ok(Self { populations: Memory::zeroed(bytes)?, map })
    }

    /// Brings an acceleration that varies in time to this `step`.
    pub fn set_time(&mut self, step: u64) -> Result<()> {
        self.map.set_time(step)
    }

    #[inline(always)]
    pub fn visit(&self, [y, z]: [usize; 2], step: u64) -> Visit<'_> {
        let index = y + self.strips()[0] * z;
        let (start, places) = by_layout!(self.map, it => it.locate([y, z], step), it.locate(index));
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

    /// The layout, if a strip's populations lie scattered in this step.
    #[inline(always)]
    fn scattered(&self, step: u64) -> Option<&Sparse> {
        if let Layout::Sparse(sparse) = &self.map.layout
            && step % 2 == 1
        {
            Some(sparse)
        } else {
            None
        }
    }

    /// One that [`open`](Self::open) need not enlarge.
    pub fn buffer(&self) -> Buffer {
        let mut buffer = Buffer::default();
        if let Some(sparse) = self.scattered(1) {
            sparse.fit(&mut buffer);
        }
        buffer
    }

    /// # Safety
    /// The `lines` must be those of a buffer that was fitted to this layout. No other thread may use them, or
    /// the strip's populations.
    #[inline(always)]
    unsafe fn copy<const GATHER: bool>(&self, sparse: &Sparse, strip: usize, lines: Strip<'_>) {
        let (moves, stored, buffer) =
            (sparse.moves(strip), self.populations.start(), lines.start());
        // SAFETY: by the contract, and the moves were planned for this memory.
        unsafe {
            match self.format() {
                Format::Single => moves.copy::<f32, GATHER>(stored.cast(), buffer.cast()),
                Format::Double => moves.copy::<f64, GATHER>(stored.cast(), buffer.cast()),
            }
        }
    }

    /// The populations that a strip collides in its step.
    ///
    /// # Safety
    /// `T` must be the stored type. Until [`close`](Self::close), no other thread may use this strip,
    /// or a neighbour in another step. The view must only be given slots of this strip.
    #[inline(always)]
    pub unsafe fn open<'a, T: Real>(
        &self,
        visit: &Visit<'a>,
        buffer: &'a mut Buffer,
    ) -> View<'a, T> {
        let mut lines = visit.strip;
        if let Some(sparse) = self.scattered(visit.step) {
            lines = sparse.fit(buffer).strip();
            // SAFETY: by the contract.
            unsafe { self.copy::<true>(sparse, visit.index, lines) };
        }
        // SAFETY: by the contract.
        unsafe { lines.typed() }
    }

    /// Sends the collided populations on their way.
    ///
    /// # Safety
    /// The view must be the one that [`open`](Self::open) gave for this visit.
    #[inline(always)]
    pub unsafe fn close<T: Real>(&self, visit: &Visit<'_>, view: View<'_, T>) {
        match self.scattered(visit.step) {
            // SAFETY: by the contract.
            Some(sparse) => unsafe { self.copy::<false>(sparse, visit.index, view.strip()) },
            None => view.copy_ghosts(),
        }
    }

    /// The populations that a strip will collide in `step`, between two sweeps. A `buffer` must not outlive a
    /// change of them.
    #[inline]
    pub fn cells<'a>(&'a self, strip: usize, step: u64, buffer: &'a mut Buffer) -> Cells<'a> {
        let mut lines = self.visit_of(strip, step).strip;
        if let Some(sparse) = self.scattered(step) {
            let is_there = sparse.fit(buffer).holds(Some(strip));
            lines = buffer.strip();
            if !is_there {
                // SAFETY: the buffer is fitted, and whatever writes borrows the storage exclusively.
                unsafe { self.copy::<true>(sparse, strip, lines) };
            }
        }
        // SAFETY: as above.
        unsafe { Cells::new(lines, self.slot_count(strip), self.format()) }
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
        let result = edit(&mut unsafe { CellsMut::new(self.cells(strip, step, buffer)) });
        if let Some(sparse) = self.scattered(step) {
            buffer.holds(None);
            // SAFETY: as above, and `cells` has fitted the buffer.
            unsafe { self.copy::<false>(sparse, strip, buffer.strip()) };
        }
        result
    }

    /// Changes the `chosen` strips in parallel, each with its own of the `items`, and at least so many
    /// to a thread, which has some scratch.
    pub fn edit_each<X: Send, S: Default>(
        &mut self,
        step: u64,
        (items, grain): (&mut [X], usize),
        chosen: impl Fn(&Map, usize, &X) -> bool + Sync,
        edit: impl Fn((&Map, &mut S), usize, &mut X, &mut CellsMut<'_>) + Sync,
    ) {
        let (storage, map) = (&*self, &self.map);
        parallel::spread(items, grain, |first, items| {
            let (buffer, scratch) = &mut <(Buffer, S)>::default();
            for (strip, item) in
                (first..).zip(items).filter(|(strip, item)| chosen(map, *strip, item))
            {
                // SAFETY: the storage is borrowed exclusively, and each strip comes up once.
                unsafe {
                    storage.edit_shared(strip, step, buffer, |cells| {
                        edit((map, scratch), strip, item, cells)
                    })
                }
            }
        });
    }

    /// What crosses to each other rank.
    pub fn borders(&self, domain: &Domain, comm: &Communicator) -> Vec<Border> {
        by_layout!(self.map, it => it.borders(domain), it.borders(domain, comm))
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

impl Deref for Store {
    type Target = Map;

    #[inline(always)]
    fn deref(&self) -> &Map {
        &self.map
    }
}
