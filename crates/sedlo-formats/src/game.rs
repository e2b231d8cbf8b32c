//! Matrices and game trees: finds a file's format, and hands it to the reader of that.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;

use crate::arrays::octave;
use crate::error::{Error, Result};
use crate::text::Text;
use crate::{Format, ReadOptions, Table, Tree, binary, delimited, efg, input, matrix_market, nfg};

const KNOWN: &str = "csv, tsv, txt, xlsx, xls, ods, npy, npz, mat, mtx, nfg and efg";

/// A game in either of the forms that files hold.
#[derive(Clone, Debug, PartialEq)]
pub enum Game {
    /// The first player's payoff for each pair of strategies.
    Matrix(Table),
    /// A game in extensive form.
    Tree(Tree),
}

impl Game {
    fn into_matrix(self, name: &str) -> Result<Table> {
        match self {
            Self::Matrix(table) => Ok(table),
            Self::Tree(_) => Err(Error::file("is a game tree, not a matrix").within(name)),
        }
    }

    fn notes_mut(&mut self) -> &mut Vec<String> {
        match self {
            Self::Matrix(table) => &mut table.notes,
            Self::Tree(tree) => &mut tree.notes,
        }
    }
}

/// Reads the matrix in a file, or in standard input if `path` is `-`.
///
/// The format is that of [`ReadOptions::format`], else the one that the first bytes show, else
/// that of the extension. Anything else is read as a text table. A gzip file is unpacked as it is
/// read.
///
/// # Errors
///
/// If the file cannot be read, is malformed, holds anything but finite numbers, or can be
/// understood in two ways.
pub fn read_matrix(path: &Path, options: &ReadOptions) -> Result<Table> {
    read_game(path, options)?.into_matrix(&path.display().to_string())
}

/// Reads a Gambit game tree, or a matrix as [`read_matrix`] does.
///
/// # Errors
///
/// As for [`read_matrix`], or if a tree's payoffs do not have a constant sum.
pub fn read_game(path: &Path, options: &ReadOptions) -> Result<Game> {
    if path == Path::new("-") {
        return read_game_from(io::stdin().lock(), "standard input", options);
    }
    let name = path.display().to_string();
    attribute(&name, |notes| read_file(path, &name, options, notes))
}

/// Reads a matrix from a stream, as [`read_matrix`] does from a file.
///
/// `name` stands for the stream in messages, and its extension hints at the format. The stream
/// needs no buffer of its own.
///
/// # Errors
///
/// As for [`read_matrix`].
pub fn read_matrix_from(reader: impl Read, name: &str, options: &ReadOptions) -> Result<Table> {
    read_game_from(reader, name, options)?.into_matrix(name)
}

/// Reads a game from a stream, as [`read_game`] does from a file.
///
/// # Errors
///
/// As for [`read_game`].
pub fn read_game_from(mut reader: impl Read, name: &str, options: &ReadOptions) -> Result<Game> {
    attribute(name, |notes| read_stream(&mut reader, name, options, notes))
}

/// As [`input::attribute`], for a game that brings notes of its own.
fn attribute(name: &str, read: impl FnOnce(&mut Vec<String>) -> Result<Game>) -> Result<Game> {
    let (mut game, notes) = input::attribute(name, |notes| {
        let mut game = read(notes)?;
        notes.splice(..0, game.notes_mut().drain(..));
        Ok(game)
    })?;
    *game.notes_mut() = notes;
    Ok(game)
}

fn read_file(
    path: &Path,
    name: &str,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Game> {
    let mut file = File::open(path).map_err(Error::io)?;
    let head = input::read_head(&mut file)?;
    // An archive is read out of order. Seeking, where the file allows it, saves a copy in memory.
    if let Some(shown @ (Format::Xlsx | Format::Ods | Format::Npz)) = binary::format(&head, name)
        && options.format.is_none_or(|named| named == shown)
        && file.rewind().is_ok()
        && let Some(table) = binary::read_archive(shown, BufReader::new(&file), options)
    {
        return table.map(Game::Matrix);
    }
    read_stream(&mut head.as_slice().chain(file), name, options, notes)
}

fn read_stream(
    reader: &mut dyn Read,
    name: &str,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Game> {
    input::unpack(reader, |head, whole| {
        let shown = binary::format(head, name);
        // Octave also writes text under the name of a MATLAB file.
        let named = options.format.filter(|&named| named != Format::Mat || shown.is_some());
        match named.or(shown) {
            Some(format) if format.is_binary() => {
                binary::read(format, whole, options).map(Game::Matrix)
            }
            _ => input::decode(whole, options.encoding.as_deref(), KNOWN, notes, |text, _| {
                read_decoded(text, name, options)
            }),
        }
    })
}

fn read_decoded(text: &mut Text, name: &str, options: &ReadOptions) -> Result<Game> {
    let start = text.preview(4096)?.trim_start();
    let words: Vec<_> = start.split_whitespace().take(2).map(str::to_ascii_lowercase).collect();
    let declared = match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] if text.is_whole() => return Err(Error::file("is empty")),
        ["efg", "2"] => Some(Format::Efg),
        ["nfg", "1"] => Some(Format::Nfg),
        [banner, ..] if matrix_market::is_banner(banner) => Some(Format::MatrixMarket),
        _ => None,
    };
    let is_octave = octave::is_shown_by(text.preview(4096)?);
    let declared = declared.or(is_octave.then_some(Format::Mat));
    if options.format.is_none() {
        refuse_markup(text.preview(4096)?)?;
    }
    let extension = input::extension(name);
    let table = match options.format.or(declared).or(extension.parse().ok()) {
        Some(Format::MatrixMarket) => matrix_market::read(text, options.gaps),
        Some(Format::Mat) if is_octave => octave::read(text, options),
        // MATLAB's `save -ascii` writes a plain table.
        Some(Format::Mat) => delimited::read(text, options),
        Some(Format::Nfg) => nfg::read(text),
        Some(format) if format.is_binary() => Err(Error::file(format_args!(
            "is named .{format} but holds text; pass --format txt to read it as a table"
        ))),
        Some(Format::Efg) => return efg::read(text).map(Game::Tree),
        _ => delimited::read(text, options),
    }?;
    Ok(Game::Matrix(table))
}

/// Names text that holds a table in a notation of its own.
fn refuse_markup(start: &str) -> Result<()> {
    const OPENINGS: [(&str, &str); 7] = [
        ("<?xml", "XML"),
        ("<!doctype html", "HTML"),
        ("<html", "HTML"),
        ("<table", "HTML"),
        ("{\"", "JSON"),
        ("[{", "JSON"),
        ("\\begin{", "LaTeX"),
    ];
    let start = start.trim_start().to_ascii_lowercase();
    match OPENINGS.iter().find(|(opening, _)| start.starts_with(opening)) {
        Some((_, kind)) => Err(Error::file(format_args!(
            "holds {kind}; save the table as CSV, or pass --format txt if it is plain text"
        ))),
        None => Ok(()),
    }
}
