//! The proximal mapping of terms on a domain, with a minorant of the terms that shows it to be right.
//!
//! On a box with at most one equation, as a simplex is, terms that are sums over the entries need only a
//! search for that equation's multiplier. That is tried whatever the terms are, since the minorant
//! shows whether it worked. Where it does not, the alternating direction method of multipliers goes on.

use super::set::BoundedSet;
use crate::certificate::absolute_dot;
use crate::domain::Domain;
use crate::linalg::vector::{self, largest};
use crate::problem::{Minorant, Term, total};

/// A subgradient at a point is found by a step that moves it by this share of its size.
const SHORT_STEP: f64 = 1e-5;
/// A point's size counts as at least this share of the domain's.
const LEAST_SIZE: f64 = 1e-3;
/// The search is given up once it has failed so many times more often than it has worked.
const MOST_FAILURES: u32 = 6;
/// The alternating method takes up to so many rounds of so many sweeps.
const ROUNDS: u32 = 8;
const SWEEPS: u32 = 8;

/// ⟨`row`, x⟩ = `side`, with its last multiplier and the last change of that.
struct Equation {
    row: Vec<f64>,
    side: f64,
    multiplier: f64,
    change: f64,
}

/// Minimise ⟨`cost`, x⟩ + φ(x) + ‖x − `center`‖²/(2·`step`).
#[derive(Clone, Copy)]
struct Mapping<'p> {
    center: &'p [f64],
    step: f64,
    cost: &'p [f64],
}

impl Mapping<'_> {
    /// The gradient of all but φ.
    fn gradient(&self, point: &[f64]) -> Vec<f64> {
        let entries = self.cost.iter().zip(point.iter().zip(self.center));
        entries.map(|(cost, (x, center))| cost + (x - center) / self.step).collect()
    }
}

pub(super) struct TermsOnSet<'a> {
    terms: &'a [Term<'a>],
    equation: Option<Equation>,
    failures: u32,
    minorant: Minorant,
    /// The sum of its slopes, how far an entry of that may be off, and how far its offset may be.
    slope: Vec<f64>,
    blur: f64,
    rounding: f64,
    pub(super) mappings: u64,
}

