//! Affine functions below a term that is known by its proximal mapping.
//!
//! u = prox(v) with step τ gives the subgradient (v − u)/τ at u. If τ is very short, that difference is
//! all rounding and the result may lie above the term. So τ is lengthened until the move shows.

use super::{Minorant, Term};
use crate::linalg::vector;

const MOST_TRIALS: u32 = 6;
/// A minorant is renewed by a move of so many times the term's length, and no less than this share of it.
const RENEWAL: [f64; 2] = [100.0, 1e-4];

pub(crate) struct Tangent {
    /// u, with the term's value and a subgradient there.
    pub(crate) point: Vec<f64>,
    pub(crate) value: f64,
    pub(crate) slope: Vec<f64>,
    pub(crate) step: f64,
}

/// About the size of the numbers inside a term with this `value` and `slope` at `point`.
fn length(point: &[f64], value: f64, slope: &[f64]) -> f64 {
    let reach = value.abs() / slope.iter().map(|entry| entry.abs()).sum::<f64>();
    vector::largest(point).max(if reach.is_finite() { reach } else { 0.0 })
}

impl Tangent {
    /// From v = `point` + `step`·`wanted`, which gives that slope if it is a subgradient at `point`.
    /// The move is at least the share `least_move` of the term's length, unless it is zero at any step.
    pub(crate) fn new(
        term: &Term,
        point: &[f64],
        wanted: &[f64],
        step: f64,
        least_move: f64,
    ) -> Self {
        let mut found = Self { point: point.to_vec(), value: 0.0, slope: wanted.to_vec(), step };
        for trial in 1..=MOST_TRIALS {
            found.point.copy_from_slice(point);
            vector::add_scaled(&mut found.point, found.step, &found.slope);
            term.prox(found.step, &mut found.point, &mut found.slope);
            found.value = term.value(&found.point);
            let moved = found.step * vector::largest(&found.slope);
            let needed = least_move * found.length();
            if moved > needed || trial == MOST_TRIALS {
                break;
            }
            let factor = if moved > 0.0 { 2.0 * needed / moved } else { 1e10 };
            found.step = (found.step * factor.min(1e10)).min(1e150);
        }
        found
    }

    /// Each entry of the slope is off by about ε times this over the step.
    pub(crate) fn length(&self) -> f64 {
        length(&self.point, self.value, &self.slope)
    }
}

impl Minorant {
    /// One with nearly the same slopes near `point`, whatever steps those came from.
    pub(crate) fn renewed(&self, terms: &[Term], point: &[f64]) -> Self {
        let mut renewed = Self::default();
        for (term, slope) in terms.iter().zip(&self.slopes) {
            let step =
                RENEWAL[0] * length(point, term.value(point), slope) / vector::largest(slope);
            let step = Some(step).filter(|step| step.is_normal()).unwrap_or(1.0);
            let tangent = Tangent::new(term, point, slope, step, RENEWAL[1]);
            renewed.offset += tangent.value - vector::dot(&tangent.slope, &tangent.point);
            renewed.slopes.push(tangent.slope);
        }
        renewed
    }
}
