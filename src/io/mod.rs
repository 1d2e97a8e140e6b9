//! Files: pictures, VTK, CSV and checkpoints.
//!
//! Each writer creates the folders of its path.

#[cfg(feature = "image")]
mod animation;
#[cfg(feature = "image")]
mod picture;
#[cfg(feature = "image")]
mod raster;

use std::fs::{File, create_dir_all};
use std::io::BufWriter;
use std::path::Path;

#[cfg(feature = "image")]
pub use animation::Animation;
#[cfg(feature = "image")]
pub use picture::{Palette, Picture};

fn create(path: &Path) -> std::io::Result<BufWriter<File>> {
    if let Some(folder) = path.parent() {
        create_dir_all(folder)?;
    }
    File::create(path).map(BufWriter::new)
}
