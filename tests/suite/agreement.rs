//! The fast path against the plain solver, and against itself in other orders and widths.

use std::array::from_fn;
use std::collections::HashSet;
use std::sync::{Arc, Condvar, Mutex};
use std::thread::{self, ThreadId};
use std::time::Duration;

use elibb::prelude::*;
use elibb::simd::{Scalar, Wide128, Wide256, Wide512};
use elibb::{Builder, Error};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestCaseResult;

use crate::plain::{Obstacle, Operator, Problem, Solver, Vector, start};
use crate::support::{largest_difference, seeded, state, trt, trt_3d};

fn lower<T: Copy, const D: usize>(all: [T; 3]) -> [T; D] {
    from_fn(|axis| all[axis])
}

fn lift<const D: usize>(point: [f64; D]) -> Vector {
    from_fn(|axis| point.get(axis).copied().unwrap_or(0.0))
}

/// `orthogonal` says whether the plain solver's Hermite expansion holds on the lattice.
fn problems(
    dims: usize,
    sides: &'static [usize],
    operators: &'static [Operator],
    orthogonal: bool,
) -> impl Strategy<Value = Problem> {
    let vectors = move |size: f64| {
        [-size..size, -size..size, -size..size]
            .prop_map(move |v| from_fn(|a| if a < dims { v[a] } else { 0.0 }))
    };
    let estimates = &Estimate::ALL[..if orthogonal { 4 } else { 3 }];
    let rules = (select(Scheme::ALL), select(estimates), select(Correction::ALL));
    let obstacle = (vectors(0.5), 0.6..3.0, any::<bool>(), vectors(0.03), rules);
    let axes = || [select(sides), select(sides), select(sides)];
    // No force, one along x and one in any direction each have their own kernel.
    let fluid = (select(operators), 0.7..1.5, vectors(1e-4), select(&[0, 1, 3_usize][..]));
    (axes(), [0..3, 0..3, 0..3], fluid, prop::collection::vec(obstacle, 0..4)).prop_map(
        move |(size, walled, fluid, balls)| {
            let size: [usize; 3] = from_fn(|a| if a < dims { size[a] } else { 1 });
            let walled: [bool; 3] = from_fn(|a| a < dims && walled[a] == 0);
            // What is over three boxes long has no periodic images.
            let widest =
                (0..dims).filter(|&a| !walled[a]).map(|a| 1.4 * size[a] as f64).fold(3.0, f64::min);
            let obstacle = |(place, radius, shell, velocity, (scheme, estimate, correction)): (
                Vector,
                f64,
                _,
                _,
                _,
            )| Obstacle {
                centre: from_fn(|a| if a < dims { (place[a] + 0.5) * size[a] as f64 } else { 0.0 }),
                radius: radius.min(widest),
                shell,
                velocity,
                scheme,
                estimate,
                correction: if estimate == Estimate::Regularized {
                    Correction::None
                } else {
                    correction
                },
            };
            let (operator, tau, force, forced_axes) = fluid;
            let acceleration = from_fn(|a| if a < forced_axes { force[a] } else { 0.0 });
            Problem {
                dims,
                size,
                walled,
                operator,
                tau,
                acceleration,
                obstacles: balls.into_iter().map(obstacle).collect(),
            }
        },
    )
}

fn describe<const D: usize>(model: &Model<D>, problem: &Problem) -> Builder<Model<D>, D> {
    let mut builder = model
        .builder(lower(problem.size))
        .acceleration(lower(problem.acceleration))
        .initial_density(|point| start(lift(point)).0)
        .initial_velocity(|point| lower(start(lift(point)).1));
    for (axis, _) in
        [Axis::X, Axis::Y, Axis::Z].into_iter().zip(problem.walled).filter(|axis| axis.1)
    {
        builder = builder.walls(axis, Halfway);
    }
    for (index, &ball) in problem.obstacles.iter().enumerate() {
        let surface =
            Ball::new(lower(ball.centre), ball.radius).with_velocity(move |_| lower(ball.velocity));
        let rule = ball.scheme.with_estimate(ball.estimate).with_correction(ball.correction);
        builder = if ball.shell {
            builder.shell(index.to_string(), surface, rule)
        } else {
            builder.solid(index.to_string(), surface, rule)
        };
    }
    builder
}

