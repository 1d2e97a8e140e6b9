use super::{Lattice, Quadrature, U2, U4};

/// The velocities whose squared length has a weight, by length and then in opposite pairs.
const fn by_length<const D: usize, const Q: usize>(weights: [f64; 4]) -> ([[i32; D]; Q], [f64; Q]) {
    let mut set = ([[0; D]; Q], [weights[0]; Q]);
    let cube = 3_i32.pow(D as u32);
    let (mut length, mut i) = (1, 1);
    while length <= D {
        // Counting in balanced ternary, the positive numbers hold one velocity of each pair.
        let mut code = 1;
        while code <= cube / 2 {
            let (mut c, mut squared, mut axis) = ([0; D], 0, 0);
            while axis < D {
                c[axis] = (code + cube / 2) / 3_i32.pow(axis as u32) % 3 - 1;
                squared += (c[axis] * c[axis]) as usize;
                axis += 1;
            }
            if squared == length && weights[length] > 0.0 {
                (set.1[i], set.1[i + 1]) = (weights[length], weights[length]);
                while axis > 0 {
                    axis -= 1;
                    (set.0[i][axis], set.0[i + 1][axis]) = (c[axis], -c[axis]);
                }
                i += 2;
            }
            code += 1;
        }
        length += 1;
    }
    set
}

macro_rules! lattice {
    ($(#[$doc:meta])* $name:ident, $d:literal, $q:literal, $order:ty, $weights:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub struct $name;

        impl Lattice<$d, $q> for $name {
            const VELOCITIES: [[i32; $d]; $q] = by_length::<$d, $q>($weights).0;
            const WEIGHTS: [f64; $q] = by_length::<$d, $q>($weights).1;
        }

        impl Quadrature for $name {
            type Order = $order;
        }
    };
}

lattice! {
    /// The lattice for two dimensions.
    D2Q9, 2, 9, U4, [4.0 / 9.0, 1.0 / 9.0, 1.0 / 36.0, 0.0]
}
lattice! {
    /// The smallest lattice for three dimensions. It carries Hermite order 2 only.
    D3Q15, 3, 15, U2, [2.0 / 9.0, 1.0 / 9.0, 0.0, 1.0 / 72.0]
}
lattice! {
    /// The usual lattice for three dimensions.
    D3Q19, 3, 19, U4, [1.0 / 3.0, 1.0 / 18.0, 1.0 / 36.0, 0.0]
}
lattice! {
    /// The most isotropic lattice for three dimensions, for high Reynolds numbers.
    D3Q27, 3, 27, U4, [8.0 / 27.0, 2.0 / 27.0, 1.0 / 54.0, 1.0 / 216.0]
}
