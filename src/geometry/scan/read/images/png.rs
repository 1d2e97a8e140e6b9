//! PNG slices.

use png::{Decoder, DecodingError};

use super::stack::{Picture, Stack};
use crate::geometry::scan::VoxelType;
use crate::geometry::scan::read::fault::{CONVERT, Fault, Outcome};
use crate::geometry::scan::read::files::Source;
use crate::geometry::scan::read::limit::DEFLATE_RATIO;

pub fn read_into(source: Source, stack: &mut Stack) -> Outcome<()> {
    let mut decoder = Decoder::new(source.input);
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let mut reader = decoder.read_info()?;
    let info = reader.info();
    if info.animation_control.is_some() {
        return Err(Fault::new("the file is an animated PNG", CONVERT));
    }
    let (bits, is_indexed) = (info.bit_depth as usize, info.color_type == png::ColorType::Indexed);
    let picture = Picture {
        size: [info.width as usize, info.height as usize],
        voxel_type: if bits == 16 { VoxelType::U16 } else { VoxelType::U8 },
        bits,
        channels: info.color_type.samples(),
        planar: false,
        big_endian: true,
        palette: info.palette.as_deref().filter(|_| is_indexed).unwrap_or_default().into(),
    };
    if picture.bytes() / DEFLATE_RATIO > source.length {
        return Err(picture.promises_too_much());
    }
    stack.push(&picture, |data| Ok(reader.next_frame(data).map(drop)?))
}

impl From<DecodingError> for Fault {
    fn from(cause: DecodingError) -> Self {
        match cause {
            DecodingError::IoError(cause) => cause.into(),
            cause => Self::damaged(cause),
        }
    }
}
