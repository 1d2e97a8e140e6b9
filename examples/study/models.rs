//! From flags to a compiled kernel and a wall rule.

use elibb::cases::Method;
use elibb::lattice::{Equilibrium, SupportsOrder};
use elibb::prelude::*;
use elibb::simd::Precision;
use indicatif::{ProgressBar, ProgressStyle};

use crate::flags::{CollisionName, LatticeName, PrecisionName, Shared};

/// A method in the dimensions of the chosen lattice.
pub enum AnyMethod {
    Plane(Method<2>),
    Space(Method<3>),
}

pub fn method(flags: &Shared, lattice: LatticeName, tau: f64, bar: &ProgressBar) -> AnyMethod {
    match lattice {
        LatticeName::D2q9 => {
            AnyMethod::Plane(with_walls(model(flags, D2Q9, SecondOrder, tau), flags, bar))
        }
        LatticeName::D3q19 => {
            AnyMethod::Space(with_walls(model(flags, D3Q19, SecondOrder, tau), flags, bar))
        }
        LatticeName::D3q27 => {
            AnyMethod::Space(with_walls(model(flags, D3Q27, SecondOrder, tau), flags, bar))
        }
    }
}

fn model<L, const D: usize, const Q: usize>(
    flags: &Shared,
    lattice: L,
    equilibrium: impl Equilibrium<L>,
    tau: f64,
) -> Model<D>
where
    L: Lattice<D, Q> + SupportsOrder<U4>,
{
    match flags.precision {
        PrecisionName::F64 => compose::<f64, L, D, Q>(flags.collision, lattice, equilibrium, tau),
        PrecisionName::F32 => compose::<f32, L, D, Q>(flags.collision, lattice, equilibrium, tau),
    }
}

fn compose<P: Precision, L, const D: usize, const Q: usize>(
    collision: CollisionName,
    lattice: L,
    equilibrium: impl Equilibrium<L>,
    tau: f64,
) -> Model<D>
where
    L: Lattice<D, Q> + SupportsOrder<U4>,
{
    match collision {
        CollisionName::Trt => Model::compose::<P, L, Q>(lattice, equilibrium, Trt::with_tau(tau)),
        CollisionName::Bgk => Model::compose::<P, L, Q>(lattice, equilibrium, Bgk::with_tau(tau)),
        CollisionName::Mrt => Model::compose::<P, L, Q>(lattice, equilibrium, Mrt::with_tau(tau)),
        CollisionName::Regularized => {
            Model::compose::<P, L, Q>(lattice, equilibrium, Regularized::with_tau(tau))
        }
        CollisionName::Recursive => {
            Model::compose::<P, L, Q>(lattice, equilibrium, Recursive::with_tau(tau))
        }
    }
}

fn with_walls<const D: usize>(model: Model<D>, flags: &Shared, bar: &ProgressBar) -> Method<D> {
    let wall = flags.wall.with_estimate(flags.neq).with_correction(flags.correction);
    let bar = bar.clone();
    let method = Method::new(model, wall).progress(move |done, total| {
        if let Some(total) = total.filter(|&total| bar.length() != Some(total)) {
            bar.set_style(ProgressStyle::default_bar());
            bar.set_length(total);
        }
        bar.set_position(done);
    });
    match flags.threads {
        Some(threads) => method.threads(threads),
        None => method,
    }
}

/// Counts steps on standard error, if that is a terminal.
pub fn progress_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} step {pos}");
    ProgressBar::no_length().with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
}
