//! The Euclidean setup of a treeplex: the projection, by policy iteration in linear memory.
//!
//! Give a sequence the mass t and project what follows it. The derivative of half the squared
//! distance, its price, is then concave and piecewise linear in t: the least of the lines that
//! come from fixing which actions get any mass. A backward pass picks each decision's lowest line at
//! the mass that it has, and a forward pass shares out the mass by those lines. No round raises the
//! price at the root and there are finitely many lines, so the rounds end, at the projection. They
//! start from the last projection, which in a method is near the next.

use std::cell::RefCell;

use super::Treeplex;
use crate::domain::{Domain, Prox};
use crate::linalg::vector;

/// A line counts as the lowest if it is above it by no more than rounding explains.
const ROUNDING: f64 = 64.0 * f64::EPSILON;
/// A guard against rounding going round in circles. Every round ends at a plan.
const MOST_ROUNDS: usize = 1000;

/// The price base + slope·t.
#[derive(Clone, Copy, Default)]
struct Line {
    base: f64,
    slope: f64,
}

impl Line {
    fn at(self, mass: f64) -> f64 {
        self.base + self.slope * mass
    }
}

pub(super) struct Projection<'a> {
    plans: &'a Treeplex,
    /// The last projection.
    masses: Vec<f64>,
    /// Each sequence's price at no mass, measured from the least at its decision so that the
    /// prices that matter are small however large the input.
    bases: Vec<f64>,
    /// The mass that each sequence takes for a unit of price.
    rates: Vec<f64>,
    /// Each decision's line, measured in the same way.
    lines: Vec<Line>,
    /// The rates if every action gets mass.
    free_rates: Vec<f64>,
    size: f64,
    scratch: RefCell<Vec<f64>>,
}

/// The line of a decision if its actions with a base up to `price` get mass, and their number.
#[inline(always)]
fn line_below(price: f64, bases: &[f64], rates: &[f64]) -> (Line, usize) {
    let (mut weighted, mut total, mut count) = (0.0, 0.0, 0);
    for (&base, &rate) in bases.iter().zip(rates) {
        let rate = if base <= price { rate } else { 0.0 };
        (weighted, total) = (weighted + base * rate, total + rate);
        count += usize::from(base <= price);
    }
    let slope = total.recip();
    (Line { base: weighted * slope, slope }, count)
}

/// The decision's lowest line at this mass, by the method of Michelot (1986) from a `price` that
/// is not too low.
#[inline(always)]
fn lowest_line(mass: f64, mut price: f64, bases: &[f64], rates: &[f64]) -> Line {
    let mut before = usize::MAX;
    loop {
        let (line, count) = line_below(price, bases, rates);
        if count >= before || bases.iter().all(|&base| base > price || base <= line.at(mass)) {
            return line;
        }
        (price, before) = (line.at(mass), count);
    }
}

impl<'a> Projection<'a> {
    pub(super) fn new(plans: &'a Treeplex) -> Self {
        let ones = vec![1.0; plans.dim()];
        let mut free_rates = ones.clone();
        plans.back_up(&mut free_rates, |_, slopes| {
            slopes.iter_mut().for_each(|slope| *slope = slope.recip());
            vector::sum(slopes).recip()
        });
        let mut setup = Self {
            plans,
            masses: ones.clone(),
            bases: ones.clone(),
            rates: ones.clone(),
            lines: vec![Line::default(); plans.decisions().len()],
            free_rates,
            size: 0.0,
            scratch: RefCell::new(ones),
        };
        // The center c is the projection of zero, so ‖z − c‖² ≤ ‖z‖² − ‖c‖², and a pure plan's
        // ‖z‖² is its number of ones.
        setup.project(&vec![0.0; plans.dim()]);
        let most_ones = -plans.least(&mut vec![-1.0; plans.dim()]);
        setup.size = 0.5 * (most_ones - vector::dot(&setup.masses, &setup.masses)).max(0.0);
        setup
    }

    fn project(&mut self, target: &[f64]) {
        for _ in 0..MOST_ROUNDS {
            self.choose_lines(target);
            if self.share_out() {
                return;
            }
        }
    }

    fn choose_lines(&mut self, target: &[f64]) {
        let Self { plans, masses, bases, rates, lines, .. } = self;
        bases.iter_mut().zip(target).for_each(|(base, target)| *base = -target);
        // Until its decision's turn, a sequence's rate holds its slope.
        rates.fill(1.0);
        for ((parent, own), line) in plans.decisions().zip(lines).rev() {
            let first = own.start + vector::position_of_least(&bases[own.clone()], |base| base);
            let (least, mass) = (bases[first], masses[parent]);
            let price = mass * rates[first];
            for i in own.clone() {
                (bases[i], rates[i]) = (bases[i] - least, rates[i].recip());
            }
            *line = lowest_line(mass, price, &bases[own.clone()], &rates[own]);
            bases[parent] += least + line.base;
            rates[parent] += line.slope;
        }
    }

    /// Returns whether every line is still the lowest at its new mass.
    fn share_out(&mut self) -> bool {
        let mut settled = true;
        self.masses[0] = 1.0;
        for ((parent, own), line) in self.plans.decisions().zip(&self.lines) {
            let (bases, rates) = (&self.bases[own.clone()], &self.rates[own.clone()]);
            let (mass, masses) = (self.masses[parent], &mut self.masses[own]);
            let price = lowest_line(mass, line.at(mass), bases, rates).at(mass);
            settled &= line.at(mass) - price <= ROUNDING * (price + line.slope);
            let mut total = 0.0;
            for (mass, (base, rate)) in masses.iter_mut().zip(bases.iter().zip(rates)) {
                *mass = (price - base).max(0.0) * rate;
                total += *mass;
            }
            // Many actions near the price multiply its rounding error, so the sum is set right.
            vector::scale(masses, if total > 0.0 { mass / total } else { 0.0 });
        }
        settled
    }
}

impl Prox for Projection<'_> {
    fn mirror(&self, point: &[f64], image: &mut [f64]) {
        image.copy_from_slice(point);
    }

    fn advance(&mut self, image: &mut [f64], step: f64, cost: &[f64], point: &mut [f64]) {
        vector::add_scaled(image, -step, cost);
        self.project(image);
        image.copy_from_slice(&self.masses);
        point.copy_from_slice(image);
    }

    fn distance(&self, from: &[f64], _: &[f64], to: &[f64], _: &[f64]) -> f64 {
        0.5 * vector::squared_distance(from, to)
    }

    fn norm(&self, difference: &[f64]) -> f64 {
        vector::norm(difference.iter().copied())
    }

    fn dual_norm(&self, cost: &[f64]) -> f64 {
        let along = &mut *self.scratch.borrow_mut();
        along.copy_from_slice(cost);
        self.flatten(along);
        self.norm(along)
    }

    fn size(&self) -> f64 {
        self.size
    }

    /// The same two passes, with no mass at the root and masses of either sign.
    fn flatten(&self, direction: &mut [f64]) {
        let line = |bases: &[f64], rates| line_below(f64::INFINITY, bases, rates).0;
        vector::scale(direction, -1.0);
        self.plans.back_up(direction, |own, bases| line(bases, &self.free_rates[own]).base);
        direction[0] = 0.0;
        for (parent, own) in self.plans.decisions() {
            let rates = &self.free_rates[own.clone()];
            let price = line(&direction[own.clone()], rates).at(direction[parent]);
            direction[own].iter_mut().zip(rates).for_each(|(z, rate)| *z = (price - *z) * rate);
        }
    }
}
