//! Semidefinite programs in the sparse SDPA format.

use std::io::Read;
use std::path::Path;

use crate::error::{Checked, Error, Result, count, quote};
use crate::input;
use crate::matrix_market::index;
use crate::number::{self, Fault, Notation, parse_count};
use crate::table::MAX_SIDE;
use crate::text::{Text, is_blank, trim};

const DENSE: &str = "the dense SDPA format is not supported, only the sparse one (.dat-s)";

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

impl SdpaEntry {
    fn position(&self) -> (usize, usize, usize, usize) {
        (self.matrix, self.block, self.row, self.column)
    }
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
    read_stream(&mut reader, name, encoding).map_err(|error| error.within(name))
}

fn read_stream(reader: &mut dyn Read, name: &str, encoding: Option<&str>) -> Result<Sdpa> {
    input::unpack(reader, |_, whole| {
        let mut text = Text::new(whole, encoding, "sparse SDPA, plain or gzipped")?;
        let mut program = read_header(&mut text)?;
        program.entries = read_entries(&mut text, &program)?;
        program.notes.extend(empty_note(&program));
        program.notes.extend(text.note());
        input::name_notes(&mut program.notes, name);
        Ok(program)
    })
}

fn read_header(text: &mut Text) -> Result<Sdpa> {
    let constraints = read_list(text, 1, "the number of constraints", positive, |_, _| ())?[0];
    let blocks = read_list(text, 1, "the number of blocks", positive, |_, _| ())?[0];
    let what = format!("the sizes of {}", count(blocks, "block"));
    let block_sizes = read_list(text, blocks, &what, block_size, |_, _| ())?;
    // A vector c that is five numbers short would swallow the first entry unnoticed.
    let mut notes = Vec::new();
    let what = format!("the {} of c", count(constraints, "number"));
    let right_sides = read_list(text, constraints, &what, value, |number, line| {
        if notes.is_empty() && parse_entry(line, constraints, &block_sizes).is_ok() {
            notes.push(format!(
                "line {number} was read as part of c, but could be an entry; check that there are \
                 {constraints} constraints"
            ));
        }
    })?;
    Ok(Sdpa { block_sizes, right_sides, entries: Vec::new(), notes })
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
        let taken = next_record(text, |number, line| {
            if !list.is_empty() {
                continued(number, line);
            }
            let mut words = words(line);
            for word in words.by_ref().take(length - list.len()) {
                list.push(parse(word).map_err(|cause| format!("{cause}; expected {what}"))?);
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
    while let Some(entry) = next_record(text, |number, line| {
        let parsed = parse_entry(line, header.right_sides.len(), &header.block_sizes);
        let braces = || line.matches('{').count();
        match parsed {
            _ if entries.is_empty() && braces() > usize::from(parsed.is_ok()) => Err(DENSE.into()),
            Err(cause) if entries.is_empty() && words(line).count() != 5 => {
                Err(format!("{cause}; {DENSE}"))
            }
            _ => parsed.map(|entry| (entry, number)),
        }
    })? {
        entries.push(entry);
    }
    if entries.is_empty() {
        return Err(Error::file("ends before its first entry"));
    }
    entries.sort_unstable_by_key(|(entry, line)| (entry.position(), *line));
    let repeated = |pair: &&[(SdpaEntry, u64)]| pair[0].0.position() == pair[1].0.position();
    if let Some(&[(entry, first), (_, second)]) = entries.windows(2).find(repeated) {
        let (matrix, block, row, column) = entry.position();
        let image = if row == column { "" } else { ", or its mirror image," };
        let cause = format!(
            "entry ({}, {}) in block {} of matrix {matrix}{image} is a duplicate of the one on \
             line {first}",
            row + 1,
            column + 1,
            block + 1
        );
        return Err(Error::on_line(second, cause));
    }
    Ok(entries.into_iter().map(|(entry, _)| entry).collect())
}

fn parse_entry(line: &str, constraints: usize, block_sizes: &[isize]) -> Checked<SdpaEntry> {
    let mut fields = words(line);
    let [Some(matrix), Some(block), Some(row), Some(column), Some(number), None] =
        std::array::from_fn(|_| fields.next())
    else {
        return Err(format!(
            "expected a matrix, a block, a row, a column and a value, but found {}",
            count(words(line).count(), "field")
        ));
    };
    let matrix = match parse_count(matrix) {
        Some(matrix) if matrix <= constraints as u64 => matrix as usize,
        Some(_) => return Err(format!("matrix {matrix} is outside the range 0 to {constraints}")),
        None => return Err(format!("{} is not a matrix number", quote(matrix))),
    };
    let block = index(block, "block", block_sizes.len())? as usize;
    let size = block_sizes[block];
    let row = index(row, "row", size.unsigned_abs())? as usize;
    let column = index(column, "column", size.unsigned_abs())? as usize;
    if size < 0 && row != column {
        let (row, column, block) = (row + 1, column + 1, block + 1);
        return Err(format!(
            "entry ({row}, {column}) is off the diagonal of diagonal block {block}"
        ));
    }
    let (row, column) = (row.min(column), row.max(column));
    Ok(SdpaEntry { matrix, block, row, column, value: value(number)? })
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

/// Parses the next line that is neither empty nor a comment, without any comment at its end.
fn next_record<T>(
    text: &mut Text,
    parse: impl FnOnce(u64, &str) -> Checked<T>,
) -> Result<Option<T>> {
    while let Some((number, line)) = text.next_line()? {
        let line = trim(line);
        // SCIP-SDP hides these sections in comments. To skip them would change the problem.
        if let Some(section) = line.strip_prefix('*').map(|rest| rest.trim_end_matches('*'))
            && ["INTEGER", "RANK1"].iter().any(|known| known.eq_ignore_ascii_case(section))
        {
            let cause =
                format!("{line} sections are not supported; remove it to solve the relaxation");
            return Err(Error::on_line(number, cause));
        }
        let opens_word = |&at: &usize| at == 0 || line[..at].ends_with(is_blank);
        let comment = line.match_indices(['"', '*', '#', '%']).map(|(at, _)| at).find(opens_word);
        let record = &line[..comment.unwrap_or(line.len())];
        if !record.is_empty() {
            return parse(number, record).map(Some).map_err(|cause| Error::on_line(number, cause));
        }
    }
    Ok(None)
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c| is_blank(c) || matches!(c, ',' | '(' | ')' | '{' | '}' | '='))
        .filter(|word| !word.is_empty())
}

fn value(word: &str) -> Checked<f64> {
    number::parse(word, Notation::Plain).map_err(|fault| fault.describe(word))
}

fn positive(word: &str) -> Checked<usize> {
    let number = parse_count(word).filter(|number| (1..=MAX_SIDE).contains(number));
    number
        .map(|number| number as usize)
        .ok_or_else(|| format!("{} is not a whole number from 1 to {MAX_SIDE}", quote(word)))
}

fn block_size(word: &str) -> Checked<isize> {
    let size = value(word)?;
    if size.fract() != 0.0 || !(1.0..=MAX_SIDE as f64).contains(&size.abs()) {
        return Err(format!("{} is not a size from 1 to {MAX_SIDE}, or its negative", quote(word)));
    }
    Ok(size as isize)
}
