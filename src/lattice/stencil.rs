//! A velocity set and its checks. All of it runs at compile time.

use super::CS2;
use crate::simd::{Abreast, Lanes, WIDE, sum_start};

/// Components of −1, 0 and 1 allow no more directions.
pub(crate) const MAX_Q: usize = 27;

/// One value for each direction.
pub(super) type PerDirection = [f64; MAX_Q];

/// `for` over a range, which `const fn` lacks.
macro_rules! const_for {
    ($i:ident in $range:expr => $body:block) => {{
        let mut next = $range.start;
        while next < $range.end {
            let $i = next;
            next += 1;
            $body
        }
    }};
}
pub(super) use const_for;

/// A checked velocity set. In two dimensions the third component is zero.
#[derive(Debug)]
pub struct Stencil {
    pub dims: usize,
    pub directions: usize,
    pub steps: [[i32; 3]; MAX_Q],
    pub c: [[f64; 3]; MAX_Q],
    /// The same and the weight, to fill a register. At this length, an index needs no check.
    pub(super) weighted: [[f64; 4]; 32],
    pub w: PerDirection,
    /// The weight of the direction along x.
    pub axis_weight: f64,
    pub opposite: [usize; MAX_Q],
    /// The direction with its component along each axis reversed.
    pub mirror: [[usize; MAX_Q]; 3],
    /// For each of the nine rows round a node, by y and then z: the directions that lead to a choice of its three
    /// nearest nodes, as bits.
    pub fans: [[u32; 8]; 9],
    /// For each seven directions: the opposites of a choice of them, as bits.
    pub(super) opposites: [[u32; 128]; 4],
    /// The same as a list of bytes. The last byte is its length.
    pub(super) opposite_lists: [[u64; 128]; 4],
    pub pairs: [Pairs; MAX_Q.div_ceil(8)],
}

/// Four pairs of opposite directions, abreast. Spare lanes hold zeros.
#[derive(Clone, Copy, Debug)]
pub struct Pairs {
    /// The lower direction of each, and the higher.
    pub directions: [[u8; 4]; 2],
    pub c: [[f64; 4]; 3],
    pub w: [f64; 4],
    pub per_w: [f64; 4],
}

impl Stencil {
    pub(super) const fn new<const D: usize, const Q: usize>(
        velocities: [[i32; D]; Q],
        w: [f64; Q],
    ) -> Self {
        assert!(D == 2 || D == 3, "a lattice has two or three dimensions");
        assert!(Q <= MAX_Q, "a lattice has at most 27 velocities");
        let mut set = Self {
            dims: D,
            directions: Q,
            steps: [[0; 3]; MAX_Q],
            c: [[0.0; 3]; MAX_Q],
            weighted: [[0.0; 4]; 32],
            w: [0.0; MAX_Q],
            axis_weight: 0.0,
            opposite: [0; MAX_Q],
            mirror: [[0; MAX_Q]; 3],
            fans: [[0; 8]; 9],
            opposites: [[0; 128]; 4],
            opposite_lists: [[0; 128]; 4],
            pairs: [Pairs {
                directions: [[0; 4]; 2],
                c: [[0.0; 4]; 3],
                w: [0.0; 4],
                per_w: [0.0; 4],
            }; _],
        };
        const_for!(i in 0..Q => {
            assert!(w[i] > 0.0, "each weight of a lattice must be positive");
            set.w[i] = w[i];
            const_for!(axis in 0..D => {
                let component = velocities[i][axis];
                assert!(component.abs() <= 1, "each component of a velocity must be -1, 0 or 1");
                (set.steps[i][axis], set.c[i][axis]) = (component, component as f64);
            });
        });
        const_for!(i in 0..Q => {
            let [x, y, z] = set.steps[i];
            assert!(matches!(set.find([x, y, z]), Some(j) if j == i), "a velocity is listed twice");
            set.opposite[i] = set.find([-x, -y, -z]).expect("each velocity needs its opposite");
            set.weighted[i] = [x as f64, y as f64, z as f64, w[i]];
            const_for!(choice in 0..128 => {
                if choice >> (i % 7) & 1 == 1 {
                    let list = &mut set.opposite_lists[i / 7][choice];
                    *list += (1 << 56) + ((set.opposite[i] as u64) << (8 * (*list >> 56)));
                    set.opposites[i / 7][choice] |= 1 << set.opposite[i];
                }
            });
            const_for!(choice in 0..8 => {
                set.fans[(3 * y + z + 4) as usize][choice] |= (choice as u32 >> (x + 1) & 1) << i;
            });
        });
        set.check_moments();
        set.axis_weight = set.w[set.find([1, 0, 0]).expect("right moments imply the axes")];
        const_for!(axis in 0..3 => {
            const_for!(i in 0..Q => {
                let mut image = set.steps[i];
                image[axis] = -image[axis];
                set.mirror[axis][i] = set.find(image).expect("right moments imply mirror symmetry");
            });
        });
        set.find_pairs();
        set
    }

    const fn find_pairs(&mut self) {
        let mut count = 0;
        const_for!(i in 0..self.directions => {
            if i < self.opposite[i] {
                let (four, lane) = (&mut self.pairs[count / 4], count % 4);
                (four.directions[0][lane], four.directions[1][lane]) = (i as u8, self.opposite[i] as u8);
                const_for!(axis in 0..3 => { four.c[axis][lane] = self.c[i][axis] });
                (four.w[lane], four.per_w[lane]) = (self.w[i], 1.0 / self.w[i]);
                count += 1;
            }
        });
    }

