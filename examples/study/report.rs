//! What a study prints and writes.

use std::io::Write;
use std::path::Path;

use elibb::prelude::*;
use serde_json::Value;

use crate::Outcome;
use crate::flags::Shared;
use crate::ranks::Ranks;

/// Prints `results`, a JSON object, in the form that the flags ask for.
pub fn print(flags: &Shared, results: &Value) -> Outcome<()> {
    let mut out = std::io::stdout();
    if flags.json {
        return Ok(writeln!(out, "{results}")?);
    }
    for (key, value) in results.as_object().into_iter().flatten() {
        match (value.as_f64().filter(|_| value.is_f64()), value.as_str()) {
            (Some(number), _) if number.abs() < 0.1 => writeln!(out, "{key:15} {number:.4e}")?,
            (Some(number), _) => writeln!(out, "{key:15} {number:.5}")?,
            (_, Some(text)) => writeln!(out, "{key:15} {text}")?,
            _ => writeln!(out, "{key:15} {value}")?,
        }
    }
    Ok(())
}

/// Prints the `results` and the flow's warnings, and writes the files of `--out`.
pub fn publish<const D: usize>(
    flags: &Shared,
    ranks: &Ranks,
    mut results: Value,
    flow: &Simulation<D>,
) -> Outcome<()>
where
    Simulation<D>: Drawn,
{
    results["steps"] = flow.steps_taken().into();
    if ranks.is_first() {
        flow.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
        print(flags, &results)?;
    }
    flags.out.as_ref().map_or(Ok(()), |folder| save(folder, ranks, &results, flow))
}

pub fn save<const D: usize>(
    folder: &Path,
    ranks: &Ranks,
    results: &Value,
    flow: &Simulation<D>,
) -> Outcome<()>
where
    Simulation<D>: Drawn,
{
    flow.write_vtk(folder.join("flow.vti"))?;
    let speed = flow.plane_speed()?;
    if ranks.is_first() {
        Picture::new(&speed).save(folder.join("speed.png"))?;
        std::fs::write(folder.join("results.json"), format!("{results:#}\n"))?;
    }
    Ok(())
}

pub trait Drawn {
    /// The speed, in the middle plane if there are several.
    fn plane_speed(&self) -> elibb::Result<Field<f64, 2>>;
}

impl Drawn for Simulation<2> {
    fn plane_speed(&self) -> elibb::Result<Field<f64, 2>> {
        Ok(self.velocity().magnitude())
    }
}

impl Drawn for Simulation<3> {
    fn plane_speed(&self) -> elibb::Result<Field<f64, 2>> {
        self.velocity().magnitude().slice(Axis::Z, self.size()[2] / 2)
    }
}
