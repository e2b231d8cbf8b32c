//! The entropy setup of a simplex, with or without caps on its entries.

use super::Prox;
use crate::linalg::rounding::two_sum;
use crate::linalg::vector;

/// Below e to this power a share counts as zero: its products would soon be subnormal, and slow.
/// The image keeps the true logarithm, so the entry can come back.
const NEGLIGIBLE: f64 = -300.0;
/// The share given to a zero of a starting point, which multiplicative steps could never raise.
const LEAST_START: f64 = 1e-16;

/// ω = Σ sᵢ ln sᵢ for the shares s = z/r. The image of z is ln s.
pub(super) struct Entropy<'a> {
    dim: usize,
    /// r.
    total: f64,
    caps: Option<Caps<'a>>,
}

struct Caps<'a> {
    caps: &'a [f64],
    /// ln(cap/r).
    logs: Vec<f64>,
    order: Vec<usize>,
    /// The mass left once the first k entries of `order` are at their caps.
    left: Vec<f64>,
}

impl<'a> Entropy<'a> {
    pub(super) fn new(dim: usize, total: f64, caps: Option<&'a [f64]>) -> Self {
        let caps = caps.map(|caps| Caps {
            caps,
            logs: caps.iter().map(|cap| (cap / total).ln()).collect(),
            order: (0..dim).collect(),
            left: vec![0.0; dim],
        });
        Self { dim, total, caps }
    }
}

fn share(log: f64) -> f64 {
    if log < NEGLIGIBLE { 0.0 } else { log.exp() }
}

/// Replaces `logs` by the logarithms of their softmax, which goes to `shares`.
fn softmax(logs: &mut [f64], shares: &mut [f64], largest: f64) {
    for (log, out) in logs.iter_mut().zip(&mut *shares) {
        *log -= largest;
        *out = share(*log);
    }
    let sum: f64 = shares.iter().sum();
    let log_sum = sum.ln();
    logs.iter_mut().for_each(|log| *log -= log_sum);
    vector::scale(shares, 1.0 / sum);
}

impl Caps<'_> {
    /// Solves equation (5.8) of Nemirovski (2004), sᵢ = min(capᵢ, exp(logᵢ + λ)) with Σ sᵢ = 1,
    /// by sorting: entries reach their caps in the order of logᵢ − ln capᵢ.
    fn apply(&mut self, logs: &mut [f64], point: &mut [f64], total: f64) {
        let Self { caps, logs: cap_logs, order, left } = self;
        // With its rounding error, the difference orders ties among huge logarithms correctly.
        let pressure = |i: usize| two_sum(logs[i], -cap_logs[i]);
        order.sort_unstable_by(|&a, &b| {
            let (a, b) = (pressure(a), pressure(b));
            b.0.total_cmp(&a.0).then(b.1.total_cmp(&a.1))
        });
        let mut mass = total;
        for (left, &i) in left.iter_mut().zip(&*order) {
            *left = mass;
            mass -= caps[i];
        }
        // The entries from position k on sum to `sum`·exp(`largest`). Keeping the two apart
        // keeps the shares accurate when the logarithms are huge.
        let (mut largest, mut sum) = (f64::NEG_INFINITY, 0.0);
        let mut free = None;
        for (k, &i) in order.iter().enumerate().rev() {
            let raised = largest.max(logs[i]);
            sum = sum * share(largest - raised) + share(logs[i] - raised);
            largest = raised;
            if left[k] > 0.0 {
                if free.is_some() && left[k] * share(logs[i] - largest) / sum > caps[i] {
                    break;
                }
                free = Some((k, largest, (left[k] / total / sum).ln()));
            }
        }
        let (first_free, largest, shift) = free.expect("the whole mass is left at position 0");
        for (k, &i) in order.iter().enumerate() {
            if k < first_free {
                (logs[i], point[i]) = (cap_logs[i], caps[i]);
            } else {
                logs[i] = (logs[i] - largest + shift).min(cap_logs[i]);
                point[i] = (total * share(logs[i])).min(caps[i]);
            }
        }
    }
}

impl Prox for Entropy<'_> {
    fn mirror(&self, point: &[f64], image: &mut [f64]) {
        let least = LEAST_START / self.dim as f64;
        for (image, entry) in image.iter_mut().zip(point) {
            *image = (entry / self.total).clamp(least, f64::MAX).ln();
        }
    }

    fn advance(&mut self, image: &mut [f64], step: f64, cost: &[f64], point: &mut [f64]) {
        vector::add_scaled(image, -step * self.total, cost);
        match &mut self.caps {
            Some(caps) => caps.apply(image, point, self.total),
            None => {
                softmax(image, point, vector::max(image));
                vector::scale(point, self.total);
            }
        }
    }

    fn distance(&self, _: &[f64], from_image: &[f64], to: &[f64], to_image: &[f64]) -> f64 {
        to.iter()
            .zip(to_image.iter().zip(from_image))
            .map(|(z, (to, from))| z * (to - from))
            .sum::<f64>()
            / self.total
    }

    fn norm(&self, difference: &[f64]) -> f64 {
        difference.iter().map(|entry| entry.abs()).sum::<f64>() / self.total
    }

    fn dual_norm(&self, cost: &[f64]) -> f64 {
        0.5 * self.total * (vector::max(cost) - vector::min(cost))
    }

    fn size(&self) -> f64 {
        (self.dim as f64).ln()
    }
}
