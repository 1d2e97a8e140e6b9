//! Slices that belong together, and their order, from the names of their files.

use std::collections::BTreeMap;

use super::folder::Entry;
use crate::geometry::scan::read::fault::{Fault, Outcome};
use crate::sort::sort_by;

/// Files whose names differ only in their numbers, their case and their extensions.
pub struct Series {
    /// Their name, with `#` for each number.
    pub pattern: String,
    pub entries: Vec<Entry>,
}

struct Name {
    pattern: String,
    numbers: Vec<u128>,
    extension: String,
}

impl Name {
    fn of(entry: &Entry) -> Self {
        let name = entry.name.to_lowercase();
        let name = name.trim_end_matches(".gz");
        let is_extension = |end: &str| end.chars().all(|c| c.is_ascii_alphabetic());
        let (stem, extension) =
            name.rsplit_once('.').filter(|(_, end)| is_extension(end)).unwrap_or((name, ""));
        let (folder, file) = stem.split_at(stem.rfind('/').map_or(0, |slash| slash + 1));
        let (mut pattern, mut numbers) = (folder.to_owned(), Vec::<u128>::new());
        let mut in_number = false;
        for c in file.chars() {
            if c.is_ascii_digit() && !in_number {
                pattern.push('#');
                numbers.push(0);
            }
            in_number = c.is_ascii_digit();
            match (c.to_digit(10), numbers.last_mut()) {
                (Some(digit), Some(n)) => *n = n.saturating_mul(10).saturating_add(digit.into()),
                _ => pattern.push(c),
            }
        }
        Self { pattern, numbers, extension: extension.into() }
    }
}

/// Groups the `pictures`. One of the `others` that is named like them is a damaged slice, and joins.
pub fn sort_into_series(pictures: Vec<Entry>, others: &[Entry]) -> Vec<Series> {
    let mut groups = BTreeMap::<_, (Vec<Entry>, Vec<String>)>::new();
    for entry in pictures {
        let Name { pattern, numbers, extension } = Name::of(&entry);
        // Without a number, `rock.tif` and `rock.png` are two things.
        let key = if numbers.is_empty() { entry.name.clone() } else { pattern };
        let (entries, extensions) = groups.entry(key).or_default();
        entries.push(entry);
        if !extensions.contains(&extension) {
            extensions.push(extension);
        }
    }
    for entry in others {
        let name = Name::of(entry);
        if let Some((entries, extensions)) = groups.get_mut(&name.pattern)
            && extensions.contains(&name.extension)
        {
            entries.push(entry.clone());
        }
    }
    groups.into_iter().map(|(pattern, (entries, _))| Series { pattern, entries }).collect()
}

impl Series {
    /// The slices by their numbers, which must count up one by one.
    pub fn in_order(self) -> Outcome<Vec<Entry>> {
        const SELECT: &str =
            "remove what does not belong, or choose with `Volume::reader().select(name)`";
        let mut slices: Vec<_> =
            self.entries.into_iter().map(|entry| (Name::of(&entry).numbers, entry)).collect();
        sort_by(&mut slices, |a, b| a.0.cmp(&b.0));
        let mut counter = None;
        for [(before, first), (after, second)] in slices.array_windows() {
            let names = format!("{:?} and {:?}", first.name, second.name);
            let mut changed = (0..before.len().min(after.len())).filter(|&k| before[k] != after[k]);
            let Some(place) = changed.next() else {
                return Err(Fault::new(format!("{names} have the same number"), SELECT));
            };
            if changed.next().is_some() || *counter.get_or_insert(place) != place {
                let problem = format!("more than one number changes in the names, as in {names}");
                return Err(Fault::new(problem, SELECT));
            }
            if after[place] - before[place] > 1 {
                let problem = format!("slice {} is missing, between {names}", before[place] + 1);
                return Err(Fault::new(problem, "add it, or number the slices without gaps"));
            }
        }
        Ok(slices.into_iter().map(|(_, entry)| entry).collect())
    }
}
