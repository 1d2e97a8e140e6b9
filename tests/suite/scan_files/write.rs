//! Writers that can also make what no well-behaved tool would.

use std::collections::BTreeMap;
use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};
use tiff::encoder::compression::{CompressionAlgorithm, Lzw};

use super::{Files, SIZE, SLICE, file, sample};

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

pub fn zlib(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zip(files: &[(String, Vec<u8>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn npy(code: &str, fortran: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{code}', 'fortran_order': {fortran}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

pub fn sample_npy() -> Vec<u8> {
    npy("|u1", "False", "(12, 5, 11)", &sample())
}

pub fn meta_image(kind: &str, more: &str, data_file: &str) -> String {
    format!(
        "ObjectType = Image\nNDims = 3\nDimSize = 11 5 12\nElementType = {kind}\n{more}\
         ElementDataFile = {data_file}\n"
    )
}

pub fn nrrd(kind: &str, encoding: &str, more: &str) -> String {
    format!("NRRD0004\ntype: {kind}\ndimension: 3\nsizes: 11 5 12\nencoding: {encoding}\n{more}\n")
}

pub fn attached(header: String, data: &[u8]) -> Vec<u8> {
    [header.as_bytes(), data].concat()
}

pub fn png(width: usize, data: &[u8], set: impl Fn(&mut png::Encoder<&mut Vec<u8>>)) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, SIZE[1] as u32);
    set(&mut encoder);
    encoder.write_header().unwrap().write_image_data(data).unwrap();
    bytes
}

/// Files `slice1.png` to `slice12.png`.
pub fn png_slices(data: &[u8], set: impl Fn(&mut png::Encoder<&mut Vec<u8>>)) -> Files {
    let slices = data.chunks(data.len() / SIZE[2]).zip(1..);
    slices.map(|(slice, z)| file(&format!("slice{z}.png"), png(SIZE[0], slice, &set))).collect()
}

/// The lowest `bits` of each value of the sample, in rows of whole bytes.
pub fn packed_sample(bits: usize) -> Vec<u8> {
    let byte = |values: &[u8]| {
        let placed = |(value, k): (&u8, usize)| (value % (1 << bits)) << (8 - bits * k);
        values.iter().zip(1..).map(placed).sum::<u8>()
    };
    sample().chunks(SIZE[0]).flat_map(|row| row.chunks(8 / bits).map(byte)).collect()
}

#[derive(Clone)]
pub enum Value {
    Shorts(Vec<u64>),
    Longs(Vec<u64>),
    Ratio(u64, u64),
    Text(Vec<u8>),
}

#[derive(Clone)]
pub struct Page {
    tags: BTreeMap<u16, Value>,
    /// Strips, or tiles if it has their width.
    pub chunks: Vec<Vec<u8>>,
}

impl Page {
    pub fn set(&mut self, tag: u16, value: Value) {
        self.tags.insert(tag, value);
    }
}

#[derive(Clone)]
pub struct Tiff {
    pub pages: Vec<Page>,
    pub big_endian: bool,
    pub big_tiff: bool,
}

impl Tiff {
    /// A page of 8-bit grey for each slice of `data`.
    pub fn of(data: &[u8]) -> Self {
        let page = |slice: &[u8]| Page { tags: BTreeMap::new(), chunks: vec![slice.into()] };
        let pages = data.chunks(data.len() / SIZE[2]).map(page).collect();
        let tiff = Self { pages, big_endian: false, big_tiff: false };
        tiff.with(256, SIZE[0] as u64).with(257, SIZE[1] as u64).with(258, 8).with(262, 1)
    }

    pub fn sample() -> Self {
        Self::of(&sample())
    }

    /// Tiles of 8 × 4 pixels, which reach beyond the picture.
    pub fn tiled() -> Self {
        let mut tiff = Self::sample().with(322, 8).with(323, 4);
        for (page, slice) in tiff.pages.iter_mut().zip(sample().chunks(SLICE)) {
            let at = |x, y| if x < SIZE[0] && y < SIZE[1] { slice[y * SIZE[0] + x] } else { 99 };
            let tile =
                |k: usize| (0..32).map(|i| at(k % 2 * 8 + i % 8, k / 2 * 4 + i / 8)).collect();
            page.chunks = (0..4).map(tile).collect();
        }
        tiff
    }

    pub fn with(self, tag: u16, number: u64) -> Self {
        self.with_value(
            tag,
            if number >> 16 == 0 { Value::Shorts } else { Value::Longs }(vec![number]),
        )
    }

    pub fn with_value(mut self, tag: u16, value: Value) -> Self {
        self.pages.iter_mut().for_each(|page| page.set(tag, value.clone()));
        self
    }

    pub fn described(mut self, text: impl AsRef<[u8]>) -> Self {
        self.pages[0].set(270, Value::Text([text.as_ref(), b"\0"].concat()));
        self
    }

    pub fn compressed(mut self, method: u64, pack: impl Fn(&[u8]) -> Vec<u8>) -> Self {
        self.pages.iter_mut().flat_map(|page| &mut page.chunks).for_each(|data| *data = pack(data));
        self.with(259, method)
    }

    pub fn only(mut self, page: usize) -> Self {
        self.pages = vec![self.pages.remove(page)];
        self
    }

    /// Each directory comes before its pixels, so the last pixels end the file.
    pub fn bytes(&self) -> Vec<u8> {
        let number = |value: u64, width: usize| match self.big_endian {
            true => value.to_be_bytes()[8 - width..].to_vec(),
            false => value.to_le_bytes()[..width].to_vec(),
        };
        let (wide, count_width) = if self.big_tiff { (8, 8) } else { (4, 2) };
        let mut bytes = (if self.big_endian { b"MM" } else { b"II" }).to_vec();
        let version: &[u64] = if self.big_tiff { &[43, 8, 0] } else { &[42] };
        bytes.extend(version.iter().flat_map(|&word| number(word, 2)));
        bytes.extend(number(2 * wide as u64, wide));
        for (index, page) in self.pages.iter().enumerate() {
            let directory = |data_start: u64| {
                let lengths: Vec<_> = page.chunks.iter().map(|chunk| chunk.len() as u64).collect();
                let start = |k| data_start + lengths[..k].iter().sum::<u64>();
                let mut tags = page.tags.clone();
                let [offsets, counts] =
                    if tags.contains_key(&322) { [324, 325] } else { [273, 279] };
                tags.insert(offsets, Value::Longs((0..lengths.len()).map(start).collect()));
                tags.insert(counts, Value::Longs(lengths.clone()));
                let spill_start = bytes.len() + count_width + tags.len() * (4 + 2 * wide) + wide;
                let (mut entries, mut spilled) =
                    (number(tags.len() as u64, count_width), Vec::new());
                for (tag, value) in tags {
                    let list = |list: &[u64], w| list.iter().flat_map(|&n| number(n, w)).collect();
                    let (kind, count, mut data): (_, _, Vec<u8>) = match value {
                        Value::Text(text) => (2, text.len(), text),
                        Value::Shorts(shorts) => (3, shorts.len(), list(&shorts, 2)),
                        Value::Longs(longs) => (4, longs.len(), list(&longs, 4)),
                        Value::Ratio(above, below) => (5, 1, list(&[above, below], 4)),
                    };
                    if data.len() > wide {
                        let place = number((spill_start + spilled.len()) as u64, wide);
                        spilled.extend(std::mem::replace(&mut data, place));
                    }
                    data.resize(wide, 0);
                    let head = [number(tag.into(), 2), number(kind, 2), number(count as u64, wide)];
                    entries.extend([head.concat(), data].concat());
                }
                let next = if index + 1 == self.pages.len() { 0 } else { start(lengths.len()) };
                [entries, number(next, wide), spilled].concat()
            };
            let directory = directory((bytes.len() + directory(0).len()) as u64);
            bytes.extend([directory, page.chunks.concat()].concat());
        }
        bytes
    }
}

/// A stack in which only the first slice is listed.
pub fn large_image_j(data: &[u8], bits: u64) -> Vec<u8> {
    let tiff = Tiff { big_endian: true, ..Tiff::of(data) }.with(258, bits).only(0);
    [&tiff.described("ImageJ=1.54f\nimages=12\nslices=12\n").bytes(), &data[data.len() / 12..]]
        .concat()
}

pub fn pack_bits(data: &[u8]) -> Vec<u8> {
    data.chunks(SIZE[0]).flat_map(|row| [&[row.len() as u8 - 1], row].concat()).collect()
}

pub fn lzw(data: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    Lzw.write_to(&mut packed, data).unwrap();
    packed
}

/// With a predictor, in strips of two rows, by the `tiff` crate.
pub fn lzw_tiff() -> Vec<u8> {
    use tiff::encoder::{Compression, Predictor, TiffEncoder, colortype};
    let mut bytes = Cursor::new(Vec::new());
    let encoder = TiffEncoder::new(&mut bytes).unwrap();
    let mut encoder =
        encoder.with_compression(Compression::Lzw).with_predictor(Predictor::Horizontal);
    for slice in sample().chunks(SLICE) {
        let mut image = encoder.new_image::<colortype::Gray8>(11, 5).unwrap();
        image.rows_per_strip(2).unwrap();
        image.write_data(slice).unwrap();
    }
    bytes.into_inner()
}
