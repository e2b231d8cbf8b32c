//! Watches a run: the progress bar, Ctrl-C and SIGTERM.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use indicatif::{ProgressBar, ProgressStyle};
use sedlo::{Progress, Report};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::failure::Exit;
use crate::history::{History, Sample};

/// Seconds between two drawings of the bar, and before the first.
const REFRESH: f64 = 0.2;
const BAR_LENGTH: u64 = 1000;

/// Whether a signal has come. They are caught from its first use on.
static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let interrupted = Arc::new(AtomicBool::new(false));
    // If no handler can be set, the signal keeps its usual meaning.
    let _ =
        flag::register_conditional_shutdown(SIGINT, Exit::Interrupted as i32, interrupted.clone());
    for signal in [SIGINT, SIGTERM] {
        let _ = flag::register(signal, interrupted.clone());
    }
    // A write beyond `ulimit -f` then fails like any other, and does not end the process.
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
    interrupted
});

pub struct Monitor {
    bar: ProgressBar,
    drawn_at: f64,
    history: History,
}

/// From here on Ctrl-C or SIGTERM ends the run with its best point, and a further Ctrl-C the program.
pub fn catch_interrupts() {
    LazyLock::force(&INTERRUPTED);
}

/// Whether a signal has come.
pub fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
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
        Self { bar, drawn_at: 0.0, history: History::default() }
    }

    pub fn observe(&mut self, progress: &Progress) {
        self.history.observe(progress);
        if progress.seconds >= self.drawn_at + REFRESH {
            self.drawn_at = progress.seconds;
            let (done, message) = self.history.standing(progress);
            self.bar.set_position((done * BAR_LENGTH as f64) as u64);
            self.bar.set_message(message);
        }
    }

    /// Tells of a fault that the run outlives.
    pub fn warn(&self, message: &str) {
        self.bar.suspend(|| crate::output::tell("warning", message));
    }

    pub fn finish<S>(self, report: &Report<S>) -> Vec<Sample> {
        self.bar.finish_and_clear();
        self.history.finish(report)
    }
}
