//! The order in which strips take several steps at once.
//!
//! The y and z axes are rings. An axis that is cut into segments takes two phases: each segment
//! advances as a trapezoid that loses a strip at both ends with every step, and then the triangles at
//! the joints catch up. An uncut axis needs one phase, with a window that moves round the ring by a
//! strip each step. The tasks of a phase are independent. Inside a task, skewed tiles of a few strips
//! along y sweep along z as a wavefront, so that a strip takes all its steps while it is in cache.
//! A tile fits the shared cache. Blocking again for the private one shortens the streams, which costs
//! more than it saves on both Zen 4 and Ice Lake.

use std::ops::Range;
use std::sync::atomic::AtomicBool;

use crate::engine::machine::Caches;

/// More steps at once save little traffic, and delay the report of a divergence.
const MAX_DEPTH: usize = 32;
/// A single step has no joints to mend, so each task is cut in so many, and a fast thread helps a slow one.
const SLICES: usize = 16;

/// A range of strips whose ends move with the step.
#[derive(Clone, Copy, Debug)]
struct Window {
    start: isize,
    end: isize,
    drift: [isize; 2],
}

impl Window {
    fn at(&self, step: isize) -> Range<isize> {
        self.start + self.drift[0] * step..self.end + self.drift[1] * step
    }

    /// The range of strip + step over all steps.
    fn skewed(&self, steps: isize) -> Range<isize> {
        self.start..self.end + (self.drift[1] + 1) * (steps - 1)
    }
}

/// The strips of one task, along y and z.
#[derive(Clone, Copy, Debug)]
pub(super) struct Task([Window; 2]);

impl Task {
    /// Its first step in slices, each of which lies together in memory.
    fn slices(self) -> impl Iterator<Item = Self> {
        let axis = usize::from(self.0[1].at(0).len() > 1);
        let whole = self.0[axis].at(0);
        pieces(whole.clone(), whole.len().div_ceil(SLICES).max(1) as isize).map(move |slice| {
            let mut windows = self.0;
            (windows[axis].start, windows[axis].end) = (slice.start, slice.end);
            Self(windows)
        })
    }
}

#[derive(Default)]
pub(super) struct Phase {
    tasks: Vec<Task>,
    claimed: Vec<AtomicBool>,
}

impl Phase {
    fn new(tasks: Vec<Task>) -> Self {
        Self { claimed: tasks.iter().map(|_| AtomicBool::new(false)).collect(), tasks }
    }

    pub fn task(&self, index: usize) -> Task {
        self.tasks[index]
    }

    /// A flag for each task.
    pub fn claims(&self) -> &[AtomicBool] {
        &self.claimed
    }
}

#[derive(Default)]
pub(super) struct Schedule {
    /// The most steps that are taken at once.
    depth: usize,
    phases: Vec<Phase>,
    /// In their place, for one step.
    single: Phase,
    tile: isize,
    size: [usize; 2],
}

