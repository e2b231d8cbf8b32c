//! XML as a stream of tags and text. No entity is expanded but the five predefined ones.

use std::borrow::Cow;
use std::io::BufRead;

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use crate::error::Checked;

pub(crate) enum Item<'a> {
    Open(Tag<'a>),
    /// The name, without its prefix. An empty element is closed too.
    Close(&'a str),
    Text(&'a str),
}

pub(crate) struct Tag<'a>(&'a BytesStart<'a>);

fn local(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

fn malformed(error: impl ToString) -> String {
    let cause: String = error.to_string().chars().take(200).collect();
    format!("the XML is malformed: {}", cause.escape_debug())
}

impl Tag<'_> {
    /// The name, without its prefix.
    pub(crate) fn name(&self) -> &str {
        local(self.0.name().0)
    }

    /// The attribute of this name, under any prefix.
    pub(crate) fn get(&self, name: &str) -> Checked<Option<Cow<'_, str>>> {
        for attribute in self.0.attributes().with_checks(false) {
            let attribute = attribute.map_err(malformed)?;
            if local(attribute.key.0) == name {
                let value = attribute.normalized_value(quick_xml::XmlVersion::Implicit1_0);
                return value.map(Some).map_err(malformed);
            }
        }
        Ok(None)
    }

    pub(crate) fn require(&self, name: &str) -> Checked<Cow<'_, str>> {
        self.get(name)?.ok_or_else(|| format!("<{}> has no {name}", self.name()))
    }

    pub(crate) fn is(&self, name: &str, values: &[&str]) -> Checked<bool> {
        Ok(self.get(name)?.is_some_and(|value| values.contains(&&*value)))
    }
}

/// Passes `visit` all that a document holds, without recursion.
pub(crate) fn walk(
    source: impl BufRead,
    mut visit: impl FnMut(Item) -> Checked<()>,
) -> Checked<()> {
    let mut reader = quick_xml::Reader::from_reader(source);
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut depth) = (Vec::new(), 0_usize);
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(malformed)? {
            Event::Start(tag) => {
                depth += 1;
                visit(Item::Open(Tag(&tag)))?;
            }
            Event::End(tag) => {
                depth = depth.saturating_sub(1);
                visit(Item::Close(local(tag.name().0)))?;
            }
            Event::Text(text) => visit(Item::Text(&text))?,
            Event::CData(text) => visit(Item::Text(&text))?,
            Event::GeneralRef(name) => {
                visit(Item::Text(&unescape(&format!("&{};", &*name)).map_err(malformed)?))?;
            }
            Event::Eof if depth > 0 => return Err("the XML is cut short".into()),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}
