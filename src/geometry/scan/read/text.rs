//! Text as people and their tools save it: encodings, line ends and units.

use std::borrow::Cow;

use crate::geometry::scan::VoxelSize;

/// UTF-8, or else Latin-1.
pub(super) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let latin = |_| bytes.iter().copied().map(char::from).collect();
    str::from_utf8(bytes).map_or_else(latin, Cow::Borrowed)
}

pub(super) struct Line {
    pub number: usize,
    /// Without the space around it.
    pub text: String,
    /// Where the next line starts, or the data after a header.
    pub end: u64,
}

/// The lines at the start of a file. They may end in LF, CRLF or CR.
pub(super) fn lines(bytes: &[u8]) -> impl Iterator<Item = Line> {
    let from_utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        Cow::Owned(String::from_utf16_lossy(&units).into_bytes())
    };
    let bytes = match bytes {
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => from_utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => from_utf16(u16::from_be_bytes),
        _ => Cow::Borrowed(bytes),
    };
    let mut end = 0;
    (1..).map_while(move |number| {
        let rest = bytes.get(end..).filter(|rest| !rest.is_empty())?;
        let length = rest.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(rest.len());
        let line_end = if rest[length..].starts_with(b"\r\n") { 2 } else { 1 };
        end = bytes.len().min(end + length + line_end);
        let is_space = |c: char| c.is_whitespace() || ['\u{feff}', '\x1a'].contains(&c);
        let text = decode(&rest[..length]).trim_matches(is_space).into();
        Some(Line { number, text, end: end as u64 })
    })
}

/// The metres in a unit of length.
pub(super) fn metres_in(unit: &str) -> Option<f64> {
    // ImageJ escapes the micro sign, and XML may.
    let micro = ["µ", "μ", "\\u00b5", "\\u03bc", "&#181;", "&#xb5;"];
    let unit = micro.iter().fold(unit.trim().to_lowercase(), |unit, sign| unit.replace(sign, "u"));
    Some(match unit.replace("meter", "metre").replace("metres", "metre").as_str() {
        "nm" | "nanometre" => 1e-9,
        "um" | "micron" | "microns" | "micrometre" => 1e-6,
        "mm" | "millimetre" => 1e-3,
        "cm" | "centimetre" => 1e-2,
        "m" | "metre" => 1.0,
        _ => return None,
    })
}

/// A side of a voxel. Files write 0 or NaN where they do not know it.
pub(super) fn side(length: f64) -> Option<f64> {
    length.is_normal().then_some(length.abs())
}

impl VoxelSize {
    /// Each side in its own unit. They are converted only if all the units are known.
    pub(super) fn in_units(sides: [Option<f64>; 3], units: [Option<f64>; 3]) -> Self {
        if (0..3).any(|axis| sides[axis].is_some() && units[axis].is_none()) {
            return Self::new(sides, None);
        }
        Self::new(std::array::from_fn(|axis| Some(sides[axis]? * units[axis]?)), Some(1.0))
    }
}
