//! What a block of variables adds to a bound, in spite of rounding.
//!
//! Eigenvalues and singular values differ in their last digits from machine to machine, so a run allows
//! for more than a check does.

use super::Purpose;
use crate::linalg::definite::{self, frobenius_up};
use crate::linalg::rounding::{Sum, add_down, add_up, distance_up, div_up, mul_up, norm_up};
use crate::linalg::symmetric::for_each_pair;
use crate::linalg::thin::Thin;
use crate::linalg::{Blocks, Interval, sequentially, vector};
use crate::problem::{Block, BlockKind};

const FAR: f64 = f64::INFINITY;

fn sizes(entries: &[Interval]) -> impl Iterator<Item = f64> + Clone {
    entries.iter().map(|entry| entry.size())
}

/// At least the Euclidean norm, and exactly that if one entry has it all.
fn length_up(entries: &[Interval]) -> f64 {
    let mut nonzero = sizes(entries).filter(|size| *size != 0.0);
    match (nonzero.next(), nonzero.next()) {
        (only, None) => only.unwrap_or(0.0),
        _ => norm_up(sizes(entries)),
    }
}

/// A square matrix without the rows that are zero together with their columns, and its order.
fn without_zeros(entries: &[Interval], order: usize) -> (Vec<Interval>, usize) {
    let is_used = |i: &usize| {
        (0..order).any(|j| entries[i * order + j].size() + entries[j * order + i].size() != 0.0)
    };
    let used = Vec::from_iter((0..order).filter(is_used));
    (
        used.iter().flat_map(|i| used.iter().map(move |j| entries[i * order + j])).collect(),
        used.len(),
    )
}

/// A matrix, and at least the Frobenius distance from there to any that the entries hold.
fn centered(entries: &[Interval]) -> (Vec<f64>, f64) {
    let center = Vec::from_iter(entries.iter().map(|entry| entry.middle()));
    let radius = |(entry, &center): (&Interval, &f64)| {
        distance_up(center, entry.lower).max(distance_up(center, entry.upper))
    };
    let distance = norm_up(entries.iter().zip(&center).map(radius));
    (center, distance)
}

fn square(order: usize) -> Blocks {
    Blocks::new([order]).expect("a matrix that is already in memory")
}

/// At most the least eigenvalue of the symmetric part of any matrix that the entries hold, leaving out
/// the zeros that come from empty rows.
fn least_eigenvalue_of(entries: &[Interval], order: usize, purpose: Purpose) -> f64 {
    let (entries, order) = without_zeros(entries, order);
    if order == 0 {
        return 0.0;
    }
    let mut part = entries.clone();
    for_each_pair(order, |a, b| {
        part[a] = (entries[a] + entries[b]) * 0.5.into();
        part[b] = part[a];
    });
    let (center, distance) = centered(&part);
    let (floor, play) = sequentially(|| definite::floor(&square(order), &center));
    add_down(floor, -add_up(distance, if purpose == Purpose::Run { play } else { 0.0 }))
}

/// The matrix with no more columns than rows, scaled by a power of two to entries of at most 1.
fn tall(mut entries: Vec<f64>, rows: usize) -> (Thin, f64) {
    let unit = crate::linalg::Units::near(vector::max(&entries).max(-vector::min(&entries)));
    vector::scale(&mut entries, 1.0 / unit);
    let transpose = Thin::of(entries.len() / rows, entries);
    (if transpose.width > transpose.rows { transpose.transposed() } else { transpose }, unit)
}

/// At least the spectral norm of any matrix that the entries hold.
fn spectral_up(entries: &[Interval], rows: usize, purpose: Purpose) -> f64 {
    let (center, distance) = centered(entries);
    let (matrix, unit) = tall(center, rows);
    let norm = sequentially(|| {
        matrix.norm_up(vector::max(&matrix.inner(&matrix).eigen().0).max(0.0).sqrt())
    });
    let play = if purpose == Purpose::Run { 1.0 + 1e-12 * (1 + matrix.width) as f64 } else { 1.0 };
    add_up(mul_up(mul_up(norm, play), unit), distance)
}

