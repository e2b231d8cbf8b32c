//! The domain as bundle methods see it, with an artificial box where it is unbounded.

use crate::domain::{Domain, Polytope, Prox, Setup, project};
use crate::error::{Error, Result};
use crate::subproblem::{Combination, Plane};

/// Bounds are about a box this many times as wide as the way that the best point has come.
pub(super) const WIDE: f64 = 100.0;
/// A side this many reaches away counts as none until the box grows to it. People write 10⁹ for no
/// limit, and on so wide a box the rounding of the slopes would spoil every bound.
const REMOTE: f64 = 1e6;
/// Coordinates beyond this cannot be squared safely.
const FARTHEST: f64 = 1e100;

pub(super) struct Region<'a> {
    /// The box that the subproblems use.
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    /// Distances are in the norm of xᵢ/`metric[i]`.
    pub(super) metric: Vec<f64>,
    pub(super) start: Vec<f64>,
    /// The domain's own box, and the same without the sides that are still remote.
    own: [Vec<f64>; 2],
    natural: [Vec<f64>; 2],
    /// The best point is within this of the start, wherever the domain is open.
    reach: f64,
    /// The subproblems' box has a radius of this times the reach.
    margin: f64,
    /// The domain's own projection, which is exact where a subproblem's meets rows to a tolerance.
    projection: Option<Box<dyn Prox + 'a>>,
}

impl<'a> Region<'a> {
    /// Returns the polytope's rows too.
    pub(super) fn new(
        polytope: Polytope,
        projection: Option<Box<dyn Prox + 'a>>,
        start: Option<&[f64]>,
        margin: f64,
    ) -> Result<(Self, Vec<Plane>)> {
        let dim = polytope.dim();
        let mut start = start.map_or_else(|| vec![0.0; dim], <[f64]>::to_vec);
        let sizes = polytope.lower.iter().chain(&polytope.upper).chain(&start).map(|x| x.abs());
        if sizes.filter(|size| size.is_finite()).any(|size| size > FARTHEST) {
            let cause = format!(
                "has an entry beyond {FARTHEST:e}; rescale it, or for no limit use infinity"
            );
            return Err(Error::invalid("the domain or the starting point", cause));
        }
        let projection = projection.filter(|_| !polytope.rows.is_empty());
        if projection.is_none()
            && let Some(mut own) = polytope.prox(Setup::Euclidean)
        {
            project(&mut *own, &mut start);
        }
        let Polytope { lower, upper, rows } = polytope;
        let natural = [lower.clone(), upper.clone()];
        let mut region = Self {
            lower,
            upper,
            metric: vec![1.0; dim],
            start: Vec::new(),
            own: natural.clone(),
            natural,
            reach: 1.0,
            margin,
            projection,
        };
        region.tidy(&mut start);
        let reach = start.iter().fold(1.0, |reach, x| x.abs().max(reach));
        region.start = start;
        region.stretch(reach);
        Ok((region, rows))
    }

    pub(super) fn tidy(&mut self, point: &mut [f64]) {
        if let Some(projection) = &mut self.projection {
            project(&mut **projection, point);
        }
    }

    /// The box whose artificial sides are `radius` from the start.
    fn sides(&self, radius: f64) -> [Vec<f64>; 2] {
        [(0, -radius), (1, radius)].map(|(side, offset)| {
            let sides = self.natural[side].iter().zip(&self.start);
            sides
                .map(|(&side, start)| if side.is_finite() { side } else { start + offset })
                .collect()
        })
    }

    /// Raises the reach to at least `reach`.
    pub(super) fn stretch(&mut self, reach: f64) {
        self.reach = self.reach.max(reach.min(FARTHEST));
        let remote = REMOTE.max(self.margin) * self.reach;
        self.natural = [(0, f64::NEG_INFINITY), (1, f64::INFINITY)].map(|(side, none)| {
            let sides = self.own[side].iter().zip(&self.start);
            sides
                .map(|(&side, start)| if (side - start).abs() <= remote { side } else { none })
                .collect()
        });
        [self.lower, self.upper] = self.sides(self.margin * self.reach);
    }

    pub(super) fn set_margin(&mut self, margin: f64) {
        self.margin = margin;
        self.stretch(self.reach);
    }

    pub(super) fn is_whole_space(&self) -> bool {
        self.natural.iter().flatten().all(|side| side.is_infinite())
    }

    pub(super) fn contains(&self, point: &[f64]) -> bool {
        point
            .iter()
            .zip(self.lower.iter().zip(&self.upper))
            .all(|(x, (low, high))| (low..=high).contains(&x))
    }

    pub(super) fn reach(&self) -> f64 {
        self.reach
    }

    /// Grows the box if `point` has come too near an artificial side. Returns whether it grew.
    pub(super) fn follow(&mut self, point: &[f64]) -> Result<bool> {
        let moves = point.iter().zip(&self.start).map(|(x, start)| x - start).enumerate();
        let open =
            moves.filter(|&(i, moved)| self.natural[usize::from(moved > 0.0)][i].is_infinite());
        let travel = open.fold(0.0, |travel, (_, moved)| moved.abs().max(travel));
        if travel > FARTHEST {
            return Err(Error::Unbounded { best: Vec::new() });
        }
        let grows = travel > self.reach;
        if grows {
            self.stretch(2.0 * travel);
        }
        Ok(grows)
    }

    /// The length of the box's longest side.
    pub(super) fn width(&self) -> f64 {
        self.lower.iter().zip(&self.upper).fold(0.0, |width, (low, high)| width.max(high - low))
    }

    /// A lower bound on the combination over the domain's box; or else over the wide box, with
    /// that box's radius.
    pub(super) fn least(&self, combination: &Combination) -> (f64, Option<f64>) {
        let natural = combination.least(&self.natural[0], &self.natural[1]);
        if natural.is_finite() {
            return (natural, None);
        }
        let radius = WIDE * self.reach;
        // A little more, for the rounding of the sides.
        let [lower, upper] = self.sides(radius * (1.0 + 1e-12));
        (combination.least(&lower, &upper), Some(radius))
    }

    /// The sizes of those entries of a slope which only an artificial side holds back; zero for the others.
    pub(super) fn unopposed(&self, slope: &[f64]) -> Vec<f64> {
        let is_open = |i: usize| self.natural[usize::from(slope[i] < 0.0)][i].is_infinite();
        (0..slope.len()).map(|i| if is_open(i) { slope[i].abs() } else { 0.0 }).collect()
    }
}
