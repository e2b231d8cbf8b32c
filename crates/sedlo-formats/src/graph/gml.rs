//! The Graph Modelling Language (Himsolt 1997): keys, each with a number, a string or a list in
//! brackets. Only the depth of a list is kept, so nothing recurses.

use quick_xml::escape::unescape;

use super::declared::{Declared, weight};
use crate::error::{Checked, Error, Result, quote};
use crate::text::{Text, is_blank};

/// The longest string in bytes. Past this, the quote is a stray one.
const MAX_STRING: usize = 1 << 16;
/// The keys of a node or an edge that are read.
const KEYS: [&str; 7] = ["id", "label", "name", "source", "target", "weight", "value"];

/// Whether one of the first lines opens the list `graph`.
pub(super) fn is_shown_by(lines: &[&str]) -> bool {
    lines.iter().take(5).enumerate().any(|(at, line)| {
        line.strip_prefix("graph").is_some_and(|rest| {
            let next = lines.get(at + 1).copied().filter(|_| rest.is_empty());
            next.unwrap_or(rest).trim_start().starts_with('[')
        })
    })
}

pub(super) fn read(text: &mut Text) -> Result<Declared> {
    let mut draft = Draft::default();
    while let Some((number, line)) = text.next_line()? {
        draft.take_line(number, line).map_err(|cause| Error::on_line(number, cause))?;
    }
    if draft.depth > 0 || draft.key.is_some() || draft.string.is_some() {
        return Err(Error::file(
            "is cut short: a bracket or a quote is never closed, or a key has no value",
        ));
    }
    if !draft.has_graph {
        return Err(Error::file("has no list \"graph [ … ]\""));
    }
    Ok(draft.graph)
}

/// A node or an edge whose list is open.
struct Open {
    is_edge: bool,
    values: [Option<String>; KEYS.len()],
    line: u64,
}

#[derive(Default)]
struct Draft {
    graph: Declared,
    has_graph: bool,
    is_in_graph: bool,
    depth: usize,
    /// A key that awaits its value.
    key: Option<String>,
    /// The text so far of a string that is open.
    string: Option<String>,
    open: Option<Open>,
}

impl Draft {
    fn take_line(&mut self, number: u64, mut line: &str) -> Checked<()> {
        loop {
            if let Some(mut string) = self.string.take() {
                let (inside, rest) = line
                    .split_once('"')
                    .map_or((line, None), |(inside, rest)| (inside, Some(rest)));
                if string.len() + inside.len() > MAX_STRING {
                    return Err("a quote is never closed".into());
                }
                string.push_str(inside);
                let Some(rest) = rest else {
                    self.string = Some(string + " ");
                    return Ok(());
                };
                self.take_value(&unescape(&string).unwrap_or(string.as_str().into()))?;
                line = rest;
            }
            line = line.trim_start_matches(is_blank);
            let length = line.find(|c| is_blank(c) || "[]\"".contains(c)).unwrap_or(line.len());
            let token;
            (token, line) = match line.chars().next() {
                None | Some('#') => return Ok(()),
                Some(_) => line.split_at(length.max(1)),
            };
            match token {
                "\"" => self.string = Some(String::new()),
                "[" => self.begin(number)?,
                "]" => self.end()?,
                _ if self.key.is_some() => self.take_value(token)?,
                _ if token.starts_with(|c: char| c.is_alphabetic() || c == '_') => {
                    self.key = Some(token.to_ascii_lowercase())
                }
                _ => return Err(format!("expected a key, but found {}", quote(token))),
            }
        }
    }

    fn take_value(&mut self, value: &str) -> Checked<()> {
        let key =
            self.key.take().ok_or_else(|| format!("expected a key, but found {}", quote(value)))?;
        match (self.depth, &mut self.open, KEYS.iter().position(|known| *known == key)) {
            (1, ..) if self.is_in_graph && key == "directed" => {
                self.graph.is_directed = match value {
                    "0" | "1" => value == "1",
                    _ => return Err(format!("directed is {}, but must be 0 or 1", quote(value))),
                };
            }
            (2, Some(open), Some(at))
                if open.values[at].is_some()
                    && matches!(KEYS[at], "id" | "source" | "target" | "weight") =>
            {
                return Err(format!("{key} is given twice"));
            }
            (2, Some(open), Some(at)) => open.values[at] = Some(value.into()),
            _ => {}
        }
        Ok(())
    }

    fn begin(&mut self, line: u64) -> Checked<()> {
        match (self.depth, self.key.take().ok_or("the list has no key")?.as_str()) {
            (0, "graph") if self.has_graph => {
                return Err("a second graph is not supported; save one to a file".into());
            }
            (0, "graph") => (self.has_graph, self.is_in_graph) = (true, true),
            (1, key @ ("node" | "edge")) if self.is_in_graph => {
                self.open = Some(Open { is_edge: key == "edge", values: Default::default(), line });
            }
            _ => {}
        }
        self.depth += 1;
        Ok(())
    }

    fn end(&mut self) -> Checked<()> {
        if let Some(key) = &self.key {
            return Err(format!("{} has no value", quote(key)));
        }
        self.depth = self.depth.checked_sub(1).ok_or("the bracket closes no list")?;
        self.is_in_graph &= self.depth > 0;
        let Some(Open { is_edge, values, line }) = self.open.take_if(|_| self.depth == 1) else {
            return Ok(());
        };
        let [id, label, name, source, target, own_weight, value] = values;
        if !is_edge {
            let id = id.ok_or("the node has no id")?;
            return self.graph.node(
                &id,
                label.or(name),
                own_weight.as_deref().and_then(weight),
                line,
            );
        }
        let (source, target) =
            source.zip(target).ok_or("the edge lacks its source or its target")?;
        self.graph.edge(
            [&source, &target],
            own_weight.or(value).as_deref().and_then(weight),
            None,
            line,
        )
    }
}
