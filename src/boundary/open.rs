//! The rules of open faces, which cut their links half-way.

use super::{Boundary, Factors, Halfway, Linear, Link, LinkSite, OpenRule, Physics, Weights};
use crate::Result;
use crate::error::require;
use crate::lattice::{CS2, Flow, viscosity_of};

/// The share of `velocity` along a face's `outward` normal.
fn leaving(velocity: [f64; 3], outward: [f64; 3]) -> f64 {
    (0..3).map(|axis| velocity[axis] * outward[axis]).sum()
}

impl OpenRule {
    pub(crate) fn linear_part(self, site: &LinkSite<'_>) -> Linear {
        match self {
            Self::Inlet(_) => Linear {
                factors: Factors { after: [1.0, 0.0], ..Factors::default() },
                ..Linear::default()
            },
            Self::Outlet(_) => Pressure(0.0).fold(site.physics, site.incoming()),
        }
    }
}

/// A moving wall, on the face with this outward normal.
///
/// Where it sucks, the flow has to meet its velocity within a layer ν/u thick. Once that is under
/// half a cell bounce-back diverges, so the rule blends into the equilibrium at that velocity.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Inlet(pub [f64; 3]);

impl Inlet {
    /// The equilibrium's share, if it has any.
    #[inline(always)]
    pub(super) fn blend(self, velocity: [f64; 3], physics: &Physics) -> Option<f64> {
        let (suction, viscosity) = (leaving(velocity, self.0), viscosity_of(physics.tau));
        (suction > 2.0 * viscosity).then(|| {
            std::hint::cold_path();
            1.0 - 2.0 / (suction / viscosity)
        })
    }

    /// f_i − w_i, from the f*_o − w_o that was `sent`, the node's ρ − 1 and the inlet's velocity.
    #[inline(always)]
    pub(crate) fn incoming(
        self,
        physics: &Physics,
        i: usize,
        sent: f64,
        delta_rho: f64,
        u: [f64; 3],
    ) -> f64 {
        let parts = || physics.lattice.equilibrium_parts(i, Flow { delta_rho, u });
        let bounced = sent + 2.0 * physics.lattice.odd_part(i, Flow { delta_rho, u });
        self.blend(u, physics)
            .map_or(bounced, |blend| bounced + blend * (parts().iter().sum::<f64>() - bounced))
    }
}

impl Boundary for Inlet {
    fn reflect(&self, link: &Link<'_>) -> f64 {
        let (i, node) = (link.incoming(), link.node.state);
        let sent = node.after[link.outgoing()];
        self.incoming(link.physics(), i, sent, node.flow.delta_rho, link.wall_velocity())
            + link.weight(i)
    }

    fn weights(&self, site: &LinkSite<'_>) -> Option<Weights> {
        Halfway.weights(site).filter(|_| self.blend(site.wall_velocity(), site.physics).is_none())
    }

    fn open_rule(&self) -> Option<OpenRule> {
        Some(OpenRule::Inlet(self.0))
    }
}

/// Holds a face at a pressure, by anti-bounce-back.
pub(crate) struct Pressure(pub f64);

impl Pressure {
    /// f_i = −f*_o + 2 f_eq⁺(ρ_W, u) + (2 − 1/τ⁺) n⁺. The last term lets shear cross the face.
    #[inline]
    pub(super) fn fold(&self, physics: &Physics, i: usize) -> Linear {
        let (w, shear) = (physics.weight(i), 2.0 - 1.0 / physics.tau);
        Linear {
            factors: Factors {
                delta_rho: -2.0 * w,
                power: 0.0,
                before: [0.5 * shear; 2],
                after: [-1.0, 0.0],
                constant: 2.0 * w * self.0 / CS2,
            },
            equilibrium: [2.0 - shear, 0.0],
            upstream: 0.0,
        }
    }
}

impl Boundary for Pressure {
    fn weights(&self, site: &LinkSite<'_>) -> Option<Weights> {
        Some(Weights::folded(self.fold(site.physics, site.incoming())))
    }

    fn check(&self) -> Result<()> {
        require(self.0.abs() < CS2, "the pressure", self.0, "between -1/3 and 1/3 in lattice units")
    }
}

/// Lets the flow pass at ambient pressure. It goes by the cell Reynolds number of the flow.
///
/// A slow flow meets a [`Pressure`] face, which carries its stress. A fast one that leaves or runs along it
/// gets the equilibrium at the node's velocity, which vortices do not upset. A fast one that enters would feed
/// on itself, so it comes ever more from rest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outlet(pub [f64; 3]);

impl Outlet {
    /// Unless a node at this velocity meets a plain pressure face: what turns that face's f_i − w_i into its own.
    #[inline(always)]
    pub(crate) fn beyond_pressure(
        self,
        physics: &Physics,
        u: [f64; 3],
    ) -> Option<impl Fn(usize, f64) -> f64> {
        let viscosity = viscosity_of(physics.tau);
        let (speed, free_inflow) = (leaving(u, self.0), (8.0 * viscosity).min(0.1));
        // Where fluid enters at more than about 20°, the equilibrium is the less stable of the two.
        let pace = u.iter().map(|u| u * u).sum::<f64>().sqrt() + 3.0 * speed.min(0.0);
        (pace > viscosity || -speed > free_inflow).then(|| {
            let slow = (2.0 - pace / viscosity).clamp(0.0, 1.0);
            let free = if -speed > free_inflow { free_inflow / -speed } else { 1.0 };
            move |i, held| {
                let fast = physics.lattice.equilibrium(i, Flow { delta_rho: 0.0, u });
                free * ((1.0 - slow) * fast + slow * held)
            }
        })
    }
}

impl Boundary for Outlet {
    fn reflect(&self, link: &Link<'_>) -> f64 {
        let (i, physics) = (link.incoming(), link.physics());
        let held = link.evaluate(&Pressure(0.0).fold(physics, i));
        self.beyond_pressure(physics, link.velocity()).map_or(held, |rule| rule(i, held))
            + link.weight(i)
    }

    fn open_rule(&self) -> Option<OpenRule> {
        Some(OpenRule::Outlet(self.0))
    }
}
