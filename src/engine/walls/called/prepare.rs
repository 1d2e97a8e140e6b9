//! What node rules work out once, from the fixed walls alone.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::ops::Range;

use crate::boundary::{
    Alone, LinkSite, NodeRule, NodeSite, NodeState, NodeView, Physics, Site, WallNode, WallPoint,
};
use crate::engine::comm::Communicator;
use crate::engine::domain::{Domain, Nearby, SurfacePoint};
use crate::engine::storage::Map;
use crate::geometry::Cuts;
use crate::lattice::{Flow, MAX_Q};
use crate::parallel;
use crate::simd::{CACHE_LINE, prefetch};

/// Where a node's numbers and unsteady points lie in its row's lists.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::engine::walls) struct Memo {
    numbers: [u32; 2],
    points: [u32; 2],
}

fn range([start, end]: [u32; 2]) -> Range<usize> {
    start as usize..end as usize
}

#[derive(Default)]
struct Row {
    /// By x and wall.
    nodes: Vec<([u32; 2], Memo)>,
    numbers: Vec<f64>,
    points: Vec<SurfacePoint>,
    /// The wall of each node that fell back, and why.
    declined: Vec<(u32, &'static str)>,
}

/// It has no rows if no wall has a node rule.
#[derive(Default)]
pub(in crate::engine) struct Preparation(Vec<Row>);

impl Preparation {
    pub(in crate::engine::walls) fn new(
        domain: &Domain,
        map: &Map,
        physics: &Physics,
        nearby: &Nearby,
    ) -> Self {
        let rows = parallel::map(domain.row_count(), 1, |row| {
            let mut prepared = Row::default();
            for (x, cuts) in domain.cuts(row).all().by_node() {
                let mut walls: Vec<_> = cuts
                    .walls()
                    .filter(|&wall| domain.walls()[wall].rule().node_rule().is_some())
                    .collect();
                walls.sort_unstable();
                walls.dedup();
                for wall in walls {
                    prepared.add(
                        (domain, physics, nearby),
                        (domain.node(row, x), cuts),
                        wall,
                        map.acceleration(row, x),
                    );
                }
            }
            prepared.numbers.shrink_to_fit();
            prepared
        });
        Self(rows)
    }

    pub(in crate::engine::walls) fn find(&self, row: usize, x: usize, wall: u32) -> Option<Memo> {
        let nodes = &self.0.get(row)?.nodes;
        Some(nodes[nodes.binary_search_by_key(&[x as u32, wall], |node| node.0).ok()?].1)
    }

    /// A node's numbers, and its unsteady points as they are in this `step`.
    #[inline(always)]
    pub(super) fn read(
        &self,
        domain: &Domain,
        row: usize,
        memo: Memo,
        step: u64,
    ) -> (&[f64], Vec<WallPoint>) {
        let row = &self.0[row];
        let points = match &row.points[range(memo.points)] {
            [] => Vec::new(),
            points => {
                std::hint::cold_path();
                points.iter().map(|point| point.at(domain, step)).collect()
            }
        };
        (&row.numbers[range(memo.numbers)], points)
    }

    #[inline]
    pub(super) fn fetch(&self, row: usize, memo: Memo) {
        let numbers = &self.0[row].numbers[range(memo.numbers)];
        numbers
            .iter()
            .step_by(CACHE_LINE / size_of::<f64>())
            .for_each(|number| prefetch::<2>(number));
    }

    /// How many nodes fell back on all ranks, by wall and reason.
    pub fn declined(&self, comm: &Communicator) -> BTreeMap<(usize, String), usize> {
        let mut own = BTreeMap::<_, usize>::new();
        self.0
            .iter()
            .flat_map(|row| &row.declined)
            .for_each(|&key| *own.entry(key).or_default() += 1);
        let lines = own.iter().map(|((wall, reason), count)| format!("{wall} {count} {reason}\0"));
        let mut all = BTreeMap::new();
        for line in comm.gather_text(&lines.collect::<String>()).concat().split_terminator('\0') {
            let mut words = line.splitn(3, ' ');
            let mut number = || words.next()?.parse::<usize>().ok();
            if let (Some(wall), Some(count), Some(reason)) = (number(), number(), words.next()) {
                *all.entry((wall, reason.into())).or_default() += count;
            }
        }
        all
    }

