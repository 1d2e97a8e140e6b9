//! Files that people look at.

use std::fs::{read, read_to_string};

use elibb::prelude::*;

use crate::support::{assert_mentions, refusal, trt, trt_3d};
use crate::vtk::{array, assert_hides_the_solid, read_with_vtk};

fn flow() -> Simulation<2> {
    let builder = trt(0.8).builder([12, 8]).initial_velocity(|[x, y]| [1e-3 * x, 1e-3 * y]);
    builder.solid("block", Cuboid::new([0.9, 0.9], [4.1, 3.1]), Bfl).build().unwrap()
}

/// Its header, and its pixels from the top left.
#[cfg(feature = "image")]
fn read_png(path: &std::path::Path) -> (png::Info<'static>, Vec<u8>) {
    let bytes = std::io::Cursor::new(read(path).unwrap());
    let mut reader = png::Decoder::new(bytes).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    (reader.info().clone(), pixels)
}

#[test]
fn a_vtk_file_holds_its_sub_box_in_si_units() {
    let (folder, flow) = (tempfile::tempdir().unwrap(), flow());
    let (path, units) =
        (folder.path().join("new/flow.vti"), Units::from_speed(1.0, 1.0, 0.01, 4.0).unwrap());
    let own = flow.density();
    Vtk::new(&flow)
        .units(units)
        .within([3, 2], [5, 3])
        .scalars("a<b & \"c\"", &own)
        .save(&path)
        .unwrap();
    let bytes = read(&path).unwrap();
    let start = bytes.windows(6).position(|window| window == b"raw\">_").unwrap() + 6;
    assert_mentions(
        std::str::from_utf8(&bytes[..start]).unwrap(),
        &[
            "UInt8\" Name=\"vtkGhostType",
            "Extent=\"3 5 2 3 0 0\"",
            "Spacing=\"2.5e-1",
            "a&#60;b &#38; &#34;c&#34;",
        ],
    );
    // Each array is a length and two nodes: density, pressure, then velocity.
    let words: Vec<_> =
        bytes[start..].as_chunks().0.iter().map(|&word| f64::from_le_bytes(word)).collect();
    let [u, v] = units.to_si(Quantity::Velocity, flow.velocity()[[4, 2]]);
    assert_eq!(words[7..13], [0.0, 0.0, 0.0, u, v, 0.0]);
    assert_eq!(bytes[start + 14 * 8..][..2], [1, 0]);
    assert_eq!(bytes[start + 15 * 8 + 2..][..2], [32, 0]);

    assert_mentions(
        &refusal(Vtk::new(&flow).within([3, 2], [13, 3]).save(&path)),
        &["sub-box", "[12, 8]"],
    );
    assert_mentions(
        &refusal(Vtk::new(&flow).scalars("solid", &own).save(&path)),
        &["solid", "taken"],
    );
    assert_mentions(&refusal(Vtk::new(&flow).scalars("\u{7}", &own).save(&path)), &["XML"]);
    assert_mentions(&refusal(flow.write_vtk(path.join("below-a-file.vti"))), &["below-a-file"]);
}

#[test]
fn a_resumed_series_keeps_its_past_and_drops_its_future() {
    let (folder, mut first, mut second) = (tempfile::tempdir().unwrap(), flow(), flow());
    let path = folder.path().join("a&b.pvd");
    let mut series = VtkSeries::resume(&path).unwrap();
    for _ in 0..3 {
        first.run(5).unwrap();
        series.add(&Vtk::new(&first)).unwrap();
    }
    second.run(10).unwrap();
    VtkSeries::resume(&path).unwrap().add(&Vtk::new(&second)).unwrap();
    let text = read_to_string(&path).unwrap();
    assert_eq!(text.matches("<DataSet").count(), 2);
    assert_mentions(&text, &["timestep=\"5\" file=\"a&#38;b_00000005.vti\"", "timestep=\"10\""]);
    assert_mentions(
        &refusal(VtkSeries::resume(folder.path().join("a&b_00000005.vti"))),
        &["00000005.vti"],
    );
}

