//! Steady creeping flow in few steps: short runs, each followed by a [`coarse`] correction of the pressure and by
//! [`anderson`]'s mixing.

mod anderson;
mod coarse;
mod multigrid;
mod nodes;

use std::ops::ControlFlow;

use self::anderson::{Anderson, SUMS, State, sketch};
use self::coarse::Coarse;
use self::nodes::{MOST_NODES, Nodes};
use crate::engine::{Engine, Format};
use crate::error::{require, require_positive};
use crate::lattice::Flow;
use crate::parallel;
use crate::simulation::{Core, Origin, Simulation};
use crate::{Error, Result, Warning};

/// The steps between two corrections. It is odd, so that the mixing sees the staggered momentum and removes it.
const CYCLE: u64 = 17;
/// Walls that leak turn the stale non-equilibrium of a corrected flow into mass. It gets so many steps to decay.
const SETTLING: u64 = 16;
/// The error is judged over the last quarter of the cycles, and over at least so many.
const LEAST_CYCLES: usize = 4;
/// Beyond this Reynolds number, a flow may have no stable steady state.
const CREEPING: f64 = 30.0;
const ROOT_3: f64 = 1.732_050_807_568_877_2;

/// How far the search for a steady flow has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Convergence {
    /// The steps that this call has taken.
    pub steps: u64,
    /// An estimate of the error that remains in the velocity, relative to its size. It is at most 1.
    pub error: f64,
    /// Whether that is within the tolerance.
    pub is_steady: bool,
}

/// # Steady creeping flow
impl<const D: usize> Simulation<D> {
    /// Finds the steady flow to a relative `tolerance`, in several times fewer steps than
    /// [`run_until_steady`](Self::run_until_steady). The flows on the way are not those of any time.
    ///
    /// It is quickest at a large τ, such as 2 for pores a few cells wide. Under TRT with half-way walls or a
    /// [`Correction`](crate::boundary::Correction), creeping flow does not depend on τ.
    ///
    /// It is for slow flows: it also finds steady states that are unstable, and warns if the flow is fast enough
    /// to be one. It takes about 150 bytes for each fluid node while it runs, and up to 270 MB more with interpolated walls. A tolerance that the precision
    /// cannot resolve is raised to 2e-4 for `f32` and 1e-10 for `f64`.
    ///
    /// ```
    /// use elibb::prelude::*;
    ///
    /// let builder = Simulation::builder(D2Q9, [400, 8]).collision(Trt::with_tau(2.0));
    /// let channel = builder.walls(Axis::Y, Halfway).pressure(Face::XMin, 1e-6);
    /// let mut flow = channel.pressure(Face::XMax, 0.0).build()?;
    /// assert!(flow.solve_creeping_flow(1e-4)?.steps < 2000);
    /// assert!((flow.permeability(Axis::X)? / 5.375 - 1.0).abs() < 1e-3);
    /// # Ok::<(), elibb::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`run`](Self::run), [`Error::NotSteady`] once the error has stopped falling, and if there are
    /// bodies, openings, velocities that vary in time, or statistics to gather.
    #[doc(alias("Stokes", "Anderson"))]
    pub fn solve_creeping_flow(&mut self, tolerance: f64) -> Result<Convergence> {
        self.solve_creeping_flow_with(tolerance, |_| Ok(ControlFlow::Continue(())))
    }

    /// The same, with a call of `observe` every few steps. It stops early if that returns
    /// [`ControlFlow::Break`], on any rank. A later call goes on from there, also after a checkpoint.
    ///
    /// # Errors
    /// As for [`solve_creeping_flow`](Self::solve_creeping_flow), and the first of `observe`.
    pub fn solve_creeping_flow_with(
        &mut self,
        tolerance: f64,
        mut observe: impl FnMut(Convergence) -> Result<ControlFlow<()>>,
    ) -> Result<Convergence> {
        self.core.solve_creeping_flow(tolerance, &mut observe)
    }
}

struct Solver {
    nodes: Nodes,
    coarse: Coarse,
    anderson: Anderson,
    states: Vec<State>,
    /// The sketch and the aggregates' masses at the start of the cycle.
    start: (Vec<f64>, Vec<f64>),
    /// Where walls leak, the first mean of ρ − 1 in each region.
    levels: Option<Vec<f64>>,
}

impl Solver {
    fn new(engine: &Engine, leak: bool) -> Self {
        let nodes = Nodes::new(engine.domain());
        let (coarse, states) = (Coarse::new(engine, &nodes), vec![[0.0; 4]; nodes.count()]);
        let anderson = Anderson::new(engine.comm().greatest(nodes.count() as f64) as usize, leak);
        let mut solver =
            Self { nodes, coarse, anderson, states, start: Default::default(), levels: None };
        solver.start_from(engine);
        solver.levels = leak.then(|| solver.mean_levels(engine));
        solver
    }

    /// Takes the present flow as the start of the cycle.
    fn start_from(&mut self, engine: &Engine) {
        self.read(engine);
        self.start = (sketch(&self.states, engine.comm()), self.masses(engine));
    }

