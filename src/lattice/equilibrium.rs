//! Equilibria. Like the populations, they are held as their deviation from rest, f − w.

use std::marker::PhantomData;

use typenum::{U2, Unsigned};

use super::hermite::Expansion;
use super::{CS2, HermiteBasis, Lattice, Stencil, SupportsOrder, Tables};
use crate::simd::{Lanes, sum_start, unroll};

pub trait Form {
    #[doc(hidden)]
    type Order: Unsigned;
    #[doc(hidden)]
    const COMPRESSIBLE: bool;
}

/// An equilibrium that lattice `L` can carry: [`SecondOrder`], [`Incompressible`] or [`Hermite`].
/// It is sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an equilibrium for `{L}`",
    note = "use `SecondOrder`, `Incompressible` or `Hermite`"
)]
pub trait Equilibrium<L>: Form + 'static {}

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
    type Order = U2;
    const COMPRESSIBLE: bool = true;
}
impl Form for Incompressible {
    type Order = U2;
    const COMPRESSIBLE: bool = false;
}
impl<N: Unsigned> Form for Hermite<N> {
    type Order = N;
    const COMPRESSIBLE: bool = true;
}

impl<L> Equilibrium<L> for SecondOrder {}
impl<L> Equilibrium<L> for Incompressible {}
impl<L: SupportsOrder<N>, N: Unsigned> Equilibrium<L> for Hermite<N> {}

/// The density and velocity of a node.
#[derive(Clone, Copy, Debug)]
pub struct Flow<V> {
    /// ρ − 1.
    pub excess: V,
    pub u: [V; 3],
}

impl Flow<f64> {
    /// A density beyond this has blown up.
    pub const DENSEST: f64 = 1000.0;
}

/// w_i (constant + c_i·r + (c_i·u)(c_i·p)).
///
/// The second-order equilibrium and Guo's source both have this form, so a collision can combine
/// their coefficients before it visits the directions.
#[derive(Clone, Copy, Debug)]
pub struct Quadratic<V> {
    constant: V,
    terms: Terms<V>,
}

/// p and r.
#[derive(Clone, Copy, Debug)]
enum Terms<V> {
    /// As multiples of u, which is cheaper.
    AlongVelocity([V; 2]),
    Vectors([[V; 3]; 2]),
}

#[inline(always)]
fn scaled<V: Lanes>(vector: [V; 3], factor: V) -> [V; 3] {
    [vector[0] * factor, vector[1] * factor, vector[2] * factor]
}

impl<V: Lanes> Quadratic<V> {
    /// The equilibrium up to the second order, its even and its odd part each times a factor.
    #[inline(always)]
    pub fn equilibrium(stencil: &Stencil, flow: Flow<V>, inertia: V, [even, odd]: [V; 2]) -> Self {
        let Flow { excess, u } = flow;
        Self {
            constant: stencil.dot(u, u).mul_add(inertia * (even * -1.5), excess * even),
            terms: Terms::AlongVelocity([inertia * (even * 4.5), inertia * (odd * 3.0)]),
        }
    }

    /// Guo's source for a force density, its even and its odd part each times a factor.
    #[inline(always)]
    pub fn source(stencil: &Stencil, u: [V; 3], force: [V; 3], [even, odd]: [V; 2]) -> Self {
        Self {
            constant: stencil.dot(u, force) * (even * -3.0),
            terms: Terms::Vectors([scaled(force, even * 9.0), scaled(force, odd * 3.0)]),
        }
    }

    /// The sum of an equilibrium and a source.
    #[inline(always)]
    pub fn plus(self, source: Self, u: [V; 3]) -> Self {
        let (Terms::AlongVelocity(of_velocity), Terms::Vectors(mut rest)) =
            (self.terms, source.terms)
        else {
            unreachable!("an equilibrium is along u, and a source is not")
        };
        unroll::<3>(
            #[inline(always)]
            |axis| {
                rest[0][axis] = u[axis].mul_add(of_velocity[0], rest[0][axis]);
                rest[1][axis] = u[axis].mul_add(of_velocity[1], rest[1][axis]);
            },
        );
        Self { constant: self.constant + source.constant, terms: Terms::Vectors(rest) }
    }

    /// The parts of population `i` that are even and odd in c_i. The weight goes in first, so that
    /// directions of equal weight share those products.
    #[inline(always)]
    pub fn parts(self, stencil: &Stencil, i: usize, u: [V; 3]) -> [V; 2] {
        if stencil.opposite[i] == i {
            [self.constant * stencil.w[i], sum_start()]
        } else {
            self.moving_parts(stencil, i, u)
        }
    }

