//! The layout with a slot for each fluid node alone, in the order of the rows.
//!
//! It is the AA pattern (Bailey et al., ICPP 2009) on a list. In even steps a strip collides in its own
//! lines. In odd ones it gathers what its neighbours wrote into a buffer, collides there, and puts the
//! results back where it took from. A cut link takes from its own node, which is half-way bounce-back.

use std::collections::BTreeMap;
use std::ops::Range;

use super::border::Border;
use super::memory::{Format, staggered};
use super::moves::{Moves, Planner};
use super::view::{Buffer, Places};
use crate::engine::comm::Communicator;
use crate::engine::domain::Domain;
use crate::lattice::Stencil;
use crate::parallel;
use crate::simd::CACHE_LINE;

/// A strip has about so many nodes: enough to spread its overhead, and few enough for the private caches.
const STRIP: usize = 256;
const MOST_ROWS: usize = 16;
/// The populations that the indices can tell apart, less the arrays' padding.
pub(in crate::engine) const MOST_VALUES: usize = u32::MAX as usize - (1 << 20);

pub(super) struct Sparse {
    stencil: &'static Stencil,
    format: Format,
    /// The rows along y, and those of a strip.
    rows: [usize; 2],
    strips: [usize; 2],
    /// Each strip's first slot among all, and its number of slots. One more marks the end.
    extents: Vec<[u32; 2]>,
    most_slots: usize,
    /// The first node of each run of fluid with its slot, and where each row's runs begin.
    runs: Vec<[u32; 2]>,
    first_runs: Vec<u32>,
    /// The values from one direction's array to the next.
    array: usize,
    places: Places,
    moves: Vec<Moves>,
}

/// Where some neighbouring nodes get one direction from.
enum Source {
    /// Their own link, which is cut.
    Own,
    /// The line in which a node, and those after it, leave it in an even step.
    Node([usize; 3], usize),
}

impl Sparse {
    /// `None` if the indices cannot reach all populations.
    pub fn new(domain: &Domain, format: Format) -> Option<Self> {
        let (stencil, [_, ny, nz]) =
            (domain.stencil(), domain.block().clone().map(|range| range.len()));
        let fluid: Vec<_> = (0..ny * nz).map(|row| domain.fluid_in(row)).collect();
        let mean =
            fluid.iter().sum::<usize>() / fluid.iter().filter(|&&nodes| nodes > 0).count().max(1);
        let height = ((STRIP + mean / 2) / mean.max(1)).clamp(1, MOST_ROWS);
        let (mut extents, mut runs, mut first_runs, mut end) = (Vec::new(), Vec::new(), vec![0], 0);
        for rows in (0..nz).flat_map(|z| {
            (0..ny).step_by(height).map(move |y| y + ny * z..ny.min(y + height) + ny * z)
        }) {
            let mut slots = 0;
            for row in rows {
                for xs in domain.fluid(row) {
                    runs.push([xs.start as u32, slots as u32]);
                    slots += xs.len();
                }
                first_runs.push(runs.len() as u32);
            }
            extents.push([end as u32, slots as u32]);
            // The kernel's last register may reach to the end of a cache line.
            end += slots.next_multiple_of(CACHE_LINE / format.bytes());
        }
        extents.push([end as u32, 0]);
        runs.shrink_to_fit();
        let array = staggered(end * format.bytes()) / format.bytes();
        let most_slots = extents.iter().map(|&[_, slots]| slots as usize).max().unwrap_or(0);
        let buffered = Buffer::pitch(most_slots, format) / format.bytes();
        if stencil.directions * array > u32::MAX as usize {
            return None;
        }
        let mut layout = Self {
            stencil,
            format,
            rows: [ny, height],
            strips: [ny.div_ceil(height), nz],
            places: Places::still(stencil, array * format.bytes()),
            extents,
            most_slots,
            runs,
            first_runs,
            array,
            moves: Vec::new(),
        };
        layout.moves =
            parallel::map_with(layout.extents.len() - 1, 1, Planner::default, |planner, strip| {
                layout.plan(domain, strip, buffered, planner)
            });
        Some(layout)
    }

