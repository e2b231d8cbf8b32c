//! The saved form of a low-rank solution, and its verification.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use super::fitting::Limit;
use super::{FitWitness, LowRank, Recovery, RecoveryCheck};
use crate::certificate::Guarantee;
use crate::error::{Error, Result};
use crate::linalg::thin::Factors;
use crate::record::{
    self, Description, Extent, Objective, Proved, Record, Stored, Verification, known, same_count,
};
use crate::solve::Report;

/// The problem's name in a record.
pub const PROBLEM: &str = "lowrank";
/// Probable bounds are found to these precisions in turn, each from fresh starts, until they bear
/// out the claims. The last is finer than that of any run.
const PRECISIONS: [f64; 5] = [1e-3, 1e-5, 1e-7, 1e-9, 1e-11];

/// What was asked, besides the files.
#[derive(Clone, Serialize, Deserialize)]
pub struct Question {
    /// The name of the norm.
    pub fit: String,
    /// The limit on the nuclear norm.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub radius: Option<f64>,
    /// Or else that on the misfit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_misfit: Option<f64>,
    /// How many left factors were given.
    pub left_factors: usize,
    /// And how many right ones.
    pub right_factors: usize,
    /// The labels of the rows and of the columns, which are saved with the solution.
    #[serde(skip)]
    pub labels: [Option<Vec<String>>; 2],
}

impl Question {
    /// Asks it of a problem.
    pub fn pose(&self, problem: LowRank) -> Result<LowRank> {
        let problem = problem.fit(self.fit.parse()?);
        match (self.radius, self.max_misfit) {
            (Some(radius), None) => problem.radius(radius),
            (None, Some(misfit)) => problem.max_misfit(misfit),
            _ => Err(Error::invalid("a solution", "must have either a radius or a max_misfit")),
        }
    }

    /// What the bounds are on.
    pub fn subject(&self) -> String {
        let fit = if self.fit == "frobenius" { "Frobenius" } else { &self.fit };
        match (self.radius, self.max_misfit) {
            (_, Some(misfit)) => {
                format!("the least nuclear norm with a {fit} misfit of at most {misfit:?}")
            }
            (radius, _) => format!(
                "the least {fit} misfit with a nuclear norm of at most {:?}",
                radius.unwrap_or(1.0)
            ),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Details {
    #[serde(flatten)]
    question: Question,
    rank: Option<usize>,
    /// At least the matrix's own.
    misfit: Option<f64>,
    nuclear_norm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    failure_probability: Option<f64>,
}

#[derive(Serialize, Deserialize)]
struct Solution<'a> {
    u: Vec<Vec<f64>>,
    s: Vec<f64>,
    v: Vec<Vec<f64>>,
    witness: Option<Cow<'a, FitWitness>>,
    precision: Option<f64>,
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    row_labels: Option<&'a [String]>,
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    column_labels: Option<&'a [String]>,
}

impl Solution<'_> {
    fn factors(self) -> Result<(Factors, Option<FitWitness>)> {
        Ok((Factors::new(&self.u, &self.s, &self.v)?, self.witness.map(Cow::into_owned)))
    }
}

fn failure_probability(guarantee: Guarantee) -> Option<f64> {
    match guarantee {
        Guarantee::Probable { failure_probability } => Some(failure_probability),
        _ => None,
    }
}

impl Description<Recovery> for Question {
    fn write(&self, out: &mut dyn Write, report: &Report<Recovery>, _: Extent) -> io::Result<()> {
        let Recovery { matrix, misfit, nuclear_norm, witness, precision } = report.solution();
        let details = Details {
            question: self.clone(),
            rank: Some(matrix.rank()),
            misfit: known(*misfit),
            nuclear_norm: known(*nuclear_norm),
            failure_probability: failure_probability(report.guarantee()),
        };
        let (u, s, v) = (matrix.u(), matrix.s().into(), matrix.v());
        let solution = Solution {
            u,
            s,
            v,
            witness: Some(Cow::Borrowed(witness)),
            precision: Some(*precision),
            row_labels: self.labels[0].as_deref(),
            column_labels: self.labels[1].as_deref(),
        };
        record::write(out, PROBLEM, report, details, Some(solution))
    }
}

impl Stored for LowRank {
    type Solution = Recovery;
    type Description = Question;

