//! Turns cuts into tables.

use super::called::{Blend, Calls, Context, Neighbourhood, Pending, Work, slide};
use super::link::CutLink;
use super::pack::Weights;
use super::rigid::Stages;
use super::strip::StripLinks;
use crate::boundary::{Linear, LinkSite, Physics, Tabled};
use crate::engine::domain::{Motion, Wall};
use crate::engine::kernel::Idle;
use crate::geometry::{Cut, Cuts, Face};
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(in crate::engine) struct Plan<'a> {
    pub context: Context<'a>,
    pub weights: &'a Weights,

    pub(super) neighbourhood: Option<&'a Neighbourhood>,
    /// For each wall, whether its half-way links can be left to the storage. Empty if that does not bounce.
    pub bounced: &'a [bool],
    pub step: u64,
    pub tallies: bool,
}

impl Plan<'_> {
    pub fn at(self, step: u64) -> Self {
        Self { step, ..self }
    }

    /// A body's row calls `between` before each of its stages, with the number of that.
    pub fn link(
        &self,
        strip: usize,
        links: &mut StripLinks,
        stages: &mut Stages,
        between: &dyn Fn(usize),
    ) -> Result<()> {
        let Context { domain, map, .. } = self.context;
        (links.is_stale, stages.has_row) = (false, false);
        map.runs(domain, strip, &mut links.runs);
        let mut spare = links.calls.take();
        links.narrow.clear();
        links.open.clear();
        links.faces.iter_mut().for_each(|faces| faces.close(&links.table));
        let cuts = map.rows_of(strip).map(|row| domain.cuts(row).all());
        let has_body =
            |row: usize| domain.cuts(row).all().walls().any(|wall| domain.walls()[wall].is_body());
        if links.table.packs.is_spent() && map.rows_of(strip).any(has_body) {
            stages.lend(links);
        }
        links
            .table
            .reset(map.format(), cuts.filter(|&cuts| !self.is_bounced(cuts)).map(Cuts::len).sum());
        let (is_open, mut pending) = (self.has_passage(strip), Vec::new());
        for row in map.rows_of(strip) {
            let [_, y, z] = domain.node(row, 0);

            let is_linked =
                !is_open && has_body(row) && stages.link(self.context, row, links, between);
            for (x, cuts) in self.ruled_nodes(row).take_while(|_| !is_linked) {
                self.link_node((strip, row, [x, y, z]), cuts, is_open, links, &mut pending)?;
                if !pending.is_empty() {
                    let calls = links.calls.get_or_insert_with(|| Calls::reusing(spare.take()));
                    calls.push(
                        [map.slot(row, x), row, x],
                        domain.stencil().directions,
                        self.may_slide(cuts),
                        &mut pending,
                    );
                }
            }
            for &cell in domain.partial_cells(row) {
                let calls = links.calls.get_or_insert_with(|| Calls::reusing(spare.take()));
                calls.blends.push(Blend { slot: map.slot(row, cell.x()) as u32, cell });
            }
        }
        if let Some(watched @ [_, ..]) = self.neighbourhood.map(|it| it.watched(strip)) {
            links.calls.get_or_insert_with(|| Calls::reusing(spare.take())).watched.extend(watched);
        }
        links.table.finish(!map.bounces(), self.tallies || is_open);
        links.idle = Idle::default();
        // Calls may read any node, and a body's table lasts too short a time.
        if links.calls.is_none() && !stages.has_row {
            links.find_idle(map.slot_count(strip));
        }
        if map.bounces() {
            links.table.shrink_to_fit();
            links.calls.iter_mut().for_each(|calls| calls.shrink_to_fit());
        }
        Ok(())
    }

    /// Puts a node's links into the table, and those that need a call into `pending` too.
    #[inline(always)]
    fn link_node(
        &self,
        (strip, row, node): (usize, usize, [usize; 3]),
        cuts: Cuts<'_>,
        is_open: bool,
        links: &mut StripLinks,
        pending: &mut Vec<Pending>,
    ) -> Result<()> {
        let Context { domain, map, physics, .. } = self.context;
        let slot = map.slot(row, node[0]);
        let (acceleration, slides) = (map.acceleration_in(strip, slot), self.may_slide(cuts));
        // A table cannot follow a force that varies. Weights that read it come out as NaN, and are called instead.
        let varies = map.unsteady_force().is_some();
        let acceleration = if varies { [f64::NAN; 3] } else { acceleration };
        // What was prepared holds only while the node has the links that it had then.
        let is_fixed = !cuts.walls().any(|wall| domain.walls()[wall].is_body());
        for (cut, site, contact) in domain.sites(node, cuts, self.step) {
            let (wall, spot) = (domain.wall_of(&cut), || domain.spot(&cut, &contact));
            wall.check_velocity(site.wall_velocity, &contact.point(), domain.grid().dims)?;
            let asked = LinkSite { site: &site, physics, acceleration, spot: &spot };
            let memo =
                if is_fixed { self.context.preparation.find(row, node[0], cut.wall) } else { None };
            let tabled = if memo.is_some() || wall.is_unsteady() {
                None
            } else {
                wall.rule().tabled(&asked).filter(|rule| !varies || rule.is_finite())
            };
            let open =
                if tabled.is_none() && wall.is_open() { wall.rule().open_rule() } else { None };
            let tabled = tabled
                .or_else(|| Some(Tabled { pair: open?.linear_part(&asked), others: Vec::new() }));
            let (mut rule, work, terms) = match (tabled, memo) {
                (Some(rule), _) if !rule.is_finite() => {
                    return Err(not_finite(wall, physics, cut.q));
                }
                (Some(Tabled { pair, others }), _) => {
                    let work = (!others.is_empty()).then_some(Work::Rows { readings: 0, first: 0 });
                    (pair.simplified_at(&asked), work, others)
                }
                (None, Some(memo)) => (Linear::default(), Some(Work::Node(memo)), Vec::new()),
                (None, None) => (
                    Linear { upstream: wall.upstream(&site), ..Linear::default() },
                    Some(Work::Links),
                    Vec::new(),
                ),
            };
            if slides && memo.is_none() && !wall.is_unsteady() {
                rule.factors.delta_rho += self.slide_correction(node, cuts, &cut);
            }
            if map.bounces() && work.is_none() && rule.is_bounce_back() && !wall.is_open() {
                continue;
            }
            let (k, upstream) = (links.table.len(), rule.upstream);
            let link = CutLink {
                slot: slot as u32,
                incoming: site.incoming,
                outgoing: cut.outgoing,
                partial_sum: 0.0,
                upstream,
            };
            links.table.push(self.weights, link, &rule, acceleration != [0.0; 3]);
            if let Some(work) = work {
                let waits = match work {
                    Work::Rows { .. } => false,
                    Work::Links => wall.neighbours(cut.q) > 0,
                    Work::Node(_) => wall.is_deferred(),
                };
                let records = self
                    .neighbourhood
                    .filter(|_| waits)
                    .map(|it| it.records_of(domain, map, node, &cut));
                let contact = wall.is_unsteady().then_some(contact);
                pending.push(Pending {
                    wall: cut.wall,
                    work,
                    site,
                    place: k as u32,
                    contact,
                    terms,
                    records,
                });
            }
            if let Some(rule) = open {
                links.open.push([slot as u32, cut.wall], rule, (k as u32, site.incoming), contact);
            }
            if site.narrow {
                links.narrow.push(k as u32);
            }
            if is_open && let Some(face) = self.passage(node, &cut) {
                links.faces.get_or_insert_default().push(k, face);
            }
        }
        Ok(())
    }

    #[inline]
    fn is_bounced(&self, cuts: Cuts<'_>) -> bool {
        self.context.map.bounces()
            && cuts.are_halfway()
            && cuts.walls().all(|wall| self.bounced[wall])
    }

    /// The nodes of a row whose links cannot all be left to the storage.
    #[inline]
    fn ruled_nodes(&self, row: usize) -> impl Iterator<Item = (usize, Cuts<'_>)> {
        self.context.domain.cuts(row).all().by_node().filter(|&(_, cuts)| !self.is_bounced(cuts))
    }

    /// The mass correction keeps the tallies of all closed walls for itself.
    fn passage(&self, node: [usize; 3], cut: &Cut) -> Option<Face> {
        if self.tallies {
            self.context.domain.wall_of(cut).open_face()
        } else {
            self.context.domain.passage(node, cut)
        }
    }

    fn has_passage(&self, strip: usize) -> bool {
        let passes = |row| {
            self.ruled_nodes(row).any(|(x, cuts)| {
                cuts.iter()
                    .any(|cut| self.passage(self.context.domain.node(row, x), &cut).is_some())
            })
        };
        self.context.domain.walls().iter().take(Face::ALL.len()).any(Wall::is_open)
            && self.context.map.rows_of(strip).any(passes)
    }

    /// Whether a node has walls with a given velocity, and all of them are closed and half-way.
    fn may_slide(&self, cuts: Cuts<'_>) -> bool {
        let moving = || cuts.iter().filter(|cut| self.context.domain.wall_of(cut).moves());
        let slides = |cut: Cut| {
            let wall = self.context.domain.wall_of(&cut);
            // A rule of covered cells moves the fluid at ρ = 1 anyway.
            let covers = || wall.covers_cells(self.context.physics);
            cut.q == 0.5
                && !wall.is_open()
                && matches!(wall.motion(), Motion::Sliding(_))
                && !covers()
        };
        cuts.walls().any(|wall| self.context.domain.walls()[wall].moves()) && moving().all(slides)
    }

    /// The first of a node's links on each wall carries the correction for all.
    fn slide_correction(&self, node: [usize; 3], cuts: Cuts<'_>, cut: &Cut) -> f64 {
        if cuts.iter().find(|other| other.wall == cut.wall) != Some(*cut) {
            return 0.0;
        }
        let sites = self
            .context
            .domain
            .sites(node, cuts, self.step)
            .filter(|(other, ..)| other.wall == cut.wall);
        let links = sites
            .map(|(cut, site, contact)| (site, self.context.domain.spot(&cut, &contact).normal));
        slide::correction(self.context.physics, links)
    }
}

#[cold]
fn not_finite(wall: &Wall, physics: &Physics, q: f64) -> Error {
    let problem = format!("its rule's weights are not finite at τ = {} and q = {q}", physics.tau);
    Error::setup(problem, "take another τ, or another rule").of_wall(wall.name())
}
