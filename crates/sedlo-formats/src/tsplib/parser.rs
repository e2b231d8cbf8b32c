//! Reads the keywords and sections of a TSPLIB file.

use super::{Cities, Layout, Metric, Weights};
use crate::error::{Checked, Error, Result, count, quote};
use crate::memory::TryPush;
use crate::number::{parse_index, parse_plain, parse_side};
use crate::records::{Keyed, before_comment, exactly, sort_distinct};
use crate::text::{Text, split_words, trim};

/// Below this, the square of a distance is finite.
const MAX_COORDINATE: f64 = 1e150;

pub(super) fn read(text: &mut Text, notes: &mut Vec<String>) -> Result<Cities> {
    let mut draft = Draft::default();
    text.each_record(strip, |number, line| draft.take(number, line))?;
    notes.extend(
        draft
            .first_ignored
            .map(|line| format!("line {line} follows EOF, and was ignored with the rest")),
    );
    draft.finish(notes)
}

/// After a keyword, `#` may be part of a name.
fn strip(line: &str) -> Checked<&str> {
    Ok(if line.starts_with(char::is_alphabetic) { line } else { before_comment(line, b"#") })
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
    /// The coordinates of each city.
    places: Vec<Keyed<u32, [f64; 3]>>,
    /// How many coordinates the first city has, and its line.
    axes: Option<(usize, u64)>,
    weights: Vec<f64>,
    /// The first line after EOF.
    first_ignored: Option<u64>,
}

fn coordinate(word: &str) -> Checked<f64> {
    let value = parse_plain(word)?;
    if value.abs() > MAX_COORDINATE {
        return Err(format!("{} is beyond the limit of {MAX_COORDINATE:e}", quote(word)));
    }
    Ok(value)
}

impl Draft {
    fn take(&mut self, number: u64, line: &str) -> Checked<()> {
        match self.section {
            Section::Ended => _ = self.first_ignored.get_or_insert(number),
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
                self.count = Some(parse_side(rest).map_err(|cause| format!("DIMENSION {cause}"))?);
            }
            "EDGE_WEIGHT_TYPE" => {
                self.metric = Some((word != "EXPLICIT").then(|| Metric::named(&word)).transpose()?);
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
        let words = || split_words(line);
        let known = self.metric.flatten().map(Metric::axes);
        let axes = known.unwrap_or_else(|| if words().count() == 4 { 3 } else { 2 });
        let [city, x, y, z] = match self.axes.get_or_insert((axes, number)) {
            (3, _) => exactly(words(), "a city's number and three coordinates")?,
            _ => exactly(words(), "a city's number and two coordinates")
                .map(|[city, x, y]| [city, x, y, "0"])?,
        };
        let (key, value) =
            (parse_index(city, "city", cities)?, [coordinate(x)?, coordinate(y)?, coordinate(z)?]);
        Ok(self.places.try_push(Keyed { key, value, line: number })?)
    }

    fn list_weights(&mut self, line: &str) -> Checked<()> {
        let (cities, layout) = self
            .count
            .zip(self.layout)
            .ok_or("DIMENSION and the layout, EDGE_WEIGHT_FORMAT, must come before the weights")?;
        for word in split_words(line) {
            let (weight, place) = (parse_plain(word)?, self.weights.len());
            if place as u128 == layout.row_start(cities, cities) {
                return Err(format!(
                    "there are more than the {place} weights that this layout has for {cities} \
                     cities"
                ));
            }
            let (row, column) = (place / cities, place % cities);
            if layout == Layout::Full
                && column < row
                && weight != self.weights[column * cities + row]
            {
                let back = self.weights[column * cities + row];
                return Err(format!(
                    "the distance from city {} to city {} is {weight}, but the way back is {back}; \
                     the matrix must be symmetric",
                    row + 1,
                    column + 1
                ));
            }
            self.weights.try_push(weight)?;
        }
        Ok(())
    }

    fn finish(self, notes: &mut Vec<String>) -> Result<Cities> {
        let lacks = |what: &str| Error::file(format_args!("has no {what}"));
        let cities = self.count.ok_or_else(|| lacks("DIMENSION"))?;
        let weights = match self.metric.ok_or_else(|| lacks("EDGE_WEIGHT_TYPE"))? {
            Some(_) if !self.weights.is_empty() => {
                return Err(Error::new(
                    "it lists weights, but its EDGE_WEIGHT_TYPE is not EXPLICIT",
                ));
            }
            Some(metric) => {
                if let Some((axes, line)) = self.axes.filter(|&(axes, _)| axes != metric.axes()) {
                    let cause = format!(
                        "the city has {axes} coordinates, but EDGE_WEIGHT_TYPE calls for {}",
                        metric.axes()
                    );
                    return Err(Error::on_line(line, cause));
                }
                let mut places = self.places;
                sort_distinct(&mut places, |city| format!("city {} was already given", city + 1))?;
                if places.len() < cities {
                    let given =
                        places.iter().zip(0..).take_while(|(place, city)| place.key == *city);
                    let missing = given.count() + 1;
                    return Err(lacks(&format!("coordinates for city {missing} of {cities}")));
                }
                let places: Vec<_> = places.into_iter().map(|place| place.value).collect();
                notes.extend(metric.rounding_note(&places));
                Weights::Computed(metric, places)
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
        Ok(Cities { name: self.name, count: cities, notes: Vec::new(), weights })
    }
}
