//! Between SI and lattice units.

use crate::boundary::Physics;
use crate::collision::Rheology;
use crate::error::{require, require_positive};
use crate::lattice::{CS2, tau_of, viscosity_of};
use crate::{Error, Result, Warning};

/// A kind of quantity that [`Units`] converts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Quantity {
    /// m.
    Length,
    /// m², and permeability.
    Area,
    /// m³.
    Volume,
    /// s.
    Time,
    /// 1/s: frequency, spin, vorticity and shear rate.
    Rate,
    /// m/s.
    Velocity,
    /// m/s².
    Acceleration,
    /// m²/s: the kinematic viscosity, and the flow rate of a plane flow.
    #[doc(alias("FlowRatePerLength"))]
    Viscosity,
    /// Pa s.
    DynamicViscosity,
    /// kg/m³.
    Density,
    /// Pa, and stress.
    Pressure,
    /// kg.
    Mass,
    /// kg m².
    MomentOfInertia,
    /// m³/s: a flow rate.
    #[doc(alias("FlowRate"))]
    VolumeFlux,
    /// kg/s.
    MassFlux,
    /// N.
    Force,
    /// N m, and energy.
    Torque,
    /// N/m: the force in a plane flow.
    ForcePerLength,
    /// N m/m: the torque in a plane flow.
    TorquePerLength,
}

impl Quantity {
    /// The powers of mass, length and time.
    fn dimensions(self) -> [i32; 3] {
        match self {
            Self::Length => [0, 1, 0],
            Self::Area => [0, 2, 0],
            Self::Volume => [0, 3, 0],
            Self::Time => [0, 0, 1],
            Self::Rate => [0, 0, -1],
            Self::Velocity => [0, 1, -1],
            Self::Acceleration => [0, 1, -2],
            Self::Viscosity => [0, 2, -1],
            Self::DynamicViscosity => [1, -1, -1],
            Self::Density => [1, -3, 0],
            Self::Pressure => [1, -1, -2],
            Self::Mass => [1, 0, 0],
            Self::MomentOfInertia => [1, 2, 0],
            Self::VolumeFlux => [0, 3, -1],
            Self::MassFlux => [1, 0, -1],
            Self::Force | Self::TorquePerLength => [1, 1, -2],
            Self::Torque => [1, 2, -2],
            Self::ForcePerLength => [1, 0, -2],
        }
    }
}

/// What a lattice unit is in SI, or 1 without `units`.
pub(crate) fn unit(units: Option<Units>, quantity: Quantity) -> f64 {
    units.map_or(1.0, |units| units.to_si(quantity, 1.0))
}

pub trait Scale {
    #[doc(hidden)]
    fn times(self, factor: f64) -> Self;
}

/// A number, or an array of them such as a vector or a tensor. It is sealed.
pub trait Amount: Scale {}

impl<A: Scale> Amount for A {}

impl Scale for f64 {
    fn times(self, factor: f64) -> Self {
        self * factor
    }
}

impl<A: Scale, const N: usize> Scale for [A; N] {
    fn times(self, factor: f64) -> Self {
        self.map(|part| part.times(factor))
    }
}

/// A cell size, a time step and a density, which tie a simulation to SI units.
///
/// ```
/// use elibb::prelude::*;
///
/// // A ball 1 cm across in water at 2 cm/s, with 20 cells across it.
/// let units = Units::from_speed(0.01, 0.02, 1e-6, 20.0)?.with_density(1000.0)?;
/// assert!((units.reynolds() - 200.0).abs() < 1e-9 && units.warnings().is_empty());
///
/// let collision = Trt::with_tau(units.tau());
/// let inflow = units.to_lattice(Quantity::Velocity, [0.02, 0.0, 0.0]);
/// let newtons = units.to_si(Quantity::Force, 0.3);
/// # Ok::<(), elibb::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Units {
    length: f64,
    speed: f64,
    viscosity: f64,
    density: Option<f64>,
    cell_size: f64,
    time_step: f64,
    /// In its mesh's unit, the cell of the lumen that they were made for.
    pub(super) lumen_cell: Option<f64>,
}

