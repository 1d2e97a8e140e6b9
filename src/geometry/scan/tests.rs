use std::array::from_fn;
use std::f64::consts::TAU;

use super::Scan;
use crate::geometry::cut_grid::{CutGrid, Random};
use crate::geometry::{Cuboid, Rotation, Shape};

fn sampled<T>([nx, ny, nz]: [usize; 3], mut f: impl FnMut([usize; 3]) -> T) -> Vec<T> {
    (0..nx * ny * nz).map(|i| f([i % nx, i / nx % ny, i / (nx * ny)])).collect()
}

fn centre(voxel: [usize; 3]) -> [f64; 3] {
    voxel.map(|k| k as f64 + 0.5)
}

/// A link of a mask is open just if its two nodes are joined by fluid nodes one axis at a time.
fn assert_follows_faces(cut: &CutGrid, solid: impl Fn([usize; 3]) -> bool) {
    assert!(cut.solid.iter().all(|&node| solid(node)));
    for (node, step, end) in cut.links() {
        assert!(!solid(node));
        let orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
        let is_open = orders.iter().any(|order| {
            let mut here = node;
            order.iter().all(|&axis| {
                here[axis] = end[axis];
                !solid(here)
            })
        });
        let q = cut.cuts.get(&(node, step));
        assert_eq!(q.is_none(), is_open, "{node:?} along {step:?}");
        assert!(q.is_none_or(|q| (q - 0.5).abs() < 1e-13), "{node:?} along {step:?}: {q:?}");
    }
}

#[test]
fn random_masks_block_just_the_links_without_a_way_across_faces() {
    let mut random = Random(2);
    for (share, refinement) in [(0.1, 1), (0.4, 1), (0.7, 1), (0.4, 2), (0.4, 3)] {
        let size = [7, 5, 6];
        let mask = sampled(size, |_| random.within(0.0, 1.0) < share);
        let scan = Scan::from_mask(size, &mask).unwrap().scaled(refinement as f64);
        let cut = CutGrid::solid(size.map(|n| n * refinement), scan);
        assert_follows_faces(&cut, |node| {
            let [x, y, z] = node.map(|k| k / refinement);
            mask[x + 7 * (y + 5 * z)]
        });
    }
}

#[test]
fn a_plane_mask_and_its_inverse_follow_their_faces() {
    let mut random = Random(3);
    let mask = sampled([23, 17, 1], |_| random.within(0.0, 1.0) < 0.5);
    let scan = Scan::from_mask([23, 17], &mask).unwrap();
    assert_follows_faces(&CutGrid::solid([23, 17], scan.clone()), |[x, y, _]| mask[x + 23 * y]);
    assert_follows_faces(&CutGrid::solid([23, 17], scan.inverted()), |[x, y, _]| !mask[x + 23 * y]);
}

#[test]
fn a_mask_in_a_larger_box_ends_at_its_faces() {
    let mut random = Random(4);
    let mask = sampled([5; 3], |_| random.within(0.0, 1.0) < 0.5);
    let scan = Scan::from_mask([5; 3], &mask).unwrap().translated([2.0; 3]);
    assert_follows_faces(&CutGrid::solid([9; 3], scan), |node| {
        let [x, y, z] = node;
        node.iter().all(|k| (2..7).contains(k)) && mask[x - 2 + 5 * (y - 2 + 5 * (z - 2))]
    });
}

#[test]
fn a_lone_voxel_is_found_in_a_large_scan() {
    let lone = [37, 64, 2];
    let scan = Scan::from_mask([70, 65, 5], &sampled([70, 65, 5], |voxel| voxel == lone)).unwrap();
    assert_follows_faces(&CutGrid::solid([70, 65, 5], scan), |node| node == lone);
}

#[test]
fn scans_are_tight_however_they_are_placed() {
    let mut random = Random(5);
    for _ in 0..6 {
        let values = sampled([6; 3], |_| random.within(-1.0, 1.0));
        let mask: Vec<_> = values.iter().map(|&value| value < 0.0).collect();
        for scan in [Scan::from_mask([6; 3], &mask), Scan::from_distances([6; 3], &values)] {
            let turn = Rotation::about(random.point(-1.0, 1.0), random.within(0.0, TAU));
            let scan = scan.unwrap();
            let turned = scan.clone().rotated(turn, [3.0; 3]).scaled(random.within(0.6, 1.8));
            CutGrid::solid([12; 3], turned.translated(random.point(0.0, 12.0))).assert_tight();
            CutGrid::solid([9; 3], scan.clone().translated([1.5; 3])).assert_tight();
            CutGrid::solid([6; 3], scan).assert_tight();
        }
    }
}

