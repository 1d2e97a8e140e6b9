//! From a description to a simulation that is ready to run.

use std::collections::HashSet;
use std::sync::Arc;

use super::fingerprint::check_ranks_agree;
use super::{FaceSetup, Kind, Role, Setup, blockage, openings, rules, warnings};
use crate::body::{Bodies, Forces, Rigid};
use crate::engine::{
    Budget, Domain, Engine, Kernel, Partition, Port, Storage, Wall, Workers, fluid_in_rows,
    fluid_share,
};
use crate::error::{require, require_finite};
use crate::geometry::{BoxTree, Edge, Face, Grid, Obstacle, SharedRegion, Velocity, cover};
use crate::lattice::{Flow, viscosity_of};
use crate::simulation::{Core, Failure, Origin};
use crate::sort::sort_by_key;
use crate::{Error, Result, Warning};

/// All that a rank can check by itself.
struct Parts {
    grid: Grid,
    walls: Vec<Wall>,
    obstacles: Vec<Obstacle>,
    bodies: Vec<Rigid>,
    ports: Vec<Port>,
    workers: Workers,
}

pub(super) fn assemble(setup: Setup, kernel: Arc<dyn Kernel>) -> Result<Core> {
    let parts = setup.options.comm.agree(describe(&setup, &*kernel))?;
    check_ranks_agree(&setup, &*kernel)?;
    parts.workers.clone().enter(|| start(&setup, parts, kernel))
}

fn start(setup: &Setup, parts: Parts, kernel: Arc<dyn Kernel>) -> Result<Core> {
    let (Parts { grid, walls, mut obstacles, bodies, ports, workers }, comm) =
        (parts, &setup.options.comm);
    let (given, mut partial_cells) = (obstacles.clone(), Vec::new());
    for obstacle in &mut obstacles {
        if walls[obstacle.wall].covers_cells(&kernel.physics()) {
            let (whole, partial) = cover(&grid, &*obstacle.region);
            partial_cells.extend(
                partial.into_iter().map(|(node, fraction)| (obstacle.wall, node, fraction)),
            );
            obstacle.region = whole;
        }
    }
    let forces = Forces {
        gravity: setup.gravity,
        repulsion: setup.repulsion,
        lubrication: setup.lubrication.then(|| viscosity_of(kernel.physics().tau)),
        contact: setup.contact,
        acceleration: setup.acceleration.clone(),
    };
    let obstacle_tree = BoxTree::new(obstacles.len(), |k| obstacles[k].bounds);
    let wanted = if bodies.is_empty() { setup.options.storage } else { Storage::Dense };
    let budget = Budget::new(&grid, &*kernel, comm, wanted, &setup.acceleration);
    comm.agree(budget.check_ahead(|| fluid_share(&grid, &obstacles, &obstacle_tree)))?;
    let too_long = "below 2^28; turn the box so that another axis is the longest";
    require(setup.size[0] < 1 << 28, "the size along x", setup.size[0] as f64, too_long)?;
    let is_uneven = comm.ranks() > 1 && obstacles.iter().any(|obstacle| obstacle.solid);
    let work = is_uneven.then(|| fluid_in_rows(&grid, &obstacles, comm));
    let partition = Partition::new(&grid, comm.ranks(), work.as_deref())?;
    let mut domain =
        Domain::new(grid, kernel.physics().lattice.stencil, walls, &obstacles, partition, comm);
    domain.cover(&kernel.physics(), &partial_cells)?;
    let storage = budget.storage_for(&domain)?;
    let mut bodies = comm.agree(Bodies::new(&domain, bodies, &given, forces))?;
    let mut engine =
        Engine::new(domain, storage, kernel, &setup.acceleration, workers, comm.clone())?;
    let floats = openings::floats(setup, &ports);
    engine.open(ports, floats);
    engine.absorb_in(&setup.layers);
    if setup.options.conserve_mass {
        engine.conserve_mass(!bodies.list.is_empty());
    }
    bodies.cut(&mut engine);
    // A closure's faults show only once it has been called.
    comm.agree(
        shapes(setup)
            .try_for_each(|(name, region)| region.check().map_err(|error| error.of_wall(name))),
    )?;
    if engine.domain().fluid_node_count(comm) == 0 {
        return Err(Error::NoFluid);
    }
    let unbalanced = openings::check_balance(&engine)?;
    comm.agree(engine.relink())?;
    engine.plan();
    let start = |point| Flow {
        delta_rho: setup.density.as_ref().map_or(0.0, |density| density(point) - 1.0),
        u: setup.velocity.during(point, 0),
    };
    let at_rest = setup.density.is_none() && matches!(setup.velocity, Velocity::Rest);
    comm.agree(engine.fill(if at_rest { None } else { Some(&start) }))?;
    engine.keep_present_mass();

    let mut doubts = warnings::of_walls(&engine, &[given, bodies.obstacles(&engine)].concat());
    let unstable = doubts.iter().find(|doubt| matches!(doubt, Warning::Unstable { .. })).cloned();
    // Openings have checks of their own.
    let has_openings = !engine.ports().is_empty();
    let dead_end = blockage::dead_end(setup, &engine).filter(|_| !has_openings).or(unbalanced);
    let no_path = blockage::no_path(setup, &engine).into_iter().filter(|_| !has_openings);
    doubts.extend(dead_end.iter().cloned().chain(no_path));
    let [violent, others] = openings::doubts(setup, &engine);
    let unstable = violent.first().cloned().or(unstable);
    doubts.extend(violent.into_iter().chain(others));
    doubts.extend(warnings::of_setup(setup, engine.grid()));
    Ok(Core {
        warnings: doubts.clone().into(),
        doubts,
        suspect: dead_end.or(unstable),
        next_audit: 0,
        origin: if at_rest { Origin::default() } else { Origin::of(&engine) },
        flows_through: setup.flows_through() || has_openings,
        vessel: setup.openings.vessels.first().cloned(),
        failure: Failure::default(),
        averages: None,
        obstacle_tree,
        engine,
        bodies,
        obstacles,
    })
}

