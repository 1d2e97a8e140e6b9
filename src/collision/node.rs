//! What a collision sees of a node.

use std::marker::PhantomData;

use crate::lattice::{
    LatticeModel, MAX_Q, Momentum, PAIRS, Pull, Quadratic, Stencil, dot, momentum_density,
};
use crate::simd::{Lanes, each_direction, sum_start, unroll, zeros};

/// The key to the methods that only this crate may call or override.
#[derive(Clone, Copy, Debug)]
pub struct Internal(pub(crate) ());

/// The choices that a kernel is compiled for.
pub trait Composition {
    const MODEL: LatticeModel;
    /// The body force is zero beyond so many axes.
    const FORCED_AXES: usize;
    const FORCED: bool = Self::FORCED_AXES > 0;
    /// The parts of the populations that carry an expansion of the equilibrium's order.
    fn carry<V: Lanes>(expansion: &[V; MAX_Q]) -> [V; MAX_Q];
}

/// What a kernel learns at run time.
#[derive(Clone, Copy)]
pub(crate) struct Constants {
    /// 1/τ⁺ and 1/τ⁻.
    pub rates: [f64; 2],
    pub magic: f64,
    pub compressibility: f64,
}

pub trait Sealed<V, const Q: usize> {
    type Composition: Composition;
    fn state(&self, key: Internal) -> &NodeState<V, Self::Composition, Q>;
}

/// Several neighbouring nodes, one in each lane, just before they collide.
///
/// Populations are handed out as f − w, their deviation from fluid at rest, which lets `f32` keep
/// its digits. Under a body force they include half of Guo's source, so that their momentum is ρu.
/// What an operator does not ask for is not computed. The trait is sealed.
pub trait Node<V: Lanes, const D: usize, const Q: usize>: Sealed<V, Q> + Sized {
    /// f − w.
    #[doc(alias("distributions"))]
    fn populations(&self) -> [V; Q];
    /// f_eq − w.
    fn equilibrium(&self) -> [V; Q];
    /// ρ.
    fn density(&self) -> V;
    /// u, with half a step of any body force.
    fn velocity(&self) -> [V; D];
    /// Σ c c (f − f_eq), which is −τ ρ cs² (∇u + ∇uᵀ).
    fn non_equilibrium_flux(&self) -> [[V; D]; D];
    /// 1/τ⁺. Relax with this, and [`Smagorinsky`](super::Smagorinsky) can wrap the operator.
    #[doc(alias("omega"))]
    fn rate(&self) -> V;
    /// 1/τ⁻.
    fn odd_rate(&self) -> V;
    /// The same nodes with another τ⁺. τ⁻ follows, so that (τ⁺ − ½)(τ⁻ − ½) stays as it is.
    fn with_tau(&self, tau: V) -> Self;
}

/// The populations of nodes, summed pair by pair as they are loaded.
#[derive(Debug)]
pub(crate) struct Arrivals<V, K, const Q: usize> {
    f: [V; Q],
    parts: [V; MAX_Q],
    pub mass: V,
    pub momentum: [V; 3],
    composition: PhantomData<K>,
}

impl<V: Lanes, K: Composition, const Q: usize> Arrivals<V, K, Q> {
    #[inline(always)]
    pub fn new() -> Self {
        let start = sum_start();
        let momentum = [start, start, start];
        Self { f: zeros(), parts: zeros(), mass: start, momentum, composition: PhantomData }
    }

    /// Takes the populations of direction `i` and its opposite.
    #[inline(always)]
    pub fn add(&mut self, i: usize, o: usize, [forth, back]: [V; 2]) {
        let (sum, difference) = (if i == o { forth } else { forth + back }, forth - back);
        (self.f[o], self.f[i]) = (back, forth);
        (self.parts[o], self.parts[i]) = (difference, sum);
        self.mass += sum;
        let ([x, y, z], [jx, jy, jz]) = (K::MODEL.stencil.c[i], self.momentum);
        self.momentum = [
            jx.add_scaled(difference, x),
            jy.add_scaled(difference, y),
            jz.add_scaled(difference, z),
        ];
    }
}