    fn masses(&self, engine: &Engine) -> Vec<f64> {
        self.coarse.masses(engine, self.states.iter().map(|state| state[0]))
    }

    fn read(&mut self, engine: &Engine) {
        const ROWS: usize = 64;
        let (count, mut rest) = (engine.domain().row_count(), &mut self.states[..]);
        let bands = (0..count).step_by(ROWS).map(|first| first..count.min(first + ROWS));
        let mut bands: Vec<_> = bands
            .filter_map(|rows| {
                Some((rest.split_off_mut(..self.nodes.of_rows(rows.clone()).len())?, rows))
            })
            .collect();
        parallel::spread(&mut bands[..], 1, |_, bands| {
            let mut reader = engine.reader();
            for (states, rows) in bands {
                let mut states = states.iter_mut();
                for row in rows {
                    reader.each_flow(row, |_, flow| {
                        states.next().into_iter().for_each(|state| *state = state_of(engine, flow))
                    });
                }
            }
        });
        self.hold_levels(engine);
    }

    fn mean_levels(&self, engine: &Engine) -> Vec<f64> {
        let terms = self.nodes.by_region(engine.domain()).flat_map(|(nodes, region)| {
            let states = &self.states[nodes];
            [
                (2 * region, states.iter().map(|state| state[0]).sum()),
                (2 * region + 1, states.len() as f64),
            ]
        });
        let totals = engine.comm().totals(2 * engine.domain().regions().count(), terms);
        totals.as_chunks().0.iter().map(|[mass, nodes]| mass / nodes.max(1.0)).collect()
    }

    /// A closed region whose walls leak is steady only once it is empty, and the mixing would find that state.
    fn hold_levels(&mut self, engine: &Engine) {
        let regions = engine.domain().regions();
        let has_closed = (0..regions.count()).any(|region| regions.is_closed(region));
        let Some(first) = self.levels.as_ref().filter(|_| has_closed) else { return };
        let now = self.mean_levels(engine);
        for (nodes, region) in self.nodes.by_region(engine.domain()) {
            if regions.is_closed(region) {
                self.states[nodes]
                    .iter_mut()
                    .for_each(|state| state[0] += first[region] - now[region]);
            }
        }
    }

    /// Moves the flow that has been read to the start of the next cycle.
    fn correct(&mut self, engine: &mut Engine) {
        let gains = self
            .masses(engine)
            .into_iter()
            .zip(&self.start.1)
            .map(|(now, before)| now - before)
            .collect();
        let pressures = self.coarse.correction(gains, CYCLE as f64);
        parallel::spread(&mut self.states[..], 1 << 14, |first, states| {
            for (node, state) in (first..).zip(states) {
                state[0] += pressures[self.coarse.aggregate(node)];
            }
        });
        let residual = sketch(&self.states, engine.comm())
            .into_iter()
            .zip(&self.start.0)
            .map(|(image, start)| image - start)
            .collect();
        self.anderson.mix(&mut self.states, residual);
        if self.levels.is_none() {
            self.start = (sketch(&self.states, engine.comm()), self.masses(engine));
        }
        engine.set_moments(|row, x| {
            let [delta_rho, x, y, z] = self.states[self.nodes.number(row, x)];
            (delta_rho, [x, y, z].map(|momentum| momentum / ROOT_3))
        });
    }
}

fn state_of(engine: &Engine, Flow { delta_rho, u }: Flow<f64>) -> State {
    let [x, y, z] = u.map(|u| u * ROOT_3 * engine.physics().lattice.momentum_density(delta_rho));
    [delta_rho, x, y, z]
}

/// The furthest that the sketches of the momentum lie from the newest, in the last quarter of the cycles. The last
/// change alone can be a hundred times smaller than the error.
fn error_of(sketches: &[Vec<f64>], round_off: f64) -> f64 {
    let length = |values: &mut dyn Iterator<Item = f64>| {
        values.map(|value| value * value).sum::<f64>().sqrt()
    };
    let Some((newest, older)) =
        sketches.split_last().filter(|(_, older)| older.len() >= LEAST_CYCLES)
    else {
        return 1.0;
    };
    let recent = older.iter().rev().take((sketches.len() / 4).max(LEAST_CYCLES));
    let furthest = recent
        .map(|other| length(&mut (SUMS..other.len()).map(|k| other[k] - newest[k])))
        .fold(0.0, f64::max);
    // A fluid that comes to rest has no size to go by.
    let peak =
        sketches.iter().map(|sketch| length(&mut sketch.iter().copied())).fold(0.0, f64::max);
    if furthest <= round_off * peak {
        0.0
    } else {
        (furthest / length(&mut newest[SUMS..].iter().copied())).min(1.0)
    }
}

