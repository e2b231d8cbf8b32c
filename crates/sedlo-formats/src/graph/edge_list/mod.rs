//! Edge lists. Nearly any text can pass for one, so most of the work is to notice text that is not.

mod fields;
mod names;

use self::fields::{Field, Separator, is_number, strip};
use self::names::Names;
use super::edges::Pairs;
use super::{Network, PREVIEW, is_remark};
use crate::error::{Checked, Error, Result, count, quote};
use crate::number::{self, Notation};
use crate::text::{Text, is_blank, trim};

const INSIST: &str = "pass --format edges to read it as an edge list";
const SHEET_ERRORS: [&str; 6] = ["#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"];

/// Headings of the two ends that nobody would give to vertices, unlike `u v` or `node1 node2`.
const HEADINGS: [(&str, &str); 9] = [
    ("source", "target"),
    ("source", "destination"),
    ("origin", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("from", "to"),
    ("fromnodeid", "tonodeid"),
    ("sourceid", "targetid"),
];

/// `insisted` says that the user named the format, which turns a doubt from an error into a note.
pub(super) fn read(text: &mut Text, insisted: bool, notes: &mut Vec<String>) -> Result<Network> {
    let mut list = List::new(Separator::sniff(text.preview(PREVIEW)?), insisted);
    while let Some((number, line)) = text.next_line()? {
        let line = trim(line);
        // These begin like comments, and would take an edge with them.
        if let Some(error) = SHEET_ERRORS.iter().find(|&error| line.starts_with(error)) {
            return Err(Error::on_line(number, format_args!("{error} is an error, not a vertex")));
        }
        if !is_remark(line)
            && !line.starts_with("```")
            && !matches!(line, "sep=," | "sep=;" | "sep=")
        {
            list.take(number, line).map_err(|cause| Error::on_line(number, cause))?;
        }
    }
    list.finish(notes)
}

/// One of the first rows, which are kept until the whole file shows what they are.
struct Opening {
    line: u64,
    text: String,
    /// Each field's value, if it is a number.
    values: Vec<Option<f64>>,
}

/// A line, and how many fields it has.
#[derive(Clone, Copy)]
struct Width {
    line: u64,
    fields: usize,
}

struct List {
    separator: Separator,
    insisted: bool,
    header: Option<Width>,
    /// The columns of an edge's ends.
    ends: [usize; 2],
    /// The width of the first edge that cannot be a header.
    width: Option<Width>,
    opening: Vec<Opening>,
    rows: usize,
    names: Names,
    /// How many names the first row brought.
    first_names: usize,
    /// The edges, by the positions of their names.
    pairs: Vec<(u32, u32)>,
    /// The first line with more than the ends of an edge.
    first_attribute: Option<u64>,
    spaced_note: Option<String>,
}

impl List {
    fn new(separator: Separator, insisted: bool) -> Self {
        Self {
            separator,
            insisted,
            header: None,
            ends: [0, 1],
            width: None,
            opening: Vec::new(),
            rows: 0,
            names: Names::default(),
            first_names: 0,
            pairs: Vec::new(),
            first_attribute: None,
            spaced_note: None,
        }
    }

    fn take(&mut self, line: u64, text: &str) -> Checked<()> {
        let (record, attributes) = strip(text);
        let fields = self.separator.split(record)?;
        if fields.is_empty() {
            return Ok(());
        }
        let width = Width { line, fields: fields.len() };
        if let Some(ends) = headed_columns(&fields) {
            if self.rows == 0 {
                (self.header, self.ends) = (Some(width), ends);
                return Ok(());
            }
            if !self.insisted {
                return Err(format!(
                    "{} looks like a header, but is not the first line; begin titles with #, or {INSIST}",
                    quote(text)
                ));
            }
        }
        if self.opening.len() < 3 {
            let value = |field: &Field| number::parse(&field.text, Notation::Plain).ok();
            let values = fields.iter().map(value).collect();
            self.opening.push(Opening { line, text: quote(text), values });
        }
        self.check_width(width, &fields)?;
        if attributes || (fields.len() > 2 && !self.may_be_heading()) {
            self.first_attribute.get_or_insert(line);
        }
        let [from, to] =
            self.ends.map(|column| fields.get(column).filter(|field| !field.text.is_empty()));
        let from = from.ok_or("the first vertex is missing")?;
        let start = self.enter(from, to, line)?;
        if let Some(to) = to {
            let end = self.enter(to, Some(from), line)?;
            self.pairs.push((start, end));
        } else if attributes || fields.len() > self.ends[0].max(self.ends[1]) + 1 {
            return Err("the second vertex is missing".into());
        }
        if self.rows == 0 {
            self.first_names = self.names.all.len();
        }
        self.rows += 1;
        Ok(())
    }

    /// Whether the row being read is the first, and has no number.
    fn may_be_heading(&self) -> bool {
        self.rows == 0
            && self.header.is_none()
            && self.opening[0].values.iter().all(Option::is_none)
    }

    /// Ragged rows are the mark of an adjacency list, of names with blanks, or of a line of counts.
    fn check_width(&mut self, width: Width, fields: &[Field]) -> Checked<()> {
        let found = count(width.fields, "field");
        if let Some(Width { line, fields }) = self.header {
            if width.fields > fields {
                return Err(format!("found {found}, but the header on line {line} has {fields}"));
            }
            return Ok(());
        }
        if width.fields == 1 || self.may_be_heading() {
            return Ok(());
        }
        let first = *self.width.get_or_insert(width);
        if first.fields != width.fields {
            return Err(format!(
                "found {found}, but line {} has {}; an edge list has one edge a line, and neither \
                 counts nor lists of neighbours",
                first.line, first.fields
            ));
        }
        match fields {
            _ if self.insisted => Ok(()),
            [_, _, _, _, ..] => Err(format!(
                "{found} suggest an adjacency matrix or list; save a matrix as Matrix Market, or, if \
                 the first two columns are the edges, {INSIST}"
            )),
            [_, _, third] if self.separator.is_blanks() && !is_number(&third.text) => Err(format!(
                "{} is not a weight; put names with blanks in double quotes, or, to ignore the third \
                 column, {INSIST}",
                quote(&third.text)
            )),
            _ => Ok(()),
        }
    }

    fn enter(&mut self, field: &Field, partner: Option<&Field>, line: u64) -> Checked<u32> {
        let name = &*field.text;
        if !field.quoted && is_syntax(name) {
            return Err(format!(
                "{} does not look like a vertex; write an edge as two names, in double quotes if \
                 they hold punctuation",
                quote(name)
            ));
        }
        if !field.quoted
            && self.spaced_note.is_none()
            && name.contains(|c| is_blank(c) || c == ',' || c == ';')
            && partner.is_none_or(|partner| is_number(&partner.text))
            && !self.may_be_heading()
        {
            self.spaced_note = Some(format!(
                "{} on line {line} was read as one name; use one separator throughout",
                quote(name)
            ));
        }
        self.names.enter(name, line)
    }

    fn finish(mut self, notes: &mut Vec<String>) -> Result<Network> {
        if self.rows == 0 {
            return Err(Error::file("holds no vertices"));
        }
        let skipped = if self.header.is_none() { self.judge_first_row(notes)? } else { 0 };
        if self.pairs.is_empty() && !self.insisted {
            return Err(Error::file("has no line with the two ends of an edge").advise(INSIST));
        }
        if let Some(line) = self.first_attribute {
            notes.push(format!(
                "columns other than the two ends of an edge, as on line {line}, are ignored"
            ));
        }
        notes.extend(self.spaced_note);
        let (labels, vertex_at) = self.names.number(skipped, notes);
        let mut pairs = Pairs::default();
        for (from, to) in self.pairs {
            pairs.push(vertex_at[from as usize], vertex_at[to as usize]);
        }
        let (edges, dropped) = pairs.finish();
        notes.extend(dropped.loop_note());
        notes.extend(dropped.repeat_note(edges.len()));
        let graph = Network::new(labels.len(), edges);
        Ok(Network { labels: Some(labels), ..graph })
    }

    /// Decides whether the first row is part of the graph. If not, returns how many names it has.
    fn judge_first_row(&mut self, notes: &mut Vec<String>) -> Result<usize> {
        let Opening { line, text, values } = &self.opening[0];
        if let Some(doubt) = self.doubt() {
            if !self.insisted {
                return Err(Error::on_line(*line, format_args!("{text} {doubt}, or {INSIST}")));
            }
            notes.push(format!("line {line} was read as part of the graph, but {text} {doubt}"));
        }
        if values.iter().any(Option::is_some) {
            return Ok(0);
        }
        let (first, others) = self.names.all.split_at(self.first_names);
        let apart = !others.is_empty() && first.iter().all(|name| name.uses == 1);
        let over_numbers = apart && others.iter().all(|name| name.value.is_some());
        let over_weights = apart
            && values.len() > 2
            && self
                .opening
                .get(1)
                .is_some_and(|next| matches!(next.values[..], [_, _, Some(_), ..]));
        let width = self.width.map_or(2, |width| width.fields);
        if over_numbers || over_weights {
            // A header that is one field short, as R writes it, stands over numbered rows.
            if values.len() == 2 && width == 3 && !self.insisted {
                let cause = format!("the header {text} has 2 fields, but the edges have 3");
                return Err(Error::on_line(*line, cause).advise("name every column"));
            }
            notes.push(format!("line {line}, {text}, was skipped as a header"));
            self.pairs.drain(..usize::from(values.len() > 1));
            return Ok(self.first_names);
        }
        if values.len() > 1 && values.len() != width {
            let cause = format!("{text} has {} fields, but an edge has {width}", values.len());
            return Err(Error::on_line(*line, cause).advise("if it is a title, begin it with #"));
        }
        if apart && values.len() > 1 {
            notes.push(format!(
                "line {line}, {text}, was read as an edge that meets no other; if it is a header, \
                 begin it with #"
            ));
        } else if apart && self.rows == self.pairs.len() + 1 {
            notes.push(format!(
                "line {line}, {text}, was read as an isolated vertex; if it is a title, begin it \
                 with #"
            ));
        }
        Ok(0)
    }

    /// What else the numbers that open the file may be, and the way out if they are.
    fn doubt(&self) -> Option<&'static str> {
        let numbers = |row: &Opening| row.values.iter().copied().collect::<Option<Vec<_>>>();
        let rows: Vec<_> = self.opening.iter().map_while(numbers).collect();
        let first = rows.first()?;
        if self.rows > 1 && self.rows == first.len() && is_adjacency(&rows, self.rows) {
            return Some("may be a row of an adjacency matrix; save that as Matrix Market");
        }
        let edges = self.pairs.len() as f64;
        let lone = self.rows - self.pairs.len();
        // Whether no edge after the first `skipped` names a vertex above `limit`.
        let bounds = |limit: f64, skipped: usize| {
            let fits =
                |at: u32| self.names.all[at as usize].value.is_some_and(|name| name <= limit);
            self.pairs.len() > skipped
                && self.pairs[skipped..].iter().all(|&(from, to)| fits(from) && fits(to))
        };
        let counts = match (&first[..], rows.get(1).map(Vec::as_slice)) {
            (&[order, size], _) => {
                let agrees = [size, 2.0 * size, size / 2.0].contains(&(edges - 1.0));
                bounds(order, 1) && (agrees || size > order + 1.0)
            }
            (&[order], Some(&[size])) => lone == 2 && size == edges && bounds(order, 0),
            (&[number], _) => lone == 1 && (number == edges || bounds(number, 0)),
            _ => false,
        };
        counts.then_some("may count the vertices or edges; remove the counts")
    }
}

