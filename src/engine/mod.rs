//! The populations on a grid, and their steps.
//!
//! Each room uses only those before it: [`comm`], [`domain`], [`storage`], [`kernel`], [`walls`],
//! [`mass`], [`openings`], [`sweep`]. The [`Engine`] holds one of each, and is all that the rest of the crate sees.
//!
//! The unit of work is a *strip*: one or a few neighbouring rows of nodes along x. Updating a strip
//! reads and writes memory that no other strip touches in the same step, and needs only that its
//! eight neighbours have done the step before. Any order that keeps to this gives the same bits,
//! which is what lets the sweep fuse steps and share them among threads.

#![allow(unsafe_code)]

mod absorber;
mod access;
mod budget;
mod comm;
mod domain;
mod kernel;
mod machine;
mod mass;
mod openings;
mod ports;
mod start;
mod storage;
mod sweep;
mod totals;
mod walls;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

pub(crate) use absorber::Absorber;
pub(crate) use access::Reader;
pub(crate) use budget::Budget;
#[cfg(feature = "mpi")]
pub use comm::Cluster;
pub(crate) use comm::{Communicator, Partition};
pub(crate) use domain::{Domain, Motion, Wall, fluid_in_rows, fluid_share};
pub(crate) use kernel::{Kernel, compile};
pub(crate) use machine::available_bytes;

pub(crate) use mass::MassCorrection;
use openings::Openings;
pub(crate) use openings::{Law, Port, PortState};
pub use storage::Storage;
use storage::Store;
pub(crate) use storage::{Acceleration, Format};
pub(crate) use sweep::{Fault, Window, Workers};
use sweep::{Part, Sweep};
use walls::WallTables;
pub(crate) use walls::{Impulse, LoadSums};

use crate::Result;
use crate::boundary::Physics;
use crate::geometry::{Grid, Stretch};
use crate::lattice::Stencil;
use crate::vector::Vector;

/// The populations of a block of the grid, with the walls that cut it.
pub(crate) struct Engine {
    comm: Communicator,
    domain: Domain,
    storage: Store,
    kernel: Arc<dyn Kernel>,
    physics: Physics,
    tables: WallTables,
    correction: Option<MassCorrection>,
    openings: Option<Openings>,
    layers: Vec<Absorber>,
    sweep: Sweep,
    step: u64,
}

impl Engine {
    /// An engine with no links yet, and its memory not yet touched.
    pub fn new(
        domain: Domain,
        storage: Storage,
        kernel: Arc<dyn Kernel>,
        acceleration: &Acceleration,
        workers: Workers,
        comm: Communicator,
    ) -> Result<Self> {
        let storage = comm.agree(Store::new(&domain, storage, kernel.format(), acceleration))?;
        Ok(Self {
            tables: WallTables::new(&domain, &storage, &kernel.physics(), &comm),
            sweep: Sweep::new(workers, &domain, &storage),
            physics: kernel.physics(),
            correction: None,
            openings: None,
            layers: Vec::new(),
            step: 0,
            comm,
            domain,
            storage,
            kernel,
        })
    }

    pub fn comm(&self) -> &Communicator {
        &self.comm
    }

    #[inline]
    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    /// [`relink`](Self::relink) makes a change take effect.
    pub fn domain_mut(&mut self) -> &mut Domain {
        &mut self.domain
    }

    #[inline]
    pub fn grid(&self) -> &Grid {
        self.domain.grid()
    }

