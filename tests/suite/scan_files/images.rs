//! TIFF and PNG.

use approx::assert_relative_eq;
use elibb::geometry::{Volume, VoxelType};
use png::{BitDepth, ColorType};

use super::write::{self, Tiff, Value, packed_sample, png_slices, zlib};
use super::{
    SLICE, assert_holds, assert_refused, assert_sample, folder, read, sample, wide, wide_sample,
};
use crate::support::{assert_mentions, refusal};

fn as_channels(pixel: impl Fn(u8) -> Vec<u8>) -> Vec<u8> {
    sample().into_iter().flat_map(pixel).collect()
}

#[test]
fn tiff_is_read_in_any_byte_order_layout_and_compression() {
    for [big_endian, big_tiff] in [[false, false], [true, false], [false, true], [true, true]] {
        let read = |tiff| read(Tiff { big_endian, big_tiff, ..tiff }.bytes());
        assert_eq!(assert_sample(read(Tiff::sample())).voxel_type(), VoxelType::U8);
        assert_sample(read(Tiff::tiled()));
        assert_sample(read(Tiff::tiled().compressed(5, write::lzw)));
        assert_sample(read(Tiff::tiled().compressed(8, zlib)));
        assert_sample(read(Tiff::sample().compressed(32946, zlib)));
        assert_sample(read(Tiff::sample().compressed(32773, write::pack_bits)));

        let words = wide_sample(if big_endian { u16::to_be_bytes } else { u16::to_le_bytes });
        let volume = assert_holds(read(Tiff::of(&words).with(258, 16)), wide);
        assert_eq!(volume.voxel_type(), VoxelType::U16);
        let order = if big_endian { f32::to_be_bytes } else { f32::to_le_bytes };
        let floats = as_channels(|value| order(-f32::from(value)).into());
        assert_holds(read(Tiff::of(&floats).with(258, 32).with(339, 3)), |v| -f64::from(v));
        assert_holds(read(Tiff::sample().with(339, 2)), |value| f64::from(value as i8));
    }
    assert_sample(read(write::lzw_tiff()));
}

#[test]
fn stored_values_count_and_not_their_colours() {
    for [big_endian, big_tiff] in [[false, false], [true, false], [true, true]] {
        let read = |tiff| read(Tiff { big_endian, big_tiff, ..tiff }.bytes());
        assert_sample(read(Tiff::sample().with(262, 0)));
        assert_sample(read(Tiff::sample().with_value(262, Value::Longs(vec![0]))));
        let palette = Value::Shorts((0..768).rev().collect());
        assert_sample(read(Tiff::sample().with(262, 3).with_value(320, palette)));
    }
    let palette = png_slices(&sample(), |png| {
        png.set_color(ColorType::Indexed);
        png.set_palette((0..768).map(|k| (k * 7) as u8).collect::<Vec<_>>());
    });
    assert_sample(Volume::read(folder(&palette)));
}

#[test]
fn values_of_few_bits_are_not_scaled() {
    for (bits, depth) in [(1, BitDepth::One), (2, BitDepth::Two), (4, BitDepth::Four)] {
        let (data, low) = (packed_sample(bits), |value| f64::from(value % (1 << bits)));
        assert_holds(read(Tiff::of(&data).with(258, bits as u64).with(262, 0).bytes()), low);
        assert_holds(Volume::read(folder(&png_slices(&data, |png| png.set_depth(depth)))), low);
    }
    let words = png_slices(&wide_sample(u16::to_be_bytes), |png| png.set_depth(BitDepth::Sixteen));
    assert_holds(Volume::read(folder(&words)), wide);
}

#[test]
fn grey_saved_as_rgb_is_read_and_true_colour_is_refused() {
    let rgb = |data: &[u8]| Tiff::of(data).with(262, 2).with(277, 3);
    let png =
        |data: &[u8], kind| Volume::read(folder(&png_slices(data, |png| png.set_color(kind))));
    let (grey, colour) = (as_channels(|v| vec![v; 3]), as_channels(|v| vec![v, v, 0]));
    assert_sample(read(rgb(&grey).bytes()));
    let mut planar = Tiff::sample().with(262, 2).with(277, 3).with(284, 2);
    planar.pages.iter_mut().for_each(|page| page.chunks = vec![page.chunks[0].clone(); 3]);
    assert_sample(read(planar.bytes()));
    assert_sample(png(&grey, ColorType::Rgb));
    assert_sample(png(&as_channels(|v| vec![v, v, v, 255]), ColorType::Rgba));
    assert_sample(png(&as_channels(|v| vec![v, 255]), ColorType::GrayscaleAlpha));

    assert_refused(read(rgb(&colour).bytes()), &["true colour", "(1, 0)"]);
    assert_refused(png(&colour, ColorType::Rgb), &["slice1.png", "true colour"]);
    assert_refused(png(&as_channels(|v| vec![0, v]), ColorType::GrayscaleAlpha), &["transparency"]);
}

