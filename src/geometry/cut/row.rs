//! The walls of one row of nodes along x.

use std::ops::Range;

use super::Spans;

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
    fans: Box<[Fan]>,
    qs: Box<[f64]>,
    enclosed: Box<[(usize, Range<usize>)]>,
}

/// The cuts of some neighbouring nodes.
#[derive(Clone, Copy)]
pub(crate) struct Cuts<'a> {
    fans: &'a [Fan],
    qs: &'a [f64],
}

impl Trace {
    /// Keeps the nearest cut on each link of a fluid node. Of two at one place, the one that was
    /// added first stays.
    pub fn finish(self) -> RowCuts {
        let Self { mut solid, mut cuts, enclosed } = self;
        cuts.retain(|cut| !solid.contains(cut.x as usize));
        if !cuts.is_sorted_by(|a, b| (a.x, a.outgoing) < (b.x, b.outgoing)) {
            cuts.sort_by(|a, b| {
                (a.x, a.outgoing).cmp(&(b.x, b.outgoing)).then(a.q.total_cmp(&b.q))
            });
            cuts.dedup_by_key(|cut| (cut.x, cut.outgoing));
        }
        let flags = |cut: &Cut| u32::from(cut.inner) * INNER + u32::from(cut.q == 0.5) * HALFWAY;
        let alike = || cuts.chunk_by(|a, b| (a.x, a.wall, flags(a)) == (b.x, b.wall, flags(b)));
        let mut fans = Vec::with_capacity(alike().count());
        let mut qs = Vec::with_capacity(cuts.iter().filter(|cut| cut.q != 0.5).count());
        for cuts in alike() {
            let bits = cuts.iter().fold(flags(&cuts[0]), |bits, cut| bits | 1 << cut.outgoing);
            fans.push(Fan { x: cuts[0].x, wall: cuts[0].wall, bits, first_q: qs.len() as u32 });
            qs.extend(cuts.iter().map(|cut| cut.q).filter(|&q| q != 0.5));
        }
        solid.shrink_to_fit();
        RowCuts { solid, fans: fans.into(), qs: qs.into(), enclosed: enclosed.into() }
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
        Cuts { fans: &self.fans, qs: &self.qs }
    }

    /// The cuts of the nodes `xs`.
    #[inline]
    pub fn within(&self, xs: Range<usize>) -> Cuts<'_> {
        let before = |limit| self.fans.partition_point(|fan| (fan.x as usize) < limit);
        Cuts { fans: &self.fans[before(xs.start)..before(xs.end)], qs: &self.qs }
    }

    #[inline]
    pub fn at(&self, x: usize) -> Cuts<'_> {
        self.within(x..x + 1)
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + size_of_val(self.solid.as_slice())
            + size_of_val(&*self.fans)
            + size_of_val(&*self.qs)
    }
}

impl<'a> Cuts<'a> {
    pub fn len(self) -> usize {
        self.fans.iter().map(|fan| (fan.bits & DIRECTIONS).count_ones() as usize).sum()
    }

    pub fn are_halfway(self) -> bool {
        self.fans.iter().all(|fan| fan.bits & HALFWAY != 0)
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
