//! A game's result as JSON and as CSV.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use sedlo::{Report, Strategies};
use serde::{Deserialize, Serialize};

use crate::failure::{Failure, Result};
use crate::input::{Names, is_standard_input};

/// The version of the JSON format. Fields may be added without changing it.
pub const FORMAT: u32 = 1;

/// The result of a run. An unknown number is `None`.
#[derive(Serialize, Deserialize)]
pub struct Record<'a> {
    format: u32,
    problem: Cow<'a, str>,
    pub status: Cow<'a, str>,
    #[serde(default)]
    method: Cow<'a, str>,
    #[serde(default)]
    guarantee: Cow<'a, str>,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub gap: Option<f64>,
    /// The largest gap that counted as solved.
    pub tolerance: Option<f64>,
    #[serde(default)]
    iterations: u64,
    #[serde(default)]
    oracle_calls: u64,
    #[serde(default)]
    seconds: f64,
    pub solution: Solution<'a>,
}

#[derive(Serialize, Deserialize)]
pub struct Solution<'a> {
    pub row: Cow<'a, [f64]>,
    pub column: Cow<'a, [f64]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub row_labels: Option<Cow<'a, [String]>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub column_labels: Option<Cow<'a, [String]>>,
}

/// The fields that every version and every problem has.
#[derive(Deserialize)]
struct Heading {
    format: u32,
    problem: String,
}

pub fn known(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

impl<'a> Record<'a> {
    pub fn new(report: &'a Report<Strategies>, names: &'a Names) -> Self {
        Self {
            format: FORMAT,
            problem: "game".into(),
            status: report.status().name().into(),
            method: report.method().name().into(),
            guarantee: report.guarantee().name().into(),
            lower: known(report.bounds().lower),
            upper: known(report.bounds().upper),
            gap: known(report.gap()),
            tolerance: known(report.tolerance()),
            iterations: report.iterations(),
            oracle_calls: report.oracle_calls(),
            seconds: report.seconds(),
            solution: Solution {
                row: (&report.solution().row).into(),
                column: (&report.solution().column).into(),
                row_labels: names.rows.as_deref().map(Cow::from),
                column_labels: names.columns.as_deref().map(Cow::from),
            },
        }
    }

    pub fn read(path: &Path) -> Result<Self> {
        let failure = |cause: String| Failure::in_file(path, cause);
        let mut bytes = Vec::new();
        let read = if is_standard_input(path) {
            io::copy(&mut io::stdin(), &mut bytes)
        } else {
            std::fs::File::open(path).and_then(|mut file| io::copy(&mut file, &mut bytes))
        };
        read.map_err(|error| failure(format!("cannot be read: {error}")))?;
        // Editors add a byte-order mark, and PowerShell's `>` writes UTF-16.
        let encoding = encoding_rs::Encoding::for_bom(&bytes)
            .map_or(encoding_rs::UTF_8, |(encoding, _)| encoding);
        let (text, _) = encoding.decode_with_bom_removal(&bytes);

        let malformed =
            |error| failure(format!("is not a solution in JSON as sedlo writes it: {error}"));
        let heading: Heading = serde_json::from_str(&text).map_err(malformed)?;
        if heading.format != FORMAT {
            return Err(failure(format!(
                "has format {}, but this version of sedlo reads format {FORMAT}",
                heading.format
            )));
        }
        if heading.problem != "game" {
            return Err(failure(format!("solves the problem {:?}, not a game", heading.problem)));
        }
        serde_json::from_str(&text).map_err(malformed)
    }

    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        serde_json::to_writer(&mut *out, self)?;
        writeln!(out)
    }

    /// One line for each pure strategy, under its label or its number.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let Solution { row, column, row_labels, column_labels } = &self.solution;
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(["player", "strategy", "probability"])?;
        for (player, strategy, labels) in
            [("row", row, row_labels), ("column", column, column_labels)]
        {
            for (index, probability) in strategy.iter().enumerate() {
                let label = labels
                    .as_ref()
                    .map_or_else(|| (index + 1).to_string(), |labels| inert(&labels[index]));
                writer.serialize((player, label, probability))?;
            }
        }
        writer.flush()
    }
}

/// Keeps a spreadsheet from running a label as a formula.
fn inert(label: &str) -> String {
    let formula =
        label.trim_start().starts_with(['=', '+', '-', '@']) && label.parse::<f64>().is_err();
    format!("{}{label}", if formula { "'" } else { "" })
}
