//! A step of the fluid with all its bodies: move, cut, refill, sweep, and take the loads.

use super::Rigid;
use super::contact::{self, Barriers, Closeness, Contact, NearLoad, Other, Scene};
use super::homes::Homes;
use super::load::swept_loads;
use super::recut::{Change, Reaching, Side, Tracks};
use super::refill::{self, Fresh};
use crate::engine::{Acceleration, Domain, Engine, Fault, Window};
use crate::geometry::{Obstacle, RowCuts};
use crate::parallel;
use crate::reused::List;
use crate::sort::sort_by_number;
use crate::vector::{Vector, add, scale};
use crate::{Error, Result};

/// How far a link reaches along an axis.
const LINK: f64 = 1.0;
/// Fewer are not worth another thread.
const BODIES: usize = 16;

/// What acts on every body.
#[derive(Clone)]
pub(crate) struct Forces {
    pub gravity: Vector,
    pub repulsion: bool,
    /// The viscosity, if there is lubrication.
    pub lubrication: Option<f64>,
    pub contact: Option<Contact>,
    /// The fluid's body force. It stands for a pressure gradient, so it pushes bodies too.
    pub acceleration: Acceleration,
}

impl Forces {
    /// None if the repulsion is all that acts in gaps. Otherwise a contact takes its place.
    fn closeness(&self) -> Option<Closeness> {
        let contact = self.contact.or(self.repulsion.then(Contact::new));
        (self.lubrication.is_some() || self.contact.is_some())
            .then_some(Closeness { viscosity: self.lubrication, contact })
    }
}

