//! The body force, per unit mass.

use std::sync::Arc;

use super::kernel::Lines;
use super::layout::LINE;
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

/// The acceleration in the stored precision: three lines for each row, or three cache lines for all.
pub(super) struct AccelerationField {
    values: Option<Memory>,
    uniform: bool,
    pitch: usize,
    value_size: usize,
}

impl AccelerationField {
    pub fn new(given: &Acceleration, grid: &Grid, block: &Block, layout: &Layout) -> Result<Self> {
        let value_size = layout.value_size;
        let checked = |g: Vector| {
            let expected = "finite and far below 1, in cells per step squared";
            require(norm(g) < 0.5, "the acceleration", norm(g), expected).map(|()| g)
        };
        match given {
            Acceleration::Uniform([0.0, 0.0, 0.0]) => {
                Ok(Self { values: None, uniform: true, pitch: LINE, value_size })
            }
            Acceleration::Uniform(g) => {
                let mut field = Self::blank(Memory::on_heap(3 * LINE), true, LINE, value_size);
                (0..LINE / value_size).try_for_each(|x| checked(*g).map(|g| field.set(0, x, g)))?;
                Ok(field)
            }
            Acceleration::Field(at) => {
                let rows = layout.size[1] * layout.size[2];
                let values = Memory::zeroed(3 * rows * layout.pitch)?;
                let mut field = Self::blank(values, false, layout.pitch, value_size);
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
        let values = self.values.as_ref().map(|_| Memory::on_heap(3 * layout.pitch));
        let mut field = Self { values, uniform: false, pitch: layout.pitch, ..*self };
        accelerations.enumerate().for_each(|(x, g)| field.set(0, x, g));
        field
    }

    fn blank(values: Memory, uniform: bool, pitch: usize, value_size: usize) -> Self {
        Self { values: Some(values), uniform, pitch, value_size }
    }

    fn set(&mut self, row: usize, x: usize, g: Vector) {
        if let Some(values) = &mut self.values {
            for axis in 0..3 {
                values.set(
                    (3 * row + axis) * self.pitch + x * self.value_size,
                    self.value_size,
                    g[axis],
                );
            }
        }
    }

    pub fn is_uniform(&self) -> bool {
        self.uniform
    }

    #[inline]
    pub fn at(&self, row: usize, x: usize) -> Vector {
        let Some(values) = &self.values else { return [0.0; 3] };
        let first = if self.uniform { 0 } else { 3 * row * self.pitch + x * self.value_size };
        [0, 1, 2].map(|axis| values.get(first + axis * self.pitch, self.value_size))
    }

    #[inline(always)]
    pub fn lines(&self, row: usize) -> Option<Lines> {
        let mask = if self.uniform { 0 } else { usize::MAX };
        let start = self.values.as_ref()?.start().wrapping_add((3 * row * self.pitch) & mask);
        Some(Lines { start, pitch: self.pitch, mask })
    }

    pub fn bytes(&self) -> usize {
        self.values.as_ref().map_or(0, Memory::len)
    }
}
