//! Force and torque, as sums over a wall's links.

use std::array::from_fn;
use std::ops::Range;

use super::contact::NearLoad;
use super::dynamics::sum;
use super::exchange::{Collector, Share, Shares};
use crate::engine::{BINS, Binned, Engine, Wall};
use crate::lattice::{MAX_Q, Stencil};
use crate::parallel;
use crate::simd::Spatial;
use crate::vector::{Vector, add, cross, lift, lower, scale, sub};

/// What the fluid did to a wall or a body in the last step, with any [lubrication](crate::Builder::lubrication).
///
/// A wall that surrounds no volume, such as a half-space or a face of the box, also bears the
/// ambient pressure cs² of fluid at ρ = 1; [`gauge`](Self::gauge) takes that out. On a closed shape
/// it cancels, and is left out even where another wall hides a part of the surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("drag", "lift", "momentum_exchange"))]
pub struct Load<const D: usize> {
    /// The force.
    pub force: [f64; D],
    /// The torque about [`centre`](Self::centre). In two dimensions it is the third component.
    pub torque: [f64; 3],
    /// A body's pivot, or the middle of a fixed shape's bounds.
    pub centre: [f64; D],
    /// The force of other surfaces that touch it, under a [`Contact`](super::Contact). It is no part of `force`.
    pub contact_force: [f64; D],
    /// Force and torque without the ambient pressure.
    gauge: [Vector; 2],
    immersed: [Vector; 2],
}

impl<const D: usize> Load<D> {
    /// The torque about another point.
    pub fn torque_about(&self, point: [f64; D]) -> [f64; 3] {
        add(self.torque, cross(sub(lift(self.centre), lift(point)), lift(self.force)))
    }

    /// The load of the pressure above ambient and of the viscous stress alone.
    #[must_use]
    pub fn gauge(&self) -> Self {
        Self { force: lower(self.gauge[0]), torque: self.gauge[1], ..*self }
    }

    /// What moves a body. Where a wall hides a part of its surface, or that lies beyond an open face, the mean
    /// pressure on the rest stands in, so that the level of the pressure does not push it.
    pub(crate) fn immersed(&self) -> [Vector; 2] {
        self.immersed
    }

    pub(crate) fn cast<const TO: usize>(self) -> Load<TO> {
        let Self { force, torque, centre, contact_force, gauge, immersed } = self;
        let [force, centre, contact_force] =
            [force, centre, contact_force].map(|vector| lower(lift(vector)));
        Load { force, torque, centre, contact_force, gauge, immersed }
    }
}

impl Load<3> {
    pub(crate) fn with_near(self, NearLoad { lubrication, contact, .. }: NearLoad) -> Self {
        let [[force, torque], gauge, immersed] =
            [[self.force, self.torque], self.gauge, self.immersed]
                .map(|load| sum(load, lubrication));
        Self { force, torque, gauge, immersed, contact_force: contact[0], ..self }
    }
}

/// A wall's sums over some rows. They are the same in any order of the rows, so that any threads and ranks agree.
#[derive(Clone, Copy, Default)]
struct Sums {
    /// The force with the push, the torque, and the torque of the ambient pressure.
    vectors: [Binned; 3],
    /// The links in each direction. Counted so, the ambient force cancels exactly, however small the real one is.
    counts: [u32; MAX_Q],
}

impl Sums {
    const NUMBERS: usize = 3 * BINS * 4 + MAX_Q;

    fn merge(&mut self, other: &Self) {
        self.vectors.iter_mut().zip(&other.vectors).for_each(|(sum, other)| sum.merge(other));
        self.counts.iter_mut().zip(other.counts).for_each(|(count, other)| *count += other);
    }

    fn numbers(&self) -> impl Iterator<Item = f64> {
        let bins = self.vectors.iter().flat_map(|sum| sum.0);
        bins.flat_map(Spatial::to_array).chain(self.counts.map(f64::from))
    }

    fn of_numbers(numbers: &[f64; Self::NUMBERS]) -> Self {
        let (bins, counts) = numbers.split_at(3 * BINS * 4);
        let bin = |k: usize| Spatial::from_array(bins.as_chunks().0[k]);
        Self {
            vectors: from_fn(|sum| Binned(from_fn(|k| bin(sum * BINS + k)))),
            counts: from_fn(|o| counts[o] as u32),
        }
    }
}

