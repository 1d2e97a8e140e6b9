//! The steps that take one register of nodes through a collision.

use std::marker::PhantomData;

use super::job::{DELTA_RHO, Job, POWER, VELOCITY};
use crate::collision::{Arrivals, Composition, Constants, NodeState};
use crate::engine::storage::{Force, Line, Source, Strip, View};
use crate::simd::{CACHE_LINE, Lanes, Pack, Register, keep_order, unroll, zeros};

/// A build for AMD, which SSE4a gives away, fetches the next strip into the second cache, as tuned on
/// Zen 4. Any other fetches its own lines into the first, which is up to a tenth faster on Ice Lake.
const FETCHES_NEXT_STRIP: bool = cfg!(target_feature = "sse4a");
/// In cache lines.
const FETCH_AHEAD: isize = 6;

/// A job in `D` dimensions, on registers `R`. Its force is a `FIELD`, or uniform.
pub(super) struct Pass<'a, R: Register, K, const D: usize, const Q: usize, const FIELD: bool> {
    job: Job<'a>,
    view: View<'a, R::Real>,
    uniform: [Pack<R>; 3],
    constants: Constants,
    composition: PhantomData<K>,
}

impl<'a, R: Register, K: Composition, const D: usize, const Q: usize, const FIELD: bool>
    Pass<'a, R, K, D, Q, FIELD>
{
    /// # Safety
    /// As for [`Kernel::collide`](super::Kernel::collide). The methods must only be given slots of the
    /// job's runs, a whole number of registers from their start.
    #[inline(always)]
    pub unsafe fn new(job: &Job<'a>, constants: Constants) -> Self {
        let mut uniform = zeros();
        if !FIELD && let Force::Uniform(g) = job.force {
            unroll::<D>(
                #[inline(always)]
                |axis| uniform[axis] = Pack::splat(g[axis]),
            );
        }
        // SAFETY: by the contract.
        let view = unsafe { job.strip.typed::<R::Real>() };
        Self { job: *job, view, uniform, constants, composition: PhantomData }
    }

    /// The first slot of each run, and the one after its last.
    #[inline(always)]
    pub fn runs(&self) -> impl Iterator<Item = (usize, usize)> + use<'a, R, K, D, Q, FIELD> {
        self.job.runs.iter().map(|run| (run.start as usize, run.end as usize))
    }

    /// The slot after this one, in the run that has this `end` or in the next. After the last run, it is the
    /// same again and `end` is zero, so that a loop can load those nodes and drop them.
    #[inline(always)]
    pub fn after(
        &self,
        slot: usize,
        end: &mut usize,
        runs: &mut impl Iterator<Item = (usize, usize)>,
    ) -> usize {
        let mut ahead = slot + R::WIDTH;
        if ahead >= *end {
            std::hint::cold_path();
            (ahead, *end) = runs.next().unwrap_or((slot, 0));
            if *end != 0 {
                self.fetch_gap_ends([slot + R::WIDTH, ahead]);
            }
        }
        ahead
    }

    #[inline(always)]
    fn load(i: usize, from: Source<'_, R::Real>, line: Line) -> Pack<R> {
        Pack(from.load::<R>(line, K::MODEL.stencil.steps[i][0]))
    }

    #[inline(always)]
    pub fn arrive(&self, slot: usize) -> Arrivals<Pack<R>, K, Q> {
        let (mut arrived, from, strip) = (Arrivals::new(), self.view.source(slot), self.job.strip);
        NodeState::<Pack<R>, K, Q>::each_pair(
            #[inline(always)]
            |i, o| {
                let pair = [Self::load(i, from, strip.line(i)), Self::load(o, from, strip.line(o))];
                arrived.add(i, o, pair)
            },
        );
        arrived
    }

    #[inline(always)]
    pub fn node(&self, arrived: Arrivals<Pack<R>, K, Q>, slot: usize) -> NodeState<Pack<R>, K, Q> {
        let mut g = self.uniform;
        if FIELD && let Force::Field(field) = self.job.force {
            unroll::<D>(
                #[inline(always)]
                // SAFETY: the field's lines are as long as the populations'.
                |axis| g[axis] = Pack(unsafe { field.load::<R>(axis, slot) }),
            );
        }
        NodeState::new(arrived, g, self.constants)
    }

    /// Leaves as much of the node's flow as the job asks for.
    #[inline(always)]
    pub fn leave_flow(&self, node: &NodeState<Pack<R>, K, Q>, slot: usize) {
        let Some((lines, with_velocity)) = self.job.flow.filter(|_| !self.job.idle.holds(slot))
        else {
            return;
        };
        // SAFETY: the flow's lines are as long as the populations'.
        let leave = |line: usize, value: Pack<R>| unsafe { lines.store(line, slot, value.0) };
        leave(DELTA_RHO, node.momentum.delta_rho);
        if K::FORCED {
            leave(POWER, node.momentum.power);
        }
        if with_velocity {
            unroll::<D>(
                #[inline(always)]
                |axis| leave(VELOCITY + axis, node.u[axis]),
            );
        }
    }

    /// Stores the `collided` populations pair by pair, and meanwhile loads those of any slot `ahead`. It calls
    /// `between` with the number of each pair that is done.
    ///
    /// A store covers a value that moves up the row, so the next slot must be loaded by now or here.
    #[inline(always)]
    pub fn depart(
        &self,
        collided: [Pack<R>; Q],
        slot: usize,
        ahead: Option<usize>,
        mut between: impl FnMut(usize),
    ) -> Arrivals<Pack<R>, K, Q> {
        let (Job { strip, next, .. }, view) = (self.job, self.view);
        let (to, from, later) =
            (view.target(slot), view.source(ahead.unwrap_or(slot)), next.cursor::<R::Real>(slot));
        // A cache line lasts so many turns, and each of them fetches its share of the directions.
        let turns = CACHE_LINE / size_of::<R>();
        let (share, fetched) = (Q.div_ceil(turns), if FETCHES_NEXT_STRIP { next } else { strip });
        let due = fetched.lines((slot / R::WIDTH % turns * share).min(Q - share), share);
        let fetch = |i: usize, line: Line| match (FETCHES_NEXT_STRIP, turns) {
            _ if !i.is_multiple_of(turns) => {}
            (true, _) => later.fetch::<2>(due(i / turns), 0),
            (false, 1) => to.cursor().fetch::<1>(line, FETCH_AHEAD),
            (false, _) => to.cursor().fetch::<1>(due(i / turns), FETCH_AHEAD),
        };
        let (mut arrived, mut pair) = (Arrivals::new(), 0);
        NodeState::<Pack<R>, K, Q>::each_pair(
            #[inline(always)]
            |i, o| {
                let line = strip.line(i);
                let other = if i == o { line } else { strip.line(o) };
                if ahead.is_some() {
                    arrived.add(i, o, [Self::load(i, from, line), Self::load(o, from, other)]);
                }
                to.store(line, collided[o].0);
                if i != o {
                    to.store(other, collided[i].0);
                }
                // A plane flow's tiles stay in the private cache, so there is nothing to fetch.
                if D == 3 {
                    fetch(i, line);
                    if i != o {
                        fetch(o, other);
                    }
                }
                keep_order((arrived.mass, arrived.momentum));
                between(pair);
                pair += 1;
            },
        );
        arrived
    }

    /// The next row reads into both ends of a gap between two runs, and may have fluid there.
    #[inline(always)]
    fn fetch_gap_ends(&self, [start, end]: [usize; 2]) {
        if D == 3 && FETCHES_NEXT_STRIP {
            let next: Strip<'_> = self.job.next;
            let first = start.next_multiple_of(CACHE_LINE / size_of::<R::Real>());
            let [first, last] = [next.cursor::<R::Real>(first), next.cursor::<R::Real>(end)];
            for line in (0..Q).map(|i| next.line(i)) {
                first.fetch::<2>(line, 0);
                last.fetch::<2>(line, -1);
            }
        }
    }
}
