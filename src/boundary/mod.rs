//! Wall rules.
//!
//! A link of fluid node F is cut when a wall crosses it, at the share q of its length. Direction
//! `o` points from F to the wall and `i` back into the fluid. A rule gives the population f_i that
//! F receives in the next step.
//!
//! | A rule that | Implements | As does |
//! |---|---|---|
//! | interpolates five [`Sample`]s | [`LinkScheme`] | [`ElibbF`] |
//! | is linear in F's populations | [`Boundary::weights`] | [`FilippovaHaenel`] |
//! | is any function of F | [`Boundary::reflect`] | |
//! | reads one or two nodes behind F | that, and [`Boundary::neighbours`] | [`Mr1`] |
//! | treats all of F's links at once | [`NodeRule`] | [`Fitted`] |
//! | blends the cells that a solid covers in part | [`Boundary::bounced_share`] | [`NobleTorczynski`] |

mod contract;
mod fitted;
mod linear;
mod link;
mod node;
mod open;
mod openings;
mod physics;
mod reviewed;
mod schemes;
mod site;
#[cfg(test)]
mod snapshot;
mod weights;

pub use contract::Boundary;
pub(crate) use contract::{AnyBoundary, Exposure, OpenRule};
pub use fitted::Fitted;
pub(crate) use linear::{Factors, Facts, Linear, NEGLIGIBLE, counted, weigh};
pub(crate) use link::{Alone, NodeState, NodeView, Surroundings};
pub use link::{Link, Neighbour};
pub use node::{NodeRule, NodeSite, WallNode, WallPoint};
pub(crate) use open::{Inlet, Outlet, Pressure};
pub(crate) use openings::{GivenFlow, HARMONICS, HeldPressure, Speeds};
pub use physics::Physics;
pub use reviewed::{
    BflQuadratic, ChunLadd, FilippovaHaenel, JunkYang, MeiLuoShyy, Mr1, NobleTorczynski,
};
pub use schemes::{
    Bfl, Cli, Coefficients, Correction, ElibbF, ElibbFq, ElibbU, ElibbUq, Estimate, Halfway,
    LinkRule, LinkScheme, Sample, Scheme, Tao, Yu, ZhaoYong,
};
pub(crate) use schemes::{Folding, Settled, SomeLinks};
pub use site::LinkSite;
pub(crate) use site::{Site, Spot};
pub use weights::Weights;
pub(crate) use weights::{Reading, STRESSES, Tabled, Term};
