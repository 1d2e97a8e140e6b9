//! The built-in schemes and their options by name, for choices at run time.

use std::fmt;
use std::str::FromStr;

use super::{
    Bfl, Cli, Coefficients, Correction, ElibbF, ElibbFq, ElibbU, ElibbUq, Estimate, Halfway,
    LinkScheme, Tao, Yu, ZhaoYong,
};
use crate::Error;
use crate::simd::Abreast;

/// Any built-in [`LinkScheme`], with its default parameters. It parses from and prints as its name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scheme {
    /// [`ElibbFq`](struct@ElibbFq), `elibb-fq`.
    #[default]
    ElibbFq,
    /// [`ElibbF`], `elibb-f`.
    ElibbF,
    /// [`ElibbU`], `elibb-u`.
    ElibbU,
    /// [`ElibbUq`](struct@ElibbUq), `elibb-uq`.
    ElibbUq,
    /// [`Halfway`], `halfway`.
    Halfway,
    /// [`Bfl`], `bfl`.
    Bfl,
    /// [`Yu`], `yu`.
    Yu,
    /// [`ZhaoYong`](struct@ZhaoYong), `zhao-yong`.
    ZhaoYong,
    /// [`Cli`], `cli`.
    Cli,
    /// [`Tao`], `tao`.
    Tao,
}

macro_rules! stands_for {
    ($($name:ident)*) => {
        impl LinkScheme for Scheme {
            #[inline]
            fn coefficients(&self, q: f64) -> Coefficients {
                match self { $(Self::$name => $name.coefficients(q)),* }
            }

            #[inline(always)]
            fn coefficients_abreast<V: Abreast>(&self, q: V) -> Option<[V; 6]> {
                match self { $(Self::$name => $name.coefficients_abreast(q)),* }
            }
        }
    };
}
stands_for!(ElibbFq ElibbF ElibbU ElibbUq Halfway Bfl Yu ZhaoYong Cli Tao);

macro_rules! names {
    ($choice:ident, $what:literal: $($variant:ident $name:literal),*) => {
        impl $choice {
            /// Every choice.
            pub const ALL: &[Self] = &[$(Self::$variant),*];
        }

        impl fmt::Display for $choice {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self { $(Self::$variant => $name),* })
            }
        }

        impl FromStr for $choice {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self, Error> {
                match name {
                    $($name => Ok(Self::$variant),)*
                    _ => Err(Error::setup(
                        format!("no {} is named \"{name}\"", $what),
                        format!("use one of {}", [$($name),*].join(", ")),
                    )),
                }
            }
        }
    };
}

names!(Scheme, "wall scheme":
    ElibbFq "elibb-fq", ElibbF "elibb-f", ElibbU "elibb-u", ElibbUq "elibb-uq", Halfway "halfway",
    Bfl "bfl", Yu "yu", ZhaoYong "zhao-yong", Cli "cli", Tao "tao"
);
names!(Estimate, "estimate":
    BounceBack "bounce-back", Even "even", Copy "copy", Regularized "regularized"
);
names!(Correction, "correction": None "none", Viscosity "viscosity", Parabolic "parabolic");

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{WIDE, Wide};

    #[test]
    fn a_register_of_links_gets_the_bits_of_single_ones() {
        let qs: Vec<_> = (0..=400).map(|k| f64::from(k * 37 % 401) / 400.0).collect();
        let mut compared = 0;
        for (scheme, qs) in
            Scheme::ALL.iter().flat_map(|it| qs.windows(WIDE).map(move |qs| (it, qs)))
        {
            let Some(weights) = scheme.coefficients_abreast(Wide::load(qs, 0)) else { continue };
            for (lane, &q) in qs.iter().enumerate() {
                assert_eq!(
                    weights.map(|it| it.lanes()[lane]),
                    scheme.coefficients(q).by_sample(),
                    "{scheme} at {q}"
                );
            }
            compared += 1;
        }
        assert!(compared > 2000, "{compared}");
    }
}