#[test]
fn a_sampled_slit_has_its_exact_walls_at_any_refinement() {
    let distances = sampled([4, 10, 4], |voxel| 3.3 - (centre(voxel)[1] - 4.9).abs());
    let far = f64::INFINITY;
    for refinement in [1, 2] {
        let (size, factor) = ([4, 10, 4].map(|n| n * refinement), refinement as f64);
        let scan = Scan::from_distances([4, 10, 4], &distances).unwrap().scaled(factor);
        let walls = Cuboid::new([-far, -1.8, -far], [far, 1.6, far]).scaled(factor);
        CutGrid::solid(size, scan).assert_matches(&CutGrid::solid(size, walls), 1e-13);
    }
}

#[test]
fn cuts_lie_on_the_zeros_of_a_trilinear_field() {
    let field = |[x, y, z]: [f64; 3]| (x - 3.2) * (y - 4.1) * (z - 3.7) + 0.01;
    let scan = Scan::from_distances([8; 3], &sampled([8; 3], |voxel| field(centre(voxel))));
    let cut = CutGrid::solid([8; 3], scan.unwrap());
    let mut cut_twice = 0;
    for (node, step, end) in cut.links().filter(|link| link.0.iter().all(|k| (1..7).contains(k))) {
        let at = |t: f64| field(from_fn(|axis| centre(node)[axis] + t * f64::from(step[axis])));
        let q = cut.cuts.get(&(node, step)).copied();
        assert!(q.is_none_or(|q| at(q).abs() < 1e-13));
        assert!(q.is_some() || !cut.solid.contains(&end));
        assert!(q.is_none_or(|q| (0..50).all(|k| at(q * f64::from(k) / 50.0) > 0.0)));
        cut_twice += usize::from(q.is_some() && !cut.solid.contains(&end));
    }
    assert!(cut_twice > 0);
}

#[test]
fn a_periodic_field_has_the_same_walls_wherever_the_seam_is() {
    let gyroid = |shift: [usize; 3]| {
        let values = sampled([10; 3], |voxel| {
            let [x, y, z] = from_fn(|a| ((voxel[a] + shift[a]) % 10) as f64 * TAU / 10.0);
            (x.sin() * y.cos() + y.sin() * z.cos() + z.sin() * x.cos() + 0.31) as f32
        });
        Scan::from_distances([10; 3], &values).unwrap()
    };
    let moved = gyroid([3, 4, 8]).translated([3.0, 4.0, 8.0]);
    CutGrid::solid([10; 3], moved).assert_matches(&CutGrid::solid([10; 3], gyroid([0; 3])), 1e-12);
}

#[test]
fn the_saddle_between_diagonal_solid_samples_blocks() {
    let values = sampled([4, 4, 1], |[x, y, _]| if x == y { -1.0 } else { 1.0 });
    let cut = CutGrid::solid([4, 4], Scan::from_distances([4, 4], &values).unwrap());
    assert_eq!(cut.cuts.get(&([1, 2, 0], [1, -1, 0])), Some(&0.5));
    cut.assert_tight();
}

/// A mask that has been placed is cut like any other shape.
#[test]
fn walls_read_off_the_voxels_are_those_that_a_search_finds() {
    let mut random = Random(5);
    for share in [0.2, 0.5, 0.8] {
        let solid: Vec<_> = (0..23 * 9 * 7).map(|_| random.within(0.0, 1.0) < share).collect();
        let space = Scan::from_mask([23, 9, 7], &solid).unwrap();
        let searched = CutGrid::solid([25, 9, 7], space.clone().translated([25.0, 0.0, 0.0]));
        CutGrid::solid([25, 9, 7], space).assert_matches(&searched, 0.0);
        let plane = Scan::from_mask([69, 21], &solid).unwrap();
        let searched = CutGrid::solid([71, 21], plane.clone().translated([71.0, 0.0]));
        CutGrid::solid([71, 21], plane).assert_matches(&searched, 0.0);
    }
}
