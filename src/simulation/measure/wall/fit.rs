//! The pressure and the shear at places on a wall, as weighted sums over the nodes near them.
//!
//! Each node's own populations give the shear across the nearest wall's normal, for any viscosity law. That is
//! fitted as a cubic in the node's true distance from the wall, which follows the wall's curvature and a thin
//! boundary layer. The nodes next to the wall carry its rule's error, so they count least.

use super::samples::Place;
use crate::algebra::solve;
use crate::engine::{Engine, Reader};
use crate::geometry::Grid;
use crate::lattice::CS2;
use crate::parallel;
use crate::simulation::Core;
use crate::sort::sort_by_number;
use crate::vector::{Vector, add, apply, dot, scale, shifted, sub, tangents, unit};

/// How far a fit reaches along the wall, and above it.
const REACH: [f64; 2] = [2.3, 4.6];

/// A node's place in the list, and its weights.
#[derive(Clone, Copy)]
struct Term {
    node: u32,
    shear: f32,
    pressure: f32,
}

#[derive(Clone)]
pub(super) struct Fits {
    /// All ranks' nodes that any fit reads, in order: the index, and the way from the wall.
    nodes: Vec<(usize, Vector)>,
    /// For each place. They are empty if too little fluid is near.
    terms: Vec<Box<[Term]>>,
}

/// The nodes in the half of an ellipsoid over a place: the index, the offset in the wall's own frame, and a weight
/// that falls to zero.
fn near(grid: &Grid, place: &Place) -> impl Iterator<Item = (usize, Vector, f64)> {
    let (Place { point, normal, .. }, [along, above]) = (*place, REACH);
    let ([first, second], middle) = (tangents(normal), add(point, scale(normal, 0.4 * above)));
    (0..7_usize.pow(grid.dims as u32)).filter_map(move |code| {
        let step = [code % 7, code / 7 % 7, code / 49];
        let position = [0, 1, 2]
            .map(|a| if a < grid.dims { middle[a].floor() + step[a] as f64 - 2.5 } else { 0.0 });
        let offset @ [s, t, height] =
            [first, second, normal].map(|it| dot(it, sub(position, point)));
        let weight = 1.0 - (s * s + t * t) / (along * along) - (height / above).powi(2);
        let wrapped = (weight > 0.0 && height > 0.0).then(|| grid.wrapped(position))?;
        let index = || grid.index(wrapped.map(|x| x as usize));
        grid.bounds().is_near(wrapped, 0.0).then(|| (index(), offset, weight * weight))
    })
}

fn across(vector: Vector, normal: Vector) -> Vector {
    sub(vector, scale(normal, dot(vector, normal)))
}

/// The weight of each datum in the constant term of a least-squares fit. Where the data do not fix all terms, as
/// in a narrow gap, the `ridges` keep the highest small.
fn constant_term<const N: usize>(
    data: &[(f64, [f64; N])],
    ridges: [f64; N],
) -> impl Iterator<Item = f64> {
    let mut matrix = [[0.0; N]; N];
    for (weight, terms) in data {
        (0..N).for_each(|i| (0..=i).for_each(|j| matrix[i][j] += weight * terms[i] * terms[j]));
    }
    (1..N).for_each(|k| matrix[k][k] += ridges[k] * matrix[0][0]);
    let row = solve(matrix, std::array::from_fn(|k| f64::from(k == 0)));
    data.iter().map(move |(weight, terms)| weight * (0..N).map(|k| row[k] * terms[k]).sum::<f64>())
}

