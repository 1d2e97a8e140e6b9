//! Text as people and their tools save it: encodings, line ends, words and numbers.

use std::borrow::Cow;

use super::{Fault, REPAIR, fault_at};
use crate::geometry::mesh::is_coordinate;

/// How many bytes decide between text and binary.
const SAMPLE: usize = 1024;
/// Old tools end a file with these, or pad names with them.
const PADDING: [char; 2] = ['\0', '\x1a'];

/// The text of a file, or nothing if it is binary.
///
/// Only ASCII has a meaning in a mesh file, so a legacy code page need not be known.
pub(super) fn decode(bytes: &[u8]) -> Option<Cow<'_, str>> {
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    let zeros = |first| sample.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let unit: Option<fn([u8; 2]) -> u16> = match sample {
        [0xff, 0xfe, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] => Some(u16::from_be_bytes),
        _ if zeros(1) > zeros(0) + sample.len() / 4 => Some(u16::from_le_bytes),
        _ if zeros(0) > zeros(1) + sample.len() / 4 => Some(u16::from_be_bytes),
        _ => None,
    };
    let decoded = |bytes| match unit {
        None => String::from_utf8_lossy(bytes),
        Some(unit) => {
            let units = bytes.as_chunks().0.iter().copied().map(unit);
            char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
        }
    };
    // A tenth or more of binary data are control characters. A comment may hold a stray one.
    let start = decoded(sample);
    let is_control = |c: char| c.is_ascii_control() && !c.is_whitespace();
    let strays = if unit.is_none() { sample.len() / 100 } else { 0 };
    let is_plain = start.trim_end_matches(PADDING).matches(is_control).count() <= strays;
    let is_whole_lines = !start.ends_with(PADDING) || start.contains(['\n', '\r']);
    let has_facet = start.to_ascii_lowercase().contains("outer loop");
    (is_plain && is_whole_lines || has_facet).then(|| decoded(bytes))
}

/// The lines with their numbers. They may end in LF, CRLF or CR.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines().flat_map(|line| line.split('\r')))
}

/// A byte-order mark counts as a space, since joined files have one in the middle.
pub(super) fn words(line: &str) -> impl Iterator<Item = &str> + Clone {
    let is_space = |c: char| c.is_whitespace() || c == '\u{feff}' || PADDING.contains(&c);
    line.split(is_space).filter(|word| !word.is_empty())
}

/// A word as a message shows it.
pub(super) fn quoted(word: &str) -> String {
    format!("{:?}", word.chars().take(40).collect::<String>())
}

/// Reads the coordinates of one file, with a decimal point or a decimal comma.
#[derive(Default)]
pub(super) struct Coordinates {
    has_points: bool,
    has_commas: bool,
}

impl Coordinates {
    pub fn read(&mut self, word: &str, line: usize) -> Result<f64, Fault> {
        let fault = |what: &str, fix| fault_at(line, format!("{} {what}", quoted(word)), fix);
        let has_comma = word.contains(',');
        self.has_points |= word.contains('.');
        self.has_commas |= has_comma;
        // Beside decimal points, a comma may just as well set off thousands.
        if self.has_points && self.has_commas || word.ends_with(',') {
            let fix = "use decimal points or decimal commas throughout, and no other commas";
            return Err(fault("leaves it unclear what the commas in the numbers mean", fix));
        }
        let value = if has_comma { word.replace(',', ".").parse() } else { word.parse() };
        match value {
            Ok(value) if is_coordinate(value) => Ok(value),
            Ok(_) => Err(fault("is not a finite coordinate of at most 1e60", REPAIR)),
            Err(_) => Err(fault("is not a number, but a coordinate belongs here", REPAIR)),
        }
    }
}
