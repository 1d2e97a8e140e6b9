//! The fields that a simulation gives.

use std::array::from_fn;
use std::ops::Range;

use std::sync::Arc;

use super::Field;
use super::field::Outline;
use super::vorticity::Velocities;
use crate::engine::Reader;
use crate::parallel;
use crate::sort::sort_by_key;

use crate::lattice::{CS2, Flow};
use crate::simulation::{Core, Simulation};
use crate::vector::Matrix;

/// What can be read at each node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Observable {
    Density,
    Pressure,
    Velocity,
    Vorticity,
    QCriterion,
    Stress,
    MeanVelocity,
    MeanPressure,
    ReynoldsStress,
    PressureVariance,
}

impl Observable {
    /// The numbers at each node. Vectors and tensors are those of three dimensions.
    pub fn width(self) -> usize {
        match self {
            Self::Density
            | Self::Pressure
            | Self::QCriterion
            | Self::MeanPressure
            | Self::PressureVariance => 1,
            Self::Velocity | Self::Vorticity | Self::MeanVelocity => 3,
            Self::Stress | Self::ReynoldsStress => 9,
        }
    }

    /// The power of a velocity, a pressure or a rate that it is.
    pub fn power(self) -> i32 {
        1 + i32::from(matches!(
            self,
            Self::QCriterion | Self::ReynoldsStress | Self::PressureVariance
        ))
    }
}

/// # Fields
///
/// Each is a copy for the whole box, which on a cluster every rank gets.
impl<const D: usize> Simulation<D> {
    /// The density ρ.
    pub fn density(&self) -> Field<f64, D> {
        self.field(Observable::Density, |value| value[0])
    }

    /// The pressure above ambient, cs² (ρ − 1).
    pub fn pressure(&self) -> Field<f64, D> {
        self.field(Observable::Pressure, |value| value[0])
    }

    /// The velocity, with half a step of any body force.
    pub fn velocity(&self) -> Field<[f64; D], D> {
        self.field(Observable::Velocity, |value| from_fn(|axis| value[axis]))
    }

    /// The curl of the velocity, by differences that use a wall's place and velocity next to it. In two
    /// dimensions it is the third [component](Field::component).
    pub fn vorticity(&self) -> Field<[f64; 3], D> {
        self.field(Observable::Vorticity, |value| from_fn(|axis| value[axis]))
    }

    /// Hunt's Q = (|Ω|² − |S|²)/2, from the same differences. It is positive in the core of a vortex.
    pub fn q_criterion(&self) -> Field<f64, D> {
        self.field(Observable::QCriterion, |value| value[0])
    }

    /// The viscous stress μ (∇u + ∇uᵀ), from each node's own populations.
    pub fn stress(&self) -> Field<[[f64; D]; D], D> {
        self.field(Observable::Stress, |value| from_fn(|a| from_fn(|b| value[3 * a + b])))
    }

    pub(super) fn field<T: Copy + Send>(
        &self,
        observable: Observable,
        pick: impl Fn(&[f64]) -> T + Sync,
    ) -> Field<T, D> {
        let (core, width) = (&self.core, observable.width());
        let values = if core.engine.comm().ranks() == 1 {
            core.own_field(observable, pick)
        } else {
            let (observer, mut reader) = (core.observer(observable), core.engine.reader());
            let length = width * core.engine.grid().size[0];
            let mut own = vec![0.0; length * core.engine.domain().row_count()];
            own.chunks_mut(length)
                .enumerate()
                .for_each(|(row, values)| observer.read(row, &mut reader, values));
            core.join(own, width).chunks_exact(width).map(pick).collect()
        };
        Field { values, outline: Arc::new(self.outline()) }
    }

    fn outline(&self) -> Outline<D> {
        let (engine, size) = (&self.core.engine, self.size());
        let (domain, grid, mut solids, mut crossings) =
            (engine.domain(), engine.grid(), Vec::new(), Vec::new());
        for row in 0..domain.row_count() {
            let first = grid.index(domain.node(row, 0));
            solids.extend(
                domain
                    .cuts(row)
                    .solid()
                    .as_slice()
                    .iter()
                    .map(|xs| [xs.start, xs.end].map(|x| (first + x) as f64)),
            );
            for cut in domain.cuts(row).all().iter() {
                let step = engine.stencil().steps[usize::from(cut.outgoing)];
                let mut axes = (0..D).filter(|&axis| step[axis] != 0);
                let (Some(axis), None) = (axes.next(), axes.next()) else { continue };
                let (mut node, backwards) = (domain.node(row, cut.x as usize), step[axis] < 0);
                if let Some(lower) = node[axis].checked_sub(backwards.into()) {
                    node[axis] = lower;
                    // Seen from both sides, the lower node's view comes first.
                    let order = 2 * (D * grid.index(node) + axis) + usize::from(backwards);
                    crossings.push([order as f64, if backwards { 1.0 - cut.q } else { cut.q }]);
                }
            }
        }
        let mut solid = vec![false; size.iter().product()];
        engine
            .comm()
            .pool(solids)
            .into_iter()
            .for_each(|[start, end]| solid[start as usize..end as usize].fill(true));
        let mut crossings = engine.comm().pool(crossings);
        sort_by_key(&mut crossings, |crossing| crossing[0] as usize);
        let mut walls: Vec<_> =
            crossings.into_iter().map(|[order, at]| (order as usize / 2, at)).collect();
        walls.dedup_by_key(|wall| wall.0);
        Outline { size, solid, walls }
    }
}

