//! A game's result as text and as a table.

use std::io::{self, Write};

use sedlo::internal::game::Labels;
use sedlo::{MatrixGame, Report, Strategies};

use super::Names;
use crate::text::{inert, printable, write_labels, write_outcome};

/// Prints the result of a game, listing for each player at most `longest` strategies.
pub fn write_game(
    out: &mut dyn Write,
    game: &MatrixGame,
    names: &Names,
    report: &Report<Strategies>,
    longest: usize,
) -> io::Result<()> {
    if let Some(title) = &names.title {
        writeln!(out, "{}", printable(title))?;
    }
    writeln!(out, "game    {} × {}", game.payoffs().rows(), game.payoffs().columns())?;
    write_labels(out, names.labels.rows.as_deref(), names.labels.columns.as_deref())?;
    write_value(out, report, ["row", "column"], names.payoff_sum.unwrap_or(0.0))?;
    write_outcome(out, report)?;

    let players = [
        ("row player", "maximises", &report.solution().row, &names.labels.rows),
        ("column player", "minimises", &report.solution().column, &names.labels.columns),
    ];
    for (index, (role, aim, strategy, labels)) in players.into_iter().enumerate() {
        let name = names.players.as_ref().map_or("", |players| &players[index]);
        writeln!(out, "\n{} ({aim})", named(role, name))?;
        write_strategy(out, strategy, labels.as_deref(), longest)?;
    }
    Ok(())
}

/// The value to the first of the two `roles`, whose payoffs add up to `sum`.
pub fn write_value<S>(
    out: &mut dyn Write,
    report: &Report<S>,
    [first, second]: [&str; 2],
    sum: f64,
) -> io::Result<()> {
    writeln!(out, "value   {} to the {first} player ({})", report.bounds(), report.guarantee())?;
    if sum != 0.0 {
        writeln!(out, "        the {second} player gets {sum} less that")?;
    }
    Ok(())
}

/// What something is, followed by its name if it has one.
pub fn named(what: &str, name: &str) -> String {
    if name.is_empty() { what.into() } else { format!("{what} \"{}\"", printable(name)) }
}

fn write_strategy(
    out: &mut dyn Write,
    strategy: &[f64],
    labels: Option<&[String]>,
    longest: usize,
) -> io::Result<()> {
    let mut played: Vec<usize> = (0..strategy.len()).filter(|&i| strategy[i] > 0.0).collect();
    let (unplayed, unlisted) =
        (strategy.len() - played.len(), played.len().saturating_sub(longest));
    if unlisted > 0 {
        played.sort_by(|&a, &b| strategy[b].total_cmp(&strategy[a]));
        played.truncate(longest);
    }
    let label = |i: usize| match labels.map(|labels| &labels[i]) {
        Some(label) if !label.is_empty() => printable(label),
        _ => (i + 1).to_string(),
    };
    let width = played.iter().map(|&i| label(i).chars().count()).max().unwrap_or(0).min(40);
    for &i in &played {
        writeln!(out, "  {:width$}  {}", label(i), probability(strategy[i]))?;
    }
    if unlisted > 0 {
        writeln!(out, "  ({unlisted} more with smaller probabilities; --output saves them all)")?;
    }
    if unplayed > 0 {
        writeln!(out, "  ({unplayed} never played)")?;
    }
    Ok(())
}

pub fn probability(value: f64) -> String {
    if value < 1e-6 {
        return format!("{value:.2e}");
    }
    format!("{value:.9}").trim_end_matches('0').trim_end_matches('.').into()
}

/// One line for each pure strategy, under its label or its number.
pub fn write_csv(out: &mut dyn Write, solution: &Strategies, labels: &Labels) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(["player", "strategy", "probability"])?;
    for (player, strategy, labels) in
        [("row", &solution.row, &labels.rows), ("column", &solution.column, &labels.columns)]
    {
        for (index, probability) in strategy.iter().enumerate() {
            let label = labels
                .as_ref()
                .map_or_else(|| (index + 1).to_string(), |labels| inert(&labels[index]));
            writer.serialize((player, label, probability))?;
        }
    }
    writer.flush()
}
