//! `sedlo verify`: proves a saved solution's claims afresh from the input.

use std::io::{self, Write};

use sedlo::{Bounds, GapCheck, Guarantee};
use serde::Serialize;

use crate::arguments::Verify;
use crate::failure::{Exit, Failure, Result};
use crate::record::{FORMAT, Record, Saved, known, write_line};
use crate::{game, held_karp, input, lowrank, output, pagerank, sdp, solve, text, theta, traffic};

/// The objective and infeasibility of a matrix are no bounds, and differ this much, relatively,
/// from machine to machine.
const NOISE: f64 = 1e-9;

/// What a saved solution proves.
#[derive(Clone, Copy)]
pub struct Proved {
    pub bounds: Bounds,
    pub guarantee: Guarantee,
    /// Without a lower bound, the objective and the infeasibility of the saved matrix.
    pub near: Option<(f64, f64)>,
    /// Whether the upper bound shows that nothing is feasible.
    pub infeasible: bool,
}

impl From<Bounds> for Proved {
    fn from(bounds: Bounds) -> Self {
        Self { bounds, guarantee: Guarantee::Proved, near: None, infeasible: false }
    }
}

impl From<GapCheck> for Proved {
    fn from(check: GapCheck) -> Self {
        Self { guarantee: check.guarantee, ..check.bounds.into() }
    }
}

impl Proved {
    fn gap(&self) -> f64 {
        self.near
            .map_or(self.bounds.width(), |(objective, _)| (self.bounds.upper - objective).abs())
    }
}

/// The outcome for one saved solution.
pub struct Check {
    /// What the bounds are on.
    subject: String,
    proved: Option<Proved>,
    pub failure: Option<String>,
}

impl Check {
    pub fn new<D, S>(
        record: &Record<D, S>,
        subject: String,
        proved: std::result::Result<Proved, String>,
    ) -> Self {
        let failure = proved
            .as_ref()
            .map_or_else(|reason| Some(reason.clone()), |proved| unfounded_claim(record, proved));
        Self { subject, proved: proved.ok(), failure }
    }

    fn write_json(&self, out: &mut dyn Write, problem: &str) -> io::Result<()> {
        #[derive(Serialize)]
        struct Verdict<'a> {
            format: u32,
            problem: &'a str,
            subject: &'a str,
            verified: bool,
            guarantee: Option<&'a str>,
            lower: Option<f64>,
            upper: Option<f64>,
            gap: Option<f64>,
            #[serde(skip_serializing_if = "Option::is_none")]
            residual: Option<f64>,
            #[serde(skip_serializing_if = "Option::is_none")]
            infeasibility: Option<f64>,
            #[serde(skip_serializing_if = "Option::is_none")]
            reason: Option<&'a str>,
        }
        let part = |part: fn(&Proved) -> f64| self.proved.as_ref().map(part).and_then(known);
        let is_residual = self.proved.is_some_and(|proved| proved.guarantee == Guarantee::None);
        let bound = |which| part(which).filter(|_| !is_residual);
        let verdict = Verdict {
            format: FORMAT,
            problem,
            subject: &self.subject,
            verified: self.failure.is_none(),
            guarantee: self.proved.map(|proved| proved.guarantee.name()),
            lower: bound(|proved| proved.bounds.lower),
            upper: bound(|proved| proved.bounds.upper),
            gap: bound(Proved::gap),
            residual: part(|proved| proved.bounds.upper).filter(|_| is_residual),
            infeasibility: self.proved.and_then(|proved| Some(proved.near?.1)),
            reason: self.failure.as_deref(),
        };
        write_line(out, &verdict)
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let Some(proved) = self.proved.filter(|_| self.failure.is_none()) else { return Ok(()) };
        write!(out, "verified: {} lies in {} ({})", self.subject, proved.bounds, proved.guarantee)?;
        let gap = text::gap(proved.gap());
        match proved.near {
            None => writeln!(out, ", a gap of {gap}"),
            Some((_, miss)) => writeln!(
                out,
                "; a matrix of infeasibility {} is {gap} from the bound",
                text::gap(miss)
            ),
        }
    }
}

