//! The schemes that ELIBB is compared with.

use std::fmt;

use super::Sample::{Bounced, Downstream, LateUpstream, Upstream, Wall};
use super::coefficients::{Halves, interpolates};
use super::{Coefficients, LinkScheme, Sample};
use crate::Result;
use crate::error::require;
use crate::simd::Abreast;

/// Half-way bounce-back. It ignores q, so it is of first order unless q = ½. At rest, it
/// keeps mass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[doc(alias("HBB", "bounce-back"))]
pub struct Halfway;

impl LinkScheme for Halfway {
    #[inline]
    fn coefficients(&self, _: f64) -> Coefficients {
        Coefficients::new(&[(Bounced, 1.0)])
    }
}

/// The linear scheme of Bouzidi, Firdaouss and Lallemand. It reads a second node for q < ½.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[doc(alias("Bouzidi", "IBB"))]
pub struct Bfl;

interpolates!(Bfl, Halves(&[Upstream, Bounced], &[Bounced, Downstream]));

/// The unified scheme of Yu, Mei and Shyy. It reads a second node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Yu;

impl LinkScheme for Yu {
    #[inline]
    fn coefficients(&self, q: f64) -> Coefficients {
        two_stage(Upstream, q, q)
    }
}

/// Zhao and Yong's single-node scheme.
#[derive(Clone, Copy)]
pub struct ZhaoYong<F = fn(f64) -> f64> {
    parameter: F,
}

impl<F> fmt::Debug for ZhaoYong<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ZhaoYong").finish_non_exhaustive()
    }
}

impl<F: Fn(f64) -> f64> ZhaoYong<F> {
    /// With its parameter l as a function of q, from max(0, 2q − 1) to 2q. The default is l = q.
    pub fn with_parameter(parameter: F) -> Self {
        Self { parameter }
    }
}

/// [`ZhaoYong`](struct@ZhaoYong) with l = q.
#[expect(non_upper_case_globals, reason = "it stands in for a unit struct")]
pub const ZhaoYong: ZhaoYong = ZhaoYong { parameter: |q| q };

impl Default for ZhaoYong {
    fn default() -> Self {
        ZhaoYong
    }
}

impl<F: Fn(f64) -> f64 + Send + Sync + 'static> LinkScheme for ZhaoYong<F> {
    #[inline]
    fn coefficients(&self, q: f64) -> Coefficients {
        two_stage(LateUpstream, q, (self.parameter)(q))
    }

    fn check_parameters(&self) -> Result<()> {
        (0..=64).map(|k| f64::from(k) / 64.0).try_for_each(|q| {
            let (l, name) = ((self.parameter)(q), format!("Zhao-Yong's parameter at q = {q}"));
            let convex = ((2.0 * q - 1.0).max(0.0)..=2.0 * q).contains(&l);
            require(convex, &name, l, "between max(0, 2q - 1) and 2q")
        })
    }
}

/// Interpolates to s = q − l first, and from there and the downstream sample to the unknown.
fn two_stage(upstream: Sample, q: f64, l: f64) -> Coefficients {
    let weights = [(upstream, 1.0 + l - 2.0 * q), (Bounced, 2.0 * q - l), (Downstream, l)];
    Coefficients::new(&weights.map(|(sample, weight)| (sample, weight / (1.0 + l))))
}

/// Ginzburg's central linear interpolation. It reads a second node, and under TRT its steady error
/// does not depend on the viscosity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cli;

impl LinkScheme for Cli {
    #[inline]
    fn coefficients(&self, q: f64) -> Coefficients {
        let slope = (1.0 - 2.0 * q) / (1.0 + 2.0 * q);
        Coefficients::new(&[(Upstream, slope), (Bounced, 1.0), (Downstream, -slope)])
    }
}

/// The single-node scheme of Tao, He, Chen, Yang and Huang.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tao;

interpolates!(Tao, Halves(&[Wall, Downstream], &[Wall, Downstream]));
