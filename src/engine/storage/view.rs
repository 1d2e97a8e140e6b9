//! Typed views of the lines that a strip owns in one step.

use std::marker::PhantomData;
use std::ops::Range;

use smallvec::SmallVec;

use super::memory::{self, Format, Memory};
use crate::lattice::{MAX_Q, Stencil};
use crate::reused::Reusable;
use crate::simd::{CACHE_LINE, Real, Register, opaque, prefetch, with_best};

/// The start of each line, in bytes from the strip's start.
pub(super) type Offsets = [isize; MAX_Q];

/// Each ghost, and the value that it copies after the collision. D3Q27 has 18 lines that move along x.
pub(super) type Ghosts = SmallVec<[[isize; 2]; 18]>;

/// The slots that a step updates. On the heap, they would cost each step a page look-up.
pub type Runs = SmallVec<[Range<u32>; 6]>;

/// Where a strip's first slot finds each population.
pub(super) struct Places {
    /// The lines, which is where it writes.
    lines: Offsets,
    /// The bytes by which it reads upstream along x.
    shift: isize,
    /// Where it reads f_i.
    reads: Offsets,
    /// The same two for the opposite of each direction, which spares a link a look-up.
    opposite_lines: Offsets,
    opposite_reads: Offsets,
    ghosts: Ghosts,
}

impl Places {
    pub fn new(stencil: &Stencil, lines: Offsets, shift: isize, ghosts: Ghosts) -> Self {
        let reads = std::array::from_fn(|i| lines[i] - stencil.steps[i][0] as isize * shift);
        let [opposite_lines, opposite_reads] =
            [lines, reads].map(|of| stencil.opposite.map(|o| of[o]));
        Self { lines, shift, reads, opposite_lines, opposite_reads, ghosts }
    }

    /// Lines so many bytes apart, in which nothing moves.
    pub fn still(stencil: &Stencil, pitch: usize) -> Self {
        let line = |i: usize| if i < stencil.directions { (i * pitch) as isize } else { 0 };
        Self::new(stencil, std::array::from_fn(line), 0, Ghosts::new())
    }

    pub fn line(&self, i: usize) -> isize {
        self.lines[i]
    }
}

/// The lines of a strip, of either type. It can only fetch them.
#[derive(Clone, Copy)]
pub struct Strip<'a> {
    start: *mut u8,
    places: &'a Places,
}

impl<'a> Strip<'a> {
    #[inline(always)]
    pub(super) fn new(start: *mut u8, places: &'a Places) -> Self {
        Self { start, places }
    }

    #[inline(always)]
    pub(super) fn start(&self) -> *mut u8 {
        self.start
    }

    /// # Safety
    /// The lines must hold `T` and belong to this thread, and every slot and direction that the view is
    /// given must lie in the strip. A register may reach into the padding, up to the end of a cache line.
    #[inline(always)]
    pub unsafe fn typed<T: Real>(self) -> View<'a, T> {
        View { strip: self, real: PhantomData }
    }

    #[inline(always)]
    pub fn cursor<T>(&self, slot: usize) -> Cursor<'a, T> {
        let at = opaque(self.start.wrapping_add(slot * size_of::<T>()) as isize);
        Cursor { at, lines: PhantomData }
    }

    /// Read anew each time, the lines take no registers.
    #[inline(always)]
    pub fn line(&self, i: usize) -> Line {
        // SAFETY: it is behind a reference.
        Line(unsafe { std::ptr::read_volatile(&self.places.lines[i]) })
    }

    /// So many lines from the `first` on.
    #[inline(always)]
    pub fn lines(&self, first: usize, count: usize) -> impl Fn(usize) -> Line + 'a {
        let lines = &self.places.lines[first..][..count];
        // SAFETY: as above.
        move |k| Line(unsafe { std::ptr::read_volatile(&lines[k]) })
    }
}

/// One of a strip's lines.
#[derive(Clone, Copy)]
pub struct Line(isize);

/// A slot, in any line of a strip.
#[derive(Clone, Copy)]
pub struct Cursor<'a, T> {
    at: isize,
    lines: PhantomData<&'a T>,
}

