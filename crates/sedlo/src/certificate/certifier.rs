//! Turns certificates into bounds, and points into residuals.

use std::borrow::Cow;

use super::composite::most_descent;
use super::residual::Residual;
use super::{Certificate, Incumbent, absolute_dot};
use crate::domain::{Domain, Exact, Halfspaces, Lmo, halfspaces_of};
use crate::error::{Error, Result};
use crate::linalg::vector;
use crate::problem::{Composition, Kind, Minorant, Objective, Operator, Term, total};

/// Bounds may cross by this share of the largest terms seen before the oracle is blamed: its own
/// rounding is not known.
const ORACLE_NOISE: f64 = 1e-9;

/// Turns certificates into bounds, with the domains' linear minimisation oracles.
pub(crate) struct Certifier<'a> {
    kind: Kind,
    /// The oracle, if it is the user's.
    oracle: Option<Operator<'a>>,
    lmos: Vec<Box<dyn Lmo + 'a>>,
    /// The domains' rounding-safe arithmetic, if they all have it.
    exact: Option<Vec<&'a dyn Exact>>,
    /// For each domain whose LMO is a linear program, the largest size of each entry.
    extents: Vec<Option<Vec<f64>>>,
    /// Whether these bounds are the last word. If a proof follows, they need no allowance for
    /// rounding, and may cross by it.
    final_say: bool,
    /// The largest size that an allowance was based on.
    peak: f64,
    single: Option<Certificate>,
    /// On an unbounded domain it takes the place of the LMOs, and only points count.
    residual: Option<Residual<'a>>,
    /// Gives such a point its value, if it has one.
    objective: Option<Objective<'a>>,
    terms: &'a [Term<'a>],
    /// Stands for the terms in lower bounds. Methods keep it up to date.
    pub(crate) minorant: Minorant,
    composition: Option<Composition>,
    /// For a composite problem with no maximum, a box around x's domain if one is known.
    sides: Option<Halfspaces>,
    /// The LMOs' last answers, or a point downhill from the last one offered.
    pub(crate) vertex: Vec<f64>,
    scratch: [Vec<f64>; 2],
}

impl<'a> Certifier<'a> {
    pub(crate) fn new(operator: &Operator<'a>, final_say: bool) -> Result<Self> {
        let zeros = |wanted: bool| vec![0.0; if wanted { operator.dim() } else { 0 }];
        let extent = |domain: &&dyn Domain| {
            let polytope = domain.exact().is_none().then(|| halfspaces_of(*domain))??;
            Some(
                polytope
                    .lower
                    .iter()
                    .zip(polytope.upper)
                    .map(|(low, high)| high.max(-low))
                    .collect(),
            )
        };
        let is_unbounded = operator.is_unbounded();
        Ok(Self {
            kind: operator.kind,
            oracle: operator.share_if_watched(),
            lmos: if is_unbounded { Vec::new() } else { operator.lmos()? },
            residual: is_unbounded.then(|| Residual::new(&operator.domains)).transpose()?,
            objective: Objective::of(operator).filter(|_| is_unbounded),
            exact: operator.domains.iter().map(|&domain| domain.exact()).collect(),
            terms: operator.terms,
            minorant: Minorant::default(),
            composition: operator.composition,
            sides: operator.is_minimum().then(|| halfspaces_of(operator.domains[0])).flatten(),
            extents: operator.domains.iter().map(extent).collect(),
            final_say,
            peak: 0.0,
            single: Some(Certificate::new(operator)),
            vertex: zeros(true),
            scratch: [zeros(final_say), zeros(final_say)],
        })
    }

    /// Whether a proof follows, so that no reported bound rests on a certificate.
    pub(crate) fn is_checked(&self) -> bool {
        !self.final_say
    }

