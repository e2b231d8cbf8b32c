//! Bounds for a bilinear problem that hold in spite of rounding.

use super::Bounds;
use crate::domain::Exact;
use crate::linalg::Enclosure;
use crate::linalg::rounding::{Sum, add_down, mul_down, mul_up};
use crate::problem::BilinearForm;

/// The bounds that `point` = (x, y) proves on the user's own data, or `None` if a domain has no
/// rounding-safe arithmetic.
///
/// x is in its domain only to rounding, so the proof is about a true member x* near it: the
/// value is at most max over y of f(x*, y). Likewise for y.
pub(crate) fn prove(form: &BilinearForm, point: &[f64]) -> Option<Bounds> {
    let (x_domain, y_domain) = (form.domains[0].exact()?, form.domains[1].exact()?);
    if !point.iter().all(|entry| entry.is_finite()) {
        return Some(Bounds::UNKNOWN);
    }
    let (x, y) = point.split_at(form.matrix.columns());
    let [c, b] = form.linear;

    let lower = guaranteed(y, y_domain, b, 1.0, x_domain, |slack| {
        let mut costs = Enclosure::of_transposed_product(form.matrix, y, slack);
        costs.add(c);
        costs
    });
    let upper = -guaranteed(x, x_domain, c, -1.0, y_domain, |slack| {
        let mut costs = Enclosure::of_product(form.matrix, x, slack);
        costs.add(b);
        costs.negate();
        costs
    });
    Some(Bounds::new(lower, upper))
}

/// At most `sign`·⟨`linear`, own*⟩ plus the least cost that the opponent can pay against own*.
fn guaranteed(
    own: &[f64],
    own_domain: &dyn Exact,
    linear: &[f64],
    sign: f64,
    opponent: &dyn Exact,
    costs: impl FnOnce(&[f64]) -> Enclosure,
) -> f64 {
    let mut slack = vec![0.0; own.len()];
    own_domain.enclose(own, &mut slack);
    let costs = costs(&slack);
    if !(costs.is_finite() && slack.iter().all(|slack| slack.is_finite())) {
        return f64::NEG_INFINITY;
    }
    let terms = linear.iter().zip(own.iter().zip(&slack));
    let own_part =
        terms.flat_map(|(c, (&z, &slack))| [mul_down(sign * c, z), -mul_up(c.abs(), slack)]);
    add_down(own_part.collect::<Sum>().lower(), opponent.floor(&costs.lower, &costs.upper))
}
