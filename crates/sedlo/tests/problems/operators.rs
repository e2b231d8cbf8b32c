//! Three kinds of monotone operator, seen as black boxes.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sedlo::Vi;
use sedlo::domain::Cuboid;

use super::dot;

pub type Maker = fn(usize, u64) -> Vi<'static>;

pub const KINDS: [(&str, Maker); 3] =
    [("skew-symmetric", skew), ("complementarity", complementarity), ("Cournot", cournot)];

fn uniform(count: usize, range: [f64; 2], random: &mut ChaCha8Rng) -> Vec<f64> {
    (0..count).map(|_| random.random_range(range[0]..range[1])).collect()
}

fn affine(domain: Cuboid, entry: impl Fn(usize, usize) -> f64, offset: Vec<f64>) -> Vi<'static> {
    let n = offset.len();
    let rows: Vec<Vec<f64>> = (0..n).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect();
    Vi::new(domain, move |z, out| (0..n).for_each(|i| out[i] = dot(&rows[i], z) + offset[i]))
}

/// (A − Aᵀ)·z + q on the cube [−1, 1]ⁿ, with A and q uniform on [−1, 1].
fn skew(n: usize, seed: u64) -> Vi<'static> {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let (a, q) = (uniform(n * n, [-1.0, 1.0], random), uniform(n, [-1.0, 1.0], random));
    affine(Cuboid::cube(n, -1.0, 1.0).unwrap(), |i, j| a[i * n + j] - a[j * n + i], q)
}

/// The problem of Harker and Pang (1990): (AAᵀ + B + D)·z + q on the orthant, for a skew B and a
/// diagonal D.
fn complementarity(n: usize, seed: u64) -> Vi<'static> {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let [a, b] = [(); 2].map(|()| uniform(n * n, [-5.0, 5.0], random));
    let (d, q) = (uniform(n, [0.0, 0.3], random), uniform(n, [-500.0, 0.0], random));
    let entry = |i: usize, j: usize| {
        let own = if i == j {
            d[i]
        } else if i < j {
            b[i * n + j]
        } else {
            -b[j * n + i]
        };
        dot(&a[i * n..][..n], &a[j * n..][..n]) + own
    };
    affine(Cuboid::orthant(n).unwrap(), entry, q)
}

/// Firms with marginal costs cᵢ + (qᵢ/Lᵢ)^(1/βᵢ) and the price (5000/Q)^(1/1.1), as in Murphy,
/// Sherali and Soyster (1982). Each makes at least 0.01, where the operator is still smooth.
fn cournot(n: usize, seed: u64) -> Vi<'static> {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let [c, l, beta] =
        [[1.0, 100.0], [0.5, 5.0], [0.5, 2.0]].map(|range| uniform(n, range, random));
    let problem = Vi::new(Cuboid::cube(n, 0.01, f64::INFINITY).unwrap(), move |q, out| {
        let total: f64 = q.iter().sum();
        let price = (5000.0 / total).powf(1.0 / 1.1);
        for i in 0..n {
            out[i] =
                c[i] + (q[i] / l[i]).powf(1.0 / beta[i]) - price * (1.0 - q[i] / (1.1 * total));
        }
    });
    problem.start(&vec![1.0; n]).unwrap()
}
