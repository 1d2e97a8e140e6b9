//! From a description to a simulation that is ready to run.

use std::collections::HashSet;
use std::sync::Arc;

use super::{Kind, Setup, faces, warnings};
use crate::body::{Bodies, Forces, Rigid};
use crate::boundary::NodeRule;
use crate::engine::{Engine, Kernel, Motion, Wall, Workers};
use crate::error::{require, require_finite};
use crate::geometry::{Grid, Obstacle, SharedRegion, Velocity};
use crate::lattice::Flow;
use crate::simulation::Core;
use crate::{Error, Result};

pub(super) fn assemble(setup: Setup, kernel: Arc<dyn Kernel>) -> Result<Core> {
    let team = &setup.options.team;
    let mut core = team.agree(describe(&setup, kernel))?;
    core.engine.workers.clone().enter(|| {
        let Core { engine, bodies, obstacles, .. } = &mut core;
        cut(engine, obstacles);
        if setup.options.conserve_mass {
            engine.open_ledger(!bodies.list.is_empty());
        }
        bodies.cut(engine);
        // A closure's faults show only once it has been called.
        team.agree(
            shapes(&setup)
                .try_for_each(|(name, region)| region.check().map_err(|error| error.of_wall(name))),
        )?;
        if engine.fluid_node_count() == 0 {
            return Err(Error::NoFluid);
        }
        team.agree(engine.relink(|_| true))?;
        engine.plan();
        let start = |point| Flow {
            excess: setup.density.as_ref().map_or(0.0, |density| density(point) - 1.0),
            u: setup.velocity.during(point, 0),
        };
        let at_rest = setup.density.is_none() && matches!(setup.velocity, Velocity::Rest);
        team.agree(engine.fill(if at_rest { None } else { Some(&start) }))?;
        engine.reset_ledger();
        Ok(())
    })?;
    core.warnings = warnings::of_walls(&core.engine, &core.all_obstacles());
    core.warnings.extend(warnings::of_setup(&setup, &core.engine.grid));
    Ok(core)
}

fn shapes(setup: &Setup) -> impl Iterator<Item = (&str, &SharedRegion)> {
    let fixed = setup.walls.iter().map(|wall| (&*wall.name, &wall.region));
    fixed.chain(setup.bodies.iter().map(|body| (&*body.name, &body.given.region)))
}

/// All that a rank can check and allocate by itself.
fn describe(setup: &Setup, kernel: Arc<dyn Kernel>) -> Result<Core> {
    if setup.size.contains(&0) {
        return Err(Error::EmptyGrid { size: setup.size[..setup.dims].to_vec() });
    }
    kernel.check()?;
    require_finite("gravity", &setup.gravity)?;
    let (grid, mut walls) = faces::resolve(setup)?;
    shapes(setup).try_for_each(|(name, region)| {
        check_placement(region, &grid).map_err(|error| error.of_wall(name))
    })?;
    let (mut obstacles, mut bodies) = (Vec::new(), Vec::new());
    for given in &setup.walls {
        obstacles.push(Obstacle::new(
            &grid,
            given.region.clone(),
            given.kind == Kind::Solid,
            walls.len(),
        ));
        walls.push(wall(&given.name, &given.region, &given.rule, given.velocity.clone(), &grid));
    }
    for body in &setup.bodies {
        bodies.push(
            Rigid::new(body.given.clone(), &grid, walls.len())
                .map_err(|error| error.of_wall(&body.name))?,
        );
        walls.push(wall(&body.name, &body.given.region, &body.rule, Velocity::Rest, &grid));
    }
    check_walls(&walls)?;

    let (workers, team) = (Workers::new(setup.options.threads)?, setup.options.team.clone());
    let engine = Engine::new(grid, kernel, walls, &setup.acceleration, workers, team)?;
    let too_long = "below 2^28; turn the box so that another axis is the longest";
    require(setup.size[0] < 1 << 28, "the size along x", setup.size[0] as f64, too_long)?;
    let forces = Forces {
        gravity: setup.gravity,
        repulsion: setup.repulsion,
        acceleration: setup.acceleration.clone(),
    };
    let bodies = Bodies::new(&engine, bodies, &obstacles, forces)?;
    Ok(Core { engine, bodies, obstacles, warnings: Vec::new(), failure: None })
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

fn wall(
    name: &str,
    region: &SharedRegion,
    rule: &Arc<dyn NodeRule>,
    velocity: Velocity,
    grid: &Grid,
) -> Wall {
    let bounds = region.tightest_bounds();
    let middle = bounds.centre(grid.bounds().centre([0.0; 3]));
    Wall {
        name: name.into(),
        rule: rule.clone(),
        motion: Motion::Sliding(velocity),
        centre: middle,
        middle,
        repeats: [0, 1, 2].map(|axis| grid.repeats(&bounds, axis)),
        two_sided: region.open_edges() > 0 || region.is_plane(),
        encloses: bounds.finite_axes() >= 2,
        open: false,
    }
}

fn check_walls(walls: &[Wall]) -> Result<()> {
    let mut names = HashSet::new();
    walls.iter().try_for_each(|wall| {
        if !names.insert(&wall.name) {
            let problem = format!("two walls are named \"{}\"", wall.name);
            return Err(Error::setup(problem, "rename one, or join their shapes in a union"));
        }
        wall.rule.check().map_err(|error| error.of_wall(&wall.name))
    })
}

fn cut(engine: &mut Engine, obstacles: &[Obstacle]) {
    let mut nothing = vec![(); engine.cuts.len()];
    engine.each_band(&mut nothing, |cutter, band, rows, _| {
        for obstacle in obstacles {
            cutter.trace(obstacle, band, rows, &mut |_, _| ());
        }
        cutter.trace_faces(band, rows);
        for row in rows {
            row.keep_nearest();
            row.cuts.shrink_to_fit();
        }
    });
}
