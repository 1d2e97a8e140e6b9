//! Finds the open ends and the flat caps of a surface.

use std::collections::{BTreeMap, HashMap};
use std::f64::consts::PI;

use crate::algebra::Sets;
use crate::geometry::Mesh;
use crate::geometry::mesh::{Origin, Skin};
use crate::sort::sort_by;
use crate::vector::{Vector, add, dot, norm, scale, sub, unit};

/// Triangles that turn by less than this many degrees belong to one patch.
const SMOOTH: f64 = 20.0;
/// The wall turns by about 90° at an end of a vessel, and hardly at all at a hole in its side.
const OPEN_END: f64 = 40.0;
const CAPPED_END: f64 = 55.0;

/// Some triangles, seen as one flat piece.
pub(super) struct Patch {
    pub triangles: Vec<usize>,
    pub origin: Origin,
    pub centre: Vector,
    pub normal: Vector,
    pub area: f64,
    pub rim: Vec<[u32; 2]>,
    perimeter: f64,
    /// The mean angle by which the surface turns inwards at the rim, in degrees.
    turn: f64,
    /// The triangles beyond the rim.
    beyond: Vec<usize>,
}

impl Patch {
    /// The hydraulic diameter.
    pub fn width(&self) -> f64 {
        4.0 * self.area / self.perimeter
    }
}

struct Survey<'a> {
    mesh: &'a Mesh,
    skin: &'a Skin,
    normals: Vec<Vector>,
    /// The triangles on each edge.
    edges: HashMap<[u32; 2], Vec<usize>>,
}

fn sides([a, b, c]: [u32; 3]) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]].map(|[a, b]| [a.min(b), a.max(b)])
}

fn degrees(a: Vector, b: Vector) -> f64 {
    dot(a, b).clamp(-1.0, 1.0).acos().to_degrees()
}

/// The ends, largest first, and the holes in the wall.
pub(super) fn find(mesh: &Mesh, skin: &Skin) -> [Vec<Patch>; 2] {
    let mut edges = HashMap::<_, Vec<_>>::new();
    for (index, &corners) in skin.triangles.iter().enumerate() {
        sides(corners).into_iter().for_each(|side| edges.entry(side).or_default().push(index));
    }
    let normals = (0..skin.triangles.len()).map(|k| unit(skin.triangle(k).normal())).collect();
    let survey = Survey { mesh, skin, normals, edges };
    let is_added = |origin| matches!(origin, Origin::Cap(_));
    let (mut ends, holes): (Vec<_>, Vec<_>) =
        survey.patches(is_added, |_, _| true).into_iter().partition(|patch| patch.turn >= OPEN_END);
    // Beside two open ends, a flat piece is a blind end.
    if ends.len() < 2 {
        let is_labelled = |origin| matches!(origin, Origin::Given(Some(_)));
        let mut caps = survey.caps(survey.patches(is_labelled, |_, _| true));
        if caps.len() + ends.len() < 2 {
            let is_smooth = |a, b| degrees(a, b) < SMOOTH;
            caps = survey.caps(survey.patches(|origin| !is_added(origin), is_smooth));
        }
        ends.extend(caps);
    }
    // Ends that are equal but for round-off keep one order, from the lowest place up.
    let size = |patch: &Patch| (1e4 * patch.area.ln()).round();
    let place = |patch: &Patch| dot(patch.centre, [1.0, 1e-2, 1e-4]);
    sort_by(&mut ends, |a, b| size(b).total_cmp(&size(a)).then(place(a).total_cmp(&place(b))));
    [ends, holes]
}

