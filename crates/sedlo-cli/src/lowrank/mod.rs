//! `sedlo lowrank`, and the verification of its solutions.

mod read;
mod saved;
mod show;

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use sedlo::{Fit, Recovery, Report, Status};

use crate::arguments::{Reading, Solving, Tables, Writing, not_negative};
use crate::failure::{Exit, Failure, Result};
use crate::job::Job;
use crate::output;
use crate::record::{Record, Saved};
use read::Files;
pub use saved::verify;
use saved::{Details, Question, Solution};

#[derive(Args)]
pub struct Arguments {
    /// The matrix b. Without --left and --right, the entries to be completed: a table with gaps,
    /// or a sparse .mtx file; - is standard input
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
    let question = Question {
        fit: arguments.fit.unwrap_or(usual).to_string(),
        radius: max_misfit.is_none().then(|| radius.unwrap_or(1.0)),
        max_misfit: *max_misfit,
        left_factors: left.len(),
        right_factors: right.len(),
    };
    let files = Files { target, left: left.iter().collect(), right: right.iter().collect() };
    let options = arguments.reading.for_table(&arguments.tables)?;
    let (problem, names) = files.read(options, writing.quiet)?;
    let mut problem = question.pose(problem)?;
    let note = "neither --radius nor --max-misfit is given, so the radius is 1".to_owned();
    output::warn(writing.quiet, radius.or(*max_misfit).is_none().then_some(&note));
    if let Some(path) = &job.start {
        let start = Saved::open(path)?.one::<Details, Solution>("lowrank")?.1;
        let started = start.factors().and_then(|(v, w)| problem.start(&v, w.as_ref()));
        problem = started.map_err(|error| Failure::in_file(path, error))?;
    }
    let write_json = |out: &mut dyn Write, report: &Report<Recovery>| {
        let (details, solution) =
            (Details::new(&question, report), Solution::of(report.solution()));
        Record::new("lowrank", report, details, Some(solution)).write(out)
    };
    let (report, history) = job.watch(|options| problem.solver(options), write_json)?;

    let recovery = report.solution();
    if report.status() != Status::Solved && report.bounds().upper.is_infinite() {
        let note = "no matrix was shown to be within --max-misfit; if the lower bound is huge, there may be none";
        output::warn(writing.quiet, &Some(note.into()));
    }
    job.finish(
        &report,
        &history,
        |out, kind| match kind {
            "csv" => show::write_csv(out, &recovery.matrix, &names),
            _ => write_json(out, &report),
        },
        |out| match writing.json {
            true => write_json(out, &report),
            false => show::write_summary(out, &report, &question, &names),
        },
    )
}