#[test]
fn a_large_image_j_stack_lists_only_its_first_slice() {
    assert_sample(read(write::large_image_j(&sample(), 8)));
    let words = write::large_image_j(&wide_sample(u16::to_be_bytes), 16);
    assert_holds(read(&words), wide);
    assert_refused(read(&words[..words.len() - 1]), &["promises 12 slices", "cut off"]);
}

#[test]
fn a_preview_is_no_slice() {
    let mut tiff = Tiff::sample();
    tiff.pages.insert(1, Tiff::sample().with(254, 1).with(256, 2).pages.remove(0));
    assert_sample(read(tiff.bytes()));
}

#[test]
fn a_tiff_keeps_its_voxel_size() {
    let scaled = |text: &[u8]| {
        let tiff = Tiff::sample().with_value(282, Value::Ratio(2, 5));
        assert_sample(read(tiff.with_value(283, Value::Ratio(2, 5)).described(text).bytes()))
    };
    for unit in [&b"um"[..], b"micron", b"\\u00B5m", b"\xb5m", "µm".as_bytes()] {
        let volume = scaled(&[b"ImageJ=1.54f\nimages=12\nspacing=2.5\nunit=", unit].concat());
        assert_relative_eq!(volume.voxel_size().metres().unwrap(), 2.5e-6);
    }
    let ome = "<OME><Pixels SizeZ=\"12\" SizeC=\"1\" PhysicalSizeX=\"2\" PhysicalSizeY=\"2\"\n\
               PhysicalSizeZ=\"2000\" PhysicalSizeZUnit=\"nm\"></Pixels></OME>";
    assert_relative_eq!(scaled(ome.as_bytes()).voxel_size().metres().unwrap(), 2e-6);

    let doubt = |text: &[u8]| refusal(scaled(text).voxel_size().metres());
    assert_mentions(&doubt(b"a resolution for printing"), &["unknown", "with_voxel_size"]);
    assert_mentions(&doubt(b"ImageJ=1\nspacing=2.5\nunit=pixel"), &["2.5e0", "no unit"]);
    assert_mentions(&doubt(b"ImageJ=1\nimages=12\nspacing=5\nunit=mm"), &["5e-3 m", "cubes"]);
}

#[test]
fn a_tiff_that_is_not_one_stack_of_grey_is_refused_by_name() {
    let refused = |tiff: Tiff, phrases| assert_refused(read(tiff.bytes()), phrases);
    for text in [
        "ImageJ=1.54f\nimages=12\nchannels=2\nslices=6",
        "<Pixels SizeC=\"1\" SizeT=\"2\" SizeZ=\"6\">",
        "{\"shape\": [2, 6, 5, 11]}",
    ] {
        refused(Tiff::sample().described(text), &["hyperstack"]);
    }
    assert_sample(read(Tiff::sample().described("ImageJ=1\nimages=12\nchannels=12").bytes()));
    assert_sample(read(Tiff::sample().described("{\"shape\": [1, 12, 5, 11, 1]}").bytes()));
    refused(Tiff::sample().described("{\"shape\": [13, 5, 11]}"), &["promises 13 slices"]);
    refused(Tiff::sample().with(259, 7), &["JPEG", "deflate"]);
    refused(Tiff::sample().with(258, 12), &["12 bits"]);
    refused(Tiff::sample().with(277, 2), &["2 channels"]);
    refused(Tiff::sample().with(266, 2), &["reverse order"]);

    let mut uneven = Tiff::sample();
    uneven.pages[7].set(256, Value::Shorts(vec![10]));
    refused(uneven, &["page 8", "10 × 5", "11 × 5"]);
}

#[test]
fn one_picture_is_one_slice() {
    for bytes in [Tiff::sample().only(0).bytes(), write::png(11, &sample()[..SLICE], |_| ())] {
        assert_eq!(read(bytes).unwrap().size(), [11, 5, 1]);
    }
}
