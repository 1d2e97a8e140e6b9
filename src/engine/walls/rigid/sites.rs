//! Where a row's links meet their bodies, and how fast those move there.

use std::ops::Range;

use crate::boundary::Site;
use crate::engine::domain::{Domain, Frame, Motion};
use crate::geometry::{LinkList, Velocity};
use crate::lattice::{CS2, Flow, LatticeModel, dot};
use crate::simd::{Abreast, Columns, WIDE};
use crate::vector::{Vector, cross};

/// Neighbouring links on one wall.
pub(super) struct Run {
    pub wall: usize,
    pub frame: Frame,
    pub links: Range<usize>,
}

#[derive(Default)]
pub(super) struct Sites {
    pub runs: Vec<Run>,
    pub links: LinkList,
    /// Padded like the links.
    pub qs: Vec<f64>,
    /// Whether any node is inside a shell.
    pub has_inner: bool,
    /// Of each link: its incoming velocity, and the way from the wall's centre to its wall point.
    pub geometry: Columns<6>,
    /// Its weight, the body force along it, and the even and the odd part of the wall's equilibrium.
    pub facts: Columns<4>,
}

impl Sites {
    /// Returns whether each wall is at rest or has a frame.
    #[inline(always)]
    pub fn find(&mut self, domain: &Domain, row: usize, narrow_links: &mut Vec<u32>) -> bool {
        let (Self { runs, links, qs, has_inner, .. }, stencil, [_, y, z]) =
            (self, domain.stencil(), domain.node(row, 0));
        runs.clear();
        *has_inner = false;
        links.clear();
        let (cuts, mut open) = (domain.cuts(row).all(), usize::MAX);
        let (mut last, mut directions, mut has_narrow) = (usize::MAX, 0, false);
        for (x, index, fan) in cuts.by_fan() {
            if open != index {
                runs.push(Run { wall: index, frame: Frame::default(), links: links.len()..0 });
                open = index;
            }
            (last, directions) = (x, fan.directions() | if x == last { directions } else { 0 });
            *has_inner |= fan.has_inner();
            has_narrow |= directions & stencil.reversed(directions) != 0;
            links.push(stencil, fan.directions(), x as u32);
        }
        links.pad();
        runs.iter_mut().rfold(links.len(), |end, run| {
            run.links.end = end;
            run.links.start
        });
        cuts.list_qs(qs);
        qs.extend([qs[links.len() - 1]; WIDE]);
        if has_narrow {
            let mut first = 0;
            for (_, cuts) in cuts.by_node() {
                let (own, directions) = (first..first + cuts.len(), cuts.directions());
                first = own.end;
                if directions & stencil.reversed(directions) != 0 {
                    narrow_links.extend(
                        own.filter(|&k| directions >> links.get(k).0 & 1 == 1).map(|k| k as u32),
                    );
                }
            }
        }
        for run in runs {
            let (wall, x) = (&domain.walls()[run.wall], |link: usize| links.get(link).1 as usize);
            match domain.frame([x(run.links.start), y, z], wall) {
                Some(frame) if frame.holds(x(run.links.end - 1)) => run.frame = frame,
                _ if matches!(wall.motion(), Motion::Sliding(Velocity::Rest)) => {}
                _ => return false,
            }
        }
        true
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.links.len()
    }

    /// What decides a link's coefficients. They depend neither on the wall's velocity nor on how long it lasts.
    pub fn site(&self, domain: &Domain, row: usize, link: usize) -> Site {
        let (incoming, x) = self.links.get(link);
        let cuts = domain.cuts(row).at(x as usize);
        let (narrow, stirred) = (
            cuts.directions() >> incoming & 1 == 1,
            cuts.walls().any(|wall| domain.walls()[wall].moves()),
        );
        Site {
            q: self.qs[link],
            wall_velocity: [0.0; 3],
            incoming,
            narrow,
            stirred,
            fleeting: true,
        }
    }

    /// Fills the columns, and returns whether all walls are slower than sound.
    #[inline(always)]
    pub fn survey<V: Abreast>(&mut self, lattice: &LatticeModel, acceleration: Vector) -> bool {
        let (Self { runs, links, qs, geometry, facts, .. }, lattice) = (self, &{ *lattice });
        geometry.make_room(links.len());
        facts.make_room(links.len());
        let mut fastest = V::splat(0.0);
        for Run { frame, links: own, .. } in &*runs {
            let ([velocity, spin], mut first) = (frame.motion::<V>(), own.start);
            // The spare lanes are overwritten by the next run.
            while first < own.end {
                let ((incoming, nodes), q) = (links.abreast(first), V::load(qs, first));
                let (c, w) = lattice.stencil.abreast::<V>(incoming);
                let node = frame.arms(V::of_lanes(|lane| f64::from(nodes[lane] as i32)));
                let arm = [
                    c[0].mul_add(-q, node[0]),
                    c[1].mul_add(-q, node[1]),
                    c[2].mul_add(-q, node[2]),
                ];
                let turn = cross(spin, arm);
                let u = [velocity[0] + turn[0], velocity[1] + turn[1], velocity[2] + turn[2]];
                let [even, odd] =
                    lattice.parts_abreast(incoming, (c, w), Flow { delta_rho: V::splat(0.0), u });
                let pull = c[0] * acceleration[0] + c[1] * acceleration[1] + c[2] * acceleration[2];
                geometry.set(first, [c[0], c[1], c[2], arm[0], arm[1], arm[2]]);
                facts.set(first, [w, pull, even, odd]);
                fastest = fastest.max(dot(3, u, u) * V::first_lanes(own.end - first));
                first += V::COUNT;
            }
        }
        facts.set(links.len(), [V::splat(0.0); 4]);
        fastest.lanes().iter().all(|&square| square < CS2)
    }
}
