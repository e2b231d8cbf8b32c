//! `sedlo solve`, and the verification of its solutions.

mod document;
mod domain;
mod losses;
mod problem;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use document::Document;
pub use problem::Problem;
use sedlo::internal::Description;
use sedlo::internal::general::Kind;
use sedlo::{Guarantee, Options, Record, Report, Solver, Status, Stored, Verification};
use sedlo_formats::{ReadOptions, read_text};

use crate::arguments::{Reading, Solving, Tables, Verify, Writing};
use crate::failure::{Exit, Failure, Result};
use crate::job::Job;
use crate::{input, output, text};

/// The summary shows this many entries of a vector.
const SHOWN: usize = 8;

#[derive(Args)]
pub struct Arguments {
    /// The problem in TOML, with its matrices inline or in files; - is standard input
    file: PathBuf,
    #[command(flatten)]
    solving: Solving,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    tables: Tables,
}

/// What a problem file states.
pub struct ProblemFile {
    /// The problem.
    pub problem: Problem,
    /// Its name in the file.
    pub kind: &'static str,
    /// The other files that it names.
    pub files: Vec<PathBuf>,
    /// The readers' notes on all of them.
    pub notes: Vec<String>,
}

impl ProblemFile {
    /// `options` are for the files that it names, and their encoding for itself too.
    pub fn read(path: &Path, options: ReadOptions) -> Result<Self> {
        let (text, note) = read_text(path, options.encoding.as_deref()).map_err(Failure::input)?;
        let (files, notes) = (Default::default(), Vec::from_iter(note).into());
        let document = Document { path, text: &text, options, files, notes };
        let (problem, kind) = document.read(problem::read)?;
        Ok(Self { problem, kind, files: document.files.take(), notes: document.notes.take() })
    }
}

fn read(path: &Path, reading: &Reading, tables: &Tables, quiet: bool) -> Result<ProblemFile> {
    reading.only_format("toml", "problem files")?;
    let options = Reading { format: None, encoding: reading.encoding.clone() }.for_table(tables)?;
    let file = ProblemFile::read(path, options)?;
    output::warn(quiet, &file.notes);
    Ok(file)
}

pub fn run(arguments: &Arguments) -> Result<Exit> {
    let Arguments { file, solving, writing, reading, tables } = arguments;
    input::check_apart([file].into_iter().chain(&solving.warm_start))?;
    let ProblemFile { problem, kind, files, .. } = read(file, reading, tables, writing.quiet)?;
    let job = Job::open(
        &Vec::from_iter([file].into_iter().chain(&files)),
        solving,
        writing,
        &["json", "csv"],
    )?;
    if solving.checkpoint.is_some() && solving.method.name().starts_with("lmo-") {
        return Err(Failure::usage(format!(
            "{} takes no start, so it cannot resume",
            solving.method
        )));
    }
    let named = Kind::named(kind);
    match problem {
        Problem::Bilinear(problem) => {
            let problem = job.resume(problem, &named)?;
            solve(job, kind, |options| problem.solver(options), |found| [&found.x, &found.y])
        }
        Problem::Composite(problem) => {
            let mut problem = job.resume(problem, &named)?;
            solve(job, kind, |options| problem.solver(options), |found| [&found.x, &found.y])
        }
        Problem::Vi(problem) => {
            let problem = job.resume(problem, &named)?;
            solve(job, kind, |options| problem.solver(options), |x| [x, &[]])
        }
    }
}

/// `sides` gives a solution's x and y.
fn solve<'a, S>(
    mut job: Job,
    kind: &'static str,
    solver: impl FnOnce(&Options) -> sedlo::Result<Solver<'a, S>>,
    sides: fn(&S) -> [&[f64]; 2],
) -> Result<Exit>
where
    Kind: Description<S>,
{
    let (report, history) = job.watch(solver, &Kind::named(kind))?;
    let [x, y] = sides(report.solution());
    let vectors = [("x", x), ("y", y)];
    job.finish(
        &report,
        &history,
        &Kind::named(kind),
        |out, _| write_table(out, vectors),
        |out| show(out, kind, vectors, &report),
    )
}

fn write_table(out: &mut dyn Write, vectors: [(&str, &[f64]); 2]) -> io::Result<()> {
    writeln!(out, "variable,index,value")?;
    for (name, vector) in vectors {
        vector
            .iter()
            .zip(1..)
            .try_for_each(|(value, index)| writeln!(out, "{name},{index},{value:?}"))?;
    }
    Ok(())
}

fn show<S>(
    out: &mut dyn Write,
    kind: &str,
    vectors: [(&str, &[f64]); 2],
    report: &Report<S>,
) -> io::Result<()> {
    writeln!(out, "problem {kind}")?;
    for (name, vector) in vectors.into_iter().filter(|(_, vector)| !vector.is_empty()) {
        write!(out, "{name:7}")?;
        for value in vector.iter().take(SHOWN) {
            let rounded: f64 = format!("{:.5e}", value + 0.0).parse().unwrap_or(*value);
            write!(out, " {rounded:?}")?;
        }
        let rest = Some(vector.len()).filter(|&length| length > SHOWN);
        writeln!(
            out,
            "{}",
            rest.map_or(String::new(), |length| format!(
                " … ({length} entries; --output saves them all)"
            ))
        )?;
    }
    match report.guarantee() {
        Guarantee::None => {
            writeln!(out, "bounds  none, since the domain is unbounded; the gap is a residual")?
        }
        _ if matches!(report.status(), Status::Infeasible | Status::Unbounded) => {}
        guarantee if ["affine-vi", "complementarity"].contains(&kind) => {
            writeln!(out, "bounds  on the gap only ({guarantee})")?
        }
        guarantee => writeln!(out, "value   {} ({guarantee})", report.bounds())?,
    }
    text::write_outcome(out, report)
}

pub fn verify(record: &Record, arguments: &Verify) -> Result<Verification> {
    let ProblemFile { problem, kind, .. } =
        read(arguments.only_input()?, &arguments.reading, &arguments.tables, arguments.quiet)?;
    Ok(match problem {
        Problem::Bilinear(problem) => problem.verify_as(&Kind::named(kind), record),
        Problem::Composite(problem) => problem.verify_as(&Kind::named(kind), record),
        Problem::Vi(problem) => problem.verify_as(&Kind::named(kind), record),
    }?)
}
