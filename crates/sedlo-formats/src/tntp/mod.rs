//! Road networks and trip tables in the TNTP format.

mod heading;
mod net;
mod trips;

use std::io::Read;

pub use net::{TntpLink, TntpNet, read_tntp_net, read_tntp_net_from};
pub use trips::{TntpTrips, read_tntp_trips, read_tntp_trips_from};

use crate::error::{Checked, Result, quote};
use crate::input;
use crate::number::{EXACT_INTEGERS, parse_count, parse_plain};
use crate::records::whole_line;
use crate::text::{split_words, trim};

/// Far more words than a tag or a link has.
const MAX_WORDS: usize = 1000;

/// What a line holds.
enum Line<'a> {
    /// `<NAME> value`, with the name in capitals and single spaces.
    Tag(&'a str, &'a str),
    /// A line that is all comment, without its `~`.
    Comment(&'a str),
    Data(&'a str),
}

/// What has been read of a net or trips file so far.
trait Draft: Default {
    type Finished;

    fn take(&mut self, number: u64, line: Line) -> Checked<()>;

    fn finish(self, notes: &mut Vec<String>) -> Result<Self::Finished>;
}

/// Fills a draft with every line that is not blank. Returns the result, and the notes.
fn read<D: Draft>(
    reader: &mut dyn Read,
    name: &str,
    encoding: Option<&str>,
) -> Result<(D::Finished, Vec<String>)> {
    input::with_text(reader, name, encoding, "TNTP, plain or gzipped", |text, notes| {
        let mut draft = D::default();
        text.each_record(whole_line, |number, line| {
            let (content, comment) = line.split_once('~').unwrap_or((line, ""));
            let content = trim(content);
            match content.strip_prefix('<').map(|tag| tag.split_once('>')) {
                Some(Some((name, value))) => {
                    let name = words(name).join(" ").to_ascii_uppercase();
                    draft.take(number, Line::Tag(&name, trim(value)))
                }
                Some(None) => Err(format!("the tag {} has no closing >", quote(content))),
                None if content.is_empty() => draft.take(number, Line::Comment(comment)),
                None => draft.take(number, Line::Data(content)),
            }
        })?;
        draft.finish(notes)
    })
}

fn words(text: &str) -> Vec<&str> {
    split_words(text).take(MAX_WORDS).collect()
}

/// Stores the value of a tag, which may come only once.
fn set_tag<T>(slot: &mut Option<T>, name: &str, value: Checked<T>) -> Checked<()> {
    match slot.replace(value.map_err(|cause| format!("<{name}>: {cause}"))?) {
        None => Ok(()),
        Some(_) => Err(format!("<{name}> is given twice")),
    }
}

/// A count or a node. As a double holds it, a node keeps its number in any reader of JSON.
fn whole(word: &str) -> Checked<usize> {
    let number = parse_count(word).filter(|&number| number < EXACT_INTEGERS);
    number
        .and_then(|number| number.try_into().ok())
        .ok_or_else(|| format!("{} is not a whole number from 0 to 2^53", quote(word)))
}

fn amount(word: &str) -> Checked<f64> {
    let value = parse_plain(word)?;
    if value < 0.0 { Err(format!("{} is negative", quote(word))) } else { Ok(value) }
}
