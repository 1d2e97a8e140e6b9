use std::ops::Range;

use memmap2::{MmapMut, MmapRaw};

use super::layout::LINE;
use super::with_real;
use crate::simd::Real;
use crate::{Error, Result};

const HUGE_PAGE: usize = 2 << 20;

/// Zeroed bytes that start on a cache line, reached only through raw pointers.
pub(super) struct Memory {
    start: *mut u8,
    len: usize,
    _owner: Owner,
}

enum Owner {
    Heap {
        _words: Vec<u64>,
    },
    /// Pages are placed when a thread first writes to them.
    Mapped {
        _pages: MmapRaw,
    },
}

// SAFETY: the bytes are owned, and every access through `start` is itself `unsafe`.
unsafe impl Send for Memory {}
// SAFETY: as above.
unsafe impl Sync for Memory {}

impl Memory {
    pub fn zeroed(len: usize) -> Result<Self> {
        if len < HUGE_PAGE {
            return Ok(Self::on_heap(len));
        }
        let pages = MmapMut::map_anon(len).map_err(|refusal| {
            let problem =
                format!("the system refused {:.1} GB of memory ({refusal})", len as f64 / 1e9);
            Error::setup(problem, "use a smaller grid, or f32")
        })?;
        // With Q streams at once, small pages overflow the TLB. This is only a hint.
        #[cfg(target_os = "linux")]
        let _ = pages.advise(memmap2::Advice::HugePage);
        let pages = MmapRaw::from(pages);
        Ok(Self { start: pages.as_mut_ptr(), len, _owner: Owner::Mapped { _pages: pages } })
    }

    pub fn on_heap(len: usize) -> Self {
        let mut words = vec![0_u64; (len + LINE).div_ceil(size_of::<u64>())];
        let first = words.as_mut_ptr().cast::<u8>();
        let start = first.wrapping_add(first.addr().next_multiple_of(LINE) - first.addr());
        Self { start, len, _owner: Owner::Heap { _words: words } }
    }

    pub fn start(&self) -> *mut u8 {
        self.start
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The value that starts at byte `at`, for code outside the sweep.
    #[inline]
    pub fn get(&self, at: usize, value_size: usize) -> f64 {
        assert!(at + value_size <= self.len && at.is_multiple_of(size_of::<f32>()));
        let value = self.start.wrapping_add(at);
        // SAFETY: in bounds, and shared references write only inside a sweep, which needs the
        // engine exclusively.
        unsafe {
            if value_size == size_of::<f32>() {
                f64::from(value.cast::<f32>().read())
            } else {
                value.cast::<f64>().read_unaligned()
            }
        }
    }

    /// Adds `amount` to the values `xs` of the line that starts at byte `at`.
    ///
    /// # Safety
    /// No other thread may use these values meanwhile.
    pub unsafe fn add_shared(&self, at: usize, xs: Range<usize>, value_size: usize, amount: f64) {
        assert!(at + xs.end * value_size <= self.len && at.is_multiple_of(value_size));
        let first = self.start.wrapping_add(at + xs.start * value_size);
        // SAFETY: in bounds and aligned, and the caller rules out a race.
        unsafe { with_real!(value_size, add_to(first, xs.len(), amount)) }
    }

    pub fn copy_to(&self, at: usize, bytes: &mut [u8]) {
        assert!(at + bytes.len() <= self.len);
        // SAFETY: in bounds, and as in `get`.
        unsafe { self.start.add(at).copy_to_nonoverlapping(bytes.as_mut_ptr(), bytes.len()) }
    }

    /// # Safety
    /// No other thread may use these bytes meanwhile.
    pub unsafe fn copy_from(&self, at: usize, bytes: &[u8]) {
        assert!(at + bytes.len() <= self.len);
        // SAFETY: in bounds, and the caller rules out a race.
        unsafe { self.start.add(at).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) }
    }

    #[inline]
    pub fn set(&mut self, at: usize, value_size: usize, value: f64) {
        // SAFETY: the memory is borrowed exclusively.
        unsafe { self.set_shared(at, value_size, value) }
    }

    /// # Safety
    /// No other thread may use this value meanwhile.
    #[inline]
    pub unsafe fn set_shared(&self, at: usize, value_size: usize, value: f64) {
        assert!(at + value_size <= self.len && at.is_multiple_of(size_of::<f32>()));
        let target = self.start.wrapping_add(at);
        // SAFETY: in bounds, and the caller rules out a race.
        unsafe {
            if value_size == size_of::<f32>() {
                target.cast::<f32>().write(value as f32);
            } else {
                target.cast::<f64>().write_unaligned(value);
            }
        }
    }
}

/// # Safety
/// The `count` values of `T` from `first` on must belong to this thread.
#[inline(always)]
pub(super) unsafe fn add_to<T: Real>(first: *mut u8, count: usize, amount: f64) {
    // SAFETY: by the contract.
    let values = unsafe { std::slice::from_raw_parts_mut(first.cast::<T>(), count) };
    values.iter_mut().for_each(|value| *value = *value + T::nearest(amount));
}

/// `value` rounded to the stored type.
#[inline]
pub(super) fn as_stored(value: f64, value_size: usize) -> f64 {
    if value_size == size_of::<f32>() { f64::from(value as f32) } else { value }
}
