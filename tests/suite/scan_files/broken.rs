//! Files that are cut off, promise too much or are damaged at random.

use elibb::Error;
use elibb::geometry::{Volume, VoxelType};
use proptest::prelude::RngExt;
use proptest::test_runner::TestRunner;
use tempfile::NamedTempFile;

use super::write::{self, Tiff, Value, attached, gzip, meta_image, npy, nrrd, zip, zlib};
use super::{SLICE, assert_refused, file, read_first, read_with, sample, wide_sample};
use crate::support::seeded;

fn one_of_each() -> Vec<(&'static str, Vec<u8>)> {
    let meta = |more, name| meta_image("MET_UCHAR", more, name);
    let spaced = "endian: big\nspace directions: (1,0,0) (0,1,0) (0,0,1)\nspace units: \"mm\"\n";
    let image_j = Tiff::sample().described("ImageJ=1\nimages=12\nunit=um\nspacing=2");
    let ome = Tiff::tiled().described("<Pixels SizeZ=\"12\" PhysicalSizeX=\"2\">");
    let detached = [file("a.mhd", meta("HeaderSize = -1\n", "a.raw")), file("a.raw", sample())];
    let rgb =
        Tiff::of(&[7; 3 * 660]).with(262, 2).with(277, 3).described("{\"shape\": [5, 11, 3]}");
    vec![
        ("TIFF", image_j.with_value(282, Value::Ratio(1, 2)).with(262, 0).bytes()),
        ("BigTIFF", Tiff { big_tiff: true, big_endian: true, ..ome }.bytes()),
        ("RGB", rgb.only(0).bytes()),
        ("bits", Tiff::of(&write::packed_sample(1)).with(258, 1).only(0).bytes()),
        ("deflate", Tiff::tiled().only(0).compressed(8, zlib).with(317, 2).bytes()),
        ("PackBits", Tiff::sample().only(0).compressed(32773, write::pack_bits).bytes()),
        ("LZW", write::lzw_tiff()),
        ("large ImageJ", write::large_image_j(&sample(), 8)),
        ("PNG", write::png(11, &sample()[..SLICE], |_| ())),
        ("NumPy", npy("|u1", "True", "(12, 5, 11)", &sample())),
        ("MetaImage", attached(meta("ElementSpacing = 1 1 1\n", "LOCAL"), &sample())),
        ("zlib", attached(meta("CompressedData = True\n", "LOCAL"), &zlib(&sample()))),
        ("NRRD", attached(nrrd("short", "gzip", spaced), &gzip(wide_sample(u16::to_be_bytes)))),
        ("gzip", gzip(write::sample_npy())),
        ("zip", zip(&detached)),
        ("slices", zip(&write::png_slices(&sample(), |_| ())[..2])),
    ]
}

/// Reads many files under one name, and lets only errors of their contents pass.
fn trial() -> impl Fn(&str, &[u8]) -> Option<Volume> {
    let path = NamedTempFile::new().unwrap().into_temp_path();
    move |form, bytes| {
        // Overwriting would make some file systems flush.
        std::fs::remove_file(&path).unwrap();
        std::fs::write(&path, bytes).unwrap();
        match Volume::reader().limit(1 << 20).read(&path) {
            Ok(volume) => Some(volume),
            Err(Error::File { .. }) => None,
            Err(error) => panic!("{form}: {error}"),
        }
    }
}

#[test]
fn a_file_that_is_cut_anywhere_is_never_misread() {
    let read = trial();
    for (form, bytes) in one_of_each() {
        let whole = read(form, &bytes).unwrap();
        for length in 0..bytes.len() {
            // Some formats end in bytes that say nothing of the voxels.
            let part = read(form, &bytes[..length]);
            assert!(part.is_none_or(|part| part == whole), "{form} cut to {length}");
        }
        assert_refused(super::read(&bytes[..bytes.len() * 3 / 4]), &["cut off"]);
    }
}

