//! Link-wise schemes, and their options.

use super::Coefficients;
use crate::Result;
use crate::simd::{Abreast, Lanes};

/// A wall rule that interpolates [`Sample`](super::Sample)s. Its coefficients are computed when a link is cut, so
/// on a fixed wall every scheme runs at the same speed.
///
/// ```
/// use elibb::boundary::{Coefficients, LinkScheme, Sample};
///
/// struct WallAndDownstream;
///
/// impl LinkScheme for WallAndDownstream {
///     fn coefficients(&self, q: f64) -> Coefficients {
///         Coefficients::lagrange(q, &[Sample::Wall, Sample::Downstream])
///     }
/// }
/// ```
pub trait LinkScheme: Send + Sync + 'static {
    /// The weights on a link that is cut at `q`, from 0 to 1.
    fn coefficients(&self, q: f64) -> Coefficients;

    /// The same for a register of links, by sample, if that is quicker than one by one.
    #[doc(hidden)]
    #[inline(always)]
    fn coefficients_abreast<V: Abreast>(&self, _: V) -> Option<[V; 6]>
    where
        Self: Sized,
    {
        None
    }

    /// Refuses bad parameters when a simulation is built. The weights are checked anyway. It is not
    /// named `check`, since every scheme has [`Boundary::check`](crate::boundary::Boundary::check) too.
    fn check_parameters(&self) -> Result<()> {
        Ok(())
    }

    /// Chooses how the wall's non-equilibrium is estimated.
    fn with_estimate(self, estimate: Estimate) -> LinkRule<Self>
    where
        Self: Sized,
    {
        LinkRule::plain(self).with_estimate(estimate)
    }

    /// Adds a correction that makes the error independent of the viscosity.
    fn with_correction(self, correction: Correction) -> LinkRule<Self>
    where
        Self: Sized,
    {
        LinkRule::plain(self).with_correction(correction)
    }

    /// Switches on the guard, which keeps links of small q stable as τ nears ½. See
    /// [`LinkRule::with_guard`].
    fn with_guard(self, guard: bool) -> LinkRule<Self>
    where
        Self: Sized,
    {
        LinkRule::plain(self).with_guard(guard)
    }
}

/// How the non-equilibrium n_W of the wall's population is taken from the fluid node's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Estimate {
    /// n_o, as in the paper (σ = −1).
    #[default]
    BounceBack,
    /// (n_i + n_o)/2 (σ = 0).
    Even,
    /// n_i (σ = 1).
    Copy,
    /// Rebuilt from the node's stress. It takes no [`Correction`].
    Regularized,
}

impl Estimate {
    pub(super) fn sigma(self) -> Option<f64> {
        match self {
            Self::BounceBack => Some(-1.0),
            Self::Even => Some(0.0),
            Self::Copy => Some(1.0),
            Self::Regularized => None,
        }
    }
}

/// A term that makes steady creeping flow independent of τ, under TRT at fixed Λ.
///
/// After Ginzburg, Silva, Marson, Chopard and Latt, Phys. Rev. E 107, 025303 (2023).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Correction {
    /// The scheme as it is.
    #[default]
    None,
    /// Removes the dependence on τ.
    Viscosity,
    /// Also makes force-driven Poiseuille flow exact at any angle. It is for creeping flow.
    Parabolic,
}

/// A [`LinkScheme`] with its [`Estimate`], its [`Correction`] and its guard.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct LinkRule<S> {
    pub(super) scheme: S,
    pub(super) estimate: Estimate,
    pub(super) correction: Correction,
    pub(super) guard: bool,
}

impl<S> LinkRule<S> {
    pub(super) fn plain(scheme: S) -> Self {
        Self {
            scheme,
            estimate: Estimate::default(),
            correction: Correction::default(),
            guard: false,
        }
    }

    /// Chooses how the wall's non-equilibrium is estimated.
    pub fn with_estimate(self, estimate: Estimate) -> Self {
        Self { estimate, ..self }
    }

    /// Adds a correction that makes the error independent of the viscosity.
    pub fn with_correction(self, correction: Correction) -> Self {
        Self { correction, ..self }
    }

    /// Switches on the guard, which keeps links of small q stable as τ nears ½.
    ///
    /// The wall's population is made from values that are a step old, and that lag feeds sound
    /// waves. The guard damps them: f_i moves only a part of the way from its last value to the
    /// rule's. A steady flow stays as it is, an unsteady one stays of second order, and it costs
    /// no time.
    pub fn with_guard(self, guard: bool) -> Self {
        Self { guard, ..self }
    }
}

impl<S: LinkScheme> LinkRule<S> {
    /// The factors of the correction at `q`: of its term T, of (n_o − n_i)/2 and of
    /// (n*_o − n*_i)/2. The regularized estimate has none.
    pub fn correction_factors(&self, q: f64) -> Option<[f64; 3]> {
        Some(correction_factors(self.scheme.coefficients(q).to_array(), self.estimate.sigma()?))
    }
}

/// From the paper's a1 to a5.
#[inline(always)]
pub(super) fn correction_factors<V: Lanes>([a1, a2, a3, a4, a5]: [V; 5], sigma: f64) -> [V; 3] {
    [a1 + 1.0 + a2 - a3, -(a1 + 1.0 - a4 * sigma), -(a2 - a3 - a5 * sigma)]
}
