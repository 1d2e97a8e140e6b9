//! The permeability of a packing whose throats are one node wide.

use elibb::prelude::*;

/// Staggered discs in a periodic box, `zoom` times as large as the coarsest one.
fn packing(zoom: f64, rule: impl Boundary) -> elibb::Result<Simulation<2>> {
    let disc = |k: u32| {
        let (column, row) = (f64::from(k % 4), f64::from(k / 4));
        let centre = [12.0 * column + 6.0 * (row % 2.0) + 0.3, 10.0 * row + 0.2];
        // What crosses a periodic seam goes on at the other side.
        Ball::new(centre, 5.1 + 0.15 * f64::from(k * k).sin()).scaled(zoom)
    };
    let mut flow = Simulation::builder(D2Q9, [48.0, 40.0].map(|side| (side * zoom) as usize))
        .collision(Trt::with_tau(1.0))
        .acceleration([1e-7, 0.0])
        .solid("grains", Compound::union_of((0..16).map(disc)), rule)
        .build()?;
    flow.run_until_steady(1e-6)?;
    Ok(flow)
}

fn main() -> elibb::Result<()> {
    // The parabolic correction is made for creeping flow in narrow gaps.
    let parabolic = ElibbF.with_correction(Correction::Parabolic);
    let fine = packing(8.0, parabolic)?;
    let reference = fine.permeability(Axis::X)? / 64.0;
    println!("Permeability on a grid 8 times as fine: {reference:.5} square cells\n");

    let coarse = [
        ("half-way bounce-back", packing(1.0, Halfway)?),
        ("BFL", packing(1.0, Bfl)?),
        ("ELIBB-FQ", packing(1.0, ElibbFq::default())?),
        ("ELIBB-F, parabolic", packing(1.0, parabolic)?),
    ];
    for (name, flow) in coarse {
        let permeability = flow.permeability(Axis::X)?;
        println!("{name:22} {permeability:.5}  {:+5.1}%", 100.0 * (permeability / reference - 1.0));
        // BFL needs a second node, and says how often it had none.
        flow.warnings().iter().for_each(|warning| println!("    {warning}"));
    }

    Picture::new(&fine.velocity().magnitude()).save("out/porous.png")?;
    println!("\nWrote out/porous.png");
    Ok(())
}
