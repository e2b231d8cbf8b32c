//! The saved form of a semidefinite program's witness, and its verification.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use super::{Sdp, SdpCheck, SdpWitness};
use crate::certificate::Guarantee;
use crate::error::Result;
use crate::record::{
    self, Description, Evidence, Extent, Objective, Proved, Record, Stored, Verification,
};
use crate::solve::Report;

/// The problem's name in a record.
pub const PROBLEM: &str = "sdp";
/// Why a program that is not [well posed](Sdp::is_well_posed) is never solved.
pub const ILL_POSED: &str = "the constraints may be infeasible, or so degenerate that a nearly feasible matrix says nothing of the optimum";

/// What was asked, besides the program.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Question {
    /// In a record, the bound that the guarantee rests on, if it does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace_bound: Option<f64>,
}

/// Whether a guarantee rests on the user's bound on the trace.
pub fn assumes_trace(guarantee: Guarantee) -> bool {
    matches!(guarantee, Guarantee::Conditional { on, .. } if on.contains("the given trace"))
}

impl Description<SdpWitness> for Question {
    fn write(
        &self,
        out: &mut dyn Write,
        report: &Report<SdpWitness>,
        extent: Extent,
    ) -> io::Result<()> {
        let trace_bound = self.trace_bound.filter(|_| assumes_trace(report.guarantee()));
        let solution = (extent >= Extent::Witness).then_some(report.solution());
        record::write(out, PROBLEM, report, Self { trace_bound }, solution)
    }
}

impl Stored for Sdp {
    type Solution = SdpWitness;
    type Description = Question;

    fn start_from(self, solution: &SdpWitness) -> Result<Self> {
        self.start(&solution.blocks, &solution.multipliers)
    }

    fn describe(&self) -> Question {
        Question { trace_bound: self.trace_bound }
    }

    fn load_as(&self, _: &Question, record: &Record) -> Result<SdpWitness> {
        record.solution(PROBLEM)
    }

    fn verify_as(&self, question: &Question, record: &Record) -> Result<Verification> {
        let solution = self.load(record)?;
        let proved = self.check(&solution.blocks, &solution.multipliers).and_then(|check| {
            let SdpCheck { bounds, guarantee, gap, objective, infeasibility, .. } = check;
            let is_evidence = bounds.lower.is_infinite();
            let is_asked = is_evidence && record.status() == "solved";
            let doubt = (is_asked && !self.is_well_posed()?).then_some(ILL_POSED);
            // Where nothing is feasible the gap means nothing, and the misses have no price.
            let gap = if check.proves_infeasible { (bounds.upper - objective).abs() } else { gap };
            Ok(Proved {
                bounds,
                guarantee,
                objective: Objective::Between(objective, objective),
                may_be_conditional: false,
                residual: None,
                unbounded: false,
                evidence: is_evidence.then_some(Evidence {
                    objective,
                    infeasibility,
                    gap,
                    is_upper_proved: !assumes_trace(guarantee),
                    doubt,
                }),
                infeasible: check.proves_infeasible,
            })
        });
        let subject = question.trace_bound.map_or("the optimum".into(), |bound| {
            format!("the optimum with a trace of at most {bound}")
        });
        Ok(Verification::new(record, subject, proved.map_err(|error| error.to_string())))
    }
}
