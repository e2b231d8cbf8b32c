//! `sedlo verify`: proves a saved solution's claims afresh from the input.

use sedlo::{Bounds, MatrixGame};
use serde::Serialize;

use crate::arguments::Verify;
use crate::failure::{Exit, Failure, Result};
use crate::input::{self, Names};
use crate::record::{FORMAT, Record, known};
use crate::{output, text};

/// How far from 1 saved probabilities may add up. The proof allows for the difference.
const SUM_SLACK: f64 = 1e-6;

#[derive(Serialize)]
struct Verdict {
    format: u32,
    problem: &'static str,
    verified: bool,
    /// What the strategies prove, where that could be found.
    lower: Option<f64>,
    upper: Option<f64>,
    gap: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
}

pub fn run(arguments: &Verify) -> Result<Exit> {
    input::check_apart(&arguments.solution, &arguments.input)?;
    let record = Record::read(&arguments.solution)?;
    let (game, names) = input::read_game(&arguments.input, &arguments.reading, arguments.quiet)?;
    let proved = prove(&record, &game, &names);
    let checked = proved.clone().and_then(|bounds| check_claims(&record, bounds).map(|()| bounds));

    if arguments.json {
        let part = |part: fn(&Bounds) -> f64| proved.as_ref().ok().map(part).and_then(known);
        let verdict = Verdict {
            format: FORMAT,
            problem: "game",
            verified: checked.is_ok(),
            lower: part(|bounds| bounds.lower),
            upper: part(|bounds| bounds.upper),
            gap: part(Bounds::width),
            reason: checked.clone().err(),
        };
        output::print(|out| writeln!(out, "{}", serde_json::to_string(&verdict)?))?;
    } else if let Ok(bounds) = checked {
        output::print(|out| {
            writeln!(
                out,
                "verified: the value lies in {bounds}, a gap of {}",
                text::gap(bounds.width())
            )
        })?;
    }
    checked.map(|_| Exit::Success).map_err(|reason| {
        let (solution, input) = (input::name(&arguments.solution), input::name(&arguments.input));
        Failure::input(format!("{solution} does not hold for {input}: {reason}"))
    })
}

/// The bounds that the saved strategies prove, or why they are not strategies of this game.
fn prove(record: &Record, game: &MatrixGame, names: &Names) -> std::result::Result<Bounds, String> {
    let solution = &record.solution;
    let bounds = game.bounds(&solution.row, &solution.column).map_err(|error| error.to_string())?;
    for (player, strategy, saved, read) in [
        ("row", &solution.row, &solution.row_labels, &names.rows),
        ("column", &solution.column, &solution.column_labels, &names.columns),
    ] {
        let sum: f64 = strategy.iter().sum();
        if (sum - 1.0).abs() > SUM_SLACK {
            return Err(format!("the {player} strategy adds up to {sum}, not 1"));
        }
        let labels =
            saved.as_deref().unwrap_or_default().iter().zip(read.as_deref().unwrap_or_default());
        if let Some((index, (saved, read))) =
            labels.enumerate().find(|(_, (saved, read))| saved != read)
        {
            return Err(format!(
                "{player} {} is labelled {saved:?} in the solution but {read:?} in the input",
                index + 1
            ));
        }
    }
    Ok(bounds)
}

/// Every claim must follow from what was proved, with no tolerance.
fn check_claims(record: &Record, proved: Bounds) -> std::result::Result<(), String> {
    let (lower, upper, gap) = (proved.lower, proved.upper, proved.width());
    if let Some(claimed) = record.lower.filter(|&claimed| claimed > lower) {
        return Err(format!(
            "it claims a lower bound of {claimed:?}, but its row strategy guarantees only {lower:?}"
        ));
    }
    if let Some(claimed) = record.upper.filter(|&claimed| claimed < upper) {
        return Err(format!(
            "it claims an upper bound of {claimed:?}, but its column strategy concedes up to {upper:?}"
        ));
    }
    if let Some(claimed) = record.gap.filter(|&claimed| claimed < gap) {
        return Err(format!("it claims a gap of {claimed:?}, but its strategies leave {gap:?}"));
    }
    if let Some(tolerance) =
        record.tolerance.filter(|&tolerance| record.status == "solved" && tolerance < gap)
    {
        return Err(format!(
            "it claims to be solved to {tolerance:?}, but its strategies leave a gap of {gap:?}"
        ));
    }
    Ok(())
}
