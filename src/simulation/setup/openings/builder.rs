use std::sync::Arc;

use super::Condition;
use crate::Units;
use crate::boundary::Outlet;
use crate::geometry::{Face, Velocity};
use crate::simulation::setup::{Builder, Role};

/// # Openings
impl<M, const D: usize> Builder<M, D> {
    /// Sets what holds on the opening of a lumen that has this `name`, or makes a [`Face`] an opening. A later call
    /// replaces an earlier one. A flow with openings fuses no steps.
    ///
    /// ```
    /// use elibb::prelude::*;
    ///
    /// let builder = Simulation::builder(D2Q9, [40, 10]).collision(Trt::with_tau(0.8));
    /// let mut flow = builder
    ///     .walls(Axis::Y, Halfway)
    ///     .opening(Face::XMin, Condition::flow_rate(0.1))
    ///     .opening(Face::XMax, Condition::resistance(2.0))
    ///     .build()?;
    /// flow.run_until_steady(1e-6)?;
    /// let outlet = flow.opening(Face::XMax)?;
    /// assert!((outlet.flow_rate - 0.1).abs() < 1e-6 && (outlet.pressure - 0.2).abs() < 1e-3);
    /// # Ok::<(), elibb::Error>(())
    /// ```
    pub fn opening(mut self, name: impl AsRef<str>, condition: Condition) -> Self {
        let name = name.as_ref();
        if let Some(face) = Face::ALL.into_iter().find(|face| face.name() == name) {
            let role = condition.law.inflow().map_or(Role::Pressure, |_| Role::Inlet);
            // Its real rule has to wait until the solids on the face are known.
            self = self.face(face, role, Velocity::Rest, Arc::new(Outlet(face.outward())));
        }
        self.setup.openings.forget(name);
        self.setup.openings.conditions.push((name.into(), condition));
        self
    }

    /// Has every [`Condition`] given in SI: in s, m³/s, Pa, Pa s/m³ and m³/Pa. In a plane flow, the flow rate is
    /// that of a metre of depth. What the flow measures stays in lattice units.
    pub fn openings_in(mut self, units: Units) -> Self {
        self.setup.openings.units = Some(units);
        self
    }
}
