//! A file that a long run saves itself to.

use std::fmt::Display;
use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{fs, io};

use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};

use super::{AtomicFile, Record, known, write_line};
use crate::error::{Error, Result};
use crate::solve::Solver;

/// The version of the file's format. Fields may be added without changing it.
const FORMAT: u32 = 1;
const USUAL_INTERVAL: Duration = Duration::from_secs(60);

/// A JSON file with the best solution of a run so far, and its method's state. Whenever the process dies, it is whole.
///
/// ```
/// use sedlo::{Checkpoint, MatrixGame, Options, Strategies};
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("run.json");
///
/// let mut checkpoint = Checkpoint::new(path)?;
/// let mut game = MatrixGame::new([[2.0, -1.0], [-1.0, 1.0]])?;
/// if let Some(saved) = checkpoint.load::<Strategies>()? {
///     game = game.start(&saved.row, &saved.column)?;
/// }
/// let mut solver = game.solver(&Options::default())?;
/// checkpoint.restore(&mut solver)?;
/// while solver.step()?.is_none() {
///     checkpoint.save_if_due(&mut solver)?;
/// }
/// checkpoint.save(&mut solver)?;
/// assert!(solver.finish().bounds().contains(0.2));
/// # Ok::<(), sedlo::Error>(())
/// ```
///
/// What is loaded goes to the problem's `start`; for a bundle method, with its cuts, to
/// [`Convex::resume`](crate::Convex::resume) or [`HeldKarp::start_trees`](crate::HeldKarp::start_trees).
/// An [`Assignment`](crate::Assignment) is loaded as a `Vec<Route>`. Signals belong to the
/// program: to save on one, leave the loop when your handler has set a flag.
#[derive(Debug)]
pub struct Checkpoint {
    file: AtomicFile,
    timer: Timer,
}

/// The bounds are there for people to read. A resumed run finds its own.
#[derive(Serialize, Deserialize)]
struct Content<S> {
    checkpoint: u32,
    lower: Option<f64>,
    upper: Option<f64>,
    gap: Option<f64>,
    solution: S,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    method_state: Option<String>,
}

impl Checkpoint {
    /// Makes sure that a file can be written at `path`, and leaves one that is there as it is.
    pub fn new(path: impl Into<PathBuf>) -> Result<Self> {
        Ok(Self { file: AtomicFile::new(&path.into())?, timer: Timer::new(USUAL_INTERVAL) })
    }

    /// The time from the end of one save until the next is due; by default a minute.
    #[must_use]
    pub fn every(self, interval: Duration) -> Self {
        Self { timer: Timer { interval, ..self.timer }, ..self }
    }

    /// The saved solution, or `None` if there is no file yet.
    pub fn load<S: DeserializeOwned>(&self) -> Result<Option<S>> {
        Ok(self.content()?.map(|content| content.solution))
    }

    /// Gives the method its saved state, such as step sizes and averages, so that it goes on where it
    /// stopped. Call it before the first step of a run that starts from the saved solution. Returns
    /// false if there is no state, or if it is that of other data or another method.
    pub fn restore<S>(&self, solver: &mut Solver<S>) -> Result<bool> {
        let state = self.content::<IgnoredAny>()?.and_then(|content| content.method_state);
        Ok(solver.restore(state.as_deref()))
    }

    fn content<S: DeserializeOwned>(&self) -> Result<Option<Content<S>>> {
        let bytes = match fs::read(self.file.path()) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            read => read.map_err(|source| Error::Io {
                path: self.file.path().into(),
                what: "cannot be read",
                source,
            })?,
        };
        let unfit = |error| self.fault("is not a checkpoint of this kind of problem", error);
        match serde_json::from_slice::<Content<IgnoredAny>>(&bytes).map_err(unfit)?.checkpoint {
            FORMAT => serde_json::from_slice(&bytes).map(Some).map_err(unfit),
            other => Err(self.fault("is too new", format!("it has format {other}, not {FORMAT}"))),
        }
    }

    /// Saves a [`snapshot`](Solver::snapshot). If that fails, the file stays as it was.
    pub fn save<S: Serialize>(&mut self, solver: &mut Solver<S>) -> Result<()> {
        let (method_state, report) = (solver.state(), solver.snapshot());
        let content = Content {
            checkpoint: FORMAT,
            lower: known(report.bounds().lower),
            upper: known(report.bounds().upper),
            gap: known(report.gap()),
            solution: report.solution(),
            method_state,
        };
        let written = self.file.write(|out| write_line(out, &content));
        self.timer.restart();
        written
    }

    /// Saves if the interval has passed.
    pub fn save_if_due<S: Serialize>(&mut self, solver: &mut Solver<S>) -> Result<()> {
        if self.timer.is_due() { self.save(solver) } else { Ok(()) }
    }

    fn fault(&self, what: &str, cause: impl Display) -> Error {
        Error::invalid(self.file.path().display().to_string(), format!("{what}: {cause}"))
    }
}

/// The method's state in a record that is a checkpoint.
pub fn saved_state(record: &Record) -> Option<String> {
    #[derive(Deserialize)]
    struct Line {
        method_state: Option<String>,
    }
    serde_json::from_str::<Line>(&record.text).ok()?.method_state
}

/// Has `write` write a record, and makes a method's `state` its last field.
pub fn with_state(
    out: &mut dyn Write,
    state: Option<&str>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    /// Holds back the last two bytes: in the end, the closing brace and the line's end.
    struct Unclosed<'a>(&'a mut dyn Write, Vec<u8>);
    impl Write for Unclosed<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.1.extend(bytes);
            let ready = self.1.len().saturating_sub(2);
            self.0.write_all(&self.1[..ready])?;
            self.1.drain(..ready);
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            self.0.flush()
        }
    }
    let Some(state) = state else { return write(out) };
    let mut buffered = BufWriter::new(Unclosed(out, Vec::new()));
    write(&mut buffered)?;
    buffered.flush()?;
    writeln!(buffered.get_mut().0, r#","method_state":"{state}"}}"#)
}

/// Says when the next checkpoint is due.
#[derive(Clone, Copy, Debug)]
pub struct Timer {
    interval: Duration,
    saved_at: Instant,
}

impl Timer {
    /// With this time from the end of one save to the next.
    fn new(interval: Duration) -> Self {
        Self { interval, saved_at: Instant::now() }
    }

    /// The same for so many seconds, zero or more; by default a minute.
    pub fn every(seconds: Option<f64>) -> Self {
        let interval = |seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
        Self::new(seconds.map_or(USUAL_INTERVAL, interval))
    }

    /// Whether the interval has passed.
    pub fn is_due(&self) -> bool {
        self.saved_at.elapsed() >= self.interval
    }

    /// Begins the next interval, after a save.
    pub fn restart(&mut self) {
        self.saved_at = Instant::now();
    }
}
