//! NumPy's array files.

use std::io::Write;
use std::path::Path;

use crate::{Error, Field, Result};

impl<const D: usize> Field<f64, D> {
    /// Writes a NumPy file of the shape (z, y, x), or (y, x) in a plane.
    ///
    /// # Errors
    /// If the file cannot be written, or has another extension than `.npy`.
    pub fn save_npy(&self, path: impl AsRef<Path>) -> Result<()> {
        save(path.as_ref(), self.size().into_iter().rev().collect(), self.values())
    }
}

impl<const N: usize, const D: usize> Field<[f64; N], D> {
    /// Writes a NumPy file of the shape (z, y, x, component), or (y, x, component) in a plane. The components
    /// begin with that along x.
    ///
    /// # Errors
    /// If the file cannot be written, or has another extension than `.npy`.
    pub fn save_npy(&self, path: impl AsRef<Path>) -> Result<()> {
        save(
            path.as_ref(),
            self.size().into_iter().rev().chain([N]).collect(),
            self.values().as_flattened(),
        )
    }
}

fn save(path: &Path, shape: Vec<usize>, values: &[f64]) -> Result<()> {
    const START: &[u8] = b"\x93NUMPY\x01\x00";
    super::files::check_extension(path, &["npy"])?;
    let shape: String = shape.iter().map(|side| format!("{side}, ")).collect();
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape})}}");
    // The values begin on a multiple of 64 bytes.
    let length = (START.len() + 2 + header.len() + 1).next_multiple_of(64) - START.len() - 2;
    let write = || {
        let mut file = super::create(path)?;
        file.write_all(&[START, &(length as u16).to_le_bytes()].concat())?;
        writeln!(file, "{header:0$}", length - 1)?;
        values.iter().try_for_each(|value| file.write_all(&value.to_le_bytes()))?;
        file.flush()
    };
    write().map_err(Error::io(path))
}
