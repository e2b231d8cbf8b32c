//! The subproblems by Clarabel's interior-point method: slow, but a second opinion and a fallback.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

use super::{Aim, Outcome, Role, Solution, Subproblem};

/// Rows ⟨a, v⟩ ≤ b or = b, in the variables v = ((x − center)/metric, the groups' maxima).
#[derive(Default)]
struct Rows {
    entries: (Vec<usize>, Vec<usize>, Vec<f64>),
    sides: Vec<f64>,
}

impl Rows {
    fn push(&mut self, entries: impl Iterator<Item = (usize, f64)>, side: f64) {
        for (column, entry) in entries.filter(|&(_, entry)| entry != 0.0) {
            self.entries.0.push(self.sides.len());
            self.entries.1.push(column);
            self.entries.2.push(entry);
        }
        self.sides.push(side);
    }
}

pub(super) fn solve(problem: &Subproblem, solution: &mut Solution) -> Outcome {
    let Subproblem { planes, weights, metric, center, .. } = *problem;
    solution.multipliers.clear();
    let (curvature, level, least_step) = match problem.aim {
        Aim::Level { level, least_step } => (1.0, level, least_step),
        Aim::Lowest { .. } => (0.0, f64::INFINITY, 1.0),
    };
    let (dim, width) = (center.len(), center.len() + weights.len());
    let mut used: Vec<usize> =
        (0..planes.len()).filter(|&j| problem.role(j) != Role::Unused).collect();
    used.sort_by_key(|&j| problem.role(j) != Role::Equation);
    let equations = used.partition_point(|&j| problem.role(j) == Role::Equation);
    // Maxima are measured from their values at the center, so that no constant costs digits.
    let mut tops = vec![f64::NEG_INFINITY; weights.len()];
    for &j in &used {
        problem.group(j).into_iter().for_each(|k| tops[k] = tops[k].max(problem.value(j, center)));
    }

    let mut rows = Rows::default();
    for &j in &used {
        let slope = planes[j].slope.iter().zip(metric).map(|(a, scale)| a * scale).enumerate();
        let top = problem.group(j).map_or(0.0, |group| tops[group]);
        rows.push(
            slope.chain(problem.group(j).map(|group| (dim + group, -1.0))),
            top - problem.value(j, center),
        );
    }
    if level.is_finite() {
        let top: f64 = weights.iter().zip(&tops).map(|(weight, top)| weight * top).sum();
        rows.push((dim..).zip(weights.iter().copied()), level - top);
    }
    for i in 0..dim {
        for (sign, bound) in [(-1.0, problem.lower[i]), (1.0, problem.upper[i])] {
            if bound.is_finite() {
                rows.push([(i, sign)].into_iter(), sign * (bound - center[i]) / metric[i]);
            }
        }
    }

    let Rows { entries, sides } = rows;
    let hessian = CscMatrix::new_from_triplets(
        width,
        width,
        (0..dim).collect(),
        (0..dim).collect(),
        vec![curvature; dim],
    );
    let cost: Vec<f64> =
        vec![0.0; dim].into_iter().chain(weights.iter().map(|w| least_step * w)).collect();
    let matrix = CscMatrix::new_from_triplets(sides.len(), width, entries.0, entries.1, entries.2);
    let cones = [
        SupportedConeT::ZeroConeT(equations),
        SupportedConeT::NonnegativeConeT(sides.len() - equations),
    ];
    let settings = DefaultSettings { verbose: false, presolve_enable: false, ..Default::default() };
    let Ok(mut solver) = DefaultSolver::new(&hessian, &cost, &matrix, &sides, &cones, settings)
    else {
        return Outcome::Failed;
    };
    solver.solve();

    let found = &solver.solution;
    if !found.z.iter().all(|z| z.is_finite()) {
        return Outcome::Failed;
    }
    let on_level = if level.is_finite() { found.z[used.len()] } else { 0.0 };
    let outcome = match found.status {
        SolverStatus::Solved | SolverStatus::AlmostSolved
            if found.x.iter().all(|x| x.is_finite()) =>
        {
            let entry = |i: usize| {
                (center[i] + metric[i] * found.x[i]).clamp(problem.lower[i], problem.upper[i])
            };
            (solution.point, solution.step) =
                ((0..dim).map(entry).collect(), least_step + on_level);
            solution.value = weights
                .iter()
                .zip(&tops)
                .zip(&found.x[dim..])
                .map(|((w, top), rise)| w * (top + rise))
                .sum();
            Outcome::Solved
        }
        SolverStatus::PrimalInfeasible | SolverStatus::AlmostPrimalInfeasible => {
            solution.step = on_level;
            if on_level > 0.0 { Outcome::Unreachable } else { Outcome::Infeasible }
        }
        _ => return Outcome::Failed,
    };
    let counts = |&(j, z): &(usize, f64)| match problem.role(j) {
        Role::Term { .. } => z > 0.0 && outcome != Outcome::Infeasible,
        role => z > 0.0 || role == Role::Equation,
    };
    solution.multipliers = used.into_iter().zip(found.z.iter().copied()).filter(counts).collect();
    outcome
}
