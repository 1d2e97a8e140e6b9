use super::{Accuracy, Method, extruded, in_plane, rrse};
use crate::Result;
use crate::error::require;
use crate::geometry::Sdf;
use crate::simulation::Kind;

const SIZE: [usize; 3] = [32, 16, 1];

/// Creeping Poiseuille flow in a slit of slope ½ through a periodic box of 32 × 16, driven by a
/// force. Its lower wall passes 0.23 above a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slit {
    width: f64,
}

impl Slit {
    /// With this `width`, measured across the slit.
    pub fn new(width: f64) -> Self {
        Self { width }
    }

    /// Runs it until it is steady.
    ///
    /// # Errors
    /// If the slit does not fit in the box, or the flow diverges.
    pub fn run<const D: usize>(&self, method: &Method<D>) -> Result<Accuracy<D>> {
        let (width, along) = (self.width, [2.0, 1.0].map(|component| component / 5_f64.sqrt()));
        let period = SIZE[1] as f64 * along[0];
        require(0.0 < width && width < period, "the width", width, "between 0 and 14.3")?;
        let from_middle = move |[x, y]: [f64; 2]| {
            let above_floor = (y - 0.73 - 0.5 * (x - 0.5)) * along[0];
            (above_floor + 0.5 * (period - width)).rem_euclid(period) - 0.5 * period
        };
        let rock = extruded(Sdf::new(move |point| 0.5 * width - from_middle(point).abs()));

        let (speed, tolerance) = method.creeping();
        let acceleration = 8.0 * method.viscosity()? * speed / (width * width);
        let mut flow = method
            .enclosing(SIZE, Kind::Solid, [("rock", rock.into())])
            .acceleration(in_plane(along.map(|component| component * acceleration)))
            .build()?;
        method.settle(&mut flow, tolerance)?;
        let exact = |point| {
            let parabola = 1.0 - (2.0 * from_middle(point) / width).powi(2);
            Some(along.map(|component| component * speed * parabola))
        };
        Ok(Accuracy { rrse: rrse(&flow, exact), flow })
    }
}
