//! A run without the GIL, watched for Ctrl-C, and its report as a dictionary.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::time::Instant;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use sedlo::internal::{Timer, assumption};
use sedlo::{Options, Progress, Report, Solver, Status};
use sedlo_cli::shared::{History, Sample, shortfall};
use send_wrapper::SendWrapper;

use crate::arrays::table;
use crate::calls::Calls;
use crate::error::{Raised, Result};

/// Seconds between two looks for Ctrl-C and drawings of the bar. Each takes the GIL, which a busy
/// thread gives up only after 5 ms.
const REFRESH: f64 = 0.1;

pub type Dict<'py> = Bound<'py, PyDict>;

/// A dictionary with these items, in a function that returns errors.
macro_rules! dict {
    ($py:expr; $($key:literal: $value:expr),* $(,)?) => {{
        let dict = pyo3::types::PyDict::new($py);
        $(dict.set_item(pyo3::intern!($py, $key), $value)?;)*
        dict
    }};
}
pub(crate) use dict;

/// The options, the callback, the progress bar and the checkpoint.
#[derive(FromPyObject)]
pub struct Settings<'py>(Dict<'py>, Option<Py<PyAny>>, Option<Py<PyAny>>, Option<Checkpointing>);

/// The seconds between two checkpoints unless they are the usual, what saves a report's dictionary as
/// one, and the method's state in the last.
#[derive(FromPyObject)]
struct Checkpointing(Option<f64>, Py<PyAny>, Option<String>);

/// Why a run has come back for the GIL.
enum Pause {
    Checkpoint,
    End(Option<sedlo::Error>),
}

pub struct Run<'py> {
    pub py: Python<'py>,
    pub calls: Calls,
    options: Options,
    checkpointing: Option<Checkpointing>,
    watch: Watch,
}

struct Watch {
    callback: Option<Py<PyAny>>,
    bar: Option<Py<PyAny>>,
    history: History,
    refreshed_at: f64,
}

impl<'py> Settings<'py> {
    /// `work` states the problem and ends with [`Run::solve`].
    pub fn run(self, work: impl FnOnce(Run<'py>) -> Result<Dict<'py>>) -> PyResult<Dict<'py>> {
        let Self(options, callback, bar, checkpointing) = self;
        let (py, calls) = (options.py(), Calls::default());
        let watch = Watch { callback, bar, history: History::default(), refreshed_at: 0.0 };
        let options = crate::options::parse(&options)?;
        calls.guard(|| work(Run { py, calls: calls.clone(), options, checkpointing, watch }))
    }
}

/// Does `work`, which must not hold a `Bound`, without the GIL. The library's problems cannot go
/// to another thread, and they do not.
pub fn detached<T>(py: Python, work: impl FnOnce() -> T) -> T {
    let work = SendWrapper::new(work);
    py.detach(|| SendWrapper::new(work.take()())).take()
}

impl<'py> Run<'py> {
    /// Whether a solution should hold a bundle's cuts.
    pub fn has_checkpoint(&self) -> bool {
        self.checkpointing.is_some()
    }

    /// Solves, and has `describe` give the solution and the problem's further fields. What ends a
    /// run that has begun goes into the field `error`, beside the best result.
    pub fn solve<'a, S>(
        self,
        solver: impl FnOnce(&Options) -> sedlo::Result<Solver<'a, S>>,
        describe: impl Fn(Python<'py>, Report<S>) -> Result<Dict<'py>>,
    ) -> Result<Dict<'py>> {
        let Self { py, calls, options, checkpointing, mut watch } = self;
        let whole = |state: Option<String>, report: Report<S>, history: History| {
            let record = record(py, &report, history.finish(&report))?;
            record.set_item("method_state", state.filter(|_| report.status() != Status::Solved))?;
            record.set_item("solution", describe(py, report)?)?;
            Result::Ok(record)
        };
        let timer = || checkpointing.as_ref().map(|checkpointing| Timer::every(checkpointing.0));
        let mut solver = detached(py, || solver(&options.interrupt_if(signal_watch(&calls))))?;
        if let Some(Checkpointing(.., state)) = &checkpointing {
            detached(py, || solver.restore(state.as_deref()));
        }
        let failure = loop {
            if let Pause::End(failure) = detached(py, || watch.drive(&mut solver, &calls, timer()))
            {
                break failure;
            }
            let (state, report) = detached(py, || (solver.state(), solver.snapshot()));
            let record = whole(state, report, watch.history.clone())?;
            let saved = checkpointing
                .iter()
                .try_for_each(|checkpointing| checkpointing.1.call1(py, (&record,)).map(drop));
            saved.unwrap_or_else(|error| calls.halt(error));
        };
        let state = checkpointing.as_ref().and_then(|_| detached(py, || solver.state()));
        // Unlike `finish`, `run` tells if the oracle's last answers contradict the others.
        let report = detached(py, || match failure.is_some() || calls.is_halted() {
            true => Ok(solver.finish()),
            false => solver.run(|_| ControlFlow::Break(())),
        })?;
        // Python would act on a Ctrl-C during the last step by dropping the result.
        if report.seconds() >= REFRESH {
            py.check_signals().unwrap_or_else(|error| calls.halt(error));
        }
        let record = whole(state, report, watch.history)?;
        let error = calls.take_exception().or_else(|| Some(Raised::from(failure?).0));
        record.set_item("error", error.map(|error| error.into_value(py)))?;
        Ok(record)
    }
}

