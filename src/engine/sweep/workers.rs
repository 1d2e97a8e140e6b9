use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::require;
use crate::parallel;
use crate::{Error, Result};

/// The threads of a simulation: a pool of its own, or else rayon's current one.
#[derive(Clone)]
pub(crate) struct Workers {
    pool: Option<Arc<ThreadPool>>,
    count: usize,
}

impl Workers {
    pub fn new(threads: Option<usize>) -> Result<Self> {
        let Some(count) = threads else {
            return Ok(Self { pool: None, count: rayon::current_num_threads() });
        };
        require(
            (1..=4096).contains(&count),
            "the number of threads",
            count as f64,
            "from 1 to 4096",
        )?;
        let pool = ThreadPoolBuilder::new().num_threads(count).build().map_err(|refusal| {
            Error::setup(format!("{count} threads could not start ({refusal})"), "ask for fewer")
        })?;
        Ok(Self { pool: Some(Arc::new(pool)), count })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Runs `work` on one of the threads, from where handing out more work is cheap.
    pub fn enter<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        let (mut work, mut result) = (Some(work), None);
        self.enter_erased(&mut || result = work.take().map(|work| work()));
        result.expect("it has run")
    }

    #[inline(never)]
    fn enter_erased(&self, work: &mut (dyn FnMut() + Send)) {
        match &self.pool {
            // A thread of another pool would take on more of that pool's work while it waits here, and so
            // start every case of a sweep at once. A plain thread just waits.
            Some(pool)
                if rayon::current_thread_index().is_some()
                    && pool.current_thread_index().is_none() =>
            {
                let outcome = std::thread::scope(|scope| scope.spawn(|| pool.install(work)).join());
                outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            }
            Some(pool) => pool.install(work),
            None => parallel::join(work, || ()).0,
        }
    }
}

/// Does each task once, with one of the `states` at hand.
///
/// A thread starts with the tasks that it had last time, whose memory it touched first, and then
/// helps with the others.
pub(super) fn share_out<S: Send>(
    claimed: &[AtomicBool],
    states: &mut [S],
    work: impl Fn(usize, &mut S) + Sync,
) {
    let (tasks, threads) = (claimed.len(), states.len());
    if tasks == 1 || threads == 1 {
        return (0..tasks).for_each(|task| work(task, &mut states[0]));
    }
    claimed.iter().for_each(|flag| flag.store(false, Ordering::Relaxed));
    let left = AtomicUsize::new(tasks);
    parallel::each(states, |_, state| {
        let home = rayon::current_thread_index().unwrap_or(0) * tasks / threads;
        for task in (home..home + tasks).map(|task| task % tasks) {
            if !claimed[task].swap(true, Ordering::Relaxed) {
                work(task, state);
                left.fetch_sub(1, Ordering::Relaxed);
            }
        }
        linger(&left);
    });
}

/// Keeps a thread awake until no task is `left`. Rayon would let it sleep, and on a small grid it
/// would wake too late for the next phase.
fn linger(left: &AtomicUsize) {
    const LONGEST: Duration = Duration::from_millis(5);
    let clock = Instant::now();
    while left.load(Ordering::Relaxed) > 0 && clock.elapsed() < LONGEST {
        std::thread::yield_now();
    }
}
