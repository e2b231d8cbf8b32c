//! The domains of a problem file.

use sedlo::domain::{
    Cuboid, Domain, L1Ball, L2Ball, Polytope, Product, Simplex, Spectahedron, TruncatedSimplex,
};

use super::document::Value;
use crate::failure::Result;

const NAMES: [&str; 8] =
    ["simplex", "box", "orthant", "whole-space", "l1-ball", "l2-ball", "spectahedron", "polytope"];

/// The product of the tables under `key`, which has vectors of length `dim`; by default a simplex.
pub fn read(problem: &Value, key: &str, dim: usize) -> Result<Box<dyn Domain>> {
    let tables = problem.tables(key)?;
    let Some(last) = tables.last() else {
        return Ok(Box::new(problem.accepted(Simplex::new(dim))?));
    };
    let (mut factors, mut left) = (Vec::new(), dim);
    for table in &tables {
        if left == 0 {
            return Err(table.fault(format!(
                "is one domain too many: those before it cover all {dim} entries of {key}"
            )));
        }
        let copies = table.get("repeat")?.map_or(Ok(1), |copies| copies.count(left))?;
        let mut factor = factor(table, left / copies, tables.len() == 1)?;
        if copies > 1 {
            factor = Box::new(table.accepted(Product::repeated(factor, copies))?);
        }
        left -= factor.dim();
        factors.push(factor);
    }
    if left > 0 {
        return Err(last.fault(format!(
            "ends after {} entries, but the matrices give {key} {dim}",
            dim - left
        )));
    }
    Ok(if factors.len() == 1 {
        factors.remove(0)
    } else {
        Box::new(last.accepted(Product::new(factors))?)
    })
}

/// A domain of at most `left` entries. The only one needs no size.
fn factor(table: &Value, left: usize, is_only: bool) -> Result<Box<dyn Domain>> {
    fn boxed(domain: sedlo::Result<impl Domain + 'static>) -> sedlo::Result<Box<dyn Domain>> {
        Ok(Box::new(domain?))
    }
    // Refuses any key but `keys` and the usual three.
    let size = |keys: &[&str]| {
        table.only(&[&["domain", "dim", "repeat"], keys].concat())?;
        if is_only && table.get("dim")?.is_none() {
            Ok(left)
        } else {
            table.need("dim")?.count(left)
        }
    };
    let sides = |size: usize| -> Result<_> {
        Ok(Cuboid::new(
            table.filled_or("lower", size, f64::NEG_INFINITY)?,
            table.filled_or("upper", size, f64::INFINITY)?,
        ))
    };
    table.accepted(match table.need("domain")?.choice(&NAMES)? {
        "simplex" => {
            let (size, total) = (size(&["total", "caps"])?, table.number_or("total", 1.0)?);
            match table.get("caps")? {
                Some(caps) => boxed(TruncatedSimplex::new(caps.filled(size)?, total)),
                None => boxed(Simplex::scaled(size, total)),
            }
        }
        "box" => boxed(sides(size(&["lower", "upper"])?)?),
        "orthant" => boxed(Cuboid::orthant(size(&[])?)),
        "whole-space" => boxed(Cuboid::whole_space(size(&[])?)),
        name @ ("l1-ball" | "l2-ball") => {
            let center = table.filled_or("center", size(&["radius", "center"])?, 0.0)?;
            let radius = table.number_or("radius", 1.0)?;
            if name == "l1-ball" {
                boxed(L1Ball::around(center, radius))
            } else {
                boxed(L2Ball::around(center, radius))
            }
        }
        "spectahedron" => {
            table.only(&["domain", "blocks", "trace", "repeat"])?;
            let blocks = table.need("blocks")?;
            let sizes =
                blocks.list()?.iter().map(|size| size.count(left)).collect::<Result<Vec<_>>>()?;
            let entries = sizes
                .iter()
                .fold(0, |sum: usize, &size| sum.saturating_add(size.saturating_mul(size)));
            if entries > left {
                return Err(blocks
                    .fault(format!("have {entries} entries, but the matrices leave only {left}")));
            }
            boxed(Spectahedron::new(&sizes, table.number_or("trace", 1.0)?))
        }
        _ => {
            let sides = sides(size(&["lower", "upper", "matrix", "least", "most"])?)?;
            let rows = table.need("matrix")?.matrix()?;
            let least = table.filled_or("least", rows.rows(), f64::NEG_INFINITY)?;
            let most = table.filled_or("most", rows.rows(), f64::INFINITY)?;
            boxed(sides.and_then(|sides| Polytope::new(sides, rows, &least, &most)))
        }
    })
}
