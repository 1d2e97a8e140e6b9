//! Sums over the fluid, and loads.

use super::vorticity::Velocities;
use crate::Result;
use crate::body::{LinkLoad, Load, Shares, loads};
use crate::lattice::{CS2, Flow};
use crate::simulation::{Core, Simulation};
use crate::sort::sort_by_number;
use crate::vector::{Vector, dot, lift, lower};

/// The state of the fluid at one place.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fluid<const D: usize> {
    /// Where.
    pub position: [f64; D],
    /// ρ.
    pub density: f64,
    /// The pressure above ambient, cs² (ρ − 1).
    pub pressure: f64,
    /// u, with half a step of any body force.
    pub velocity: [f64; D],
}

impl<const D: usize> Fluid<D> {
    pub(super) fn new(position: Vector, Flow { delta_rho, u }: Flow<f64>) -> Self {
        Self {
            position: lower(position),
            density: 1.0 + delta_rho,
            pressure: CS2 * delta_rho,
            velocity: lower(u),
        }
    }
}

impl<const D: usize> Simulation<D> {
    /// Adds up `term` over the fluid nodes, in parallel and without copying a field. The result
    /// does not depend on the threads or the ranks. Like the fields, it also reads a failed run.
    ///
    /// ```
    /// # use elibb::prelude::*;
    /// # let builder = Simulation::builder(D2Q9, [10, 10]).collision(Bgk::with_tau(1.0));
    /// let flow = builder.initial_velocity(|_| [0.1, 0.0]).build()?;
    /// let [energy] = flow.sum(|Fluid { velocity: [u, v], .. }| [0.5 * (u * u + v * v)]);
    /// assert!((energy - 0.5).abs() < 1e-12);
    /// # Ok::<(), elibb::Error>(())
    /// ```
    pub fn sum<const N: usize>(&self, term: impl Fn(Fluid<D>) -> [f64; N] + Sync) -> [f64; N] {
        let (engine, _watch) = (&self.core.engine, self.core.failure.watch());
        let rows = engine.map_rows(|reader, row| {
            let (mut sums, [_, y, z]) = ([0.0; N], engine.domain().node(row, 0));
            reader.each_flow(row, |x, flow| {
                let terms = term(Fluid::new(engine.grid().position([x, y, z]), flow));
                sums = std::array::from_fn(|k| sums[k] + terms[k]);
            });
            sums
        });
        engine.comm().total(rows)
    }

    /// The mean of ρ over the fluid nodes.
    ///
    /// # Errors
    /// If the run has failed.
    pub fn mean_density(&self) -> Result<f64> {
        self.core.check_sound()?;
        let [pressure, nodes] = self.sum(|fluid| [fluid.pressure, 1.0]);
        Ok(1.0 + pressure / CS2 / nodes)
    }

    /// The mean velocity over the whole box, with solid nodes at zero, as in Darcy's law.
    ///
    /// # Errors
    /// If the run has failed.
    pub fn superficial_velocity(&self) -> Result<[f64; D]> {
        self.core.check_sound()?;
        let nodes = self.size().iter().product::<usize>() as f64;
        Ok(self.sum(|fluid| fluid.velocity).map(|sum| sum / nodes))
    }

    /// Σ ρu²/2 over the fluid nodes, with ρ = 1 under an incompressible equilibrium.
    ///
    /// # Errors
    /// If the run has failed.
    pub fn kinetic_energy(&self) -> Result<f64> {
        self.core.check_sound()?;
        let physics = self.core.engine.physics();
        let [twice] = self.sum(|Fluid { density, velocity, .. }| {
            [physics.momentum_density(density) * dot(lift(velocity), lift(velocity))]
        });
        Ok(0.5 * twice)
    }

    /// Σ ω²/2 over the fluid nodes, for the [`vorticity`](Self::vorticity) ω. In a periodic box whose flow
    /// is resolved, the kinetic energy falls at 2ν times this.
    ///
    /// # Errors
    /// If the run has failed.
    pub fn enstrophy(&self) -> Result<f64> {
        self.core.check_sound().map(|()| self.core.enstrophy())
    }

    /// The number of nodes that no solid covers.
    pub fn fluid_node_count(&self) -> usize {
        self.core.engine.domain().fluid_node_count(self.core.engine.comm())
    }

    /// The force and torque on the wall, body or face of this name, in the last step. A
    /// [`Face`](crate::geometry::Face) serves as its own name.
    ///
    /// # Errors
    /// If nothing has this name, or the run has failed.
    pub fn load(&self, name: impl AsRef<str>) -> Result<Load<D>> {
        self.core.check_sound()?;
        Ok(self.core.load(self.core.wall_index(name.as_ref())?).cast())
    }

    /// The force on each link that the wall, body or face of this name cuts. They add up to the
    /// [gauge](Load::gauge) force, but for any lubrication.
    ///
    /// # Errors
    /// If nothing has this name, or the run has failed.
    pub fn link_loads(&self, name: impl AsRef<str>) -> Result<Vec<LinkLoad<D>>> {
        self.core.check_sound()?;
        let cast = |LinkLoad { position, c, q, force }| LinkLoad {
            position: lower(position),
            c: lower(c),
            q,
            force: lower(force),
        };
        Ok(self
            .core
            .link_loads(self.core.wall_index(name.as_ref())?)
            .into_iter()
            .map(cast)
            .collect())
    }

    /// The number of links that walls, bodies and faces cut.
    pub fn cut_link_count(&self) -> usize {
        self.core.engine.domain().link_count(self.core.engine.comm())
    }
}

impl Core {
    fn enstrophy(&self) -> f64 {
        let (engine, _watch) = (&self.engine, self.failure.watch());
        let velocities = Velocities::new(self);
        let rows = engine.map_rows(|_, row| {
            let curls = engine.domain().fluid(row).flatten().map(|x| velocities.curl(self, row, x));
            [curls.map(|curl| 0.5 * dot(curl, curl)).sum()]
        });
        engine.comm().total(rows)[0]
    }

    pub(crate) fn load(&self, wall: usize) -> Load<3> {
        let _watch = self.failure.watch();
        self.engine
            .workers()
            .enter(|| loads(&self.engine, wall..wall + 1, &self.engine.domain().rows_near(wall))[0])
            .with_near(self.bodies.near_load(wall))
    }

    pub(super) fn link_loads(&self, wall: usize) -> Vec<LinkLoad<3>> {
        let (engine, mut found, _watch) = (&self.engine, Vec::new(), self.failure.watch());
        let (mut finder, mut shares) = (Shares::new(engine, wall..wall + 1), Vec::new());
        for row in engine.domain().rows_near(wall) {
            let order = engine.grid().index(engine.domain().node(row, 0)) as f64;
            finder.collect(row, &mut shares);
            shares.drain(..).for_each(|share| {
                let LinkLoad { position, c, q, force } = share.load(&engine.domain().walls()[wall]);
                let record = [position, c.map(f64::from), force, [q, order, 0.0]];
                found.push(std::array::from_fn::<_, 11, _>(|k| record[k / 3][k % 3]));
            });
        }
        let mut found = engine.comm().pool(found);
        sort_by_number(&mut found, |it| it[10]);
        let link = |record: [f64; 11]| {
            let [position, c, force] =
                [0, 3, 6].map(|at| [record[at], record[at + 1], record[at + 2]]);
            LinkLoad { position, c: c.map(|c| c as i32), q: record[9], force }
        };
        found.into_iter().map(link).collect()
    }
}
