use std::array::from_fn;

use crate::Result;
use crate::algebra::solve;
use crate::error::{require, require_finite};

/// A polynomial of degree 30.
const TERMS: usize = 31;

/// The paper's measure of noise: the torque's squared fluctuation (TSF) about a least-squares
/// polynomial of degree 30.
///
/// ```
/// use elibb::cases::TorqueNoise;
///
/// let jitter = |t: i32| if t % 2 == 0 { 0.01 } else { -0.01 };
/// let torques: Vec<_> = (0..2000).map(|t| (0.01 * f64::from(t)).sin() + jitter(t)).collect();
/// assert!((TorqueNoise::of(&torques)?.mean / 1e-4 - 1.0).abs() < 0.01);
/// # Ok::<(), elibb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TorqueNoise {
    /// The mean TSF.
    pub mean: f64,
    /// The TSF at each sample.
    pub squared: Vec<f64>,
    /// A second such polynomial, fitted to the TSF, for plots.
    pub smoothed: Vec<f64>,
}

impl TorqueNoise {
    /// From the torque at evenly spaced times.
    ///
    /// # Errors
    /// If there are fewer than 100 values, or one is not finite.
    pub fn of(torques: &[f64]) -> Result<Self> {
        require(
            torques.len() >= 100,
            "the number of torques",
            torques.len() as f64,
            "at least 100",
        )?;
        require_finite("a torque", torques)?;
        let squared: Vec<_> =
            torques.iter().zip(fit(torques)).map(|(torque, fit)| (torque - fit).powi(2)).collect();
        Ok(Self {
            mean: squared.iter().sum::<f64>() / squared.len() as f64,
            smoothed: fit(&squared),
            squared,
        })
    }
}

/// Powers of the time would be too ill-conditioned, so the basis is Chebyshev's.
fn fit(values: &[f64]) -> Vec<f64> {
    let basis = |k: usize| {
        let (time, mut terms) = (2.0 * k as f64 / (values.len() - 1) as f64 - 1.0, [1.0; TERMS]);
        terms[1] = time;
        (2..TERMS).for_each(|n| terms[n] = 2.0 * time * terms[n - 1] - terms[n - 2]);
        terms
    };
    let (mut products, mut projections) = ([[0.0; TERMS]; TERMS], [0.0; TERMS]);
    for (k, value) in values.iter().enumerate() {
        let terms = basis(k);
        for (n, term) in terms.iter().enumerate() {
            products[n] = from_fn(|m| products[n][m] + term * terms[m]);
            projections[n] += term * value;
        }
    }
    let weights = solve(products, projections);
    (0..values.len())
        .map(|k| basis(k).iter().zip(weights).map(|(term, weight)| term * weight).sum())
        .collect()
}
