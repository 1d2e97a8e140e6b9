//! Quick versions of the paper's findings. Those on Jeffery's orbit are with the bodies.

use elibb::cases::{Couette, TaylorCouette};
use elibb::prelude::Scheme::{Bfl, ElibbF, ElibbFq, ElibbU, ElibbUq, Halfway, Tao, Yu};
use elibb::prelude::{Bgk, D2Q9, Estimate, LinkScheme, Model, Scheme};

use crate::support::{method, trt};

fn impulsive(scheme: Scheme, tau: f64, q: f64) -> f64 {
    Couette::new(16, q).run(&method(Model::new(D2Q9, Bgk::with_tau(tau)), scheme)).unwrap().rrse
}

fn shells(gap: f64) -> TaylorCouette {
    TaylorCouette::new(gap).offset([0.0; 2]).shells(true)
}

fn cylindrical(scheme: Scheme, tau: f64, gap: f64) -> f64 {
    shells(gap).run(&method(trt(tau), scheme)).unwrap().rrse
}

#[test]
fn the_quadratic_variants_coincide_and_lead_below_one_half() {
    for tau in [0.8, 1.0] {
        let quadratic = impulsive(ElibbFq, tau, 0.25);
        assert_eq!(quadratic, impulsive(ElibbUq, tau, 0.25));
        assert!(
            [Bfl, Tao, ElibbU, ElibbF].iter().all(|&other| quadratic < impulsive(other, tau, 0.25))
        );
    }
}

#[test]
fn above_one_half_fq_leads_at_low_tau_and_uq_at_high() {
    assert!(impulsive(ElibbFq, 0.8, 0.75) < impulsive(ElibbUq, 0.8, 0.75));
    assert!(impulsive(ElibbFq, 1.5, 0.75) > impulsive(ElibbUq, 1.5, 0.75));
}

/// The paper has all fragmented schemes ahead, but on this coarse grid Yu's is just ahead of ELIBB-F.
#[test]
fn fragmented_schemes_beat_unified_ones_between_cylinders_but_for_one_pair() {
    let errors =
        [Bfl, ElibbFq, Yu, ElibbF, ElibbU, Tao].map(|scheme| cylindrical(scheme, 0.8, 10.0));
    assert!(errors.is_sorted() && errors[3] < 1.1 * errors[2], "{errors:?}");
}

#[test]
fn elibb_beats_bfl_at_high_tau() {
    assert!(
        [ElibbF, ElibbFq]
            .iter()
            .all(|&scheme| cylindrical(scheme, 2.0, 20.0) < cylindrical(Bfl, 2.0, 20.0))
    );
}

#[test]
fn q_and_the_estimate_change_the_error_by_less_than_half() {
    let plain = cylindrical(ElibbFq, 1.0, 12.0);
    let regularized = shells(12.0)
        .run(&method(trt(1.0), ElibbFq.with_estimate(Estimate::Regularized)))
        .unwrap()
        .rrse;
    for error in [regularized, cylindrical(ElibbFq, 1.0, 12.4), cylindrical(ElibbFq, 1.0, 12.8)] {
        assert!((0.5..1.5).contains(&(error / plain)));
    }
    assert!(cylindrical(Halfway, 1.0, 12.0) > 2.0 * plain);
}

#[test]
fn elibb_leaks_more_than_bfl_on_a_coarse_grid() {
    let drift = |scheme: Scheme| {
        shells(10.0).steps(180).run(&method(trt(1.0), scheme)).unwrap().density_drift.abs()
    };
    assert!(drift(ElibbF) > drift(Bfl) && drift(ElibbFq) > drift(Bfl));
}
