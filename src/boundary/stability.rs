//! The ranges in which the schemes are known to diverge.

use super::{Correction, Estimate, Physics, Scheme};
use crate::collision::Family;

/// What `study stability` writes. For each scheme, estimate, guard and collision, it has the lowest
/// τ that survives on a curved wall, and then on a flat one at each q of the heading.
const MAP: &str = include_str!("stability.csv");
/// The lowest τ that it tries.
const FLOOR: f64 = 0.505;

/// What one wall asks of its scheme.
#[derive(Clone, Copy, Debug)]
pub struct Exposure {
    pub physics: Physics,
    pub least_q: f64,
    pub greatest_q: f64,
    /// Whether q varies from link to link.
    pub curved: bool,
}

/// A built-in scheme with its options.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    pub scheme: Scheme,
    pub estimate: Estimate,
    pub correction: Correction,
    pub guard: bool,
}

impl Setting {
    pub fn warning(self, exposure: &Exposure) -> Option<String> {
        let Exposure { physics: Physics { tau, odd_tau, .. }, least_q, greatest_q, curved } =
            *exposure;
        let Self { scheme, guard, .. } = self;
        let is_elibb =
            matches!(scheme, Scheme::ElibbU | Scheme::ElibbF | Scheme::ElibbFq | Scheme::ElibbUq);
        // These ranges hold for any collision, and for walls beyond the map's.
        let reason = if scheme == Scheme::ElibbUq && curved {
            "elibb-uq diverges on curved walls; use elibb-fq"
        } else if scheme == Scheme::ElibbUq && greatest_q >= if tau <= 0.55 { 0.599 } else { 0.799 }
        {
            "elibb-uq diverges for large q; use elibb-fq"
        } else if is_elibb && !guard && !curved && least_q <= 0.0201 && tau <= 0.52 {
            "ELIBB diverges for q ≤ 0.02 at τ ≤ 0.52; use `ElibbF.with_guard(true)`"
        } else if scheme == Scheme::ElibbFq && curved && tau <= 0.52 && odd_tau > 1.0 && !guard {
            "elibb-fq diverges on curved walls with TRT at τ ≤ 0.52; use `ElibbF.with_guard(true)`"
        } else if self.correction == Correction::Parabolic
            && tau <= if odd_tau > 1.0 { 0.52 } else { 0.55 }
        {
            "the parabolic correction diverges at low τ; use the viscosity correction"
        } else {
            let limit = self.limit(exposure).filter(|&limit| tau.max(FLOOR) < limit - 1e-9)?;
            let shape = if curved { "on a curved wall" } else { "at this q" };
            let range =
                if limit.is_finite() { format!("below τ = {limit}") } else { "at any τ".into() };
            return Some(format!(
                "with this collision, {scheme} diverges {shape} {range}; use \
                 `ElibbF.with_guard(true)`, best with the recursive collision"
            ));
        };
        Some(reason.into())
    }

    /// The lowest τ that survives in the map. A q between two of the map's takes the worse.
    fn limit(self, exposure: &Exposure) -> Option<f64> {
        let collision = match exposure.physics.family? {
            Family::Bgk => "bgk",
            Family::Trt => "trt",
            Family::Mrt => "mrt",
            Family::Regularized => "regularized",
            Family::Recursive => "recursive",
        };
        // A scheme that takes no estimate or no guard is listed under the default alone.
        let find = |estimate: Estimate, guard: bool| {
            let guard = if guard { "on" } else { "off" };
            let key = format!("{},{estimate},{guard},{collision},", self.scheme);
            MAP.lines().find_map(|line| line.strip_prefix(&key))
        };
        let row = find(self.estimate, self.guard)
            .or_else(|| find(Estimate::default(), self.guard))
            .or_else(|| find(Estimate::default(), false))?;
        let numbers = |line: &str| line.split(',').filter_map(|cell| cell.parse().ok()).collect();
        let (qs, limits): (Vec<f64>, Vec<f64>) = (numbers(MAP.lines().next()?), numbers(row));
        let (&on_curved, on_flat) = limits.split_first()?;
        let on_flat = |q: f64| {
            let below = qs.partition_point(|&known| known <= q + 1e-6).max(1) - 1;
            let above = qs.partition_point(|&known| known < q - 1e-6).min(qs.len() - 1);
            on_flat[below].max(on_flat[above])
        };
        let worst_flat = on_flat(exposure.least_q).max(on_flat(exposure.greatest_q));
        Some(if exposure.curved { on_curved } else { worst_flat })
    }
}