/// If the balls leave no fluid, the case does not count and another is drawn.
fn build<const D: usize>(builder: Builder<Model<D>, D>) -> Result<Simulation<D>, TestCaseError> {
    match builder.build() {
        Err(Error::NoFluid { .. }) => Err(TestCaseError::reject("no fluid")),
        other => Ok(other?),
    }
}

fn compare<L: Lattice<D, Q>, const D: usize, const Q: usize>(
    _: L,
    model: &Model<D>,
    problem: &Problem,
    steps: u64,
    tolerance: f64,
) -> TestCaseResult {
    let mut fast = build(describe(model, problem).threads(1))?;
    let velocities = L::VELOCITIES.iter().map(|c| lift(c.map(f64::from))).collect();
    let mut plain = Solver::new(problem, velocities, L::WEIGHTS.to_vec());
    fast.run(steps).unwrap();
    (0..steps).for_each(|_| plain.step());

    let flows: Vec<_> = (0..problem.size.iter().product()).map(|node| plain.flow(node)).collect();
    let expected =
        flows.iter().map(|flow| flow.0).chain(flows.iter().flat_map(|flow| flow.1[..D].to_vec()));
    let difference = largest_difference(&state(&fast), &expected.collect::<Vec<_>>());
    assert!(difference < tolerance, "the fields differ by {difference:e}");
    for (index, force) in plain.forces.iter().enumerate() {
        let difference =
            largest_difference(&fast.load(index.to_string()).unwrap().force, &force[..D]);
        assert!(difference < 5.0 * tolerance, "the forces differ by {difference:e}");
    }
    Ok(())
}

fn model<L, const D: usize, const Q: usize>(lattice: L, problem: &Problem) -> Model<D>
where
    L: Lattice<D, Q> + elibb::lattice::SupportsOrder<U4>,
{
    match problem.operator {
        Operator::Bgk => Model::new(lattice, Bgk::with_tau(problem.tau)),
        Operator::Trt => Model::new(lattice, Trt::with_tau(problem.tau)),
        Operator::Regularized => Model::new(lattice, Regularized::with_tau(problem.tau)),
        Operator::Recursive => Model::new(lattice, Recursive::with_tau(problem.tau)),
    }
}

/// Everything that can be seen.
fn bits<const D: usize>(flow: &Simulation<D>, problem: &Problem) -> Vec<u64> {
    let loads = (0..problem.obstacles.len()).map(|index| flow.load(index.to_string()).unwrap());
    let loads = loads.flat_map(|load| [&load.force[..], &load.torque].concat());
    let values = state(flow).into_iter().chain(loads).chain([flow.mean_density().unwrap()]);
    values.map(f64::to_bits).collect()
}

fn fused_equals_single<const D: usize>(
    model: &Model<D>,
    problem: &Problem,
    threads: usize,
    stretches: &[u64],
) -> TestCaseResult {
    let mut single = build(describe(model, problem).threads(1))?;
    let outcome = (0..stretches.iter().sum()).try_for_each(|_| single.run(1));
    // Only a wall that is known to be unstable is an excuse to draw another case.
    let is_unstable =
        single.warnings().iter().any(|doubt| matches!(doubt, Warning::Unstable { .. }));
    prop_assume!(!(is_unstable && matches!(outcome, Err(Error::Diverged { .. }))));
    outcome?;
    let mut fused = build(describe(model, problem).threads(threads))?;
    stretches.iter().try_for_each(|&steps| fused.run(steps))?;
    prop_assert!(bits(&fused, problem) == bits(&single, problem));
    Ok(())
}

const ALL: &[Operator] =
    &[Operator::Bgk, Operator::Trt, Operator::Regularized, Operator::Recursive];
const TRT: &[Operator] = &[Operator::Trt];

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn d2q9_agrees_with_the_plain_solver(problem in problems(2, &[1, 2, 3, 7, 8, 13, 17, 23], ALL, true), steps in 1..9_u64) {
        compare(D2Q9, &model(D2Q9, &problem), &problem, steps, 1e-13)?;
    }

    #[test]
    fn every_width_and_precision_agrees(problem in problems(2, &[1, 3, 5, 11, 16, 19, 37], TRT, true), choice in 0..9_usize) {
        let trt = Trt::with_tau(problem.tau);
        let compose = [
            Model::compose::<Scalar<f64>, _, _>, Model::compose::<Wide128<f64>, _, _>,
            Model::compose::<Wide256<f64>, _, _>, Model::compose::<Wide512<f64>, _, _>,
            Model::compose::<Scalar<f32>, _, _>, Model::compose::<Wide128<f32>, _, _>,
            Model::compose::<Wide256<f32>, _, _>, Model::compose::<Wide512<f32>, _, _>, Model::compose::<f32, _, _>,
        ];
        compare(D2Q9, &compose[choice](D2Q9, SecondOrder, trt), &problem, 5, if choice < 4 { 1e-13 } else { 2e-7 })?;
    }
}