    pub const fn find(&self, step: [i32; 3]) -> Option<usize> {
        const_for!(i in 0..self.directions => {
            let [x, y, z] = self.steps[i];
            if x == step[0] && y == step[1] && z == step[2] {
                return Some(i);
            }
        });
        None
    }

    /// Since c³ = c, powers up to two cover every moment.
    const fn check_moments(&self) {
        const MAXWELLIAN: [f64; 3] = [1.0, 0.0, CS2];
        const_for!(code in 0..3_usize.pow(self.dims as u32) => {
            let powers = [code % 3, code / 3 % 3, code / 9];
            let order = powers[0] + powers[1] + powers[2];
            let found = self.inner(&self.monomial(powers, 0.0), &[1.0; MAX_Q]);
            let expected = MAXWELLIAN[powers[0]] * MAXWELLIAN[powers[1]] * MAXWELLIAN[powers[2]];
            if (found - expected).abs() > 1e-14 {
                match order {
                    0 => panic!("the weights of a lattice must sum to 1"),
                    1 | 3 => panic!("opposite velocities must have equal weights"),
                    2 => panic!("the second moment of the weights must be isotropic, with cs² = 1/3"),
                    4 => panic!("the fourth moment of the weights must be isotropic: Σ w x² y² = 1/9"),
                    _ => {}
                }
            }
        });
    }

    /// The product over the axes of 1, c or c² − `shift`. A shift of cs² gives Hermite polynomials.
    pub(super) const fn monomial(&self, powers: [usize; 3], shift: f64) -> PerDirection {
        let mut values = [0.0; MAX_Q];
        const_for!(i in 0..self.directions => {
            values[i] = 1.0;
            const_for!(axis in 0..3 => {
                let c = self.c[i][axis];
                values[i] *= [1.0, c, c * c - shift][powers[axis]];
            });
        });
        values
    }

    /// Values that are all even or all odd in c, as [parts](super::matrix).
    pub(super) const fn parts(&self, values: &PerDirection, odd: bool) -> PerDirection {
        let mut parts = [0.0; MAX_Q];
        const_for!(i in 0..self.directions => {
            let o = self.opposite[i];
            if i < o || i == o && !odd {
                parts[if odd { o } else { i }] = values[i];
            }
        });
        parts
    }

    /// The inner product under the weights.
    pub(super) const fn inner(&self, a: &PerDirection, b: &PerDirection) -> f64 {
        let mut sum = 0.0;
        const_for!(i in 0..self.directions => { sum += self.w[i] * a[i] * b[i] });
        sum
    }

    /// What is left of `values` outside the span of the orthogonal `basis`, if anything.
    pub(super) const fn residual(
        &self,
        mut values: PerDirection,
        basis: &[PerDirection],
    ) -> Option<PerDirection> {
        const_for!(k in 0..basis.len() => {
            let overlap = self.inner(&values, &basis[k]);
            if overlap.abs() > 1e-14 {
                let share = overlap / self.inner(&basis[k], &basis[k]);
                const_for!(i in 0..self.directions => { values[i] -= share * basis[k][i] });
            }
        });
        if self.inner(&values, &values) > 1e-20 { Some(values) } else { None }
    }

    /// The volume that a wall at this velocity adds in each step to a link whose incoming direction is `i`.
    #[inline]
    pub fn wall_flow(&self, i: usize, velocity: [f64; 3]) -> f64 {
        2.0 * self.w[i] * self.project(i, velocity) / CS2
    }

    /// The opposites of some `directions`, as bits.
    #[inline(always)]
    pub fn reversed(&self, directions: u32) -> u32 {
        let part = |k: usize| self.opposites[k][(directions >> (7 * k) & 127) as usize];
        part(0) | part(1) | part(2) | if self.directions > 21 { part(3) } else { 0 }
    }

    /// The same in the order of the `directions`, as lists of bytes. The last byte of each is its length.
    #[inline(always)]
    pub fn reversed_lists(&self, directions: u32, mut take: impl FnMut(u64)) {
        let mut part =
            |k: usize| take(self.opposite_lists[k][(directions >> (7 * k) & 127) as usize]);
        (0..3).for_each(&mut part);
        if self.directions > 21 {
            part(3);
        }
    }

    /// The velocities and the weights of a register of directions.
    #[inline(always)]
    pub(crate) fn abreast<V: Abreast>(&self, directions: &[u8; WIDE]) -> ([V; 3], V) {
        let [x, y, z, w] = V::transposed(
            #[inline(always)]
            |lane| self.weighted[usize::from(directions[lane] % 32)],
        );
        ([x, y, z], w)
    }

    /// c_i · `vector`.
    #[inline(always)]
    pub fn project<V: Lanes>(&self, i: usize, vector: [V; 3]) -> V {
        self.project_on(3, i, vector)
    }

    /// The same over the first `axes` components.
    #[inline(always)]
    pub fn project_on<V: Lanes>(&self, axes: usize, i: usize, vector: [V; 3]) -> V {
        let [x, y, z] = self.c[i];
        let [y, z] = [if axes > 1 { y } else { 0.0 }, if axes > 2 { z } else { 0.0 }];
        sum_start::<V>().add_scaled(vector[0], x).add_scaled(vector[1], y).add_scaled(vector[2], z)
    }
}
