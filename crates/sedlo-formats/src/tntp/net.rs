//! The net file: one link to a line.

use std::io::Read;
use std::path::Path;

use super::heading::{COLUMNS, Heading, REQUIRED, USUAL_PLACES};
use super::{Draft, Line, amount, read, set_tag, whole, words};
use crate::error::{Checked, Error, Result, count, quote};
use crate::input;
use crate::memory::TryPush;
use crate::number::parse_plain;
use crate::text::trim;

const SWAPPED: &str = "this is a trips file; the net file comes first";

/// A one-way road whose time at flow v is `free_flow_time`·(1 + `factor`·(v/`capacity`)^`power`).
/// Only the toll may be negative. An infinite time closes the link, an infinite capacity keeps it
/// from congesting, and all other numbers are finite.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TntpLink {
    /// The node that it leaves, as numbered in the file.
    pub from: usize,
    /// The node that it enters.
    pub to: usize,
    /// The capacity.
    pub capacity: f64,
    /// The length.
    pub length: f64,
    /// The time at no flow.
    pub free_flow_time: f64,
    /// The column B.
    pub factor: f64,
    /// The power.
    pub power: f64,
    /// The toll, or 0 if there is no such column.
    pub toll: f64,
}

/// A road network.
///
/// ```
/// let file = "<NUMBER OF LINKS> 1\n<FIRST THRU NODE> 1\n1 2 1800 3 5 0.15 4 0 0 1 ;\n";
/// let net = sedlo_formats::read_tntp_net_from(file.as_bytes(), "net.tntp", None)?;
/// assert_eq!(net.links[0].capacity, 1800.0);
/// # Ok::<(), sedlo_formats::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TntpNet {
    /// The links in the order of the file; at least one.
    pub links: Vec<TntpLink>,
    /// `<NUMBER OF ZONES>`.
    pub zones: Option<usize>,
    /// Nodes with a lower number may not lie inside a route. 0 if the file does not say.
    pub first_thru_node: usize,
    /// `<TOLL FACTOR>`: the cost of a unit of toll.
    pub toll_weight: Option<f64>,
    /// `<DISTANCE FACTOR>`: the cost of a unit of length.
    pub distance_weight: Option<f64>,
    /// Choices made in reading that the user should hear of. Empty for a clean file.
    pub notes: Vec<String>,
}

/// Reads a TNTP net file, or standard input if `path` is `-`.
///
/// `encoding` is that of text without a byte-order mark. A gzip file is unpacked as it is read.
///
/// # Errors
///
/// If the file cannot be read, is malformed, or has another number of links than it declares.
pub fn read_tntp_net(path: &Path, encoding: Option<&str>) -> Result<TntpNet> {
    input::open(path, |reader, name| read_tntp_net_from(reader, name, encoding))
}

/// Reads a network from a stream, as [`read_tntp_net`] does from a file. `name` stands for the
/// stream in messages.
///
/// # Errors
///
/// As for [`read_tntp_net`].
pub fn read_tntp_net_from(
    mut reader: impl Read,
    name: &str,
    encoding: Option<&str>,
) -> Result<TntpNet> {
    let (net, notes) = read::<NetDraft>(&mut reader, name, encoding)?;
    Ok(TntpNet { notes, ..net })
}

#[derive(Default)]
struct NetDraft {
    links: Vec<TntpLink>,
    zones: Option<usize>,
    declared_nodes: Option<usize>,
    declared_links: Option<usize>,
    first_thru_node: Option<usize>,
    toll_weight: Option<f64>,
    distance_weight: Option<f64>,
    /// The last heading before the links, and its line.
    heading: Option<(Heading, u64)>,
    /// The line of the first link, and its number of fields.
    first: Option<(u64, usize)>,
}

impl Draft for NetDraft {
    type Finished = TntpNet;

    fn take(&mut self, number: u64, line: Line) -> Checked<()> {
        match line {
            Line::Tag(name, value) => match name {
                "NUMBER OF ZONES" => set_tag(&mut self.zones, name, whole(value)),
                "NUMBER OF NODES" => set_tag(&mut self.declared_nodes, name, whole(value)),
                "NUMBER OF LINKS" => set_tag(&mut self.declared_links, name, whole(value)),
                "FIRST THRU NODE" => set_tag(&mut self.first_thru_node, name, whole(value)),
                "TOLL FACTOR" => set_tag(&mut self.toll_weight, name, amount(value)),
                "DISTANCE FACTOR" => set_tag(&mut self.distance_weight, name, amount(value)),
                _ => Ok(()),
            },
            Line::Comment(comment) => {
                self.take_heading(number, comment);
                Ok(())
            }
            Line::Data(data) if self.take_heading(number, data) => Ok(()),
            Line::Data(data) => self.take_link(number, data),
        }
    }

