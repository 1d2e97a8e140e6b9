//! NumPy, MetaImage, NRRD and raw files.

use approx::assert_relative_eq;
use elibb::geometry::{Volume, VoxelType};

use super::write::{Tiff, attached, gzip, meta_image, npy, nrrd, zip, zlib};
use super::{
    SIZE, assert_holds, assert_refused, assert_sample, file, read, read_first, read_with, sample,
    wide, wide_sample,
};
use crate::support::{assert_mentions, refusal};

fn read_pair(header: impl AsRef<[u8]>, name: &str, data: &[u8]) -> elibb::Result<Volume> {
    read_first(&Volume::reader(), &[file("ROCK.HDR", header), file(name, data)])
}

#[test]
fn numpy_arrays_have_x_last_in_either_order() {
    let shape = "(12, 5, 11)";
    assert_holds(read(npy("<u2", "False", shape, &wide_sample(u16::to_le_bytes))), wide);
    let words = wide_sample(u16::to_be_bytes);
    assert_holds(read(npy(">u2", "False", shape, &words)), wide);
    let in_c_order = |k: usize| k % 12 * 55 + k / 12 % 5 * 11 + k / 60;
    let fortran: Vec<_> = (0..660).flat_map(|k| words.as_chunks::<2>().0[in_c_order(k)]).collect();
    assert_holds(read(npy(">u2", "True", shape, &fortran)), wide);

    let longs: Vec<_> = sample().into_iter().flat_map(|v| (-i64::from(v)).to_le_bytes()).collect();
    assert_holds(read(npy("<i8", "False", shape, &longs)), |value| -f64::from(value));
    for shape in ["(12L, 5L, 11L)", "(1, 12, 5, 11)", "(12,5,11,1,)"] {
        assert_sample(read(npy("|b1", "False", shape, &sample())));
    }
    assert_eq!(read(npy("|u1", "False", "(60, 11)", &sample())).unwrap().size(), [11, 60, 1]);
    assert_refused(read(npy("|u1", "False", "(660,)", &sample())), &["1 dimensions"]);
    assert_refused(read(npy("|u1", "False", "(2, 6, 5, 11)", &sample())), &["4 dimensions"]);
    assert_refused(read(npy("|O", "False", shape, &sample())), &["|O", "astype"]);
}

#[test]
fn meta_images_are_read_attached_detached_and_packed() {
    let (data, header) = (sample(), |more, name| meta_image("MET_UCHAR", more, name));
    assert_sample(read(attached(header("", "LOCAL"), &data)));
    assert_sample(read(attached(header("CompressedData = True\n", "Local"), &zlib(&data))));
    assert_sample(read_pair(header("CompressedData = True\n", "a.zraw"), "a.zraw", &zlib(&data)));
    let after_seven = [&[9; 7], &data[..]].concat();
    assert_sample(read_pair(header("HeaderSize = 7\n", "a"), "a", &after_seven));
    assert_sample(read_pair(header("HeaderSize = -1\n", "a"), "a", &after_seven));
    for key in ["BinaryDataByteOrderMSB", "ElementByteOrderMSB"] {
        let header = meta_image("MET_USHORT", &format!("{key} = True\n"), "LOCAL");
        assert_holds(read(attached(header, &wide_sample(u16::to_be_bytes))), wide);
    }
}

#[test]
fn nrrd_is_read_attached_detached_and_packed() {
    let data = sample();
    assert_sample(read(attached(nrrd("uint8", "raw", "# note\ntype:=of rock\n"), &data)));
    assert_sample(read(attached(nrrd("unsigned char", "gzip", ""), &gzip(&data))));
    let big = nrrd("uint16_t", "raw", "endian: big\n");
    assert_holds(read(attached(big, &wide_sample(u16::to_be_bytes))), wide);
    let skips = "datafile: a.gz\nline skip: 1\nbyte skip: 2\n";
    let packed = [b"line\n", &gzip([&[9, 9], &data[..]].concat())[..]].concat();
    assert_sample(read_pair(nrrd("uchar", "gz", skips), "a.gz", &packed));
}

