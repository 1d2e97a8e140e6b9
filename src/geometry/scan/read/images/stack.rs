//! A volume that grows by one decoded picture at a time.

use crate::geometry::scan::read::fault::{CONVERT, COPY_AGAIN, Fault, Outcome};
use crate::geometry::scan::read::limit::{Limit, grow, zeros};
use crate::geometry::scan::{Volume, VoxelSize, VoxelType};

/// How a decoder lays out a picture.
#[derive(Clone)]
pub struct Picture {
    pub size: [usize; 2],
    pub voxel_type: VoxelType,
    /// Values of under 8 bits are packed from the top, and each row starts on a byte.
    pub bits: usize,
    /// Grey, grey and alpha, RGB or RGBA.
    pub channels: usize,
    /// Whether each channel is a picture of its own.
    pub planar: bool,
    pub big_endian: bool,
    /// The colours that the values stand for, if any.
    pub palette: Vec<u8>,
}

impl Picture {
    pub fn row_bytes(&self) -> u64 {
        (self.size[0] as u64 * (self.channels * self.bits) as u64).div_ceil(8)
    }

    pub fn bytes(&self) -> u64 {
        self.row_bytes().saturating_mul(self.size[1] as u64)
    }

    pub fn promises_too_much(&self) -> Fault {
        let [x, y] = self.size;
        Fault::new(
            format!("the header promises {x} × {y} pixels, more than the file holds"),
            COPY_AGAIN,
        )
    }

    /// Fails unless both can be slices of one volume.
    pub fn check_like(&self, first: &Self) -> Outcome<()> {
        let differ = |this: String, that: String| {
            let problem = format!("a slice has {this}, but the first has {that}");
            Err(Fault::new(problem, "remove it if it does not belong, or export all slices alike"))
        };
        let size = |Self { size: [x, y], .. }: &Self| format!("{x} × {y} pixels");
        let values = |picture: &Self| match picture.bits {
            _ if !picture.palette.is_empty() => "a palette".into(),
            bits @ ..8 => format!("{bits}-bit values"),
            _ => format!("{:?} values", picture.voxel_type),
        };
        if self.size != first.size {
            differ(size(self), size(first))
        } else if values(self) != values(first) || self.voxel_type != first.voxel_type {
            differ(values(self), values(first))
        } else if self.palette.iter().zip(&first.palette).any(|(a, b)| a != b) {
            // Optimisers give each file its own palette, and then a label changes its meaning.
            differ("one palette".into(), "another".into())
        } else {
            Ok(())
        }
    }

    fn unpack_bits(&self, data: &[u8], values: &mut Vec<u8>) {
        let mask = (1 << self.bits) - 1;
        for row in data.chunks(self.row_bytes() as usize) {
            let value = |bit: usize| row[bit / 8] >> (8 - self.bits - bit % 8) & mask;
            values.extend((0..self.size[0]).map(|x| value(x * self.bits)));
        }
    }

    fn take_grey(&self, data: &[u8], values: &mut Vec<u8>) -> Outcome<()> {
        let (pixels, width) = (self.size[0] * self.size[1], self.voxel_type.bytes());
        let [step, plane] = if self.planar { [1, pixels] } else { [self.channels, 1] };
        let at = |pixel: usize, channel: usize| {
            &data[(pixel * step + channel * plane) * width..][..width]
        };
        let (colours, last) = (if self.channels < 3 { 1 } else { 3 }, self.channels - 1);
        for pixel in 0..pixels {
            let what = if (1..colours).any(|channel| at(pixel, channel) != at(pixel, 0)) {
                "is in true colour"
            } else if last == colours && at(pixel, last) != at(0, last) {
                "varies in transparency"
            } else {
                values.extend_from_slice(at(pixel, 0));
                continue;
            };
            let (x, y) = (pixel % self.size[0], pixel / self.size[0]);
            return Err(Fault::new(format!("the picture {what}, as at pixel ({x}, {y})"), CONVERT));
        }
        Ok(())
    }
}

pub struct Stack {
    depth: usize,
    limit: Limit,
    first: Option<Picture>,
    values: Vec<u8>,
}

impl Stack {
    /// For `depth` slices.
    pub fn new(depth: usize, limit: Limit) -> Self {
        Self { depth, limit, first: None, values: Vec::new() }
    }

    pub fn buffer(&self, picture: &Picture) -> Outcome<Vec<u8>> {
        zeros(self.limit.admit("a picture unpacks to", picture.bytes())?)
    }

    /// Adds a slice. If it passes the checks, `decode` fills a buffer of the picture's bytes.
    pub fn push(
        &mut self,
        picture: &Picture,
        decode: impl FnOnce(&mut [u8]) -> Outcome<()>,
    ) -> Outcome<()> {
        picture.check_like(self.first.get_or_insert_with(|| picture.clone()))?;
        let ([x, y], width) = (picture.size, picture.voxel_type.bytes());
        let total = self.limit.admit_voxels([x, y, self.depth], width)?;
        let mut data = self.buffer(picture)?;
        decode(&mut data)?;
        if picture.big_endian && width > 1 {
            data.chunks_mut(width).for_each(<[u8]>::reverse);
        }
        grow(&mut self.values, total / self.depth, total)?;
        match (picture.bits, picture.channels) {
            (..8, _) => picture.unpack_bits(&data, &mut self.values),
            (_, 1) => self.values.extend_from_slice(&data),
            _ => picture.take_grey(&data, &mut self.values)?,
        }
        Ok(())
    }

    pub fn finish(self, voxel_size: VoxelSize) -> Outcome<Volume> {
        let Picture { size: [x, y], voxel_type, .. } =
            self.first.ok_or_else(|| Fault::new("the file holds no slice", COPY_AGAIN))?;
        Ok(Volume { size: [x, y, self.depth], voxel_type, voxel_size, bytes: self.values })
    }
}
