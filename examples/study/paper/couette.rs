//! Impulsively started plane Couette flow.

use elibb::prelude::Scheme::{Bfl, ElibbF, ElibbFq, ElibbU, ElibbUq, Halfway, Tao};

use super::experiment::{Experiment, Flow};
use super::figure::{Curve, Figure};
use super::scale::Scale;
use super::{Results, number};
use crate::flags::CollisionName;

pub fn figures(results: Results<'_>, quick: bool) -> Vec<Figure> {
    let sizes: &[usize] = if quick { &[8, 16, 32] } else { &[8, 16, 32, 64] };
    let figure = |tau, q: f64| {
        let curve = |scheme| {
            let point = |&layers: &usize| {
                let experiment =
                    Experiment::new(Flow::Couette { layers, q }, scheme, CollisionName::Bgk, tau);
                [layers as f64 - 1.0 + 2.0 * q, number(&results(experiment)["rrse"])]
            };
            Curve::new(scheme, sizes.iter().map(point).collect())
        };
        Figure {
            name: format!("couette-tau{tau}-q{q}"),
            title: format!("Impulsive Couette flow: BGK, τ = {tau}, q = {q}"),
            axes: [Scale::logarithmic("height h (cells)"), Scale::logarithmic("rRSE at t* = 0.1")],
            curves: [Halfway, Bfl, Tao, ElibbU, ElibbF, ElibbUq, ElibbFq].map(curve).into(),
        }
        .with_slope(-2.0)
    };
    [0.505, 0.8, 1.0, 1.5]
        .into_iter()
        .flat_map(|tau| [0.25, 0.75].map(|q| figure(tau, q)))
        .collect()
}
