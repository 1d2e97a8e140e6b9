//! The mass that passes a strip's links on open faces.

use super::table::Table;
use crate::geometry::Face;

#[derive(Default)]
pub(super) struct FaceTally {
    /// Each link's place in the table, whose column of leaks counts for it.
    links: Vec<(u32, Face)>,
    /// What came in by the links of earlier tables.
    earlier: [f64; 6],
}

impl FaceTally {
    pub fn push(&mut self, k: usize, face: Face) {
        self.links.push((k as u32, face));
    }

    /// What has come in by each face, given each link's tally.
    pub fn entered(&self, tally: impl Fn(usize) -> f64) -> [f64; 6] {
        let mut entered = self.earlier;
        self.links.iter().for_each(|&(k, face)| entered[face as usize] += tally(k as usize));
        entered
    }

    /// Lets go of a table that is settled.
    pub fn close(&mut self, table: &Table) {
        self.earlier = self.entered(|k| table.leak.get(k));
        self.links.clear();
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.links)
    }
}
