//! Input files by name.

use std::path::{Path, PathBuf};

use crate::failure::{Failure, Result};

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// How messages refer to a file.
pub fn name(path: &Path) -> String {
    if is_standard_input(path) { "standard input".into() } else { path.display().to_string() }
}

/// Refuses to read two files from standard input.
pub fn check_apart<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
    if paths.into_iter().filter(|path| is_standard_input(path)).count() > 1 {
        return Err(Failure::usage("only one file can come from standard input"));
    }
    Ok(())
}
