//! Runs on several ranks against the serial run.

mod bodies;
#[path = "../suite/features/table.rs"]
mod features;
mod launch;
#[path = "../suite/vessels/shapes.rs"]
#[expect(dead_code, reason = "the suite uses the rest")]
mod shapes;
#[path = "../suite/vtk.rs"]
mod vtk;

use bodies::drifting;
use elibb::Builder;
use elibb::prelude::*;
use launch::{as_rank, launch, on_ranks};

fn space(size: [usize; 3]) -> Builder<Model<3>, 3> {
    Model::new(D3Q19, Trt::with_tau(0.7)).builder(size).threads(2)
}

fn plane(size: [usize; 2]) -> Builder<Model<2>, 2> {
    Model::new(D2Q9, Trt::with_tau(0.7)).builder(size).threads(1)
}

fn everything<const D: usize>(flow: &Simulation<D>) -> Vec<f64> {
    let (load, probe) = (flow.load("wall").unwrap(), flow.probe([0.2; D]).unwrap());
    let mut values = [
        flow.density().values(),
        flow.velocity().values().as_flattened(),
        flow.vorticity().values().as_flattened(),
    ]
    .concat();
    values.extend(
        [&load.force[..], &load.torque, &probe.velocity, &flow.superficial_velocity().unwrap()]
            .concat(),
    );
    values.extend([
        probe.density,
        flow.mass_flux(Axis::Y, 3.3).unwrap(),
        flow.cut_link_count() as f64,
        flow.steps_taken() as f64,
    ]);
    values.extend(flow.link_loads("wall").unwrap().iter().flat_map(|link| link.force));
    values.extend(load.contact_force);
    values.extend(flow.bodies().flat_map(|(_, body)| body.position));
    values
}

#[track_caller]
fn agrees<const D: usize>(
    cluster: &Cluster,
    describe: impl Fn() -> Builder<Model<D>, D>,
    stretches: &[u64],
    tolerance: f64,
) {
    for storage in [Storage::Auto, Storage::Sparse] {
        agrees_on(cluster, describe().storage(storage), stretches, tolerance);
    }
}

#[track_caller]
fn agrees_on<const D: usize>(
    cluster: &Cluster,
    builder: Builder<Model<D>, D>,
    stretches: &[u64],
    tolerance: f64,
) {
    let mut flows = [builder.clone().build().unwrap(), builder.cluster(cluster).build().unwrap()];
    assert_eq!(flows[0].warnings(), flows[1].warnings());
    for &steps in stretches {
        flows.iter_mut().for_each(|flow| flow.run(steps).unwrap());
        let [serial, shared] = flows.each_ref().map(everything);
        assert!(
            serial.len() == shared.len()
                && serial.iter().zip(shared).all(|(a, b)| (a - b).abs() <= tolerance)
        );
    }
}

#[test]
fn fixed_geometry_agrees_to_the_last_bit() {
    on_ranks(&[1, 2, 3, 4], |cluster, _| {
        let ball = || Ball::new([5.2, 17.0, 33.0], 7.3);
        let periodic =
            || space([13, 35, 34]).acceleration([1e-5, 2e-5, 3e-5]).solid("wall", ball(), Bfl);
        agrees(cluster, periodic, &[1, 2, 23], 0.0);
        agrees(
            cluster,
            || periodic().shell("drum", Ball::new([7.0; 3], 5.0), Tao).conserve_mass(true),
            &[9],
            0.0,
        );

        // The cube's faces lie between ranks, and mirrors and open faces meet them.
        let open = || {
            let corners =
                (0..8).map(|k| [0, 1, 2].map(|axis| if k >> axis & 1 == 0 { 3.0 } else { 6.0 }));
            let sides = [
                [0, 1, 3, 2],
                [4, 5, 7, 6],
                [0, 1, 5, 4],
                [2, 3, 7, 6],
                [0, 2, 6, 4],
                [1, 3, 7, 5],
            ];
            let cube = Mesh::new(
                corners,
                sides.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]),
            )
            .unwrap();
            let builder = space([9, 12, 12])
                .free_slip(Face::XMin)
                .wall(Face::XMax, Halfway)
                .free_slip(Face::YMin)
                .free_slip(Face::YMax);
            builder
                .unsteady_inlet(Face::ZMin, |_, time| [0.0, 0.0, 1e-3 * time])
                .outlet(Face::ZMax)
                .shell("wall", cube, ElibbFq)
        };
        agrees(cluster, open, &[3, 30], 0.0);

        let thin = || {
            plane([7, 5]).acceleration_field(|[x, y]| [1e-5 * y, 1e-5 * x]).solid(
                "wall",
                Ball::new([3.0, 2.5], 1.4),
                Yu,
            )
        };
        agrees(cluster, thin, &[1, 20], 0.0);
        assert_eq!(
            thin().cluster(cluster).build().unwrap().run_until_steady(1e-3).unwrap(),
            thin().build().unwrap().run_until_steady(1e-3).unwrap()
        );
    });
}

