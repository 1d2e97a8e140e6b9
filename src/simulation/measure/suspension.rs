//! What many bodies do to a flow.

use std::array::from_fn;

use crate::body::BodyState;
use crate::geometry::{Axis, Face};
use crate::simulation::{Core, Simulation};
use crate::vector::{Vector, add, dot, lower, norm, scale, sub};
use crate::{Error, Result};

/// The means over one layer of nodes, from [`Simulation::profile`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Layer<const D: usize> {
    /// Where it lies along the axis.
    pub position: f64,
    /// The share of its nodes that are inside bodies.
    pub concentration: f64,
    /// The mean velocity of the fluid and the bodies together. Fixed solids count for neither mean.
    pub velocity: [f64; D],
}

/// What two sliding walls measure, from [`Simulation::shear`]. It scatters, so take means over a few units of strain.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shear {
    /// The walls' mean stress, with lubrication and contact.
    pub stress: f64,
    /// The slope of the velocity in the middle half of the gap. The walls' slip is left out so.
    pub rate: f64,
    /// The share of that half which bodies fill.
    pub concentration: f64,
    /// The stress over that of the fluid alone at this rate.
    pub relative_viscosity: f64,
}

/// # Suspensions
impl<const D: usize> Simulation<D> {
    /// The name and the state of each body, in the order in which they were added.
    pub fn bodies(&self) -> impl ExactSizeIterator<Item = (&str, BodyState<D>)> {
        let (engine, bodies) = (&self.core.engine, &self.core.bodies.list);
        bodies.iter().map(|body| {
            (engine.domain().walls()[body.wall].name(), body.state(engine.step()).cast())
        })
    }

    /// The symmetric, traceless first moment of the forces on a body in the last step, about its pivot, with
    /// lubrication and contact. Their sum over a volume, divided by it, is the bodies' share of the stress.
    ///
    /// # Errors
    /// If nothing has this name, or the run has failed.
    pub fn stresslet(&self, name: impl AsRef<str>) -> Result<[[f64; D]; D]> {
        self.core.check_sound()?;
        let wall = self.core.wall_index(name.as_ref())?;
        let (centre, mut dipole) = (
            self.core.engine.domain().walls()[wall].centre(),
            self.core.bodies.near_load(wall).dipole,
        );
        for link in self.core.link_loads(wall) {
            dipole = from_fn(|axis| {
                add(dipole[axis], scale(link.force, link.position[axis] - centre[axis]))
            });
        }
        let mean = (0..D).map(|axis| dipole[axis][axis]).sum::<f64>() / D as f64;
        Ok(from_fn(|a| from_fn(|b| 0.5 * (dipole[a][b] + dipole[b][a]) - f64::from(a == b) * mean)))
    }

    /// The concentration and the velocity in each layer across `axis`.
    ///
    /// # Errors
    /// If a plane flow is asked for z, or the run has failed.
    pub fn profile(&self, axis: Axis) -> Result<Vec<Layer<D>>> {
        let layers = self.core.profile(axis)?.into_iter();
        Ok(layers
            .map(|Layer { position, concentration, velocity }| Layer {
                position,
                concentration,
                velocity: lower(velocity),
            })
            .collect())
    }

    /// The viscosity of what lies between the two faces of `axis`, which must be walls that slide.
    ///
    /// # Errors
    /// If they are not, nothing shears the middle yet, or the run has failed.
    pub fn shear(&self, axis: Axis) -> Result<Shear> {
        self.core.shear(axis)
    }
}

impl Core {
    fn profile(&self, axis: Axis) -> Result<Vec<Layer<3>>> {
        self.check_sound()?;
        let (engine, domain, axis, _watch) =
            (&self.engine, self.engine.domain(), axis as usize, self.failure.watch());
        if axis >= engine.grid().dims {
            return Err(Error::setup("a plane flow has no axis z", "ask for x or y"));
        }
        // For each layer: the velocity, the nodes, and those in bodies.
        let of_row = |reader: &mut crate::engine::Reader<'_>, row: usize| {
            let (mut sums, cuts) = (
                vec![[0.0; 5]; if axis == 0 { engine.grid().size[0] } else { 1 }],
                domain.cuts(row),
            );
            let mut count = |x: usize, [u, v, w]: Vector, inside: f64| {
                sums[if axis == 0 { x } else { 0 }]
                    .iter_mut()
                    .zip([u, v, w, 1.0, inside])
                    .for_each(|(sum, term)| *sum += term);
            };
            reader.each_flow(row, |x, flow| count(x, flow.u, cuts.encloser(x).is_some().into()));
            for (wall, xs) in cuts.enclosed() {
                let wall = &domain.walls()[*wall];
                for x in xs.clone().filter(|&x| cuts.solid().contains(x)) {
                    count(
                        x,
                        wall.velocity(
                            wall.original(engine.grid(), domain.position(row, x)),
                            engine.step(),
                        ),
                        1.0,
                    );
                }
            }
            (5 * domain.node(row, 0)[axis]..).zip(sums.into_flattened())
        };

        let sums = engine
            .comm()
            .totals(5 * engine.grid().size[axis], engine.map_rows(of_row).into_iter().flatten());
        let layer = |(at, &[u, v, w, nodes, inside]): (usize, &[f64; 5])| Layer {
            position: at as f64 + 0.5,
            concentration: inside / nodes.max(1.0),
            velocity: scale([u, v, w], 1.0 / nodes.max(1.0)),
        };
        Ok(sums.as_chunks().0.iter().enumerate().map(layer).collect())
    }

    fn shear(&self, axis: Axis) -> Result<Shear> {
        let (layers, domain) = (self.profile(axis)?, self.engine.domain());
        let faces = [false, true].map(|high| {
            domain
                .wall_named(Face::new(axis as usize, high).name())
                .filter(|&wall| !domain.walls()[wall].is_open())
        });
        let slides = faces.iter().flatten().any(|&wall| domain.walls()[wall].moves());
        let ([Some(low), Some(high)], true) = (faces, slides) else {
            return Err(Error::setup(
                format!("the faces of the axis {axis:?} are not walls, or both are at rest"),
                "let one slide with `sliding_wall`, which a later call for that face replaces",
            ));
        };
        let (middle, half) =
            (&layers[layers.len() / 4..layers.len() - layers.len() / 4], 0.5 * layers.len() as f64);
        let spread: f64 = middle.iter().map(|layer| (layer.position - half).powi(2)).sum();
        let mut slope = middle
            .iter()
            .map(|layer| scale(layer.velocity, (layer.position - half) / spread))
            .fold([0.0; 3], add);
        slope[axis as usize] = 0.0;
        let rate = norm(slope);
        if rate.is_nan() || rate == 0.0 {
            return Err(Error::setup(
                "the middle of the gap is not sheared",
                "let a wall slide, and run for longer",
            ));
        }
        let [low, high] =
            [low, high].map(|wall| self.load(wall)).map(|load| add(load.force, load.contact_force));
        let area = self.engine.grid().size.iter().product::<usize>() as f64 / layers.len() as f64;
        let stress = dot(sub(low, high), slope) / (2.0 * rate * area);
        let concentration =
            middle.iter().map(|layer| layer.concentration).sum::<f64>() / middle.len() as f64;
        Ok(Shear {
            stress,
            rate,
            concentration,
            relative_viscosity: stress / (self.viscosity() * rate),
        })
    }
}
