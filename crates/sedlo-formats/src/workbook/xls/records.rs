//! What calamine does not check or tell of an `.xls` file's records.

use crate::error::Checked;
use crate::limits::TIGHT_PACKING;
use crate::workbook::Appearance;

const END: u16 = 0x000a;
const CONTINUE: u16 = 0x003c;
const COLUMN: u16 = 0x007d;
const SHEET: u16 = 0x0085;
const NUMBERS: u16 = 0x00bd;
const MERGED: u16 = 0x00e5;
const STRINGS: u16 = 0x00fc;
const STRING_CELL: u16 = 0x00fd;
const ROW: u16 = 0x0208;
const BEGIN: u16 = 0x0809;

/// How many characters the cells may hold, beyond what the file's size explains.
const MAX_EXCESS: u64 = 10_000_000;

/// The kind and the content of each record of a substream, with those of any chart in it.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    let mut depth = 0;
    std::iter::from_fn(move || {
        let (kind, length) = (word(stream, 0)?, word(stream, 2)?);
        let content;
        (content, stream) = stream[4..].split_at_checked(length.into())?;
        depth += i64::from(kind == BEGIN) - i64::from(kind == END);
        (kind != END || depth > 0).then_some((kind, content))
    })
}

fn word(bytes: &[u8], at: usize) -> Option<u16> {
    bytes.get(at..)?.first_chunk().copied().map(u16::from_le_bytes)
}

fn long(bytes: &[u8], at: usize) -> Option<usize> {
    bytes.get(at..)?.first_chunk().map(|&bytes| u32::from_le_bytes(bytes) as usize)
}

/// The stream from the start of each sheet on.
fn sheets(stream: &[u8]) -> impl Iterator<Item = &[u8]> {
    let listed = records(stream).filter(|record| record.0 == SHEET);
    listed.map(|(_, content)| {
        long(content, 0).and_then(|start| stream.get(start..)).unwrap_or_default()
    })
}

/// The length of each shared string, if there is one table of them and it is whole.
fn string_lengths(stream: &[u8]) -> Option<Vec<u16>> {
    let mut rest = records(stream).skip_while(|record| record.0 != STRINGS);
    let mut chunk = rest.next().and_then(|record| record.1.get(8..)).unwrap_or_default();
    let mut chunks = rest.take_while(|record| record.0 == CONTINUE).map(|record| record.1);
    let mut lengths = Vec::new();
    loop {
        while chunk.is_empty() {
            let Some(next) = chunks.next() else {
                let is_only = records(stream).filter(|record| record.0 == STRINGS).count() <= 1;
                return is_only.then_some(lengths);
            };
            chunk = next;
        }
        let (length, mut flags) = (word(chunk, 0)?, *chunk.get(2)?);
        let (has_runs, has_phonetics) = (usize::from(flags & 8 != 0), usize::from(flags & 4 != 0));
        let runs = if has_runs == 1 { word(chunk, 3)? } else { 0 };
        let phonetics = if has_phonetics == 1 { long(chunk, 3 + 2 * has_runs)? } else { 0 };
        chunk = &chunk[3 + 2 * has_runs + 4 * has_phonetics..];
        // A string that goes on in the next record says again how wide its characters are.
        let mut characters = usize::from(length);
        while characters << (flags & 1) > chunk.len() {
            characters -= chunk.len() >> (flags & 1);
            (flags, chunk) = chunks.next()?.split_first().map(|(&flags, rest)| (flags, rest))?;
        }
        let mut skipped = (characters << (flags & 1)) + 4 * usize::from(runs) + phonetics;
        while skipped > chunk.len() {
            skipped -= chunk.len();
            chunk = chunks.next()?;
        }
        chunk = &chunk[skipped..];
        lengths.push(length);
    }
}

/// Refuses a small file that would take much time or memory, and records that calamine would read
/// out of range.
pub(super) fn check(stream: &[u8]) -> Checked<()> {
    let lengths = string_lengths(stream).ok_or("the table of strings is damaged")?;
    let (mut text, mut bytes) = (0, 0);
    for (kind, content) in sheets(stream).flat_map(records) {
        bytes += 4 + content.len();
        if bytes > stream.len() {
            return Err("its sheets overlap".into());
        }
        if kind == NUMBERS {
            let (first, last) = (word(content, 2), word(content, content.len().saturating_sub(2)));
            if first > last || last == Some(u16::MAX) {
                return Err("the columns of a row are out of order or range".into());
            }
        } else if kind == MERGED {
            if word(content, 0).is_none_or(|count| content.len() < 2 + 8 * usize::from(count)) {
                return Err("the list of merged cells is cut short".into());
            }
        } else if kind == STRING_CELL {
            text += long(content, 6)
                .and_then(|at| lengths.get(at))
                .map_or(0, |&length| u64::from(length));
        }
    }
    let most = MAX_EXCESS + TIGHT_PACKING * stream.len() as u64;
    if text > most {
        return Err(format!("the text of the cells is beyond the limit of {most} characters"));
    }
    Ok(())
}

/// The hidden rows and columns of the sheet at a position.
pub(super) fn hidden(stream: &[u8], position: usize) -> Appearance {
    let sheet = sheets(stream).nth(position).unwrap_or_default();
    let first = |wanted: u16, flags: usize, bit: u16| {
        let is_hidden = |&(kind, content): &(u16, &[u8])| {
            kind == wanted && word(content, flags).is_some_and(|flags| flags & bit != 0)
        };
        let indices = records(sheet).filter(is_hidden).filter_map(|(_, content)| word(content, 0));
        indices.min().map(|index| u64::from(index) + 1)
    };
    Appearance {
        hidden_row: first(ROW, 12, 0x20),
        hidden_column: first(COLUMN, 8, 1),
        has_merged_cells: false,
    }
}
