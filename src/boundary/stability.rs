//! The ranges in which the schemes are known to diverge.

use super::{Correction, Estimate, LinkScheme, Physics, Scheme};

/// What one wall asks of its scheme.
#[derive(Clone, Copy, Debug)]
pub struct Exposure {
    pub physics: Physics,
    pub least_q: f64,
    pub greatest_q: f64,
    /// Whether q varies from link to link.
    pub curved: bool,
}

pub(super) fn warning(
    scheme: &dyn LinkScheme,
    _estimate: Estimate,
    correction: Correction,
    exposure: &Exposure,
) -> Option<String> {
    let same = |known: &&Scheme| {
        [0.3, 0.7].iter().all(|&q| known.coefficients(q) == scheme.coefficients(q))
    };
    let known = *Scheme::ALL.iter().find(same)?;
    let Exposure { physics: Physics { tau, odd_tau, .. }, least_q, greatest_q, curved } = *exposure;
    let elibb =
        matches!(known, Scheme::ElibbU | Scheme::ElibbF | Scheme::ElibbFq | Scheme::ElibbUq);
    let reason = if known == Scheme::ElibbUq && curved {
        "elibb-uq diverges on curved walls; use elibb-fq"
    } else if known == Scheme::ElibbUq && greatest_q >= if tau <= 0.55 { 0.599 } else { 0.799 } {
        "elibb-uq diverges for large q; use elibb-fq"
    } else if elibb && !curved && least_q <= 0.0201 && tau <= 0.52 {
        "ELIBB diverges for q ≤ 0.02 at τ ≤ 0.52; move the wall or raise τ"
    } else if known == Scheme::ElibbFq && curved && tau <= 0.52 && odd_tau > 1.0 {
        "elibb-fq diverges on curved walls with TRT at τ ≤ 0.52; use elibb-f"
    } else if correction == Correction::Parabolic && tau <= if odd_tau > 1.0 { 0.52 } else { 0.55 }
    {
        "the parabolic correction diverges at low τ; use the viscosity correction"
    } else {
        return None;
    };
    Some(reason.into())
}