/// At least the nuclear norm of any such matrix. For any V, that of A is at most Σ ‖A·vⱼ‖ over V's
/// least singular value.
fn nuclear_up(entries: &[Interval], rows: usize, purpose: Purpose) -> f64 {
    let (center, distance) = centered(entries);
    let (matrix, unit) = tall(center, rows);
    let (width, rounding) = (matrix.width as f64, (matrix.width + 2) as f64 * f64::EPSILON);
    let (_, basis) = sequentially(|| matrix.inner(&matrix).eigen());
    let (mut gram, images) = sequentially(|| (basis.inner(&basis).values, matrix.times(&basis)));
    gram.iter_mut().step_by(matrix.width + 1).for_each(|entry| *entry -= 1.0);
    let skew = frobenius_up(&gram) + 4.0 * width * rounding;
    let lengths = Vec::from_iter(images.columns().map(frobenius_up));
    let mut total = Sum::from_iter(lengths.iter().copied());
    total.add(2.0 * width * rounding * frobenius_up(&matrix.values));
    if purpose == Purpose::Run {
        // The vectors of the smallest values are mixed by rounding.
        let most = vector::max(&lengths);
        total.add(1e-11 * width * most);
        lengths
            .iter()
            .filter(|length| **length < 1e-6 * most)
            .for_each(|&length| total.add(length));
    }
    let norm = if skew < 1e-3 { div_up(total.upper(), add_down(1.0, -2.0 * skew)) } else { FAR };
    add_up(mul_up(norm, unit), mul_up(width.sqrt().next_up(), distance))
}

/// Whether every (a, b, c) that the entries hold has b·exp(a/b) ≤ c.
fn is_in_exponential_cone([a, b, c]: [Interval; 3]) -> bool {
    if b.size() == 0.0 {
        return a.upper <= 0.0 && c.lower >= 0.0;
    }
    c.lower > 0.0 && (b * (c * b.reciprocal()).ln()).lower >= a.upper
}

/// The same for the dual cone.
fn is_in_dual_cone([u, v, w]: [Interval; 3]) -> bool {
    is_in_exponential_cone([u + -v, -u, w])
}

/// About how far these entries can move along a cone's center and stay members; negative if they are not.
fn depth_by(is_member: fn([Interval; 3]) -> bool, block: &Block, entries: &[Interval]) -> f64 {
    let is_inside = |depth: f64| {
        let mut moves = [0.0; 3];
        block.add_center(-depth, &mut moves);
        is_member([0, 1, 2].map(|k| entries[k] + moves[k].into()))
    };
    let (size, is_deep) = (norm_up(sizes(entries)), is_inside(0.0));
    let steps = (0..32).map(|k| 4.0 * size * 0.25_f64.powi(k));
    match is_deep {
        true => steps.into_iter().find(|&depth| is_inside(depth)).unwrap_or(0.0),
        false => -steps.take_while(|&depth| is_inside(-depth)).last().unwrap_or(FAR),
    }
}

/// z·ln z, for a z that is not negative.
fn times_logarithm(z: Interval, logarithm: impl FnOnce() -> Interval) -> Interval {
    if z.size() == 0.0 { z } else { z * logarithm() }
}

/// At least what an entropic variable with the upper side `most` pays. That is convex, so greatest at an end.
pub(super) fn entropy_up(range: Interval, most: f64) -> f64 {
    let at = |z: f64| {
        let (z, share) = (Interval::from(z), Interval::from(most).reciprocal());
        if most.is_infinite() {
            return (times_logarithm(z, || z.ln()) + -z).upper;
        }
        let (rest, part) = (Interval::from(most) + -z, z * share);
        let logarithm = || if part.upper < 0.5 { (-part).ln_1p() } else { (rest * share).ln() };
        (times_logarithm(z, || part.ln()) + times_logarithm(rest, logarithm)).upper
    };
    let [first, second] =
        [at(range.lower), if range.upper > range.lower { at(range.upper) } else { f64::MIN }];
    // Neither function is positive up to 1, where a logarithm may have underflowed.
    let cap = if most.is_finite() || range.upper <= 1.0 { 0.0 } else { FAR };
    match range.lower >= 0.0 && range.upper <= most {
        true if (first + second).is_nan() => cap,
        true => first.max(second),
        false => FAR,
    }
}

