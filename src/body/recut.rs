//! Cutting the links again, in the rows that bodies reach.

use std::ops::Range;

use crate::engine::Domain;
use crate::geometry::{Obstacle, RowCuts, Stretch, Trace};
use crate::reused::{Reusable, Reused};
use crate::simd::{fetch_all, fetch_list};
use crate::sort::sort_by_key;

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
pub(super) struct Track {
    /// Its fixed walls, which are put aside here while a body reaches the row.
    pub fixed: Option<RowCuts>,
    /// Whether its cuts were replaced in the last pass.
    recut: bool,
    pub changes: Vec<Change>,
}

#[derive(Default)]
pub(super) struct Tracks {
    pub rows: Vec<Track>,
    /// The rows whose cuts were replaced in the last pass, in order.
    pub recut: Vec<usize>,
    /// For each plane of the block, the bodies that reach it, and whether there is any work in it.
    planes: Vec<(Vec<usize>, bool)>,
}

/// A body that reaches this rank's block, with the nodes that it reaches along y and z.
pub(super) struct Reaching {
    pub obstacle: Obstacle,
    pub place: [Stretch; 2],
    /// Of its middle.
    pub x: f64,
}

#[derive(Default)]
struct Scratch {
    traces: Vec<Trace>,
    enclosed: Vec<(usize, usize, Range<usize>)>,
    spare: RowCuts,
}

impl Reusable for Scratch {}

impl Tracks {
    pub fn new(domain: &Domain) -> Self {
        let rows = (0..domain.row_count()).map(|_| Track::default()).collect();
        Self { rows, recut: Vec::new(), planes: vec![Default::default(); domain.block()[2].len()] }
    }

    pub fn recut(&mut self, domain: &mut Domain, bodies: &[Reaching]) {
        let (size, [_, ys, zs]) = (domain.grid().size, domain.block().clone());
        for (near, is_busy) in &mut self.planes {
            near.clear();
            *is_busy = false;
        }
        self.recut.iter().for_each(|row| self.planes[row / ys.len()].1 = true);
        for (k, body) in bodies.iter().enumerate() {
            for z in body.place[1].nodes(size[2]).filter(|z| zs.contains(z)) {
                self.planes[z - zs.start].0.push(k);
                self.planes[z - zs.start].1 = true;
            }
        }
        // A panic may cut this pass short, and the next must then mend every plane.
        self.recut.clear();
        self.recut.extend((0..zs.len()).filter(|&z| self.planes[z].1).map(|z| z * ys.len()));
        let planes = &self.planes;
        domain.each_band(
            &mut self.rows,
            |z| planes[z - zs.start].1,
            |cutter, band, rows, tracks| {
                let near = planes[band.z - zs.start].0.iter().map(|&k| &bodies[k]);
                let mut near = near.filter(|body| body.place[0].meets(&band.y, size[1])).peekable();
                if near.peek().is_none() && tracks.iter().all(|track| !track.recut) {
                    return;
                }
                let Scratch { traces, enclosed, spare } = &mut *Reused::default();
                traces.resize_with(traces.len().max(rows.len()), Trace::default);
                fetch_all::<2>(rows);
                fetch_all::<2>(tracks);
                for Reaching { obstacle, .. } in near {
                    cutter.trace(obstacle, band, traces, &mut |row, xs| {
                        enclosed.push((row, obstacle.wall, xs))
                    });
                }
                enclosed
                    .drain(..)
                    .for_each(|(row, wall, xs)| traces[row].enclosed.push((wall, xs)));
                for (k, (track, trace)) in tracks.iter_mut().zip(traces).enumerate() {
                    if let Some(later) = rows.get(k + 2) {
                        // Its room is about to be written.
                        later.fetch();
                        fetch_list(later.enclosed());
                    }
                    track.replace(&mut rows[k], trace, spare);
                }
            },
        );
        self.recut.clear();
        let busy =
            (0..zs.len()).filter(|&z| planes[z].1).flat_map(|z| z * ys.len()..(z + 1) * ys.len());
        self.recut.extend(busy.filter(|&row| self.rows[row].recut));
    }
}

impl Track {
    /// Makes `row` the fixed walls together with the bodies' `trace`, which is emptied.
    fn replace(&mut self, row: &mut RowCuts, trace: &mut Trace, new: &mut RowCuts) {
        let is_reached = !trace.is_empty();
        self.changes.clear();
        self.recut = is_reached || self.fixed.is_some();
        if !self.recut {
            return;
        }
        sort_by_key(&mut trace.enclosed, |(wall, xs)| (xs.start, *wall));
        trace.enclosed.dedup_by(|(wall, xs), (last, span)| {
            let joins = last == wall && span.end == xs.start;
            if joins {
                span.end = xs.end;
            }
            joins
        });
        trace.finish_over(self.fixed.get_or_insert_with(|| row.clone()), new);
        if row.enclosed() != new.enclosed() {
            let side = |cuts: &RowCuts, x| {
                if cuts.solid().contains(x) { Side::Solid } else { Side::Fluid(cuts.encloser(x)) }
            };
            for (wall, xs) in row.enclosed().iter().chain(new.enclosed()) {
                let changes = xs.clone().map(|x| Change {
                    x,
                    wall: *wall,
                    was: side(row, x),
                    is: side(new, x),
                });
                self.changes.extend(changes.filter(|change| change.was != change.is));
            }
            sort_by_key(&mut self.changes, |change| change.x);
            self.changes.dedup_by_key(|change| change.x);
        }
        match self.fixed.take_if(|_| !is_reached) {
            Some(fixed) => *row = fixed,
            None => std::mem::swap(row, new),
        }
    }
}
