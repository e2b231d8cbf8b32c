//! Semidefinite programs with a fixed or bounded trace.

mod constraints;
mod evidence;
mod method;
mod plan;
mod program;
mod proof;
pub mod saved;
pub(crate) mod theta;

use std::sync::OnceLock;

use constraints::{Constraints, Entry};
use evidence::Evidence;
use method::is_well_posed;
use plan::{plan_program, plan_unbuilt, program_bytes, program_guarantee};
use program::Program;
use proof::prove_program;
use serde::{Deserialize, Serialize};
pub use theta::{Graph, Theta, ThetaWitness};

use crate::certificate::{Bounds, Guarantee, Incumbent};
use crate::error::{Error, Result, check_length, check_vector};
use crate::linalg::Blocks;
use crate::runtime::{cancel, has_memory};
use crate::solve::{Options, Report, Solver, check_memory};

/// What proves the bounds of a semidefinite program.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SdpWitness {
    /// The blocks of Y, as lists of rows. If the report has a lower bound, a feasible matrix lies
    /// within rounding of Y.
    pub blocks: Vec<Vec<Vec<f64>>>,
    /// x. The upper bound is c·x + τ·λ_max(C − Σ xᵢFᵢ), where τ is the trace; under a trace bound,
    /// a negative eigenvalue counts as zero.
    pub multipliers: Vec<f64>,
}

/// What [`Sdp::check`] finds of a witness.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SdpCheck {
    /// The bounds that it proves.
    pub bounds: Bounds,
    /// What they and the gap rest on.
    pub guarantee: Guarantee,
    /// The width of the bounds. Without a lower bound, the distance from the objective to the upper
    /// one and what Y's misses may be worth, which is evidence if the program
    /// [is well posed](Sdp::is_well_posed).
    pub gap: f64,
    /// ⟨C, Y⟩.
    pub objective: f64,
    /// Y's [`infeasibility`](Report::infeasibility).
    pub infeasibility: f64,
    /// Whether the upper bound shows that no matrix, within any trace bound, is feasible.
    pub proves_infeasible: bool,
}

/// Maximise ⟨C, Y⟩ over block-diagonal positive semidefinite Y with ⟨Fᵢ, Y⟩ = cᵢ.
///
/// The constraints must fix the trace of Y, or a [bound](Sdp::trace_bound) on it must be given.
/// A matrix is given by its entries (row, column, value), counted from 0 across all blocks, with
/// each symmetric pair once. Numbers must be zero or between 10⁻⁶⁰ and 10⁶⁰ in size.
///
/// ```
/// use sedlo::{Options, Sdp};
///
/// // The relaxation of a triangle's maximum cut, less its constant of 3/2.
/// let mut cut = Sdp::new(&[3], [(0, 1, -0.25), (0, 2, -0.25), (1, 2, -0.25)])?;
/// for i in 0..3 {
///     cut = cut.constraint([(i, i, 1.0)], 1.0)?;
/// }
/// assert!(cut.solve(&Options::default())?.bounds().contains(0.75));
/// # Ok::<(), sedlo::Error>(())
/// ```
pub struct Sdp {
    blocks: Blocks,
    objective: Vec<Entry>,
    constraints: Constraints,
    trace_bound: Option<f64>,
    start: Option<[Vec<f64>; 2]>,
    /// Built on first use, once it is known to fit. Under a trace bound it has one more block, of
    /// size 1, and one more constraint, which fixes the trace of the whole at the bound.
    built: OnceLock<Program>,
}

fn check_size(place: impl FnOnce() -> String, value: f64) -> Result<()> {
    if value == 0.0 || (1e-60..=1e60).contains(&value.abs()) {
        return Ok(());
    }
    Err(Error::invalid(
        place(),
        format!("is {value:?}, but must be zero or between 1e-60 and 1e60 in size"),
    ))
}

fn read_entries(
    blocks: &Blocks,
    what: &str,
    given: impl IntoIterator<Item = (usize, usize, f64)>,
) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for (i, j, value) in given {
        let name = || format!("entry ({}, {}) of {what}", i.saturating_add(1), j.saturating_add(1));
        check_size(name, value)?;
        let places = blocks.place(i.min(j), i.max(j)).zip(blocks.place(i.max(j), i.min(j)));
        entries.push((
            Entry {
                places: places
                    .ok_or_else(|| Error::invalid(name(), "lies outside the blocks"))?
                    .into(),
                value,
            },
            (i, j),
        ));
    }
    entries.sort_by_key(|(entry, _)| entry.places[0]);
    if let Some([_, (_, (i, j))]) =
        entries.windows(2).find(|pair| pair[0].0.places == pair[1].0.places)
    {
        return Err(Error::invalid(
            format!("entry ({}, {}) of {what}", i + 1, j + 1),
            "is given twice",
        ));
    }
    Ok(entries.into_iter().map(|(entry, _)| entry).filter(|entry| entry.value != 0.0).collect())
}

