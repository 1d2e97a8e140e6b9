//! From conditions to walls, rules and laws.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::condition::{Condition, Spread};
use crate::boundary::{AnyBoundary, GivenFlow, HARMONICS, HeldPressure, Speeds};
use crate::engine::{Law, Port, Wall};
use crate::error::require;
use crate::geometry::section::Aperture;
use crate::geometry::{Bounds, Edge, Face, Grid, Velocity};
use crate::parallel;
use crate::simulation::setup::{Kind, Setup};
use crate::{Error, Result, Waveform};

/// Gives the faces among the `walls` that are openings their rules, and adds the lumen's openings after them.
pub(in crate::simulation::setup) fn open(
    setup: &Setup,
    grid: &Grid,
    viscosity: f64,
    walls: &mut Vec<Wall>,
) -> Result<Vec<Port>> {
    let given = &setup.openings;
    let names = check_names(setup)?;
    let condition = |name: &str| given.conditions.iter().find(|it| it.0 == name).map(|it| &it.1);
    let length = grid.size.into_iter().max().unwrap_or(1) as f64;
    let is_outlet = given.conditions.iter().any(|it| it.1.law.inflow().is_some());
    let prepare = |wall: usize, condition: &Condition, aperture: Aperture| {
        if let Spread::Own(dims, _) = condition.spread {
            require(
                dims == grid.dims,
                "the length of its profile's argument",
                dims as f64,
                "the flow's dimensions",
            )?;
        }
        let law = condition.law_in(given.units.as_ref(), grid.dims, length)?;
        let (outward, area) = (aperture.outward, aperture.section.area());
        let friction = viscosity * aperture.section.developed()?.resistance();
        let rule: Arc<dyn AnyBoundary> = match law.inflow() {
            Some(rate) => Arc::new(given_flow(rate, &condition.spread, &aperture, viscosity)?),
            None => Arc::new(HeldPressure { outward, is_outlet }),
        };
        Ok((Port { wall, law, outward, area, friction }, rule))
    };
    let mut ports = Vec::new();
    for face in Face::ALL {
        let (Some(condition), Edge::Wall(wall)) =
            (condition(face.name()), grid.edges[face as usize])
        else {
            continue;
        };
        let solids = setup.walls.iter().filter(|wall| wall.kind == Kind::Solid);
        let solids = solids.map(|wall| grid.with_images(wall.region.clone()));
        let beyond = |bounds: Bounds| match face.is_high() {
            true => bounds.max[face.axis()] >= grid.size[face.axis()] as f64 - 0.5,
            false => bounds.min[face.axis()] <= 0.5,
        };
        let solids: Vec<_> = solids.filter(|solid| beyond(solid.bounds())).collect();
        let is_fluid = |point| !solids.iter().any(|solid| solid.contains(point, true));
        let (port, rule) = Aperture::of_face(grid, face, &is_fluid)
            .and_then(|aperture| prepare(wall, condition, aperture))
            .map_err(|error: Error| error.of_wall(face.name()))?;
        walls[wall] = Wall::of_face(face, true, rule, Velocity::Rest, grid);
        ports.push(port);
    }
    let ambient = Condition::pressure(0.0);
    for (k, name) in names.iter().enumerate() {
        let aperture = given.vessels[0].aperture(k)?;
        let centre = aperture.plane.origin;
        let (port, rule) = prepare(walls.len(), condition(name).unwrap_or(&ambient), aperture)
            .map_err(|error| error.of_wall(name))?;
        walls.push(Wall::of_opening(name, centre, port.outward, rule, grid));
        ports.push(port);
    }
    Ok(ports)
}

/// Returns those of the lumen's openings.
fn check_names(setup: &Setup) -> Result<Vec<String>> {
    let names = match &setup.openings.vessels[..] {
        [] => Vec::new(),
        [vessel] if vessel.size() == setup.size => vessel.opening_names(),
        [vessel] => {
            let problem =
                format!("the box is {:?}, but its lumen needs {:?}", setup.size, vessel.size());
            return Err(Error::setup(problem, "give the builder the lumen's `size()`"));
        }
        _ => return Err(Error::setup("there is more than one lumen", "join their meshes in one")),
    };
    let is_known =
        |name: &String| names.contains(name) || Face::ALL.iter().any(|it| it.name() == name);
    match setup.openings.conditions.iter().find(|(name, _)| !is_known(name)) {
        Some((name, _)) if names.is_empty() => Err(Error::UnknownName {
            name: name.clone(),
            known: Face::ALL[..2 * setup.dims].iter().map(|face| face.name().into()).collect(),
        }),
        Some((name, _)) => Err(Error::UnknownName { name: name.clone(), known: names }),
        None => Ok(names),
    }
}

/// Whether the ambient pressure floats: a Windkessel or a resistance sets the level, and nothing pins it to ρ = 1.
pub(in crate::simulation::setup) fn floats(setup: &Setup, ports: &[Port]) -> bool {
    let is_port = |face: Face| setup.openings.conditions.iter().any(|it| it.0 == face.name());
    setup.open_faces().all(is_port)
        && setup.layers.is_empty()
        && ports.iter().any(|port| matches!(port.law, Law::Windkessel { .. }))
        && !ports.iter().any(|port| matches!(port.law, Law::Quiet { .. }))
}

fn given_flow(
    rate: &Waveform,
    spread: &Spread,
    aperture: &Aperture,
    viscosity: f64,
) -> Result<GivenFlow> {
    let (&Aperture { plane, outward, .. }, section) = (aperture, &aperture.section);
    let mut harmonics = 0;
    let speeds: Box<Speeds> = match spread {
        Spread::Plug => {
            let speed = 1.0 / section.area();
            Box::new(move |_, memo| memo.push(speed))
        }
        Spread::Own(_, profile) => {
            let (profile, total) =
                (profile.clone(), section.integral(|at| profile(plane.place(at))));
            let expected = "finite and not zero, so that it can carry a flow";
            require(total.is_normal(), "the profile's integral over the opening", total, expected)?;
            Box::new(move |point, memo| {
                let speed = profile(plane.place(plane.flatten(point))) / total;
                memo.push(if speed.is_finite() { speed } else { 0.0 });
            })
        }
        Spread::Developed | Spread::Womersley => {
            let (steady, mut modes) = (section.developed()?, Vec::new());
            if let (Spread::Womersley, Some(period)) = (spread, rate.period()) {
                let (amplitudes, least) = (rate.modes(HARMONICS), 1e-3 * rate.peak());
                harmonics = amplitudes.iter().rposition(|it| it.norm() > least).unwrap_or(0);
                let mode = |k: usize| {
                    Ok((amplitudes[k], section.womersley(TAU * k as f64 / (period * viscosity))?))
                };
                modes = parallel::map(harmonics, 1, |k| mode(k + 1))
                    .into_iter()
                    .collect::<Result<_>>()?;
            }
            // The harmonics change the shape alone, so that those which are left out lose no flow.
            Box::new(move |point, memo| {
                let at = plane.flatten(point);
                let base = steady.at(at).re;
                memo.push(base);
                for (amplitude, profile) in &modes {
                    let change = amplitude * (profile.at(at) - base);
                    memo.extend([change.re, -change.im]);
                }
            })
        }
    };
    Ok(GivenFlow { outward, rate: rate.clone(), harmonics, speeds })
}
