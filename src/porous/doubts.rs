//! What is doubtful about a sample.

use super::AXES;
use crate::Warning;
use crate::geometry::{Axis, Pores};

pub(super) fn warning(problem: impl Into<String>, fix: &str) -> Warning {
    Warning::Setup { problem: problem.into(), fix: fix.into() }
}

/// A foam or a felt is as open, but has no specks of solid afloat. Those would be a rock's sealed pores.
pub(super) fn swapped(pores: &Pores) -> Option<Warning> {
    let porosity = pores.porosity();
    (porosity > 0.6 && pores.has_floating_specks()).then(|| {
        let problem = format!("{:.0}% of the sample is pore, and specks of solid float in it, so pore and solid look swapped", 100.0 * porosity);
        warning(problem, "check which value stands for pore")
    })
}

/// A size in micrometres or millimetres that was taken for one in metres.
pub(super) fn huge_voxels(pores: &Pores) -> Option<Warning> {
    let side = pores.voxel_size().metres().ok().filter(|&side| side > 0.02)?;
    Some(warning(
        format!("the voxels measure {side} m, which no scan's do"),
        "give their size in metres with `with_voxel_size`",
    ))
}

/// The walls round a thin or nearly empty sample can brake the flow more than its solid does.
pub(super) fn walled_in(pores: &Pores, axis: Axis) -> Option<Warning> {
    let sides = AXES.into_iter().filter(|&side| side != axis);
    let walls = sides.map(|side| pores.pores_on_faces(side)).sum::<usize>() as f64;
    let share = walls / (walls + pores.volume_and_area()[1]);
    (share > 0.6).then(|| {
        let problem = format!("the walls round the sample are {:.0}% of the surface that the fluid wets, so this is mostly the permeability of their duct", 100.0 * share);
        warning(problem, "check the threshold, take a wider sample, or make it `periodic`")
    })
}

pub(super) fn narrow(pores: &Pores, axis: Axis) -> Option<Warning> {
    (pores.eroded().connected_porosity(axis) == 0.0).then(|| {
        let problem = "every path through the sample has a throat under three voxels wide, so its permeability may be off by a third or more";
        warning(problem, "scan it at a finer resolution")
    })
}

pub(super) fn no_path(pores: &Pores, axis: Axis) -> Warning {
    let (name, porosity) = (["x", "y", "z"][axis as usize], 100.0 * pores.porosity());
    let problem = format!(
        "no path through the pores ({porosity:.1}% of the sample) leads along {name}, so the permeability is zero"
    );
    warning(problem, "check which value stands for pore, or the threshold")
}