#[test]
fn headers_are_read_as_people_save_them() {
    let name = "grès #2.raw";
    let headers =
        [meta_image("MET_UCHAR", "", name), nrrd("uchar", "raw", &format!("data file: {name}\n"))];
    for text in headers {
        let utf16 = |unit: fn(u16) -> [u8; 2]| {
            format!("\u{feff}{text}").encode_utf16().flat_map(unit).collect::<Vec<_>>()
        };
        let forms = [
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            text.replace('\n', " \t\n").into_bytes(),
            text.replace('\n', "\n \n").into_bytes(),
            text.replace('\n', " # so it is\n").into_bytes(),
            format!("\u{feff}# Scanned in 2021\n{}", text.trim_end()).into_bytes(),
            text.to_uppercase().into_bytes(),
            text.replace(name, &format!("C:\\Scans\\{name}")).into_bytes(),
            text.chars().map(|c| c as u8).collect(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
        ];
        for form in forms {
            assert_sample(read_pair(form, name, &sample()));
        }
        assert_sample(read_pair(&text, &format!("{name}.gz"), &gzip(sample())));
        assert_refused(read_pair(&text, "other.raw", &sample()), &[name, "missing"]);
    }
    // These data start with a line end.
    let data = [b"\n", &sample()[1..]].concat();
    for text in [meta_image("MET_UCHAR", "", "LOCAL"), nrrd("uchar", "raw", "")] {
        let volume =
            read(attached(format!("\u{feff}{}", text.replace('\n', "\r\n")), &data)).unwrap();
        assert!(volume.values().eq(data.iter().map(|&value| f64::from(value))));
    }
}

#[test]
fn a_unit_is_never_guessed() {
    let size = |header| assert_sample(read(attached(header, &sample()))).voxel_size();
    let meta = |more| size(meta_image("MET_UCHAR", more, "LOCAL"));
    let nrrd = |more| size(nrrd("uchar", "raw", more));
    assert_eq!(meta("").sides(), [None; 3]);
    for bare in [meta("ElementSpacing = 2 2 2\n"), nrrd("spacings: 2 2 2\n")] {
        assert_eq!((bare.sides(), bare.has_unit()), ([Some(2.0); 3], false));
        assert_mentions(&refusal(bare.metres()), &["no unit", "with_voxel_size"]);
    }
    for known in [
        meta("ElementSize = 2 2 2\nDistanceUnits = mm\n"),
        nrrd("spacings: 2 2 2000\nunits: \"mm\" \"mm\" \"microns\"\n"),
        nrrd("space directions: (0,-2,0) (2, 0, 0) (0,0,2)\nspace units: \"mm\" \"mm\" \"mm\"\n"),
    ] {
        assert_relative_eq!(known.metres().unwrap(), 2e-3);
    }
    let flat = nrrd("spacings: 2 2 nan\nunits: \"mm\" \"mm\" \"\"\n");
    assert_mentions(&refusal(flat.metres()), &["2e-3 × 2e-3 × ? m"]);
}

#[test]
fn voxels_that_are_not_cubes_stay_so_until_they_are_split() {
    let header = meta_image("MET_UCHAR", "ElementSpacing = 1 1 2\n", "LOCAL");
    let volume = read(attached(header, &sample())).unwrap().with_voxel_size(3e-6);
    let pores = volume.pores(|grey| grey < 100.0);
    assert_mentions(&refusal(pores.mask()), &["3e-6 × 3e-6 × 6e-6 m", "refined"]);
    assert!(pores.smoothed(&[]).is_err() && pores.voxel_size().metres().is_err());
    assert_relative_eq!(pores.refined([1, 1, 2]).unwrap().voxel_size().metres().unwrap(), 3e-6);
    assert!(pores.with_voxel_sides([3e-6; 3]).mask().is_ok());
}

#[test]
fn a_doubtful_header_is_refused_by_its_line() {
    let refused = |header, phrases| assert_refused(read(attached(header, &sample())), phrases);
    let meta = |more| meta_image("MET_UCHAR", more, "LOCAL");
    refused(meta("DimSize = 12 5 11\n"), &["line 5", "contradicts line 3"]);
    refused(meta("ElementSpacing = 0,5 0,5 0,5\n"), &["line 5", "0,5"]);
    refused(meta("ElementByteOrderMSB True\n"), &["line 5", "key"]);
    refused(meta("CompressedData = perhaps\n"), &["line 5", "True or False"]);
    refused(meta("ElementNumberOfChannels = 3\n"), &["one channel"]);
    refused(meta("").replace("11 5 12", "11 5"), &["line 3", "each axis"]);
    refused(meta("").replace("11 5 12", "11 5 0"), &["no voxels"]);
    refused(meta("").replace("11 5 12", "11 5 6"), &["330 bytes", "holds 660"]);
    refused(meta_image("MET_UCHAR", "", "LIST"), &["many files"]);
    refused(meta_image("MET_STRING", "", "LOCAL"), &["line 4", "MET_STRING"]);
    refused(nrrd("uint16", "raw", ""), &["no \"endian\""]);
    refused(nrrd("uchar", "bzip2", ""), &["line 5", "bzip2", "gzip"]);
    refused(nrrd("uchar", "raw", "kinds: RGB-color domain domain\n"), &["colour"]);
}

#[test]
fn raw_files_are_read_with_a_given_size() {
    let bytes = Volume::reader().raw(SIZE, VoxelType::U8);
    assert_sample(read_with(&bytes, sample()));
    assert_sample(read_with(&bytes, gzip(sample())));
    assert_sample(read_with(&bytes, zip(&[file("notes", [b'a'; 900]), file("rock", sample())])));
    let words = Volume::reader().raw(SIZE, VoxelType::U16).big_endian().skip(3);
    assert_holds(read_with(&words, [vec![1; 3], wide_sample(u16::to_be_bytes)].concat()), wide);

    let like_gzip = [&[0x1f, 0x8b, 8], &sample()[3..]].concat();
    assert_eq!(read_with(&bytes, like_gzip).unwrap().values().next(), Some(31.0));
    assert_mentions(&refusal(read_with(&Volume::reader().big_endian(), sample())), &["raw"]);
}

#[test]
fn a_raw_file_of_the_wrong_size_gets_sizes_that_fit() {
    let read_as = |size, bytes| read_with(&Volume::reader().raw(size, VoxelType::U8), bytes);
    assert_refused(read_as([11, 5, 10], sample()), &["550 bytes", "660", "[11, 5, 12] of 8 bits"]);
    assert_refused(read_as(SIZE, wide_sample(u16::to_le_bytes)), &["[11, 5, 12] of 16 bits"]);
    assert_refused(read_as([100_000; 3], vec![7; 27_000]), &["[30, 30, 30] of 8 bits"]);
    assert_refused(read_as([30; 3], vec![7; 31 * 31 * 47]), &["[31, 31, 47] of 8 bits"]);
    assert_refused(read_as(SIZE, Tiff::sample().bytes()), &["Tiff", "without"]);
    assert_refused(read(vec![7; 54_000]), &["raw(size, type)", "[30, 30, 30] of 16 bits"]);
}

#[test]
fn a_volume_is_cropped_and_counted_in_its_own_type() {
    let words = read(npy("<u2", "False", "(12, 5, 11)", &wide_sample(u16::to_le_bytes))).unwrap();
    let part = words.cropped([9, 3, 1], [2, 1, 2]).unwrap();
    assert_eq!((part.size(), part.voxel_type()), ([2, 1, 2], VoxelType::U16));
    assert!(part.values().eq([97, 98, 152, 153].map(|index| wide(sample()[index]))));
    assert_mentions(&refusal(words.cropped([9, 0, 0], [3, 1, 1])), &["leaves", "[11, 5, 12]"]);

    let histogram = |values: Vec<f32>| {
        let bytes: Vec<_> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        let reader = Volume::reader().raw([values.len(), 1, 1], VoxelType::F32);
        read_with(&reader, bytes).unwrap().histogram()
    };
    assert_eq!(histogram(vec![8.0, f32::NAN, -0.5, 8.0]), [(-0.5..=-0.5, 1), (8.0..=8.0, 2)]);
    let bins = histogram((0..1024).map(|k| k as f32).collect());
    assert_eq!((bins.len(), &bins[0], &bins[255]), (256, &(0.0..=3.0, 4), &(1020.0..=1023.0, 4)));
}