/// The entries of a symmetric n×n matrix, row after row.
fn flatten_symmetric(what: &str, n: usize, rows: &[Vec<f64>]) -> Result<Vec<f64>> {
    check_length(what, n, rows.len())?;
    for (i, row) in rows.iter().enumerate() {
        check_vector(&format!("row {} of {what}", i + 1), n, row)?;
        if let Some(j) = (0..i).find(|&j| row[j] != rows[j][i]) {
            return Err(Error::invalid(
                what,
                format!("is not symmetric at ({}, {})", i + 1, j + 1),
            ));
        }
    }
    Ok(rows.concat())
}

impl Sdp {
    /// The program with blocks of these sizes, the objective C, and no constraints yet.
    pub fn new(
        block_sizes: &[usize],
        objective: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        let blocks = Blocks::new(block_sizes.iter().copied())?;
        let objective = read_entries(&blocks, "the objective", objective)?;
        Ok(Self {
            blocks,
            objective,
            constraints: Constraints::new(),
            trace_bound: None,
            start: None,
            built: OnceLock::new(),
        })
    }

    /// Adds the constraint ⟨F, Y⟩ = `right_side`.
    pub fn constraint(
        mut self,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
        right_side: f64,
    ) -> Result<Self> {
        let what = format!("constraint {}", self.constraints.len() + 1);
        check_size(|| format!("the right side of {what}"), right_side)?;
        self.constraints.push(read_entries(&self.blocks, &what, entries)?, right_side);
        Ok(Self { start: None, built: OnceLock::new(), ..self })
    }

    /// Asserts that some optimal Y has at most this trace. The upper bound is then conditional on
    /// that. If the constraints fix the trace, the bound is not used.
    pub fn trace_bound(self, bound: f64) -> Result<Self> {
        if !(1e-59..=1e59).contains(&bound) {
            return Err(Error::invalid(
                "the trace bound",
                format!("is {bound:?}, but must lie between 1e-59 and 1e59"),
            ));
        }
        Ok(Self { trace_bound: Some(bound), built: OnceLock::new(), ..self })
    }

    /// Starts from a witness, such as that of a similar program. Call it after the last constraint.
    pub fn start(self, blocks: &[Vec<Vec<f64>>], multipliers: &[f64]) -> Result<Self> {
        Ok(Self { start: Some(self.flatten(blocks, multipliers)?), ..self })
    }

    /// Solves the program. Where no feasible Y can be proved to exist, as when none is positive
    /// definite, the lower bound is unknown, the report has an
    /// [`infeasibility`](Report::infeasibility), and its gap is conditional.
    pub fn solve(&self, options: &Options) -> Result<Report<SdpWitness>> {
        self.solver(options)?.solve()
    }

