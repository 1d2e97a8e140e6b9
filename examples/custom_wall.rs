//! Walls of your own: a new ELIBB variant from its samples, and a rule of another form.

use elibb::cases::{Method, TaylorCouette, order};
use elibb::prelude::*;

/// ELIBB-F, with the downstream population in place of the wall's for q ≥ ½.
struct Variant;

// Name the samples, and their Lagrange weights are the scheme. The moving-wall term, the estimates
// and the corrections come with it, and it runs as fast as the built-in ones.
impl LinkScheme for Variant {
    fn coefficients(&self, q: f64) -> Coefficients {
        let other = if q < 0.5 { Sample::Wall } else { Sample::Downstream };
        Coefficients::lagrange(q, &[Sample::Bounced, other])
    }
}

/// Filippova and Hänel blend the bounced population with a made-up equilibrium behind the wall.
struct FilippovaHaenel;

impl Boundary for FilippovaHaenel {
    fn reflect(&self, link: &Link) -> f64 {
        let (q, o, density) = (link.q(), link.outgoing(), link.density());
        let along = |u: [f64; 3]| (0..3).map(|axis| link.c(o)[axis] * u[axis]).sum::<f64>();
        // `slip` is c_o · (u_b − u), for the velocity u_b behind the wall.
        let (chi, slip) = if q < 0.5 {
            ((2.0 * q - 1.0) / (link.tau() - 1.0), 0.0)
        } else {
            (
                (2.0 * q - 1.0) / link.tau(),
                (along(link.wall_velocity()) - along(link.velocity())) / q,
            )
        };
        let behind =
            link.equilibrium(o, density, link.velocity()) + 3.0 * link.weight(o) * density * slip;
        (1.0 - chi) * link.after(o) + chi * behind + link.wall_term()
    }
}

fn study(name: &str, wall: impl Boundary) -> elibb::Result<()> {
    // Filippova-Hänel is singular at τ = 1, so keep away from it.
    let method = Method::new(Model::new(D2Q9, Bgk::with_tau(0.65)), wall).conserve_mass(true);
    let mut errors = Vec::new();
    for gap in [8.0, 12.0, 24.0] {
        errors.push((gap, TaylorCouette::new(gap).run(&method)?.rrse));
    }
    println!("{name:24} error {:.2e} at gap 24, order {:.2}", errors[2].1, order(&errors));
    Ok(())
}

fn main() -> elibb::Result<()> {
    study("ELIBB-F", ElibbF)?;
    study("the variant", Variant)?;
    study("the variant, corrected", Variant.with_correction(Correction::Viscosity))?;
    study("Filippova-Hänel", FilippovaHaenel)
}
