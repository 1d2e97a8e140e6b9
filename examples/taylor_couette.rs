//! Flow between a turning cylinder and a fixed one: every wall scheme against the exact solution.

use std::thread;
use std::time::Instant;

use elibb::cases::{Method, TaylorCouette, order};
use elibb::prelude::*;

fn main() -> elibb::Result<()> {
    let model = Model::new(D2Q9, Trt::with_tau(0.8));
    let gaps = [10.0, 15.0, 20.0];

    println!("Relative error of the velocity, by nodes across the gap\n");
    println!("{:10} {:>9} {:>9} {:>9} {:>6}", "scheme", gaps[0], gaps[1], gaps[2], "order");
    let errors_of = |scheme: Scheme| -> elibb::Result<Vec<_>> {
        // On coarse grids, interpolated walls would leak some percent of the mass.
        let method = Method::new(model.clone(), scheme).conserve_mass(true);
        gaps.iter().map(|&gap| Ok((gap, TaylorCouette::new(gap).run(&method)?.rrse))).collect()
    };
    // These grids are too small to share, so each scheme gets a thread. ELIBB-UQ is for flat walls only.
    thread::scope(|scope| -> elibb::Result<()> {
        let schemes = Scheme::ALL.iter().filter(|&&scheme| scheme != Scheme::ElibbUq);
        let runs: Vec<_> =
            schemes.map(|&scheme| (scheme, scope.spawn(move || errors_of(scheme)))).collect();
        for (scheme, run) in runs {
            let errors = run.join().expect("no run panics")?;
            print!("{scheme:10}");
            errors.iter().for_each(|(_, error)| print!(" {error:9.2e}"));
            println!(" {:6.2}", order(&errors));
        }
        Ok(())
    })?;

    // The same flow by hand. Lengths are in cells and times in steps.
    let (centre, spin) = ([84.0, 84.0], 1e-3);
    let inner = Ball::new(centre, 40.0)
        .with_velocity(move |[x, y]| [-spin * (y - centre[1]), spin * (x - centre[0])]);
    let mut flow = Simulation::builder(D2Q9, [168, 168])
        .collision(Trt::with_viscosity(0.1))
        .solid("inner", inner, ElibbFq)
        .solid("outer", Ball::new(centre, 80.0).inverted(), ElibbFq)
        .build()?;

    let clock = Instant::now();
    let steps = flow.run_until_steady(1e-4)?;
    let speed = steps as f64 * flow.fluid_node_count() as f64 / clock.elapsed().as_secs_f64() / 1e6;
    println!(
        "\nGap 40 from rest: steady after {steps} steps, torque {:.3}",
        flow.load("inner")?.torque[2]
    );
    println!("{speed:.0} million node updates per second on {}", flow.simd_level());

    Picture::new(&flow.velocity().magnitude()).save("out/taylor_couette.png")?;
    println!("Wrote out/taylor_couette.png");
    Ok(())
}
