//! The quick ways to cut, link and weigh a body, against the general ones.

use elibb::boundary::{LinkSite, Weights};
use elibb::prelude::*;

use super::everything;
use crate::support::{largest_difference, trt, trt_3d};

/// The same ball as a union, which takes the general way.
#[test]
fn a_ball_in_closed_form_is_cut_as_any_shape_is() {
    // Across the seams, near the faces, and both.
    for (centre, has_faces) in
        [([0.713, 15.227, 8.031], false), ([8.5, 3.6, 3.9], true), ([0.713, 3.6, 3.9], true)]
    {
        let ball = Ball::new(centre, 3.5);
        let [closed, general] = [ball.clone().into_compound(), ball.union(Ball::new(centre, 1.0))]
            .map(|shape| {
                let body = Body::driven(shape)
                    .pivot(centre)
                    .velocity([0.03, -0.01, -0.02])
                    .spin([0.002, 0.0, 0.004]);
                let mut builder = trt_3d(0.8).builder([16; 3]).threads(1).solid(
                    "post",
                    Ball::new([5.5, 13.0, 8.0], 2.2),
                    ElibbF,
                );
                if has_faces {
                    builder =
                        builder.walls(Axis::Y, Halfway).free_slip(Face::ZMin).free_slip(Face::ZMax);
                }
                let mut flow = builder.body("ball", body, ElibbFq).build().unwrap();
                flow.run(60).unwrap();
                everything(&flow)
            });
        assert!(largest_difference(&closed, &general) < 1e-11);
    }
}

/// A rule that hides that it is a scheme, so that its links are made one by one and weighed after the sweep.
struct Unknown<B>(B);

impl<B: Boundary> Boundary for Unknown<B> {
    fn weights(&self, site: &LinkSite<'_>) -> Option<Weights> {
        self.0.weights(site)
    }
    fn upstream(&self, q: f64) -> f64 {
        self.0.upstream(q)
    }
}

/// One body lies across the seams, and one so near a post that each hides a part of the other.
fn agrees<const D: usize, B: Boundary + Copy>(model: &Model<D>, rule: B) {
    fn run<const D: usize>(model: &Model<D>, rule: impl Fn() -> Box<dyn Boundary>) -> Vec<f64> {
        let at = |all: [f64; 3]| std::array::from_fn(|axis| all[axis]);
        let egg = Body::free(Ellipsoid::new(at([0.4, 14.8, 1.1]), at([4.1, 2.6, 3.0])), 3.0);
        let ball = Body::free(Ball::new(at([9.3, 7.1, 8.2]), 3.2), 2.0);
        let mut flow = model
            .builder([16; D])
            .threads(1)
            .acceleration(at([2e-5, -1e-5, 0.0]))
            .solid("post", Ball::new(at([4.0, 6.5, 8.0]), 2.0), rule())
            .body("egg", egg.velocity(at([-0.02, 0.03, 0.01])).spin([0.0, 0.0, 0.01]), rule())
            .body("ball", ball.velocity(at([0.01, -0.02, 0.02])), rule())
            .build()
            .unwrap();
        flow.run(40).unwrap();
        everything(&flow)
    }
    let (quick, general) = (run(model, || Box::new(rule)), run(model, || Box::new(Unknown(rule))));
    let difference = largest_difference(&quick, &general);
    assert!(difference < 1e-11, "{difference:e}");
}

#[test]
fn a_row_that_is_linked_and_weighed_abreast_moves_its_bodies_as_any_row_does() {
    for &scheme in Scheme::ALL.iter().filter(|&&scheme| scheme != Scheme::ElibbUq) {
        agrees(&trt(0.8), scheme);
    }
    agrees(&trt_3d(0.8), ElibbFq);
    agrees(&trt_3d(0.7), ElibbF.with_correction(Correction::Viscosity).with_guard(true));
    agrees(&Model::new(D3Q27, Recursive::with_tau(1.4)), ElibbFq);
}
