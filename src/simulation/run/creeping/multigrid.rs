//! A network of conductances, and the pressures that drive given sources through it.
//!
//! Conjugate gradients solve it, preconditioned by aggregation multigrid (Braess, Computing 55, 379, 1995), so
//! the number of iterations hardly grows with its length.

/// Plain aggregation makes a coarse level too stiff, by about this factor.
const OVERCORRECTION: f64 = 1.6;
const MOST_ITERATIONS: usize = 100;
const ALONE: u32 = u32::MAX;

/// A graph Laplacian, row by row. Each component must conduct to the ground somewhere.
struct Level {
    starts: Vec<usize>,
    edges: Vec<(u32, f64)>,
    diagonal: Vec<f64>,
    /// Each node's aggregate in the next level, unless it has no edge.
    parents: Vec<u32>,
}

pub(super) struct Network(Vec<Level>);

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Adds up the conductances between equal ends.
pub(super) fn merge(edges: &mut Vec<([u32; 2], f64)>) {
    edges.sort_by_key(|edge| edge.0);
    edges.dedup_by(|next, kept| {
        next.0 == kept.0 && {
            kept.1 += next.1;
            true
        }
    });
}

impl Level {
    fn new(mut diagonal: Vec<f64>, edges: impl Iterator<Item = ([u32; 2], f64)>) -> Self {
        let both_ways = edges
            .filter(|([a, b], _)| a != b)
            .flat_map(|([a, b], value)| [([a, b], value), ([b, a], value)]);
        let (mut edges, mut starts) = (both_ways.collect(), vec![0; diagonal.len() + 1]);
        merge(&mut edges);
        for &([from, _], conductance) in &edges {
            starts[from as usize + 1] += 1;
            diagonal[from as usize] += conductance;
        }
        (0..diagonal.len()).for_each(|node| starts[node + 1] += starts[node]);
        let edges = edges.iter().map(|&([_, to], conductance)| (to, conductance)).collect();
        Self { starts, edges, parents: vec![ALONE; diagonal.len()], diagonal }
    }

    fn row(&self, node: usize) -> &[(u32, f64)] {
        &self.edges[self.starts[node]..self.starts[node + 1]]
    }

    /// What the neighbours' pressures drive into a node.
    fn inflow(&self, node: usize, pressures: &[f64]) -> f64 {
        self.row(node)
            .iter()
            .map(|&(other, conductance)| conductance * pressures[other as usize])
            .sum()
    }

    fn outflow(&self, node: usize, pressures: &[f64]) -> f64 {
        self.diagonal[node] * pressures[node] - self.inflow(node, pressures)
    }

    /// Joins each free node with its free strong neighbours, and each that is left with its strongest one.
    fn coarsened(&mut self) -> Self {
        let (mut parents, mut count) = (std::mem::take(&mut self.parents), 0);
        let strongest = |node| self.row(node).iter().copied().max_by(|a, b| a.1.total_cmp(&b.1));
        for node in 0..parents.len() {
            let Some((partner, most)) = strongest(node).filter(|_| parents[node] == ALONE) else {
                continue;
            };
            parents[node] = parents[partner as usize];
            if parents[node] == ALONE {
                let strong = self
                    .row(node)
                    .iter()
                    .filter(|edge| edge.1 >= 0.25 * most)
                    .map(|edge| edge.0 as usize);
                strong
                    .chain([node])
                    .for_each(|member| parents[member] = parents[member].min(count));
                count += 1;
            }
        }
        let mut ground = vec![0.0; count as usize];
        let members = || (0..parents.len()).filter(|&node| parents[node] != ALONE);
        for node in members() {
            let edges: f64 = self.row(node).iter().map(|edge| edge.1).sum();
            ground[parents[node] as usize] += (self.diagonal[node] - edges).max(0.0);
        }
        let forwards = members().flat_map(|a| {
            self.row(a)
                .iter()
                .filter(move |edge| a < edge.0 as usize)
                .map(move |&(b, value)| (a, b, value))
        });
        let coarse = Self::new(
            ground,
            forwards.map(|(a, b, value)| ([parents[a], parents[b as usize]], value)),
        );
        self.parents = parents;
        coarse
    }
}

