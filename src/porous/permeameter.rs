use std::fmt;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{AXES, Permeability, PermeabilityTensor, doubts};
use crate::boundary::{AnyBoundary, Boundary, Correction, ElibbF, Halfway, LinkScheme};
use crate::collision::Trt;
use crate::error::{require, require_positive};
use crate::geometry::{Axis, Face, Pores};
use crate::lattice::{D3Q19, tau_of};
use crate::simulation::{Kind, Options};
use crate::vector::norm;
use crate::{Convergence, Model, Result, Simulation, Storage};

/// The velocity that the driving aims at in an open pore. Inertia and compressibility are lost in the tolerance.
const SPEED: f64 = 1e-9;

type Observer<'a> = dyn FnMut(Convergence) -> Result<ControlFlow<()>> + 'a;

/// Measures the permeability of a sample, with options.
///
/// Unless told otherwise, it holds the two ends of the axis at different pressures and has walls at the sides, as
/// in a laboratory. It takes D3Q19, TRT with Λ = 3/16, half-way walls, and the τ that suits the pores.
///
/// ```
/// use elibb::prelude::*;
///
/// let slits = Pores::from_fn([12, 10, 4], |[_, y, _]| y < 8)?;
/// let meter = Permeameter::new(&slits).periodic(true).tolerance(1e-6);
/// let result = meter.progress(|progress| {
///     println!("{} steps, error {:.1e}", progress.steps, progress.error);
///     Ok(ControlFlow::Continue(()))
/// });
/// assert!((result.along(Axis::X)?.square_voxels - 0.8 * 5.375).abs() < 1e-4);
/// # Ok::<(), elibb::Error>(())
/// ```
#[must_use = "a permeameter does nothing until it is asked for a permeability"]
pub struct Permeameter<'a> {
    pores: &'a Pores,
    tolerance: f64,
    smooth: bool,
    periodic: bool,
    model: Model<3>,
    rule: Option<Arc<dyn AnyBoundary>>,
    options: Options,
    checkpoint: Option<PathBuf>,
    observe: Box<Observer<'a>>,
}

/// The fluid's volume over the area of the voxel faces that wet the solid, or the box's side if that is less.
fn hydraulic_radius(pores: &Pores) -> f64 {
    let [volume, area] = pores.volume_and_area();
    (volume / area).min(pores.size().into_iter().max().unwrap_or(1) as f64)
}

impl<'a> Permeameter<'a> {
    /// For this sample.
    // Inlined, its kernel is compiled only in the programs that use it.
    #[inline]
    pub fn new(pores: &'a Pores) -> Self {
        Self::with_model(pores, Model::new(D3Q19, Trt::with_tau(Self::tau(pores))))
    }

    /// With a lattice, collision and precision of your own. Under any collision but TRT, the permeability depends
    /// on τ.
    pub fn with_model(pores: &'a Pores, model: Model<3>) -> Self {
        let (options, observe) = (Options::default(), Box::new(|_| Ok(ControlFlow::Continue(()))));
        Self {
            pores,
            tolerance: 1e-3,
            smooth: false,
            periodic: false,
            model,
            rule: None,
            options,
            checkpoint: None,
            observe,
        }
    }

    /// The τ at which a sample takes the fewest steps: momentum then crosses a pore in one of the solver's cycles.
    pub fn tau(pores: &Pores) -> f64 {
        tau_of((0.2 * hydraulic_radius(pores).powi(2)).clamp(0.15, 2.0))
    }

    /// Sets the relative error that the solver may leave. The default is 1e-3.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Sets whether the solid is [smoothed](Pores::smoothed), with ELIBB-F and the viscosity correction as its wall.
    pub fn smooth(self, smooth: bool) -> Self {
        Self { smooth, ..self }
    }

    /// Sets whether the sample repeats along all axes. A body force then drives the flow, and there are no side walls.
    pub fn periodic(self, periodic: bool) -> Self {
        Self { periodic, ..self }
    }

    /// Sets the rule of the solid's wall.
    pub fn wall(self, rule: impl Boundary) -> Self {
        Self { rule: Some(Arc::new(rule)), ..self }
    }

    /// See [`Builder::threads`](crate::Builder::threads).
    pub fn threads(mut self, threads: usize) -> Self {
        self.options.threads = Some(threads);
        self
    }

    /// See [`Builder::storage`](crate::Builder::storage).
    pub fn storage(mut self, storage: Storage) -> Self {
        self.options.storage = storage;
        self
    }

    /// See [`Builder::conserve_mass`](crate::Builder::conserve_mass).
    pub fn conserve_mass(mut self, conserve: bool) -> Self {
        self.options.conserve_mass = conserve;
        self
    }

    /// See [`Builder::cluster`](crate::Builder::cluster).
    #[cfg(feature = "mpi")]
    pub fn cluster(mut self, cluster: &crate::Cluster) -> Self {
        self.options.comm = cluster.comm();
        self
    }

    /// Calls `observe` every few steps. If it returns [`ControlFlow::Break`], the result is that of the flow so far,
    /// with a warning.
    pub fn progress(
        self,
        observe: impl FnMut(Convergence) -> Result<ControlFlow<()>> + 'a,
    ) -> Self {
        Self { observe: Box::new(observe), ..self }
    }

    /// Saves each flow when it is steady or has been stopped, and goes on from there if that file exists. The axis is
    /// added to the name: `rock.elibb` becomes `rock.x.elibb`.
    pub fn checkpoint(self, path: impl AsRef<Path>) -> Self {
        Self { checkpoint: Some(path.as_ref().into()), ..self }
    }

