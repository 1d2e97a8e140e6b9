//! Jeffery's orbit, and the noise of its torque.

use elibb::cases::Jeffery;
use elibb::prelude::Scheme::{Bfl, ElibbFq, Halfway, Tao};

use super::experiment::{Experiment, Flow};
use super::figure::{Curve, Figure};
use super::scale::Scale;
use super::{Results, number, points};
use crate::flags::{CollisionName, RefillName};

/// The long semi-axis of the paper's spheroid, whose r_e is 30.
const PAPER_RADIUS: f64 = 24.5;
const REFILLS: [(RefillName, &str); 2] =
    [(RefillName::Lir, "refill"), (RefillName::None, "no refill")];

pub fn figures(results: Results<'_>, quick: bool) -> Vec<Figure> {
    // The plane runs come first, so that the long ones are started first.
    let mut figures = vec![convergence(
        results,
        if quick { &[5.0, 7.0, 10.0] } else { &[5.0, 7.0, 10.0, 14.0, 20.0] },
    )];
    let radius = if quick { 5.0 } else { 12.0 };
    // The paper's τ = 2 would make the walls of a smaller box supersonic. This keeps their speed.
    let tau = 0.5 + 1.5 * radius / PAPER_RADIUS;
    let curve = |scheme, refill, key: &str| {
        let experiment =
            Experiment::new(Flow::Spheroid { radius, refill }, scheme, CollisionName::Bgk, tau);
        Curve::new(scheme, points(&results(experiment)[key]))
    };

    let exact =
        (0..=200).map(|k| f64::from(k) * 0.0236).map(|angle| [angle, Jeffery::exact_rate(angle)]);
    let rates = [Halfway, Bfl, ElibbFq].map(|scheme| curve(scheme, RefillName::Lir, "rates"));
    figures.push(Figure {
        name: "jeffery-rate".into(),
        title: format!("A spheroid from rest: A = {radius}, Re 4, BGK"),
        axes: [Scale::linear("θ"), Scale::linear("dθ/dt over γ")],
        curves: rates.into_iter().chain([Curve::reference("Jeffery", exact.collect())]).collect(),
    });
    figures.extend(REFILLS.map(|(refill, name)| Figure {
        name: format!("jeffery-noise-{}", name.replace(' ', "-")),
        title: format!("Torque noise of the spheroid: A = {radius}, {name}"),
        axes: [Scale::linear("θ"), Scale::linear("smoothed TSF, of T/(μ γ A³)")],
        curves: [Bfl, Tao, ElibbFq].map(|scheme| curve(scheme, refill, "noise")).into(),
    }));
    figures
}

fn convergence(results: Results<'_>, radii: &[f64]) -> Figure {
    let curve = |scheme, (refill, name)| {
        let point = |&radius: &f64| {
            let experiment =
                Experiment::new(Flow::Ellipse { radius, refill }, scheme, CollisionName::Trt, 1.0);
            [radius, number(&results(experiment)["tsf"])]
        };
        Curve::new(scheme, radii.iter().map(point).collect())
            .variant(name, refill == RefillName::None)
    };
    Figure {
        name: "jeffery-convergence".into(),
        title: "Torque noise of an ellipse: Re 1, TRT, τ = 1".into(),
        axes: [
            Scale::logarithmic("semi-axis A (cells)"),
            Scale::logarithmic("mean TSF, of T/(μ γ A²)"),
        ],
        curves: [Bfl, Tao, ElibbFq]
            .into_iter()
            .flat_map(|scheme| REFILLS.map(|refill| curve(scheme, refill)))
            .collect(),
    }
    .with_slope(-4.0)
}
