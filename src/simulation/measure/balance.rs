//! Where the mass has gone.

use std::array::from_fn;

use crate::engine::Engine;
use crate::geometry::Face;
use crate::simulation::{Core, Simulation};
use crate::{Result, Warning};

/// A leak above this share of the through-flow, or of the mass, gets a warning.
const TOLERATED: f64 = 0.01;

/// The mass that has come and gone since the start, or since a checkpoint was restored. A node at rest
/// holds 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MassBalance {
    /// The steps that it covers.
    pub steps: u64,
    /// The mass of the fluid now.
    pub mass: f64,
    /// What the walls and bodies have added, less what they have swallowed and what
    /// [`conserve_mass`](crate::Builder::conserve_mass) has put right.
    pub leaked: f64,
    entered: [f64; 6],
}

impl MassBalance {
    /// What has come in by `face`, less what has left by it. It is zero unless the face is open.
    pub fn entered(&self, face: Face) -> f64 {
        self.entered[face as usize]
    }
}

/// What a balance counts from.
#[derive(Clone, Copy, Default)]
pub(in crate::simulation) struct Origin {
    step: u64,
    /// The mean of ρ − 1, which nodes that a body covers or uncovers are measured against.
    level: f64,
    entered: [f64; 6],
}

impl Origin {
    pub fn of(engine: &Engine) -> Self {
        let [delta_rho, nodes] = engine.mass();
        Self { step: engine.step(), level: delta_rho / nodes.max(1.0), entered: engine.entered() }
    }
}

impl<const D: usize> Simulation<D> {
    /// What has passed each open face, and what the walls have leaked.
    ///
    /// ```
    /// use elibb::prelude::*;
    ///
    /// let builder = Simulation::builder(D2Q9, [20, 8]).collision(Trt::with_tau(0.8));
    /// let channel = builder.walls(Axis::Y, Halfway).inlet(Face::XMin, |_| [0.01, 0.0]);
    /// let mut flow = channel.outlet(Face::XMax).build()?;
    /// flow.run(500)?;
    /// let balance = flow.mass_balance()?;
    /// assert!(balance.entered(Face::XMin) > 35.0 && balance.entered(Face::XMax) < -35.0);
    /// assert!(balance.leaked.abs() < 1e-12);
    /// # Ok::<(), elibb::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the run has failed.
    pub fn mass_balance(&self) -> Result<MassBalance> {
        self.core.check_sound().map(|()| self.core.mass_balance())
    }
}

impl Core {
    fn mass_balance(&self) -> MassBalance {
        let ([delta_rho, nodes], total, origin) =
            (self.engine.mass(), self.engine.entered(), self.origin);
        let entered: [f64; 6] = from_fn(|face| total[face] - origin.entered[face]);
        let leaked = delta_rho - nodes * origin.level - entered.iter().sum::<f64>();
        MassBalance {
            steps: self.engine.step() - origin.step,
            mass: nodes + delta_rho,
            leaked,
            entered,
        }
    }

    pub(in crate::simulation) fn leak_warning(&self) -> Option<Warning> {
        let _watch = self.failure.watch();
        let MassBalance { steps, mass, leaked, entered } = self.mass_balance();
        let (share, of) = match self.flows_through {
            true => (leaked / self.through_flow(steps, entered), "the flow through the open faces"),
            false => (leaked / (mass - leaked), "the fluid's mass"),
        };
        // In a sudden start, walls take up some mass that is no lasting leak.
        let goes_on = || !self.flows_through || self.leaks_now();
        (share.abs() > TOLERATED && goes_on() && !self.has_blowing_wall())
            .then(|| Warning::Leak { share, of: of.into() })
    }

    /// The most that any measure gives, since a flow to and fro adds up to nothing.
    fn through_flow(&self, steps: u64, entered: [f64; 6]) -> f64 {
        const SAMPLES: u64 = 7;
        let (domain, comm) = (self.engine.domain(), self.engine.comm());
        let times = (1..=SAMPLES).map(|k| self.origin.step + steps * k * k / (SAMPLES * SAMPLES));
        let given = |step| {
            domain.given_flows(comm, step, domain.walls().len(), |wall, _| {
                domain.walls()[wall].is_open().then_some(wall)
            })
        };
        let gross =
            times.map(|step| given(step).iter().map(|[net, _]| net.abs()).fold(0.0, f64::max));
        gross.map(|flow| flow * steps as f64).fold(passing(entered), f64::max)
    }

    fn leaks_now(&self) -> bool {
        let (domain, mut reader, mut terms) =
            (self.engine.domain(), self.engine.reader(), Vec::new());
        for row in 0..domain.row_count() {
            let mut sums = [0.0; 7];
            reader.each_link(
                row,
                |_| true,
                |cut, exchange| {
                    let place = domain.wall_of(&cut).open_face().map_or(6, |face| face as usize);
                    sums[place] += exchange.returned() - exchange.sent();
                },
            );
            terms.push(sums);
        }
        let [faces @ .., walls] = self.engine.comm().total(terms);
        walls.abs() > TOLERATED * passing(faces)
    }

    /// Whether a wall's own velocity carries fluid in or out, which is then no leak.
    fn has_blowing_wall(&self) -> bool {
        let (domain, step) = (self.engine.domain(), self.engine.step());
        let closed = |wall: usize, _| (!domain.walls()[wall].is_open()).then_some(wall);
        let flows = domain.given_flows(self.engine.comm(), step, domain.walls().len(), closed);
        flows.iter().any(|[net, gross]| net.abs() > 0.1 * gross)
    }
}

/// The larger of what enters and what leaves.
fn passing(entered: [f64; 6]) -> f64 {
    [1.0, -1.0]
        .map(|sign| entered.iter().map(|mass| (sign * mass).max(0.0)).sum())
        .into_iter()
        .fold(0.0, f64::max)
}