    /// For a buffer whose lines are so many values apart.
    fn plan(&self, domain: &Domain, strip: usize, pitch: usize, planner: &mut Planner) -> Moves {
        for i in 0..self.stencil.directions {
            self.each_source(domain, strip, i, |slot, count, source| {
                let theirs = match source {
                    Source::Node(node, line) => {
                        domain.row_of(node).map(|row| self.index(row, node[0], line))
                    }
                    Source::Own => None,
                };
                // What another rank sends arrives in the node's own slot.
                let own = i * self.array + self.first_slot(strip) + slot;
                planner.add(theirs.unwrap_or(own), i * pitch + slot, count);
            });
        }
        planner.finish()
    }

    /// Visits a strip's nodes in runs that get direction `i` from one place: the first slot and a count.
    fn each_source(
        &self,
        domain: &Domain,
        strip: usize,
        i: usize,
        mut visit: impl FnMut(usize, usize, Source),
    ) {
        let (stencil, o) = (self.stencil, self.stencil.opposite[i]);
        for row in self.rows_of(strip) {
            let ([_, y, z], mut blocked) =
                (domain.node(row, 0), domain.cuts(row).all().blocked(o).peekable());
            for (xs, &[_, first]) in domain.fluid(row).zip(self.runs_of(row)) {
                let (slot, mut start) = (|x: usize| first as usize + x - xs.start, xs.start);
                while start < xs.end {
                    let end = blocked.next_if(|&x| x < xs.end).unwrap_or(xs.end);
                    domain.grid().each_leg(
                        [start, y, z],
                        end - start,
                        stencil.steps[o],
                        |from, count, path| {
                            let line = if path.crosses_face {
                                stencil.find(path.arrival).unwrap_or(o)
                            } else {
                                o
                            };
                            let is_open = |from: usize, count| {
                                Self::is_open(
                                    domain,
                                    path.end,
                                    from..from + count,
                                    stencil.opposite[line],
                                )
                            };
                            if is_open(0, count) {
                                return visit(slot(from[0]), count, Source::Node(path.end, line));
                            }
                            for k in 0..count {
                                let node = [path.end[0] + k, path.end[1], path.end[2]];
                                visit(
                                    slot(from[0] + k),
                                    1,
                                    if is_open(k, 1) {
                                        Source::Node(node, line)
                                    } else {
                                        Source::Own
                                    },
                                );
                            }
                        },
                    );
                    if end < xs.end {
                        visit(slot(end), 1, Source::Own);
                    }
                    start = end + 1;
                }
            }
        }
    }

    /// Whether the nodes at these `offsets` from `node` are fluid and send along `direction`. They should be, but
    /// safety rests on it: two nodes must never own one value, whatever a user's shape does.
    fn is_open(domain: &Domain, node: [usize; 3], offsets: Range<usize>, direction: usize) -> bool {
        let xs = node[0] + offsets.start..node[0] + offsets.end;
        domain.row_of(node).map(|row| domain.cuts(row)).is_none_or(|cuts| {
            cuts.solid().gaps(xs.clone()).next() == Some(xs.clone())
                && cuts.within(xs).blocked(direction).next().is_none()
        })
    }

    fn runs_of(&self, row: usize) -> &[[u32; 2]] {
        &self.runs[self.first_runs[row] as usize..self.first_runs[row + 1] as usize]
    }

    /// The place of a fluid node's value in a line, among all populations.
    fn index(&self, row: usize, x: usize, line: usize) -> usize {
        line * self.array + self.first_slot(self.strip_of(row)) + self.slot(row, x)
    }

    #[inline]
    pub fn slot(&self, row: usize, x: usize) -> usize {
        let runs = self.runs_of(row);
        let [start, slot] = runs[runs.partition_point(|run| run[0] as usize <= x) - 1];
        slot as usize + x - start as usize
    }