impl<'a> TermsOnSet<'a> {
    pub(super) fn new(terms: &'a [Term<'a>], domain: &dyn Domain) -> Self {
        let polytope = domain.polytope();
        let rows = polytope.as_ref().map(|set| Vec::from_iter(set.rows().take(2)));
        let (equation, failures) = match rows.as_deref() {
            Some([]) => (None, 0),
            Some([(first, limits)]) if limits.least == limits.most => {
                let mut row = vec![0.0; domain.dim()];
                limits.entries.iter().for_each(|&(j, entry)| row[first + j] = entry);
                (Some(Equation { row, side: limits.most, multiplier: 0.0, change: 0.0 }), 0)
            }
            _ => (None, MOST_FAILURES),
        };
        let (minorant, slope) = (Minorant::default(), vec![0.0; domain.dim()]);
        Self { terms, equation, failures, minorant, slope, blur: 0.0, rounding: 0.0, mappings: 0 }
    }

    /// The size of the minorant's largest slope.
    pub(super) fn steepness(&self) -> f64 {
        largest(&self.slope)
    }

    /// At most ⟨`cost`, u⟩ + φ(u) on the set, by the minorant of the last mapping.
    pub(super) fn least(&self, set: &mut BoundedSet, cost: &[f64], accuracy: f64) -> f64 {
        let sum = Vec::from_iter(cost.iter().zip(&self.slope).map(|(cost, slope)| cost + slope));
        set.least(&sum, self.blur, accuracy) + self.minorant.offset - self.rounding
    }

    /// The member at which ⟨`cost`, x⟩ + φ(x) + ‖x − `center`‖²/(2·`step`) is about least.
    pub(super) fn prox(
        &mut self,
        set: &mut BoundedSet,
        center: &[f64],
        step: f64,
        cost: &[f64],
        accuracy: f64,
    ) -> Vec<f64> {
        let mapping = Mapping { center, step, cost };
        let mut point = center.to_vec();
        if self.failures < MOST_FAILURES {
            point = self.search(set, mapping, accuracy);
            if self.excess(set, mapping, &point, accuracy) <= 0.5 * accuracy {
                self.failures = self.failures.saturating_sub(1);
                return point;
            }
            self.failures += 1;
        }
        for _ in 0..ROUNDS {
            let size =
                vector::norm(point.iter().copied()).clamp(LEAST_SIZE * set.radius, set.radius);
            let force = [cost, &self.slope].map(|each| vector::norm(each.iter().copied()));
            let own = Some(size / (force[0] + force[1])).filter(|own| own.is_normal());
            let own = own.map_or(step, |own| own.min(step));
            for _ in 0..SWEEPS {
                let near = self.touch(set, &point, &self.slope.clone(), own);
                for (i, x) in point.iter_mut().enumerate() {
                    let moved = near[i] - own * (self.slope[i] + cost[i]);
                    *x = (step * moved + own * center[i]) / (step + own);
                }
                set.project(&mut point);
            }
            if self.excess(set, mapping, &point, accuracy) <= 0.5 * accuracy {
                break;
            }
        }
        point
    }

    /// At least how far `point` is from solving the mapping's problem, in value.
    fn excess(&self, set: &mut BoundedSet, mapping: Mapping, point: &[f64], accuracy: f64) -> f64 {
        let gradient = mapping.gradient(point);
        vector::dot(&gradient, point) + total(self.terms, point)
            - self.least(set, &gradient, accuracy)
            - 4.0 * self.rounding
    }

    /// Takes for the minorant a tangent near `point` whose slope is near the `wanted` one. Returns
    /// where it touches.
    fn touch(&mut self, set: &BoundedSet, point: &[f64], wanted: &[f64], step: f64) -> Vec<f64> {
        let mut near = point.to_vec();
        vector::add_scaled(&mut near, step, wanted);
        let size = largest(&near);
        self.minorant.prox(self.terms, step, &mut near, |_| {});
        self.mappings += 2;
        self.slope.fill(0.0);
        let mut terms = self.minorant.offset.abs();
        for slope in &self.minorant.slopes {
            vector::add_scaled(&mut self.slope, 1.0, slope);
            terms += 2.0 * absolute_dot(slope, &near);
        }
        // A slope is a difference of two points over the step. A term may have a center of its own.
        let center = self.minorant.offset.abs() / self.slope.iter().map(|g| g.abs()).sum::<f64>();
        let size = size + center.min(set.radius);
        self.blur = 2.0 * self.terms.len() as f64 * f64::EPSILON * (size + largest(&near)) / step;
        self.rounding = self.blur * near.iter().map(|x| x.abs()).sum::<f64>()
            + (point.len() + 4) as f64 * f64::EPSILON * terms;
        near
    }

    /// The mapping on the box, with this `multiplier` of the equation, and by how much it exceeds that.
    fn on_box(&mut self, set: &BoundedSet, mapping: Mapping, multiplier: f64) -> (Vec<f64>, f64) {
        let (mut point, mut slope) = (mapping.center.to_vec(), mapping.cost.to_vec());
        self.equation
            .iter()
            .for_each(|each| vector::add_scaled(&mut slope, -multiplier, &each.row));
        vector::add_scaled(&mut point, -mapping.step, &slope);
        self.terms.iter().for_each(|term| term.prox(mapping.step, &mut point, &mut slope));
        self.mappings += 1;
        set.clamp(&mut point);
        let excess = self.equation.as_ref().map(|each| vector::dot(&each.row, &point) - each.side);
        (point, excess.unwrap_or(0.0))
    }

    /// Solves the mapping if the terms are sums over the entries.
    fn search(&mut self, set: &mut BoundedSet, mapping: Mapping, accuracy: f64) -> Vec<f64> {
        let (mut point, multiplier) = self.bisect(set, mapping, accuracy);
        set.project(&mut point);
        let mut wanted = mapping.gradient(&point);
        vector::scale(&mut wanted, -1.0);
        self.equation
            .iter()
            .for_each(|each| vector::add_scaled(&mut wanted, multiplier, &each.row));
        let size = largest(&point).clamp(LEAST_SIZE * set.radius, set.radius);
        let step = SHORT_STEP * size / largest(&wanted);
        self.touch(set, &point, &wanted, if step.is_normal() { step } else { mapping.step });
        point
    }

    /// The excess rises with the multiplier. Returns the mixture of two nearby points that has none.
    fn bisect(&mut self, set: &BoundedSet, mapping: Mapping, accuracy: f64) -> (Vec<f64>, f64) {
        let Some(Equation { row, multiplier, change, .. }) = &self.equation else {
            return (self.on_box(set, mapping, 0.0).0, 0.0);
        };
        let (first, weight) = (*multiplier, absolute_dot(row, mapping.center));
        let fine = 0.1 * accuracy / weight.max(f64::MIN_POSITIVE);
        let coarse = (largest(mapping.cost) + self.steepness()) / largest(row);
        let mut width = change.max(fine.min(coarse)).max(1e-12 * coarse).max(f64::MIN_POSITIVE);
        let (mut ends, mut trial) = ([None, None], first);
        for _ in 0..200 {
            let (point, excess) = self.on_box(set, mapping, trial);
            ends[usize::from(excess > 0.0)] = Some((trial, point, excess));
            trial = match &ends {
                _ if excess == 0.0 => break,
                [Some((low, ..)), Some((high, ..))] if high - low <= fine => break,
                [Some((low, ..)), Some((high, ..))] => match 0.5 * (low + high) {
                    middle if *low < middle && middle < *high => middle,
                    _ => break,
                },
                _ => trial - width.copysign(excess),
            };
            width = (8.0 * width).min(1e100);
        }
        let (point, multiplier) = match ends {
            [Some((low, mut point, below)), Some((_, other, above))] => {
                let share = below / (below - above);
                point.iter_mut().zip(other).for_each(|(x, other)| *x += share * (other - *x));
                (point, low)
            }
            [low, high] => low.or(high).map(|end| (end.1, end.0)).expect("one was tried"),
        };
        if let Some(equation) = &mut self.equation {
            (equation.multiplier, equation.change) = (multiplier, (multiplier - first).abs());
        }
        (point, multiplier)
    }
}
