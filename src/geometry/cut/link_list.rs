//! The links of some fans, one after the other, so that loops can take them abreast.

use crate::lattice::Stencil;
use crate::simd::WIDE;

/// What one fan may write, beyond its own links too. Writing always as much spares a loop of unforeseeable length.
const ROOM: usize = 40;

#[derive(Default)]
pub(crate) struct LinkList {
    incoming: Vec<u8>,
    nodes: Vec<u32>,
    len: usize,
}

impl LinkList {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Adds a link of this `node` for each bit of the `outgoing` directions.
    #[inline(always)]
    pub fn push(&mut self, stencil: &Stencil, outgoing: u32, node: u32) {
        let (first, end) = (self.len, self.len + ROOM);
        if self.incoming.len() < end {
            self.incoming.resize(2 * end, 0);
            self.nodes.resize(2 * end, 0);
        }
        let (room, nodes) = (&mut self.incoming[first..end], &mut self.nodes[first..end]);
        let mut count = 0;
        stencil.reversed_lists(outgoing, |list| {
            room[count % 32..][..8].copy_from_slice(&list.to_le_bytes());
            count += (list >> 56) as usize;
        });
        nodes[..16].fill(node);
        if count > 16 {
            nodes[16..32].fill(node);
        }
        self.len = first + count;
    }

    /// Repeats the last link, so that a register may start at any.
    #[inline(always)]
    pub fn pad(&mut self) {
        if let Some(last) = self.len.checked_sub(1) {
            let (incoming, node) = self.get(last);
            self.incoming[last..][..WIDE].fill(incoming);
            self.nodes[last..][..WIDE].fill(node);
        }
    }

    /// A link's incoming direction and its node.
    #[inline(always)]
    pub fn get(&self, link: usize) -> (u8, u32) {
        (self.incoming[link], self.nodes[link])
    }

    /// The same for a register of links.
    #[inline(always)]
    pub fn abreast(&self, first: usize) -> (&[u8; WIDE], &[u32; WIDE]) {
        let links = first..first + WIDE;
        let (incoming, nodes) =
            (self.incoming[links.clone()].as_array(), self.nodes[links].as_array());
        incoming.zip(nodes).expect("the lengths are right")
    }
}

#[cfg(test)]
mod tests {
    use crate::lattice::{D3Q27, Tables};

    #[test]
    fn each_bit_gives_one_link() {
        let stencil = Tables::<D3Q27, 3, 27>::STENCIL;
        let fans = [1, (1 << 27) - 1, 0b101_0000_1100_0111_1111, 0, 1 << 26, 127 << 7];
        let (mut list, mut expected) = (super::LinkList::default(), Vec::new());
        for (node, outgoing) in (0..).zip(fans) {
            list.push(stencil, outgoing, node);
            let own = (0..27).filter(|o| outgoing >> o & 1 == 1);
            expected.extend(own.map(|o| (stencil.opposite[o] as u8, node)));
        }
        list.pad();
        assert_eq!((0..list.len()).map(|k| list.get(k)).collect::<Vec<_>>(), expected);
        assert_eq!(list.abreast(list.len() - 1).1, &[5; _]);
    }
}
