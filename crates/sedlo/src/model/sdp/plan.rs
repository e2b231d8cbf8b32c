//! Chooses the method for a semidefinite program.

use super::evidence::Evidence;
use super::method::{SdpMethod, Staged, StagedDomains, fixed_diagonal, is_well_posed};
use super::program::Program;
use super::proof::prove_program;
use crate::certificate::{Bounds, Guarantee, Incumbent, Near};
use crate::domain::Setup;
use crate::error::{Error, Result};
use crate::linalg::{Units, vector};
use crate::method::table::{Family, ForPrograms, ForTheta};
use crate::method::{Iteration, Method, Step};
use crate::runtime::{cancel, has_memory};
use crate::solve::{Assessment, Options, Plan, Sense, Unstarted, check_memory};

const DEFAULT_TOL: f64 = 1e-5;
/// `auto` does not spend more memory than this on the interior-point method.
const INTERIOR_BYTES: f64 = 4e9;

/// The memory for a program with so many matrix entries, constraints and constraint entries.
pub(super) fn program_bytes(dim: f64, constraints: f64, entries: f64) -> f64 {
    220.0 * dim + 100.0 * constraints + 32.0 * entries
}

/// What a report rests on, with a trace bound or without, and with a gap that is only evidence or
/// one between bounds.
pub(super) fn program_guarantee(is_bounded: bool, is_evidence: bool) -> Guarantee {
    Guarantee::conditional(match (is_bounded, is_evidence) {
        (false, false) => return Guarantee::Proved,
        (true, false) => "an optimal matrix having at most the given trace",
        (false, true) => {
            "the matrix being as near to a feasible one as it seems; the upper bound is still proved"
        }
        (true, true) => {
            "the matrix being as near to a feasible one as it seems; the upper bound is still \
             proved if an optimal matrix has at most the given trace"
        }
    })
}

fn unstarted(options: &Options) -> Box<dyn Iteration> {
    let is_auto = options.method == Method::Auto;
    Box::new(Unstarted(if is_auto { Method::DouglasRachford } else { options.method }))
}

/// A run whose time was up before its program was built. It has no bounds, and its solution is the
/// `point`, of which `split` entries are multipliers.
pub(super) fn plan_unbuilt<'a>(point: Vec<f64>, split: usize, options: &Options) -> Plan<'a> {
    let tolerance = options.tolerance(DEFAULT_TOL, 0.0);
    let best = Incumbent {
        point,
        has_value: true,
        lower: f64::NEG_INFINITY,
        ..Incumbent::new(0, split, Units::SAME, tolerance)
    };
    Plan::new(unstarted(options), best, Guarantee::Proved).proved_by(|_| Bounds::UNKNOWN.into())
}

/// Plans a program. Mirror prox fits only a Lovász number, for which `staged` gives its domains.
pub(super) fn plan_program<'a>(
    program: &'a Program,
    staged: Option<&'a StagedDomains>,
    start: Option<&[f64]>,
    options: &Options,
) -> Result<Plan<'a>> {
    let name = if staged.is_some() { "a Lovász number" } else { "this semidefinite program" };
    let asked =
        options.choose_if(
            name,
            ForTheta::ForPrograms(ForPrograms::Auto),
            |method| match method {
                ForTheta::MirrorProx => staged.is_some(),
                ForTheta::ForPrograms(ForPrograms::CoordinateAscent) => {
                    fixed_diagonal(program).is_some()
                }
                ForTheta::ForPrograms(_) => true,
            },
        )?;
    if asked == ForTheta::ForPrograms(ForPrograms::InteriorPoint) {
        check_memory(
            "the interior-point method",
            SdpMethod::interior_bytes(program),
            options.memory_limit,
        )?;
    }

    let split = program.constraints.len();
    // If the objective is zero, any feasible matrix will do.
    let is_feasibility = program.objective.iter().all(|&entry| entry == 0.0);
    let mut tolerance = options.tolerance(DEFAULT_TOL, f64::from(is_feasibility));
    tolerance.follows_value = true;
    let mut best = Incumbent::new(split + program.blocks.dim(), split, Units::SAME, tolerance);
    if asked == ForTheta::MirrorProx && options.step != Step::Adaptive {
        let remedy = "its stages need the adaptive rule";
        return Err(Error::unsuitable("a step rule", "a Lovász number", remedy));
    }
    let method = cancel::attempt(|| -> Box<dyn Iteration> {
        match asked {
            ForTheta::MirrorProx => Box::new(Staged::new(
                program,
                staged.expect("it fits nothing else"),
                options.setup.unwrap_or(Setup::Entropy),
                start,
                &mut best,
            )),
            ForTheta::ForPrograms(
                ForPrograms::Auto
                | ForPrograms::DouglasRachford
                | ForPrograms::InteriorPoint
                | ForPrograms::CoordinateAscent,
            ) => {
                let has_room =
                    |bytes| bytes <= INTERIOR_BYTES && has_memory(bytes, options.memory_limit);
                Box::new(SdpMethod::new(program, asked.method(), start, has_room, &mut best))
            }
        }
    });
    let method = method.unwrap_or_else(|| {
        match start {
            Some(start) => best.point.copy_from_slice(start),
            None if best.lower.is_finite() || best.near.is_some() => {}
            None => program.blocks.add_identity(
                &mut best.point[split..],
                program.nominal_trace() / program.blocks.order() as f64,
            ),
        }
        unstarted(options)
    });
    let proof = move |best: &mut Incumbent| {
        let (multipliers, matrix) = best.point.split_at(split);
        let bounds = prove_program(program, multipliers, matrix, true);
        let evidence = || {
            let near = Evidence::new(program, matrix).near(program, multipliers, bounds.upper);
            let unfounded = Near { objective: f64::NEG_INFINITY, ..near };
            if bounds.upper < program.least_objective() { unfounded } else { near }
        };
        let near = (bounds.lower.is_infinite() && !cancel::is_overdue())
            .then(|| cancel::attempt(evidence))
            .flatten();
        Assessment {
            bounds,
            near,
            value: Some(vector::dot(&program.objective, matrix)),
            residual: None,
        }
    };
    let memory_limit = options.memory_limit;
    let has_room = move |bytes| has_memory(bytes, memory_limit);
    let mut plan = Plan::new(method, best, program_guarantee(program.is_bounded, false))
        .proved_by(proof)
        .spectral()
        .seeking(Sense::Maximum)
        .trusting_near_if(program_guarantee(program.is_bounded, true), move || {
            is_well_posed(program, has_room)
        });
    plan.least_feasible = program.least_objective();
    Ok(plan)
}
