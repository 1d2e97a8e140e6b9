//! Asking for memory before it is used.

use std::ops::Range;

/// The bytes of a cache line, and of the widest register.
pub(crate) const CACHE_LINE: usize = 64;

/// Asks for the cache line at `address`, which need not be valid, in the cache of this `LEVEL`.
#[inline(always)]
pub fn prefetch<const LEVEL: u8>(address: *const impl Sized) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it never faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        match LEVEL {
            1 => _mm_prefetch(address.cast(), _MM_HINT_T0),
            _ => _mm_prefetch(address.cast(), _MM_HINT_T1),
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// From the start of its first cache line, so that steps of one line reach the last.
#[inline(always)]
pub(crate) fn whole_lines<X>(list: &[X]) -> Range<*const u8> {
    let Range { start, end } = list.as_ptr_range();
    let lead = if list.is_empty() { 0 } else { start.addr() % CACHE_LINE };
    start.cast::<u8>().wrapping_sub(lead)..end.cast()
}

/// Asks for all of a list, in the cache of this `LEVEL`.
#[inline(always)]
pub(crate) fn fetch_all<const LEVEL: u8>(list: &[impl Sized]) {
    let Range { mut start, end } = whole_lines(list);
    while start < end {
        prefetch::<LEVEL>(start);
        start = start.wrapping_add(CACHE_LINE);
    }
}

/// Asks for the start of a list. The processor finds the rest of a long one by itself.
#[inline(always)]
pub(crate) fn fetch_list<X>(list: &[X]) {
    fetch_all::<1>(&list[..list.len().min(16 * CACHE_LINE / size_of::<X>())]);
}
