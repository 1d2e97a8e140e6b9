//! The grid, this rank's block of it, and the walls that cut it. It knows no populations.

mod bands;
mod census;
mod frame;
mod mend;
mod motion;
mod nearby;
mod partial;
mod regions;
mod survey;
mod wall;

use std::collections::HashMap;
use std::ops::Range;

pub(crate) use frame::Frame;
pub(crate) use nearby::{Image, Nearby, SurfacePoint};
pub(crate) use partial::PartialCell;
use regions::Regions;
pub(crate) use survey::{fluid_in_rows, fluid_share};
pub(crate) use wall::{Contact, Motion, Wall, check_speed};

use super::comm::{Communicator, Partition};
use crate::boundary::{Site, Spot};
use crate::geometry::{Block, Cut, Cuts, Grid, Obstacle, RowCuts, SharedRegion, Trace};
use crate::lattice::Stencil;
use crate::simd::fetch_list;
use crate::vector::{Vector, dot, scale};

/// Rows in a band: few enough to share a plane flow among threads, and enough to cull in bulk.
pub(super) const BAND: usize = 32;

pub(crate) struct Domain {
    grid: Grid,
    stencil: &'static Stencil,
    partition: Partition,
    /// The nodes that this process holds: whole rows.
    block: Block,
    walls: Vec<Wall>,
    names: HashMap<String, usize>,
    /// For each row, y fastest.
    cuts: Vec<RowCuts>,
    /// Those of the fixed walls.
    regions: Regions,
    /// By row and x.
    partial: Vec<PartialCell>,
}

impl Domain {
    /// Cuts this rank's block with the fixed `obstacles` and the faces of the box.
    pub fn new(
        grid: Grid,
        stencil: &'static Stencil,
        mut walls: Vec<Wall>,
        obstacles: &[Obstacle],
        partition: Partition,
        comm: &Communicator,
    ) -> Self {
        let block = partition.block(comm.rank());
        let cuts = vec![RowCuts::default(); block[1].len() * block[2].len()];
        let regions = Regions::default();
        Wall::join_sliding_faces(&mut walls);
        let names = walls.iter().map(|wall| wall.name().into()).zip(0..).collect();
        let mut domain = Self {
            grid,
            stencil,
            partition,
            block,
            walls,
            names,
            cuts,
            regions,
            partial: Vec::new(),
        };
        domain.each_band(
            &mut vec![(); domain.row_count()],
            |_| true,
            |cutter, band, rows, _| {
                let mut traces = vec![Trace::default(); rows.len()];
                for obstacle in obstacles {
                    cutter.trace(obstacle, band, &mut traces, &mut |_, _| ());
                }
                cutter.trace_faces(band, &mut traces);
                rows.iter_mut().zip(traces).for_each(|(row, trace)| *row = trace.finish());
            },
        );
        domain.mend(obstacles, comm);
        domain.regions = Regions::of(&domain, comm);
        domain.open_tubes(comm);
        domain
    }

    /// A shell that the fluid can flow through is not closed, so its inside loads it too.
    fn open_tubes(&mut self, comm: &Communicator) {
        let mut axes = vec![[0.0_f64; 3]; self.walls.len()];
        for row in 0..self.row_count() {
            for (x, wall, _) in self.cuts[row].all().walls_by_node().filter(|&(.., inner)| inner) {
                let open = self
                    .regions
                    .at(row, x)
                    .map_or([false; 3], |region| self.regions.open_axes(region));
                axes[wall] = [0, 1, 2].map(|axis| axes[wall][axis].max(open[axis].into()));
            }
        }
        comm.raise(&mut axes, [0.0; 3]);
        self.walls
            .iter_mut()
            .zip(axes)
            .for_each(|(wall, axes)| wall.open_inside(axes.map(|flag| flag > 0.0)));
    }

