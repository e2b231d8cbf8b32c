//! A saddle problem as a convex function of one side: G(s) = max over t of ±(f + φ).
//!
//! Any t gives a cut of G, the tangent in s. The tangent in t and one linear minimisation bound G(s)
//! from above. If f is linear in t and there is no term, the minimiser is the best response and the
//! two meet. Otherwise t takes spectral proximal gradient steps (Birgin, Martínez and Raydan 2000).

mod set;
mod tangent;
mod terms;

use std::ops::Range;

use set::BoundedSet;
use tangent::TermTangents;
use terms::TermsOnSet;

use crate::certificate::absolute_dot;
use crate::error::Result;
use crate::linalg::vector;
use crate::problem::{Cuts, Operator, total};

/// The most calls of the oracle for one s. The next s goes on from where they end.
const MOST_CALLS: u32 = 30;
/// The function is linear along a step if its gradient changes by less than this share.
const LINEAR: f64 = 1e-12;
/// No step is longer than this many that cross the domain, or its point would lose too many digits.
const LONGEST_STEP: f64 = 1e5;
/// A step may be no worse than the worst of so many before it.
const MEMORY: usize = 5;
/// The first answer, for which no accuracy is given, is good to this share of its value.
const FIRST_ACCURACY: f64 = 1e-3;

/// A point of the responding side, by its nonzero entries.
pub(crate) struct Response {
    places: Vec<u32>,
    values: Vec<f64>,
}

impl Response {
    fn of(point: &[f64]) -> Self {
        let entries = (0..).zip(point.iter().copied()).filter(|entry| entry.1 != 0.0);
        let (places, values) = entries.unzip();
        Self { places, values }
    }

    pub(crate) fn add_to(&self, weight: f64, sum: &mut [f64]) {
        self.places.iter().zip(&self.values).for_each(|(&i, x)| sum[i as usize] += weight * x);
    }
}

/// The oracle's answer at (s, t), as for a minimum over t.
struct Sample {
    point: Vec<f64>,
    gradient: Vec<f64>,
    /// ∓f, and the same with the terms in t.
    smooth: f64,
    value: f64,
    /// The gradient of ±f in s.
    slope: Vec<f64>,
}

pub(crate) struct BestResponse<'a> {
    pub(crate) operator: Operator<'a>,
    /// Where s and t are in the operator's points.
    pub(crate) ranges: [Range<usize>; 2],
    /// The last s and the best t for it.
    pub(crate) point: Vec<f64>,
    set: BoundedSet<'a>,
    /// The terms, if they are in t, and if they are in s.
    terms: Option<TermsOnSet<'a>>,
    tangents: TermTangents<'a>,
    step_size: f64,
    /// Whether f was linear along the last step.
    pub(crate) is_linear: bool,
    /// The lowest cut's value so far, with its s and t. That s may be asked about again.
    center: (f64, Vec<f64>),
}

impl<'a> BestResponse<'a> {
    /// s is the `outer` side, 0 for x and 1 for y. The other must be bounded. Two calls near `start`
    /// show whether the function is linear in it.
    pub(crate) fn new(operator: Operator<'a>, outer: usize, start: &[f64]) -> Result<Option<Self>> {
        let sides = [0..operator.split(), operator.split()..operator.dim()];
        let Some(set) = BoundedSet::new(operator.domains[1 - outer]) else { return Ok(None) };
        let (terms, domain) = (operator.terms, operator.domains[0]);
        let mut this = Self {
            terms: (outer == 1 && !terms.is_empty()).then(|| TermsOnSet::new(terms, domain)),
            tangents: TermTangents::new(if outer == 0 { terms } else { &[] }),
            operator,
            ranges: [sides[outer].clone(), sides[1 - outer].clone()],
            point: start.to_vec(),
            set,
            step_size: f64::INFINITY,
            is_linear: false,
            center: (f64::INFINITY, Vec::new()),
        };
        let here = this.sample(start[this.ranges[1].clone()].to_vec())?;
        this.set.least(&here.gradient, 0.0, f64::INFINITY);
        let halfway = here.point.iter().zip(&this.set.vertex).map(|(t, vertex)| 0.5 * (t + vertex));
        let there = this.sample(halfway.collect())?;
        this.adapt(&here, &there);
        this.point.copy_from_slice(start);
        Ok(Some(this))
    }

    /// +1 if s is x, and −1 if it is y.
    pub(crate) fn sign(&self) -> f64 {
        if self.ranges[0].start == 0 { 1.0 } else { -1.0 }
    }

    /// The number of proximal mappings so far.
    pub(crate) fn mappings(&self) -> u64 {
        self.terms.as_ref().map_or(0, |terms| terms.mappings)
    }

    /// Moves a mixture of responses into their domain's box, which rounding may have left.
    pub(crate) fn clamp(&self, mixture: &mut [f64]) {
        self.set.clamp(mixture);
    }

