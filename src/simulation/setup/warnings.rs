//! What is doubtful about a simulation that has been built.

use super::Setup;
use crate::Warning;

use crate::engine::{Engine, Storage};
use crate::geometry::{Face, Grid, Misfill, Obstacle};

pub(super) fn of_walls(engine: &Engine, obstacles: &[Obstacle]) -> Vec<Warning> {
    let censuses = engine.domain().census(engine.comm());
    let mut warnings = Vec::new();
    for (wall, census) in engine.domain().walls().iter().zip(&censuses) {
        let name = || wall.name().to_owned();
        let exposure = census.exposure(*engine.physics());
        if census.links() > 0
            && let Some(reason) = wall.rule().instability(&exposure)
        {
            warnings.push(Warning::Unstable { wall: name(), reason });
        }
        if census.fallbacks() > 0 {
            warnings.push(Warning::NarrowGap { wall: name(), links: census.fallbacks() });
        }
    }
    for ((wall, reason), nodes) in engine.declined() {
        warnings.push(Warning::Fallback {
            wall: engine.domain().walls()[wall].name().into(),
            nodes,
            reason,
        });
    }
    for obstacle in obstacles {
        let (wall, edges) =
            (engine.domain().walls()[obstacle.wall].name().to_owned(), obstacle.open_edges);
        warnings.extend(obstacle.misfill().map(|Misfill { problem, fix }| Warning::Setup {
            problem: format!("\"{wall}\" cannot be filled: {problem}"),
            fix: fix.into(),
        }));

        if censuses[obstacle.wall].links() == 0
            && engine.domain().walls()[obstacle.wall].covers_cells(engine.physics())
        {
            let problem = format!("\"{wall}\" covers no whole cell, so the fluid seeps through it");
            warnings
                .push(Warning::Setup { problem, fix: "refine the grid, or use `ElibbFq`".into() });
        } else if censuses[obstacle.wall].links() == 0 {
            warnings.push(Warning::Untouched { wall });
        } else if obstacle.solid && edges > 0 {
            warnings.push(Warning::OpenEdges { wall, edges });
        }
    }
    warnings
}

pub(super) fn of_setup(setup: &Setup, grid: &Grid) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let mut warn = |problem, fix: &str| warnings.push(Warning::Setup { problem, fix: fix.into() });
    if setup.options.storage == Storage::Sparse && !setup.bodies.is_empty() {
        warn(
            "bodies need the dense storage, so that was taken".into(),
            "leave the choice to `Storage::Auto`",
        );
    }
    if setup.gravity != [0.0; 3] && setup.bodies.iter().all(|body| body.given.density.is_none()) {
        let problem = "gravity acts on free bodies only, and there is none".into();
        warn(problem, "drive the fluid with `acceleration`");
    }
    for wall in &setup.walls {
        let bounds = wall.region.bounds();
        let centre = bounds.centre(grid.bounds().centre([0.0; 3]));
        let is_beyond = |face: &Face| {
            let (at, size) = (centre[face.axis()], grid.size[face.axis()] as f64);
            // A file that is centred on its origin is so only roughly.
            if face.is_high() { at > size - 0.5 } else { at < 0.5 }
        };
        if let Some(face) = setup.open_faces().find(is_beyond) {
            let problem = format!("half or more of \"{}\" lies beyond the face {face}", wall.name);
            warn(problem, "move it into the box with `translated`");
        }
    }
    warnings
}