impl Schedule {
    /// `cost` is the work of each strip, y fastest, and `strip_bytes` the memory that a strip touches.
    pub fn new(
        size: [usize; 2],
        cost: &[usize],
        strip_bytes: usize,
        threads: usize,
        caches: Caches,
    ) -> Self {
        // Half of a cache, since the rest goes to conflicts and to whatever else runs.
        let [private, shared] = caches.sizes().map(|bytes| bytes / 2 / strip_bytes);
        let (depth, tile) = if size[1] <= 4 {
            // A plane flow keeps tile + depth strips live in each layer.
            (shared / size[1] / 2, (private / size[1]).max(2))
        } else {
            // Here it is tile × depth, and a square loads the fewest strips for each update.
            let side = shared.isqrt().clamp(1, MAX_DEPTH);
            (side, side)
        };
        // With many threads, spare tasks let the fast ones make up for the slow.
        let tasks = if threads > 4 { 2 * threads } else { threads };
        let (segments, depth) = split(size, tasks, depth.clamp(1, MAX_DEPTH));

        let [along_y, along_z] = [0, 1].map(|axis| {
            let mut costs = vec![0; size[axis]];
            for (strip, cost) in cost.iter().enumerate() {
                costs[[strip % size[0], strip / size[0]][axis]] += cost;
            }
            windows(&joints(&costs, segments[axis], least_width(depth)))
        });
        let phases = along_z.iter().flat_map(|zs| {
            along_y.iter().map(move |ys| {
                Phase::new(zs.iter().flat_map(|&z| ys.iter().map(move |&y| Task([y, z]))).collect())
            })
        });
        let phases: Vec<_> = phases.collect();
        let single = Phase::new(phases[0].tasks.iter().flat_map(|task| task.slices()).collect());
        Self { depth, phases, single, tile: tile as isize, size }
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    pub fn limit_depth(&mut self, depth: usize) {
        self.depth = self.depth.min(depth);
    }

    pub fn phases(&self, steps: usize) -> &[Phase] {
        if steps == 1 { std::slice::from_ref(&self.single) } else { &self.phases }
    }

    pub fn index(&self, [y, z]: [usize; 2]) -> usize {
        y + self.size[0] * z
    }

    /// Calls `update` with y, z and the step for each strip of a task, in a valid order.
    #[inline(always)]
    pub fn walk(
        &self,
        Task([ys, zs]): Task,
        steps: usize,
        mut update: impl FnMut(usize, usize, usize),
    ) {
        let steps = steps as isize;
        // A single step gains nothing from tiles, and long streams prefetch best.
        let tile = if steps == 1 { self.size[0] as isize } else { self.tile };
        let on_ring = |at: isize, n: usize| {
            if (at as usize) < n { at as usize } else { at.rem_euclid(n as isize) as usize }
        };
        // In strip + step, all that a strip waits for lies behind it.
        for tile in pieces(ys.skewed(steps), tile) {
            for wave in zs.skewed(steps) {
                for step in (0..steps).filter(|&step| zs.at(step).contains(&(wave - step))) {
                    let (z, strips) = (on_ring(wave - step, self.size[1]), ys.at(step));
                    for y in strips.start.max(tile.start - step)..strips.end.min(tile.end - step) {
                        update(on_ring(y, self.size[0]), z, step as usize);
                    }
                }
            }
        }
    }
}

/// Equal pieces of `range`, none longer than `longest`.
fn pieces(range: Range<isize>, longest: isize) -> impl Iterator<Item = Range<isize>> {
    let length = range.len().div_ceil(range.len().div_ceil(longest as usize).max(1)).max(1);
    range.clone().step_by(length).map(move |first| first..range.end.min(first + length as isize))
}

/// A narrower segment would let the triangles at its two ends meet.
fn least_width(depth: usize) -> usize {
    (2 * (depth - 1)).max(1)
}

/// How many segments each axis gets for about `tasks` tasks, and the depth that they leave room for.
fn split(size: [usize; 2], tasks: usize, depth: usize) -> ([usize; 2], usize) {
    let narrowest = |segments: [usize; 2]| {
        let cut_axes = (0..2).filter(|&axis| segments[axis] > 1);
        cut_axes.map(|axis| size[axis] / segments[axis]).min().unwrap_or(usize::MAX)
    };
    let pairs = (1..=tasks).filter(|&y| tasks.is_multiple_of(y)).map(|y| [y, tasks / y]);
    // Cuts along z come first: they keep a thread's memory in one piece and take only two phases.
    let roomy = |&segments: &[usize; 2]| (narrowest(segments).min(3 * depth), segments[1]);
    let segments = pairs.max_by_key(roomy).unwrap_or([1, 1]);
    let segments = [0, 1].map(|axis| segments[axis].min(size[axis]));
    // A third to spare lets the joints follow the cost.
    (segments, depth.min(narrowest(segments) / 3 + 1))
}

/// The ends of `segments` segments of about equal cost, none narrower than `least`.
fn joints(costs: &[usize], segments: usize, least: usize) -> Vec<usize> {
    let total: usize = costs.iter().sum();
    let (mut joints, mut at, mut passed) = (vec![0], 0, 0);
    for k in 1..segments {
        let (earliest, latest) = (at + least, costs.len() - (segments - k) * least);
        while at < earliest || at < latest && (2 * passed + costs[at]) * segments < 2 * k * total {
            passed += costs[at];
            at += 1;
        }
        joints.push(at);
    }
    joints.push(costs.len());
    joints
}

/// The windows of each phase along one axis.
fn windows(joints: &[usize]) -> Vec<Vec<Window>> {
    let segments = || joints.windows(2).map(|pair| (pair[0] as isize, pair[1] as isize));
    if joints.len() == 2 {
        return vec![segments().map(|(start, end)| Window { start, end, drift: [1, 1] }).collect()];
    }
    vec![
        segments().map(|(start, end)| Window { start, end, drift: [1, -1] }).collect(),
        segments().map(|(start, _)| Window { start, end: start, drift: [-1, 1] }).collect(),
    ]
}

#[cfg(test)]
mod tests;
