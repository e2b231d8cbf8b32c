//! Finds the format of a file of graphs, and reads it as far as directed and undirected graphs agree.

use std::io::Read;

use super::declared::Declared;
use super::{
    COMMENT_MARKS, GraphFormat, GraphOptions, PREVIEW, SimpleGraph, adjacency, dimacs, gml, graph6,
    graphml, table,
};
use crate::arrays::octave;
use crate::error::{Error, Result};
use crate::records::before_comment;
use crate::text::{Text, split_words, trim};
use crate::{Decimal, ReadOptions, Table, binary, input, matrix_market};

const KNOWN: &str = "DIMACS, graph6, sparse6, edge lists, adjacency matrices, GraphML and GML";

pub(super) enum Source<'a, 'r> {
    /// The graphs of a format that knows no directions.
    Simple(Vec<SimpleGraph>),
    EdgeList(&'a mut Text<'r>),
    Matrix(Table),
    Declared(Declared),
}

/// Passes `read` what a stream holds, and its format. Returns its result, and the notes.
pub(super) fn with_source<T>(
    reader: &mut dyn Read,
    name: &str,
    options: &GraphOptions,
    decimal: Decimal,
    read: impl FnOnce(Source, GraphFormat, &mut Vec<String>) -> Result<T>,
) -> Result<(T, Vec<String>)> {
    let for_table = ReadOptions {
        decimal,
        sheet: options.sheet.clone(),
        square: true,
        ..ReadOptions::default()
    };
    input::attribute(name, |notes| {
        input::unpack(reader, |head, whole| {
            if dimacs::is_binary(head) {
                let graph = dimacs::read_binary(whole, notes)?;
                return read(Source::Simple(vec![graph]), GraphFormat::Dimacs, notes);
            }
            if let Some(format) = binary::format(head, name) {
                if let Some(named) = options.format.filter(|&named| named != GraphFormat::Table) {
                    return Err(Error::file(format_args!(
                        "is in the {format} format, but --format {named} reads text; save it as CSV"
                    )));
                }
                let table = binary::read(format, whole, &for_table)?;
                table::check_binary(&table, notes)?;
                return read(Source::Matrix(table), GraphFormat::Table, notes);
            }
            input::decode(whole, options.encoding.as_deref(), KNOWN, notes, |text, notes| {
                let format = match options.format {
                    Some(named) => named,
                    None => detect(text, name, &for_table, notes)?,
                };
                let source = match format {
                    GraphFormat::Dimacs => Source::Simple(vec![dimacs::read(text, notes)?]),
                    GraphFormat::Graph6 => Source::Simple(graph6::read(text, notes)?),
                    GraphFormat::EdgeList => Source::EdgeList(text),
                    GraphFormat::MatrixMarket => {
                        Source::Matrix(adjacency::read_matrix_market(text)?)
                    }
                    GraphFormat::Table if octave::is_shown_by(text.preview(PREVIEW)?) => {
                        Source::Matrix(octave::read(text, &for_table)?)
                    }
                    GraphFormat::Table => Source::Matrix(table::read(text, &for_table)?),
                    GraphFormat::GraphMl => Source::Declared(graphml::read(text)?),
                    GraphFormat::Gml => Source::Declared(gml::read(text)?),
                };
                read(source, format, notes)
            })
        })
    })
}

fn detect(
    text: &mut Text,
    name: &str,
    for_table: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<GraphFormat> {
    let start = text.preview(PREVIEW)?;
    let opening = split_words(start).next().unwrap_or_default().to_ascii_lowercase();
    if matrix_market::is_banner(&opening) {
        return Ok(GraphFormat::MatrixMarket);
    }
    if octave::is_shown_by(start) {
        return Ok(GraphFormat::Table);
    }
    if opening.starts_with('<') && start.contains("<graphml") {
        return Ok(GraphFormat::GraphMl);
    }
    let lines: Vec<_> = start
        .lines()
        .map(|line| before_comment(trim(line), COMMENT_MARKS))
        .filter(|line| !line.is_empty())
        .collect();
    if gml::is_shown_by(&lines) {
        return Ok(GraphFormat::Gml);
    }
    if dimacs::is_shown_by(&lines) {
        return Ok(GraphFormat::Dimacs);
    }
    if graph6::is_shown_by(&lines) {
        return Ok(GraphFormat::Graph6);
    }
    let foreign = match (opening.as_str(), input::extension(name).as_str()) {
        (_, "clq" | "col" | "dimacs" | "mis") => return Ok(GraphFormat::Dimacs),
        (_, "g6" | "s6" | "d6" | "graph6" | "sparse6") => return Ok(GraphFormat::Graph6),
        (_, "mtx") => return Ok(GraphFormat::MatrixMarket),
        (_, "graphml") => return Ok(GraphFormat::GraphMl),
        (_, "gml") => return Ok(GraphFormat::Gml),
        ("*vertices" | "*network", _) => "a Pajek",
        ("<?xml" | "<gexf", _) if start.contains("<gexf") => "a GEXF",
        ("<?xml", _) => "an XML",
        (_, "dot" | "gv") => "a Graphviz",
        (_, "json") => "a JSON",
        (_, "adjlist" | "metis") => "an adjacency list",
        (_, "dat-s") => "an SDPA",
        _ if table::is_shown_by(start, start.len() < PREVIEW, for_table, notes) => {
            return Ok(GraphFormat::Table);
        }
        _ => return Ok(GraphFormat::EdgeList),
    };
    Err(Error::file(format_args!("is {foreign} file; the formats of graphs are {KNOWN}")))
}