impl<T> Cursor<'_, T> {
    /// Asks for the cache line that lies so many of them further on.
    #[inline(always)]
    pub fn fetch<const LEVEL: u8>(self, line: Line, ahead: isize) {
        prefetch::<LEVEL>((self.at + line.0 + ahead * CACHE_LINE as isize) as *const u8);
    }
}

/// Where a register of nodes finds its populations, by their step along x.
#[derive(Clone, Copy)]
pub struct Source<'a, T>([isize; 3], PhantomData<&'a T>);

impl<T> Source<'_, T> {
    #[inline(always)]
    pub fn load<R: Register<Real = T>>(self, line: Line, step: i32) -> R {
        // SAFETY: only a view makes a source; see `Strip::typed`.
        unsafe { R::load((self.0[(step + 1) as usize] + line.0) as *const T) }
    }
}

/// Where it leaves them.
#[derive(Clone, Copy)]
pub struct Target<'a, T>(Cursor<'a, T>);

impl<'a, T> Target<'a, T> {
    #[inline(always)]
    pub fn store<R: Register<Real = T>>(self, line: Line, value: R) {
        // SAFETY: only a view makes a target; see `Strip::typed`.
        unsafe { value.store((self.0.at + line.0) as *mut T) }
    }

    #[inline(always)]
    pub fn cursor(self) -> Cursor<'a, T> {
        self.0
    }
}

/// The populations of a strip during its step.
#[derive(Clone, Copy)]
pub struct View<'a, T> {
    strip: Strip<'a>,
    real: PhantomData<T>,
}

impl<'a, T: Real> View<'a, T> {
    #[inline(always)]
    pub fn strip(&self) -> Strip<'a> {
        self.strip
    }

    #[inline(always)]
    pub fn source(&self, slot: usize) -> Source<'a, T> {
        let (at, shift) = (self.strip.cursor::<T>(slot).at, self.strip.places.shift);
        Source([opaque(at + shift), at, opaque(at - shift)], PhantomData)
    }

    #[inline(always)]
    pub fn target(&self, slot: usize) -> Target<'a, T> {
        Target(self.strip.cursor(slot))
    }

    #[inline(always)]
    fn at(&self, offsets: &Offsets, slot: usize, i: u8) -> *mut T {
        // SAFETY: see `Strip::typed`.
        let offset = unsafe { *offsets.get_unchecked(usize::from(i)) };
        // Summed apart, the slot's address is shared by all its lines.
        (self.strip.cursor::<T>(slot).at + offset) as *mut T
    }

    #[inline(always)]
    fn get(&self, offsets: &Offsets, slot: usize, i: u8) -> T {
        // SAFETY: see `Strip::typed`.
        unsafe { *self.at(offsets, slot, i) }
    }

    /// f_i.
    #[inline(always)]
    pub fn before(&self, slot: usize, i: u8) -> T {
        self.get(&self.strip.places.reads, slot, i)
    }

    #[inline(always)]
    pub fn set_before(&self, slot: usize, i: u8, value: T) {
        // SAFETY: see `Strip::typed`.
        unsafe { *self.at(&self.strip.places.reads, slot, i) = value }
    }

    /// f_o, the opposite of f_i.
    #[inline(always)]
    pub fn opposite_before(&self, slot: usize, i: u8) -> T {
        self.get(&self.strip.places.opposite_reads, slot, i)
    }

    /// f*_i.
    #[inline(always)]
    pub fn after(&self, slot: usize, i: u8) -> T {
        self.get(&self.strip.places.opposite_lines, slot, i)
    }

    #[inline(always)]
    pub fn set_after(&self, slot: usize, i: u8, value: T) {
        // SAFETY: see `Strip::typed`.
        unsafe { *self.at(&self.strip.places.opposite_lines, slot, i) = value }
    }

    /// All f_i of a node.
    #[inline(always)]
    pub fn read_before(&self, slot: usize, f: &mut [f64]) {
        self.read(&self.strip.places.reads, slot, f);
    }

    /// All f*_i of a node.
    #[inline(always)]
    pub fn read_after(&self, slot: usize, f: &mut [f64]) {
        self.read(&self.strip.places.opposite_lines, slot, f);
    }

    #[inline(always)]
    fn read(&self, offsets: &Offsets, slot: usize, f: &mut [f64]) {
        let at = self.strip.cursor::<T>(slot).at;
        for (f, &offset) in f.iter_mut().zip(offsets) {
            // SAFETY: see `Strip::typed`. Hidden from the compiler, the loads do not become slow gathers.
            *f = unsafe { std::ptr::read_volatile((at + offset) as *const T) }.as_();
        }
    }

    /// f*_o.
    #[inline(always)]
    pub fn opposite_after(&self, slot: usize, i: u8) -> T {
        self.get(&self.strip.places.lines, slot, i)
    }

    /// Adds `amount` to f_i of the `slots`.
    #[inline(always)]
    pub fn add(&self, slots: Range<usize>, i: u8, amount: f64) {
        let first = self.at(&self.strip.places.reads, slots.start, i);
        // SAFETY: see `Strip::typed`.
        let values = unsafe { std::slice::from_raw_parts_mut(first, slots.len()) };
        with_best!(for value in values {
            *value = *value + T::nearest(amount);
        })
    }

    /// Closes the x faces.
    #[inline(always)]
    pub(super) fn copy_ghosts(&self) {
        let at = |offset: isize| self.strip.start.wrapping_offset(offset).cast::<T>();
        for &[ghost, source] in &self.strip.places.ghosts {
            // SAFETY: see `Strip::typed`.
            unsafe { *at(ghost) = *at(source) }
        }
    }
}

