//! Lovász numbers as text and as a table.

use std::io::{self, Write};

use super::{Answer, Details, Question};
use crate::record::known;
use crate::text;

/// Such as "the weighted ϑ of the complement".
pub(super) fn subject(question: Question) -> String {
    let weighted = if question.weighted { "the weighted " } else { "" };
    let number = if question.schrijver { "ϑ′" } else { "ϑ" };
    format!(
        "{weighted}{number} of the {}",
        if question.complement { "complement" } else { "graph" }
    )
}

/// What the upper bound is a bound on, in the file's own graph.
fn bounded(question: Question) -> &'static str {
    match (question.complement, question.weighted) {
        (false, false) => "independence number",
        (true, false) => "clique number",
        (false, true) => "heaviest independent set",
        (true, true) => "heaviest clique",
    }
}

pub(super) fn write_one(out: &mut dyn Write, answer: &Answer) -> io::Result<()> {
    let (Details { vertices, edges, question, integer_bound, .. }, bounds) =
        (answer.details, answer.report.bounds());
    let which = if question.complement { "the complement of the file's" } else { "as in the file" };
    writeln!(out, "graph   {which}: {vertices} vertices, {edges} edges")?;
    writeln!(out, "value   {} is {} ({})", bounds, subject(question), answer.report.guarantee())?;
    let most = integer_bound.map_or("that upper bound".into(), |bound| bound.to_string());
    writeln!(out, "bound   in the file's graph, {} ≤ {most}", bounded(question))?;
    if !question.weighted && bounds.lower.is_finite() {
        let covering = if question.complement { "chromatic number" } else { "clique cover number" };
        writeln!(out, "        and {covering} ≥ {}", bounds.lower.ceil())?;
    }
    text::write_outcome(out, &answer.report)
}

pub(super) fn write_heading(out: &mut dyn Write, question: Question) -> io::Result<()> {
    writeln!(
        out,
        "Proved bounds on {}; \"bound\" is on the {} of the file's graph.",
        subject(question),
        bounded(question)
    )?;
    writeln!(out, "  line  vertices    edges  bound  status  value")
}

pub(super) fn write_row(out: &mut dyn Write, answer: &Answer) -> io::Result<()> {
    let Details { line, vertices, edges, integer_bound, .. } = answer.details;
    let [line, bound] =
        [line, integer_bound].map(|number| number.map_or("-".into(), |number| number.to_string()));
    writeln!(
        out,
        "{line:>6} {vertices:>9} {edges:>8} {bound:>6}  {}  {}",
        answer.report.status(),
        answer.report.bounds()
    )
}

pub(super) fn write_csv(out: &mut dyn Write, answers: &[Answer]) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record([
        "line",
        "vertices",
        "edges",
        "lower",
        "upper",
        "integer_bound",
        "status",
    ])?;
    for Answer { report, details, .. } in answers {
        let (lower, upper) = (known(report.bounds().lower), known(report.bounds().upper));
        writer.serialize((
            details.line,
            details.vertices,
            details.edges,
            lower,
            upper,
            details.integer_bound,
            report.status().name(),
        ))?;
    }
    writer.flush()
}
