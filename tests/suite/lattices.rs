//! The velocity sets and moment bases, in exact arithmetic.

use elibb::prelude::*;
use num_rational::Rational64;

/// Every weight and basis entry is a multiple of 1/216.
fn exact(value: f64) -> Rational64 {
    let numerator = (value * 216.0).round();
    assert!((value - numerator / 216.0).abs() < 1e-15, "{value} is no simple fraction");
    Rational64::new(numerator as i64, 216)
}

fn is_sound<L: Lattice<D, Q>, const D: usize, const Q: usize>(_: L) {
    assert_eq!(size_of::<L>(), 0);
    let weighted = |value: &dyn Fn(usize) -> Rational64| {
        (0..Q).map(|i| exact(L::WEIGHTS[i]) * value(i)).sum::<Rational64>()
    };
    let maxwellian = [(1, 1), (0, 1), (1, 3), (0, 1), (1, 3), (0, 1)]
        .map(|(above, below)| Rational64::new(above, below));
    for code in 0..6_usize.pow(D as u32) {
        let powers: [usize; D] = std::array::from_fn(|axis| code / 6_usize.pow(axis as u32) % 6);
        if powers.iter().sum::<usize>() <= 5 {
            let monomial = |i: usize| {
                (0..D)
                    .map(|a| i64::from(L::VELOCITIES[i][a]).pow(powers[a] as u32))
                    .product::<i64>()
                    .into()
            };
            assert_eq!(
                weighted(&monomial),
                powers.iter().map(|&power| maxwellian[power]).product(),
                "{powers:?}"
            );
        }
    }
    for i in 0..Q {
        assert_eq!(L::VELOCITIES[L::opposite(i)], L::VELOCITIES[i].map(|c| -c));
        for j in 0..Q {
            let [a, b] = [i, j].map(|k| L::moments()[k].values());
            assert_eq!(
                weighted(&|k| exact(a[k]) * exact(b[k])) == 0.into(),
                i != j,
                "moments {i} and {j}"
            );
        }
    }
}

#[test]
fn moments_are_maxwellian_and_the_mrt_bases_orthogonal() {
    is_sound(D2Q9);
    is_sound(D3Q15);
    is_sound(D3Q19);
    is_sound(D3Q27);
}
