//! Four links with their rules, so that those run on SIMD lanes.

use super::link::CutLink;
use crate::boundary::{Factors, Linear, NEGLIGIBLE, Physics, counted};
use crate::lattice::MAX_Q;
use crate::simd::{Abreast, Four, Fours, Lanes, Pack, Real, Register};

pub(super) const LANES: usize = 4;
/// The values of the stored type that a link takes.
pub(in crate::engine) const LINK_VALUES: usize = 6;
/// In place of a direction, for a link that has no [deficit](LinkPack::deficit).
const NO_WEIGHT: u8 = MAX_Q as u8;

/// In the precision of the populations. The spare lanes at the end of a strip point at its last link, and have
/// no rule. Nor has a link whose rule is called instead. Pairs are [o, i].
#[derive(Clone, Copy)]
#[repr(C, packed(8))]
pub(super) struct LinkPack<T: Real> {
    pub slot: [u32; LANES],
    pub incoming: [u8; LANES],
    weight: [u8; LANES],
    pub partial_sum: Four<T>,
    pub constant: Four<T>,
    pub before: [Four<T>; 2],
    pub after: [Four<T>; 2],
}

/// What the factors of the flow follow from.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Weights {
    single: [f32; 32],
    double: [f64; 32],
    pub(super) compressibility: f64,
    /// The factor of the force's power, over the deficit.
    pub(super) power: f64,
}

impl Weights {
    pub fn new(physics: &Physics) -> Self {
        let double =
            std::array::from_fn(|i| physics.lattice.stencil.w.get(i).copied().unwrap_or(0.0));
        Self {
            single: double.map(|w| w as f32),
            double,
            compressibility: physics.lattice.compressibility,
            power: -3.0 * (physics.tau - 0.5),
        }
    }

    #[inline(always)]
    fn of<T: Real>(&self, direction: u8) -> T {
        let k = usize::from(direction % 32);
        T::nearest(if size_of::<T>() == size_of::<f32>() {
            self.single[k].into()
        } else {
            self.double[k]
        })
    }

    /// Splits the factors of ρ − 1 and of the power, for a link of weight `w`. Returns whether they follow from the
    /// deficit, and what remains of them.
    #[inline(always)]
    pub(super) fn split(
        &self,
        Linear { factors, .. }: &Linear,
        w: f64,
        is_forced: bool,
    ) -> (bool, [f64; 2]) {
        let sum = factors.before[0] + factors.before[1] + factors.after[0] + factors.after[1];
        let (deficit, own) =
            (w * (1.0 - sum), factors.delta_rho - factors.constant * self.compressibility);
        let power_miss = if is_forced { (factors.power - deficit * self.power).abs() } else { 0.0 };
        let follows = own.abs() > NEGLIGIBLE && (own - deficit).abs().max(power_miss) < 1e-14;
        (follows, if follows { [0.0; 2] } else { counted([own, factors.power]) })
    }
}

impl<T: Real> Default for LinkPack<T> {
    fn default() -> Self {
        let zero = Four::<T>::default();
        Self {
            slot: [0; LANES],
            incoming: [0; LANES],
            weight: [NO_WEIGHT; LANES],
            partial_sum: zero,
            constant: zero,
            before: [zero; 2],
            after: [zero; 2],
        }
    }
}

/// `four` with another value in one lane.
#[inline(always)]
pub(super) fn with_lane<T: Real<Four = R>, R: Register<Real = T>>(
    mut four: Pack<R>,
    lane: usize,
    value: f64,
) -> Pack<R> {
    *four.lane_mut(lane) = T::nearest(value);
    four
}

impl<T: Real> LinkPack<T> {
    /// From the k-th four lanes of a register.
    #[inline(always)]
    pub fn of<V: Abreast>(
        slot: [u32; LANES],
        incoming: [u8; LANES],
        (rule, k): (&Linear<V>, usize),
    ) -> Self {
        let Factors { constant, before, after, .. } = rule.factors;
        Self {
            slot,
            incoming,
            weight: [NO_WEIGHT; LANES],
            partial_sum: Four::<T>::default(),
            constant: constant.four(k).cast::<T>(),
            before: [before[0].four(k).cast::<T>(), before[1].four(k).cast::<T>()],
            after: [after[0].four(k).cast::<T>(), after[1].four(k).cast::<T>()],
        }
    }
    #[inline(always)]
    pub fn set(&mut self, lane: usize, link: CutLink, rule: &Linear, has_deficit: bool) {
        (self.slot[lane], self.incoming[lane]) = (link.slot, link.incoming);
        self.weight[lane] = if has_deficit { link.incoming } else { NO_WEIGHT };
        let Factors { constant, before, after, .. } = rule.factors;
        let fields = [
            &raw mut self.constant,
            &raw mut self.before[0],
            &raw mut self.before[1],
            &raw mut self.after[0],
            &raw mut self.after[1],
        ];
        for (field, value) in
            fields.into_iter().zip([constant, before[0], before[1], after[0], after[1]])
        {
            // SAFETY: as in `change_partial_sum`, and the slot's index has checked the lane.
            unsafe { *field.cast::<T>().add(lane) = T::nearest(value) }
        }
    }

    /// Points the lanes after so many links at the last of them.
    pub fn fill_spare_lanes(&mut self, links: usize) {
        for lane in links..LANES {
            (self.slot[lane], self.incoming[lane]) =
                (self.slot[links - 1], self.incoming[links - 1]);
        }
    }

    #[inline(always)]
    pub fn change_partial_sum(&mut self, lane: usize, change: impl FnOnce(f64) -> f64) {
        assert!(lane < LANES);
        // One lane alone: a whole register would wait for the store to its neighbour.
        let sum = (&raw mut self.partial_sum).cast::<T>().wrapping_add(lane);
        // SAFETY: the register is four values and nothing else, and the pack is aligned for one.
        unsafe { *sum = T::nearest(change((*sum).as_())) }
    }

    /// w_i times what the four factors lack of one. A rule that keeps a uniform density takes just so much of
    /// ρ − 1, and under BGK and TRT a fixed multiple of that of the force's power. So neither is stored.
    #[inline(always)]
    pub fn deficit(&self, weights: &Weights) -> Four<T> {
        let sum = (self.before[0] + self.before[1]) + (self.after[0] + self.after[1]);
        Pack::of(|lane| weights.of::<T>(self.weight[lane])) * (Four::<T>::splat(1.0) - sum)
    }
}
