//! Mesh files.

mod binary_stl;
mod obj;
mod text;
mod text_stl;

use super::{Fault, Soup};

const COPY_AGAIN: &str = "copy or export the file again";
const REPAIR: &str = "correct it, or export the mesh again";
const CONVERT: &str = "convert the mesh to STL or OBJ";

/// How files start that are often taken for STL or OBJ, and what they are.
const OTHER_FORMATS: [(&[u8], &str, &str); 6] = [
    (b"PK\x03\x04", "a zip archive or a 3MF file", "unpack it, or convert it to STL or OBJ"),
    (b"\x1f\x8b\x08", "compressed with gzip", "unpack it"),
    (b"ply\n", "a PLY file", CONVERT),
    (b"ply\r", "a PLY file", CONVERT),
    (b"ISO-10303", "a STEP file", CONVERT),
    (b"version https://git-lfs", "a Git LFS pointer", "fetch the file with `git lfs pull`"),
];

pub(super) fn parse(bytes: &[u8]) -> Result<Soup, Fault> {
    // The header of a binary STL file is free text, and can look like anything.
    let other_format = OTHER_FORMATS.iter().find(|(start, ..)| bytes.starts_with(start));
    let explain = |fault: Fault| match other_format {
        Some((_, what, fix)) => Fault::new(format!("the file is {what}"), fix),
        None => fault,
    };
    match text::decode(bytes) {
        Some(text) => parse_text(&text),
        None => binary_stl::parse(bytes),
    }
    .map_err(explain)
}

fn parse_text(text: &str) -> Result<Soup, Fault> {
    let mut keywords =
        text::lines(text).filter_map(|(_, line)| text::words(line).next()).peekable();
    if keywords.peek().is_none() {
        return Err(Fault::new("the file is empty", COPY_AGAIN));
    }
    for keyword in keywords {
        if text_stl::opens_solid(keyword) || keyword.eq_ignore_ascii_case("facet") {
            return text_stl::parse(text);
        }
        if ["v", "f"].iter().any(|known| keyword.eq_ignore_ascii_case(known)) {
            return obj::parse(text);
        }
    }
    let problem = "the file is text, but no line starts with \"solid\" as in STL or with \"v\" as \
                   in OBJ, so it is cut off or in another format";
    Err(Fault::new(problem, CONVERT))
}

fn fault_at(line: usize, problem: impl std::fmt::Display, fix: &'static str) -> Fault {
    Fault::new(format!("line {line}: {problem}"), fix)
}
