//! Opens a file, unpacks it, and hands it to the reader of its format.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::error::{Error, Result};
use crate::text::Text;
use crate::{Format, Game, ReadOptions, Table, delimited, efg, matrix_market, nfg, npy, xlsx};

const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
/// Enough first bytes to hold the text that opens a binary DIMACS file.
const HEAD: u64 = 8192;
const MAX_TEXT: usize = 16 << 20;
const MATRIX_FORMATS: &str = "csv, tsv, txt, xlsx, npy, mtx, nfg and efg";

/// Files that are mistaken for readable matrices, by their first bytes.
const UNSUPPORTED: [(&[u8], &str); 3] = [
    (
        b"\xd0\xcf\x11\xe0",
        "is an old Excel workbook (.xls) or an encrypted one; save it as plain .xlsx or as CSV",
    ),
    (b"\x89HDF", "is an HDF5 file; save the matrix as .npy, .mtx or CSV"),
    (b"MATLAB 5.0 MAT", "is a MATLAB file; save the matrix as .npy, .mtx or CSV"),
];

/// Compression that is not undone here, by its first bytes.
const PACKED: [(&[u8], &str); 4] = [
    (b"BZh9", "is compressed with bzip2; unpack it, or use gzip"),
    (b"\xfd7zXZ", "is compressed with xz; unpack it, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "is compressed with zstd; unpack it, or use gzip"),
    (GZIP_MAGIC, "is compressed twice; unpack it once"),
];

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
    attribute(read_file(path, &name, options), &name)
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
    attribute(read_stream(&mut reader, name, options), name)
}

/// Reads a whole text file of at most 16 MiB, or standard input if `path` is `-`, with `\n` for
/// every line end. The second part is a note on the encoding, if the user should hear of it.
///
/// # Errors
///
/// If the file cannot be read, or is empty, binary or longer.
pub fn read_text(path: &Path, encoding: Option<&str>) -> Result<(String, Option<String>)> {
    open(path, |reader, name| {
        let read = unpack(reader, |_, whole| {
            let mut text = Text::new(whole, encoding, "text, plain or gzipped")?;
            let all = text.preview(MAX_TEXT + 1)?.to_owned();
            if all.len() > MAX_TEXT {
                return Err(Error::file(format_args!(
                    "is beyond the limit of {} MiB",
                    MAX_TEXT >> 20
                )));
            }
            Ok((all, text.note().map(|note| format!("{name}: {note}"))))
        });
        read.map_err(|error| error.within(name))
    })
}

fn attribute(result: Result<Game>, name: &str) -> Result<Game> {
    let mut game = result.map_err(|error| error.within(name))?;
    name_notes(game.notes_mut(), name);
    Ok(game)
}

pub(crate) fn name_notes(notes: &mut [String], name: &str) {
    for note in notes {
        *note = format!("{name}: {note}");
    }
}

/// Passes `read` a file and its name, or standard input if `path` is `-`.
pub(crate) fn open<T>(
    path: &Path,
    read: impl FnOnce(&mut dyn Read, &str) -> Result<T>,
) -> Result<T> {
    if path == Path::new("-") {
        return read(&mut io::stdin().lock(), "standard input");
    }
    let name = path.display().to_string();
    read(&mut File::open(path).map_err(|error| Error::io(error).within(&name))?, &name)
}

/// Passes `read` the first bytes of a stream and the whole of it, both after undoing gzip.
pub(crate) fn unpack<T>(
    reader: &mut dyn Read,
    read: impl FnOnce(&[u8], &mut dyn Read) -> Result<T>,
) -> Result<T> {
    let packed_head = read_head(reader)?;
    let mut whole = packed_head.as_slice().chain(reader);
    let unpacked: &mut dyn Read = if packed_head.starts_with(GZIP_MAGIC) {
        &mut Gzip(MultiGzDecoder::new(whole))
    } else {
        &mut whole
    };
    let head = read_head(unpacked)?;
    if head.is_empty() {
        return Err(Error::file("is empty"));
    }
    if let Some((_, advice)) = PACKED.iter().find(|(magic, _)| head.starts_with(magic)) {
        return Err(Error::file(advice));
    }
    read(&head, &mut head.as_slice().chain(unpacked))
}

