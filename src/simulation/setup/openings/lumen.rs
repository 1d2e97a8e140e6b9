//! A lumen in a simulation.

use std::f64::consts::PI;
use std::sync::Arc;

use super::Vessel;
use crate::boundary::{AnyBoundary, Boundary};
use crate::error::require_positive;
use crate::geometry::section::Aperture;
use crate::geometry::{Compound, Lumen, Triangulation};
use crate::simulation::setup::{Builder, Kind};
use crate::vector::Vector;
use crate::{Result, Units, Warning};

struct Named(String, Lumen);

impl Vessel for Named {
    fn name(&self) -> &str {
        &self.0
    }
    fn size(&self) -> [usize; 3] {
        self.1.size()
    }
    fn frame(&self) -> (Vector, f64) {
        self.1.frame()
    }
    fn opening_names(&self) -> Vec<String> {
        self.1.openings().iter().map(|opening| opening.name().into()).collect()
    }
    fn aperture(&self, opening: usize) -> Result<Aperture> {
        self.1.aperture(opening)
    }
    fn opening_at(&self, point: Vector) -> Option<usize> {
        self.1.opening_at(point)
    }
    fn fastest(&self, inflows: &[Option<f64>]) -> Option<(f64, Vector)> {
        self.1.fastest(inflows)
    }
    fn wall(&self) -> Triangulation {
        self.1.wall()
    }
    fn gap(&self, point: Vector, reach: f64) -> f64 {
        self.1.gap(point, reach)
    }
    fn doubts(&self) -> Vec<Warning> {
        self.1.doubts()
    }
}

impl<M> Builder<M, 3> {
    /// Fills all but the `lumen` with a solid of this `name`. The box must have the lumen's
    /// [size](Lumen::size).
    ///
    /// Its openings are at pressure 0 until [`opening`](Self::opening) sets them, and
    /// [`conserve_mass`](Self::conserve_mass) is on unless you switch it off.
    pub fn lumen(self, name: impl Into<String>, lumen: &Lumen, rule: impl Boundary) -> Self {
        self.vessel(name.into(), lumen, Arc::new(rule))
    }

    pub(crate) fn vessel(
        mut self,
        name: String,
        lumen: &Lumen,
        rule: Arc<dyn AnyBoundary>,
    ) -> Self {
        self.setup.openings.vessels.push(Arc::new(Named(name.clone(), lumen.clone())));
        self.setup.options.conserve_mass |= !self.setup.has_chosen_mass;
        self.obstacle(name, Kind::Solid, Compound(lumen.solid()).into(), rule)
    }
}

impl Units {
    /// For a `lumen` whose mesh's unit of length is so many `metres`, a `peak_flow` (m³/s) that enters by the opening
    /// `inlet`, and a fluid of this kinematic `viscosity` (m²/s).
    ///
    /// The time step keeps the mean speed in the narrowest part at 0.05 cells per step, or less if friction would
    /// compress the fluid. The typical length and speed are the inlet's diameter and mean speed.
    ///
    /// # Errors
    /// If no opening has that name, or a value is not positive and finite.
    pub fn from_lumen(
        lumen: &Lumen,
        metres: f64,
        inlet: impl AsRef<str>,
        peak_flow: f64,
        viscosity: f64,
    ) -> Result<Self> {
        require_positive("the mesh's unit of length", metres)?;
        require_positive("the peak flow", peak_flow)?;
        let inlet = lumen.index_of(inlet.as_ref())?;
        let (cell, area) =
            (lumen.frame().1 * metres, lumen.openings()[inlet].area() * metres * metres);
        let (diameter, speed) = (2.0 * (area / PI).sqrt(), peak_flow / area);
        let mut units = Self::from_speed(diameter, speed, viscosity, diameter / cell)?;
        units.lumen_cell = Some(lumen.frame().1);
        let fastest = lumen.greatest_speed(inlet) * peak_flow / (cell * cell);
        // Poiseuille's drop along the whole box, as a change in density of 1%.
        let length = cell * lumen.size().into_iter().max().unwrap_or(1) as f64;
        let drop = 32.0 * viscosity * speed * length / (diameter * diameter);
        let limits = [0.05 * cell / fastest, cell * (0.01 / (3.0 * drop)).sqrt()];
        units.with_time_step(limits.into_iter().fold(units.time_step(), f64::min))
    }
}

impl Lumen {
    /// The greatest mean speed, in cells, for a unit flow into one opening.
    pub(crate) fn greatest_speed(&self, inlet: usize) -> f64 {
        let inflows: Vec<_> =
            (0..self.openings().len()).map(|k| (k == inlet).then_some(1.0)).collect();
        let at_inlet = self.frame().1.powi(2) / self.openings()[inlet].area();
        let within = if inflows.len() > 1 { self.fastest(&inflows) } else { None };
        within.map_or(at_inlet, |(speed, _)| speed.max(at_inlet))
    }
}
