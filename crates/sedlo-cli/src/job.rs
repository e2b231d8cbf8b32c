//! What every solving command does around its problem: reserve the outputs, watch the run, write.

use std::cell::Cell;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;

use sedlo::internal::{Description, Extent, Timer, saved_state, with_state};
use sedlo::{Options, Record, Report, Solver, Status, Stored};

use crate::arguments::{Solving, Writing};
use crate::failure::{Exit, Result};
use crate::history::{Sample, write_trace};
use crate::monitor::{Monitor, is_interrupted};
use crate::output::{self, Destination};
use crate::{input, plot, text};

pub struct Job {
    pub options: Options,
    /// The solution to start from: the checkpoint if that exists, and else any --warm-start.
    start: Option<PathBuf>,
    /// The state of the method in that file, once it has been read.
    state: Cell<Option<String>>,
    pub saved: Option<Destination>,
    checkpoint: Option<(Destination, Timer)>,
    /// The outcome of the checkpoint's last save.
    kept: Result<()>,
    trace: Option<Destination>,
    plot: Option<Destination>,
    name: String,
    quiet: bool,
    prints_json: bool,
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
            checkpoint: checkpoint.map(|to| (to, Timer::every(Some(solving.checkpoint_every)))),
            state: Cell::default(),
            kept: Ok(()),
            saved: Destination::reserve("--output", writing.output.as_deref(), kinds, &mut taken)?,
            trace: Destination::reserve("--trace", writing.trace.as_deref(), &["csv"], &mut taken)?,
            plot: Destination::reserve("--plot", writing.plot.as_deref(), &["svg"], &mut taken)?,
            name: input::name(inputs[0]),
            quiet: writing.quiet,
            prints_json: writing.json,
        })
    }

    /// The problem with its start, if it is to have one.
    pub fn resume<P: Stored>(&self, problem: P, description: &P::Description) -> Result<P> {
        match self.starts()? {
            records if records.is_empty() => Ok(problem),
            records => Ok(problem.resume_as(description, &Record::only(records)?)?),
        }
    }

    /// The results to start from, if there are any.
    pub fn starts(&self) -> Result<Vec<Record>> {
        let records = self.start.as_deref().map(input::records).transpose()?.unwrap_or_default();
        self.state.set(self.checkpoint.as_ref().and(records.first()).and_then(saved_state));
        Ok(records)
    }

    /// Runs a solver under the progress bar and Ctrl-C, and keeps the checkpoint.
    pub fn watch<'a, S>(
        &mut self,
        solver: impl FnOnce(&Options) -> sedlo::Result<Solver<'a, S>>,
        description: &dyn Description<S>,
    ) -> Result<(Report<S>, Vec<Sample>)> {
        let mut monitor = Monitor::start(self.quiet);
        let mut solver = solver(&self.options.clone().interrupt_if(is_interrupted))?;
        let keep = |to: &Destination, state: Option<String>, report: &Report<S>| {
            let record = |out: &mut dyn Write| description.write(out, report, Extent::Checkpoint);
            to.write(|out| with_state(out, state.as_deref(), record))
        };
        if let Some((_, timer)) = &mut self.checkpoint {
            solver.restore(self.state.take().as_deref());
            timer.restart();
        }
        loop {
            monitor.observe(&solver.progress());
            if solver.step()?.is_some() {
                break;
            }
            if let Some((to, timer)) = self.checkpoint.as_mut().filter(|(_, timer)| timer.is_due())
            {
                let outcome = keep(to, solver.state(), &solver.snapshot());
                if let (Err(failure), Ok(())) = (&outcome, &self.kept) {
                    monitor.warn(&failure.message);
                }
                self.kept = outcome;
                timer.restart();
            }
        }
        let state = self.checkpoint.as_ref().and_then(|_| solver.state());
        let report = solver.run(|_| ControlFlow::Break(()))?;
        let history = monitor.finish(&report);
        if let Some((to, _)) = &self.checkpoint {
            self.kept = keep(to, state.filter(|_| report.status() != Status::Solved), &report);
        }
        Ok((report, history))
    }

    /// Writes the files and standard output. `table` writes an --output that is not JSON, and is told
    /// its extension; `show` writes the result as text.
    pub fn finish<S>(
        self,
        report: &Report<S>,
        history: &[Sample],
        description: &dyn Description<S>,
        table: impl FnOnce(&mut dyn Write, &str) -> io::Result<()>,
        show: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Exit> {
        let title = text::printable(&format!("{}: {}", self.name, report.method()));
        // Every output is attempted, so that one that fails does not take the result with it.
        let written = [
            self.saved.map(|to| {
                to.write(|out| match to.kind {
                    "json" => description.write(out, report, Extent::Witness),
                    kind => table(out, kind),
                })
            }),
            self.trace.map(|to| to.write(|out| write_trace(out, history))),
            self.plot.map(|to| {
                to.write(|out| plot::write_plot(out, history, report.tolerance(), &title))
            }),
            Some(output::print(|out| match self.prints_json {
                true => description.write(out, report, Extent::Summary),
                false => show(out),
            })),
            Some(self.kept),
        ];
        written.into_iter().flatten().collect::<Result<()>>()?;
        output::warn(self.quiet, &text::shortfall(report));
        Ok(report.status().into())
    }
}
