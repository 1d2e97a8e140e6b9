//! The coarse problem for the pressure: Darcy's law between small aggregates of fluid.
//!
//! Time steps let the pressure diffuse through pores, which takes the square of the sample's length. This moves
//! it at once to where it would stop each aggregate from gaining mass.

use std::collections::BTreeMap;

use super::multigrid::{Network, merge};
use super::nodes::{Nodes, PRESSURE, WALL};
use crate::algebra::Sets;
use crate::engine::Engine;

/// An aggregate is a connected piece of a block of so many cells a side.
const BLOCK: usize = 4;
const MOBILITY_SWEEPS: usize = 40;
/// What a diagonal link conducts, beside a link through a face.
const DIAGONAL: f64 = 0.5;

/// Every rank holds the aggregates of all, which are far fewer than its own nodes.
pub(super) struct Coarse {
    /// That of each of this rank's nodes.
    aggregates: Vec<u32>,
    /// Each aggregate's nodes, and its component if that touches no pressure face.
    sizes: Vec<f64>,
    floating: Vec<Option<u32>>,
    component_sizes: Vec<f64>,
    network: Network,
}

/// The velocity that a unit force would drive at unit viscosity, as far as that has spread from the walls.
fn mobilities(neighbours: &[[u32; 6]]) -> Vec<f32> {
    let mut mobilities = vec![0.0_f32; neighbours.len()];
    for _ in 0..MOBILITY_SWEEPS {
        for (node, around) in neighbours.iter().enumerate() {
            let (mut sum, mut weight) = (1.0, 0.0_f32);
            for &beyond in around {
                let other = mobilities.get(beyond as usize);
                sum += other.copied().unwrap_or(0.0);
                weight += if beyond == WALL { 2.0 } else { f32::from(other.is_some()) };
            }
            mobilities[node] = sum / weight.max(1.0);
        }
    }
    mobilities
}

/// Each node's aggregate, and their number.
fn aggregate(engine: &Engine, neighbours: &[[u32; 6]]) -> (Vec<u32>, usize) {
    let (domain, mut sets) = (engine.domain(), Sets::new(neighbours.len()));
    let places = (0..domain.row_count())
        .flat_map(|row| domain.fluid(row).flatten().map(move |x| domain.node(row, x)));
    for (node, (place, around)) in places.zip(neighbours).enumerate() {
        for axis in (0..3).filter(|&axis| {
            place[axis] % BLOCK > 0 && (around[2 * axis] as usize) < neighbours.len()
        }) {
            sets.join(node, around[2 * axis] as usize);
        }
    }
    sets.into_labels()
}

impl Coarse {
    pub fn new(engine: &Engine, nodes: &Nodes) -> Self {
        let (domain, comm, mut crossings) = (engine.domain(), engine.comm(), Vec::new());
        let neighbours = nodes.neighbours(domain, |node, other| crossings.push((node, other)));
        let (mobilities, (mut aggregates, own)) =
            crate::parallel::join(|| mobilities(&neighbours), || aggregate(engine, &neighbours));
        let counts = comm.gather(vec![own as f64]).concat();
        let first = counts[..comm.rank()].iter().sum::<f64>() as u32;
        aggregates.iter_mut().for_each(|aggregate| *aggregate += first);

        // Pressures are in ρ, and an aggregate's neighbours lie a block away.
        let scale = 1.0 / (3.0 * crate::lattice::viscosity_of(engine.physics().tau) * BLOCK as f64);
        let between = |a: f32, b: f32| scale * f64::from(2.0 * a * b / (a + b));
        let (mut records, mut edges) = (vec![[0.0; 2]; own], Vec::new());
        for (node, around) in neighbours.iter().enumerate() {
            let faces = around.iter().filter(|&&beyond| beyond == PRESSURE).count() as f64;
            let [size, ground] = &mut records[(aggregates[node] - first) as usize];
            (*size, *ground) =
                (*size + 1.0, *ground + 2.0 * faces * scale * f64::from(mobilities[node]));
            for other in [1, 3, 5].map(|side| around[side] as usize) {
                if aggregates.get(other).is_some_and(|&theirs| theirs != aggregates[node]) {
                    edges.push((
                        [aggregates[node], aggregates[other]],
                        between(mobilities[node], mobilities[other]),
                    ));
                }
            }
        }
        // A pore that only a diagonal link joins must not be taken for a sealed one, whose mean pressure is pinned.
        let (mut pores, local) =
            (Sets::new(own), |node: usize| (aggregates[node] - first) as usize);
        edges
            .iter()
            .for_each(|&([a, b], _)| pores.join((a - first) as usize, (b - first) as usize));
        let bridge = |node: usize, beyond: u32| {
            let (other, conductance) =
                (beyond as usize, DIAGONAL * scale * f64::from(mobilities[node]));
            if beyond == PRESSURE && records[local(node)][1] == 0.0 {
                records[local(node)][1] = conductance;
            } else if other < aggregates.len()
                && pores.least(local(node)) != pores.least(local(other))
            {
                edges.push(([aggregates[node], aggregates[other]], conductance));
            }
        };
        nodes.diagonals(domain, &neighbours, bridge, |node, other| crossings.push((node, other)));
        drop(neighbours);
        let mut letters = BTreeMap::<_, Vec<_>>::new();
        for (node, other @ [x, y, z]) in crossings {
            let letter =
                [x as f64, y as f64, z as f64, aggregates[node].into(), mobilities[node].into()];
            letters.entry(domain.partition().owner(other)).or_default().extend(letter);
        }
        for &[x, y, z, theirs, mobility] in comm.deliver(letters).as_chunks().0 {
            let row = domain
                .row_of([x, y, z].map(|n| n as usize))
                .filter(|&row| !domain.cuts(row).solid().contains(x as usize));
            // The other rank counts the other half.
            edges.extend(row.map(|row| nodes.number(row, x as usize)).map(|node| {
                (
                    [aggregates[node], theirs as u32],
                    0.5 * between(mobilities[node], mobility as f32),
                )
            }));
        }
        merge(&mut edges);
        let edges = comm
            .pool(edges.into_iter().map(|([a, b], value)| [a.into(), b.into(), value]).collect());
        Self::connect(aggregates, comm.pool(records), &edges)
    }

