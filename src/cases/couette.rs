use std::f64::consts::PI;

use super::{Accuracy, Method, extruded, in_plane, rrse};
use crate::Result;
use crate::error::{require, require_positive};
use crate::geometry::{HalfSpace, Shape};
use crate::simulation::Kind;

const WALL_SPEED: f64 = 0.01;

/// Impulsively started plane Couette flow: the upper wall moves at 0.01 from the first step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Couette {
    layers: usize,
    q: f64,
    t_star: f64,
}

impl Couette {
    /// With so many `layers` of nodes, and each wall `q` from the nearest. The gap h is
    /// `layers` − 1 + 2q.
    pub fn new(layers: usize, q: f64) -> Self {
        Self { layers, q, t_star: 0.1 }
    }

    /// Runs until ν t/h² is `t_star`. The default is 0.1.
    #[must_use]
    pub fn until(self, t_star: f64) -> Self {
        Self { t_star, ..self }
    }

    /// Runs it, and compares with the series solution at the last step.
    ///
    /// # Errors
    /// If a parameter is out of range, or the flow diverges.
    pub fn run<const D: usize>(&self, method: &Method<D>) -> Result<Accuracy<D>> {
        require(self.layers > 0, "the number of layers", 0.0, "at least 1")?;
        require((0.0..=1.0).contains(&self.q), "q", self.q, "from 0 to 1")?;
        require_positive("t*", self.t_star)?;
        // A node exactly on a wall would be solid.
        let q = self.q.max(1e-9);
        let (floor, gap) = (1.5 - q, self.layers as f64 - 1.0 + 2.0 * q);
        let viscous_time = gap * gap / method.viscosity()?;
        let steps = (self.t_star * viscous_time).round();
        require(steps >= 1.0, "t*", self.t_star, "long enough for one step")?;

        let lower = extruded(HalfSpace::new([0.0, floor], [0.0, 1.0]));
        let upper = extruded(HalfSpace::new([0.0, floor + gap], [0.0, -1.0]));
        let walls = [
            ("lower", lower.into()),
            ("upper", upper.with_velocity(|_| in_plane([WALL_SPEED, 0.0]))),
        ];
        let mut flow =
            method.enclosing([1, self.layers.saturating_add(2), 1], Kind::Solid, walls).build()?;
        method.run(&mut flow, steps as u64)?;
        let exact = |[_, y]: [f64; 2]| {
            Some([WALL_SPEED * profile((y - floor) / gap, steps / viscous_time), 0.0])
        };
        Ok(Accuracy { rrse: rrse(&flow, exact), flow })
    }
}

/// u over the wall's speed, at height y/h and time ν t/h².
fn profile(height: f64, time: f64) -> f64 {
    let decay = |n: f64| (-(n * PI).powi(2) * time).exp();
    let modes = (1..).map(f64::from).take_while(|&n| decay(n) > 1e-18);
    height
        + 2.0 / PI
            * modes.map(|n| (n * PI).cos() / n * decay(n) * (n * PI * height).sin()).sum::<f64>()
}
