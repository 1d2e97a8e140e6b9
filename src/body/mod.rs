//! Loads on walls, and rigid bodies that move through the fluid.

mod contact;
mod description;
mod dynamics;
mod exchange;
mod homes;
mod load;
mod mass;
mod recut;
mod refill;
mod rigid;
mod state;
mod system;

pub use contact::Contact;
pub(crate) use contact::NearLoad;
pub use description::Body;
pub(crate) use description::Description;
pub use exchange::LinkLoad;
pub(crate) use exchange::Shares;
pub use load::Load;
pub(crate) use load::loads;
pub use refill::{EquilibriumRefill, FreshNode, LocalIteration, Neighbour, NoRefill, Refill};
pub(crate) use rigid::{Kinematics, Rigid};
pub use state::BodyState;
pub(crate) use system::{Bodies, Forces};
