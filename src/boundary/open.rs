//! The rules of open faces, which cut their links half-way.

use super::{Boundary, Factors, Halfway, Linear, Link, Physics, Site};
use crate::Result;
use crate::error::require;
use crate::lattice::{CS2, viscosity_of};

/// The share of `velocity` along a face's `outward` normal.
fn leaving(velocity: [f64; 3], outward: [f64; 3]) -> f64 {
    (0..3).map(|axis| velocity[axis] * outward[axis]).sum()
}

/// A moving wall, on the face with this outward normal.
///
/// Where it sucks, the flow has to meet its velocity within a layer ν/u thick. Once that is under
/// half a cell bounce-back diverges, so the rule blends into the equilibrium at that velocity.
pub(crate) struct Inlet(pub [f64; 3]);

impl Inlet {
    fn blend(&self, site: &Site, physics: &Physics) -> f64 {
        let cell_reynolds = leaving(site.wall_velocity, self.0) / viscosity_of(physics.tau);
        1.0 - 2.0 / cell_reynolds.max(2.0)
    }
}

impl Boundary for Inlet {
    fn reflect(&self, link: &Link<'_>) -> f64 {
        let bounced = link.after(link.outgoing()) + link.wall_term();
        let given = || link.equilibrium(link.incoming(), link.density(), link.wall_velocity());
        let blend = self.blend(link.site, link.physics());
        if blend == 0.0 { bounced } else { bounced + blend * (given() - bounced) }
    }

    fn linear(&self, site: &Site, physics: &Physics) -> Option<Linear> {
        Halfway.linear(site, physics).filter(|_| self.blend(site, physics) == 0.0)
    }
}

/// Holds a face at a pressure, by anti-bounce-back.
pub(crate) struct Pressure(pub f64);

impl Pressure {
    /// f_i = −f*_o + 2 f_eq⁺(ρ_W, u) + (2 − 1/τ⁺) n⁺. The last term lets shear cross the face.
    fn fold(&self, site: &Site, physics: &Physics) -> Linear {
        let w = physics.lattice.stencil.w[site.incoming];
        let shear = 2.0 - 1.0 / physics.tau;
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
    fn reflect(&self, link: &Link<'_>) -> f64 {
        link.evaluate(&self.fold(link.site, link.physics()))
    }

    fn linear(&self, site: &Site, physics: &Physics) -> Option<Linear> {
        Some(self.fold(site, physics))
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
pub(crate) struct Outlet(pub [f64; 3]);

impl Boundary for Outlet {
    fn reflect(&self, link: &Link<'_>) -> f64 {
        let (i, viscosity) = (link.incoming(), viscosity_of(link.tau()));
        let (speed, free_inflow) = (leaving(link.velocity(), self.0), (8.0 * viscosity).min(0.1));
        // Where fluid enters at more than about 20°, the equilibrium is the less stable of the two.
        let pace = link.velocity().iter().map(|u| u * u).sum::<f64>().sqrt() + 3.0 * speed.min(0.0);
        let (fast, slow) =
            (link.equilibrium(i, 1.0, link.velocity()), (2.0 - pace / viscosity).min(1.0));
        let free =
            if slow > 0.0 { fast + slow * (Pressure(0.0).reflect(link) - fast) } else { fast };
        if -speed > free_inflow {
            link.weight(i) + free_inflow / -speed * (free - link.weight(i))
        } else {
            free
        }
    }
}