impl Core {
    pub(crate) fn solve_creeping_flow(
        &mut self,
        tolerance: f64,
        observe: &mut dyn FnMut(Convergence) -> Result<ControlFlow<()>>,
    ) -> Result<Convergence> {
        require_positive("the tolerance", tolerance)?;
        self.check_sound()?;
        let (_watch, comm, workers) =
            (self.failure.watch(), self.engine.comm().clone(), self.engine.workers().clone());
        self.check_creeping()?;
        let [least_error, round_off] = if self.engine.kernel().format() == Format::Single {
            [2e-4, 1e-7]
        } else {
            [1e-10, 1e-12]
        };
        let domain = self.engine.domain();
        // Any wall that is not half-way may leak.
        let leak = (0..domain.row_count()).any(|row| !domain.cuts(row).all().are_halfway());
        let leak = comm.greatest(leak.into()) > 0.0;
        let mut solver = workers.enter(|| Solver::new(&self.engine, leak));
        let (mut sketches, mut best, first_step) = (Vec::new(), (1.0, 0), self.engine.step());
        let outcome = loop {
            self.run(CYCLE)?;
            sketches.push(workers.enter(|| {
                solver.read(&self.engine);
                sketch(&solver.states, &comm)
            }));
            let (steps, error) =
                (self.engine.step() - first_step, error_of(&sketches, round_off).max(least_error));
            let progress =
                Convergence { steps, error, is_steady: error <= tolerance.max(least_error) };
            if error < 0.5 * best.0 {
                best = (error, steps);
            }
            if comm.greatest(comm.agree(observe(progress))?.is_break().into()) > 0.0
                || progress.is_steady
            {
                break Ok(progress);
            } else if steps > 4 * best.1 + self.patience() {
                break Err(Error::NotSteady { steps, change: error, tolerance });
            }
            workers.enter(|| solver.correct(&mut self.engine));
            if leak {
                self.run(SETTLING)?;
                workers.enter(|| solver.start_from(&self.engine));
            }
        };
        // The corrections have moved mass, which is no leak. Two plain steps then show any that there is.
        self.origin = Origin::of(&self.engine);
        self.engine.keep_present_mass();
        let warning = self.inertia_warning();
        self.doubts.extend(warning.filter(|warning| !self.doubts.contains(warning)));
        self.forget_run();
        self.run(2)?;
        outcome.map(|progress| Convergence { steps: progress.steps + 2, ..progress })
    }

    fn check_creeping(&self) -> Result<()> {
        let (domain, comm) = (self.engine.domain(), self.engine.comm());
        if !self.engine.ports().is_empty()
            || self.engine.absorbs()
            || self.engine.unsteady_force().is_some()
        {
            let problem = "this solver cannot steer openings, absorbing layers or a force that varies in time";
            return Err(Error::setup(problem, "use `run_until_steady`"));
        }
        if self
            .averages
            .as_ref()
            .is_some_and(|it| it.window.next_sample(self.engine.step()).is_some())
        {
            let problem =
                "statistics are being gathered, but this solver's flows are not those of any time";
            return Err(Error::setup(problem, "call `average_over` afterwards"));
        }
        let first_body = domain.walls().len() - self.bodies.list.len();
        if let Some((_, wall)) = domain
            .walls()
            .iter()
            .enumerate()
            .find(|&(k, wall)| k >= first_body || wall.is_unsteady())
        {
            let problem = format!(
                "\"{}\" is a body or has a velocity that varies in time, so the flow has no steady state to solve for",
                wall.name()
            );
            return Err(Error::setup(problem, "use `run_until_steady`"));
        }
        let most =
            comm.greatest((0..domain.row_count()).map(|row| domain.fluid_in(row) as f64).sum());
        require(
            most < MOST_NODES as f64,
            "the number of fluid nodes on a rank",
            most,
            "below 4 billion",
        )
    }

    /// The steps that the error may take to halve at first. The mixing gains about the root of the viscous time.
    fn patience(&self) -> u64 {
        let length = self.engine.grid().size.into_iter().max().unwrap_or(1) as f64;
        10_000 + (10.0 * length * (CYCLE as f64 / self.viscosity()).sqrt()) as u64
    }

    /// The Reynolds number goes by the hydraulic diameter, or by the box if that is smaller.
    fn inertia_warning(&self) -> Option<Warning> {
        let (engine, domain) = (&self.engine, self.engine.domain());
        let sums = engine.region_sums(|_, _, flow| [flow.u.iter().map(|u| u * u).sum(), 1.0]);
        let [squares, nodes] = [0, 1].map(|k| sums.iter().map(|sum| sum[k]).sum::<f64>());
        let cuts = (0..domain.row_count()).flat_map(|row| domain.cuts(row).all().iter());
        let weights = cuts
            .filter(|cut| !domain.wall_of(cut).is_open())
            .map(|cut| engine.stencil().w[usize::from(cut.outgoing)]);
        let [area] = engine.comm().total([[6.0 * weights.sum::<f64>()]]);
        let length =
            (4.0 * nodes / area).min(engine.grid().size.into_iter().max().unwrap_or(1) as f64);
        ((squares / nodes).sqrt() * length / self.viscosity() > CREEPING).then(|| Warning::Setup {
            problem: format!("at a Reynolds number above {CREEPING}, the steady flow that was solved for may be unstable"),
            fix: "see whether it lasts under `run`, or use `run_until_steady`".into(),
        })
    }
}
