//! Accuracy certificates (Nemirovski, Onn and Rothblum 2010; Juditsky and Nemirovski 2016).
//!
//! Weights λₜ on points zₜ give the resolution max over u of Σ λₜ⟨F(zₜ), zₜ − u⟩, which bounds the
//! gap of the average point. For a saddle problem its y-part plus the average of f(zₜ) is an upper
//! bound on the value, and that average minus its x-part is a lower bound.

use std::ops::Range;

use super::Incumbent;
use crate::domain::{Domain, Lmo};
use crate::error::{Error, Result};
use crate::linalg::rounding::two_sum;
use crate::linalg::vector;
use crate::problem::{Field, Kind};

/// Bounds may cross by this share of the largest terms seen before the oracle is blamed: its own
/// rounding is not known.
const ORACLE_NOISE: f64 = 1e-9;

/// The running sums of a certificate.
#[derive(Clone)]
pub(crate) struct Certificate {
    split: usize,
    terms: u64,
    /// Σ λ and Σ λ·z, each with the rounding errors of its sum. Without those the average would
    /// drift from the one that is certified, and no bound on F says what that costs.
    weight: f64,
    weight_error: f64,
    point: Vec<f64>,
    point_error: Vec<f64>,
    /// Σ λ·F(z).
    field: Vec<f64>,
    /// Σ λ·|F(z)|, entry by entry, to bound rounding.
    field_size: Vec<f64>,
    /// Σ λ·f(z) and Σ λ·|f(z)|.
    value: (f64, f64),
    /// Σ λ·⟨F(z), z⟩ over x's entries and over y's.
    products: [f64; 2],
}

/// Adds `term` to a sum that keeps its rounding errors.
fn add(sum: &mut f64, errors: &mut f64, term: f64) {
    let (rounded, error) = two_sum(*sum, term);
    (*sum, *errors) = (rounded, *errors + error);
}

impl Certificate {
    pub(crate) fn new(field: &Field) -> Self {
        let zeros = vec![0.0; field.dim()];
        Self {
            split: field.split(),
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

    fn side(&self, side: usize) -> Range<usize> {
        if side == 0 { 0..self.split } else { self.split..self.point.len() }
    }

    /// Writes one side of the average point.
    pub(crate) fn write_average(&self, side: usize, out: &mut [f64]) {
        for (out, i) in out.iter_mut().zip(self.side(side)) {
            *out = (self.point[i] + self.point_error[i]) / (self.weight + self.weight_error);
        }
    }
}

/// Turns certificates into bounds, with the domains' linear minimisation oracles.
pub(crate) struct Certifier<'a> {
    kind: Kind,
    lmos: Vec<Box<dyn Lmo + 'a>>,
    /// For each domain whose LMO is a linear program, the largest size of each entry.
    extents: Vec<Option<Vec<f64>>>,
    /// Whether these bounds are the last word. If a proof follows, they need no allowance for
    /// rounding, and may cross by it.
    final_say: bool,
    /// The largest size that an allowance was based on.
    peak: f64,
    single: Option<Certificate>,
    /// The LMOs' last answers.
    pub(crate) vertex: Vec<f64>,
    scratch: [Vec<f64>; 2],
}

impl<'a> Certifier<'a> {
    pub(crate) fn new(field: &Field<'a>, final_say: bool) -> Result<Self> {
        let zeros = |wanted: bool| vec![0.0; if wanted { field.dim() } else { 0 }];
        let extent = |domain: &&dyn Domain| {
            let polytope = domain.exact().is_none().then(|| domain.polytope())??;
            Some(
                polytope
                    .lower
                    .iter()
                    .zip(polytope.upper)
                    .map(|(low, high)| high.max(-low))
                    .collect(),
            )
        };
        Ok(Self {
            kind: field.kind,
            lmos: field.lmos()?,
            extents: field.domains.iter().map(extent).collect(),
            final_say,
            peak: 0.0,
            single: Some(Certificate::new(field)),
            vertex: zeros(true),
            scratch: [zeros(final_say), zeros(final_say)],
        })
    }

