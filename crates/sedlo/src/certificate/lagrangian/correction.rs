//! Shows that a point next to the given one meets its constraints exactly.
//!
//! Let the equations H·z + h = 0 be missed by r, and let each variable have room to move by Dⱼ. With
//! the rows scaled by S, a solution lies within that room if the least eigenvalue of S·H·D²·Hᵀ·S is at
//! least ‖S·r‖². An inequality without room to spare is treated as an equation.

use super::{Purpose, Side, is_close, total};
use crate::linalg::rounding::{add_down, div_up, mul_up, norm_up};
use crate::linalg::symmetric::for_each_pair;
use crate::linalg::{Matrix, gram_exceeds, vector};
use crate::problem::BlockKind;

/// The room is so many times the misses, as shares of the rows' terms. More room proves more, at
/// the cost of a looser bound.
const ROOM: [f64; 3] = [30.0, 1e4, 3e6];
/// No correction is tried for misses above this share of their terms.
const HOPELESS: f64 = 1e-8;
/// An inequality has no room to spare below this share of its terms.
const TIGHT: f64 = 1e-14;

/// The constraints at a point, by how each is to be met.
struct Constraints {
    equations: Vec<usize>,
    /// Equations with a variable that is in no other constraint, which takes up whatever is left.
    absorbed: Vec<(usize, usize)>,
    /// Those and the inequalities, each with how far its row may move.
    margins: Vec<(usize, f64)>,
    /// How far each variable is from the sides of its box.
    rooms: Vec<f64>,
    /// The rows of the operator, in which an entry of a symmetric matrix stands for its mirror image too.
    rows: Matrix,
    /// Each such entry with its mirror image.
    twins: Vec<(usize, usize)>,
}

