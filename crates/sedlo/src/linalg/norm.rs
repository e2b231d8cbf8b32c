//! An estimate of the spectral norm, for choosing step sizes. No bound rests on it.

use super::{single, symmetric};

/// Estimates ‖A‖ from below by `steps` Lanczos steps on AᵀA, which `gram(v, out)` applies and
/// which may alter v within A's null space. `length` is a multiple of [`single::BLOCK`].
pub(crate) fn spectral_norm(
    length: usize,
    steps: usize,
    mut gram: impl FnMut(&mut [f32], &mut [f32]),
) -> f64 {
    let mut current: Vec<f32> = (0..length as u64).map(noise).collect();
    let (mut previous, mut next) = (vec![0.0; length], vec![0.0; length]);
    // The first product only moves the start into the range of AᵀA.
    gram(&mut current, &mut next);
    let mut size = single::dot(&next, &next).sqrt();
    current.fill(0.0);
    let mut tridiagonal = vec![0.0; steps * steps];
    for k in 0..steps {
        if size <= 1e-4 * tridiagonal[0] || size < 1e-18 {
            break;
        }
        std::mem::swap(&mut previous, &mut current);
        let inverse = (1.0 / size) as f32;
        current.iter_mut().zip(&next).for_each(|(current, next)| *current = next * inverse);
        gram(&mut current, &mut next);
        let diagonal = single::dot(&current, &next);
        tridiagonal[k * steps + k] = diagonal;
        if k > 0 {
            tridiagonal[(k - 1) * steps + k] = size;
        }
        single::add_scaled(&mut next, -diagonal as f32, &current);
        single::add_scaled(&mut next, -size as f32, &previous);
        size = single::dot(&next, &next).sqrt();
    }
    let mut eigenvalues = vec![0.0; steps];
    symmetric::decompose(&tridiagonal, steps, &mut eigenvalues, None);
    eigenvalues.into_iter().fold(0.0, f64::max).sqrt()
}

/// A fixed pseudo-random number in [−½, ½), by multiplicative hashing.
pub(crate) fn noise(index: u64) -> f32 {
    const ODD: u64 = 0x9E37_79B9_7F4A_7C15;
    let mixed = (index + 1).wrapping_mul(ODD);
    ((mixed ^ (mixed >> 29)).wrapping_mul(ODD) >> 40) as f32 / (1 << 24) as f32 - 0.5
}

#[cfg(test)]
mod tests {
    use super::*;

    fn norm_of_diagonal(entry: impl Fn(usize) -> f32) -> f64 {
        spectral_norm(1024, 12, |v, out| (0..1024).for_each(|i| out[i] = entry(i).powi(2) * v[i]))
    }

    #[test]
    fn estimate_is_close_and_from_below() {
        assert!((2.97..=3.0001).contains(&norm_of_diagonal(|i| 3.0 * i as f32 / 1023.0)));
        assert!((norm_of_diagonal(|i| if i == 5 { 2.0 } else { 0.0 }) - 2.0).abs() < 1e-5);
        assert_eq!(norm_of_diagonal(|_| 0.0), 0.0);
    }
}
