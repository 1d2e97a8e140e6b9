//! From a staircase to a smooth level set.
//!
//! Blurring rounds the steps, but it also shrinks grains and closes throats, as mean curvature flow
//! does. So the level is then shifted, place by place, until the wall cuts the nearby D3Q19 links
//! in their middles, in the mean. One shift for the whole scan would keep its porosity too, but by
//! moving volume from the throats into the wide pores.
//!
//! All numbers are fixed-point, to take two bytes for each voxel.

use super::{Pores, voxels};

/// The level of a pore before blurring.
const ONE: i16 = 1 << 12;
/// The weight of a link. That of a voxel's 18 links still fits.
const LINK: i16 = ONE / 4;
/// The least level, so that no wall passes through a voxel's centre.
const CLEAR: i32 = ONE as i32 / 512;
/// The least weight to divide by. Far from any wall, both terms of a mean are round-off.
const LEAST_WEIGHT: i16 = LINK / 16;

/// A level for each voxel: positive in the pores, and negative in the solid.
pub(super) fn levels(pores: &Pores, periodic: [bool; 3]) -> Vec<i16> {
    let (open, strides) = (&pores.open, pores.strides());
    let lines: [_; 3] = std::array::from_fn(|axis| Line {
        length: pores.size[axis],
        stride: strides[axis],
        periodic: periodic[axis],
    });
    let blur = |values: &mut [i16]| lines.iter().for_each(|line| line.blur(values));
    let mut levels: Vec<_> = open.iter().map(|&open| if open { ONE } else { -ONE }).collect();
    blur(&mut levels);

    let [mut sums, mut weights] = sum_over_cut_links(pores, &lines, &levels);
    // The shift must vary more slowly than the level, or it would bring the steps back.
    for _ in 0..2 {
        blur(&mut sums);
        blur(&mut weights);
    }
    for (index, level) in levels.iter_mut().enumerate() {
        let weight = i32::from(weights[index].max(LEAST_WEIGHT));
        let shifted = i32::from(*level) - i32::from(sums[index]) * i32::from(ONE) / weight;
        *level = (if open[index] { shifted.max(CLEAR) } else { shifted.min(-CLEAR) }) as i16;
    }
    levels
}

/// For each voxel, the weighted levels at the middles of its links to the other phase, and their
/// weight.
fn sum_over_cut_links(pores: &Pores, lines: &[Line; 3], levels: &[i16]) -> [Vec<i16>; 2] {
    let (mut sums, mut weights) = (vec![0; levels.len()], vec![0; levels.len()]);
    // The middle of the link from `a` to `b` is also that of `c` and `d`.
    let mut add = |[a, b]: [usize; 2], [c, d]: [usize; 2]| {
        if pores.open[a] != pores.open[b] {
            let middle = (levels[a] + levels[b] + levels[c] + levels[d]) / 4;
            for end in [a, b] {
                sums[end] += middle / (ONE / LINK);
                weights[end] += LINK;
            }
        }
    };
    voxels(pores.size).enumerate().for_each(|(index, voxel)| {
        let next = [0, 1, 2].map(|axis| lines[axis].neighbour(index, voxel[axis]));
        for (a, b) in [(next[0], next[1]), (next[1], next[2]), (next[2], next[0])] {
            add([index, a], [index, a]);
            if a != index && b != index {
                let across = a + b - index;
                add([index, across], [a, b]);
                add([a, b], [index, across]);
            }
        }
    });
    [sums, weights]
}

/// The voxels along one axis.
struct Line {
    length: usize,
    stride: usize,
    periodic: bool,
}

impl Line {
    /// The place `steps` further on. Beyond an end that is not periodic, the last voxel goes on.
    fn moved(&self, place: usize, steps: isize) -> usize {
        let (moved, length) = (place as isize + steps, self.length as isize);
        let wraps = self.periodic && !(0..length).contains(&moved);
        (if wraps { moved.rem_euclid(length) } else { moved.clamp(0, length - 1) }) as usize
    }

    /// The index of the voxel after the voxel `index`, which is at `place`.
    #[inline]
    fn neighbour(&self, index: usize, place: usize) -> usize {
        index - place * self.stride + self.moved(place, 1) * self.stride
    }

    /// Applies the filter (¼, ½, ¼) in place. A row is the voxels at one place of adjacent lines.
    fn blur(&self, values: &mut [i16]) {
        let stride = self.stride;
        // Short rows are taken many at a time, so that the loop is vectorised along x too.
        let batch = stride * (4096 / stride).max(1);
        let (mut old, mut beyond) = (Vec::new(), Vec::new());
        for block in values.chunks_mut(self.length * stride) {
            let row = |place: isize| &block[self.moved(0, place) * stride..][..stride];
            row(-1).clone_into(&mut old);
            row(self.length as isize).clone_into(&mut beyond);
            for start in (0..block.len()).step_by(batch) {
                let end = block.len().min(start + batch);
                old.extend_from_slice(&block[start..end]);
                old.extend_from_slice(block.get(end..end + stride).unwrap_or(&beyond));
                let triples = old.iter().zip(&old[stride..]).zip(&old[2 * stride..]);
                for (value, ((&a, &b), &c)) in block[start..end].iter_mut().zip(triples) {
                    *value = ((i32::from(a) + 2 * i32::from(b) + i32::from(c)) / 4) as i16;
                }
                // The batch's last row comes before the next batch.
                old.drain(..end - start);
                old.truncate(stride);
            }
        }
    }
}
