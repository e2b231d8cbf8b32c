//! The first row or column of a table's numbers, and the signs that it holds labels instead.

use super::counts_from;
use super::headings::{are_of_a_series, is_identifier};
use super::row::{Cell, Row};
use crate::memory::{OutOfMemory, check_room};

/// The shortest run of numbers whose order is unlikely to be chance.
const TELLING: usize = 3;

/// How a row or column is written, which its values no longer show.
#[derive(Clone, Copy, Default)]
pub(super) struct Spelling {
    /// The cells that are not gaps.
    pub(super) cells: usize,
    /// Those without a decimal mark. pandas writes `7` for an id, but `7.0` for a measurement.
    pub(super) integers: usize,
    /// Those that are [marked as text](Row::is_marked).
    pub(super) marked: usize,
}

impl Spelling {
    #[inline]
    pub(super) fn add(&mut self, row: &Row, column: usize) {
        let is_integer = match row.cell(column) {
            Cell::Number(value) if !value.is_nan() => value.fract() == 0.0,
            Cell::Text(text) => text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-'),
            _ => return,
        };
        self.cells += 1;
        self.integers += usize::from(is_integer);
        self.marked += usize::from(row.is_marked(column));
    }

    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            cells: self.cells + other.cells,
            integers: self.integers + other.integers,
            marked: self.marked + other.marked,
        }
    }
}

/// What the label at the head of a row or column says, compared with the labels after it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Heading {
    Absent,
    /// It announces labels: `id`, `userId`, `name`.
    Announces,
    /// The others form a series without it: `price, A, B`.
    Apart,
    /// It opens their series: `V1, V2, V3`.
    InSeries,
    Other,
}

impl Heading {
    pub(super) fn of(labels: Option<&[String]>) -> Self {
        match labels.unwrap_or_default() {
            [] => Self::Absent,
            [own, next, ..] if are_of_a_series(own, next) => Self::InSeries,
            [own, ..] if is_identifier(own) || Cell::Text(own).names_labels() => Self::Announces,
            [_, others @ ..]
                if others.len() > 1
                    && others.windows(2).all(|pair| are_of_a_series(&pair[0], &pair[1])) =>
            {
                Self::Apart
            }
            _ => Self::Other,
        }
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Verdict {
    Numbers,
    /// Read as numbers, with a warning.
    Doubtful,
    /// Read as labels, with a warning.
    Likely,
    Labels,
}

/// The signs that a row or column shows.
pub(super) struct Edge {
    length: usize,
    /// How many rows or columns lie beside it.
    others: usize,
    pub(super) counts_from: Option<usize>,
    pub(super) is_distinct: bool,
    is_increasing: bool,
    has_even_steps: bool,
    /// Integers, none of them negative.
    pub(super) has_ids: bool,
    /// Marked as text, unlike the rest.
    pub(super) is_marked: bool,
    /// Ids, where no other number is written as an integer.
    pub(super) stands_out: bool,
    /// Ids, where few other numbers are written as integers.
    differs: bool,
    /// Larger than nearly all that lies beside it.
    is_larger: bool,
    /// Whether all the rows or columns beside it increase, so that it is no sign if it does.
    others_increase: bool,
}

impl Edge {
    /// `at(line, k)` is entry `k` of a row or column, of which the edge is line 0.
    pub(super) fn new(
        (lines, length): (usize, usize),
        at: impl Fn(usize, usize) -> f64,
        own: Spelling,
        rest: Spelling,
    ) -> Result<Self, OutOfMemory> {
        let increases = |line| (1..length).all(|k| at(line, k - 1) < at(line, k));
        let is_full = own.cells == length;
        let has_ids = is_full && own.integers == length && (0..length).all(|k| at(0, k) >= 0.0);
        let is_marked = own.marked == length && rest.marked < rest.cells;
        let is_increasing = is_full && increases(0);
        let is_distinct = is_increasing
            || is_full && {
                check_room(length, size_of::<f64>())?;
                let mut sorted: Vec<_> = (0..length).map(|k| at(0, k)).collect();
                sorted.sort_unstable_by(f64::total_cmp);
                sorted.windows(2).all(|pair| pair[0] != pair[1])
            };
        let is_larger = has_ids && is_distinct && {
            let beside = (1..lines).flat_map(|line| (0..length).map(move |k| (line, k)));
            let largest = beside.map(|(line, k)| at(line, k).abs()).fold(0.0, f64::max);
            3 * (0..length).filter(|&k| at(0, k) > largest).count() > 2 * length
        };
        Ok(Self {
            length,
            others: lines - 1,
            counts_from: counts_from((0..length).map(|k| Some(at(0, k)))).filter(|_| has_ids),
            is_distinct,
            is_increasing,
            has_even_steps: (2..length).all(|k| at(0, k) - at(0, k - 1) == at(0, 1) - at(0, 0)),
            has_ids,
            is_marked,
            stands_out: has_ids && is_distinct && rest.cells > 1 && rest.integers == 0,
            differs: has_ids && 2 * rest.integers < rest.cells,
            is_larger,
            others_increase: (1..lines).all(increases),
        })
    }

    /// Whether it is sorted ids, on another scale than the numbers beside it.
    pub(super) fn is_sorted_and_larger(&self) -> bool {
        self.length >= TELLING && self.is_increasing && self.is_larger
    }

    /// The one rule for numbers that may be labels.
    pub(super) fn judge(&self, heading: Heading) -> Verdict {
        let is_long = self.length >= TELLING;
        let is_index = self.counts_from == Some(0);
        let leaves_square = self.others == self.length;
        let is_ordered = self.is_increasing && !self.others_increase;
        let may_label = self.is_distinct && (self.has_ids || self.is_increasing);
        let is_likely = match heading {
            Heading::Announces => self.is_distinct,
            Heading::Apart => {
                may_label
                    && (self.stands_out
                        || is_long && (self.is_larger || is_ordered && leaves_square))
            }
            Heading::Other => {
                is_long
                    && leaves_square
                    && (self.stands_out || self.has_ids && is_ordered && self.has_even_steps)
            }
            Heading::Absent => is_long && is_index && (self.stands_out || leaves_square),
            Heading::InSeries => false,
        };
        let is_doubtful = match heading {
            Heading::Announces => true,
            Heading::Apart => may_label,
            Heading::Other => {
                let has_room = self.others > 1 && self.length > 1;
                self.counts_from.is_some() && self.length > 1 && (is_long || has_room)
                    || self.stands_out
                    || self.differs && is_long
                    || may_label && has_room && (is_ordered || self.is_larger || leaves_square)
            }
            Heading::Absent => {
                is_index && (self.length > 1 || self.stands_out)
                    || self.stands_out && self.length > 1 && self.others > 1
                    || self.is_larger && (is_long || self.others > 1 && self.is_increasing)
                    || is_long
                        && self.has_ids
                        && is_ordered
                        && (self.counts_from.is_some()
                            || self.differs
                            || leaves_square
                            || self.length > TELLING)
            }
            Heading::InSeries => {
                self.counts_from.is_some() && self.length > TELLING && !self.others_increase
            }
        };
        match () {
            () if self.others == 0 => Verdict::Numbers,
            () if self.is_marked && self.length > 1 => Verdict::Labels,
            () if is_likely => Verdict::Likely,
            () if is_doubtful => Verdict::Doubtful,
            () => Verdict::Numbers,
        }
    }
}
