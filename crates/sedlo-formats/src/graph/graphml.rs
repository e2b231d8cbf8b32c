//! GraphML, as NetworkX, igraph and Gephi write it.

use std::cell::Cell;
use std::collections::HashMap;
use std::io::{self, BufRead, Read};

use super::declared::{Declared, Weight, weight};
use crate::error::{Checked, Error, Result};
use crate::text::{Text, trim};
use crate::xml::{self, Item, Tag};

/// The longest name or weight in bytes.
const MAX_VALUE: usize = 1 << 16;

pub(super) fn read(text: &mut Text) -> Result<Declared> {
    let (line, mut draft) = (Cell::new(1), Draft::default());
    let mut lines = Lines { text, line: &line, bytes: Vec::new(), start: 0, failure: None };
    let outcome = xml::walk(&mut lines, |item| draft.take(item, line.get()));
    lines.failure.map_or(outcome.map_err(|cause| Error::on_line(line.get(), cause)), Err)?;
    if !draft.has_graph {
        return Err(Error::file("has no <graph>"));
    }
    Ok(draft.graph)
}

/// Decoded text as bytes, a line at a time, so that a fault has a line.
struct Lines<'a, 'r> {
    text: &'a mut Text<'r>,
    line: &'a Cell<u64>,
    bytes: Vec<u8>,
    start: usize,
    failure: Option<Error>,
}

impl BufRead for Lines<'_, '_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.start == self.bytes.len() && self.failure.is_none() {
            self.bytes.clear();
            self.start = 0;
            match self.text.next_line() {
                Ok(Some((number, line))) => {
                    self.line.set(number);
                    self.bytes.try_reserve(line.len() + 1)?;
                    self.bytes.extend(line.bytes().chain(*b"\n"));
                }
                Ok(None) => {}
                Err(error) => self.failure = Some(error),
            }
        }
        Ok(&self.bytes[self.start..])
    }

    fn consume(&mut self, length: usize) {
        self.start += length;
    }
}

impl Read for Lines<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

/// The attributes that are read.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Weight,
    Name,
}

/// A node or an edge whose tag is open.
struct Open {
    /// A node has only the first.
    ids: (String, Option<String>),
    is_directed: Option<bool>,
    weight: Weight,
    name: Option<String>,
    line: u64,
}

#[derive(Default)]
struct Draft {
    graph: Declared,
    has_graph: bool,
    keys: HashMap<String, Meaning>,
    /// Whether the key that is open gives weights to nodes, and to edges.
    key: [bool; 2],
    /// The default weights of nodes and of edges.
    defaults: [Weight; 2],
    open: Option<Open>,
    /// The text so far of an attribute that is read.
    value: Option<(Meaning, String)>,
    /// How deep the reading is within a `<data>`, whose tags are not the graph's.
    data_depth: usize,
}

impl Draft {
    fn take(&mut self, item: Item, line: u64) -> Checked<()> {
        match item {
            Item::Open(_) if self.data_depth > 0 => self.data_depth += 1,
            Item::Close(_) if self.data_depth > 1 => self.data_depth -= 1,
            Item::Open(tag) => self.begin(&tag, line)?,
            Item::Close(name) => self.end(name)?,
            Item::Text(text) => {
                if let Some((_, value)) = &mut self.value {
                    if value.len() + text.len() > MAX_VALUE {
                        return Err(format!("the value is beyond the limit of {MAX_VALUE} bytes"));
                    }
                    value.push_str(text);
                }
            }
        }
        Ok(())
    }

    fn begin(&mut self, tag: &Tag, line: u64) -> Checked<()> {
        match tag.name() {
            "key" => {
                let is_weight = tag.is("attr.name", &["weight", "Weight"])?;
                self.key = [
                    is_weight && !tag.is("for", &["edge", "graph"])?,
                    is_weight && !tag.is("for", &["node", "graph"])?,
                ];
                if is_weight || tag.is("attr.name", &["name"])? {
                    self.keys.insert(
                        tag.require("id")?.into(),
                        if is_weight { Meaning::Weight } else { Meaning::Name },
                    );
                }
            }
            "default" => {
                self.value = self.key.contains(&true).then(|| (Meaning::Weight, String::new()))
            }
            "data" => {
                self.data_depth = 1;
                self.value =
                    self.keys.get(&*tag.require("key")?).map(|&meaning| (meaning, String::new()));
            }
            "graph" if self.has_graph => {
                return Err(
                    "a second or nested <graph> is not supported; save one graph to a file".into(),
                );
            }
            "graph" => {
                (self.has_graph, self.graph.is_directed) =
                    (true, tag.is("edgedefault", &["directed"])?)
            }
            "hyperedge" => return Err("hyperedges are not supported".into()),
            name @ ("node" | "edge") => {
                let ids = match name {
                    "node" => (tag.require("id")?.into(), None),
                    _ => (tag.require("source")?.into(), Some(tag.require("target")?.into())),
                };
                let is_directed = tag.get("directed")?.map(|truth| matches!(&*truth, "true" | "1"));
                let weight = self.defaults[usize::from(name == "edge")].clone();
                if self.open.replace(Open { ids, is_directed, weight, name: None, line }).is_some()
                {
                    return Err(format!("<{name}> lies within a node or an edge"));
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn end(&mut self, name: &str) -> Checked<()> {
        self.data_depth = 0;
        match (name, self.value.take(), &mut self.open) {
            ("default", Some((_, text)), _) => {
                (0..2)
                    .filter(|&side| self.key[side])
                    .for_each(|side| self.defaults[side] = weight(&text));
            }
            ("data", Some((Meaning::Weight, text)), Some(open)) => open.weight = weight(&text),
            ("data", Some((Meaning::Name, text)), Some(open)) => {
                open.name = Some(trim(&text).into())
            }
            ("node" | "edge", _, open) => match open.take() {
                Some(Open { ids: (from, Some(to)), weight, is_directed, line, .. }) => {
                    self.graph.edge([&from, &to], weight, is_directed, line)?;
                }
                Some(Open { ids: (id, None), weight, name, line, .. }) => {
                    // igraph numbers its nodes n0, n1, … and keeps their names as an attribute.
                    let is_numbered =
                        id.strip_prefix('n').is_some_and(|number| number.parse::<u64>().is_ok());
                    self.graph.node(&id, name.filter(|_| is_numbered), weight, line)?;
                }
                None => {}
            },
            _ => {}
        }
        Ok(())
    }
}
