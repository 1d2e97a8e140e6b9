//! Small dense linear systems, and sets.

/// Solves A x = b for a symmetric positive definite A, given by rows, by Cholesky's method. An
/// unknown that A does not determine comes out as zero.
pub(crate) fn solve<const N: usize>(matrix: [[f64; N]; N], b: [f64; N]) -> [f64; N] {
    solver(matrix)(b)
}

/// The same for many b.
pub(crate) fn solver<const N: usize>(mut matrix: [[f64; N]; N]) -> impl Fn([f64; N]) -> [f64; N] {
    Cholesky::new(matrix.as_flattened_mut(), N);
    move |mut x| {
        Cholesky { factor: matrix.as_flattened(), size: N }.solve(&mut x);
        x
    }
}

/// The same for a size that is known only at run time.
pub(crate) struct Cholesky<'a> {
    /// In the lower triangle, with the inverse of its diagonal.
    factor: &'a [f64],
    size: usize,
}

impl<'a> Cholesky<'a> {
    /// It reads only the lower triangle of the `matrix`.
    #[inline]
    pub fn new(matrix: &'a mut [f64], size: usize) -> Self {
        for i in 0..size {
            for j in 0..=i {
                let products = matrix[i * size..][..j].iter().zip(&matrix[j * size..][..j]);
                let rest = matrix[i * size + j] - products.map(|(a, b)| a * b).sum::<f64>();
                matrix[i * size + j] = match j < i {
                    true => rest * matrix[j * size + j],
                    false if rest > 1e-13 * matrix[i * size + i] => 1.0 / rest.sqrt(),
                    false => 0.0,
                };
            }
        }
        Self { factor: matrix, size }
    }

    /// Turns b into x.
    #[inline]
    pub fn solve(&self, x: &mut [f64]) {
        let (size, at) = (self.size, |i: usize, j: usize| self.factor[i * self.size + j]);
        for i in 0..size {
            x[i] = (x[i] - (0..i).map(|k| at(i, k) * x[k]).sum::<f64>()) * at(i, i);
        }
        for i in (0..size).rev() {
            x[i] = (x[i] - (i + 1..size).map(|k| at(k, i) * x[k]).sum::<f64>()) * at(i, i);
        }
    }
}

/// The inverse of any square matrix, given by rows, unless that is singular or nearly so.
pub(crate) fn inverse(mut rows: Vec<Vec<f64>>) -> Option<Vec<Vec<f64>>> {
    let size = rows.len();
    for (i, row) in rows.iter_mut().enumerate() {
        row.extend((0..size).map(|j| f64::from(i == j)));
    }
    for j in 0..size {
        let largest = (j..size).max_by(|&a, &b| rows[a][j].abs().total_cmp(&rows[b][j].abs()))?;
        rows.swap(j, largest);
        let scale = Some(1.0 / rows[j][j]).filter(|scale| scale.abs() < 1e8)?;
        let pivot: Vec<_> = rows[j].iter().map(|value| value * scale).collect();
        for row in &mut rows {
            let share = row[j];
            row.iter_mut().zip(&pivot).for_each(|(value, other)| *value -= share * other);
        }
        rows[j] = pivot;
    }
    Some(rows.into_iter().map(|row| row[size..].to_vec()).collect())
}

/// Σ a b, for two lists of one length, in four sums so that it vectorises.
#[inline]
pub(crate) fn inner(a: &[f64], b: &[f64]) -> f64 {
    let ((fours, rest), (others, other_rest)) = (a.as_chunks::<4>(), b[..a.len()].as_chunks::<4>());
    let mut sums = wide::f64x4::ZERO;
    for (&a, &b) in fours.iter().zip(others) {
        sums += wide::f64x4::from_array(a) * wide::f64x4::from_array(b);
    }
    let [first, second, third, fourth] = sums.to_array();
    rest.iter().zip(other_rest).fold((first + third) + (second + fourth), |sum, (a, b)| sum + a * b)
}

/// The modified Bessel function of order 0 or 1, by its series.
#[cfg(any(test, feature = "mesh"))]
pub(crate) fn bessel(order: i32, z: num_complex::Complex64) -> num_complex::Complex64 {
    let terms = (1..80).scan((z / 2.0).powi(order), |term, k| {
        let own = *term;
        *term *= z * z / f64::from(4 * k * (k + order));
        Some(own)
    });
    terms.sum()
}

/// A union-find structure of up to 2³² members. The least member stands for each set.
#[derive(Default)]
pub(crate) struct Sets(Vec<u32>);

impl crate::reused::Reusable for Sets {}

impl Sets {
    pub fn new(count: usize) -> Self {
        let mut sets = Self::default();
        sets.renew(count);
        sets
    }

    /// Starts again with each member by itself.
    pub fn renew(&mut self, count: usize) {
        self.0.clear();
        self.0.extend((0..count).map(|member| member as u32));
    }

    #[inline]
    pub fn least(&mut self, mut member: usize) -> usize {
        while self.0[member] as usize != member {
            self.0[member] = self.0[self.0[member] as usize];
            member = self.0[member] as usize;
        }
        member
    }

    #[inline]
    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.least(a), self.least(b));
        self.0[a.max(b)] = a.min(b) as u32;
    }

    /// Each member's set, numbered in the order of their least members, and the number of sets.
    pub fn into_labels(mut self) -> (Vec<u32>, usize) {
        let mut count = 0;
        for member in 0..self.0.len() {
            // A member points to a lower one, which has its label already.
            let lower = self.0[member] as usize;
            self.0[member] = if lower == member { count } else { self.0[lower] };
            count += u32::from(lower == member);
        }
        (self.0, count as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::solve;

    #[test]
    fn it_solves_and_leaves_an_undetermined_unknown_at_zero() {
        let x = solve([[4.0, 0.0, 2.0], [0.0, 0.0, 0.0], [2.0, 0.0, 5.0]], [2.0, 0.0, -3.0]);
        assert_eq!(x, [1.0, 0.0, -1.0]);
    }
}
