//! What has stopped a run. The populations are of no use after it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::panicking;

use crate::{Error, Result};

#[derive(Default)]
pub(super) struct Failure {
    error: Option<Error>,
    /// Set as a `Mutex` is poisoned: when a panic unwinds through a call.
    poisoned: Arc<AtomicBool>,
}

/// Lives for as long as a user's code may run.
pub(super) struct Watch {
    poisoned: Arc<AtomicBool>,
    was_panicking: bool,
}

impl Failure {
    pub fn check(&self) -> Result<()> {
        self.check_panic().and(self.error.clone().map_or(Ok(()), Err))
    }

    pub fn check_panic(&self) -> Result<()> {
        if self.poisoned.load(Ordering::Relaxed) { Err(Error::Panicked) } else { Ok(()) }
    }

    pub fn watch(&self) -> Watch {
        Watch { poisoned: self.poisoned.clone(), was_panicking: panicking() }
    }

    /// Forgets what came before.
    pub fn replace(&mut self, outcome: Result<()>) -> Result<()> {
        self.poisoned.store(false, Ordering::Relaxed);
        self.error = outcome.err();
        self.check()
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        if panicking() && !self.was_panicking {
            self.poisoned.store(true, Ordering::Relaxed);
        }
    }
}
