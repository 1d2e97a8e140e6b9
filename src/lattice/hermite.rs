//! Hermite expansions beyond the second order.

use typenum::{IsGreaterOrEqual, IsLessOrEqual, True, U2, Unsigned};

use super::matrix::transposed;
use super::stencil::{PerDirection, const_for};
use super::{CS2, MAX_Q, PAIRS, Rows, Stencil};
use crate::simd::{Lanes, sum_start, unroll, zeros};

/// The highest Hermite order that a lattice carries.
///
/// Only [`Hermite`](super::Hermite) and [`Recursive`](crate::collision::Recursive) ask for it. A
/// claim that the velocities do not bear out fails to compile.
pub trait Quadrature {
    /// [`U2`], [`U3`](super::U3) or [`U4`](super::U4).
    type Order: Unsigned;
}

/// Holds for a lattice whose [`Quadrature`] reaches order `N`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not carry this Hermite order",
    note = "D2Q9, D3Q19 and D3Q27 carry orders 2 to 4, and D3Q15 only order 2",
    note = "a lattice of your own states its order by implementing `Quadrature`"
)]
pub trait SupportsOrder<N> {}

#[diagnostic::do_not_recommend]
impl<L: Quadrature, N> SupportsOrder<N> for L where
    N: IsLessOrEqual<L::Order, Output = True> + IsGreaterOrEqual<U2, Output = True>
{
}

/// The Hermite components that a lattice tells apart, and the populations that carry each.
#[derive(Debug)]
pub struct HermiteBasis {
    /// The order reached, which is lower than the one asked for if the lattice ends before it.
    pub order: usize,
    count: usize,
    /// How often x, y and z occur in each component.
    powers: [[usize; 3]; MAX_Q],
    /// Each column holds the parts of the populations whose moment is one for that component and
    /// zero for the others that [`Cancel`] names. Where the components are orthogonal this is
    /// w H / |H|². On D3Q19 they are not.
    pub(super) carriers: Rows,
    /// For each direction, the factor of each of the [`products`] in its equilibrium, in fours.
    polynomials: [[[f64; 4]; 7]; MAX_Q],
    /// How many fours of those are not all zero.
    fours: usize,
}

/// Which other moments a component's populations are cleared of.
#[derive(Clone, Copy)]
pub(super) enum Cancel {
    /// Those up to its own order. The stress is then an orthogonal projection, without which a
    /// collision on D3Q19 is unstable at low viscosity, even at rest.
    UpToOwnOrder,
    /// All of them, so that a plane flow is the same on D3Q19 as on D2Q9.
    All,
}

/// A coefficient for each component of a [`HermiteBasis`].
pub(crate) type Expansion<V> = [V; MAX_Q];

