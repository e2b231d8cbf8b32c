//! Accuracy certificates (Nemirovski, Onn and Rothblum 2010; Juditsky and Nemirovski 2016).
//!
//! Weights λₜ on points zₜ give the resolution max over u of Σ λₜ⟨F(zₜ), zₜ − u⟩, which bounds the
//! gap of the average point. For a saddle problem its y-part plus the average of f(zₜ) is an upper
//! bound on the value, and that average minus its x-part is a lower bound.

use std::ops::Range;

use crate::linalg::rounding::two_sum;
use crate::linalg::vector;
use crate::problem::{Minorant, Operator};
use crate::runtime::{Archive, Persist, persist};

/// The running sums of a certificate.
#[derive(Clone)]
pub(crate) struct Certificate {
    split: usize,
    pub(super) terms: u64,
    /// Σ λ and Σ λ·z, each with the rounding errors of its sum. Without those the average would
    /// drift from the one that is certified, and no bound on F says what that costs.
    pub(super) weight: f64,
    weight_error: f64,
    point: Vec<f64>,
    point_error: Vec<f64>,
    /// Σ λ·F(z).
    pub(super) field: Vec<f64>,
    /// Σ λ·|F(z)|, entry by entry, to bound rounding.
    pub(super) field_size: Vec<f64>,
    /// Σ λ·f(z) and Σ λ·|f(z)|.
    pub(super) value: (f64, f64),
    /// Σ λ·⟨F(z), z⟩ over x's entries and over y's.
    pub(super) products: [f64; 2],
}

/// Adds `term` to a sum that keeps its rounding errors.
fn add(sum: &mut f64, errors: &mut f64, term: f64) {
    let (rounded, error) = two_sum(*sum, term);
    (*sum, *errors) = (rounded, *errors + error);
}

impl Certificate {
    pub(crate) fn new(operator: &Operator) -> Self {
        let zeros = vec![0.0; operator.dim()];
        Self {
            split: operator.split(),
            terms: 0,
            weight: 0.0,
            weight_error: 0.0,
            point: zeros.clone(),
            point_error: zeros.clone(),
            field: zeros.clone(),
            field_size: zeros,
            value: (0.0, 0.0),
            products: [0.0; 2],
        }
    }

    pub(crate) fn clear(&mut self) {
        (self.terms, self.weight, self.value, self.products) = (0, 0.0, (0.0, 0.0), [0.0; 2]);
        self.weight_error = 0.0;
        [&mut self.point, &mut self.point_error, &mut self.field, &mut self.field_size]
            .into_iter()
            .for_each(|sum| sum.fill(0.0));
    }

    /// Adds a `point` of the domain, with the operator and the function's value there.
    pub(crate) fn add(&mut self, weight: f64, point: &[f64], field: &[f64], value: f64) {
        self.terms += 1;
        add(&mut self.weight, &mut self.weight_error, weight);
        for ((sum, errors), entry) in self.point.iter_mut().zip(&mut self.point_error).zip(point) {
            add(sum, errors, weight * entry);
        }
        vector::add_scaled(&mut self.field, weight, field);
        self.field_size
            .iter_mut()
            .zip(field)
            .for_each(|(size, entry)| *size += weight * entry.abs());
        self.value = (self.value.0 + weight * value, self.value.1 + weight * value.abs());
        for side in 0..2 {
            let range = self.side(side);
            self.products[side] += weight * vector::dot(&point[range.clone()], &field[range]);
        }
    }

    /// The weighted sum of one or more certificates.
    pub(crate) fn blend<'a>(parts: impl Iterator<Item = (f64, &'a Self)>) -> Self {
        let mut parts = parts.peekable();
        let mut all = parts.peek().expect("at least one part").1.clone();
        all.clear();
        let (mut count, mut deepest) = (0, 0);
        for (share, part) in parts {
            (count, deepest) = (count + 1, deepest.max(part.terms));
            add(&mut all.weight, &mut all.weight_error, share * part.weight);
            all.weight_error += share * part.weight_error;
            for ((sum, errors), entry) in
                all.point.iter_mut().zip(&mut all.point_error).zip(&part.point)
            {
                add(sum, errors, share * entry);
            }
            vector::add_scaled(&mut all.point_error, share, &part.point_error);
            vector::add_scaled(&mut all.field, share, &part.field);
            vector::add_scaled(&mut all.field_size, share, &part.field_size);
            vector::add_scaled(&mut all.products, share, &part.products);
            all.value = (all.value.0 + share * part.value.0, all.value.1 + share * part.value.1);
        }
        // No term has been through more roundings than this.
        all.terms = deepest + count + 1;
        all
    }

    pub(super) fn side(&self, side: usize) -> Range<usize> {
        if side == 0 { 0..self.split } else { self.split..self.point.len() }
    }

    /// Adds terms φ(x) to the function, given their `value` at the average x and a minorant.
    pub(super) fn add_terms(&mut self, value: f64, minorant: &Minorant) {
        for slope in &minorant.slopes {
            vector::add_scaled(&mut self.field, self.weight, slope);
            self.field_size
                .iter_mut()
                .zip(slope)
                .for_each(|(size, entry)| *size += self.weight * entry.abs());
        }
        self.value = (
            self.value.0 + self.weight * value,
            self.value.1 + self.weight * (value.abs() + minorant.offset.abs()),
        );
        self.products[0] += self.weight * (value - minorant.offset);
    }

    /// The average point, and the average of the operator.
    pub(crate) fn averages(&self) -> (Vec<f64>, Vec<f64>) {
        let mut point = vec![0.0; self.point.len()];
        let (x, y) = point.split_at_mut(self.split);
        self.write_average(0, x);
        self.write_average(1, y);
        (point, [0, 1].map(|side| self.average_field(side)).concat())
    }

    pub(crate) fn average_field(&self, side: usize) -> Vec<f64> {
        self.field[self.side(side)].iter().map(|sum| sum / self.weight).collect()
    }

    pub(crate) fn weight(&self) -> f64 {
        self.weight
    }

    /// The average of the tangents in x, at x = 0.
    #[cfg(test)]
    pub(crate) fn tangent_at_zero(&self) -> f64 {
        (self.value.0 - self.products[0]) / self.weight
    }

    /// Writes one side of the average point.
    pub(crate) fn write_average(&self, side: usize, out: &mut [f64]) {
        for (out, i) in out.iter_mut().zip(self.side(side)) {
            *out = (self.point[i] + self.point_error[i]) / (self.weight + self.weight_error);
        }
    }
}

impl Persist for Certificate {
    fn persist(&mut self, archive: &mut Archive) {
        persist!(archive; self.terms, self.weight, self.weight_error, self.point, self.point_error);
        persist!(archive; self.field, self.field_size, self.value, self.products);
    }
}
