//! Names that a reader's eye takes for one.

use std::borrow::Cow;
use std::hash::{BuildHasher, RandomState};

use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::names::Name;

/// A name with each accent joined to its letter. Systems differ in this, and nothing shows it.
pub(super) fn composed(name: Cow<'_, str>) -> Cow<'_, str> {
    if name.is_ascii() || is_nfc(&name) { name } else { name.nfc().collect::<String>().into() }
}

/// A name without letter case, full-width forms or a closing period.
fn folded(name: &str) -> String {
    let name = name.trim_end_matches('.');
    if name.is_ascii() {
        return name.to_ascii_lowercase();
    }
    name.nfkc().flat_map(char::to_lowercase).collect()
}

/// Mentions the first word that may be an earlier one, typed another way.
pub(super) fn note(names: &[Name]) -> Option<String> {
    // Hashes take a fraction of the memory that the folded names would.
    let hasher = RandomState::new();
    let words = names.iter().zip(0_u32..).filter(|(name, _)| name.value.is_none());
    let mut hashes: Vec<_> =
        words.map(|(name, at)| (hasher.hash_one(folded(&name.text)), at)).collect();
    hashes.sort_unstable();
    let (later, earlier) = hashes
        .windows(2)
        .filter(|pair| pair[0].0 == pair[1].0)
        .map(|pair| (pair[1].1 as usize, pair[0].1 as usize))
        .filter(|&(later, earlier)| folded(&names[later].text) == folded(&names[earlier].text))
        .min()?;
    Some(format!(
        "{} and {} look alike, but were read as two vertices",
        names[earlier], names[later]
    ))
}
