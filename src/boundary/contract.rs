//! What every wall rule implements.

use super::{
    Folding, Link, LinkSite, NodeRule, NodeView, Physics, Settled, Site, SomeLinks, Tabled, Weights,
};
use crate::Result;

/// A wall rule of any form. Every [`LinkScheme`](super::LinkScheme) is one.
///
/// A link takes the first form that the rule offers for it: the [`node_rule`](Self::node_rule), the
/// [`weights`](Self::weights), or [`reflect`](Self::reflect). With none it bounces back half-way.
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
    /// The population f_i(F, t + 1), less the part that [`upstream`](Self::upstream) weighs. It is
    /// called in each step, once F has collided.
    ///
    /// A wall whose velocity varies in time gets this form even if the rule has `weights`, so the two must
    /// agree. By default it evaluates them.
    fn reflect(&self, link: &Link<'_>) -> f64 {
        match link.with_site(|site| self.tabled(site)) {
            Some(rule) => link.evaluate_all(&rule),
            None => link.bounced(),
        }
    }

    /// The weight of f*_o(FF), the population that streams into F from behind. It is added in the
    /// next step, on the links that are not [`Link::is_narrow`].
    fn upstream(&self, q: f64) -> f64 {
        let _ = q;
        0.0
    }

    /// The same population as a weighted sum. It is asked for once, when the link is cut, and then runs
    /// vectorised from a table.
    fn weights(&self, site: &LinkSite<'_>) -> Option<Weights> {
        let _ = site;
        None
    }

    /// How many nodes behind F the rule reads by [`Link::neighbour`] at this `q`: 0, 1 or 2.
    ///
    /// A rule that reads any runs once all nodes have collided. Its flow fuses no steps, and can have no bodies.
    fn neighbours(&self, q: f64) -> usize {
        let _ = q;
        0
    }

    /// The form that treats all of a node's links at once, as a rule `Some(self)`. It is for fixed walls.
    fn node_rule(&self) -> Option<&dyn NodeRule> {
        None
    }

    /// For a rule of partly saturated cells: the share of a cell's populations that bounces instead of
    /// colliding, if the solid covers this `fraction` of it.
    ///
    /// Only the cells that it covers wholly are then solid, and the links into them are cut half-way. It is for
    /// fixed solids.
    #[doc(alias("PSM", "partially_saturated"))]
    fn bounced_share(&self, fraction: f64, physics: &Physics) -> Option<f64> {
        let _ = (fraction, physics);
        None
    }

    /// Refuses bad parameters when a simulation is built.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// The weights in the form that the sweep runs on.
    #[doc(hidden)]
    fn tabled(&self, site: &LinkSite<'_>) -> Option<Tabled> {
        let upstream = || if site.is_narrow() { 0.0 } else { self.upstream(site.q()) };
        self.weights(site).map(|weights| weights.fold(site, upstream))
    }

    /// Sets the coefficients of many links, if it is a scheme.
    #[doc(hidden)]
    fn settle_each(&self, _: &SomeLinks<'_>, _: &Physics, _: &mut Settled) -> Option<Folding> {
        None
    }

    /// A faster form of `reflect`, which inlets and outlets have.
    #[doc(hidden)]
    fn open_rule(&self) -> Option<OpenRule> {
        None
    }

    /// Why the rule is known to diverge on this wall.
    #[doc(hidden)]
    fn instability(&self, _: &Exposure) -> Option<String> {
        None
    }
}

/// The faces whose rule is a linear one, changed by what follows from the node's density and velocity. Each has its
/// outward normal.
#[derive(Clone, Copy, Debug)]
pub enum OpenRule {
    Inlet([f64; 3]),
    Outlet([f64; 3]),
}

/// What one wall asks of its rule.
#[derive(Clone, Copy, Debug)]
pub struct Exposure {
    pub physics: Physics,
    pub least_q: f64,
    pub greatest_q: f64,
    /// Whether q varies from link to link.
    pub curved: bool,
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
    fn weights(&self, site: &LinkSite<'_>) -> Option<Weights> {
        (**self).weights(site)
    }
    fn neighbours(&self, q: f64) -> usize {
        (**self).neighbours(q)
    }
    fn node_rule(&self) -> Option<&dyn NodeRule> {
        (**self).node_rule()
    }
    fn bounced_share(&self, fraction: f64, physics: &Physics) -> Option<f64> {
        (**self).bounced_share(fraction, physics)
    }
    fn check(&self) -> Result<()> {
        (**self).check()
    }
    fn settle_each(
        &self,
        links: &SomeLinks<'_>,
        physics: &Physics,
        all: &mut Settled,
    ) -> Option<Folding> {
        (**self).settle_each(links, physics, all)
    }
    fn instability(&self, exposure: &Exposure) -> Option<String> {
        (**self).instability(exposure)
    }
}

/// A [`Boundary`] as the engine holds it: one indirect call for all the links of a node.
pub(crate) trait AnyBoundary: Boundary {
    fn reflect_each(&self, node: &NodeView<'_>, sites: &[Site], incoming: &mut [f64]);
}

impl<B: Boundary> AnyBoundary for B {
    fn reflect_each(&self, node: &NodeView<'_>, sites: &[Site], incoming: &mut [f64]) {
        for (link, incoming) in node.links(sites).zip(incoming) {
            *incoming = self.reflect(&link);
        }
    }
}

impl dyn AnyBoundary {
    /// Its table on a link at rest, for questions about the rule.
    pub fn tabled_at(&self, q: f64, physics: &Physics) -> Option<Tabled> {
        LinkSite::with_sample(q, physics, |site| self.tabled(site))
    }

    /// The most neighbours that it reads at any q.
    pub fn reach(&self) -> usize {
        (0..=64).map(|k| self.neighbours(f64::from(k) / 64.0)).max().unwrap_or(0)
    }
}
