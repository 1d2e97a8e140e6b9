use memmap2::{MmapMut, MmapRaw};

use crate::simd::CACHE_LINE;
use crate::{Error, Result};

const PAGE: usize = 4096;
const HUGE_PAGE: usize = 2 << 20;

/// The type of the stored values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    Single,
    #[default]
    Double,
}

impl Format {
    pub fn of<T>() -> Self {
        if size_of::<T>() == size_of::<f32>() { Self::Single } else { Self::Double }
    }

    #[inline(always)]
    pub fn bytes(self) -> usize {
        if self == Self::Single { size_of::<f32>() } else { size_of::<f64>() }
    }

    /// The nearest value that can be stored.
    #[inline]
    pub fn round(self, value: f64) -> f64 {
        if self == Self::Single { f64::from(value as f32) } else { value }
    }
}

/// Calls a generic function with the stored type.
macro_rules! with_real {
    ($format:expr, $($function:ident).+ ($($argument:expr),* $(,)?)) => {
        match $format {
            $crate::engine::storage::Format::Single => $($function).+::<f32>($($argument),*),
            $crate::engine::storage::Format::Double => $($function).+::<f64>($($argument),*),
        }
    };
}
pub(in crate::engine) use with_real;

/// The distance between arrays of so many bytes. They are staggered against cache and TLB conflicts,
/// and against 4K aliasing: with 27 cache lines, no load of D3Q19 shares its place in a page with the
/// store just before it.
pub(super) fn staggered(bytes: usize) -> usize {
    (bytes.div_ceil(PAGE) | 1) * PAGE + 27 * CACHE_LINE
}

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
        let mut words = vec![0_u64; (len + CACHE_LINE).div_ceil(size_of::<u64>())];
        let first = words.as_mut_ptr().cast::<u8>();
        let start = first.wrapping_add(first.addr().next_multiple_of(CACHE_LINE) - first.addr());
        Self { start, len, _owner: Owner::Heap { _words: words } }
    }

    #[inline(always)]
    pub fn start(&self) -> *mut u8 {
        self.start
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// # Safety
    /// No other thread may write these bytes meanwhile.
    #[inline]
    pub unsafe fn copy_to(&self, at: usize, bytes: &mut [u8]) {
        assert!(at + bytes.len() <= self.len);
        // SAFETY: in bounds, and the caller rules out a race.
        unsafe { self.start.add(at).copy_to_nonoverlapping(bytes.as_mut_ptr(), bytes.len()) }
    }

    /// # Safety
    /// No other thread may use these bytes meanwhile.
    #[inline]
    pub unsafe fn copy_from(&self, at: usize, bytes: &[u8]) {
        assert!(at + bytes.len() <= self.len);
        // SAFETY: in bounds, and the caller rules out a race.
        unsafe { self.start.add(at).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) }
    }
}

/// # Safety
/// `at` must point to a value of this format that no other thread writes.
#[inline(always)]
pub(super) unsafe fn read(at: *const u8, format: Format) -> f64 {
    // SAFETY: by the contract.
    unsafe {
        match format {
            Format::Single => at.cast::<f32>().read().into(),
            Format::Double => at.cast::<f64>().read(),
        }
    }
}

/// # Safety
/// `at` must point to a value of this format that no other thread uses.
#[inline(always)]
pub(super) unsafe fn write(at: *mut u8, format: Format, value: f64) {
    // SAFETY: by the contract.
    unsafe {
        match format {
            Format::Single => at.cast::<f32>().write(value as f32),
            Format::Double => at.cast::<f64>().write(value),
        }
    }
}
