//! The form that the second-order equilibrium and Guo's source share.

use super::{Flow, Stencil};
use crate::simd::{Lanes, sum_start};

/// w_i (constant + c_i·r + (c_i·u)(c_i·p)).
///
/// A collision combines the coefficients before it visits the directions. They hold the weight of
/// the axes, so those directions need no product of their own.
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

/// The scalar product, without the idle third component of a plane lattice.
#[inline(always)]
pub(super) fn dot<V: Lanes>(dims: usize, a: [V; 3], b: [V; 3]) -> V {
    let plane = a[1].mul_add(b[1], a[0] * b[0]);
    if dims == 2 { plane } else { a[2].mul_add(b[2], plane) }
}

/// In each of these, a pair of factors scales the even and the odd part.
impl<V: Lanes> Quadratic<V> {
    /// The equilibrium up to the second order.
    #[inline(always)]
    pub fn equilibrium(stencil: &Stencil, flow: Flow<V>, inertia: V, [even, odd]: [V; 2]) -> Self {
        let (square, w) = (dot(stencil.dims, flow.u, flow.u), stencil.axis_weight);
        Self::with_square(flow.excess, inertia, square, [even * w, odd * w])
    }

    /// The same from u·u, without the weight of the axes.
    #[inline(always)]
    pub(super) fn with_square(excess: V, inertia: V, square: V, [even, odd]: [V; 2]) -> Self {
        Self {
            constant: square.mul_add(inertia * (even * -1.5), excess * even),
            terms: Terms::AlongVelocity([inertia * (even * 4.5), inertia * (odd * 3.0)]),
        }
    }

    /// Guo's source for the acceleration `g`, plus the equilibrium if that has a `scale`.
    #[inline(always)]
    pub fn forced(
        stencil: &Stencil,
        Flow { excess, u }: Flow<V>,
        inertia: V,
        g: [V; 3],
        share: [V; 2],
        scale: Option<[V; 2]>,
    ) -> Self {
        let w = stencil.axis_weight;
        let mut p = scaled(g, inertia * (share[0] * (9.0 * w)));
        let mut r = scaled(g, inertia * (share[1] * (3.0 * w)));
        let mut constant = sum_start();
        if let Some([even, odd]) = scale {
            p = plus_scaled(p, u, inertia * (even * (4.5 * w)));
            r = plus_scaled(r, u, inertia * (odd * (3.0 * w)));
            constant = excess * (even * w);
        }
        // The terms in u carry no mass, which fixes the constant.
        let constant = constant.add_scaled(dot(stencil.dims, u, p), -1.0 / 3.0);
        Self { constant, terms: Terms::Vectors([p, r]) }
    }

    /// The parts of population `i` that are even and odd in c_i. The weight goes in first, so that
    /// directions of equal weight share those products.
    #[inline(always)]
    pub fn parts(self, stencil: &Stencil, i: usize, u: [V; 3]) -> [V; 2] {
        let w = V::splat(stencil.w[i] / stencil.axis_weight);
        if stencil.opposite[i] == i {
            return [self.constant * w, sum_start()];
        }
        let terms = match self.terms {
            Terms::AlongVelocity([p, r]) => Terms::AlongVelocity([p * w, r * w]),
            Terms::Vectors([p, r]) => Terms::Vectors([scaled(p, w), scaled(r, w)]),
        };
        Self { constant: self.constant * w, terms }.polynomial(stencil, i, u)
    }

    /// The same without a weight.
    #[inline(always)]
    pub(super) fn polynomial(self, stencil: &Stencil, i: usize, u: [V; 3]) -> [V; 2] {
        let cu = stencil.project(i, u);
        let [cp, cr] = match self.terms {
            Terms::AlongVelocity([p, r]) => [p * cu, r * cu],
            Terms::Vectors([p, r]) => [stencil.project(i, p), stencil.project(i, r)],
        };
        [cu.mul_add(cp, self.constant), cr]
    }
}

#[inline(always)]
fn plus_scaled<V: Lanes>([x, y, z]: [V; 3], term: [V; 3], factor: V) -> [V; 3] {
    [term[0].mul_add(factor, x), term[1].mul_add(factor, y), term[2].mul_add(factor, z)]
}
