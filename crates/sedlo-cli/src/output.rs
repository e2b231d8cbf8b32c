//! Writing to files and to the standard streams, without losing anything.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::failure::{Failure, Result};
use crate::text::printable;

/// A file to be written. It appears whole or not at all.
pub struct Destination {
    path: PathBuf,
    /// The extension, in lower case.
    pub kind: &'static str,
}

impl Destination {
    /// Checks, before any work is done, that the file asked for by `flag` has one of the `kinds`
    /// of extension, is not one of the files `taken`, and can be written. It then joins those.
    pub fn reserve(
        flag: &str,
        path: Option<&Path>,
        kinds: &[&'static str],
        taken: &mut Vec<PathBuf>,
    ) -> Result<Option<Self>> {
        let Some(path) = path else { return Ok(None) };
        let extension = path.extension().unwrap_or_default();
        let Some(kind) = kinds.iter().find(|kind| extension.eq_ignore_ascii_case(kind)) else {
            return Err(Failure::usage(format!(
                "{flag} {}: the name must end in .{}",
                path.display(),
                kinds.join(" or .")
            )));
        };
        let destination = Self { path: resolve(path), kind };
        if taken.iter().any(|other| resolve(other) == destination.path) {
            return Err(Failure::usage(format!(
                "{flag} {} would overwrite another file of this run",
                path.display()
            )));
        }
        let unwritable = |cause: &dyn std::fmt::Display| {
            Failure::in_file(path, format!("cannot be written: {cause}"))
        };
        if fs::metadata(path).is_ok_and(|found| !found.is_file() || found.permissions().readonly())
        {
            return Err(unwritable(&"it is read-only, or not a plain file"));
        }
        destination.draft().map_err(|error| unwritable(&error.kind()))?;
        taken.push(destination.path.clone());
        Ok(Some(destination))
    }

    /// A temporary file beside the destination, with the permissions of an ordinary new file.
    fn draft(&self) -> io::Result<NamedTempFile> {
        let folder = self.path.parent().unwrap_or(Path::new("."));
        tempfile::Builder::new().prefix(".sedlo").make_in(folder, |path| fs::File::create_new(path))
    }

    pub fn write(&self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let attempt = || {
            let mut writer = BufWriter::new(self.draft()?);
            content(&mut writer)?;
            let draft = writer.into_inner()?;
            if let Ok(old) = fs::metadata(&self.path) {
                draft.as_file().set_permissions(old.permissions())?;
            }
            draft.as_file().sync_all()?;
            draft.persist(&self.path)?;
            Ok(())
        };
        attempt().map_err(|error: io::Error| {
            Failure::in_file(&self.path, format!("cannot be written: {error}"))
        })
    }
}

/// The path with links followed, also for a file that does not exist yet.
fn resolve(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let in_folder = || Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?));
    path.canonicalize().ok().or_else(in_folder).unwrap_or(absolute)
}

/// Writes to standard output. A reader that has left, such as `head`, is not an error.
pub fn print(content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut writer = BufWriter::new(io::stdout().lock());
    match content(&mut writer).and_then(|()| writer.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::input(format!("standard output cannot be written: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn warn<'a>(quiet: bool, notes: impl IntoIterator<Item = &'a String>) {
    notes.into_iter().filter(|_| !quiet).for_each(|note| tell("warning", note));
}

/// Writes a line to standard error. If that fails there is nowhere left to say so.
pub fn tell(kind: &str, message: &str) {
    let _ = writeln!(io::stderr(), "{kind}: {}", printable(message));
}