    /// Sets up a run to be observed or driven step by step.
    pub fn solver(&self, options: &Options) -> Result<Solver<'_, SdpWitness>> {
        let shape = |Incumbent { point, split, .. }| SdpWitness {
            blocks: self.blocks.unflatten(&point[split..]),
            multipliers: point[..self.constraints.len()].to_vec(),
        };
        Solver::new(options, shape, || {
            let Some(program) = cancel::attempt(|| self.build(options.memory_limit)).transpose()?
            else {
                let split = self.constraints.len();
                let zeros = || vec![0.0; split + self.blocks.dim()];
                let point = self.start.as_ref().map_or_else(zeros, |start| start.concat());
                return Ok(plan_unbuilt(point, split, options));
            };
            let start = self.start.clone().map(|witness| self.extend(program, witness).concat());
            let plan = plan_program(program, None, start.as_deref(), options)?;
            Ok(plan.tidied_by(move |point| self.standardize(program, point)))
        })
    }

    /// What a witness proves, without solving.
    pub fn check(&self, blocks: &[Vec<Vec<f64>>], multipliers: &[f64]) -> Result<SdpCheck> {
        let witness = self.flatten(blocks, multipliers)?;
        let program = self.build(None)?;
        let [multipliers, matrix] = self.extend(program, witness);
        let bounds = prove_program(program, &multipliers, &matrix, false);
        let evidence = Evidence::new(program, &matrix);
        let proves_infeasible = bounds.upper < program.least_objective();
        let is_evidence = bounds.lower.is_infinite() && !proves_infeasible;
        Ok(SdpCheck {
            bounds,
            guarantee: program_guarantee(program.is_bounded, is_evidence),
            gap: match is_evidence {
                true => evidence.gap(program, &multipliers, bounds.upper),
                false => bounds.width(),
            },
            objective: evidence.objective,
            infeasibility: evidence.infeasibility,
            proves_infeasible,
        })
    }

    /// Whether a nearly feasible matrix is evidence of the optimum: the constraints seem to be
    /// feasible, with a singularity degree of at most 1. If not, no run without a lower bound is
    /// solved. Finding out may take about ten interior-point steps.
    pub fn is_well_posed(&self) -> Result<bool> {
        Ok(is_well_posed(self.build(None)?, |bytes| has_memory(bytes, None)))
    }

    fn flatten(&self, blocks: &[Vec<Vec<f64>>], multipliers: &[f64]) -> Result<[Vec<f64>; 2]> {
        check_vector("the list of multipliers", self.constraints.len(), multipliers)?;
        check_length("the list of blocks", self.blocks.count(), blocks.len())?;
        let flat = |(index, (rows, n)): (usize, (&Vec<Vec<f64>>, usize))| {
            flatten_symmetric(&format!("block {}", index + 1), n, rows)
        };
        let matrix: Vec<Vec<f64>> =
            blocks.iter().zip(self.blocks.sizes()).enumerate().map(flat).collect::<Result<_>>()?;
        Ok([multipliers.to_vec(), matrix.concat()])
    }

    /// Adds to a witness what a trace bound adds to the program.
    fn extend(
        &self,
        program: &Program,
        [mut multipliers, mut matrix]: [Vec<f64>; 2],
    ) -> [Vec<f64>; 2] {
        if let Some(bound) = self.trace_bound.filter(|_| program.is_bounded) {
            multipliers.push(0.0);
            matrix.push(bound - self.blocks.trace(&matrix));
        }
        [multipliers, matrix]
    }

    /// Makes a point of the program the one that its witness will stand for.
    fn standardize(&self, program: &Program, point: &mut [f64]) {
        if let Some(bound) = self.trace_bound.filter(|_| program.is_bounded) {
            let (multipliers, matrix) = point.split_at_mut(program.constraints.len());
            multipliers[self.constraints.len()] = 0.0;
            matrix[self.blocks.dim()] = bound - self.blocks.trace(matrix);
        }
    }

    fn build(&self, memory_limit: Option<u64>) -> Result<&Program> {
        let fits = |constraints: &Constraints| {
            let (m, entries) = (constraints.len() as f64, constraints.entry_count() as f64);
            let normal = if constraints.are_disjoint() { 0.0 } else { 32.0 * m * m };
            check_memory(
                "this semidefinite program",
                program_bytes(self.blocks.dim() as f64, m, entries) + normal,
                memory_limit,
            )
        };
        fits(&self.constraints)?;
        if let Some(program) = self.built.get() {
            return Ok(program);
        }
        let assemble = |blocks: Blocks, constraints: Constraints| {
            let mut objective = vec![0.0; blocks.dim()];
            self.objective.iter().for_each(|entry| {
                entry.places.iter().for_each(|&place| objective[place] = entry.value)
            });
            let equations = constraints.len();
            Program::new(blocks, objective, constraints, equations)
        };
        let mut program = assemble(self.blocks.clone(), self.constraints.clone())?;
        if let (None, Some(bound)) = (&program, self.trace_bound) {
            let (blocks, mut constraints) =
                (Blocks::new(self.blocks.sizes().chain([1]))?, self.constraints.clone());
            constraints.push_trace(&blocks, bound);
            fits(&constraints)?;
            program = assemble(blocks, constraints)?;
        }
        let mut program = program.ok_or(Error::TraceNotFixed)?;
        program.is_bounded = program.constraints.len() > self.constraints.len();
        let trace = program.trace[0];
        program.sizes = self.constraints.implied_sizes().unwrap_or([trace.min(1.0), trace]);
        Ok(self.built.get_or_init(|| program))
    }
}
