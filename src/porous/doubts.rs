//! What is doubtful about a sample.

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
