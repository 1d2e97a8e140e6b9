//! The schemes of Marson, Thorimbert, Chopard, Ginzburg and Latt, Phys. Rev. E 103, 053308 (2021).

use super::Sample::{Bounced, CollidedWall, Downstream, Wall};
use super::coefficients::{Halves, interpolates};
use super::{Coefficients, LinkScheme};
use crate::Result;
use crate::error::require;
use crate::simd::Abreast;

/// ELIBB-U, unified and linear: between the wall's two populations at every q.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ElibbU;

interpolates!(ElibbU, Halves(&[Wall, CollidedWall], &[Wall, CollidedWall]));

/// ELIBB-F, fragmented and linear: between the two samples next to the unknown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ElibbF;

interpolates!(ElibbF, Halves(&[Wall, Bounced], &[Bounced, CollidedWall]));

macro_rules! quadratic_scheme {
    ($(#[$doc:meta])* $name:ident, $upper_samples:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct $name {
            cutoff: f64,
        }

        impl $name {
            const HALVES: Halves = Halves(&[Wall, Bounced, CollidedWall], &$upper_samples);

            /// Uses [`ElibbF`] below q = `cutoff`, where two samples all but coincide. The default
            /// is 0.01.
            pub fn with_cutoff(cutoff: f64) -> Self {
                Self { cutoff }
            }
        }

        /// The scheme of this name, with the default cutoff.
        #[expect(non_upper_case_globals, reason = "it stands in for a unit struct")]
        pub const $name: $name = $name { cutoff: 0.01 };

        impl Default for $name {
            fn default() -> Self {
                $name
            }
        }

        impl LinkScheme for $name {
            #[inline(always)]
            fn coefficients(&self, q: f64) -> Coefficients {
                if q < self.cutoff { ElibbF.coefficients(q) } else { Self::HALVES.at(q) }
            }

            #[inline(always)]
            fn coefficients_abreast<V: Abreast>(&self, q: V) -> Option<[V; 6]> {
                Self::HALVES.abreast(q, self.cutoff)
            }

            fn check_parameters(&self) -> Result<()> {
                require((0.0..=1.0).contains(&self.cutoff), "the cutoff", self.cutoff, "from 0 to 1")
            }
        }
    };
}

quadratic_scheme! {
    /// ELIBB-UQ, unified and quadratic. It diverges on curved walls; the paper uses it on flat ones.
    ElibbUq, [Wall, Bounced, CollidedWall]
}
quadratic_scheme! {
    /// ELIBB-FQ, fragmented and quadratic: the most accurate of the four, and the one to start with.
    ElibbFq, [Bounced, CollidedWall, Downstream]
}
