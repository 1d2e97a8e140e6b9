//! What can go wrong, and what is merely unwise.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use crate::sort::sort_by;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a set-up was refused or a run stopped. Each message names the cause and the fix.
///
/// `Debug` gives that message too, since it is what `main` and `unwrap` print.
#[derive(Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is outside its range.
    #[error("{name} is {found}, but must be {expected}")]
    #[non_exhaustive]
    Parameter {
        /// The quantity.
        name: String,
        /// Its value.
        found: f64,
        /// The values that it may take.
        expected: String,
    },
    /// Two choices do not go together, or one is missing.
    #[error("{problem}; {fix}")]
    #[non_exhaustive]
    Setup {
        /// What is wrong.
        problem: String,
        /// What to do about it.
        fix: String,
    },
    /// A prescribed speed reaches the speed of sound.
    #[error(
        "{what} moves at {speed} at {position:?}, at or above the speed of sound (0.577 in \
         lattice units); lower it, best to under 0.1"
    )]
    #[non_exhaustive]
    Supersonic {
        /// What moves.
        what: String,
        /// Its speed.
        speed: f64,
        /// Where.
        position: Vec<f64>,
    },
    /// The grid has no nodes.
    #[error("the grid {size:?} is empty; give every axis at least one node")]
    #[non_exhaustive]
    EmptyGrid {
        /// The size that was asked for.
        size: Vec<usize>,
    },
    /// Solids cover every node.
    #[error(
        "no fluid is left: solids cover every node; check their size and position, and that \
         their distance is negative inside"
    )]
    #[non_exhaustive]
    NoFluid,
    /// The populations do not fit in memory.
    #[error(
        "the grid {size:?} needs {:.1} GB of memory, but {:.1} GB are available; the largest \
         grid of this shape that fits is about {fits:?}",
        needed / 1e9, available / 1e9
    )]
    #[non_exhaustive]
    OutOfMemory {
        /// The size that was asked for.
        size: Vec<usize>,
        /// Bytes needed.
        needed: f64,
        /// Bytes available.
        available: f64,
        /// A size that would fit.
        fits: Vec<usize>,
    },
    /// A wall or a body cannot be used as given.
    #[error("\"{wall}\": {cause}")]
    #[non_exhaustive]
    Wall {
        /// The wall or body.
        wall: String,
        /// What is wrong with it.
        cause: Box<Error>,
    },
    /// No wall or body has this name.
    #[error("nothing is named \"{name}\"; {}", nearest_names(name, known))]
    #[non_exhaustive]
    UnknownName {
        /// The name that was asked for.
        name: String,
        /// All the names that exist. The message lists the nearest few.
        known: Vec<String>,
    },
    /// The flow blew up.
    #[error("the flow diverged by step {step}, near {position:?}; likely cause: {cause}")]
    #[non_exhaustive]
    Diverged {
        /// The step at which it was noticed.
        step: u64,
        /// A node where it was noticed.
        position: Vec<f64>,
        /// The likeliest cause, with its remedy.
        cause: String,
    },
    /// A closure, or an operator or shape of your own, panicked in an earlier call.
    #[error(
        "a closure, operator or shape of yours panicked in an earlier call, which may have left the \
         flow half updated; restore a checkpoint, or build the simulation again"
    )]
    #[non_exhaustive]
    Panicked,
    /// The flow kept changing.
    #[error(
        "the flow is not steady after {steps} steps: it still changes by {change:.1e}, against \
         a tolerance of {tolerance:.1e}; loosen the tolerance, or treat the flow as unsteady"
    )]
    #[non_exhaustive]
    NotSteady {
        /// The steps that were run.
        steps: u64,
        /// The last relative change.
        change: f64,
        /// The change that was asked for.
        tolerance: f64,
    },
    /// Another process of the cluster failed.
    #[error("on rank {rank}: {message}")]
    #[non_exhaustive]
    OtherRank {
        /// Its rank.
        rank: usize,
        /// Its error, in words.
        message: String,
    },
    /// A file's contents cannot be used.
    #[error("{}: {problem}; {fix}", path.display())]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong with it, and where.
        problem: String,
        /// What to do about it.
        fix: String,
    },
    /// A file could not be read or written.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// The system's error.
        cause: Arc<std::io::Error>,
    },
    /// An error of your own, from a callback.
    #[error(transparent)]
    #[non_exhaustive]
    Other {
        /// That error.
        cause: Arc<dyn std::error::Error + Send + Sync>,
    },
}

