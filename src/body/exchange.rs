//! Each link's part in a load.

use std::ops::Range;

use crate::engine::{Engine, Impulse, Motion, Reader, Wall};
use crate::geometry::Cut;
use crate::lattice::{Flow, LatticeModel, MAX_Q};
use crate::reused::List;
use crate::simd::{Lanes, Spatial};
use crate::vector::{Vector, add, scale, sub};

/// The share of one cut link in a [`Load`](super::Load), or of a cell that the wall covers in part, whose `c` and `q` are zero.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LinkLoad<const D: usize> {
    /// Where the link meets the wall.
    pub position: [f64; D],
    /// The lattice velocity from the fluid node towards the wall.
    pub c: [i32; D],
    /// The distance from the node to the wall, as a share of the link.
    pub q: f64,
    /// The force, without the ambient pressure.
    pub force: [f64; D],
}

/// A link's part in the load on its wall.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    /// From the wall's centre to the link's wall point.
    pub(super) arm: Spatial,
    pub(super) c: Spatial,
    /// The spare lane holds the push: what pressed on the link, as f − w there and back.
    pub(super) force: Spatial,
    q: f64,
    /// Its direction as the wall sees it, unless the pressure on it does not count in full.
    pub(super) outgoing: Option<usize>,
}

impl Share {
    pub fn load(&self, wall: &Wall) -> LinkLoad<3> {
        LinkLoad {
            position: add(wall.centre(), self.arm.to_vector()),
            c: self.c.to_vector().map(|c| c as i32),
            q: self.q,
            force: self.force.to_vector(),
        }
    }
}

/// What takes the shares of a row.
pub(crate) trait Collector {
    /// The next shares are this wall's.
    fn turn_to(&mut self, _wall: usize) {}
    fn take(&mut self, share: Share);
}

impl Collector for Vec<Share> {
    fn take(&mut self, share: Share) {
        self.push(share);
    }
}

/// The force on a link along `c`, whose spare lane is 1, at a wall of velocity `u`.
#[inline(always)]
fn force([link, parts]: [[f64; 2]; 2], c: Spatial, u: Spatial, travel: Spatial) -> Spatial {
    let spread = |[first, second]: [f64; 2]| [Spatial::splat(first), Spatial::splat(second)];
    Impulse::new(spread(link), spread(parts)).force(c, u, travel)
}

fn travel(wall: &Wall) -> Vector {
    if let Motion::Rigid { velocity, .. } = *wall.motion() { velocity } else { [0.0; 3] }
}

#[inline(never)]
fn carried_at(lattice: &LatticeModel, u: Vector) -> [[f64; 2]; MAX_Q] {
    let mut all = [[0.0; 2]; MAX_Q];
    for o in 0..lattice.stencil.directions {
        all[o] = lattice.equilibrium_parts(o, Flow { delta_rho: 0.0, u });
    }
    all
}

/// Finds the shares of some walls, row by row.
pub(crate) struct Shares<'a> {
    engine: &'a Engine,
    reader: Reader<'a>,
    walls: Range<usize>,
    /// For each of them that was met, and each direction, the parts of the equilibrium that travels with it.
    carried: List<Option<[[f64; 2]; MAX_Q]>>,
    exchanges: List<[f64; 2]>,
}

impl<'a> Shares<'a> {
    pub fn new(engine: &'a Engine, walls: Range<usize>) -> Self {
        let carried = walls.clone().map(|_| None).collect();
        Self { engine, reader: engine.reader(), walls, carried, exchanges: List::default() }
    }