impl Survey<'_> {
    /// Groups the `chosen` triangles that have one origin, and whose normals `join`.
    fn patches(
        &self,
        chosen: impl Fn(Origin) -> bool,
        join: impl Fn(Vector, Vector) -> bool,
    ) -> Vec<Patch> {
        let (origins, normals) = (&self.skin.origins, &self.normals);
        let mut sets = Sets::new(origins.len());
        for triangles in self.edges.values() {
            if let &[a, b] = &triangles[..]
                && origins[a] == origins[b]
                && join(normals[a], normals[b])
            {
                sets.join(a, b);
            }
        }
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for index in (0..origins.len()).filter(|&index| chosen(origins[index])) {
            groups.entry(sets.least(index)).or_default().push(index);
        }
        let patches = groups.into_values().map(|triangles| self.measure(triangles));
        patches.filter(|patch| patch.area > 0.0 && patch.perimeter > 0.0).collect()
    }

    /// The `triangles` are sorted.
    fn measure(&self, triangles: Vec<usize>) -> Patch {
        let skin = self.skin;
        let (mut facing, mut moment, mut total) = ([0.0; 3], [0.0; 3], 0.0);
        for triangle in triangles.iter().map(|&index| skin.triangle(index)) {
            facing = add(facing, scale(triangle.normal(), 0.5));
            moment = add(moment, scale(triangle.centre(), triangle.area()));
            total += triangle.area();
        }
        let (normal, mut rim, mut beyond) = (unit(facing), Vec::new(), Vec::new());
        let (mut perimeter, mut turn) = (0.0, 0.0);
        for side in triangles.iter().flat_map(|&index| sides(skin.triangles[index])) {
            let mut sharing = self.edges[&side].iter();
            if let Some(&other) = sharing.find(|other| triangles.binary_search(other).is_err()) {
                let [from, to] = side.map(|vertex| skin.vertices[vertex as usize]);
                let rise =
                    dot(normal, sub(skin.triangle(other).centre(), scale(add(from, to), 0.5)));
                let length = norm(sub(to, from));
                turn += length * degrees(normal, self.normals[other]).copysign(-rise);
                perimeter += length;
                rim.push(side);
                beyond.push(other);
            }
        }
        Patch {
            origin: skin.origins[triangles[0]],
            centre: scale(moment, 1.0 / total),
            area: norm(facing),
            turn: turn / perimeter,
            triangles,
            normal,
            rim,
            perimeter,
            beyond,
        }
    }

    /// The `patches` that close the end of a tube: flat, compact, with a sharp rim and with depth behind them.
    fn caps(&self, mut patches: Vec<Patch>) -> Vec<Patch> {
        patches.retain(|patch| {
            let mut corners = patch.triangles.iter().flat_map(|&index| self.skin.triangle(index).0);
            let height = |corner| dot(patch.normal, sub(corner, patch.centre)).abs();
            patch.turn >= CAPPED_END
                && 4.0 * PI * patch.area >= 0.35 * patch.perimeter.powi(2)
                && corners.all(|corner| height(corner) <= 0.08 * patch.width())
        });
        let depths: Vec<_> =
            patches.iter().map(|patch| self.depth(patch) / patch.width()).collect();
        let owners: HashMap<_, _> = (0..patches.len())
            .flat_map(|k| patches[k].triangles.iter().map(move |&index| (index, k)))
            .collect();
        // Of two that meet, as a box's faces do, only a much deeper one is an end.
        let is_end = |(patch, depth): &(Patch, &f64)| {
            let mut rivals = patch.beyond.iter().filter_map(|other| owners.get(other));
            **depth >= 0.75 && rivals.all(|&rival| **depth > 1.5 * depths[rival])
        };
        patches.into_iter().zip(&depths).filter(is_end).map(|(patch, _)| patch).collect()
    }

    /// How far one can see inwards from some places on a patch.
    fn depth(&self, patch: &Patch) -> f64 {
        let length = 2.0 * self.mesh.region().bounds().longest_side();
        let sight = |&index: &usize| {
            let inwards = |by| sub(self.skin.triangle(index).centre(), scale(patch.normal, by));
            let mut found = Vec::new();
            self.mesh.region().crossings(
                inwards(1e-3 * patch.width()),
                inwards(length),
                &mut found,
            );
            found.iter().map(|crossing| length * crossing.at()).fold(length, f64::min)
        };
        let places = patch.triangles.iter().step_by(patch.triangles.len().div_ceil(32));
        places.map(sight).fold(0.0, f64::max)
    }
}
