//! The integration tests, in one program so that each kernel is compiled once.

mod agreement;
mod collisions;
mod convergence;
mod errors;
mod geometry;
mod lattices;
mod plain;
mod references;
mod snapshots;
mod support;
mod walls;
