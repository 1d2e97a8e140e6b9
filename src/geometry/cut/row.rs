//! The walls of one row of nodes along x.

use std::ops::Range;

use super::Spans;
use crate::simd::{Abreast, fetch_list};

/// A link that a wall crosses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Cut {
    pub q: f64,
    pub x: u32,
    pub wall: u32,
    /// The direction from the node towards the wall.
    pub outgoing: u8,
    /// Whether the node is inside a shell.
    pub inner: bool,
}

/// A row while shapes are traced in it. Its cuts are in any order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trace {
    pub solid: Spans,
    pub cuts: Vec<Cut>,
    /// The nodes inside bodies, in order, with the body's wall.
    pub enclosed: Vec<(usize, Range<usize>)>,
    /// More cuts, which come node by node.
    fans: Fans,
}

#[derive(Clone, Debug, Default)]
struct Fans {
    list: Vec<Fan>,
    qs: Vec<f64>,
}

/// Cuts of one node that differ only in direction and q. A half-way link takes one bit.
#[derive(Clone, Copy, Debug)]
struct Fan {
    x: u32,
    wall: u32,
    /// A bit for each outgoing direction, and the two flags.
    bits: u32,
    first_q: u32,
}

const INNER: u32 = 1 << 31;
const HALFWAY: u32 = 1 << 30;
const DIRECTIONS: u32 = HALFWAY - 1;

/// A traced row, with its cuts sorted by node and direction.
#[derive(Clone, Debug, Default)]
pub(crate) struct RowCuts {
    solid: Spans,
    fans: Fans,
    enclosed: Vec<(usize, Range<usize>)>,
}

/// The cuts of some neighbouring nodes.
#[derive(Clone, Copy)]
pub(crate) struct Cuts<'a> {
    fans: &'a [Fan],
    qs: &'a [f64],
}

impl Fans {
    #[inline]
    fn all(&self) -> Cuts<'_> {
        Cuts { fans: &self.list, qs: &self.qs }
    }

    /// Adds the nearest of the `cuts` on each link, and empties them. Of two at one place, the first stays.
    fn add_nearest(&mut self, cuts: &mut Vec<Cut>) {
        if !cuts.is_sorted_by(|a, b| (a.x, a.outgoing) < (b.x, b.outgoing)) {
            cuts.sort_by(|a, b| {
                (a.x, a.outgoing).cmp(&(b.x, b.outgoing)).then(a.q.total_cmp(&b.q))
            });
            cuts.dedup_by_key(|cut| (cut.x, cut.outgoing));
        }
        let flags = |cut: &Cut| u32::from(cut.inner) * INNER + u32::from(cut.q == 0.5) * HALFWAY;
        let alike = || cuts.chunk_by(|a, b| (a.x, a.wall, flags(a)) == (b.x, b.wall, flags(b)));
        if self.list.capacity() == 0 {
            self.list.reserve_exact(alike().count());
            self.qs.reserve_exact(cuts.iter().filter(|cut| cut.q != 0.5).count());
        }
        for cuts in alike() {
            let bits = cuts.iter().fold(flags(&cuts[0]), |bits, cut| bits | 1 << cut.outgoing);
            self.list.push(Fan {
                x: cuts[0].x,
                wall: cuts[0].wall,
                bits,
                first_q: self.qs.len() as u32,
            });
            self.qs.extend(cuts.iter().map(|cut| cut.q).filter(|&q| q != 0.5));
        }
        cuts.clear();
    }
}

