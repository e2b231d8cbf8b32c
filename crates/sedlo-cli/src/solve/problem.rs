//! The problems that a file can state.

use sedlo::domain::{Cuboid, Domain};
use sedlo::internal::general::KINDS;
use sedlo::{AffineVi, Bilinear, Composite, Matrix, MaxEigenvalue, Quadratic, Term};

use super::document::Value;
use super::domain;
use super::losses::Mapped;
use crate::failure::Result;

/// The most that a file may ask for with no data to show for them.
const MOST_VARIABLES: usize = 10_000_000;

/// A problem that a file can state.
#[expect(clippy::large_enum_variant, reason = "a run has one")]
pub enum Problem {
    /// With no quadratic and no term.
    Bilinear(Bilinear<'static>),
    /// Any other that has a value.
    Composite(Composite<'static>),
    /// An affine variational inequality.
    Vi(AffineVi<'static>),
}

impl Problem {
    /// Starts from a solution, whose `y` is empty if the problem has none.
    pub fn start(self, x: Vec<f64>, y: &[f64]) -> sedlo::Result<Self> {
        match self {
            Self::Bilinear(problem) => problem.start(&x, y).map(Self::Bilinear),
            Self::Composite(problem) => problem.start(&x, y).map(Self::Composite),
            Self::Vi(problem) => problem.start(&x).map(Self::Vi),
        }
    }
}

/// The problem, and which of the `KINDS` it is.
pub fn read(file: Value) -> Result<(Problem, &'static str)> {
    let kind = file.need("problem")?.choice(&KINDS)?;
    let only = |keys: &[&str]| {
        file.only(&[&["problem"], keys, &["x", "quadratic", "term", "loss", "constraint"]].concat())
    };
    let quadratics =
        |key: &str| file.tables(key)?.iter().map(quadratic).collect::<Result<Vec<_>>>();
    if matches!(kind, "affine-vi" | "complementarity") {
        return Ok((Problem::Vi(vi(&file, kind == "affine-vi")?), kind));
    }
    let (mapped, added) = (
        [Mapped::all(&file, "loss")?, Mapped::all(&file, "constraint")?],
        quadratics("quadratic")?,
    );
    let has_losses = mapped.iter().any(|list| !list.is_empty());
    let (problem, dims) = match kind {
        "composite" => {
            only(&["dim", "linear-in-x", "weighted", "y"])?;
            composite(
                &file,
                added
                    .iter()
                    .map(Quadratic::dim)
                    .chain(mapped.iter().flatten().filter_map(Mapped::dim))
                    .next(),
            )?
        }
        "bilinear" | "quadratic-game" => {
            only(&["matrix", "linear-in-x", "linear-in-y", "y"])?;
            let matrix = file.need("matrix")?.matrix()?;
            let dims = [matrix.columns(), matrix.rows()];
            let problem = bilinear(&file, matrix)?;
            if kind == "quadratic-game" {
                file.need("quadratic")?;
            } else if file.get("quadratic")?.or(file.get("term")?).is_none() && !has_losses {
                return Ok((Problem::Bilinear(problem), kind));
            }
            (Composite::bilinear(problem), dims)
        }
        "vector-matrix" => {
            only(&["matrices", "offset"])?;
            let list = file.need("matrices")?;
            let terms = list.list()?.iter().map(Value::matrix).collect::<Result<Vec<_>>>()?;
            let zero =
                || list.accepted(Matrix::from_triplets(terms[0].rows(), terms[0].rows(), []));
            let offset = file.get("offset")?.map_or_else(zero, |offset| offset.matrix())?;
            let problem =
                MaxEigenvalue::new(&offset, &terms, domain::read(&file, "x", terms.len())?);
            (Composite::max_eigenvalue(list.accepted(problem)?), [terms.len(), 0])
        }
        "max-of-quadratics" => {
            only(&["piece"])?;
            let (list, pieces) = (file.need("piece")?, quadratics("piece")?);
            let dim = pieces[0].dim();
            (
                list.accepted(Composite::max_of_quadratics(
                    domain::read(&file, "x", dim)?,
                    pieces,
                ))?,
                [dim, 0],
            )
        }
        _ => {
            only(&[])?;
            file.need("quadratic")?;
            (Composite::new(domain::read(&file, "x", added[0].dim())?), [added[0].dim(), 0])
        }
    };
    let problem = Mapped::add(with_parts(&file, problem, added, dims[0])?, &mapped, dims)?;
    Ok((Problem::Composite(problem), if has_losses { "composite" } else { kind }))
}

/// The bare problem of a file that has no matrix of its own, with the lengths of x and y. The other
/// tables may show x's `dim`.
fn composite(file: &Value, dim: Option<usize>) -> Result<(Composite<'static>, [usize; 2])> {
    let weighted = Mapped::all(file, "weighted")?;
    let dim = match (dim.or(weighted.iter().find_map(Mapped::dim)), file.get("dim")?) {
        (Some(dim), None) => dim,
        _ => file.need("dim")?.count(MOST_VARIABLES)?,
    };
    let domain: Box<dyn Domain> = match file.get("x")? {
        Some(_) => domain::read(file, "x", dim)?,
        None => Box::new(file.accepted(Cuboid::whole_space(dim))?),
    };
    let (mut problem, count) = match (&weighted[..], file.get("y")?) {
        ([], None) => (Composite::new(domain), 0),
        ([], Some(y)) => return Err(y.fault("needs a table of weighted losses")),
        ([losses], _) => {
            let (loss, count) = losses.loss(dim)?;
            let problem = Composite::weighted_losses(loss, domain, domain::read(file, "y", count)?);
            (file.need("weighted")?.accepted(problem)?, count)
        }
        _ => return Err(file.need("weighted")?.fault("must be one table")),
    };
    if let Some(linear) = file.get("linear-in-x")? {
        let (costs, nothing) = (linear.filled(dim)?, Matrix::from_triplets(1, dim, []));
        let part =
            nothing.and_then(|nothing| Quadratic::from_factor(nothing, vec![0.0])?.linear(costs));
        problem = linear.accepted(part.and_then(|part| problem.plus_quadratic(part)))?;
    }
    Ok((problem, [dim, count]))
}

fn vi(file: &Value, has_domain: bool) -> Result<AffineVi<'static>> {
    file.only(&["problem", "matrix", "offset", "x"][..3 + usize::from(has_domain)])?;
    let place = file.need("matrix")?;
    let matrix = place.matrix()?;
    let (offset, dim) = (file.filled_or("offset", matrix.rows(), 0.0)?, matrix.rows());
    place.accepted(if has_domain {
        AffineVi::new(matrix, offset, domain::read(file, "x", dim)?)
    } else {
        AffineVi::complementarity(matrix, offset)
    })
}

fn bilinear(file: &Value, matrix: Matrix) -> Result<Bilinear<'static>> {
    let (columns, rows) = (matrix.columns(), matrix.rows());
    let mut problem = file.accepted(Bilinear::new(
        matrix,
        domain::read(file, "x", columns)?,
        domain::read(file, "y", rows)?,
    ))?;
    if let Some(linear) = file.get("linear-in-x")? {
        problem = linear.accepted(problem.linear_in_x(linear.filled(columns)?))?;
    }
    if let Some(linear) = file.get("linear-in-y")? {
        problem = linear.accepted(problem.linear_in_y(linear.filled(rows)?))?;
    }
    Ok(problem)
}

/// Adds the file's quadratics, which are given, and its terms.
fn with_parts(
    file: &Value,
    mut problem: Composite<'static>,
    quadratics: Vec<Quadratic>,
    dim: usize,
) -> Result<Composite<'static>> {
    for (table, quadratic) in file.tables("quadratic")?.iter().zip(quadratics) {
        problem = table.accepted(problem.plus_quadratic(quadratic))?;
    }
    for table in file.tables("term")? {
        problem = table.accepted(problem.plus_term(term(&table, dim)?))?;
    }
    Ok(problem)
}

