//! The curl of the velocity, by differences that stop at walls.

use std::array::from_fn;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::geometry::vector::{Vector, add, scale, sub};
use crate::simulation::Core;

/// The velocity of this rank's rows, and of the rows next to them.
pub(super) struct Velocities {
    own: Vec<f64>,
    foreign: HashMap<usize, Vec<f64>>,
}

impl Velocities {
    pub fn new(core: &Core, own: Vec<f64>) -> Self {
        let engine = &core.engine;
        let (domain, length, mut letters) =
            (engine.domain(), 3 * engine.grid().size[0], BTreeMap::<_, Vec<_>>::new());
        for (row, values) in own.chunks_exact(length).enumerate() {
            let node = domain.node(row, 0);
            let beside = [[0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]]
                .map(|step| engine.grid().path(node, step).end);
            let foreign = beside.into_iter().filter(|&other| domain.row_of(other).is_none());
            for rank in
                foreign.map(|other| domain.partition().owner(other)).collect::<BTreeSet<_>>()
            {
                let letter = letters.entry(rank).or_default();
                letter.push(engine.grid().index(node) as f64);
                letter.extend(values);
            }
        }
        let faces = engine.comm().deliver(letters);
        Self {
            own,
            foreign: faces
                .chunks_exact(1 + length)
                .map(|row| (row[0] as usize, row[1..].to_vec()))
                .collect(),
        }
    }

    fn at(&self, core: &Core, [x, y, z]: [usize; 3]) -> Vector {
        let grid = core.engine.grid();
        let values = match core.engine.domain().row_of([x, y, z]) {
            Some(row) => &self.own[3 * row * grid.size[0]..],
            None => &self.foreign[&grid.index([0, y, z])],
        };
        from_fn(|axis| values[3 * x + axis])
    }

    pub fn curl(&self, core: &Core, row: usize, x: usize) -> Vector {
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
        let [dx, dy, dz] = from_fn(|axis| {
            if axis < engine.grid().dims {
                slope(next(axis, -1), here, next(axis, 1))
            } else {
                [0.0; 3]
            }
        });
        [dy[2] - dz[1], dz[0] - dx[2], dx[1] - dy[0]]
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
