//! Newton's and Euler's equations, about a pivot and along the free axes.

use std::array::from_fn;

use super::Rigid;
use super::rigid::require_about_z;
use crate::Result;
use crate::algebra::solver;
use crate::error::require_finite;
use crate::geometry::Rotation;
use crate::vector::{Matrix, Vector, add, apply, between, cross, scale, sub};

/// A wall answers a change of its velocity with a friction of about one per unit area, but a step
/// late. A body with less mass than this per area would overshoot.
const LEAST_MASS_PER_AREA: f64 = 1.5;

/// Mass, its first moment and its tensor of inertia, in the axes of the box.
struct Inertia(f64, Vector, Matrix);

impl Inertia {
    /// The force and torque that it takes to change the velocity and the spin so.
    fn times(&self, [linear, angular]: [Vector; 2]) -> [Vector; 2] {
        let Self(mass, first, tensor) = self;
        [
            add(scale(linear, *mass), cross(angular, *first)),
            add(cross(*first, linear), apply(tensor, angular)),
        ]
    }
}

pub(super) fn sum(a: [Vector; 2], b: [Vector; 2]) -> [Vector; 2] {
    [add(a[0], b[0]), add(a[1], b[1])]
}

fn difference(a: [Vector; 2], b: [Vector; 2]) -> [Vector; 2] {
    [sub(a[0], b[0]), sub(a[1], b[1])]
}

impl Rigid {
    /// The body's own inertia, and a virtual one on its surface that a light body borrows. That
    /// acts on the change of the acceleration only, so it leaves smooth motion as it is.
    fn inertias(&self) -> [Inertia; 2] {
        let own = self.volume.scaled(self.density());
        let borrowed = self.area.scaled((LEAST_MASS_PER_AREA - own.mass / self.area.mass).max(0.0));
        [own, borrowed].map(|part| {
            Inertia(part.mass, self.now.rotation.apply(part.first), self.turned(part.inertia()))
        })
    }

    /// Its rows and columns for the locked axes are zero.
    fn mass_matrix(&self) -> [[f64; 6]; 6] {
        let ([own, borrowed], free) = (self.inertias(), self.free);
        let is_free = move |k: usize| free[k / 3][k % 3];
        from_fn(|k| {
            let unit = from_fn(|kind| from_fn(|axis| f64::from(3 * kind + axis == k)));
            let column = sum(own.times(unit), borrowed.times(unit));
            from_fn(|j| if is_free(j) && is_free(k) { column[j / 3][j % 3] } else { 0.0 })
        })
    }

    /// The change of velocity and spin that a load makes, with the locked axes held.
    pub(super) fn response(&self) -> impl Fn([Vector; 2]) -> [Vector; 2] + use<> {
        let solve = solver(self.mass_matrix());
        move |load| {
            let change = solve(from_fn(|k| load[k / 3][k % 3]));
            from_fn(|kind| from_fn(|axis| change[3 * kind + axis]))
        }
    }

    /// The same as a matrix, which is symmetric.
    pub(super) fn mobility(&self) -> [[f64; 6]; 6] {
        let solve = solver(self.mass_matrix());
        from_fn(|k| solve(from_fn(|j| f64::from(j == k))))
    }

    /// Its velocity and spin in this step, under the fluid's load, the `contact` load, and `weight` per unit volume.
    pub(super) fn next_velocity(
        &self,
        step: u64,
        dims: usize,
        contact: [Vector; 2],
        weight: Vector,
    ) -> Result<[Vector; 2]> {
        let (old, prescribed) = (self.now.velocity, self.prescribed(step as f64 + 0.5, dims)?);
        let held = |free: [Vector; 2]| {
            from_fn(|k| from_fn(|a| if self.free[k][a] { free[k][a] } else { prescribed[k][a] }))
        };
        let mut new = held(old);
        if self.is_free() {
            let outside = self
                .given
                .outside
                .each_ref()
                .map(|of| of.as_ref().map_or([0.0; 3], |of| of(self.state(step))));
            require_finite("the outside force or torque", outside.as_flattened())?;
            require_about_z("the outside torque about x and y", outside[1], dims)?;
            // The mean of two steps keeps the explicit coupling stable.
            let fluid =
                from_fn(|kind| between(self.now.loads[0][kind], self.now.loads[1][kind], 0.5));
            let gravity = [
                scale(weight, self.volume.mass),
                cross(self.now.rotation.apply(self.volume.first), weight),
            ];
            let ([own, borrowed], imposed) = (self.inertias(), difference(new, old));
            let lag = borrowed.times(difference(self.now.change, imposed));
            let load = difference(
                [outside, contact, gravity, lag].into_iter().fold(fluid, sum),
                own.times(imposed),
            );

            // At the mean spin of the step, the gyroscopic term does no work.
            let response = self.response();
            for _ in 0..4 {
                let spin = between(old[1], new[1], 0.5);
                let whirl = [cross(spin, cross(spin, own.1)), cross(spin, apply(&own.2, spin))];
                new = held(sum(old, response(difference(load, whirl))));
            }
        }
        Ok(new)
    }

    pub(super) fn advance(&mut self, new: [Vector; 2]) -> Result<()> {
        (self.now.velocity, self.now.change) = (new, difference(new, self.now.velocity));
        self.check_speed()?;
        self.now.position = add(self.now.position, new[0]);
        self.now.rotation = self.now.rotation.then(Rotation::from_vector(new[1]));
        Ok(())
    }
}
