//! The figures that a new user sees first.

use std::f64::consts::PI;

use approx::assert_relative_eq;
use elibb::cases::{Method, TaylorCouette, order};
use elibb::prelude::*;

/// Runs the statements, which the `file` must hold word for word.
macro_rules! quoted_from {
    ($file:literal, $($code:tt)*) => {
        let [text, code] = [include_str!($file), stringify!($($code)*)]
            .map(|text| text.split_whitespace().collect::<String>());
        assert!(text.contains(&code), "{} no longer holds {code}", $file);
        $($code)*
    };
}

#[test]
fn the_program_prints_the_drag_and_the_permeability_of_its_ball() -> elibb::Result<()> {
    quoted_from! { "../../README.md",
        let mut flow = Simulation::builder(D3Q19, [32, 32, 32])
            .collision(Trt::with_viscosity(0.1))
            .acceleration([1e-6, 0.0, 0.0])
            .solid("ball", Ball::new([16.0; 3], 12.0), ElibbFq)
            .build()?;
        let steps = flow.run_until_steady(1e-6)?;
    }
    let (drag, permeability) = (flow.load("ball")?.force[0], flow.permeability(Axis::X)?);
    assert_relative_eq!(drag, 1e-6 * flow.fluid_node_count() as f64, max_relative = 2e-6);
    // Zick and Homsy's drag factors at two solid fractions, between which the logarithm is nearly
    // straight.
    let fraction = 4.0 / 3.0 * PI * (12.0_f64 / 32.0).powi(3);
    let factor = 4.292 * (15.4_f64 / 4.292).powf((fraction - 0.125) / (0.343 - 0.125));
    assert_relative_eq!(permeability, 32_768.0 / (6.0 * PI * 12.0 * factor), max_relative = 0.02);
    assert_eq!(format!("{drag:.4} {permeability:.2}"), "0.0256 19.01", "after {steps} steps");
    assert_eq!(flow.warnings(), []);
    Ok(())
}

/// `references.rs` holds the other schemes on the same flow.
#[test]
fn the_first_command_prints_the_errors_and_their_order() {
    quoted_from! { "../../examples/taylor_couette.rs",
        let model = Model::new(D2Q9, Trt::with_tau(0.8));
        let gaps = [10.0, 15.0, 20.0];
    }
    let printed = [Scheme::ElibbFq, Scheme::Halfway].map(|scheme| {
        quoted_from! { "../../examples/taylor_couette.rs",
            let method = Method::new(model.clone(), scheme).conserve_mass(true);
        }
        let errors = gaps.map(|gap| (gap, TaylorCouette::new(gap).run(&method).unwrap().rrse));
        format!("{:.2e} {:.2}", errors[2].1, order(&errors))
    });
    assert_eq!(printed, ["1.43e-3 2.26", "1.36e-2 1.11"]);
}

#[test]
fn the_first_command_prints_the_torque_between_its_cylinders() -> elibb::Result<()> {
    quoted_from! { "../../examples/taylor_couette.rs",
        let (centre, spin) = ([84.0, 84.0], 1e-3);
        let inner = Ball::new(centre, 40.0)
            .with_velocity(move |[x, y]| [-spin * (y - centre[1]), spin * (x - centre[0])]);
        let mut flow = Simulation::builder(D2Q9, [168, 168])
            .collision(Trt::with_viscosity(0.1))
            .solid("inner", inner, ElibbFq)
            .solid("outer", Ball::new(centre, 80.0).inverted(), ElibbFq)
            .build()?;
    }
    flow.run_until_steady(1e-4)?;
    let exact = -4.0 * PI * 0.1 * spin / (40.0_f64.powi(-2) - 80.0_f64.powi(-2));
    assert_relative_eq!(flow.load("inner")?.torque[2], exact, max_relative = 3e-3);
    assert_eq!(flow.warnings(), []);
    Ok(())
}