    fn finish(self, notes: &mut Vec<String>) -> Result<TntpNet> {
        let Self { links, zones, toll_weight, distance_weight, .. } = self;
        if links.is_empty() {
            return Err(Error::file("has no links"));
        }
        match self.declared_links {
            Some(declared) if declared != links.len() => {
                return Err(Error::file(format_args!(
                    "has {}, but <NUMBER OF LINKS> says {declared}; correct that if the file is \
                     whole",
                    count(links.len(), "link")
                )));
            }
            Some(_) => {}
            None => notes.push("there is no <NUMBER OF LINKS> to show that it is whole".into()),
        }
        if self.first_thru_node.is_none() {
            notes.push("there is no <FIRST THRU NODE>, so routes may pass through zones".into());
        }
        let mut nodes = links.iter().flat_map(|link| [link.from, link.to]);
        if let Some(declared) = self.declared_nodes
            && let Some(node) = nodes.find(|node| !(1..=declared).contains(node))
        {
            notes
                .push(format!("node {node} is not among the 1 to {declared} of <NUMBER OF NODES>"));
        }
        let first_thru_node = self.first_thru_node.unwrap_or(0);
        Ok(TntpNet {
            links,
            zones,
            first_thru_node,
            toll_weight,
            distance_weight,
            notes: Vec::new(),
        })
    }
}

impl NetDraft {
    /// Whether a line before the links names their columns.
    fn take_heading(&mut self, number: u64, line: &str) -> bool {
        let heading = self.links.is_empty().then(|| Heading::parse(line)).flatten();
        heading.map(|heading| self.heading = Some((heading, number))).is_some()
    }

    fn take_link(&mut self, number: u64, line: &str) -> Checked<()> {
        let (record, rest) = line.split_once(';').unwrap_or((line, ""));
        let fields = words(record);
        match fields.first().map(|word| word.to_ascii_lowercase()).as_deref() {
            Some("origin") => return Err(SWAPPED.into()),
            Some("from") => return Err("this is a flow file, not a net file".into()),
            _ if !trim(rest).is_empty() => {
                return Err(format!("expected the line to end at ; but found {}", quote(rest)));
            }
            None => return Ok(()),
            _ => {}
        }
        let places = match &self.heading {
            Some((heading, line)) => heading
                .places(fields.len())
                .map_err(|cause| format!("the heading on line {line} {cause}"))?,
            None => USUAL_PLACES,
        };
        let found = || count(fields.len(), "field");
        if places[..REQUIRED].iter().any(|&place| place >= fields.len()) {
            let expected = COLUMNS[..REQUIRED].join(", ");
            return Err(format!(
                "expected a link with {expected}, but found {} in {}",
                found(),
                quote(line)
            ));
        }
        // A field that is left out would move all later ones to the wrong column.
        let (first, width) = *self.first.get_or_insert((number, fields.len()));
        if fields.len() != width {
            return Err(format!("the link has {}, but that on line {first} has {width}", found()));
        }
        let word = |column: usize| fields.get(places[column]).copied().unwrap_or("0");
        let named = |column: usize| move |cause| format!("{} {cause}", COLUMNS[column]);
        let node = |column| whole(word(column)).map_err(named(column));
        let size = |column| amount(word(column)).map_err(named(column));
        let is_infinite = |column| {
            ["inf", "infinity", "∞"]
                .iter()
                .any(|name| word(column).trim_start_matches('+').eq_ignore_ascii_case(name))
        };
        let unlimited = |column| if is_infinite(column) { Ok(f64::INFINITY) } else { size(column) };
        self.links.try_push(TntpLink {
            from: node(0)?,
            to: node(1)?,
            capacity: unlimited(2)?,
            length: size(3)?,
            free_flow_time: unlimited(4)?,
            factor: size(5)?,
            power: size(6)?,
            toll: parse_plain(word(7)).map_err(named(7))?,
        })?;
        Ok(())
    }
}
