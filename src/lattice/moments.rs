//! The orthogonal moment basis of MRT, by Gram-Schmidt under the weights.

use super::stencil::{PerDirection, const_for};
use super::{MAX_Q, Stencil};

/// The role of a moment in the flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MomentKind {
    /// Mass or momentum.
    Conserved,
    /// The trace of the stress. Its rate sets the bulk viscosity.
    Bulk,
    /// The rest of the stress. Its rate sets the viscosity.
    Shear,
    /// A moment of order 3 or 5.
    Odd,
    /// A moment of order 4 or 6.
    Even,
}

/// One row of a lattice's [moment basis](super::Lattice::moments).
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    name: &'static str,
    pub(crate) kind: MomentKind,
    pub(crate) values: PerDirection,
    /// Σ w φ².
    pub(crate) norm: f64,
    q: usize,
}

impl Moment {
    /// The polynomial that was orthogonalised, such as `xx-yy`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Its role.
    pub fn kind(&self) -> MomentKind {
        self.kind
    }

    /// Its value in each direction.
    pub fn values(&self) -> &[f64] {
        &self.values[..self.q]
    }
}

/// Each lattice keeps those that are independent on it. Sums and differences are chosen so that
/// a rate for each kind treats all axes alike.
const CANDIDATES: [(MomentKind, &[&str]); 5] = [
    (MomentKind::Conserved, &["1", "x", "y", "z"]),
    (MomentKind::Bulk, &["xx+yy+zz"]),
    (MomentKind::Shear, &["xx-yy", "xx+yy-2zz", "xy", "xz", "yz"]),
    (
        MomentKind::Odd,
        &[
            "xyy+xzz", "yxx+yzz", "zxx+zyy", "xyy-xzz", "yxx-yzz", "zxx-zyy", "xyz", "xyyzz",
            "yxxzz", "zxxyy",
        ],
    ),
    (
        MomentKind::Even,
        &["xxyy+xxzz+yyzz", "xxzz-yyzz", "xxzz+yyzz-2xxyy", "xxyz", "yyxz", "zzxy", "xxyyzz"],
    ),
];

pub(crate) struct MomentBasis {
    pub rows: [Moment; MAX_Q],
}

impl MomentBasis {
    pub(super) const fn new(stencil: &Stencil) -> Self {
        let mut found = [[0.0; MAX_Q]; MAX_Q];
        let (kind, q) = (MomentKind::Conserved, stencil.directions);
        let mut rows = [Moment { name: "", kind, values: found[0], norm: 1.0, q }; MAX_Q];
        let mut count = 0;
        const_for!(group in 0..CANDIDATES.len() => {
            let (kind, names) = CANDIDATES[group];
            const_for!(n in 0..names.len() => {
                let candidate = polynomial(stencil, names[n].as_bytes());
                if let Some(values) = stencil.residual(candidate, found.split_at(count).0) {
                    let values = small_integers(values);
                    let norm = stencil.inner(&values, &values);
                    rows[count] = Moment { name: names[n], kind, values, norm, q };
                    found[count] = values;
                    count += 1;
                }
            });
        });
        Self { rows }
    }
}

/// Evaluates a name such as `xx+yy-2zz` in every direction.
const fn polynomial(stencil: &Stencil, name: &[u8]) -> PerDirection {
    let mut sum = [0.0; MAX_Q];
    const_for!(i in 0..stencil.directions => {
        let mut term = 1.0;
        const_for!(k in 0..name.len() => {
            match name[k] {
                b'+' => (sum[i], term) = (sum[i] + term, 1.0),
                b'-' => (sum[i], term) = (sum[i] + term, -1.0),
                axis @ b'x'..=b'z' => term *= stencil.c[i][(axis - b'x') as usize],
                digit => term *= (digit - b'0') as f64,
            }
        });
        sum[i] += term;
    });
    sum
}

/// Scales the smallest entry to one and removes round-off: entries of 0 and ±1 cost no product.
const fn small_integers(mut values: PerDirection) -> PerDirection {
    let mut smallest = f64::INFINITY;
    const_for!(i in 0..MAX_Q => {
        if values[i].abs() > 1e-10 {
            smallest = smallest.min(values[i].abs());
        }
    });
    const_for!(i in 0..MAX_Q => {
        values[i] = snapped(values[i] / smallest);
    });
    values
}

/// The whole number that `value` is but for round-off, if there is one.
pub(super) const fn snapped(value: f64) -> f64 {
    if (value - value.round()).abs() < 1e-10 { value.round() + 0.0 } else { value }
}
