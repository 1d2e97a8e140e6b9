//! The numbers that follow a header.

use std::io::{self, Read, Seek, SeekFrom};

use flate2::bufread::{MultiGzDecoder, ZlibDecoder};

use crate::geometry::scan::read::fault::{COPY_AGAIN, Fault, Outcome};
use crate::geometry::scan::read::files::Source;
use crate::geometry::scan::read::limit::{DEFLATE_RATIO, Limit, byte_count, grow, zeros};
use crate::geometry::scan::{Volume, VoxelSize, VoxelType};

const CHECK_HEADER: &str = "check the size and the type in the header";

/// What a header says of the numbers.
#[derive(Clone, Copy, Debug)]
pub struct Array {
    pub size: [usize; 3],
    pub voxel_type: VoxelType,
    pub big_endian: bool,
    pub voxel_size: VoxelSize,
}

impl Array {
    pub fn bytes(&self) -> Outcome<u64> {
        byte_count(self.size, self.voxel_type.bytes())
    }

    /// Reads numbers that fill the file from `start` on.
    pub fn read_plain(&self, mut source: Source, start: u64, limit: Limit) -> Outcome<Volume> {
        self.check_length(source.length.saturating_sub(start))?;
        let mut bytes = zeros(limit.admit_voxels(self.size, self.voxel_type.bytes())?)?;
        source.input.seek(SeekFrom::Start(start))?;
        source.input.read_exact(&mut bytes)?;
        Ok(self.volume(bytes))
    }

    /// Reads a gzip or zlib stream at `start`, in which the numbers follow `skip` bytes.
    pub fn read_packed(
        &self,
        mut source: Source,
        [start, skip]: [u64; 2],
        limit: Limit,
    ) -> Outcome<Volume> {
        let packed = source.length.saturating_sub(start);
        if self.bytes()?.saturating_add(skip) / DEFLATE_RATIO >= packed {
            return Err(self.mismatch(true, &format!("only {packed} packed bytes")));
        }
        let total = limit.admit_voxels(self.size, self.voxel_type.bytes())?;
        source.input.seek(SeekFrom::Start(start))?;
        let mut stream: Box<dyn Read> = match source.input.fill_buf()? {
            [0x1f, ..] => Box::new(MultiGzDecoder::new(source.input)),
            _ => Box::new(ZlibDecoder::new(source.input)),
        };
        io::copy(&mut stream.by_ref().take(skip), &mut io::sink())?;
        let (mut bytes, mut buffer) = (Vec::new(), vec![0; 1 << 16]);
        loop {
            let count = stream.read(&mut buffer)?;
            if count == 0 {
                break;
            } else if count > total - bytes.len() {
                return Err(self.mismatch(false, "more"));
            }
            grow(&mut bytes, count, total)?;
            bytes.extend_from_slice(&buffer[..count]);
        }
        self.check_length(bytes.len() as u64)?;
        Ok(self.volume(bytes))
    }

    /// Spare bytes are refused too: they most often mean a wrong size or type.
    fn check_length(&self, found: u64) -> Outcome<()> {
        match self.bytes()? {
            needed if needed == found => Ok(()),
            needed => Err(self.mismatch(found < needed, &found.to_string())),
        }
    }

    fn mismatch(&self, is_short: bool, found: &str) -> Fault {
        let Self { size, voxel_type, .. } = self;
        let problem = format!(
            "the header promises {size:?} voxels of {voxel_type:?}, or {} bytes, but the file \
             holds {found}",
            self.bytes().unwrap_or(u64::MAX)
        );
        match is_short {
            true => Fault::new(problem, format!("{CHECK_HEADER}; if it is cut off, {COPY_AGAIN}")),
            false => Fault::new(problem, CHECK_HEADER),
        }
    }

    fn volume(&self, mut bytes: Vec<u8>) -> Volume {
        let Self { size, voxel_type, big_endian, voxel_size } = *self;
        if big_endian && voxel_type.bytes() > 1 {
            bytes.chunks_mut(voxel_type.bytes()).for_each(<[u8]>::reverse);
        }
        Volume { size, voxel_type, voxel_size, bytes }
    }
}

/// The axes that are x, y and z, of `sides` that run fastest first. A picture has no z.
///
/// Beyond three, axes of length 1 are dropped.
pub fn spatial_axes(sides: &[usize]) -> Outcome<[Option<usize>; 3]> {
    let mut axes: Vec<_> = (0..sides.len()).collect();
    while axes.len() > 3
        && let Some(spare) = axes.iter().rposition(|&axis| sides[axis] == 1)
    {
        axes.remove(spare);
    }
    match axes[..] {
        [x, y] => Ok([Some(x), Some(y), None]),
        [x, y, z] => Ok([Some(x), Some(y), Some(z)]),
        _ => Err(Fault::new(
            format!("the array has {} dimensions, but a scan has 3, and a slice 2", sides.len()),
            "save one channel at one time, in the shape of the scan",
        )),
    }
}