impl Trace {
    /// One that holds all of a finished `row`.
    pub fn of(row: &RowCuts) -> Self {
        Self { solid: row.solid.clone(), cuts: row.all().iter().collect(), ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.cuts.is_empty() && self.fans.list.is_empty() && self.enclosed.is_empty()
    }

    /// Adds the cuts of a node outside a solid, with a bit for each outgoing direction. Their q must follow, after
    /// so many `earlier` ones that are still to come.
    #[inline(always)]
    pub(super) fn add_fan(&mut self, x: usize, wall: usize, directions: u32, earlier: usize) {
        let first_q = (self.fans.qs.len() + earlier) as u32;
        self.fans.list.push(Fan { x: x as u32, wall: wall as u32, bits: directions, first_q });
    }

    /// Adds the q of so many links, a register at a time.
    #[inline(always)]
    pub(super) fn add_qs<V: Abreast>(&mut self, count: usize, from: impl Fn(usize) -> V) {
        let (start, qs) = (self.fans.qs.len(), &mut self.fans.qs);
        for register in 0..count.div_ceil(V::COUNT) {
            qs.extend_from_slice(&from(register * V::COUNT).lanes()[..V::COUNT]);
        }
        qs.truncate(start + count);
    }

    /// Keeps the nearest cut on each link of a fluid node.
    pub fn finish(mut self) -> RowCuts {
        let mut row = RowCuts::default();
        self.finish_over(&RowCuts::default(), &mut row);
        row.solid.shrink_to_fit();
        row
    }

    /// The same together with the `fixed` walls, in the room of an old `row`. It leaves the trace empty.
    pub fn finish_over(&mut self, fixed: &RowCuts, row: &mut RowCuts) {
        let Self { solid, cuts, enclosed, fans } = self;
        fixed.solid.as_slice().iter().for_each(|xs| solid.insert(xs.clone()));
        row.fans.list.clear();
        row.fans.qs.clear();
        cuts.retain(|cut| !solid.contains(cut.x as usize));
        if fans.list.is_empty() && fixed.fans.list.is_empty() {
            row.fans.add_nearest(cuts);
        } else {
            fans.add_nearest(cuts);
            let shift = fans.qs.len() as u32;
            fans.qs.extend(&fixed.fans.qs);
            fans.list.splice(
                0..0,
                fixed.fans.list.iter().map(|fan| Fan { first_q: fan.first_q + shift, ..*fan }),
            );
            let is_apart = fans.list.is_sorted_by(|a, b| a.x < b.x);
            if !is_apart {
                fans.list.sort_by_key(|fan| fan.x);
            }
            std::mem::swap(&mut row.fans.qs, &mut fans.qs);
            let mut spans = solid.as_slice();
            let mut is_solid = |x: u32| {
                while let [first, rest @ ..] = spans
                    && first.end <= x as usize
                {
                    spans = rest;
                }
                spans.first().is_some_and(|span| span.start <= x as usize)
            };
            if is_apart {
                row.fans.list.extend(fans.list.iter().filter(|fan| !is_solid(fan.x)));
            } else {
                for node in
                    fans.list.chunk_by(|a, b| a.x == b.x).filter(|node| !is_solid(node[0].x))
                {
                    if let &[only] = node {
                        row.fans.list.push(only);
                    } else {
                        cuts.extend(Cuts { fans: node, qs: &row.fans.qs }.iter());
                        row.fans.add_nearest(cuts);
                    }
                }
            }
            fans.list.clear();
        }
        std::mem::swap(&mut row.solid, solid);
        std::mem::swap(&mut row.enclosed, enclosed);
        solid.clear();
        enclosed.clear();
    }
}

impl RowCuts {
    #[inline]
    pub fn solid(&self) -> &Spans {
        &self.solid
    }

    /// The nodes inside bodies, in order, with the body's wall.
    pub fn enclosed(&self) -> &[(usize, Range<usize>)] {
        &self.enclosed
    }

    /// The wall of the body that holds node `x`.
    pub fn encloser(&self, x: usize) -> Option<usize> {
        self.enclosed.iter().find(|(_, xs)| xs.contains(&x)).map(|&(wall, _)| wall)
    }

    #[inline]
    pub fn all(&self) -> Cuts<'_> {
        self.fans.all()
    }

    /// The cuts of the nodes `xs`.
    #[inline]
    pub fn within(&self, xs: Range<usize>) -> Cuts<'_> {
        let before = |limit| self.fans.list.partition_point(|fan| (fan.x as usize) < limit);
        Cuts { fans: &self.fans.list[before(xs.start)..before(xs.end)], qs: &self.fans.qs }
    }

    #[inline]
    pub fn at(&self, x: usize) -> Cuts<'_> {
        self.within(x..x + 1)
    }

    /// Asks for its links and solid nodes, which are about to be used.
    #[inline(always)]
    pub fn fetch(&self) {
        fetch_list(&self.fans.list);
        fetch_list(&self.fans.qs);
        fetch_list(self.solid.as_slice());
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + size_of_val(self.solid.as_slice())
            + size_of_val(&*self.fans.list)
            + size_of_val(&*self.fans.qs)
    }
}

