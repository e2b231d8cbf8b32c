//! The first lines with which the collections Gset and KONECT say what follows.

use super::names::Names;
use crate::error::{Error, Result, count};
use crate::graph::is_remark;
use crate::limits::{check_listed, check_vertices};
use crate::memory::TryPush;
use crate::text::{split_words, trim};

pub(super) struct Declaration {
    /// The line of Gset's counts, which no comment mark sets apart.
    pub(super) record: Option<u64>,
    is_undirected: bool,
    pub(super) is_bipartite: bool,
    /// The numbers of vertices and of edges, and their line.
    counts: Option<([u64; 2], u64)>,
}

fn integers(line: &str) -> Option<Vec<u64>> {
    split_words(line).take(4).map(|word| word.parse().ok()).collect()
}

impl Declaration {
    pub(super) fn find(start: &str) -> Option<Self> {
        let lines = (1..).zip(start.lines().map(trim)).filter(|(_, line)| !line.is_empty());
        let comments =
            lines.clone().take_while(|(_, line)| is_remark(line) || line.starts_with("```"));
        let mut opening =
            comments.filter_map(|(number, line)| Some((number, line.strip_prefix('%')?)));
        let kind = opening.find_map(|(_, line)| {
            let word = split_words(line).next().filter(|_| split_words(line).nth(2).is_none())?;
            ["sym", "asym", "bip"].into_iter().find(|kind| kind.eq_ignore_ascii_case(word))
        });
        if let Some(kind) = kind {
            let counts = opening.next().and_then(|(number, line)| match integers(line)?[..] {
                [edges, vertices, _] => Some(([vertices, edges], number)),
                _ => None,
            });
            return Some(Self {
                record: None,
                is_undirected: kind != "asym",
                is_bipartite: kind == "bip",
                counts,
            });
        }
        // Gset has `n m`, and then `i j weight`.
        let mut records = lines.filter(|(_, line)| !is_remark(line));
        let ((number, first), (_, second)) = (records.next()?, records.next()?);
        let [vertices @ (1..), edges] = integers(first)?[..] else { return None };
        (split_words(second).count() == 3 && !second.contains(['{', '#', '%'])).then_some(Self {
            record: Some(number),
            is_undirected: true,
            is_bipartite: false,
            counts: Some(([vertices, edges], number)),
        })
    }

    /// Holds the list to its counts, and adds the vertices that no edge names.
    pub(super) fn check(
        &self,
        names: &mut Names,
        listed: usize,
        notes: &mut Vec<String>,
    ) -> Result<()> {
        let Some(([vertices, edges], line)) = self.counts else { return Ok(()) };
        let fits = |value: f64| value.fract() == 0.0 && (1.0..=vertices as f64).contains(&value);
        let stray =
            names.all.iter().find(|name| !self.is_bipartite && !name.value.is_some_and(fits));
        let fault = match stray {
            Some(name) => Some(format!("vertices from 1 to {vertices}, but there is {name}")),
            None => (listed as u64 != edges)
                .then(|| format!("{}, but the file lists {listed}", count(edges as usize, "edge"))),
        };
        match (fault, self.record) {
            (Some(fault), Some(_)) => {
                return Err(Error::on_line(
                    line,
                    format!(
                        "two numbers above lines of three are Gset's counts, which call for {fault}"
                    ),
                ));
            }
            // A comment may be left as it was when the list is edited.
            (Some(fault), None) => notes.push(format!("line {line} calls for {fault}")),
            (None, _) if self.is_bipartite => {}
            (None, _) => {
                let mut enter_all = || {
                    check_listed(check_vertices(vertices)?, "vertices", listed)?;
                    (1..=vertices)
                        .try_for_each(|vertex| names.enter(&vertex.to_string(), line).map(drop))
                };
                enter_all().map_err(|cause| Error::on_line(line, cause))?;
            }
        }
        Ok(())
    }

    /// Makes two links of each edge, if the graph is undirected.
    pub(super) fn direct(
        &self,
        links: &mut Vec<(u32, u32)>,
        weights: &mut Option<Vec<f64>>,
        notes: &mut Vec<String>,
    ) -> Result<()> {
        for at in (0..links.len()).take_while(|_| self.is_undirected) {
            let (from, to) = links[at];
            if from != to {
                links.try_push((to, from))?;
                weights.iter_mut().try_for_each(|weights| weights.try_push(weights[at]))?;
            }
        }
        notes.extend(self.record.map(|line| {
            format!("line {line} counts as in Gset, whose graphs are undirected; delete it if the links go one way")
        }));
        Ok(())
    }
}
