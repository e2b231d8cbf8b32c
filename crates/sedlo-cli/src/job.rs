//! What every solving command does around its problem: reserve the outputs, watch the run, write.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Instant;

use sedlo::{Options, Report, Solver};

use crate::arguments::{Solving, Writing};
use crate::failure::{Exit, Result};
use crate::history::{Sample, write_trace};
use crate::monitor::Monitor;
use crate::output::{self, Destination};
use crate::{input, plot, text};

pub struct Job {
    pub options: Options,
    /// The solution to start from: the checkpoint if that exists, and else any --warm-start.
    pub start: Option<PathBuf>,
    pub saved: Option<Destination>,
    /// With the seconds between two saves.
    checkpoint: Option<(Destination, f64)>,
    /// The outcome of the checkpoint's last save.
    kept: Result<()>,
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
        let path = solving.checkpoint.as_deref();
        let checkpoint = Destination::reserve("--checkpoint", path, &["json"], &mut taken)?;
        let resumed = solving.checkpoint.as_ref().filter(|path| path.exists());
        let note = resumed.map(|path| format!("resuming from {}", input::name(path)));
        note.iter().filter(|_| !writing.quiet).for_each(|note| output::tell("note", note));
        Ok(Self {
            options: solving.options(),
            start: resumed.or(solving.warm_start.as_ref()).cloned(),
            checkpoint: checkpoint.map(|to| (to, solving.checkpoint_every)),
            kept: Ok(()),
            saved: Destination::reserve("--output", writing.output.as_deref(), kinds, &mut taken)?,
            trace: Destination::reserve("--trace", writing.trace.as_deref(), &["csv"], &mut taken)?,
            plot: Destination::reserve("--plot", writing.plot.as_deref(), &["svg"], &mut taken)?,
            name: input::name(inputs[0]),
            quiet: writing.quiet,
        })
    }

    /// Runs a solver under the progress bar and Ctrl-C. `keep` writes a checkpoint.
    pub fn watch<'a, S>(
        &mut self,
        solver: impl FnOnce(&Options) -> sedlo::Result<Solver<'a, S>>,
        keep: impl Fn(&mut dyn Write, &Report<S>) -> io::Result<()>,
    ) -> Result<(Report<S>, Vec<Sample>)> {
        let mut monitor = Monitor::start(self.quiet);
        let (mut solver, mut kept_at) = (solver(&self.options)?, Instant::now());
        while monitor.observe(&solver.progress()).is_continue() && solver.step()?.is_none() {
            if let Some((to, interval)) = &self.checkpoint
                && kept_at.elapsed().as_secs_f64() >= *interval
            {
                let outcome = to.write(|out| keep(out, &solver.snapshot()));
                if let (Err(failure), Ok(())) = (&outcome, &self.kept) {
                    monitor.warn(&failure.message);
                }
                (self.kept, kept_at) = (outcome, Instant::now());
            }
        }
        let report = solver.run(|_| ControlFlow::Break(()))?;
        let history = monitor.finish(&report);
        if let Some((to, _)) = &self.checkpoint {
            self.kept = to.write(|out| keep(out, &report));
        }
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
            Some(self.kept),
        ];
        written.into_iter().flatten().collect::<Result<()>>()?;
        output::warn(self.quiet, &text::shortfall(report));
        Ok(report.status().into())
    }
}
