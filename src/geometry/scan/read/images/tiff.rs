//! TIFF stacks and slices.

use std::io::Read;

use tiff::decoder::ifd::Value;
use tiff::decoder::{ChunkType, Decoder, Limits};
use tiff::tags::{ByteOrder, Tag};
use tiff::{ColorType, TiffError};

use super::description::{Description, Page};
use super::patched::Patched;
use super::stack::{Picture, Stack};
use crate::geometry::scan::read::fault::{CONVERT, COPY_AGAIN, Fault, Outcome};
use crate::geometry::scan::read::files::Source;
use crate::geometry::scan::read::limit::DEFLATE_RATIO;
use crate::geometry::scan::read::text::{decode, side};
use crate::geometry::scan::{VoxelSize, VoxelType};

const IMAGE_DEPTH: Tag = Tag::Unknown(32997);
/// The most that is read of a description or a palette.
const LONGEST_TAG: u64 = 1 << 16;

pub struct Tiff {
    decoder: Decoder<Patched>,
    length: u64,
    /// The pages that are slices, not previews.
    pages: Vec<usize>,
    description: Description,
    /// Where the slices start, if they follow each other with only the first one listed. ImageJ
    /// saves stacks of over 4 GB so.
    unlisted: Option<u64>,
}

impl Tiff {
    /// Checks every page, and decodes none.
    pub fn open(source: Source) -> Outcome<Self> {
        let length = source.length;
        let mut limits = Limits::default();
        // A strip is streamed, so its length costs no memory.
        limits.intermediate_buffer_size = usize::MAX;
        let decoder = Decoder::new(Patched::new(source)?)?.with_limits(limits);
        let description = Description { slices: 1, voxel_size: VoxelSize::default() };
        let mut tiff = Self { decoder, length, pages: Vec::new(), description, unlisted: None };
        let mut first = None;
        for page in 0.. {
            if tiff.number(Tag::NewSubfileType, 0)? & 1 == 0 {
                let picture = tiff.picture(page)?;
                let plain_start = tiff.check_chunks(&picture, page)?;
                if first.is_none() {
                    tiff.description = tiff.describe(&picture)?;
                    let bytes = picture.bytes().saturating_mul(tiff.description.slices as u64);
                    tiff.unlisted = plain_start.filter(|start| bytes <= length - start);
                }
                let on_page = |fault: Fault| fault.within(&format!("page {}", page + 1));
                picture
                    .check_like(first.get_or_insert_with(|| picture.clone()))
                    .map_err(on_page)?;
                tiff.pages.push(page);
            }
            if !tiff.decoder.more_images() {
                break;
            }
            tiff.decoder.next_image()?;
        }
        tiff.unlisted =
            tiff.unlisted.filter(|_| tiff.pages.len() == 1 && tiff.description.slices > 1);
        Ok(tiff)
    }

    pub fn depth(&self) -> usize {
        if self.unlisted.is_some() { self.description.slices } else { self.pages.len() }
    }

    pub fn voxel_size(&self) -> VoxelSize {
        self.description.voxel_size
    }

    /// Fails if the description promises more slices than there are.
    pub fn check_complete(&self) -> Outcome<()> {
        let (promised, found) = (self.description.slices, self.depth());
        if found >= promised {
            return Ok(());
        }
        Err(Fault::new(
            format!("the header promises {promised} slices, more than the file holds"),
            format!(
                "if it is one slice of many, read their folder; if it is cut off, {COPY_AGAIN}"
            ),
        ))
    }

    pub fn read_into(&mut self, stack: &mut Stack) -> Outcome<()> {
        if self.pages.is_empty() {
            return Err(Fault::new("the file holds only previews", COPY_AGAIN));
        }
        for slice in 0..self.depth() {
            let page = self.pages[slice.min(self.pages.len() - 1)];
            self.decoder.seek_to_image(page)?;
            let mut picture = self.picture(page)?;
            if let Some(start) = self.unlisted {
                picture.big_endian = self.decoder.byte_order() == ByteOrder::BigEndian;
                self.decoder.goto_offset_u64(start + slice as u64 * picture.bytes())?;
                stack.push(&picture, |data| Ok(self.decoder.inner().read_exact(data)?))?;
            } else if self.decoder.get_chunk_type() == ChunkType::Tile {
                let mut tile = stack.buffer(&self.tile(&picture))?;
                stack.push(&picture, |data| self.read_tiles(&picture, &mut tile, data))?;
            } else {
                stack.push(&picture, |data| Ok(self.decoder.read_image_bytes(data)?))?;
            }
        }
        Ok(())
    }

