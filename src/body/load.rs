//! Force and torque, as sums over a wall's links.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::contact::NearLoad;
use super::dynamics::sum;
use super::exchange::{Collector, Share, Shares};
use crate::engine::{Engine, LoadSums, Wall};
use crate::lattice::Stencil;
use crate::parallel;
use crate::reused::List;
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

/// Adds up a run of one wall's links in one row with round-off, and then hands that to the wall's sums.
struct Run<'a> {
    sums: &'a mut [LoadSums],
    first_wall: usize,
    open: usize,
    vectors: [Spatial; 3],
    stencil: &'a Stencil,
}

impl Run<'_> {
    #[inline(always)]
    fn close(&mut self) {
        self.sums[self.open].add(std::mem::take(&mut self.vectors));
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
            self.sums[self.open].count(self.stencil.opposite[o]);
        } else {
            self.vectors[0] += Spatial::from_vector(force.to_vector());
        }
    }
}

/// The load on each of the `walls`, whose links all lie in these `rows`.
pub(crate) fn loads(engine: &Engine, walls: Range<usize>, rows: &[usize]) -> List<Load<3>> {
    loads_with(engine, walls.clone(), rows, List::filled(walls.len(), LoadSums::default()))
}

/// The same just after a step that linked these `rows` anew, in which most have taken their own share.
pub(super) fn swept_loads(engine: &Engine, walls: Range<usize>, rows: &[usize]) -> List<Load<3>> {
    let rest: List<_> = rows.iter().copied().filter(|&row| !engine.is_weighed(row)).collect();
    let mut sums = List::filled(walls.len(), LoadSums::default());
    LoadSums::merge(&mut sums, engine.swept_loads().map(|part| &part[walls.clone()]));
    loads_with(engine, walls, &rest, sums)
}

/// From these `rows`, and the `sums` of all others.
fn loads_with(
    engine: &Engine,
    walls: Range<usize>,
    rows: &[usize],
    mut sums: List<LoadSums>,
) -> List<Load<3>> {
    let length = rows.len().div_ceil(rayon::current_num_threads()).max(64);
    let (all, chunks) = (Mutex::new(&mut sums[..]), rows.len().div_ceil(length));
    parallel::spread(0..chunks, 1, |_, own| {
        let found =
            sum_rows(engine, &walls, &rows[own.start * length..rows.len().min(own.end * length)]);
        let mut all = all.lock().unwrap_or_else(PoisonError::into_inner);
        all.iter_mut().zip(&*found).for_each(|(all, found)| all.absorb(found));
    });
    LoadSums::pool(&mut sums, engine.comm());
    let walls = sums.iter().zip(&engine.domain().walls()[walls]);
    walls.map(|(sums, wall)| load(engine.stencil(), sums, wall)).collect()
}

#[inline(never)]
fn sum_rows(engine: &Engine, walls: &Range<usize>, rows: &[usize]) -> List<LoadSums> {
    let (domain, stencil) = (engine.domain(), engine.stencil());
    let (mut sums, mut shares) =
        (List::filled(walls.len(), LoadSums::default()), Shares::new(engine, walls.clone()));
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

fn load(stencil: &Stencil, sums: &LoadSums, wall: &Wall) -> Load<3> {
    let (vectors, counts) = sums.totals();
    let ([force, torque, ambient_torque], push) =
        (vectors.map(Spatial::to_vector), vectors[0].lane(3));
    let directions = || 0..stencil.directions;
    let surplus = |o: usize| counts[stencil.opposite[o]] - counts[o];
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