#[derive(Debug)]
pub struct NodeState<V, K, const Q: usize> {
    /// f − w, without the source.
    f: [V; Q],
    /// The same as the sum of each pair at its lower index, and the difference at its higher.
    pub(crate) parts: [V; MAX_Q],
    pub(crate) u: [V; 3],
    pub(crate) momentum: Momentum<V>,
    pub(super) acceleration: [V; 3],
    rate: V,
    odd_rate: V,
    magic: f64,
    composition: PhantomData<K>,
}

impl<V: Lanes, K: Composition, const Q: usize> NodeState<V, K, Q> {
    const STENCIL: &'static Stencil = K::MODEL.stencil;

    #[inline(always)]
    pub(crate) fn new(
        arrived: Arrivals<V, K, Q>,
        acceleration: [V; 3],
        constants: Constants,
    ) -> Self {
        let Arrivals { f, parts, mass: delta_rho, momentum: mut j, .. } = arrived;
        let Constants { rates, magic, compressibility } = constants;
        let momentum_density = momentum_density(delta_rho, compressibility);
        let (volume, mut u) = (V::splat(1.0) / momentum_density, j);
        unroll::<3>(
            #[inline(always)]
            |axis| {
                if axis < Self::STENCIL.dims {
                    if axis < K::FORCED_AXES {
                        j[axis] = (acceleration[axis] * 0.5).mul_add(momentum_density, j[axis]);
                    }
                    u[axis] = j[axis] * volume;
                }
            },
        );
        let power = dot(K::FORCED_AXES, j, acceleration);
        let (rate, odd_rate) = (V::splat(rates[0]), V::splat(rates[1]));
        Self {
            f,
            parts,
            u,
            momentum: Momentum { delta_rho, momentum_density, volume, j, power },
            acceleration,
            rate,
            odd_rate,
            magic,
            composition: PhantomData,
        }
    }

    /// Visits each direction with its opposite, once for the two. Rest is its own opposite.
    #[inline(always)]
    pub(crate) fn each_pair(mut body: impl FnMut(usize, usize)) {
        macro_rules! call {
            ($($i:literal)*) => {$(
                if const { $i < Q && Self::STENCIL.opposite[$i] + 1 > $i } {
                    body($i, const { Self::STENCIL.opposite[$i] });
                }
            )*};
        }
        each_direction!(call);
    }

    /// Populations from the even and odd parts of each pair.
    #[inline(always)]
    pub(crate) fn from_parts(parts: impl Fn(usize, usize) -> [V; 2]) -> [V; Q] {
        let mut f = zeros();
        Self::each_pair(
            #[inline(always)]
            |i, o| {
                let [even, odd] = parts(i, o);
                (f[i], f[o]) = if i == o { (even, even) } else { (even + odd, even - odd) };
            },
        );
        f
    }

    /// `scale` times the equilibrium plus `share` times Guo's source, each factor given for the even
    /// and for the odd part. The result gives those parts for a direction when it is asked, which
    /// keeps few registers live.
    #[inline(always)]
    pub(crate) fn blend(&self, scale: [V; 2], share: Option<[V; 2]>) -> Blend<V, K> {
        let (delta_rho, u) = (self.momentum.delta_rho, self.u);
        let (mut scale, mut hermite) = (Some(scale), None);
        if const { K::MODEL.expansion.is_some() }
            && let Some(basis) = K::MODEL.expansion
            && let Some(scale) = scale.take()
        {
            hermite = Some((
                K::carry(&basis.equilibrium(delta_rho, self.momentum.momentum_density, u)),
                scale,
            ));
        }
        Blend { quadratic: self.quadratic(scale, share), hermite, composition: PhantomData }
    }

    #[inline(always)]
    fn quadratic(&self, scale: Option<[V; 2]>, share: Option<[V; 2]>) -> Quadratic<V> {
        let force = match share {
            Some(share) if K::FORCED => {
                Some((share, Pull { g: self.acceleration, axes: K::FORCED_AXES }))
            }
            _ => None,
        };
        Quadratic::new(Self::STENCIL, self.momentum, scale, force)
    }

    #[inline(always)]
    pub(crate) fn plus_half_source(&self, mut f: [V; Q]) -> [V; Q] {
        if const { K::FORCED } {
            let half = self.quadratic(None, Some(both(0.5)));
            let source = Self::from_parts(
                #[inline(always)]
                |i, _| half.parts(Self::STENCIL, i),
            );
            unroll::<Q>(
                #[inline(always)]
                |i| f[i] += source[i],
            );
        }
        f
    }