/// Every rank knows where every body is, and works on those near its part. Their walls are the engine's last.
pub(crate) struct Bodies {
    pub list: Vec<Rigid>,
    forces: Forces,
    barriers: Barriers,
    /// How deep each body starts within the range of the repulsion.
    first_depths: Vec<f64>,
    tracks: Tracks,
    window: Window,
    /// For each wall, if there is lubrication or contact.
    pub near_loads: Vec<NearLoad>,
    /// The narrowest gap that those met in the last step.
    pub least_gap: f64,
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
        let homes = &Homes::default();
        let scene = Scene::new(domain.grid(), &list, &barriers, homes);
        if let Some((body, other)) = scene.first_overlap() {
            let other = match other {
                Other::Body(other) => name(other),
                Other::Barrier(other) => &barriers.list[other].name,
            };
            return Err(Error::setup(format!("it starts inside \"{other}\""), "move them apart")
                .of_wall(name(body)));
        }
        let mut masses: Vec<_> = list
            .iter()
            .filter(|body| body.is_free())
            .map(|body| body.density() * body.volume.mass)
            .collect();
        sort_by_number(&mut masses, |&mass| mass);
        let lightest = 1.0 / masses.iter().take(2).map(|mass| 1.0 / mass).sum::<f64>();
        forces.contact.iter().try_for_each(|contact| contact.check(lightest))?;
        let near_loads =
            vec![NearLoad::default(); forces.closeness().map_or(0, |_| domain.walls().len())];
        let tracks = if list.is_empty() { Tracks::default() } else { Tracks::new(domain) };
        let first_depths = scene.depths();
        Ok(Self {
            list,
            forces,
            barriers,
            first_depths,
            tracks,
            window: Window::default(),
            near_loads,
            least_gap: f64::INFINITY,
        })
    }

    /// A row's cuts without the bodies.
    pub fn fixed_cuts<'a>(&'a self, engine: &'a Engine, row: usize) -> &'a RowCuts {
        self.tracks
            .rows
            .get(row)
            .and_then(|track| track.fixed.as_ref())
            .unwrap_or(engine.domain().cuts(row))
    }

    pub fn near_load(&self, wall: usize) -> NearLoad {
        self.near_loads.get(wall).copied().unwrap_or_default()
    }

    pub fn obstacles(&self, engine: &Engine) -> Vec<Obstacle> {
        self.list.iter().map(|body| body.obstacle(engine.grid())).collect()
    }

    /// Cuts the bodies where they are. [`Engine::relink`] makes that take effect.
    pub fn cut(&mut self, engine: &mut Engine) {
        if self.list.is_empty() {
            return;
        }
        self.list.iter_mut().for_each(|body| body.place(engine.domain_mut()));
        let (grid, block) = (engine.grid(), engine.domain().block());
        let reaching = |body: &Rigid| {
            let place = body.stretches(grid, LINK + 1e-3);
            let is_near = (0..2).all(|k| place[k].meets(&block[k + 1], grid.size[k + 1]));
            is_near.then(|| Reaching {
                obstacle: body.placed_obstacle(grid),
                place,
                x: grid.wrapped(body.middle())[0],
            })
        };
        let mut near: List<_> =
            parallel::map_reused(self.list.len(), BODIES, |k| reaching(&self.list[k]))
                .flatten()
                .collect();
        // Then most rows come out in order.
        sort_by_number(&mut near, |body| body.x);
        self.tracks.recut(engine.domain_mut(), &near);
    }

    /// Takes one or a few steps towards the step `end`, and stops at a fault.
    pub fn run(&mut self, engine: &mut Engine, end: u64) -> Result<Option<Fault>> {
        // A link, the row that it reads, and the furthest that a surface may move.
        const MARGIN: f64 = LINK + 2.01;
        // Room for about ten steps at the present speed.
        let way = |body: &Rigid| (0.2 + 10.0 * body.top_speed()).min(1.0);
        let places = self.list.iter().map(|body| body.stretches(engine.grid(), MARGIN + way(body)));
        if !engine.open_window(&mut self.window, end - engine.step(), places) {
            self.advance(engine)?;
            let fault = engine.advance(1);
            self.take_loads(engine);
            return Ok(fault);
        }
        let mut outcome = Ok(None);
        while matches!(outcome, Ok(None))
            && self.list.iter().all(|body| self.window.holds(body.stretches(engine.grid(), MARGIN)))
        {
            outcome = self.advance(engine).map(|()| {
                let fault = engine.advance_in(&mut self.window);
                self.take_loads(engine);
                fault
            });
        }
        let late = engine.close_window(&self.window);
        outcome.map(|fault| fault.or(late))
    }

    /// What comes before the fluid's step.
    fn advance(&mut self, engine: &mut Engine) -> Result<()> {
        let moved = self.accelerate(engine);
        engine.comm().agree(moved)?;
        self.cut(engine);
        engine.relink_later(&self.tracks.recut, self.list.iter().any(Rigid::is_free));
        self.refill(engine);
        Ok(())
    }

    fn accelerate(&mut self, engine: &Engine) -> Result<()> {
        let (domain, grid, step, closeness) =
            (engine.domain(), engine.grid(), engine.step(), self.forces.closeness());
        let Forces { gravity, repulsion, acceleration, .. } = &self.forces;
        let homes = &Homes::new(engine, &self.list);
        let scene = Scene::new(grid, &self.list, &self.barriers, homes);
        let pushes = match *repulsion && closeness.is_none() {
            true => scene.repulsion(&self.first_depths, step),
            false => List::filled(self.list.len(), [[0.0; 3]; 2]),
        };
        // With its weight and no drag, a body that has left would speed up without end.
        let has_stopped = |body: &Rigid| body.is_free() && body.has_left(grid);
        let named = |body: &Rigid, error: Error| error.of_wall(domain.walls()[body.wall].name());
        let velocities = parallel::map_reused(self.list.len(), BODIES, |k| {
            let body = &self.list[k];
            // Every rank asks a user's closures, and so meets their errors.
            if !homes.is_here(k) && !body.given.is_steered() || has_stopped(body) {
                return Ok([[0.0; 3]; 2]);
            }
            let weight = add(
                scale(*gravity, body.density() - 1.0),
                acceleration.during(grid.wrapped(body.middle()), step),
            );
            body.next_velocity(step, grid.dims, pushes[k], weight)
                .map_err(|error| named(body, error))
        });
        // The first error, on any number of threads.
        let mut velocities = homes.agree(velocities.collect::<Result<List<_>>>())?;
        homes.complete(&mut velocities, |k| homes.is_here(k));
        if let Some(laws) = &closeness {
            self.least_gap = contact::resolve(
                &Scene { range: laws.range(), ..scene },
                (domain, step),
                laws,
                &mut velocities,
                &mut self.near_loads,
            );
        }
        self.list.iter_mut().zip(&*velocities).try_for_each(|(body, &velocity)| {
            body.advance(velocity).map_err(|error| named(body, error))
        })
    }

    fn refill(&self, engine: &mut Engine) {
        let of_row =
            |&row: &usize| self.tracks.rows[row].changes.iter().map(move |&change| (row, change));
        let changes: List<_> = self.tracks.recut.iter().flat_map(of_row).collect();
        let fresh = changes.iter().filter(|(_, change)| change.is != Side::Solid).map(
            |&(row, Change { x, wall, was, .. })| Fresh {
                row,
                x,
                wall,
                was_solid: was == Side::Solid,
            },
        );
        let fresh: List<_> = fresh.collect();
        let filled = refill::refill(engine, &self.list, &fresh);
        book(engine, &changes, |change| change.was, -1.0);
        for (node, f) in fresh.iter().zip(filled.chunks_exact(engine.stencil().directions)) {
            engine.write(node.row, std::slice::from_ref(&(node.x..node.x + 1)), f, None);
        }
        book(engine, &changes, |change| change.is, 1.0);
    }

    /// What comes after the fluid's step.
    fn take_loads(&mut self, engine: &Engine) {
        if self.list.iter().any(Rigid::is_free) {
            let loads = swept_loads(
                engine,
                self.list[0].wall..engine.domain().walls().len(),
                &self.tracks.recut,
            );
            for (body, load) in self.list.iter_mut().zip(&*loads) {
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
