//! Lubrication and contact, as the impulses that agree with the velocities at the end of the step.
//!
//! Taken so, a film of any thinness is stable. Gauss and Seidel's iteration finds them gap by gap, and each turn keeps
//! the momentum. Nothing is carried over from the step before.

use std::array::from_fn;

use super::gaps::Gap;
use super::lubrication::Resistance;
use super::scene::RANGE;
use super::shortfall::{Film, RESOLVED};
use super::{Contact, Scene};
use crate::algebra::inner;
use crate::engine::Domain;
use crate::parallel;
use crate::reused::List;
use crate::vector::{Vector, add, cross, dot, scale, sub, tangents};

const MOST_TURNS: usize = 200;
/// Of the fastest rate in any gap of a chain.
const TOLERANCE: f64 = 1e-5;
/// In cells. Without a contact, no film counts as thinner.
const THINNEST: f64 = 1e-3;
/// Fewer are not worth another thread.
const GRAIN: usize = 32;

/// A velocity and a spin, or a force and a torque.
type Six = [f64; 6];

/// What the user has chosen.
#[derive(Clone, Copy)]
pub(in crate::body) struct Closeness {
    /// The dynamic viscosity, if films are to resist.
    pub viscosity: Option<f64>,
    pub contact: Option<Contact>,
}

impl Closeness {
    /// The widest gap that they act in.
    pub fn range(&self) -> f64 {
        if self.viscosity.is_some() { RESOLVED } else { RANGE }
    }
}

/// What comes of a gap, in pairs: the velocity and spin of each side, and then the force and couple on its body, of the
/// film and of the contact.
pub(super) type Outcome = [Vector; 8];

/// One way in which a gap's two sides can move against each other.
#[derive(Clone, Copy)]
struct Mode {
    /// The force and the couple that a unit impulse puts on the body, at the gap.
    push: [Vector; 2],
    /// The same on each side, about its pivot, and the change of velocity that it makes there.
    levers: [Six; 2],
    shifts: [Six; 2],
    mobility: f64,
    resistance: f64,
    /// Of the film and of the contact.
    impulses: [f64; 2],
}

/// Squeezing, and then slipping and pumping along each tangent.
struct Joint {
    gap: Gap,
    /// Their places among the velocities.
    sides: [usize; 2],
    modes: [Mode; 5],
}

fn six([linear, angular]: [Vector; 2]) -> Six {
    from_fn(|k| if k < 3 { linear[k] } else { angular[k - 3] })
}

impl Mode {
    fn rate(&self, sides: [usize; 2], velocities: &[Six]) -> f64 {
        inner(&self.levers[0], &velocities[sides[0]])
            + inner(&self.levers[1], &velocities[sides[1]])
    }

    /// Replaces one `kind` of impulse, and returns by how much that changes the rate.
    fn set(&mut self, kind: usize, impulse: f64, sides: [usize; 2], velocities: &mut [Six]) -> f64 {
        let change = impulse - std::mem::replace(&mut self.impulses[kind], impulse);
        for (side, shift) in sides.into_iter().zip(&self.shifts) {
            velocities[side]
                .iter_mut()
                .zip(shift)
                .for_each(|(velocity, shift)| *velocity += change * shift);
        }
        (change * self.mobility).abs()
    }
}

impl Joint {
    fn new(
        scene: &Scene<'_>,
        gap: Gap,
        sides: [usize; 2],
        mobilities: &[[Six; 6]],
        laws: &Closeness,
    ) -> Self {
        let (dims, Gap { normal, curvatures, .. }) = (scene.grid.dims, gap);
        let width = gap.width.max(laws.contact.map_or(THINNEST, |contact| contact.core()));
        let floor_share = (0.5 + gap.mismatch / (curvatures[0] + curvatures[1])).clamp(0.0, 1.0);
        // A film that counts as wider than it is keeps its floor.
        let middle = add(gap.points[0], scale(normal, 0.5 * (width - gap.width)));
        let film = Film { width, curvatures, middle, normal, floor_share };
        let film = match laws.viscosity {
            None => Resistance::default(),
            Some(_) if scene.is_mirror(gap.other) => Resistance::at_mirror(dims, film),
            Some(_) => Resistance::of(dims, film),
        };
        let pivots = [
            scene.bodies[gap.body].now.position,
            scene.body(gap.other).map_or(gap.points[1], |body| body.now.position),
        ];
        let mode = |push @ [force, couple]: [Vector; 2], resistance: f64| {
            let lever =
                |k: usize| six([force, add(couple, cross(sub(gap.points[k], pivots[k]), force))]);
            let levers = [lever(0), lever(1).map(|component| -component)];
            let shifts = [0, 1].map(|k| {
                mobilities
                    .get(sides[k])
                    .map_or([0.0; 6], |rows| rows.map(|row| inner(&row, &levers[k])))
            });
            let mobility = inner(&levers[0], &shifts[0]) + inner(&levers[1], &shifts[1]);
            Mode {
                push,
                levers,
                shifts,
                mobility,
                resistance: resistance * laws.viscosity.unwrap_or(0.0),
                impulses: [0.0; 2],
            }
        };
        let [u, v] = tangents(normal);
        let v = if dims == 3 { v } else { [0.0; 3] };
        let slip = |tangent| mode([tangent, [0.0; 3]], film.slip);
        let pump =
            |tangent| mode([scale(tangent, 0.5 * gap.mismatch), cross(tangent, normal)], film.pump);
        Self {
            gap,
            sides,
            modes: [mode([normal, [0.0; 3]], film.squeeze), slip(u), slip(v), pump(u), pump(v)],
        }
    }

