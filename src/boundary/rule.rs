//! The one rule behind every link-wise scheme:
//!
//! f_i(F, t+1) = a1 (f*_o(FF) + m) + a2 (f*_o + m) + a3 f*_i + a4 W + a5 W*

use super::stability::Setting;
use super::{
    Boundary, Coefficients, Exposure, Factors, Linear, Link, Physics, Sample, Scheme, Site,
};
use crate::error::require;
use crate::lattice::{CS2, Flow};
use crate::{Error, Result};

/// A wall rule that interpolates [`Sample`]s. Its coefficients are computed when a link is cut, so
/// every scheme runs at the same speed.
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

    /// Refuses bad parameters when a simulation is built. The weights are checked anyway. It is not
    /// named `check`, since every scheme has [`Boundary::check`] too.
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
    fn sigma(self) -> Option<f64> {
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
    scheme: S,
    estimate: Estimate,
    correction: Correction,
    guard: bool,
}

impl<S> LinkRule<S> {
    fn plain(scheme: S) -> Self {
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
        Some(correction_factors(&self.scheme.coefficients(q), self.estimate.sigma()?))
    }

    fn erased(&self) -> AnyRule<'_> {
        let Self { estimate, correction, guard, .. } = *self;
        AnyRule { scheme: &self.scheme, estimate, correction, guard }
    }
}

fn correction_factors(coefficients: &Coefficients, sigma: f64) -> [f64; 3] {
    let [a1, a2, a3, a4, a5] = coefficients.to_array();
    [1.0 + a1 + a2 - a3, -(1.0 + a1 - sigma * a4), -(a2 - a3 - sigma * a5)]
}

/// All schemes share this code, so that none of it is compiled again for a new one.
pub(super) type AnyRule<'a> = LinkRule<&'a dyn LinkScheme>;