    /// Offers one point on the strength of the operator there. Returns its resolution, and leaves
    /// the u that attains it in `vertex`.
    pub(crate) fn offer_point(
        &mut self,
        point: &[f64],
        field: &[f64],
        value: f64,
        best: &mut Incumbent,
    ) -> Result<f64> {
        let mut single = self.single.take().expect("put back after each use");
        single.clear();
        single.add(1.0, point, field, value);
        let resolution = self.offer(&single, best);
        self.single = Some(single);
        resolution
    }

    /// Offers the certificate's average point. Returns its resolution.
    pub(crate) fn offer(&mut self, certificate: &Certificate, best: &mut Incumbent) -> Result<f64> {
        if certificate.weight <= 0.0 {
            return Ok(f64::INFINITY);
        }
        let value = certificate.value.0 / certificate.weight;
        let x_part = self.part(certificate, 0);
        let mut resolution = x_part;
        // The allowance costs two more LMO calls, so only a bound that may be kept gets one.
        if self.kind == Kind::Saddle {
            let y_part = self.part(certificate, 1);
            resolution += y_part;
            if value + y_part < best.upper || value - x_part > best.lower {
                let allowance = self.allowance(certificate);
                best.offer_upper(value + y_part + allowance, |x| certificate.write_average(0, x));
                best.offer_lower(value - x_part - allowance, |y| certificate.write_average(1, y));
            }
        } else if x_part < best.upper {
            best.offer_upper(x_part + self.allowance(certificate), |z| {
                certificate.write_average(0, z)
            });
        }
        if self.final_say && best.gap() < -ORACLE_NOISE * self.peak {
            let evidence = match self.kind {
                Kind::Saddle => format!(
                    "its lower bound exceeds its upper bound by {:.3e}",
                    -best.gap() * best.units.unit
                ),
                _ => format!("its gap came out as {:.3e}, which is below zero", best.upper),
            };
            return Err(Error::not_monotone(self.kind.property(), evidence));
        }
        Ok(resolution)
    }

    /// One side's part of the resolution.
    fn part(&mut self, certificate: &Certificate, side: usize) -> f64 {
        let range = certificate.side(side);
        let (cost, vertex) = (&certificate.field[range.clone()], &mut self.vertex[range]);
        self.lmos[side].minimize(cost, vertex);
        let least = vector::dot(cost, vertex) - self.lmos[side].shortfall();
        (certificate.products[side] - least) / certificate.weight
    }

    /// What rounding can hide in the sums, the average point and the LMO's answer. Each is off
    /// by at most about (terms + dimension)·ε/2 times Σ λ·⟨|F|, |u|⟩ for some point u of the
    /// domain, or times Σ λ·|f|.
    fn allowance(&mut self, certificate: &Certificate) -> f64 {
        if !self.final_say {
            return 0.0;
        }
        // On every built-in domain, the extreme points along ±|F| bound ⟨|F|, |u|⟩ for all u.
        let [cost, vertex] = &mut self.scratch;
        let mut size = certificate.value.1;
        for sign in [1.0, -1.0] {
            cost.iter_mut()
                .zip(&certificate.field_size)
                .for_each(|(cost, size)| *cost = sign * size);
            for (side, lmo) in self.lmos.iter_mut().enumerate() {
                let (cost, vertex) =
                    (&cost[certificate.side(side)], &mut vertex[certificate.side(side)]);
                match &self.extents[side] {
                    Some(extent) => vertex.copy_from_slice(extent),
                    None => lmo.minimize(cost, vertex),
                }
            }
            size += cost.iter().zip(&*vertex).map(|(cost, u)| (cost * u).abs()).sum::<f64>();
        }
        self.peak = self.peak.max(size / certificate.weight);
        let operations = certificate.terms as f64 + cost.len() as f64 + 2.0;
        // Rounding an average moves its gap by F anywhere in the domain, not only at its points.
        let rounded_average = if certificate.terms > 1 { 8.0 * self.peak } else { 0.0 };
        f64::EPSILON * (3.0 * operations * size / certificate.weight + rounded_average)
    }
}
