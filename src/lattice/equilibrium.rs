//! Equilibria. Like the populations, they are held as their deviation from rest, f − w.

use std::marker::PhantomData;

use typenum::{U2, Unsigned};

use super::hermite::polynomial_parts;
use super::product::{places, product_parts};
use super::{CS2, HermiteBasis, Lattice, Quadratic, Stencil, SupportsOrder, Tables};
use crate::simd::{Abreast, WIDE, with_best, with_wide};
use crate::simd::{Lanes, zeros};
use crate::{Error, Result};

pub trait Form {
    #[doc(hidden)]
    type Terms: Terms;
    #[doc(hidden)]
    const COMPRESSIBLE: bool;
}

/// What a kernel is compiled for: the order of a built-in equilibrium, or a user's [`Own`].
pub trait Terms: 'static {
    const ORDER: usize;
    const OWN: Option<Parts> = None;

    #[inline(always)]
    fn parts<V: Lanes>(_: [f64; 3], _: [V; 3], _: V) -> [V; 2] {
        zeros()
    }
}

/// [`EquilibriumScheme::parts`] for one node.
type Parts = fn([f64; 3], [f64; 3], f64) -> [f64; 2];

#[derive(Debug)]
pub struct Order<N>(PhantomData<N>);
#[derive(Debug)]
pub struct Own<S>(PhantomData<S>);

impl<N: Unsigned> Terms for Order<N> {
    const ORDER: usize = N::USIZE;
}

impl<S: EquilibriumScheme> Terms for Own<S> {
    const ORDER: usize = 2;
    const OWN: Option<Parts> = Some(S::parts::<f64>);

    #[inline(always)]
    fn parts<V: Lanes>(c: [f64; 3], u: [V; 3], cu: V) -> [V; 2] {
        S::parts(c, u, cu)
    }
}

/// An equilibrium that lattice `L` can carry: [`SecondOrder`], [`Incompressible`], [`Hermite`] or
/// an [`EquilibriumScheme`] of your own.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an equilibrium for `{L}`",
    note = "use `SecondOrder`, `Incompressible` or `Hermite`, or implement `EquilibriumScheme`",
    note = "D2Q9, D3Q19 and D3Q27 carry Hermite orders 2 to 4, and D3Q15 only order 2"
)]
pub trait Equilibrium<L>: Form + 'static {}

/// An equilibrium of your own, f_eq = w ρ (1 + odd/cs² + even/(2cs⁴)). The collision, the walls, the open faces
/// and the start all use it. The usual one has even = (c·u)² − cs² u² and odd = c·u.
///
/// It is a type, so its parameters are constants. When a simulation is built, it must have the right
/// mass and momentum on the lattice, and be w ρ at rest.
///
/// ```
/// use elibb::lattice::EquilibriumScheme;
/// use elibb::prelude::*;
///
/// /// Linear in u, so that the flow has no inertia.
/// struct Stokes;
///
/// impl EquilibriumScheme for Stokes {
///     #[inline(always)]
///     fn parts<V: Lanes>(_c: [f64; 3], _u: [V; 3], cu: V) -> [V; 2] {
///         [V::splat(0.0), cu]
///     }
/// }
///
/// let builder = Simulation::builder(D2Q9, [16, 16]).equilibrium(Stokes);
/// builder.collision(Trt::with_tau(0.8)).build()?.run(10)?;
/// # Ok::<(), elibb::Error>(())
/// ```
pub trait EquilibriumScheme: 'static {
    /// If not, it is w (ρ + odd/cs² + even/(2cs⁴)), in the manner of [`Incompressible`].
    const COMPRESSIBLE: bool = true;

    /// The terms that are even and odd in the lattice velocity `c`, for the flow's velocity `u`. `cu`
    /// is their scalar product. In two dimensions the third components are zero.
    ///
    /// Mark it `#[inline(always)]`. `c` is then a constant, and what depends on it alone costs nothing.
    fn parts<V: Lanes>(c: [f64; 3], u: [V; 3], cu: V) -> [V; 2];
}

/// The usual equilibrium, and the default: weakly compressible, quadratic in the velocity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SecondOrder;

/// He and Luo's equilibrium. The density only carries the pressure and inertia is that of ρ = 1,
/// which removes the compressibility error from steady flows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Incompressible;

/// The Maxwellian's Hermite expansion up to order `N`, as in `Hermite::<U4>::new()`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Hermite<N>(PhantomData<N>);

