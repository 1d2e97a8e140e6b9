//! A plain solver that shares no code with the crate: two copies of whole populations, the formulas
//! as published, and its own geometry of balls.

use std::array::from_fn;

use elibb::prelude::{Correction, Estimate, Scheme};

/// q, and the obstacle unless it is a face.
type Cut = (f64, Option<usize>);
pub type Vector = [f64; 3];

fn dot(a: Vector, b: Vector) -> f64 {
    (0..3).map(|axis| a[axis] * b[axis]).sum()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Bgk,
    Trt,
    Regularized,
    /// With the fourth-order equilibrium. Only for D2Q9 and D3Q27, whose components are orthogonal.
    Recursive,
}

#[derive(Clone, Copy, Debug)]
pub struct Obstacle {
    pub centre: Vector,
    pub radius: f64,
    pub shell: bool,
    pub velocity: Vector,
    pub scheme: Scheme,
    pub estimate: Estimate,
    pub correction: Correction,
}

#[derive(Clone, Debug)]
pub struct Problem {
    pub dims: usize,
    pub size: [usize; 3],
    /// Walled axes have half-way bounce-back.
    pub walled: [bool; 3],
    pub operator: Operator,
    pub tau: f64,
    pub acceleration: Vector,
    pub obstacles: Vec<Obstacle>,
}

/// The density and velocity that every run starts from.
pub fn start(point: Vector) -> (f64, Vector) {
    let wave = |k: f64| (0.9 * point[0] + k * point[1] + 0.4 * k * point[2]).sin();
    (1.0 + 0.01 * wave(0.3), [0.02 * wave(0.7), 0.02 * wave(1.1), 0.02 * wave(1.9)])
}

/// The paper's a1 to a5, in closed form.
pub fn table(scheme: Scheme, q: f64) -> [f64; 5] {
    match scheme {
        Scheme::Halfway => [0.0, 1.0, 0.0, 0.0, 0.0],
        Scheme::Bfl if q < 0.5 => [1.0 - 2.0 * q, 2.0 * q, 0.0, 0.0, 0.0],
        Scheme::Bfl => [0.0, 1.0, 2.0 * q - 1.0, 0.0, 0.0].map(|a| a / (2.0 * q)),
        Scheme::Yu | Scheme::ZhaoYong => [1.0 - q, q, q, 0.0, 0.0].map(|a| a / (1.0 + q)),
        Scheme::Cli => {
            [1.0 - 2.0 * q, 1.0 + 2.0 * q, 2.0 * q - 1.0, 0.0, 0.0].map(|a| a / (1.0 + 2.0 * q))
        }
        Scheme::Tao => [0.0, 0.0, q, 1.0, 0.0].map(|a| a / (1.0 + q)),
        Scheme::ElibbU => [0.0, 0.0, 0.0, 1.0 - q, q],
        Scheme::ElibbF if q < 0.5 => [0.0, q, 0.0, 1.0 - 2.0 * q, 0.0].map(|a| a / (1.0 - q)),
        Scheme::ElibbF => [0.0, 1.0 - q, 0.0, 0.0, 2.0 * q - 1.0].map(|a| a / q),
        Scheme::ElibbUq | Scheme::ElibbFq if q < 0.01 => table(Scheme::ElibbF, q),
        Scheme::ElibbFq if q >= 0.5 => {
            [0.0, 1.0 - q, (2.0 * q - 1.0) * (q - 1.0), 0.0, 4.0 * q - 2.0]
                .map(|a| a / (2.0 * q * q))
        }
        Scheme::ElibbUq | Scheme::ElibbFq => [0.0, 1.0, 0.0, 1.0 - 2.0 * q, 2.0 * q - 1.0],
        other => panic!("{other} is not in the table"),
    }
}

pub struct Solver {
    problem: Problem,
    c: Vec<Vector>,
    w: Vec<f64>,
    opposite: Vec<usize>,
    /// Empty at solid nodes.
    f: Vec<Vec<f64>>,
    /// For each node and outgoing direction, q and the obstacle, if it is not a face of the box.
    cuts: Vec<Vec<Option<Cut>>>,
    /// On each obstacle, from the outer fluid or along a tube, and without the ambient pressure.
    pub forces: Vec<Vector>,
}

