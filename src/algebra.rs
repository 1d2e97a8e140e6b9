//! Small dense linear systems, and sets.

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

/// A union-find structure of up to 2³² members. The least member stands for each set.
pub(crate) struct Sets(Vec<u32>);

impl Sets {
    pub fn new(count: usize) -> Self {
        Self((0..count).map(|member| member as u32).collect())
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