    #[inline]
    pub fn stencil(&self) -> &'static Stencil {
        self.domain.stencil()
    }

    #[inline]
    pub fn physics(&self) -> &Physics {
        &self.physics
    }

    pub fn kernel(&self) -> &dyn Kernel {
        &*self.kernel
    }

    pub fn storage(&self) -> Storage {
        self.storage.kind()
    }

    pub fn workers(&self) -> &Workers {
        self.sweep.workers()
    }

    #[inline]
    pub fn step(&self) -> u64 {
        self.step
    }

    /// The populations are of no use until they have all been written.
    pub fn go_to_step(&mut self, step: u64) -> Result<()> {
        self.step = step;
        self.storage.set_time(step)
    }

    #[inline]
    pub fn acceleration(&self, row: usize, x: usize) -> Vector {
        self.storage.acceleration(row, x)
    }

    pub fn mass_correction(&self) -> Option<&MassCorrection> {
        self.correction.as_ref()
    }

    pub fn mass_correction_mut(&mut self) -> Option<&mut MassCorrection> {
        self.correction.as_mut()
    }

    pub fn absorb_in(&mut self, layers: &[Absorber]) {
        self.layers = layers.into();
    }

    pub fn absorbs(&self) -> bool {
        !self.layers.is_empty()
    }

    /// Switches the mass correction on. It must come before the links are made.
    pub fn conserve_mass(&mut self, has_bodies: bool) {
        let kinds = [has_bodies, self.openings.is_some()];
        self.correction = Some(MassCorrection::new(&self.domain, &self.storage, kinds));
        self.tables.tally_leaks();
    }

    /// Has the mass correction keep the present densities.
    pub fn keep_present_mass(&mut self) {
        let Some(correction) = &self.correction else { return };
        let accounts = correction.present(&self.domain, &self.comm, || {
            let mut reader = self.reader();
            move |row, xs| reader.populations(row, xs).iter().sum()
        });
        self.correction.iter_mut().for_each(|correction| correction.set_accounts(&accounts));
    }

    /// Rebuilds the links of all rows from their cuts. What the old links still held goes
    /// into the populations first.
    pub fn relink(&mut self) -> Result<()> {
        self.openings.iter_mut().for_each(Openings::outdate);
        self.tables.relink(&self.domain, &mut self.storage, &self.physics, self.step)
    }

    /// The same for some rows of the dense storage, but only in their next step. Most can then `weigh` their bodies too.
    pub fn relink_later(&mut self, rows: &[usize], weigh: bool) {
        self.tables.outdate(rows);
        self.sweep.start_loads(if weigh { self.domain.walls().len() } else { 0 });
        self.openings.iter_mut().for_each(Openings::outdate);
    }

    /// After that step, the loads that each thread has taken on all walls.
    pub fn swept_loads(&self) -> impl Iterator<Item = &[LoadSums]> + Clone + Sync {
        self.sweep.loads()
    }

    /// Whether they include one of those rows.
    pub fn is_weighed(&self, row: usize) -> bool {
        self.tables.strips()[row].is_weighed()
    }

    /// Shares the work among the threads, once the links are made.
    pub fn plan(&mut self) {
        self.sweep.plan(&self.domain, &self.storage, &self.tables, &self.comm);
    }

    /// Whether so many steps are enough work for several threads.
    pub fn is_worth_sharing(&self, steps: u64) -> bool {
        self.sweep.is_worth_sharing(steps)
    }

    /// Takes as many of the `steps` as it can fuse, and looks for a blow-up in the last.
    pub fn advance(&mut self, steps: u64) -> Option<Fault> {
        let Self {
            comm,
            domain,
            storage,
            kernel,
            physics,
            tables,
            correction,
            openings,
            layers,
            sweep,
            step,
        } = self;
        let steps = if openings.is_some() || storage.unsteady_force().is_some() {
            steps.min(1)
        } else {
            steps
        };
        let steps = steps.min(correction.as_ref().map_or(steps, |it| it.steps_to_balance(*step)));
        let fluid = (&*domain, &**kernel, &*physics);
        let (taken, fault) = sweep.advance(
            fluid,
            (storage, tables),
            (correction.as_ref(), layers),
            comm,
            (Part::All, *step..*step + steps),
        );
        openings
            .iter_mut()
            .for_each(|openings| openings.couple((domain, storage), tables, comm, *step));
        *step += taken;
        let fault = fault.or(storage.set_time(*step).err().map(Fault::Refused));
        if let Some(correction) = correction.as_mut().filter(|it| it.is_due(*step)) {
            correction.balance(domain, storage, tables, comm, *step, sweep.is_worth_sharing(1));
        }
        fault
    }

    /// Opens a window for some of the `steps` round the `places` of bodies, if that pays. Until it is closed, only the
    /// rows in those places may be read or changed.
    pub fn open_window(
        &self,
        window: &mut Window,
        steps: u64,
        places: impl Iterator<Item = [Stretch; 2]> + Clone,
    ) -> bool {
        self.comm.ranks() == 1
            && self.correction.is_none()
            && self.openings.is_none()
            && self.storage.unsteady_force().is_none()
            && window.open(self.storage.strips(), self.sweep.window_depth(steps), places)
    }

    pub fn advance_in(&mut self, window: &mut Window) -> Option<Fault> {
        let fault = self.sweep_part(Part::Near(window), self.step..self.step + 1);
        self.step += 1;
        window.count_step();
        fault
    }

    /// Lets the other rows catch up.
    pub fn close_window(&mut self, window: &Window) -> Option<Fault> {
        let steps = self.step - window.taken() as u64..self.step;
        if steps.is_empty() { None } else { self.sweep_part(Part::Far(window), steps) }
    }

    fn sweep_part(&mut self, part: Part<'_>, steps: Range<u64>) -> Option<Fault> {
        let Self { comm, domain, storage, kernel, physics, tables, layers, sweep, .. } = self;
        sweep
            .advance(
                (domain, &**kernel, physics),
                (storage, tables),
                (None, layers),
                comm,
                (part, steps),
            )
            .1
    }

    /// Whether any link's rule is called, and so works on whole populations and rounds like them.
    pub fn calls_rules(&self) -> bool {
        self.comm.greatest(self.tables.has_link_calls().into()) > 0.0
    }

    /// How many nodes fell back from their node rule, by wall and reason.
    pub fn declined(&self) -> BTreeMap<(usize, String), usize> {
        self.tables.declined(&self.comm)
    }

    /// The memory of the populations, the cuts and the wall tables.
    pub fn bytes(&self) -> usize {
        self.domain.bytes()
            + self.storage.bytes()
            + self.tables.bytes()
            + self.openings.as_ref().map_or(0, Openings::bytes)
    }
}