    /// Reads each tile whole. See [`Patched`] for why.
    fn read_tiles(&mut self, picture: &Picture, tile: &mut [u8], data: &mut [u8]) -> Outcome<()> {
        let shape = self.tile(picture);
        let [row, tile_row] = [picture, &shape].map(|picture| picture.row_bytes() as usize);
        let across = picture.size[0].div_ceil(shape.size[0]);
        for (down, band) in data.chunks_mut(row.saturating_mul(shape.size[1])).enumerate() {
            for column in 0..across {
                self.decoder.read_chunk_bytes((down * across + column) as u32, tile)?;
                for (to, from) in band.chunks_mut(row).zip(tile.chunks(tile_row)) {
                    let to = &mut to[column * tile_row..row.min((column + 1) * tile_row)];
                    to.copy_from_slice(&from[..to.len()]);
                }
            }
        }
        Ok(())
    }

    fn tile(&self, picture: &Picture) -> Picture {
        let (width, height) = self.decoder.chunk_dimensions();
        Picture { size: [width as usize, height as usize], ..picture.clone() }
    }

    fn number(&mut self, tag: Tag, default: usize) -> Outcome<usize> {
        Ok(self.decoder.find_tag_unsigned(tag)?.unwrap_or(default))
    }

    /// The first of a tag's values, of which there may be one for each channel.
    fn first_number(&mut self, tag: Tag, default: usize) -> Outcome<usize> {
        let numbers = self.decoder.find_tag_unsigned_vec(tag)?.unwrap_or_default();
        Ok(numbers.first().copied().unwrap_or(default))
    }

    fn raw_tag(&mut self, tag: Tag, bytes_each: u64) -> Outcome<Vec<u8>> {
        let mut tags = self.decoder.image_ifd();
        let count = tags.find_entry(tag).map_or(0, |entry| entry.count());
        let mut bytes = vec![0; count.saturating_mul(bytes_each).min(LONGEST_TAG) as usize];
        tags.find_tag_bytes(tag, &mut bytes, 0)?;
        Ok(bytes)
    }

    /// How the decoder gives the current page.
    fn picture(&mut self, page: usize) -> Outcome<Picture> {
        let refuse = |what: String| Err(Fault::new(format!("the file has {what}"), CONVERT));
        let (width, height) = self.decoder.dimensions()?;
        let channels = self.number(Tag::SamplesPerPixel, 1)?;
        let has_alpha = matches!(self.first_number(Tag::ExtraSamples, 0)?, 1 | 2);
        let bits = usize::from(match self.decoder.colortype()? {
            ColorType::Gray(bits) => bits,
            ColorType::Multiband { bit_depth, num_samples: 2 } if has_alpha => bit_depth,
            ColorType::RGB(bits) if channels == 3 => bits,
            ColorType::RGBA(bits) if channels == 4 => bits,
            other => return refuse(format!("{channels} channels of colour, as {other:?}")),
        });
        let (class, name) = match self.first_number(Tag::SampleFormat, 1)? {
            1 => ('u', "unsigned"),
            2 => ('i', "signed"),
            3 => ('f', "floating-point"),
            _ => ('?', "complex or untyped"),
        };
        let is_packed = matches!((class, bits, channels), ('u', 1 | 2 | 4, 1));
        let voxel_type = VoxelType::of(class, bits.div_ceil(8));
        let Some(voxel_type) = voxel_type.filter(|_| is_packed || bits % 8 == 0) else {
            return refuse(format!("{name} values of {bits} bits"));
        };
        let planar = channels > 1 && self.number(Tag::PlanarConfiguration, 1)? == 2;
        let is_tiled = self.decoder.get_chunk_type() == ChunkType::Tile;
        let (tile_width, _) = self.decoder.chunk_dimensions();
        // The decoder would misread these.
        if planar && is_tiled {
            return refuse("separate tiles for each colour".into());
        } else if is_tiled
            && !(width.is_multiple_of(tile_width) && (tile_width as usize * bits).is_multiple_of(8))
        {
            return refuse("tiles of an odd width".into());
        } else if self.number(Tag::FillOrder, 1)? != 1 {
            return refuse("the bits of each byte in reverse order".into());
        } else if self.number(IMAGE_DEPTH, 1)? != 1 {
            return refuse("several slices in one page".into());
        }
        Ok(Picture {
            size: [self.decoder.inner().width(page, width as usize), height as usize],
            voxel_type,
            bits,
            channels,
            planar,
            big_endian: cfg!(target_endian = "big"),
            palette: self.raw_tag(Tag::ColorMap, 2)?,
        })
    }

