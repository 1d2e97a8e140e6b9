//! One arm for each case.

use elibb::cases::{Array, Couette, Method, Slit, TaylorCouette, Throughput};
use elibb::prelude::*;
use serde_json::{Value, json};

use crate::Outcome;
use crate::flags::{Case, Flags, LatticeName, Load};
use crate::models::{self, AnyMethod};
use crate::report::{Drawn, publish};

pub fn run(flags: &Flags) -> Outcome<()> {
    let Flags { case, shared } = flags;
    let in_space = match case {
        Case::Array { offset, .. } => offset.len() == 3,
        Case::Throughput { case, .. } => *case == Load::Spheres,
        _ => false,
    };
    let lattice =
        shared.lattice.unwrap_or(if in_space { LatticeName::D3q19 } else { LatticeName::D2q9 });
    let tau = match case {
        Case::Throughput { .. } => 1.0 / 1.4,
        _ => 0.8,
    };
    let bar = models::progress_bar();
    let finish = || bar.finish_and_clear();
    match models::method(shared, lattice, shared.tau.unwrap_or(tau), &bar) {
        AnyMethod::Plane(method) => conclude(flags, &method, finish),
        AnyMethod::Space(method) => conclude(flags, &method, finish),
    }
}

fn conclude<const D: usize>(flags: &Flags, method: &Method<D>, finish: impl Fn()) -> Outcome<()>
where
    Simulation<D>: Drawn,
{
    let outcome = solve(&flags.case, method);
    finish();
    let (results, flow) = outcome?;
    publish(&flags.shared, &results, &flow)
}

fn solve<const D: usize>(case: &Case, method: &Method<D>) -> Outcome<(Value, Simulation<D>)> {
    Ok(match *case {
        Case::Couette { layers, q, t_star } => {
            let report = Couette::new(layers, q).until(t_star).run(method)?;
            (json!({ "rrse": report.rrse }), report.flow)
        }
        Case::TaylorCouette { gap, re, ref offset, shells, steps } => {
            let offset =
                offset[..].try_into().map_err(|_| "--offset takes two values, as in 0.31,0.17")?;
            let case = TaylorCouette::new(gap).reynolds(re).offset(offset).shells(shells);
            let report = steps.map_or(case, |steps| case.steps(steps)).run(method)?;
            let results = json!({
                "rrse": report.rrse,
                "density_drift": report.density_drift,
                "torque_ratio": report.torque_ratio,
            });
            (results, report.flow)
        }
        Case::Slit { width } => {
            let report = Slit::new(width).run(method)?;
            (json!({ "rrse": report.rrse }), report.flow)
        }
        Case::Array { size, phi, ref offset } => {
            let case = match offset[..] {
                [] if D == 2 => Array::cylinders(size, phi, [0.31, 0.17]),
                [] => Array::spheres(size, phi, [0.31, 0.17, 0.43]),
                [x, y] => Array::cylinders(size, phi, [x, y]),
                [x, y, z] => Array::spheres(size, phi, [x, y, z]),
                _ => {
                    return Err(
                        "--offset takes two values for a cylinder, or three for a sphere".into()
                    );
                }
            };
            let report = case.run(method)?;
            (json!({ "drag": report.drag }), report.flow)
        }
        Case::Throughput { case, size, seconds } => {
            let case = if case == Load::Spheres {
                Throughput::spheres(size)
            } else {
                Throughput::periodic(size)
            };
            let report = case.run(method, seconds)?;
            let results = json!({
                "mlups": report.mlups,
                "simd": report.flow.simd_level().to_string(),
                "bytes_per_node": report.bytes_per_node,
            });
            (results, report.flow)
        }
    })
}
