//! Orders of accuracy, and independence of the viscosity.

use elibb::cases::{Array, Couette, TaylorCouette, order};
use elibb::prelude::*;

use crate::support::{largest_difference, method, trt};

#[test]
fn interpolated_schemes_are_of_second_order_on_a_flat_wall() {
    for &scheme in Scheme::ALL {
        for (&estimate, q) in
            Estimate::ALL.iter().flat_map(|estimate| [(estimate, 0.3), (estimate, 0.65)])
        {
            let method = method(trt(0.8), scheme.with_estimate(estimate));
            let error =
                |layers: usize| (layers as f64, Couette::new(layers, q).run(&method).unwrap().rrse);
            let (found, expected) = (
                order(&[32, 64, 128].map(error)),
                if scheme == Scheme::Halfway { 1.0 } else { 2.0 },
            );
            assert!(
                (found - expected).abs() < 0.04,
                "{scheme}, {estimate}, q = {q}: order {found}"
            );
        }
    }
}

#[test]
fn velocity_and_torque_converge_at_second_order_on_a_curved_wall() {
    for &scheme in
        Scheme::ALL.iter().filter(|scheme| ![Scheme::Halfway, Scheme::ElibbUq].contains(scheme))
    {
        let run = |gap| {
            (
                gap,
                TaylorCouette::new(gap)
                    .reynolds(1.0)
                    .offset([0.4, 0.1])
                    .run(&method(trt(1.0), scheme))
                    .unwrap(),
            )
        };
        let reports = [6.0, 12.0, 24.0].map(run);
        let velocity = order(&reports.each_ref().map(|(gap, report)| (*gap, report.rrse)));
        assert!(velocity > 1.8, "{scheme}: order {velocity}");
        let torque =
            reports.each_ref().map(|(gap, report)| (*gap, (report.torque_ratio - 1.0).abs()));
        assert!(torque[2].1 < 0.01 && order(&torque) > 1.5, "{scheme}: {torque:?}");
    }
}

#[test]
fn corrections_make_the_drag_independent_of_the_viscosity() {
    let spread = |wall: elibb::boundary::LinkRule<Scheme>| {
        let drag = |tau| {
            Array::cylinders(20, 0.3, [0.31, 0.17]).run(&method(trt(tau), wall)).unwrap().drag
        };
        let drags = [0.55, 1.0, 5.0].map(drag);
        largest_difference(&drags, &[drags[1]; 3]) / drags[1]
    };
    for scheme in [Scheme::ElibbF, Scheme::ElibbFq, Scheme::Bfl, Scheme::Tao] {
        assert!(spread(scheme.with_correction(Correction::None)) > 4e-3);
        for correction in [Correction::Viscosity, Correction::Parabolic] {
            let spread = spread(scheme.with_correction(correction));
            assert!(spread < 1e-8, "{scheme}, {correction}: {spread:e}");
        }
    }
}
