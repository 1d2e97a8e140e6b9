use std::array::from_fn;

use super::Method;
use crate::error::require;
use crate::geometry::{Compound, Shape};
use crate::simulation::Kind;
use crate::{Error, Result, Simulation};

const SPEED: f64 = 0.05;

/// Any bounded shape, in its own units, in a stream of 0.05 along x between free-slip walls.
#[derive(Clone, Debug)]
pub struct Tunnel<const D: usize> {
    shape: Compound<D>,
    cells: usize,
    shell: bool,
    steps: Option<u64>,
}

/// What [`Tunnel::run`] measures.
#[derive(Debug)]
#[non_exhaustive]
pub struct TunnelReport<const D: usize> {
    /// The links that the shape cuts.
    pub links: usize,
    /// The volume of the solid nodes, in the shape's own units.
    pub volume: f64,
    /// The force on the shape, in lattice units.
    pub force: [f64; D],
    /// The flow at the end. Its wall is `"shape"`.
    pub flow: Simulation<D>,
}

impl<const D: usize> Tunnel<D> {
    /// With so many `cells` along the shape's longest side.
    pub fn new(shape: impl Shape<D>, cells: usize) -> Self {
        Self { shape: shape.into_compound(), cells, shell: false, steps: None }
    }

    /// Makes the shape a shell, or a solid as it is by default.
    #[must_use]
    pub fn shell(self, shell: bool) -> Self {
        Self { shell, ..self }
    }

    /// Sets the length of the run. By default the stream passes through the tunnel twice.
    #[must_use]
    pub fn steps(self, steps: u64) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// Runs it.
    ///
    /// # Errors
    /// If the shape is not bounded, the tunnel does not fit in memory, or the flow diverges.
    pub fn run(&self, method: &Method<D>) -> Result<TunnelReport<D>> {
        let ([min, max], cells) = (self.shape.bounds(), self.cells as f64);
        require(self.cells >= 2, "the size", cells, "at least 2")?;
        let factor = cells / (0..D).map(|axis| max[axis] - min[axis]).fold(0.0, f64::max);
        if !factor.is_normal() {
            return Err(Error::setup("the shape has no finite size", "give it bounds"));
        }
        let extent = |axis: usize| ((max[axis] - min[axis]) * factor - 1e-9).ceil().max(1.0);
        let before = |axis: usize| (cells * if axis == 0 { 0.5 } else { 0.25 }).ceil() + 1.0;
        let size = from_fn(|a| {
            if a < D {
                (extent(a) + before(a) * if a == 0 { 3.0 } else { 2.0 }) as usize
            } else {
                1
            }
        });
        let shift = from_fn(|a| before(a) + 0.5 * (extent(a) - (min[a] + max[a]) * factor));
        let (placed, kind) = (
            self.shape.clone().scaled(factor).translated(shift),
            if self.shell { Kind::Shell } else { Kind::Solid },
        );

        let mut flow = method.tunnel(size, SPEED, kind, ("shape", placed.into())).build()?;
        method.run(&mut flow, self.steps.unwrap_or((2.0 * size[0] as f64 / SPEED) as u64))?;
        let engine = &flow.core.engine;
        let census = engine.domain().census(engine.comm());
        Ok(TunnelReport {
            links: census.last().map_or(0, |census| census.links()),
            volume: (size.iter().product::<usize>() - flow.fluid_node_count()) as f64
                / factor.powi(D as i32),
            force: flow.load("shape")?.force,
            flow,
        })
    }
}
