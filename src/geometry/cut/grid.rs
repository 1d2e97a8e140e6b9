//! The box of nodes, and how its faces join.

use std::array::from_fn;
use std::fmt;
use std::ops::Range;

use super::route::Route;
use crate::geometry::{Bounds, Placed, SharedRegion, combine};
use crate::vector::Vector;

/// An axis of the box.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Axis {
    X,
    Y,
    Z,
}

/// A face of the box: the low or the high end of an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Face {
    XMin,
    XMax,
    YMin,
    YMax,
    ZMin,
    ZMax,
}

impl Face {
    pub(crate) const ALL: [Self; 6] =
        [Self::XMin, Self::XMax, Self::YMin, Self::YMax, Self::ZMin, Self::ZMax];

    /// The name under which its load is reported, from `"x-min"` to `"z-max"`.
    pub fn name(self) -> &'static str {
        ["x-min", "x-max", "y-min", "y-max", "z-min", "z-max"][self as usize]
    }

    pub(crate) fn new(axis: usize, high: bool) -> Self {
        Self::ALL[2 * axis + usize::from(high)]
    }

    pub(crate) fn axis(self) -> usize {
        self as usize / 2
    }

    pub(crate) fn outward(self) -> Vector {
        let sign = if self.is_high() { 1.0 } else { -1.0 };
        std::array::from_fn(|axis| if axis == self.axis() { sign } else { 0.0 })
    }

    pub(crate) fn is_high(self) -> bool {
        self as usize % 2 == 1
    }
}

impl AsRef<str> for Face {
    fn as_ref(&self) -> &str {
        self.name()
    }
}

impl fmt::Display for Face {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// What a link meets at a face of the box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Edge {
    Periodic,
    /// It is reflected like light.
    Mirror,
    /// It is cut by this wall. In a corner, the wall with the lowest index takes it.
    Wall(usize),
}

/// A box of nodes, by its range on each axis.
pub(crate) type Block = [Range<usize>; 3];

#[derive(Clone, Debug)]
pub(crate) struct Grid {
    pub dims: usize,
    /// A plane grid has one layer along z.
    pub size: [usize; 3],
    pub edges: [Edge; 6],
}

/// Where a link leads.
pub(crate) struct Path {
    /// The node at its other end.
    pub end: [usize; 3],
    /// The direction in which it arrives there, which a mirror changes.
    pub arrival: [i32; 3],
    pub crosses_face: bool,
    pub wall: Option<usize>,
}

/// Neighbouring nodes along an axis, which may run on across its seam.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stretch {
    pub first: usize,
    pub count: usize,
}

impl Stretch {
    /// On an axis of this `size`.
    #[inline]
    pub fn nodes(self, size: usize) -> impl Iterator<Item = usize> {
        (self.first..self.first + self.count)
            .map(move |node| if node < size { node } else { node - size })
    }

    #[inline]
    pub fn meets(self, nodes: &Range<usize>, size: usize) -> bool {
        let end = self.first + self.count;
        self.first.max(nodes.start) < end.min(nodes.end) || nodes.start + size < end
    }
}

impl Grid {
    /// The nodes along `axis` that are within `reach` of these bounds, or of a periodic image.
    pub fn stretch(&self, bounds: &Bounds, axis: usize, reach: f64) -> Stretch {
        let size = self.size[axis] as f64;
        let (low, high) =
            ((bounds.min[axis] - reach - 0.5).ceil(), (bounds.max[axis] + reach + 0.5).floor());
        let (first, count) = match self.is_periodic(axis) {
            _ if axis >= self.dims => (0.0, 1.0),
            true if high - low < size => (low.rem_euclid(size), high - low),
            true => (0.0, size),
            false => (low.clamp(0.0, size), high.min(size) - low.max(0.0)),
        };
        Stretch { first: first as usize, count: count as usize }
    }

    /// Whether a link of a node at this place along `axis` meets a wall or a mirror of the box.
    #[inline]
    pub fn is_outermost(&self, axis: usize, at: usize) -> bool {
        (at == 0 || at + 1 == self.size[axis]) && !self.is_periodic(axis)
    }
    #[inline]
    pub fn is_periodic(&self, axis: usize) -> bool {
        self.edges[2 * axis] == Edge::Periodic
    }

    pub fn whole(&self) -> Block {
        self.size.map(|n| 0..n)
    }

    /// The reverse of [`index`](Self::index).
    pub fn node(&self, index: usize) -> [usize; 3] {
        let [nx, ny, _] = self.size;
        [index % nx, index / nx % ny, index / (nx * ny)]
    }

    /// A node's number, with x running fastest.
    pub fn index(&self, [x, y, z]: [usize; 3]) -> usize {
        x + self.size[0] * (y + self.size[1] * z)
    }

    /// The periodic image of `point` that lies in the box.
    pub fn wrapped(&self, point: Vector) -> Vector {
        from_fn(|axis| {
            let wraps = axis < self.dims && self.is_periodic(axis);
            if wraps { point[axis].rem_euclid(self.size[axis] as f64) } else { point[axis] }
        })
    }

