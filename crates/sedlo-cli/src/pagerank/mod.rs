//! `sedlo pagerank`, and the verification of its solutions.

mod show;

use std::io::IsTerminal;
use std::path::PathBuf;

use clap::Args;
use sedlo::internal::pagerank::{Nodes, Outline, PROBLEM, Question};
use sedlo::{PageRank, Record, Stored, Verification};
use sedlo_formats::{Decimal, GraphOptions, LinkOptions, read_links, read_node_weights};

use crate::arguments::{Part, Reading, Solving, Verify, Writing};
use crate::failure::{Exit, Failure, Result};
use crate::job::Job;
use crate::output;

/// On a terminal, the list is cut here so that the summary stays on the screen.
const TERMINAL_LINES: usize = 15;

#[derive(Args)]
pub struct Arguments {
    /// An edge list with a link "from to" on each line, a matrix whose entry (i, j) is a link from i
    /// to j, GraphML or GML; - is standard input
    file: PathBuf,
    #[command(flatten)]
    walk: Walk,
    /// Jump only to the nodes in this file: on each line a node, or a node and its weight
    #[arg(long, value_name = "FILE", alias = "personalise")]
    personalize: Option<PathBuf>,
    /// List the N highest scores [default: 15 on a terminal, and otherwise all]
    #[arg(long, value_name = "N", conflicts_with = "json")]
    top: Option<usize>,
    #[command(flatten)]
    solving: Solving,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    part: Part,
    /// The decimal mark of weights: auto, point or comma
    #[arg(long, value_name = "MARK", default_value = "auto")]
    decimal: Decimal,
}

// Which walk on the file's graph.
#[derive(Args)]
struct Walk {
    /// The probability of following a link. At 1, only a residual is known
    #[arg(long, value_name = "D", default_value = "0.85", value_parser = probability, allow_hyphen_values = true)]
    damping: f64,
    /// Reverse every link, as a column-stochastic matrix needs
    #[arg(long)]
    transpose: bool,
    /// Follow links in proportion to a matrix's values, or an edge list's third column
    #[arg(long)]
    weighted: bool,
    /// From a node without links, jump to any node alike, in spite of --personalize
    #[arg(long)]
    uniform_dangling: bool,
}

fn probability(text: &str) -> std::result::Result<f64, &'static str> {
    let value = text.parse().ok().filter(|value| (0.0..=1.0).contains(value));
    value.ok_or("it must be a number from 0 to 1")
}

/// `files` are the graph's, and the personalisation's if there is one.
fn read(
    files: &[&PathBuf],
    question: Question,
    graph: GraphOptions,
    decimal: Decimal,
    quiet: bool,
) -> Result<(PageRank, Outline)> {
    let mut options = LinkOptions::default();
    (options.graph, options.weighted, options.decimal) = (graph, question.weighted, decimal);
    let graph = read_links(files[0], &options).map_err(Failure::input)?;
    output::warn(quiet, &graph.notes);
    let preferences = files.get(1).map(|path| read_node_weights(path, &graph, &options));
    let preferences = preferences.transpose().map_err(Failure::input)?;

    let nodes = Nodes::new(graph.nodes, graph.labels);
    let links = graph.links.iter().map(|&(from, to)| {
        if question.transpose { (to as usize, from as usize) } else { (from as usize, to as usize) }
    });
    let ranking = match &graph.weights {
        Some(weights) => {
            let links = links.zip(weights).map(|((from, to), &weight)| (from, to, weight));
            PageRank::weighted(graph.nodes, links)
        }
        None => PageRank::new(graph.nodes, links),
    };
    let mut ranking =
        ranking.map_err(|error| Failure::in_file(files[0], error))?.damping(question.damping)?;
    let repeats = graph.links.len() - ranking.link_count();
    if repeats > 0 && !question.weighted {
        let note = format!(
            "{}: a repeated link counts once, which left out {repeats}; --weighted counts all",
            crate::input::name(files[0])
        );
        output::warn(quiet, [&note]);
    }
    if let Some(weights) = preferences {
        ranking =
            ranking.personalize(&weights).map_err(|error| Failure::in_file(files[1], error))?;
    }
    let ranking = if question.uniform_dangling { ranking.uniform_dangling() } else { ranking };
    let outline = Outline { question, nodes: Some(nodes), ..ranking.describe() };
    Ok((ranking, outline))
}

pub fn run(arguments: &Arguments) -> Result<Exit> {
    let Arguments { file, personalize, solving, writing, reading, .. } = arguments;
    let Walk { damping, transpose, weighted, uniform_dangling } = arguments.walk;
    let question = Question {
        damping,
        transpose,
        weighted,
        personalized: personalize.is_some(),
        uniform_dangling,
    };
    let files: Vec<&PathBuf> = [file].into_iter().chain(personalize).collect();
    let mut job = Job::open(&files, solving, writing, &["json", "csv"])?;
    let (ranking, outline) = read(
        &files,
        question,
        reading.for_graphs(&arguments.part)?,
        arguments.decimal,
        writing.quiet,
    )?;
    let ranking = job.resume(ranking, &outline)?;
    let (report, history) = job.watch(|options| ranking.solver(options), &outline)?;
    let on_screen = std::io::stdout().is_terminal().then_some(TERMINAL_LINES);
    let longest = arguments.top.or(on_screen).unwrap_or(usize::MAX);
    let nodes = outline.nodes.as_ref().expect("they were read");
    job.finish(
        &report,
        &history,
        &outline,
        |out, _| show::write_csv(out, nodes, report.solution()),
        |out| show::write_ranking(out, &outline, nodes, &report, longest),
    )
}

pub fn verify(record: &Record, arguments: &Verify) -> Result<Verification> {
    let (question, files): (Question, _) =
        (record.details(PROBLEM)?, Vec::from_iter(&arguments.inputs));
    if !question.personalized {
        arguments.only_input()?;
    } else if files.len() < 2 {
        return Err(Failure::usage(
            "this solution is personalised; give that file after the graph",
        ));
    }
    let Verify { reading, tables, quiet, .. } = arguments;
    let (ranking, outline) =
        read(&files, question, reading.for_graphs(&tables.part)?, tables.decimal, *quiet)?;
    Ok(ranking.verify_as(&outline, record)?)
}
