//! Semismooth Newton steps, which solve a complementarity problem exactly once its face is known.
//!
//! The variables that a side holds are put there, and the other entries of F are brought to zero. Then
//! those that have left the box are held, and those that F pulls inward are let go.

use super::path::Path;
use super::system::System;
use crate::linalg::vector;

/// A distance or a pull below this share of the largest variable, in the scaled units, is rounding.
const ROUNDING: f64 = 1e-14;

/// The face on which a projected step from `point` ends. See [`Path::face`].
pub(super) fn face_near(system: &mut System, point: &[f64]) -> Vec<f64> {
    let (field, problem) = (system.field(point), &system.problem);
    let held = |j: usize| {
        let moved = point[j] - field[j] * system.scaling.units[j].powi(2);
        f64::from(moved <= problem.lower[j]) - f64::from(moved >= problem.upper[j])
    };
    (0..point.len()).map(held).collect()
}

/// The solution on the face that a path is heading for, unless there are blocks.
pub(super) fn solve_at_end(system: &mut System, path: &Path, rounds: usize) -> Option<Vec<f64>> {
    let face = system.problem.blocks.is_empty().then(|| path.face(system))?;
    solve_on_face(system, path.point.clone(), face, rounds)
}

/// A point of the box after at most so many `rounds`, from the face `held`.
pub(super) fn solve_on_face(
    system: &mut System,
    mut point: Vec<f64>,
    mut held: Vec<f64>,
    rounds: usize,
) -> Option<Vec<f64>> {
    let mut rounding = 0.0;
    for _ in 0..rounds {
        for (j, &side) in held.iter().enumerate().filter(|(_, side)| **side != 0.0) {
            point[j] = if side > 0.0 { system.problem.lower[j] } else { system.problem.upper[j] };
        }
        let shift = held.iter().map(|&side| if side == 0.0 { 0.0 } else { f64::INFINITY });
        system.factorize(shift.collect()).then_some(())?;
        let field = refine(system, &mut point)?;
        let (units, problem) = (&system.scaling.units, &system.problem);
        let largest = point.iter().zip(units).map(|(z, unit)| z.abs() / unit).fold(0.0, f64::max);
        rounding = ROUNDING * largest;
        let mut changes = 0;
        for (j, side) in held.iter_mut().enumerate() {
            let beyond = [problem.lower[j] - point[j], point[j] - problem.upper[j]];
            let [below, above] = beyond.map(|distance| distance > rounding * units[j]);
            let is_pulled =
                *side * field[j] * units[j] < -rounding && problem.lower[j] < problem.upper[j];
            if below || above || is_pulled {
                (*side, changes) = (f64::from(below) - f64::from(above), changes + 1);
            }
        }
        if changes == 0 {
            break;
        }
    }
    // What only rounding keeps from a side or from zero goes there, so that rows whose terms vanish hold.
    let (units, problem) = (&system.scaling.units, &system.problem);
    for (j, z) in point.iter_mut().enumerate() {
        let marks = [problem.lower[j], problem.upper[j], 0.0];
        *z = marks.into_iter().find(|mark| (*z - mark).abs() <= rounding * units[j]).unwrap_or(*z);
    }
    problem.clamp(&mut point);
    Some(point)
}

/// Solves on the face, with a second round for the rounding of the first. The regularisation leads to
/// the nearest solution. Returns F there.
fn refine(system: &mut System, point: &mut [f64]) -> Option<Vec<f64>> {
    for _ in 0..2 {
        let field = system.field(point);
        let step = system.solve(&field, f64::EPSILON * system.scaling.level);
        vector::add_scaled(point, -1.0, &step);
        point.iter().all(|entry| entry.abs() < 1e100).then_some(())?;
    }
    Some(system.field(point))
}
