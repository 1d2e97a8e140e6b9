//! A run that survives being killed. Stop it at any time, and start it again.

use std::path::Path;

use elibb::prelude::*;

const CHECKPOINT: &str = "out/restart.elibb";

fn sinking_disc() -> elibb::Result<Simulation<2>> {
    Simulation::builder(D2Q9, [120, 400])
        .collision(Trt::with_viscosity(0.05))
        .walls(Axis::X, Halfway)
        .gravity([0.0, -1e-4])
        .body("disc", Body::free(Ball::new([45.0, 350.0], 10.0), 1.5), ElibbFq)
        .build()
}

fn main() -> elibb::Result<()> {
    // A checkpoint holds the state and not the program, so build the same simulation first.
    let mut flow = sinking_disc()?;
    if Path::new(CHECKPOINT).exists() {
        flow.restore_checkpoint(CHECKPOINT)?;
        println!("Going on from step {}", flow.steps_taken());
    }

    // Unlike `create` and `new`, these keep what an earlier run wrote.
    let mut table = Csv::resume("out/restart.csv", &["step", "x", "y"])?;
    let mut series = VtkSeries::resume("out/restart.pvd")?;
    let end = flow.steps_taken() + 4000;
    while flow.steps_taken() < end {
        flow.run(1000)?;
        let [x, y] = flow.body("disc")?.position;
        table.add(&[flow.steps_taken() as f64, x, y])?;
        series.add(&Vtk::new(&flow))?;
        // The old file stays until the new one is whole.
        flow.save_checkpoint(CHECKPOINT)?;
        println!("Step {}: the disc is at ({x:.2}, {y:.2})", flow.steps_taken());
    }

    // A restored run goes on exactly like an unbroken one.
    let mut twin = sinking_disc()?;
    twin.restore_checkpoint(CHECKPOINT)?;
    flow.run(100)?;
    twin.run(100)?;
    println!("The same to the last bit: {}", twin.velocity() == flow.velocity());
    println!("Run it again to go on, or delete out/restart.* to start over");
    Ok(())
}
