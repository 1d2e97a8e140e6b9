//! The transport over MPI.

use std::fmt;
use std::mem::ManuallyDrop;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use mpi::Threading;
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, CommunicatorCollectives, Destination, Source};

use super::{Communicator, Message, Transport};
use crate::{Error, Result};

/// MPI counts in 32 bits, so longer messages go in pieces.
const PIECE: usize = 1 << 20;
/// What a rank announces in place of a length when its program ends.
const LEAVING: i64 = -1;
/// How long a rank waits for another to end the program.
const PATIENCE: Duration = Duration::from_secs(5);

/// The processes that `mpirun` started. Hand it to [`Builder::cluster`](crate::Builder::cluster).
///
/// Every rank runs the same program, and must make the same calls on a simulation in the same
/// order. Each gets the same results and errors. Write a [`Csv`](crate::io::Csv), a picture or an
/// animation on one rank only.
///
/// ```no_run
/// use elibb::prelude::*;
///
/// let cluster = Cluster::join()?;
/// let builder = Simulation::builder(D3Q19, [256; 3]).collision(Trt::with_tau(0.8));
/// let mut flow = builder.acceleration([1e-6, 0.0, 0.0]).cluster(&cluster).build()?;
/// flow.run(1000)?;
/// let mean = flow.superficial_velocity()?;
/// if cluster.rank() == 0 {
///     println!("{mean:?}");
/// }
/// # Ok::<(), elibb::Error>(())
/// ```
#[derive(Clone)]
#[doc(alias("MPI", "communicator"))]
pub struct Cluster(Arc<World>);

impl Cluster {
    /// Starts MPI. It ends when the last clone of the cluster and its last simulation are dropped.
    ///
    /// # Errors
    /// If MPI was started before in this process, or cannot be called from more than one thread.
    pub fn join() -> Result<Self> {
        let again =
            || Error::setup("MPI has been started before", "join once, and clone the cluster");
        let (universe, threading) =
            mpi::initialize_with_threading(Threading::Serialized).ok_or_else(again)?;
        if threading < Threading::Serialized {
            let fix = "use a build of MPI with thread support";
            return Err(Error::setup("this MPI lacks MPI_THREAD_SERIALIZED", fix));
        }
        let (rank, ranks) = (universe.world().rank() as usize, universe.world().size() as usize);
        let ranks_here = universe.world().split_shared(0).size() as usize;
        Ok(Self(Arc::new(World {
            universe: ManuallyDrop::new(universe),
            turn: Mutex::new(()),
            rank,
            ranks,
            ranks_here,
        })))
    }

    /// This process's number, from zero.
    pub fn rank(&self) -> usize {
        self.0.rank
    }

    /// The number of processes.
    pub fn ranks(&self) -> usize {
        self.0.ranks
    }

    pub(crate) fn comm(&self) -> Communicator {
        Communicator((self.ranks() > 1).then(|| self.0.clone() as _))
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cluster").field("rank", &self.rank()).field("ranks", &self.ranks()).finish()
    }
}

struct World {
    universe: ManuallyDrop<Universe>,
    /// Held during each call, since only one thread at a time may be in MPI.
    turn: Mutex<()>,
    rank: usize,
    ranks: usize,
    ranks_here: usize,
}

// SAFETY: MPI was started for calls from any thread, one at a time, which `turn` ensures.
unsafe impl Send for World {}
// SAFETY: as above.
unsafe impl Sync for World {}

impl World {
    fn enter(&self) -> (SimpleCommunicator, MutexGuard<'_, ()>) {
        let turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        (self.universe.world(), turn)
    }

    fn announce(&self, world: &SimpleCommunicator, own: i64) -> Vec<i64> {
        let mut all = vec![0; self.ranks];
        world.all_gather_into(&own, &mut all[..]);
        all
    }
}

impl Transport for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn ranks(&self) -> usize {
        self.ranks
    }

    fn ranks_here(&self) -> usize {
        self.ranks_here
    }

    fn abort(&self, reason: &str) -> ! {
        if self.rank > 0 {
            // Rank 0 says why, and then the launcher ends this one.
            std::thread::sleep(PATIENCE);
        }
        eprintln!("error: {reason}");
        self.enter().0.abort(1)
    }

    fn all_gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        let (world, _turn) = self.enter();
        let lengths = self.announce(&world, bytes.len() as i64);
        if let Some(rank) = lengths.iter().position(|&length| length == LEAVING) {
            // That rank prints its own error as it exits, and then the launcher ends this one.
            std::thread::sleep(PATIENCE);
            eprintln!("error: rank {rank} ended while rank {} still needed it", self.rank);
            world.abort(1);
        }
        let mut gathered = vec![Vec::new(); self.ranks];
        let piece = PIECE.min(i32::MAX as usize / self.ranks);
        for from in (0..lengths.iter().copied().max().unwrap_or(0)).step_by(piece) {
            let counts: Vec<_> = lengths
                .iter()
                .map(|length| (length - from).clamp(0, piece as i64) as i32)
                .collect();
            let starts: Vec<_> = counts
                .iter()
                .scan(0, |at, count| Some(std::mem::replace(at, *at + count)))
                .collect();
            let mut all = vec![0_u8; counts.iter().sum::<i32>() as usize];
            let own = &bytes[bytes.len().min(from as usize)..][..counts[self.rank] as usize];
            world.all_gather_varcount_into(
                own,
                &mut PartitionMut::new(&mut all[..], &counts[..], &starts[..]),
            );
            for (rank, gathered) in gathered.iter_mut().enumerate() {
                gathered.extend(&all[starts[rank] as usize..][..counts[rank] as usize]);
            }
        }
        gathered
    }

    fn exchange(&self, messages: &mut [Message], meanwhile: &mut dyn FnMut()) {
        let (world, _turn) = self.enter();
        mpi::request::multiple_scope(2 * messages.len(), |scope, requests| {
            for Message { peer, outgoing, incoming } in messages {
                let peer = world.process_at_rank(*peer as i32);
                incoming.chunks_mut(PIECE).for_each(|piece| {
                    requests.add(peer.immediate_receive_into(scope, piece));
                });
                outgoing.chunks(PIECE).for_each(|piece| {
                    requests.add(peer.immediate_send(scope, piece));
                });
            }
            meanwhile();
            requests.wait_all(&mut Vec::new());
        });
    }

    fn send(&self, to: usize, bytes: &[u8]) {
        let (world, _turn) = self.enter();
        for piece in bytes.chunks(PIECE).chain([&[][..]]) {
            world.process_at_rank(to as i32).synchronous_send(piece);
        }
    }

    fn receive(&self, from: usize) -> Vec<u8> {
        let (world, _turn) = self.enter();
        let pieces =
            std::iter::repeat_with(|| world.process_at_rank(from as i32).receive_vec::<u8>().0);
        pieces.take_while(|piece| !piece.is_empty()).collect::<Vec<_>>().concat()
    }
}

impl Drop for World {
    /// Ending MPI waits for all ranks. A rank that leaves alone must not, or it would never get to
    /// say why. Its exit then makes the launcher end the others.
    fn drop(&mut self) {
        let all_leave =
            || self.announce(&self.enter().0, LEAVING).iter().all(|&word| word == LEAVING);
        if !std::thread::panicking() && all_leave() {
            // SAFETY: the field is not used again.
            unsafe { ManuallyDrop::drop(&mut self.universe) }
        }
    }
}
