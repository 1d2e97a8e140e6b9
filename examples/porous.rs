//! The permeability of a packing whose throats are down to one node wide.

use elibb::prelude::*;

/// Staggered discs in a periodic box. Its throats are one to two cells wide at a `zoom` of 1.
fn packing(zoom: f64, rule: impl Boundary) -> elibb::Result<Simulation<2>> {
    let disc = |k: u32| {
        let (column, row) = (f64::from(k % 2), f64::from(k / 2));
        let centre = [12.0 * column + 6.0 * row + 0.3, 10.0 * row + 0.2];
        // What crosses a periodic seam goes on at the other side.
        Ball::new(centre, 5.1 + 0.15 * f64::from(k * k).sin()).scaled(zoom)
    };
    let mut flow = Simulation::builder(D2Q9, [24.0, 20.0].map(|side| (side * zoom) as usize))
        .collision(Trt::with_tau(1.0))
        .acceleration([1e-7, 0.0])
        .solid("grains", Compound::union_of((0..4).map(disc)), rule)
        .build()?;
    flow.run_until_steady(1e-5)?;
    Ok(flow)
}

fn compare(name: &str, rule: impl Boundary + Copy, reference: f64) -> elibb::Result<()> {
    print!("{name:20}");
    let mut warnings = Vec::new();
    for zoom in [1.0, 2.0, 4.0] {
        let flow = packing(zoom, rule)?;
        let permeability = flow.permeability(Axis::X)? / (zoom * zoom);
        print!(" {:+7.1}%", 100.0 * (permeability / reference - 1.0));
        warnings.extend(flow.warnings().iter().map(ToString::to_string));
    }
    println!();
    warnings.iter().for_each(|warning| println!("    {warning}"));
    Ok(())
}

fn main() -> elibb::Result<()> {
    // The parabolic correction is made for creeping flow in narrow gaps.
    let parabolic = ElibbF.with_correction(Correction::Parabolic);
    let fine = packing(12.0, parabolic)?;
    let reference = fine.permeability(Axis::X)? / 144.0;
    println!("Permeability at zoom 12: {reference:.5} square cells of zoom 1\n");

    println!("{:20} {:>8} {:>8} {:>8}", "Error at zoom", 1, 2, 4);
    compare("half-way", Halfway, reference)?;
    // BFL, Yu and CLI need a second node, which such throats lack.
    compare("Zhao-Yong", ZhaoYong, reference)?;
    compare("ELIBB-FQ", ElibbFq, reference)?;
    compare("ELIBB-F, parabolic", parabolic, reference)?;

    Picture::new(&fine.velocity().magnitude()).save("out/porous.png")?;
    println!("\nWrote out/porous.png");
    Ok(())
}