    /// Whether averages can give bounds, or only the points at which the operator was called.
    pub(crate) fn takes_averages(&self) -> bool {
        self.residual.is_none() && self.composition.is_none_or(|known| known.takes_averages)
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
        if let Some(residual) = &mut self.residual {
            let (smooth, mut field) = (field, Cow::from(field));
            self.minorant
                .slopes
                .iter()
                .for_each(|slope| vector::add_scaled(field.to_mut(), 1.0, slope));
            // The minorant's slope is a subgradient here only as far as the two touch.
            let x = &point[..self.minorant.slopes.first().map_or(0, Vec::len)];
            let (height, slopes) = (total(self.terms, x), &self.minorant.slopes);
            let below = slopes
                .iter()
                .fold(height - self.minorant.offset, |below, slope| below - vector::dot(slope, x));
            let size = residual.at(point, &field);
            if below <= 1e-12 * (height.abs() + self.minorant.offset.abs())
                && best.offer_residual(point, &residual.entries, size)
            {
                let value = self.objective.as_mut().map(|each| each.at(point, smooth, value));
                best.value = value.map(|value| best.units.to_user(value));
            }
            let length = vector::norm(point.iter().copied()).max(1.0) / size;
            self.vertex.copy_from_slice(point);
            vector::add_scaled(
                &mut self.vertex,
                if length.is_finite() { -length } else { 0.0 },
                &residual.entries,
            );
            return Ok(size);
        }
        let mut single = self.single.take().expect("put back after each use");
        single.clear();
        single.add(1.0, point, field, value);
        let resolution = self.offer(&single, best);
        self.single = Some(single);
        resolution
    }

    /// Offers the certificate's average point. Returns its resolution.
    pub(crate) fn offer(&mut self, certificate: &Certificate, best: &mut Incumbent) -> Result<f64> {
        if certificate.weight <= 0.0 || self.residual.is_some() {
            return Ok(f64::INFINITY);
        }
        let mut certificate = Cow::Borrowed(certificate);
        if !self.terms.is_empty() {
            let x = &certificate.averages().0[certificate.side(0)];
            // The slopes of the user's own terms may have come from steps too short to show them.
            let is_own = !self.terms.iter().all(Term::is_built_in);
            let renewed = is_own.then(|| self.minorant.renewed(self.terms, x));
            let minorant = renewed.as_ref().unwrap_or(&self.minorant);
            certificate.to_mut().add_terms(total(self.terms, x), minorant);
        }
        let certificate = &*certificate;
        let value = certificate.value.0 / certificate.weight;
        let x_part =
            self.part(certificate, 0).min(self.curved_part(certificate, &best.witness.curvature));
        let mut resolution = x_part;
        // The allowance costs two more LMO calls, so only a bound that may be kept gets one.
        if self.kind == Kind::Saddle {
            let y_part = self.part(certificate, 1);
            resolution += y_part;
            if value + y_part < best.upper || value - x_part > best.lower {
                let (allowance, before) = (self.allowance(certificate, resolution), best.upper);
                best.offer_upper(value + y_part + allowance, |x| certificate.write_average(0, x));
                // A composite function is affine in y, so this is its objective.
                if best.upper < before && self.final_say && self.composition.is_some() {
                    best.value = (certificate.terms == 1).then_some(value + y_part);
                }
                if certificate.terms == 1
                    || self.composition.is_none_or(|known| known.takes_averages)
                {
                    let before = best.lower;
                    best.offer_lower(value - x_part - allowance, |y| {
                        certificate.write_average(1, y)
                    });
                    if best.lower > before && self.composition.is_some() {
                        best.witness.tangent.resize(certificate.side(0).len(), 0.0);
                        certificate.write_average(0, &mut best.witness.tangent);
                        best.witness.subgradients.clone_from(&self.minorant.slopes);
                    }
                }
            }
        } else if x_part < best.upper {
            best.offer_upper(x_part + self.allowance(certificate, resolution), |z| {
                certificate.write_average(0, z)
            });
        }
        let noise = ORACLE_NOISE + 16.0 * self.oracle_rounding();
        if self.final_say && best.gap() < -noise * self.peak {
            let evidence = match self.kind {
                Kind::Saddle => format!(
                    "its lower bound exceeds its upper bound by {:.3e}",
                    -best.gap() * best.units.unit
                ),
                _ => format!("its gap came out as {:.3e}, which is below zero", best.upper),
            };
            let point = certificate.averages().0;
            let other = Vec::from_iter(point.iter().zip(&self.vertex).map(|(z, u)| 0.5 * (z + u)));
            let noise = self.oracle.as_ref().and_then(|oracle| oracle.noise(&point, &other));
            return Err(
                noise.unwrap_or_else(|| Error::not_monotone(self.kind.property(), evidence))
            );
        }
        Ok(resolution)
    }

