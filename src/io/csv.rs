use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::files::make_way;
use crate::{Error, Result};

/// Spreadsheets put it in front of a table that they save.
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// A table, written row by row. Each row is in the file as soon as it is added.
///
/// Numbers keep all their digits. Text is quoted where it has to be, and gets an apostrophe in front
/// if a spreadsheet would run it as a formula.
///
/// ```no_run
/// # use elibb::prelude::*;
/// let mut table = Csv::create("out/drag.csv", &["time (s)", "drag (N)"])?;
/// table.add(&[0.1, 2.5e-3])?;
/// # Ok::<(), elibb::Error>(())
/// ```
#[derive(Debug)]
pub struct Csv {
    path: PathBuf,
    file: File,
    columns: usize,
}

fn cell(text: &str) -> String {
    let is_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let text = if is_formula { format!("'{text}") } else { text.into() };
    if text.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

fn heading(columns: &[&str]) -> String {
    columns.iter().map(|name| cell(name)).collect::<Vec<_>>().join(",")
}

/// Up to `count` first bytes of a file and its last byte, or nothing if it is empty or not there.
fn ends_of(path: &Path, count: usize) -> io::Result<Option<(Vec<u8>, u8)>> {
    let mut file = match File::open(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        other => other?,
    };
    let (mut start, mut last) = (Vec::new(), [0]);
    if (&file).take(count as u64).read_to_end(&mut start)? == 0 {
        return Ok(None);
    }
    file.seek(SeekFrom::End(-1))?;
    file.read_exact(&mut last)?;
    Ok(Some((start, last[0])))
}

impl Csv {
    /// Starts a new file with these headings.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn create(path: impl AsRef<Path>, columns: &[&str]) -> Result<Self> {
        let path = path.as_ref();
        let file = make_way(path).and_then(|_| File::create(path)).map_err(Error::io(path))?;
        let mut table = Self { path: path.into(), file, columns: columns.len() };
        table.write(heading(columns)).map(|()| table)
    }

    /// Goes on with the table of an earlier run, if there is one. No row is removed, so those
    /// that were added after the last checkpoint will appear twice.
    ///
    /// # Errors
    /// If the file has other headings, or cannot be written.
    pub fn resume(path: impl AsRef<Path>, columns: &[&str]) -> Result<Self> {
        let (path, heading) = (path.as_ref(), heading(columns));
        let ends = ends_of(path, BYTE_ORDER_MARK.len() + heading.len() + 1);
        let Some((start, last)) = ends.map_err(Error::io(path))? else {
            return Self::create(path, columns);
        };
        let rest =
            start.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&start).strip_prefix(heading.as_bytes());
        if !matches!(rest, Some([] | [b'\n' | b'\r', ..])) {
            return Err(Error::file(
                path,
                format!("it does not start with the headings {heading} in UTF-8"),
                "move it away, or create the table anew",
            ));
        }
        let file = File::options().append(true).open(path).map_err(Error::io(path))?;
        let mut table = Self { path: path.into(), file, columns: columns.len() };
        if last != b'\n' {
            table.write(String::new())?;
        }
        Ok(table)
    }

    /// Adds a row of numbers.
    ///
    /// # Errors
    /// If it does not have one for each column, or the file cannot be written.
    pub fn add(&mut self, numbers: &[f64]) -> Result<()> {
        self.add_labelled(&[], numbers)
    }

    /// Adds a row that starts with text.
    ///
    /// # Errors
    /// As for [`add`](Self::add).
    pub fn add_labelled(&mut self, labels: &[&str], numbers: &[f64]) -> Result<()> {
        let cells: Vec<_> = labels
            .iter()
            .map(|label| cell(label))
            .chain(numbers.iter().map(|number| format!("{number:?}")))
            .collect();
        if cells.len() != self.columns {
            return Err(Error::parameter(
                "the length of the row",
                cells.len() as f64,
                format!("{}, like the headings", self.columns),
            ));
        }
        self.write(cells.join(","))
    }

    fn write(&mut self, line: String) -> Result<()> {
        self.file.write_all((line + "\n").as_bytes()).map_err(Error::io(&self.path))
    }
}