/// Every bound must follow from what was proved, with no tolerance.
fn unfounded_claim<D, S>(record: &Record<D, S>, proved: &Proved) -> Option<String> {
    let Bounds { lower, upper, .. } = proved.bounds;
    let gap = match proved.near {
        // The saved upper bound is checked on its own, and may be above the one proved here.
        Some((objective, _)) => {
            (record.upper.unwrap_or(upper) - objective).abs() - NOISE * objective.abs()
        }
        None => proved.gap(),
    };
    let infeasibility = proved
        .near
        .map_or(0.0, |(_, infeasibility)| infeasibility - NOISE * NOISE.max(infeasibility) - 1e-14);
    if let Some(claimed) = record.lower.filter(|&claimed| claimed > lower) {
        Some(format!("it claims a lower bound of {claimed:?}, but proves only {lower:?}"))
    } else if let Some(claimed) = record.upper.filter(|&claimed| claimed < upper) {
        Some(format!("it claims an upper bound of {claimed:?}, but proves only {upper:?}"))
    } else if proved.guarantee == Guarantee::None && record.gap.or(record.upper).is_some() {
        Some("it claims a bound, but only a residual can be known".into())
    } else if let Some(claimed) = record.residual.filter(|&claimed| claimed < gap) {
        Some(format!("it claims a residual of {claimed:?}, but leaves {gap:?}"))
    } else if let Some(claimed) = record.gap.filter(|&claimed| claimed < gap) {
        Some(format!("it claims a gap of {claimed:?}, but leaves {gap:?}"))
    } else if let Some(tolerance) =
        record.tolerance.filter(|&tolerance| record.status == "solved" && tolerance < gap)
    {
        Some(format!("it claims to be solved to {tolerance:?}, but leaves a gap of {gap:?}"))
    } else if record.infeasibility.unwrap_or(0.0) < infeasibility {
        Some(format!(
            "its matrix misses the constraints by {infeasibility:.1e}, which is more than it claims"
        ))
    } else if record.status == "solved"
        && record.tolerance.is_some_and(|tolerance| tolerance < infeasibility * upper.abs())
    {
        Some(format!(
            "it claims to be solved, but its matrix misses the constraints by {infeasibility:.1e}"
        ))
    } else if record.status == "infeasible" && !proved.infeasible {
        Some("it claims that the problem is infeasible, which its upper bound does not show".into())
    } else if record.guarantee == "proved" && proved.guarantee != Guarantee::Proved {
        Some(format!("it claims to be proved, but is {}", proved.guarantee))
    } else {
        None
    }
}

pub fn run(arguments: &Verify) -> Result<Exit> {
    input::check_apart(arguments.inputs.iter().chain([&arguments.solution]))?;
    let saved = Saved::open(&arguments.solution)?;
    if arguments.inputs.len() > 2 && saved.problem != "lowrank" {
        return Err(Failure::usage("this solution has at most two input files"));
    }
    let checks = match saved.problem.as_str() {
        "game" => game::verify(&saved, arguments)?,
        "theta" => theta::verify(&saved, arguments)?,
        "sdp" => sdp::verify(&saved, arguments)?,
        "held-karp" => held_karp::verify(&saved, arguments)?,
        "traffic" => traffic::verify(&saved, arguments)?,
        "pagerank" => pagerank::verify(&saved, arguments)?,
        kind if solve::KINDS.contains(&kind) => solve::verify(&saved, arguments)?,
        "lowrank" => lowrank::verify(&saved, arguments)?,
        "minimize" | "maximize" | "saddle" | "vi" | "composite" => {
            let cause = "solves a problem given by oracles, which no file can state";
            return Err(Failure::in_file(&saved.path, cause));
        }
        other => {
            return Err(Failure::in_file(
                &saved.path,
                format!("solves the problem {other:?}, which this version of sedlo does not know"),
            ));
        }
    };
    output::print(|out| {
        checks.iter().try_for_each(|check| {
            if arguments.json {
                check.write_json(out, &saved.problem)
            } else {
                check.write_text(out)
            }
        })
    })?;

    let mut failures = checks.iter().filter_map(|check| check.failure.as_ref());
    let Some(reason) = failures.next() else { return Ok(Exit::Success) };
    let others = Some(failures.count())
        .filter(|&count| count > 0)
        .map_or(String::new(), |count| format!("; {count} more fail too"));
    let (solution, input) = (input::name(&arguments.solution), input::name(&arguments.inputs[0]));
    Err(Failure::input(format!("{solution} does not hold for {input}: {reason}{others}")))
}
