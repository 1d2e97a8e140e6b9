//! Folders and archives.

use elibb::Error;
use elibb::geometry::Volume;
use png::{BitDepth, ColorType};

use super::write::{self, Tiff, gzip, meta_image, png_slices, sample_npy, zip};
use super::{Files, SLICE, assert_refused, assert_sample, file, folder, read, read_with, sample};

fn slices() -> Files {
    png_slices(&sample(), |_| ())
}

fn strays() -> Files {
    vec![
        file(".DS_Store", [0; 9]),
        file("._slice1.png", [0, 5, 22, 7]),
        file("__MACOSX/._slice2.png", [0, 5, 22, 7]),
        file("Thumbs.db", [0xd0, 0xcf]),
        file("slice3.txt", "ObjectType = sandstone"),
        file("empty", []),
        file("preview.png", write::png(2, &[0; 10], |_| ())),
        file("slice_overview.tif", Tiff::sample().only(0).bytes()),
    ]
}

/// The files read from a folder, and from a folder in an archive.
fn both_ways(files: &Files) -> [elibb::Result<Volume>; 2] {
    let within: Files =
        files.iter().map(|(name, bytes)| file(&format!("été 2/{name}"), bytes)).collect();
    [Volume::read(folder(files)), read(zip(&within))]
}

#[test]
fn slices_go_by_their_numbers_and_strays_are_passed_over() {
    let names: [fn(usize) -> String; 6] = [
        |z| format!("slice{}.png", z + 1),
        |z| format!("{z}"),
        |z| format!("Grès_5.3um_{:04}_8bit.PNG", z + 95),
        |z| format!("rock.{z:03}"),
        |z| format!("{} {z}.{}", ["Rock", "ROCK"][z % 2], ["tif", "TIFF", "png"][z % 3]),
        |z| format!("z{z}.tif.gz"),
    ];
    for name in names {
        let slice = |(z, (_, png)): (usize, (String, Vec<u8>))| {
            // Tools that split a stack leave its description in each slice.
            let tiff = Tiff::sample().only(z).described("ImageJ=1.54f\nimages=12").bytes();
            let bytes = if z % 3 == 2 { png } else { tiff };
            (name(z), if name(z).ends_with(".gz") { gzip(bytes) } else { bytes })
        };
        let files = slices().into_iter().enumerate().map(slice).chain(strays()).collect();
        for volume in both_ways(&files) {
            assert_sample(volume);
        }
    }
}

#[test]
fn a_volume_is_found_among_other_files_and_in_any_packing() {
    let detached =
        vec![file("a.mhd", meta_image("MET_UCHAR", "", "./a.raw")), file("a.raw", sample())];
    for scan in
        [vec![file("a.tif", Tiff::sample().bytes())], vec![file("im.npy", sample_npy())], detached]
    {
        for volume in both_ways(&[scan, strays()].concat()) {
            assert_sample(volume);
        }
    }
    assert_sample(read(gzip(Tiff::sample().bytes())));
    assert_sample(read([gzip(&sample_npy()[..99]), gzip(&sample_npy()[99..])].concat()));
    assert_sample(read(gzip(zip(&slices()))));
    assert_sample(read(zip(&[file("a.npy.gz", gzip(sample_npy()))])));
    assert_refused(read(gzip(gzip(gzip(gzip(sample_npy()))))), &["too deep"]);
}

#[test]
fn of_several_scans_one_must_be_selected() {
    let other = write::npy("|u1", "False", "(1, 1, 2)", &[1, 2]);
    let archive = zip(&[file("im.npy", sample_npy()), file("image.npy", other)]);
    let select = |name| read_with(&Volume::reader().select(name), &archive);
    assert_refused(read(&archive), &["im.npy", "image.npy", "select"]);
    assert_sample(select("im"));
    assert_refused(select("rock"), &["\"rock\"", "im.npy"]);

    let files = folder(&[slices(), vec![file("all.tif", Tiff::sample().bytes())]].concat());
    assert_refused(Volume::read(&files), &["12 slices slice#", "all.tif"]);
    assert_sample(Volume::reader().select("slice").read(&files));
}

#[test]
fn a_missing_or_odd_slice_is_named() {
    let refused = |change: &dyn Fn(&mut Files), phrases: &[&str]| {
        let mut files = slices();
        change(&mut files);
        both_ways(&files).into_iter().for_each(|volume| assert_refused(volume, phrases));
    };
    let first = &sample()[..SLICE];
    refused(&|files| drop(files.remove(9)), &["slice 10 is missing", "slice9.png"]);
    refused(&|files| files.push(file("slice07.png", &files[0].1)), &["slice07.png", "same number"]);
    refused(&|files| files[11].1.clear(), &["slice12.png", "empty"]);
    refused(&|files| files[0].1 = vec![0; 80], &["slice1.png", "damaged"]);
    refused(&|files| files[4].1.truncate(70), &["slice5.png", "cut off"]);
    refused(&|files| files[4].1 = Tiff::sample().bytes(), &["slice5.png", "holds 12"]);
    let narrow = write::png(10, &first[..50], |_| ());
    refused(&|files| files[4].1 = narrow.clone(), &["slice5.png", "10 × 5", "11 × 5"]);
    let bits = write::png(11, &first[..10], |png| png.set_depth(BitDepth::One));
    refused(&|files| files[4].1 = bits.clone(), &["slice5.png", "1-bit", "U8"]);

    let own_palette = |files: &mut Files| {
        for (z, (_, bytes)) in files.iter_mut().enumerate() {
            *bytes = write::png(11, &[0; SLICE], |png| {
                png.set_color(ColorType::Indexed);
                png.set_palette(vec![z as u8; 3]);
            });
        }
    };
    refused(&own_palette, &["slice2.png", "palette"]);
    let two_counters = |files: &mut Files| {
        files
            .iter_mut()
            .zip(0..)
            .for_each(|(file, k)| file.0 = format!("t{}z{}.png", k / 6, k % 6));
    };
    refused(&two_counters, &["more than one number"]);
}

#[test]
fn what_is_no_scan_is_named() {
    assert_refused(Volume::read(folder(&[])), &["no files"]);
    assert_refused(Volume::read(folder(&strays())), &["no volume", "Thumbs.db"]);
    assert_refused(read([]), &["empty"]);
    assert_refused(read(b"version https://git-lfs.github.com/spec/v1\n"), &["git lfs pull"]);
    assert_refused(read(gzip([&[0; 344][..], b"n+1\0"].concat())), &["NIfTI"]);
    assert!(matches!(Volume::read("no such file"), Err(Error::Io { .. })));
}
