//! The flow between the nodes.

use std::array::from_fn;
use std::collections::BTreeSet;

use super::Fluid;
use crate::algebra::solve;
use crate::error::require_finite;
use crate::geometry::Obstacle;
use crate::lattice::Flow;
use crate::simulation::{Core, Simulation};
use crate::vector::{Vector, add, dot, lift, norm, scale, sub};
use crate::{Error, Result};

/// How far a fit reaches. It takes three layers of nodes to extrapolate a parabola to a wall.
const REACH: f64 = 3.2;
/// Of a quadratic in three variables.
const TERMS: usize = 10;

impl<const D: usize> Simulation<D> {
    /// The fluid at any point, on a wall too.
    ///
    /// In the open it interpolates linearly. Next to a wall it fits a quadratic to the nodes on the
    /// point's side and to the wall's own velocity.
    ///
    /// # Errors
    /// If the point is inside a solid, or beyond a face that is not periodic.
    pub fn probe(&self, point: [f64; D]) -> Result<Fluid<D>> {
        self.core.check_sound()?;
        let _watch = self.core.failure.watch();
        self.core.probe(lift(point)).map(|flow| Fluid::new(lift(point), flow))
    }
}

/// A node near a probe.
struct Neighbour {
    node: [usize; 3],
    /// From the probe to the node.
    offset: Vector,
}

/// The normal equations of a least-squares fit: the products of the terms, and then their
/// projections on each of `N` values.
struct Fit<const N: usize>(Vec<(usize, f64)>);

impl<const N: usize> Fit<N> {
    fn include(&mut self, offset: Vector, values: [f64; N]) {
        let ([x, y, z], square) = (offset, dot(offset, offset));
        let weight = (1.0 - square / (REACH * REACH)).max(0.0).powi(2) / (0.05 + square);
        let terms = [1.0, x, y, z, x * x, y * y, z * z, x * y, x * z, y * z];
        let factors = terms.into_iter().chain(values);
        self.0.extend(
            factors.flat_map(|factor| terms.map(|term| weight * factor * term)).enumerate(),
        );
    }

    /// The fitted values at the probe.
    fn at_origin(self, core: &Core) -> [f64; N] {
        let sums = core.engine.comm().totals(TERMS * (TERMS + N), self.0);
        let (products, projections) = sums.as_chunks::<TERMS>().0.split_at(TERMS);
        // Where too few nodes fix a term, as in a narrow gap, this keeps it small.
        let ridge = |k: usize| products[0][0] * [0.0, 1e-9, 1e-6][k.div_ceil(3).min(2)];
        let matrix = from_fn(|i| from_fn(|j| products[i][j] + if i == j { ridge(i) } else { 0.0 }));
        from_fn(|k| solve(matrix, projections[k])[0])
    }
}

