//! Links that are cut at one end only.
//!
//! The two ends of a link are traced apart, and can disagree where it grazes a surface or meets a seam. Mass would
//! leak through it, and two nodes would own one population. So the other end is cut too.

use std::collections::BTreeMap;

use super::Domain;
use crate::engine::comm::Communicator;
use crate::geometry::{Cut, Obstacle, Trace};
use crate::parallel;

impl Domain {
    pub(super) fn mend(&mut self, obstacles: &[Obstacle], comm: &Communicator) {
        let doubtful = parallel::gather(self.row_count(), super::BAND, |rows, doubtful| {
            for row in rows {
                let ends = self.cuts[row].all().iter().filter_map(|cut| self.far_end(row, cut));
                doubtful.extend(ends.filter(|(node, cut)| !self.is_shut(*node, cut)));
            }
        });
        let mut letters = BTreeMap::<_, Vec<_>>::new();
        for (node @ [x, y, z], cut) in doubtful {
            let letter =
                [x as f64, y as f64, z as f64, cut.outgoing.into(), cut.wall.into(), cut.q];
            letters.entry(self.partition.owner(node)).or_default().extend(letter);
        }
        let mut missing = BTreeMap::<_, Vec<_>>::new();
        for &[x, y, z, outgoing, wall, q] in comm.deliver(letters).as_chunks().0 {
            let node = [x, y, z].map(|n| n as usize);
            let mut cut =
                Cut { q, x: x as u32, wall: wall as u32, outgoing: outgoing as u8, inner: false };
            if let Some(row) = self.row_of(node).filter(|_| !self.is_shut(node, &cut)) {
                let shape =
                    obstacles.binary_search_by_key(&(wall as usize), |obstacle| obstacle.wall);
                cut.inner = shape
                    .is_ok_and(|k| obstacles[k].region.contains(self.grid.position(node), true));
                missing.entry(row).or_default().push(cut);
            }
        }
        for (row, cuts) in missing {
            let mut trace = Trace::of(&self.cuts[row]);
            trace.cuts.splice(0..0, cuts);
            self.cuts[row] = trace.finish();
        }
    }

    /// The node at the other end of a cut link and the same cut as that would see it, unless a face of the box
    /// lies between.
    fn far_end(&self, row: usize, cut: Cut) -> Option<([usize; 3], Cut)> {
        let outgoing = usize::from(cut.outgoing);
        let path = self.grid.path(self.node(row, cut.x as usize), self.stencil.steps[outgoing]);
        let back = if path.crosses_face {
            self.stencil.find(path.arrival.map(|c| -c))?
        } else {
            self.stencil.opposite[outgoing]
        };
        path.wall.is_none().then_some((
            path.end,
            Cut { q: 1.0 - cut.q, x: path.end[0] as u32, outgoing: back as u8, ..cut },
        ))
    }

    /// Whether a node is known here to be solid, or to have this link cut.
    fn is_shut(&self, node: [usize; 3], cut: &Cut) -> bool {
        self.row_of(node).map(|row| &self.cuts[row]).is_some_and(|cuts| {
            cuts.solid().contains(node[0]) || cuts.at(node[0]).directions() >> cut.outgoing & 1 == 1
        })
    }
}
