use std::f64::consts::PI;

use super::{Method, in_plane};
use crate::body::Body;
use crate::error::require;
use crate::geometry::{Axis, Ball, Face, Packing, Velocity};
use crate::simulation::Role;
use crate::vector::lower;
use crate::{Result, Simulation};

/// Equal, neutrally buoyant balls between two walls that slide in opposite ways, with lubrication and the default
/// [`Contact`](crate::body::Contact).
///
/// The box is a cube, and the walls lie across y. The balls' Reynolds number, γ (2a)²/ν, is at most 0.5.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Suspension {
    size: usize,
    fraction: f64,
    radius: f64,
    strain: f64,
    seed: u64,
}

/// What [`Suspension::run`] measures.
#[derive(Debug)]
#[non_exhaustive]
pub struct SuspensionReport<const D: usize> {
    /// The mean stress over that of the fluid alone at the mean rate of the bulk, after the first third of the run.
    pub relative_viscosity: f64,
    /// The mean solid fraction of the bulk, in that time.
    pub concentration: f64,
    /// The narrowest gap of the whole run, in cells, or 1 if none was narrower.
    pub least_gap: f64,
    /// The flow at the end.
    pub flow: Simulation<D>,
}

impl Suspension {
    /// With balls of this `radius` in a box of side `size`. At the start they fill this `fraction` of the bulk, which is
    /// the middle half. The walls keep them away, so they fill less of the whole.
    pub fn new(size: usize, fraction: f64, radius: f64) -> Self {
        Self { size, fraction, radius, strain: 10.0, seed: 0 }
    }

    /// Sets the length of the run, as the distance that one wall moves past the other over the gap. The default is 10.
    #[must_use]
    pub fn strain(self, strain: f64) -> Self {
        Self { strain, ..self }
    }

    /// Sets the seed of the packing. The default is 0.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The packing whose bulk comes closest to the fraction.
    fn balls<const D: usize>(&self) -> Result<Vec<Ball<D>>> {
        let (mut overall, mut best) = (self.fraction, (f64::INFINITY, Vec::new()));
        for attempt in 0..12 {
            let packing =
                Packing::new([self.size; D], overall, [self.radius]).walls(Axis::Y).seed(self.seed);
            let balls = match packing.balls() {
                Err(_) if attempt > 0 => break,
                balls => balls?,
            };
            let excess = self.bulk_fraction(&balls) / self.fraction - 1.0;
            if excess.abs() < best.0 {
                best = (excess.abs(), balls);
            }
            let next = (overall / (1.0 + 0.7 * excess)).min(self.fraction);
            if std::mem::replace(&mut overall, next) == next {
                break;
            }
        }
        Ok(best.1)
    }

    fn bulk_fraction<const D: usize>(&self, balls: &[Ball<D>]) -> f64 {
        let layers = self.size / 4..self.size - self.size / 4;
        let section = |ball: &Ball<D>, layer: usize| {
            let square =
                (self.radius.powi(2) - (layer as f64 + 0.5 - ball.centre()[1]).powi(2)).max(0.0);
            if D == 2 { 2.0 * square.sqrt() } else { PI * square }
        };
        let filled =
            balls.iter().flat_map(|ball| layers.clone().map(move |layer| section(ball, layer)));
        filled.sum::<f64>() / (layers.len() * self.size.pow(D as u32 - 1)) as f64
    }

    /// Runs it.
    ///
    /// # Errors
    /// If a parameter is out of range, the balls do not fit, or the flow diverges.
    pub fn run<const D: usize>(&self, method: &Method<D>) -> Result<SuspensionReport<D>> {
        require(self.radius >= 2.0, "the radius", self.radius, "at least 2 cells")?;
        require(
            self.strain > 0.0 && self.strain < 1e6,
            "the strain",
            self.strain,
            "above 0, and below a million",
        )?;
        let balls = self.balls()?;
        let (viscosity, side) = (method.viscosity()?, self.size as f64);
        let rate = (0.125 * viscosity / (self.radius * self.radius)).min(0.1 / side);
        let shear = move |point: [f64; D]| in_plane([rate * (point[1] - 0.5 * side), 0.0]);
        let mut builder = method
            .builder([self.size; 3])
            .initial_velocity(shear)
            .lubrication(true)
            .conserve_mass(true);
        for face in [Face::YMin, Face::YMax] {
            let speed = rate * side * if face == Face::YMin { -0.5 } else { 0.5 };
            builder = builder.face(
                face,
                Role::SlidingWall,
                Velocity::steady::<D>(move |_| lower([speed, 0.0, 0.0])),
                method.wall.clone(),
            );
        }
        for (k, ball) in balls.into_iter().enumerate() {
            let velocity = shear(ball.centre());
            let body = Body::free(ball, 1.0).velocity(velocity).spin([0.0, 0.0, -0.5 * rate]);
            builder = builder.rigid(format!("ball {k}"), body, method.wall.clone());
        }
        let (mut flow, steps) = (builder.build()?, (self.strain / rate).ceil() as u64);
        let (mut sums, mut least_gap) = ([0.0; 4], 1.0_f64);
        for left in (0..steps).rev() {
            flow.run(1)?;
            least_gap = least_gap.min(flow.core.bodies.least_gap);
            // An odd interval, against what alternates from step to step.
            if left % 23 == 0 && 3 * left <= 2 * steps {
                let shear = flow.shear(Axis::Y)?;
                sums.iter_mut()
                    .zip([shear.stress, shear.rate, shear.concentration, 1.0])
                    .for_each(|(sum, term)| *sum += term);
            }
            method.report(steps - left, Some(steps));
        }
        let [stress, rate, concentration, count] = sums;
        Ok(SuspensionReport {
            relative_viscosity: stress / (viscosity * rate),
            concentration: concentration / count,
            least_gap,
            flow,
        })
    }
}