impl Side<'_> {
    /// The bound at a point that meets the constraints, and at which the rows that are `forced` are
    /// zero. A run stops once it is near to what was `hoped` for.
    pub(super) fn corrected(
        &self,
        terms: &[f64],
        is_forced: &dyn Fn(usize) -> bool,
        hoped: f64,
    ) -> f64 {
        let constraints = self.constraints(terms, is_forced);
        let share = |&i: &usize| self.images[i].size() / terms[i].max(f64::MIN_POSITIVE);
        let miss = vector::norm(constraints.equations.iter().map(share));
        if miss > HOPELESS {
            return f64::INFINITY;
        }
        let (sizes, most) = self.movements(&constraints, terms);
        let attempt = |room: f64| {
            let slack = sizes.iter().zip(&most).map(|(size, most)| most.min(room * miss * size));
            self.attempt(&constraints, slack.map(power_below).collect())
        };
        let bound = attempt(ROOM[1]);
        match self.purpose {
            _ if miss == 0.0 => bound,
            Purpose::Check => bound.min(attempt(ROOM[0])).min(attempt(ROOM[2])),
            Purpose::Run if bound.is_infinite() => attempt(ROOM[2]),
            Purpose::Run if is_close(bound, hoped) => bound,
            Purpose::Run => bound.min(attempt(ROOM[0])),
        }
    }

    fn constraints(&self, terms: &[f64], is_forced: &dyn Fn(usize) -> bool) -> Constraints {
        let (system, point) = (self.system(), self.point);
        let room = |j: usize| {
            let distance = |side: f64, sign: f64| {
                if side.is_infinite() {
                    f64::INFINITY
                } else {
                    add_down(sign * side, -sign * point[j])
                }
            };
            let [lower, upper] = [system.lower[j], system.upper[j]];
            if self.own.contains(&j) {
                distance(lower, -1.0).min(distance(upper, 1.0))
            } else if self.form.hessian.as_ref().is_some_and(|each| each.1 > 0.0) {
                // The tangent stays within the distance that the loss of convexity allows for.
                distance(lower, -1.0).max(distance(upper, 1.0)).max(0.0)
            } else {
                f64::INFINITY
            }
        };
        let mut rooms = Vec::from_iter((0..point.len()).map(room));
        for block in self.own_blocks {
            let (range, room) = (block.range.clone(), block.room(&point[block.range.clone()]));
            let share = if block.kind == BlockKind::Entropy { 0.5 } else { 1.0 };
            rooms[range].iter_mut().for_each(|each| *each = room.min(share * *each));
        }
        let (rows, twins) = self.merged(&mut rooms);
        let (mut tight, mut margins, mut counts) =
            (Vec::new(), Vec::new(), vec![0_u32; point.len()]);
        for block in self.other_blocks {
            let margin = block.margin(&self.images[block.range.clone()]);
            for (i, margin) in block.range.clone().filter_map(|i| Some((i, margin?))) {
                margins.push((i, margin));
                rows.row(i).nonzeros().for_each(|(j, _)| counts[j] += 1);
            }
        }
        for i in self.scalars.iter().copied().filter(|&i| system.curvature[i] == 0.0) {
            let margin = match self.sides(i).map(f64::is_infinite) {
                _ if is_forced(i) => 0.0,
                [false, false] => continue,
                [true, true] => 0.0,
                [false, true] => self.images[i].lower,
                [true, false] => -self.images[i].upper,
            };
            if margin > TIGHT * terms[i] {
                margins.push((i, margin))
            } else {
                tight.push(i)
            }
            rows.row(i).nonzeros().for_each(|(j, _)| counts[j] += 1);
        }
        let (mut equations, mut absorbed) = (Vec::new(), Vec::new());
        for i in tight {
            // The variables that the user is given must be next to those that the bound is about.
            let is_near = self.images[i].size() <= HOPELESS * terms[i];
            let may_move = |j: usize| is_near || !self.own.contains(&j) || j >= self.form.y.end;
            let alone = rows.row(i).nonzeros().filter(|&(j, _)| counts[j] == 1 && may_move(j));
            let capacities = alone.map(|(j, entry)| (j, entry.abs() * rooms[j]));
            match capacities.max_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((j, capacity)) if capacity > 4.0 * self.images[i].size() => {
                    absorbed.push((i, j));
                    margins.push((i, capacity / 2.0));
                }
                _ => equations.push(i),
            }
        }
        Constraints { equations, absorbed, margins, rooms, rows, twins }
    }

    /// An entry of a symmetric matrix moves with its mirror image, and only if their columns are the same.
    /// An empty row stays so.
    fn merged(&self, rooms: &mut [f64]) -> (Matrix, Vec<(usize, usize)>) {
        let (matrix, mut twins) = (&self.system().matrix, Vec::new());
        for block in self.own_blocks {
            let BlockKind::Semidefinite { order, .. } = block.kind else { continue };
            let is_empty = |i: usize| self.point[block.range.start + i * (order + 1)] == 0.0;
            let places = block
                .range
                .clone()
                .zip(0..)
                .filter(|(_, k)| is_empty(k / order) || is_empty(k % order));
            places.for_each(|(j, _)| rooms[j] = 0.0);
            for_each_pair(order, |a, b| {
                let [a, b] = [a, b].map(|place| block.range.start + place);
                match matrix.row(a).nonzeros().eq(matrix.row(b).nonzeros()) {
                    true => twins.push((a, b)),
                    false => rooms[a] = 0.0,
                }
                rooms[b] = 0.0;
            });
        }
        if twins.is_empty() {
            return (matrix.clone(), twins);
        }
        let mut factors = vec![1.0; rooms.len()];
        twins.iter().for_each(|&(a, b)| (factors[a], factors[b]) = (2.0, 0.0));
        let row = |i: usize| matrix.row(i).nonzeros().map(|(j, entry)| (j, factors[j] * entry));
        let merged = Matrix::of_sparse_rows(rooms.len(), (0..rooms.len()).map(row));
        (merged.expect("the entries are moderate"), twins)
    }

    /// For each variable, a move that changes no equation by more than its terms, and the longest
    /// move that its box and the margins allow.
    fn movements(&self, constraints: &Constraints, terms: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let row = |i: usize| constraints.rows.row(i).nonzeros();
        let (mut sizes, mut most) = (vec![f64::INFINITY; terms.len()], constraints.rooms.clone());
        for &i in &constraints.equations {
            row(i).for_each(|(j, entry)| sizes[j] = sizes[j].min(terms[i] / entry.abs()));
        }
        for (size, room) in sizes.iter_mut().zip(&most) {
            *size = if size.is_finite() && *room > 0.0 { *size } else { 0.0 };
        }
        for &(i, margin) in &constraints.margins {
            let reach: f64 = row(i).map(|(j, entry)| entry.abs() * sizes[j]).sum();
            let moving = row(i).filter(|&(j, _)| sizes[j] > 0.0);
            moving.for_each(|(j, _)| most[j] = most[j].min(sizes[j] * (margin / 2.0 / reach)));
        }
        (sizes, most)
    }

    /// The bound if the constraints can be met within this `slack`, and otherwise infinity.
    fn attempt(&self, constraints: &Constraints, mut slack: Vec<f64>) -> f64 {
        if !self.has_solution(constraints, &slack) {
            return f64::INFINITY;
        }
        let mirror =
            |slack: &mut [f64]| constraints.twins.iter().for_each(|&(a, b)| slack[b] = slack[a]);
        mirror(&mut slack);
        let is_moved = slack.iter().any(|slack| *slack > 0.0);
        let mut images = if is_moved { self.images_within(&slack) } else { self.images.clone() };
        for &(i, j) in &constraints.absorbed {
            slack[j] = div_up(images[i].size(), constraints.rows.entry(i, j).abs());
            if !slack[j].is_finite() || slack[j] > constraints.rooms[j] {
                return f64::INFINITY;
            }
        }
        if !constraints.absorbed.is_empty() {
            mirror(&mut slack);
            images = self.images_within(&slack);
        }
        let met = constraints.absorbed.iter().map(|pair| &pair.0).chain(&constraints.equations);
        met.for_each(|&i| images[i] = 0.0.into());
        total(self.own_part(&slack, true), self.gains(&images).chain(self.block_gains(&images)))
    }

    /// Whether the equations have a solution within `slack` of the point. Each slack is zero or a
    /// power of two, so the scaling is exact.
    fn has_solution(&self, constraints: &Constraints, slack: &[f64]) -> bool {
        let Constraints { equations, rows, .. } = constraints;
        if equations.iter().all(|&i| self.images[i].size() == 0.0) {
            return true;
        }
        let row = |i: usize| {
            let movable = rows.row(i).nonzeros().filter(|&(j, _)| slack[j] > 0.0);
            movable.map(|(j, entry)| (j, entry * slack[j]))
        };
        let (mut scaled, mut misses) = (Vec::new(), Vec::new());
        for &i in equations {
            let (norm, miss) =
                (vector::norm(row(i).map(|(_, entry)| entry)), self.images[i].size());
            if (1e-200..1e200).contains(&norm) {
                let scale = 1.0 / power_below(norm);
                scaled.push((i, scale));
                misses.push(mul_up(miss, scale));
            } else if miss > 0.0 || row(i).next().is_some() {
                return false;
            }
        }
        let miss = norm_up(misses.into_iter());
        let rows =
            scaled.iter().map(|&(i, scale)| row(i).map(move |(j, entry)| (j, entry * scale)));
        miss < 1.0
            && Matrix::of_sparse_rows(slack.len(), rows)
                .is_ok_and(|rows| gram_exceeds(&rows, mul_up(miss, miss), self.purpose.margin()))
    }
}

/// The greatest power of two that is at most a positive `size`, or zero if that is tiny.
fn power_below(size: f64) -> f64 {
    if size.is_normal() { f64::from_bits(size.to_bits() & f64::INFINITY.to_bits()) } else { 0.0 }
}
