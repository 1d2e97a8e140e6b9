//! The drag on an STL or OBJ file, given as the argument, or on a built-in octahedron.

use elibb::prelude::*;

const LENGTH: f64 = 0.02; // m, the mesh's longest side
const SPEED: f64 = 0.075; // m/s, in air
const CELLS: f64 = 24.0;

fn octahedron() -> elibb::Result<Mesh> {
    let tips =
        (0..6).map(|k| [0, 1, 2].map(|axis| if axis == k / 2 { [-1.0, 1.0][k % 2] } else { 0.0 }));
    Mesh::new(tips, (0..8).map(|k| [k % 2, 2 + k / 2 % 2, 4 + k / 4]))
}

fn main() -> elibb::Result<()> {
    let mesh = std::env::args_os().nth(1).map_or_else(octahedron, Mesh::read)?;
    println!("{} triangles, {} open edges", mesh.triangle_count(), mesh.open_edge_count());

    let units = Units::from_speed(LENGTH, SPEED, 1.5e-5, CELLS)?.with_density(1.2)?;
    let inflow = units.to_lattice(Quantity::Velocity, [SPEED, 0.0, 0.0]);
    // Whatever the file's units, `fitted` puts it in the box. The sides stay periodic. τ is
    // close to ½, which calls for the guarded wall.
    let mut flow = Simulation::builder(D3Q19, [144, 64, 64])
        .collision(Trt::with_tau(units.tau()))
        .precision::<f32>()
        .inlet(Face::XMin, move |_| inflow)
        .outlet(Face::XMax)
        .initial_velocity(move |_| inflow)
        .solid("mesh", mesh.fitted([40.0, 32.0, 32.0], CELLS), ElibbF.with_guard(true))
        .build()?;
    for warning in units.warnings().iter().chain(flow.warnings()) {
        eprintln!("warning: {warning}");
    }

    // The sudden start rings between inlet and outlet, so take the mean of several of its periods.
    flow.run(units.steps(1.5)?)?;
    let mut drag = 0.0;
    for _ in 0..100 {
        flow.run(20)?;
        drag += units.to_si(Quantity::Force, flow.load("mesh")?.force[0]) / 100.0;
    }
    println!("Drag at Re {:.0}: {drag:.3e} N", units.reynolds());

    Vtk::new(&flow).units(units).save("out/mesh_flow.vti")?;
    Picture::new(&flow.velocity().magnitude().slice(Axis::Z, 32)?).save("out/mesh_flow.png")?;
    println!("Wrote out/mesh_flow.vti and .png");
    Ok(())
}
