//! Limits on the sizes that a file may claim.

use crate::error::Checked;

/// The most rows, columns or vertices.
pub(crate) const MAX_SIDE: u64 = 100_000_000;
/// The most entries that a file may list, so that a `u32` can number them.
pub(crate) const MAX_ENTRIES: u64 = 4_000_000_000;
/// How many rows or vertices may take memory with nothing but a header to vouch for them.
const MAX_UNLISTED: usize = 1 << 20;
/// Measured data packs to about a tenth. What packs tighter than this is nearly all repetition,
/// and is unpacked only so far.
pub(crate) const TIGHT_PACKING: u64 = 100;
/// The most numbers in such data: a table of 10⁴ by 10⁴, with room to spare.
pub(crate) const MAX_PACKED_NUMBERS: u64 = 120_000_000;

/// Checks the sides that a header claims.
pub(crate) fn check_sides(rows: u64, columns: u64) -> Checked<(usize, usize)> {
    if rows == 0 || columns == 0 {
        Err(format!("a matrix of {rows} by {columns} is empty"))
    } else if rows.max(columns) > MAX_SIDE {
        Err(format!("a matrix of {rows} by {columns} is beyond the limit of {MAX_SIDE} a side"))
    } else {
        Ok((rows as usize, columns as usize))
    }
}

/// Checks the number of entries that a header claims.
pub(crate) fn check_entries(entries: u64) -> Checked<usize> {
    if entries > MAX_ENTRIES {
        return Err(format!("{entries} entries are beyond the limit of {MAX_ENTRIES}"));
    }
    Ok(entries as usize)
}

/// Checks the sides of a matrix that lists every entry.
pub(crate) fn check_dense(rows: u64, columns: u64) -> Checked<(usize, usize)> {
    let sides = check_sides(rows, columns)?;
    check_entries(rows * columns)?;
    Ok(sides)
}

/// Checks the number of vertices that a header claims.
pub(crate) fn check_vertices(vertices: u64) -> Checked<usize> {
    match vertices {
        0 => Err("the graph has no vertices".into()),
        1..=MAX_SIDE => Ok(vertices as usize),
        _ => Err(format!("{vertices} vertices are beyond the limit of {MAX_SIDE}")),
    }
}

/// Checks that so many `records`, each of which names two `things` at most, justify an array of
/// all that are `claimed`.
pub(crate) fn check_listed(claimed: usize, things: &str, records: usize) -> Checked<()> {
    if claimed.saturating_sub(records.saturating_mul(2)) > MAX_UNLISTED {
        return Err(format!(
            "over {MAX_UNLISTED} of the {claimed} {things} occur nowhere in the file, which is \
             beyond the limit; check their number"
        ));
    }
    Ok(())
}