#[test]
fn walls_that_read_other_nodes_agree_to_the_last_bit() {
    use elibb::boundary::{ChunLadd, JunkYang, Mr1, NobleTorczynski};
    let rules: [fn() -> Box<dyn Boundary>; 5] = [
        || Box::new(Fitted),
        || Box::new(Mr1),
        || Box::new(ChunLadd),
        || Box::new(JunkYang),
        || Box::new(NobleTorczynski),
    ];
    on_ranks(&[2, 4], |cluster, _| {
        for rule in rules {
            let ball = || {
                space([7, 12, 13]).acceleration([1e-5, 2e-5, 3e-5]).solid(
                    "wall",
                    Ball::new([3.2, 5.1, 11.0], 3.3),
                    rule(),
                )
            };
            agrees(cluster, ball, &[1, 8], 0.0);
            // Each rank has fewer rows than the rule reaches over.
            let thin = || {
                plane([9, 5])
                    .free_slip(Face::YMin)
                    .wall(Face::YMax, rule())
                    .acceleration([1e-5, 0.0])
                    .solid("wall", Ball::new([4.0, 2.2], 1.5), rule())
            };
            agrees(cluster, thin, &[1, 8], 0.0);
        }
    });
}

/// A trunk that forks twice, off the middle of its box.
fn tree() -> Builder<Model<3>, 3> {
    let forks = [
        ([20.0, 30.0, -3.0], [22.0, 34.0, 40.0], 9.0),
        ([22.0, 34.0, 40.0], [12.0, 8.0, 93.0], 4.0),
        ([22.0, 34.0, 40.0], [30.0, 70.0, 62.0], 5.0),
        ([30.0, 70.0, 62.0], [31.0, 74.0, 93.0], 3.0),
    ];
    let lumen =
        Compound::union_of(forks.map(|(from, to, radius)| Cylinder::between(from, to, radius)));
    let builder = space([40, 110, 90]).pressure(Face::ZMin, 1e-3).pressure(Face::ZMax, 0.0);
    builder.solid("wall", lumen.inverted(), ElibbFq)
}

#[test]
fn a_branching_vessel_is_shared_fairly_and_gives_the_same_bits_on_each_storage() {
    on_ranks(&[2, 3, 4], |cluster, folder| {
        let mut serial = tree().storage(Storage::Dense).build().unwrap();
        serial.run(31).unwrap();
        for storage in [Storage::Sparse, Storage::Dense] {
            let mut shared = tree().storage(storage).cluster(cluster).build().unwrap();
            // Each rank adds up its own nodes only. Links count as work too, so the shares differ a little.
            let nodes: [f64; 4] = {
                let rank = cluster.rank();
                shared.sum(|_| std::array::from_fn(|k| f64::from(k == rank)))
            };
            let fair = shared.fluid_node_count() as f64 / cluster.ranks() as f64;
            assert!(
                nodes[..cluster.ranks()].iter().all(|own| (own / fair - 1.0).abs() < 0.09),
                "{nodes:?}"
            );
            match storage {
                Storage::Sparse => shared
                    .run(17)
                    .and_then(|()| shared.save_checkpoint(folder.join("run")))
                    .unwrap(),
                _ => shared.restore_checkpoint(folder.join("run")).unwrap(),
            }
            shared.run(14).unwrap();
            assert!(
                shared.vorticity() == serial.vorticity() && shared.density() == serial.density()
            );
            assert_eq!(shared.load("wall").unwrap(), serial.load("wall").unwrap());
        }
    });
}

#[test]
fn a_lumen_with_a_windkessel_gives_the_same_bits_and_passes_a_checkpoint_on() {
    on_ranks(&[3], |cluster, folder| {
        let lumen = shapes::Surface::tube(&[(0.0, 5.0), (20.0, 4.0)]).lumen();
        let pulse = Waveform::new(150.0, |t| 0.2 + (0.02 * t).sin().powi(2)).unwrap();
        let builder = space(lumen.size())
            .lumen("wall", &lumen, ElibbFq)
            .opening("opening 0", Condition::flow_rate(pulse))
            .opening("opening 1", Condition::windkessel(0.1, 50.0, 1.0, 0.2));
        let [mut serial, mut shared] =
            [builder.clone(), builder.cluster(cluster)].map(|it| it.build().unwrap());
        shared.run(71).unwrap();
        shared.save_checkpoint(folder.join("lumen")).unwrap();
        serial.restore_checkpoint(folder.join("lumen")).unwrap();
        let [serial, shared] = [serial, shared].map(|mut flow| {
            flow.run(80).unwrap();
            let middle =
                flow.cross_section(lumen.to_cells(shapes::on_axis(10.0)), shapes::on_axis(1.0));
            let passages = [middle.unwrap(), flow.opening("opening 1").unwrap()];
            (flow.velocity(), passages, flow.wall_stress("wall").unwrap().triangles())
        });
        assert!(serial == shared);
    });
}