    /// One turn. It returns the largest change of a rate.
    fn relax(&mut self, contact: Option<(&Contact, bool)>, velocities: &mut [Six]) -> f64 {
        let (sides, mut change) = (self.sides, 0.0_f64);
        for mode in self.modes.iter_mut().filter(|mode| mode.resistance > 0.0) {
            let unforced = mode.rate(sides, velocities) - mode.mobility * mode.impulses[0];
            let impulse = -mode.resistance * unforced / (1.0 + mode.resistance * mode.mobility);
            change = change.max(mode.set(0, impulse, sides, velocities));
        }
        let [squeeze, slips @ .., _, _] = &mut self.modes;
        let Some((contact, grips)) = contact.filter(|_| squeeze.mobility > 1e-30) else {
            return change;
        };
        let unforced = squeeze.rate(sides, velocities) - squeeze.mobility * squeeze.impulses[1];
        let ([stiffness, damper], depth) =
            (contact.spring(1.0 / squeeze.mobility), contact.roughness - self.gap.width);
        let spring = if depth > 0.0 {
            (stiffness * depth - damper * unforced) / (1.0 + damper * squeeze.mobility)
        } else {
            0.0
        };
        let rigid = -((self.gap.width - contact.core()).max(0.0) + unforced) / squeeze.mobility;
        change = change.max(squeeze.set(1, spring.max(rigid).max(0.0), sides, velocities));
        if grips && contact.friction > 0.0 {
            let mobility = slips[0].mobility.max(slips[1].mobility).max(1e-30);
            let holding = slips
                .each_ref()
                .map(|slip| slip.impulses[1] - slip.rate(sides, velocities) / mobility);
            let (wanted, most) =
                (holding[0].hypot(holding[1]), contact.friction * squeeze.impulses[1]);
            for (slip, impulse) in slips.iter_mut().zip(holding) {
                change = change.max(slip.set(
                    1,
                    if wanted > most { impulse * most / wanted } else { impulse },
                    sides,
                    velocities,
                ));
            }
        }
        change
    }

    fn outcome(&self, velocities: &[Six]) -> Outcome {
        let [own, others] = self.sides.map(|side| velocities[side]);
        let total = |kind: usize, part: usize| {
            let pushes = self.modes.iter().map(|mode| scale(mode.push[part], mode.impulses[kind]));
            pushes.fold([0.0; 3], add)
        };
        from_fn(|k| match k / 2 {
            0 => own.as_chunks().0[k % 2],
            1 => others.as_chunks().0[k % 2],
            pair => total(pair - 2, k % 2),
        })
    }
}

/// The outcome of each of a chain's `gaps`, from the `velocities` that all bodies would have without them.
pub(super) fn solve(
    scene: &Scene<'_>,
    (domain, step): (&Domain, u64),
    laws: &Closeness,
    gaps: &[Gap],
    velocities: &[[Vector; 2]],
) -> List<Outcome> {
    let partner = |gap: &Gap| scene.body(gap.other).map(|_| gap.other.index());
    let mut members: List<_> =
        gaps.iter().flat_map(|gap| [Some(gap.body), partner(gap)]).flatten().collect();
    members.sort_unstable();
    members.dedup();
    let place = |body: usize| members.partition_point(|&member| member < body);
    let mobilities: List<_> =
        parallel::map_reused(members.len(), GRAIN, |k| scene.bodies[members[k]].mobility())
            .collect();
    // The members', and then that of each place on a wall.
    let mut all: List<_> = members.iter().map(|&body| six(velocities[body])).collect();
    let sides = |gap: &Gap| {
        let other = partner(gap).map(place).unwrap_or_else(|| {
            let wall = scene.wall_of(gap.other).map(|wall| &domain.walls()[wall]);
            let velocity = wall.map_or([0.0; 3], |wall| {
                wall.velocity(wall.original(scene.grid, gap.points[1]), step)
            });
            // A fixed surface stays where it is, even if it blows.
            all.push(six([sub(velocity, scale(gap.normal, dot(velocity, gap.normal))), [0.0; 3]]));
            all.len() - 1
        });
        [place(gap.body), other]
    };
    let sides: List<_> = gaps.iter().map(sides).collect();
    let joint = |k: usize| Joint::new(scene, gaps[k], sides[k], &mobilities, laws);
    let mut joints: List<_> = parallel::map_reused(gaps.len(), GRAIN, joint).collect();
    let rates = joints
        .iter()
        .flat_map(|joint| joint.modes[..3].iter().map(|mode| mode.rate(joint.sides, &all).abs()));
    let tolerance = TOLERANCE * rates.fold(0.0, f64::max);
    for _ in 0..MOST_TURNS {
        let relax = |joint: &mut Joint| {
            joint.relax(
                laws.contact.as_ref().map(|contact| (contact, !scene.is_mirror(joint.gap.other))),
                &mut all,
            )
        };
        if joints.iter_mut().map(relax).fold(0.0, f64::max) <= tolerance {
            break;
        }
    }
    joints.iter().map(|joint| joint.outcome(&all)).collect()
}