#[test]
fn a_series_in_si_units_counts_in_seconds() {
    let (folder, mut flow) = (tempfile::tempdir().unwrap(), flow());
    let path = folder.path().join("s.pvd");
    let units = Units::from_speed(1.0, 1.0, 0.01, 4.0).unwrap().with_time_step(0.125).unwrap();
    flow.run(6).unwrap();
    VtkSeries::new(&path).add(&Vtk::new(&flow).units(units)).unwrap();
    assert_mentions(&read_to_string(&path).unwrap(), &["timestep=\"0.75\""]);
}

#[test]
fn a_table_that_was_cut_off_goes_on_in_a_new_row() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "\u{feff}a,b\r\n1.0,2").unwrap();
    Csv::resume(&file, &["a", "b"]).unwrap().add(&[3.0, 4.0]).unwrap();
    assert_eq!(read_to_string(&file).unwrap(), "\u{feff}a,b\r\n1.0,2\n3.0,4.0\n");
    assert_mentions(&refusal(Csv::resume(&file, &["a"])), &["headings"]);
}

#[test]
fn text_in_a_table_stays_text() {
    let folder = tempfile::tempdir().unwrap();
    let (path, columns) = (folder.path().join("t.csv"), ["=SUM(A1)", "drag, \"mean\""]);
    Csv::create(&path, &columns).unwrap().add(&[-0.1, 1e-30]).unwrap();
    let mut table = Csv::resume(&path, &columns).unwrap();
    table.add_labelled(&["-x\ny"], &[2.0]).unwrap();
    assert_mentions(&refusal(table.add(&[1.0])), &["row", "2"]);
    assert_mentions(&refusal(Csv::resume(&path, &["other"])), &["headings"]);
    assert_eq!(
        read_to_string(&path).unwrap(),
        "'=SUM(A1),\"drag, \"\"mean\"\"\"\n-0.1,1e-30\n\"'-x\ny\",2.0\n"
    );
}

#[cfg(feature = "image")]
#[test]
fn pictures_show_the_field_the_solid_and_its_wall() {
    let (folder, speed) = (tempfile::tempdir().unwrap(), flow().velocity().magnitude());
    let (still, film) = (folder.path().join("a.png"), folder.path().join("a.gif"));
    let picture = Picture::new(&speed).zoom(10);
    picture.save(&still).unwrap();
    let (_, pixels) = read_png(&still);
    let at = |x: usize, y: usize| pixels[(79 - y) * 120 + x];
    // The last two colours are the solid's and the wall's.
    assert_eq!([at(25, 20), at(41, 20), at(119, 79)], [254, 255, 252]);
    assert!(at(60, 20) < at(100, 20));

    for zoom in [0, 3000, usize::MAX] {
        assert_mentions(
            &refusal(Picture::new(&speed).zoom(zoom).save(&still)),
            &["zoom", "each cell"],
        );
    }
    let signed = folder.path().join("b.png");
    picture.clone().palette(Palette::BlueRed).save(&signed).unwrap();
    assert_ne!(read(signed).unwrap(), read(&still).unwrap());

    let mut animation = Animation::create(&film, 10.0).unwrap();
    (0..3).for_each(|_| animation.add(&picture).unwrap());
    assert_mentions(&refusal(animation.add(&Picture::new(&speed))), &["differs"]);
    animation.finish().unwrap();
    let frames = gif::DecodeOptions::new().read_info(std::fs::File::open(film).unwrap()).unwrap();
    let frames: Vec<_> = frames.into_iter().map(Result::unwrap).collect();
    assert!(frames.len() == 3 && frames.iter().all(|one| one.buffer == pixels && one.delay == 10));
}

#[cfg(feature = "image")]
#[test]
fn a_picture_spreads_its_colours_over_its_range() {
    let folder = tempfile::tempdir().unwrap();
    let (path, along) = (folder.path().join("a.png"), flow().velocity().component(Axis::X));
    Picture::new(&along).zoom(1).range(0.0025, 0.0065).save(&path).unwrap();
    assert_eq!(read_png(&path).1[..9], [0, 0, 0, 63, 126, 189, 252, 252, 252]);
}

