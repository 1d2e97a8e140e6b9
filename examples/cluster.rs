//! One flow on several processes.
//!
//! ```sh
//! cargo build --release --features mpi --example cluster
//! mpirun -n 2 target/release/examples/cluster
//! ```

use elibb::prelude::*;

fn main() -> elibb::Result<()> {
    // This line and `.cluster` are all that differs from a serial program.
    let cluster = Cluster::join()?;
    let mut flow = Simulation::builder(D3Q19, [48, 48, 48])
        .collision(Trt::with_tau(1.0))
        .acceleration([1e-7, 0.0, 0.0])
        .solid("ball", Ball::new([24.0; 3], 18.0), ElibbFq)
        .cluster(&cluster)
        .build()?;

    // Every rank makes every call, and gets the result for the whole box.
    let steps = flow.run_until_steady(1e-5)?;
    let drag = flow.load("ball")?.force[0];
    let permeability = flow.permeability(Axis::X)?;
    // Each rank writes its piece, and ParaView opens them all through the `.pvti` file.
    flow.write_vtk("out/cluster.vti")?;

    // So only the printing goes inside the `if`, and no call on the simulation.
    if cluster.rank() == 0 {
        println!("{} ranks, steady after {steps} steps", cluster.ranks());
        println!("Drag {drag:.6e}, permeability {permeability:.4} square cells");
        println!("Wrote out/cluster.{}", if cluster.ranks() > 1 { "pvti" } else { "vti" });
    }
    Ok(())
}
