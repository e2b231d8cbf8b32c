//! `sedlo lowrank`, and the verification of its solutions.

mod read;
mod show;

use std::path::PathBuf;

use clap::Args;
use read::Files;
use sedlo::internal::lowrank::{PROBLEM, Question};
use sedlo::{Fit, Record, Status, Stored, Verification};

use crate::arguments::{Reading, Solving, Tables, Verify, Writing, not_negative};
use crate::failure::{Exit, Failure, Result};
use crate::job::Job;
use crate::output;

#[derive(Args)]
pub struct Arguments {
    /// The matrix b. Without --left and --right, the entries to be completed: a table with gaps,
    /// a long table (user, item, rating) or a sparse matrix; - is standard input
    #[arg(long, value_name = "FILE")]
    target: PathBuf,
    /// A matrix L of a term L·v·Rᵀ; give one for each term [default: the identity]
    #[arg(long, value_name = "FILE")]
    left: Vec<PathBuf>,
    /// The matrix R of the same term [default: the identity]
    #[arg(long, value_name = "FILE")]
    right: Vec<PathBuf>,
    /// Minimise the misfit over the matrices of at most this nuclear norm [default: 1]
    #[arg(long, value_parser = not_negative, allow_hyphen_values = true)]
    radius: Option<f64>,
    /// Minimise the nuclear norm over the matrices of at most this misfit
    #[arg(long, value_name = "MISFIT", value_parser = positive, allow_hyphen_values = true, conflicts_with = "radius")]
    max_misfit: Option<f64>,
    /// The norm of the misfit: spectral or frobenius [default: spectral with --left or --right,
    /// else frobenius]
    #[arg(long)]
    fit: Option<Fit>,
    #[command(flatten)]
    solving: Solving,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    tables: Tables,
}

fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    let value = not_negative(text).ok().filter(|&value| value > 0.0);
    value.ok_or("it must be finite and above zero, since rounded factors never fit exactly")
}

pub fn run(arguments: &Arguments) -> Result<Exit> {
    let Arguments { target, left, right, radius, max_misfit, solving, writing, .. } = arguments;
    if left.len() != right.len() && !left.is_empty() && !right.is_empty() {
        let (lefts, rights) = (left.len(), right.len());
        return Err(Failure::usage(format!(
            "--left and --right come in pairs, but there are {lefts} of one and {rights} of the other"
        )));
    }
    let inputs: Vec<_> = [target].into_iter().chain(left).chain(right).collect();
    let mut job = Job::open(&inputs, solving, writing, &["json", "csv"])?;
    let usual = if inputs.len() > 1 { Fit::Spectral } else { Fit::Frobenius };
    let mut question = Question {
        fit: arguments.fit.unwrap_or(usual).to_string(),
        radius: max_misfit.is_none().then(|| radius.unwrap_or(1.0)),
        max_misfit: *max_misfit,
        left_factors: left.len(),
        right_factors: right.len(),
        labels: [None, None],
    };
    let files = Files { target, left: left.iter().collect(), right: right.iter().collect() };
    let options = arguments.reading.for_table(&arguments.tables)?;
    let (problem, names) = files.read(options, writing.quiet)?;
    question.labels = [names.rows.clone(), names.columns.clone()];
    let problem = question.pose(problem)?;
    let note = "neither --radius nor --max-misfit is given, so the radius is 1".to_owned();
    output::warn(writing.quiet, radius.or(*max_misfit).is_none().then_some(&note));
    let problem = job.resume(problem, &question)?;
    let (report, history) = job.watch(|options| problem.solver(options), &question)?;
    if report.status() != Status::Solved && report.bounds().upper.is_infinite() {
        let note = "no matrix was shown to be within --max-misfit; if the lower bound is huge, there may be none";
        output::warn(writing.quiet, &Some(note.into()));
    }
    job.finish(
        &report,
        &history,
        &question,
        |out, _| show::write_csv(out, &report.solution().matrix, &names),
        |out| show::write_summary(out, &report, &question, &names),
    )
}

pub fn verify(record: &Record, arguments: &Verify) -> Result<Verification> {
    let (question, (target, factors)): (Question, _) =
        (record.details(PROBLEM)?, arguments.inputs.split_at(1));
    let Question { left_factors: lefts, right_factors: rights, .. } = question;
    if lefts.checked_add(rights) != Some(factors.len()) || lefts != rights && lefts.min(rights) > 0
    {
        return Err(Failure::usage(format!(
            "this solution needs the target, then {lefts} left and {rights} right factors, in turns"
        )));
    }
    let stride = if lefts == rights { 2 } else { 1 };
    let side = |first, count| factors.iter().skip(first).step_by(stride).take(count).collect();
    let files = Files { target: &target[0], left: side(0, lefts), right: side(stride - 1, rights) };
    let (problem, _) =
        files.read(arguments.reading.for_table(&arguments.tables)?, arguments.quiet)?;
    Ok(question.pose(problem)?.verify_as(&question, record)?)
}