impl Network {
    /// From each node's conductance to the ground, and those between nodes.
    pub fn new(ground: Vec<f64>, edges: impl Iterator<Item = ([u32; 2], f64)>) -> Self {
        let mut levels = vec![Level::new(ground, edges)];
        while let Some(last) = levels.last_mut().filter(|last| !last.edges.is_empty()) {
            let coarse = last.coarsened();
            levels.push(coarse);
        }
        Self(levels)
    }

    /// A symmetric V-cycle with Gauss-Seidel sweeps.
    fn cycle(&self, depth: usize, sources: &[f64]) -> Vec<f64> {
        let (level, mut pressures) = (&self.0[depth], vec![0.0; sources.len()]);
        let relax = |node: usize, pressures: &mut [f64]| {
            pressures[node] = (sources[node] + level.inflow(node, pressures))
                / level.diagonal[node].max(f64::MIN_POSITIVE);
        };
        (0..sources.len()).for_each(|node| relax(node, &mut pressures));
        let Some(next) = self.0.get(depth + 1) else { return pressures };
        let members = || level.parents.iter().enumerate().filter(|(_, parent)| **parent != ALONE);
        let mut left = vec![0.0; next.diagonal.len()];
        members().for_each(|(node, &parent)| {
            left[parent as usize] += sources[node] - level.outflow(node, &pressures)
        });
        let correction = self.cycle(depth + 1, &left);
        members().for_each(|(node, &parent)| {
            pressures[node] += OVERCORRECTION * correction[parent as usize]
        });
        (0..sources.len()).rev().for_each(|node| relax(node, &mut pressures));
        pressures
    }

    /// The pressures, to a `tolerance` in the norm of the dissipation, and the iterations that they took.
    pub fn solve(&self, mut residual: Vec<f64>, tolerance: f64) -> (Vec<f64>, usize) {
        let (mut pressures, mut direction) = (vec![0.0; residual.len()], self.cycle(0, &residual));
        let mut size = dot(&residual, &direction);
        let goal = tolerance * tolerance * size;
        for iteration in 0..MOST_ITERATIONS {
            let outflows: Vec<_> =
                (0..residual.len()).map(|node| self.0[0].outflow(node, &direction)).collect();
            let length = size / dot(&direction, &outflows);
            if size <= goal || !length.is_finite() {
                return (pressures, iteration);
            }
            for node in 0..residual.len() {
                pressures[node] += length * direction[node];
                residual[node] -= length * outflows[node];
            }
            let guess = self.cycle(0, &residual);
            let last = std::mem::replace(&mut size, dot(&residual, &guess));
            direction.iter_mut().zip(guess).for_each(|(old, new)| *old = new + size / last * *old);
        }
        (pressures, MOST_ITERATIONS)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A bar of unit conductances, grounded at one end and fed at the other, has a linear pressure.
    #[test]
    fn a_bar_ten_times_as_long_takes_about_as_many_iterations() {
        let iterations = [30, 300].map(|length: u32| {
            let (nodes, layer) = (0..36 * length, |node: u32| node / 36);
            let neighbours = nodes.clone().flat_map(|a| {
                [(a % 6 < 5, 1), (a % 36 < 30, 6), (layer(a) + 1 < length, 36)]
                    .map(|(is, by)| is.then_some(([a, a + by], 1.0)))
            });
            let network = Network::new(
                nodes.clone().map(|node| f64::from(node < 36)).collect(),
                neighbours.flatten(),
            );
            let (pressures, iterations) = network.solve(
                nodes.clone().map(|node| f64::from(layer(node) + 1 == length)).collect(),
                1e-8,
            );
            assert!(
                nodes
                    .zip(pressures)
                    .all(|(node, pressure)| (pressure - f64::from(layer(node) + 1)).abs() < 1e-4)
            );
            iterations
        });
        assert!(iterations[1] < 3 * iterations[0] && iterations[1] < 45, "{iterations:?}");
    }
}
