//! Sums over the fluid of all ranks.

use super::{Engine, Reader};
use crate::lattice::Flow;
use crate::parallel;
use crate::vector::Vector;

impl Engine {
    /// What `read` makes of each row, on the simulation's threads.
    pub fn map_rows<T: Send>(
        &self,
        read: impl Fn(&mut Reader<'_>, usize) -> T + Send + Sync,
    ) -> Vec<T> {
        self.workers()
            .enter(|| parallel::map_with(self.domain.row_count(), 1, || self.reader(), read))
    }

    /// The sum of `term` over the nodes of each region. It gets a node's row, x and flow.
    pub fn region_sums<const N: usize>(
        &self,
        term: impl Fn(usize, usize, Flow<f64>) -> [f64; N] + Sync,
    ) -> Vec<[f64; N]> {
        let rows = self.map_rows(|reader, row| {
            let mut sums: Vec<(usize, [f64; N])> = Vec::new();
            for (xs, region) in self.domain.fluid_by_region(row) {
                let mut sum = sums.pop_if(|last| last.0 == region).map_or([0.0; N], |last| last.1);
                reader.each_flow_in(row, xs, |x, flow| {
                    let terms = term(row, x, flow);
                    sum = std::array::from_fn(|k| sum[k] + terms[k]);
                });
                sums.push((region, sum));
            }
            sums
        });
        let sums = rows.into_iter().flatten();
        let terms = sums.flat_map(|(region, sum)| (N * region..).zip(sum));
        self.comm.totals(N * self.domain.regions().count(), terms).as_chunks().0.to_vec()
    }

    /// The mean of ρ − 1 in each region.
    pub fn region_levels(&self) -> Vec<f64> {
        let sums = self.region_sums(|_, _, flow| [flow.delta_rho, 1.0]);
        sums.iter().map(|[delta_rho, nodes]| delta_rho / nodes.max(1.0)).collect()
    }

    /// The sum of ρ − 1, and the number of fluid nodes.
    pub fn mass(&self) -> [f64; 2] {
        self.comm.total(
            self.map_rows(|reader, row| [reader.mass(row), self.domain.fluid_in(row) as f64]),
        )
    }

    /// The mass that has come in by each face.
    pub fn entered(&self) -> [f64; 6] {
        let mut reader = self.reader();
        let strips = 0..self.storage.strip_count();
        let mut entered = self.comm.total(strips.filter_map(|strip| reader.entered(strip)));
        for (port, state) in self.ports().iter().zip(self.port_states()) {
            self.domain.walls()[port.wall]
                .face()
                .into_iter()
                .for_each(|it| entered[it as usize] -= state.volume);
        }
        entered
    }

    /// The same for each opening of a lumen.
    pub fn entered_lumen(&self) -> Vec<f64> {
        let ports = self.ports().iter().zip(self.port_states());
        let own = ports.filter(|(port, _)| self.domain.walls()[port.wall].face().is_none());
        own.map(|(_, state)| -state.volume).collect()
    }

    pub fn uniform_acceleration(&self) -> Option<Vector> {
        self.storage.uniform_acceleration()
    }

    pub fn unsteady_force(&self) -> Option<&dyn Fn(f64) -> Vector> {
        self.storage.unsteady_force()
    }

    /// Its components are zero where they all but cancel.
    pub fn mean_acceleration(&self) -> Vector {
        let domain = &self.domain;
        let rows = (0..domain.row_count()).map(|row| {
            let forces = domain.fluid(row).flatten().map(|x| self.acceleration(row, x));
            forces.fold([0.0; 7], |sum, [x, y, z]| {
                let terms = [x, y, z, x.abs(), y.abs(), z.abs(), 1.0];
                std::array::from_fn(|k| sum[k] + terms[k])
            })
        });
        let sums = self.comm.total(rows);
        [0, 1, 2].map(|axis| {
            if sums[axis].abs() > 0.99 * sums[3 + axis] { sums[axis] / sums[6] } else { 0.0 }
        })
    }
}
