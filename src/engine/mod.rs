//! Storage, streaming, the sweep and its threads.
//!
//! The unit of work is a row of nodes along x. Updating a row reads and writes memory that no other
//! row touches in the same step, and needs only that its eight neighbours have done the step
//! before. Any order that keeps to this gives the same bits, which is what lets [`schedule`] fuse
//! steps and share them among threads.

#![allow(unsafe_code)]

mod acceleration;
mod access;
mod bulk;
mod census;
#[cfg(feature = "mpi")]
mod cluster;
mod exact;
mod halo;
mod kernel;
mod layout;
mod ledger;
mod links;
mod machine;
mod memory;
mod partition;
mod reflect;
mod regions;
mod row;
mod row_lines;
mod schedule;
mod sweep;
mod table;
mod team;
mod update;
mod wall;
mod workers;

use std::sync::Arc;

pub(crate) use acceleration::Acceleration;
use acceleration::AccelerationField;
#[cfg(feature = "mpi")]
pub use cluster::Cluster;
use halo::Halo;
pub(crate) use kernel::{Kernel, compile};
use layout::Layout;
pub(crate) use ledger::Account;
use ledger::Ledger;
use memory::Memory;
use partition::Partition;
use row::Row;
use schedule::Schedule;
pub(crate) use team::Team;
pub(crate) use update::Fault;
use update::Scratch;
pub(crate) use wall::{Motion, Wall};
pub(crate) use workers::Workers;

use crate::Result;
use crate::boundary::Physics;
use crate::geometry::{Block, Grid, RowCuts};
use crate::lattice::Stencil;

/// The populations of a block of the grid, with the walls that cut it.
pub(crate) struct Engine {
    pub grid: Grid,
    /// The nodes that this process holds: whole rows.
    pub block: Block,
    pub physics: Physics,
    pub walls: Vec<Wall>,
    /// For each row, y fastest. [`Engine::relink`] makes a change take effect.
    pub cuts: Vec<RowCuts>,
    pub step: u64,
    pub kernel: Arc<dyn Kernel>,
    pub workers: Workers,
    pub team: Team,
    pub partition: Partition,
    pub ledger: Option<Ledger>,
    /// Whether another rank lies at the low and the high end of y and of z.
    borders: [[bool; 2]; 2],
    halo: Halo,
    layout: Layout,
    populations: Memory,
    acceleration: AccelerationField,
    rows: Vec<Row>,
    schedule: Schedule,
    scratch: Vec<Scratch>,
}

impl Engine {
    /// An engine with no cuts yet, and its memory not yet touched.
    pub fn new(
        grid: Grid,
        kernel: Arc<dyn Kernel>,
        walls: Vec<Wall>,
        acceleration: &Acceleration,
        workers: Workers,
        team: Team,
    ) -> Result<Self> {
        let partition = Partition::new(&grid, team.ranks())?;
        let (physics, block) = (kernel.physics(), partition.block(team.rank()));
        let stencil = physics.statics.stencil;
        let size = block.clone().map(|range| range.len());
        machine::check_memory(&grid, size, stencil.q, kernel.value_size(), team.ranks_here())?;
        let periodic = [0, 1, 2].map(|axis| grid.is_periodic(axis) && partition.parts[axis] == 1);
        let borders = [1, 2].map(|axis| {
            let seam = grid.is_periodic(axis) && !periodic[axis];
            [seam || block[axis].start > 0, seam || block[axis].end < grid.size[axis]]
        });
        let layout = Layout::new(stencil, size, periodic, kernel.value_size());
        let rows = size[1] * size[2];
        Ok(Self {
            populations: Memory::zeroed(layout.bytes())?,
            acceleration: AccelerationField::new(acceleration, &grid, &block, &layout)?,
            cuts: vec![RowCuts::default(); rows],
            rows: (0..rows).map(|_| Row::new(layout.value_size)).collect(),
            schedule: Schedule::default(),
            scratch: (0..workers.count()).map(|_| Scratch::new(&layout)).collect(),
            step: 0,
            grid,
            block,
            physics,
            walls,
            kernel,
            workers,
            team,
            partition,
            ledger: None,
            borders,
            halo: Halo::default(),
            layout,
        })
    }

    pub fn stencil(&self) -> &'static Stencil {
        self.physics.statics.stencil
    }

    /// Node `x` of a row, in the whole grid.
    #[inline]
    pub fn node(&self, row: usize, x: usize) -> [usize; 3] {
        node_of(&self.block, row, x)
    }

    /// The row of a node, if this process holds it.
    #[inline]
    pub fn row_of(&self, [_, y, z]: [usize; 3]) -> Option<usize> {
        let [_, ys, zs] = &self.block;
        (ys.contains(&y) && zs.contains(&z)).then(|| y - ys.start + ys.len() * (z - zs.start))
    }

    pub fn acceleration(&self, row: usize, x: usize) -> [f64; 3] {
        self.acceleration.at(row, x)
    }

    /// The memory of the populations and the wall tables.
    pub fn bytes(&self) -> usize {
        let walls = self.rows.iter().zip(&self.cuts).map(|(row, cuts)| {
            size_of_val(row)
                + size_of_val(cuts)
                + row.table.bytes()
                + row.table.sent.bytes()
                + row.table.leak.bytes()
                + size_of_val(&*cuts.cuts)
        });
        self.layout.bytes() + self.acceleration.bytes() + walls.sum::<usize>()
    }
}

#[inline]
fn node_of([_, ys, zs]: &Block, row: usize, x: usize) -> [usize; 3] {
    [x, ys.start + row % ys.len(), zs.start + row / ys.len()]
}

/// Calls a generic function with the stored type.
macro_rules! with_real {
    ($value_size:expr, $($function:ident).+ ($($argument:expr),* $(,)?)) => {
        if $value_size == size_of::<f32>() {
            $($function).+::<f32>($($argument),*)
        } else {
            $($function).+::<f64>($($argument),*)
        }
    };
}
use with_real;
