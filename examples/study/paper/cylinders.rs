//! Cylindrical Couette flow between two shells, at Re 10 on D3Q27.

use elibb::prelude::Scheme::{Bfl, ElibbF, ElibbFq, ElibbU, Halfway, Tao, Yu, ZhaoYong};
use elibb::prelude::{Estimate, Scheme};

use super::experiment::{Experiment, Flow};
use super::figure::{Curve, Figure};
use super::scale::Scale;
use super::{Results, number, points};
use crate::flags::CollisionName::{self, Bgk, Recursive, Trt};
use crate::flags::name_of;

const SCHEMES: [Scheme; 7] = [Halfway, Bfl, Yu, Tao, ElibbU, ElibbF, ElibbFq];

struct Cylinders<'a> {
    results: Results<'a>,
    gaps: &'a [f64],
}

pub fn figures(results: Results<'_>, quick: bool) -> Vec<Figure> {
    let gaps: &[f64] = if quick { &[10.0, 14.0, 20.0] } else { &[10.0, 14.0, 20.0, 28.0, 40.0] };
    let (on, finest) = (Cylinders { results, gaps }, gaps[gaps.len() - 1]);
    let [coarse, fine] = if quick { [8.0, 12.0] } else { [20.0, 30.0] };
    let mut figures =
        vec![on.along_axis(10.0), on.along_axis(finest), on.convergence(0.8), on.convergence(2.0)];
    figures.extend([
        on.against_q(coarse),
        on.against_q(fine),
        on.estimates(),
        on.leak(1.0),
        on.leak(2.0),
    ]);
    figures.extend(
        [Bgk, Trt, Recursive]
            .map(|collision| on.against_tau(collision, if quick { 16.0 } else { 20.0 })),
    );
    figures
}

fn steady(gap: f64, scheme: Scheme, tau: f64) -> Experiment {
    Experiment::new(Flow::Cylinders { gap }, scheme, Trt, tau)
}

fn by_gap(quantity: &'static str) -> [Scale; 2] {
    [Scale::logarithmic("gap (cells)"), Scale::logarithmic(quantity)]
}

impl Cylinders<'_> {
    /// One number of the experiment at each of the `xs`.
    fn curve(
        &self,
        scheme: Scheme,
        xs: &[f64],
        key: &str,
        at: impl Fn(f64) -> Experiment,
    ) -> Curve {
        Curve::new(scheme, xs.iter().map(|&x| [x, number(&(self.results)(at(x))[key])]).collect())
    }

    fn along_axis(&self, gap: f64) -> Figure {
        let curve = |scheme| {
            Curve::new(scheme, points(&(self.results)(steady(gap, scheme, 0.8))["along_axis"]))
        };
        Figure {
            name: format!("cylinders-axis-gap{gap}"),
            title: format!("Error along the x axis: gap {gap}, TRT, τ = 0.8"),
            axes: [Scale::linear("r / r₁"), Scale::logarithmic("error over the wall's speed")],
            curves: SCHEMES.map(curve).into(),
        }
    }

    fn convergence(&self, tau: f64) -> Figure {
        let curve = |scheme| self.curve(scheme, self.gaps, "rrse", |gap| steady(gap, scheme, tau));
        Figure {
            name: format!("cylinders-convergence-tau{tau}"),
            title: format!("Cylindrical Couette flow: TRT, τ = {tau}"),
            axes: by_gap("rRSE"),
            curves: SCHEMES.into_iter().chain([ZhaoYong]).map(curve).collect(),
        }
        .with_slope(-2.0)
    }

    fn against_q(&self, gap: f64) -> Figure {
        let qs = [0.0, 0.2, 0.4, 0.6, 0.8];
        let curve =
            |scheme| self.curve(scheme, &qs, "rrse", |q| steady(gap + 2.0 * q, scheme, 1.0));
        Figure {
            name: format!("cylinders-q-gap{gap}"),
            title: format!("Error against q: gap {gap} + 2q, TRT, τ = 1"),
            axes: [Scale::linear("q"), Scale::logarithmic("rRSE")],
            curves: SCHEMES.map(curve).into(),
        }
    }

    fn estimates(&self) -> Figure {
        let curve = |scheme, estimate| {
            let at = |gap| Experiment { estimate, ..steady(gap, scheme, 0.8) };
            self.curve(scheme, self.gaps, "rrse", at)
                .variant(estimate, estimate == Estimate::Regularized)
        };
        let both = |scheme| {
            [Estimate::BounceBack, Estimate::Regularized].map(|estimate| curve(scheme, estimate))
        };
        Figure {
            name: "cylinders-estimates".into(),
            title: "The wall's non-equilibrium: TRT, τ = 0.8".into(),
            axes: by_gap("rRSE"),
            curves: [ElibbU, ElibbF, ElibbFq].into_iter().flat_map(both).collect(),
        }
        .with_slope(-2.0)
    }

    fn against_tau(&self, collision: CollisionName, gap: f64) -> Figure {
        let (taus, name) = ([0.6, 0.7, 0.8, 1.0, 1.25, 1.5, 2.0, 2.5], name_of(collision));
        let curve = |scheme| {
            self.curve(scheme, &taus, "rrse", |tau| Experiment {
                collision,
                ..steady(gap, scheme, tau)
            })
        };
        Figure {
            name: format!("cylinders-tau-{name}"),
            title: format!("Error against τ: gap {gap}, {name} collision"),
            axes: [Scale::linear("τ"), Scale::logarithmic("rRSE")],
            curves: SCHEMES.map(curve).into(),
        }
    }

    fn leak(&self, tau: f64) -> Figure {
        let curve = |scheme| {
            self.curve(scheme, self.gaps, "drift", |gap| {
                Experiment::new(Flow::Leak { gap }, scheme, Trt, tau)
            })
        };
        Figure {
            name: format!("cylinders-mass-tau{tau}"),
            title: format!("Mass drift at t* = 3: TRT, τ = {tau}"),
            axes: by_gap("|mean density − 1|"),
            curves: SCHEMES.map(curve).into(),
        }
        .with_slope(-2.0)
    }
}