/// Adds up a run of one wall's links in one row with round-off, and then hands that to the wall's sums.
struct Run<'a> {
    sums: &'a mut [Sums],
    first_wall: usize,
    open: usize,
    vectors: [Spatial; 3],
    stencil: &'a Stencil,
}

impl Run<'_> {
    #[inline(always)]
    fn close(&mut self) {
        let (sums, [force, torque, ambient]) =
            (&mut self.sums[self.open].vectors, std::mem::take(&mut self.vectors));
        sums[0].add(force);
        sums[1].add(torque);
        sums[2].add(ambient);
    }
}

impl Collector for Run<'_> {
    #[inline(always)]
    fn turn_to(&mut self, wall: usize) {
        if self.open != wall - self.first_wall {
            self.close();
            self.open = wall - self.first_wall;
        }
    }

    #[inline(always)]
    fn take(&mut self, Share { arm, c, force, outgoing, .. }: Share) {
        self.vectors[1] += arm.cross(force);
        if let Some(o) = outgoing {
            self.vectors[0] += force;
            self.vectors[2] += arm.cross(c) * (2.0 * self.stencil.w[o]);
            self.sums[self.open].counts[o] += 1;
        } else {
            self.vectors[0] += Spatial::from_vector(force.to_vector());
        }
    }
}

/// The load on each of the `walls`, whose links all lie in these `rows`.
pub(crate) fn loads(engine: &Engine, walls: Range<usize>, rows: &[usize]) -> Vec<Load<3>> {
    let chunk = rows.len().div_ceil(rayon::current_num_threads()).max(64);
    let chunks: Vec<_> = rows.chunks(chunk).collect();
    let parts = parallel::map(chunks.len(), 1, |k| sum_rows(engine, &walls, chunks[k]));
    let merged = parts.into_iter().reduce(|mut all, part| {
        all.iter_mut().zip(&part).for_each(|(sums, other)| sums.merge(other));
        all
    });
    let mut sums = merged.unwrap_or_else(|| vec![Sums::default(); walls.len()]);
    if engine.comm().ranks() > 1 {
        let terms = sums.iter().flat_map(Sums::numbers).enumerate();
        let totals = engine.comm().totals(walls.len() * Sums::NUMBERS, terms);
        sums = totals.as_chunks().0.iter().map(Sums::of_numbers).collect();
    }
    let walls = sums.iter().zip(&engine.domain().walls()[walls]);
    walls.map(|(sums, wall)| load(engine.stencil(), sums, wall)).collect()
}

#[inline(never)]
fn sum_rows(engine: &Engine, walls: &Range<usize>, rows: &[usize]) -> Vec<Sums> {
    let (domain, stencil) = (engine.domain(), engine.stencil());
    let (mut sums, mut shares) =
        (vec![Sums::default(); walls.len()], Shares::new(engine, walls.clone()));
    for &row in rows {
        let covering = domain.partial_cells(row).map(|cell| cell.wall());
        if domain.cuts(row).all().walls().chain(covering).any(|wall| walls.contains(&wall)) {
            let mut run = Run {
                sums: &mut sums,
                first_wall: walls.start,
                open: 0,
                vectors: Default::default(),
                stencil,
            };
            shares.collect(row, &mut run);
            run.close();
        }
    }
    sums
}

fn load(stencil: &Stencil, sums: &Sums, wall: &Wall) -> Load<3> {
    let vectors = sums.vectors.each_ref().map(Binned::rounded);
    let ([force, torque, ambient_torque], push) =
        (vectors.map(Spatial::to_vector), vectors[0].lane(3));
    let (counts, directions) = (sums.counts.map(f64::from), || 0..stencil.directions);
    let surplus = |o: usize| counts[o] - counts[stencil.opposite[o]];
    let ambient =
        directions().map(|o| scale(stencil.c[o], stencil.w[o] * surplus(o))).fold([0.0; 3], add);
    let at_density = |density: f64| {
        [add(force, scale(ambient, density)), add(torque, scale(ambient_torque, density))]
    };
    let level = || push / directions().map(|o| 2.0 * stencil.w[o] * counts[o]).sum::<f64>();
    let is_whole = directions().all(|o| surplus(o) == 0.0);
    let ([whole_force, whole_torque], immersed) = match wall.encloses() {
        true => ([force, torque], if is_whole { [force, torque] } else { at_density(-level()) }),
        false => (at_density(1.0), at_density(1.0)),
    };
    Load {
        force: whole_force,
        torque: whole_torque,
        centre: wall.centre(),
        contact_force: [0.0; 3],
        gauge: [force, torque],
        immersed,
    }
}
