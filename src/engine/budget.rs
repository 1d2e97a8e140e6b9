//! Which storage a flow gets, and whether it fits in memory.

use super::comm::Communicator;
use super::domain::{Domain, Wall};
use super::kernel::Kernel;
use super::machine::available_bytes;
use super::storage::{Acceleration, MOST_VALUES, Storage};
use super::walls::{LINK_VALUES, StripLinks};

use crate::geometry::{Grid, RowCuts};
use crate::simd::CACHE_LINE;
use crate::{Error, Result};

/// Below this share of fluid, the sparse storage is the smaller and about as fast. The flag has it chosen
/// wherever it can be, which lets all the tests run on it.
const CROWDED: f64 = if cfg!(elibb_prefer_sparse) { f64::INFINITY } else { 0.65 };
/// What its copies take for each population, in a rock.
const INDEX_BYTES: f64 = 1.8;

pub(crate) struct Budget<'a> {
    grid: Grid,
    kernel: &'a dyn Kernel,
    comm: &'a Communicator,
    wanted: Storage,
    /// The values at each node: the populations, and any force.
    values: usize,
}

/// What one rank holds.
#[derive(Clone, Copy)]
struct Counts {
    rows: f64,
    fluid: f64,
    /// The links that need a table: with the dense storage, and with the sparse.
    links: [f64; 2],
}

impl<'a> Budget<'a> {
    pub fn new(
        grid: &Grid,
        kernel: &'a dyn Kernel,
        comm: &'a Communicator,
        wanted: Storage,
        acceleration: &Acceleration,
    ) -> Self {
        let force = if matches!(acceleration, Acceleration::Field(_)) { 3 } else { 0 };
        Self {
            grid: grid.clone(),
            kernel,
            comm,
            wanted,
            values: kernel.physics().lattice.stencil.directions + force,
        }
    }

    /// Refuses a grid that clearly will not fit, before anything is allocated. `fluid_share` is only asked if
    /// a box full of fluid would not.
    pub fn check_ahead(&self, fluid_share: impl FnOnce() -> f64) -> Result<()> {
        let [nx, ny, nz] = self.grid.size.map(|n| n as f64);
        let rows = ny * nz / self.comm.ranks() as f64;
        let counts = |share: f64| Counts { rows, fluid: share * nx * rows, links: [0.0; 2] };
        let check = |share| {
            let storage = self.choose(share, counts(share).fluid);
            self.check(storage, counts(share), rows * size_of::<RowCuts>() as f64)
        };
        check(1.0).or_else(|_| check(fluid_share()))
    }

    /// The storage for a domain, the same on all ranks.
    pub fn storage_for(&self, domain: &Domain) -> Result<Storage> {
        let physics = self.kernel.physics();
        // For each wall, whether its half-way links need no table, and whether none does.
        let plain: Vec<_> = domain
            .walls()
            .iter()
            .map(|wall| [0.5, 0.25].map(|q| wall.bounces(q, &physics)))
            .collect();
        // A link's site, and for a node rule about as many numbers as the fitted wall keeps.
        let beyond_table = |wall: &Wall| match wall.rule().node_rule() {
            Some(_) => 64.0 + 8.0 * (physics.direction_count() + physics.dimensions()) as f64,
            None if wall.is_unsteady() || wall.rule().tabled_at(0.25, &physics).is_none() => 64.0,
            None => 0.0,
        };
        let (beyond, mut called): (Vec<_>, _) =
            (domain.walls().iter().map(beyond_table).collect(), 0.0);
        let mut counts = Counts { rows: domain.row_count() as f64, fluid: 0.0, links: [0.0; 2] };
        for row in 0..domain.row_count() {
            counts.fluid += domain.fluid_in(row) as f64;
            for cut in domain.cuts(row).all().iter() {
                counts.links[0] += 1.0;
                called += beyond[cut.wall as usize];
                counts.links[1] += f64::from(!plain[cut.wall as usize][usize::from(cut.q != 0.5)]);
            }
        }
        let [fluid] = self.comm.total([[counts.fluid]]);
        let nodes: f64 = self.grid.size.iter().map(|&n| n as f64).product();
        let storage = self.choose(fluid / nodes, self.comm.greatest(counts.fluid));
        self.comm.agree(self.check(storage, counts, called)).map(|()| storage)
    }

    /// By the share of fluid in the box, and the most fluid nodes of any rank.
    fn choose(&self, share: f64, most: f64) -> Storage {
        match self.wanted {
            Storage::Auto if share < CROWDED && self.index_load(most) <= 1.0 => Storage::Sparse,
            Storage::Auto => Storage::Dense,
            wanted => wanted,
        }
    }

    /// The share of the sparse storage's indices that so many nodes take, with their strips' padding.
    fn index_load(&self, fluid: f64) -> f64 {
        1.1 * fluid * self.kernel.physics().lattice.stencil.directions as f64 / MOST_VALUES as f64
    }

    fn check(
        &self,
        storage: Storage,
        Counts { rows, fluid, links }: Counts,
        other_bytes: f64,
    ) -> Result<()> {
        let (value, values) = (self.kernel.format().bytes() as f64, self.values as f64);
        let link = LINK_VALUES as f64 * value + 6.0;
        let bytes = if storage == Storage::Sparse {
            fluid * values * (value + INDEX_BYTES) + links[1] * link + rows * 16.0
        } else {
            let line = self.grid.size[0] as f64 * value + CACHE_LINE as f64;
            rows * (values * line + size_of::<StripLinks>() as f64) + links[0] * (link + 8.0)
        };
        let needed = self.comm.ranks_here() as f64 * (bytes + other_bytes);
        // Reading the limits takes longer than setting up a small grid.
        let available = if needed < 1e7 { needed } else { available_bytes() };
        let (size, index_load) =
            (self.grid.size[..self.grid.dims].to_vec(), self.index_load(fluid));
        let index_load = if storage == Storage::Sparse { index_load } else { 0.0 };
        let long_axes = size.iter().filter(|&&n| n > 1).count();
        let shrink = (0.9 / index_load.max(needed / available)).powf(1.0 / long_axes as f64);
        let fits: Vec<_> = size.iter().map(|&n| ((n as f64 * shrink) as usize).max(1)).collect();
        if needed > available {
            Err(Error::OutOfMemory { size, needed, available, fits })
        } else if index_load > 1.0 {
            let problem = format!(
                "the grid {size:?} has more fluid nodes on a rank than the sparse storage can index"
            );
            Err(Error::setup(
                problem,
                format!("use more ranks or the dense storage; about {fits:?} would fit"),
            ))
        } else {
            Ok(())
        }
    }
}
