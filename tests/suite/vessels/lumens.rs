//! Finding openings, and what is said of bad meshes.

use std::f64::consts::PI;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use elibb::prelude::*;

use super::shapes::{Surface, on_axis};
use super::{builder, model, read};
use crate::support::{assert_mentions, refusal};

fn cone() -> Surface {
    Surface::tube(&[(0.0, 4.0), (9.0, 4.0), (10.0, 4.0), (24.0, 5.0)])
}

fn said(builder: Builder<Model<3>, 3>) -> String {
    builder.build().unwrap().warnings().iter().map(Warning::to_string).collect()
}

#[test]
fn open_ends_and_flat_caps_are_the_same_openings() {
    for surface in [cone(), cone().capped()] {
        let lumen = surface.lumen();
        let [wide, narrow] = lumen.openings() else { panic!("{lumen:?}") };
        for (opening, along, side, radius) in [(wide, 24.0, 1.0, 5.0), (narrow, 0.0, -1.0, 4.0)] {
            assert_abs_diff_eq!(opening.centre()[..], on_axis(along)[..], epsilon = 1e-9);
            assert_abs_diff_eq!(opening.normal()[..], on_axis(side)[..], epsilon = 1e-9);
            assert_relative_eq!(opening.area(), PI * radius * radius, max_relative = 1e-3);
        }
        assert_eq!(said(builder(&lumen, 0.8)), "");
    }
}

fn cuboid(sides: [f64; 3]) -> Mesh {
    let corners = (0..8).map(|k| [0, 1, 2].map(|axis| f64::from(k >> axis & 1) * sides[axis]));
    let faces =
        [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]];
    Mesh::new(corners, faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]])).unwrap()
}

#[test]
fn a_duct_has_two_ends_and_a_cube_has_none() {
    let duct = Lumen::new(cuboid([8.0, 30.0, 6.0]), 1.0).unwrap();
    let normals: Vec<_> = duct.openings().iter().map(|opening| opening.normal()[1]).collect();
    assert_eq!(normals, [-1.0, 1.0]);
    assert_mentions(&refusal(Lumen::new(cuboid([8.0; 3]), 1.0)), &["no opening", "flat cap"]);
}

#[test]
fn openings_take_the_files_labels_and_can_be_renamed_or_closed() {
    let (capped, walls) = (cone().capped(), cone().triangles.len());
    let name = |k: usize| if k < walls { "wall" } else { ["root", "tip"][(k - walls) / 94] };
    let lumen = Lumen::new(read(capped.obj(name)).unwrap(), 1.0).unwrap();
    assert_eq!([lumen.openings()[0].name(), lumen.openings()[1].name()], ["tip", "root"]);
    let misnamed = builder(&lumen, 0.8).opening("rot", Condition::pressure(0.0));
    assert_mentions(&refusal(misnamed.build()), &["\"rot\"", "\"root\""]);

    let blind = lumen.renamed("tip", "mouth").unwrap().keeping(|opening| opening.area() > 60.0);
    let flow = builder(&blind, 0.8).build().unwrap();
    assert!(flow.opening("mouth").is_ok() && flow.opening("root").is_err());
    let area: f64 = flow.wall_stress("wall").unwrap().triangles().iter().map(|it| it.1.area).sum();
    assert_relative_eq!(area, PI * (16.0 + 80.0 + 9.0 * 197_f64.sqrt()), max_relative = 1e-3);
    let filling = builder(&blind, 0.8).opening("mouth", Condition::flow_rate(0.1));
    assert_mentions(&refusal(filling.build()), &["cannot balance", "\"mouth\""]);
}

#[test]
fn a_hole_in_the_wall_is_closed_and_named() {
    for mut surface in [cone(), cone().capped()] {
        surface.triangles.drain(200..206);
        let lumen = surface.lumen();
        assert_eq!(lumen.openings().len(), 2);
        assert_mentions(&said(builder(&lumen, 0.8)), &["a hole of area 7.8", "closed"]);
    }
}

#[test]
fn a_wrong_unit_and_a_narrow_opening_are_named() {
    for cell in [1e-3, 1e3] {
        assert_mentions(&refusal(Lumen::new(cone().mesh(), cell)), &["different units", "mm"]);
    }
    let coarse = |cell| builder(&Lumen::new(cone().mesh(), cell).unwrap(), 0.8);
    assert_mentions(&refusal(coarse(3.0).build()), &["\"opening 1\"", "2.7 cells wide"]);
    assert_mentions(&said(coarse(1.5)), &["\"opening 1\"", "5.3 cells wide"]);
    let misfit = model(0.8).builder([9; 3]).lumen("wall", &cone().lumen(), ElibbFq);
    assert_mentions(&refusal(misfit.build()), &["size()"]);
}

