//! The body force, per unit mass.

use std::sync::Arc;

use super::bulk::{Force, Lines};
use super::memory::as_stored;
use super::{Layout, Memory, node_of};
use crate::Result;
use crate::error::require;
use crate::geometry::vector::{Vector, norm};
use crate::geometry::{Block, Grid};

#[derive(Clone)]
pub(crate) enum Acceleration {
    Uniform(Vector),
    Field(Arc<dyn Fn(Vector) -> Vector + Send + Sync>),
}

impl Acceleration {
    pub fn at(&self, point: Vector) -> Vector {
        match self {
            Self::Uniform(g) => *g,
            Self::Field(at) => at(point),
        }
    }
}

/// The acceleration in the stored precision.
pub(super) enum AccelerationField {
    Uniform(Vector),
    /// Three lines for each row.
    Varying {
        values: Memory,
        pitch: usize,
        value_size: usize,
    },
}

impl AccelerationField {
    pub fn new(given: &Acceleration, grid: &Grid, block: &Block, layout: &Layout) -> Result<Self> {
        let checked = |g: Vector| {
            let expected = "finite and far below 1, in cells per step squared";
            require(norm(g) < 0.5, "the acceleration", norm(g), expected).map(|()| g)
        };
        match given {
            Acceleration::Uniform(g) => {
                Ok(Self::Uniform(checked(*g)?.map(|g| as_stored(g, layout.value_size))))
            }
            Acceleration::Field(at) => {
                let rows = layout.size[1] * layout.size[2];
                let mut field = Self::blank(Memory::zeroed(3 * rows * layout.pitch)?, layout);
                for (row, x) in (0..rows).flat_map(|row| (0..layout.size[0]).map(move |x| (row, x)))
                {
                    field.set(row, x, checked(at(grid.position(node_of(block, row, x))))?);
                }
                Ok(field)
            }
        }
    }

    /// A field of one row, for nodes that were picked from this one.
    pub fn picked(&self, layout: &Layout, accelerations: impl Iterator<Item = Vector>) -> Self {
        if let Self::Uniform(g) = self {
            return Self::Uniform(*g);
        }
        let mut field = Self::blank(Memory::on_heap(3 * layout.pitch), layout);
        accelerations.enumerate().for_each(|(x, g)| field.set(0, x, g));
        field
    }

    fn blank(values: Memory, layout: &Layout) -> Self {
        Self::Varying { values, pitch: layout.pitch, value_size: layout.value_size }
    }

    fn set(&mut self, row: usize, x: usize, g: Vector) {
        if let Self::Varying { values, pitch, value_size } = self {
            for axis in 0..3 {
                values.set((3 * row + axis) * *pitch + x * *value_size, *value_size, g[axis]);
            }
        }
    }

    pub fn is_uniform(&self) -> bool {
        matches!(self, Self::Uniform(_))
    }

    #[inline]
    pub fn at(&self, row: usize, x: usize) -> Vector {
        match *self {
            Self::Uniform(g) => g,
            Self::Varying { ref values, pitch, value_size } => [0, 1, 2]
                .map(|axis| values.get((3 * row + axis) * pitch + x * value_size, value_size)),
        }
    }

    #[inline(always)]
    pub fn of_row(&self, row: usize) -> Force<'_> {
        match *self {
            Self::Uniform([0.0, 0.0, 0.0]) => Force::None,
            Self::Uniform(ref g) => Force::Uniform(g),
            Self::Varying { ref values, pitch, .. } => {
                Force::Field(Lines { start: values.start().wrapping_add(3 * row * pitch), pitch })
            }
        }
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Uniform(_) => 0,
            Self::Varying { values, .. } => values.len(),
        }
    }
}
