//! A scheme as a [`Boundary`].

use std::ops::Range;

use super::folding::{Folding, Settled, SomeLinks};
use super::stability::Setting;
use super::{Coefficients, Correction, Estimate, LinkRule, LinkScheme, Sample, Scheme};
use crate::boundary::{
    Boundary, Exposure, Facts, Linear, Link, LinkSite, Physics, STRESSES, Site, Weights,
};
use crate::collision::Family;
use crate::error::require;
use crate::simd::{Abreast, Lanes, with_wide};
use crate::{Error, Result};

/// Below this q and above this τ, a moving wall upsets the recursive collision.
const ON_NODE: f64 = 0.05;
const LONG_TAU: f64 = 1.3;

impl<S: LinkScheme> LinkRule<S> {
    fn erased(&self) -> AnyRule<'_> {
        let Self { estimate, correction, guard, .. } = *self;
        AnyRule { scheme: &self.scheme, estimate, correction, guard }
    }
}

/// All schemes share this code, so that none of it is compiled again for a new one.
type AnyRule<'a> = LinkRule<&'a dyn LinkScheme>;

impl AnyRule<'_> {
    #[inline(always)]
    fn coefficients(&self, site: &Site) -> Coefficients {
        let coefficients = self.scheme.coefficients(site.q);
        if site.narrow && coefficients.weight(Sample::Upstream) != 0.0 {
            Coefficients::new(&[(Sample::Bounced, 1.0)])
        } else {
            coefficients
        }
    }

    /// Unasked, the guard holds where a moving wall is known to upset a link of small q: in a gap one node
    /// wide if the scheme extrapolates, and on the node itself under the recursive collision at a long τ.
    #[inline(always)]
    fn guards(&self, coefficients: &Coefficients, site: &Site, physics: &Physics) -> bool {
        let is_wedged = || site.narrow && coefficients.weight(Sample::CollidedWall) < 0.0;
        let is_on_node = || {
            site.q < ON_NODE
                && matches!(physics.family, Some(Family::Recursive | Family::Cumulant))
                && physics.tau > LONG_TAU
        };
        self.guard
            || site.stirred
                && coefficients.weight(Sample::Upstream) == 0.0
                && (is_wedged() || is_on_node())
    }

    /// The share of its last value that f_i keeps.
    fn kept(&self, coefficients: &Coefficients, guard: bool) -> f64 {
        /// Below 0.55, a flat wall at τ = 0.505 still amplifies sound.
        const STRENGTH: f64 = 0.75;
        let lagging = coefficients.weight(Sample::Wall) + coefficients.weight(Sample::LateUpstream);
        if guard { STRENGTH * lagging.clamp(0.0, 1.0) } else { 0.0 }
    }

    fn upstream(&self, coefficients: &Coefficients) -> f64 {
        coefficients.weight(Sample::Upstream) * (1.0 - self.kept(coefficients, self.guard))
    }

    #[inline(never)]
    fn settle(&self, site: &Site, physics: &Physics, (all, link): (&mut Settled, usize)) {
        let coefficients = self.coefficients(site);
        all.set_one(
            link,
            coefficients,
            self.kept(&coefficients, self.guards(&coefficients, site, physics)),
        );
    }

    /// All of the rule but a regularized estimate.
    #[inline(always)]
    fn fold(&self, coefficients: &Coefficients, link: &LinkSite<'_>) -> Linear {
        let kept = self
            .guards(coefficients, link.site, link.physics)
            .then(|| self.kept(coefficients, true));
        let folding = Folding { sigma: self.estimate.sigma(), correction: self.correction };
        folding.fold((coefficients.by_sample(), kept), Facts::of(link), link.physics)
    }

    fn regularizes(&self, coefficients: &Coefficients) -> bool {
        self.estimate == Estimate::Regularized && coefficients.to_array()[3..] != [0.0; 2]
    }

    /// The weight of the regularized f¹_i.
    fn regularized_weight(&self, coefficients: &Coefficients, site: &LinkSite<'_>) -> f64 {
        let [.., a4, a5] = coefficients.to_array();
        let kept = self.kept(coefficients, self.guards(coefficients, site.site, site.physics));
        (a4 + a5 * (1.0 - 1.0 / site.physics.tau)) * (1.0 - kept)
    }

    #[inline]
    fn weights(&self, site: &LinkSite<'_>) -> Option<Weights> {
        let coefficients = self.coefficients(site.site);
        let folded = || Weights::folded(self.fold(&coefficients, site));
        if !self.regularizes(&coefficients) {
            return Some(folded());
        }
        // On a body, one call is cheaper than the table.
        (!site.site.fleeting).then(|| folded().stress(self.stress_weights(&coefficients, site)))
    }

    /// Most links take the scheme's own coefficients, which are inlined here.
    #[inline(always)]
    fn settle_each(
        &self,
        SomeLinks { links, qs, narrow, site }: &SomeLinks<'_>,
        physics: &Physics,
        all: &mut Settled,
        scheme: &impl LinkScheme,
    ) -> Option<Folding> {
        let least_q = if self.guard {
            f64::INFINITY
        } else if physics.tau > LONG_TAU {
            ON_NODE
        } else {
            0.0
        };
        with_wide!(|V| for first in
            (0..links.len().div_ceil(V::COUNT)).map(|k| links.start + k * V::COUNT)
        {
            if let Some([a0, a1, a2, a3, a4, a5]) = scheme.coefficients_abreast(V::load(qs, first))
            {
                all.0.set(first, [a0, a1, a2, a3, a4, a5, V::splat(0.0)]);
            } else {
                settle_singly(scheme, qs, first..links.end.min(first + V::COUNT), all);
            }
        });
        let narrow = narrow.iter().map(|&link| link as usize).filter(|link| links.contains(link));
        let mut settle = |link: usize| self.settle(&site(link), physics, (all, link));
        narrow.for_each(&mut settle);
        if least_q > 0.0 {
            links.clone().filter(|&link| qs[link] < least_q).for_each(settle);
        }
        Some(Folding { sigma: Some(self.estimate.sigma()?), correction: self.correction })
    }

    fn stress_weights(&self, coefficients: &Coefficients, site: &LinkSite<'_>) -> [[f64; 3]; 3] {
        let (weight, mut weights) = (self.regularized_weight(coefficients, site), [[0.0; 3]; 3]);
        for [a, b] in STRESSES.into_iter().filter(|&[_, b]| b < site.physics.dimensions()) {
            let mut flux = [[0.0; 3]; 3];
            (flux[a][b], flux[b][a]) = (1.0, 1.0);
            weights[a][b] = weight
                * site.physics.lattice.regularized(site.incoming(), flux, site.wall_velocity());
        }
        weights
    }

    fn reflect(&self, link: &Link<'_>) -> f64 {
        let (coefficients, i) = (self.coefficients(link.site), link.incoming());
        link.with_site(|site| {
            let linear = self.fold(&coefficients, site);
            let mut incoming = link.evaluate(&linear) + (1.0 - linear.upstream) * link.weight(i);
            if self.regularizes(&coefficients) {
                incoming += self.regularized_weight(&coefficients, site)
                    * link.regularized(i, link.wall_velocity());
            }
            incoming
        })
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

#[inline(never)]
fn settle_singly(scheme: &impl LinkScheme, qs: &[f64], links: Range<usize>, all: &mut Settled) {
    links.for_each(|link| all.set_one(link, scheme.coefficients(qs[link]), 0.0));
}

macro_rules! boundary {
    ($name:ty, |$this:ident| $rule:expr, $scheme:expr) => {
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
            fn weights(&$this, site: &LinkSite<'_>) -> Option<Weights> {
                $rule.weights(site)
            }
            fn settle_each(&$this, links: &SomeLinks<'_>, physics: &Physics, all: &mut Settled) -> Option<Folding> {
                $rule.settle_each(links, physics, all, $scheme)
            }
            fn instability(&$this, exposure: &Exposure) -> Option<String> {
                $rule.instability(exposure)
            }
        }
    };
}
boundary!(LinkRule<S>, |self| self.erased(), &self.scheme);
boundary!(S, |self| AnyRule::plain(self), self);
