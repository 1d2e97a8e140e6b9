//! Collision operators.

mod bgk;
mod mrt;
mod node;
mod recursive;
mod regularized;
mod smagorinsky;
mod trt;

pub use bgk::Bgk;
pub use mrt::Mrt;
pub use node::Node;
pub(crate) use node::{Arrivals, Composition, Constants, Internal, NodeState};
pub use recursive::Recursive;
pub use regularized::Regularized;
pub use smagorinsky::Smagorinsky;
pub use trt::Trt;

use crate::Result;
use crate::lattice::Lattice;
use crate::simd::Lanes;

/// What happens to the populations of a node in one step.
///
/// Write it once against [`Lanes`]: it is compiled into the sweep for every precision and SIMD
/// width. Guo's body force is wrapped round it, so it need not know of forces.
///
/// ```
/// use elibb::prelude::*;
///
/// struct MyBgk(f64);
///
/// impl<L: Lattice<D, Q>, const D: usize, const Q: usize> Collision<L, D, Q> for MyBgk {
///     fn tau(&self) -> f64 {
///         self.0
///     }
///
///     #[inline(always)]
///     fn collide<V: Lanes>(&self, node: &impl Node<V, D, Q>) -> [V; Q] {
///         let (mut f, equilibrium) = (node.populations(), node.equilibrium());
///         for i in 0..Q {
///             f[i] = (equilibrium[i] - f[i]).mul_add(node.rate(), f[i]);
///         }
///         f
///     }
/// }
///
/// Simulation::builder(D2Q9, [16, 16]).collision(MyBgk(0.8)).build()?.run(10)?;
/// # Ok::<(), elibb::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a collision for `{L}`",
    note = "pass one to the builder, as in `.collision(Trt::with_viscosity(0.1))`"
)]
pub trait Collision<L: Lattice<D, Q>, const D: usize, const Q: usize>:
    Send + Sync + 'static
{
    /// The order to which this operator raises the equilibrium.
    const EQUILIBRIUM_ORDER: usize = 2;

    /// The relaxation time τ⁺ of the shear stress, which gives the viscosity ν = (τ⁺ − ½)/3.
    fn tau(&self) -> f64;

    /// The populations after collision, as f − w like all that `node` hands out.
    ///
    /// Mark it `#[inline(always)]`, and whatever it calls too: only inlined code gets the
    /// instructions that were chosen at run time.
    fn collide<V: Lanes>(&self, node: &impl Node<V, D, Q>) -> [V; Q];

    /// The relaxation time τ⁻ of the odd moments, which the wall corrections need.
    fn odd_tau(&self) -> f64 {
        self.tau()
    }

    /// Refuses bad parameters when a simulation is built. Both relaxation times are checked anyway.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    #[doc(hidden)]
    fn family(&self, _: Internal) -> Option<Family> {
        None
    }

    /// Whether it relaxes each pair of opposite populations alone, at its two fixed rates.
    #[doc(hidden)]
    fn is_pairwise(&self, _: Internal) -> bool {
        false
    }

    /// With C the collision, Guo's scheme is f* = C(f + S/2) + S/2, whatever C's rates are.
    #[doc(hidden)]
    #[inline(always)]
    fn collide_and_force<V: Lanes>(&self, node: &impl Node<V, D, Q>, key: Internal) -> [V; Q] {
        node.state(key).plus_half_source(self.collide(node))
    }
}

/// The collisions that the stability map covers.
mod family {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Family {
        Bgk,
        Trt,
        Mrt,
        Regularized,
        Recursive,
    }
}
pub(crate) use family::Family;
