//! Compares the claims that every record makes with what its solution proves.

use std::fmt::Display;

use super::{Outcome, Record, assumption};
use crate::certificate::{Bounds, GapCheck, Guarantee};
use crate::solve::Status;

/// Objectives and infeasibilities are no bounds, and differ this much, relatively, from machine to
/// machine.
const NOISE: f64 = 1e-9;
/// Where its terms cancel, an objective may differ by this share of the tolerance as well.
const SHARE_OF_TOLERANCE: f64 = 1e-3;
/// In a record without a value, the most infeasibility that goes with `solved`.
const MOST_INFEASIBILITY: f64 = 1e-2;
/// How far from 1 saved probabilities may add up. A proof allows for the difference.
const SUM_SLACK: f64 = 1e-6;
const STATUSES: [Status; 7] = [
    Status::Solved,
    Status::IterationLimit,
    Status::TimeLimit,
    Status::Stalled,
    Status::Interrupted,
    Status::Infeasible,
    Status::Unbounded,
];

/// The error says what is untrue.
type Checked = Result<(), String>;

/// Whether a [`Record`] holds for a problem.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verification {
    /// What the bounds are on, in words.
    pub subject: String,
    /// The first claim that is untrue, in words, or `None` if all hold.
    pub failure: Option<String>,
    #[doc(hidden)]
    pub proved: Option<Proved>,
    /// The tolerance at which the record claims to be solved, if it does.
    #[doc(hidden)]
    pub solved_to: Option<f64>,
}

impl Verification {
    /// `proved` is what the record's solution proves, or why it is none of this problem.
    #[doc(hidden)]
    pub fn new(record: &Record, subject: String, proved: Result<Proved, String>) -> Self {
        let failure = match &proved {
            Ok(proved) => check(&record.outcome, proved).err(),
            Err(reason) => Some(reason.clone()),
        };
        let solved_to = record.outcome.tolerance.filter(|_| record.status() == "solved");
        Self { subject, failure, proved: proved.ok(), solved_to }
    }

    /// What the record's solution proves, whatever the record claims, if it fits the problem at all.
    pub fn found(&self) -> Option<GapCheck> {
        self.proved.map(|Proved { bounds, guarantee, .. }| GapCheck { bounds, guarantee })
    }
}

/// What a saved solution proves.
#[derive(Clone, Copy, Debug)]
pub struct Proved {
    /// On the optimum, the gap or the residual.
    pub bounds: Bounds,
    /// What they rest on.
    pub guarantee: Guarantee,
    pub(crate) objective: Objective,
    /// Whether a record may call these bounds conditional, as a method does that knows a domain only
    /// by its oracle.
    pub(crate) may_be_conditional: bool,
    /// Stands in for the lower bound of a semidefinite program.
    pub evidence: Option<Evidence>,
    /// Whether the upper bound shows that nothing is feasible.
    pub infeasible: bool,
    /// Whether a ray from a feasible point shows that nothing bounds the objective.
    pub(crate) unbounded: bool,
    /// That of a solution which has one beside its bounds.
    pub(crate) residual: Option<f64>,
}

/// What a record's `value` must be.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Objective {
    /// The problem has none.
    Absent,
    /// Between these two, to rounding.
    Between(f64, f64),
    /// From the bound on that side as proved to the bound as claimed.
    Lower,
    Upper,
}

/// What a matrix that misses its constraints suggests.
#[derive(Clone, Copy, Debug)]
pub struct Evidence {
    pub(crate) objective: f64,
    /// By how much it misses them.
    pub infeasibility: f64,
    pub(crate) gap: f64,
    /// Whether the upper bound rests on nothing.
    pub(crate) is_upper_proved: bool,
    /// Why the gap may mean nothing. That is found out only if the record claims to be solved.
    pub doubt: Option<&'static str>,
}

impl From<Bounds> for Proved {
    fn from(bounds: Bounds) -> Self {
        let objective = Objective::Between(bounds.lower, bounds.upper);
        Self {
            bounds,
            guarantee: Guarantee::Proved,
            objective,
            may_be_conditional: false,
            evidence: None,
            infeasible: false,
            unbounded: false,
            residual: None,
        }
    }
}

