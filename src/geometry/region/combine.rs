//! Union, complement and placement. Intersection and difference are made of the first two.
//!
//! A chain of these would nest as deeply as it is long. So each is rewritten as it is made, into
//! at most a complement of a placement of [`Layers`].

use std::any::Any;
use std::sync::Arc;

use super::SharedRegion;
use super::complement::Complement;
use super::layers::{Layer, Layers};
use super::place::{Placed, Pose};

/// Up to this depth, placements nest as they were given, which adds no round-off.
const SHALLOW: usize = 8;

pub(crate) fn complement(region: SharedRegion) -> SharedRegion {
    match downcast::<Complement>(&region) {
        Some(Complement(inner)) => inner.clone(),
        None => Arc::new(Complement(region)),
    }
}

pub(crate) fn place(region: SharedRegion, pose: Pose) -> SharedRegion {
    if let Some(Complement(inner)) = downcast(&region) {
        complement(place(inner.clone(), pose))
    } else if let Some(deep) = deep_placement(&region) {
        let (mut inner, mut pose) = (&deep.inner, deep.pose.then(pose));
        while let Some(placed) = downcast::<Placed>(inner) {
            (inner, pose) = (&placed.inner, placed.pose.then(pose));
        }
        place(inner.clone(), pose)
    } else {
        Arc::new(Placed::new(region, pose))
    }
}

/// The other parts are painted over the deepest, which is the chain if there is one.
pub(crate) fn union_of(mut parts: Vec<SharedRegion>) -> SharedRegion {
    match (0..parts.len()).rev().max_by_key(|&index| parts[index].depth()) {
        Some(deepest) => paint(&parts.remove(deepest), parts, true),
        None => Arc::new(Layers::new(Vec::new())),
    }
}

/// `base` with the `parts` made `solid`, or cleared.
fn paint(base: &SharedRegion, parts: Vec<SharedRegion>, solid: bool) -> SharedRegion {
    if let Some(Complement(inner)) = downcast(base) {
        return complement(paint(inner, parts, !solid));
    } else if let Some(Placed { inner, pose, .. }) = deep_placement(base) {
        let parts = parts.into_iter().map(|part| place(part, pose.inverse())).collect();
        return place(paint(inner, parts, solid), *pose);
    }
    let mut layers = vec![Layer::new(base.clone(), true)];
    layers.extend(parts.into_iter().map(|part| Layer::new(part, solid)));
    // The logarithmic method: a stack takes in the one under it once it is half as high. So n
    // layers nest log n deep, and each is copied log n times.
    while let Some(under) = downcast::<Layers>(&layers[0].region).map(Layers::as_slice)
        && (1..=2 * layers.len().max(Layers::FEW)).contains(&under.len())
    {
        layers = [under, &layers[1..]].concat();
    }
    Arc::new(Layers::new(layers))
}

fn deep_placement(region: &SharedRegion) -> Option<&Placed> {
    downcast(region).filter(|_| region.depth() > SHALLOW)
}

fn downcast<T: Any>(region: &SharedRegion) -> Option<&T> {
    (&**region as &dyn Any).downcast_ref()
}
