//! Copies of the flow, one value for each node.

use std::array::from_fn;

use std::ops::Index;
use std::sync::Arc;

use crate::geometry::Axis;
use crate::{Error, Result};

/// A value for each node of the box. Index it by node: `field[[x, y]]`.
///
/// Solid nodes hold the value of fluid at rest.
#[derive(Clone, Debug, PartialEq)]
pub struct Field<T, const D: usize> {
    pub(super) values: Vec<T>,
    pub(crate) outline: Arc<Outline<D>>,
}

/// Where the walls of a field are.
#[derive(Debug, PartialEq)]
pub(crate) struct Outline<const D: usize> {
    pub size: [usize; D],
    pub solid: Vec<bool>,
    /// How far from a node towards the next a wall lies, sorted by D times the node's index plus the axis.
    pub(super) walls: Vec<(usize, f64)>,
}

impl<const D: usize> Outline<D> {
    pub fn index(&self, node: [usize; D]) -> Option<usize> {
        (0..D).rev().try_fold(0, |index, a| {
            (node[a] < self.size[a]).then(|| index * self.size[a] + node[a])
        })
    }

    #[cfg(feature = "image")]
    pub fn wall(&self, node: [usize; D], axis: usize) -> Option<f64> {
        let key = D * self.index(node)? + axis;
        self.walls.binary_search_by_key(&key, |wall| wall.0).ok().map(|k| self.walls[k].1)
    }

    pub fn node(&self, index: usize) -> [usize; D] {
        from_fn(|axis| index / self.size[..axis].iter().product::<usize>() % self.size[axis])
    }
}

impl<T, const D: usize> Field<T, D> {
    /// The number of nodes along each axis.
    pub fn size(&self) -> [usize; D] {
        self.outline.size
    }

    /// All values, with x running fastest.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The value at a node, unless that is solid or outside the box.
    pub fn get(&self, node: [usize; D]) -> Option<&T> {
        self.outline.index(node).filter(|&at| !self.outline.solid[at]).map(|at| &self.values[at])
    }

    /// The position and the value of each fluid node.
    pub fn fluid(&self) -> impl Iterator<Item = ([f64; D], &T)> {
        let fluid = self.values.iter().enumerate().filter(|&(at, _)| !self.outline.solid[at]);
        fluid.map(|(at, value)| (self.outline.node(at).map(|n| n as f64 + 0.5), value))
    }

    /// The field of `derive` applied to each value.
    pub fn map<U>(&self, derive: impl FnMut(&T) -> U) -> Field<U, D> {
        Field { values: self.values.iter().map(derive).collect(), outline: self.outline.clone() }
    }

    /// The field of `derive` applied to this one's and the `other` one's value at each node.
    ///
    /// # Errors
    /// If their sizes differ.
    pub fn zip<S, U>(
        &self,
        other: &Field<S, D>,
        mut derive: impl FnMut(&T, &S) -> U,
    ) -> Result<Field<U, D>> {
        if self.size() != other.size() {
            let problem =
                format!("fields of size {:?} and {:?} do not match", self.size(), other.size());
            return Err(Error::setup(problem, "take both from one flow"));
        }
        let values = self.values.iter().zip(&other.values).map(|(a, b)| derive(a, b)).collect();
        Ok(Field { values, outline: self.outline.clone() })
    }
}

impl<const N: usize, const D: usize> Field<[f64; N], D> {
    /// The component of each vector along `axis`, which is zero if it has none.
    pub fn component(&self, axis: Axis) -> Field<f64, D> {
        self.map(|vector| vector.get(axis as usize).copied().unwrap_or(0.0))
    }

    /// The length of each vector.
    pub fn magnitude(&self) -> Field<f64, D> {
        self.map(|vector| vector.iter().map(|component| component * component).sum::<f64>().sqrt())
    }
}

impl<T: Clone> Field<T, 3> {
    /// The layer of nodes at `index` along `axis`. The other two axes keep their order.
    ///
    /// # Errors
    /// If the box has no such layer.
    pub fn slice(&self, axis: Axis, index: usize) -> Result<Field<T, 2>> {
        let (whole, across) = (&*self.outline, axis as usize);
        if index >= whole.size[across] {
            let expected = format!("below {}", whole.size[across]);
            return Err(Error::parameter("the index of the slice", index as f64, expected));
        }
        let kept = [[1, 2], [0, 2], [0, 1]][across];
        let [width, height] = kept.map(|a| whole.size[a]);
        let walls = whole.walls.iter().filter_map(|&(key, at)| {
            let (node, along) = (whole.node(key / 3), kept.iter().position(|&a| a == key % 3)?);
            (node[across] == index)
                .then_some((2 * (node[kept[0]] + width * node[kept[1]]) + along, at))
        });
        let stride = |axis: usize| whole.size[..axis].iter().product::<usize>();
        let layer = || {
            (0..width * height).map(|k| {
                index * stride(across) + k % width * stride(kept[0]) + k / width * stride(kept[1])
            })
        };
        let solid = layer().map(|at| whole.solid[at]).collect();
        let outline = Outline { size: kept.map(|a| whole.size[a]), solid, walls: walls.collect() };
        Ok(Field {
            values: layer().map(|at| self.values[at].clone()).collect(),
            outline: Arc::new(outline),
        })
    }
}

impl<T, const D: usize> Index<[usize; D]> for Field<T, D> {
    type Output = T;

    /// # Panics
    /// If the node is outside the box, as a slice would.
    fn index(&self, node: [usize; D]) -> &T {
        match self.outline.index(node) {
            Some(at) => &self.values[at],
            None => panic!("node {node:?} is outside a field of size {:?}", self.size()),
        }
    }
}
