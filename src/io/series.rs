use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::replacement::Replacement;
use super::{Vtk, xml};
use crate::{Error, Result};

/// A `.pvd` file that ParaView plays as a film. It is complete after each snapshot.
///
/// ```no_run
/// # use elibb::prelude::*;
/// # let mut flow = Simulation::builder(D2Q9, [64; 2]).collision(Bgk::with_tau(1.0)).build()?;
/// let mut series = VtkSeries::new("out/flow.pvd");
/// for _ in 0..10 {
///     flow.run(100)?;
///     series.add(&Vtk::new(&flow))?;
/// }
/// # Ok::<(), elibb::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct VtkSeries {
    path: PathBuf,
    /// The time of each snapshot, and its element.
    entries: Vec<(f64, String)>,
}

impl VtkSeries {
    /// A new series, which replaces the file with its first snapshot.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self { path: path.as_ref().into(), entries: Vec::new() }
    }

    /// Goes on with the series of an earlier run, if there is one.
    ///
    /// # Errors
    /// If the file exists and is not a series.
    pub fn resume(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let text = match std::fs::read_to_string(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Self::new(path)),
            other => other.map_err(Error::io(path))?,
        };
        let entry = |element: &str| {
            let attributes = element.split_once("/>")?.0;
            let time = attributes.split_once("timestep=\"")?.1.split_once('"')?.0.parse().ok()?;
            Some((time, format!("<DataSet{attributes}/>\n")))
        };
        let entries = text
            .split("<DataSet")
            .skip(1)
            .map(entry)
            .collect::<Option<_>>()
            .filter(|_| text.contains("</Collection>"));
        let entries = entries.ok_or_else(|| {
            Error::file(
                path,
                "it is not a whole .pvd series",
                "move it away, or start a new series",
            )
        })?;
        Ok(Self { path: path.into(), entries })
    }

    /// Saves `snapshot` beside the series, named by its step. Entries from its time on are dropped,
    /// since a restarted run writes them again.
    ///
    /// # Errors
    /// Those of [`Vtk::save`], and if the series has another extension than `.pvd`.
    pub fn add<const D: usize>(&mut self, snapshot: &Vtk<'_, D>) -> Result<()> {
        super::files::check_extension(&self.path, &["pvd"])?;
        let (engine, time) = (&snapshot.0.core.engine, snapshot.0.time());
        let mut name = self.path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("_{:08}.vti", engine.step));
        let file = xml::file_name(&snapshot.0.save(&self.path.with_file_name(name))?)?;
        self.entries.retain(|entry| entry.0 < time);
        self.entries.push((time, format!("<DataSet timestep=\"{time}\" file=\"{file}\"/>\n")));
        engine.team.agree(if engine.team.rank() == 0 {
            self.write().map_err(Error::io(&self.path))
        } else {
            Ok(())
        })
    }

    fn write(&self) -> std::io::Result<()> {
        let (mut new, elements) =
            (Replacement::begin(&self.path)?, self.entries.iter().map(|entry| &*entry.1));
        writeln!(
            new.file,
            "{}<Collection>\n{}</Collection>\n</VTKFile>",
            xml::prologue("Collection"),
            elements.collect::<String>()
        )?;
        new.commit()
    }
}
