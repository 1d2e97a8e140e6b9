//! Openings that will not work well.

use super::checks::times;
use crate::engine::{Engine, Law, Port};
use crate::lattice::CS2;
use crate::simulation::setup::Setup;
use crate::simulation::units::Scales;
use crate::{Warning, Waveform};

/// A cross-section's mean speed, above which its peak nears a Mach number of 0.3, and one that would do.
const SPEEDS: [f64; 2] = [0.1, 0.05];

/// The greatest mean speed that the given flow rates will make, and where.
fn fastest(setup: &Setup, engine: &Engine) -> Option<(f64, String)> {
    let (ports, walls) = (engine.ports(), engine.domain().walls());
    let at_opening = ports.iter().filter_map(|port| {
        Some((port.law.inflow()?.peak() / port.area, format!("at \"{}\"", walls[port.wall].name())))
    });
    let within = setup.openings.vessels.first().and_then(|vessel| {
        let own = &ports[ports.len() - vessel.opening_names().len()..];
        let inflows =
            |time| own.iter().map(move |port| port.law.inflow().map(|rate| rate.at(time)));
        let gross = |time: f64| inflows(time).flatten().map(f64::abs).sum::<f64>();
        let peak = times(own.iter()).max_by(|&a, &b| gross(a).total_cmp(&gross(b)))?;
        let mut inflows: Vec<_> = inflows(peak).collect();
        if inflows.iter().all(Option::is_some) {
            *inflows.last_mut()? = None;
        }
        let (speed, place) =
            Some(&inflows).filter(|_| gross(peak) > 0.0).and_then(|it| vessel.fastest(it))?;
        let (corner, cell) = vessel.frame();
        let place = [0, 1, 2].map(|axis| corner[axis] + cell * place[axis]);
        Some((speed, format!("in the narrowest part, near {place:.3?} of the mesh")))
    });
    at_opening.chain(within).max_by(|a, b| a.0.total_cmp(&b.0))
}

fn too_fast(setup: &Setup, engine: &Engine) -> Option<Warning> {
    let (speed, place) = fastest(setup, engine).filter(|(speed, _)| *speed > SPEEDS[0])?;
    let factor = SPEEDS[1] / speed;
    // Cells and steps that shrink as h and h² keep τ, and lower the speed as h.
    let fix = match setup.openings.units {
        Some(units) => format!(
            "use a time step of {:.2e} s, or cells of {:.2e} m at the same τ",
            factor * units.time_step(),
            factor * units.cell_size()
        ),
        None => format!(
            "make the time step {factor:.2} times as long, or the cells {factor:.2} times as large at the same τ"
        ),
    };
    let problem = format!(
        "the peak flow has a mean speed of {speed:.2} cells per step {place}, which is too fast for the lattice"
    );
    Some(Warning::Setup { problem, fix })
}

/// A flow rate in m³/s that is taken for one in lattice units hardly moves the fluid.
fn too_slow(setup: &Setup, engine: &Engine) -> Option<Warning> {
    setup.openings.vessels.first().filter(|_| setup.openings.units.is_none())?;
    let speeds =
        engine.ports().iter().filter_map(|port| Some(port.law.inflow()?.peak() / port.area));
    let speed = speeds.reduce(f64::max).filter(|&speed| 0.0 < speed && speed < 1e-6)?;
    Some(Warning::Setup {
        problem: format!(
            "the flow enters at only {speed:.1e} cells per step, as if its rate were in m³/s"
        ),
        fix: "if it is, give the builder `openings_in(units)`".into(),
    })
}

/// Units that do not suit the flow, or cannot convert its pressures.
fn of_units(setup: &Setup, engine: &Engine) -> Vec<Warning> {
    let Some(units) = &setup.openings.units else { return Vec::new() };
    let has_pressure = |port: &Port| match port.law {
        Law::Pressure(ref given) => given.peak() != 0.0,
        ref law => matches!(law, Law::Windkessel { .. }),
    };
    let density = units.missing_density().filter(|_| engine.ports().iter().any(has_pressure));
    let cell = setup.openings.vessels.first().map(|vessel| vessel.frame().1);
    units.mismatches(Scales::new(engine.physics(), cell)).chain(density).collect()
}

/// Pressures that are given, and that the density would have to follow by more than a tenth.
fn too_dense(engine: &Engine) -> Option<Warning> {
    let pressure = |port: &Port| match port.law {
        Law::Pressure(ref given) => Some(given.clone()),
        Law::Windkessel { start, .. } if !engine.floats() => Some(start.into()),
        _ => None,
    };
    let pressures: Vec<Waveform> = engine.ports().iter().filter_map(pressure).collect();
    let level =
        |time| pressures.first().filter(|_| engine.floats()).map_or(0.0, |first| first.at(time));
    let departures = times(engine.ports().iter())
        .flat_map(|time| pressures.iter().map(move |given| (given.at(time) - level(time)).abs()));
    let share = departures.fold(0.0, f64::max) / CS2;
    (share > 0.1).then(|| Warning::Setup {
        problem: format!(
            "the openings' pressures change the lattice's density by {:.0}%",
            100.0 * share
        ),
        fix: "take off the part that they have in common, or shorten the time step".into(),
    })
}

/// A period that is not long beside the time that sound takes through the box.
fn too_quick(engine: &Engine) -> Option<Warning> {
    let periods = engine.ports().iter().filter_map(|port| port.law.waveform()?.period());
    let length = engine.grid().size.into_iter().max()? as f64;
    let share = length / CS2.sqrt() / periods.min_by(f64::total_cmp)?;
    (share > 0.1).then(|| Warning::Setup {
        problem: format!(
            "the lattice's sound takes {:.0}% of a period to cross the box, so the pulse travels as a wave",
            100.0 * share
        ),
        fix: format!("for an incompressible flow, make the time step {:.2} times as long", 0.05 / share),
    })
}

/// An opening that was left at pressure 0 beside Windkessels, and so takes their flow.
fn forgotten(setup: &Setup, engine: &Engine) -> Option<Warning> {
    engine.ports().iter().find(|port| matches!(port.law, Law::Windkessel { .. }))?;
    let mut names = setup.openings.vessels.first()?.opening_names().into_iter();
    let name = names.find(|name| setup.openings.conditions.iter().all(|it| it.0 != *name))?;
    Some(Warning::Setup {
        problem: format!(
            "\"{name}\" has no condition, so it is at pressure 0 and takes the flow from the resistances"
        ),
        fix: "give it a condition, or close it with `Lumen::keeping`".into(),
    })
}

fn trapped(setup: &Setup) -> Option<Warning> {
    setup.openings.vessels.first()?;
    let body = setup.bodies.iter().find(|body| body.given.drifts())?;
    Some(Warning::Setup {
        problem: format!("\"{}\" cannot pass the lumen's openings, and will plug one that it reaches", body.name),
        fix: "end the run before that, or add the vessel as a solid that crosses open faces of the box".into(),
    })
}

/// What may make the flow diverge, and what else is doubtful.
pub(in crate::simulation::setup) fn doubts(setup: &Setup, engine: &Engine) -> [Vec<Warning>; 2] {
    let violent = too_fast(setup, engine).into_iter().chain(too_dense(engine));
    let of_lumen = setup.openings.vessels.iter().flat_map(|vessel| vessel.doubts());
    [
        violent.collect(),
        of_lumen
            .chain(of_units(setup, engine))
            .chain(too_slow(setup, engine))
            .chain(too_quick(engine))
            .chain(forgotten(setup, engine))
            .chain(trapped(setup))
            .collect(),
    ]
}
