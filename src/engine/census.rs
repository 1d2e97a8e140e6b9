//! Counts of nodes and links.

use super::Engine;

/// The links of one wall.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Census {
    pub links: usize,
    /// Links in a narrow gap whose rule wanted a second node.
    pub fallbacks: usize,
    /// The least and the greatest q.
    pub q: [f64; 2],
    /// Whether q takes more than two values, as it does on all but aligned walls.
    pub curved: bool,
}

impl Engine {
    pub fn fluid_nodes(&self) -> usize {
        self.cuts.iter().map(|row| self.grid.size[0] - row.solid.count()).sum()
    }

    /// Whether any link's rule is called, and so works on whole populations and rounds like them.
    pub fn calls_rules(&self) -> bool {
        self.rows.iter().any(|row| !row.calls.nodes.is_empty())
    }

    pub fn census(&self) -> Vec<Census> {
        let empty = Census { links: 0, fallbacks: 0, q: [1.0, 0.0], curved: false };
        let mut censuses = vec![empty; self.walls.len()];
        for (row, cuts) in self.rows.iter().zip(&self.cuts) {
            for (link, cut) in row.links.iter().zip(&cuts.cuts) {
                let (census, rule) =
                    (&mut censuses[cut.wall as usize], &self.walls[cut.wall as usize].rule);
                census.links += 1;
                census.fallbacks += usize::from(link.narrow && rule.upstream(cut.q) != 0.0);
                census.q = [census.q[0].min(cut.q), census.q[1].max(cut.q)];
                // The two sides of a flat shell have q and 1 − q.
                let is_known = census.q.iter().any(|q| (q - cut.q).abs() < 1e-6);
                census.curved |= !is_known;
            }
        }
        censuses
    }
}
