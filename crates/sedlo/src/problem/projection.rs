//! The projections on blocks, and the proximal mapping of the entropy.

use super::{Block, BlockKind};
use crate::linalg::symmetric::Spectrum;
use crate::linalg::thin::Thin;
use crate::linalg::{Blocks, vector};

impl Block {
    /// Moves a point to the nearest that is `margin` inside the block's cone or ball.
    #[inline]
    pub(crate) fn project(&self, margin: f64, point: &mut [f64]) {
        let shrunk = |radius: f64| (radius - margin).clamp(radius / 2.0, radius * (1.0 - 1e-14));
        match self.kind {
            BlockKind::Ball(radius) => {
                let (square, radius) = (point.iter().map(|z| z * z).sum::<f64>(), shrunk(radius));
                if square > radius * radius {
                    vector::scale(point, radius / square.sqrt());
                }
            }
            BlockKind::SpectralBall { rows, radius } => {
                clip_singular_values(point, rows, shrunk(radius))
            }
            _ => {
                self.add_center(-margin, point);
                self.project_on_cone(point);
                self.add_center(margin, point);
            }
        }
    }

    fn project_on_cone(&self, point: &mut [f64]) {
        match self.kind {
            BlockKind::SecondOrder => {
                let norm = point[1..].iter().map(|z| z * z).sum::<f64>().sqrt();
                if norm > point[0] {
                    point[0] = point[0].midpoint(norm).max(0.0);
                    let share = if norm > 0.0 { point[0] / norm } else { 0.0 };
                    vector::scale(&mut point[1..], share);
                }
            }
            // By Moreau's identity, from the projection on the cone that it is the dual of.
            BlockKind::Exponential => {
                let nearest = project_on_exponential_cone([-point[0], -point[1], -point[2]]);
                vector::add_scaled(point, 1.0, &nearest);
            }
            BlockKind::Semidefinite { order, .. } => {
                let blocks = Blocks::new([order]).expect("a matrix that is already in memory");
                let mut spectrum = Spectrum::new(&blocks);
                blocks.symmetrize(point);
                spectrum.decompose(point);
                let values = Vec::from_iter(spectrum.values.iter().map(|value| value.max(0.0)));
                spectrum.compose(&values, point);
            }
            _ => {}
        }
    }
}

/// Takes from a matrix the part of each singular value that exceeds the radius.
fn clip_singular_values(point: &mut [f64], rows: usize, radius: f64) {
    let (transpose, is_tall) =
        (Thin::of(point.len() / rows, point.to_vec()), rows * rows > point.len());
    let matrix = if is_tall { transpose.transposed() } else { transpose };
    let (squares, basis) = matrix.inner(&matrix).eigen();
    let kept = squares.partition_point(|square| *square <= radius * radius);
    if kept == squares.len() {
        return;
    }
    let leading = Thin::of(basis.rows, basis.values[kept * basis.rows..].to_vec());
    let mut images = matrix.times(&leading);
    for image in images.columns_mut() {
        vector::scale(image, (1.0 - radius / vector::dot(image, image).sqrt()).max(0.0));
    }
    let excess = if is_tall {
        leading.times(&images.transposed())
    } else {
        images.times(&leading.transposed())
    };
    vector::add_scaled(point, -1.0, &excess.values);
}