    #[inline]
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    #[inline]
    pub fn stencil(&self) -> &'static Stencil {
        self.stencil
    }

    pub fn partition(&self) -> &Partition {
        &self.partition
    }

    pub fn block(&self) -> &Block {
        &self.block
    }

    #[inline]
    pub fn walls(&self) -> &[Wall] {
        &self.walls
    }

    #[inline]
    pub fn wall_of(&self, cut: &Cut) -> &Wall {
        &self.walls[cut.wall as usize]
    }

    pub fn wall_named(&self, name: &str) -> Option<usize> {
        self.names.get(name).copied()
    }

    /// Brings a body's wall to its `region`, with its pivot and the middle of its bounds at these `points`.
    pub fn place(
        &mut self,
        wall: usize,
        region: SharedRegion,
        points: [Vector; 2],
        motion: Motion,
    ) {
        self.walls[wall].place(&self.grid, region, points, motion);
    }

    /// The rows in which a wall can have links, in order.
    pub fn rows_near(&self, wall: usize) -> Vec<usize> {
        let near = |axis: usize| {
            let own = self.block[axis].clone().enumerate();
            own.filter(move |&(_, at)| self.walls[wall].reaches(&self.grid, axis, at))
                .map(|(k, _)| k)
        };
        let ys: Vec<_> = near(1).collect();
        near(2).flat_map(|z| ys.iter().map(move |y| y + self.block[1].len() * z)).collect()
    }

    pub fn regions(&self) -> &Regions {
        &self.regions
    }

    pub fn row_count(&self) -> usize {
        self.cuts.len()
    }

    #[inline]
    pub fn cuts(&self, row: usize) -> &RowCuts {
        &self.cuts[row]
    }

    /// The runs of fluid nodes in a row.
    #[inline]
    pub fn fluid(&self, row: usize) -> impl Iterator<Item = Range<usize>> {
        self.cuts[row].solid().gaps(0..self.grid.size[0])
    }

    /// The same, split where a shell parts them, and each with its region.
    #[inline]
    pub fn fluid_by_region(&self, row: usize) -> impl Iterator<Item = (Range<usize>, usize)> {
        self.regions.stretches(row).iter().flat_map(move |stretch| {
            self.cuts[row].solid().gaps(stretch.xs()).map(|xs| (xs, stretch.region()))
        })
    }

    pub fn fluid_in(&self, row: usize) -> usize {
        self.grid.size[0] - self.cuts[row].solid().count()
    }

    /// Node `x` of a row, in the whole grid.
    #[inline]
    pub fn node(&self, row: usize, x: usize) -> [usize; 3] {
        let [_, ys, zs] = &self.block;
        [x, ys.start + row % ys.len(), zs.start + row / ys.len()]
    }

    #[inline]
    pub fn position(&self, row: usize, x: usize) -> Vector {
        self.grid.position(self.node(row, x))
    }

    /// The row of a node, if this process holds it.
    #[inline]
    pub fn row_of(&self, [_, y, z]: [usize; 3]) -> Option<usize> {
        let [_, ys, zs] = &self.block;
        (ys.contains(&y) && zs.contains(&z)).then(|| y - ys.start + ys.len() * (z - zs.start))
    }

    /// Whether another rank lies at the low and the high end of `axis`.
    pub fn borders(&self, axis: usize) -> [bool; 2] {
        let (own, size) = (&self.block[axis], self.grid.size[axis]);
        let seam = self.grid.is_periodic(axis) && own.len() < size;
        [seam || own.start > 0, seam || own.end < size]
    }

    /// Asks for the cuts of a row that is about to be read, and for where the next one keeps its own.
    #[inline(always)]
    pub fn fetch_cuts(&self, row: usize) {
        self.cuts[row].fetch();
        fetch_list(&self.cuts[row + 1..self.cuts.len().min(row + 3)]);
    }

    /// Where a link of `node` meets its wall.
    #[inline(always)]
    pub fn contact(&self, node: [usize; 3], cut: &Cut) -> Contact {
        let route = self.grid.route(node, self.stencil.steps[usize::from(cut.outgoing)]);
        Contact::new(self.wall_of(cut).original(&self.grid, route.at(cut.q)), route.mirror(cut.q))
    }

    /// What the rules see in a `step` of all the `cuts` of one node.
    #[inline]
    pub fn sites<'a>(
        &'a self,
        node: [usize; 3],
        cuts: Cuts<'a>,
        step: u64,
    ) -> impl Iterator<Item = (Cut, Site, Contact)> {
        let (directions, stirred) =
            (cuts.directions(), cuts.walls().any(|wall| self.walls[wall].moves()));
        cuts.iter().map(move |cut| {
            let incoming = self.stencil.opposite[usize::from(cut.outgoing)];
            let (wall, contact) = (self.wall_of(&cut), self.contact(node, &cut));
            let site = Site {
                q: cut.q,
                wall_velocity: wall.velocity_at(&contact, step),
                incoming: incoming as u8,
                narrow: directions >> incoming & 1 == 1,
                stirred,
                fleeting: wall.is_body(),
            };
            (cut, site, contact)
        })
    }

    /// The same as [`spot`](Self::spot), from what a table keeps of the link.
    pub fn spot_of(&self, node: [usize; 3], wall: u32, site: &Site) -> Spot {
        let outgoing = self.stencil.opposite[site.incoming()] as u8;
        let cut = Cut { q: site.q, x: node[0] as u32, wall, outgoing, inner: false };
        self.spot(&cut, &self.contact(node, &cut))
    }

    /// The wall's point and its normal, which faces the link's node.
    pub fn spot(&self, cut: &Cut, contact: &Contact) -> Spot {
        let normal = contact.reflect(self.wall_of(cut).normal(contact.point()));
        let outgoing = self.stencil.c[usize::from(cut.outgoing)];
        let side = if dot(normal, outgoing) > 0.0 { -1.0 } else { 1.0 };
        Spot { point: contact.point(), normal: scale(normal, side) }
    }

    pub fn bytes(&self) -> usize {
        self.cuts.iter().map(RowCuts::bytes).sum::<usize>()
            + self.regions.bytes()
            + size_of_val(&*self.partial)
    }
}