impl Solver {
    pub fn new(problem: &Problem, c: Vec<Vector>, w: Vec<f64>) -> Self {
        let opposite =
            c.iter().map(|a| c.iter().position(|b| *b == a.map(|x| -x)).unwrap()).collect();
        let mut solver = Self {
            problem: problem.clone(),
            c,
            w,
            opposite,
            f: vec![],
            cuts: vec![],
            forces: vec![],
        };
        for node in 0..problem.size.iter().product() {
            let point = solver.position(node);
            let solid =
                problem.obstacles.iter().any(|ball| !ball.shell && solver.holds(ball, point));
            let (density, u) = start(point);
            let u =
                from_fn(
                    |a| if a < problem.dims { u[a] - 0.5 * problem.acceleration[a] } else { 0.0 },
                );
            let directions = 0..if solid { 0 } else { solver.c.len() };
            solver.f.push(directions.clone().map(|i| solver.equilibrium(i, density, u)).collect());
            solver.cuts.push(directions.map(|o| solver.cut(node, o)).collect());
        }
        solver
    }

    fn coordinates(&self, node: usize) -> [usize; 3] {
        let [nx, ny, _] = self.problem.size;
        [node % nx, node / nx % ny, node / nx / ny]
    }

    fn position(&self, node: usize) -> Vector {
        from_fn(
            |a| if a < self.problem.dims { self.coordinates(node)[a] as f64 + 0.5 } else { 0.0 },
        )
    }

    fn neighbour(&self, node: usize, i: usize) -> usize {
        let n = self.problem.size;
        let [x, y, z] = from_fn(|a| {
            (self.coordinates(node)[a] as f64 + self.c[i][a]).rem_euclid(n[a] as f64) as usize
        });
        x + n[0] * (y + n[1] * z)
    }

    /// From each periodic image of the ball to `point`.
    fn offsets(&self, ball: &Obstacle, point: Vector) -> Vec<Vector> {
        let Problem { dims, size, walled, .. } = self.problem;
        let along = |a: usize| {
            let reach = if a < dims && !walled[a] { 5 / size[a] as i32 + 1 } else { 0 };
            (-reach..=reach).map(move |k| point[a] - ball.centre[a] - f64::from(k) * size[a] as f64)
        };
        along(0)
            .flat_map(|x| along(1).flat_map(move |y| along(2).map(move |z| [x, y, z])))
            .collect()
    }

    fn holds(&self, ball: &Obstacle, point: Vector) -> bool {
        self.offsets(ball, point).iter().any(|&d| dot(d, d) < ball.radius * ball.radius)
    }

