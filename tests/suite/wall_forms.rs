//! The ways to write a wall, and the walls that the paper reviews.

use approx::assert_relative_eq;
use elibb::boundary::{
    BflQuadratic, ChunLadd, FilippovaHaenel, JunkYang, LinkSite, MeiLuoShyy, Mr1, NobleTorczynski,
    NodeRule, NodeSite, WallNode, Weights,
};
use elibb::cases::{Array, Slit, TaylorCouette, order};
use elibb::prelude::*;

use crate::support::{assert_mentions, largest_difference, method, refusal, state, trt, trt_3d};

pub const NAMES: [&str; 8] = [
    "fitted",
    "mr1",
    "junk-yang",
    "chun-ladd",
    "mei-luo-shyy",
    "filippova-haenel",
    "bfl-quadratic",
    "noble-torczynski",
];

pub fn named(name: &str) -> Box<dyn Boundary> {
    match name {
        "fitted" => Box::new(Fitted),
        "mr1" => Box::new(Mr1),
        "junk-yang" => Box::new(JunkYang),
        "chun-ladd" => Box::new(ChunLadd),
        "mei-luo-shyy" => Box::new(MeiLuoShyy),
        "filippova-haenel" => Box::new(FilippovaHaenel),
        "bfl-quadratic" => Box::new(BflQuadratic),
        _ => Box::new(NobleTorczynski),
    }
}

/// From a separate solver: the error between cylinders at a gap of 10, and an array's drag.
#[test]
fn they_reach_their_reference_values() {
    let errors = [3.332e-3, 3.251e-3, 4.375e-3, 7.945e-3, 7.898e-3, 6.240e-3, 9.168e-3, 1.138e-2];
    let drags = [103.34, 103.50, 104.01, 102.76, 102.67, 102.33, 101.23, 102.44];
    for ((name, error), drag) in NAMES.into_iter().zip(errors).zip(drags) {
        let (method, tolerance) =
            (method(trt(0.8), named(name)), if name == "noble-torczynski" { 0.01 } else { 1e-3 });
        assert_relative_eq!(
            TaylorCouette::new(10.0).run(&method).unwrap().rrse,
            error,
            max_relative = tolerance
        );
        let found = Array::cylinders(24, 0.3, [0.31, 0.17]).run(&method).unwrap().drag;
        assert_relative_eq!(found, drag, max_relative = tolerance);
    }
}

#[test]
fn they_converge_at_another_offset_and_tau() {
    for (name, least) in NAMES.into_iter().zip([2.8, 2.6, 1.8, 1.8, 1.8, 1.8, 1.8, 0.8]) {
        let method = method(trt(0.9), named(name));
        let rrse = |gap| {
            TaylorCouette::new(gap).reynolds(0.01).offset([0.62, 0.09]).run(&method).unwrap().rrse
        };
        let errors = [7.0, 14.0, 21.0].map(|gap| (gap, rrse(gap)));
        assert!(order(&errors) > least, "{name}: {errors:?}");
    }
}

#[test]
fn multireflection_is_exact_where_it_finds_its_neighbours() {
    let [wide, narrow] =
        [4.3, 2.1].map(|width| Slit::new(width).run(&method(trt(1.0), Mr1)).unwrap());
    assert!(wide.rrse < 1e-7 && wide.flow.warnings().is_empty(), "{}", wide.rrse);
    assert!(narrow.rrse > 1e-3);
    assert_mentions(&narrow.flow.warnings()[0].to_string(), &["falls back", "narrow"]);
}

/// The same rule, called for each link.
struct Called<B>(B);

impl<B: Boundary> Boundary for Called<B> {
    fn reflect(&self, link: &Link) -> f64 {
        self.0.reflect(link)
    }

    fn neighbours(&self, q: f64) -> usize {
        self.0.neighbours(q)
    }
}

struct MyElibbF;

impl Boundary for MyElibbF {
    fn weights(&self, site: &LinkSite) -> Option<Weights> {
        let (q, i, o) = (site.q(), site.incoming(), site.outgoing());
        let wall = if q < 0.5 { (1.0 - 2.0 * q) / (1.0 - q) } else { (2.0 * q - 1.0) / q };
        let sum = Weights::new()
            .after(o, 1.0 - wall)
            .wall_term(1.0 - wall)
            .wall_equilibrium(i, wall)
            .equilibrium(o, -wall);
        Some(if q < 0.5 { sum.before(o, wall) } else { sum.after(o, wall) })
    }
}

