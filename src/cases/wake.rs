use std::f64::consts::PI;

use super::{Method, tau_for};
use crate::error::{require, require_positive};
use crate::geometry::Ball;
use crate::geometry::vector::lower;
use crate::simulation::Kind;
use crate::{Result, Simulation};

/// A cylinder, or a sphere on a lattice of three dimensions, in a stream between free-slip walls.
///
/// It tests stability at high Reynolds numbers. The stream follows from the viscosity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wake {
    diameter: f64,
    reynolds: f64,
    steps: u64,
}

/// What [`Wake::run`] measures.
#[derive(Debug)]
#[non_exhaustive]
pub struct WakeReport<const D: usize> {
    /// The mean drag coefficient over the second half of the run.
    pub drag: f64,
    /// How often the wake has swung to and fro, two diameters behind the obstacle.
    pub periods: usize,
    /// The flow at the end. Its wall is `"ball"`.
    pub flow: Simulation<D>,
}

impl Wake {
    /// With `diameter` cells across the obstacle, for so many `steps`.
    pub fn new(diameter: f64, reynolds: f64, steps: u64) -> Self {
        Self { diameter, reynolds, steps }
    }

    /// A relaxation time that suits it.
    pub fn tau(&self) -> f64 {
        tau_for(1.0 / 12.0, self.diameter, self.reynolds)
    }

    /// Runs it.
    ///
    /// # Errors
    /// If a parameter is out of range, or the flow diverges.
    pub fn run<const D: usize>(&self, method: &Method<D>) -> Result<WakeReport<D>> {
        const INTERVAL: u64 = 16;
        let d = self.diameter;
        require((4.0..1e6).contains(&d), "the diameter", d, "at least 4 cells")?;
        require_positive("the Reynolds number", self.reynolds)?;
        require(self.steps >= 100, "the number of steps", self.steps as f64, "at least 100")?;
        let speed = self.reynolds * method.viscosity()? / d;
        let (length, width, area) =
            if D == 2 { (20.0, 8.0, d) } else { (7.0, 3.0, 0.25 * PI * d * d) };
        let size = [length, width, width].map(|diameters| (diameters * d).round());
        // Off the middle, so that the wake soon tips.
        let [x, y, z] = [0.25 * size[0], 0.51 * size[1], 0.503 * size[2]];
        let ball = Ball::new(lower([x, y, z]), 0.5 * d);
        let size = size.map(|n| n as usize);
        let mut flow = method.tunnel(size, speed, Kind::Solid, ("ball", ball.into())).build()?;

        let (mut drags, mut periods, mut is_low) = (Vec::new(), 0, false);
        while flow.steps_taken() < self.steps {
            flow.run(INTERVAL.min(self.steps - flow.steps_taken()))?;
            method.report(flow.steps_taken(), Some(self.steps));
            drags.push(2.0 * flow.load("ball")?.force[0] / (speed * speed * area));
            // The lift also swings with the sound between the walls.
            let across = flow.probe(lower([x + 2.0 * d, y, z]))?.velocity[1];
            if across.abs() > 0.3 * speed {
                periods += usize::from(is_low && across > 0.0);
                is_low = across < 0.0;
            }
        }
        let late = &drags[drags.len() / 2..];
        Ok(WakeReport { drag: late.iter().sum::<f64>() / late.len() as f64, periods, flow })
    }
}
