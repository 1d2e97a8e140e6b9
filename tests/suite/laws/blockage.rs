//! A blocked set-up says so, and where.

use std::array::from_fn;

use elibb::prelude::*;

use super::{Trial, assert_near, complaints, holds, prism, xy};
use crate::support::assert_mentions;

/// Random voxels, in a box with walls along y and z.
struct Rock {
    size: [usize; 3],
    solid: Vec<bool>,
}

/// What a flood fill finds of one region.
struct Pore {
    first: [usize; 3],
    touches: [bool; 2],
    loops: bool,
}

impl Rock {
    fn new<const D: usize>(trial: &mut Trial<'_>) -> Self {
        let size: [usize; 3] = from_fn(|axis| if axis < D { trial.pick(3..8_usize) } else { 1 });
        let share = trial.draw(0.15..0.2 * D as f64 + 0.15);
        let voxels = proptest::bool::weighted(share);
        let mut solid =
            trial.pick(proptest::collection::vec(voxels, size.iter().product::<usize>()));
        // Fluid reaches both ends, and the rock is not empty.
        (solid[0], solid[1], solid[2 * size[0] - 1]) = (false, true, false);
        Self { size, solid }
    }

    fn builder<const D: usize>(&self, trial: &Trial<'_>) -> Builder<Model<D>, D> {
        let scan = Scan::from_mask(from_fn(|axis| self.size[axis]), &self.solid).unwrap();
        let builder = trial.builder(1.0, self.size).solid("rock", scan, trial.wall);
        [Axis::Y, Axis::Z][..D - 1].iter().fold(builder, |it, &axis| it.walls(axis, Halfway))
    }

    /// It walks along x without wrapping, so a loop shows as a voxel met at two values of x.
    fn pores(&self, periodic: bool) -> Vec<Pore> {
        let [nx, ny, nz] = self.size.map(|n| n as i32);
        let (mut met, mut pores) = (vec![None; self.solid.len()], Vec::new());
        for start in 0..nx * ny * nz {
            if self.solid[start as usize] || met[start as usize].is_some() {
                continue;
            }
            let first = [start % nx, start / nx % ny, start / nx / ny];
            let mut pore =
                Pore { first: first.map(|n| n as usize), touches: [false; 2], loops: false };
            let mut pending = vec![first];
            while let Some([x, y, z]) = pending.pop() {
                if !((periodic || (0..nx).contains(&x))
                    && (0..ny).contains(&y)
                    && (0..nz).contains(&z))
                {
                    continue;
                }
                let index = (x.rem_euclid(nx) + nx * (y + ny * z)) as usize;
                if let Some(earlier) = met[index] {
                    pore.loops |= earlier != x;
                } else if !self.solid[index] {
                    met[index] = Some(x);
                    pore.touches = [pore.touches[0] || x == 0, pore.touches[1] || x == nx - 1];
                    pending.extend(
                        [-1, 1].iter().flat_map(|d| [[x + d, y, z], [x, y + d, z], [x, y, z + d]]),
                    );
                }
            }
            pores.push(pore);
        }
        pores
    }
}

#[test]
fn the_warnings_agree_with_a_flood_fill() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let rock = Rock::new::<D>(trial);
        let said = |builder: Builder<Model<D>, D>| complaints(&builder.build().unwrap());
        let expect = |said: String, words: Option<&[&str]>| match words {
            Some(words) => assert_mentions(&said, words),
            None => assert_eq!(said, ""),
        };
        let loops = rock.pores(true).iter().any(|pore| pore.loops);
        let forced = rock.builder(trial).acceleration(xy(1e-6, 0.0));
        expect(said(forced), (!loops).then_some(&["no path", "along x"]));

        let pores = rock.pores(false);
        let joins = pores.iter().any(|pore| pore.touches == [true; 2]);
        let drained = || rock.builder(trial).pressure(Face::XMax, 0.0);
        let ends = ["no path", Face::XMin.name(), Face::XMax.name()];
        expect(said(drained().pressure(Face::XMin, 1e-4)), (!joins).then_some(&ends));

        let blind: Vec<_> = pores.iter().filter(|pore| pore.touches == [true, false]).collect();
        let place =
            blind.first().map(|pore| format!("{:?}", &pore.first.map(|n| n as f64 + 0.5)[..D]));
        let others =
            if blind.len() > 1 { format!("in {} more", blind.len() - 1) } else { String::new() };
        let words = place.as_ref().map(|place| ["no way out", place, &others]);
        expect(
            said(drained().inlet(Face::XMin, |_| xy(1e-4, 0.0))),
            words.as_ref().map(|it| &it[..]),
        );
    }
    holds([100, 60], [law::<2>, law::<3>]);
}

