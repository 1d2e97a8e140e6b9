//! The memory and caches of this machine, as far as Linux tells. Elsewhere, defaults stand in.

use std::fs::read_to_string;
use std::sync::LazyLock;

use crate::geometry::Grid;
use crate::{Error, Result};

/// The bytes of cache that one thread can count on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Caches {
    private: usize,
    shared: usize,
}

impl Caches {
    pub const fn new(private: usize, shared: usize) -> Self {
        Self { private, shared }
    }

    /// The private and the shared one.
    pub fn sizes(self) -> [usize; 2] {
        [self.private, self.shared]
    }
}

pub(super) static CACHES: LazyLock<Caches> = LazyLock::new(|| {
    let private = cache_share(2).unwrap_or(1 << 20);
    Caches::new(private, cache_share(3).unwrap_or(4 << 20).max(private))
});

fn cache_share(index: usize) -> Option<usize> {
    let read =
        |name| read_to_string(format!("/sys/devices/system/cpu/cpu0/cache/index{index}/{name}"));
    let kibibytes: usize = read("size").ok()?.trim().strip_suffix('K')?.parse().ok()?;
    let sharers: u32 = read("shared_cpu_map")
        .ok()?
        .chars()
        .filter_map(|digit| digit.to_digit(16))
        .map(u32::count_ones)
        .sum();
    (kibibytes * 1024).checked_div(sharers as usize)
}

fn available_bytes() -> f64 {
    let number = |text: &str| text.split_whitespace().next()?.parse::<f64>().ok();
    let free = read_to_string("/proc/meminfo")
        .ok()
        .and_then(|text| number(text.split_once("MemAvailable:")?.1));
    let limits = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    let limits = limits.iter().filter_map(|path| number(&read_to_string(path).ok()?));
    let addressable = (isize::MAX as f64).min(2_f64.powi(44));
    limits.chain(free.map(|kibibytes| kibibytes * 1024.0)).fold(addressable, f64::min)
}

/// Refuses a grid that needs more bytes than the machine has, before they are allocated.
pub(super) fn check_memory(grid: &Grid, needed: f64) -> Result<()> {
    // Reading the limits takes longer than setting up a small grid.
    let available = if needed < 1e7 { needed } else { available_bytes() };
    if needed > available {
        let size = grid.size[..grid.dims].to_vec();
        let long_axes = size.iter().filter(|&&n| n > 1).count();
        let shrink = (0.9 * available / needed).powf(1.0 / long_axes as f64);
        let fits = size.iter().map(|&n| ((n as f64 * shrink) as usize).max(1)).collect();
        return Err(Error::OutOfMemory { size, needed, available, fits });
    }
    Ok(())
}