impl<N> Hermite<N> {
    /// The equilibrium of this order.
    pub const fn new() -> Self {
        Self(PhantomData)
    }
}

impl Form for SecondOrder {
    type Terms = Order<U2>;
    const COMPRESSIBLE: bool = true;
}
impl Form for Incompressible {
    type Terms = Order<U2>;
    const COMPRESSIBLE: bool = false;
}
impl<N: Unsigned> Form for Hermite<N> {
    type Terms = Order<N>;
    const COMPRESSIBLE: bool = true;
}
impl<S: EquilibriumScheme> Form for S {
    type Terms = Own<S>;
    const COMPRESSIBLE: bool = <S as EquilibriumScheme>::COMPRESSIBLE;
}

impl<L> Equilibrium<L> for SecondOrder {}
impl<L> Equilibrium<L> for Incompressible {}
impl<L: SupportsOrder<N>, N: Unsigned> Equilibrium<L> for Hermite<N> {}
#[diagnostic::do_not_recommend]
impl<L, S: EquilibriumScheme> Equilibrium<L> for S {}

/// The density and velocity of a node.
#[derive(Clone, Copy, Debug)]
pub struct Flow<V> {
    /// ρ − 1.
    pub delta_rho: V,
    pub u: [V; 3],
}

impl Flow<f64> {
    /// A density beyond this has blown up.
    pub const DENSEST: f64 = 1000.0;
}

/// The density that multiplies velocities and accelerations.
#[inline(always)]
pub fn momentum_density<V: Lanes>(delta_rho: V, compressibility: f64) -> V {
    delta_rho.mul_add(V::splat(compressibility), V::splat(1.0))
}

/// An equilibrium other than the quadratic one.
#[derive(Clone, Copy, Debug)]
pub enum Series {
    Hermite(&'static HermiteBasis),
    /// See [`product_parts`].
    Product,
    Own(Parts),
}

impl Series {
    /// What the even and the odd terms are multiplied by. Left out of a user's, they cost no product.
    #[inline(always)]
    pub const fn factors(self) -> [f64; 2] {
        if matches!(self, Self::Own(_)) { [4.5, 3.0] } else { [1.0; 2] }
    }
}

/// A lattice with its equilibrium, for the code outside the kernel.
#[derive(Clone, Copy, Debug)]
pub struct LatticeModel {
    pub stencil: &'static Stencil,
    /// The equilibrium, unless it is the quadratic one.
    pub expansion: Option<Series>,
    /// The largest basis that the lattice carries.
    pub hermite: &'static HermiteBasis,
    /// 1, or 0 for the incompressible equilibrium. As a factor, it lets the two share a kernel.
    pub compressibility: f64,
}

impl LatticeModel {
    /// With the equilibrium `T`, raised to the order that a collision asks for.
    pub const fn new<L: Lattice<D, Q>, T: Terms, const D: usize, const Q: usize>(
        least_order: usize,
    ) -> Self {
        let stencil = Tables::<L, D, Q>::STENCIL;
        let order = if least_order > T::ORDER { least_order } else { T::ORDER };
        let expansion = match T::OWN {
            Some(parts) => Some(Series::Own(parts)),
            None if order > 4 => {
                places(stencil);
                Some(Series::Product)
            }
            None => {
                let basis = Tables::<L, D, Q>::hermite(order);
                assert!(
                    basis.order >= order,
                    "the lattice's `Quadrature` claims more than it carries"
                );
                if order > 2 { Some(Series::Hermite(basis)) } else { None }
            }
        };
        Self { stencil, expansion, hermite: Tables::<L, D, Q>::EXACT_HERMITE, compressibility: 1.0 }
    }

    /// The basis of a Hermite equilibrium above the second order.
    pub const fn basis(&self) -> Option<&'static HermiteBasis> {
        if let Some(Series::Hermite(basis)) = self.expansion { Some(basis) } else { None }
    }

    /// Whether the equilibrium is a user's, whose flux is not known beforehand.
    pub const fn has_own_equilibrium(&self) -> bool {
        matches!(self.expansion, Some(Series::Own(_)))
    }

