//! Union and complement. Intersection and difference are made of these two.

use std::sync::Arc;

use crate::Result;
use crate::geometry::vector::{Vector, add, between, norm, scale, sub, unit};
use crate::geometry::{Bounds, Crossing, Region, SharedRegion};

/// Covers round-off in a part's bounds.
const MARGIN: f64 = 1e-9;

struct Union {
    parts: Vec<(SharedRegion, Bounds)>,
}

struct Complement(SharedRegion);

pub(crate) fn union(a: SharedRegion, b: SharedRegion) -> SharedRegion {
    Union::shared(vec![a, b])
}

pub(crate) fn complement(region: SharedRegion) -> SharedRegion {
    Arc::new(Complement(region))
}

/// A tree of unions, halved along the longest axis at each level.
pub(crate) fn union_of(mut parts: Vec<SharedRegion>) -> SharedRegion {
    if parts.len() <= 4 {
        return Union::shared(parts);
    }
    let centre = |part: &SharedRegion| part.bounds().centre([0.0; 3]);
    let spread = parts.iter().map(centre).map(|c| Bounds { min: c, max: c });
    let spread = spread.fold(Bounds::NOTHING, Bounds::hull);
    let axis = (0..3).max_by(|&a, &b| spread.length(a).total_cmp(&spread.length(b))).unwrap_or(0);
    parts.sort_by(|a, b| centre(a)[axis].total_cmp(&centre(b)[axis]));
    let upper = parts.split_off(parts.len() / 2);
    union(union_of(parts), union_of(upper))
}

impl Union {
    fn shared(parts: Vec<SharedRegion>) -> SharedRegion {
        Arc::new(Self { parts: parts.iter().map(|part| (part.clone(), part.bounds())).collect() })
    }

    fn near(&self, point: Vector, radius: f64) -> impl Iterator<Item = &SharedRegion> {
        let near = move |part: &&(_, Bounds)| part.1.is_near(point, radius + MARGIN);
        self.parts.iter().filter(near).map(|part| &part.0)
    }

    /// The mean normal of the parts nearest to `point`, and whether there are several.
    fn nearest_normals(&self, point: Vector) -> (Vector, bool) {
        let least = self.distance(point);
        let mut nearest = self
            .near(point, least.max(0.0))
            .filter(|part| part.distance(point) <= least + MARGIN)
            .map(|part| part.normal(point));
        let first = nearest.next().unwrap_or_default();
        match nearest.reduce(add).map(|rest| unit(add(first, rest))) {
            // Parts that touch face to face have opposite normals.
            None | Some([0.0, 0.0, 0.0]) => (first, false),
            Some(mean) => (mean, true),
        }
    }

    fn all(&self) -> impl Iterator<Item = &SharedRegion> {
        self.parts.iter().map(|part| &part.0)
    }
}

impl Region for Union {
    fn distance(&self, point: Vector) -> f64 {
        self.parts.iter().fold(f64::INFINITY, |nearest, (part, bounds)| {
            let can_beat = bounds.is_near(point, nearest.max(0.0));
            if can_beat { nearest.min(part.distance(point)) } else { nearest }
        })
    }

    fn normal(&self, point: Vector) -> Vector {
        let (normals, tied) = self.nearest_normals(point);
        if !tied {
            return normals;
        }
        // Where parts meet, an edge of one may lie flat in another. A step outside tells.
        let (beside, _) = self.nearest_normals(add(point, scale(normals, 100.0 * MARGIN)));
        if beside == [0.0; 3] { normals } else { beside }
    }

    fn bounds(&self) -> Bounds {
        self.parts.iter().map(|part| part.1).fold(Bounds::NOTHING, Bounds::hull)
    }

    fn crossings(&self, from: Vector, to: Vector, found: &mut Vec<Crossing>) {
        for part in self.near(between(from, to, 0.5), 0.5 * norm(sub(to, from))) {
            let first = found.len();
            part.crossings(from, to, found);
            // A sheet is no wall where another part swallows it.
            for crossing in &mut found[first..] {
                if let Crossing::Sheet(t) = *crossing {
                    let point = between(from, to, t);
                    let mut others = self.near(point, 0.0).filter(|p| !Arc::ptr_eq(p, part));
                    if others.any(|other| other.contains(point, false)) {
                        *crossing = Crossing::Boundary(t);
                    }
                }
            }
        }
    }

    fn check(&self) -> Result<()> {
        self.all().try_for_each(|part| part.check())
    }

    fn contains(&self, point: Vector, with_surface: bool) -> bool {
        self.near(point, 0.0).any(|part| part.contains(point, with_surface))
    }

    fn is_near(&self, point: Vector, radius: f64) -> bool {
        self.near(point, radius).any(|part| part.is_near(point, radius))
    }

    fn outside_bounds(&self) -> Bounds {
        self.all().map(|part| part.outside_bounds()).fold(Bounds::EVERYTHING, Bounds::overlap)
    }

    fn open_edges(&self) -> usize {
        self.all().map(|part| part.open_edges()).sum()
    }
}

impl Region for Complement {
    fn distance(&self, point: Vector) -> f64 {
        -self.0.distance(point)
    }

    fn normal(&self, point: Vector) -> Vector {
        scale(self.0.normal(point), -1.0)
    }

    fn bounds(&self) -> Bounds {
        self.0.outside_bounds()
    }

    fn crossings(&self, from: Vector, to: Vector, found: &mut Vec<Crossing>) {
        self.0.crossings(from, to, found);
    }

    fn check(&self) -> Result<()> {
        self.0.check()
    }

    fn contains(&self, point: Vector, with_surface: bool) -> bool {
        !self.0.contains(point, !with_surface)
    }

    fn is_near(&self, point: Vector, radius: f64) -> bool {
        self.0.is_near(point, radius)
    }

    fn outside_bounds(&self) -> Bounds {
        self.0.bounds()
    }

    fn is_plane(&self) -> bool {
        self.0.is_plane()
    }

    fn open_edges(&self) -> usize {
        self.0.open_edges()
    }
}