#[test]
fn creeping_flow_is_solved_on_ranks_in_about_as_many_steps() {
    on_ranks(&[3], |cluster, _| {
        let [serial, shared] = [tree(), tree().cluster(cluster)].map(|builder| {
            let mut flow = builder.pressure(Face::ZMin, 1e-8).build().unwrap();
            (flow.solve_creeping_flow(1e-5).unwrap().steps, flow.permeability(Axis::Z).unwrap())
        });
        assert!(
            2 * shared.0 < 3 * serial.0 && (shared.1 / serial.1 - 1.0).abs() < 2e-5,
            "{serial:?}, {shared:?}"
        );
    });
}

#[test]
fn a_checkpoint_passes_between_numbers_of_ranks() {
    on_ranks(&[2, 3, 1, 4], |cluster, folder| {
        let (path, mut serial) = (folder.join("run"), drifting().build().unwrap());
        let mut shared = drifting().cluster(cluster).build().unwrap();
        if path.exists() {
            shared.restore_checkpoint(&path).unwrap();
        }
        assert_eq!(shared.steps_taken() == 0, cluster.ranks() == 2);
        shared.run(15).unwrap();
        shared.save_checkpoint(&path).unwrap();
        serial.run(shared.steps_taken()).unwrap();
        assert!(everything(&serial) == everything(&shared));
    });
}

#[test]
fn an_error_on_one_rank_reaches_all() {
    on_ranks(&[3], |cluster, folder| {
        let message = |result: elibb::Result<()>| result.unwrap_err().to_string();
        let last_rank = |builder: Builder<Model<2>, 2>| builder.cluster(cluster).build();
        let start =
            last_rank(plane([8, 90]).initial_density(|[_, y]| if y > 80.0 { -1.0 } else { 1.0 }));
        assert!(message(start.map(drop)).contains("initial density"));
        let mut flow = last_rank(
            plane([8, 90]).acceleration_field(|[_, y]| [if y > 85.0 { 0.3 } else { 0.0 }, 0.0]),
        )
        .unwrap();
        assert!(message(flow.write_vtk(folder.join("\0"))).contains("NUL"));
        assert!(message(flow.save_checkpoint(folder.join("\0"))).contains("NUL"));
        assert!(message(flow.run(1000)).contains("diverged"));
    });
}

#[test]
fn ranks_that_are_told_different_things_get_an_error() {
    on_ranks(&[2, 3], |cluster, _| {
        let is_last = cluster.rank() + 1 == cluster.ranks();
        let odd = f64::from(is_last);
        let ball = |radius| Ball::new([4.0, 6.0], radius);
        let (same, last) = (|| plane([8, 12]), format!("ranks 0 and {}", cluster.ranks() - 1));
        for (builder, aspect) in [
            (plane([8, 12 + usize::from(is_last)]), "sizes"),
            (Model::new(D2Q9, Trt::with_tau(0.7 + 1e-6 * odd)).builder([8, 12]), "operators"),
            (same().pressure(Face::XMin, 1e-9 * odd).outlet(Face::XMax), "faces"),
            (same().acceleration([1e-12 * (1.0 + odd), 0.0]), "forces"),
            (same().initial_velocity(move |_| [0.0, 0.01 * odd]), "starts"),
            (same().solid("wall", ball(2.0 + 1e-6 * odd), Bfl), "walls"),
            (
                same().solid("wall", ball(2.0), if is_last { Scheme::Bfl } else { Scheme::Yu }),
                "walls",
            ),
            (same().body("wall", Body::free(ball(2.0), 2.0 + odd), Bfl), "bodies"),
            (same().conserve_mass(is_last), "options"),
        ] {
            let message = builder.cluster(cluster).build().unwrap_err().to_string();
            assert!(message.contains(aspect) && message.contains(&last), "{message}");
        }
        let mut flow = same().cluster(cluster).build().unwrap();
        let message = flow.run(10 + u64::from(is_last)).unwrap_err().to_string();
        assert!(message.contains("numbers of steps") && message.contains(&last), "{message}");
    });
}

/// Three populations of each of 50,000 nodes cross each border, which makes 1.2 MB.
#[test]
fn a_halo_of_several_pieces_arrives_whole() {
    on_ranks(&[2, 3], |cluster, _| {
        let wave = |[x, y]: [f64; 2]| [0.01 * (0.37 * x + y).sin(), 0.01 * (0.011 * x - y).cos()];
        let builder = || plane([50_000, 6]).initial_velocity(wave);
        let [serial, shared] = [builder(), builder().cluster(cluster)].map(|builder| {
            let mut flow = builder.build().unwrap();
            flow.run(3).unwrap();
            flow.velocity()
        });
        assert!(serial == shared);
    });
}

