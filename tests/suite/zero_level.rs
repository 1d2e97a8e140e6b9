//! A shape is the zero level of its function, whatever the function does elsewhere.

use elibb::prelude::*;
use proptest::prelude::*;

use crate::support::{assert_mentions, largest_difference, refusal, seeded, trt};

/// A disc as functions that share only their sign with its distance.
fn discs(centre: [f64; 2], radius: f64, factor: f64) -> [Compound<2>; 4] {
    let levels: [fn(f64) -> f64; 4] =
        [|r| r - 1.0, |r| r * r - 1.0, |r| (9.0 * (r - 1.0)).tanh(), |r| (r - 1.0).signum()];
    let [min, max] = [-radius, radius].map(|by| centre.map(|x| x + by));
    levels.map(|level| {
        let function =
            move |[x, y]: [f64; 2]| factor * level((x - centre[0]).hypot(y - centre[1]) / radius);
        Sdf::new(function).within(min, max).into_compound()
    })
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(3) })]

    #[test]
    fn cuts_and_probes_are_those_of_the_exact_shape(
        centre in [7.0..9.0, 7.0..9.0_f64],
        radius in 2.5..4.5,
        exponent in -14.0..14.0,
    ) {
        let on_ray = |gap: f64| [centre[0] + 0.6 * (radius + gap), centre[1] - 0.8 * (radius + gap)];
        let readings = |shape: Compound<2>| {
            let shape = shape.union(Cuboid::new([1.2; 2], [2.9; 2]));
            let builder = trt(0.8).builder([16; 2]).acceleration([1e-4, 0.0]).threads(1);
            let mut flow = builder.solid("disc", shape, ElibbFq).build().unwrap();
            flow.run(50).unwrap();
            assert_mentions(&refusal(flow.probe(on_ray(-1e-4))), &["inside", "disc"]);
            let probes = [-1e-8, 0.0, 0.3].map(|gap| flow.probe(on_ray(gap)).unwrap().velocity);
            let links = flow.link_loads("disc").unwrap();
            links.iter().map(|link| link.q).chain(probes.concat()).collect::<Vec<_>>()
        };
        let expected = readings(Ball::new(centre, radius).into_compound());
        for disc in discs(centre, radius, 10_f64.powf(exponent)) {
            prop_assert!(largest_difference(&readings(disc), &expected) < 1e-11);
        }
    }

    #[test]
    fn a_body_comes_to_rest_where_it_does_on_the_exact_shape(x in 10.0..12.0, exponent in -14.0..14.0) {
        let rest = |vessel: Compound<2>, pebble: Compound<2>| {
            let builder = trt(0.8).builder([22; 2]).gravity([0.0, -1e-3]).threads(1);
            let builder = builder.solid("vessel", vessel.inverted(), ElibbFq);
            let mut flow = builder.body("pebble", Body::free(pebble, 4.0), ElibbFq).build().unwrap();
            flow.run(500).unwrap();
            flow.body("pebble").unwrap().position
        };
        let (factor, exact) = (10_f64.powf(exponent), |at, radius| Ball::new(at, radius).into_compound());
        let expected = rest(exact([11.0; 2], 9.8), exact([x, 6.2], 3.0));
        prop_assert!((4.9..5.4).contains(&expected[1]), "{expected:?}");
        for (vessel, pebble) in discs([11.0; 2], 9.8, factor).into_iter().zip(discs([x, 6.2], 3.0, 1.0 / factor)) {
            let found = rest(vessel, pebble);
            prop_assert!(largest_difference(&found, &expected) < 1e-2, "{found:?} for {expected:?}");
        }
    }
}

#[test]
fn touching_is_allowed_and_overlapping_is_not_at_any_scale() {
    for rock in [1e-12, 1e12].into_iter().flat_map(|factor| discs([8.0; 2], 5.0, factor)) {
        let build = |left: f64| {
            let brick = Body::free(Cuboid::new([left, 5.5], [17.0, 10.5]), 2.0);
            trt(0.8)
                .builder([20; 2])
                .solid("rock", rock.clone(), ElibbFq)
                .body("brick", brick, ElibbFq)
                .build()
        };
        assert!(build(13.0 - 1e-9).is_ok());
        assert_mentions(&refusal(build(12.99)), &["brick", "inside", "rock"]);
    }
}
