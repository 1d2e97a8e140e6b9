use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::{BodyState, LocalIteration, Refill};
use crate::geometry::{Axis, Shape, SharedRegion};
use crate::vector::{Vector, lift};
use crate::{Error, Result};

/// A rigid body, for [`Builder::body`](crate::Builder::body).
///
/// It starts where its shape lies. Spins and torques have three components, of which a plane flow
/// uses the third.
///
/// ```
/// use elibb::prelude::*;
///
/// let mut flow = Simulation::builder(D2Q9, [40, 60])
///     .collision(Trt::with_viscosity(0.1))
///     .walls(Axis::X, Halfway)
///     .gravity([0.0, -1e-4])
///     .body("disc", Body::free(Ball::new([20.0, 40.0], 5.0), 2.0), ElibbFq)
///     .build()?;
/// flow.run(200)?;
/// assert!(flow.body("disc")?.velocity[1] < 0.0);
/// # Ok::<(), elibb::Error>(())
/// ```
#[derive(Clone)]
#[must_use = "a body does nothing until it is given to a builder"]
pub struct Body<const D: usize>(pub(crate) Description);

type OfTime = Arc<dyn Fn(f64) -> Vector + Send + Sync>;
type OfState = Arc<dyn Fn(BodyState<3>) -> Vector + Send + Sync>;

/// A [`Body`] in either dimension. Pairs are for translation and for rotation.
#[derive(Clone)]
pub(crate) struct Description {
    pub region: SharedRegion,
    /// `None` for a driven body.
    pub density: Option<f64>,
    pub shell: bool,
    pub pivot: Option<Vector>,
    pub locked: [[bool; 3]; 2],
    pub motion: [OfTime; 2],
    /// Whether `motion` was given as a function of the time.
    unsteady: [bool; 2],
    pub outside: [Option<OfState>; 2],
    pub refill: Arc<dyn Refill>,
}

/// The axes of translation and of rotation. A plane body moves along x and y, and turns about z.
pub(super) fn axes_of_motion(dims: usize) -> [Range<usize>; 2] {
    [0..dims, if dims == 2 { 2..3 } else { 0..3 }]
}

impl Description {
    /// Whether the fluid can carry it away.
    pub fn drifts(&self) -> bool {
        self.density.is_some() && self.locked[0].contains(&false)
    }

    /// Whether each step asks a closure of the user's about it.
    pub fn is_steered(&self) -> bool {
        self.unsteady.contains(&true) || self.outside.iter().any(Option::is_some)
    }

    /// Refuses what would have no effect.
    pub fn check(&self, dims: usize) -> Result<()> {
        if self.density.is_none() && self.outside.iter().any(Option::is_some) {
            let fix = "make it with `Body::free`, and lock the axes that are driven";
            return Err(Error::setup("a force or a torque cannot move a driven body", fix));
        }
        let axes = axes_of_motion(dims);
        if (0..2).any(|kind| {
            self.unsteady[kind] && !self.locked[kind][axes[kind].clone()].contains(&true)
        }) {
            let problem = "a velocity or spin that varies in time holds on locked axes only";
            return Err(Error::setup(problem, "lock some, or make it with `Body::driven`"));
        }
        Ok(())
    }
}

impl<const D: usize> Body<D> {
    /// A body that the fluid moves. Its `density`, relative to the fluid's, gives its mass.
    pub fn free(shape: impl Shape<D>, density: f64) -> Self {
        Self(Description {
            density: Some(density),
            locked: [[false; 3]; 2],
            ..Self::driven(shape).0
        })
    }

    /// A body that keeps to the velocity and spin that it is given.
    pub fn driven(shape: impl Shape<D>) -> Self {
        let rest: OfTime = Arc::new(|_| [0.0; 3]);
        Self(Description {
            region: shape.into_compound().0,
            density: None,
            shell: false,
            pivot: None,
            locked: [[true; 3]; 2],
            motion: [rest.clone(), rest],
            unsteady: [false; 2],
            outside: [None, None],
            refill: Arc::new(LocalIteration),
        })
    }

    /// Sets whether it is a shell, with fluid inside. That fluid does not load it.
    pub fn shell(mut self, shell: bool) -> Self {
        self.0.shell = shell;
        self
    }

    /// Sets the point that it turns about, and that its position, velocity and torque refer to. The
    /// default is its centre of mass.
    pub fn pivot(mut self, point: [f64; D]) -> Self {
        self.0.pivot = Some(lift(point));
        self
    }

    /// Sets the velocity: for good along locked axes, and as a start along free ones.
    pub fn velocity(self, velocity: [f64; D]) -> Self {
        self.moving(0, false, Arc::new(move |_| lift(velocity)))
    }

    /// Sets the velocity along locked axes, as a function of the time in steps.
    pub fn unsteady_velocity(self, at: impl Fn(f64) -> [f64; D] + Send + Sync + 'static) -> Self {
        self.moving(0, true, Arc::new(move |time| lift(at(time))))
    }

    /// Sets the angular velocity: for good about locked axes, and as a start about free ones.
    pub fn spin(self, spin: [f64; 3]) -> Self {
        self.moving(1, false, Arc::new(move |_| spin))
    }

    /// Sets the angular velocity about locked axes, as a function of the time in steps.
    pub fn unsteady_spin(self, at: impl Fn(f64) -> [f64; 3] + Send + Sync + 'static) -> Self {
        self.moving(1, true, Arc::new(at))
    }

    fn moving(mut self, kind: usize, unsteady: bool, motion: OfTime) -> Self {
        (self.0.motion[kind], self.0.unsteady[kind]) = (motion, unsteady);
        self
    }

    /// Holds a free body to its given velocity along these axes of the box.
    pub fn lock_translation(self, axes: impl IntoIterator<Item = Axis>) -> Self {
        self.lock(0, axes)
    }

    /// Holds a free body to its given spin about these axes of the box.
    pub fn lock_rotation(self, axes: impl IntoIterator<Item = Axis>) -> Self {
        self.lock(1, axes)
    }

    fn lock(mut self, kind: usize, axes: impl IntoIterator<Item = Axis>) -> Self {
        axes.into_iter().for_each(|axis| self.0.locked[kind][axis as usize] = true);
        self
    }

    /// Applies an outside force at the pivot, such as a spring's. It is asked before each step.
    pub fn force(mut self, of: impl Fn(BodyState<D>) -> [f64; D] + Send + Sync + 'static) -> Self {
        self.0.outside[0] = Some(Arc::new(move |state| lift(of(state.cast()))));
        self
    }

    /// Applies an outside torque. It is asked before each step.
    pub fn torque(mut self, of: impl Fn(BodyState<D>) -> [f64; 3] + Send + Sync + 'static) -> Self {
        self.0.outside[1] = Some(Arc::new(move |state| of(state.cast())));
        self
    }

    /// Sets how the nodes that it uncovers are filled. The default is [`LocalIteration`](struct@LocalIteration).
    pub fn refill(mut self, refill: impl Refill) -> Self {
        self.0.refill = Arc::new(refill);
        self
    }
}

impl<const D: usize> fmt::Debug for Body<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Description { density, shell, .. } = &self.0;
        f.debug_struct("Body")
            .field("density", density)
            .field("shell", shell)
            .finish_non_exhaustive()
    }
}
