//! Collisions of your own. Each is written once, and runs on the same SIMD path as the built-in ones.

use elibb::cases::{Method, Throughput};
use elibb::prelude::*;

struct MyBgk {
    tau: f64,
}

// Generic over the lattice, so that it serves all of them.
impl<L: Lattice<D, Q>, const D: usize, const Q: usize> Collision<L, D, Q> for MyBgk {
    fn tau(&self) -> f64 {
        self.tau
    }

    // A `V` holds one number for each of several nodes. Always inline: only inlined code gets the
    // instructions that are chosen at run time. A body force needs no code here.
    #[inline(always)]
    fn collide<V: Lanes>(&self, node: &impl Node<V, D, Q>) -> [V; Q] {
        let (mut f, equilibrium) = (node.populations(), node.equilibrium());
        for i in 0..Q {
            // `node.rate()` is 1/τ, and `mul_add` makes one instruction of two.
            f[i] = (equilibrium[i] - f[i]).mul_add(node.rate(), f[i]);
        }
        f
    }
}

/// A fluid that gets thinner where it is sheared. An operator can wrap another.
struct ShearThinning;

impl Collision<D2Q9, 2, 9> for ShearThinning {
    fn tau(&self) -> f64 {
        1.5
    }

    #[inline(always)]
    fn collide<V: Lanes>(&self, node: &impl Node<V, 2, 9>) -> [V; 9] {
        let shear = node.non_equilibrium_flux()[0][1].abs();
        let tau = V::splat(1.0) / (shear * 1e4 + 1.0) + 0.5;
        Collision::<D2Q9, 2, 9>::collide(&MyBgk { tau: 1.5 }, &node.with_tau(tau))
    }
}

fn main() -> elibb::Result<()> {
    let (mine, built_in) = (MyBgk { tau: 0.7 }, Bgk::with_tau(0.7));
    for (name, model) in [("MyBgk", Model::new(D3Q19, mine)), ("Bgk", Model::new(D3Q19, built_in))]
    {
        // This checks the viscosity on a shear wave before it starts the clock.
        let report = Throughput::periodic(64).run(&Method::new(model, Halfway), 1.0)?;
        println!("{name:6} {:4.0} million node updates per second", report.mlups);
    }

    let mut channel = Simulation::builder(D2Q9, [1, 32])
        .collision(ShearThinning)
        .walls(Axis::Y, Halfway)
        .acceleration([1e-5, 0.0])
        .build()?;
    channel.run_until_steady(1e-6)?;
    let bluntness = channel.velocity()[[0, 16]][0] / channel.superficial_velocity()?[0];
    println!(
        "Peak over mean speed in a channel: {bluntness:.2} when shear-thinning, 1.50 otherwise"
    );
    Ok(())
}