    pub fn bounds(&self) -> Bounds {
        Bounds {
            min: [0.0; 3],
            max: from_fn(|a| if a < self.dims { self.size[a] as f64 } else { 0.0 }),
        }
    }

    #[inline]
    pub fn position(&self, node: [usize; 3]) -> Vector {
        from_fn(|axis| if axis < self.dims { node[axis] as f64 + 0.5 } else { 0.0 })
    }

    #[inline]
    pub fn path(&self, node: [usize; 3], step: [i32; 3]) -> Path {
        let end = from_fn(|axis| node[axis].wrapping_add_signed(step[axis] as isize));
        let mut path = Path { end, arrival: step, crosses_face: false, wall: None };
        for axis in (0..3).filter(|&axis| end[axis] >= self.size[axis]) {
            let high = step[axis] > 0;
            path.crosses_face = true;
            match self.edges[Face::new(axis, high) as usize] {
                Edge::Periodic => path.end[axis] = if high { 0 } else { self.size[axis] - 1 },
                edge => {
                    (path.end[axis], path.arrival[axis]) = (node[axis], -step[axis]);
                    if let Edge::Wall(wall) = edge {
                        path.wall = Some(path.wall.map_or(wall, |other| other.min(wall)));
                    }
                }
            }
        }
        path
    }

    /// Splits so many nodes along x, from the `first` on, into runs whose links lead side by side. Each
    /// is visited with its first node, its length and that node's path.
    #[inline]
    pub fn each_leg(
        &self,
        [x, y, z]: [usize; 3],
        count: usize,
        step: [i32; 3],
        mut visit: impl FnMut([usize; 3], usize, Path),
    ) {
        let end = x + count;
        // Only the outermost node can lead across an x face.
        let joint = match step[0] {
            1 => self.size[0] - 1,
            -1 => 1,
            _ => 0,
        }
        .clamp(x, end);
        for xs in [x..joint, joint..end].into_iter().filter(|xs| !xs.is_empty()) {
            visit([xs.start, y, z], xs.len(), self.path([xs.start, y, z], step));
        }
    }

    /// The way that a link takes through space.
    #[inline(always)]
    pub fn route(&self, node: [usize; 3], step: [i32; 3]) -> Route {
        let straight = Route::straight(self.position(node), step.map(f64::from));
        let path = self.path(node, step);
        if path.wall.is_some() {
            straight.stopped()
        } else if path.crosses_face {
            straight.resumed(self.position(path.end), path.arrival.map(f64::from))
        } else {
            straight
        }
    }

    /// Whether something between these bounds is repeated along `axis`. What is much longer than
    /// the box was meant to run through it, and is taken as it stands.
    pub fn repeats(&self, bounds: &Bounds, axis: usize) -> bool {
        axis < self.dims
            && self.is_periodic(axis)
            && (0.0..=3.0 * self.size[axis] as f64).contains(&bounds.length(axis))
    }

    /// The region together with its periodic images that reach into the box.
    pub fn with_images(&self, mut region: SharedRegion) -> SharedRegion {
        for axis in 0..self.dims {
            if self.repeats(&region.bounds(), axis) {
                region = self.repeated(region, axis);
            } else if self.repeats(&region.outside_bounds(), axis) {
                region = combine::complement(self.repeated(combine::complement(region), axis));
            }
        }
        region
    }

    fn repeated(&self, region: SharedRegion, axis: usize) -> SharedRegion {
        let (bounds, period) = (region.bounds(), self.size[axis] as f64);
        // An image that only touches the box has no part in it.
        let touch = 1e-12 * bounds.length(axis);
        let first = ((touch - bounds.max[axis]) / period).ceil() as i64;
        let last = (1.0 - (bounds.min[axis] + touch) / period).floor() as i64;
        if (first, last) == (0, 0) {
            return region;
        }
        let shift = |image: i64| from_fn(|a| if a == axis { image as f64 * period } else { 0.0 });
        combine::union_of(
            (first..=last).map(|k| Placed::translated(region.clone(), shift(k))).collect(),
        )
    }

    /// A point of the box, and those of its nearest periodic images that are within `reach` of it.
    pub fn images(&self, point: Vector, reach: f64) -> impl Iterator<Item = Vector> {
        let along = move |axis: usize| {
            let (at, period) = (point[axis], self.size[axis] as f64);
            let wraps = axis < self.dims && self.is_periodic(axis);
            let (above, below) = (wraps && at <= reach, wraps && period - at <= reach);
            [Some(at), above.then_some(at + period), below.then_some(at - period)]
                .into_iter()
                .flatten()
        };
        along(0).flat_map(move |x| along(1).flat_map(move |y| along(2).map(move |z| [x, y, z])))
    }

    /// The shortest form of `offset` on the periodic axes among those `chosen`.
    #[inline]
    pub fn nearest_image(&self, offset: Vector, chosen: [bool; 3]) -> Vector {
        from_fn(|axis| {
            let period = self.size[axis] as f64;
            let wraps = chosen[axis] && offset[axis].abs() > 0.5 * period && self.is_periodic(axis);
            if wraps {
                offset[axis] - period * (offset[axis] / period).round()
            } else {
                offset[axis]
            }
        })
    }
}
