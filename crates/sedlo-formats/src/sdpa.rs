//! Semidefinite programs in the sparse SDPA format.

use std::io::Read;
use std::path::Path;

use crate::error::{Checked, Error, Result, count, quote};
use crate::input;
use crate::limits::{MAX_SIDE, check_listed};
use crate::memory::TryPush;
use crate::number::{self, Fault, Notation, parse_count, parse_index, parse_plain, parse_side};
use crate::records::{Keyed, before_comment, exactly, sort_distinct};
use crate::text::{Text, is_blank};

const DENSE: &str = "the dense SDPA format is not supported, only the sparse one (.dat-s)";

/// An entry's matrix, block, row and column.
type Position = [usize; 4];

/// An entry in the upper triangle of one of the symmetric matrices F₀, …, Fₘ.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SdpaEntry {
    /// The matrix: 0 for the objective F₀, and `i` for the constraint Fᵢ.
    pub matrix: usize,
    /// The block, from 0.
    pub block: usize,
    /// The row within the block, from 0, and at most `column`.
    pub row: usize,
    /// The column within the block, from 0.
    pub column: usize,
    /// The value of the entry and of its mirror image: finite, and possibly zero.
    pub value: f64,
}

/// The program: maximise tr(F₀Y) over block-diagonal Y ⪰ 0 with tr(FᵢY) = cᵢ for i = 1, …, m.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sdpa {
    /// The order of each block, negated if the block is diagonal, and never zero.
    pub block_sizes: Vec<isize>,
    /// The right sides c, of which there is at least one.
    pub right_sides: Vec<f64>,
    /// The entries, sorted by matrix, block, row and column, with no position twice.
    pub entries: Vec<SdpaEntry>,
    /// Choices made in reading that the user should hear of. Empty for a clean file.
    pub notes: Vec<String>,
}

/// Reads a sparse SDPA file, or standard input if `path` is `-`.
///
/// `encoding` is that of text without a byte-order mark. A gzip file is unpacked as it is read.
///
/// # Errors
///
/// If the file cannot be read, is malformed, gives an entry twice, is in the dense format, or has
/// integer variables.
pub fn read_sdpa(path: &Path, encoding: Option<&str>) -> Result<Sdpa> {
    input::open(path, |reader, name| read_sdpa_from(reader, name, encoding))
}

/// Reads a program from a stream, as [`read_sdpa`] does from a file. `name` stands for the stream
/// in messages.
///
/// # Errors
///
/// As for [`read_sdpa`].
pub fn read_sdpa_from(mut reader: impl Read, name: &str, encoding: Option<&str>) -> Result<Sdpa> {
    let formats = "sparse SDPA, plain or gzipped";
    let (program, notes) =
        input::with_text(&mut reader, name, encoding, formats, |text, notes| {
            let mut program = read_header(text, notes)?;
            program.entries = read_entries(text, &program)?;
            let sizes = program.block_sizes.iter().map(|size| size.unsigned_abs());
            check_listed(sizes.fold(0, usize::saturating_add), "rows", program.entries.len())
                .map_err(Error::new)?;
            notes.extend(empty_note(&program));
            Ok(program)
        })?;
    Ok(Sdpa { notes, ..program })
}

fn read_header(text: &mut Text, notes: &mut Vec<String>) -> Result<Sdpa> {
    let constraints = read_list(text, 1, "the number of constraints", parse_side, |_, _| ())?[0];
    let blocks = read_list(text, 1, "the number of blocks", parse_side, |_, _| ())?[0];
    let what = format!("the sizes of {}", count(blocks, "block"));
    let block_sizes = read_list(text, blocks, &what, block_size, |_, _| ())?;
    // A vector c that is five numbers short would swallow the first entry unnoticed.
    let what = format!("the {} of c", count(constraints, "number"));
    let right_sides = read_list(text, constraints, &what, parse_plain, |number, line| {
        if notes.is_empty() && parse_entry(line, constraints, &block_sizes).is_ok() {
            notes.push(format!(
                "line {number} was read as part of c, but could be an entry; check that there are \
                 {constraints} constraints"
            ));
        }
    })?;
    Ok(Sdpa { block_sizes, right_sides, entries: Vec::new(), notes: Vec::new() })
}

