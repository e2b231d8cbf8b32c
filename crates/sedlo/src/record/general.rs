//! The saved form of bilinear and composite problems, and of affine VIs.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use super::{
    Description, Extent, Objective, Proved, Record, Stored, Verification, assumption, write,
};
use crate::certificate::{GapCheck, Guarantee};
use crate::error::{Error, Result};
use crate::method::table::{Family, ForLagrangians};
use crate::problem::{Bilinear, Composite, CompositeWitness, Pair};
use crate::solve::{AffineVi, Examination, Report};

/// The names of these problems in problem files and records.
pub const KINDS: [&str; 8] = [
    "bilinear",
    "quadratic-game",
    "vector-matrix",
    "max-of-quadratics",
    "quadratic",
    "affine-vi",
    "complementarity",
    "composite",
];

/// The name that a problem is saved under, and further names that its records may have.
#[derive(Clone, Copy)]
pub struct Kind(&'static str, &'static [&'static str]);

impl Kind {
    /// For a problem that a file states under this name.
    pub fn named(name: &'static str) -> Self {
        Self(name, if name == "complementarity" { &["affine-vi"] } else { &[] })
    }

    fn read<S: serde::de::DeserializeOwned>(self, record: &Record) -> Result<S> {
        record.solution(if self.1.contains(&record.problem()) { record.problem() } else { self.0 })
    }
}

/// A part that the problem lacks is left out.
#[derive(Default, Serialize, Deserialize)]
struct Solution {
    x: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    y: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    tangent: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    subgradients: Vec<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    curvature: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    multipliers: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    duals: Vec<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    ray: Vec<f64>,
}

impl Description<Pair> for Kind {
    fn write(&self, out: &mut dyn Write, report: &Report<Pair>, _: Extent) -> io::Result<()> {
        write(out, self.0, report, (), Some(report.solution()))
    }
}

impl Description<Vec<f64>> for Kind {
    fn write(&self, out: &mut dyn Write, report: &Report<Vec<f64>>, _: Extent) -> io::Result<()> {
        write(
            out,
            self.0,
            report,
            (),
            Some(Solution { x: report.solution().clone(), ..Solution::default() }),
        )
    }
}

impl Description<CompositeWitness> for Kind {
    fn write(
        &self,
        out: &mut dyn Write,
        report: &Report<CompositeWitness>,
        _: Extent,
    ) -> io::Result<()> {
        let CompositeWitness { x, y, tangent, subgradients, curvature, multipliers, duals, ray } =
            report.solution().clone();
        write(
            out,
            self.0,
            report,
            (),
            Some(Solution { x, y, tangent, subgradients, curvature, multipliers, duals, ray }),
        )
    }
}

fn conclude(record: &Record, subject: &str, proved: Result<Proved>) -> Verification {
    let proved = proved.map(|proved| Proved { may_be_conditional: true, ..proved });
    Verification::new(record, subject.into(), proved.map_err(|error| error.to_string()))
}

/// For a problem with a value, by its multipliers if `examine` fits it and otherwise by its `own` proof.
fn conclude_value(
    record: &Record,
    examine: impl FnOnce() -> Result<Option<Examination>>,
    own: impl FnOnce() -> Result<Proved>,
) -> Verification {
    let by_multipliers =
        |Examination { findings, value, residual, is_infeasible, is_unbounded }| {
            let is_claimed =
                |found: &GapCheck| assumption(found.guarantee) == record.outcome.assumption;
            let found = match record.outcome.guarantee == "conditional" {
                true => Some(findings.charged).filter(is_claimed).unwrap_or(findings.rounded),
                false => findings.proved,
            };
            Proved {
                guarantee: found.guarantee,
                infeasible: is_infeasible,
                unbounded: is_unbounded,
                residual: Some(residual),
                ..Proved::with(found.bounds, Objective::Between(value, value))
            }
        };
    // Other methods' solutions have no multipliers.
    let proved = match record.outcome.method.parse().ok().and_then(ForLagrangians::of) {
        Some(_) => examine().and_then(|found| found.map(by_multipliers).map_or_else(own, Ok)),
        None => examine().ok().flatten().map_or_else(own, |_| Err(Error::unprovable())),
    };
    conclude(record, "the value", proved)
}

impl Stored for Bilinear<'_> {
    type Solution = Pair;
    type Description = Kind;

    fn start_from(self, solution: &Pair) -> Result<Self> {
        self.start(&solution.x, &solution.y)
    }

    fn describe(&self) -> Kind {
        Kind::named("bilinear")
    }

    fn load_as(&self, kind: &Kind, record: &Record) -> Result<Pair> {
        kind.read(record).map(|Solution { x, y, multipliers, ray, .. }| Pair {
            x,
            y,
            multipliers,
            ray,
        })
    }

    fn verify_as(&self, kind: &Kind, record: &Record) -> Result<Verification> {
        let pair = self.load_as(kind, record)?;
        let own = || self.bounds(&pair.x, &pair.y).map(Proved::from);
        Ok(conclude_value(record, || self.examine(&pair), own))
    }
}

impl Stored for Composite<'_> {
    type Solution = CompositeWitness;
    type Description = Kind;

    fn start_from(self, solution: &CompositeWitness) -> Result<Self> {
        Composite::start_from(self, solution)
    }

    fn describe(&self) -> Kind {
        let form = self.form();
        let name = match form.bilinear {
            _ if !form.is_whole || !form.losses.is_empty() => "composite",
            Some(_) if form.blocks.is_some() => "vector-matrix",
            Some(_) if form.quadratics.is_empty() => "bilinear",
            Some(_) => "quadratic-game",
            None if form.pieces.is_empty() => "quadratic",
            None => "max-of-quadratics",
        };
        Kind(name, &["composite", "bilinear"])
    }

    fn load_as(&self, kind: &Kind, record: &Record) -> Result<CompositeWitness> {
        let Solution { x, y, tangent, subgradients, curvature, multipliers, duals, ray } =
            kind.read(record)?;
        Ok(CompositeWitness { x, y, tangent, subgradients, curvature, multipliers, duals, ray })
    }

    fn verify_as(&self, kind: &Kind, record: &Record) -> Result<Verification> {
        let witness = self.load_as(kind, record)?;
        let own = || self.check(&witness).map(|check| Proved::with(check.bounds, Objective::Upper));
        Ok(conclude_value(record, || self.examine(&witness), own))
    }
}

