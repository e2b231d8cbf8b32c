//! `sedlo traffic`.

mod saved;
mod show;

use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use sedlo::{Assignment, Link, Report, RoadNetwork, Traffic};
use sedlo_formats::{read_tntp_net, read_tntp_trips};

use crate::arguments::{Reading, Solving, Writing, not_negative};
use crate::failure::{Exit, Failure, Result};
use crate::job::Job;
use crate::record::{Record, Saved};
use crate::{input, output};
pub use saved::verify;
use saved::{Details, Solution};

/// On a terminal, the list of links is cut here so that the bounds stay on the screen.
const TERMINAL_LINES: usize = 12;

#[derive(Args)]
pub struct Arguments {
    /// The links, as a TNTP net file, gzipped or not; - is standard input
    net: PathBuf,
    /// The demand, as a TNTP trips file
    trips: PathBuf,
    #[command(flatten)]
    question: Question,
    #[command(flatten)]
    solving: Solving,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    reading: Reading,
}

/// What the files leave open.
#[derive(Args, Clone, Copy)]
struct Question {
    /// The cost of a unit of toll, in units of time [default: the file's TOLL FACTOR, or 0]
    #[arg(long, value_name = "W", value_parser = not_negative, allow_hyphen_values = true)]
    toll_weight: Option<f64>,
    /// The cost of a unit of length [default: the file's DISTANCE FACTOR, or 0]
    #[arg(long, value_name = "W", value_parser = not_negative, allow_hyphen_values = true)]
    distance_weight: Option<f64>,
    /// Find the flows of least total cost, not the user equilibrium
    #[arg(long)]
    system_optimum: bool,
}

/// What was read, besides the problem itself.
struct Study {
    network: RoadNetwork,
    system_optimum: bool,
    toll_weight: f64,
    distance_weight: f64,
    /// The pairs of different zones that have trips.
    pairs: usize,
    trips: f64,
    intrazonal_trips: f64,
}

fn read(
    [net_path, trips_path]: [&Path; 2],
    question: Question,
    reading: &Reading,
    quiet: bool,
) -> Result<(Traffic, Study)> {
    if let Some(other) = reading.format.as_ref().filter(|name| !name.eq_ignore_ascii_case("tntp")) {
        return Err(Failure::usage(format!("road networks are read as tntp, not as {other:?}")));
    }
    let net = read_tntp_net(net_path, reading.encoding.as_deref()).map_err(Failure::input)?;
    let table = read_tntp_trips(trips_path, reading.encoding.as_deref()).map_err(Failure::input)?;
    let toll_weight = question.toll_weight.or(net.toll_weight);
    let distance_weight = question.distance_weight.or(net.distance_weight).unwrap_or(0.0);

    let [net_name, trips_name] = [net_path, trips_path].map(input::name);
    let mut notes = [net.notes, table.notes].concat();
    if let Some((ours, theirs)) = net.zones.zip(table.zones).filter(|(a, b)| a != b) {
        notes.push(format!("{net_name} declares {ours} zones, but {trips_name} {theirs}"));
    }
    if toll_weight.is_none() && net.links.iter().any(|link| link.toll != 0.0) {
        notes.push(format!("{net_name} has tolls, which count for nothing without --toll-weight"));
    }
    output::warn(quiet, &notes);

    let toll_weight = toll_weight.unwrap_or(0.0);
    let links = net.links.iter().map(|link| {
        Link::new(link.from, link.to, link.free_flow_time)
            .congested(link.capacity, link.factor, link.power)
            .length(link.length)
            .toll(link.toll)
    });
    let network = RoadNetwork::new(links)
        .and_then(|network| network.weights(toll_weight, distance_weight))
        .map_err(|error| Failure::in_file(net_path, error))?
        .first_thru_node(net.first_thru_node);
    let (mut pairs, mut trips, mut intrazonal_trips) = (0, 0.0, 0.0);
    for &(from, to, number) in &table.trips {
        trips += number;
        if from == to { intrazonal_trips += number } else { pairs += 1 }
    }
    let traffic =
        Traffic::new(&network, table.trips).map_err(|error| Failure::in_file(trips_path, error))?;
    let Question { system_optimum, .. } = question;
    Ok((
        if system_optimum { traffic.system_optimum() } else { traffic },
        Study {
            network,
            system_optimum,
            toll_weight,
            distance_weight,
            pairs,
            trips,
            intrazonal_trips,
        },
    ))
}

pub fn run(arguments: &Arguments) -> Result<Exit> {
    let Arguments { net, trips, question, solving, writing, reading } = arguments;
    let mut job = Job::open(&[net, trips], solving, writing, &["json", "csv", "tntp"])?;
    let (mut traffic, study) = read([net, trips], *question, reading, writing.quiet)?;
    if let Some(path) = &job.start {
        let (_, mut start) = Saved::open(path)?.one::<Details, Solution>("traffic")?;
        let routes = start.take_routes(path)?;
        traffic = traffic.start(routes).map_err(|error| Failure::in_file(path, error))?;
    }
    let write_json = |out: &mut dyn Write, report: &Report<Assignment>, with_routes| {
        let solution = Solution::new(report.solution(), with_routes);
        Record::new("traffic", report, Details::new(&study, report.solution()), Some(solution))
            .write(out)
    };
    let (report, history) =
        job.watch(|options| traffic.solver(options), |out, report| write_json(out, report, true))?;
    let assignment = report.solution();
    let longest = if std::io::stdout().is_terminal() { TERMINAL_LINES } else { usize::MAX };
    job.finish(
        &report,
        &history,
        |out, kind| match kind {
            "json" => write_json(out, &report, true),
            "csv" => show::write_links(out, &study, assignment, "from,to,flow,cost", ','),
            _ => show::write_links(out, &study, assignment, "From\tTo\tVolume\tCost", '\t'),
        },
        |out| {
            if writing.json {
                write_json(out, &report, false)
            } else {
                show::write_summary(out, &study, &report, longest)
            }
        },
    )
}