#[test]
fn random_damage_gives_a_volume_or_an_error() {
    let (read, mut runner) = (trial(), TestRunner::new(seeded(1)));
    let mut below = |end: usize| runner.rng().random_range(0..end);
    let words: [&[u8]; 8] =
        [b"-1", b"0", b"\n", b" 1", b"18446744073709551615", b"4294967296", b"nan", "µ".as_bytes()];
    for (form, whole) in one_of_each() {
        for _ in 0..2000 {
            let mut bytes = whole.clone();
            for _ in 0..=below(3) {
                // Headers are at the start, but for a zip archive's.
                let reach = [200, bytes.len()][below(2)].min(bytes.len());
                let at = below(reach);
                match below(6) {
                    0 => bytes[at] ^= 1 << below(8),
                    1 => bytes[at] = [0, 1, 2, 3, 4, 8, 16, 32, 127, 255][below(10)],
                    2 => bytes[at] = below(256) as u8,
                    3 => bytes.iter_mut().skip(at).take(1 << below(4)).for_each(|byte| *byte = 255),
                    4 => drop(bytes.splice(at..at + below(2), words[below(8)].iter().copied())),
                    _ => drop(bytes.remove(at)),
                }
            }
            if let Some(volume) = read(form, &bytes) {
                assert_eq!(volume.values().count(), volume.size().iter().product::<usize>());
            }
        }
    }
}

#[test]
fn a_promise_is_held_against_the_file_before_memory_is_taken() {
    // Without a limit, only the file's length can stop these.
    let reader = Volume::reader().limit(u64::MAX);
    let vast = |header: String| header.replace("11 5 12", "100000 100000 100000");
    let vast_tiff = |tiff: Tiff| tiff.with(256, 1 << 30).with(257, 1 << 30).bytes();
    let mut png = write::png(11, &[0; SLICE], |_| ());
    png[16..24].copy_from_slice(&[0, 16, 0, 0, 0, 16, 0, 0]);
    let checksum = crc32fast::hash(&png[12..29]);
    png[29..33].copy_from_slice(&checksum.to_be_bytes());
    for bytes in [
        npy("<f8", "False", "(100000, 100000, 100000)", &sample()),
        attached(vast(meta_image("MET_UCHAR", "", "LOCAL")), &sample()),
        attached(vast(nrrd("uchar", "gzip", "")), &gzip(sample())),
        vast_tiff(Tiff::sample()),
        vast_tiff(Tiff::sample().compressed(8, zlib)),
        Tiff::sample().only(0).described("ImageJ=1\nimages=1000000000000000").bytes(),
        png,
    ] {
        assert_refused(read_with(&reader, bytes), &["promises", "holds"]);
    }
    let pair = [file("a.mhd", vast(meta_image("MET_UCHAR", "", "a.raw"))), file("a.raw", sample())];
    assert_refused(read_first(&reader, &pair), &["a.raw", "1000000000000000 bytes", "holds 660"]);
}

#[test]
fn nothing_unpacks_beyond_the_limit() {
    let zeros = vec![0; 100_000];
    let array = npy("|u1", "False", "(10, 100, 100)", &zeros);
    let header = nrrd("uchar", "gzip", "").replace("11 5 12", "100 100 10");
    for bytes in [
        gzip(&array),
        zip(&[file("a.npy", &array)]),
        attached(header, &gzip(&zeros)),
        Tiff::of(&zeros[..96_000]).with(256, 1600).compressed(8, zlib).bytes(),
    ] {
        let read = |limit| read_with(&Volume::reader().limit(limit), &bytes);
        assert_refused(read(50_000), &["beyond the limit of 50000", ".limit("]);
        assert!(read(101_000).is_ok());
    }
    let raw = Volume::reader().raw([1; 3], VoxelType::U8).limit(50_000);
    assert_refused(read_with(&raw, gzip(&zeros)), &["beyond the limit"]);
    assert_refused(
        super::read(attached(nrrd("uchar", "gzip", ""), &gzip(&zeros))),
        &["holds more"],
    );
}

#[test]
fn a_wrong_checksum_is_noticed() {
    let mut packed = gzip(write::sample_npy());
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    assert_refused(super::read(packed), &["damaged"]);

    let mut archive = zip(&[file("a.npy", write::sample_npy())]);
    let listing = archive.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
    archive[listing + 16] ^= 1;
    assert_refused(super::read(archive), &["a.npy", "damaged"]);
}