impl From<GapCheck> for Proved {
    fn from(check: GapCheck) -> Self {
        Self { guarantee: check.guarantee, ..Self::with(check.bounds, Objective::Absent) }
    }
}

impl Proved {
    pub(crate) fn with(bounds: Bounds, objective: Objective) -> Self {
        Self { objective, ..bounds.into() }
    }

    /// The width of the bounds, or what the evidence suggests.
    pub fn gap(&self) -> f64 {
        self.evidence.map_or(self.bounds.width(), |evidence| evidence.gap)
    }
}

/// Fails unless saved probabilities add up to about 1.
pub(crate) fn check_sum(what: impl Display, probabilities: &[f64]) -> Checked {
    let sum: f64 = probabilities.iter().sum();
    if (sum - 1.0).abs() > SUM_SLACK {
        Err(format!("{what} adds up to {sum}, not 1"))
    } else {
        Ok(())
    }
}

/// Fails unless a size or a count is as `claimed`.
pub(crate) fn same_count<T: PartialEq + Display>(what: &str, claimed: T, found: T) -> Checked {
    if claimed == found {
        Ok(())
    } else {
        Err(format!("it gives {what} as {claimed}, which should be {found}"))
    }
}

fn check(record: &Outcome, proved: &Proved) -> Checked {
    check_bounds(record, proved)?;
    check_infeasibility(record, proved)?;
    check_gap(record, proved)?;
    check_status(record, proved)?;
    check_guarantee(record, proved)?;
    check_value(record, proved)
}

/// A record that has neither a value nor a lower bound means less than others: its guarantee
/// is that of the upper bound, and its gap is the distance from there to the objective.
fn has_plain_gap(record: &Outcome, proved: &Proved) -> bool {
    record.value.is_none() && record.lower.is_none() && proved.evidence.is_some()
}

/// Every bound must follow from what was proved, with no tolerance.
fn check_bounds(record: &Outcome, proved: &Proved) -> Checked {
    let Bounds { lower, upper, .. } = proved.bounds;
    if let Some(claimed) = record.lower.filter(|&claimed| claimed > lower) {
        Err(format!("it claims a lower bound of {claimed:?}, but proves only {lower:?}"))
    } else if let Some(claimed) = record.upper.filter(|&claimed| claimed < upper) {
        Err(format!("it claims an upper bound of {claimed:?}, but proves only {upper:?}"))
    } else if record.lower.zip(record.upper).is_some_and(|(lower, upper)| lower > upper) {
        Err("its lower bound is above its upper bound".into())
    } else if proved.guarantee == Guarantee::None && record.gap.or(record.upper).is_some() {
        Err("it claims a bound, but only a residual can be known".into())
    } else {
        Ok(())
    }
}

fn check_infeasibility(record: &Outcome, proved: &Proved) -> Checked {
    let found = proved.evidence.map_or(0.0, |evidence| evidence.infeasibility);
    if record.infeasibility.unwrap_or(0.0) < (found * (1.0 - NOISE) - 1e-14).max(0.0) {
        return Err(format!(
            "its matrix misses the constraints by {found:.1e}, which is more than it claims"
        ));
    }
    Ok(())
}

/// The least gap that the record may claim.
fn least_gap(record: &Outcome, proved: &Proved) -> f64 {
    let Some(Evidence { objective, gap, .. }) = proved.evidence else { return proved.gap() };
    // The saved upper bound is checked on its own, and may be above the one proved here.
    let eased = record.upper.map_or(0.0, |upper| upper - proved.bounds.upper);
    let distance = (proved.bounds.upper + eased - objective).abs();
    let charge = gap - (proved.bounds.upper - objective).abs();
    // Half of what the misses are worth may be this machine's rounding.
    distance + if has_plain_gap(record, proved) { 0.0 } else { charge / 2.0 }
        - NOISE * objective.abs()
}

