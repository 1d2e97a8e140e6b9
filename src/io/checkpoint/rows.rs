//! The populations and the links of each row, in the order of the whole grid.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use super::words::Decoder;
use crate::engine::Engine;

/// The bytes of a link: its x, its direction, what it sent, and its leak.
const LINK: u64 = 4 + 1 + 8 + 8;

fn population_bytes(engine: &Engine) -> usize {
    engine.grid.size[0] * engine.stencil().q * engine.kernel.value_size()
}

/// Replaces `bytes` with a row's record. `f` is working space.
pub(super) fn encode(engine: &Engine, row: usize, f: &mut Vec<f64>, bytes: &mut Vec<u8>) {
    let (cuts, q) = (&engine.cuts[row], engine.stencil().q);
    f.clear();
    engine.read(row, 0..engine.grid.size[0], f);
    cuts.solid.as_slice().iter().for_each(|xs| f[q * xs.start..q * xs.end].fill(0.0));
    bytes.clear();
    bytes.extend((cuts.cuts.len() as u64).to_le_bytes());
    if engine.kernel.value_size() == size_of::<f32>() {
        bytes.extend(f.iter().flat_map(|&value| (value as f32).to_le_bytes()));
    } else {
        bytes.extend(f.iter().flat_map(|value| value.to_le_bytes()));
    }
    for (cut, state) in cuts.cuts.iter().zip(engine.link_states(row)) {
        bytes.extend(cut.x.to_le_bytes().into_iter().chain([cut.outgoing]));
        bytes.extend(state.iter().flat_map(|value| value.to_le_bytes()));
    }
}

fn skip(engine: &Engine, file: &mut BufReader<File>) -> io::Result<()> {
    let [links] = file.integers()?;
    let bytes = links.saturating_mul(LINK).saturating_add(population_bytes(engine) as u64);
    file.seek_relative(i64::try_from(bytes).map_err(|_| io::ErrorKind::UnexpectedEof)?)
}

/// Makes sure that the rows fill the rest of the file, and stays at their start.
pub(super) fn check(engine: &Engine, file: &mut BufReader<File>) -> io::Result<()> {
    let start = file.stream_position()?;
    (0..engine.grid.size[1] * engine.grid.size[2]).try_for_each(|_| skip(engine, file))?;
    if file.stream_position()? != file.get_ref().metadata()?.len() {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    file.seek(SeekFrom::Start(start)).map(drop)
}

/// Reads this rank's rows into an engine that was just relinked.
pub(super) fn apply(
    engine: &mut Engine,
    file: &mut BufReader<File>,
    keep_leaks: bool,
) -> io::Result<()> {
    let ([_, ny, nz], mut bytes, mut f) =
        (engine.grid.size, vec![0; population_bytes(engine)], Vec::new());
    for node in (0..ny * nz).map(|row| [0, row % ny, row / ny]) {
        let Some(row) = engine.row_of(node) else {
            skip(engine, file)?;
            continue;
        };
        let [links] = file.integers()?;
        file.read_exact(&mut bytes)?;
        f.clear();
        if engine.kernel.value_size() == size_of::<f32>() {
            f.extend(bytes.as_chunks().0.iter().map(|&value| f64::from(f32::from_le_bytes(value))));
        } else {
            f.extend(bytes.as_chunks().0.iter().map(|&value| f64::from_le_bytes(value)));
        }
        engine.write(row, 0, &f);
        for _ in 0..links {
            let (x, [outgoing], [sent, leak]) =
                (u32::from_le_bytes(file.array()?), file.array()?, file.reals()?);
            // Round-off on another processor may cut a body's links differently.
            if let Ok(k) = engine.cuts[row]
                .cuts
                .binary_search_by_key(&(x, outgoing), |cut| (cut.x, cut.outgoing))
            {
                engine.set_link_state(row, k, [sent, if keep_leaks { leak } else { 0.0 }]);
            }
        }
    }
    Ok(())
}
