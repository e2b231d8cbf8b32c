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
    /// Like `0, 0.1, 0.2`, from zero or above.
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
        let step = |k: usize| at(0, k) - at(0, k - 1);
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
            has_even_steps: at(0, 0) >= 0.0
                && (2..length).all(|k| (step(k) - step(1)).abs() <= 1e-9 * step(1)),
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
        if self.others == 0 {
            Verdict::Numbers
        } else if self.is_marked && self.length > 1 {
            Verdict::Labels
        } else if self.is_likely(heading) {
            Verdict::Likely
        } else if self.is_doubtful(heading) {
            Verdict::Doubtful
        } else {
            Verdict::Numbers
        }
    }

    fn is_long(&self) -> bool {
        self.length >= TELLING
    }

    /// Whether it increases, and that is no habit of the whole table.
    fn is_ordered(&self) -> bool {
        self.is_increasing && !self.others_increase
    }

    fn leaves_square(&self) -> bool {
        self.others == self.length
    }

    fn may_label(&self) -> bool {
        let is_scale = self.is_long() && self.has_even_steps || self.length > TELLING + 1;
        self.is_distinct && (self.has_ids || self.is_increasing && is_scale)
    }

    /// Signs that data would hardly show by chance.
    fn is_likely(&self, heading: Heading) -> bool {
        let frames_square = self.is_long() && self.leaves_square();
        match heading {
            Heading::Announces => self.is_distinct,
            Heading::Apart => {
                self.stands_out
                    || self.is_long() && self.is_larger
                    || frames_square && self.is_ordered()
            }
            Heading::Other => {
                frames_square
                    && (self.stands_out || self.has_ids && self.is_ordered() && self.has_even_steps)
            }
            Heading::Absent => {
                self.counts_from == Some(0) && (frames_square || self.is_long() && self.stands_out)
            }
            Heading::InSeries => false,
        }
    }

    /// Signs that labels show often, and data now and then.
    fn is_doubtful(&self, heading: Heading) -> bool {
        let leaves_table = self.others > 1 && self.length > 1;
        match heading {
            Heading::Announces => true,
            Heading::Apart => self.may_label() || self.is_increasing,
            Heading::Other => {
                let has_order = self.counts_from.is_some() || self.is_ordered();
                self.stands_out
                    || self.is_long() && (self.differs || self.counts_from.is_some())
                    || leaves_table
                        && self.may_label()
                        && (has_order || self.is_larger || self.leaves_square())
            }
            Heading::Absent => {
                let is_ascending_ids =
                    self.has_ids && (self.differs || self.leaves_square() || self.length > TELLING);
                self.counts_from == Some(0) && (self.length > 1 || self.stands_out)
                    || leaves_table && (self.stands_out || self.is_larger && self.is_increasing)
                    || self.is_long() && self.is_larger
                    || self.is_long()
                        && self.is_ordered()
                        && (self.has_even_steps || is_ascending_ids)
            }
            Heading::InSeries => {
                self.counts_from.is_some() && self.length > TELLING && self.is_ordered()
            }
        }
    }
}