fn check_gap(record: &Outcome, proved: &Proved) -> Checked {
    let (least, gap) = (least_gap(record, proved), proved.gap());
    let residual = proved.residual.map_or((least, gap), |found| (found * (1.0 - NOISE), found));
    let claims = [("residual", record.residual, residual), ("gap", record.gap, (least, gap))];
    for (what, claimed, (least, gap)) in claims {
        if let Some(claimed) = claimed.filter(|&claimed| claimed < least || least.is_nan()) {
            return Err(format!("it claims a {what} of {claimed:?}, but leaves {gap:?}"));
        }
    }
    Ok(())
}

fn check_status(record: &Outcome, proved: &Proved) -> Checked {
    match STATUSES.into_iter().find(|status| status.name() == record.status) {
        None => Err(format!("its status {:?} is none that sedlo gives", record.status)),
        Some(Status::Solved) => check_solved(record, proved),
        Some(Status::Infeasible) if !proved.infeasible => {
            Err("it claims that the problem is infeasible, which its upper bound does not show"
                .into())
        }
        Some(Status::Unbounded) if !proved.unbounded => {
            Err("it claims that the problem is unbounded, which its ray does not show".into())
        }
        Some(_) => Ok(()),
    }
}

fn check_solved(record: &Outcome, proved: &Proved) -> Checked {
    let tolerance = record.tolerance.ok_or("it claims to be solved, but names no tolerance")?;
    let (least, gap) = (least_gap(record, proved), proved.gap());
    if proved.infeasible {
        return Err("it claims to be solved, but shows that nothing is feasible".into());
    } else if tolerance < least || least.is_nan() {
        return Err(format!(
            "it claims to be solved to {tolerance:?}, but leaves a gap of {gap:?}"
        ));
    }
    let Some(Evidence { objective, infeasibility, doubt, .. }) = proved.evidence else {
        return Ok(());
    };
    let is_plain = has_plain_gap(record, proved);
    // If the objective is zero, the tolerance is on the infeasibility itself.
    let scale = if objective == 0.0 { 1.0 } else { proved.bounds.upper.abs() };
    if is_plain && infeasibility * (1.0 - NOISE) > MOST_INFEASIBILITY.min(tolerance / scale) {
        Err(format!(
            "it claims to be solved, but its matrix misses the constraints by {infeasibility:.1e}"
        ))
    } else if let Some(doubt) = doubt.filter(|_| !is_plain) {
        Err(format!("it claims to be solved, but {doubt}"))
    } else {
        Ok(())
    }
}

fn check_guarantee(record: &Outcome, proved: &Proved) -> Checked {
    let (claimed, found) = (record.guarantee.as_str(), proved.guarantee);
    if has_plain_gap(record, proved)
        && claimed == "proved"
        && proved.evidence.is_some_and(|evidence| evidence.is_upper_proved)
        || claimed == "conditional" && found == Guarantee::Proved && proved.may_be_conditional
    {
        return Ok(());
    }
    if !claimed.is_empty() && claimed != found.name() {
        return Err(format!("it claims to be {claimed}, but is {found}"));
    }
    match &record.assumption {
        Some(text)
            if Some(text) != assumption(found).as_ref() && !has_plain_gap(record, proved) =>
        {
            Err(format!("it claims to be {text}, but is {found}"))
        }
        _ => Ok(()),
    }
}

fn check_value(record: &Outcome, proved: &Proved) -> Checked {
    let (Some(claimed), Bounds { lower, upper, .. }) = (record.value, proved.bounds) else {
        return Ok(());
    };
    let (least, most) = match proved.objective {
        Objective::Absent => return Err("it claims a value, but the problem has none".into()),
        Objective::Between(least, most) => (least, most),
        Objective::Lower => (record.lower.unwrap_or(lower), lower),
        Objective::Upper => (upper, record.upper.unwrap_or(upper)),
    };
    let slack = NOISE * claimed.abs() + SHARE_OF_TOLERANCE * record.tolerance.unwrap_or(0.0);
    if (least - slack..=most + slack).contains(&claimed) {
        return Ok(());
    }
    let found = if claimed < least { least } else { most };
    Err(format!("it gives the value as {claimed:?}, but its solution has {found:?}"))
}
