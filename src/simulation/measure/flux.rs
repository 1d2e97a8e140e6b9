//! Flow through planes and through porous media.

use crate::Simulation;
use crate::error::require;
use crate::geometry::{Axis, Edge, Face};
use crate::lattice::CS2;
use crate::{Error, Result};

impl<const D: usize> Simulation<D> {
    /// The mass that passes in a step through the plane across `axis` at this `position`. At ρ = 1
    /// it is the volume flux too.
    ///
    /// # Errors
    /// If the plane is outside the box.
    pub fn mass_flux(&self, axis: Axis, position: f64) -> Result<f64> {
        let (axis, length) = self.along(axis)?;
        require(
            (0.0..=length).contains(&position),
            "the plane's position",
            position,
            &format!("from 0 to {length}"),
        )?;
        let (grid, lattice) = (self.core.engine.grid(), self.core.engine.physics().lattice);
        let periodic = grid.is_periodic(axis);
        let plane = if periodic { position } else { position.clamp(0.5, length - 0.5) };
        let images: &[f64] = if periodic { &[-length, 0.0, length] } else { &[0.0] };
        let [flux] = self.sum(|fluid| {
            let share = |image: &f64| (1.0 - (fluid.position[axis] + image - plane).abs()).max(0.0);
            [images.iter().map(share).sum::<f64>()
                * lattice.momentum_density(fluid.pressure / CS2)
                * fluid.velocity[axis]]
        });
        Ok(flux)
    }

    /// Darcy's permeability along `axis`, in square cells, once the flow is steady: μ times the
    /// [mean velocity](Self::superficial_velocity), over what drives it.
    ///
    /// That is the body force, and along an axis with open faces also the drop in pressure from the
    /// first layer of nodes to the last. Only the fluid through which a path leads along the axis counts, so
    /// sealed and blind pores add nothing. With no such path it is zero.
    ///
    /// # Errors
    /// If a face closes this axis, or nothing drives the flow along it.
    pub fn permeability(&self, axis: Axis) -> Result<f64> {
        let ((axis, length), engine) = (self.along(axis)?, &self.core.engine);
        let is_closed = |high| match engine.grid().edges[Face::new(axis, high) as usize] {
            Edge::Periodic => false,
            Edge::Mirror => true,
            Edge::Wall(wall) => !engine.domain().walls()[wall].is_open(),
        };
        if is_closed(false) || is_closed(true) {
            let fix = "leave it periodic, or make both its faces open";
            return Err(Error::setup("a face closes this axis, so nothing can flow through", fix));
        }
        let (domain, lattice) = (engine.domain(), &engine.physics().lattice);
        let sums = engine.region_sums(|row, x, flow| {
            let (density, pressure) =
                (lattice.momentum_density(flow.delta_rho), CS2 * flow.delta_rho);
            let [first, last] =
                [0.5, length - 0.5].map(|layer| f64::from(domain.position(row, x)[axis] == layer));
            let force = density * engine.acceleration(row, x)[axis];
            [density * flow.u[axis], force, 1.0, first * pressure, first, last * pressure, last]
        });
        let passing =
            sums.iter().enumerate().filter(|&(region, _)| domain.regions().passes(region, axis));
        let [momentum, force, nodes, first, first_nodes, last, last_nodes] =
            passing.fold([0.0; 7], |all, (_, own)| std::array::from_fn(|k| all[k] + own[k]));
        if nodes == 0.0 {
            return Ok(0.0);
        }
        let is_open =
            !engine.grid().is_periodic(axis) && length > 1.0 && first_nodes * last_nodes > 0.0;
        let drop =
            if is_open { (first / first_nodes - last / last_nodes) / (length - 1.0) } else { 0.0 };
        let (driving, volume) =
            (force / nodes + drop, self.size().iter().product::<usize>() as f64);
        if driving == 0.0 {
            let fix =
                "give the builder an acceleration along it, or two pressure faces, and run it";
            return Err(Error::setup("nothing drives the flow along this axis", fix));
        }
        Ok(self.viscosity() * momentum / volume / driving)
    }

    /// The axis as an index, and the box's length along it.
    fn along(&self, axis: Axis) -> Result<(usize, f64)> {
        self.core.check_sound()?;
        let length = self.size().get(axis as usize).map(|&n| n as f64);
        Ok((
            axis as usize,
            length.ok_or_else(|| Error::setup("a plane flow has no z axis", "use x or y"))?,
        ))
    }
}
