//! Pressure and shear stress on a wall.

mod fit;
mod samples;

use std::fmt;

use self::fit::Fits;
use self::samples::Samples;
use crate::engine::Communicator;
use crate::geometry::{Bounds, Triangulation};
use crate::simulation::units::Scales;
use crate::simulation::{Core, Simulation, unit};
use crate::vector::{Vector, add, lower, norm, scale};
use crate::{Error, Quantity, Result, Units, Warning};

/// The stress at a vertex of a wall, or its mean over a triangle. Where too little fluid is near, it is NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Traction<const D: usize> {
    /// The vertex, or the triangle's centroid.
    pub position: [f64; D],
    /// The area that it stands for.
    pub area: f64,
    /// The pressure, with the [ambient](Simulation::ambient_pressure) one.
    pub pressure: f64,
    /// The force along the wall that the fluid puts on a unit of area.
    pub shear: [f64; D],
    /// The mean of that force's magnitude over time.
    #[doc(alias("TAWSS"))]
    pub mean_shear: f64,
    /// 0 if the shear keeps its direction, and ½ if its mean vector is zero.
    #[doc(alias("OSI"))]
    pub oscillatory_shear_index: f64,
}

/// What is known at one place.
#[derive(Clone, Copy, Default)]
struct Record {
    pressure: f64,
    shear: Vector,
    /// The integrals of the shear and of its magnitude, over the time in which no body has hidden the place.
    vector: Vector,
    magnitude: f64,
    time: f64,
}

/// The pressure and the shear stress on one wall, now and in the mean over time, from
/// [`Simulation::wall_stress`].
///
/// ```
/// use elibb::prelude::*;
///
/// let builder = Simulation::builder(D2Q9, [4, 16]).collision(Trt::with_tau(0.8));
/// let mut flow = builder.walls(Axis::Y, Halfway).acceleration([1e-6, 0.0]).build()?;
/// flow.run_until_steady(1e-6)?;
/// // Each wall bears half of the force on the fluid.
/// assert!((flow.wall_stress(Face::YMin)?.mean_shear() / 8e-6 - 1.0).abs() < 1e-3);
/// # Ok::<(), elibb::Error>(())
/// ```
#[derive(Clone)]
#[doc(alias("WSS", "wall_shear_stress"))]
pub struct WallStress<const D: usize>(pub(crate) Gauge);

/// The same in either dimension.
#[derive(Clone)]
pub(crate) struct Gauge {
    samples: Samples,
    fits: Fits,
    records: Vec<Record>,
    /// The step of the last reading.
    step: u64,
    /// What tells its simulation from others: the wall's name and number, and the box.
    owner: (String, usize, [usize; 3]),
    /// From the origin of a lumen's mesh to that of the box, in cells.
    corner: Vector,
    units: Option<Units>,
    scales: Scales,
    is_plane: bool,
    pub comm: Communicator,
    /// τ, if the collision lowers the shear at it. One that resets its higher moments has a viscosity of fourth
    /// order, which next to a wall outweighs the real one as τ nears ½.
    layer: Option<f64>,
}

impl<const D: usize> Simulation<D> {
    /// Measures the stress on the wall of this `name`, from outside if it is a shell.
    ///
    /// A lumen or a mesh is measured on its vertices and triangles, unless it is 16 times longer than the box. Any other
    /// wall is measured where the links along the axes meet it.
    ///
    /// The shear comes from a fit to the stress of the nodes within five cells, so it holds for any viscosity law.
    ///
    /// # Errors
    /// If nothing has this name, the wall is a body, is open or covers cells in part, or the run has failed.
    pub fn wall_stress(&self, name: impl AsRef<str>) -> Result<WallStress<D>> {
        self.core.gauge(name.as_ref()).map(WallStress)
    }
}

impl Core {
    /// From the origin of a lumen's mesh to that of the box, in cells.
    pub(crate) fn corner(&self) -> Vector {
        let frame = self.vessel.as_ref().map(|vessel| vessel.frame());
        frame.map_or([0.0; 3], |(corner, cell)| scale(corner, 1.0 / cell))
    }

