//! The trips file: `Origin 1`, then entries like `2 : 100.0;`.

use std::collections::HashSet;
use std::io::Read;
use std::path::Path;

use super::{Draft, Line, amount, read, set_tag, whole};
use crate::error::{Checked, Error, Result, quote};
use crate::input;
use crate::memory::TryPush;
use crate::records::{Keyed, sort_distinct};
use crate::text::{is_blank, trim};

/// A declared total that was summed in another order may be off by this share.
const SUM_NOISE: f64 = 1e-9;

/// A trip table.
///
/// ```
/// let file = "<TOTAL OD FLOW> 6\nOrigin 1\n  1 : 0;  2 : 6;\n";
/// let table = sedlo_formats::read_tntp_trips_from(file.as_bytes(), "trips.tntp", None)?;
/// assert_eq!(table.trips, [(1, 2, 6.0)]);
/// # Ok::<(), sedlo_formats::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TntpTrips {
    /// (origin, destination, trips) for each pair with a positive number of trips, in ascending
    /// order. Zones are numbered as in the file, and trips within a zone are included.
    pub trips: Vec<(usize, usize, f64)>,
    /// `<NUMBER OF ZONES>`.
    pub zones: Option<usize>,
    /// Choices made in reading that the user should hear of. Empty for a clean file.
    pub notes: Vec<String>,
}

/// Reads a TNTP trips file, or standard input if `path` is `-`.
///
/// `encoding` is that of text without a byte-order mark. A gzip file is unpacked as it is read.
///
/// # Errors
///
/// If the file cannot be read, is malformed, gives a pair twice, or names more zones than it
/// declares.
pub fn read_tntp_trips(path: &Path, encoding: Option<&str>) -> Result<TntpTrips> {
    input::open(path, |reader, name| read_tntp_trips_from(reader, name, encoding))
}

/// Reads a trip table from a stream, as [`read_tntp_trips`] does from a file. `name` stands for
/// the stream in messages.
///
/// # Errors
///
/// As for [`read_tntp_trips`].
pub fn read_tntp_trips_from(
    mut reader: impl Read,
    name: &str,
    encoding: Option<&str>,
) -> Result<TntpTrips> {
    let (table, notes) = read::<TripsDraft>(&mut reader, name, encoding)?;
    Ok(TntpTrips { notes, ..table })
}

#[derive(Default)]
struct TripsDraft {
    /// The trips of each pair.
    entries: Vec<Keyed<(usize, usize), f64>>,
    origin: Option<usize>,
    zones: Option<usize>,
    /// The first zone whose number is above that of the zones, and its line.
    beyond: Option<(String, u64)>,
    /// The declared total, and half a unit of its last decimal place.
    total: Option<(f64, f64)>,
}

impl Draft for TripsDraft {
    type Finished = TntpTrips;

    fn take(&mut self, number: u64, line: Line) -> Checked<()> {
        match line {
            Line::Tag(name @ "NUMBER OF ZONES", value) => {
                set_tag(&mut self.zones, name, whole(value))
            }
            Line::Tag(name @ "TOTAL OD FLOW", value) => {
                set_tag(&mut self.total, name, amount(value).map(|sum| (sum, rounding(value))))
            }
            Line::Tag("NUMBER OF LINKS", _) => {
                Err("this is a net file; the trips file comes second".into())
            }
            Line::Tag(..) | Line::Comment(_) => Ok(()),
            Line::Data(data) => data.split(';').try_for_each(|part| self.take_part(number, part)),
        }
    }

    fn finish(mut self, notes: &mut Vec<String>) -> Result<TntpTrips> {
        if self.origin.is_none() {
            return Err(Error::file("has no origins"));
        }
        sort_distinct(&mut self.entries, |(from, to)| {
            format!("the trips from {from} to {to} were already given")
        })?;
        if let Some(((zone, line), zones)) = self.beyond.zip(self.zones) {
            let named = self.entries.iter().flat_map(|entry| [entry.key.0, entry.key.1]);
            let cause = format!("{zone} is beyond the {zones} of <NUMBER OF ZONES>");
            if named.collect::<HashSet<_>>().len() > zones {
                return Err(Error::on_line(line, cause));
            }
            notes
                .push(format!("{cause}, on line {line}, so that tag was taken to count the zones"));
        }
        let sum = self.entries.iter().fold(0.0, |sum, entry| sum + entry.value);
        match self.total {
            // Tables are often edited or rounded after their total was written, so this is no
            // error.
            Some((total, rounding)) if (sum - total).abs() > rounding + SUM_NOISE * total => {
                notes.push(format!(
                    "the trips add up to {}, but <TOTAL OD FLOW> says {total}; check that the file \
                     is whole",
                    format!("{sum:.11e}").parse().unwrap_or(sum)
                ));
            }
            Some(_) => {}
            None => notes.push("there is no <TOTAL OD FLOW> to show that it is whole".into()),
        }
        let positive = self.entries.into_iter().filter(|entry| entry.value > 0.0);
        let trips =
            positive.map(|Keyed { key: (from, to), value, .. }| (from, to, value)).collect();
        Ok(TntpTrips { trips, zones: self.zones, notes: Vec::new() })
    }
}

impl TripsDraft {
    /// Reads the text between two semicolons.
    fn take_part(&mut self, number: u64, part: &str) -> Checked<()> {
        let mut part = trim(part);
        if let Some((word, rest)) = part.split_at_checked("origin".len())
            && word.eq_ignore_ascii_case("origin")
        {
            let (zone, entry) = trim(rest).split_once(is_blank).unwrap_or((trim(rest), ""));
            self.origin = Some(self.zone("origin", zone, number)?);
            part = trim(entry);
        }
        if part.is_empty() {
            return Ok(());
        }
        let Some(origin) = self.origin else {
            return Err(format!("expected a line like \"Origin 1\", but found {}", quote(part)));
        };
        let Some((zone, trips)) = part.split_once(':').filter(|(_, rest)| !rest.contains(':'))
        else {
            return Err(format!("expected an entry like \"2 : 100.0;\" but found {}", quote(part)));
        };
        let destination = self.zone("destination", trim(zone), number)?;
        let trips = amount(trim(trips))
            .map_err(|cause| format!("the trips from {origin} to {destination}: {cause}"))?;
        Ok(self.entries.try_push(Keyed {
            key: (origin, destination),
            value: trips,
            line: number,
        })?)
    }

    fn zone(&mut self, role: &str, word: &str, line: u64) -> Checked<usize> {
        let zone = whole(word).map_err(|cause| format!("{role} {cause}"))?;
        if self.zones.is_some_and(|zones| zone > zones) {
            self.beyond.get_or_insert_with(|| (format!("{role} {zone}"), line));
        }
        Ok(zone)
    }
}

/// Half a unit of the last place of a decimal, as in 0.005 for `104694.40` or 50 for `1.234e5`.
fn rounding(decimal: &str) -> f64 {
    let (digits, exponent) = decimal.split_once(['e', 'E']).unwrap_or((decimal, "0"));
    let places = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    0.5 * 10_f64.powf(exponent.parse().unwrap_or(0.0) - places as f64)
}
