//! What a rule can read of its link's wall.

use std::sync::{Arc, Mutex};

use elibb::prelude::*;

use crate::support::{largest_difference, trt};

/// Notes the wall point, the normal and the time of each link.
#[derive(Clone, Default)]
struct Spy(Arc<Mutex<Vec<Sighting>>>);

type Sighting = ([f64; 3], [f64; 3], f64);

impl Boundary for Spy {
    fn reflect(&self, link: &Link) -> f64 {
        self.0.lock().unwrap().push((link.wall_point(), link.normal(), link.time()));
        link.after(link.outgoing()) + link.wall_term()
    }
}

#[test]
fn a_rule_reads_the_point_the_normal_and_the_time() {
    let [floor, seam, drum, body] = [(); 4].map(|()| Spy::default());
    let mut flow = trt(0.8)
        .builder([40, 16])
        .wall(Face::YMin, floor.clone())
        .wall(Face::YMax, Halfway)
        .solid("seam", Ball::new([0.7, 8.2], 4.0), seam.clone())
        .shell("drum", Ball::new([14.3, 8.2], 4.0), drum.clone())
        .body("body", Body::driven(Ball::new([27.0, 8.2], 4.0)).velocity([0.05, 0.0]), body.clone())
        .build()
        .unwrap();
    flow.run(3).unwrap();

    let seen = |spy: &Spy| std::mem::take(&mut *spy.0.lock().unwrap());
    let on_floor = seen(&floor);
    assert_eq!(on_floor.len(), 3 * 3 * 40);
    assert!(
        on_floor.iter().all(|&(point, normal, _)| point[1] == 0.0 && normal == [0.0, 1.0, 0.0])
    );
    assert_eq!((on_floor[0].2, on_floor[359].2), (0.5, 2.5));
    for (spy, start, speed) in [(seam, 0.7, 0.0), (drum, 14.3, 0.0), (body, 27.0, 0.05)] {
        let mut sides = [0; 2];
        for ([x, y, _], normal, time) in seen(&spy) {
            let outward = [(x - start - speed * (time + 0.5)) / 4.0, (y - 8.2) / 4.0, 0.0];
            let inner = normal[0] * outward[0] + normal[1] * outward[1] < 0.0;
            assert!(
                largest_difference(&normal, &outward.map(|n| if inner { -n } else { n })) < 1e-12
            );
            sides[usize::from(inner)] += 1;
        }
        // Only the shell has fluid inside.
        assert!(sides[0] > 100 && (sides[1] > 100) == (start == 14.3), "{sides:?}");
    }
}