#[test]
fn the_balance_of_mass_and_the_warnings_are_the_serial_ones() {
    on_ranks(&[2, 3], |cluster, _| {
        let channel = || plane([12, 30]).inlet(Face::YMin, |_| [0.0, 0.02]).outlet(Face::YMax);
        let spin = |[x, y]: [f64; 2]| [0.02 * (15.2 - y), 0.02 * (x - 6.3)];
        let dam = || Cuboid::new([-99.0, 21.2], [99.0, 23.1]);
        for (builder, complaint) in [
            (
                channel().solid("rod", Ball::new([6.3, 15.2], 4.0).with_velocity(spin), Tao),
                "the walls have",
            ),
            (channel().solid("dam", dam(), Bfl), "no way out"),
            (plane([12, 30]).acceleration([0.0, 1e-5]).solid("dam", dam(), Bfl), "no path"),
        ] {
            let [serial, shared] = [builder.clone(), builder.cluster(cluster)].map(|builder| {
                let mut flow = builder.build().unwrap();
                flow.run(400).unwrap();
                let permeability = flow.permeability(Axis::Y).unwrap();
                (flow.warnings().to_vec(), flow.mass_balance().unwrap(), permeability)
            });
            assert_eq!(serial, shared);
            assert!(shared.0.iter().any(|it| it.to_string().contains(complaint)), "{shared:?}");
        }
    });
}

#[test]
fn a_rank_that_leaves_panics_or_fails_in_a_callback_ends_the_others() {
    if let Some((cluster, folder)) = as_rank() {
        let mut flow = plane([8, 30]).cluster(&cluster).build().unwrap();
        if folder.join("callback").exists() {
            let outcome = flow.run_with(9, 1, |flow| match cluster.rank() {
                1 => Err(elibb::Error::other("its own trouble")),
                _ => Ok(if flow.mean_density().unwrap() > 2.0 {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }),
            });
            return drop(outcome);
        } else if cluster.rank() == 1 {
            assert!(!folder.join("panic").exists(), "its own trouble");
            drop((flow, cluster));
            eprintln!("its own trouble");
            std::process::exit(1);
        }
        return flow.run(10).unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    for way in ["leave", "panic", "callback"] {
        std::fs::write(folder.path().join(way), "").unwrap();
        let std::process::Output { status, stderr, .. } = launch(3, folder.path());
        let stderr = String::from_utf8_lossy(&stderr);
        assert!(
            !status.success()
                && stderr.contains("its own trouble")
                && !stderr.contains("time limit"),
            "{stderr}"
        );
    }
}

#[test]
#[ignore = "needs Python with PyPI's vtk"]
fn vtk_joins_the_pieces() {
    on_ranks(&[4], |cluster, folder| {
        let mut flow = drifting().cluster(cluster).build().unwrap();
        flow.run(3).unwrap();
        Vtk::new(&flow).vorticity().save(folder.join("a&b.vti")).unwrap();
        let (found, curl) = (vtk::read_with_vtk(&folder.join("a&b.pvti")), flow.vorticity());
        assert_eq!(vtk::array(&found, "vorticity"), curl.values().as_flattened());
        vtk::assert_hides_the_solid(&found);
    });
}

#[test]
fn statistics_agree_and_pass_through_a_checkpoint() {
    on_ranks(&[3], |cluster, folder| {
        let builder = space([9, 14, 13]).acceleration([1e-4, 2e-4, 3e-4]);
        let builder = builder.solid("wall", Ball::new([4.2, 7.0, 6.1], 3.3), ElibbFq);
        let shared = || builder.clone().cluster(cluster).build().unwrap();
        let (mut flows, path) =
            ([builder.clone().build().unwrap(), shared()], folder.join("mean.elibb"));
        flows
            .iter_mut()
            .for_each(|flow| flow.average_over(2..99, 3).and_then(|()| flow.run(13)).unwrap());
        flows[1].save_checkpoint(&path).unwrap();
        flows[1] = shared();
        flows[1].restore_checkpoint(&path).unwrap();
        let [serial, resumed] = flows.map(|mut flow| {
            flow.run(9).unwrap();
            (
                flow.statistics().unwrap().reynolds_stress(),
                flow.q_criterion(),
                flow.enstrophy().unwrap(),
            )
        });
        assert!(serial == resumed);
    });
}

#[test]
fn the_table_of_features_holds_for_ranks() {
    on_ranks(&[2], |cluster, _| {
        let serial = || features::base::<f64>();
        features::check_column("Ranks", Some((&serial, 1e-6)), |row| {
            row.add(serial().cluster(cluster), false)
        });
    });
}