    fn cut(&self, node: usize, o: usize) -> Option<(f64, Option<usize>)> {
        let (point, c) = (self.position(node), self.c[o]);
        let leaves = |a: usize| {
            self.problem.walled[a]
                && !(0.0..self.problem.size[a] as f64).contains(&(point[a] + c[a]))
        };
        let face = (0..3).any(leaves).then_some((0.5, None));
        let hits = self.problem.obstacles.iter().enumerate().filter_map(|(index, ball)| {
            // Where the link enters or leaves the union of the images, with the normal there.
            let mut changes = Vec::new();
            for d in self.offsets(ball, point) {
                let root =
                    (dot(d, c).powi(2) - dot(c, c) * (dot(d, d) - ball.radius.powi(2))).sqrt();
                for t in [-root, root].map(|root| (root - dot(d, c)) / dot(c, c)) {
                    let inside = |t: f64| self.holds(ball, from_fn(|a| point[a] + t * c[a]));
                    if 0.0 < t
                        && t < face.map_or(1.0, |face| face.0)
                        && inside(t - 1e-9) != inside(t + 1e-9)
                    {
                        changes.push((t, from_fn(|a| (d[a] + t * c[a]) / ball.radius)));
                    }
                }
            }
            changes.sort_by(|a, b| a.0.total_cmp(&b.0));
            let is_graze =
                |pair: &&[(f64, Vector)]| pair.len() == 2 && dot(pair[0].1, pair[1].1) > 0.6;
            changes.chunks(2).find(|pair| !is_graze(pair)).map(|pair| (pair[0].0, Some(index)))
        });
        hits.chain(face).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Σ w H a / |H|² over the components of the given orders, as lists of indices.
    fn expand(
        &self,
        i: usize,
        orders: std::ops::RangeInclusive<usize>,
        a: impl Fn(&[usize]) -> f64,
    ) -> f64 {
        let term = |code: usize| {
            let powers = [code % 3, code / 3 % 3, code / 9];
            let indices: Vec<_> = (0..3).flat_map(|axis| vec![axis; powers[axis]]).collect();
            let scaled = |axis: usize| {
                [1.0, 3.0 * self.c[i][axis], 4.5 * self.c[i][axis].powi(2) - 1.5][powers[axis]]
            };
            if orders.contains(&indices.len()) {
                a(&indices) * (0..3).map(scaled).product::<f64>()
            } else {
                0.0
            }
        };
        self.w[i] * (0..3_usize.pow(self.problem.dims as u32)).map(term).sum::<f64>()
    }

    fn equilibrium(&self, i: usize, density: f64, u: Vector) -> f64 {
        if self.problem.operator == Operator::Recursive {
            return self.expand(i, 0..=4, |indices| {
                density * indices.iter().map(|&a| u[a]).product::<f64>()
            });
        }
        let cu = dot(self.c[i], u);
        self.w[i] * density * (1.0 + 3.0 * cu + 4.5 * cu * cu - 1.5 * dot(u, u))
    }

    /// f¹ from the second moment of `n`, by Malaspinas' recursion up to `order`.
    fn regularized(&self, i: usize, n: &[f64], u: Vector, order: usize) -> f64 {
        fn a1(indices: &[usize], second: &[Vector; 3], u: Vector) -> f64 {
            let (&last, rest) = indices.split_last().unwrap();
            let others =
                |l: usize| (0..rest.len()).filter(|&k| k != l).map(|k| u[rest[k]]).product::<f64>();
            let lower = if rest.len() > 1 { u[last] * a1(rest, second, u) } else { 0.0 };
            lower + (0..rest.len()).map(|l| second[rest[l]][last] * others(l)).sum::<f64>()
        }
        let second =
            from_fn(|a| from_fn(|b| self.c.iter().zip(n).map(|(c, n)| c[a] * c[b] * n).sum()));
        self.expand(i, 2..=order, |indices| a1(indices, &second, u))
    }

    fn odd_tau(&self) -> f64 {
        match self.problem.operator {
            Operator::Bgk => self.problem.tau,
            Operator::Trt => 0.5 + 3.0 / 16.0 / (self.problem.tau - 0.5),
            _ => 1.0,
        }
    }

    pub fn flow(&self, node: usize) -> (f64, Vector) {
        let (f, density) = (&self.f[node], self.f[node].iter().sum::<f64>());
        let momentum = |a: usize| f.iter().zip(&self.c).map(|(f, c)| f * c[a]).sum::<f64>();
        if f.is_empty() {
            (1.0, [0.0; 3])
        } else {
            (density, from_fn(|a| momentum(a) / density + 0.5 * self.problem.acceleration[a]))
        }
    }

    fn collide(&self, node: usize) -> Vec<f64> {
        let (f, (density, u), g) = (&self.f[node], self.flow(node), self.problem.acceleration);
        let guo = |i: usize| {
            self.w[i]
                * density
                * (3.0 * (dot(self.c[i], g) - dot(u, g))
                    + 9.0 * dot(self.c[i], u) * dot(self.c[i], g))
        };
        let n: Vec<_> =
            (0..f.len()).map(|i| f[i] - self.equilibrium(i, density, u) + 0.5 * guo(i)).collect();
        let (tau, odd_tau) = (self.problem.tau, self.odd_tau());
        let relaxed = |i: usize| match self.problem.operator {
            Operator::Regularized => (1.0 - 1.0 / tau) * self.regularized(i, &n, u, 2),
            Operator::Recursive => (1.0 - 1.0 / tau) * self.regularized(i, &n, u, 4),
            _ => {
                n[i] - (n[i] + n[self.opposite[i]]) / (2.0 * tau)
                    - (n[i] - n[self.opposite[i]]) / (2.0 * odd_tau)
            }
        };
        (0..f.len()).map(|i| self.equilibrium(i, density, u) + relaxed(i) + 0.5 * guo(i)).collect()
    }

    fn reflect(
        &self,
        node: usize,
        i: usize,
        q: f64,
        ball: &Obstacle,
        collided: &[Vec<f64>],
    ) -> f64 {
        let (o, f, post, (density, u)) =
            (self.opposite[i], &self.f[node], &collided[node], self.flow(node));
        let [n, n_post] = [f, post].map(|f| {
            (0..f.len()).map(|k| f[k] - self.equilibrium(k, density, u)).collect::<Vec<_>>()
        });
        let falls_back = self.cuts[node][i].is_some()
            && ball.scheme != Scheme::ZhaoYong
            && table(ball.scheme, q)[0] != 0.0;
        let [a1, a2, a3, a4, a5] = table(if falls_back { Scheme::Halfway } else { ball.scheme }, q);
        let upstream = if ball.scheme == Scheme::ZhaoYong || a1 == 0.0 {
            f[o]
        } else {
            collided[self.neighbour(node, i)][o]
        };
        let at_wall = self.equilibrium(i, density, ball.velocity);
        let m = at_wall - self.equilibrium(o, density, ball.velocity);

        let sigma = [Estimate::BounceBack, Estimate::Even, Estimate::Copy]
            .iter()
            .position(|&e| e == ball.estimate);
        let sigma = sigma.map_or(f64::NAN, |k| k as f64 - 1.0);
        let [wall, wall_post] = if ball.estimate == Estimate::Regularized {
            [1.0, 1.0 - 1.0 / self.problem.tau]
                .map(|kept| kept * self.regularized(i, &n, ball.velocity, 4))
        } else {
            [&n, &n_post].map(|n| 0.5 * (n[i] + n[o]) + 0.5 * sigma * (n[i] - n[o]))
        };
        let plain = a1 * (upstream + m)
            + a2 * (post[o] + m)
            + a3 * post[i]
            + a4 * (at_wall + wall)
            + a5 * (at_wall + wall_post);

        let change = 0.5 * ((post[o] - f[o]) - (post[i] - f[i]));
        let kept = self.kept(node, i, q, ball, [a1, a4, a5]);
        let guarded = |rule: f64| (1.0 - kept) * rule + kept * f[i];
        let term = match ball.correction {
            Correction::Viscosity => {
                -(self.odd_tau() - 0.5)
                    * (change
                        - 3.0 * self.w[o] * density * dot(self.c[o], self.problem.acceleration))
            }
            Correction::Parabolic => -q * q * change / (2.0 * (self.problem.tau - 0.5)),
            _ => return guarded(plain),
        };
        guarded(
            plain + (1.0 + a1 + a2 - a3) * term
                - (1.0 + a1 - sigma * a4) * 0.5 * (n[o] - n[i])
                - (a2 - a3 - sigma * a5) * 0.5 * (n_post[o] - n_post[i]),
        )
    }

    /// The share of its last value that f_i keeps, by the guard that comes unasked. Every ball moves.
    fn kept(&self, node: usize, i: usize, q: f64, ball: &Obstacle, [a1, a4, a5]: [f64; 3]) -> f64 {
        let is_wedged = self.cuts[node][i].is_some() && a5 < 0.0;
        let is_on_node =
            q < 0.05 && self.problem.operator == Operator::Recursive && self.problem.tau > 1.3;
        let lagging = if ball.scheme == Scheme::ZhaoYong { a1 } else { a4 };
        if is_wedged || is_on_node { 0.75 * lagging.clamp(0.0, 1.0) } else { 0.0 }
    }

    /// The axes along which the fluid inside a shell leads round the box, as in a tube.
    fn tube_axes(&self, index: usize) -> [bool; 3] {
        let is_on_shell = |cut: &Option<Cut>| cut.is_some_and(|cut| cut.1 == Some(index));
        let (mut axes, mut met) = ([false; 3], vec![None::<Vector>; self.f.len()]);
        for start in (0..self.f.len()).filter(|&node| self.cuts[node].iter().any(is_on_shell)) {
            let is_new = met[start].is_none()
                && self.holds(&self.problem.obstacles[index], self.position(start));
            let mut pending = Vec::from_iter(is_new.then_some((start, [0.0; 3])));
            while let Some((node, way)) = pending.pop() {
                if let Some(earlier) = met[node] {
                    axes = from_fn(|a| axes[a] || earlier[a] != way[a]);
                    continue;
                }
                met[node] = Some(way);
                let open = (0..self.c.len()).filter(|&o| self.cuts[node][o].is_none());
                pending.extend(
                    open.map(|o| (self.neighbour(node, o), from_fn(|a| way[a] + self.c[o][a]))),
                );
            }
        }
        axes
    }

    pub fn step(&mut self) {
        let collided: Vec<_> = (0..self.f.len()).map(|node| self.collide(node)).collect();
        let tubes: Vec<_> = (0..self.problem.obstacles.len()).map(|k| self.tube_axes(k)).collect();
        let (mut next, mut forces) = (self.f.clone(), vec![[0.0; 3]; self.problem.obstacles.len()]);
        for (node, f) in next.iter_mut().enumerate() {
            for i in 0..f.len() {
                let o = self.opposite[i];
                f[i] = match self.cuts[node][o] {
                    None => collided[self.neighbour(node, o)][i],
                    Some((_, None)) => collided[node][o],
                    Some((q, Some(index))) => {
                        let ball = &self.problem.obstacles[index];
                        let (sent, back) =
                            (collided[node][o], self.reflect(node, i, q, ball, &collided));
                        for a in (0..3)
                            .filter(|&a| tubes[index][a] || !self.holds(ball, self.position(node)))
                        {
                            let (c, u) = (self.c[o][a], ball.velocity[a]);
                            forces[index][a] +=
                                (c - u) * sent + (c + u) * back - 2.0 * self.w[o] * c;
                        }
                        back
                    }
                };
            }
        }
        (self.f, self.forces) = (next, forces);
    }
}
