//! Water flows past a rod and sheds vortices: SI units, open faces, drag and lift, an animation.

use elibb::prelude::*;

const DIAMETER: f64 = 0.01; // m
const SPEED: f64 = 0.015; // m/s

fn main() -> elibb::Result<()> {
    // With 20 cells across the rod, this gives the cell size, the time step and τ.
    let units = Units::from_speed(DIAMETER, SPEED, 1e-6, 20.0)?.with_density(1000.0)?;
    println!("Re {:.0}, τ {:.3}, Mach {:.3}", units.reynolds(), units.tau(), units.mach());
    let inflow = units.to_lattice(Quantity::Velocity, [SPEED, 0.0]);

    // The rod sits a little off the middle, or the wake would take long to tip.
    let mut flow = Simulation::builder(D2Q9, [480, 180])
        .collision(Recursive::with_tau(units.tau()))
        .inlet(Face::XMin, move |_| inflow)
        .outlet(Face::XMax)
        .free_slip(Face::YMin)
        .free_slip(Face::YMax)
        .initial_velocity(move |_| inflow)
        .solid("rod", Ball::new([100.0, 92.3], 10.0), ElibbFq)
        .build()?;
    for warning in units.warnings().iter().chain(flow.warnings()) {
        eprintln!("warning: {warning}");
    }
    flow.run(units.steps(60.0)?)?;

    let mut table =
        Csv::create("out/vortex_street.csv", &["time (s)", "drag (N/m)", "lift (N/m)"])?;
    let mut film = Animation::create("out/vortex_street.gif", 20.0)?;
    let (mut drags, mut lifts) = (Vec::new(), Vec::new());
    flow.run_with(units.steps(7.0)?, units.steps(0.1)?, |flow| {
        // A plane flow has a force for each metre of the rod.
        let [drag, lift] = units.to_si(Quantity::ForcePerLength, flow.load("rod")?.force);
        table.add(&[flow.steps_taken() as f64 * units.time_step(), drag, lift])?;
        drags.push(drag);
        lifts.push(lift);
        film.add(&Picture::new(&flow.vorticity().component(Axis::Z)).range(-0.008, 0.008).zoom(2))?;
        Ok(ControlFlow::Continue(()))
    })?;
    film.finish()?;
    Picture::new(&flow.vorticity().component(Axis::Z))
        .range(-0.008, 0.008)
        .zoom(2)
        .save("out/vortex_street.png")?;
    Vtk::new(&flow).units(units).vorticity().save("out/vortex_street.vti")?;

    let dynamic = 0.5 * 1000.0 * SPEED * SPEED * DIAMETER;
    let drag = drags.iter().sum::<f64>() / drags.len() as f64;
    println!("Mean drag {drag:.2e} N/m, a coefficient of {:.2}", drag / dynamic);
    println!("Peak lift coefficient {:.2}", lifts.into_iter().fold(0.0, f64::max) / dynamic);
    println!("Wrote out/vortex_street.csv, .gif, .png and .vti");
    Ok(())
}