    fn gauge(&self, name: &str) -> Result<Gauge> {
        self.check_sound()?;
        let (engine, index, _watch) = (&self.engine, self.wall_index(name)?, self.failure.watch());
        let wall = &engine.domain().walls()[index];
        if wall.is_body() || wall.is_open() {
            let problem = format!(
                "\"{name}\" is a body or is open, and the fit needs a wall that stays in place"
            );
            return Err(Error::setup(problem, "ask for its `link_loads`"));
        }
        if wall.covers_cells(engine.physics()) {
            let problem = format!(
                "\"{name}\" covers cells in part, so it has no sharp surface to measure on"
            );
            return Err(Error::setup(problem, "give it a rule that cuts links, such as `ElibbFq`"));
        }
        let vessel = self.vessel.as_ref().filter(|vessel| vessel.name() == name);
        let obstacle = self.obstacles.iter().find(|obstacle| obstacle.wall == index);
        let gap = |point: Vector, reach: f64| match (vessel, obstacle) {
            (Some(vessel), _) => vessel.gap(point, reach),
            (_, Some(obstacle)) => obstacle.region.true_distance(point, reach).abs(),
            _ => wall
                .face()
                .map_or(reach, |face| (point[face.axis()] - wall.centre()[face.axis()]).abs()),
        };
        let mut gauge = engine.workers().enter(|| {
            // The places on a mesh that reaches far beyond the box could fill the memory.
            let longest = 16.0 * engine.grid().size.into_iter().max().unwrap_or(1) as f64;
            let fits = |mesh: &Triangulation| {
                Bounds::around(mesh.vertices.iter().copied()).longest_side() <= longest
            };
            let mesh =
                vessel.map(|vessel| vessel.wall()).or_else(|| wall.triangulation().filter(fits));
            let samples = mesh.map_or_else(|| Samples::of_links(engine, index), Samples::of_mesh);
            Gauge {
                fits: Fits::new(engine, &samples.places, &gap),
                records: vec![Record::default(); samples.places.len()],
                samples,
                step: engine.step(),
                owner: (name.into(), index, engine.grid().size),
                corner: self.corner(),
                units: None,
                scales: Scales::new(
                    engine.physics(),
                    self.vessel.as_ref().map(|vessel| vessel.frame().1),
                ),
                is_plane: engine.grid().dims == 2,
                layer: Some(engine.physics().tau)
                    .filter(|&tau| tau < 0.55 && engine.physics().damps_odd_moments()),
                comm: engine.comm().clone(),
            }
        });
        gauge.update(self).map(|()| gauge)
    }
}

impl Gauge {
    fn update(&mut self, core: &Core) -> Result<()> {
        core.check_sound()?;
        let (engine, (name, wall, size)) = (&core.engine, &self.owner);
        let is_same =
            engine.domain().wall_named(name) == Some(*wall) && engine.grid().size == *size;
        if !is_same || engine.step() < self.step {
            let problem =
                "the flow is another than the stress was measured on, or has gone back in time";
            return Err(Error::setup(problem, "start again with `wall_stress`"));
        }
        let readings = engine.workers().enter(|| self.fits.read(core, &self.samples.places));
        let half = 0.5 * (engine.step() - self.step) as f64;
        for (record, (pressure, shear)) in self.records.iter_mut().zip(readings) {
            let mean = norm(record.shear) + norm(shear);
            if !mean.is_nan() {
                record.vector = add(record.vector, scale(add(record.shear, shear), half));
                (record.magnitude, record.time) =
                    (record.magnitude + half * mean, record.time + 2.0 * half);
            }
            (record.pressure, record.shear) = (pressure + engine.ambient_pressure(), shear);
        }
        self.step = engine.step();
        Ok(())
    }

    fn at(&self, place: usize) -> Traction<3> {
        let (record, place) = (self.records[place], self.samples.places[place]);
        let (mean_shear, steadiness) = match record.time > 0.0 {
            true => (record.magnitude / record.time, norm(record.vector) / record.magnitude),
            false => (norm(record.shear), 1.0),
        };
        let (length, stress) =
            (unit(self.units, Quantity::Length), unit(self.units, Quantity::Pressure));
        let corner = if self.units.is_some() { self.corner } else { [0.0; 3] };
        Traction {
            position: scale(add(corner, place.point), length),
            area: place.area * length.powi(if self.is_plane { 1 } else { 2 }),
            pressure: record.pressure * stress,
            shear: scale(record.shear, stress),
            mean_shear: mean_shear * stress,
            oscillatory_shear_index: if mean_shear.is_nan() {
                f64::NAN
            } else {
                0.5 * (1.0 - steadiness.min(1.0))
            },
        }
    }

