//! The paper's central idea: unfold the link at the wall, and interpolate along it.

use crate::simd::{Abreast, Lanes, unroll};

/// A population that a [`LinkScheme`](super::LinkScheme) can interpolate from.
///
/// On the unfolded link, the coordinate s is the distance from the wall after streaming. The
/// unknown lies at s = q.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Sample {
    /// f*_o(FF) + m, at s = −q, with weight a1. It needs a second node, so links in a gap one node
    /// wide fall back to half-way bounce-back.
    Upstream,
    /// f_o(F, t) + m: [`Upstream`](Self::Upstream) a step late, which needs no second node.
    LateUpstream,
    /// f*_o + m, the population that bounces back, at s = 1 − q, with weight a2.
    Bounced,
    /// f*_i, the population that leaves F for the fluid, at s = 1 + q, with weight a3.
    Downstream,
    /// The wall's own population before collision, at s = 0, with weight a4.
    Wall,
    /// The wall's own population after collision, at s = 1, with weight a5.
    CollidedWall,
}

impl Sample {
    /// s = offset + slope × q.
    #[inline(always)]
    fn line(self) -> [f64; 2] {
        match self {
            Self::Upstream | Self::LateUpstream => [0.0, -1.0],
            Self::Bounced => [1.0, -1.0],
            Self::Downstream => [1.0, 1.0],
            Self::Wall => [0.0, 0.0],
            Self::CollidedWall => [1.0, 0.0],
        }
    }

    /// Its coordinate s on a link that is cut at `q`.
    pub fn position(self, q: f64) -> f64 {
        let [offset, slope] = self.line();
        offset + slope * q
    }
}

/// The line of the unknown, s = q.
const UNKNOWN: [f64; 2] = [0.0, 1.0];
const VANISHES: f64 = 1e-100;

/// The distance at `q` from a sample to a line, and its slope in q.
#[inline(always)]
fn gap<V: Lanes>(line: [f64; 2], sample: Sample, q: V) -> (V, f64) {
    let slope = line[1] - sample.line()[1];
    (q * slope + (line[0] - sample.line()[0]), slope)
}

/// Each sample's Lagrange weight as a fraction, and the least size of a denominator.
#[inline(always)]
fn fractions<V: Lanes>(q: V, samples: &[Sample]) -> ([[V; 2]; 6], V) {
    // Plain loops, which unroll for a list that is known.
    let (mut all, mut least) = ([[V::splat(0.0), V::splat(1.0)]; 6], V::splat(f64::INFINITY));
    for k in 0..samples.len() {
        let mut fraction = [V::splat(1.0); 2];
        for j in 0..samples.len() {
            if j != k {
                let gaps = [gap(UNKNOWN, samples[j], q).0, gap(samples[k].line(), samples[j], q).0];
                fraction = [fraction[0] * gaps[0], fraction[1] * gaps[1]];
            }
        }
        (all[samples[k] as usize], least) = (fraction, fraction[1].abs().min(least));
    }
    (all, least)
}

/// The samples of a scheme below q = ½, and from there on.
#[derive(Clone, Copy)]
pub(super) struct Halves(pub &'static [Sample], pub &'static [Sample]);

impl Halves {
    #[inline(always)]
    pub fn at(self, q: f64) -> Coefficients {
        if q < 0.5 { Coefficients::lagrange(q, self.0) } else { Coefficients::lagrange(q, self.1) }
    }

    /// The same bits for a register of links, unless a q is below the `least` or makes two samples coincide.
    #[inline(always)]
    pub fn abreast<V: Abreast>(self, q: V, least: f64) -> Option<[V; 6]> {
        let (zero, half, one) = (V::splat(0.0), V::splat(0.5), V::splat(1.0));
        let (low, high, mut weights) = (fractions(q, self.0), fractions(q, self.1), [zero; 6]);
        let vanishes = V::splat(VANISHES).if_below(q.if_below(half, low.1, high.1), zero, one);
        unroll::<6>(
            #[inline(always)]
            |k| {
                let ([above, below], [over, under]) = (low.0[k], high.0[k]);
                weights[k] = q.if_below(half, above, over) / q.if_below(half, below, under) + 0.0;
            },
        );
        (!q.if_below(V::splat(least), one, vanishes).is_any()).then_some(weights)
    }
}