proptest! {
    #![proptest_config(seeded(25))]

    #[test]
    fn d3q15_agrees_with_the_plain_solver(problem in problems(3, &[1, 2, 5, 7, 11], TRT, false), steps in 1..6_u64) {
        compare(D3Q15, &Model::new(D3Q15, Trt::with_tau(problem.tau)), &problem, steps, 1e-13)?;
    }

    #[test]
    fn d3q19_agrees_with_the_plain_solver(problem in problems(3, &[1, 2, 5, 7, 11], &ALL[..3], false), steps in 1..6_u64) {
        compare(D3Q19, &model(D3Q19, &problem), &problem, steps, 1e-13)?;
    }

    #[test]
    fn d3q27_agrees_with_the_plain_solver(problem in problems(3, &[1, 2, 3, 5, 9], ALL, true), steps in 1..5_u64) {
        compare(D3Q27, &model(D3Q27, &problem), &problem, steps, 1e-13)?;
    }

    #[test]
    fn fused_steps_and_threads_change_no_bit_in_a_plane(
        problem in problems(2, &[1, 5, 61, 128, 211], TRT, true),
        threads in 1..8_usize,
        stretches in prop::collection::vec(1..45_u64, 1..3),
    ) {
        fused_equals_single(&trt(problem.tau), &problem, threads, &stretches)?;
    }

    #[test]
    fn fused_steps_and_threads_change_no_bit_in_space(
        problem in problems(3, &[1, 3, 17, 29, 40], TRT, true),
        threads in 1..10_usize,
        stretches in prop::collection::vec(1..40_u64, 1..3),
    ) {
        fused_equals_single(&trt_3d(problem.tau), &problem, threads, &stretches)?;
    }
}

/// A duct that two balls block, each over several cache lines, which the sweep skips.
fn blocked_duct(tau: f64) -> Problem {
    let ball = |x: f64| Obstacle {
        centre: [x, 1.2, 0.9],
        radius: 16.3,
        shell: false,
        velocity: [0.0, 0.02, 0.01],
        scheme: Scheme::ElibbFq,
        estimate: Estimate::default(),
        correction: Correction::None,
    };
    Problem {
        dims: 3,
        size: [91, 3, 2],
        walled: [false, true, true],
        operator: Operator::Trt,
        tau,
        acceleration: [1e-4, 0.0, 0.0],
        obstacles: vec![ball(22.1), ball(63.4)],
    }
}

/// Walls find the equilibrium in one way at moderate relaxation times, and in another where τ⁺ or τ⁻
/// is long.
#[test]
fn odd_sizes_with_wide_solids_agree_at_any_relaxation_time() {
    for tau in [0.51, 0.53, 0.8, 7.9, 20.0] {
        let single = Model::compose::<f32, _, _>(D3Q19, SecondOrder, Trt::with_tau(tau));
        compare(D3Q19, &trt_3d(tau), &blocked_duct(tau), 5, 1e-13).unwrap();
        compare(D3Q19, &single, &blocked_duct(tau), 5, 2e-7).unwrap();
    }
}

#[test]
fn a_constant_force_field_acts_as_a_uniform_force() {
    let problem = blocked_duct(0.8);
    for g in [[1e-4, 0.0, 0.0], [1e-4, -2e-4, 3e-4]] {
        let builder = || describe(&trt_3d(problem.tau), &problem);
        let [uniform, field] =
            [builder().acceleration(g), builder().acceleration_field(move |_| g)].map(|builder| {
                let mut flow = builder.build().unwrap();
                flow.run(9).unwrap();
                state(&flow)
            });
        assert!(largest_difference(&uniform, &field) < 1e-15);
    }
}

const STREAM: [f64; 3] = [0.05, 0.0, 0.0];

