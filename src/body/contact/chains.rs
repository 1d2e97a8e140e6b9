//! Bodies that gaps join, directly or through others. Each such chain is solved by itself, on one thread of one rank.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::gaps::Gap;
use super::impulses::{Closeness, Outcome, solve};
use super::{Other, Scene};
use crate::algebra::Sets;
use crate::engine::Domain;
use crate::parallel;
use crate::reused::{List, Reused};
use crate::sort::sort_by_key;
use crate::vector::{Matrix, Vector, add, cross, scale, sub};

/// What lubrication and contact did to a wall or a body in the last step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct NearLoad {
    /// The force and the torque of each.
    pub lubrication: [Vector; 2],
    pub contact: [Vector; 2],
    /// Σ arm ⊗ force, of both.
    pub dipole: Matrix,
}

/// For each body, the first of its chain. A wall does not give way, and so joins nothing.
pub(super) fn leaders(bodies: usize, gaps: &[Gap]) -> List<usize> {
    let mut sets = Reused::<Sets>::default();
    sets.renew(bodies);
    for gap in gaps {
        if let Other::Body(other) = gap.other {
            sets.join(gap.body, other);
        }
    }
    (0..bodies).map(|body| sets.least(body)).collect()
}

/// Turns the `velocities` that the bodies would have without lubrication and contact into those with them, and gives
/// each wall's share in the `loads`. It returns the narrowest gap.
pub(in crate::body) fn resolve(
    scene: &Scene<'_>,
    (domain, step): (&Domain, u64),
    laws: &Closeness,
    velocities: &mut [[Vector; 2]],
    loads: &mut [NearLoad],
) -> f64 {
    let gaps = scene.gaps();
    loads.fill(NearLoad::default());
    if gaps.is_empty() {
        return f64::INFINITY;
    }
    let leaders = leaders(scene.bodies.len(), &gaps);
    let leader = |gap: usize| leaders[gaps[gap].body];
    let is_ours = |gap: usize| scene.homes.is_here(leader(gap));
    let mut own: List<_> = (0..gaps.len()).filter(|&gap| is_ours(gap)).collect();
    sort_by_key(&mut own, |&gap| leader(gap));
    let mut chains = List::<Range<usize>>::default();
    for chain in own.chunk_by(|&a, &b| leader(a) == leader(b)) {
        let start = chains.last().map_or(0, |last| last.end);
        chains.push(start..start + chain.len());
    }

    let mut outcomes = List::filled(gaps.len(), Outcome::default());
    let all = Mutex::new(&mut outcomes[..]);
    parallel::spread(&mut chains[..], 4, |_, chains| {
        for chain in chains.iter().map(|chain| &own[chain.clone()]) {
            let links: List<_> = chain.iter().map(|&gap| gaps[gap]).collect();
            let found = solve(scene, (domain, step), laws, &links, velocities);
            let mut all = all.lock().unwrap_or_else(PoisonError::into_inner);
            chain.iter().zip(&*found).for_each(|(&gap, &outcome)| all[gap] = outcome);
        }
    });
    scene.homes.complete(&mut outcomes, is_ours);

    for (gap, outcome) in gaps.iter().zip(&*outcomes) {
        let [own, others, pushes @ ..] = outcome.as_chunks().0 else { continue };
        velocities[gap.body] = *own;
        if let Other::Body(other) = gap.other {
            velocities[other] = *others;
        }
        add_loads(scene, domain, gap, pushes, loads);
    }
    gaps.iter().map(|gap| gap.width).fold(f64::INFINITY, f64::min)
}

/// `pushes` are the force and the couple on the gap's body, of the film and of the contact.
fn add_loads(
    scene: &Scene<'_>,
    domain: &Domain,
    gap: &Gap,
    pushes: &[[Vector; 2]],
    loads: &mut [NearLoad],
) {
    let walls = [Some(scene.bodies[gap.body].wall), scene.wall_of(gap.other)];
    for ((wall, point), sign) in walls.into_iter().zip(gap.points).zip([1.0, -1.0]) {
        let Some(wall) = wall else { continue };
        let (load, wall) = (&mut loads[wall], &domain.walls()[wall]);
        let point = if wall.is_body() { point } else { wall.original(scene.grid, point) };
        let arm = sub(point, wall.centre());
        for (sums, push) in [&mut load.lubrication, &mut load.contact].into_iter().zip(pushes) {
            let [force, couple] = push.map(|part| scale(part, sign));
            *sums = [add(sums[0], force), add(sums[1], add(couple, cross(arm, force)))];
            for axis in 0..3 {
                load.dipole[axis] = add(load.dipole[axis], scale(force, arm[axis]));
            }
        }
    }
}
