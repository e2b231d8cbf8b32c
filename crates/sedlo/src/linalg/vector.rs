//! Vector operations in double precision.

kernel! {
    pub(crate) fn dot<'a>(simd, left: &'a [f64], right: &'a [f64]) -> f64 {
        debug_assert_eq!(left.len(), right.len());
        let ((left, left_tail), (right, right_tail)) = (S::as_simd_f64s(left), S::as_simd_f64s(right));
        let mut sum = simd.splat_f64s(0.0);
        for (&a, &b) in left.iter().zip(right) {
            sum = simd.mul_add_e_f64s(a, b, sum);
        }
        left_tail.iter().zip(right_tail).fold(simd.reduce_sum_f64s(sum), |sum, (a, b)| sum + a * b)
    }
}

pub(crate) fn sum(values: &[f64]) -> f64 {
    fold(values, 0.0, |sum, value| sum + value)
}

/// Folds eight interleaved runs, which the compiler can do in vector registers.
#[inline(always)]
fn fold(values: &[f64], start: f64, join: impl Fn(f64, f64) -> f64) -> f64 {
    let (blocks, tail) = values.as_chunks::<8>();
    let mut runs = [start; 8];
    for block in blocks {
        (0..8).for_each(|k| runs[k] = join(runs[k], block[k]));
    }
    runs.iter().chain(tail).copied().fold(start, join)
}

/// `sum += factor · term`.
#[inline(always)]
pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

#[inline]
pub(crate) fn scale(values: &mut [f64], factor: f64) {
    values.iter_mut().for_each(|value| *value *= factor);
}

/// `out = left − right`.
#[inline]
pub(crate) fn subtract(left: &[f64], right: &[f64], out: &mut [f64]) {
    out.iter_mut().zip(left.iter().zip(right)).for_each(|(out, (a, b))| *out = a - b);
}

pub(crate) fn squared_distance(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// The Euclidean norm, also where the squares would overflow or vanish.
pub(crate) fn norm(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let plain = values.clone().map(|value| value * value).sum::<f64>();
    if (1e-280..=1e280).contains(&plain) {
        return plain.sqrt();
    }
    let largest = values.clone().fold(0.0, |largest, value| value.abs().max(largest));
    if largest == 0.0 {
        return 0.0;
    }
    largest * values.map(|value| (value / largest).powi(2)).sum::<f64>().sqrt()
}

pub(crate) fn min(values: &[f64]) -> f64 {
    fold(values, f64::INFINITY, |least, value| if value < least { value } else { least })
}

pub(crate) fn max(values: &[f64]) -> f64 {
    fold(values, f64::NEG_INFINITY, |most, value| if value > most { value } else { most })
}

/// The largest size of an entry.
pub(crate) fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, entry| entry.abs().max(most))
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    sum(values) / values.len() as f64
}

/// The first index at which `key` is least.
pub(crate) fn position_of_least(values: &[f64], key: impl Fn(f64) -> f64) -> usize {
    let mut best = (0, f64::INFINITY);
    for (index, &value) in values.iter().enumerate() {
        if key(value) < best.1 {
            best = (index, key(value));
        }
    }
    best.0
}

/// Turns weights into probabilities: negative ones become zero, and no weight at all is uniform.
pub(crate) fn normalize(weights: &mut [f64]) {
    weights.iter_mut().for_each(|weight| *weight = if *weight > 0.0 { *weight } else { 0.0 });
    let total = sum(weights);
    if total > 0.0 && total.is_finite() {
        weights.iter_mut().for_each(|weight| *weight /= total);
    } else {
        weights.fill(1.0 / weights.len() as f64);
    }
}