    /// Σ c c (f + S/2 − f_eq). The last two are known in closed form.
    #[inline(always)]
    pub(crate) fn flux(&self) -> [[V; 3]; 3] {
        let (stencil, delta_rho, u) = (Self::STENCIL, self.momentum.delta_rho, self.u);
        let j = self.momentum.j;
        let (diagonal, zero) = (delta_rho * (-1.0 / 3.0), sum_start::<V>());
        let mut sums = [diagonal, diagonal, diagonal, zero, zero, zero];
        Self::each_pair(
            #[inline(always)]
            |i, _| {
                let (c, even) = (stencil.c[i], self.parts[i]);
                unroll::<6>(
                    #[inline(always)]
                    |k| sums[k] = sums[k].add_scaled(even, c[PAIRS[k].0] * c[PAIRS[k].1]),
                );
            },
        );
        let mut flux = [zeros(), zeros(), zeros()];
        unroll::<6>(
            #[inline(always)]
            |k| {
                let (a, b) = PAIRS[k];
                if b < stencil.dims {
                    let mut sum = (-j[a]).mul_add(u[b], sums[k]);
                    if K::FORCED {
                        let g = self.acceleration;
                        sum = sum.add_scaled(j[a].mul_add(g[b], j[b] * g[a]), 0.5);
                    }
                    (flux[a][b], flux[b][a]) = (sum, sum);
                }
            },
        );
        flux
    }
}

/// One factor for the even and the odd part.
#[inline(always)]
pub(super) fn both<V: Lanes>(factor: f64) -> [V; 2] {
    [V::splat(factor), V::splat(factor)]
}

/// See [`NodeState::blend`].
pub(crate) struct Blend<V, K> {
    quadratic: Quadratic<V>,
    hermite: Option<([V; MAX_Q], [V; 2])>,
    composition: PhantomData<K>,
}

impl<V: Lanes, K: Composition> Blend<V, K> {
    #[inline(always)]
    pub fn parts(&self, i: usize) -> [V; 2] {
        let mut parts = self.quadratic.parts(K::MODEL.stencil, i);
        if const { K::MODEL.expansion.is_some() }
            && let Some((carried, scale)) = &self.hermite
        {
            let (even, odd) = (carried[i], carried[K::MODEL.stencil.opposite[i]]);
            parts = [even.mul_add(scale[0], parts[0]), odd.mul_add(scale[1], parts[1])];
        }
        parts
    }
}

impl<V, K: Composition, const Q: usize> Sealed<V, Q> for NodeState<V, K, Q> {
    type Composition = K;

    #[inline(always)]
    fn state(&self, _: Internal) -> &Self {
        self
    }
}

impl<V: Lanes, K: Composition, const D: usize, const Q: usize> Node<V, D, Q>
    for NodeState<V, K, Q>
{
    #[inline(always)]
    fn populations(&self) -> [V; Q] {
        self.plus_half_source(self.f)
    }

    #[inline(always)]
    fn equilibrium(&self) -> [V; Q] {
        let equilibrium = self.blend(both(1.0), None);
        Self::from_parts(
            #[inline(always)]
            |i, _| equilibrium.parts(i),
        )
    }

    #[inline(always)]
    fn density(&self) -> V {
        self.momentum.delta_rho + 1.0
    }

    #[inline(always)]
    fn velocity(&self) -> [V; D] {
        std::array::from_fn(|axis| self.u[axis])
    }

    #[inline(always)]
    fn non_equilibrium_flux(&self) -> [[V; D]; D] {
        let flux = self.flux();
        std::array::from_fn(|a| std::array::from_fn(|b| flux[a][b]))
    }

    #[inline(always)]
    fn rate(&self) -> V {
        self.rate
    }

    #[inline(always)]
    fn odd_rate(&self) -> V {
        self.odd_rate
    }

    #[inline(always)]
    fn with_tau(&self, tau: V) -> Self {
        let even = tau - 0.5;
        Self { rate: V::splat(1.0) / tau, odd_rate: even / (even * 0.5 + self.magic), ..*self }
    }
}
