//! From a description to a simulation that is ready to run.

use std::collections::HashSet;
use std::sync::Arc;

use super::{Core, Kind, Setup, WallSetup, faces};
use crate::boundary::Exposure;
use crate::engine::{Engine, Kernel, Motion, Wall, Workers};
use crate::error::require;
use crate::geometry::{Grid, Obstacle, Velocity};
use crate::lattice::Flow;
use crate::{Error, Result, Warning};

pub(super) fn assemble(setup: Setup, kernel: Arc<dyn Kernel>) -> Result<Core> {
    if setup.size.contains(&0) {
        return Err(Error::EmptyGrid { size: setup.size[..setup.dims].to_vec() });
    }
    kernel.check()?;
    let (grid, mut walls) = faces::resolve(&setup)?;
    let mut obstacles = Vec::new();
    for given in &setup.walls {
        check_placement(given, &grid).map_err(|error| error.of_wall(&given.name))?;
        obstacles.push(Obstacle::new(
            &grid,
            given.region.clone(),
            given.kind == Kind::Solid,
            walls.len(),
        ));
        walls.push(fixed_wall(given, &grid));
    }
    check_walls(&walls)?;

    let workers = Workers::new(setup.threads)?;
    let mut engine = Engine::new(grid, kernel, walls, &setup.acceleration, workers.clone())?;
    let too_long = "below 2^28; turn the box so that another axis is the longest";
    require(setup.size[0] < 1 << 28, "the size along x", setup.size[0] as f64, too_long)?;
    workers.enter(|| {
        cut(&mut engine, &obstacles);
        // A closure's faults show only once it has been called.
        for given in &setup.walls {
            given.region.check().map_err(|error| error.of_wall(&given.name))?;
        }
        if engine.fluid_nodes() == 0 {
            return Err(Error::NoFluid);
        }
        engine.relink(|_| true)?;
        engine.plan();
        let start = |point| Flow {
            excess: setup.density.as_ref().map_or(0.0, |density| density(point) - 1.0),
            u: setup.velocity.during(point, 0),
        };
        let at_rest = setup.density.is_none() && matches!(setup.velocity, Velocity::Rest);
        engine.fill(if at_rest { None } else { Some(&start) })
    })?;
    Ok(Core { warnings: warnings(&engine, &obstacles), engine, failure: None })
}

fn check_placement(wall: &WallSetup, grid: &Grid) -> Result<()> {
    wall.region.check()?;
    let (bounds, dims) = (wall.region.bounds(), grid.dims);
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

fn fixed_wall(given: &WallSetup, grid: &Grid) -> Wall {
    let (inside, outside) = (given.region.bounds(), given.region.outside_bounds());
    let finite_axes = |bounds: &crate::geometry::Bounds| {
        (0..3).filter(|&axis| bounds.length(axis).is_finite()).count()
    };
    let bounds = if finite_axes(&outside) > finite_axes(&inside) { outside } else { inside };
    Wall {
        name: given.name.clone(),
        rule: given.rule.clone(),
        motion: Motion::Sliding(given.velocity.clone()),
        centre: bounds.centre(grid.bounds().centre([0.0; 3])),
        repeats: [0, 1, 2].map(|axis| grid.repeats(&bounds, axis)),
        two_sided: given.region.open_edges() > 0 || given.region.is_plane(),
        encloses: finite_axes(&bounds) >= 2,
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

fn warnings(engine: &Engine, obstacles: &[Obstacle]) -> Vec<Warning> {
    let censuses = engine.census();
    let mut warnings = Vec::new();
    for (wall, census) in engine.walls.iter().zip(&censuses) {
        let name = || wall.name.clone();
        let [least_q, greatest_q] = census.q;
        let exposure =
            Exposure { physics: engine.physics, least_q, greatest_q, curved: census.curved };
        if census.links > 0
            && let Some(reason) = wall.rule.instability(&exposure)
        {
            warnings.push(Warning::Unstable { wall: name(), reason });
        }
        if census.fallbacks > 0 {
            warnings.push(Warning::NarrowGap { wall: name(), links: census.fallbacks });
        }
    }
    for obstacle in obstacles {
        let (wall, edges) = (engine.walls[obstacle.wall].name.clone(), obstacle.open_edges);
        if censuses[obstacle.wall].links == 0 {
            warnings.push(Warning::Untouched { wall });
        } else if obstacle.solid && edges > 0 {
            warnings.push(Warning::OpenEdges { wall, edges });
        }
    }
    warnings
}
