//! The single runs that the figures are made of.

use std::f64::consts::{FRAC_PI_2, PI};

use elibb::cases::{Couette, Jeffery, Method, OrbitPoint, TaylorCouette, TorqueNoise};
use elibb::prelude::*;
use serde_json::{Value, json};

use crate::campaign::Run;
use crate::flags::{CollisionName, RefillName, name_of};
use crate::models::{compose, refilled};

#[derive(Clone, Copy, PartialEq)]
pub struct Experiment {
    pub flow: Flow,
    pub scheme: Scheme,
    pub estimate: Estimate,
    pub collision: CollisionName,
    pub tau: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Flow {
    Couette {
        layers: usize,
        q: f64,
    },
    /// Shells at Re 10, with their axis on a node, until the flow is steady.
    Cylinders {
        gap: f64,
    },
    /// The same, while the inner surface travels three gaps.
    Leak {
        gap: f64,
    },
    /// From rest, through three quarters of a turn.
    Spheroid {
        radius: f64,
        refill: RefillName,
    },
    /// From rest, through a quarter of a turn.
    Ellipse {
        radius: f64,
        refill: RefillName,
    },
}

impl Experiment {
    pub fn new(flow: Flow, scheme: Scheme, collision: CollisionName, tau: f64) -> Self {
        Self { flow, scheme, estimate: Estimate::BounceBack, collision, tau }
    }

    fn method<const D: usize>(&self, model: Model<D>) -> Method<D> {
        Method::new(model, self.scheme.with_estimate(self.estimate)).threads(1)
    }

    fn measure(&self) -> elibb::Result<Value> {
        let plane =
            self.method(compose::<f64, _, _, _>(self.collision, D2Q9, SecondOrder, self.tau));
        let space =
            self.method(compose::<f64, _, _, _>(self.collision, D3Q27, SecondOrder, self.tau));
        let viscosity = (self.tau - 0.5) / 3.0;
        let cylinders = |gap| TaylorCouette::new(gap).offset([0.0; 2]).shells(true);
        Ok(match self.flow {
            Flow::Couette { layers, q } => {
                json!({ "rrse": Couette::new(layers, q).run(&plane)?.rrse })
            }
            Flow::Cylinders { gap } => {
                let (case, speed) = (cylinders(gap), 10.0 * viscosity / gap);
                let (report, [x_axis, y_axis]) = (case.run(&space)?, case.axis());
                let velocity = report.flow.velocity();
                let on_axis = velocity.fluid().filter(|&([x, y, _], _)| {
                    y == y_axis && x - x_axis > gap && x - x_axis < 2.0 * gap
                });
                let error = |([x, y, _], u): ([f64; 3], &[f64; 3])| {
                    [(x - x_axis) / gap, (u[1] - case.exact(viscosity, [x, y])[1]).abs() / speed]
                };
                json!({ "rrse": report.rrse, "along_axis": on_axis.map(error).collect::<Vec<_>>() })
            }
            Flow::Leak { gap } => {
                let steps = (3.0 * gap * gap / (10.0 * viscosity)).round() as u64;
                json!({ "drift": cylinders(gap).steps(steps).run(&space)?.density_drift.abs() })
            }
            Flow::Spheroid { radius, refill } => {
                // The paper's Re = 4 is that of the length r_e = A √1.5.
                let case =
                    Jeffery::new(radius, 4.0 * 4.0 / 1.5).at_rest(true).between(0.0, 1.5 * PI);
                orbit(&refilled(case, refill).run(&space)?.orbit)?
            }
            Flow::Ellipse { radius, refill } => {
                let case = Jeffery::new(radius, 1.0).at_rest(true).between(0.0, FRAC_PI_2);
                json!({ "tsf": refilled(case, refill).run(&plane)?.noise.mean })
            }
        })
    }
}

/// The rate from the start, and the noise once the start has died out, at 200 angles or so.
fn orbit(orbit: &[OrbitPoint]) -> elibb::Result<Value> {
    let late = &orbit[orbit.partition_point(|point| point.angle < FRAC_PI_2)..];
    let noise = TorqueNoise::of(&late.iter().map(|point| point.torque).collect::<Vec<_>>())?;
    let every = orbit.len().div_ceil(200);
    let rates = orbit.iter().map(|point| [point.angle, point.rate]).step_by(every);
    let smoothed =
        late.iter().zip(noise.smoothed).map(|(point, tsf)| [point.angle, tsf]).step_by(every);
    Ok(
        json!({ "rates": rates.collect::<Vec<_>>(), "noise": smoothed.collect::<Vec<_>>(), "tsf": noise.mean }),
    )
}

impl Run for Experiment {
    fn name(&self) -> String {
        let flow = match self.flow {
            Flow::Couette { layers, q } => format!("couette_{layers}_{q}"),
            Flow::Cylinders { gap } => format!("cylinders_{gap}"),
            Flow::Leak { gap } => format!("leak_{gap}"),
            Flow::Spheroid { radius, refill } => format!("spheroid_{radius}_{}", name_of(refill)),
            Flow::Ellipse { radius, refill } => format!("ellipse_{radius}_{}", name_of(refill)),
        };
        format!(
            "{flow}_{}_{}_{}_{:.4}",
            self.scheme,
            self.estimate,
            name_of(self.collision),
            self.tau
        )
    }

    fn solve(&self) -> elibb::Result<Value> {
        match self.measure() {
            Err(elibb::Error::Diverged { .. }) => Ok(json!({ "diverged": true })),
            other => other,
        }
    }
}
