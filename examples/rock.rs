//! From a scan to millidarcy. Give it a scan in which 0 is pore, and perhaps the side of a voxel in metres.
//! Without one, it makes up a sandstone.

use elibb::prelude::*;

/// Overlapping grains of sand, in voxels of 5 µm.
fn sandstone() -> elibb::Result<Pores> {
    let mut seed = 3_u64;
    let mut random = |low: f64, high: f64| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        low + (high - low) * (seed >> 40) as f64 / f64::from(1 << 24)
    };
    let grain = |_| Ball::new([(); 3].map(|()| random(-10.0, 106.0)), random(7.0, 12.0));
    let grains = Compound::union_of((0..520).map(grain));
    let pores = Pores::from_fn([96; 3], |voxel| !grains.contains(voxel.map(|k| k as f64 + 0.5)))?;
    Ok(pores.with_voxel_size(5e-6))
}

fn main() -> elibb::Result<()> {
    let mut arguments = std::env::args().skip(1);
    let mut rock = match arguments.next() {
        // TIFF, NumPy, MetaImage, NRRD or a folder of slices. Its `histogram` tells which value is pore.
        Some(file) => Volume::read(file)?.pores(|grey| grey == 0.0),
        None => sandstone()?,
    };
    if let Some(metres) = arguments.next() {
        rock = rock.with_voxel_size(metres.parse().map_err(elibb::Error::other)?);
    }

    // It chooses τ, the pressures and the walls, and prints any doubt with the result.
    let staircase = rock.permeability(Axis::X)?;
    println!("On the voxels, {staircase}\n");
    if let Some(flow) = staircase.flow {
        let velocity = flow.velocity();
        velocity.save_npy("out/rock.npy")?;
        // The root brings out the slow pores beside the few fast throats.
        let layer =
            velocity.slice(Axis::Z, rock.size()[2] / 2)?.magnitude().map(|speed| speed.sqrt());
        Picture::new(&layer).palette(Palette::Inferno).save("out/rock.png")?;
    }

    // The gap between the two hints at how well the scan resolves the pores.
    let smoothed = Permeameter::new(&rock).smooth(true).along(Axis::X)?;
    println!("With smooth walls, {smoothed}\n\nWrote out/rock.npy and out/rock.png");
    Ok(())
}
