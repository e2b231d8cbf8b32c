//! The flags that several commands share.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use sedlo::domain::Setup;
use sedlo::{Method, Options, Step};
use sedlo_formats::{Decimal, GraphOptions, Labels, ReadOptions};

use crate::failure::{Failure, Result};

#[derive(Args)]
pub struct Verify {
    /// A solution written by --output or --json
    pub solution: PathBuf,
    /// The file that it solves, and then its weights, trips or personalisation if it had them; for
    /// lowrank, the target and then each term's left and right factor
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// Print the result as one line of JSON
    #[arg(long)]
    pub json: bool,
    /// Print no warnings
    #[arg(long, short)]
    pub quiet: bool,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub tables: Tables,
}

#[derive(Args)]
#[command(next_help_heading = "Solving")]
pub struct Solving {
    /// Stop at a gap of this times the size of the value, or of a typical payoff [default: 1e-5
    /// for theta and sdp, 1e-3 for lowrank, otherwise 1e-6; off if --abs-tol is given]
    #[arg(long, value_parser = not_negative, allow_hyphen_values = true)]
    tol: Option<f64>,
    /// Stop at this gap
    #[arg(long, value_name = "TOL", value_parser = not_negative, allow_hyphen_values = true)]
    abs_tol: Option<f64>,
    /// The method; --help lists the problems and the options of each
    #[arg(long, default_value = "auto", value_parser = method_names())]
    pub method: Method,
    /// The distance that a mirror method uses: euclidean or entropy [default: euclidean; entropy for theta]
    #[arg(long)]
    setup: Option<Setup>,
    /// The step of a mirror method: a size, lipschitz:L, bounded:M or holder:L:EXPONENT [default: it adapts]
    #[arg(long, value_name = "RULE", value_parser = step_rule, allow_hyphen_values = true)]
    step: Option<Step>,
    /// Restart mirror-prox, popov or accelerated-gradient when that helps, as auto, pdhg,
    /// smoothing and anderson always do
    #[arg(long)]
    restarts: bool,
    /// Stop after this many steps [default: 10000000]
    #[arg(long, value_name = "STEPS")]
    max_iter: Option<u64>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = not_negative, allow_hyphen_values = true)]
    time_limit: Option<f64>,
    /// Use at most this many threads [default: one for each core]
    #[arg(long)]
    pub threads: Option<NonZeroUsize>,
    /// Keep at most this many cuts in a bundle method [default: from the dimension]
    #[arg(long, value_name = "CUTS")]
    max_cuts: Option<usize>,
    /// Refuse work that needs more memory than this: bytes, or a size such as 500M or 2G [default: the free memory]
    #[arg(long, value_name = "SIZE", value_parser = bytes, allow_hyphen_values = true)]
    memory_limit: Option<u64>,
    /// Start from a saved solution
    #[arg(long, value_name = "SOLUTION.json")]
    pub warm_start: Option<PathBuf>,
    /// Save the run here at intervals and when it ends; if the file exists, resume from it
    #[arg(long, value_name = "FILE.json")]
    pub checkpoint: Option<PathBuf>,
    /// The time between two checkpoints
    #[arg(long, value_name = "SECONDS", default_value = "60", requires = "checkpoint")]
    #[arg(value_parser = not_negative, allow_hyphen_values = true)]
    pub checkpoint_every: f64,
}

#[derive(Args)]
#[command(next_help_heading = "Writing")]
pub struct Writing {
    /// Print the result as one line of JSON
    #[arg(long)]
    pub json: bool,
    /// Save the result: all of it as .json, or the solution as a .csv table; flows also as .tntp
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Save the bounds as they improved
    #[arg(long, value_name = "FILE.csv")]
    pub trace: Option<PathBuf>,
    /// Draw the gap against the work done
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// Show no progress and no warnings
    #[arg(long, short)]
    pub quiet: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct Reading {
    /// The input's format: csv, tsv, txt, xlsx, xls, ods, npy, npz, mat, mtx, nfg or efg for game;
    /// edges, table, mtx, graphml or gml for pagerank; those, dimacs, graph6 or sparse6 for theta
    /// [default: from its name and content]
    #[arg(long)]
    pub format: Option<String>,
    /// The encoding of a text file, such as utf-8 or windows-1250 [default: detected]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct Tables {
    /// What has labels in a table: auto, none, rows, columns or both; or long, for a line to an entry
    #[arg(long, default_value = "auto")]
    labels: Labels,
    /// The decimal mark in a table: auto, point or comma
    #[arg(long, value_name = "MARK", default_value = "auto")]
    pub decimal: Decimal,
    #[command(flatten)]
    pub part: Part,
}

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct Part {
    /// The sheet of a workbook, or the variable of a .mat or .npz file
    #[arg(long, value_name = "NAME", visible_alias = "variable")]
    sheet: Option<String>,
}

pub fn not_negative(text: &str) -> std::result::Result<f64, &'static str> {
    let value = text.parse().ok().filter(|value| (0.0..f64::INFINITY).contains(value));
    value.ok_or("it must be a finite number, zero or more")
}