/// The weight of each [`Sample`] on one link. The weights must sum to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Coefficients([f64; 6]);

impl Coefficients {
    /// The given weights, and zero for the other samples.
    #[inline]
    pub fn new(weights: &[(Sample, f64)]) -> Self {
        let mut all = Self::default();
        for &(sample, weight) in weights {
            all.0[sample as usize] += weight;
        }
        all
    }

    /// The Lagrange weights that interpolate the `samples` at s = `q`.
    ///
    /// Where two samples coincide, the weights are their limit in q. Without such a limit they are
    /// infinite, and a simulation refuses the scheme.
    ///
    /// ```
    /// use elibb::boundary::{Coefficients, Sample};
    ///
    /// let unified = Coefficients::lagrange(0.25, &[Sample::Wall, Sample::CollidedWall]);
    /// assert_eq!(unified.weight(Sample::Wall), 0.75);
    /// ```
    #[inline(always)]
    pub fn lagrange(q: f64, samples: &[Sample]) -> Self {
        let (mut all, (fractions, least)) = (Self::default(), fractions(q, samples));
        for &sample in samples {
            let [above, below] = fractions[sample as usize];
            all.0[sample as usize] += above / below;
        }
        if least > VANISHES { all } else { Self::lagrange_limit(q, samples) }
    }

    #[cold]
    fn lagrange_limit(q: f64, samples: &[Sample]) -> Self {
        let mut all = Self::default();
        for (k, &sample) in samples.iter().enumerate() {
            // Each factor is linear in q. One that vanishes leaves its slope and counts as a zero,
            // so that zeros above and below the line cancel.
            let (mut fraction, mut zeros) = ([1.0; 2], [0; 2]);
            for (_, other) in samples.iter().enumerate().filter(|&(j, _)| j != k) {
                for (side, from) in [UNKNOWN, sample.line()].into_iter().enumerate() {
                    let (gap, slope) = gap(from, *other, q);
                    let vanishes = gap.abs() < VANISHES;
                    fraction[side] *= if vanishes { slope } else { gap };
                    zeros[side] += i32::from(vanishes);
                }
            }
            all.0[sample as usize] += match zeros[0].cmp(&zeros[1]) {
                std::cmp::Ordering::Greater => 0.0,
                std::cmp::Ordering::Equal => fraction[0] / fraction[1],
                std::cmp::Ordering::Less => f64::INFINITY,
            };
        }
        all
    }

    /// The weight of one sample.
    #[inline]
    pub fn weight(&self, sample: Sample) -> f64 {
        self.0[sample as usize]
    }

    #[inline(always)]
    pub(crate) fn by_sample(&self) -> [f64; 6] {
        self.0
    }

    /// The paper's a1 to a5, where a1 covers both upstream samples.
    #[inline]
    pub fn to_array(&self) -> [f64; 5] {
        let [upstream, late, a2, a3, a4, a5] = self.0;
        [upstream + late, a2, a3, a4, a5]
    }
}

/// Implements a scheme that is its [`Halves`].
macro_rules! interpolates {
    ($name:ty, $halves:expr) => {
        impl LinkScheme for $name {
            #[inline(always)]
            fn coefficients(&self, q: f64) -> Coefficients {
                $halves.at(q)
            }

            #[inline(always)]
            fn coefficients_abreast<V: Abreast>(&self, q: V) -> Option<[V; 6]> {
                $halves.abreast(q, 0.0)
            }
        }
    };
}
pub(super) use interpolates;