    pub fn bytes(&self) -> usize {
        let bytes = |row: &Row| {
            size_of::<Row>()
                + size_of_val(&*row.nodes)
                + size_of_val(&*row.numbers)
                + size_of_val(&*row.points)
        };
        self.0.iter().map(bytes).sum()
    }
}

impl Row {
    fn add(
        &mut self,
        (domain, physics, nearby): (&Domain, &Physics, &Nearby),
        (node, cuts): ([usize; 3], Cuts<'_>),
        wall: usize,
        acceleration: [f64; 3],
    ) {
        let Some(rule) = domain.walls()[wall].rule().node_rule() else { return };
        let own: Vec<_> =
            domain.sites(node, cuts, 0).filter(|(cut, ..)| cut.wall as usize == wall).collect();
        let spots: Vec<_> =
            own.iter().map(|(cut, _, contact)| move || domain.spot(cut, contact)).collect();
        let links: Vec<_> = own
            .iter()
            .zip(&spots)
            .map(|((_, site, _), spot)| LinkSite { site, physics, acceleration, spot })
            .collect();
        let found = OnceCell::<(Vec<SurfacePoint>, Vec<WallPoint>)>::new();
        let search = || {
            let surface = nearby.surface_points(domain, node, wall);
            let points = surface.iter().map(|point| point.at(domain, 0)).collect();
            (surface, points)
        };
        let (points, mut numbers) = (|| &*found.get_or_init(search).1, Vec::new());
        let site = NodeSite { physics, links: &links, points: &points };
        let prepared = rule.prepare(&site, &mut numbers);
        let unsteady =
            found.get().filter(|(_, points)| points.iter().any(|point| point.is_unsteady));
        let unsteady_points = unsteady.map_or(&[][..], |(_, points)| points);
        if let Err(reason) =
            prepared.and_then(|()| try_at_rest(rule, &site, &numbers, unsteady_points))
        {
            return self.declined.push((wall as u32, reason));
        }
        let starts = [self.numbers.len(), self.points.len()];
        self.numbers.extend(numbers);
        self.points.extend(unsteady.iter().flat_map(|(surface, _)| surface));
        let [numbers, points] = [[starts[0], self.numbers.len()], [starts[1], self.points.len()]]
            .map(|ends| ends.map(|end| end as u32));
        self.nodes.push(([node[0] as u32, wall as u32], Memo { numbers, points }));
    }
}

/// A rule that was written like `reflect` gives whole populations, and would pump mass without end.
fn try_at_rest(
    rule: &dyn NodeRule,
    site: &NodeSite<'_>,
    memo: &[f64],
    points: &[WallPoint],
) -> Result<(), &'static str> {
    let rest = &[0.0; MAX_Q][..site.physics.lattice.stencil.directions];
    let state = NodeState { before: rest, after: rest, flow: Flow { delta_rho: 0.0, u: [0.0; 3] } };
    let alone = Alone(|link: usize| (site.links[link].spot)());
    let view = NodeView::new(site.physics, state, (0, [0.0; 3]), &alone);
    let sites: Vec<_> =
        site.links.iter().map(|link| Site { wall_velocity: [0.0; 3], ..*link.site }).collect();
    let arrived = if rule.reads_arrivals() { rest } else { &[] };
    let incoming = &mut [0.0; MAX_Q][..sites.len()];
    rule.reflect_all(&WallNode { view: &view, sites: &sites, memo, arrived, points }, incoming);
    let is_weight =
        |(f, link): (&f64, &Site)| (f / site.physics.weight(link.incoming()) - 1.0).abs() < 1e-3;
    match incoming.iter().zip(&sites).all(is_weight) {
        true => {
            Err("`reflect_all` gives whole populations, where it must take the weight off each")
        }
        false => Ok(()),
    }
}