fn shapes(setup: &Setup) -> impl Iterator<Item = (&str, &SharedRegion)> {
    let fixed = setup.walls.iter().map(|wall| (&*wall.name, &wall.region));
    fixed.chain(setup.bodies.iter().map(|body| (&*body.name, &body.given.region)))
}

fn describe(setup: &Setup, kernel: &dyn Kernel) -> Result<Parts> {
    if setup.size.contains(&0) {
        return Err(Error::EmptyGrid { size: setup.size[..setup.dims].to_vec() });
    }
    kernel.check()?;
    require_finite("gravity", &setup.gravity)?;
    let (grid, mut walls) = faces(setup)?;
    setup.layers.iter().try_for_each(|layer| layer.check(&grid))?;
    shapes(setup).try_for_each(|(name, region)| {
        check_placement(region, &grid).map_err(|error| error.of_wall(name))
    })?;
    let first_opening = walls.len();
    let ports = openings::open(setup, &grid, viscosity_of(kernel.physics().tau), &mut walls)?;
    let (mut obstacles, mut bodies) = (Vec::new(), Vec::new());
    for given in &setup.walls {
        let mut obstacle =
            Obstacle::new(&grid, given.region.clone(), given.kind == Kind::Solid, walls.len());
        if let Some(vessel) =
            setup.openings.vessels.iter().find(|it| it.name() == given.name).cloned()
        {
            obstacle.doors = Some(Arc::new(move |at| Some(first_opening + vessel.opening_at(at)?)));
        }
        obstacles.push(obstacle);
        walls.push(Wall::of_shape(
            &given.name,
            &given.region,
            given.rule.clone(),
            given.velocity.clone(),
            &grid,
        ));
    }
    for body in &setup.bodies {
        bodies.push(
            Rigid::new(body.given.clone(), &grid, walls.len())
                .map_err(|error| error.of_wall(&body.name))?,
        );
        walls.push(Wall::of_shape(
            &body.name,
            &body.given.region,
            body.rule.clone(),
            Velocity::Rest,
            &grid,
        ));
    }
    check_walls(&walls)?;
    rules::check(setup, &walls, &kernel.physics())?;

    let workers = Workers::new(setup.options.threads)?;
    Ok(Parts { grid, walls, obstacles, bodies, ports, workers })
}

/// The grid, and the walls of its faces, which are numbered from zero.
fn faces(setup: &Setup) -> Result<(Grid, Vec<Wall>)> {
    let mut grid = Grid { dims: setup.dims, size: setup.size, edges: [Edge::Periodic; 6] };
    let mut cut = Vec::new();
    for face in Face::ALL {
        let Some(given) = &setup.faces[face as usize] else { continue };
        let opposite = Face::new(face.axis(), !face.is_high());
        if face.axis() >= setup.dims {
            return Err(Error::setup(
                format!("a plane flow has no face {face}"),
                "set x and y only",
            ));
        } else if setup.faces[opposite as usize].is_none() {
            return Err(Error::setup(
                format!("the face {face} is set, but {opposite} is still periodic"),
                format!("make {opposite} a wall, an outlet or free slip"),
            ));
        }
        match given {
            FaceSetup::FreeSlip => grid.edges[face as usize] = Edge::Mirror,
            FaceSetup::Cut { role, velocity, rule } => cut.push((face, *role, velocity, rule)),
        }
    }
    sort_by_key(&mut cut, |&(_, role, ..)| role);
    let mut walls = Vec::new();
    for (face, role, velocity, rule) in cut {
        grid.edges[face as usize] = Edge::Wall(walls.len());
        walls.push(Wall::of_face(face, role >= Role::Inlet, rule.clone(), velocity.clone(), &grid));
    }
    Ok((grid, walls))
}

fn check_placement(region: &SharedRegion, grid: &Grid) -> Result<()> {
    region.check()?;
    let (bounds, dims) = (region.bounds(), grid.dims);
    let longest = (0..dims).map(|axis| bounds.length(axis)).fold(0.0, f64::max);
    let problem = if bounds.is_empty() {
        return Err(Error::setup("the shape is empty", "check how its parts combine"));
    } else if longest.is_finite() && bounds.overlap(grid.bounds()).is_empty() {
        let (min, max, size) = (&bounds.min[..dims], &bounds.max[..dims], &grid.size[..dims]);
        format!("it lies between {min:?} and {max:?}, and misses the box of size {size:?}")
    } else if longest < 1.0 {
        format!("it is {longest:.3e} cells long, smaller than a cell")
    } else {
        return Ok(());
    };
    Err(Error::setup(problem, "lengths are in cells, so check its units, then scale and move it"))
}

fn check_walls(walls: &[Wall]) -> Result<()> {
    let mut names = HashSet::new();
    walls.iter().try_for_each(|wall| {
        if !names.insert(wall.name()) {
            let problem = format!("two walls are named \"{}\"", wall.name());
            return Err(Error::setup(problem, "rename one, or join their shapes in a union"));
        }
        wall.rule().check().map_err(|error| error.of_wall(wall.name()))
    })
}