/// Bounce-back, and a little of every kind of reading that the node has.
struct Wide {
    is_tabled: bool,
}

impl Boundary for Wide {
    fn weights(&self, site: &LinkSite) -> Option<Weights> {
        let sum =
            Weights::new().after(site.outgoing(), 1.0).wall_term(1.0).density(1e-3).constant(-1e-3);
        let sum = sum.before(2, 0.02).after(7, 0.01).equilibrium(2, -0.02).equilibrium(7, -0.01);
        self.is_tabled.then(|| sum.stress([[0.0, 0.01, 0.0], [0.0; 3], [0.0; 3]]))
    }

    fn reflect(&self, link: &Link) -> f64 {
        let equilibrium = |k| link.equilibrium(k, link.density(), link.velocity());
        let shear = |k| link.c(k)[0] * link.c(k)[1] * (link.before(k) - equilibrium(k));
        link.bounced()
            + 1e-3 * (link.density() - 1.0)
            + 0.02 * (link.before(2) - equilibrium(2))
            + 0.01
                * (link.after(7) - equilibrium(7)
                    + (0..link.direction_count()).map(shear).sum::<f64>())
    }
}

fn stirred(rule: impl Boundary) -> Vec<f64> {
    let ball = Ball::new([4.2, 5.1, 0.7], 3.3).with_velocity(|[_, y, _]| [1e-3 * y, 0.0, 0.0]);
    let mut flow = trt_3d(0.7)
        .builder([11, 10, 9])
        .acceleration([1e-5, 2e-5, 0.0])
        .solid("ball", ball, rule)
        .build()
        .unwrap();
    flow.run(30).unwrap();
    state(&flow)
}

#[test]
fn a_table_gives_what_a_call_gives() {
    let pairs = [
        [stirred(MyElibbF), stirred(ElibbF)],
        [stirred(MyElibbF), stirred(Called(MyElibbF))],
        [stirred(Wide { is_tabled: true }), stirred(Wide { is_tabled: false })],
        [stirred(ChunLadd), stirred(Called(ChunLadd))],
        [stirred(MeiLuoShyy), stirred(Called(MeiLuoShyy))],
    ];
    for (k, [one, other]) in pairs.iter().enumerate() {
        assert!(largest_difference(one, other) < 1e-13, "{k}");
    }
    assert!(largest_difference(&pairs[2][0], &stirred(Halfway)) > 1e-6);
}

/// Bouzidi's rule, which reads so many neighbours and announces so many.
struct Bouzidi {
    reads: usize,
    announces: usize,
}

impl Boundary for Bouzidi {
    fn neighbours(&self, _: f64) -> usize {
        self.announces
    }

    fn reflect(&self, link: &Link) -> f64 {
        let (q, o) = (link.q(), link.outgoing());
        match link.neighbour(self.reads) {
            _ if q >= 0.5 => {
                (link.bounced() + (2.0 * q - 1.0) * link.after(link.incoming())) / (2.0 * q)
            }
            Some(next) => link.bounced() + (1.0 - 2.0 * q) * (next.after(o) - link.after(o)),
            None => link.bounced(),
        }
    }
}

#[test]
fn a_neighbour_is_the_node_that_streams_in() {
    assert!(
        largest_difference(&stirred(Bouzidi { reads: 1, announces: 1 }), &stirred(Bfl)) < 1e-14
    );
}

#[test]
fn a_mirror_stands_for_the_other_half() {
    for name in NAMES {
        let builder = |height| trt(0.8).builder([16, height]).acceleration([1e-5, 0.0]);
        let [upper, lower] = [4.4, -4.4].map(|y| Ball::new([7.3, y], 3.2));
        let half = builder(10).free_slip(Face::YMin).free_slip(Face::YMax).solid(
            "rod",
            upper.clone(),
            named(name),
        );
        let whole =
            builder(20).solid("rod", upper.union(lower.translated([0.0, 20.0])), named(name));
        let [half, whole] = [half, whole].map(|builder| {
            let mut flow = builder.build().unwrap();
            flow.run(40).unwrap();
            flow.velocity().values()[..160].as_flattened().to_vec()
        });
        assert!(largest_difference(&half, &whole) < 1e-13, "{name}");
    }
}

