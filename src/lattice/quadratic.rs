//! The form that the second-order equilibrium and Guo's source share.

use super::Stencil;
use crate::simd::{Lanes, sum_start};

/// The flow of a node in terms of j = ρu. Most work on j need not wait for the division by ρ.
#[derive(Clone, Copy, Debug)]
pub struct Momentum<V> {
    /// ρ − 1.
    pub delta_rho: V,
    /// The density that multiplies velocities, and its inverse.
    pub momentum_density: V,
    pub volume: V,
    pub j: [V; 3],
    /// j·g, the power of the body force.
    pub power: V,
}

/// w_i (constant + p (c_i·j)² + r c_i·j + (c_i·a)(c_i·j) + ρ c_i·b).
///
/// A collision combines the coefficients before it visits the directions. They hold the weight of
/// the axes, so those directions need no product of their own.
#[derive(Clone, Copy, Debug)]
pub struct Quadratic<V> {
    constant: V,
    j: [V; 3],
    /// p and r, from the equilibrium.
    flow: Option<[V; 2]>,
    source: Option<Source<V>>,
}

/// Under a uniform force, c_i·a and c_i·b are constants.
#[derive(Clone, Copy, Debug)]
struct Source<V> {
    a: [V; 3],
    b: [V; 3],
    momentum_density: V,
    axes: usize,
}

/// An acceleration, whose components are zero beyond so many `axes`.
#[derive(Clone, Copy, Debug)]
pub struct Pull<V> {
    pub g: [V; 3],
    pub axes: usize,
}

#[inline(always)]
fn scaled<V: Lanes>(vector: [V; 3], factor: V) -> [V; 3] {
    [vector[0] * factor, vector[1] * factor, vector[2] * factor]
}

/// The scalar product over the first `axes` components.
#[inline(always)]
pub fn dot<V: Lanes>(axes: usize, a: [V; 3], b: [V; 3]) -> V {
    let line = a[0] * b[0];
    let plane = a[1].mul_add(b[1], line);
    match axes {
        1 => line,
        2 => plane,
        _ => a[2].mul_add(b[2], plane),
    }
}

impl<V: Lanes> Quadratic<V> {
    /// `scale` times the equilibrium up to the second order, plus a share of Guo's source for an
    /// acceleration. Each factor is given for the even and for the odd part.
    #[inline(always)]
    pub fn new(
        stencil: &Stencil,
        Momentum { delta_rho, momentum_density, volume, j, power }: Momentum<V>,
        scale: Option<[V; 2]>,
        force: Option<([V; 2], Pull<V>)>,
    ) -> Self {
        let (dims, w) = (stencil.dims, stencil.axis_weight);
        let (mut mass, mut source) = (sum_start(), None);
        if let Some([even, _]) = scale {
            mass = delta_rho * (even * w);
        }
        if let Some(([even, odd], Pull { g, axes })) = force {
            let (a, b) = (scaled(g, even * (9.0 * w)), scaled(g, odd * (3.0 * w)));
            source = Some(Source { a, b, momentum_density, axes });
            mass = power.mul_add(even * (-3.0 * w), mass);
        }
        let Some([even, odd]) = scale else {
            return Self { constant: mass, j, flow: None, source };
        };
        let factors = [volume * (even * (4.5 * w)), odd * (3.0 * w)];
        Self { source, ..Self::equilibrium(dims, j, mass, factors) }
    }

    /// With these p and r, and so much `mass`.
    #[inline(always)]
    pub(super) fn equilibrium(dims: usize, j: [V; 3], mass: V, [p, r]: [V; 2]) -> Self {
        let constant = (dot(dims, j, j) * (-1.0 / 3.0)).mul_add(p, mass);
        Self { constant, j, flow: Some([p, r]), source: None }
    }

    /// The parts of population `i` that are even and odd in c_i. The weight goes in first, so that
    /// directions of equal weight share those products.
    #[inline(always)]
    pub fn parts(self, stencil: &Stencil, i: usize) -> [V; 2] {
        let w = V::splat(stencil.w[i] / stencil.axis_weight);
        let constant = self.constant * w;
        if stencil.opposite[i] == i {
            return [constant, sum_start()];
        }
        let (mut flow, mut source) = (None, None);
        if let Some([p, r]) = self.flow {
            flow = Some([p * w, r * w]);
        }
        if let Some(Source { a, b, momentum_density, axes }) = self.source
            && (axes > 1 || stencil.c[i][0] != 0.0)
        {
            let (a, b) = (scaled(a, w), scaled(b, w));
            source = Some([
                stencil.project_on(axes, i, a),
                stencil.project_on(axes, i, b),
                momentum_density,
            ]);
        }
        polynomial(constant, stencil.project(i, self.j), flow, source)
    }

    /// The equilibrium's parts without a weight, for the direction `c`.
    #[inline(always)]
    pub(super) fn along(self, c: [V; 3]) -> [V; 2] {
        polynomial(self.constant, dot(3, c, self.j), self.flow, None)
    }
}

/// The even and the odd terms, from c·j, [p, r] and [c·a, c·b, ρ].
#[inline(always)]
fn polynomial<V: Lanes>(
    constant: V,
    cj: V,
    flow: Option<[V; 2]>,
    source: Option<[V; 3]>,
) -> [V; 2] {
    match (flow, source) {
        (None, None) => [constant, sum_start()],
        (Some([p, r]), None) => [(cj * cj).mul_add(p, constant), r * cj],
        (None, Some([ca, cb, momentum_density])) => {
            [cj.mul_add(ca, constant), momentum_density * cb]
        }
        (Some([p, r]), Some([ca, cb, momentum_density])) => {
            [cj.mul_add(cj.mul_add(p, ca), constant), momentum_density.mul_add(cb, r * cj)]
        }
    }
}