impl<'a> Cuts<'a> {
    pub fn len(self) -> usize {
        self.fans.iter().map(|fan| (fan.bits & DIRECTIONS).count_ones() as usize).sum()
    }

    pub fn are_halfway(self) -> bool {
        self.fans.iter().all(|fan| fan.bits & HALFWAY != 0)
    }

    /// Whether any node is inside a shell.
    #[inline]
    pub fn has_inner(self) -> bool {
        self.fans.iter().any(|fan| fan.bits & INNER != 0)
    }

    /// A bit for each outgoing direction that is cut.
    #[inline]
    pub fn directions(self) -> u32 {
        self.fans.iter().fold(0, |all, fan| all | fan.bits & DIRECTIONS)
    }

    /// Each node that has cuts, with those.
    #[inline]
    pub fn by_node(self) -> impl Iterator<Item = (usize, Self)> {
        let nodes = self.fans.chunk_by(|a, b| a.x == b.x);
        nodes.map(move |fans| (fans[0].x as usize, Self { fans, ..self }))
    }

    /// The cuts in groups that share a node, a wall and a side of it, each with that node and wall.
    #[inline]
    pub fn by_fan(self) -> impl Iterator<Item = (usize, usize, Self)> {
        let group = move |fans: &'a [Fan]| {
            (fans[0].x as usize, fans[0].wall as usize, Self { fans, ..self })
        };
        self.fans.chunks_exact(1).map(group)
    }

    /// The outgoing direction and the q of each link of such a group.
    #[inline(always)]
    pub fn fan(self) -> impl ExactSizeIterator<Item = (usize, f64)> + 'a {
        let Fan { mut bits, first_q, .. } = self.fans[0];
        let qs = if bits & HALFWAY != 0 { &[0.5; 32] } else { &self.qs[first_q as usize..] };
        qs[..(bits & DIRECTIONS).count_ones() as usize].iter().map(move |&q| {
            let outgoing = bits.trailing_zeros();
            bits &= bits - 1;
            (outgoing as usize, q)
        })
    }

    /// Replaces `all` with the q of each cut.
    #[inline(always)]
    pub fn list_qs(self, all: &mut Vec<f64>) {
        all.clear();
        // Those of neighbouring fans mostly lie together.
        let mut together = 0..0;
        for fan in self.fans {
            let (first, count) =
                (fan.first_q as usize, (fan.bits & DIRECTIONS).count_ones() as usize);
            if first != together.end || fan.bits & HALFWAY != 0 {
                all.extend_from_slice(&self.qs[std::mem::replace(&mut together, first..first)]);
            }
            match fan.bits & HALFWAY {
                0 => together.end += count,
                _ => all.resize(all.len() + count, 0.5),
            }
        }
        all.extend_from_slice(&self.qs[together]);
    }

    /// The nodes whose link in this direction is cut.
    #[inline]
    pub fn blocked(self, outgoing: usize) -> impl Iterator<Item = usize> + 'a {
        let blocked = self.fans.iter().filter(move |fan| fan.bits >> outgoing & 1 == 1);
        blocked.map(|fan| fan.x as usize)
    }

    /// The node and the wall of each cut, and whether the node is inside a shell. Some come more than once.
    pub fn walls_by_node(self) -> impl Iterator<Item = (usize, usize, bool)> + 'a {
        self.fans.iter().map(|fan| (fan.x as usize, fan.wall as usize, fan.bits & INNER != 0))
    }

    /// The wall of each cut, some of them more than once.
    pub fn walls(self) -> impl Iterator<Item = usize> + 'a {
        self.fans.iter().map(|fan| fan.wall as usize)
    }

    #[inline]
    pub fn iter(self) -> impl Iterator<Item = Cut> + 'a {
        let (mut fans, mut left) = (self.fans.iter(), 0);
        let mut fan = Fan { x: 0, wall: 0, bits: 0, first_q: 0 };
        std::iter::from_fn(move || {
            if left == 0 {
                fan = *fans.next()?;
                left = fan.bits & DIRECTIONS;
            }
            let outgoing = left.trailing_zeros() as u8;
            left &= left - 1;
            let q = if fan.bits & HALFWAY != 0 { 0.5 } else { self.qs[fan.first_q as usize] };
            fan.first_q += 1;
            Some(Cut { q, x: fan.x, wall: fan.wall, outgoing, inner: fan.bits & INNER != 0 })
        })
    }
}