impl Core {
    fn probe(&self, given: Vector) -> Result<Flow<f64>> {
        let (engine, grid) = (&self.engine, self.engine.grid());
        require_finite("the probe's position", &given)?;
        let point = grid.wrapped(given);
        let obstacles = self.obstacles_near(point);
        let refusal = |place: &str| {
            let problem = format!("the point {:?} lies {place}", &given[..grid.dims]);
            Err(Error::setup(problem, "probe a point in the fluid, given in cells"))
        };
        if self.vessel.is_some() && !grid.bounds().is_near(given, 1e-9) {
            // Its box is periodic only because nothing reaches the faces.
            let problem = format!("the point {given:?} lies outside the lumen's box");
            return Err(Error::setup(
                problem,
                "take a point of the mesh there with `Lumen::to_cells`",
            ));
        } else if !grid.bounds().is_near(point, 1e-9) {
            return refusal("outside the box");
        } else if let Some(solid) = obstacles.iter().find(|obstacle| obstacle.buries(point)) {
            return refusal(&format!("inside \"{}\"", engine.domain().walls()[solid.wall].name()));
        }
        let seen = self.seen_from(point, &obstacles);
        if seen.is_empty() {
            return refusal("in a pocket of fluid too small to hold a node");
        }
        let own = seen
            .iter()
            .filter_map(|neighbour| Some((neighbour, engine.domain().row_of(neighbour.node)?)));

        let mut reader = engine.reader();

        let share = |neighbour: &Neighbour| {
            neighbour.offset.iter().map(|d| (1.0 - d.abs()).max(0.0)).product::<f64>()
        };
        if seen.iter().map(share).sum::<f64>() > 1.0 - 1e-12 {
            let [delta_rho, u @ ..] = engine.comm().total(
                own.filter(|(near, _)| share(near) > 0.0).map(|(near, row)| {
                    let Flow { delta_rho, u: [x, y, z] } = reader.flow(row, near.node[0]);
                    [delta_rho, x, y, z].map(|value| value * share(near))
                }),
            );
            return Ok(Flow { delta_rho, u });
        }

        let (mut density, mut velocity) = (Fit(Vec::new()), Fit(Vec::new()));
        for (&Neighbour { node, offset }, row) in own {
            let flow = reader.flow(row, node[0]);
            density.include(offset, [flow.delta_rho]);
            velocity.include(offset, flow.u);
            for (cut, site, _) in engine.sites(row, node[0]) {
                if engine.domain().wall_of(&cut).sets_velocity() {
                    let to_wall = scale(engine.stencil().c[usize::from(cut.outgoing)], cut.q);
                    velocity.include(add(offset, to_wall), site.wall_velocity);
                }
            }
        }
        Ok(Flow { delta_rho: density.at_origin(self)[0], u: velocity.at_origin(self) })
    }

    /// The fixed shapes and the bodies that may come within reach, across a periodic seam too.
    fn obstacles_near(&self, point: Vector) -> Vec<Obstacle> {
        let (grid, domain) = (self.engine.grid(), self.engine.domain());
        let corner = |code: usize| {
            from_fn(|a| {
                point[a] + if a < grid.dims { REACH * [-1.0, 1.0][code >> a & 1] } else { 0.0 }
            })
        };
        let images = (0..8).map(|code| add(point, sub(grid.wrapped(corner(code)), corner(code))));
        let fixed: BTreeSet<_> =
            images.chain([point]).flat_map(|image| self.obstacle_tree.near(image, REACH)).collect();
        let bodies = self
            .bodies
            .list
            .iter()
            .filter(|body| domain.walls()[body.wall].may_come_near(grid, point, REACH));
        fixed
            .into_iter()
            .map(|k| self.obstacles[k].clone())
            .chain(bodies.map(|body| body.obstacle(grid)))
            .collect()
    }

    /// The fluid nodes within reach that no wall hides.
    fn seen_from(&self, point: Vector, obstacles: &[Obstacle]) -> Vec<Neighbour> {
        let (grid, mut crossings) = (self.engine.grid(), Vec::new());
        let solids = || obstacles.iter().filter(|obstacle| obstacle.solid);
        let near: Vec<_> =
            obstacles.iter().filter(|obstacle| obstacle.region.is_near(point, REACH)).collect();
        let candidates = (0..7_usize.pow(grid.dims as u32)).filter_map(|code| {
            let along =
                |a: usize| point[a].floor() + (code / 7_usize.pow(a as u32) % 7) as f64 - 2.5;
            let unwrapped = from_fn(|a| if a < grid.dims { along(a) } else { 0.0 });
            let (position, offset) = (grid.wrapped(unwrapped), sub(unwrapped, point));
            let is_fluid = norm(offset) < REACH
                && grid.bounds().is_near(position, 0.0)
                && !solids().any(|solid| solid.region.contains(position, true));
            (is_fluid
                && !near.iter().any(|obstacle| obstacle.hides(unwrapped, point, &mut crossings)))
            .then(|| Neighbour { node: position.map(|x| x as usize), offset })
        });
        candidates.collect()
    }
}
