//! Many small runs, side by side. Each result is kept in a file, so that a campaign can go on after
//! an interruption.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use indicatif::{ProgressBar, ProgressStyle};
use serde_json::Value;

use crate::Outcome;
use crate::flags::Shared;

pub trait Run: Sync {
    /// All that its result depends on.
    fn name(&self) -> String;
    fn solve(&self) -> elibb::Result<Value>;
}

pub struct Campaign {
    pub folder: PathBuf,
    threads: usize,
}

impl Campaign {
    pub fn new(flags: &Shared, default_folder: &str) -> Outcome<Self> {
        let folder = flags.out.clone().unwrap_or(default_folder.into());
        fs::create_dir_all(folder.join("runs")).map_err(naming(&folder))?;
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Ok(Self { folder, threads: flags.threads.unwrap_or(cores).clamp(1, 1024) })
    }

    fn file(&self, run: &impl Run) -> PathBuf {
        self.folder.join("runs").join(run.name() + ".json")
    }

    /// A file that an interruption cut short does not parse, and counts as missing.
    pub fn result(&self, run: &impl Run) -> Option<Value> {
        serde_json::from_slice(&fs::read(self.file(run)).ok()?).ok()
    }

    /// Does those of the `runs` that have no result yet, from the last to the first.
    pub fn complete(&self, runs: &[impl Run]) -> Outcome<()> {
        let open: Vec<_> = runs.iter().filter(|run| self.result(*run).is_none()).collect();
        let (total, done) = (runs.len() as u64, (runs.len() - open.len()) as u64);
        eprintln!("{total} runs, {done} of them done already");
        let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {wide_msg}")?;
        let bar = ProgressBar::new(total).with_style(style).with_position(done);
        let open = Mutex::new(open);
        let work = || {
            while let Some(run) = open.lock().ok().and_then(|mut open| open.pop()) {
                bar.set_message(run.name());
                let result = run.solve().map_err(|error| format!("{}: {error}", run.name()))?;
                let file = self.file(run);
                fs::write(&file, result.to_string()).map_err(naming(&file))?;
                bar.inc(1);
                if bar.is_hidden() {
                    eprintln!("{}/{total} {}", bar.position(), run.name());
                }
            }
            Ok::<_, String>(())
        };
        let outcome = std::thread::scope(|scope| {
            let workers: Vec<_> = (0..self.threads).map(|_| scope.spawn(work)).collect();
            workers
                .into_iter()
                .try_for_each(|worker| worker.join().unwrap_or(Err("a run failed".into())))
        });
        bar.finish_and_clear();
        Ok(outcome?)
    }
}

pub fn naming<E: std::fmt::Display>(path: &Path) -> impl Fn(E) -> String {
    move |error| format!("{}: {error}", path.display())
}
