//! The rules of open faces, which cut their links half-way. An inlet is a moving wall.

use super::{Boundary, Linear, Link, Physics, Site};
use crate::Result;
use crate::error::require;
use crate::lattice::CS2;

/// Holds a face at a pressure, by anti-bounce-back.
pub(crate) struct Pressure(pub f64);

impl Pressure {
    /// f_i = −f*_o + 2 f_eq⁺(ρ_W, u) + (2 − 1/τ⁺) n⁺. The last term lets shear cross the face.
    fn fold(&self, site: &Site, physics: &Physics) -> Linear {
        let w = physics.statics.stencil.w[site.incoming];
        let shear = 2.0 - 1.0 / physics.tau;
        Linear {
            before: [0.5 * shear; 2],
            after: [-1.0, 0.0],
            equilibrium: [2.0 - shear, 0.0],
            excess: -2.0 * w,
            constant: 2.0 * w * self.0 / CS2,
        }
    }
}

impl Boundary for Pressure {
    fn reflect(&self, link: &Link<'_>) -> f64 {
        link.evaluate(&self.fold(link.site, link.physics()), 0.0)
    }

    fn linear(&self, site: &Site, physics: &Physics) -> Option<Linear> {
        Some(self.fold(site, physics))
    }

    fn check(&self) -> Result<()> {
        require(self.0.abs() < CS2, "the pressure", self.0, "between -1/3 and 1/3 in lattice units")
    }
}

/// Lets the flow leave at ambient pressure, by sending in the equilibrium at the node's velocity.
///
/// Where the flow turns back, that would feed on itself, so the fluid enters from rest.
pub(crate) struct Outlet {
    pub outward: [f64; 3],
}

impl Boundary for Outlet {
    fn reflect(&self, link: &Link<'_>) -> f64 {
        let leaves =
            (0..3).map(|axis| link.velocity()[axis] * self.outward[axis]).sum::<f64>() > 0.0;
        link.equilibrium(link.incoming(), 1.0, if leaves { link.velocity() } else { [0.0; 3] })
    }
}
