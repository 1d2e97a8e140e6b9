//! NRRD files: `.nrrd`, and `.nhdr` with its data beside it.

use super::header::{Data, Field, Header, LONGEST_HEADER};
use super::payload::{Array, spatial_axes};
use crate::geometry::scan::read::fault::Outcome;
use crate::geometry::scan::read::files::{Folder, Source};
use crate::geometry::scan::read::limit::Limit;
use crate::geometry::scan::read::text::{lines, metres_in, side};
use crate::geometry::scan::{Volume, VoxelSize, VoxelType};

const DATA_FILE: &str = "data file";

pub fn read(mut source: Source, folder: &mut Folder, limit: Limit) -> Outcome<Volume> {
    let (header, header_end) = parse(&source.start(LONGEST_HEADER)?)?;
    let encoding = header.require("encoding")?;
    let is_packed = match encoding.value().as_str() {
        "raw" => false,
        "gzip" | "gz" => true,
        _ => {
            return Err(
                encoding.refuse("is an encoding that is not read", "save it as raw or gzip")
            );
        }
    };
    // In packed data, the bytes are skipped after unpacking.
    let skip = header.skip("byte skip")?;
    let data = Data {
        file: header.get(&[DATA_FILE])?,
        header_end,
        is_packed,
        skip_lines: header.skip("line skip")?.unwrap_or(0),
        skip: if is_packed { Some(0) } else { skip },
        skip_unpacked: skip.unwrap_or(0),
    };
    data.read(array(&header)?, source, folder, limit)
}

fn parse(start: &[u8]) -> Outcome<(Header, u64)> {
    let (mut header, mut end) = (Header::default(), 0);
    let is_detached = lines(start).take_while(|line| !line.text.contains('\0')).any(|line| {
        line.text.to_lowercase().replace(' ', "").starts_with("datafile:")
            && !line.text.contains(":=")
    });
    let lines = lines(start).skip_while(|line| !line.text.to_lowercase().starts_with("nrrd00"));
    for line in lines.skip(1) {
        end = line.end;
        // A blank line ends the header only where data follow.
        if line.text.is_empty() && !is_detached {
            break;
        }
        // `key:=value` is a user's note, whatever its key.
        if line.text.split_once(':').is_some_and(|(_, rest)| rest.starts_with('=')) {
            continue;
        }
        if let Some(field) = header.add(&line, &[':'])?
            && field.has_key(DATA_FILE)
            && field.names_many_files()
        {
            break;
        }
    }
    Ok((header, end))
}

fn array(header: &Header) -> Outcome<Array> {
    let sides = header.sides("sizes", "dimension")?;
    if let Some(field) = header.get(&["kinds"])? {
        let is_channel = |kind: &str| kind.contains("color") || kind.contains("vector");
        if field.value().split_whitespace().zip(&sides).any(|(kind, &n)| n > 1 && is_channel(kind))
        {
            return Err(field.refuse("has colour or vectors", "save one channel"));
        }
    }
    let axes = spatial_axes(&sides)?;
    let voxel_type = voxel_type(header.require("type")?)?;
    let big_endian = voxel_type.bytes() > 1 && {
        let field = header.require("endian")?;
        match field.value().as_str() {
            "big" => true,
            "little" => false,
            _ => return Err(field.is_not("big or little")),
        }
    };
    let size = axes.map(|axis| axis.map_or(1, |axis| sides[axis]));
    Ok(Array { size, voxel_type, big_endian, voxel_size: voxel_size(header, axes, sides.len())? })
}

fn voxel_size(header: &Header, axes: [Option<usize>; 3], count: usize) -> Outcome<VoxelSize> {
    let units = |key| -> Outcome<Vec<_>> {
        let value = header.get(&[key])?.map(Field::value).unwrap_or_default();
        Ok(match value.contains('"') {
            true => value.split('"').skip(1).step_by(2).map(metres_in).collect(),
            false => value.split_whitespace().map(metres_in).collect(),
        })
    };
    let (lengths, units) = if let Some(field) = header.get(&["space directions"])? {
        let lengths = directions(&field.value()).filter(|lengths| lengths.len() == count);
        let lengths = lengths.ok_or_else(|| field.is_not("one vector for each axis"))?;
        // These units belong to the axes of space, which the array's may be turned against.
        let units = units("space units")?;
        let unit = units.iter().copied().reduce(|a, b| a.filter(|_| a == b)).flatten();
        (lengths, vec![unit; count])
    } else if let Some(field) = header.get(&["spacings"])? {
        (field.list(Some(count), "number")?, units("units")?)
    } else {
        return Ok(VoxelSize::default());
    };
    let sides = axes.map(|axis| side(lengths[axis?]));
    Ok(VoxelSize::in_units(sides, axes.map(|axis| *units.get(axis?)?)))
}

/// The lengths of vectors such as `(0.5,0,0) none`.
fn directions(text: &str) -> Option<Vec<f64>> {
    let text = text.replace("none", "(0)");
    let length = |vector: &str| {
        let parts = vector.trim().strip_prefix('(')?.split(',');
        parts.map(|part| part.trim().parse().ok()).try_fold(0.0, |sum, x| Some(f64::hypot(sum, x?)))
    };
    text.split_terminator(')').map(length).collect()
}

fn voxel_type(field: &Field) -> Outcome<VoxelType> {
    let words = field.value().split_whitespace().collect::<String>();
    Ok(match words.trim_end_matches("_t") {
        "uchar" | "unsignedchar" | "uint8" => VoxelType::U8,
        "signedchar" | "int8" => VoxelType::I8,
        "ushort" | "unsignedshort" | "unsignedshortint" | "uint16" => VoxelType::U16,
        "short" | "shortint" | "signedshort" | "signedshortint" | "int16" => VoxelType::I16,
        "uint" | "unsignedint" | "uint32" => VoxelType::U32,
        "int" | "signedint" | "int32" => VoxelType::I32,
        "ulonglong" | "unsignedlonglong" | "unsignedlonglongint" | "uint64" => VoxelType::U64,
        "longlong" | "longlongint" | "signedlonglong" | "signedlonglongint" | "int64" => {
            VoxelType::I64
        }
        "float" => VoxelType::F32,
        "double" => VoxelType::F64,
        _ => return Err(field.is_not("a type of number, such as uint8")),
    })
}
