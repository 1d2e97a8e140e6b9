//! The processes of an `mpirun`, if the feature `mpi` is on.

use elibb::cases::Method;
#[cfg(feature = "scan")]
use elibb::porous::Permeameter;

pub struct Ranks {
    #[cfg(feature = "mpi")]
    cluster: elibb::Cluster,
}

#[cfg(feature = "mpi")]
impl Ranks {
    pub fn join() -> elibb::Result<Self> {
        elibb::Cluster::join().map(|cluster| Self { cluster })
    }

    pub fn is_first(&self) -> bool {
        self.cluster.rank() == 0
    }

    pub fn share<const D: usize>(&self, method: Method<D>) -> Method<D> {
        method.cluster(&self.cluster)
    }

    #[cfg(feature = "scan")]
    pub fn share_meter<'a>(&self, meter: Permeameter<'a>) -> Permeameter<'a> {
        meter.cluster(&self.cluster)
    }
}

#[cfg(not(feature = "mpi"))]
impl Ranks {
    pub fn join() -> elibb::Result<Self> {
        Ok(Self {})
    }

    pub fn is_first(&self) -> bool {
        true
    }

    pub fn share<const D: usize>(&self, method: Method<D>) -> Method<D> {
        method
    }

    #[cfg(feature = "scan")]
    pub fn share_meter<'a>(&self, meter: Permeameter<'a>) -> Permeameter<'a> {
        meter
    }
}
