//! Flows like those that people run, over a periodic box.

use elibb::boundary::{LinkSite, Weights};
use elibb::cases::{Method, Throughput};
use elibb::prelude::*;

use crate::timing::{faster, median, seconds};
use crate::{method, trt};

type Flow = Builder<Model<3>, 3>;

struct Called;

impl Boundary for Called {
    fn reflect(&self, link: &Link) -> f64 {
        link.bounced()
    }
}

/// Tao's scheme, with an equilibrium for the wall's population.
struct Linear;

impl Boundary for Linear {
    fn weights(&self, site: &LinkSite) -> Option<Weights> {
        let (share, i) = (1.0 / (1.0 + site.q()), site.incoming());
        Some(Weights::new().after(i, 1.0 - share).wall_equilibrium(i, share))
    }
}

fn pushed(size: [usize; 3]) -> Flow {
    trt().builder(size).acceleration([1e-7, 0.0, 0.0])
}

fn spheres(rule: impl Boundary) -> elibb::Result<Simulation<3>> {
    Throughput::spheres(112).build(&Method::new(trt(), rule))
}

fn tunnel() -> Flow {
    let ball = Ball::new([48.3, 47.8, 48.1], 12.0);
    trt().builder([192, 96, 96]).solid("ball", ball, ElibbFq).outlet(Face::XMax)
}

/// Spheres of radius 5, which fill a fifth of the box.
fn suspension([nx, ny, nz]: [usize; 3]) -> Flow {
    let size = [nx, ny, nz].map(|count| 14 * count);
    let balls = (0..nx * ny * nz).map(|k| {
        let cell = [k % nx, k / nx % ny, k / (nx * ny)];
        Ball::new(cell.map(|at| 14.0 * at as f64 + 7.0 + 0.4 * ((k + at) as f64).cos()), 5.0)
    });
    pushed(size).bodies("ball", balls.map(|ball| Body::free(ball, 1.5)), ElibbFq)
}

/// Spheres of radius 4 that touch each other and two sliding walls, and fill 0.3 of the box.
fn sheared_suspension() -> elibb::Result<Simulation<3>> {
    let balls = Packing::new([48; 3], 0.3, [4.0]).walls(Axis::Y).balls()?;
    let shear = |[_, y, _]: [f64; 3]| [8e-4 * (y - 24.0), 0.0, 0.0];
    trt()
        .builder([48; 3])
        .sliding_wall(Face::YMin, shear, Halfway)
        .sliding_wall(Face::YMax, shear, Halfway)
        .initial_velocity(shear)
        .bodies("ball", balls.into_iter().map(|ball| Body::free(ball, 1.0)), ElibbFq)
        .lubrication(true)
        .conserve_mass(true)
        .build()
}

/// The pores between overlapping grains of radius 5. They are a fifth of 160³.
fn rock() -> elibb::Result<Pores> {
    let mut pores = vec![true; 160 * 160 * 160];
    for grain in 0..12_800_u64 {
        let hash = |key: u64| (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32).pow(2) >> 24;
        let centre = [0, 1, 2].map(|axis| hash(3 * grain + axis) as usize % 160);
        for offset in (0..11 * 11 * 11_usize).map(|k| [k % 11, k / 11 % 11, k / 121]) {
            let [x, y, z] = [0, 1, 2].map(|axis| (centre[axis] + offset[axis]) % 160);
            pores[x + 160 * (y + 160 * z)] &=
                offset.iter().map(|at| at.abs_diff(5).pow(2)).sum::<usize>() > 25;
        }
    }
    Pores::from_fn([160; 3], |[x, y, z]| pores[x + 160 * (y + 160 * z)])
}

pub fn tenfold_suspension() -> f64 {
    let mut flows =
        [[6, 5, 4], [12, 10, 10]].map(|counts| suspension(counts).build().expect("a valid flow"));
    median(5, || {
        let [few, many] = flows.each_mut().map(|flow| seconds(|| flow.run(10)));
        many / few
    })
}

pub fn report(pick: &str) {
    let flows: [(&str, &dyn Fn() -> elibb::Result<Simulation<3>>); 13] = [
        ("flow: spheres", &|| spheres(ElibbFq)),
        ("flow: spheres, a user's weights", &|| spheres(Linear)),
        ("flow: spheres, a user's reflect", &|| spheres(Called)),
        ("flow: spheres, regularized estimate", &|| {
            spheres(ElibbFq.with_estimate(Estimate::Regularized))
        }),
        ("flow: spheres, fitted", &|| spheres(Fitted)),
        ("flow: tunnel", &|| tunnel().inlet(Face::XMin, |_| [0.03, 0.0, 0.0]).build()),
        ("flow: tunnel, pulsing", &|| {
            tunnel()
                .unsteady_inlet(Face::XMin, |_, time| [0.03 * (2e-3 * time).sin(), 0.0, 0.0])
                .build()
        }),
        ("flow: one body", &|| {
            pushed([128; 3])
                .body("ball", Body::free(Ball::new([64.1; 3], 12.0), 2.0), ElibbFq)
                .build()
        }),
        ("flow: suspension", &|| suspension([6; 3]).build()),
        ("flow: suspension, sheared", &sheared_suspension),
        ("flow: rock", &|| pushed([160; 3]).solid("rock", rock()?.mask()?, Halfway).build()),
        ("flow: rock, smoothed", &|| {
            let solid = rock()?.smoothed(&[Axis::X, Axis::Y, Axis::Z])?;
            pushed([160; 3]).solid("rock", solid, ElibbFq).build()
        }),
        ("flow: oblique pipe", &|| {
            let pipe = Cylinder::between([20.0; 3], [270.0, 250.0, 230.0], 18.0);
            pushed([290, 270, 250]).solid("pipe", pipe.inverted(), ElibbFq).build()
        }),
    ];
    for (name, build) in flows.into_iter().filter(|flow| flow.0.contains(pick)) {
        let flow = build().expect("a valid flow");
        let [links, bytes] = [flow.cut_link_count(), flow.memory_bytes()]
            .map(|all| all as f64 / flow.fluid_node_count() as f64);
        let ratio = faster(32, [Ok(flow), Throughput::periodic(144).build(&method())]);
        println!("{name:48} {ratio:.2}, with {links:.2} links and {bytes:.0} bytes for each node");
    }
}
