//! Tells titles, labels and numbers apart, from the first rows of a table.

use super::counts_from;
use super::extents::{MIXED_ROW, check_extents};
use super::row::{Cell, Kind, Origin, Row};
use crate::Labels;
use crate::error::{Error, Place, Result, quote};

/// What the first column holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum FirstColumn {
    Numbers,
    /// Labels, as the user or the header says, so they may be numbers.
    Labels,
    /// Labels, on the evidence of their text alone, so all of them must be text.
    Text,
    /// Labels if it counts the rows, under a header that is one cell short.
    UnderShortHeader,
    /// The same, where the header may be a title with that many words.
    UnderShortSentence,
    /// Perhaps labels, under a corner that is empty or a word and has numbers beside it.
    UnderCorner,
}

/// How a row of labels lies over the columns of the table.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Full,
    EmptyCorner,
    /// One cell short and flush left, as R writes it.
    Short,
}

pub(super) struct Layout {
    /// The columns in use, from 0, that of the labels included. The others must stay empty.
    pub(super) columns: Vec<usize>,
    pub(super) first_column: FirstColumn,
    /// The row of labels and the labels over the numbers.
    pub(super) header: Option<(Place, Vec<String>)>,
    pub(super) title: Option<String>,
    /// Whether the user left the labels to be found.
    pub(super) guessed: bool,
    pub(super) notes: Vec<String>,
}