impl Units {
    /// For a flow with this typical `length` (m), `speed` (m/s) and kinematic `viscosity` (m²/s),
    /// with `cells` along that length.
    ///
    /// The time step makes the speed 0.05 cells per step, or less if τ would exceed 1. The density
    /// is 1 kg/m³, with a warning, until [`with_density`](Self::with_density) sets it.
    ///
    /// # Errors
    /// If a value is not positive and finite. So do all the other ways to make units.
    pub fn from_speed(length: f64, speed: f64, viscosity: f64, cells: f64) -> Result<Self> {
        require_positive("the length", length)?;
        require_positive("the viscosity", viscosity)?;
        require_positive("the speed", speed)?;
        require_positive("the number of cells", cells)?;
        let cell_size = length / cells;
        let time_step =
            (0.05 * cell_size / speed).min(viscosity_of(1.0) * cell_size * cell_size / viscosity);
        Self { length, speed, viscosity, density: None, cell_size, time_step, lumen_cell: None }
            .with_time_step(time_step)
    }

    /// The same, with the speed that gives this Reynolds number.
    pub fn from_reynolds(length: f64, reynolds: f64, viscosity: f64, cells: f64) -> Result<Self> {
        require_positive("the Reynolds number", reynolds)?;
        Self::from_speed(length, reynolds * viscosity / length, viscosity, cells)
    }

    /// Sets the fluid's density in kg/m³, which forces and pressures need.
    pub fn with_density(self, density: f64) -> Result<Self> {
        require_positive("the density", density).map(|()| Self { density: Some(density), ..self })
    }

    /// Sets the time step, in seconds.
    pub fn with_time_step(self, time_step: f64) -> Result<Self> {
        require_positive("the time step", time_step).map(|()| Self { time_step, ..self })
    }

    /// Sets the time step so that the typical speed is so many cells per step.
    pub fn with_lattice_speed(self, speed: f64) -> Result<Self> {
        require_positive("the lattice speed", speed)?;
        self.with_time_step(speed * self.cell_size / self.speed)
    }

    /// Sets the time step so that the relaxation time is `tau`.
    pub fn with_tau(self, tau: f64) -> Result<Self> {
        require(
            tau > 0.5 && tau.is_finite(),
            "the relaxation time τ",
            tau,
            "finite and above 0.5",
        )?;
        self.with_time_step(viscosity_of(tau) * self.cell_size * self.cell_size / self.viscosity)
    }

    /// In metres.
    pub fn cell_size(&self) -> f64 {
        self.cell_size
    }

    /// In seconds.
    pub fn time_step(&self) -> f64 {
        self.time_step
    }

    /// The relaxation time to give the collision.
    pub fn tau(&self) -> f64 {
        tau_of(self.to_lattice(Quantity::Viscosity, self.viscosity))
    }

    /// The typical speed, in cells per step.
    pub fn lattice_speed(&self) -> f64 {
        self.to_lattice(Quantity::Velocity, self.speed)
    }

    /// The typical speed over the lattice's speed of sound. The error grows with its square.
    pub fn mach(&self) -> f64 {
        self.lattice_speed() / CS2.sqrt()
    }

    /// The typical speed times the typical length, over the viscosity.
    pub fn reynolds(&self) -> f64 {
        self.speed * self.length / self.viscosity
    }

    /// The number of steps nearest to so many seconds.
    ///
    /// # Errors
    /// If that is no whole step, or the time is not finite.
    pub fn steps(&self, seconds: f64) -> Result<u64> {
        let steps = (seconds / self.time_step).round();
        let expected = format!("zero, or finite and at least a step of {:.3e} s", self.time_step);
        require(seconds == 0.0 || (1.0..1e19).contains(&steps), "the time", seconds, &expected)?;
        Ok(steps as u64)
    }

    /// Converts a number or an array from lattice units.
    pub fn to_si<A: Amount>(&self, quantity: Quantity, amount: A) -> A {
        amount.times(self.unit(quantity))
    }

    /// Converts a number or an array from SI units.
    pub fn to_lattice<A: Amount>(&self, quantity: Quantity, amount: A) -> A {
        amount.times(1.0 / self.unit(quantity))
    }