/// The populations of a strip between two sweeps, checked and in `f64`.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    strip: Strip<'a>,
    slots: usize,
    format: Format,
}

impl<'a> Cells<'a> {
    /// # Safety
    /// The strip must have so many slots of this format, which nobody writes meanwhile.
    #[inline]
    pub(super) unsafe fn new(strip: Strip<'a>, slots: usize, format: Format) -> Self {
        Self { strip, slots, format }
    }

    #[inline(always)]
    fn at(&self, offset: isize, slot: usize) -> *mut u8 {
        assert!(slot < self.slots);
        self.strip.start.wrapping_offset(offset).wrapping_add(slot * self.format.bytes())
    }

    #[inline(always)]
    pub fn format(&self) -> Format {
        self.format
    }

    /// f_i.
    #[inline(always)]
    pub fn get(&self, slot: usize, i: usize) -> f64 {
        // SAFETY: in bounds, and see `new`.
        unsafe { memory::read(self.at(self.strip.places.reads[i], slot), self.format) }
    }

    /// f_i of the slots from the `first` on.
    #[inline]
    pub fn read(&self, first: usize, i: usize, values: &mut [f64]) {
        assert!(first + values.len() <= self.slots);
        let start = self.at(self.strip.places.reads[i], first);
        for (k, value) in values.iter_mut().enumerate() {
            // SAFETY: in bounds, and see `new`.
            *value = unsafe { memory::read(start.add(k * self.format.bytes()), self.format) };
        }
    }
}

pub struct CellsMut<'a>(Cells<'a>);

impl<'a> CellsMut<'a> {
    /// # Safety
    /// Nobody else may use the cells meanwhile.
    #[inline]
    pub(super) unsafe fn new(cells: Cells<'a>) -> Self {
        Self(cells)
    }

    #[inline(always)]
    pub fn shared(&self) -> Cells<'_> {
        self.0
    }

    #[inline(always)]
    pub fn set(&mut self, slot: usize, i: usize, value: f64) {
        let at = self.0.at(self.0.strip.places.reads[i], slot);
        // SAFETY: in bounds, and see `new`.
        unsafe { memory::write(at, self.0.format, value) }
    }

    /// Adds `amount` to f_i of the `slots`.
    pub fn add(&mut self, slots: Range<usize>, i: usize, amount: f64) {
        assert!(slots.end <= self.0.slots && i < MAX_Q);
        // SAFETY: in bounds and of this type, and see `new`.
        unsafe {
            match self.0.format {
                Format::Single => self.0.strip.typed::<f32>().add(slots, i as u8, amount),
                Format::Double => self.0.strip.typed::<f64>().add(slots, i as u8, amount),
            }
        }
    }
}

/// Lines of values that are no populations: a force, or the flow that a collision leaves behind.
#[derive(Clone, Copy)]
pub struct Fields<'a> {
    start: *mut u8,
    pitch: usize,
    memory: PhantomData<&'a Memory>,
}

impl<'a> Fields<'a> {
    #[inline(always)]
    pub(super) fn new(memory: &'a Memory, first: usize, pitch: usize) -> Self {
        Self { start: memory.start().wrapping_add(first), pitch, memory: PhantomData }
    }