impl Layout {
    /// Finds the layout from the text above the numbers and the one or two `rows` after it.
    /// Also returns those of `rows` that belong to the matrix.
    pub(super) fn find<'a>(
        preamble: &[Row],
        mut rows: &'a [&'a Row],
        labels: Labels,
    ) -> Result<(Self, &'a [&'a Row])> {
        let extent = rows.iter().map(|row| row.extent()).max().unwrap_or(0);
        let in_use = |column: &usize| rows.iter().any(|row| row.cell(*column) != Cell::Empty);
        let mut layout = Self {
            columns: (0..extent).filter(in_use).collect(),
            first_column: FirstColumn::Numbers,
            header: None,
            title: None,
            guessed: labels == Labels::Auto,
            notes: Vec::new(),
        };
        let wants_header = matches!(labels, Labels::Columns | Labels::Both);
        let header = layout.find_header(preamble, rows[0], labels);
        if header.is_some() || !wants_header {
            check_extents(preamble, rows)?;
        }
        let titles = &preamble[..header.map_or(preamble.len(), |(index, _)| index)];
        layout.title = titles.first().map(Row::to_title);

        if let Some((index, shape)) = header {
            if let Some(stray) = preamble.get(index + 1) {
                return Err(layout.misfit(stray, rows[0]));
            }
            layout.note_upper_header(titles);
            if layout.guessed {
                layout.guess_under(&preamble[index], shape, rows[0])?;
            } else {
                layout.obey(labels, Some((&preamble[index], shape)));
            }
        } else if wants_header {
            let shape = layout
                .shape(rows[0])
                .filter(|&shape| shape != Shape::Short || labels == Labels::Both);
            let shape = shape.ok_or_else(|| layout.misfit(rows[0], rows[rows.len() - 1]))?;
            layout.obey(labels, Some((rows[0], shape)));
            rows = &rows[1..];
        } else {
            titles.iter().try_for_each(|title| layout.check_title(title, rows[0]))?;
            if layout.guessed {
                rows = &rows[usize::from(layout.guess_without_header(rows)?)..];
            } else {
                layout.obey(labels, None);
            }
        }
        if let Some(gap) = layout.columns.windows(2).find(|pair| pair[1] > pair[0] + 1) {
            layout.notes.push(format!("column {} is empty and was left out", gap[0] + 2));
        }
        Ok((layout, rows))
    }

    pub(super) fn has_row_labels(&self) -> bool {
        matches!(self.first_column, FirstColumn::Labels | FirstColumn::Text)
    }

    /// The columns that are read as numbers.
    pub(super) fn numbers(&self) -> &[usize] {
        &self.columns[usize::from(self.has_row_labels())..]
    }

    pub(super) fn shape(&self, row: &Row) -> Option<Shape> {
        let fills = |columns: &[usize]| row.filled().eq(columns.iter().copied());
        if fills(&self.columns) {
            Some(Shape::Full)
        } else if fills(&self.columns[1..]) {
            Some(Shape::EmptyCorner)
        } else {
            fills(&self.columns[..self.columns.len() - 1]).then_some(Shape::Short)
        }
    }

    /// The last row of text that lies over the columns as labels do.
    fn find_header(&self, preamble: &[Row], first: &Row, labels: Labels) -> Option<(usize, Shape)> {
        let has_row_labels = first.cell(self.columns[0]).is_word();
        preamble.iter().enumerate().rev().find_map(|(index, row)| {
            let shape = self.shape(row)?;
            let fits = match labels {
                Labels::None | Labels::Rows | Labels::Long => false,
                Labels::Columns => shape == Shape::Full,
                Labels::Both => true,
                // A sentence that stands apart from bare numbers is a title of just that length.
                Labels::Auto => {
                    row.origin != Origin::Words
                        || has_row_labels
                        || first.quoted_label
                        || first.number() == row.number() + 1
                }
            };
            let lone_title =
                shape == Shape::Short && self.columns.len() == 2 && !first.quoted_label;
            let sentence = row.may_be_prose() && index + 1 < preamble.len();
            (fits && !lone_title && !sentence).then_some((index, shape))
        })
    }

    fn set_header(&mut self, row: &Row, shape: Shape) {
        let over_numbers = match shape {
            Shape::Short => &self.columns[..self.columns.len() - 1],
            _ if self.first_column == FirstColumn::Numbers => &self.columns,
            _ => &self.columns[1..],
        };
        self.header = Some((row.place(), row.labels(over_numbers)));
    }

    fn obey(&mut self, labels: Labels, header: Option<(&Row, Shape)>) {
        if matches!(labels, Labels::Rows | Labels::Both) {
            self.first_column = FirstColumn::Labels;
        }
        if let Some((row, shape)) = header {
            self.set_header(row, shape);
        }
    }

    /// Decides on the first column under a header of text.
    fn guess_under(&mut self, header: &Row, shape: Shape, first: &Row) -> Result<()> {
        let is_suspect =
            |&column: &usize| header.cell(column).is_numeric() && !header.is_marked(column);
        if let Some(column) = header.filled().find(is_suspect) {
            return Err(Error::at(header.place_of(column), MIXED_ROW));
        }
        let corner = header.cell(self.columns[0]);
        let opening = first.cell(self.columns[0]).kind();
        self.first_column = match shape {
            Shape::EmptyCorner => FirstColumn::Labels,
            _ if first.quoted_label && (shape == Shape::Short || !opening.is_number()) => {
                FirstColumn::Labels
            }
            _ if self.columns.len() == 1 => FirstColumn::Numbers,
            _ if matches!(opening, Kind::Word | Kind::Unclear) => FirstColumn::Text,
            Shape::Short if header.may_be_prose() => FirstColumn::UnderShortSentence,
            Shape::Short => FirstColumn::UnderShortHeader,
            Shape::Full => FirstColumn::Numbers,
        };
        self.set_header(header, shape);
        if self.first_column == FirstColumn::UnderShortSentence {
            // Wanted if the header turns out to be a title.
            self.title.get_or_insert_with(|| header.to_title());
        }
        if self.columns.len() == 1 {
            let text = quote(&corner.to_label());
            self.notes.push(format!(
                "{text} ({}) was read as the label of the only column",
                header.place()
            ));
        }
        Ok(())
    }

    /// Decides on the labels where no row of text gives them. True if the first row is a header.
    fn guess_without_header(&mut self, rows: &[&Row]) -> Result<bool> {
        let (first, corner_column) = (rows[0], self.columns[0]);
        let corner = first.cell(corner_column);
        let below = rows.get(1).map_or(Cell::Empty, |row| row.cell(corner_column));
        let is_label = |cell: Cell| matches!(cell.kind(), Kind::Word | Kind::Unclear);
        let run = |columns: &[usize]| {
            counts_from(columns.iter().map(|&column| match first.cell(column).kind() {
                Kind::Number(value) => Some(value),
                _ => None,
            }))
        };
        let across = &self.columns[1..];

        let is_numbered = |column: &usize| first.cell(*column).kind().is_number();
        if (corner == Cell::Empty || corner.is_word())
            && !across.is_empty()
            && across.iter().all(is_numbered)
            && below.kind().is_number()
        {
            self.first_column = FirstColumn::UnderCorner;
            return Ok(false);
        }
        if self.shape(first) == Some(Shape::EmptyCorner)
            && first.kinds().all(|kind| kind != Kind::Missing)
        {
            if !is_label(below) {
                return Err(Error::at(first.place_of(corner_column), EMPTY_CORNER));
            }
            let has_numbers = first.kinds().any(Kind::is_number);
            self.first_column = if has_numbers { FirstColumn::Text } else { FirstColumn::Labels };
            self.set_header(first, Shape::EmptyCorner);
            return Ok(true);
        }

        let labelled = is_label(corner) && !across.is_empty();
        if labelled {
            self.first_column = FirstColumn::Text;
            let text = corner.to_label();
            let is_divided = text.contains('/') && run(across).is_some();
            if (corner.names_labels() || is_divided) && !below.names_labels() {
                let cause = format!(
                    "the cells after {} may be labels; pass --labels both if they are, or \
                     --labels rows",
                    quote(&text)
                );
                return Err(Error::at(first.place_of(corner_column), cause));
            }
            if rows.len() == 1 {
                let place = first.place_of(corner_column);
                self.notes.push(format!(
                    "{} ({place}) was read as the label of the only row",
                    quote(&text)
                ));
            }
        }
        Ok(false)
    }
}

const EMPTY_CORNER: &str =
    "the cell is empty; if the numbers beside and under it are labels, pass --labels both";
