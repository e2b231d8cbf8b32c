//! Symmetric travelling salesman problems in the TSPLIB format (Reinelt 1991).

use std::io::Read;
use std::path::Path;

use crate::error::{Checked, Error, Result, count, quote};
use crate::input;
use crate::matrix_market::index;
use crate::number::{self, Notation, parse_count};
use crate::table::MAX_SIDE;
use crate::text::{Text, split_words, trim};

/// Cities and the distances between them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cities {
    /// The problem's name, if the file gives one.
    pub name: Option<String>,
    /// The number of cities.
    pub count: usize,
    /// Choices made in reading that the user should hear of. Empty for a clean file.
    pub notes: Vec<String>,
    weights: Weights,
}

#[derive(Clone, Debug, PartialEq)]
enum Weights {
    Computed(Metric, Vec<[f64; 2]>),
    Listed(Layout, Vec<f64>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Metric {
    Rounded,
    RoundedUp,
    Att,
    Geographic,
}

/// A triangle by columns lists the same numbers as the other triangle by rows.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Layout {
    Full,
    Upper { diagonal: bool },
    Lower { diagonal: bool },
}

impl Metric {
    fn distance(self, from: [f64; 2], to: [f64; 2]) -> f64 {
        let square = (from[0] - to[0]).powi(2) + (from[1] - to[1]).powi(2);
        match self {
            Self::Rounded => (square.sqrt() + 0.5).floor(),
            Self::RoundedUp => square.sqrt().ceil(),
            Self::Att => (square / 10.0).sqrt().ceil(),
            Self::Geographic => {
                // The format's own π, on which the published tour lengths rest.
                #[allow(clippy::approx_constant)]
                let angle = |x: f64| 3.141592 * (x.trunc() + 5.0 * x.fract() / 3.0) / 180.0;
                let ([north, east], [other_north, other_east]) = (from.map(angle), to.map(angle));
                let across = (east - other_east).cos();
                let cosine = 0.5
                    * ((1.0 + across) * (north - other_north).cos()
                        - (1.0 - across) * (north + other_north).cos());
                (6378.388 * cosine.clamp(-1.0, 1.0).acos() + 1.0).floor()
            }
        }
    }
}

impl Layout {
    fn named(name: &str) -> Option<Self> {
        let diagonal = name.contains("_DIAG");
        match name.replacen("_DIAG", "", 1).as_str() {
            "FULL_MATRIX" => Some(Self::Full),
            "UPPER_ROW" | "LOWER_COL" => Some(Self::Upper { diagonal }),
            "LOWER_ROW" | "UPPER_COL" => Some(Self::Lower { diagonal }),
            _ => None,
        }
    }