fn step_rule(text: &str) -> std::result::Result<Step, &'static str> {
    let mut parts = text.split(':');
    let name = parts.next().unwrap_or_default();
    let numbers: Option<Vec<f64>> = parts.map(|part| part.parse().ok()).collect();
    let rule = match (name, numbers.as_deref()) {
        ("adaptive", Some([])) => Some(Step::Adaptive),
        ("lipschitz", Some(&[constant])) => Some(Step::Lipschitz(constant)),
        ("bounded", Some(&[constant])) => Some(Step::Bounded(constant)),
        ("holder", Some(&[constant, exponent])) => Some(Step::Holder { constant, exponent }),
        _ => text.parse().ok().map(Step::Fixed),
    };
    rule.ok_or("it must be a size, lipschitz:L, bounded:M or holder:L:EXPONENT")
}

fn bytes(text: &str) -> std::result::Result<u64, &'static str> {
    let text = text.trim_end_matches(['B', 'b']).to_ascii_uppercase();
    let units = [("K", 1e3), ("M", 1e6), ("G", 1e9), ("T", 1e12), ("", 1.0)];
    let size =
        |(suffix, unit): (&str, f64)| Some(not_negative(text.strip_suffix(suffix)?).ok()? * unit);
    units
        .into_iter()
        .find_map(size)
        .map(|size| size as u64)
        .ok_or("it must be a number of bytes, or a size such as 500M or 2G")
}

fn method_names() -> impl TypedValueParser<Value = Method> {
    let described = |method: &Method| {
        let options = Vec::from_iter(method.options().iter().map(|name| format!("; --{name}")));
        PossibleValue::new(method.name()).help(method.problems().join(", ") + &options.concat())
    };
    PossibleValuesParser::new(Method::ALL.iter().map(described))
        .try_map(|name| name.parse::<Method>())
}

impl Solving {
    pub fn options(&self) -> Options {
        let mut options = Options::default().method(self.method).restarts(self.restarts);
        if let Some(setup) = self.setup {
            options = options.setup(setup);
        }
        if let Some(tol) = self.tol {
            options = options.tol(tol);
        }
        if let Some(abs_tol) = self.abs_tol {
            options = options.abs_tol(abs_tol);
        }
        if let Some(max_iter) = self.max_iter {
            options = options.max_iter(max_iter);
        }
        if let Some(seconds) = self.time_limit {
            options =
                options.time_limit(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
        }
        if let Some(threads) = self.threads {
            options = options.threads(threads.get());
        }
        if let Some(max_cuts) = self.max_cuts {
            options = options.max_cuts(max_cuts);
        }
        if let Some(bytes) = self.memory_limit {
            options = options.memory_limit(bytes);
        }
        options.step(self.step.unwrap_or_default())
    }
}

impl Verify {
    pub fn only_input(&self) -> Result<&Path> {
        match &self.inputs[..] {
            [input] => Ok(input),
            _ => Err(Failure::usage("this solution has only one input file")),
        }
    }
}

impl Reading {
    fn format<F: FromStr<Err = sedlo_formats::Error>>(&self) -> Result<Option<F>> {
        self.format.as_deref().map(str::parse).transpose().map_err(Failure::usage)
    }

    /// Refuses any format but the one that a `kind` of problem has.
    pub fn only_format(&self, only: &str, kind: &str) -> Result<()> {
        match self.format.as_ref().filter(|format| !format.eq_ignore_ascii_case(only)) {
            Some(format) => Err(Failure::usage(format!(
                "{format:?} is not a format of {kind}; the only one is {only}"
            ))),
            None => Ok(()),
        }
    }

    pub fn for_table(&self, tables: &Tables) -> Result<ReadOptions> {
        let mut options = ReadOptions::default();
        options.format = self.format()?;
        options.encoding.clone_from(&self.encoding);
        options.labels = tables.labels;
        options.decimal = tables.decimal;
        options.sheet.clone_from(&tables.part.sheet);
        Ok(options)
    }

    pub fn for_graphs(&self, part: &Part) -> Result<GraphOptions> {
        let mut options = GraphOptions::default();
        options.format = self.format()?;
        options.encoding.clone_from(&self.encoding);
        options.sheet.clone_from(&part.sheet);
        Ok(options)
    }
}
