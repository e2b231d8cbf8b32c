//! When to restart, and restarts from the average. They make a method converge linearly if the
//! gap grows in proportion to the distance from the solutions (Applegate, Hinder, Lu and Lubin 2023).

use super::Setting;
use crate::certificate::{Certificate, Incumbent};
use crate::error::Result;
use crate::problem::{Kind, Minorant};
use crate::runtime::{Archive, persist};

/// The share of all steps that one epoch may take.
const LONGEST: f64 = 0.36;

/// When an epoch of a restarted method ends: after `shortest` steps, as soon as its error is small
/// enough or it has taken the share `LONGEST` of all steps.
pub(super) struct RestartRule {
    /// The share of the epoch's first error that is small enough.
    pub(super) sufficient: f64,
    /// The share that is small enough if the error has begun to rise.
    pub(super) necessary: f64,
    pub(super) shortest: u64,
}

impl RestartRule {
    /// Given the errors at the epoch's start, at the last look and now; and its steps, and all steps.
    pub(super) fn is_due(&self, [first, last, error]: [f64; 3], [steps, total]: [u64; 2]) -> bool {
        let share = if error > last { self.necessary } else { self.sufficient };
        steps >= self.shortest && (error <= share * first || steps as f64 >= LONGEST * total as f64)
    }

    /// The steps after which an epoch ends whatever its error, once there are `total` in all.
    pub(super) fn most_steps(&self, total: u64) -> u64 {
        self.shortest.max((LONGEST * total as f64) as u64)
    }
}

const RULE: RestartRule = RestartRule { sufficient: 0.3, necessary: 0.3, shortest: 8 };

pub(super) enum Ending {
    /// The epoch goes on.
    None,
    /// A new one begins at the last point.
    Here,
    /// A new one begins at this average.
    At(Vec<f64>),
}

/// The steps since the last restart.
pub(super) struct Epoch {
    certificate: Certificate,
    minorant: Minorant,
    weight: f64,
    steps: u64,
    total_steps: u64,
    next_review: u64,
    first_error: f64,
    /// Whether it was begun by an earlier run, whose oracle may have been another. Its average is then
    /// still a point to restart from, but gives no bound.
    is_inherited: bool,
}

impl Epoch {
    pub(super) fn new(setting: &Setting) -> Self {
        let (certificate, minorant) = (Certificate::new(&setting.operator), Minorant::default());
        Self {
            certificate,
            minorant,
            weight: 0.0,
            steps: 0,
            total_steps: 0,
            next_review: RULE.shortest,
            first_error: f64::INFINITY,
            is_inherited: false,
        }
    }

    pub(super) fn clear(&mut self) {
        self.certificate.clear();
        self.is_inherited = false;
        (self.weight, self.steps, self.next_review) = (0.0, 0, RULE.shortest);
    }

    pub(super) fn persist(&mut self, setting: &Setting, archive: &mut Archive) {
        self.is_inherited |= archive.is_restoring() && !setting.certifier.is_checked();
        persist!(archive; self.certificate, self.weight, self.steps, self.total_steps);
        persist!(archive; self.next_review, self.first_error);
        self.minorant.persist(archive, setting.operator.split());
    }

    /// Adds a point with its operator and value, and now and then compares it with the average.
    pub(super) fn add(
        &mut self,
        setting: &mut Setting,
        step_size: f64,
        (point, field, value): (&[f64], &[f64], f64),
        best: &mut Incumbent,
    ) -> Result<Ending> {
        let weight = setting.weight(step_size);
        (self.weight, self.steps, self.total_steps) =
            (self.weight + weight, self.steps + 1, self.total_steps + 1);
        self.certificate.add(weight, point, field, value);
        self.minorant.approach(&setting.certifier.minorant, weight / self.weight);
        if self.steps < self.next_review {
            return Ok(Ending::None);
        }
        self.next_review = self.steps + RULE.shortest.max(self.steps / 8);

        let (average, average_field) = self.certificate.averages();
        let [of_point, of_average] = if setting.operator.kind == Kind::PseudoMonotone {
            [setting.certifier.offer_point(point, field, value, best)?, f64::INFINITY]
        } else if setting.is_unbounded {
            // For an affine operator, the average of F is F at the average.
            [(point, field), (&average, &average_field)]
                .map(|(point, field)| setting.displacement(point, step_size, field) / step_size)
        } else {
            let of_point = setting.certifier.offer_point(point, field, value, best)?;
            [
                of_point,
                match self.is_inherited {
                    true => setting.certifier.resolution(&self.certificate, &self.minorant),
                    false => setting.offer_with(&self.certificate, &mut self.minorant, best)?,
                },
            ]
        };
        let error = of_point.min(of_average);
        if !RULE.is_due([self.first_error, error, error], [self.steps, self.total_steps]) {
            return Ok(Ending::None);
        }
        self.first_error = error;
        // The earlier run's domain may have been another too.
        let average = match self.is_inherited {
            true => setting.projected(&average, 0.0, &average_field),
            false => average,
        };
        self.clear();
        Ok(if of_average < of_point { Ending::At(average) } else { Ending::Here })
    }
}