    /// The mean by area over those of some `places` that have a fit.
    fn mean(&self, places: std::ops::Range<usize>) -> Traction<3> {
        let all = || places.clone().map(|place| self.at(place));
        let known = || all().filter(|it| !it.mean_shear.is_nan());
        let [area, measured] =
            [all().map(|it| it.area).sum::<f64>(), known().map(|it| it.area).sum()];
        let mean = |of: &dyn Fn(Traction<3>) -> f64| {
            known().map(|it| it.area * of(it)).sum::<f64>() / measured
        };
        Traction {
            position: [0, 1, 2]
                .map(|axis| all().map(|it| it.area * it.position[axis]).sum::<f64>() / area),
            area,
            pressure: mean(&|it| it.pressure),
            shear: [0, 1, 2].map(|axis| mean(&|it| it.shear[axis])),
            mean_shear: mean(&|it| it.mean_shear),
            oscillatory_shear_index: mean(&|it| it.oscillatory_shear_index),
        }
    }

    /// That of the last reading.
    pub fn time(&self) -> f64 {
        self.step as f64 * unit(self.units, Quantity::Time)
    }

    pub fn vertices(&self) -> Vec<Traction<3>> {
        (0..self.samples.vertices).map(|place| self.at(place)).collect()
    }

    pub fn triangles(&self) -> Vec<([u32; 3], Traction<3>)> {
        self.samples
            .triangles
            .iter()
            .map(|(corners, places)| (*corners, self.mean(places.clone())))
            .collect()
    }
}

fn cast<const D: usize>(it: Traction<3>) -> Traction<D> {
    let Traction { area, pressure, mean_shear, oscillatory_shear_index, .. } = it;
    Traction {
        position: lower(it.position),
        shear: lower(it.shear),
        area,
        pressure,
        mean_shear,
        oscillatory_shear_index,
    }
}

impl<const D: usize> WallStress<D> {
    /// Gives and saves all in SI, where a lumen lies as its mesh does. Without them, all is in lattice units.
    #[must_use]
    pub fn units(mut self, units: Units) -> Self {
        self.0.units = Some(units);
        self
    }

    /// Measures the same `flow` again, at a later step. The means over time run from the first reading to this one,
    /// by the trapezoidal rule, so call it some 20 times or more in a cycle.
    ///
    /// # Errors
    /// If the run has failed, or is another.
    pub fn update(&mut self, flow: &Simulation<D>) -> Result<()> {
        self.0.update(&flow.core)
    }

    /// The stress at each vertex.
    pub fn vertices(&self) -> Vec<Traction<D>> {
        self.0.vertices().into_iter().map(cast).collect()
    }

    /// The vertices of each triangle, and the mean stress on it. Only a mesh has any.
    pub fn triangles(&self) -> Vec<([usize; 3], Traction<D>)> {
        let triangles = self.0.triangles().into_iter();
        triangles.map(|(corners, it)| (corners.map(|k| k as usize), cast(it))).collect()
    }

    /// What makes the shear doubtful.
    pub fn warnings(&self) -> Vec<Warning> {
        let vertices = self.0.vertices();
        let unknown = vertices.iter().filter(|it| it.mean_shear.is_nan()).count();
        let unknown = (unknown > 0).then(|| Warning::Setup {
            problem: format!(
                "{unknown} of the {} vertices have too little fluid near them, and are NaN",
                vertices.len()
            ),
            fix: "refine the grid, unless they are buried or outside the box".into(),
        });
        let layer = self.0.layer.map(|tau| Warning::Setup {
            problem: format!("at τ = {tau:.4} this collision flattens the velocity next to a wall, so the shear can read a tenth low, or more in a thin boundary layer"),
            fix: "compare with a finer grid, or use `Trt` if the flow stays below 5ν per cell".into(),
        });
        let of_units = self
            .0
            .units
            .iter()
            .flat_map(|units| units.mismatches(self.0.scales).chain(units.missing_density()));
        unknown.into_iter().chain(layer).chain(of_units).collect()
    }

    /// The magnitude of the shear, in the mean over the area and over time.
    pub fn mean_shear(&self) -> f64 {
        let Samples { places, vertices, triangles } = &self.0.samples;
        self.0.mean(if triangles.is_empty() { 0 } else { *vertices }..places.len()).mean_shear
    }
}

impl<const D: usize> fmt::Debug for WallStress<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("WallStress");
        fields.field("wall", &self.0.owner.0).field("step", &self.0.step).finish_non_exhaustive()
    }
}
