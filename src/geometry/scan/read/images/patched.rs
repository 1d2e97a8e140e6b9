//! A TIFF file as its decoder should see it.
//!
//! The `tiff` crate inverts "white is zero", refuses palettes, and fails on LZW tiles that it reads
//! row by row, as it does at a picture's edge. So it is shown a file in which black is zero and each
//! picture is a whole number of tiles wide.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::io::{self, Read, Seek, SeekFrom};

use crate::geometry::scan::read::fault::{Fault, Outcome};
use crate::geometry::scan::read::files::Source;

const IMAGE_WIDTH: u64 = 256;
const IMAGE_LENGTH: u64 = 257;
const PHOTOMETRIC_INTERPRETATION: u64 = 262;
const SAMPLES_PER_PIXEL: u64 = 277;
const TILE_WIDTH: u64 = 322;
/// The tags up to this one describe the pixels.
const LAST_BASELINE_TAG: u64 = 532;

const WHITE_IS_ZERO: u64 = 0;
const BLACK_IS_ZERO: u64 = 1;
const PALETTE: u64 = 3;

/// A number in a directory.
#[derive(Clone, Copy)]
struct Number {
    value: u64,
    place: u64,
    bytes: usize,
}

pub struct Patched {
    source: Source,
    big_endian: bool,
    position: u64,
    /// The bytes that are shown in place of the file's.
    patches: BTreeMap<u64, u8>,
    /// The true widths of the pages that are shown wider.
    widths: HashMap<usize, usize>,
}

impl Patched {
    /// Walks the chain of directories, and checks what the decoder would trust.
    pub fn new(mut source: Source) -> Outcome<Self> {
        let (start, length) = (source.start(4)?, source.length);
        // BigTIFF has wider offsets and counts.
        let (wide, count_bytes) = if start.contains(&43) { (8, 8) } else { (4, 2) };
        let (big_endian, patches, widths) =
            (start.starts_with(b"MM"), BTreeMap::new(), HashMap::new());
        let mut file = Self { source, big_endian, position: 0, patches, widths };
        file.seek(SeekFrom::Start(wide as u64))?;

        // Directories that overlap could take quadratic time.
        let (mut seen, mut room) = (HashSet::new(), length / 12);
        while let directory @ 1.. = file.number(wide)?.value {
            let page = seen.len() + 1;
            if directory >= length {
                return Err(Fault::cut_off(format!("page {page} lies beyond its {length} bytes")));
            } else if !seen.insert(directory) {
                return Err(Fault::damaged("its pages form a loop"));
            }
            file.seek(SeekFrom::Start(directory))?;
            let mut tags = HashMap::new();
            for _ in 0..file.number(count_bytes)?.value {
                let (tag, count, number) = file.entry(wide)?;
                room = room.checked_sub(1).ok_or_else(|| Fault::damaged("its pages overlap"))?;
                if tag <= LAST_BASELINE_TAG && count > length {
                    let detail = format!("page {page} promises {count} values for tag {tag}");
                    return Err(Fault::damaged(detail));
                }
                tags.insert(tag, number);
            }
            file.prepare(page - 1, &tags)?;
        }
        file.rewind()?;
        Ok(file)
    }

    /// The true width of a page that the decoder takes to be `shown` pixels wide.
    pub fn width(&self, page: usize, shown: usize) -> usize {
        self.widths.get(&page).map_or(shown, |&width| width.min(shown))
    }

    fn number(&mut self, bytes: usize) -> Outcome<Number> {
        let (place, mut buffer) = (self.position, [0; 8]);
        self.read_exact(&mut buffer[..bytes])?;
        if self.big_endian {
            buffer[..bytes].reverse();
        }
        Ok(Number { value: u64::from_le_bytes(buffer), place, bytes })
    }

    /// A tag, how many values it has, and its value if that is one whole number.
    fn entry(&mut self, wide: usize) -> Outcome<(u64, u64, Number)> {
        let (tag, kind, count) = (self.number(2)?, self.number(2)?, self.number(wide)?);
        let number = self.number(match kind.value {
            1 => 1,
            3 => 2,
            4 => 4,
            _ => wide,
        })?;
        self.number(wide - number.bytes)?;
        Ok((tag.value, count.value, number))
    }

    fn prepare(&mut self, page: usize, tags: &HashMap<u64, Number>) -> Outcome<()> {
        let value = |tag| tags.get(&tag).map_or(1, |number| number.value);
        // The decoder counts strips in 32 bits.
        let rows = value(IMAGE_LENGTH).saturating_mul(value(SAMPLES_PER_PIXEL));
        if rows > u32::MAX.into() {
            return Err(Fault::damaged(format!("page {} promises {rows} rows", page + 1)));
        }
        if let Some(&number) = tags.get(&PHOTOMETRIC_INTERPRETATION)
            && matches!(number.value, WHITE_IS_ZERO | PALETTE)
        {
            self.patch(number, BLACK_IS_ZERO);
        }
        if let Some(&width) = tags.get(&IMAGE_WIDTH)
            && let Some(padded) = width.value.checked_next_multiple_of(value(TILE_WIDTH))
            && padded > width.value
            && u128::from(padded) >> (8 * width.bytes) == 0
        {
            self.patch(width, padded);
            self.widths.insert(page, width.value as usize);
        }
        Ok(())
    }

    fn patch(&mut self, number: Number, value: u64) {
        let bytes = &mut value.to_le_bytes()[..number.bytes];
        if self.big_endian {
            bytes.reverse();
        }
        self.patches.extend((number.place..).zip(bytes.iter().copied()));
    }
}

impl Read for Patched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.input.read(buffer)?;
        let (start, end) = (self.position, self.position + count as u64);
        for (place, &byte) in self.patches.range(start..end) {
            buffer[(place - start) as usize] = byte;
        }
        self.position = end;
        Ok(count)
    }
}

impl Seek for Patched {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.source.input.seek(to)?;
        Ok(self.position)
    }
}