    /// The number of weights before row `i`, of `n`.
    fn row_start(self, i: usize, n: usize) -> u128 {
        let (i, n) = (i as u128, n as u128);
        match self {
            Self::Full => i * n,
            Self::Upper { diagonal } => i * (n + u128::from(diagonal)) - i * (i + 1) / 2,
            Self::Lower { diagonal } => i * (i + 1) / 2 - if diagonal { 0 } else { i },
        }
    }
}

impl Cities {
    /// The distance between two cities, counted from 0.
    ///
    /// # Panics
    ///
    /// If there is no such city.
    pub fn distance(&self, from: usize, to: usize) -> f64 {
        let (low, high) = (from.min(to), from.max(to));
        assert!(high < self.count, "there are only {} cities", self.count);
        match &self.weights {
            _ if low == high => 0.0,
            Weights::Computed(metric, places) => metric.distance(places[low], places[high]),
            Weights::Listed(layout, weights) => {
                let (row, within) = match *layout {
                    Layout::Full => (low, high),
                    Layout::Upper { diagonal } => (low, high - low - usize::from(!diagonal)),
                    Layout::Lower { .. } => (high, low),
                };
                weights[layout.row_start(row, self.count) as usize + within]
            }
        }
    }
}

/// Reads a TSPLIB file of type TSP, or standard input if `path` is `-`.
///
/// `encoding` is that of text without a byte-order mark. A gzip file is unpacked as it is read.
///
/// # Errors
///
/// If the file cannot be read, is malformed or not symmetric, or has a weight type other than
/// `EUC_2D`, `CEIL_2D`, `ATT`, `GEO` and `EXPLICIT`.
pub fn read_tsplib(path: &Path, encoding: Option<&str>) -> Result<Cities> {
    input::open(path, |reader, name| read_tsplib_from(reader, name, encoding))
}

/// Reads cities from a stream, as [`read_tsplib`] does from a file. `name` stands for the stream in
/// messages.
///
/// # Errors
///
/// As for [`read_tsplib`].
pub fn read_tsplib_from(
    mut reader: impl Read,
    name: &str,
    encoding: Option<&str>,
) -> Result<Cities> {
    let read = input::unpack(&mut reader, |_, whole| {
        let mut text = Text::new(whole, encoding, "TSPLIB, plain or gzipped")?;
        let mut draft = Draft::default();
        while let Some((number, line)) = text.next_line()? {
            draft.take(number, trim(line)).map_err(|cause| Error::on_line(number, cause))?;
        }
        let mut cities = draft.finish()?;
        cities.notes.extend(text.note());
        input::name_notes(&mut cities.notes, name);
        Ok(cities)
    });
    read.map_err(|error| error.within(name))
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Section {
    #[default]
    Header,
    Places,
    Weights,
    /// Data that is only for drawing.
    Skipped,
    Ended,
}

/// What has been read so far. Nothing is allocated on the header's word.
#[derive(Default)]
struct Draft {
    section: Section,
    keys: Vec<String>,
    name: Option<String>,
    count: Option<usize>,
    /// `Some(None)` for explicit weights.
    metric: Option<Option<Metric>>,
    layout: Option<Layout>,
    /// Each city with its line and coordinates.
    places: Vec<(u32, u64, [f64; 2])>,
    weights: Vec<f64>,
    notes: Vec<String>,
}

fn value(word: &str) -> Checked<f64> {
    number::parse(word, Notation::Plain).map_err(|fault| fault.describe(word))
}

impl Draft {
    fn take(&mut self, number: u64, line: &str) -> Checked<()> {
        if line.is_empty() || line.starts_with('#') {
            return Ok(());
        }
        match self.section {
            Section::Ended if self.notes.is_empty() => {
                self.notes.push(format!("line {number} follows EOF, and was ignored with the rest"))
            }
            Section::Ended => {}
            _ if line.starts_with(char::is_alphabetic) => self.keyword(line)?,
            Section::Places => self.place(number, line)?,
            Section::Weights => self.list_weights(line)?,
            Section::Skipped => {}
            Section::Header => {
                return Err(format!(
                    "expected a keyword such as DIMENSION or NODE_COORD_SECTION, but found {}",
                    quote(line)
                ));
            }
        }
        Ok(())
    }

    fn keyword(&mut self, line: &str) -> Checked<()> {
        let end = line.find(|c: char| !(c.is_alphanumeric() || c == '_')).unwrap_or(line.len());
        let (key, rest) = (line[..end].to_uppercase(), trim(&line[end..]));
        let rest = trim(rest.strip_prefix(':').unwrap_or(rest));
        let word = split_words(rest).next().unwrap_or_default().to_uppercase();
        if key != "COMMENT" && self.keys.contains(&key) {
            return Err(format!("{key} is given twice"));
        }
        self.section = Section::Header;
        match key.as_str() {
            "COMMENT" => return Ok(()),
            "NAME" => self.name = Some(rest.to_owned()).filter(|name| !name.is_empty()),
            "TYPE" if word == "TSP" => {}
            "TYPE" => {
                return Err(format!(
                    "TYPE {} is not supported, only TSP, the symmetric problem",
                    quote(&word)
                ));
            }
            "DIMENSION" => {
                let count = parse_count(rest).filter(|count| (1..=MAX_SIDE).contains(count));
                self.count = Some(count.ok_or_else(|| {
                    format!("DIMENSION {} is not a whole number from 1 to {MAX_SIDE}", quote(rest))
                })? as usize);
            }
            "EDGE_WEIGHT_TYPE" => {
                self.metric = Some(match word.as_str() {
                    "EUC_2D" => Some(Metric::Rounded),
                    "CEIL_2D" => Some(Metric::RoundedUp),
                    "ATT" => Some(Metric::Att),
                    "GEO" => Some(Metric::Geographic),
                    "EXPLICIT" => None,
                    _ => {
                        return Err(format!(
                            "EDGE_WEIGHT_TYPE {} is not supported, only EUC_2D, CEIL_2D, ATT, GEO and EXPLICIT",
                            quote(&word)
                        ));
                    }
                });
            }
            "EDGE_WEIGHT_FORMAT" if word == "FUNCTION" => {}
            "EDGE_WEIGHT_FORMAT" => {
                self.layout = Some(Layout::named(&word).ok_or_else(|| {
                    format!("EDGE_WEIGHT_FORMAT {} is not a layout of TSPLIB", quote(&word))
                })?);
            }
            "NODE_COORD_TYPE" | "DISPLAY_DATA_TYPE" => {}
            "NODE_COORD_SECTION" if self.metric == Some(None) => self.section = Section::Skipped,
            "NODE_COORD_SECTION" => self.section = Section::Places,
            "DISPLAY_DATA_SECTION" => self.section = Section::Skipped,
            "EDGE_WEIGHT_SECTION" => self.section = Section::Weights,
            "EOF" => self.section = Section::Ended,
            "FIXED_EDGES_SECTION" | "EDGE_DATA_SECTION" | "EDGE_DATA_FORMAT" => {
                return Err(format!(
                    "{key} is not supported; remove it to bound the tours that may use any edges"
                ));
            }
            _ => {
                return Err(format!(
                    "{} is not a keyword of a symmetric TSPLIB problem",
                    quote(&line[..end])
                ));
            }
        }
        self.keys.push(key);
        match self.section {
            Section::Weights => self.list_weights(rest),
            Section::Places if !rest.is_empty() => {
                Err("the first city must be on a line of its own".into())
            }
            _ => Ok(()),
        }
    }

    fn place(&mut self, number: u64, line: &str) -> Checked<()> {
        let cities = self.count.ok_or("DIMENSION must come before the cities")?;
        let mut words = split_words(line);
        let [Some(city), Some(x), Some(y), None] = std::array::from_fn(|_| words.next()) else {
            return Err(format!(
                "expected a city's number and two coordinates, but found {}",
                count(split_words(line).count(), "field")
            ));
        };
        self.places.push((index(city, "city", cities)?, number, [value(x)?, value(y)?]));
        Ok(())
    }

    fn list_weights(&mut self, line: &str) -> Checked<()> {
        let (cities, layout) = self
            .count
            .zip(self.layout)
            .ok_or("DIMENSION and the layout, EDGE_WEIGHT_FORMAT, must come before the weights")?;
        for word in split_words(line) {
            let (weight, place) = (value(word)?, self.weights.len());
            if place as u128 == layout.row_start(cities, cities) {
                return Err(format!(
                    "there are more than the {place} weights that this layout has for {cities} cities"
                ));
            }
            let (row, column) = (place / cities, place % cities);
            if layout == Layout::Full
                && column < row
                && weight != self.weights[column * cities + row]
            {
                let back = self.weights[column * cities + row];
                return Err(format!(
                    "the distance from city {} to city {} is {weight}, but the way back is {back}; the matrix must be symmetric",
                    row + 1,
                    column + 1
                ));
            }
            self.weights.push(weight);
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Cities> {
        let lacks = |what: &str| Error::file(format_args!("has no {what}"));
        let cities = self.count.ok_or_else(|| lacks("DIMENSION"))?;
        let weights = match self.metric.ok_or_else(|| lacks("EDGE_WEIGHT_TYPE"))? {
            Some(_) if !self.weights.is_empty() => {
                return Err(Error::new(
                    "it lists weights, but its EDGE_WEIGHT_TYPE is not EXPLICIT",
                ));
            }
            Some(metric) => {
                self.places.sort_by_key(|&(city, ..)| city);
                if let Some([(city, first, _), (_, second, _)]) =
                    self.places.windows(2).find(|pair| pair[0].0 == pair[1].0)
                {
                    return Err(Error::on_line(
                        *second,
                        format!("city {} was already given on line {first}", city + 1),
                    ));
                }
                if self.places.len() < cities {
                    let missing = self
                        .places
                        .iter()
                        .zip(0..)
                        .take_while(|(place, city)| place.0 == *city)
                        .count();
                    return Err(lacks(&format!(
                        "coordinates for city {} of {cities}",
                        missing + 1
                    )));
                }
                Weights::Computed(
                    metric,
                    self.places.into_iter().map(|(.., place)| place).collect(),
                )
            }
            None => {
                let layout =
                    self.layout.ok_or_else(|| lacks("EDGE_WEIGHT_FORMAT that names a layout"))?;
                let (given, needed) = (self.weights.len(), layout.row_start(cities, cities));
                if (given as u128) < needed {
                    return Err(Error::file(format_args!(
                        "has {}, but its layout needs {needed} for {cities} cities",
                        count(given, "weight")
                    )));
                }
                Weights::Listed(layout, self.weights)
            }
        };
        Ok(Cities { name: self.name, count: cities, notes: self.notes, weights })
    }
}