fn read_file(path: &Path, name: &str, options: &ReadOptions) -> Result<Game> {
    let mut file = File::open(path).map_err(Error::io)?;
    let head = read_head(&mut file)?;
    // A workbook is read out of order. Seeking, where the file allows it, saves a copy in memory.
    if options.format.or(binary_format(&head)) == Some(Format::Xlsx)
        && head.starts_with(xlsx::MAGIC)
        && file.rewind().is_ok()
    {
        return xlsx::read(BufReader::new(file), options).map(Game::Matrix);
    }
    read_stream(&mut head.as_slice().chain(file), name, options)
}

fn read_stream(reader: &mut dyn Read, name: &str, options: &ReadOptions) -> Result<Game> {
    unpack(reader, |head, whole| {
        if let Some((_, advice)) = UNSUPPORTED.iter().find(|(magic, _)| head.starts_with(magic)) {
            return Err(Error::file(advice));
        }
        match options.format.or(binary_format(head)) {
            Some(Format::Npy) => npy::read(whole, options.gaps).map(Game::Matrix),
            Some(Format::Xlsx) => {
                let mut bytes = Vec::new();
                whole.read_to_end(&mut bytes).map_err(Error::io)?;
                xlsx::read(Cursor::new(bytes), options).map(Game::Matrix)
            }
            _ => {
                let text = Text::new(whole, options.encoding.as_deref(), MATRIX_FORMATS)?;
                read_decoded(text, name, options)
            }
        }
    })
}

fn read_decoded(mut text: Text, name: &str, options: &ReadOptions) -> Result<Game> {
    let start = text.preview(4096)?.trim_start();
    let words: Vec<_> = start.split_whitespace().take(2).map(str::to_ascii_lowercase).collect();
    let declared = match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] if text.is_whole() => return Err(Error::file("is empty")),
        ["efg", "2"] => Some(Format::Efg),
        ["nfg", "1"] => Some(Format::Nfg),
        [banner, ..] if matrix_market::is_banner(banner) => Some(Format::MatrixMarket),
        _ => None,
    };
    let extension = extension(name);
    let mut table = match options.format.or(declared).or(extension.parse().ok()) {
        Some(Format::MatrixMarket) => matrix_market::read(&mut text),
        Some(Format::Nfg) => nfg::read(&mut text),
        Some(format @ (Format::Npy | Format::Xlsx)) => Err(Error::file(format_args!(
            "is named .{format} but holds text; pass --format txt to read it as a table"
        ))),
        Some(Format::Efg) => return efg::read(&mut text).map(Game::Tree),
        _ => delimited::read(&mut text, options),
    }?;
    table.notes.extend(text.note());
    Ok(Game::Matrix(table))
}

fn binary_format(head: &[u8]) -> Option<Format> {
    if head.starts_with(npy::MAGIC) {
        Some(Format::Npy)
    } else {
        head.starts_with(xlsx::MAGIC).then_some(Format::Xlsx)
    }
}

/// The extension in lower case, looking under `.gz`.
pub(crate) fn extension(name: &str) -> String {
    let name = name.to_ascii_lowercase();
    let unpacked = name.strip_suffix(".gz").unwrap_or(&name);
    unpacked.rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
}

fn read_head(reader: &mut dyn Read) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    reader.take(HEAD).read_to_end(&mut head).map_err(Error::io)?;
    Ok(head)
}

/// A gzip stream whose errors say that they come from the compression.
struct Gzip<R>(MultiGzDecoder<R>);

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| {
            io::Error::new(error.kind(), format!("the gzip data is damaged or cut short ({error})"))
        })
    }
}
