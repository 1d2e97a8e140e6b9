//! What ImageJ, OME and tifffile write about a stack into the description of its first page.

use crate::geometry::scan::VoxelSize;
use crate::geometry::scan::read::fault::{Fault, Outcome};
use crate::geometry::scan::read::text::{metres_in, side};

pub struct Description {
    /// How many slices the file should hold.
    pub slices: usize,
    pub voxel_size: VoxelSize,
}

/// What the page's other tags say.
pub struct Page {
    pub size: [usize; 2],
    pub channels: usize,
    /// The sides of a pixel.
    pub sides: [Option<f64>; 2],
    /// The metres in their unit.
    pub unit: Option<f64>,
}

impl Description {
    pub fn parse(text: &str, page: &Page) -> Outcome<Self> {
        let [x, y] = page.sides;
        // Without a unit, the resolution is most often one for printing.
        let plain = page.unit.map(|unit| VoxelSize::new([x, y, None], Some(unit)));
        let (counts, voxel_size) = if text.starts_with("ImageJ=") {
            image_j(text, page)
        } else if let Some(pixels) = between(text, "<Pixels", ">") {
            ome(pixels, page)
        } else {
            (shape(text, page), None)
        };
        let stacked: Vec<_> = counts.into_iter().filter(|&count| count > 1).collect();
        if stacked.len() > 1 {
            return Err(Fault::new(
                format!("the file is a hyperstack of {stacked:?} channels, slices or times"),
                "save one channel at one time",
            ));
        }
        let slices = stacked.first().copied().unwrap_or(1);
        Ok(Self { slices, voxel_size: voxel_size.or(plain).unwrap_or_default() })
    }
}

fn between<'a>(text: &'a str, before: &str, after: &str) -> Option<&'a str> {
    Some(text.split_once(before)?.1.split_once(after)?.0)
}

fn image_j(text: &str, page: &Page) -> (Vec<usize>, Option<VoxelSize>) {
    let value = |key: &str| text.lines().find_map(|line| line.strip_prefix(key)).map(str::trim);
    let count = |key| value(key)?.parse::<usize>().ok();
    // Stacks are often saved with their slices as channels or as frames.
    let mut counts: Vec<_> =
        ["channels=", "slices=", "frames="].into_iter().filter_map(count).collect();
    if counts.iter().all(|&count| count <= 1) {
        counts.extend(count("images="));
    }
    let voxel_size = value("unit=").map(|unit| {
        // ImageJ leaves out a spacing of 1.
        let is_stack = counts.iter().any(|&count| count > 1);
        let z = value("spacing=").map_or(is_stack.then_some(1.0), |z| side(z.parse().ok()?));
        let units = ["unit=", "yunit=", "zunit="].map(|key| value(key).unwrap_or(unit));
        VoxelSize::in_units([page.sides[0], page.sides[1], z], units.map(metres_in))
    });
    (counts, voxel_size)
}

fn ome(pixels: &str, page: &Page) -> (Vec<usize>, Option<VoxelSize>) {
    let pixels = pixels.replace(char::is_whitespace, " ").replace('\'', "\"");
    let value = |key: String| between(&pixels, &format!(" {key}=\""), "\"");
    let count = |axis| value(format!("Size{axis}")).and_then(|n| n.parse().ok()).unwrap_or(1);
    let sides = ['X', 'Y', 'Z'].map(|a| side(value(format!("PhysicalSize{a}"))?.parse().ok()?));
    // The schema makes µm the default.
    let unit = |axis| metres_in(value(format!("PhysicalSize{axis}Unit")).unwrap_or("um"));
    let voxel_size = VoxelSize::in_units(sides, ['X', 'Y', 'Z'].map(unit));
    (
        vec![count('C') / page.channels, count('Z'), count('T')],
        (sides != [None; 3]).then_some(voxel_size),
    )
}

/// The sides of tifffile's array that come before those of a page.
fn shape(text: &str, page: &Page) -> Vec<usize> {
    let list = between(text, "\"shape\": [", "]").unwrap_or_default();
    let mut sides: Vec<usize> = list.split(',').filter_map(|n| n.trim().parse().ok()).collect();
    sides.retain(|&side| side > 1);
    let in_page = [page.size[0], page.size[1], page.channels].iter().filter(|&&n| n > 1).count();
    sides.truncate(sides.len().saturating_sub(in_page));
    sides
}
