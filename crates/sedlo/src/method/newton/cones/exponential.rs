//! The exponential cone, with the primal-dual scaling and the corrector of Dahl and Andersen (2022).
//!
//! The slack is (−p, v, w) in the dual cone, whose barrier is f = −ln φ − ln p − ln w for
//! φ = v + p + p·ln(w/p).

use std::array::from_fn;

use super::Cone;

type Triple = [f64; 3];

#[derive(Default)]
pub(in crate::method::newton) struct Exponential {
    slack: Triple,
    /// φ, and its gradient.
    depth: f64,
    slope: Triple,
    scaling: [Triple; 3],
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left[0] * right[0] + left[1] * right[1] + left[2] * right[2]
}

fn times(matrix: &[Triple; 3], point: &[f64]) -> Triple {
    matrix.map(|row| dot(&row, point))
}

/// φ, which is NaN or not positive outside the dual cone.
fn depth_of(slack: &[f64]) -> f64 {
    if slack[0] < 0.0 { slack[1] - slack[0] * (1.0 + (-slack[2] / slack[0]).ln()) } else { 0.0 }
}

/// Positive just inside the cone itself.
fn excess_of(multiplier: &[f64]) -> f64 {
    if multiplier[1] > 0.0 {
        (multiplier[2] / multiplier[1]).ln() - multiplier[0] / multiplier[1]
    } else {
        0.0
    }
}

/// The slack at which −∇f is this multiplier.
fn shadow_of(multiplier: &[f64]) -> Triple {
    let excess = excess_of(multiplier);
    // Newton's method rises to the root of y + ln(1 + y).
    let mut root = excess / 2.0;
    for _ in 0..8 {
        root += (excess - root - root.ln_1p()) * (1.0 + root) / (2.0 + root);
    }
    let (p, w) = (1.0 / (multiplier[1] * root), (1.0 + 1.0 / root) / multiplier[2]);
    [-p, 1.0 / multiplier[1] - p * (1.0 + (w / p).ln()), w]
}

impl Exponential {
    /// −∇f.
    fn shadow(&self) -> Triple {
        let own = [1.0 / self.slack[0], 0.0, 1.0 / self.slack[2]];
        from_fn(|k| self.slope[k] / self.depth + own[k])
    }

    /// ∇²φ.
    fn bend(&self) -> [Triple; 3] {
        let [u, _, w] = self.slack;
        [[1.0 / u, 0.0, -1.0 / w], [0.0; 3], [-1.0 / w, 0.0, u / (w * w)]]
    }

    fn hessian(&self) -> [Triple; 3] {
        let (bend, own) = (self.bend(), [self.slack[0].powi(-2), 0.0, self.slack[2].powi(-2)]);
        let curved = |i: usize, j: usize| {
            (self.slope[i] * self.slope[j] / self.depth - bend[i][j]) / self.depth
        };
        from_fn(|i| from_fn(|j| curved(i, j) + if i == j { own[i] } else { 0.0 }))
    }

    /// The inverse Hessian times a vector. Only φ involves v, so that is eliminated first.
    fn solve(&self, side: &[f64]) -> Triple {
        let ([u, _, w], depth) = (self.slack, self.depth);
        let [first, last] = [0, 2].map(|k| self.slack[k] * (side[k] - self.slope[k] * side[1]));
        let shared = -u / (depth - 2.0 * u) * (first - last);
        let [first, last] = [u * (first - shared), w * (last + shared)];
        [first, depth * depth * side[1] - self.slope[0] * first - self.slope[2] * last, last]
    }

    /// ∇³f[a, b].
    fn third(&self, a: &[f64], b: &[f64]) -> Triple {
        let ([u, _, w], depth) = (self.slack, self.depth);
        let (bent, along) = (
            [a, b].map(|each| times(&self.bend(), each)),
            [a, b].map(|each| dot(&self.slope, each) / depth),
        );
        let (first, last) = (a[0] * b[0] / (u * u), a[2] * b[2] / (w * w));
        let twist = [last - first, 0.0, (a[0] * b[2] + a[2] * b[0]) / (w * w) - 2.0 * u * last / w];
        let own = [-2.0 * first / u, 0.0, -2.0 * last / w];
        let share = dot(&bent[0], b) / depth - 2.0 * along[0] * along[1];
        from_fn(|k| {
            own[k]
                + (share * self.slope[k] + bent[0][k] * along[1] + bent[1][k] * along[0] - twist[k])
                    / depth
        })
    }
}

impl Cone for Exponential {
    fn degree(&self) -> f64 {
        3.0
    }

    fn scale(&mut self, slack: &[f64], multiplier: &[f64]) -> bool {
        (self.slack, self.depth) = (from_fn(|k| slack[k]), depth_of(slack));
        self.slope = [-(-slack[2] / slack[0]).ln(), 1.0, -slack[0] / slack[2]];
        let (hessian, product) = (self.hessian(), dot(slack, multiplier));
        let (mu, shadows) = (product / 3.0, [shadow_of(multiplier), self.shadow()]);
        let misses: [Triple; 2] = [
            from_fn(|k| slack[k] - mu * shadows[0][k]),
            from_fn(|k| multiplier[k] - mu * shadows[1][k]),
        ];
        let (miss, dual_mu) = (dot(&misses[0], &misses[1]), dot(&shadows[0], &shadows[1]) / 3.0);
        self.scaling = hessian.map(|row| row.map(|entry| mu * entry));
        if miss > 0.0 && mu * dual_mu - 1.0 > 1e-7 {
            // What the Hessian has across both slacks is kept, and the rest maps each to its multiplier.
            let normal: Triple = from_fn(|k| {
                slack[(k + 1) % 3] * misses[0][(k + 2) % 3]
                    - slack[(k + 2) % 3] * misses[0][(k + 1) % 3]
            });
            let across = mu / dot(&normal, &self.solve(&normal));
            let entry = |i: usize, j: usize| {
                multiplier[i] * multiplier[j] / product
                    + misses[1][i] * misses[1][j] / miss
                    + across * normal[i] * normal[j]
            };
            if across > 0.0 && across.is_finite() {
                self.scaling = from_fn(|i| from_fn(|j| entry(i, j)));
            }
        }
        self.depth > 0.0
            && excess_of(multiplier) > 0.0
            && self.scaling.iter().flatten().all(|entry| entry.is_finite())
    }

    fn apply(&self, change: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&times(&self.scaling, change));
    }

    fn target(&self, mu: f64, predictor: Option<[&[f64]; 2]>, out: &mut [f64]) {
        let correction = predictor
            .map_or([0.0; 3], |[slack, multiplier]| self.third(slack, &self.solve(multiplier)));
        out.iter_mut()
            .zip(self.shadow())
            .zip(correction)
            .for_each(|((out, shadow), third)| *out = mu * shadow + third / 2.0);
    }

    fn rate(&self, points: [&[f64]; 2], changes: [&[f64]; 2]) -> f64 {
        let is_inside = |rate: f64| {
            let [slack, multiplier]: [Triple; 2] =
                from_fn(|side| from_fn(|k| rate * points[side][k] + changes[side][k]));
            depth_of(&slack) > 0.0 && excess_of(&multiplier) > 0.0
        };
        let mut rate = 0.7;
        while !is_inside(rate) && rate < 1e12 {
            rate *= 2.0;
        }
        let mut width = if rate > 0.7 { rate / 4.0 } else { 0.0 };
        while width > 0.005 * rate {
            rate -= if is_inside(rate - width) { width } else { 0.0 };
            width /= 2.0;
        }
        rate
    }
}
