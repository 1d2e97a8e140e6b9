//! Cutting the links again, in the rows that bodies reach.

use crate::engine::Domain;
use crate::geometry::{Band, Obstacle, RowCuts, Trace};

/// What a node is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Solid,
    /// Fluid, and the wall of the shell that holds it.
    Fluid(Option<usize>),
}

/// A node that has changed sides.
#[derive(Clone, Copy, Debug)]
pub(super) struct Change {
    pub x: usize,
    /// The body that passed over it.
    pub wall: usize,
    pub was: Side,
    pub is: Side,
}

/// What bodies have done to a row.
#[derive(Default)]
pub(crate) struct Track {
    /// Its fixed walls, which are put aside here while a body reaches the row.
    pub fixed: Option<RowCuts>,
    /// Whether its cuts were replaced in the last pass.
    pub(super) recut: bool,
    pub(super) changes: Vec<Change>,
}

pub(super) fn recut(domain: &mut Domain, tracks: &mut [Track], bodies: &[Obstacle]) {
    let (grid, [_, ys, zs]) = (domain.grid().clone(), domain.block().clone());
    let in_plane =
        |z| bodies.iter().filter(|body| body.reaches(&grid, &Band { y: ys.clone(), z })).collect();
    let planes: Vec<Vec<_>> = zs.clone().map(in_plane).collect();
    domain.each_band(tracks, |cutter, band, rows, tracks| {
        let mut near =
            planes[band.z - zs.start].iter().filter(|body| body.reaches(&grid, band)).peekable();
        if near.peek().is_none() && tracks.iter().all(|track| track.fixed.is_none() && !track.recut)
        {
            return;
        }
        let mut traced = vec![Trace::default(); rows.len()];
        // Room for as many cuts as last time spares growing the lists.
        traced
            .iter_mut()
            .zip(&*rows)
            .zip(&*tracks)
            .filter(|(_, track)| track.fixed.is_some())
            .for_each(|((new, old), _)| new.cuts.reserve(old.all().len() + 8));
        let mut enclosed = Vec::new();
        for body in near {
            cutter
                .trace(body, band, &mut traced, &mut |row, xs| enclosed.push((row, body.wall, xs)));
        }
        enclosed.sort_by_key(|(row, _, xs)| (*row, xs.start));
        for (row, wall, xs) in enclosed {
            match traced[row].enclosed.last_mut() {
                Some((last, span)) if *last == wall && span.end == xs.start => span.end = xs.end,
                _ => traced[row].enclosed.push((wall, xs)),
            }
        }
        rows.iter_mut()
            .zip(tracks)
            .zip(traced)
            .for_each(|((row, track), new)| track.replace(row, new));
    });
}

impl Track {
    /// Makes `row` the fixed walls together with the bodies' `new` ones.
    fn replace(&mut self, row: &mut RowCuts, mut new: Trace) {
        let is_reached = !new.cuts.is_empty() || !new.enclosed.is_empty();
        self.changes.clear();
        self.recut = is_reached || self.fixed.is_some();
        if !self.recut {
            return;
        }
        let fixed = self.fixed.take().unwrap_or_else(|| row.clone());
        fixed.solid().as_slice().iter().for_each(|xs| new.solid.insert(xs.clone()));
        new.cuts.splice(0..0, fixed.all().iter());
        let new = new.finish();
        self.fixed = is_reached.then_some(fixed);

        if row.enclosed() != new.enclosed() {
            let side = |cuts: &RowCuts, x| {
                if cuts.solid().contains(x) { Side::Solid } else { Side::Fluid(cuts.encloser(x)) }
            };
            for (wall, xs) in row.enclosed().iter().chain(new.enclosed()) {
                let changes = xs.clone().map(|x| Change {
                    x,
                    wall: *wall,
                    was: side(row, x),
                    is: side(&new, x),
                });
                self.changes.extend(changes.filter(|change| change.was != change.is));
            }
            self.changes.sort_by_key(|change| change.x);
            self.changes.dedup_by_key(|change| change.x);
        }
        *row = new;
    }
}
