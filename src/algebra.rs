//! Small dense linear systems.

/// Solves A x = b for a symmetric positive definite A, given by rows, by Cholesky's method. An
/// unknown that A does not determine comes out as zero.
pub(crate) fn solve<const N: usize>(mut matrix: [[f64; N]; N], mut x: [f64; N]) -> [f64; N] {
    // The lower triangle becomes the factor, with the inverse of its diagonal.
    for i in 0..N {
        for j in 0..=i {
            let rest = matrix[i][j] - (0..j).map(|k| matrix[i][k] * matrix[j][k]).sum::<f64>();
            matrix[i][j] = match j < i {
                true => rest * matrix[j][j],
                false if rest > 1e-13 * matrix[i][i] => 1.0 / rest.sqrt(),
                false => 0.0,
            };
        }
        x[i] = (x[i] - (0..i).map(|k| matrix[i][k] * x[k]).sum::<f64>()) * matrix[i][i];
    }
    for i in (0..N).rev() {
        x[i] = (x[i] - (i + 1..N).map(|k| matrix[k][i] * x[k]).sum::<f64>()) * matrix[i][i];
    }
    x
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