    #[inline(always)]
    pub fn strips(&self) -> [usize; 2] {
        self.strips
    }

    #[inline]
    pub fn strip_of(&self, row: usize) -> usize {
        let [ny, height] = self.rows;
        row % ny / height + self.strips[0] * (row / ny)
    }

    #[inline]
    pub fn rows_of(&self, strip: usize) -> Range<usize> {
        let [ny, height] = self.rows;
        let (y, plane) = (strip % self.strips[0] * height, strip / self.strips[0] * ny);
        plane + y..plane + ny.min(y + height)
    }

    #[inline(always)]
    pub fn first_slot(&self, strip: usize) -> usize {
        self.extents[strip][0] as usize
    }

    #[inline(always)]
    pub fn slot_count(&self, strip: usize) -> usize {
        self.extents[strip][1] as usize
    }

    pub fn most_slots(&self) -> usize {
        self.most_slots
    }

    /// The start of a strip's own lines, and their places.
    #[inline(always)]
    pub fn locate(&self, strip: usize) -> (usize, &Places) {
        (self.first_slot(strip) * self.format.bytes(), &self.places)
    }

    /// What a strip needs in an odd step.
    #[inline(always)]
    pub fn moves(&self, strip: usize) -> &Moves {
        &self.moves[strip]
    }

    /// Gives a buffer the lines that the moves were planned for.
    #[inline(always)]
    pub fn fit<'a>(&self, buffer: &'a mut Buffer) -> &'a mut Buffer {
        buffer.fitted(self.stencil, self.most_slots, self.format)
    }

    /// A link to another rank is cut here, so after either kind of step what leaves by it lies in the node's
    /// own slot. That value is sent, and overwritten with the neighbour's. Each rank asks for what it needs.
    pub fn borders(&self, domain: &Domain, comm: &Communicator) -> Vec<Border> {
        let (mut requests, mut peers) =
            (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, [Vec<_>; 2]>::new());
        let ([ny, nz], value) = (self.strips, self.format.bytes());
        let is_outer = |strip: &usize| {
            [0, ny - 1].contains(&(strip % ny)) || [0, nz - 1].contains(&(strip / ny))
        };
        for (strip, i) in (0..ny * nz)
            .filter(is_outer)
            .flat_map(|strip| (0..self.stencil.directions).map(move |i| (strip, i)))
        {
            self.each_source(domain, strip, i, |slot, count, source| {
                if let Source::Node(node @ [x, y, z], line) = source
                    && domain.row_of(node).is_none()
                {
                    let (peer, own) = (
                        domain.partition().owner(node),
                        i * self.array + self.first_slot(strip) + slot,
                    );
                    requests
                        .entry(peer)
                        .or_default()
                        .extend([comm.rank(), x, y, z, count, line].map(|n| n as f64));
                    peers.entry(peer).or_default()[1]
                        .extend((own..own + count).map(|index| index * value));
                }
            });
        }
        for request in comm.deliver(requests).as_chunks::<6>().0 {
            let [peer, x, y, z, count, line] = request.map(|n| n as usize);
            let row = domain.row_of([x, y, z]).expect("a request goes to the owner");
            let index =
                |x| if domain.cuts(row).solid().contains(x) { 0 } else { self.index(row, x, line) };
            peers.entry(peer).or_default()[0].extend((x..x + count).map(|x| index(x) * value));
        }
        let border = |(peer, [taken, filled]): (_, [Vec<_>; 2])| Border {
            peer,
            taken: [taken.clone(), taken],
            filled: [filled.clone(), filled],
            piece: value,
        };
        peers.into_iter().map(border).collect()
    }

    pub fn population_bytes(&self) -> usize {
        self.stencil.directions * self.array * self.format.bytes()
    }

    pub fn index_bytes(&self) -> usize {
        size_of_val(&*self.extents)
            + size_of_val(&*self.runs)
            + size_of_val(&*self.first_runs)
            + self.moves.iter().map(Moves::bytes).sum::<usize>()
    }
}
