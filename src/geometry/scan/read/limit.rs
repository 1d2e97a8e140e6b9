//! The checks that come before memory is taken.

use super::fault::{COPY_AGAIN, Fault, Outcome};

/// The most bytes that deflate makes of one.
pub(super) const DEFLATE_RATIO: u64 = 1032;

/// The most bytes of a volume, and of an unpacked file.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limit(pub u64);

impl Limit {
    /// Lets `bytes` pass if they are few enough. `what` leads up to their number in the message.
    pub fn admit(self, what: &str, bytes: u64) -> Outcome<usize> {
        let admitted = usize::try_from(bytes).ok().filter(|_| bytes <= self.0);
        admitted.ok_or_else(|| {
            Fault::new(
                format!("{what} {bytes} bytes, beyond the limit of {}", self.0),
                "if that is as it should be, raise it with `Volume::reader().limit(bytes)`",
            )
        })
    }

    pub fn admit_voxels(self, size: [usize; 3], width: usize) -> Outcome<usize> {
        self.admit(&format!("{size:?} voxels take"), byte_count(size, width)?)
    }
}

/// The bytes of `size` voxels of `width` bytes each.
pub(super) fn byte_count(size: [usize; 3], width: usize) -> Outcome<u64> {
    match size.iter().try_fold(width as u64, |bytes, &side| bytes.checked_mul(side as u64)) {
        Some(0) => Err(Fault::new(format!("the size {size:?} has no voxels"), COPY_AGAIN)),
        Some(bytes) => Ok(bytes),
        None => {
            Err(Fault::new(format!("the size {size:?} is more than any file holds"), COPY_AGAIN))
        }
    }
}

/// Makes room for `more` bytes on the way to `total`.
///
/// Packed data may hold less than they promise, so the room only doubles as they arrive.
pub(super) fn grow(bytes: &mut Vec<u8>, more: usize, total: usize) -> Outcome<()> {
    if bytes.capacity() - bytes.len() >= more {
        return Ok(());
    }
    let room = bytes.len().min(total.saturating_sub(bytes.len())).max(more);
    bytes.try_reserve_exact(room).map_err(|_| {
        Fault::new(format!("{total} bytes do not fit in memory"), "save a part of the scan")
    })
}

pub(super) fn zeros(count: usize) -> Outcome<Vec<u8>> {
    let mut bytes = Vec::new();
    grow(&mut bytes, count, count)?;
    bytes.resize(count, 0);
    Ok(bytes)
}