    /// Checks that the strips or tiles lie in the file and can hold the picture. Gives their start
    /// if they are its plain rows.
    fn check_chunks(&mut self, picture: &Picture, page: usize) -> Outcome<Option<u64>> {
        let is_tiled = self.decoder.get_chunk_type() == ChunkType::Tile;
        let [offsets, counts] = match is_tiled {
            true => [Tag::TileOffsets, Tag::TileByteCounts],
            false => [Tag::StripOffsets, Tag::StripByteCounts],
        };
        let offsets = self.decoder.get_tag_u64_vec(offsets)?;
        let counts = self.decoder.get_tag_u64_vec(counts)?;
        let ends: Vec<_> = offsets.iter().zip(&counts).map(|(a, b)| a.saturating_add(*b)).collect();
        if ends.iter().any(|&end| end > self.length) {
            let detail = format!("page {} ends beyond its {} bytes", page + 1, self.length);
            return Err(Fault::cut_off(detail));
        }
        let ratio = best_ratio(self.number(Tag::Compression, 1)?)?;
        let needed = if is_tiled {
            self.tile(picture).bytes().saturating_mul(counts.len() as u64)
        } else {
            picture.bytes()
        };
        if needed / ratio > counts.into_iter().fold(0, u64::saturating_add).min(self.length) {
            return Err(picture.promises_too_much());
        }
        let is_plain =
            ratio == 1 && !is_tiled && offsets.iter().skip(1).zip(&ends).all(|(a, b)| a == b);
        Ok(offsets.first().copied().filter(|_| is_plain))
    }

    fn describe(&mut self, picture: &Picture) -> Outcome<Description> {
        let sides =
            [Tag::XResolution, Tag::YResolution].map(|tag| match self.decoder.find_tag(tag) {
                Ok(Some(Value::Rational(pixels, units))) => {
                    side(f64::from(units) / f64::from(pixels))
                }
                _ => None,
            });
        // Inches are the default, and come with made-up resolutions such as 72.
        let unit = (self.number(Tag::ResolutionUnit, 2)? == 3).then_some(1e-2);
        let page = Page { size: picture.size, channels: picture.channels, sides, unit };
        let text = self.raw_tag(Tag::ImageDescription, 1)?;
        Description::parse(decode(&text).trim_end_matches('\0'), &page)
    }
}

/// The most bytes that a method of compression makes of one.
fn best_ratio(compression: usize) -> Outcome<u64> {
    let name = match compression {
        1 => return Ok(1),
        5 => return Ok(4096),
        8 | 32946 => return Ok(DEFLATE_RATIO),
        32773 => return Ok(64),
        2..=4 => "CCITT fax".into(),
        6 | 7 => "JPEG".into(),
        34925 => "LZMA".into(),
        50000 => "Zstandard".into(),
        other => format!("method {other}"),
    };
    let fix = "save it with deflate, LZW or PackBits, or without compression";
    Err(Fault::new(format!("the file is compressed with {name}"), fix))
}

impl From<TiffError> for Fault {
    fn from(cause: TiffError) -> Self {
        match cause {
            TiffError::IoError(cause) => cause.into(),
            TiffError::UnsupportedError(cause) => {
                Self::new(format!("this kind of TIFF is not read ({cause})"), CONVERT)
            }
            TiffError::FormatError(cause) => Self::damaged(cause),
            cause => Self::damaged(cause),
        }
    }
}