    /// Refuses a user's equilibrium that breaks a conservation law, or what the walls rely on.
    pub fn check(&self) -> Result<()> {
        let Some(Series::Own(parts)) = self.expansion else { return Ok(()) };
        let Stencil { dims, directions, c, opposite, .. } = *self.stencil;
        let refuse =
            |problem: &str, fix| Err(Error::setup(format!("the equilibrium {problem}"), fix));
        let is_zero = |value: f64| value.abs() < 1e-12;
        if !(0..directions).all(|i| parts(c[i], [0.0; 3], 0.0).into_iter().all(is_zero)) {
            return refuse("is not w ρ at rest", "leave the 1 out of its even part");
        }
        for mut u in [[0.1, 0.0, 0.0], [0.03, -0.07, 0.11]] {
            u[dims..].fill(0.0);
            let flow = Flow { delta_rho: 0.0, u };
            let is_mirrored = |i: usize| {
                let [own, other] = [i, opposite[i]].map(|i| self.equilibrium_parts(i, flow));
                is_zero(own[0] - other[0]) && is_zero(own[1] + other[1])
            };
            let f: Vec<_> = (0..directions).map(|i| self.equilibrium(i, flow)).collect();
            let held = self.flow(&f, [0.0; 3]);
            if !(0..directions).all(is_mirrored) {
                let fix =
                    "give finite terms: first those that keep their sign with c, then the rest";
                return refuse("has parts that are not even and odd in c", fix);
            } else if !is_zero(held.delta_rho) {
                let fix = "make its even parts add up to zero under the weights";
                return refuse("does not keep the mass on this lattice", fix);
            } else if !(0..3).all(|axis| is_zero(held.u[axis] - u[axis])) {
                let fix = "make Σ w c × odd equal to cs² u, as it is for c·u";
                return refuse("does not keep the momentum on this lattice", fix);
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub fn momentum_density(&self, delta_rho: f64) -> f64 {
        momentum_density(delta_rho, self.compressibility)
    }

    /// The even and odd parts of f_eq,i − w_i.
    #[inline(always)]
    pub fn equilibrium_parts(&self, i: usize, flow: Flow<f64>) -> [f64; 2] {
        match self.expansion {
            Some(series) => self.series_parts(series, i, flow),
            None => self.second_order(self.stencil.c[i], flow).map(|part| part * self.stencil.w[i]),
        }
    }

    /// The second of those, without the work for the first.
    #[inline(always)]
    pub(crate) fn odd_part(&self, i: usize, flow: Flow<f64>) -> f64 {
        match self.expansion {
            Some(series) => self.series_parts(series, i, flow)[1],
            None => self.second_order(self.stencil.c[i], flow)[1] * self.stencil.w[i],
        }
    }

    /// Both parts for a register of links, whose velocities and weights are known.
    #[inline(always)]
    pub(crate) fn parts_abreast<V: Abreast>(
        &self,
        directions: &[u8; WIDE],
        (c, w): ([V; 3], V),
        flow: Flow<V>,
    ) -> [V; 2] {
        let Some(series) = self.expansion else {
            let [even, odd] = self.second_order(c, flow);
            return [even * w, odd * w];
        };
        let Flow { delta_rho, u: [x, y, z] } = flow;
        let [even, odd] = self.series_parts_abreast(
            series,
            directions,
            &[delta_rho.lanes(), x.lanes(), y.lanes(), z.lanes()],
        );
        [V::from_lanes(even), V::from_lanes(odd)]
    }

    #[inline(never)]
    fn series_parts_abreast(
        &self,
        series: Series,
        directions: &[u8; WIDE],
        [delta_rho, x, y, z]: &[[f64; WIDE]; 4],
    ) -> [[f64; WIDE]; 2] {
        let Series::Hermite(basis) = series else {
            let mut parts = [[0.0; WIDE]; 2];
            for (k, &i) in directions.iter().enumerate() {
                let flow = Flow { delta_rho: delta_rho[k], u: [x[k], y[k], z[k]] };
                [parts[0][k], parts[1][k]] = self.series_parts(series, i.into(), flow);
            }
            return parts;
        };

        with_wide!(|V| {
            let (delta_rho, u) = (
                V::from_lanes(*delta_rho),
                [V::from_lanes(*x), V::from_lanes(*y), V::from_lanes(*z)],
            );
            let densities = [delta_rho, momentum_density(delta_rho, self.compressibility)];
            let mut rows = [basis.polynomial(0); WIDE];
            for lane in 0..V::COUNT {
                rows[lane] = basis.polynomial(directions[lane].into());
            }
            let [even, odd] = polynomial_parts(
                (
                    #[inline(always)]
                    |four| {
                        <V as Abreast>::transposed(
                            #[inline(always)]
                            |lane| rows[lane][four],
                        )
                    },
                    basis.fours(),
                ),
                densities,
                u,
            );
            [even.lanes(), odd.lanes()]
        })
    }

    /// The same up to the second order, over the weight of the direction `c`.
    #[inline(always)]
    fn second_order<V: Lanes>(&self, c: [V; 3], Flow { delta_rho, u }: Flow<V>) -> [V; 2] {
        let momentum_density = momentum_density(delta_rho, self.compressibility);
        Quadratic::equilibrium(3, u, delta_rho, [momentum_density * 4.5, momentum_density * 3.0])
            .along(c)
    }

    #[inline(never)]
    fn series_parts(&self, series: Series, i: usize, Flow { delta_rho, u }: Flow<f64>) -> [f64; 2] {
        let (stencil, density) = (self.stencil, self.momentum_density(delta_rho));
        let [even, odd] = match series {
            Series::Hermite(basis) => {
                return with_best!(polynomial_parts(
                    (|four| basis.polynomial(i)[four], basis.fours()),
                    [delta_rho, density],
                    u,
                ));
            }
            Series::Product => product_parts(stencil.c[i], u),
            Series::Own(parts) => parts(stencil.c[i], u, stencil.project(i, u)),
        };
        let [of_even, of_odd] = series.factors().map(|factor| factor * density);
        [stencil.w[i] * (delta_rho + of_even * even), stencil.w[i] * of_odd * odd]
    }

    /// f_eq,i − w_i.
    #[inline]
    pub fn equilibrium(&self, i: usize, flow: Flow<f64>) -> f64 {
        let [even, odd] = self.equilibrium_parts(i, flow);
        even + odd
    }

    /// f_eq,i, for the operators that see whole populations.
    #[inline]
    pub fn whole_equilibrium(&self, i: usize, density: f64, u: [f64; 3]) -> f64 {
        self.equilibrium(i, Flow { delta_rho: density - 1.0, u }) + self.stencil.w[i]
    }

    /// Σ c c (f − f_eq), for populations f − w in direction order.
    #[inline]
    pub fn non_equilibrium_flux(&self, f: impl Fn(usize) -> f64, flow: Flow<f64>) -> [[f64; 3]; 3] {
        let (Flow { delta_rho, u }, mut flux) = (flow, [[0.0; 3]; 3]);
        let is_own = self.has_own_equilibrium();
        for (i, c) in self.stencil.c[..self.stencil.directions].iter().enumerate() {
            let f = if is_own { f(i) - self.equilibrium(i, flow) } else { f(i) };
            for a in 0..3 {
                (a..3).for_each(|b| flux[a][b] += f * c[a] * c[b]);
            }
        }
        // The flux of a built-in equilibrium is known.
        let [pressure, density] =
            if is_own { [0.0; 2] } else { [CS2 * delta_rho, self.momentum_density(delta_rho)] };
        for a in 0..3 {
            flux[a][a] -= if a < self.stencil.dims { pressure } else { 0.0 };
            for b in a..3 {
                flux[a][b] -= density * u[a] * u[b];
                flux[b][a] = flux[a][b];
            }
        }
        flux
    }

    /// The non-equilibrium f¹_i that this `flux` implies at the velocity `u`.
    pub fn regularized(&self, i: usize, flux: [[f64; 3]; 3], u: [f64; 3]) -> f64 {
        let [even, odd] =
            self.hermite.parts(self.stencil, i, &self.hermite.non_equilibrium(flux, u));
        even + odd
    }

    /// The flow that the populations f − w hold, with half a step of the acceleration.
    pub fn flow(&self, f: &[f64], acceleration: [f64; 3]) -> Flow<f64> {
        let (mut delta_rho, mut momentum) = (0.0, [0.0; 3]);
        for (f, c) in f.iter().zip(&self.stencil.c) {
            delta_rho += f;
            momentum = std::array::from_fn(|a| momentum[a] + c[a] * f);
        }
        self.flow_of(delta_rho, momentum, acceleration)
    }

    /// The same from their sums.
    #[inline]
    pub fn flow_of(&self, delta_rho: f64, momentum: [f64; 3], acceleration: [f64; 3]) -> Flow<f64> {
        let volume = 1.0 / self.momentum_density(delta_rho);
        Flow { delta_rho, u: std::array::from_fn(|a| momentum[a] * volume + 0.5 * acceleration[a]) }
    }
}
