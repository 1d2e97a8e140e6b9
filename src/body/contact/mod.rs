//! What acts between surfaces that are closer than the grid can resolve.

mod chains;
mod gaps;
mod impulses;
mod law;
mod lubrication;
mod repulsion;
mod scene;
mod shortfall;
#[cfg(test)]
mod tests;

pub(crate) use chains::NearLoad;
pub(super) use chains::resolve;
pub(super) use impulses::Closeness;
pub use law::Contact;
pub(super) use scene::{Barriers, Other, Scene, barriers};
