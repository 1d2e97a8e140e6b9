//! Finding the one scan among the files of a folder or an archive.

use super::fault::{Fault, Outcome};
use super::files::{Entry, Folder, Series, sort_into_series};
use super::format::Format;
use super::images::is_one_picture;
use super::limit::Limit;

pub(super) enum Choice {
    File(Entry),
    Slices(Series),
}

/// The entries that `name` selects: one by its whole name or its stem, or else all that contain it.
pub(super) fn select(mut entries: Vec<Entry>, name: &str) -> Outcome<Vec<Entry>> {
    let is_named = |entry: &Entry| {
        let last = entry.name.rsplit('/').next().unwrap_or_default();
        let stem = last.rsplit_once('.').map_or(last, |(stem, _)| stem);
        [entry.name.as_str(), last, stem].contains(&name)
    };
    if entries.iter().any(is_named) {
        entries.retain(is_named);
    } else if entries.iter().any(|entry| entry.name.contains(name)) {
        entries.retain(|entry| entry.name.contains(name));
    } else {
        let problem = format!("no file's name contains {name:?}");
        return Err(Fault::new(
            problem,
            format!("select among {}", list(&entries, |e| e.name.clone())),
        ));
    }
    Ok(entries)
}

/// A raw file has no signature. It is the one of the right `length`, or else the largest.
pub(super) fn raw_file(mut entries: Vec<Entry>, length: u64) -> Outcome<Choice> {
    let largest = entries.iter().map(|entry| entry.length).max().unwrap_or(0);
    let length = if entries.iter().any(|entry| entry.length == length) { length } else { largest };
    entries.retain(|entry| entry.length == length);
    only(entries.into_iter().map(Choice::File).collect())
}

/// The one volume or series of slices. Beside it, single pictures and other files are strays.
pub(super) fn scan(folder: &mut Folder, entries: Vec<Entry>, limit: Limit) -> Outcome<Choice> {
    if entries.len() == 1 {
        return only(entries.into_iter().map(Choice::File).collect());
    }
    let (mut scans, mut pictures, mut others) = (Vec::new(), Vec::new(), Vec::new());
    let mut unreadable = None;
    for entry in entries {
        match folder.format(&entry) {
            Ok(Some(Format::Tiff | Format::Png)) => pictures.push(entry),
            Ok(Some(Format::Npy | Format::Nrrd | Format::MetaImage)) => {
                scans.push(Choice::File(entry))
            }
            Ok(_) => others.push(entry),
            Err(fault) => {
                unreadable.get_or_insert(fault.at(&entry.path));
                others.push(entry);
            }
        }
    }
    for series in sort_into_series(pictures, &others) {
        match &series.entries[..] {
            [entry] if is_picture(folder, entry, limit) => others.push(entry.clone()),
            [entry] => scans.push(Choice::File(entry.clone())),
            _ => scans.push(Choice::Slices(series)),
        }
    }
    match unreadable {
        _ if !scans.is_empty() || others.is_empty() => only(scans),
        Some(fault) => Err(fault),
        None => Err(Fault::new(
            format!(
                "there is no volume and no numbered series of slices among {}",
                list(&others, |e| e.name.clone())
            ),
            "choose a file with `Volume::reader().select(name)`, and give a raw one its size",
        )),
    }
}

/// A TIFF that cannot be opened may be the scan, so it does not count as a mere picture.
fn is_picture(folder: &mut Folder, entry: &Entry, limit: Limit) -> bool {
    matches!(folder.format(entry), Ok(Some(Format::Png))) || {
        let source = folder.open(entry, limit).and_then(|source| source.without_gzip(limit));
        source.and_then(is_one_picture).unwrap_or(false)
    }
}

fn only(mut scans: Vec<Choice>) -> Outcome<Choice> {
    if scans.len() > 1 {
        let name = |choice: &Choice| match choice {
            Choice::File(entry) => entry.name.clone(),
            Choice::Slices(series) => format!("{} slices {}", series.entries.len(), series.pattern),
        };
        let problem = format!("there is more than one scan: {}", list(&scans, name));
        return Err(Fault::new(problem, "choose with `Volume::reader().select(name)`"));
    }
    scans.pop().ok_or_else(|| {
        Fault::new("there are no files here", "name the scan's file, or the folder of its slices")
    })
}

fn list<T>(items: &[T], name: impl Fn(&T) -> String) -> String {
    const MOST: usize = 6;
    let names: Vec<_> = items.iter().take(MOST).map(name).collect();
    format!("[{}{}]", names.join(", "), if items.len() > MOST { ", …" } else { "" })
}