    fn sample(&mut self, point: Vec<f64>) -> Result<Sample> {
        let [outer, inner] = self.ranges.clone();
        self.point[inner.clone()].copy_from_slice(&point);
        let mut field = vec![0.0; self.point.len()];
        let smooth = -self.sign() * self.operator.apply(&self.point, &mut field)?;
        let penalty = self.terms.as_ref().map_or(0.0, |_| total(self.operator.terms, &point));
        let (gradient, slope) = (field[inner].to_vec(), field[outer].to_vec());
        Ok(Sample { point, gradient, smooth, value: smooth + penalty, slope })
    }

    /// Sets the step size to the inverse of the curvature between two samples. Returns whether the
    /// old one was short enough to be sure of a descent.
    fn adapt(&mut self, from: &Sample, to: &Sample) -> bool {
        let (mut moved, mut curvature, mut change, mut size) = (0.0, 0.0, 0_f64, 0_f64);
        let points = from.point.iter().zip(&to.point);
        for ((old, new), (before, after)) in points.zip(from.gradient.iter().zip(&to.gradient)) {
            moved += (new - old) * (new - old);
            curvature += (new - old) * (after - before);
            (change, size) = (change.max((after - before).abs()), size.max(after.abs()));
        }
        self.is_linear = change <= LINEAR * size;
        let inverse = if curvature > 0.0 && !self.is_linear { moved / curvature } else { f64::MAX };
        std::mem::replace(&mut self.step_size, inverse) <= inverse
    }

    /// The next t, and at most the least value over t.
    fn propose(&mut self, here: &Sample, accuracy: f64) -> (Vec<f64>, f64) {
        let Sample { point, gradient, .. } = here;
        let steepness =
            vector::largest(gradient) + self.terms.as_ref().map_or(0.0, TermsOnSet::steepness);
        let longest = Some(LONGEST_STEP * self.set.radius / steepness).filter(|t| t.is_normal());
        self.step_size = self.step_size.min(longest.unwrap_or(1.0));
        let (next, least) = match &mut self.terms {
            Some(terms) => {
                let next = terms.prox(&mut self.set, point, self.step_size, gradient, accuracy);
                (next, terms.least(&mut self.set, gradient, accuracy))
            }
            None => {
                let least = self.set.least(gradient, 0.0, accuracy);
                let mut next = if self.is_linear { &self.set.vertex } else { point }.clone();
                if !self.is_linear {
                    vector::add_scaled(&mut next, -self.step_size, gradient);
                    self.set.project(&mut next);
                }
                (next, least)
            }
        };
        (next, here.smooth - vector::dot(gradient, point) + least - self.rounding(here))
    }

    /// What a sample's value may be off by, since its t is in the domain only to rounding.
    fn rounding(&self, sample: &Sample) -> f64 {
        let terms = absolute_dot(&sample.gradient, &sample.point);
        let values = sample.smooth.abs() + (sample.value - sample.smooth).abs();
        (self.set.rounding() + self.operator.rounding()) * terms
            + (4.0 * f64::EPSILON + self.operator.rounding()) * values
    }

    /// Adds a cut of G at `outer` and a bound on G there.
    pub(crate) fn answer(&mut self, outer: &[f64], cuts: &mut Cuts<Response>) -> Result<()> {
        let [own, inner] = self.ranges.clone();
        let is_repeated = self.center.1.get(own.clone()) == Some(outer);
        if is_repeated {
            self.point.copy_from_slice(&self.center.1);
        }
        self.point[own].copy_from_slice(outer);
        let mut here = self.sample(self.point[inner.clone()].to_vec())?;
        let accuracy = Some(cuts.accuracy()).filter(|accuracy| *accuracy > 0.0);
        let accuracy = accuracy.unwrap_or(FIRST_ACCURACY * here.value.abs());
        let (mut floor, mut values) = (f64::NEG_INFINITY, vec![here.value]);
        for _ in 1..MOST_CALLS {
            let enough = accuracy.max(8.0 * self.rounding(&here));
            let (next, least) = self.propose(&here, enough);
            floor = floor.max(least);
            if here.value - floor <= enough || next == here.point {
                break;
            }
            let (there, step_size) = (self.sample(next)?, self.step_size);
            let recent = &values[values.len().saturating_sub(MEMORY)..];
            if !(self.adapt(&here, &there) || there.value < vector::max(recent)) {
                self.step_size = self.step_size.min(0.5 * step_size);
                continue;
            }
            // The bound lags far behind the cut, and is needed only at the best s.
            let has_settled = recent.len() >= 2
                && (recent[recent.len() - 2] - there.value).abs() <= 0.1 * enough
                && !is_repeated;
            values.push(there.value);
            here = there;
            if here.value - floor <= enough || has_settled {
                break;
            }
        }
        let rounding = self.rounding(&here);
        let [below, above] = self.tangents.add(outer, accuracy, &mut here.slope);
        let value = below - here.value - rounding;
        cuts.add(value, &here.slope, Response::of(&here.point));
        cuts.bound((above - floor).max(above - here.value + rounding));
        self.point[inner].copy_from_slice(&here.point);
        if value < self.center.0 || is_repeated {
            self.center = (value, self.point.clone());
        }
        Ok(())
    }
}