    #[inline(always)]
    pub fn collect(&mut self, row: usize, shares: &mut impl Collector) {
        let &mut Self { engine, ref mut reader, ref walls, ref mut carried, ref mut exchanges } =
            self;
        let (domain, lattice, [_, y, z]) =
            (engine.domain(), engine.physics().lattice, engine.domain().node(row, 0));
        reader.exchanges(row, exchanges);
        let (mut rest, mut open, mut frame) = (&exchanges[..], usize::MAX, None);
        for (x, index, fan) in domain.cuts(row).all().by_fan() {
            // A link that was refused leaves its table unfinished, and the run fails at the end of the step.
            let Some(links) = rest.split_off(..fan.fan().len()) else { return };
            if !walls.contains(&index) {
                continue;
            } else if open != index {
                (open, frame) = (index, domain.frame([x, y, z], &domain.walls()[index]));
                shares.turn_to(index);
            }
            if let Some(frame) = &frame
                && frame.holds(x)
                && !fan.has_inner()
            {
                let carried = carried[index - walls.start]
                    .get_or_insert_with(|| carried_at(&lattice, frame.velocity));
                let [to_node, velocity, spin] =
                    [frame.arms(x as f64), frame.velocity, frame.spin].map(Spatial::from_vector);
                for ((o, q), &link) in fan.fan().zip(links) {
                    let [cx, cy, cz] = lattice.stencil.c[o];
                    let c = Spatial::from_array([cx, cy, cz, 1.0]);
                    let arm = c.mul_add(Spatial::splat(q), to_node);
                    let force = force([link, carried[o]], c, velocity + spin.cross(arm), velocity);
                    shares.take(Share { arm, c, force, q, outgoing: Some(o) });
                }
            } else {
                for (cut, &link) in fan.iter().zip(links) {
                    if let Some(share) = any_share(engine, [x, y, z], &cut, link) {
                        shares.take(share);
                    }
                }
            }
        }
        // What bounces in a cell that is covered in part gives up its momentum twice, less the wall's own.
        for cell in domain.partial_cells(row).filter(|cell| walls.contains(&cell.wall())) {
            let (flow, wall) = (reader.flow(row, cell.x()), cell.velocity(domain, engine.step()));
            let momentum = scale(flow.u, lattice.momentum_density(flow.delta_rho));
            let force = Spatial::from_vector(scale(sub(momentum, wall), 2.0 * cell.felt()));
            let arm =
                Spatial::from_vector(sub(cell.point(domain), domain.walls()[cell.wall()].centre()));
            shares.turn_to(cell.wall());
            shares.take(Share { arm, c: Spatial::default(), force, q: 0.0, outgoing: None });
        }
    }
}

/// The share of a link that may cross a face of the box, or lie inside a shell.
#[inline(never)]
fn any_share(engine: &Engine, node: [usize; 3], cut: &Cut, link: [f64; 2]) -> Option<Share> {
    let (domain, stencil, o) = (engine.domain(), engine.stencil(), usize::from(cut.outgoing));
    let wall = domain.wall_of(cut);
    let axes = Some(if cut.inner { wall.inner_axes() } else { [true; 3] })
        .filter(|axes| axes.contains(&true))?;
    let contact = domain.contact(node, cut);
    // An open face bears the momentum that passes it, whatever its rule.
    let u = if wall.is_open() {
        [0.0; 3]
    } else {
        wall.velocity(contact.point(), engine.step().max(1) - 1)
    };
    let flow = Flow { delta_rho: 0.0, u: contact.reflect(travel(wall)) };
    let parts = engine.physics().lattice.equilibrium_parts(o, flow);
    let [x, y, z] = contact.reflect(stencil.c[o]);
    let (c, step) = (Spatial::from_array([x, y, z, 1.0]), [x, y, z].map(|c| c as i32));
    let force =
        force([link, parts], c, Spatial::from_vector(u), Spatial::from_vector(travel(wall)));
    let force =
        Spatial::of(|lane| if axes.get(lane) == Some(&false) { 0.0 } else { force.lane(lane) });
    let outgoing = if step == stencil.steps[o] { Some(o) } else { stencil.find(step) };
    let arm = Spatial::from_vector(sub(contact.point(), wall.centre()));
    Some(Share { arm, c, force, q: cut.q, outgoing: outgoing.filter(|_| axes == [true; 3]) })
}