    /// What is poor about the choice of cell size and time step.
    pub fn warnings(&self) -> Vec<Warning> {
        let (tau, mach, cells) = (self.tau(), self.mach(), self.length / self.cell_size);
        let doubts = [
            (
                mach > 0.2,
                "the Mach number",
                mach,
                "compressibility spoils the flow above 0.2; shorten the time step",
            ),
            (
                tau < 0.505,
                "τ",
                tau,
                "few flows are stable below 0.505; use more cells, the cumulant collision, or Smagorinsky's model with the recursive one",
            ),
            (tau > 2.0, "τ", tau, "walls slip above 2; shorten the time step"),
            (
                cells < 8.0,
                "the number of cells",
                cells,
                "fewer than 8 resolve the length poorly; use more",
            ),
        ];
        self.missing_density().into_iter().chain(raised(doubts)).collect()
    }

    pub(super) fn missing_density(&self) -> Option<Warning> {
        let reason = "it was not set, so forces and pressures are per kg/m³; use `with_density`";
        raised([(self.density.is_none(), "the density", 1.0, reason)]).next()
    }

    /// What shows that they belong to another flow.
    pub(super) fn mismatches(
        &self,
        Scales { viscosity, lumen_cell }: Scales,
    ) -> impl Iterator<Item = Warning> {
        let ratio = viscosity.map_or(1.0, |given| given / viscosity_of(self.tau()));
        let metres = lumen_cell.map_or(1.0, |cell| self.cell_size / cell);
        let is_decimal = |unit: f64| (unit.log10() - unit.log10().round()).abs() < 0.005;
        let cells_agree = match self.lumen_cell.zip(lumen_cell) {
            Some((own, given)) => (own / given - 1.0).abs() < 0.01,
            None => is_decimal(metres) || is_decimal(metres / INCH),
        };
        raised([
            (
                (ratio - 1.0).abs() > 0.03,
                "the collision's viscosity over that of the units",
                ratio,
                "the flow is that of another fluid; give the collision `units.tau()`, or the units `with_tau`",
            ),
            (
                !cells_agree,
                "the mesh's unit of length in mm",
                1e3 * metres,
                "so the units seem to be for other cells than the lumen's; make them with `Units::from_lumen`",
            ),
        ])
    }

    fn unit(&self, quantity: Quantity) -> f64 {
        let [mass, length, time] = quantity.dimensions();
        self.density.unwrap_or(1.0).powi(mass)
            * self.cell_size.powi(3 * mass + length)
            * self.time_step.powi(time)
    }
}

const INCH: f64 = 0.0254;

/// What a flow knows of its own scales, which its units must share.
#[derive(Clone, Copy)]
pub(super) struct Scales {
    /// Unless it varies.
    viscosity: Option<f64>,
    lumen_cell: Option<f64>,
}

impl Scales {
    pub fn new(physics: &Physics, lumen_cell: Option<f64>) -> Self {
        Self { viscosity: (!physics.has_local_tau).then(|| viscosity_of(physics.tau)), lumen_cell }
    }
}

/// The warnings of those `doubts` that hold. Each has a name, a value and a reason.
fn raised<const N: usize>(
    doubts: [(bool, &'static str, f64, &'static str); N],
) -> impl Iterator<Item = Warning> {
    let held = doubts.into_iter().filter(|doubt| doubt.0);
    held.map(|(_, name, found, reason)| Warning::Units {
        name: name.into(),
        found,
        reason: reason.into(),
    })
}

impl Rheology {
    /// Converts a law that gives the dynamic viscosity in Pa s, for a shear rate in 1/s.
    ///
    /// # Errors
    /// If the `units` have not been given a density.
    pub fn to_lattice(&self, units: Units) -> Result<Self> {
        if units.density.is_none() {
            let problem = "a viscosity in Pa s cannot be converted without the fluid's density";
            return Err(Error::setup(problem, "give the units one, with `with_density`"));
        }
        let (law, rate, viscosity) =
            (self.clone(), units.unit(Quantity::Rate), units.unit(Quantity::DynamicViscosity));
        Ok(Self::new(move |shear| law.viscosity(shear * rate) / viscosity))
    }
}
