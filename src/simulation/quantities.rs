//! The fields that a simulation gives.

use std::array::from_fn;
use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::field::Outline;
use super::{Core, Field, Simulation};
use crate::geometry::vector::lower;
use crate::lattice::CS2;

/// What can be read at each node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Density,
    Pressure,
    Velocity,
    Stress,
}

impl Quantity {
    /// The numbers at each node. Vectors and tensors are those of three dimensions.
    pub fn width(self) -> usize {
        match self {
            Self::Density | Self::Pressure => 1,
            Self::Velocity => 3,
            Self::Stress => 9,
        }
    }
}

impl<const D: usize> Simulation<D> {
    /// The density ρ.
    pub fn density(&self) -> Field<f64, D> {
        self.field(Quantity::Density, |value| value[0])
    }

    /// The pressure above ambient, cs² (ρ − 1).
    pub fn pressure(&self) -> Field<f64, D> {
        self.field(Quantity::Pressure, |value| value[0])
    }

    /// The velocity, with half a step of any body force.
    pub fn velocity(&self) -> Field<[f64; D], D> {
        self.field(Quantity::Velocity, |value| from_fn(|axis| value[axis]))
    }

    /// The viscous stress μ (∇u + ∇uᵀ), from each node's own populations.
    pub fn stress(&self) -> Field<[[f64; D]; D], D> {
        self.field(Quantity::Stress, |value| from_fn(|a| from_fn(|b| value[3 * a + b])))
    }

    pub(super) fn field<T>(&self, quantity: Quantity, pick: impl Fn(&[f64]) -> T) -> Field<T, D> {
        let values = self.core.whole_field(quantity);
        Field {
            values: values.chunks_exact(quantity.width()).map(pick).collect(),
            outline: Arc::new(self.outline()),
        }
    }

    fn outline(&self) -> Outline<D> {
        let (engine, mut walls) = (&self.core.engine, BTreeMap::new());
        let (nx, mut solid) = (engine.grid.size[0], Vec::new());
        for (row, cuts) in engine.cuts.iter().enumerate() {
            solid.extend((0..nx).map(|x| cuts.solid.contains(x)));
            for cut in &cuts.cuts {
                let step = engine.stencil().steps[usize::from(cut.outgoing)];
                let mut axes = (0..D).filter(|&axis| step[axis] != 0);
                let (Some(axis), None) = (axes.next(), axes.next()) else { continue };
                let mut node = lower(engine.node(row, cut.x as usize));
                if step[axis] > 0 {
                    walls.insert((node, axis), cut.q);
                } else if node[axis] > 0 {
                    node[axis] -= 1;
                    walls.entry((node, axis)).or_insert(1.0 - cut.q);
                }
            }
        }
        Outline { size: self.size(), solid, walls }
    }
}

impl Core {
    fn whole_field(&self, quantity: Quantity) -> Vec<f64> {
        let row_length = quantity.width() * self.engine.grid.size[0];
        let mut values = vec![0.0; row_length * self.engine.cuts.len()];
        let rows = values.par_chunks_mut(row_length).enumerate();
        self.engine.workers.enter(|| {
            rows.for_each_init(Vec::new, |buffer, (row, values)| {
                self.read_row(quantity, row, buffer, values)
            });
        });
        values
    }

    /// Fills `values` for every node of a row.
    pub(crate) fn read_row(
        &self,
        quantity: Quantity,
        row: usize,
        buffer: &mut Vec<f64>,
        values: &mut [f64],
    ) {
        values.fill(if quantity == Quantity::Density { 1.0 } else { 0.0 });
        match quantity {
            Quantity::Density => self.each_flow(row, buffer, |x, flow| values[x] += flow.excess),
            Quantity::Pressure => {
                self.each_flow(row, buffer, |x, flow| values[x] = CS2 * flow.excess)
            }
            Quantity::Velocity => {
                self.each_flow(row, buffer, |x, flow| values[3 * x..][..3].copy_from_slice(&flow.u))
            }
            Quantity::Stress => self.read_stress(row, buffer, values),
        }
    }

    /// The stress is minus the mean of the non-equilibrium flux before and after collision. That
    /// holds for any operator, with any rates and any force.
    fn read_stress(&self, row: usize, before: &mut Vec<f64>, values: &mut [f64]) {
        let (engine, statics) = (&self.engine, &self.engine.physics.statics);
        let q = statics.stencil.q;
        for fluid in engine.cuts[row].solid.gaps(0..engine.grid.size[0]) {
            before.clear();
            engine.read(row, fluid.clone(), before);
            let mut after = before.clone();
            engine.collide(&mut after, fluid.clone().map(|x| engine.acceleration(row, x)));
            for (x, (before, after)) in fluid.zip(before.chunks_exact(q).zip(after.chunks_exact(q)))
            {
                let flow = statics.flow(before, engine.acceleration(row, x));
                let flux = statics.non_equilibrium_flux(|i| 0.5 * (before[i] + after[i]), flow);
                values[9 * x..][..9]
                    .iter_mut()
                    .zip(flux.as_flattened())
                    .for_each(|(stress, flux)| *stress = 0.0 - flux);
            }
        }
    }
}