impl Fits {
    /// `gap` is the distance from a point to the wall, up to some reach.
    pub fn new(
        engine: &Engine,
        places: &[Place],
        gap: &(dyn Fn(Vector, f64) -> f64 + Sync),
    ) -> Self {
        let (grid, domain) = (engine.grid(), engine.domain());
        let is_own_fluid = |&index: &usize| {
            let node = grid.node(index);
            domain.row_of(node).is_some_and(|row| !domain.cuts(row).solid().contains(node[0]))
        };
        let tidy = |mut indices: Vec<usize>| {
            indices.sort_unstable();
            indices.dedup();
            indices
        };
        let own = tidy(parallel::gather(places.len(), 256, |own, indices| {
            for places in places[own].chunks(256) {
                let batch = tidy(
                    places.iter().flat_map(|place| near(grid, place).map(|it| it.0)).collect(),
                );
                indices.extend(batch.into_iter().filter(is_own_fluid));
            }
        }));
        let own = parallel::map(own.len(), 1, |k| {
            let index = own[k];
            let (position, gap) = (grid.position(grid.node(index)), |at| gap(at, 2.0 * REACH[1]));
            let distance = gap(position);
            let [x, y, z] =
                unit([0, 1, 2].map(|axis| gap(shifted(position, axis, 0.01)) - distance));
            [index as f64, distance, x, y, z]
        });
        let mut known = engine.comm().pool(own);
        sort_by_number(&mut known, |it| it[0]);
        let nodes: Vec<_> =
            known.iter().map(|&[index, _, normal @ ..]| (index as usize, normal)).collect();

        let fit = |place: &Place| {
            let (mut used, mut shears, mut pressures) = (Vec::new(), Vec::new(), Vec::new());
            for (index, [s, t, height], weight) in near(grid, place) {
                let Ok(node) = nodes.binary_search_by_key(&index, |it| it.0) else { continue };
                let d = known[node][1];
                // The others tell of another part of the wall.
                if dot(nodes[node].1, place.normal) > 0.5 && height - d < 0.5 + 0.5 * s.hypot(t) {
                    used.push(node as u32);
                    shears.push((weight * d * d, [1.0, s, t, d, d * d, d * d * d]));
                    pressures.push((weight, [1.0, s, t, height]));
                }
            }
            let shears = constant_term(&shears, [0.0, 1e-3, 1e-3, 1e-7, 1e-5, 1e-3]);
            let weights = shears.zip(constant_term(&pressures, [1e-4; 4]));
            let term = |(&node, (shear, pressure)): (&u32, (f64, f64))| Term {
                node,
                shear: shear as f32,
                pressure: pressure as f32,
            };
            used.iter().zip(weights).map(term).filter(|_| used.len() >= 3).collect()
        };
        Self { terms: parallel::map(places.len(), 1, |k| fit(&places[k])), nodes }
    }

    /// For those of some neighbouring `nodes` that are ours and fluid: the index, the pressure and the shear.
    fn read_run(core: &Core, reader: &mut Reader<'_>, nodes: &[(usize, Vector)]) -> Vec<[f64; 5]> {
        let (domain, first) = (core.engine.domain(), core.engine.grid().node(nodes[0].0));
        let (mut records, Some(row)) = (Vec::new(), domain.row_of(first)) else {
            return Vec::new();
        };
        let runs =
            domain.fluid(row).map(|xs| xs.start.max(first[0])..xs.end.min(first[0] + nodes.len()));
        for xs in runs.filter(|xs| !xs.is_empty()) {
            core.each_stress_in(row, xs, reader, |x, flow, stress| {
                let (index, normal) = nodes[x - first[0]];
                let [x, y, z] = across(apply(&stress, normal), normal);
                records.push([index as f64, CS2 * flow.delta_rho, x, y, z]);
            });
        }
        records
    }

    /// The pressure and the shear at each of the `places`. Both are NaN where there is no fit, or a body has
    /// covered one of its nodes.
    pub fn read(&self, core: &Core, places: &[Place]) -> Vec<(f64, Vector)> {
        let (engine, unknown) = (&core.engine, (f64::NAN, [f64::NAN; 3]));
        let runs: Vec<_> = self
            .nodes
            .chunk_by(|a, b| a.0 + 1 == b.0 && b.0 % engine.grid().size[0] != 0)
            .collect();
        let own = parallel::gather(runs.len(), 1, |some, own| {
            let mut reader = engine.reader();
            runs[some]
                .iter()
                .for_each(|nodes| own.extend(Self::read_run(core, &mut reader, nodes)));
        });
        let mut values = vec![unknown; self.nodes.len()];
        for [index, pressure, shear @ ..] in engine.comm().pool(own) {
            values[self.nodes.partition_point(|it| it.0 < index as usize)] = (pressure, shear);
        }
        let sum = |place: usize| {
            let (mut pressure, mut total, mut shear) = (0.0, 0.0, [0.0; 3]);
            for term in &self.terms[place] {
                let (own, weight) = (values[term.node as usize], f64::from(term.pressure));
                (pressure, total) = (pressure + weight * own.0, total + weight);
                shear = add(shear, scale(own.1, term.shear.into()));
            }
            if total > 0.0 {
                (pressure / total, across(shear, places[place].normal))
            } else {
                unknown
            }
        };
        parallel::map(places.len(), 1024, sum)
    }
}