/// A uniform flow under a wall that moves with it, and that calls `at_wall` with the time.
fn streams(
    size: [usize; 3],
    at_wall: impl Fn(f64) + Clone + Send + Sync + 'static,
) -> [Builder<Model<3>, 3>; 2] {
    let single = Model::compose::<f32, _, _>(D3Q19, SecondOrder, Trt::with_tau(0.8));
    [trt_3d(0.8), single].map(|model| {
        let at_wall = at_wall.clone();
        let velocity = move |_, time| {
            at_wall(time);
            STREAM
        };
        model
            .builder(size)
            .initial_velocity(|_| STREAM)
            .acceleration_field(|_| [0.0; 3])
            .free_slip(Face::YMin)
            .unsteady_sliding_wall(Face::YMax, velocity, ElibbF)
            .threads(3)
    })
}

fn with_solid(builder: Builder<Model<3>, 3>) -> Builder<Model<3>, 3> {
    builder.solid("ball", Ball::new([0.7, 3.1, 0.2], 1.4).with_velocity(|_| STREAM), Bfl)
}

fn with_body(builder: Builder<Model<3>, 3>) -> Builder<Model<3>, 3> {
    let ball = Body::driven(Ball::new([0.7, 3.1, 0.2], 1.4)).velocity(STREAM);
    builder.body("ball", ball, Bfl).conserve_mass(true)
}

fn stays_uniform(builder: Builder<Model<3>, 3>) {
    let (folder, mut flow) = (tempfile::tempdir().unwrap(), builder.build().unwrap());
    flow.run(7).unwrap();
    flow.save_checkpoint(folder.path().join("run")).unwrap();
    flow.restore_checkpoint(folder.path().join("run")).unwrap();
    flow.run(6).unwrap();
    assert!(flow.velocity().fluid().all(|(_, u)| largest_difference(u, &STREAM) < 5e-8));
    assert!(flow.stress().fluid().all(|(_, stress)| stress[0][1].abs() < 2e-8));
}

/// The `odd_sizes` tests are small enough for valgrind, and go through every path of the engine
/// that has `unsafe` code.
#[test]
fn odd_sizes_carry_a_uniform_flow() {
    for size in [[1, 1, 1], [1, 5, 2], [17, 1, 1]] {
        streams(size, drop).into_iter().for_each(|flow| stays_uniform(flow.conserve_mass(true)));
    }
    for builder in [[9, 7, 5], [33, 13, 11]].into_iter().flat_map(|size| streams(size, drop)) {
        stays_uniform(with_solid(builder.clone()));
        stays_uniform(with_body(builder));
    }
}

/// The smallest of grids on which even a single step is shared among threads.
#[test]
fn odd_sizes_carry_a_uniform_flow_on_several_threads() {
    let size = [29, 27, 27];
    // The first thread to reach the wall waits there, so a second can only come from the same sweep.
    let meeting = Arc::new((Mutex::new(HashSet::<ThreadId>::new()), Condvar::new()));
    let [double, _] = streams(size, move |time| {
        if time >= 1.0 {
            let mut present = meeting.0.lock().unwrap();
            present.insert(thread::current().id());
            meeting.1.notify_all();
            let patience = Duration::from_secs(120);
            let wait = meeting.1.wait_timeout_while(present, patience, |present| present.len() < 2);
            assert!(!wait.unwrap().1.timed_out(), "the sweep kept to one thread");
        }
    });
    stays_uniform(with_solid(double));
    let [_, single] = streams(size, drop);
    stays_uniform(with_body(single));
}

/// In a fused step, the kernel gives the flow only near the links. A single step gives all of it.
#[test]
fn long_rows_with_few_links_fuse_to_the_bits_of_single_steps() {
    let build = || {
        let gust = |[_, y]: [f64; 2], time: f64| [0.04 * (0.1 * time).sin(), 1e-4 * y];
        let builder = crate::support::trt(0.6)
            .builder([131, 24])
            .unsteady_inlet(Face::XMin, gust)
            .outlet(Face::XMax);
        let posts = [[15.7, 5.2], [47.3, 11.6], [81.0, 12.1], [113.4, 19.0]]
            .map(|centre| Ball::new(centre, 2.3));
        builder.solid("posts", Compound::union_of(posts), ElibbFq).build().unwrap()
    };
    let (mut fused, mut single) = (build(), build());
    fused.run(300).unwrap();
    (0..300).for_each(|_| single.run(1).unwrap());
    assert!(crate::support::state(&fused) == crate::support::state(&single));
}
