//! Wall rules.
//!
//! A link of fluid node F is cut when a wall crosses it, at the share q of its length. Direction
//! `o` points from F to the wall and `i` back into the fluid. A rule gives the population f_i that
//! F receives in the next step.
//!
//! Most rules interpolate five [`Sample`]s and implement [`LinkScheme`]. A rule of any other form
//! implements [`Boundary`].

mod classic;
mod coefficients;
mod elibb;
mod fold;
mod linear;
mod link;
mod open;
mod rule;
mod scheme;
mod site;
mod stability;

pub use classic::{Bfl, Cli, Halfway, Tao, Yu, ZhaoYong};
pub use coefficients::{Coefficients, Sample};
pub use elibb::{ElibbF, ElibbFq, ElibbU, ElibbUq};
pub(crate) use linear::{Factors, Linear, counts, weigh};
pub use link::Link;
pub(crate) use link::NodeView;
pub(crate) use open::{Inlet, Outlet, Pressure};
pub use rule::{Correction, Estimate, LinkRule, LinkScheme};
pub use scheme::Scheme;
pub(crate) use site::{Physics, Site, Spot};
pub(crate) use stability::Exposure;

use crate::Result;

/// A wall rule of any form. Every [`LinkScheme`] is one.
///
/// It runs inside the sweep, right after its node has collided, and sees that node only.
///
/// ```
/// use elibb::boundary::{Boundary, Link};
///
/// struct BounceBack;
///
/// impl Boundary for BounceBack {
///     fn reflect(&self, link: &Link) -> f64 {
///         link.after(link.outgoing()) + link.wall_term()
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a wall rule",
    note = "use one such as `ElibbFq`, or implement `LinkScheme` or `Boundary`"
)]
pub trait Boundary: Send + Sync + 'static {
    /// The population f_i(F, t + 1), less the part that [`upstream`](Self::upstream) weighs.
    fn reflect(&self, link: &Link<'_>) -> f64;

    /// The weight of f*_o(FF), the population that streams into F from behind. It is added in the
    /// next step, on the links that are not [`Link::is_narrow`].
    fn upstream(&self, q: f64) -> f64 {
        let _ = q;
        0.0
    }

    /// Refuses bad parameters when a simulation is built.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// The rule as a table of factors, which spares the call of `reflect`.
    #[doc(hidden)]
    fn linear(&self, _: &Site, _: &Physics) -> Option<Linear> {
        None
    }

    /// Why the rule is known to diverge on this wall.
    #[doc(hidden)]
    fn instability(&self, _: &Exposure) -> Option<String> {
        None
    }
}

/// For a rule that is chosen at run time.
#[diagnostic::do_not_recommend]
impl Boundary for Box<dyn Boundary> {
    fn reflect(&self, link: &Link<'_>) -> f64 {
        (**self).reflect(link)
    }
    fn upstream(&self, q: f64) -> f64 {
        (**self).upstream(q)
    }
    fn check(&self) -> Result<()> {
        (**self).check()
    }
    fn linear(&self, site: &Site, physics: &Physics) -> Option<Linear> {
        (**self).linear(site, physics)
    }
    fn instability(&self, exposure: &Exposure) -> Option<String> {
        (**self).instability(exposure)
    }
}

/// A [`Boundary`] as the engine holds it: one indirect call for all the links of a node.
pub(crate) trait NodeRule: Boundary {
    fn reflect_each(
        &self,
        node: &NodeView<'_>,
        sites: &[Site],
        spots: &[Spot],
        incoming: &mut [f64],
    );
}

impl<B: Boundary> NodeRule for B {
    fn reflect_each(
        &self,
        node: &NodeView<'_>,
        sites: &[Site],
        spots: &[Spot],
        incoming: &mut [f64],
    ) {
        for ((site, spot), incoming) in sites.iter().zip(spots).zip(incoming) {
            *incoming = self.reflect(&Link { node, site, spot });
        }
    }
}