    fn start_from(self, solution: &Recovery) -> Result<Self> {
        self.start(&solution.matrix, Some(&solution.witness))
    }

    fn describe(&self) -> Question {
        let (radius, max_misfit) = match self.limit {
            Limit::Radius(radius) => (Some(radius), None),
            Limit::Misfit(misfit) => (None, Some(misfit)),
        };
        let (fit, pairs) = (self.fit.to_string(), self.data.pairs.len());
        Question {
            fit,
            radius,
            max_misfit,
            left_factors: pairs,
            right_factors: pairs,
            labels: [None, None],
        }
    }

    fn load_as(&self, _: &Question, record: &Record) -> Result<Recovery> {
        let (solution, details): (Solution, Details) =
            (record.solution(PROBLEM)?, record.details(PROBLEM)?);
        let precision = solution.precision.unwrap_or(PRECISIONS[0]);
        let (matrix, witness) = solution.factors().map_err(|error| record.fault(error))?;
        Ok(Recovery {
            matrix,
            misfit: details.misfit.unwrap_or(f64::INFINITY),
            nuclear_norm: details.nuclear_norm.unwrap_or(f64::INFINITY),
            witness: witness.ok_or_else(|| record.fault("has no witness"))?,
            precision,
        })
    }

    /// A start needs no witness.
    fn resume_as(self, _: &Question, record: &Record) -> Result<Self> {
        let factors = record.solution::<Solution>(PROBLEM)?.factors();
        factors.and_then(|(v, w)| self.start(&v, w.as_ref())).map_err(|error| record.fault(error))
    }

    fn verify_as(&self, question: &Question, record: &Record) -> Result<Verification> {
        let (solution, details): (Solution, Details) =
            (record.solution(PROBLEM)?, record.details(PROBLEM)?);
        let factors = solution.factors().map_err(|error| error.to_string());
        let attempt = |precision| {
            let found = factors.as_ref().map_err(String::clone).and_then(|(matrix, witness)| {
                details
                    .rank
                    .into_iter()
                    .try_for_each(|rank| same_count("the rank", rank, matrix.rank()))?;
                let witness = witness.as_ref().ok_or("it has no witness")?;
                self.check(matrix, witness, precision).map_err(|error| error.to_string())
            });
            let is_probable =
                found.as_ref().is_ok_and(|found| found.guarantee != Guarantee::Proved);
            let proved = found.and_then(|found| compare(&details, found));
            (Verification::new(record, question.subject(), proved), is_probable)
        };
        let (mut outcome, is_probable) = attempt(PRECISIONS[0]);
        for &precision in &PRECISIONS[1..] {
            if is_probable && outcome.failure.is_some() {
                outcome = attempt(precision).0;
            }
        }
        Ok(outcome)
    }
}

/// Fails if the details claim more than was `found`.
fn compare(details: &Details, found: RecoveryCheck) -> Result<Proved, String> {
    let failure = failure_probability(found.guarantee).unwrap_or(0.0);
    let claims = [
        ("misfit", details.misfit, found.misfit),
        ("nuclear norm", details.nuclear_norm, found.nuclear_norm),
        ("failure probability", details.failure_probability, failure),
    ];
    for (name, claimed, proved) in claims {
        if let Some(claimed) = claimed.filter(|&claimed| claimed < proved) {
            return Err(format!("it claims a {name} of {claimed:?}, but proves only {proved:?}"));
        }
    }
    let (_, claimed, proved) = claims[usize::from(details.question.max_misfit.is_some())];
    let objective = Objective::Between(proved, claimed.unwrap_or(proved));
    Ok(Proved { guarantee: found.guarantee, ..Proved::with(found.bounds, objective) })
}
