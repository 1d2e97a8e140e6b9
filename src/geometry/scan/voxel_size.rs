//! How large a voxel is, as far as that is known.

use std::array::from_fn;

use crate::error::require_positive;
use crate::{Error, Result};

/// Sides that differ by less than this share are equal. TIFF rounds its resolution.
const ROUNDING: f64 = 1e-3;

/// The sides of a scan's voxels, as far as its file or its user gave them.
///
/// Many files give no size, or numbers without a unit. Nothing is guessed for them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct VoxelSize {
    sides: [Option<f64>; 3],
    has_unit: bool,
}

impl VoxelSize {
    /// `sides` in a unit of that many metres, or in an unknown one.
    pub(super) fn new(sides: [Option<f64>; 3], unit: Option<f64>) -> Self {
        let sides = sides.map(|side| Some(side? * unit.unwrap_or(1.0)));
        Self { sides, has_unit: unit.is_some() && sides != [None; 3] }
    }

    /// The sides along x, y and z: in metres if it [has a unit](Self::has_unit), and otherwise as
    /// the file gives them.
    pub fn sides(&self) -> [Option<f64>; 3] {
        self.sides
    }

    /// Whether the [sides](Self::sides) are known to be in metres.
    pub fn has_unit(&self) -> bool {
        self.has_unit
    }

    /// The side of a cubic voxel in metres.
    ///
    /// # Errors
    ///
    /// If a side or the unit is unknown, or the sides differ by more than 0.1%.
    pub fn metres(&self) -> Result<f64> {
        self.check_cubic()?;
        let problem = match (self.sides, self.has_unit) {
            ([Some(side), Some(_), Some(_)], true) => return Ok(side),
            ([None, None, None], _) => "the size of the voxels is unknown".into(),
            (_, false) => format!("the voxels measure {}, but no unit is named", self.in_words()),
            (_, true) => format!("the voxels measure {}, so a side is unknown", self.in_words()),
        };
        Err(Error::setup(problem, "give it in metres with `with_voxel_size`"))
    }

    /// Fails unless the known sides are positive and equal.
    pub(super) fn check_cubic(&self) -> Result<()> {
        let known = || self.sides.into_iter().flatten();
        known().try_for_each(|side| require_positive("the voxel size", side))?;
        if known().all(|a| known().all(|b| a <= b * (1.0 + ROUNDING))) {
            return Ok(());
        }
        Err(Error::setup(
            format!("the voxels measure {}, but a lattice needs cubes", self.in_words()),
            "make cubes with `refined` or `coarsened`, or correct the sides with `with_voxel_sides`",
        ))
    }

    /// The same proportions, with the side along x in metres. An unknown side equals that one.
    pub(super) fn with_first(self, metres: f64) -> Self {
        let first = self.sides.into_iter().flatten().next();
        let ratio = |side: Option<f64>| side.zip(first).map_or(1.0, |(side, first)| side / first);
        Self::new(self.sides.map(|side| Some(ratio(side))), Some(metres))
    }

    /// Stretched along each axis. Voxels of unknown size count as cubes.
    pub(super) fn stretched(self, factors: [f64; 3]) -> Self {
        let is_even = factors.iter().all(|&factor| factor == factors[0]);
        let first = self.sides.into_iter().flatten().next();
        // Uneven factors change the proportions, which must not be forgotten.
        let side = |axis: usize| self.sides[axis].or((!is_even).then(|| first.unwrap_or(1.0)));
        Self {
            sides: from_fn(|axis| Some(side(axis)? * factors[axis])),
            has_unit: self.has_unit && (is_even || !self.sides.contains(&None)),
        }
    }

    fn in_words(&self) -> String {
        let word = |side: Option<f64>| side.map_or("?".into(), |side| format!("{:e}", side as f32));
        self.sides.map(word).join(" × ") + if self.has_unit { " m" } else { "" }
    }
}
