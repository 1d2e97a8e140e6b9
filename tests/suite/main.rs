//! The integration tests, in one program so that each kernel is compiled once.

mod agreement;
mod api;
mod bodies;
mod checkpoints;
mod collisions;
mod convergence;
mod errors;
mod geometry;
mod lattices;
mod mass;
mod measuring;
#[cfg(feature = "mesh")]
mod mesh_files;
#[cfg(feature = "mesh")]
mod mesh_flows;
mod open_faces;
mod output;
mod paper;
mod plain;
mod references;
#[cfg(feature = "scan")]
mod scan_files;
mod scans;
mod snapshots;
mod stability;
mod support;
mod vtk;
mod walls;
