//! Lattice updates per second for each SIMD width, precision, lattice, collision, wall, storage and number
//! of threads.

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, criterion_group, criterion_main};
use elibb::cases::{Method, Throughput};
use elibb::prelude::*;
use elibb::simd::{Precision, Scalar, Wide128, Wide256, Wide512};

const TAU: f64 = 1.0 / 1.4;
const STEPS: u64 = 32;

type Group<'a> = BenchmarkGroup<'a, WallTime>;

fn time<const D: usize>(group: &mut Group<'_>, name: &str, flow: elibb::Result<Simulation<D>>) {
    let mut flow = flow.expect("a valid flow");
    group.throughput(criterion::Throughput::Elements(STEPS * flow.fluid_node_count() as u64));
    group.bench_function(name, |bencher| bencher.iter(|| flow.run(STEPS).expect("a stable flow")));
}

/// A box of 2048 nodes, which fits the private cache, on one thread.
fn in_cache<const D: usize>(group: &mut Group<'_>, name: &str, model: Model<D>) {
    let size = std::array::from_fn(|axis| if axis == 0 { 128 } else { 16 >> (2 * (D - 2)) });
    time(group, name, model.builder(size).initial_velocity(|_| [0.01; D]).threads(1).build());
}

fn widths(criterion: &mut Criterion) {
    fn at<P: Precision>(group: &mut Group<'_>, name: &str) {
        in_cache(group, name, Model::compose::<P, _, _>(D3Q19, SecondOrder, Trt::with_tau(TAU)));
    }
    let group = &mut criterion.benchmark_group("width");
    at::<Scalar<f64>>(group, "f64/scalar");
    at::<Wide128<f64>>(group, "f64/128");
    at::<Wide256<f64>>(group, "f64/256");
    at::<Wide512<f64>>(group, "f64/512");
    at::<Scalar<f32>>(group, "f32/scalar");
    at::<Wide128<f32>>(group, "f32/128");
    at::<Wide256<f32>>(group, "f32/256");
    at::<Wide512<f32>>(group, "f32/512");
}

fn lattices(criterion: &mut Criterion) {
    let (group, trt) = (&mut criterion.benchmark_group("lattice"), Trt::with_tau(TAU));
    in_cache(group, "d2q9", Model::new(D2Q9, trt));
    in_cache(group, "d3q15", Model::new(D3Q15, trt));
    in_cache(group, "d3q19", Model::new(D3Q19, trt));
    in_cache(group, "d3q27", Model::new(D3Q27, trt));
}

fn collisions(criterion: &mut Criterion) {
    let group = &mut criterion.benchmark_group("collision");
    in_cache(group, "bgk", Model::new(D3Q19, Bgk::with_tau(TAU)));
    in_cache(group, "trt", Model::new(D3Q19, Trt::with_tau(TAU)));
    in_cache(group, "mrt", Model::new(D3Q19, Mrt::with_tau(TAU)));
    in_cache(group, "regularized", Model::new(D3Q19, Regularized::with_tau(TAU)));
    in_cache(group, "recursive", Model::new(D3Q19, Recursive::with_tau(TAU)));
    in_cache(group, "smagorinsky", Model::new(D3Q19, Smagorinsky::new(Trt::with_tau(TAU), 0.1)));
}

fn walls(criterion: &mut Criterion) {
    let (group, model) =
        (&mut criterion.benchmark_group("wall"), Model::new(D3Q19, Trt::with_tau(TAU)));
    // ELIBB-UQ diverges on spheres.
    let stable = Scheme::ALL.iter().filter(|&&scheme| scheme != Scheme::ElibbUq);
    let plain = stable.map(|&scheme| (scheme.to_string(), scheme.with_guard(false)));
    let options = [
        ("guard".into(), Scheme::ElibbF.with_guard(true)),
        ("parabolic".into(), Scheme::ElibbF.with_correction(Correction::Parabolic)),
        ("regularized".into(), Scheme::ElibbF.with_estimate(Estimate::Regularized)),
    ];
    for (name, rule) in plain.chain(options) {
        time(
            group,
            &name,
            Throughput::spheres(48).build(&Method::new(model.clone(), rule).threads(1)),
        );
    }
}

/// The same flow on each storage, and with half-way and interpolated walls.
fn storages(group: &mut Group<'_>, size: [usize; 3], solid: &Compound<3>) {
    for storage in [Storage::Dense, Storage::Sparse] {
        for rule in [Scheme::Halfway, Scheme::ElibbFq] {
            let builder = Model::new(D3Q19, Trt::with_tau(TAU)).builder(size).storage(storage);
            let flow =
                builder.acceleration([1e-7, 0.0, 0.0]).solid("solid", solid.clone(), rule).build();
            time(group, &format!("{storage}/{rule}"), flow);
        }
    }
}

/// Overlapping grains that leave a fifth of the box open.
fn rock(criterion: &mut Criterion) {
    let mut seed = 1_u64;
    let mut place = || {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (seed >> 40) as f64 / f64::from(1 << 24) * 128.0
    };
    let grains = Compound::union_of((0..1600).map(|_| Ball::new([place(), place(), place()], 8.0)));
    storages(&mut criterion.benchmark_group("rock"), [128; 3], &grains);
}

/// An oblique tube that fills 4% of its box.
fn vessel(criterion: &mut Criterion) {
    let lumen = Cylinder::between([20.0; 3], [180.0, 160.0, 140.0], 18.0);
    storages(&mut criterion.benchmark_group("vessel"), [200, 180, 160], &lumen.inverted());
}

fn threads(criterion: &mut Criterion) {
    let (group, model) =
        (&mut criterion.benchmark_group("threads"), Model::new(D3Q19, Trt::with_tau(TAU)));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    for threads in (0..=cores.ilog2()).map(|power| 1 << power) {
        let method = Method::new(model.clone(), Halfway).threads(threads);
        time(group, &threads.to_string(), Throughput::periodic(96).build(&method));
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(std::time::Duration::from_millis(300))
        .measurement_time(std::time::Duration::from_secs(2));
    targets = widths, lattices, collisions, walls, rock, vessel, threads
}
criterion_main!(benches);
