//! A composite problem's smooth part as an operator: (∇f + Σ yᵢ·∇cᵢ, −c).

use super::quadratic::QuadraticMap;
use super::{Composite, CompositeForm, Maximum, Pieces};
use crate::error::Result;
use crate::linalg::rows::add_rows;
use crate::linalg::{SpinPool, Units, vector};
use crate::problem::bilinear::BilinearOperator;
use crate::problem::{BilinearForm, Kind, Operator, OperatorOracle, Oracle};

struct Evaluator<'a> {
    pool: SpinPool,
    quadratics: Vec<QuadraticMap<'a>>,
    functions: Vec<Oracle<'a>>,
    bilinear: Option<BilinearOperator<'a>>,
    pieces: Vec<QuadraticMap<'a>>,
    own_pieces: Option<Oracle<'a>>,
    /// The last x, with f and ∇f there, and each piece's value and gradient.
    at: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
    piece_values: Vec<f64>,
    piece_gradients: Vec<Vec<f64>>,
    /// The number of different x.
    visits: u64,
}

impl Evaluator<'_> {
    fn visit(&mut self, x: &[f64]) -> Result<()> {
        if self.at == x {
            return Ok(());
        }
        self.at.clear();
        self.visits += 1;
        let mut part = vec![0.0; x.len()];
        (self.value, self.gradient) = (0.0, part.clone());
        for quadratic in &mut self.quadratics {
            self.value += quadratic.apply(&mut self.pool, x, &mut part);
            vector::add_scaled(&mut self.gradient, 1.0, &part);
        }
        for function in &mut self.functions {
            for cut in function.ask_exactly(x)? {
                self.value += cut.value;
                vector::add_scaled(&mut self.gradient, 1.0, &cut.slope);
            }
        }
        for ((piece, value), gradient) in
            self.pieces.iter_mut().zip(&mut self.piece_values).zip(&mut self.piece_gradients)
        {
            *value = piece.apply(&mut self.pool, x, gradient);
        }
        if let Some(pieces) = &mut self.own_pieces {
            (self.piece_values, self.piece_gradients) =
                pieces.ask_exactly(x)?.into_iter().map(|cut| (cut.value, cut.slope)).unzip();
        }
        self.at.extend(x);
        Ok(())
    }

    fn write_pieces(&self, out: &mut [f64]) {
        out.fill(0.0);
        vector::add_scaled(out, -1.0, &self.piece_values);
    }
}

impl OperatorOracle for Evaluator<'_> {
    fn apply(&mut self, call: u64, point: &[f64], out: &mut [f64]) -> Result<f64> {
        let split = self.gradient.len();
        let (x, y) = point.split_at(split);
        self.visit(x)?;
        let coupled = if let Some(bilinear) = &mut self.bilinear {
            bilinear.apply(call, point, out)?
        } else {
            let (weights, (in_x, in_y)) = (&y[..self.piece_values.len()], out.split_at_mut(split));
            in_x.fill(0.0);
            add_rows(|k| &self.piece_gradients[k], 1.0, weights, in_x);
            self.write_pieces(in_y);
            vector::dot(weights, &self.piece_values)
        };
        vector::add_scaled(out, 1.0, &self.gradient);
        Ok(self.value + coupled)
    }

    fn apply_to_x(&mut self, x: &[f64], in_y: &mut [f64]) -> Option<Result<f64>> {
        let rest = self.visit(x).and_then(|()| match &mut self.bilinear {
            Some(bilinear) => bilinear.apply_to_x(x, in_y).expect("it is linear in y"),
            None => {
                self.write_pieces(in_y);
                Ok(0.0)
            }
        });
        Some(rest.map(|rest| self.value + rest))
    }

    fn visits(&self) -> Option<u64> {
        Some(self.visits)
    }
}

impl Composite<'_> {
    pub(crate) fn operator_and_form(
        &mut self,
        threads: Option<usize>,
    ) -> (Operator<'_>, CompositeForm<'_>) {
        let (domains, bilinear, pieces, own_pieces): ([&dyn crate::domain::Domain; 2], _, &[_], _) =
            match &mut self.maximum {
                Maximum::Bilinear(problem) => {
                    let form = BilinearForm { units: Units::SAME, ..problem.form() };
                    (form.domains, Some(form), &[], None)
                }
                Maximum::Pieces(Pieces::Quadratic(pieces), domain, weights) => {
                    ([&**domain, weights], None, pieces, None)
                }
                Maximum::Pieces(Pieces::Own(pieces), domain, weights) => {
                    ([&**domain, weights], None, &[], Some(pieces.oracle(1.0, "component")))
                }
            };
        let has_oracles = own_pieces.is_some() || !self.functions.is_empty();
        let is_whole = !has_oracles
            && self.terms.iter().all(|term| term.is_built_in())
            && self.losses.iter().all(|each| each.1.is_built_in());
        let form = CompositeForm {
            domains,
            bilinear,
            blocks: self.blocks.as_ref(),
            pieces,
            quadratics: &self.quadratics,
            terms: &self.terms,
            losses: &self.losses,
            has_oracles,
            is_whole,
        };

        let (mut pool, zeros) = (SpinPool::new(threads), vec![0.0; domains[0].dim()]);
        let evaluator = Evaluator {
            quadratics: form
                .quadratics
                .iter()
                .map(|each| QuadraticMap::new(each, &mut pool))
                .collect(),
            functions: self
                .functions
                .iter_mut()
                .map(|each| each.oracle(1.0, "component"))
                .collect(),
            bilinear: bilinear.map(|form| BilinearOperator::new(form, threads)),
            pieces: pieces.iter().map(|each| QuadraticMap::new(each, &mut pool)).collect(),
            own_pieces,
            pool,
            at: Vec::new(),
            value: 0.0,
            piece_values: vec![0.0; pieces.len()],
            piece_gradients: vec![zeros.clone(); pieces.len()],
            gradient: zeros,
            visits: 0,
        };
        let start = self.start.as_deref().or(bilinear.and_then(|form| form.start));
        let mut operator = Operator::of(Kind::Saddle, domains.to_vec(), start, evaluator);
        operator.terms = &self.terms;
        (if has_oracles { operator.watched() } else { operator }, form)
    }
}