    fn connect(aggregates: Vec<u32>, records: Vec<[f64; 2]>, edges: &[[f64; 3]]) -> Self {
        let (sizes, mut ground): (Vec<_>, Vec<_>) =
            records.into_iter().map(|[size, ground]| (size, ground)).unzip();
        let mut sets = Sets::new(sizes.len());
        edges.iter().for_each(|&[a, b, _]| sets.join(a as usize, b as usize));
        let (components, count) = sets.into_labels();
        let (mut is_grounded, mut component_sizes) = (vec![false; count], vec![0.0; count]);
        for (aggregate, &component) in components.iter().enumerate() {
            is_grounded[component as usize] |= ground[aggregate] > 0.0;
            component_sizes[component as usize] += sizes[aggregate];
        }
        let floating: Vec<_> =
            components.iter().map(|&it| (!is_grounded[it as usize]).then_some(it)).collect();
        // Its sources add up to nothing, so a floating component can be grounded anywhere.
        for (aggregate, &component) in components.iter().enumerate() {
            if !std::mem::replace(&mut is_grounded[component as usize], true) {
                ground[aggregate] = 1.0;
            }
        }
        let network =
            Network::new(ground, edges.iter().map(|&[a, b, value]| ([a as u32, b as u32], value)));
        Self { aggregates, sizes, floating, component_sizes, network }
    }

    /// The mass of each aggregate, from that of each of this rank's nodes.
    pub fn masses(&self, engine: &Engine, of_nodes: impl Iterator<Item = f64>) -> Vec<f64> {
        let first = self.aggregates.first().copied().unwrap_or(0);
        let mut own =
            vec![0.0; self.aggregates.iter().max().map_or(0, |last| last + 1 - first) as usize];
        self.aggregates
            .iter()
            .zip(of_nodes)
            .for_each(|(aggregate, mass)| own[(aggregate - first) as usize] += mass);
        engine.comm().gather(own).concat()
    }

    /// What to add to ρ in each aggregate, given what each has gained in so many `steps`. A floating component
    /// gets back the mean that it had, or a leak would keep it from settling.
    pub fn correction(&self, mut gains: Vec<f64>, steps: f64) -> Vec<f64> {
        let leaks = self.means(|aggregate| gains[aggregate]);
        let of = |means: &[f64], aggregate: usize| {
            self.floating[aggregate].map_or(0.0, |it| means[it as usize])
        };
        gains
            .iter_mut()
            .enumerate()
            .for_each(|(k, gain)| *gain = (*gain - self.sizes[k] * of(&leaks, k)) / steps);
        let (pressures, _) = self.network.solve(gains, 1e-2);
        let levels = self.means(|aggregate| self.sizes[aggregate] * pressures[aggregate]);
        pressures
            .iter()
            .enumerate()
            .map(|(k, pressure)| pressure - of(&levels, k) - of(&leaks, k))
            .collect()
    }

    /// For each floating component, the sum of `amount` over its number of nodes.
    fn means(&self, amount: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut means = vec![0.0; self.component_sizes.len()];
        for (aggregate, component) in self.floating.iter().enumerate() {
            component.iter().for_each(|&it| {
                means[it as usize] += amount(aggregate) / self.component_sizes[it as usize]
            });
        }
        means
    }

    #[inline]
    pub fn aggregate(&self, node: usize) -> usize {
        self.aggregates[node] as usize
    }
}
