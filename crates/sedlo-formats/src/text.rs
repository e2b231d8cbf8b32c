//! The one text decoder: bytes in any encoding become UTF-8 with `\n` line ends, a block at a time.

use std::io::Read;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result, quote};
use crate::memory::{OutOfMemory, check_headroom};

const BLOCK: usize = 1 << 16;
/// The longest line in bytes: room for five million columns at full precision.
const MAX_LINE: usize = 1 << 27;

/// Whether a character is white space, or one of the invisible marks that exports leave behind.
pub(crate) fn is_blank(c: char) -> bool {
    c.is_whitespace()
        || matches!(c, '\0' | '\x1a' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
}

pub(crate) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => text,
        _ => text.trim_matches(is_blank),
    }
}

pub(crate) fn split_words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_blank).filter(|word| !word.is_empty())
}

/// A stream of text that knows which line it is on.
pub(crate) struct Text<'a> {
    reader: &'a mut dyn Read,
    /// `None` stands for UTF-8 in which any invalid byte is taken as Windows-1252. A stream cannot
    /// be read twice, and its first accent may come a gigabyte in.
    decoder: Option<Decoder>,
    /// Bytes read but not yet decoded.
    bytes: Vec<u8>,
    /// Decoded text, of which `buffer[start..]` is still to be consumed.
    buffer: String,
    start: usize,
    /// The line of `buffer[start]`.
    line: u64,
    /// Whether the last block ended in `\r`, so that a `\n` after it is the same line end.
    after_return: bool,
    ended: bool,
    /// How many blocks have been read.
    blocks: usize,
    /// The first line on which a byte was taken as Windows-1252.
    legacy_line: Option<u64>,
}

