//! Writing to files and to the standard streams, without losing anything.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use sedlo::internal::AtomicFile;

use crate::failure::{Failure, Result};
use crate::input::{feeds_standard_input, is_standard_input};
use crate::text::printable;

/// A file to be written. It appears whole or not at all.
pub struct Destination {
    file: AtomicFile,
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
        let place = AtomicFile::resolve(path);
        let is_same = |other: &PathBuf| match is_standard_input(other) {
            true => feeds_standard_input(path),
            false => AtomicFile::resolve(other) == place,
        };
        if taken.iter().any(is_same) {
            return Err(Failure::usage(format!(
                "{flag} {} would overwrite another file of this run",
                path.display()
            )));
        }
        if fs::metadata(path).is_ok_and(|found| !found.is_file() || found.permissions().readonly())
        {
            return Err(Failure::in_file(
                path,
                "cannot be written: it is read-only, or not a plain file",
            ));
        }
        taken.push(place);
        Ok(Some(Self { file: AtomicFile::new(path)?, kind }))
    }

    pub fn write(&self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        Ok(self.file.write(content)?)
    }
}

/// Writes to standard output. A reader that has left, such as `head`, is not an error.
pub fn print(content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    print_if_read(content).map(drop)
}

/// The same. Returns whether the reader is still there.
pub fn print_if_read(content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<bool> {
    let mut writer = BufWriter::new(io::stdout().lock());
    match content(&mut writer).and_then(|()| writer.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::input(format!("standard output cannot be written: {error}")))
        }
        written => Ok(written.is_ok()),
    }
}

pub fn warn<'a>(quiet: bool, notes: impl IntoIterator<Item = &'a String>) {
    notes.into_iter().filter(|_| !quiet).for_each(|note| tell("warning", note));
}

/// Writes a line to standard error. If that fails there is nowhere left to say so.
pub fn tell(kind: &str, message: &str) {
    let _ = writeln!(io::stderr(), "{kind}: {}", printable(message));
}
