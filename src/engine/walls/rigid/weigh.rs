//! The loads on a row's bodies, taken while its links are still in the cache.

use super::Stages;
use super::sites::Run;
use crate::engine::walls::load::Impulse;
use crate::engine::walls::table::Table;
use crate::lattice::{Flow, LatticeModel};
use crate::simd::{Abreast, Fours, Spatial};
use crate::vector::cross;

impl Stages {
    #[inline(always)]
    pub(super) fn weigh<V: Abreast>(&mut self, lattice: &LatticeModel, table: &Table) {
        let (Self { sites, loads, exchanges, .. }, lattice) = (self, &{ *lattice });
        table.sent_and_sums(exchanges);
        for Run { wall, frame, links: own } in sites.runs.iter().filter(|run| run.frame.moves) {
            let ([travel, spin], load) = (frame.motion::<V>(), &mut loads[*wall]);
            let (mut sums, mut first) = ([[V::splat(0.0); 4]; 3], own.start);
            while first < own.end {
                let ([cx, cy, cz, arm @ ..], [w, ..]) =
                    (sites.geometry.get(first), sites.facts.get::<V>(first));
                let ([sent, returned], incoming) =
                    (exchanges.get::<V>(first), sites.links.abreast(first).0);
                let flow = Flow { delta_rho: V::splat(0.0), u: travel };
                let [even, odd] = lattice.parts_abreast(incoming, ([cx, cy, cz], w), flow);
                // The spare lanes hold links of the next run.
                let (c, turn, used) =
                    ([-cx, -cy, -cz], cross(spin, arm), V::first_lanes(own.end - first));
                let impulse =
                    Impulse::new([sent * used, returned * used], [even * used, -odd * used]);
                let mut force = [V::splat(0.0); 3];
                for a in 0..3 {
                    force[a] = impulse.force(c[a], travel[a] + turn[a], travel[a]);
                }
                let (torque, lever) = (cross(arm, force), cross(arm, c));
                for a in 0..3 {
                    sums[0][a] += force[a];
                    sums[1][a] += torque[a];
                    sums[2][a] = lever[a].mul_add(w * used * 2.0, sums[2][a]);
                }
                sums[0][3] += impulse.push;
                first += V::COUNT;
            }
            own.clone().for_each(|link| load.count(sites.links.get(link).0.into()));
            load.add([totals(sums[0]), totals(sums[1]), totals(sums[2])]);
        }
    }
}

/// The sum of each register's lanes.
#[inline(always)]
fn totals<V: Abreast>(sums: [V; 4]) -> Spatial {
    let [a, b, c, d] = Spatial::transposed(
        #[inline(always)]
        |k| sums[k].folded().to_array(),
    );
    (a + c) + (b + d)
}