#[cfg(feature = "image")]
#[test]
fn a_field_that_is_too_long_for_a_gif_fits_a_png() {
    let folder = tempfile::tempdir().unwrap();
    let mut animation = Animation::create(folder.path().join("a.gif"), 10.0).unwrap();
    // The last pixel is at the bottom right.
    for (size, last) in [([65_536, 1], 252), ([1, 65_536], 0)] {
        let builder = trt(0.8).builder(size).initial_density(|[x, y]| 1.0 + 1e-6 * (x + y));
        let (density, path) = (builder.build().unwrap().density(), folder.path().join("a.png"));
        Picture::new(&density).save(&path).unwrap();
        let (info, pixels) = read_png(&path);
        assert_eq!([info.width, info.height], size.map(|n| n as u32));
        assert_eq!([pixels[0], pixels[65_535]], [252 - last, last]);
        let refused = refusal(animation.add(&Picture::new(&density)));
        assert_mentions(&refused, &["65536", "65,535", "GIF"]);
    }
    animation.add(&Picture::new(&flow().density()).zoom(1)).unwrap();
    animation.finish().unwrap();
}

#[test]
#[cfg(feature = "image")]
fn a_picture_marks_values_that_are_not_finite() {
    let folder = tempfile::tempdir().unwrap();
    let (path, broken) = (folder.path().join("a.png"), flow().density().map(|_| f64::NAN));
    Picture::new(&broken).zoom(1).save(&path).unwrap();
    let (info, pixels) = read_png(&path);
    let colours = info.palette.as_ref().unwrap().as_chunks::<3>().0;
    assert_eq!(colours[usize::from(pixels[11])], [255, 0, 255]);
}

#[test]
#[ignore = "needs Python with PyPI's vtk"]
fn vtk_itself_reads_the_same_values() {
    let (folder, name) = (tempfile::tempdir().unwrap(), "a<b & \"c\" 'é'>");
    let builder = trt_3d(0.8).builder([5, 4, 3]).initial_velocity(|point| point.map(|x| 0.01 * x));
    let mut solid = builder.solid("ball", Ball::new([2.0; 3], 1.2), Bfl).build().unwrap();
    let (path, mut series) =
        (folder.path().join("a&b.pvd"), VtkSeries::new(folder.path().join("a&b.pvd")));
    solid.run(3).unwrap();
    let speed = solid.velocity().magnitude();
    series.add(&Vtk::new(&solid).vorticity().stress().scalars(name, &speed)).unwrap();
    let found = &read_with_vtk(&path)[0];
    assert_eq!(
        (&found["timestep"], &found["bounds"]),
        (&"3".into(), &[0.0, 5.0, 0.0, 4.0, 0.0, 3.0].into())
    );
    assert_eq!(array(found, name), speed.values());
    assert_eq!(array(found, "density"), solid.density().values());
    assert_eq!(array(found, "velocity"), solid.velocity().values().as_flattened());
    assert_eq!(array(found, "vorticity"), solid.vorticity().values().as_flattened());
    assert_eq!(array(found, "stress"), solid.stress().values().as_flattened().as_flattened());
    assert_eq!(array(found, "solid").iter().sum::<f64>(), 8.0);
    assert_hides_the_solid(found);

    let (plane, path) = (flow(), folder.path().join("plane.vti"));
    plane.write_vtk(&path).unwrap();
    assert_hides_the_solid(&read_with_vtk(&path));
    let (units, own) = (Units::from_speed(1.0, 1.0, 0.01, 4.0).unwrap(), plane.velocity());
    Vtk::new(&plane).units(units).within([4, 2], [5, 3]).vectors(name, &own).save(&path).unwrap();
    let (found, [u, v]) = (read_with_vtk(&path), own[[4, 2]]);
    assert_eq!(found["bounds"], serde_json::json!([1.0, 1.25, 0.5, 0.75, 0.0, 0.0]));
    assert_eq!(array(&found, name), [u, v, 0.0]);
    assert_eq!(array(&found, "velocity"), units.to_si(Quantity::Velocity, [u, v, 0.0]));
}
