//! Turns cuts into tables.

use super::calls::Calls;
use super::link::CutLink;
use super::pack::Weights;
use super::slide;
use super::strip::StripLinks;
use crate::Result;
use crate::boundary::Physics;
use crate::engine::domain::{Domain, Motion, Wall};
use crate::engine::storage::Map;
use crate::geometry::{Cut, Cuts, Face};

pub(super) struct Plan<'a> {
    pub domain: &'a Domain,
    pub map: &'a Map,
    pub physics: &'a Physics,
    pub weights: &'a Weights,
    /// For each wall, whether its half-way links can be left to the storage. Empty if that does not bounce.
    pub bounced: &'a [bool],
    pub step: u64,
    pub tallies: bool,
}

impl Plan<'_> {
    pub fn link(&self, strip: usize, links: &mut StripLinks) -> Result<()> {
        let Self { domain, map, physics, weights, bounced, step, tallies } = *self;
        let StripLinks { runs, table, narrow, calls, faces, .. } = links;
        map.runs(domain, strip, runs);
        let mut spare = calls.take();
        narrow.clear();
        faces.iter_mut().for_each(|faces| faces.close(table));
        let cuts = || map.rows_of(strip).map(|row| domain.cuts(row).all());
        let is_bounced = |cuts: Cuts<'_>| {
            map.bounces() && cuts.are_halfway() && cuts.walls().all(|wall| bounced[wall])
        };
        // The mass correction keeps the tallies of all closed walls for itself.
        let passage = |node, cut: &Cut| {
            if tallies { domain.wall_of(cut).open_face() } else { domain.passage(node, cut) }
        };
        let has_passage = |row| {
            let mut nodes = domain.cuts(row).all().by_node().filter(|&(_, cuts)| !is_bounced(cuts));
            nodes.any(|(x, cuts)| {
                cuts.iter().any(|cut| passage(domain.node(row, x), &cut).is_some())
            })
        };
        let is_open = domain.walls().iter().take(Face::ALL.len()).any(Wall::is_open)
            && map.rows_of(strip).any(has_passage);
        table.reset(cuts().filter(|&cuts| !is_bounced(cuts)).map(Cuts::len).sum());
        for row in map.rows_of(strip) {
            let [_, y, z] = domain.node(row, 0);
            for (x, cuts) in domain.cuts(row).all().by_node().filter(|&(_, cuts)| !is_bounced(cuts))
            {
                let (slot, node) = (map.slot(row, x), [x, y, z]);
                let (acceleration, slides) =
                    (map.acceleration_in(strip, slot), self.may_slide(cuts));
                for (cut, site, contact) in domain.sites(node, cuts, step, acceleration) {
                    let wall = domain.wall_of(&cut);
                    wall.check_velocity(site.wall_velocity, &contact, domain.grid().dims)?;
                    let linear = wall.rule().linear(&site, physics).filter(|_| !wall.is_unsteady());
                    let link = CutLink {
                        slot: slot as u32,
                        incoming: site.incoming as u8,
                        outgoing: cut.outgoing,
                        partial_sum: 0.0,
                        upstream: linear.map_or_else(|| wall.upstream(&site), |rule| rule.upstream),
                    };
                    let (k, spot) =
                        (table.len(), linear.is_none().then(|| domain.spot(&cut, &contact)));
                    let mut rule = linear.unwrap_or_default().simplified(&site, physics);
                    if slides && !wall.is_unsteady() {
                        rule.factors.delta_rho += self.slide_correction(node, cuts, &cut);
                    }
                    if map.bounces() && rule.is_bounce_back() && !wall.is_open() {
                        continue;
                    }
                    table.push(weights, link, &rule, acceleration != [0.0; 3]);
                    if let Some(spot) = spot {
                        let calls = calls.get_or_insert_with(|| Calls::reusing(spare.take()));
                        calls.push(
                            (slot, cut.wall as usize, k),
                            site,
                            spot,
                            contact,
                            slides && wall.is_unsteady(),
                        );
                    }
                    if site.narrow {
                        narrow.push(k as u32);
                    }
                    if is_open && let Some(face) = passage(node, &cut) {
                        faces.get_or_insert_default().push(k, face);
                    }
                }
            }
        }
        table.finish(!map.bounces(), tallies || is_open);
        if map.bounces() {
            table.shrink_to_fit();
        }
        Ok(())
    }

    /// Whether a node has walls with a given velocity, and all of them are closed and half-way.
    fn may_slide(&self, cuts: Cuts<'_>) -> bool {
        let moving = || cuts.iter().filter(|cut| self.domain.wall_of(cut).moves());
        let slides = |cut: Cut| {
            let wall = self.domain.wall_of(&cut);
            cut.q == 0.5 && !wall.is_open() && matches!(wall.motion(), Motion::Sliding(_))
        };
        cuts.walls().any(|wall| self.domain.walls()[wall].moves()) && moving().all(slides)
    }

    /// The first of a node's links on each wall carries the correction for all.
    fn slide_correction(&self, node: [usize; 3], cuts: Cuts<'_>, cut: &Cut) -> f64 {
        if cuts.iter().find(|other| other.wall == cut.wall) != Some(*cut) {
            return 0.0;
        }
        let sites = self
            .domain
            .sites(node, cuts, self.step, [0.0; 3])
            .filter(|(other, ..)| other.wall == cut.wall);
        let links: Vec<_> = sites
            .map(|(cut, site, contact)| (site, self.domain.spot(&cut, &contact).normal))
            .collect();
        slide::correction(self.physics, links.iter().map(|(site, normal)| (site, *normal)))
    }
}