impl Stored for AffineVi<'_> {
    type Solution = Vec<f64>;
    type Description = Kind;

    fn start_from(self, solution: &Vec<f64>) -> Result<Self> {
        self.start(solution)
    }

    fn describe(&self) -> Kind {
        Kind("affine-vi", &["complementarity"])
    }

    fn load_as(&self, kind: &Kind, record: &Record) -> Result<Vec<f64>> {
        kind.read(record).map(|Solution { x, .. }| x)
    }

    fn verify_as(&self, kind: &Kind, record: &Record) -> Result<Verification> {
        let point = self.load_as(kind, record)?;
        if record.outcome.lower.or(record.outcome.upper).is_some() {
            return Err(
                record.fault("claims bounds on a value, but a variational inequality has none")
            );
        }
        let proved = self.check_without_moduli(&point).map(Proved::from).and_then(|plain| {
            // A record that claims only a residual is judged by that.
            if plain.guarantee != Guarantee::None || record.outcome.gap.is_none() {
                return Ok(plain);
            }
            Ok(Proved { residual: Some(plain.gap()), ..self.check(&point)?.into() })
        });
        let is_residual = proved.as_ref().is_ok_and(|proved| proved.guarantee == Guarantee::None);
        Ok(conclude(record, if is_residual { "the residual" } else { "the gap function" }, proved))
    }
}
