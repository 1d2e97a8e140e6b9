//! Scans that are one array of numbers, with or without a header.

mod header;
pub(super) mod meta_image;
pub(super) mod npy;
pub(super) mod nrrd;
mod payload;
pub(super) mod raw;

pub(super) use payload::Array;