    fn oracle_rounding(&self) -> f64 {
        self.oracle.as_ref().map_or(0.0, Operator::rounding)
    }

    /// The resolution of a certificate with this minorant. Nothing is offered.
    pub(crate) fn resolution(&mut self, certificate: &Certificate, minorant: &Minorant) -> f64 {
        let mut certificate = Cow::Borrowed(certificate);
        if !self.terms.is_empty() {
            let value = total(self.terms, &certificate.averages().0[certificate.side(0)]);
            certificate.to_mut().add_terms(value, minorant);
        }
        let sides = if self.kind == Kind::Saddle { 2 } else { 1 };
        (0..sides).map(|side| self.part(&certificate, side)).sum()
    }

    /// One side's part of the resolution.
    fn part(&mut self, certificate: &Certificate, side: usize) -> f64 {
        let range = certificate.side(side);
        let (cost, vertex) = (&certificate.field[range.clone()], &mut self.vertex[range]);
        self.lmos[side].minimize(cost, vertex);
        let least = vector::dot(cost, vertex) - self.lmos[side].shortfall();
        (certificate.products[side] - least) / certificate.weight
    }

    /// x's part for one point, if the function is known to be strongly convex and a proof will follow.
    fn curved_part(&self, certificate: &Certificate, curvature: &[f64]) -> f64 {
        if curvature.is_empty() || certificate.terms > 1 || self.final_say {
            return f64::INFINITY;
        }
        let (point, slope) = (certificate.averages().0, certificate.average_field(0));
        let x = &point[..slope.len()];
        certificate.products[0] / certificate.weight - vector::dot(&slope, x)
            + most_descent(self.sides.as_ref(), x, [&slope, &slope], curvature)
    }

    /// What rounding can hide in the sums, the average point and the LMO's answer. Each is off
    /// by at most about (terms + dimension)·ε/2 times Σ λ·⟨|F|, |u|⟩ for some point u of the
    /// domain, or times Σ λ·|f|.
    fn allowance(&mut self, certificate: &Certificate, resolution: f64) -> f64 {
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
        let allowance =
            f64::EPSILON * (3.0 * operations * size / certificate.weight + rounded_average);
        let is_worth_refining = certificate.terms == 1 && allowance > 0.01 * resolution;
        let own = is_worth_refining.then(|| self.allowance_of_point(certificate)).flatten();
        own.map_or(allowance, |own| own.min(allowance))
            + self.oracle_rounding() * size / certificate.weight
    }

    /// The same for one point on built-in domains, which bound their own minima. Only the point and
    /// its vertex then count, and not a far side or a huge cost that neither uses.
    fn allowance_of_point(&self, certificate: &Certificate) -> Option<f64> {
        let Certificate { field, field_size, weight, .. } = certificate;
        let blur = f64::EPSILON * (self.terms.len() + 2) as f64;
        let [lower, upper] = [-blur, blur].map(|blur| {
            field.iter().zip(field_size).map(|(f, size)| f + blur * size).collect::<Vec<_>>()
        });
        let mut hidden = 0.0;
        for (side, domain) in self.exact.as_ref()?.iter().enumerate() {
            let range = certificate.side(side);
            let found = vector::dot(&field[range.clone()], &self.vertex[range.clone()]);
            let floor = domain.floor(&lower[range.clone()], &upper[range]);
            hidden += Some(found - floor).filter(|hidden| hidden.is_finite())?.max(0.0);
        }
        let size = certificate.value.1
            + absolute_dot(field_size, &certificate.averages().0)
            + absolute_dot(field_size, &self.vertex);
        Some((hidden + 3.0 * (field.len() + 3) as f64 * f64::EPSILON * size) / weight)
    }
}
