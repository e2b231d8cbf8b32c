//! Watches a run: the progress bar, Ctrl-C, and the history for the trace and the plot.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressStyle};
use sedlo::{Progress, Report};
use serde::Serialize;

use crate::failure::Exit;
use crate::record::known;
use crate::text;

/// Seconds between two drawings of the bar, and before the first.
const REFRESH: f64 = 0.2;
const BAR_LENGTH: u64 = 1000;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// One moment of a run.
#[derive(Serialize)]
pub struct Sample {
    iteration: u64,
    pub oracle_calls: u64,
    seconds: f64,
    lower: Option<f64>,
    upper: Option<f64>,
    pub gap: Option<f64>,
}

pub struct Monitor {
    bar: ProgressBar,
    drawn_at: f64,
    first_gap: Option<f64>,
    history: Vec<Sample>,
}

/// From here on the first Ctrl-C ends the run with its best point, and the second the program.
pub fn catch_interrupts() {
    // If no handler can be set, Ctrl-C keeps its usual meaning.
    let _ = ctrlc::set_handler(|| {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            std::process::exit(Exit::Interrupted as i32);
        }
    });
}

/// Breaks once Ctrl-C has been pressed.
pub fn interruption() -> ControlFlow<()> {
    if INTERRUPTED.load(Ordering::Relaxed) {
        ControlFlow::Break(())
    } else {
        ControlFlow::Continue(())
    }
}

/// A bar that draws only on a terminal.
pub fn bar(length: u64, quiet: bool) -> ProgressBar {
    let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::new(length) };
    bar.with_style(
        ProgressStyle::with_template("{elapsed:>4} {bar:20} {msg}").expect("a valid template"),
    )
}

impl Monitor {
    pub fn start(quiet: bool) -> Self {
        catch_interrupts();
        let bar = bar(BAR_LENGTH, quiet);
        Self { bar, drawn_at: 0.0, first_gap: None, history: Vec::new() }
    }

    pub fn observe(&mut self, progress: &Progress) -> ControlFlow<()> {
        let gap = known(progress.gap);
        self.first_gap = self.first_gap.or(gap);
        // Samples at least 1% apart keep the history short however long the run.
        let due = |last: &Sample| {
            gap != last.gap && progress.iterations > last.iteration + last.iteration / 100
        };
        if self.history.last().is_none_or(due) {
            self.history.push(Sample {
                iteration: progress.iterations,
                oracle_calls: progress.oracle_calls,
                seconds: progress.seconds,
                lower: known(progress.bounds.lower),
                upper: known(progress.bounds.upper),
                gap,
            });
        }
        if progress.seconds >= self.drawn_at + REFRESH {
            self.drawn_at = progress.seconds;
            self.draw(progress);
        }
        interruption()
    }

    /// The bar shows the digits won, out of those needed.
    fn draw(&self, progress: &Progress) {
        let first = self.first_gap.unwrap_or(progress.gap);
        let done = (first / progress.gap).ln()
            / (first / progress.tolerance.max(first * f64::EPSILON)).ln();
        self.bar.set_position((done * BAR_LENGTH as f64) as u64);
        let Progress { gap, tolerance, iterations, method, .. } = *progress;
        self.bar.set_message(format!(
            "gap {}, goal {tolerance:.1e}, {method} step {iterations}",
            text::gap(gap)
        ));
    }

    /// The history, ending with the final bounds.
    pub fn finish<S>(mut self, report: &Report<S>) -> Vec<Sample> {
        self.bar.finish_and_clear();
        self.history.pop_if(|last| last.iteration == report.iterations());
        self.history.push(Sample {
            iteration: report.iterations(),
            oracle_calls: report.oracle_calls(),
            seconds: report.seconds(),
            lower: known(report.bounds().lower),
            upper: known(report.bounds().upper),
            gap: known(report.gap()),
        });
        self.history
    }
}

pub fn write_trace(out: &mut dyn Write, history: &[Sample]) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    history.iter().try_for_each(|sample| writer.serialize(sample))?;
    writer.flush()
}
