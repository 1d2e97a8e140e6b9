//! The resistance of a thin film between two smooth surfaces, less the part that the lattice gives.
//!
//! The leading terms of Reynolds' equation, for any curvatures: Cox, Int. J. Multiphase Flow 1, 343 (1974). Those of
//! sliding are cut off as by Nguyen and Ladd, Phys. Rev. E 66, 046708 (2002).

use std::f64::consts::{PI, SQRT_2};

use super::shortfall::Film;
use crate::vector::{scale, sub};

/// The gap, in cells, below which the lattice resists sliding too little.
const SLIDE_RANGE: f64 = 0.5;

/// Over the viscosity, the force for each unit of three rates.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Resistance {
    /// At which the gap opens.
    pub squeeze: f64,
    /// At which the surfaces slide over each other.
    pub slip: f64,
    /// At which they draw fluid through the gap, as a spin.
    pub pump: f64,
}

impl Resistance {
    pub fn of(dims: usize, film: Film) -> Self {
        let Film { width, curvatures: [first, second], .. } = film;
        let beyond = |law: fn(f64) -> f64| (law(width) - law(SLIDE_RANGE)).max(0.0);
        let radius = film.radius(dims);
        let (squeeze, slip, pump);
        if dims == 2 {
            squeeze = 3.0 * PI * SQRT_2 * (radius / width).powf(1.5);
            slip = PI * SQRT_2 * radius.sqrt() * beyond(|width| 1.0 / width.sqrt());
            pump = 4.0 * radius * radius * slip;
        } else {
            squeeze = 12.0 * PI * radius / ((first + second) * width);
            slip = 2.0 * PI * radius * beyond(|width| -width.ln());
            pump = 2.4 * radius * radius * slip;
        }
        Self { squeeze: squeeze * film.shortfall(dims), slip, pump }
    }

    /// At a free-slip face, a body meets its mirror image, which slides along with it.
    pub fn at_mirror(dims: usize, film: Film) -> Self {
        let doubled = Film {
            width: 2.0 * film.width,
            curvatures: film.curvatures.map(|curvature| 2.0 * curvature),
            middle: sub(film.middle, scale(film.normal, 0.5 * film.width)),
            floor_share: 0.5,
            ..film
        };
        Self { squeeze: 2.0 * Self::of(dims, doubled).squeeze, ..Self::default() }
    }
}