/// At least the most that it can gain against an entry of the operator.
pub(super) fn entropy_gain(image: Interval, most: f64) -> f64 {
    let u = -image.lower;
    if most.is_infinite() {
        return Interval::from(u).exp().upper;
    }
    mul_up(most, add_up(u.max(0.0), Interval::from(-u.abs()).exp().ln_1p().upper))
}

impl Block {
    /// The Euclidean length of a move of 1 in each entry, doubled.
    fn spread(&self) -> f64 {
        2.0 * (1.0 + (self.range.len() as f64).sqrt())
    }

    /// Whether every point that the entries hold is in the block's set. Of a matrix that must be
    /// symmetric, only the symmetric ones count.
    pub(super) fn holds(&self, entries: &[Interval], purpose: Purpose) -> bool {
        match self.kind {
            BlockKind::SecondOrder => length_up(&entries[1..]) <= entries[0].lower,
            BlockKind::Ball(radius) => norm_up(sizes(entries)) <= radius,
            BlockKind::Exponential => is_in_dual_cone([entries[0], entries[1], entries[2]]),
            BlockKind::Semidefinite { order, .. } => {
                let mut is_symmetric = true;
                for_each_pair(order, |a, b| is_symmetric &= entries[a] == entries[b]);
                is_symmetric && least_eigenvalue_of(entries, order, purpose) >= 0.0
            }
            BlockKind::SpectralBall { rows, radius } => {
                spectral_up(entries, rows, purpose) <= radius
            }
            BlockKind::Entropy | BlockKind::Own(_) => true,
        }
    }

    /// About how far each of its variables can move from a point inside.
    pub(super) fn room(&self, point: &[f64]) -> f64 {
        let (norm, entries) = (
            |part: &[f64]| vector::norm(part.iter().copied()),
            || point.iter().map(|&z| z.into()).collect::<Vec<Interval>>(),
        );
        let depth = match self.kind {
            BlockKind::SecondOrder => point[0] - norm(&point[1..]),
            BlockKind::Ball(radius) => radius - norm(point),
            BlockKind::Exponential => depth_by(is_in_dual_cone, self, &entries()) / 4.0,
            BlockKind::Semidefinite { order, .. } => {
                least_eigenvalue_of(&entries(), order, Purpose::Check)
            }
            BlockKind::SpectralBall { rows, radius } => {
                radius - spectral_up(&entries(), rows, Purpose::Check)
            }
            BlockKind::Entropy => FAR,
            BlockKind::Own(_) => 0.0,
        };
        depth.max(0.0) / self.spread()
    }

    /// At most how far the entries of the operator are inside the dual of a cone, along its center.
    pub(super) fn depth(&self, images: &[Interval], purpose: Purpose) -> f64 {
        match self.kind {
            BlockKind::SecondOrder => add_down(images[0].lower, -length_up(&images[1..])),
            BlockKind::Semidefinite { order, .. } => least_eigenvalue_of(images, order, purpose),
            _ => depth_by(is_in_exponential_cone, self, images),
        }
    }

    /// About how far each of them can move before the gain is infinite, if it ever is.
    pub(super) fn margin(&self, images: &[Interval]) -> Option<f64> {
        let share = if self.kind == BlockKind::Exponential { 0.25 } else { 1.0 };
        (self.is_cone() && self.reach().is_none())
            .then(|| share * self.depth(images, Purpose::Check).max(0.0) / self.spread())
    }

    /// At least the greatest −⟨z, F⟩ over the points z of a cone or a ball, for F within `images`.
    pub(super) fn gain(&self, images: &[Interval], purpose: Purpose) -> f64 {
        match self.kind {
            BlockKind::Ball(radius) => mul_up(radius, norm_up(sizes(images))),
            BlockKind::SpectralBall { rows, radius } => {
                mul_up(radius, nuclear_up(images, rows, purpose))
            }
            BlockKind::Exponential if is_in_exponential_cone([images[0], images[1], images[2]]) => {
                0.0
            }
            BlockKind::Exponential => FAR,
            kind => match (self.depth(images, purpose), kind) {
                (0.0.., _) => 0.0,
                (depth, BlockKind::Semidefinite { trace, .. }) if depth.is_finite() => {
                    mul_up(trace, -depth)
                }
                _ => FAR,
            },
        }
    }
}
