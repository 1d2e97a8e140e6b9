//! Which nodes get memory.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// Which nodes get memory. The fields are the same to the last bit with either.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Storage {
    /// Sparse where solids cover much of the box, and dense otherwise.
    #[default]
    Auto,
    /// Every node of the box. It is the faster in open flow, and the one that bodies need.
    Dense,
    /// The fluid nodes alone. Half-way walls at rest then cost nothing.
    #[doc(alias("indirect_addressing", "list"))]
    Sparse,
}

const NAMES: [(Storage, &str); 3] =
    [(Storage::Auto, "auto"), (Storage::Dense, "dense"), (Storage::Sparse, "sparse")];

impl fmt::Display for Storage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES[*self as usize].1)
    }
}

impl FromStr for Storage {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known = NAMES.iter().find(|known| known.1 == name).map(|known| known.0);
        known.ok_or_else(|| {
            Error::setup(format!("no storage is named \"{name}\""), "use auto, dense or sparse")
        })
    }
}
