//! Headers of keys and values, and the data that they point to.

use std::io::{Seek, SeekFrom};
use std::str::FromStr;

use super::payload::Array;
use crate::geometry::scan::Volume;
use crate::geometry::scan::read::fault::{COPY_AGAIN, Fault, Outcome, quoted};
use crate::geometry::scan::read::files::{Folder, Source};
use crate::geometry::scan::read::limit::Limit;
use crate::geometry::scan::read::text::Line;

/// The most that is searched for the end of a header.
pub const LONGEST_HEADER: u64 = 1 << 20;

pub struct Field {
    line: usize,
    /// In lower case, without spaces.
    key: String,
    /// As written, with any comment after it.
    text: String,
}

impl Field {
    pub fn has_key(&self, key: &str) -> bool {
        self.key == plain(key)
    }

    /// Whether this names the data as many files, in a list or by a pattern.
    pub fn names_many_files(&self) -> bool {
        let value = self.value();
        let words: Vec<_> = value.split_whitespace().collect();
        matches!(words[..], ["list"] | ["list", "1" | "2" | "3" | "1d" | "2d" | "3d"])
            || words.len() > 3 && value.contains('%')
    }

    /// Without a comment, in lower case.
    pub fn value(&self) -> String {
        self.text.split('#').next().unwrap_or_default().trim().to_lowercase()
    }

    pub fn refuse(&self, problem: &str, fix: &str) -> Fault {
        Fault::new(format!("line {}: {} {problem}", self.line, quoted(&self.text)), fix)
    }

    pub fn is_not(&self, expected: &str) -> Fault {
        self.refuse(&format!("is not {expected}"), "correct it, or export the scan again")
    }

    /// Exactly `count` numbers, or any number of them. `what` names their kind.
    pub fn list<T: FromStr>(&self, count: Option<usize>, what: &str) -> Outcome<Vec<T>> {
        let list: Option<Vec<T>> =
            self.value().split_whitespace().map(|n| n.parse().ok()).collect();
        list.filter(|list| count.is_none_or(|count| list.len() == count)).ok_or_else(|| {
            self.is_not(&format!("one {what} for each axis, with spaces between them"))
        })
    }

    pub fn integer(&self) -> Outcome<i64> {
        self.value().parse().map_err(|_| self.is_not("a whole number"))
    }
}

#[derive(Default)]
pub struct Header(Vec<Field>);

impl Header {
    /// Adds a line of a key, one of the `separators` and a value. Comments and blanks add nothing.
    pub fn add(&mut self, line: &Line, separators: &[char]) -> Outcome<Option<&Field>> {
        if line.text.is_empty() || line.text.starts_with(['#', ';', '%', '/']) {
            return Ok(None);
        }
        let Some((key, text)) = line.text.split_once(separators) else {
            let problem =
                format!("line {}: {} is not a key and its value", line.number, quoted(&line.text));
            return Err(Fault::new(problem, format!("correct it; if it is cut off, {COPY_AGAIN}")));
        };
        self.0.push(Field { line: line.number, key: plain(key), text: text.trim().into() });
        Ok(self.0.last())
    }

    /// The field with one of these `keys`, which mean the same.
    pub fn get(&self, keys: &[&str]) -> Outcome<Option<&Field>> {
        let keys: Vec<_> = keys.iter().map(|key| plain(key)).collect();
        let mut fields = self.0.iter().filter(|field| keys.contains(&field.key));
        let Some(first) = fields.next() else { return Ok(None) };
        match fields.find(|other| other.value() != first.value()) {
            None => Ok(Some(first)),
            Some(other) => {
                Err(other.refuse(&format!("contradicts line {}", first.line), "remove one"))
            }
        }
    }

    pub fn require(&self, key: &str) -> Outcome<&Field> {
        self.get(&[key])?.ok_or_else(|| {
            let fix = format!("add it; if the file is cut off, {COPY_AGAIN}");
            Fault::new(format!("the header has no \"{key}\""), fix)
        })
    }

    /// The sides under `key`, as many as `count_key` says.
    pub fn sides(&self, key: &str, count_key: &str) -> Outcome<Vec<usize>> {
        let count = self.get(&[count_key])?.map(Field::integer).transpose()?;
        self.require(key)?.list(count.map(|count| count as usize), "whole number")
    }

    /// A count of bytes or lines to skip. -1 stands for all but the data, and gives nothing.
    pub fn skip(&self, key: &str) -> Outcome<Option<u64>> {
        let Some(field) = self.get(&[key])? else { return Ok(Some(0)) };
        match field.integer()? {
            -1 => Ok(None),
            count => u64::try_from(count).map(Some).map_err(|_| field.is_not("a count or -1")),
        }
    }
}

fn plain(key: &str) -> String {
    key.replace(char::is_whitespace, "").to_lowercase()
}

/// Where the numbers are.
pub struct Data<'a> {
    /// The field that names their file. Without one, they follow the header.
    pub file: Option<&'a Field>,
    pub header_end: u64,
    pub is_packed: bool,
    pub skip_lines: u64,
    /// Bytes to skip before unpacking. With nothing, the numbers are the end of the file.
    pub skip: Option<u64>,
    pub skip_unpacked: u64,
}

impl Data<'_> {
    pub fn read(
        &self,
        array: Array,
        header: Source,
        folder: &mut Folder,
        limit: Limit,
    ) -> Outcome<Volume> {
        let Some(field) = self.file else {
            return self.read_from(array, header, self.header_end, limit);
        };
        if field.names_many_files() {
            return Err(field.refuse("spreads the data over many files", "save them in one"));
        }
        let mut find = |name: &str| folder.find(&header.path, name.trim().trim_matches('"'));
        // A file's name may hold a # too.
        let entry = find(&field.text).or_else(|fault| match field.text.rsplit_once(" #") {
            Some((name, _)) => find(name).map_err(|_| fault),
            None => Err(fault),
        })?;
        let mut read = || {
            let mut source = folder.open(&entry, limit)?;
            let expected = array.bytes()?.saturating_add(self.skip.unwrap_or(0));
            if !self.is_packed && source.length != expected {
                source = source.without_gzip(limit)?;
            }
            self.read_from(array, source, 0, limit)
        };
        read().map_err(|fault| fault.at(&entry.path))
    }

    fn read_from(
        &self,
        array: Array,
        mut source: Source,
        mut start: u64,
        limit: Limit,
    ) -> Outcome<Volume> {
        source.input.seek(SeekFrom::Start(start))?;
        for _ in 0..self.skip_lines {
            match source.input.skip_until(b'\n')? {
                0 => break,
                length => start += length as u64,
            }
        }
        start = match self.skip {
            Some(skip) => start.saturating_add(skip),
            None if self.is_packed => start,
            None => start.max(source.length.saturating_sub(array.bytes()?)),
        };
        match self.is_packed {
            true => array.read_packed(source, [start, self.skip_unpacked], limit),
            false => array.read_plain(source, start, limit),
        }
    }
}
