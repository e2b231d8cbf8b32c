//! `sedlo game`.

use std::io::IsTerminal;

use crate::arguments::Game;
use crate::failure::{Exit, Failure, Result};
use crate::monitor::{Monitor, write_trace};
use crate::output::{self, Destination};
use crate::record::Record;
use crate::{input, plot, text};

/// On a terminal, each player's list is cut here so that the value stays on the screen.
const TERMINAL_LINES: usize = 12;

pub fn run(arguments: &Game) -> Result<Exit> {
    let Game { file, solving, writing, reading } = arguments;
    // A solution may replace the one that it started from, so that file is not protected.
    let mut taken = vec![file.clone()];
    let saved =
        Destination::reserve("--output", writing.output.as_deref(), &["json", "csv"], &mut taken)?;
    let trace = Destination::reserve("--trace", writing.trace.as_deref(), &["csv"], &mut taken)?;
    let plot = Destination::reserve("--plot", writing.plot.as_deref(), &["svg"], &mut taken)?;

    solving.warm_start.iter().try_for_each(|path| input::check_apart(file, path))?;
    let (mut game, names) = input::read_game(file, reading, writing.quiet)?;
    if let Some(path) = &solving.warm_start {
        let start = Record::read(path)?.solution;
        game =
            game.start(&start.row, &start.column).map_err(|error| Failure::in_file(path, error))?;
    }

    let mut monitor = Monitor::start(writing.quiet);
    let report = game.solver(&solving.options())?.run(|progress| monitor.observe(progress))?;
    let history = monitor.finish(&report);

    // Every output is attempted, so that one that fails does not take the result with it.
    let record = Record::new(&report, &names);
    let title = text::printable(&format!("{}: {}", input::name(file), report.method()));
    let longest = if std::io::stdout().is_terminal() { TERMINAL_LINES } else { usize::MAX };
    let written = [
        saved.map(|to| {
            to.write(
                |out| if to.kind == "csv" { record.write_csv(out) } else { record.write_json(out) },
            )
        }),
        trace.map(|to| to.write(|out| write_trace(out, &history))),
        plot.map(|to| to.write(|out| plot::write_plot(out, &history, report.tolerance(), &title))),
        Some(output::print(|out| {
            if writing.json {
                record.write_json(out)
            } else {
                text::write_game(out, &game, &names, &report, longest)
            }
        })),
    ];
    written.into_iter().flatten().collect::<Result<()>>()?;

    if report.status() != sedlo::Status::Solved && !writing.quiet {
        let (cause, gap) = (text::shortfall(report.status()), text::gap(report.gap()));
        output::tell(
            "warning",
            &format!(
                "{cause} at a gap of {gap}, above the tolerance of {:.1e}; the bounds still hold",
                report.tolerance()
            ),
        );
    }
    Ok(report.status().into())
}
