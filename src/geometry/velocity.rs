use std::fmt;
use std::sync::Arc;

use crate::vector::{Vector, lift, lower};

/// A velocity prescribed in space and time.
#[derive(Clone)]
pub(crate) enum Velocity {
    Rest,
    Steady(Arc<dyn Fn(Vector) -> Vector + Send + Sync>),
    Unsteady(Arc<dyn InTime>),
}

pub(crate) trait InTime: Send + Sync {
    fn at(&self, point: Vector, time: f64) -> Vector;

    /// In one loop, so that the compiler can take what depends on the time alone out of it.
    fn at_each(&self, points: &[Vector], time: f64, velocities: &mut [Vector]) {
        for (velocity, &point) in velocities.iter_mut().zip(points) {
            *velocity = self.at(point, time);
        }
    }
}

impl<F: Fn(Vector, f64) -> Vector + Send + Sync> InTime for F {
    #[inline(always)]
    fn at(&self, point: Vector, time: f64) -> Vector {
        self(point, time)
    }
}

impl Velocity {
    pub fn steady<const D: usize>(
        at: impl Fn([f64; D]) -> [f64; D] + Send + Sync + 'static,
    ) -> Self {
        Self::Steady(Arc::new(move |point| lift(at(lower(point)))))
    }

    pub fn unsteady<const D: usize>(
        at: impl Fn([f64; D], f64) -> [f64; D] + Send + Sync + 'static,
    ) -> Self {
        Self::Unsteady(Arc::new(move |point, time| lift(at(lower(point), time))))
    }

    /// The velocity half-way through the step that starts at `step`.
    pub fn during(&self, point: Vector, step: u64) -> Vector {
        self.when(point, step as f64 + 0.5)
    }

    #[inline]
    pub fn when(&self, point: Vector, time: f64) -> Vector {
        match self {
            Self::Rest => [0.0; 3],
            Self::Steady(at) => at(point),
            Self::Unsteady(field) => field.at(point, time),
        }
    }

    #[inline]
    pub fn when_each(&self, points: &[Vector], time: f64, velocities: &mut [Vector]) {
        match self {
            Self::Unsteady(field) => field.at_each(points, time, velocities),
            _ => velocities
                .iter_mut()
                .zip(points)
                .for_each(|(own, &point)| *own = self.when(point, time)),
        }
    }
}

impl fmt::Debug for Velocity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Rest => "Rest",
            Self::Steady(_) => "Steady",
            Self::Unsteady(_) => "Unsteady",
        })
    }
}
