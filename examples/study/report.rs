//! What a study prints and writes.

use std::io::Write;
use std::path::Path;

use elibb::prelude::*;
use serde_json::Value;

use crate::Outcome;
use crate::flags::Shared;

/// Prints `results`, a JSON object, and the flow's warnings.
pub fn publish<const D: usize>(flags: &Shared, results: &Value, flow: &Simulation<D>) -> Outcome<()>
where
    Simulation<D>: Drawn,
{
    for warning in flow.warnings() {
        eprintln!("warning: {warning}");
    }
    if let Some(folder) = &flags.out {
        flow.draw(&folder.join("speed.png"))?;
        std::fs::write(folder.join("results.json"), format!("{results:#}\n"))?;
    }
    let mut out = std::io::stdout();
    if flags.json {
        return Ok(writeln!(out, "{results}")?);
    }
    for (key, value) in results.as_object().into_iter().flatten() {
        match (value.as_f64(), value.as_str()) {
            (Some(number), _) if value.is_f64() && number.abs() < 0.1 => {
                writeln!(out, "{key:16}{number:.4e}")?
            }
            (Some(number), _) if value.is_f64() => writeln!(out, "{key:16}{number:.5}")?,
            (_, Some(text)) => writeln!(out, "{key:16}{text}")?,
            _ => writeln!(out, "{key:16}{value}")?,
        }
    }
    Ok(writeln!(out, "{:16}{}", "steps", flow.step())?)
}

pub trait Drawn {
    /// Writes a picture of the speed, in the middle plane if there are several.
    fn draw(&self, path: &Path) -> elibb::Result<()>;
}

impl Drawn for Simulation<2> {
    fn draw(&self, path: &Path) -> elibb::Result<()> {
        Picture::new(&self.velocity().magnitude()).save(path)
    }
}

impl Drawn for Simulation<3> {
    fn draw(&self, path: &Path) -> elibb::Result<()> {
        Picture::new(&self.velocity().magnitude().slice(Axis::Z, self.size()[2] / 2)?).save(path)
    }
}