impl HermiteBasis {
    pub(super) const fn new(stencil: &Stencil, highest: usize, cancel: Cancel) -> Self {
        let mut orthogonal = [[0.0; MAX_Q]; MAX_Q];
        let mut basis = Self {
            order: 0,
            count: 0,
            powers: [[0; 3]; MAX_Q],
            carriers: orthogonal,
            polynomials: [[[0.0; 4]; 7]; MAX_Q],
            fours: 0,
        };
        'orders: {
            const_for!(order in 0..highest + 1 => {
                let mut count = basis.count;
                const_for!(code in 0..3_usize.pow(stencil.dims as u32) => {
                    let powers = [code % 3, code / 3 % 3, code / 9];
                    if order_of(powers) != order {
                        continue;
                    }
                    let h = stencil.monomial(powers, CS2);
                    // One that repeats a lower order is left out. Two of one order that coincide
                    // cannot both be set, so the lattice does not carry that order.
                    if stencil.residual(h, orthogonal.split_at(basis.count).0).is_some() {
                        let Some(new) = stencil.residual(h, orthogonal.split_at(count).0) else {
                            break 'orders;
                        };
                        (orthogonal[count], basis.powers[count]) = (new, powers);
                        count += 1;
                    }
                });
                (basis.order, basis.count) = (order, count);
            });
        }
        basis.find_carriers(stencil, &orthogonal, cancel);
        const_for!(i in 0..stencil.directions => {
            let o = stencil.opposite[i];
            let ([low, high], sign) = if i <= o { ([i, o], 1.0) } else { ([o, i], -1.0) };
            const_for!(k in 0..basis.count => {
                let code = code(basis.powers[k]);
                let mut term = 0;
                while TERMS[term] != code {
                    term += 1;
                }
                if term / 4 >= basis.fours {
                    basis.fours = term / 4 + 1;
                }
                basis.polynomials[i][term / 4][term % 4] = match order_of(basis.powers[k]) % 2 {
                    0 => basis.carriers[low][k],
                    _ => sign * basis.carriers[high][k] * (i != o) as u8 as f64,
                };
            });
        });
        basis
    }

    /// The k-th orthogonalised polynomial has no moment below k, so working down from the last
    /// one, only the later moments have to be taken out of it.
    const fn find_carriers(
        &mut self,
        stencil: &Stencil,
        orthogonal: &[PerDirection; MAX_Q],
        cancel: Cancel,
    ) {
        let mut hermite = [[0.0; MAX_Q]; MAX_Q];
        const_for!(from_last in 0..self.count => {
            let k = self.count - 1 - from_last;
            hermite[k] = stencil.monomial(self.powers[k], CS2);
            let norm = stencil.inner(&orthogonal[k], &orthogonal[k]);
            let mut carrier = [0.0; MAX_Q];
            const_for!(i in 0..stencil.directions => { carrier[i] = stencil.w[i] * orthogonal[k][i] / norm });
            const_for!(later in k + 1..self.count => {
                let moment = stencil.inner(&orthogonal[k], &hermite[later]) / norm;
                let same_order = order_of(self.powers[later]) == order_of(self.powers[k]);
                if (same_order || matches!(cancel, Cancel::All)) && moment.abs() > 1e-13 {
                    const_for!(i in 0..stencil.directions => { carrier[i] -= moment * self.carriers[later][i] });
                }
            });
            const_for!(i in 0..stencil.directions => {
                self.carriers[k][i] = if carrier[i].abs() < 1e-13 { 0.0 } else { carrier[i] };
            });
        });
        const_for!(k in 0..self.count => {
            self.carriers[k] = stencil.parts(&self.carriers[k], order_of(self.powers[k]) % 2 == 1);
        });
        self.carriers = transposed(&self.carriers);
    }

    /// a0 = `momentum_density` u…u, and ρ − 1 at order zero.
    #[inline(always)]
    pub fn equilibrium<V: Lanes>(
        &self,
        delta_rho: V,
        momentum_density: V,
        u: [V; 3],
    ) -> Expansion<V> {
        let (mut expansion, products) = (zeros(), products(u));
        expansion[0] = delta_rho;
        unroll::<MAX_Q>(
            #[inline(always)]
            |k| {
                if 0 < k && k < self.count {
                    expansion[k] = momentum_density * products[code(self.powers[k])];
                }
            },
        );
        expansion
    }

    /// a1 from its second order. Unrolled, Malaspinas' recursion is a sum over each pair of
    /// indices: the second-order coefficient of that pair, times u for every other index.
    #[inline(always)]
    pub fn non_equilibrium<V: Lanes>(&self, second: [[V; 3]; 3], u: [V; 3]) -> Expansion<V> {
        let mut expansion = zeros::<V, MAX_Q>();
        let products = products(u);
        unroll::<MAX_Q>(
            #[inline(always)]
            |k| {
                let powers = self.powers[k];
                expansion[k] = sum_start();
                unroll::<6>(
                    #[inline(always)]
                    |pair| {
                        let (a, b) = PAIRS[pair];
                        let ways = if a == b { powers[a] / 2 } else { powers[a] * powers[b] };
                        if k < self.count && ways > 0 {
                            let others = products[code(powers) - STRIDES[a] - STRIDES[b]];
                            expansion[k] =
                                (second[a][b] * ways as f64).mul_add(others, expansion[k]);
                        }
                    },
                );
            },
        );
        expansion
    }

    #[inline(always)]
    pub fn polynomial(&self, i: usize) -> &[[f64; 4]; 7] {
        &self.polynomials[i]
    }

    #[inline(always)]
    pub fn fours(&self) -> usize {
        self.fours
    }

    /// The parts of population `i` that are even and odd in c_i, for a direction that is known only
    /// at run time.
    #[inline]
    pub fn parts(&self, stencil: &Stencil, i: usize, expansion: &Expansion<f64>) -> [f64; 2] {
        let part = |row: usize| {
            let terms = self.carriers[row][..self.count].iter().zip(expansion);
            terms.map(|(carrier, coefficient)| carrier * coefficient).sum::<f64>()
        };
        match stencil.opposite[i] {
            o if i < o => [part(i), part(o)],
            o if i > o => [part(o), -part(i)],
            _ => [part(i), 0.0],
        }
    }
}

/// The [`code`]s of a polynomial's terms. Those of a plane come first, and those with all three axes last, since most
/// lattices lack them.
const TERMS: [usize; 27] = [
    0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 15, 18, 19, 20, 21, 24, 13, 14, 16, 17, 22, 23, 25,
    26,
];

/// The even and the odd part of an equilibrium, from so many fours of its direction's
/// [`polynomial`](HermiteBasis::polynomial).
#[inline(always)]
pub(super) fn polynomial_parts<V: Lanes>(
    (four, count): (impl Fn(usize) -> [V; 4], usize),
    [delta_rho, momentum_density]: [V; 2],
    u: [V; 3],
) -> [V; 2] {
    // Two sums for each part, so that neither waits long for the last.
    let (products, mut sums, mut at_rest) = (products(u), [sum_start::<V>(); 4], delta_rho);
    unroll::<7>(
        #[inline(always)]
        |k| {
            if k < 3 || k < count {
                let factors = four(k);
                unroll::<4>(
                    #[inline(always)]
                    |lane| match TERMS.get(4 * k + lane) {
                        Some(0) => at_rest *= factors[0],
                        // The strides are odd, so a code has the parity of its order.
                        Some(&code) => {
                            sums[code % 4] = factors[lane].mul_add(products[code], sums[code % 4])
                        }
                        None => {}
                    },
                );
            }
        },
    );
    [(sums[0] + sums[2]).mul_add(momentum_density, at_rest), (sums[1] + sums[3]) * momentum_density]
}

const STRIDES: [usize; 3] = [1, 3, 9];

const fn order_of([x, y, z]: [usize; 3]) -> usize {
    x + y + z
}

#[inline(always)]
const fn code(powers: [usize; 3]) -> usize {
    powers[0] + STRIDES[1] * powers[1] + STRIDES[2] * powers[2]
}

/// Every product of the components of `u` with powers up to two, indexed by [`code`].
#[inline(always)]
fn products<V: Lanes>(u: [V; 3]) -> [V; 27] {
    let mut products = zeros();
    products[0] = V::splat(1.0);
    unroll::<26>(
        #[inline(always)]
        |below| {
            let code = below + 1;
            let axis = usize::from(code >= 3) + usize::from(code >= 9);
            products[code] = products[code - STRIDES[axis]] * u[axis];
        },
    );
    products
}
