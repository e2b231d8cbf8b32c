//! Directed graphs, from edge lists and Matrix Market.

use std::io::Read;
use std::path::Path;

use super::{GraphFormat, adjacency, edge_list, with_format};
use crate::error::{Checked, Error, Result};
use crate::{Decimal, input};

/// How to read a directed graph. The default tells the format from the file, and ignores weights.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LinkOptions {
    /// The format and the encoding.
    pub graph: super::GraphOptions,
    /// Whether to read weights: a matrix's values, or an edge list's third column.
    pub weighted: bool,
    /// The decimal mark of the weights in a list.
    pub decimal: Decimal,
}

/// A directed graph, as its file lists it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Links {
    /// The number of nodes, at least 1.
    pub nodes: usize,
    /// The links (from, to), with nodes from 0. Repeated links and self-links are all here. Entry
    /// (i, j) of a matrix is a link from i to j unless it is zero.
    pub links: Vec<(u32, u32)>,
    /// If they were asked for, the weight of each link: finite, and not negative.
    pub weights: Option<Vec<f64>>,
    /// For an edge list, each node as the file names it: in ascending order if all names are
    /// numbers, else in order of appearance. The nodes of a matrix are numbered from 1.
    pub labels: Option<Vec<String>>,
    /// Choices made in reading that the user should hear of. Empty for a clean file.
    pub notes: Vec<String>,
}

/// Reads the directed graph in a file, or in standard input if `path` is `-`.
///
/// The format is found as [`read_graphs`](crate::read_graphs) finds it.
///
/// # Errors
///
/// If the file cannot be read, is malformed, is in a format of undirected graphs, has a negative
/// weight, or can be understood in two ways.
pub fn read_links(path: &Path, options: &LinkOptions) -> Result<Links> {
    input::open(path, |reader, name| read_links_from(reader, name, options))
}

/// Reads a directed graph from a stream, as [`read_links`] does from a file.
///
/// ```
/// use sedlo_formats::{LinkOptions, read_links_from};
///
/// let read = read_links_from("b a\na a\n".as_bytes(), "links", &LinkOptions::default())?;
/// assert_eq!(read.labels.unwrap(), ["b", "a"]);
/// assert_eq!(read.links, [(0, 1), (1, 1)]);
/// # Ok::<(), sedlo_formats::Error>(())
/// ```
///
/// # Errors
///
/// As for [`read_links`].
pub fn read_links_from(mut reader: impl Read, name: &str, options: &LinkOptions) -> Result<Links> {
    let (links, notes) =
        with_format(&mut reader, name, &options.graph, |text, format, notes| match format {
            GraphFormat::EdgeList => edge_list::read_links(text, options, notes),
            GraphFormat::MatrixMarket => adjacency::read_links(text, options.weighted, notes),
            _ => Err(Error::file(format_args!(
                "is in the {format} format, whose graphs are undirected; links are read from edge \
                 lists and Matrix Market"
            ))),
        })?;
    Ok(Links { notes, ..links })
}

pub(super) fn check_weight(weight: f64) -> Checked<f64> {
    if weight < 0.0 { Err(format!("the weight {weight} is negative")) } else { Ok(weight) }
}
