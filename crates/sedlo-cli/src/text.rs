//! Results as people read them.

use std::io::{self, Write};

use sedlo::{MatrixGame, Report, Status, Strategies};

use crate::input::Names;

/// Replaces what a terminal would obey instead of show.
pub fn printable(text: &str) -> String {
    let reorders =
        |letter: char| matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.replace(['\t', '\n', '\r'], " ")
        .replace(|letter: char| letter.is_control() || reorders(letter), "\u{fffd}")
}

/// A gap to two digits, rounded up.
pub fn gap(gap: f64) -> String {
    let nearest = format!("{gap:.1e}");
    match nearest.split_once('e') {
        _ if gap == 0.0 => "0".into(),
        Some((_, exponent)) if nearest.parse::<f64>().is_ok_and(|shown| shown < gap) => {
            format!("{:.1e}", gap + format!("0.05e{exponent}").parse::<f64>().unwrap_or(gap))
        }
        _ => nearest,
    }
}

/// Why a run that is not solved ended, in words.
pub fn shortfall(status: Status) -> &'static str {
    match status {
        Status::IterationLimit => "the iteration limit was reached",
        Status::TimeLimit => "the time limit was reached",
        Status::Interrupted => "the run was interrupted",
        _ => "the gap stopped shrinking",
    }
}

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
    writeln!(out, "value   {} to the row player ({})", report.bounds(), report.guarantee())?;
    if let Some(sum) = names.payoff_sum.filter(|&sum| sum != 0.0) {
        writeln!(out, "        the column player gets {sum} less that")?;
    }
    writeln!(out, "gap     {}", gap(report.gap()))?;
    let (status, method) = (report.status(), report.method());
    let steps = if report.iterations() == 1 { "step" } else { "steps" };
    writeln!(
        out,
        "status  {status} ({method}, {} {steps}, {:.3} s)",
        report.iterations(),
        report.seconds()
    )?;

    let players = [
        ("row player", "maximises", &report.solution().row, &names.rows),
        ("column player", "minimises", &report.solution().column, &names.columns),
    ];
    for (index, (role, aim, strategy, labels)) in players.into_iter().enumerate() {
        let name =
            names.players.as_ref().map(|players| &players[index]).filter(|name| !name.is_empty());
        writeln!(
            out,
            "\n{role}{} ({aim})",
            name.map_or(String::new(), |name| format!(" \"{}\"", printable(name)))
        )?;
        write_strategy(out, strategy, labels.as_deref(), longest)?;
    }
    Ok(())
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

fn probability(value: f64) -> String {
    if value < 1e-6 {
        return format!("{value:.2e}");
    }
    format!("{value:.9}").trim_end_matches('0').trim_end_matches('.').into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_round_up() {
        let shown = [0.0, 2e-7, 2.01e-7, 2.09e-7, 9.91, f64::INFINITY].map(gap);
        assert_eq!(shown, ["0", "2.0e-7", "2.1e-7", "2.1e-7", "1.0e1", "inf"]);
    }
}
