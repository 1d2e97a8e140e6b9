//! Checkpoints. `docs/checkpoints.md` has the format.

mod averages;
mod circuit;
mod envelope;
mod gaps;
mod header;
mod rows;
mod words;

use std::io::{self, BufReader, Write};
use std::path::Path;

use self::circuit::Circuit;
use self::envelope::Sealer;
use self::header::Header;
use crate::simulation::Core;
use crate::{Error, Result, Simulation};

/// # Checkpoints
impl<const D: usize> Simulation<D> {
    /// Saves all that the next step reads. The file at `path` is replaced only once the new one is
    /// whole and on the disk.
    ///
    /// # Errors
    /// If the file cannot be written, or the run has failed. An older file is then left as it was,
    /// unless only the last sync of the folder failed.
    pub fn save_checkpoint(&self, path: impl AsRef<Path>) -> Result<()> {
        save(&self.core, path.as_ref())
    }

    /// Goes back to a saved state, also after a run has failed.
    ///
    /// Build the simulation as before, and then call this. The grid, lattice, precision and geometry
    /// must be the same. The collision, the wall rules, the forces, the storage, the threads and the ranks may
    /// differ.
    ///
    /// ```no_run
    /// # use elibb::prelude::*;
    /// let mut flow = Simulation::builder(D2Q9, [64; 2]).collision(Bgk::with_tau(1.0)).build()?;
    /// if std::path::Path::new("run.elibb").exists() {
    ///     flow.restore_checkpoint("run.elibb")?;
    /// }
    /// while flow.steps_taken() < 10_000 {
    ///     flow.run(1000)?;
    ///     flow.save_checkpoint("run.elibb")?;
    /// }
    /// # Ok::<(), elibb::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the file is damaged or belongs to another simulation. This one is then left as it was.
    /// A wall that is too fast at the saved step fails the run, as it would in that step.
    pub fn restore_checkpoint(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let (core, path) = (&mut self.core, path.as_ref());
        core.engine.workers().clone().enter(|| restore(core, path))
    }
}

/// Rank 0 writes, and the others send it their rows one by one.
fn save(core: &Core, path: &Path) -> Result<()> {
    let (engine, comm) = (&core.engine, core.engine.comm());
    core.check_sound()?;
    let header = Header::of(core).encode();
    let mut file = comm.agree(
        (comm.rank() == 0).then(|| Sealer::begin(path)).transpose().map_err(Error::io(path)),
    )?;
    let ([_, ny, nz], mut reader, mut bytes) = (engine.grid().size, engine.reader(), Vec::new());
    let mut outcome = Ok(());
    type Rows<'a> = Option<&'a mut dyn FnMut(usize, &mut Vec<u8>)>;
    let mut write = |start: &[u8], rows: Rows<'_>| {
        if let Some(file) = file.as_mut().filter(|_| outcome.is_ok()) {
            outcome = file.write_all(start);
        }
        let Some(encode) = rows else { return };
        for node in (0..ny * nz).map(|row| [0, row % ny, row / ny]) {
            match engine.domain().row_of(node) {
                Some(row) => encode(row, &mut bytes),
                None if file.is_some() => {
                    bytes = comm.receive(engine.domain().partition().owner(node))
                }
                None => continue,
            }
            match &mut file {
                Some(file) if outcome.is_ok() => outcome = file.write_all(&bytes),
                Some(_) => {}
                None => comm.send(0, &bytes),
            }
        }
    };
    write(&header, Some(&mut |row, bytes| rows::encode(engine, &mut reader, row, bytes)));
    write(&[Circuit::encode(engine), gaps::encode(core)].concat(), None);
    if let Some(own) = &core.averages {
        write(
            &averages::encode_start(own),
            Some(&mut |row, bytes| averages::encode(own, row, bytes)),
        );
    }
    comm.agree(outcome.and_then(|()| file.map_or(Ok(()), Sealer::seal)).map_err(Error::io(path)))
}

/// Nothing is changed until the whole file has passed its checks.
fn restore(core: &mut Core, path: &Path) -> Result<()> {
    let (comm, own) = (core.engine.comm().clone(), Header::of(core));
    let (file, version) = comm.agree(envelope::open(path, comm.rank() == 0))?;
    let mut file = BufReader::new(file);
    let malformed = |error: io::Error| match error.kind() {
        io::ErrorKind::UnexpectedEof => {
            Error::file(path, "its contents do not follow the format", "use another checkpoint")
        }
        _ => Error::io(path)(error),
    };
    let saved = comm.agree(Header::decode(&mut file).map_err(malformed))?.ordered_as(&own);
    if let Some(problem) = saved.difference(&own) {
        return Err(Error::file(
            path,
            problem,
            "build the simulation as it was when the checkpoint was saved",
        ));
    }
    let trailer = |file: &mut _| {
        Ok((Circuit::decode(file)?, gaps::decode(core, file)?, averages::decode(core, file)?))
    };
    let checked = rows::check(&core.engine, &mut file, version, trailer).map_err(malformed);
    let (circuit, near_loads, averages) =
        comm.agree(checked.and_then(|(circuit, loads, averages)| Ok((circuit, loads, averages?))))?;
    (core.averages, core.bodies.near_loads) = (averages, near_loads);

    core.recover(|Core { engine, bodies, .. }| {
        engine.go_to_step(saved.step)?;
        bodies.list.iter_mut().zip(&saved.bodies).for_each(|(body, saved)| body.now = saved.now);
        circuit.apply(engine);
        bodies.cut(engine);
        let keeps_accounts =
            !saved.accounts.is_empty() && saved.accounts.len() == own.accounts.len();
        let applied = engine.relink().and_then(|()| {
            rows::apply(engine, &mut file, version, keeps_accounts).map_err(malformed)
        });
        comm.agree(applied)?;
        match engine.mass_correction_mut() {
            Some(correction) if keeps_accounts => correction.set_accounts(&saved.accounts),
            _ => engine.keep_present_mass(),
        }
        Ok(())
    })
}
