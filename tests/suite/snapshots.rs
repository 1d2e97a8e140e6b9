//! The tables in `snapshots/`. `walls`, `lattices` and `agreement` show that they are right.

use elibb::prelude::*;

/// Both ends, and both sides of the cutoff and of one half.
pub const QS: [f64; 13] =
    [0.0, 0.005, 0.009999, 0.01, 0.1, 0.25, 0.4, 0.499999, 0.5, 0.6, 0.75, 0.9, 1.0];

fn lock(name: &str, table: &[String]) {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/snapshots");
    insta::with_settings!({ snapshot_path => folder, prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, table.join("\n"));
    });
}

fn against_q(headings: &[&str], values: impl Fn(f64) -> Vec<f64>) -> Vec<String> {
    // Adding zero drops the sign of a value that rounds to nothing.
    let cell = |value: f64| format!("{:14.9}", (value * 1e9).round() / 1e9 + 0.0);
    let rows = QS.map(|q| format!("{q:<8}{}", values(q).into_iter().map(cell).collect::<String>()));
    let heading = format!(
        "q       {}",
        headings.iter().map(|name| format!("{name:>14}")).collect::<String>()
    );
    [&[heading][..], &rows].concat()
}

#[test]
fn coefficients() {
    for scheme in Scheme::ALL {
        let table = against_q(&["a1", "a2", "a3", "a4", "a5"], |q| {
            scheme.coefficients(q).to_array().to_vec()
        });
        lock(&format!("coefficients-{scheme}"), &table);
    }
}

#[test]
fn correction_factors() {
    for &scheme in Scheme::ALL {
        let with = |estimate: Estimate| {
            let factors =
                |q| scheme.with_estimate(estimate).correction_factors(q).unwrap().to_vec();
            [
                vec![format!("{estimate} estimate")],
                against_q(&["T", "(no - ni)/2", "(n*o - n*i)/2"], factors),
                vec![String::new()],
            ]
            .concat()
        };
        lock(
            &format!("corrections-{scheme}"),
            &[Estimate::BounceBack, Estimate::Even, Estimate::Copy].map(with).concat(),
        );
    }
}

fn lock_lattice<L: Lattice<D, Q>, const D: usize, const Q: usize>(_: L) {
    let direction = |i: usize| {
        format!(
            "{i:2}  {:2?}  weight {:.12}  opposite {:2}",
            L::VELOCITIES[i],
            L::WEIGHTS[i],
            L::opposite(i)
        )
    };
    lock(&format!("lattice-d{D}q{Q}"), &(0..Q).map(direction).collect::<Vec<_>>());
    let rows = L::moments().iter().enumerate().map(|(k, moment)| {
        let values: String = moment.values().iter().map(|value| format!("{value:5}")).collect();
        format!("{k:2}  {:16}{:10}{values}", moment.name(), format!("{:?}", moment.kind()))
    });
    lock(&format!("moments-d{D}q{Q}"), &rows.collect::<Vec<_>>());
}

#[test]
fn lattices() {
    lock_lattice(D2Q9);
    lock_lattice(D3Q15);
    lock_lattice(D3Q19);
    lock_lattice(D3Q27);
}
