use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::replacement::Replacement;
use super::vtk::Snapshot;
use super::{Vtk, bodies, xml};
use crate::engine::Engine;
use crate::sort::sort_by_number;
use crate::{Error, Result};

const ENDING: &str = "</Collection>\n</VTKFile>\n";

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
    /// The time of each snapshot, and its element, in the order of time.
    entries: Vec<(f64, String)>,
    /// The bytes of the file, once this series has written it.
    length: Option<u64>,
}

impl VtkSeries {
    /// A new series, which replaces the file with its first snapshot.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self { path: path.as_ref().into(), entries: Vec::new(), length: None }
    }

    /// Goes on with the series of an earlier run, if there is one. An entry that a kill or a power
    /// cut tore is dropped.
    ///
    /// # Errors
    /// If the file exists and is not a series.
    pub fn resume(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = match std::fs::read(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Self::new(path)),
            other => other.map_err(Error::io(path))?,
        };
        let entries = entries_of(&String::from_utf8_lossy(&bytes)).ok_or_else(|| {
            Error::file(
                path,
                "it is not a whole .pvd series",
                "move it away, or start a new series",
            )
        })?;
        Ok(Self { entries, ..Self::new(path) })
    }

    /// Saves `snapshot` beside the series, named by its step. Entries from its time on are dropped,
    /// since a restarted run writes them again.
    ///
    /// # Errors
    /// Those of [`Vtk::save`], and if the series holds bodies or has another extension than `.pvd`.
    pub fn add<const D: usize>(&mut self, snapshot: &Vtk<'_, D>) -> Result<()> {
        let save = |path: &Path| snapshot.0.save(path);
        self.add_file(&snapshot.0.core.engine, snapshot.0.time(), "vti", save)
    }

    /// Saves a point for each body of the `snapshot` in the same way, as `.vtp`.
    ///
    /// The points have a `velocity`, a `spin`, the `quaternion` of their turn, and the `radius` of a ball of their volume.
    ///
    /// # Errors
    /// If a file cannot be written, or the series holds fields or has another extension than `.pvd`.
    pub fn add_bodies<const D: usize>(&mut self, snapshot: &Vtk<'_, D>) -> Result<()> {
        let Snapshot { core, units, .. } = snapshot.0;
        let (points, comm) = (bodies::poly_data(core, units), core.engine.comm());
        let save = |path: &Path| {
            comm.agree(if comm.rank() == 0 { points.save(path) } else { Ok(()) })
                .map(|()| path.into())
        };
        self.add_file(&core.engine, points.time, "vtp", save)
    }

    /// `save` returns the file to open.
    fn add_file(
        &mut self,
        engine: &Engine,
        time: f64,
        extension: &str,
        save: impl FnOnce(&Path) -> Result<PathBuf>,
    ) -> Result<()> {
        super::files::check_extension(&self.path, &["pvd"])?;
        let has_bodies = self.entries.first().map(|entry| entry.1.contains(".vtp\""));
        if has_bodies.is_some_and(|has_bodies| has_bodies != (extension == "vtp")) {
            let problem = "a series holds either fields or bodies, and this one has the other";
            return Err(Error::file(&self.path, problem, "give the bodies a series of their own"));
        }
        let mut name = self.path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("_{:08}.{extension}", engine.step()));
        let file = xml::file_name(&save(&self.path.with_file_name(name))?)?;
        let dropped = self.entries.split_off(self.entries.partition_point(|entry| entry.0 < time));
        self.entries.push((time, format!("<DataSet timestep=\"{time}\" file=\"{file}\"/>\n")));
        engine.comm().agree(if engine.comm().rank() == 0 {
            self.write(&dropped).map_err(Error::io(&self.path))
        } else {
            Ok(())
        })
    }

    /// Brings the file up to date, now that the last entry has taken the place of the `dropped`.
    /// Writing all of it each time would cost the square of the series' length.
    fn write(&mut self, dropped: &[(f64, String)]) -> io::Result<()> {
        let updated = self.length.take().and_then(|length| match (&self.entries[..], dropped) {
            ([.., before, new], []) => {
                as_left(&self.path, length, &before.1).map(|file| append(file, length, &new.1))
            }
            ([.., new], [old]) if new == old => {
                as_left(&self.path, length, &old.1).map(|_| Ok(length))
            }
            _ => None,
        });
        self.length = Some(updated.unwrap_or_else(|| self.write_whole())?);
        Ok(())
    }

    /// Returns the length of the file.
    fn write_whole(&self) -> io::Result<u64> {
        let elements: String = self.entries.iter().map(|entry| &*entry.1).collect();
        let text = format!("{}<Collection>\n{elements}{ENDING}", xml::prologue("Collection"));
        let mut new = Replacement::begin(&self.path)?;
        new.file.write_all(text.as_bytes())?;
        new.commit().map(|()| text.len() as u64)
    }
}

/// The file, if it still has this `length` and ends with this element.
fn as_left(path: &Path, length: u64, element: &str) -> Option<File> {
    let (tail, mut found) = ([element, ENDING].concat(), String::new());
    let mut file = File::options().read(true).write(true).open(path).ok()?;
    file.seek(SeekFrom::Start(length - tail.len() as u64)).ok()?;
    file.read_to_string(&mut found).ok()?;
    (found == tail).then_some(file)
}

/// Puts an element before the ending of a file of this `length`, and returns the new length.
fn append(mut file: File, length: u64, element: &str) -> io::Result<u64> {
    // Blanks after the ending take the room first, so that a full disk leaves a whole series.
    for (start, text) in [
        (length, " ".repeat(element.len())),
        (length - ENDING.len() as u64, [element, ENDING].concat()),
    ] {
        file.seek(SeekFrom::Start(start))?;
        file.write_all(text.as_bytes())?;
    }
    file.sync_data().map(|()| length + element.len() as u64)
}

fn entries_of(text: &str) -> Option<Vec<(f64, String)>> {
    let entry = |element: &str| {
        let attributes = element.split_once("/>")?.0;
        let time = attributes.split_once("timestep=\"")?.1.split_once('"')?.0.parse().ok()?;
        let is_text = !attributes.contains(char::REPLACEMENT_CHARACTER);
        is_text.then(|| (time, format!("<DataSet{attributes}/>\n")))
    };
    let mut elements: Vec<_> =
        text.split_once("<Collection")?.1.split("<DataSet").skip(1).collect();
    // Only the last element is ever written in place, so only it can be torn.
    elements.pop_if(|last| !last.contains("/>"));
    let mut entries: Vec<(f64, _)> = elements.into_iter().map(entry).collect::<Option<_>>()?;
    sort_by_number(&mut entries, |it| it.0);
    Some(entries)
}