/// A bed of particles has thousands of names, so only those that `name` may be a slip for are shown.
fn nearest_names(name: &str, known: &[String]) -> String {
    const SHOWN: usize = 6;
    if known.len() <= SHOWN {
        return format!("the names are {known:?}");
    }
    let name = name.to_lowercase();
    let likeness =
        |other: &str| strsim::normalized_damerau_levenshtein(&name, &other.to_lowercase());
    let mut ranked: Vec<_> = known.iter().map(|other| (likeness(other), other)).collect();
    sort_by(&mut ranked, |a, b| b.0.total_cmp(&a.0));
    let nearest: Vec<_> = ranked[..SHOWN].iter().map(|(_, other)| other).collect();
    format!("the nearest of the {} names are {nearest:?}", known.len())
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// For your own files, in a function that returns this crate's [`Result`].
impl From<std::io::Error> for Error {
    fn from(cause: std::io::Error) -> Self {
        Self::other(cause)
    }
}

impl Error {
    /// An [`Error::Parameter`], for the `check` method of your own operator or shape.
    pub fn parameter(name: impl Into<String>, found: f64, expected: impl Into<String>) -> Self {
        Self::Parameter { name: name.into(), found, expected: expected.into() }
    }

    /// An [`Error::Other`], for a callback that fails: `.map_err(Error::other)?`.
    pub fn other(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Other { cause: cause.into().into() }
    }

    /// An [`Error::Setup`], for the `check` method of your own operator or shape.
    pub fn setup(problem: impl Into<String>, fix: impl Into<String>) -> Self {
        Self::Setup { problem: problem.into(), fix: fix.into() }
    }

    pub(crate) fn file(
        path: impl Into<PathBuf>,
        problem: impl Into<String>,
        fix: impl Into<String>,
    ) -> Self {
        Self::File { path: path.into(), problem: problem.into(), fix: fix.into() }
    }

    pub(crate) fn io(path: impl Into<PathBuf>) -> impl FnOnce(std::io::Error) -> Self {
        move |cause| Self::Io { path: path.into(), cause: Arc::new(cause) }
    }

    pub(crate) fn of_wall(self, name: &str) -> Self {
        Self::Wall { wall: name.into(), cause: Box::new(self) }
    }
}

pub(crate) fn require(holds: bool, name: &str, found: f64, expected: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::parameter(name, found, expected)) }
}

pub(crate) fn require_finite(name: &str, values: &[f64]) -> Result<()> {
    values.iter().try_for_each(|&v| require(v.is_finite(), name, v, "finite"))
}

pub(crate) fn require_positive(name: &str, value: f64) -> Result<()> {
    require(value > 0.0 && value.is_finite(), name, value, "positive and finite")
}

/// A set-up that runs, but may not do what was meant.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Warning {
    /// This wall scheme is known to diverge in this range.
    #[error("\"{wall}\" may be unstable: {reason}")]
    #[non_exhaustive]
    Unstable {
        /// The wall.
        wall: String,
        /// What was measured, and what to use instead.
        reason: String,
    },
    /// A scheme that reads a second node met a gap one node wide.
    #[error(
        "\"{wall}\" falls back to half-way bounce-back on {links} links in narrow gaps; a \
         single-node scheme such as ElibbFq needs no fallback"
    )]
    #[non_exhaustive]
    NarrowGap {
        /// The wall.
        wall: String,
        /// How many links fell back.
        links: usize,
    },
    /// A rule over whole nodes, such as [`Fitted`](crate::boundary::Fitted), left some to its link-wise form.
    #[error("\"{wall}\" falls back to a simpler rule on {nodes} nodes, since {reason}")]
    #[non_exhaustive]
    Fallback {
        /// The wall.
        wall: String,
        /// How many nodes fell back.
        nodes: usize,
        /// Why they did.
        reason: String,
    },
    /// The walls have added or swallowed more than a hundredth of the flow.
    #[error(
"the walls have {} {:.1}% of {of}; use `conserve_mass(true)`, or a finer grid",
if *share > 0.0 { "added" } else { "swallowed" }, 100.0 * share.abs()
)]
    #[non_exhaustive]
    Leak {
        /// The share, which is negative for a loss.
        share: f64,
        /// What it is a share of: the flow through the open faces, or else the fluid's mass.
        of: String,
    },
    /// The fluid never meets this wall.
    #[error("\"{wall}\" cuts no link, so the fluid does not feel it; check its size and position")]
    #[non_exhaustive]
    Untouched {
        /// The wall.
        wall: String,
    },
    /// The cell size or the time step of some [`Units`](crate::Units) is poorly chosen.
    #[error("{name} is {found:.4}: {reason}")]
    #[non_exhaustive]
    Units {
        /// The quantity that shows it.
        name: String,
        /// Its value.
        found: f64,
        /// What follows from it, and the remedy.
        reason: String,
    },
    /// A choice has no effect, or is likely to be a slip.
    #[error("{problem}; {fix}")]
    #[non_exhaustive]
    Setup {
        /// What is doubtful.
        problem: String,
        /// What to do about it.
        fix: String,
    },
    /// A surface with holes was filled as a solid.
    #[error(
        "\"{wall}\" has {edges} open edges; its holes were closed to fill it. Add it as a shell \
         to let the fluid through them"
    )]
    #[non_exhaustive]
    OpenEdges {
        /// The wall.
        wall: String,
        /// How many edges border a hole.
        edges: usize,
    },
}