#[test]
fn sealed_and_blind_pores_add_nothing_to_a_permeability() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let (tau, width) = (trial.draw(0.8..1.3), trial.draw(4.0..6.0));
        let slit = || Cuboid::new([-99.0, 1.2], [99.0, 1.2 + width]).into_compound();
        let sealed = Ball::new(trial.near([11.0, 12.0, 0.0]), 2.6);
        let blind = Cuboid::new([-9.0, 10.2], [trial.draw(3.0..6.0), 13.9]);
        for drive in 0..3 {
            let permeability = |pores: Compound<2>| {
                let builder = trial.builder(tau, [16, 16, 2]).solid(
                    "rock",
                    prism(pores.inverted()),
                    trial.wall,
                );
                let builder = match drive {
                    0 => builder.acceleration(xy::<D>(1e-6, 0.0)),
                    1 => builder.pressure(Face::XMin, 1e-5).pressure(Face::XMax, 0.0),
                    _ => builder.inlet(Face::XMin, |_| xy(1e-5, 0.0)).pressure(Face::XMax, 0.0),
                };
                let mut flow = builder.build().unwrap();
                flow.run(600).unwrap();
                flow.permeability(Axis::X).unwrap()
            };
            let pores = if drive == 0 {
                slit().union(sealed.clone())
            } else {
                slit().union(sealed.clone()).union(blind.clone())
            };
            let alone = permeability(slit());
            assert_near(permeability(pores), alone, trial.by_precision(1e-10, 1e-4) * alone);
            assert_near(alone, width.powi(3) / 12.0 / 16.0, 0.45 * alone);
        }
    }
    holds([10, 4], [law::<2>, law::<3>]);
}

#[test]
fn grains_that_overlap_their_images_have_no_permeability() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let grain =
            Ball::new(trial.near([1.0; 3]), 5.0 * (D as f64 - 1.0).sqrt() + trial.draw(0.3..0.6));
        let builder = trial.builder::<D>(1.0, [10; 3]).acceleration(xy(1e-6, 0.0));
        let mut flow = builder.solid("grain", grain, trial.wall).build().unwrap();
        flow.run(100).unwrap();
        assert_mentions(&complaints(&flow), &["no path", "sealed"]);
        assert_eq!(flow.permeability(Axis::X).unwrap(), 0.0);
    }
    holds([6, 4], [law::<2>, law::<3>]);
}

#[test]
fn a_vessel_that_ends_on_a_face_is_sealed() {
    fn law<const D: usize>(trial: &mut Trial<'_>) {
        let (low, high) = (trial.draw(1.0..3.0), trial.draw(7.0..9.0));
        let said = |ends: [f64; 2]| {
            let lumen = prism::<D>(Cuboid::new([ends[0], low], [ends[1], high]).inverted());
            let builder = trial.builder(0.8, [12, 10, 2]).solid("vessel", lumen, trial.wall);
            complaints(
                &builder.inlet(Face::XMin, |_| xy(0.01, 0.0)).outlet(Face::XMax).build().unwrap(),
            )
        };
        assert_mentions(&said([0.0, 13.0]), &["no fluid reaches", Face::XMin.name()]);
        assert_mentions(
            &said([-1.0, 12.0]),
            &["no fluid reaches", Face::XMax.name(), "no way out"],
        );
        assert_eq!(said([-1e-6, 13.0]), "");
    }
    holds([5, 5], [law::<2>, law::<3>]);
}
