//! Finds the separator of a text table: the one that makes rows of numbers of its first lines.

use super::split::{COMMA, SEMICOLON, Separator, Splitter, TAB};
use crate::grid::Row;
use crate::text::trim;
use crate::{Decimal, Format, ReadOptions};

/// How much text to look at. It must reach past a long header into the numbers.
pub(super) const SAMPLE_BYTES: usize = 1 << 20;
const SAMPLE_LINES: usize = 200;
const SAMPLE_LINE_BYTES: usize = 1024;

pub(super) struct Dialect {
    pub(super) separator: Separator,
    /// Whether the table itself has a space after its commas, as a sentence does.
    pub(super) spaced: bool,
}

/// The separator named by Excel's `sep=;` line.
pub(super) fn declared_separator(line: &str) -> Option<Separator> {
    let (key, value) = line.trim_start_matches([' ', '"']).split_at_checked(4)?;
    let (&separator, rest) = value.as_bytes().split_first()?;
    let is_padding = |byte: &u8| [separator, b' ', b'"'].contains(byte);
    (key.eq_ignore_ascii_case("sep=") && separator.is_ascii() && rest.iter().all(is_padding))
        .then_some(if separator == b' ' { Separator::Blanks } else { Separator::Byte(separator) })
}

pub(super) fn sniff(sample: &str, options: &ReadOptions) -> Dialect {
    let lines: Vec<_> = sample
        .lines()
        .filter(|line| !trim(line).is_empty() && !trim(line).starts_with('#'))
        .take(SAMPLE_LINES)
        .map(shorten)
        .collect();
    let declared = lines.first().and_then(|line| declared_separator(line));
    let separator = declared.unwrap_or_else(|| match options.format {
        Some(Format::Tsv) => TAB,
        Some(Format::Csv) => choose(&lines, &[SEMICOLON, COMMA], options.decimal).unwrap_or(COMMA),
        _ => choose(&lines, &[TAB, SEMICOLON, COMMA], options.decimal).unwrap_or(Separator::Blanks),
    });
    Dialect { separator, spaced: lines.last().is_some_and(|line| line.contains(", ")) }
}

/// The best of `candidates`, with ties to the first, unless blanks do better.
fn choose(lines: &[&str], candidates: &[Separator], decimal: Decimal) -> Option<Separator> {
    let fitting = |separator| -> Vec<usize> {
        let mut splitter = Splitter::new(separator);
        // A lone `1,5` is two cells, unless the user has said that the comma is decimal.
        let least = if separator == Separator::Blanks && decimal == Decimal::Comma { 1 } else { 2 };
        let fits = |&index: &usize| {
            splitter.begin(0, lines[index]);
            splitter.row.filled().count() >= least && is_row_of_numbers(&splitter.row)
        };
        (0..lines.len()).filter(fits).collect()
    };
    let by_blanks = fitting(Separator::Blanks);
    let scored = candidates.iter().rev().map(|&separator| (separator, fitting(separator)));
    let (best, fitted) = scored.max_by_key(|(_, fitted)| fitted.len())?;
    let Some(&first) = fitted.first() else {
        // With a fault in every line, the separator that is present gives the right message.
        let last = lines.last().filter(|_| by_blanks.last() != Some(&(lines.len() - 1)))?;
        return candidates.iter().copied().find(|&separator| {
            let mut splitter = Splitter::new(separator);
            splitter.begin(0, last);
            splitter.row.len() > 1
        });
    };
    // Titles like `Game 1` fit blanks too, so only the lines from the first row on are compared.
    let rivals = by_blanks.iter().filter(|&&index| index >= first).count();
    let wins_ties = best != COMMA || decimal != Decimal::Comma;
    (fitted.len() + usize::from(wins_ties) > rivals).then_some(best)
}

/// Whether a row is numbers alone, or a label and then numbers.
pub(super) fn is_row_of_numbers(row: &Row) -> bool {
    let mut cells = row.filled().map(|column| row.cell(column)).peekable();
    let opens_well = cells
        .next()
        .is_some_and(|first| first.is_numeric() || first.is_word() && cells.peek().is_some());
    opens_well && cells.all(|cell| cell.is_numeric())
}

/// The start of a long line, cut between cells.
fn shorten(line: &str) -> &str {
    let Some(start) = line.as_bytes().get(..SAMPLE_LINE_BYTES) else {
        return line;
    };
    start.iter().rposition(|byte| b"\t;, ".contains(byte)).map_or(line, |end| &line[..end])
}