/// Says whether Ctrl-C, or any other exception, has ended the run.
fn signal_watch(calls: &Calls) -> impl Fn() -> bool + Send + Sync + use<> {
    let watch = SendWrapper::new((calls.clone(), Cell::new(Instant::now())));
    move || {
        let (calls, looked_at) = &*watch;
        if looked_at.get().elapsed().as_secs_f64() >= REFRESH {
            // The exception stays with the calls.
            let _ = calls.fallible(|py| py.check_signals());
            looked_at.set(Instant::now());
        }
        calls.is_halted()
    }
}

impl Watch {
    fn drive<S>(&mut self, solver: &mut Solver<S>, calls: &Calls, timer: Option<Timer>) -> Pause {
        while self.goes_on(&solver.progress(), calls) {
            match solver.step() {
                Ok(None) if timer.is_some_and(|timer| timer.is_due()) => {
                    return Pause::Checkpoint;
                }
                Ok(None) => {}
                ended => return Pause::End(ended.err()),
            }
        }
        Pause::End(None)
    }

    fn goes_on(&mut self, progress: &Progress, calls: &Calls) -> bool {
        self.history.observe(progress);
        let is_due = self.bar.is_some() && progress.seconds >= self.refreshed_at + REFRESH;
        if !is_due && self.callback.is_none() {
            return !calls.is_halted();
        }
        let answer = calls.fallible(|py| {
            if let Some(bar) = self.bar.as_ref().filter(|_| is_due) {
                self.refreshed_at = progress.seconds;
                bar.call1(py, self.history.standing(progress))?;
            }
            let Some(callback) = &self.callback else { return Ok(false) };
            let Progress { bounds, gap, tolerance, iterations, oracle_calls, seconds, .. } =
                *progress;
            let (method, lower, upper) = (progress.method.name(), bounds.lower, bounds.upper);
            let standing = (
                method,
                lower,
                upper,
                gap,
                tolerance,
                iterations,
                oracle_calls,
                seconds,
                progress.infeasibility,
            );
            callback.call1(py, standing)?.is_truthy(py)
        });
        answer == Ok(false)
    }
}

fn record<'py, S>(py: Python<'py>, report: &Report<S>, history: Vec<Sample>) -> Result<Dict<'py>> {
    let row = |sample: &Sample| {
        [
            sample.iterations as f64,
            sample.oracle_calls as f64,
            sample.seconds,
            sample.lower.unwrap_or(f64::NEG_INFINITY),
            sample.upper.unwrap_or(f64::INFINITY),
            sample.gap.unwrap_or(f64::INFINITY),
        ]
    };
    let guarantee = report.guarantee();
    Ok(dict!(py;
        "status": report.status().name(),
        "method": report.method().name(),
        "guarantee": guarantee.name(),
        "assumption": assumption(guarantee),
        "_value": report.value(),
        "lower": report.bounds().lower,
        "upper": report.bounds().upper,
        "gap": report.gap(),
        "residual": report.residual(),
        "infeasibility": report.infeasibility(),
        "tolerance": report.tolerance(),
        "iterations": report.iterations(),
        "oracle_calls": report.oracle_calls(),
        "seconds": report.seconds(),
        "oracle_seconds": report.oracle_seconds(),
        "_samples": table(py, history.iter().flat_map(row).collect(), history.len(), 6)?,
        "shortfall": shortfall(report),
    ))
}
