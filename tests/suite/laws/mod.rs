//! Physical laws, each tried on seeded random set-ups.

mod blockage;
mod causes;
mod costs;
mod loads;
mod mass;
mod outlets;
mod steady;

use std::any::Any;
use std::array::from_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};

use elibb::prelude::*;
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

use crate::support::seeded;

const WALLS: [Scheme; 5] =
    [Scheme::ElibbFq, Scheme::Halfway, Scheme::Bfl, Scheme::ElibbF, Scheme::Tao];

/// One trial of a law.
struct Trial<'a> {
    dice: &'a mut TestRunner,
    single: bool,
    wall: Scheme,
}

impl Trial<'_> {
    fn draw(&mut self, range: std::ops::Range<f64>) -> f64 {
        self.pick(range)
    }

    fn pick<S: Strategy>(&mut self, strategy: S) -> S::Value {
        let value = strategy.new_tree(self.dice).unwrap().current();
        print!("{:.12} ", format!("{value:?}"));
        value
    }

    /// A point within half a cell of this one.
    fn near<const D: usize>(&mut self, point: [f64; 3]) -> [f64; D] {
        from_fn(|axis| point[axis] + self.draw(-0.5..0.5))
    }

    /// The one of two values that suits the precision.
    fn by_precision<T>(&self, double: T, single: T) -> T {
        if self.single { single } else { double }
    }

    fn model<const D: usize>(&self, tau: f64) -> Model<D> {
        let trt = Trt::with_tau(tau);
        let model: Box<dyn Any> = match (D, self.single) {
            (2, false) => Box::new(Model::new(D2Q9, trt)),
            (2, true) => Box::new(Model::compose::<f32, _, _>(D2Q9, SecondOrder, trt)),
            (_, false) => Box::new(Model::new(D3Q19, trt)),
            (_, true) => Box::new(Model::compose::<f32, _, _>(D3Q19, SecondOrder, trt)),
        };
        *model.downcast().unwrap()
    }

    fn builder<const D: usize>(&self, tau: f64, size: [usize; 3]) -> Builder<Model<D>, D> {
        self.model(tau).builder(from_fn(|axis| size[axis])).threads(1)
    }
}

/// Tries a law so many times in the plane and in space. The precisions and the walls take turns.
fn holds(counts: [usize; 2], laws: [fn(&mut Trial<'_>); 2]) {
    let (mut dice, mut failures) = (TestRunner::new(seeded(1)), 0);
    let trials = (0..2).flat_map(|space| std::iter::repeat_n(space, counts[space]));
    for (k, space) in trials.enumerate() {
        let mut trial = Trial { dice: &mut dice, single: k % 2 == 1, wall: WALLS[k % WALLS.len()] };
        print!("\n{}D, {}, {}: ", space + 2, trial.by_precision("f64", "f32"), trial.wall);
        failures +=
            usize::from(catch_unwind(AssertUnwindSafe(|| laws[space](&mut trial))).is_err());
    }
    assert_eq!(failures, 0);
}

fn xy<const D: usize>(x: f64, y: f64) -> [f64; D] {
    from_fn(|axis| [x, y, 0.0][axis])
}

fn either<const D: usize>(plane: impl Shape<2>, space: impl Shape<3>) -> Compound<D> {
    let shape: Box<dyn Any> = match D {
        2 => Box::new(plane.into_compound()),
        _ => Box::new(space.into_compound()),
    };
    *shape.downcast().unwrap()
}

/// A plane shape, drawn out along z in space.
fn prism<const D: usize>(section: impl Shape<2> + Clone) -> Compound<D> {
    either(section.clone(), Compound::extrusion(section))
}

/// The velocity of a surface that turns about the z axis through `centre`.
fn turning<const D: usize>(centre: [f64; D], spin: f64) -> impl Fn([f64; D]) -> [f64; D] {
    move |point| xy(spin * (centre[1] - point[1]), spin * (point[0] - centre[0]))
}

/// All warnings in one text, but for a wall's fallback in narrow gaps.
fn complaints<const D: usize>(flow: &Simulation<D>) -> String {
    let grave = flow.warnings().iter().filter(|it| !matches!(it, Warning::NarrowGap { .. }));
    grave.map(|warning| format!("{warning}\n")).collect()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, margin: f64) {
    assert!((found - expected).abs() <= margin, "{found:e} is not {expected:e} ± {margin:e}");
}