    /// The permeability along `axis`.
    ///
    /// # Errors
    /// If the voxels are not cubes, the flow does not fit in memory, or a checkpoint is of another sample.
    pub fn along(mut self, axis: Axis) -> Result<Permeability> {
        self.measure(axis)
    }

    /// The permeability in all directions.
    ///
    /// # Errors
    /// As for [`along`](Self::along).
    pub fn tensor(mut self) -> Result<PermeabilityTensor> {
        PermeabilityTensor::from_flows(self.periodic, |axis| self.measure(AXES[axis]))
    }

    fn measure(&mut self, axis: Axis) -> Result<Permeability> {
        let (pores, length) = (self.pores, self.pores.size()[axis as usize]);
        require_positive("the tolerance", self.tolerance)?;
        require(
            self.periodic || length > 1,
            "the sample's length",
            1.0,
            "at least two voxels along the flow",
        )?;
        let mut result = Permeability {
            axis,
            square_voxels: 0.0,
            error: 0.0,
            porosity: pores.porosity(),
            connected_porosity: 0.0,
            tortuosity: None,
            steps: 0,
            flow: None,
            warnings: doubts::swapped(pores)
                .into_iter()
                .chain(doubts::huge_voxels(pores))
                .collect(),
            voxel_size: pores.voxel_size(),
        };
        let Some((mut flow, nodes)) =
            self.build(axis, &mut result)?.filter(|(_, nodes)| *nodes > 0)
        else {
            result.warnings.push(doubts::no_path(pores, axis));
            return Ok(result);
        };
        let file = self.checkpoint.as_ref().map(|path| {
            let named = path.with_extension(["x", "y", "z"][axis as usize]);
            named.with_added_extension(path.extension().unwrap_or_default())
        });
        file.iter()
            .filter(|file| file.exists())
            .try_for_each(|file| flow.restore_checkpoint(file))?;
        let Convergence { error, is_steady, .. } =
            flow.core.solve_creeping_flow(self.tolerance, &mut self.observe)?;
        file.iter().try_for_each(|file| flow.save_checkpoint(file))?;

        let [speed, along] =
            flow.sum(|fluid| [norm(fluid.velocity), fluid.velocity[axis as usize]]);
        result.warnings.extend(flow.warnings().iter().cloned());
        result.warnings.extend((!is_steady).then(|| {
            doubts::warning(
                format!("the solver was stopped with an error of about {error:.0e}"),
                "let it go on",
            )
        }));
        Ok(Permeability {
            square_voxels: flow.permeability(axis)?,
            error,
            connected_porosity: nodes as f64 / pores.size().iter().product::<usize>() as f64,
            tortuosity: Some(speed / along),
            steps: flow.steps_taken(),
            flow: Some(flow),
            ..result
        })
    }

    /// The flow and the number of nodes through which it can pass, unless there is plainly no path.
    fn build(
        &self,
        axis: Axis,
        result: &mut Permeability,
    ) -> Result<Option<(Simulation<3>, usize)>> {
        // A periodic path may wind round the seams, where a flood fill does not follow it.
        let connected = (!self.periodic).then(|| self.pores.connected(axis));
        let (pores, along) = (connected.as_ref().unwrap_or(self.pores), axis as usize);
        if pores.porosity() == 0.0 {
            return Ok(None);
        }
        let (radius, mut builder) = (hydraulic_radius(pores), self.model.builder(pores.size()));
        builder.setup.options = self.options.clone();
        let gradient = SPEED * self.model.viscosity() / (radius * radius);
        builder = if self.periodic {
            require(
                pores.porosity() < 1.0,
                "the porosity",
                1.0,
                "below 1, or nothing brakes a periodic flow",
            )?;
            builder.acceleration(AXES.map(|other| gradient * f64::from(other == axis)))
        } else {
            let drop = gradient * (pores.size()[along] - 1) as f64;
            let sides = AXES
                .into_iter()
                .filter(|&side| side != axis)
                .fold(builder, |it, side| it.walls(side, Halfway));
            let start =
                move |point: [f64; 3]| 1.0 + 3.0 * (0.5 * drop - gradient * (point[along] - 0.5));
            let ends = sides
                .pressure(Face::new(along, false), 0.5 * drop)
                .pressure(Face::new(along, true), -0.5 * drop);
            ends.initial_density(start)
        };
        if pores.porosity() < 1.0 {
            let (solid, rule): (_, Arc<dyn AnyBoundary>) = match self.smooth {
                true => (
                    pores.smoothed(if self.periodic { &AXES } else { &[] })?,
                    Arc::new(ElibbF.with_correction(Correction::Viscosity)),
                ),
                false => (pores.mask()?, Arc::new(Halfway)),
            };
            builder = builder.obstacle(
                "solid".into(),
                Kind::Solid,
                solid.into(),
                self.rule.clone().unwrap_or(rule),
            );
        }
        let flow = builder.build()?;
        let (engine, regions) = (&flow.core.engine, flow.core.engine.domain().regions());
        let runs =
            (0..engine.domain().row_count()).flat_map(|row| engine.domain().fluid_by_region(row));
        let nodes = engine.comm().count(
            runs.filter(|&(_, region)| regions.passes(region, along)).map(|(xs, _)| xs.len()).sum(),
        );
        result.warnings.extend(doubts::narrow(pores, axis).filter(|_| nodes > 0));
        result.warnings.extend((!self.periodic).then(|| doubts::walled_in(pores, axis)).flatten());
        Ok(Some((flow, nodes)))
    }
}

impl fmt::Debug for Permeameter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Permeameter")
            .field("pores", self.pores)
            .field("tolerance", &self.tolerance)
            .finish_non_exhaustive()
    }
}