    /// # Safety
    /// The line must exist, hold this type and reach beyond the register, and no other thread may write it.
    #[inline(always)]
    pub unsafe fn load<R: Register>(&self, line: usize, slot: usize) -> R {
        // SAFETY: by the contract.
        unsafe { R::load(self.at(line, slot)) }
    }

    /// # Safety
    /// As for [`load`](Self::load), and no other thread may read it.
    #[inline(always)]
    pub unsafe fn store<R: Register>(&self, line: usize, slot: usize, value: R) {
        // SAFETY: by the contract.
        unsafe { value.store(self.at(line, slot)) }
    }

    /// # Safety
    /// As for [`load`](Self::load), for so many slots, and nobody may write it meanwhile.
    #[inline(always)]
    pub unsafe fn line<T>(&self, line: usize, slots: usize) -> &'a [T] {
        // SAFETY: by the contract.
        unsafe { std::slice::from_raw_parts(self.at(line, 0), slots) }
    }

    #[inline(always)]
    fn at<T>(&self, line: usize, slot: usize) -> *mut T {
        self.start.wrapping_add(line * self.pitch).cast::<T>().wrapping_add(slot)
    }
}

/// Lines of its own, for one thread. It is empty until it is first fitted.
#[derive(Default)]
pub struct Buffer(Option<Box<Room>>);

struct Room {
    stencil: &'static Stencil,
    memory: Memory,
    places: Places,
    pitch: usize,
    format: Format,
    /// The strip that it holds a copy of, for readers.
    copy_of: Option<usize>,
}

impl Reusable for Buffer {}

impl Buffer {
    /// A line for each direction, of so many slots.
    pub fn new(stencil: &'static Stencil, slots: usize, format: Format) -> Self {
        let pitch = Self::pitch(slots, format);
        let memory = Memory::on_heap(stencil.directions * pitch);
        Self(Some(Box::new(Room {
            stencil,
            memory,
            places: Places::still(stencil, pitch),
            pitch,
            format,
            copy_of: None,
        })))
    }

    /// Itself, once it has such lines.
    #[inline(always)]
    pub fn fitted(&mut self, stencil: &'static Stencil, slots: usize, format: Format) -> &mut Self {
        if self.pitch_for(stencil, format) != Self::pitch(slots, format) {
            *self = Self::new(stencil, slots, format);
        }
        self
    }

    /// The same with lines that may be longer.
    pub fn with_room(
        &mut self,
        stencil: &'static Stencil,
        slots: usize,
        format: Format,
    ) -> &mut Self {
        self.fitted(stencil, slots.max(self.pitch_for(stencil, format) / format.bytes()), format)
    }

    /// Zero if it was made for others.
    #[inline(always)]
    fn pitch_for(&self, stencil: &Stencil, format: Format) -> usize {
        let room = self
            .0
            .as_ref()
            .filter(|room| std::ptr::eq(room.stencil, stencil) && room.format == format);
        room.map_or(0, |room| room.pitch)
    }

    /// Notes which strip it holds, and returns whether it held that one already.
    #[inline]
    pub(super) fn holds(&mut self, strip: Option<usize>) -> bool {
        self.0.as_mut().is_some_and(|room| std::mem::replace(&mut room.copy_of, strip) == strip)
    }

    /// An odd number of cache lines, against cache conflicts.
    pub(super) fn pitch(slots: usize, format: Format) -> usize {
        ((slots * format.bytes()).div_ceil(CACHE_LINE) | 1) * CACHE_LINE
    }

    #[inline(always)]
    fn room(&self) -> &Room {
        self.0.as_deref().expect("the buffer has been fitted")
    }

    #[inline(always)]
    pub fn strip(&mut self) -> Strip<'_> {
        Strip::new(self.room().memory.start(), &self.room().places)
    }

    #[inline(always)]
    pub fn fields(&mut self) -> Fields<'_> {
        Fields::new(&self.room().memory, 0, self.room().pitch)
    }

    pub fn cells(&mut self) -> CellsMut<'_> {
        let Room { pitch, format, .. } = *self.room();
        CellsMut(Cells { strip: self.strip(), slots: pitch / format.bytes(), format })
    }
}