#[test]
fn a_stenosis_sets_the_time_step_and_warns_of_a_fast_flow() {
    let rings = [(0.0, 8.0), (8.0, 8.0), (16.0, 4.0), (24.0, 4.0), (32.0, 7.0), (40.0, 7.0)];
    let (lumen, throat) = (Surface::tube(&rings).lumen(), PI * 16.0);
    let driven = |speed: f64| {
        builder(&lumen, 0.8).opening("opening 0", Condition::plug_flow(speed * throat))
    };
    assert_eq!(said(driven(0.07)), "");
    assert_mentions(&said(driven(0.15)), &["too fast", "narrowest part", "make the time step 0."]);

    let units = Units::from_lumen(&lumen, 1e-4, "opening 0", 1e-7, 3e-6).unwrap();
    assert_relative_eq!(units.cell_size(), 1e-4, max_relative = 1e-12);
    assert_relative_eq!(
        units.to_lattice(Quantity::VolumeFlux, 1e-7) / throat,
        0.05,
        max_relative = 0.2
    );
}

#[test]
fn units_that_do_not_suit_the_flow_are_named() {
    let lumen = cone().lumen();
    let bare = Units::from_lumen(&lumen, 3e-4, "opening 0", 1e-8, 3e-6).unwrap();
    let blood = bare.with_density(1060.0).unwrap();
    let driven = |tau| builder(&lumen, tau).opening("opening 0", Condition::flow_rate(1e-8));
    let of_both = |tau, units| {
        let builder =
            || driven(tau).opening("opening 1", Condition::resistance(1e8)).openings_in(units);
        let wall = builder().build().unwrap().wall_stress("wall").unwrap().units(units);
        [said(builder()), wall.warnings().iter().map(Warning::to_string).collect()]
    };
    let by_hand = |cell: f64| {
        let units = Units::from_speed(10.0 * cell, 1e-3, 3e-6, 10.0).unwrap();
        units.with_tau(0.8).unwrap().with_density(1060.0).unwrap()
    };
    let finer = Lumen::new(cone().mesh(), 0.8).unwrap();
    let of_finer = Units::from_lumen(&finer, 3e-4, "opening 0", 1e-8, 3e-6).unwrap();
    for (tau, units) in [(blood.tau(), blood), (0.8, by_hand(1e-3)), (0.8, by_hand(0.0254))] {
        assert_eq!(of_both(tau, units), ["", ""]);
    }
    for (tau, units, words) in [
        (2.0 * blood.tau() - 0.5, blood, ["is 2.0000", "units.tau()"]),
        (bare.tau(), bare, ["density", "with_density"]),
        (0.8, by_hand(6.4e-4), ["is 0.6400", "from_lumen"]),
        (of_finer.tau(), of_finer, ["other cells", "from_lumen"]),
    ] {
        of_both(tau, units).iter().for_each(|text| assert_mentions(text, &words));
    }
    assert_mentions(&said(driven(0.8)), &["m³/s", "openings_in"]);
}

#[test]
fn a_probe_does_not_wrap_round_a_lumens_box() {
    let lumen = cone().lumen();
    let (flow, [x, y, z]) = (builder(&lumen, 0.8).build().unwrap(), lumen.to_cells(on_axis(10.0)));
    assert_eq!(flow.probe([x, y, z]).unwrap().velocity, [0.0; 3]);
    assert_mentions(
        &refusal(flow.probe([x + lumen.size()[0] as f64, y, z])),
        &["outside", "to_cells"],
    );
}

#[test]
fn a_section_must_lie_in_the_fluid_and_clear_of_the_openings() {
    let lumen = cone().lumen();
    let flow = builder(&lumen, 0.8).build().unwrap();
    let section = |point| refusal(flow.cross_section(point, on_axis(1.0)));
    assert_mentions(&section(lumen.to_cells(on_axis(1.0))), &["within two cells of an opening"]);
    assert_mentions(&section([25.0, 3.0, 3.0]), &["not start in the fluid"]);
    assert_mentions(&refusal(flow.wall_stress("opening 0")), &["is open"]);
}

#[test]
fn what_does_not_go_with_a_lumen_is_named() {
    let lumen = Surface::tube(&[(0.0, 5.0), (20.0, 5.0)]).lumen();
    let (tube, middle) = (|| builder(&lumen, 0.8), lumen.to_cells(on_axis(10.0)));
    let half_done = tube().opening("opening 0", Condition::resistance(0.1));
    assert_mentions(&said(half_done), &["opening 1", "no condition"]);
    let bead = Body::free(Ball::new(middle, 2.0), 1.0);
    assert_mentions(&said(tube().body("bead", bead, ElibbFq)), &["bead", "cannot pass"]);
    let blurred = super::model(0.8).builder(lumen.size()).lumen(
        "wall",
        &lumen,
        elibb::boundary::NobleTorczynski,
    );
    assert_mentions(&refusal(blurred.build()), &["hide the lumen's openings"]);
}

#[test]
fn a_profile_need_not_hold_beyond_the_rim() {
    let lumen = Surface::tube(&[(0.0, 5.0), (20.0, 5.0)]).lumen();
    let centre = lumen.to_cells(lumen.openings()[0].centre());
    let profile = move |point: [f64; 3]| {
        let radius = (0..3).map(|axis| (point[axis] - centre[axis]).powi(2)).sum::<f64>().sqrt();
        (1.0 - radius / 5.0).powf(1.0 / 7.0)
    };
    let mut flow = builder(&lumen, 0.8)
        .opening("opening 0", Condition::shaped_flow(0.5, profile))
        .build()
        .unwrap();
    flow.run(600).unwrap();
    assert_relative_eq!(flow.opening("opening 1").unwrap().flow_rate, 0.5, max_relative = 0.02);
}