/// Reads `length` numbers, which begin a line and may be followed by text. `continued` sees each of
/// their lines but the first.
fn read_list<T>(
    text: &mut Text,
    length: usize,
    what: &str,
    parse: fn(&str) -> Checked<T>,
    mut continued: impl FnMut(u64, &str),
) -> Result<Vec<T>> {
    let mut list = Vec::new();
    while list.len() < length {
        let taken = text.next_record(strip, |number, line| {
            if !list.is_empty() {
                continued(number, line);
            }
            let mut words = words(line);
            for word in words.by_ref().take(length - list.len()) {
                list.try_push(parse(word).map_err(|cause| format!("{cause}; expected {what}"))?)?;
            }
            match words.next() {
                Some(word) if number::parse(word, Notation::Plain) != Err(Fault::Malformed) => {
                    Err(format!("expected the line to end after {what}, but found {}", quote(word)))
                }
                _ => Ok(()),
            }
        })?;
        taken.ok_or_else(|| Error::file(format_args!("ends before it has given {what}")))?;
    }
    Ok(list)
}

fn read_entries(text: &mut Text, header: &Sdpa) -> Result<Vec<SdpaEntry>> {
    let mut entries = Vec::new();
    text.each_record(strip, |number, line| {
        let parsed = parse_entry(line, header.right_sides.len(), &header.block_sizes);
        let braces = || line.matches('{').count();
        match parsed {
            _ if entries.is_empty() && braces() > usize::from(parsed.is_ok()) => Err(DENSE.into()),
            Err(cause) if entries.is_empty() && words(line).count() != 5 => {
                Err(format!("{cause}; {DENSE}"))
            }
            _ => {
                let (key, value) = parsed?;
                Ok(entries.try_push(Keyed { key, value, line: number })?)
            }
        }
    })?;
    if entries.is_empty() {
        return Err(Error::file("ends before its first entry"));
    }
    sort_distinct(&mut entries, |[matrix, block, row, column]| {
        let image = if row == column { "" } else { ", or its mirror image," };
        let (row, column, block) = (row + 1, column + 1, block + 1);
        format!(
            "entry ({row}, {column}) in block {block} of matrix {matrix}{image} is a duplicate of \
             the one"
        )
    })?;
    let entry = |Keyed { key: [matrix, block, row, column], value, .. }: Keyed<Position, f64>| {
        SdpaEntry { matrix, block, row, column, value }
    };
    Ok(entries.into_iter().map(entry).collect())
}

fn parse_entry(line: &str, constraints: usize, block_sizes: &[isize]) -> Checked<(Position, f64)> {
    let [matrix, block, row, column, value] =
        exactly(words(line), "a matrix, a block, a row, a column and a value")?;
    let matrix = match parse_count(matrix) {
        Some(matrix) if matrix <= constraints as u64 => matrix as usize,
        Some(_) => return Err(format!("matrix {matrix} is outside the range 0 to {constraints}")),
        None => return Err(format!("{} is not a matrix number", quote(matrix))),
    };
    let block = parse_index(block, "block", block_sizes.len())? as usize;
    let size = block_sizes[block];
    let row = parse_index(row, "row", size.unsigned_abs())? as usize;
    let column = parse_index(column, "column", size.unsigned_abs())? as usize;
    if size < 0 && row != column {
        let (row, column, block) = (row + 1, column + 1, block + 1);
        return Err(format!(
            "entry ({row}, {column}) is off the diagonal of diagonal block {block}"
        ));
    }
    Ok(([matrix, block, row.min(column), row.max(column)], parse_plain(value)?))
}

/// The format does not count its entries, so an empty matrix is the only sign of a truncated file.
fn empty_note(program: &Sdpa) -> Option<String> {
    let mut listed = vec![false; program.right_sides.len() + 1];
    program.entries.iter().for_each(|entry| listed[entry.matrix] = true);
    let mut empty = (1..listed.len()).filter(|&matrix| !listed[matrix]);
    let first = empty.next()?;
    Some(format!(
        "no entries are given for {}, first number {first}; the file may be cut short",
        count(1 + empty.count(), "constraint")
    ))
}

fn strip(line: &str) -> Checked<&str> {
    // SCIP-SDP hides these sections in comments. To skip them would change the problem.
    if let Some(section) = line.strip_prefix('*').map(|rest| rest.trim_end_matches('*'))
        && ["INTEGER", "RANK1"].iter().any(|known| known.eq_ignore_ascii_case(section))
    {
        return Err(format!(
            "*{section} sections are not supported; remove it to solve the relaxation"
        ));
    }
    Ok(before_comment(line, b"\"*#%"))
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c| is_blank(c) || matches!(c, ',' | '(' | ')' | '{' | '}' | '='))
        .filter(|word| !word.is_empty())
}

fn block_size(word: &str) -> Checked<isize> {
    let size = parse_plain(word)?;
    if size.fract() != 0.0 || !(1.0..=MAX_SIDE as f64).contains(&size.abs()) {
        return Err(format!("{} is not a size from 1 to {MAX_SIDE}, or its negative", quote(word)));
    }
    Ok(size as isize)
}
