//! What a checkpoint belongs to, and the state that is not in its rows.

use std::collections::{BTreeSet, HashMap};
use std::io::{self, Read};

use super::words::{Decoder, Encoder};
use crate::body::Kinematics;
use crate::sort::sort_by_key;

use crate::geometry::{Edge, Face, Rotation};
use crate::simulation::Core;
use crate::vector::scatter;

pub(super) struct Header {
    size: Vec<u64>,
    /// For each face: 0 if periodic, 1 for free slip, 2 for a wall, 3 if open.
    faces: [u64; 6],
    /// Each direction's velocity and weight.
    lattice: Vec<[f64; 4]>,
    value_size: u64,
    pub step: u64,
    /// The nodes that fixed solids cover.
    solid_nodes: u64,
    walls: Vec<WallRecord>,
    pub bodies: Vec<BodyRecord>,
    /// The source and the level of each of the mass correction's accounts.
    pub accounts: Vec<[f64; 2]>,
}

struct WallRecord {
    name: String,
    /// The number of its links, the sum of their marks, and the sum of mark × q.
    links: [f64; 3],
}

pub(super) struct BodyRecord {
    name: String,
    /// 1 for a shell, its volume, its first pivot, and its first moment and inertia at unit density.
    shape: [f64; 17],
    pub now: Kinematics,
}

/// A number from 0 to 1 that scatters the links, so that sums tell geometries apart.
fn mark(node: usize, direction: u8) -> f64 {
    (scatter(27 * node as u64 + u64::from(direction)) >> 44) as f64 / f64::from(1 << 20)
}

impl Header {
    pub fn of(Core { engine, bodies, .. }: &Core) -> Self {
        let (grid, stencil, fixed) =
            (engine.grid(), engine.stencil(), engine.domain().walls().len() - bodies.list.len());
        let rows =
            || (0..engine.domain().row_count()).map(|row| (row, bodies.fixed_cuts(engine, row)));
        let terms = rows()
            .flat_map(|(row, cuts)| cuts.all().iter().map(move |cut| (row, cut)))
            .flat_map(|(row, cut)| {
                let mark =
                    mark(grid.index(engine.domain().node(row, cut.x as usize)), cut.outgoing);
                (3 * cut.wall as usize..).zip([1.0, mark, mark * cut.q])
            });
        let links = engine.comm().totals(3 * fixed, terms);
        let body = |body: &crate::body::Rigid| {
            let (own, shell) = (&body.volume, body.given.shell.into());
            let shape =
                [&[shell, own.mass][..], &body.anchor, &own.first, own.inertia().as_flattened()]
                    .concat();
            let shape = std::array::from_fn(|k| shape[k]);
            BodyRecord {
                name: engine.domain().walls()[body.wall].name().into(),
                shape,
                now: body.now,
            }
        };
        Self {
            size: grid.size[..grid.dims].iter().map(|&n| n as u64).collect(),
            faces: grid.edges.map(|edge| match edge {
                Edge::Periodic => 0,
                Edge::Mirror => 1,
                Edge::Wall(wall) => 2 + u64::from(engine.domain().walls()[wall].is_open()),
            }),
            lattice: stencil.c[..stencil.directions]
                .iter()
                .zip(stencil.w)
                .map(|(&[x, y, z], w)| [x, y, z, w])
                .collect(),
            value_size: engine.kernel().format().bytes() as u64,
            step: engine.step(),
            solid_nodes: engine.comm().total(rows().map(|(_, cuts)| [cuts.solid().count() as f64]))
                [0] as u64,
            walls: engine
                .domain()
                .walls()
                .iter()
                .zip(links.as_chunks().0)
                .map(|(wall, &links)| WallRecord { name: wall.name().into(), links })
                .collect(),
            bodies: bodies.list.iter().map(body).collect(),
            accounts: engine
                .mass_correction()
                .map_or(Vec::new(), |correction| correction.accounts()),
        }
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut to = Encoder::default();
        to.list(&self.size, |to, &n| to.integers(&[n]));
        to.integers(&self.faces);
        to.list(&self.lattice, |to, direction| to.reals(direction));
        to.integers(&[self.value_size, self.step, self.solid_nodes]);
        to.list(&self.walls, |to, wall| {
            to.text(&wall.name);
            to.reals(&wall.links);
        });
        to.list(&self.bodies, |to, BodyRecord { name, shape, now }| {
            to.text(name);
            to.reals(&[&shape[..], &now.position, &now.rotation.quaternion()].concat());
            to.reals(
                [now.velocity, now.change, now.loads[0], now.loads[1]]
                    .as_flattened()
                    .as_flattened(),
            );
        });
        to.list(&self.accounts, |to, account| to.reals(account));
        to.0
    }

