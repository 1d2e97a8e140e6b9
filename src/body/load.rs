//! Force and torque, by Wen's Galilean-invariant momentum exchange.

use std::ops::Range;

use rayon::prelude::*;

use crate::engine::{Engine, Motion, Reader, Wall};
use crate::geometry::Cut;
use crate::geometry::vector::{Vector, add, cross, lift, lower, scale, sub};
use crate::lattice::{Flow, MAX_Q};

/// What the fluid did to a wall or a body in the last step.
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
    /// Force and torque without the ambient pressure.
    gauge: [Vector; 2],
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

    pub(crate) fn cast<const TO: usize>(self) -> Load<TO> {
        let Self { force, torque, centre, gauge } = self;
        Load { force: lower(lift(force)), torque, centre: lower(lift(centre)), gauge }
    }
}

/// The share of one cut link in a [`Load`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinkLoad<const D: usize> {
    /// Where the link meets the wall.
    pub position: [f64; D],
    /// The lattice velocity from the fluid node towards the wall.
    pub c: [i32; D],
    /// The distance from the node to the wall, as a share of the link.
    pub q: f64,
    /// The force, without the ambient pressure.
    pub force: [f64; D],
}

/// Visits the links of a row that load one of the `walls`, with the index of their wall.
pub(crate) fn link_loads(
    engine: &Engine,
    reader: &mut Reader<'_>,
    walls: &Range<usize>,
    row: usize,
    mut visit: impl FnMut(usize, LinkLoad<3>),
) {
    let (domain, stencil, [_, y, z]) =
        (engine.domain(), engine.stencil(), engine.domain().node(row, 0));
    let loads = |cut: &Cut| {
        walls.contains(&(cut.wall as usize)) && (!cut.inner || domain.wall_of(cut).is_two_sided())
    };
    reader.each_link(row, loads, |cut, exchange| {
        let (wall, o) = (domain.wall_of(&cut), usize::from(cut.outgoing));
        let (sent, returned) = (exchange.sent(), exchange.returned());
        let contact = domain.contact([cut.x as usize, y, z], &cut);
        let (c, u) = (
            contact.reflect(stencil.c[o]),
            wall.velocity(contact.point(), engine.step().max(1) - 1),
        );
        let mut force = sub(scale(c, sent + returned), scale(u, sent - returned));
        if let Motion::Rigid { velocity, .. } = *wall.motion() {
            // The equilibrium that travels with a body adds up to no force on it, but on a lattice
            // to a little torque, which would turn a body that a uniform flow carries.
            let carried = Flow { delta_rho: 0.0, u: contact.reflect(velocity) };
            let [even, odd] = engine.physics().lattice.equilibrium_parts(o, carried);
            force = sub(force, sub(scale(c, 2.0 * even), scale(velocity, 2.0 * odd)));
        }
        visit(
            cut.wall as usize,
            LinkLoad { position: contact.point(), c: c.map(|c| c as i32), q: cut.q, force },
        );
    });
}

/// The load on each of the `walls`, whose links all lie in the `chosen` rows.
pub(crate) fn loads(
    engine: &Engine,
    walls: Range<usize>,
    chosen: impl Fn(usize) -> bool + Sync,
) -> Vec<Load<3>> {
    /// Force, torque and the ambient pressure's torque; then the links in each direction.
    const SUMS: usize = 9 + MAX_Q;
    let stencil = engine.stencil();
    let rows = (0..engine.domain().row_count()).into_par_iter().with_min_len(64).filter(|&row| {
        chosen(row) && engine.domain().cuts(row).all().walls().any(|wall| walls.contains(&wall))
    });
    let terms = rows.fold(
        || (Vec::new(), engine.reader()),
        |(mut terms, mut reader), row| {
            // A sum for each run of links on one wall. The ambient force is counted in links, which
            // lets it cancel exactly, however small the real one is.
            let mut runs: Vec<(usize, [Vector; 3], [i32; MAX_Q])> = Vec::new();
            link_loads(engine, &mut reader, &walls, row, |index, link| {
                if runs.last().is_none_or(|run| run.0 != index) {
                    runs.push((index, [[0.0; 3]; 3], [0; MAX_Q]));
                }
                let (wall, last) = (&engine.domain().walls()[index], runs.len() - 1);
                let ((_, sums, counts), arm) = (&mut runs[last], sub(link.position, wall.centre()));
                (sums[0], sums[1]) =
                    (add(sums[0], link.force), add(sums[1], cross(arm, link.force)));
                if !wall.encloses()
                    && let Some(o) = stencil.find(link.c)
                {
                    sums[2] = add(sums[2], cross(arm, scale(stencil.c[o], 2.0 * stencil.w[o])));
                    counts[o] += 1;
                }
            });
            for (index, sums, counts) in runs {
                let first = (index - walls.start) * SUMS;
                let values = sums.as_flattened().iter().copied().chain(counts.map(f64::from));
                terms.extend((first..).zip(values).filter(|&(_, value)| value != 0.0));
            }
            (terms, reader)
        },
    );
    let sums = engine.comm().totals(
        walls.len() * SUMS,
        terms.map(|(terms, _)| terms).collect::<Vec<_>>().into_iter().flatten(),
    );
    let load = |(sums, wall): (&[f64], &Wall)| {
        let [force, torque, ambient_torque] =
            [0, 3, 6].map(|at| [sums[at], sums[at + 1], sums[at + 2]]);
        let surplus = |o: usize| sums[9 + o] - sums[9 + stencil.opposite[o]];
        let ambient = (0..stencil.directions)
            .map(|o| scale(stencil.c[o], stencil.w[o] * surplus(o)))
            .fold([0.0; 3], add);
        Load {
            force: add(force, ambient),
            torque: add(torque, ambient_torque),
            centre: wall.centre(),
            gauge: [force, torque],
        }
    };
    sums.chunks_exact(SUMS).zip(&engine.domain().walls()[walls]).map(load).collect()
}