/// Reads an observable row by row.
pub(crate) struct Observer<'a> {
    core: &'a Core,
    observable: Observable,
    velocities: Option<Velocities>,
}

impl Observer<'_> {
    /// Fills `values` for every node of a row.
    pub fn read(&self, row: usize, reader: &mut Reader<'_>, values: &mut [f64]) {
        let Self { core, observable, velocities } = self;
        let _watch = core.failure.watch();
        values.fill(if *observable == Observable::Density { 1.0 } else { 0.0 });
        match (observable, velocities) {
            (Observable::QCriterion, Some(velocities)) => {
                for x in core.engine.domain().fluid(row).flatten() {
                    values[x] = velocities.q_criterion(core, row, x);
                }
            }
            (_, Some(velocities)) => {
                for x in core.engine.domain().fluid(row).flatten() {
                    values[3 * x..][..3].copy_from_slice(&velocities.curl(core, row, x));
                }
            }
            (Observable::Stress, _) => core.read_stress(row, reader, values),
            (Observable::Density | Observable::Pressure | Observable::Velocity, _) => reader
                .each_flow(row, |x, flow| match observable {
                    Observable::Density => values[x] += flow.delta_rho,
                    Observable::Pressure => values[x] = CS2 * flow.delta_rho,
                    _ => values[3 * x..][..3].copy_from_slice(&flow.u),
                }),
            _ => core.read_averages(*observable, row, values),
        }
    }
}

impl Core {
    /// All ranks must ask for it together.
    pub(crate) fn observer(&self, observable: Observable) -> Observer<'_> {
        let velocities = matches!(observable, Observable::Vorticity | Observable::QCriterion)
            .then(|| Velocities::new(self));
        Observer { core: self, observable, velocities }
    }

    /// What `pick` makes of the values of each node in this rank's rows.
    fn own_field<T: Copy + Send>(
        &self,
        observable: Observable,
        pick: impl Fn(&[f64]) -> T + Sync,
    ) -> Vec<T> {
        let (observer, length, width) =
            (self.observer(observable), self.engine.grid().size[0], observable.width());
        let mut field = vec![pick(&[0.0; 9][..width]); length * self.engine.domain().row_count()];
        self.engine.workers().enter(|| {
            parallel::spread(parallel::Rows(&mut field, length), 1, |first, rows| {
                let (reader, values) = &mut (self.engine.reader(), vec![0.0; width * length]);
                for (row, picked) in (first..).zip(rows.0.chunks_mut(length)) {
                    observer.read(row, reader, values);
                    picked
                        .iter_mut()
                        .zip(values.chunks_exact(width))
                        .for_each(|(node, values)| *node = pick(values));
                }
            })
        });
        field
    }

    /// The whole box, from each rank's `own` rows with `width` values for each node.
    fn join(&self, own: Vec<f64>, width: usize) -> Vec<f64> {
        let (engine, [nx, ny, nz]) = (&self.engine, self.engine.grid().size);

        let blocks = engine.comm().gather(own);
        let mut rows: Vec<_> = blocks.iter().map(|block| block.chunks_exact(nx * width)).collect();
        let next_row =
            |row| rows[engine.domain().partition().owner([0, row % ny, row / ny])].next();
        (0..ny * nz).filter_map(next_row).flatten().copied().collect()
    }

    fn read_averages(&self, observable: Observable, row: usize, values: &mut [f64]) {
        for (x, tally) in self.averages.iter().flat_map(|averages| averages.nodes(row)) {
            let values = &mut values[observable.width() * x..][..observable.width()];
            match observable {
                Observable::MeanVelocity => values.copy_from_slice(&tally.mean_velocity()),
                Observable::MeanPressure => values[0] = tally.mean_pressure(),
                Observable::PressureVariance => values[0] = tally.pressure_variance(),
                _ => values.copy_from_slice(tally.reynolds_stress().as_flattened()),
            }
        }
    }

    fn read_stress(&self, row: usize, reader: &mut Reader<'_>, values: &mut [f64]) {
        for fluid in self.engine.domain().fluid(row) {
            self.each_stress_in(row, fluid, reader, |x, _, stress| {
                values[9 * x..][..9].copy_from_slice(stress.as_flattened());
            });
        }
    }

    /// The stress is minus the mean of the non-equilibrium flux before and after collision. That
    /// holds for any operator, with any rates and any force.
    pub(super) fn each_stress_in(
        &self,
        row: usize,
        fluid: Range<usize>,
        reader: &mut Reader<'_>,
        mut visit: impl FnMut(usize, Flow<f64>, Matrix),
    ) {
        let (engine, lattice) = (&self.engine, &self.engine.physics().lattice);
        let width = lattice.stencil.directions;
        let before = reader.populations(row, fluid.clone());
        let mut after = before.to_vec();
        engine.collide(&mut after, fluid.clone().map(|x| engine.acceleration(row, x)));
        for (x, (before, after)) in
            fluid.zip(before.chunks_exact(width).zip(after.chunks_exact(width)))
        {
            let flow = lattice.flow(before, engine.acceleration(row, x));
            let flux = lattice.non_equilibrium_flux(|i| 0.5 * (before[i] + after[i]), flow);
            visit(x, flow, flux.map(|row| row.map(|flux| 0.0 - flux)));
        }
    }
}
