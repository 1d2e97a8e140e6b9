//! The gradient of the velocity and its measures of vortices, by differences that stop at walls.

use std::array::from_fn;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::simulation::Core;
use crate::vector::{Vector, add, scale, sub};

/// The velocity of this rank's rows, and of the rows next to them.
pub(super) struct Velocities {
    own: Vec<Row>,
    foreign: HashMap<usize, Row>,
}

/// The velocities from a row's first fluid node to its last.
struct Row {
    first: usize,
    values: Vec<Vector>,
}

impl Velocities {
    pub fn new(core: &Core) -> Self {
        let (engine, domain, mut letters) =
            (&core.engine, core.engine.domain(), BTreeMap::<_, Vec<_>>::new());
        let own = engine.map_rows(|reader, row| {
            let (first, mut values) =
                (domain.fluid(row).next().map_or(0, |xs| xs.start), Vec::new());
            reader.each_flow(row, |x, flow| {
                values.resize(x - first, [0.0; 3]);
                values.push(flow.u);
            });
            Row { first, values }
        });

        for (row, Row { first, values }) in own.iter().enumerate() {
            let node = domain.node(row, 0);
            let beside = [[0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]]
                .map(|step| engine.grid().path(node, step).end);
            let foreign = beside.into_iter().filter(|&other| domain.row_of(other).is_none());
            for rank in
                foreign.map(|other| domain.partition().owner(other)).collect::<BTreeSet<_>>()
            {
                let letter = letters.entry(rank).or_default();
                letter.extend([engine.grid().index(node), *first, values.len()].map(|n| n as f64));
                letter.extend(values.as_flattened());
            }
        }
        let (received, mut foreign) = (engine.comm().deliver(letters), HashMap::new());
        let mut triples = received.as_chunks::<3>().0.iter().copied();
        while let Some([index, first, count]) = triples.next() {
            foreign.insert(
                index as usize,
                Row {
                    first: first as usize,
                    values: triples.by_ref().take(count as usize).collect(),
                },
            );
        }
        Self { own, foreign }
    }

    fn at(&self, core: &Core, [x, y, z]: [usize; 3]) -> Vector {
        let Row { first, values } = match core.engine.domain().row_of([x, y, z]) {
            Some(row) => &self.own[row],
            None => &self.foreign[&core.engine.grid().index([0, y, z])],
        };
        values.get(x.wrapping_sub(*first)).copied().unwrap_or_default()
    }

    pub fn curl(&self, core: &Core, row: usize, x: usize) -> Vector {
        let [dx, dy, dz] = self.gradient(core, row, x);
        [dy[2] - dz[1], dz[0] - dx[2], dx[1] - dy[0]]
    }

    pub fn q_criterion(&self, core: &Core, row: usize, x: usize) -> f64 {
        let gradient = self.gradient(core, row, x);
        -0.5 * (0..9).map(|k| gradient[k / 3][k % 3] * gradient[k % 3][k / 3]).sum::<f64>()
    }

    /// The derivative along each axis.
    fn gradient(&self, core: &Core, row: usize, x: usize) -> [Vector; 3] {
        let (engine, node) = (&core.engine, core.engine.domain().node(row, x));
        let here = self.at(core, node);
        // The distance to the next known velocity, and that velocity.
        let next = |axis: usize, sign: i32| {
            let step = from_fn(|a| if a == axis { sign } else { 0 });
            let mut walls = engine.sites(row, x);
            if let Some((cut, site, _)) =
                walls.find(|(cut, ..)| engine.stencil().steps[usize::from(cut.outgoing)] == step)
            {
                return engine
                    .domain()
                    .wall_of(&cut)
                    .sets_velocity()
                    .then_some((cut.q.max(1e-9), site.wall_velocity));
            }
            let path = engine.grid().path(node, step);
            let mut u = self.at(core, path.end);
            u[axis] *= f64::from(path.arrival[axis] * sign);
            Some((1.0, u))
        };
        from_fn(|axis| {
            if axis < engine.grid().dims {
                slope(next(axis, -1), here, next(axis, 1))
            } else {
                [0.0; 3]
            }
        })
    }
}

fn slope(behind: Option<(f64, Vector)>, here: Vector, ahead: Option<(f64, Vector)>) -> Vector {
    match (behind, ahead) {
        // The parabola through a wall that close would magnify the node's own error.
        (Some((back, low)), Some((on, high))) if back.min(on) >= 0.25 => {
            let parts = [scale(sub(here, low), on / back), scale(sub(high, here), back / on)];
            scale(add(parts[0], parts[1]), 1.0 / (back + on))
        }
        (None, None) => [0.0; 3],
        _ => {
            let [(back, low), (on, high)] = [behind, ahead].map(|side| side.unwrap_or((0.0, here)));
            scale(sub(high, low), 1.0 / (back + on))
        }
    }
}
