//! Counts of nodes and links, over all ranks.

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
    pub fn fluid_node_count(&self) -> usize {
        let own: usize = self.cuts.iter().map(|row| self.grid.size[0] - row.solid.count()).sum();
        self.team.total([[own as f64]])[0] as usize
    }

    /// Whether any link's rule is called, and so works on whole populations and rounds like them.
    pub fn calls_rules(&self) -> bool {
        let own = self.rows.iter().any(|row| row.calls.is_some());
        self.team.greatest(own.into()) > 0.0
    }

    pub fn census(&self) -> Vec<Census> {
        let cuts = || self.cuts.iter().flat_map(|row| &row.cuts);
        let widen =
            |[least, most]: [f64; 2], [low, high]: [f64; 2]| [least.min(low), most.max(high)];
        let mut ranges = vec![[1.0, 0.0]; self.walls.len()];
        cuts().for_each(|cut| {
            ranges[cut.wall as usize] = widen(ranges[cut.wall as usize], [cut.q; 2])
        });
        for (k, range) in self.team.pool(ranges.clone()).into_iter().enumerate() {
            ranges[k % self.walls.len()] = widen(ranges[k % self.walls.len()], range);
        }

        let mut counts = vec![[0.0; 3]; self.walls.len()];
        for cut in cuts() {
            // The two sides of a flat shell have q and 1 − q.
            let is_extreme = ranges[cut.wall as usize].iter().any(|q| (q - cut.q).abs() < 1e-6);
            counts[cut.wall as usize][0] += 1.0;
            counts[cut.wall as usize][1] += f64::from(!is_extreme);
        }
        for (row, cuts) in self.rows.iter().zip(&self.cuts) {
            for cut in row.narrow.iter().map(|&k| &cuts.cuts[k]) {
                let wall = cut.wall as usize;
                counts[wall][2] += f64::from(self.walls[wall].rule.upstream(cut.q) != 0.0);
            }
        }
        let counts =
            self.team.totals(3 * counts.len(), counts.into_flattened().into_iter().enumerate());
        let census = |(&[links, between, fallbacks], q): (&[f64; 3], _)| Census {
            links: links as usize,
            fallbacks: fallbacks as usize,
            q,
            curved: between > 0.0,
        };
        counts.as_chunks().0.iter().zip(ranges).map(census).collect()
    }
}
