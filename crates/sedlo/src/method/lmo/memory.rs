//! The memory of conditional gradient steps: a convex quadratic is minimised over the hull of the
//! atoms met so far (Harchaoui, Juditsky and Nemirovski 2015).

use super::{Choice, Space};
use crate::linalg::vector;

/// The most atoms of one factor, and the most numbers that their lifts may take.
const MOST_ATOMS: usize = 300;
const MOST_NUMBERS: usize = 25_000_000;
/// A minimisation ends when its gap has fallen to this share, or after so many moves for each atom.
const GAIN: f64 = 0.01;
const MOVES: usize = 4;

/// Points of each factor of X, with weights that add up to 1 in each.
pub(crate) struct Memory<A> {
    /// Each point under its factor.
    members: Vec<(usize, Choice<A>)>,
    weights: Vec<f64>,
    /// The inner products of the lifts.
    gram: Vec<Vec<f64>>,
    parts: usize,
}

impl<A> Memory<A> {
    pub(crate) fn new() -> Self {
        Self { members: Vec::new(), weights: Vec::new(), gram: Vec::new(), parts: 0 }
    }

    /// The point that the weights give; zero before any atom is known.
    pub(crate) fn choice(&self) -> Choice<A> {
        Choice::sum(self.weights.iter().copied().zip(self.members.iter().map(|member| &member.1)))
    }

    /// Takes in the oracle's answer.
    pub(crate) fn learn(&mut self, space: &mut impl Space<Atom = A>, answer: Vec<Choice<A>>) {
        self.parts = answer.len();
        for (part, choice) in answer.into_iter().enumerate() {
            let most = (MOST_NUMBERS / choice.lift.len()).clamp(4, MOST_ATOMS);
            if self.of_part(part).count() >= most {
                self.make_room(space, part, most);
            }
            if !self.members.iter().any(|(_, old)| old.blend.0.keys().eq(choice.blend.0.keys())) {
                let weight = f64::from(self.of_part(part).next().is_none());
                self.push(space, part, weight, choice);
            }
        }
    }

    fn of_part(&self, part: usize) -> impl Iterator<Item = usize> {
        (0..self.members.len()).filter(move |&j| self.members[j].0 == part)
    }

    fn push(&mut self, space: &impl Space<Atom = A>, part: usize, weight: f64, choice: Choice<A>) {
        self.members.push((part, choice));
        let lift = &self.members[self.members.len() - 1].1.lift;
        let row: Vec<f64> =
            self.members.iter().map(|(_, old)| space.dot(lift, &old.lift)).collect();
        self.gram.iter_mut().zip(&row).for_each(|(old, &entry)| old.push(entry));
        self.gram.push(row);
        self.weights.push(weight);
    }

    /// Merges the lightest third of a factor's points into one, or drops them if they weigh nothing.
    fn make_room(&mut self, space: &mut impl Space<Atom = A>, part: usize, most: usize) {
        let mut light: Vec<usize> = self.of_part(part).collect();
        light.sort_by(|&a, &b| self.weights[a].total_cmp(&self.weights[b]));
        let idle = light.iter().take_while(|&&j| self.weights[j] == 0.0).count();
        light.truncate(if idle > most / 8 { idle.min(most / 3) } else { most.div_ceil(3) });
        let total: f64 = light.iter().map(|&j| self.weights[j]).sum();
        let merged = (total > 0.0).then(|| {
            Choice::sum(light.iter().map(|&j| (self.weights[j] / total, &self.members[j].1)))
        });
        light.sort_unstable();
        for &j in light.iter().rev() {
            self.members.remove(j);
            self.weights.remove(j);
            self.gram.remove(j);
            self.gram.iter_mut().for_each(|row| _ = row.remove(j));
        }
        if let Some(mut merged) = merged {
            space.compact(&mut merged.blend);
            self.push(space, part, total, merged);
        }
    }

    /// Lowers ⟨A·`point` + a, x⟩ + ½·`curvature`·‖Aᵀ(x − x₀)‖² from the present x₀. Returns the
    /// conditional gradient gap that x₀ had.
    pub(crate) fn improve(
        &mut self,
        space: &impl Space<Atom = A>,
        point: &[f64],
        curvature: f64,
    ) -> f64 {
        let slope = |(_, member): &(_, Choice<A>)| space.dot(&member.lift, point) + member.linear;
        let mut slopes: Vec<f64> = self.members.iter().map(slope).collect();
        let parts: Vec<Vec<usize>> = (0..self.parts).map(|k| self.of_part(k).collect()).collect();
        let mut first_gap = None;
        for _ in 0..MOVES * self.members.len() {
            let gap: f64 = parts.iter().map(|part| self.trade(part, curvature, &mut slopes)).sum();
            if gap <= GAIN * *first_gap.get_or_insert(gap) {
                break;
            }
        }
        // Rounding in the moves must not add up, or a lift would drift from its point's.
        for part in &parts {
            let total: f64 = part.iter().map(|&j| self.weights[j]).sum();
            part.iter().for_each(|&j| self.weights[j] /= total);
        }
        first_gap.unwrap_or(f64::INFINITY)
    }

    /// Moves weight to the member with the least slope, from the one that gains most by it.
    /// Returns the gap of this `part` before.
    fn trade(&mut self, part: &[usize], curvature: f64, slopes: &mut [f64]) -> f64 {
        let to = part.iter().copied().min_by(|&a, &b| slopes[a].total_cmp(&slopes[b]));
        let to = to.expect("every factor has a member");
        let (mut gap, mut most_gain, mut best) = (0.0, 0.0, (to, 0.0));
        for &from in part.iter().filter(|&&from| self.weights[from] > 0.0) {
            let (drop, row) = (slopes[from] - slopes[to], &self.gram[to]);
            let bend = curvature * (row[to] + self.gram[from][from] - 2.0 * row[from]).max(0.0);
            let amount = (drop / bend).min(self.weights[from]);
            let gain = amount * (drop - 0.5 * bend * amount);
            gap += self.weights[from] * drop;
            if gain > most_gain {
                (most_gain, best) = (gain, (from, amount));
            }
        }
        let (from, amount) = best;
        self.weights[from] -= amount;
        self.weights[to] += amount;
        vector::add_scaled(slopes, curvature * amount, &self.gram[to]);
        vector::add_scaled(slopes, -curvature * amount, &self.gram[from]);
        gap
    }
}