fn quadratic(table: &Value) -> Result<Quadratic> {
    table.only(&["hessian", "factor", "shift", "linear", "constant"])?;
    let quadratic = match (table.get("hessian")?, table.get("factor")?, table.get("shift")?) {
        (Some(hessian), None, None) => {
            hessian.accepted(Quadratic::from_hessian(hessian.matrix()?))?
        }
        (None, Some(factor), _) => {
            let matrix = factor.matrix()?;
            let shift = table.filled_or("shift", matrix.rows(), 0.0)?;
            table.accepted(Quadratic::from_factor(matrix, shift))?
        }
        _ => return Err(table.fault("needs either a hessian, or a factor and perhaps a shift")),
    };
    let (linear, constant) =
        (table.filled_or("linear", quadratic.dim(), 0.0)?, table.number_or("constant", 0.0)?);
    table.accepted(quadratic.linear(linear).and_then(|quadratic| quadratic.constant(constant)))
}

fn term(table: &Value, dim: usize) -> Result<Term<'static>> {
    let norm = table.need("norm")?.choice(&["l1", "squared-l2", "group"])?;
    table.only(&["norm", "weight", "groups"][..2 + usize::from(norm == "group")])?;
    let weight = table.need("weight")?.number()?;
    table.accepted(match norm {
        "l1" => Term::l1(weight),
        "squared-l2" => Term::squared_l2(weight),
        _ => {
            let entries = |group: &Value| {
                group.list()?.iter().map(|entry| Ok(entry.count(dim)? - 1)).collect()
            };
            Term::group_norm(
                weight,
                table.need("groups")?.list()?.iter().map(entries).collect::<Result<_>>()?,
            )
        }
    })
}