    pub fn decode<R: Read>(from: &mut R) -> io::Result<Self> {
        let (size, faces) = (from.list(|from| Ok(from.integers::<1>()?[0]))?, from.integers()?);
        let (lattice, [value_size, step, solid_nodes]) = (from.list(R::reals)?, from.integers()?);
        let walls =
            from.list(|from| Ok(WallRecord { name: from.text()?, links: from.reals()? }))?;
        let bodies = from.list(|from| {
            let (name, shape) = (from.text()?, from.reals()?);
            let (position, rotation) = (from.reals()?, Rotation::from_quaternion(from.reals()?));
            let mut pair = || io::Result::Ok([from.reals()?, from.reals()?]);
            let now = Kinematics {
                position,
                rotation,
                velocity: pair()?,
                change: pair()?,
                loads: [pair()?, pair()?],
            };
            Ok(BodyRecord { name, shape, now })
        })?;
        let accounts = from.list(R::reals)?;
        Ok(Self { size, faces, lattice, value_size, step, solid_nodes, walls, bodies, accounts })
    }

    /// Puts the walls, the bodies and their accounts in the order of a simulation's `own`, which follows
    /// its builder's calls.
    pub fn ordered_as(mut self, own: &Self) -> Self {
        let known: HashMap<_, _> = own.names().zip(0..).collect();
        let places: Vec<_> = self.names().map(|name| known.get(name).copied()).collect();
        let (of_walls, of_bodies) = places.split_at(self.walls.len());
        sort_by_place(&mut self.walls, of_walls);
        sort_by_place(&mut self.bodies, of_bodies);
        if let Some(regions) = self.accounts.len().checked_sub(places.len()) {
            let mut insides = self.accounts.split_off(regions);
            sort_by_place(&mut insides, &places);
            self.accounts.extend(insides);
        }
        self
    }

    fn names(&self) -> impl Iterator<Item = &String> {
        self.walls.iter().map(|wall| &wall.name).chain(self.bodies.iter().map(|body| &body.name))
    }

    /// A wall or a body that only one of the two has.
    fn other_names(&self, own: &Self) -> Option<String> {
        let names = |header: &Self| -> BTreeSet<_> {
            let walls = header.walls.iter().map(|wall| format!("the wall {:?}", wall.name));
            walls
                .chain(header.bodies.iter().map(|body| format!("the body {:?}", body.name)))
                .collect()
        };
        let (saved, own) = (names(self), names(own));
        let lost = saved
            .difference(&own)
            .next()
            .map(|name| format!("it had {name}, which this simulation lacks"));
        lost.or_else(|| own.difference(&saved).next().map(|name| format!("it lacked {name}")))
    }

    /// The first way in which this saved header does not fit a simulation's `own`.
    pub fn difference(&self, own: &Self) -> Option<String> {
        type Show = fn(&Header) -> String;
        let aspects: [(&str, Show); 4] = [
            ("lattice", |header| format!("D{}Q{}", header.size.len(), header.lattice.len())),
            ("grid", |header| format!("{:?}", header.size)),
            ("precision", |header| format!("f{}", header.value_size.saturating_mul(8))),
            ("geometry", |header| {
                let kind = |face: Face| {
                    ["periodic", "free slip", "a wall", "open"]
                        .get(header.faces[face as usize] as usize)
                };
                let faces = Face::ALL.iter().take(2 * header.size.len());
                faces
                    .map(|&face| format!("{face} {}", kind(face).unwrap_or(&"unknown")))
                    .collect::<Vec<_>>()
                    .join(", ")
            }),
        ];
        if let Some((aspect, show)) = aspects.iter().find(|(_, show)| show(self) != show(own)) {
            return Some(format!(
                "it was saved with another {aspect}: {}, where this simulation has {}",
                show(self),
                show(own)
            ));
        } else if let Some(names) = self.other_names(own) {
            return Some(format!("it was saved with another geometry: {names}"));
        } else if !is_close(self.lattice.as_flattened(), own.lattice.as_flattened(), |_| 1e-14) {
            return Some("it was saved with another lattice, whose velocities, their order or their weights differ".into());
        }
        // q and the moments may differ in their last digits on another processor.
        let walls = self
            .walls
            .iter()
            .zip(&own.walls)
            .filter(|(a, b)| !is_close(&a.links, &b.links, |size| 1e-9 * size.sqrt()));
        let bodies = self.bodies.iter().zip(&own.bodies).filter(|(a, b)| {
            // An entry that should be zero holds the round-off of the largest.
            let largest = b.shape.iter().fold(0.0, |largest, value| value.abs().max(largest));
            !is_close(&a.shape, &b.shape, |size| 1e-9 * (1.0 + size) + 1e-12 * largest)
        });
        match walls.map(|(wall, _)| &wall.name).chain(bodies.map(|(body, _)| &body.name)).next() {
            Some(name) => Some(format!(
                "it was saved with another geometry: \"{name}\" had another shape or place"
            )),
            None if self.solid_nodes == own.solid_nodes => None,
            None => Some(format!(
                "it was saved with another geometry: {} solid nodes, where this simulation has {}",
                self.solid_nodes, own.solid_nodes
            )),
        }
    }
}

fn sort_by_place<T>(items: &mut Vec<T>, places: &[Option<usize>]) {
    let mut placed: Vec<_> = places.iter().zip(items.drain(..)).collect();
    sort_by_key(&mut placed, |(place, _)| *place);
    items.extend(placed.into_iter().map(|(_, item)| item));
}

fn is_close(saved: &[f64], own: &[f64], tolerance: impl Fn(f64) -> f64) -> bool {
    saved.iter().zip(own).all(|(saved, own)| (saved - own).abs() <= tolerance(own.abs()))
}
