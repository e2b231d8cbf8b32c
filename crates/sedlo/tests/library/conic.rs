//! Conic programs for Clarabel, the independent solver.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

use crate::truth::{Rows, tabulate};

/// The variables that a program may use.
const VARIABLES: usize = 40;

/// Coefficients by variable, and a constant.
pub type Affine = (Vec<(usize, f64)>, f64);

pub fn affine(coefficients: &[f64], constant: f64) -> Affine {
    (coefficients.iter().copied().enumerate().collect(), constant)
}

pub fn variable(index: usize) -> Affine {
    (vec![(index, 1.0)], 0.0)
}

pub fn combine<const N: usize>(parts: [(f64, &Affine); N], constant: f64) -> Affine {
    let scaled = |(weight, part): &(f64, &Affine)| {
        part.0.iter().map(|&(k, a)| (k, weight * a)).collect::<Vec<_>>()
    };
    (
        parts.iter().flat_map(scaled).collect(),
        parts.iter().fold(constant, |sum, (weight, part)| sum + weight * part.1),
    )
}

/// Minimises ½·vᵀ·hessian·v + ⟨cost, v⟩.
pub struct Program {
    pub hessian: Rows,
    cost: Vec<f64>,
    rows: Vec<Affine>,
    cones: Vec<SupportedConeT<f64>>,
}

impl Program {
    pub fn new(cost: &[f64]) -> Self {
        Self {
            hessian: vec![vec![0.0; VARIABLES]; VARIABLES],
            cost: cost.to_vec(),
            rows: Vec::new(),
            cones: Vec::new(),
        }
    }

    /// A new variable with this cost.
    pub fn charged(&mut self, cost: f64) -> Affine {
        self.cost.push(cost);
        variable(self.cost.len() - 1)
    }

    pub fn zero(&mut self, row: Affine) {
        self.rows.push(row);
        self.cones.push(SupportedConeT::ZeroConeT(1));
    }

    pub fn nonnegative(&mut self, row: Affine) {
        self.rows.push(row);
        self.cones.push(SupportedConeT::NonnegativeConeT(1));
    }

    /// ‖entries‖ ≤ bound.
    pub fn norm(&mut self, entries: Vec<Affine>, bound: Affine) {
        self.cones.push(SupportedConeT::SecondOrderConeT(1 + entries.len()));
        self.rows.extend([bound].into_iter().chain(entries));
    }

    /// ½‖entries‖² ≤ bound.
    pub fn squares(&mut self, mut entries: Vec<Affine>, bound: &Affine) {
        entries.push(combine([(1.0, bound)], -0.5));
        self.norm(entries, combine([(1.0, bound)], 0.5));
    }

    /// The least value, to about 1e-8, and where it is.
    pub fn solve(self) -> (f64, Vec<f64>) {
        let n = self.cost.len();
        let upper = tabulate(n, n, |i, j| if i <= j { self.hessian[i][j] } else { 0.0 });
        let negated = tabulate(self.rows.len(), n, |i, j| {
            -self.rows[i].0.iter().filter(|entry| entry.0 == j).map(|entry| entry.1).sum::<f64>()
        });
        let constants: Vec<f64> = self.rows.iter().map(|row| row.1).collect();
        let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
        let mut solver = DefaultSolver::new(
            &CscMatrix::from(&upper),
            &self.cost,
            &CscMatrix::from(&negated),
            &constants,
            &self.cones,
            settings,
        )
        .unwrap();
        solver.solve();
        assert_eq!(solver.solution.status, SolverStatus::Solved);
        (solver.solution.obj_val, solver.solution.x)
    }
}