impl AnyRule<'_> {
    fn coefficients(&self, site: &Site) -> Coefficients {
        let coefficients = self.scheme.coefficients(site.q);
        if site.narrow && coefficients.weight(Sample::Upstream) != 0.0 {
            Coefficients::new(&[(Sample::Bounced, 1.0)])
        } else {
            coefficients
        }
    }

    /// The share of its last value that f_i keeps.
    fn kept(&self, coefficients: &Coefficients) -> f64 {
        /// Below 0.55, a flat wall at τ = 0.505 still amplifies sound.
        const STRENGTH: f64 = 0.75;
        let lagging = coefficients.weight(Sample::Wall) + coefficients.weight(Sample::LateUpstream);
        if self.guard { STRENGTH * lagging.clamp(0.0, 1.0) } else { 0.0 }
    }

    fn upstream(&self, coefficients: &Coefficients) -> f64 {
        coefficients.weight(Sample::Upstream) * (1.0 - self.kept(coefficients))
    }

    /// All of the rule but a regularized estimate.
    fn fold(&self, coefficients: &Coefficients, site: &Site, physics: &Physics) -> Linear {
        let [a1, a2, a3, a4, a5] = coefficients.to_array();
        let (lattice, i) = (&physics.lattice, site.incoming);
        let w = lattice.stencil.w[i];

        // The factors of the non-equilibria [n_o, n_i], before and after collision.
        let (mut before, mut after) = ([0.0; 2], [0.0; 2]);
        // What is proportional to the inertia, at ρ = 1.
        let mut driven = 0.0;
        if let Some(sigma) = self.estimate.sigma() {
            let shares = [0.5 * (1.0 - sigma), 0.5 * (1.0 + sigma)];
            (before, after) = (shares.map(|share| a4 * share), shares.map(|share| a5 * share));
            if self.correction != Correction::None {
                let [of_term, of_before, of_after] = correction_factors(coefficients, sigma);
                // T is a multiple of G, the change of (n_o − n_i)/2 in the collision.
                let of_change = if self.correction == Correction::Viscosity {
                    let factor = -of_term * (physics.odd_tau - 0.5);
                    driven = factor * w * lattice.stencil.project(i, site.acceleration) / CS2;
                    factor
                } else {
                    -of_term * site.q * site.q / (2.0 * (physics.tau - 0.5))
                };
                let add_odd = |[o, i]: [f64; 2], factor: f64| [o + 0.5 * factor, i - 0.5 * factor];
                before = add_odd(before, of_before - of_change);
                after = add_odd(after, of_after + of_change);
            }
        }
        let [even, odd] =
            lattice.equilibrium_parts(i, Flow { delta_rho: 0.0, u: site.wall_velocity });
        driven += (a1 + a2) * 2.0 * odd + (a4 + a5) * (even + odd);

        let (of_o, of_i) = (before[0] + after[0], before[1] + after[1]);
        let factors = Factors {
            before: [before[0] + coefficients.weight(Sample::LateUpstream), before[1]],
            after: [after[0] + a2, after[1] + a3],
            constant: driven,
            delta_rho: (a4 + a5) * w + lattice.compressibility * driven,
            power: 0.0,
        };
        let upstream = coefficients.weight(Sample::Upstream);
        Linear { factors, equilibrium: [-of_o - of_i, of_o - of_i], upstream }
            .keeping(self.kept(coefficients))
    }

    fn regularizes(&self, coefficients: &Coefficients) -> bool {
        self.estimate == Estimate::Regularized && coefficients.to_array()[3..] != [0.0; 2]
    }

    fn linear(&self, site: &Site, physics: &Physics) -> Option<Linear> {
        let coefficients = self.coefficients(site);
        (!self.regularizes(&coefficients)).then(|| self.fold(&coefficients, site, physics))
    }

    fn reflect(&self, link: &Link<'_>) -> f64 {
        let coefficients = self.coefficients(link.site);
        let linear = self.fold(&coefficients, link.site, link.physics());
        let mut incoming = link.evaluate(&linear);
        if self.regularizes(&coefficients) {
            let [.., a4, a5] = coefficients.to_array();
            let non_equilibrium = link.regularized(link.incoming(), link.wall_velocity());
            let weight = (a4 + a5 * (1.0 - 1.0 / link.tau())) * (1.0 - self.kept(&coefficients));
            incoming += weight * non_equilibrium;
        }
        incoming
    }

    fn check(&self) -> Result<()> {
        self.scheme.check_parameters()?;
        if self.estimate == Estimate::Regularized && self.correction != Correction::None {
            return Err(Error::setup(
                "a correction does not combine with the regularized estimate",
                "drop the correction, or use the bounce-back, even or copy estimate",
            ));
        }
        (0..=200).map(|k| f64::from(k) / 200.0).try_for_each(|q| {
            let sum: f64 = self.scheme.coefficients(q).to_array().iter().sum();
            if !sum.is_finite() {
                let problem = format!("the weights at q = {q} are not finite");
                let fix = "where two samples coincide, use others, as `ElibbF` does beyond q = ½";
                return Err(Error::setup(problem, fix));
            }
            require(
                (sum - 1.0).abs() < 1e-9,
                &format!("the sum of the weights at q = {q}"),
                sum,
                "1",
            )
        })
    }

    fn instability(&self, exposure: &Exposure) -> Option<String> {
        let same = |known: &&Scheme| {
            [0.3, 0.7].iter().all(|&q| known.coefficients(q) == self.scheme.coefficients(q))
        };
        let Self { estimate, correction, guard, .. } = *self;
        Setting { scheme: *Scheme::ALL.iter().find(same)?, estimate, correction, guard }
            .warning(exposure)
    }
}

macro_rules! boundary {
    ($name:ty, |$this:ident| $rule:expr) => {
        #[diagnostic::do_not_recommend]
        impl<S: LinkScheme> Boundary for $name {
            fn reflect(&$this, link: &Link<'_>) -> f64 {
                $rule.reflect(link)
            }
            fn upstream(&$this, q: f64) -> f64 {
                $rule.upstream(&$rule.scheme.coefficients(q))
            }
            fn check(&$this) -> Result<()> {
                $rule.check()
            }
            fn linear(&$this, site: &Site, physics: &Physics) -> Option<Linear> {
                $rule.linear(site, physics)
            }
            fn instability(&$this, exposure: &Exposure) -> Option<String> {
                $rule.instability(exposure)
            }
        }
    };
}
boundary!(LinkRule<S>, |self| self.erased());
boundary!(S, |self| AnyRule::plain(self));
