//! Road networks and trip tables in the TNTP format.

mod net;
mod trips;

use std::io::Read;

pub use net::{TntpLink, TntpNet, read_tntp_net, read_tntp_net_from};
pub use trips::{TntpTrips, read_tntp_trips, read_tntp_trips_from};

use crate::error::{Checked, Error, Result, quote};
use crate::input;
use crate::number::{self, Notation};
use crate::text::{Text, split_words, trim};

/// Every whole number up to this is a double, so a node keeps its number in any reader of JSON.
const LARGEST_COUNT: u64 = 1 << 53;

/// What a line holds.
enum Line<'a> {
    /// `<NAME> value`, with the name in capitals and single spaces.
    Tag(&'a str, &'a str),
    /// A line that is all comment, without its `~`.
    Comment(&'a str),
    Data(&'a str),
}

/// Passes `take` every line that is not blank, with its number. Returns the note on the encoding.
fn read_lines(
    reader: &mut dyn Read,
    encoding: Option<&str>,
    mut take: impl FnMut(u64, Line) -> Checked<()>,
) -> Result<Option<String>> {
    input::unpack(reader, |_, whole| {
        let mut text = Text::new(whole, encoding, "TNTP, plain or gzipped")?;
        while let Some((number, line)) = text.next_line()? {
            let (content, comment) = line.split_once('~').unwrap_or((line, ""));
            let content = trim(content);
            let taken = match content.strip_prefix('<').map(|tag| tag.split_once('>')) {
                Some(Some((name, value))) => {
                    let name = split_words(name).collect::<Vec<_>>().join(" ").to_ascii_uppercase();
                    take(number, Line::Tag(&name, trim(value)))
                }
                Some(None) => Err(format!("the tag {} has no closing >", quote(content))),
                None if !content.is_empty() => take(number, Line::Data(content)),
                None if !comment.is_empty() => take(number, Line::Comment(comment)),
                None => Ok(()),
            };
            taken.map_err(|cause| Error::on_line(number, cause))?;
        }
        Ok(text.note())
    })
}

/// Stores the value of a tag, which may come only once.
fn set_tag<T>(slot: &mut Option<T>, name: &str, value: Checked<T>) -> Checked<()> {
    match slot.replace(value.map_err(|cause| format!("<{name}>: {cause}"))?) {
        None => Ok(()),
        Some(_) => Err(format!("<{name}> is given twice")),
    }
}

fn whole(word: &str) -> Checked<usize> {
    let number = number::parse_count(word).filter(|&number| number < LARGEST_COUNT);
    number
        .and_then(|number| number.try_into().ok())
        .ok_or_else(|| format!("{} is not a whole number from 0 to 2^53", quote(word)))
}

fn real(word: &str) -> Checked<f64> {
    number::parse(word, Notation::Plain).map_err(|fault| fault.describe(word))
}

fn amount(word: &str) -> Checked<f64> {
    let value = real(word)?;
    if value < 0.0 { Err(format!("{} is negative", quote(word))) } else { Ok(value) }
}
