//! Turns cuts into tables.

use super::calls::Calls;
use super::link::CutLink;
use super::strip::StripLinks;
use crate::Result;
use crate::boundary::Physics;
use crate::engine::domain::Domain;
use crate::engine::storage::Map;

pub(super) struct Plan<'a> {
    pub domain: &'a Domain,
    pub map: &'a Map,
    pub physics: &'a Physics,
    pub step: u64,
    pub tallies: bool,
}

impl Plan<'_> {
    pub fn link(&self, strip: usize, links: &mut StripLinks) -> Result<()> {
        let Self { domain, map, physics, step, tallies } = *self;
        let StripLinks { runs, table, narrow, calls, .. } = links;
        map.runs(domain, strip, runs);
        let mut spare = calls.take();
        narrow.clear();
        table.reset(map.rows_of(strip).map(|row| domain.cuts(row).all().len()).sum(), tallies);
        for row in map.rows_of(strip) {
            let ([_, y, z], mut slots) = (domain.node(row, 0), map.slots(domain, row));
            for (x, cuts) in domain.cuts(row).all().by_node() {
                let (slot, node) = (slots(x), [x, y, z]);
                let acceleration = map.acceleration_in(strip, slot);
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
                    table.push(
                        domain.stencil(),
                        link,
                        &linear.unwrap_or_default().simplified(&site, physics),
                    );
                    if let Some(spot) = spot {
                        let calls = calls.get_or_insert_with(|| Calls::reusing(spare.take()));
                        calls.push((slot, cut.wall as usize, k), site, spot, contact);
                    }
                    if site.narrow {
                        narrow.push(k as u32);
                    }
                }
            }
        }
        Ok(())
    }
}
