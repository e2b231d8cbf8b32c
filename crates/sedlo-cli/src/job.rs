//! What every solving command does around its problem: reserve the outputs, watch the run, write.

use std::io::{self, Write};
use std::path::PathBuf;

use sedlo::{Options, Report, Solver};

use crate::arguments::{Solving, Writing};
use crate::failure::{Exit, Result};
use crate::history::{Sample, write_trace};
use crate::monitor::Monitor;
use crate::output::{self, Destination};
use crate::{input, plot, text};

pub struct Job {
    pub options: Options,
    pub saved: Option<Destination>,
    trace: Option<Destination>,
    plot: Option<Destination>,
    name: String,
    quiet: bool,
}

impl Job {
    /// `inputs` starts with the problem's file, and `kinds` are the extensions that --output takes.
    pub fn open(
        inputs: &[&PathBuf],
        solving: &Solving,
        writing: &Writing,
        kinds: &[&'static str],
    ) -> Result<Self> {
        input::check_apart(inputs.iter().copied().chain(&solving.warm_start))?;
        // A solution may replace the one that it started from, so that file is not protected.
        let mut taken = inputs.iter().copied().cloned().collect();
        Ok(Self {
            options: solving.options(),
            saved: Destination::reserve("--output", writing.output.as_deref(), kinds, &mut taken)?,
            trace: Destination::reserve("--trace", writing.trace.as_deref(), &["csv"], &mut taken)?,
            plot: Destination::reserve("--plot", writing.plot.as_deref(), &["svg"], &mut taken)?,
            name: input::name(inputs[0]),
            quiet: writing.quiet,
        })
    }

    /// Runs a solver under the progress bar and Ctrl-C.
    pub fn watch<'a, S>(
        &self,
        solver: impl FnOnce(&Options) -> sedlo::Result<Solver<'a, S>>,
    ) -> Result<(Report<S>, Vec<Sample>)> {
        let mut monitor = Monitor::start(self.quiet);
        let report = solver(&self.options)?.run(|progress| monitor.observe(progress))?;
        let history = monitor.finish(&report);
        Ok((report, history))
    }

    /// Writes the files and standard output. `save` is told the extension of --output.
    pub fn finish<S>(
        self,
        report: &Report<S>,
        history: &[Sample],
        save: impl FnOnce(&mut dyn Write, &str) -> io::Result<()>,
        show: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Exit> {
        let title = text::printable(&format!("{}: {}", self.name, report.method()));
        // Every output is attempted, so that one that fails does not take the result with it.
        let written = [
            self.saved.map(|to| to.write(|out| save(out, to.kind))),
            self.trace.map(|to| to.write(|out| write_trace(out, history))),
            self.plot.map(|to| {
                to.write(|out| plot::write_plot(out, history, report.tolerance(), &title))
            }),
            Some(output::print(show)),
        ];
        written.into_iter().flatten().collect::<Result<()>>()?;
        output::warn(self.quiet, &text::shortfall(report));
        Ok(report.status().into())
    }
}
