//! What the formats with one record a line have in common.

use crate::error::{Checked, Error, Result, count};
use crate::text::{Text, is_blank, trim};

/// Takes a trimmed line and leaves its record, which is empty if the line is a comment.
pub(crate) trait Strip: Fn(&str) -> Checked<&str> + Copy {}

impl<F: Fn(&str) -> Checked<&str> + Copy> Strip for F {}

impl Text<'_> {
    /// Passes `parse` the next record and its line, if there is one.
    pub(crate) fn next_record<T>(
        &mut self,
        strip: impl Strip,
        parse: impl FnOnce(u64, &str) -> Checked<T>,
    ) -> Result<Option<T>> {
        while let Some((number, line)) = self.next_line()? {
            let on_line = |cause| Error::on_line(number, cause);
            let record = strip(trim(line)).map_err(on_line)?;
            if !record.is_empty() {
                return parse(number, record).map(Some).map_err(on_line);
            }
        }
        Ok(None)
    }

    /// Passes `take` each of the remaining records and its line.
    pub(crate) fn each_record(
        &mut self,
        strip: impl Strip,
        mut take: impl FnMut(u64, &str) -> Checked<()>,
    ) -> Result<()> {
        while self.next_record(strip, &mut take)?.is_some() {}
        Ok(())
    }
}

/// Strips nothing.
pub(crate) fn whole_line(line: &str) -> Checked<&str> {
    Ok(line)
}

/// A trimmed line up to the first word that begins with one of these ASCII `marks`.
#[inline]
pub(crate) fn before_comment<'a>(line: &'a str, marks: &[u8]) -> &'a str {
    let opens_comment = |&(at, byte): &(usize, u8)| {
        marks.contains(&byte) && (at == 0 || line[..at].ends_with(is_blank))
    };
    line.bytes().enumerate().find(opens_comment).map_or(line, |(at, _)| trim(&line[..at]))
}

/// Exactly `N` words, which are what is `expected`.
pub(crate) fn exactly<'a, const N: usize>(
    words: impl Iterator<Item = &'a str>,
    expected: &str,
) -> Checked<[&'a str; N]> {
    let mut fields = [""; N];
    let mut found = 0;
    for word in words {
        if let Some(field) = fields.get_mut(found) {
            *field = word;
        }
        found += 1;
    }
    if found != N {
        return Err(format!("expected {expected}, but found {}", count(found, "field")));
    }
    Ok(fields)
}

/// A value, where it belongs, and the line that gives it.
pub(crate) struct Keyed<K, V> {
    pub(crate) key: K,
    pub(crate) value: V,
    pub(crate) line: u64,
}

/// Sorts records by their keys, and refuses a key that is given twice. `describe` begins the
/// sentence that "on line 5" ends.
pub(crate) fn sort_distinct<K: Copy + Ord, V>(
    records: &mut [Keyed<K, V>],
    describe: impl FnOnce(K) -> String,
) -> Result<()> {
    records.sort_unstable_by_key(|record| (record.key, record.line));
    let Some([first, second]) = records.windows(2).find(|pair| pair[0].key == pair[1].key) else {
        return Ok(());
    };
    Err(Error::on_line(second.line, format_args!("{} on line {}", describe(first.key), first.line)))
}
