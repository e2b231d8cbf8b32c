//! Brendan McKay's graph6 and sparse6, which pack six bits into each character from `?` to `~`.

use super::edges::{Dropped, Pairs};
use super::{COMMENT_MARKS, SimpleGraph};
use crate::error::{Checked, Error, Result, count};
use crate::limits::{check_listed, check_vertices};
use crate::memory::TryPush;
use crate::records::before_comment;
use crate::text::{Text, trim};

const HEADERS: [&str; 3] = [">>graph6<<", ">>sparse6<<", ">>digraph6<<"];

fn is_digit(c: char) -> bool {
    matches!(c, '?'..='~')
}

/// Whether the first lines of a file are graph6 or its kin, even if some of them are damaged.
pub(super) fn is_shown_by(lines: &[&str]) -> bool {
    let is_packed =
        |line: &str| line.strip_prefix([':', ';', '&']).unwrap_or(line).chars().all(is_digit);
    let packed = lines.iter().filter(|line| is_packed(line)).count();
    // Short names in an edge list use the same characters, but seldom have the right length.
    lines.iter().any(|line| HEADERS.iter().any(|header| line.starts_with(header)))
        || (packed > 0 && packed == lines.len())
        || (2 * packed >= lines.len() && lines.iter().any(|line| decode(line).is_ok()))
}

pub(super) fn read(text: &mut Text, notes: &mut Vec<String>) -> Result<Vec<SimpleGraph>> {
    let mut graphs = Vec::new();
    let mut total = Dropped::default();
    text.each_record(strip, |number, line| {
        let (vertices, pairs) = decode(line)?;
        let (edges, dropped) = pairs.finish();
        total.loops += dropped.loops;
        total.repeats += dropped.repeats;
        check_listed(vertices, "vertices", edges.len())?;
        Ok(graphs
            .try_push(SimpleGraph { line: Some(number), ..SimpleGraph::new(vertices, edges) })?)
    })?;
    if graphs.is_empty() {
        return Err(Error::file("holds no graph"));
    }
    notes.extend(total.loop_note());
    if total.repeats > 0 {
        notes.push(format!("merged {}", count(total.repeats, "parallel edge")));
    }
    Ok(graphs)
}

fn strip(line: &str) -> Checked<&str> {
    let line = HEADERS.iter().find_map(|header| line.strip_prefix(header)).map_or(line, trim);
    Ok(before_comment(line, COMMENT_MARKS))
}

fn decode(line: &str) -> Checked<(usize, Pairs)> {
    let (name, digits) = match line.split_at_checked(1) {
        Some(("&", _)) => return Err("directed graphs (digraph6) are not supported".into()),
        Some((";", _)) => {
            return Err("incremental sparse6 is not supported; convert it with copyg -s".into());
        }
        Some((":", digits)) => ("sparse6", digits),
        _ => ("graph6", line),
    };
    if let Some(stray) = digits.chars().find(|&c| !is_digit(c)) {
        return Err(format!("{stray:?} is not a character of {name}, which uses '?' to '~'"));
    }
    let mut bits = Bits { digits: digits.as_bytes(), position: 0 };
    let vertices = read_size(&mut bits).ok_or("the line ends within the number of vertices")?;
    let vertices = check_vertices(vertices)?;
    let read_edges = if line.starts_with(':') { read_sparse } else { read_triangle };
    Ok((vertices, read_edges(bits, vertices as u64)?))
}

/// The size takes 6, 18 or 36 bits, after no, one or two `~`.
fn read_size(bits: &mut Bits) -> Option<u64> {
    let (marks, width) = match bits.digits {
        [b'~', b'~', ..] => (2, 36),
        [b'~', ..] => (1, 18),
        _ => (0, 6),
    };
    bits.take(6 * marks)?;
    bits.take(width)
}

/// graph6 lists the upper triangle column by column, and pads it with zeros.
fn read_triangle(mut bits: Bits, vertices: u64) -> Checked<Pairs> {
    let expected = (bits.position + vertices * (vertices - 1) / 2).div_ceil(6);
    if bits.digits.len() as u64 != expected {
        return Err(format!(
            "graph6 takes {} for a graph of order {vertices}, but the line has {}",
            count(expected as usize, "character"),
            bits.digits.len()
        ));
    }
    let mut pairs = Pairs::default();
    for column in 1..vertices as u32 {
        for row in 0..column {
            if bits.take(1) == Some(1) {
                pairs.push(row, column)?;
            }
        }
    }
    if bits.take(bits.left()) != Some(0) {
        return Err("the last character has bits set beyond the last pair of vertices".into());
    }
    Ok(pairs)
}

/// sparse6 lists steps of one bit, which advances the current vertex, and one vertex, which is
/// joined to the current one or, if it is larger, replaces it.
fn read_sparse(mut bits: Bits, vertices: u64) -> Checked<Pairs> {
    let width = u64::from(u64::BITS - (vertices - 1).leading_zeros());
    let mut pairs = Pairs::default();
    let mut current = 0;
    loop {
        let mut rest = bits;
        let (Some(advance), Some(other)) = (bits.take(1), bits.take(width)) else {
            let cause = "the line ends within an edge; it may be cut short";
            return if rest.is_padding() { Ok(pairs) } else { Err(cause.into()) };
        };
        current += advance;
        if current.max(other) >= vertices {
            if rest.is_padding() {
                return Ok(pairs);
            }
            return Err(format!("an edge lies outside the graph, whose order is {vertices}"));
        }
        if other > current {
            current = other;
        } else {
            pairs.push(other as u32, current as u32)?;
        }
    }
}

#[derive(Clone, Copy)]
struct Bits<'a> {
    digits: &'a [u8],
    position: u64,
}

impl Bits<'_> {
    fn left(&self) -> u64 {
        6 * self.digits.len() as u64 - self.position
    }

    /// The next `width` bits, the most significant first.
    fn take(&mut self, width: u64) -> Option<u64> {
        if width > self.left() {
            return None;
        }
        let span = self.position..self.position + width;
        self.position = span.end;
        let bit = |at: u64| ((self.digits[(at / 6) as usize] - b'?') >> (5 - at % 6)) & 1;
        Some(span.fold(0, |value, at| (value << 1) | u64::from(bit(at))))
    }

    /// sparse6 fills its last character with ones, after a zero where they would spell a loop.
    fn is_padding(&mut self) -> bool {
        self.left() < 6 && std::iter::from_fn(|| self.take(1)).skip(1).all(|bit| bit == 1)
    }
}
