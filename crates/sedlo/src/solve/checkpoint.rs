//! A file that a long run saves itself to.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;

use super::Solver;
use crate::error::{Error, Result};

/// The version of the file's format. Fields may be added without changing it.
const FORMAT: u32 = 1;
const USUAL_INTERVAL: Duration = Duration::from_secs(60);

/// A JSON file with the best solution of a run so far. Whenever the process dies, it is whole.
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
    path: PathBuf,
    interval: Duration,
    saved_at: Instant,
}

/// The bounds are there for people to read. A resumed run finds its own.
#[derive(Serialize, Deserialize)]
struct Content<S> {
    checkpoint: u32,
    lower: Option<f64>,
    upper: Option<f64>,
    gap: Option<f64>,
    solution: S,
}

impl Checkpoint {
    /// Makes sure that a file can be written at `path`, and leaves one that is there as it is.
    pub fn new(path: impl Into<PathBuf>) -> Result<Self> {
        let path = path.into();
        let path = path.canonicalize().unwrap_or(path);
        let checkpoint = Self { path, interval: USUAL_INTERVAL, saved_at: Instant::now() };
        checkpoint
            .draft()
            .map_err(|error| checkpoint.failure("cannot be written", error.kind().into()))?;
        Ok(checkpoint)
    }

    /// The time from the end of one save until the next is due; by default a minute.
    #[must_use]
    pub fn every(self, interval: Duration) -> Self {
        Self { interval, ..self }
    }

    /// The saved solution, or `None` if there is no file yet.
    pub fn load<S: DeserializeOwned>(&self) -> Result<Option<S>> {
        let bytes = match fs::read(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            read => read.map_err(|error| self.failure("cannot be read", error))?,
        };
        let unfit = |error| self.fault("is not a checkpoint of this kind of problem", error);
        match serde_json::from_slice::<Content<IgnoredAny>>(&bytes).map_err(unfit)?.checkpoint {
            FORMAT => {
                Ok(Some(serde_json::from_slice::<Content<S>>(&bytes).map_err(unfit)?.solution))
            }
            other => Err(self.fault("is too new", format!("it has format {other}, not {FORMAT}"))),
        }
    }

    /// Saves a [`snapshot`](Solver::snapshot). If that fails, the file stays as it was.
    pub fn save<S: Serialize>(&mut self, solver: &mut Solver<S>) -> Result<()> {
        let (report, known) = (solver.snapshot(), |end: f64| end.is_finite().then_some(end));
        let content = Content {
            checkpoint: FORMAT,
            lower: known(report.bounds().lower),
            upper: known(report.bounds().upper),
            gap: known(report.gap()),
            solution: report.solution(),
        };
        let write = || {
            let mut out = BufWriter::new(self.draft()?);
            serde_json::to_writer(&mut out, &content)?;
            writeln!(out)?;
            let draft = out.into_inner()?;
            if let Ok(old) = fs::metadata(&self.path) {
                draft.as_file().set_permissions(old.permissions())?;
            }
            draft.as_file().sync_all()?;
            draft.persist(&self.path)?;
            io::Result::Ok(())
        };
        let written = write().map_err(|error| self.failure("cannot be written", error));
        self.saved_at = Instant::now();
        written
    }

    /// Saves if the interval has passed.
    pub fn save_if_due<S: Serialize>(&mut self, solver: &mut Solver<S>) -> Result<()> {
        if self.saved_at.elapsed() >= self.interval { self.save(solver) } else { Ok(()) }
    }

    fn draft(&self) -> io::Result<NamedTempFile> {
        let folder = self.path.parent().unwrap_or(Path::new("."));
        tempfile::Builder::new().prefix(".sedlo").make_in(folder, |path| File::create_new(path))
    }

    fn failure(&self, what: &'static str, source: io::Error) -> Error {
        Error::Io { path: self.path.clone(), what, source }
    }

    fn fault(&self, what: &str, cause: impl Display) -> Error {
        Error::invalid(self.path.display().to_string(), format!("{what}: {cause}"))
    }
}
