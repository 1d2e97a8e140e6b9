//! Force and torque, by Wen's Galilean-invariant momentum exchange.

use crate::engine::Engine;
use crate::geometry::vector::{Vector, add, cross, lift, lower, scale, sub};
use crate::lattice::MAX_Q;

/// What the fluid did to a wall or a body in the last step.
///
/// A wall that surrounds no volume, such as a half-space or a face of the box, also bears the
/// ambient pressure cs² of fluid at ρ = 1; [`gauge`](Self::gauge) takes that out. On a closed shape
/// it cancels, and is left out even where another wall hides a part of the surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Load<const D: usize> {
    /// The force.
    pub force: [f64; D],
    /// The torque about [`centre`](Self::centre). In two dimensions it is the third component.
    pub torque: [f64; 3],
    /// A body's own centre, or the middle of a fixed shape's bounds.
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
    pub direction: [i32; D],
    /// The distance from the node to the wall, as a share of the link.
    pub q: f64,
    /// The force, without the ambient pressure.
    pub force: [f64; D],
}

/// Visits the links in these rows that load one of the `walls`, with the index of their wall.
pub(crate) fn link_loads(
    engine: &Engine,
    walls: &std::ops::Range<usize>,
    rows: impl Iterator<Item = usize>,
    mut visit: impl FnMut(usize, LinkLoad<3>),
) {
    let stencil = engine.stencil();
    for row in rows.filter(|&row| !engine.cuts[row].cuts.is_empty()) {
        let [_, y, z] = engine.node(row, 0);
        for (k, cut) in engine.cuts[row].cuts.iter().enumerate() {
            let (index, o) = (cut.wall as usize, usize::from(cut.outgoing));
            let wall = &engine.walls[index];
            if !walls.contains(&index) || cut.inner && !wall.two_sided {
                continue;
            }
            let [sent, returned] = engine.exchange(row, k);
            let contact = wall.contact(&engine.grid, stencil, [cut.x as usize, y, z], cut);
            let (c, u) = (
                contact.reflect(stencil.c[o]),
                wall.velocity(contact.point, engine.step.max(1) - 1),
            );
            let force = sub(scale(c, sent + returned), scale(u, sent - returned));
            visit(
                index,
                LinkLoad {
                    position: contact.point,
                    direction: c.map(|c| c as i32),
                    q: cut.q,
                    force,
                },
            );
        }
    }
}

/// The load on each of the `walls`, from their links in these rows.
pub(crate) fn loads(
    engine: &Engine,
    walls: std::ops::Range<usize>,
    rows: impl Iterator<Item = usize>,
) -> Vec<Load<3>> {
    /// Force, torque and the ambient pressure's torque; then the links in each direction. Counting
    /// them lets the ambient force cancel exactly, however small the real one is.
    const SUMS: usize = 9 + MAX_Q;
    let stencil = engine.stencil();
    let mut sums = vec![[0.0; SUMS]; walls.len()];
    link_loads(engine, &walls, rows, |index, link| {
        let (wall, sums) = (&engine.walls[index], &mut sums[index - walls.start]);
        let arm = sub(link.position, wall.centre);
        let mut parts = [link.force, cross(arm, link.force), [0.0; 3]];
        if !wall.encloses
            && let Some(o) = stencil.find(link.direction)
        {
            parts[2] = cross(arm, scale(stencil.c[o], 2.0 * stencil.w[o]));
            sums[9 + o] += 1.0;
            sums[9 + stencil.opposite[o]] -= 1.0;
        }
        sums.iter_mut().zip(parts.as_flattened()).for_each(|(sum, part)| *sum += part);
    });
    let load = |(sums, index): (&[f64; SUMS], usize)| {
        let [force, torque, ambient_torque] =
            [0, 3, 6].map(|at| [sums[at], sums[at + 1], sums[at + 2]]);
        let ambient = (0..stencil.q)
            .map(|o| scale(stencil.c[o], stencil.w[o] * sums[9 + o]))
            .fold([0.0; 3], add);
        let centre = engine.walls[index].centre;
        Load {
            force: add(force, ambient),
            torque: add(torque, ambient_torque),
            centre,
            gauge: [force, torque],
        }
    };
    sums.iter().zip(walls).map(load).collect()
}
