//! The populations and the links of each row, in the order of the whole grid.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use super::words::Decoder;
use crate::engine::{Engine, Format, Reader};
use crate::geometry::Cut;

/// The bytes of a link: its x, its direction, what it sent, and its leak.
const LINK: u64 = 4 + 1 + 8 + 8;

fn population_bytes(engine: &Engine) -> usize {
    engine.grid().size[0] * engine.stencil().directions * engine.kernel().format().bytes()
}

/// Replaces `bytes` with a row's record.
pub(super) fn encode(engine: &Engine, reader: &mut Reader<'_>, row: usize, bytes: &mut Vec<u8>) {
    let (domain, format) = (engine.domain(), engine.kernel().format());
    let node = engine.stencil().directions * format.bytes();
    bytes.clear();
    bytes.extend((domain.cuts(row).all().len() as u64).to_le_bytes());
    let first = bytes.len();
    for xs in domain.fluid(row) {
        bytes.resize(first + xs.start * node, 0);
        let f = reader.populations(row, xs).iter();
        match format {
            Format::Single => bytes.extend(f.flat_map(|&value| (value as f32).to_le_bytes())),
            Format::Double => bytes.extend(f.flat_map(|value| value.to_le_bytes())),
        }
    }
    bytes.resize(first + population_bytes(engine), 0);
    reader.each_link(
        row,
        |_| true,
        |cut, exchange| {
            bytes.extend(cut.x.to_le_bytes().into_iter().chain([cut.outgoing]));
            bytes.extend(
                [exchange.sent(), exchange.leak()].iter().flat_map(|value| value.to_le_bytes()),
            );
        },
    );
}

fn skip(engine: &Engine, file: &mut BufReader<File>) -> io::Result<()> {
    let [links] = file.integers()?;
    let bytes = links.saturating_mul(LINK).saturating_add(population_bytes(engine) as u64);
    file.seek_relative(i64::try_from(bytes).map_err(|_| io::ErrorKind::UnexpectedEof)?)
}

/// Makes sure that the rows fill the rest of the file, and stays at their start.
pub(super) fn check(engine: &Engine, file: &mut BufReader<File>) -> io::Result<()> {
    let start = file.stream_position()?;
    (0..engine.grid().size[1] * engine.grid().size[2]).try_for_each(|_| skip(engine, file))?;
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
        (engine.grid().size, vec![0; population_bytes(engine)], Vec::new());
    for node in (0..ny * nz).map(|row| [0, row % ny, row / ny]) {
        let Some(row) = engine.domain().row_of(node) else {
            skip(engine, file)?;
            continue;
        };
        let [links] = file.integers()?;
        file.read_exact(&mut bytes)?;
        let (runs, format): (Vec<_>, _) =
            (engine.domain().fluid(row).collect(), engine.kernel().format());
        let node = engine.stencil().directions * format.bytes();
        f.clear();
        for bytes in runs.iter().map(|xs| &bytes[xs.start * node..xs.end * node]) {
            match format {
                Format::Single => f.extend(
                    bytes.as_chunks().0.iter().map(|&value| f64::from(f32::from_le_bytes(value))),
                ),
                Format::Double => {
                    f.extend(bytes.as_chunks().0.iter().map(|&value| f64::from_le_bytes(value)))
                }
            }
        }
        let link = |_| {
            let (x, [outgoing], [sent, leak]) =
                (u32::from_le_bytes(file.array()?), file.array()?, file.reals()?);
            Ok(((x, outgoing), [sent, if keep_leaks { leak } else { 0.0 }]))
        };
        let saved: Vec<_> = (0..links).map(link).collect::<io::Result<_>>()?;
        // Round-off on another processor may cut a body's links differently.
        let mut state = |cut: &Cut| {
            saved
                .binary_search_by_key(&(cut.x, cut.outgoing), |link| link.0)
                .ok()
                .map(|k| saved[k].1)
        };
        engine.write(row, &runs, &f, Some(&mut state));
    }
    Ok(())
}
