//! The guard, and the warnings against the stability map's own flows.

use elibb::cases::{Couette, Stability, TaylorCouette, Wake, order};
use elibb::prelude::*;

use crate::support::{largest_difference, method, state, trt};

#[test]
fn the_guard_makes_elibb_f_as_stable_as_bfl() {
    for model in [trt(0.505), Model::new(D2Q9, Recursive::with_tau(0.505))] {
        for case in
            [0.0, 0.1, 0.3, 0.7, 1.0].map(Stability::flat).into_iter().chain([Stability::curved()])
        {
            assert!(
                case.survives(&method(model.clone(), ElibbF.with_guard(true))).unwrap(),
                "{case:?}"
            );
        }
        assert!(!Stability::flat(0.1).survives(&method(model, ElibbF)).unwrap());
    }
}

#[test]
fn the_guard_keeps_the_steady_flow_and_the_order() {
    for estimate in [Estimate::BounceBack, Estimate::Regularized] {
        let rule = |guard| method(trt(0.8), ElibbF.with_estimate(estimate).with_guard(guard));
        let steady = |guard| {
            state(
                &TaylorCouette::new(6.0)
                    .steps(4000)
                    .run(&rule(guard).conserve_mass(true))
                    .unwrap()
                    .flow,
            )
        };

        assert!(largest_difference(&steady(true), &steady(false)) < 1e-13);
        let error = |layers: usize| {
            (layers as f64, Couette::new(layers, 0.1).run(&rule(true)).unwrap().rrse)
        };
        assert!(order(&[16, 32, 64].map(error)) > 1.9);
    }
}

#[test]
fn a_guarded_cylinder_sheds_vortices_at_a_cell_reynolds_number_of_fifty() {
    let case = Wake::new(8.0, 400.0, 8000);
    let model = Model::new(D2Q9, Recursive::with_tau(case.tau()));
    let report = case.run(&method(model, ElibbF.with_guard(true))).unwrap();
    assert!((10..30).contains(&report.periods) && (1.0..2.5).contains(&report.drag), "{report:?}");
}

#[test]
fn a_flat_wall_is_warned_of_just_where_it_diverges() {
    let cases = [
        (Scheme::ElibbF, Estimate::BounceBack, false, 0.2),
        (Scheme::ElibbFq, Estimate::Even, true, 0.3),
        (Scheme::ElibbFq, Estimate::Copy, false, 0.8),
        (Scheme::Tao, Estimate::BounceBack, true, 0.02),
        (Scheme::ZhaoYong, Estimate::Even, false, 0.02),
        (Scheme::Bfl, Estimate::BounceBack, true, 0.02),
    ];
    for (scheme, estimate, guard, q) in cases {
        let rule = scheme.with_estimate(estimate).with_guard(guard);
        for tau in [0.505, 0.51, 0.55] {
            for model in [trt(tau), Model::new(D2Q9, Bgk::with_tau(tau))] {
                let floor = HalfSpace::new([0.0, 1.5 - q], [0.0, 1.0]);
                let flow = model
                    .builder([4, 8])
                    .walls(Axis::Y, Halfway)
                    .solid("floor", floor, rule)
                    .build()
                    .unwrap();
                let survives = Stability::flat(q).survives(&method(model, rule)).unwrap();
                assert_eq!(flow.warnings().is_empty(), survives, "{rule:?} at τ = {tau}");
            }
        }
    }
}
