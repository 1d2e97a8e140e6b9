//! A step of the fluid with all its bodies: move, cut, refill, sweep, and take the loads.

use super::contact::{self, Barriers, Other, Scene};
use super::fresh::{self, Fresh};
use super::recut::{Change, Side, Track, recut};
use super::{Rigid, loads};
use crate::engine::{Acceleration, Domain, Engine};
use crate::geometry::vector::{Vector, add, scale};
use crate::geometry::{Obstacle, RowCuts};
use crate::{Error, Result};

/// What acts on every body.
#[derive(Clone)]
pub(crate) struct Forces {
    pub gravity: Vector,
    pub repulsion: bool,
    /// The fluid's body force. It stands for a pressure gradient, so it pushes bodies too.
    pub acceleration: Acceleration,
}

/// Every rank holds and moves every body. Their walls are the engine's last.
pub(crate) struct Bodies {
    pub list: Vec<Rigid>,
    forces: Forces,
    barriers: Barriers,
    /// How deep each body starts within the range of the repulsion.
    first_depths: Vec<f64>,
    tracks: Vec<Track>,
}

impl Bodies {
    /// Refuses bodies that overlap. They are not cut yet.
    pub fn new(
        domain: &Domain,
        list: Vec<Rigid>,
        fixed: &[Obstacle],
        forces: Forces,
    ) -> Result<Self> {
        let barriers = contact::barriers(domain.grid(), fixed, domain.walls());
        let name = |body: usize| domain.walls()[list[body].wall].name();
        let scene = Scene { grid: domain.grid(), bodies: &list, barriers: &barriers };
        if let Some((body, other)) = scene.first_overlap() {
            let other = match other {
                Other::Body(other) => name(other),
                Other::Barrier(other) => &barriers.list[other].name,
            };
            return Err(Error::setup(format!("it starts inside \"{other}\""), "move them apart")
                .of_wall(name(body)));
        }
        let rows = if list.is_empty() { 0 } else { domain.row_count() };
        let first_depths = scene.depths();
        Ok(Self {
            list,
            forces,
            barriers,
            first_depths,
            tracks: (0..rows).map(|_| Track::default()).collect(),
        })
    }

    /// A row's cuts without the bodies.
    pub fn fixed_cuts<'a>(&'a self, engine: &'a Engine, row: usize) -> &'a RowCuts {
        self.tracks
            .get(row)
            .and_then(|track| track.fixed.as_ref())
            .unwrap_or(engine.domain().cuts(row))
    }

    pub fn obstacles(&self, engine: &Engine) -> Vec<Obstacle> {
        self.list.iter().map(|body| body.obstacle(engine.grid())).collect()
    }

    /// Cuts the bodies where they are. [`Engine::relink`] makes that take effect.
    pub fn cut(&mut self, engine: &mut Engine) {
        if !self.list.is_empty() {
            self.list.iter().for_each(|body| body.place(engine.domain_mut()));
            let obstacles = self.obstacles(engine);
            recut(engine.domain_mut(), &mut self.tracks, &obstacles);
        }
    }

    /// What comes before the fluid's step.
    pub fn advance(&mut self, engine: &mut Engine) -> Result<()> {
        let moved = self.accelerate(engine).and_then(|()| {
            self.cut(engine);
            engine.relink(|row| self.tracks[row].recut)
        });
        engine.comm().agree(moved)?;
        self.refill(engine);
        Ok(())
    }

    fn accelerate(&mut self, engine: &Engine) -> Result<()> {
        let (grid, Forces { gravity, repulsion, acceleration }) = (engine.grid(), &self.forces);
        let contacts = match repulsion {
            true => Scene { grid, bodies: &self.list, barriers: &self.barriers }
                .repulsion(&self.first_depths, engine.step()),
            false => vec![[[0.0; 3]; 2]; self.list.len()],
        };
        self.list.iter_mut().zip(contacts).try_for_each(|(body, contact)| {
            if body.is_free() && body.has_left(grid) {
                // With its weight and no drag, it would speed up without end.
                body.now.velocity = [[0.0; 3]; 2];
                return Ok(());
            }
            let weight = add(
                scale(*gravity, body.density() - 1.0),
                acceleration.at(grid.wrapped(body.middle())),
            );
            body.advance(engine.step(), grid.dims, contact, weight)
                .map_err(|error| error.of_wall(engine.domain().walls()[body.wall].name()))
        })
    }

    fn refill(&self, engine: &mut Engine) {
        let changes: Vec<_> = self
            .tracks
            .iter()
            .enumerate()
            .flat_map(|(row, track)| track.changes.iter().map(move |change| (row, *change)))
            .collect();
        let fresh = changes.iter().filter(|(_, change)| change.is != Side::Solid).map(
            |&(row, Change { x, wall, was, .. })| {
                let refill = &*self.list[wall - self.list[0].wall].given.refill;
                Fresh { row, x, wall, was_solid: was == Side::Solid, refill }
            },
        );
        let fresh: Vec<_> = fresh.collect();
        let filled = fresh::refill(engine, &fresh);
        book(engine, &changes, |change| change.was, -1.0);
        for (node, f) in fresh.iter().zip(filled.chunks_exact(engine.stencil().directions)) {
            engine.write(node.row, std::slice::from_ref(&(node.x..node.x + 1)), f, None);
        }
        book(engine, &changes, |change| change.is, 1.0);
    }

    /// What comes after the fluid's step.
    pub fn take_loads(&mut self, engine: &Engine) {
        if self.list.iter().any(Rigid::is_free) {
            let rows: Vec<_> =
                (0..self.tracks.len()).filter(|&row| self.tracks[row].fixed.is_some()).collect();
            let loads = loads(engine, self.list[0].wall..engine.domain().walls().len(), &rows);
            for (body, load) in self.list.iter_mut().zip(loads) {
                body.now.loads = [load.immersed(), body.now.loads[0]];
            }
        }
    }
}

/// Tells the mass correction of the nodes that leave (`sign` −1) or join (1) the fluid on one `side`.
fn book(engine: &mut Engine, changes: &[(usize, Change)], side: fn(&Change) -> Side, sign: f64) {
    for (row, change) in changes {
        if let Side::Fluid(inside) = side(change) {
            engine.book(*row, change.x, inside, sign);
        }
    }
}
