//! Cuts of terms that are known by their proximal mappings.
//!
//! u = prox(s) gives a subgradient at u, and so a cut that is nearly tight at s if the step is short.
//! A longer step loses fewer of the subgradient's digits, so it is as long as the accuracy allows.

use crate::certificate::absolute_dot;
use crate::linalg::vector;
use crate::problem::{Tangent, Term};

const MOST_TRIALS: u32 = 12;
/// No step moves a point by less than this share of the term's length.
const LEAST_MOVE: f64 = 1e-9;

pub(super) struct TermTangents<'a> {
    /// Each term with its step.
    terms: Vec<(&'a Term<'a>, f64)>,
}

impl<'a> TermTangents<'a> {
    pub(super) fn new(terms: &'a [Term<'a>]) -> Self {
        Self { terms: terms.iter().map(|term| (term, 1.0)).collect() }
    }

    /// Adds a cut's slope to `sum`. Returns its value at `point`, and at least that of the terms.
    pub(super) fn add(&mut self, point: &[f64], accuracy: f64, sum: &mut [f64]) -> [f64; 2] {
        let (mut values, allowed) = ([0.0; 2], 0.25 * accuracy / self.terms.len() as f64);
        let (squares, zeros) = (vector::dot(point, point), vec![0.0; point.len()]);
        for (term, step) in &mut self.terms {
            let value = term.value(point);
            for trial in 1..=MOST_TRIALS {
                let tangent = Tangent::new(term, point, &zeros, *step, LEAST_MOVE);
                let Tangent { point: near, slope, .. } = &tangent;
                let below = tangent.value + vector::dot(slope, point) - vector::dot(slope, near);
                let terms =
                    absolute_dot(slope, point) + absolute_dot(slope, near) + tangent.value.abs();
                let rounding = 8.0 * (squares + tangent.length().powi(2)) / tangent.step
                    + (point.len() + 4) as f64 * terms;
                let (rounding, is_shortest) = (f64::EPSILON * rounding, tangent.step > *step);
                if value - below > allowed.max(rounding) && !is_shortest && trial < MOST_TRIALS {
                    *step = (*step / 16.0).max(1e-150);
                    continue;
                }
                values = [values[0] + below - rounding, values[1] + value.max(below)];
                vector::add_scaled(sum, 1.0, slope);
                let moved = vector::squared_distance(point, near);
                if moved > 0.0 {
                    let may_grow = moved < squares && value - below < allowed / 4.0;
                    *step = tangent.step * if may_grow { 4.0 } else { 1.0 };
                }
                break;
            }
        }
        values
    }
}
