//! MetaImage files: `.mha`, and `.mhd` with its data beside it.

use super::header::{Data, Header, LONGEST_HEADER};
use super::payload::{Array, spatial_axes};
use crate::geometry::scan::read::fault::Outcome;
use crate::geometry::scan::read::files::{Folder, Source};
use crate::geometry::scan::read::limit::Limit;
use crate::geometry::scan::read::text::{lines, metres_in, side};
use crate::geometry::scan::{Volume, VoxelSize, VoxelType};

const DATA_FILE: &str = "ElementDataFile";

pub fn read(mut source: Source, folder: &mut Folder, limit: Limit) -> Outcome<Volume> {
    let (mut header, mut header_end) = (Header::default(), 0);
    for line in lines(&source.start(LONGEST_HEADER)?) {
        header_end = line.end;
        if let Some(field) = header.add(&line, &['=', ':'])?
            && field.has_key(DATA_FILE)
            && (field.value() == "local" || field.names_many_files())
        {
            break;
        }
    }
    let data = Data {
        file: Some(header.require(DATA_FILE)?).filter(|field| field.value() != "local"),
        header_end,
        is_packed: flag(&header, &["CompressedData"])?.unwrap_or(false),
        skip_lines: 0,
        skip: header.skip("HeaderSize")?,
        skip_unpacked: 0,
    };
    data.read(array(&header)?, source, folder, limit)
}

fn array(header: &Header) -> Outcome<Array> {
    if let Some(field) = header.get(&["ElementNumberOfChannels"])?
        && field.integer()? != 1
    {
        return Err(field.refuse("channels are colour or vectors", "save one channel"));
    }
    if flag(header, &["BinaryData"])? == Some(false) {
        let field = header.require("BinaryData")?;
        return Err(field.refuse("says that the data are text", "save them as binary data"));
    }
    let sides = header.sides("DimSize", "NDims")?;
    let axes = spatial_axes(&sides)?;
    let spacing = header.get(&["ElementSpacing"])?.or(header.get(&["ElementSize"])?);
    let spacing = spacing.map(|field| field.list(Some(sides.len()), "number")).transpose()?;
    let unit = header.get(&["DistanceUnits"])?.and_then(|field| metres_in(&field.value()));
    Ok(Array {
        size: axes.map(|axis| axis.map_or(1, |axis| sides[axis])),
        voxel_type: voxel_type(header)?,
        big_endian: flag(header, &["BinaryDataByteOrderMSB", "ElementByteOrderMSB"])? == Some(true),
        voxel_size: VoxelSize::new(axes.map(|axis| side(spacing.as_ref()?[axis?])), unit),
    })
}

fn flag(header: &Header, keys: &[&str]) -> Outcome<Option<bool>> {
    let Some(field) = header.get(keys)? else { return Ok(None) };
    match field.value().as_str() {
        "true" | "t" | "1" => Ok(Some(true)),
        "false" | "f" | "0" => Ok(Some(false)),
        _ => Err(field.is_not("True or False")),
    }
}

fn voxel_type(header: &Header) -> Outcome<VoxelType> {
    let field = header.require("ElementType")?;
    Ok(match field.value().trim_start_matches("met_") {
        "uchar" => VoxelType::U8,
        "char" => VoxelType::I8,
        "ushort" => VoxelType::U16,
        "short" => VoxelType::I16,
        "uint" | "ulong" => VoxelType::U32,
        "int" | "long" => VoxelType::I32,
        "ulong_long" => VoxelType::U64,
        "long_long" => VoxelType::I64,
        "float" => VoxelType::F32,
        "double" => VoxelType::F64,
        _ => return Err(field.is_not("a type of number, such as MET_UCHAR")),
    })
}
