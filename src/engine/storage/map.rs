//! All of a storage but its populations, and so all that may be read while other threads change those.

use std::ops::Range;

use super::acceleration::{Acceleration, AccelerationField, Force};
use super::dense::Dense;
use super::memory::Format;
use super::view::Runs;
use crate::Result;
use crate::engine::domain::Domain;
use crate::geometry::vector::Vector;

pub(in crate::engine) struct Map {
    format: Format,
    pub(super) layout: Dense,
    acceleration: AccelerationField,
}

impl Map {
    pub(super) fn new(
        domain: &Domain,
        format: Format,
        acceleration: &Acceleration,
    ) -> Result<Self> {
        let layout = Dense::new(domain, format);
        let mut map = Self { format, layout, acceleration: AccelerationField::Uniform([0.0; 3]) };
        let nodes = (0..map.strip_count()).flat_map(|strip| {
            let start = map.first_slot(strip);
            map.fluid(domain, strip).flat_map(move |(row, xs, first)| {
                (start + first..).zip(xs.map(move |x| domain.position(row, x)))
            })
        });
        map.acceleration =
            AccelerationField::new(acceleration, format, map.first_slot(map.strip_count()), nodes)?;
        Ok(map)
    }

    #[inline(always)]
    pub fn format(&self) -> Format {
        self.format
    }

    /// The number of strips along y and z.
    #[inline(always)]
    pub fn strips(&self) -> [usize; 2] {
        self.layout.rows()
    }

    pub fn strip_count(&self) -> usize {
        self.strips().iter().product()
    }

    #[inline]
    pub fn strip_of(&self, row: usize) -> usize {
        row
    }

    #[inline]
    pub fn rows_of(&self, strip: usize) -> Range<usize> {
        strip..strip + 1
    }

    /// The slots of a strip, and of the longest.
    #[inline]
    pub fn slot_count(&self, _strip: usize) -> usize {
        self.layout.length()
    }

    pub fn most_slots(&self) -> usize {
        self.layout.length()
    }

    /// Gives the slot of each fluid node of a row, if it is asked in the order of x.
    #[inline]
    pub fn slots(&self, _domain: &Domain, _row: usize) -> impl FnMut(usize) -> usize + use<> {
        |x| x
    }

    /// The slots of a strip that hold fluid, or a few more.
    pub fn runs(&self, domain: &Domain, strip: usize, runs: &mut Runs) {
        runs.clear();
        self.layout.runs(domain.fluid(strip), runs);
    }

    #[inline]
    pub fn acceleration(&self, domain: &Domain, row: usize, x: usize) -> Vector {
        self.acceleration.at(|| self.first_slot(self.strip_of(row)) + self.slots(domain, row)(x))
    }

    pub fn uniform_acceleration(&self) -> Option<Vector> {
        self.acceleration.uniform()
    }

    #[inline(always)]
    pub fn force(&self, strip: usize) -> Force<'_> {
        self.acceleration.force_from(|| self.first_slot(strip))
    }

    /// The place of a strip's first slot in a field, which has one value for every slot.
    #[inline(always)]
    fn first_slot(&self, strip: usize) -> usize {
        self.layout.first_slot(strip)
    }

    /// The runs of fluid in a strip: the row, the nodes, and the first one's slot.
    #[inline]
    pub fn fluid<'a>(
        &'a self,
        domain: &'a Domain,
        strip: usize,
    ) -> impl Iterator<Item = (usize, Range<usize>, usize)> {
        self.rows_of(strip).flat_map(move |row| {
            let mut slots = self.slots(domain, row);
            domain.fluid(row).map(move |xs| (row, xs.clone(), slots(xs.start)))
        })
    }

    #[inline]
    pub fn acceleration_in(&self, strip: usize, slot: usize) -> Vector {
        self.acceleration.at(|| self.first_slot(strip) + slot)
    }

    pub(super) fn bytes(&self) -> usize {
        self.acceleration.bytes()
    }
}