impl<'a> Text<'a> {
    /// `formats` lists what the caller reads, for the refusal of a binary file.
    pub(crate) fn new(
        reader: &'a mut dyn Read,
        encoding: Option<&str>,
        formats: &str,
    ) -> Result<Self> {
        let named = encoding.map(find_encoding).transpose()?;
        let mut bytes = Vec::new();
        reader.take(1024).read_to_end(&mut bytes).map_err(Error::io)?;
        if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
            return Err(Error::file("is encoded in UTF-32; save it as UTF-8"));
        }
        let encoding = match Encoding::for_bom(&bytes) {
            Some((marked, length)) => {
                bytes.drain(..length);
                Some(marked).filter(|&marked| marked != UTF_8)
            }
            None => named.or_else(|| unmarked_utf16(&bytes)),
        };
        let mut text = Self {
            reader,
            decoder: encoding.map(Encoding::new_decoder_without_bom_handling),
            bytes,
            buffer: String::new(),
            start: 0,
            line: 1,
            after_return: false,
            ended: false,
            blocks: 0,
            legacy_line: None,
        };
        if looks_binary(text.preview(1)?) {
            return Err(Error::file(format_args!(
                "is a binary file of no known format; the formats are {formats}"
            )));
        }
        Ok(text)
    }

    /// The line of the next character, from 1.
    pub(crate) fn line(&self) -> u64 {
        self.line
    }

    /// The coming text, without consuming it: at least `length` bytes, or all that is left.
    pub(crate) fn preview(&mut self, length: usize) -> Result<&str> {
        while self.buffer.len() - self.start < length && !self.ended {
            self.read_block()?;
        }
        Ok(&self.buffer[self.start..])
    }

    /// Whether the last preview reached the end of the text.
    pub(crate) fn is_whole(&self) -> bool {
        self.ended
    }

    /// Passes over `length` bytes of the last preview.
    pub(crate) fn consume(&mut self, length: usize) {
        self.line += line_ends(&self.buffer[self.start..][..length]);
        self.start += length;
    }

    /// The next line, without its end, and its number.
    pub(crate) fn next_line(&mut self) -> Result<Option<(u64, &str)>> {
        let mut length = 0;
        let terminated = loop {
            let unsearched = &self.preview(length + 1)?.as_bytes()[length..];
            if let Some(offset) = memchr::memchr(b'\n', unsearched) {
                length += offset;
                break true;
            }
            if unsearched.is_empty() {
                break false;
            }
            length += unsearched.len();
            if length > MAX_LINE {
                let cause = format!("the line is beyond the limit of {} MiB", MAX_LINE >> 20);
                return Err(Error::on_line(self.line, cause));
            }
        };
        if length == 0 && !terminated {
            return Ok(None);
        }
        let (number, start) = (self.line, self.start);
        self.start += length + usize::from(terminated);
        self.line += u64::from(terminated);
        Ok(Some((number, &self.buffer[start..start + length])))
    }

    /// What the user should hear about the encoding.
    pub(crate) fn note(&self) -> Option<String> {
        self.legacy_line.map(|line| {
            format!(
                "line {line} is not UTF-8 and was read as Windows-1252; if names look wrong, \
                 pass --encoding"
            )
        })
    }

    fn read_block(&mut self) -> Result<()> {
        self.buffer.drain(..self.start);
        self.start = 0;
        self.blocks += 1;
        check_headroom(self.blocks.saturating_mul(BLOCK))?;
        self.buffer.try_reserve(BLOCK).map_err(OutOfMemory::from)?;
        let read = self.reader.take(BLOCK as u64).read_to_end(&mut self.bytes);
        self.ended = read.map_err(Error::io)? < BLOCK;
        let bytes = std::mem::take(&mut self.bytes);
        let Some(decoder) = &mut self.decoder else {
            self.append_utf8(&bytes);
            return Ok(());
        };
        let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
        let mut decoded = String::with_capacity(room.unwrap_or_default());
        let (outcome, _) =
            decoder.decode_to_string_without_replacement(&bytes, &mut decoded, self.ended);
        let name = decoder.encoding().name();
        self.append(&decoded);
        if outcome != DecoderResult::InputEmpty {
            let cause = format!("the text is not valid {name}; name its encoding with --encoding");
            return Err(Error::on_line(self.last_line(), cause));
        }
        Ok(())
    }

    fn append_utf8(&mut self, bytes: &[u8]) {
        if let Ok(valid) = str::from_utf8(bytes) {
            return self.append(valid);
        }
        let mut chunks = bytes.utf8_chunks().peekable();
        while let Some(chunk) = chunks.next() {
            self.append(chunk.valid());
            if chunks.peek().is_none() && !self.ended {
                // The next block may complete this character.
                self.bytes.extend(chunk.invalid());
            } else if !chunk.invalid().is_empty() {
                self.legacy_line = self.legacy_line.or_else(|| Some(self.last_line()));
                self.append(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
            }
        }
    }

    fn append(&mut self, decoded: &str) {
        for piece in decoded.split_inclusive('\r') {
            let piece = piece.strip_prefix('\n').filter(|_| self.after_return).unwrap_or(piece);
            self.after_return = piece.ends_with('\r');
            self.buffer.push_str(piece.trim_end_matches('\r'));
            if self.after_return {
                self.buffer.push('\n');
            }
        }
    }

    fn last_line(&self) -> u64 {
        self.line + line_ends(&self.buffer[self.start..])
    }
}

fn line_ends(text: &str) -> u64 {
    text.bytes().filter(|&byte| byte == b'\n').count() as u64
}

fn find_encoding(name: &str) -> Result<&'static Encoding> {
    // The web's list of names has `latin1` and `utf-16le`; people also write `latin-1`, `utf_8`.
    [name.to_owned(), name.replace('_', "-"), name.replace(['-', '_'], "")]
        .iter()
        .find_map(|spelling| Encoding::for_label_no_replacement(spelling.as_bytes()))
        .ok_or_else(|| {
            Error::new(format_args!(
                "{} is not a known encoding; --encoding takes names like utf-8, utf-16le, \
                 windows-1250, gbk or shift_jis",
                quote(name)
            ))
        })
}

/// Digits, separators and line ends leave a zero in every other byte of UTF-16.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |offset| head.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let dominates = |many: usize, few: usize| 8 * many > head.len() && many > 4 * few;
    if dominates(odd, even) { Some(UTF_16LE) } else { dominates(even, odd).then_some(UTF_16BE) }
}

/// A tenth of random bytes are control characters; text has a stray one at most.
fn looks_binary(head: &str) -> bool {
    let head = &head.as_bytes()[..head.len().min(4096)];
    let controls = head.iter().filter(|byte| matches!(byte, 0..=8 | 14..=25 | 28..=31)).count();
    controls >= 4 && 50 * controls > head.len()
}