#[test]
fn a_neighbour_that_was_not_announced_is_an_error() {
    let run = |rule| {
        trt(0.8).builder([12, 12]).solid("rod", Ball::new([6.2; 2], 3.0), rule).build()?.run(1)
    };
    for announces in [0, 1] {
        assert_mentions(
            &refusal(run(Bouzidi { reads: 2, announces })),
            &["rod", "distance of 2", "neighbours"],
        );
    }
    assert_mentions(&refusal(run(Bouzidi { reads: 3, announces: 3 })), &["rod", "at most 2"]);
}

/// It stops the fluid at the nodes left of x = 6, and leaves the others to bounce-back.
struct Choosy;

impl NodeRule for Choosy {
    fn prepare(&self, site: &NodeSite, memo: &mut Vec<f64>) -> Result<(), &'static str> {
        memo.push(site.links().len() as f64);
        if site.links()[0].wall_point()[0] < 6.0 { Ok(()) } else { Err("they lie on the right") }
    }

    fn reflect_all(&self, node: &WallNode, incoming: &mut [f64]) {
        assert_eq!(node.memo(), [incoming.len() as f64]);
        incoming.fill(0.0);
    }
}

impl Boundary for Choosy {
    fn node_rule(&self) -> Option<&dyn NodeRule> {
        Some(self)
    }
}

#[test]
fn a_node_rule_that_gives_whole_populations_is_told_so() {
    struct Whole;
    impl NodeRule for Whole {
        fn reflect_all(&self, node: &WallNode, incoming: &mut [f64]) {
            node.links().zip(incoming).for_each(|(link, f)| *f = link.bounced());
        }
    }
    impl Boundary for Whole {
        fn node_rule(&self) -> Option<&dyn NodeRule> {
            Some(self)
        }
    }
    let builder = trt(0.8).builder([12, 4]).wall(Face::XMin, Whole);
    let mut flow = builder.sliding_wall(Face::XMax, |_| [0.0, 0.05], Whole).build().unwrap();
    assert_eq!(flow.warnings().len(), 2);
    assert_mentions(&flow.warnings()[0].to_string(), &["whole populations", "weight"]);
    flow.run(20).unwrap();
    assert!(flow.density().values().iter().all(|rho| (rho - 1.0).abs() < 1e-12));
}

#[test]
fn a_node_rule_may_decline_nodes() {
    let builder = trt(0.8).builder([12, 4]).initial_density(|_| 1.1);
    let mut flow = builder.walls(Axis::X, Choosy).build().unwrap();
    assert_eq!(flow.warnings().len(), 1);
    assert_mentions(&flow.warnings()[0].to_string(), &["4 nodes", "they lie on the right"]);
    flow.run(1).unwrap();
    let density = flow.density();
    assert_relative_eq!(*density.get([0, 1]).unwrap(), 1.1 - 0.1 / 6.0, max_relative = 1e-14);
    assert_relative_eq!(*density.get([11, 1]).unwrap(), 1.1, max_relative = 1e-14);
}

#[test]
fn what_cannot_follow_a_body_is_refused() {
    let (builder, disc) = (trt(0.8).builder([30, 20]), Ball::new([8.2, 9.0], 4.0));
    for name in NAMES {
        let flow = builder.clone().body("disc", Body::free(disc.clone(), 2.0), named(name)).build();
        match name {
            "filippova-haenel" => flow.unwrap().run(3).unwrap(),
            _ => assert_mentions(&refusal(flow), &["disc", "body", "ElibbFq"]),
        }
    }
    let beside =
        builder.clone().walls(Axis::Y, Mr1).body("disc", Body::free(disc.clone(), 2.0), Bfl);
    assert_mentions(&refusal(beside.build()), &["other nodes", "body"]);
    assert_mentions(
        &refusal(builder.shell("drum", disc, NobleTorczynski).build()),
        &["drum", "shell"],
    );
}

#[test]
fn a_pole_is_refused_and_its_surroundings_are_warned_of() {
    let build = |tau, name| {
        trt(tau).builder([12, 12]).solid("rod", Ball::new([6.2; 2], 3.0), named(name)).build()
    };
    assert_mentions(&refusal(build(1.0, "filippova-haenel")), &["rod", "not finite", "τ = 1"]);
    for (tau, name) in
        [(1.05, "filippova-haenel"), (3.0, "filippova-haenel"), (1.9, "mei-luo-shyy")]
    {
        assert!(matches!(build(tau, name).unwrap().warnings(), [Warning::Unstable { .. }]));
    }
}