/// The nearest (a, b, c) with b·exp(a/b) ≤ c. On the curved boundary its ratio a/b is the root of one
/// increasing function (Friberg 2023).
fn project_on_exponential_cone([a, b, c]: [f64; 3]) -> [f64; 3] {
    if b > 0.0 && b * (a / b).exp() <= c {
        return [a, b, c];
    } else if a > 0.0 && a * (b / a - 1.0).exp() <= -c {
        return [0.0; 3];
    }
    let flat = [a.min(0.0), 0.0, c.max(0.0)];
    if a <= 0.0 && b <= 0.0 {
        return flat;
    }
    const LARGEST_RATIO: f64 = 300.0;
    let mut lower =
        if a > 0.0 { 1.0 - b / a } else { f64::MIN }.clamp(-LARGEST_RATIO, LARGEST_RATIO);
    let mut upper = if b > 0.0 { a / b } else { f64::MAX }.clamp(-LARGEST_RATIO, LARGEST_RATIO);
    for _ in 0..64 {
        let ratio = lower.midpoint(upper);
        let (growth, square) = (ratio.exp(), ratio * (ratio - 1.0) + 1.0);
        let excess = ((ratio - 1.0) * a + b) * growth - (a - ratio * b) / growth - square * c;
        *(if excess > 0.0 { &mut upper } else { &mut lower }) = ratio;
    }
    let ray = [lower, 1.0, lower.exp()];
    let length = (vector::dot(&ray, &[a, b, c]) / vector::dot(&ray, &ray)).max(0.0);
    let raised = [a, b.max(0.0), if b > 0.0 { b * (a / b).exp() } else { f64::INFINITY }];
    let distance = |point: &[f64; 3]| vector::squared_distance(point, &[a, b, c]);
    let candidates = [ray.map(|entry| length * entry), flat, raised];
    candidates
        .into_iter()
        .min_by(|first, second| distance(first).total_cmp(&distance(second)))
        .unwrap_or(flat)
}

/// The z at which `step` times its [entropy](BlockKind::Entropy) plus ½(z − `point`)² is least, when its
/// upper side is `most`. Newton's method runs on the entropy's slope, from where it cannot overshoot.
pub(crate) fn entropy_prox(point: f64, step: f64, most: f64) -> f64 {
    if point > most / 2.0 {
        return most - entropy_prox(most - point, step, most);
    }
    let variable =
        |slope: f64| if most.is_finite() { most / (1.0 + (-slope).exp()) } else { slope.exp() };
    let highest = if most.is_finite() { 0.0 } else { point.max(1.0).ln() };
    let mut slope = highest.min(point / step);
    for _ in 0..200 {
        let z = variable(slope);
        let change = (z + step * slope - point) / (z * (1.0 - z / most) + step);
        slope -= change;
        if change <= 1e-14 * (1.0 + slope.abs()) {
            break;
        }
    }
    variable(slope)
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn no_member_is_nearer_than_the_projection() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(3);
        let kinds = [
            (BlockKind::SecondOrder, 4),
            (BlockKind::Ball(0.7), 3),
            (BlockKind::Exponential, 3),
            (BlockKind::Semidefinite { order: 3, trace: f64::INFINITY }, 9),
            (BlockKind::SpectralBall { rows: 2, radius: 0.8 }, 6),
            (BlockKind::SpectralBall { rows: 3, radius: 0.8 }, 6),
        ];
        for (kind, length) in kinds.into_iter().cycle().take(1200) {
            let block = Block { range: 0..length, kind };
            let [point, other] = [(); 2]
                .map(|()| Vec::from_iter((0..length).map(|_| random.random_range(-2.0..2.0))));
            let [nearest, member] = [&point, &other].map(|point| {
                let mut moved = point.clone();
                block.project(0.0, &mut moved);
                moved
            });
            let angle = (0..length).map(|k| (point[k] - nearest[k]) * (member[k] - nearest[k]));
            assert!(angle.sum::<f64>() < 1e-9, "{point:?}");
        }
    }

    #[test]
    fn the_entropys_mapping_is_stationary() {
        for (point, step) in [(-3.0, 1.0), (0.2, 1e-3), (1.9, 0.3), (40.0, 50.0)] {
            let (bounded, open) =
                (entropy_prox(point, step, 2.0), entropy_prox(point, step, f64::INFINITY));
            assert!((bounded + step * (bounded / (2.0 - bounded)).ln() - point).abs() < 1e-10);
            assert!((open + step * open.ln() - point).abs() < 1e-10);
        }
    }
}
