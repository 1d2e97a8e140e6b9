#![allow(unsafe_code, missing_docs)]
use elibb::cases::{Method, Throughput};
use elibb::prelude::*;
use std::time::Instant;
fn main() {
    let m = Method::new(Model::new(D3Q19, Trt::with_tau(1.0 / 1.4)), ElibbFq::default());
    let args: Vec<String> = std::env::args().skip(1).collect();
    let mut flows = vec![];
    for a in &args {
        unsafe { std::env::set_var("TUNE", a) };
        flows.push(Throughput::spheres(128).build(&m).unwrap());
        flows.push(Throughput::periodic(128).build(&m).unwrap());
    }
    let mut t = vec![vec![]; flows.len()];
    for _ in 0..15 {
        for (k, f) in flows.iter_mut().enumerate() {
            let c = Instant::now();
            f.run(32).unwrap();
            t[k].push(32.0 * f.fluid_node_count() as f64 / c.elapsed().as_secs_f64() / 1e6);
        }
    }
    let med = |mut v: Vec<f64>| {
        v.sort_by(f64::total_cmp);
        v[v.len() / 2]
    };
    let rel = |a: usize, b: usize| med(t[a].iter().zip(&t[b]).map(|(x, y)| x / y).collect());
    for (k, a) in args.iter().enumerate() {
        println!(
            "{a:14} spheres {:.0} ({:.3}) periodic {:.0} ({:.3}) ratio {:.3}",
            med(t[2 * k].clone()),
            rel(2 * k, 0),
            med(t[2 * k + 1].clone()),
            rel(2 * k + 1, 1),
            rel(2 * k, 2 * k + 1)
        );
    }
}