    /// The same, without the short cut for rest.
    #[inline(always)]
    pub fn moving_parts(self, stencil: &Stencil, i: usize, u: [V; 3]) -> [V; 2] {
        let (w, cu) = (V::splat(stencil.w[i]), stencil.project(i, u));
        let [cp, cr] = match self.terms {
            Terms::AlongVelocity([p, r]) => [p * w * cu, r * w * cu],
            Terms::Vectors([p, r]) => {
                [stencil.project(i, scaled(p, w)), stencil.project(i, scaled(r, w))]
            }
        };
        [cu.mul_add(cp, self.constant * w), cr]
    }
}

/// A lattice with its equilibrium, for the code outside the kernel.
#[derive(Clone, Copy, Debug)]
pub struct Statics {
    pub stencil: &'static Stencil,
    /// The basis of an equilibrium above the second order.
    pub expansion: Option<&'static HermiteBasis>,
    /// The largest basis that the lattice carries.
    pub hermite: &'static HermiteBasis,
    /// 1, or 0 for the incompressible equilibrium. As a factor, it lets the two share a kernel.
    pub compressibility: f64,
}

impl Statics {
    pub const fn new<L: Lattice<D, Q>, const D: usize, const Q: usize>(order: usize) -> Self {
        let basis = Tables::<L, D, Q>::hermite(order);
        assert!(basis.order >= order, "the lattice's `Quadrature` claims more than it carries");
        Self {
            stencil: Tables::<L, D, Q>::STENCIL,
            expansion: if order > 2 { Some(basis) } else { None },
            hermite: Tables::<L, D, Q>::EXACT_HERMITE,
            compressibility: 1.0,
        }
    }

    /// The density that multiplies velocities and accelerations.
    #[inline(always)]
    pub fn inertia(&self, excess: f64) -> f64 {
        1.0.add_scaled(excess, self.compressibility)
    }

    /// The even and odd parts of f_eq,i − w_i.
    #[inline(always)]
    pub fn equilibrium_parts(&self, i: usize, flow: Flow<f64>) -> [f64; 2] {
        match self.expansion {
            Some(basis) => basis.parts(self.stencil, i, &self.expand(basis, flow)),
            None => self.quadratic(flow).moving_parts(self.stencil, i, flow.u),
        }
    }

    /// The equilibrium up to the second order.
    #[inline(always)]
    pub fn quadratic(&self, flow: Flow<f64>) -> Quadratic<f64> {
        Quadratic::equilibrium(self.stencil, flow, self.inertia(flow.excess), [1.0; 2])
    }

    #[inline(never)]
    pub fn expand(&self, basis: &HermiteBasis, flow: Flow<f64>) -> Expansion<f64> {
        basis.equilibrium(flow.excess, self.inertia(flow.excess), flow.u)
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
        self.equilibrium(i, Flow { excess: density - 1.0, u }) + self.stencil.w[i]
    }

    /// Σ c c (f − f_eq), for populations f − w in direction order.
    pub fn non_equilibrium_flux(&self, f: impl Fn(usize) -> f64, flow: Flow<f64>) -> [[f64; 3]; 3] {
        let (Flow { excess, u }, mut flux) = (flow, [[0.0; 3]; 3]);
        for a in 0..self.stencil.dims {
            flux[a] = u.map(|other| -self.inertia(excess) * u[a] * other);
            flux[a][a] -= CS2 * excess;
        }
        for (i, c) in self.stencil.c[..self.stencil.q].iter().enumerate() {
            let f = f(i);
            flux = std::array::from_fn(|a| std::array::from_fn(|b| flux[a][b] + c[a] * c[b] * f));
        }
        flux
    }

    /// The flow that the populations f − w hold, with half a step of the acceleration.
    pub fn flow(&self, f: &[f64], acceleration: [f64; 3]) -> Flow<f64> {
        let (mut excess, mut momentum) = (0.0, [0.0; 3]);
        for (f, c) in f.iter().zip(&self.stencil.c) {
            excess += f;
            momentum = std::array::from_fn(|a| momentum[a] + c[a] * f);
        }
        let volume = 1.0 / self.inertia(excess);
        Flow { excess, u: std::array::from_fn(|a| momentum[a] * volume + 0.5 * acceleration[a]) }
    }
}
