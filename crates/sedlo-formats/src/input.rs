//! The steps that every reader begins with: open the file, unpack it, decode it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::error::{Error, Result};
use crate::text::Text;
use crate::{binary, gzip};

/// Enough first bytes to hold the text that opens a binary DIMACS file.
const HEAD: u64 = 8192;
const MAX_TEXT: usize = 16 << 20;

/// Compression that is not undone here, by its first bytes.
const PACKED: [(&[u8], &str); 4] = [
    (b"BZh9", "is compressed with bzip2; unpack it, or use gzip"),
    (b"\xfd7zXZ", "is compressed with xz; unpack it, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "is compressed with zstd; unpack it, or use gzip"),
    (gzip::MAGIC, "is compressed twice; unpack it once"),
];

/// Reads a whole text file of at most 16 MiB, or standard input if `path` is `-`, with `\n` for
/// every line end. The second part is a note on the encoding, if the user should hear of it.
///
/// # Errors
///
/// If the file cannot be read, or is empty, binary or longer.
pub fn read_text(path: &Path, encoding: Option<&str>) -> Result<(String, Option<String>)> {
    let (all, mut notes) = open(path, |reader, name| {
        with_text(reader, name, encoding, "text, plain or gzipped", |text, _| {
            let all = text.preview(MAX_TEXT + 1)?;
            if all.len() > MAX_TEXT {
                return Err(Error::file(format_args!(
                    "is beyond the limit of {} MiB",
                    MAX_TEXT >> 20
                )));
            }
            Ok(all.to_owned())
        })
    })?;
    Ok((all, notes.pop()))
}

/// Passes `read` the text of a stream and a list for notes: [`attribute`], [`unpack`] and
/// [`decode`] in one.
pub(crate) fn with_text<T>(
    reader: &mut dyn Read,
    name: &str,
    encoding: Option<&str>,
    formats: &str,
    read: impl FnOnce(&mut Text, &mut Vec<String>) -> Result<T>,
) -> Result<(T, Vec<String>)> {
    attribute(name, |notes| {
        unpack(reader, |_, whole| decode(whole, encoding, formats, notes, read))
    })
}

/// Passes `read` a list for notes, and puts the file's name before them, or before its error.
pub(crate) fn attribute<T>(
    name: &str,
    read: impl FnOnce(&mut Vec<String>) -> Result<T>,
) -> Result<(T, Vec<String>)> {
    let mut notes = Vec::new();
    let content = read(&mut notes).map_err(|error| error.within(name))?;
    Ok((content, notes.iter().map(|note| format!("{name}: {note}")).collect()))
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
    let unpacked: &mut dyn Read = if packed_head.starts_with(gzip::MAGIC) {
        &mut gzip::unpack(whole).map_err(Error::io)?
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
    binary::refuse_foreign(&head)?;
    read(&head, &mut head.as_slice().chain(unpacked))
}

/// Passes `read` the text of unpacked bytes, and adds any note on their encoding. `formats` lists
/// what the caller reads, for the refusal of a binary file.
pub(crate) fn decode<T>(
    bytes: &mut dyn Read,
    encoding: Option<&str>,
    formats: &str,
    notes: &mut Vec<String>,
    read: impl FnOnce(&mut Text, &mut Vec<String>) -> Result<T>,
) -> Result<T> {
    let mut text = Text::new(bytes, encoding, formats)?;
    let content = read(&mut text, notes)?;
    notes.extend(text.note());
    Ok(content)
}

/// The extension in lower case, looking under `.gz`.
pub(crate) fn extension(name: &str) -> String {
    let name = name.to_ascii_lowercase();
    let unpacked = name.strip_suffix(".gz").unwrap_or(&name);
    unpacked.rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
}

pub(crate) fn read_head(reader: &mut dyn Read) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    reader.take(HEAD).read_to_end(&mut head).map_err(Error::io)?;
    Ok(head)
}