/// The columns of the two ends, if the fields are a header that names them.
fn headed_columns(fields: &[Field]) -> Option<[usize; 2]> {
    let column = |heading: &str| {
        fields.iter().position(|field| {
            let letters = field.text.bytes().filter(|byte| !b"_ ".contains(byte));
            letters.map(|byte| byte.to_ascii_lowercase()).eq(heading.bytes())
        })
    };
    HEADINGS.iter().find_map(|(from, to)| Some([column(from)?, column(to)?]))
}

/// Whether a field is a piece of some other notation, as in `a -- b`, `0: 1 2` or `(1, 2)`.
fn is_syntax(name: &str) -> bool {
    name.chars().all(|c| "-<>=|–→".contains(c))
        || name.ends_with(':')
        || SHEET_ERRORS.contains(&name)
        || name.matches(['(', '[', '{']).count() != name.matches([')', ']', '}']).count()
}

/// Whether the first rows of a square table are zeros and ones, or symmetric with a zero diagonal.
fn is_adjacency(rows: &[Vec<f64>], order: usize) -> bool {
    let corner = || (0..rows.len()).flat_map(|row| (0..=row).map(move |column| (row, column)));
    rows.len() == order.min(3)
        && rows.iter().all(|row| row.len() == order)
        && (rows.iter().flatten().all(|&value| value == 0.0 || value == 1.0)
            || corner().all(|(i, j)| rows[i][j] == if i == j { 0.0 } else { rows[j][i] }))
}
