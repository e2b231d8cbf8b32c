//! The weighted averages of a method's points.

use super::mirror::{STEP_RANGE, Setting};
use crate::certificate::{Certificate, Certifier, Incumbent};
use crate::error::Result;
use crate::problem::Kind;
use crate::runtime::{Archive, persist};

pub(super) struct Averages {
    /// The average of all points; then, if wanted, of those since the last power of two, which
    /// at the next one is the second half of the run that Theorem 4.1 of Nemirovski (2004) uses.
    certificates: Vec<Certificate>,
    /// The step that has weight 1.
    unit_step: f64,
    steps: u64,
    next_offer: u64,
}

impl Averages {
    /// Keeps no average at all for an operator that is not monotone, or an unbounded domain.
    pub(super) fn new(setting: &Setting, with_second_half: bool) -> Self {
        let count = if setting.operator.kind == Kind::PseudoMonotone || setting.is_unbounded {
            0
        } else {
            1 + usize::from(with_second_half)
        };
        let certificates = (0..count).map(|_| Certificate::new(&setting.operator)).collect();
        Self { certificates, unit_step: setting.crossing_step, steps: 0, next_offer: 1 }
    }

    pub(super) fn add(&mut self, step_size: f64, point: &[f64], field: &[f64], value: f64) {
        let weight = (step_size / self.unit_step).clamp(STEP_RANGE.start, STEP_RANGE.end);
        if let Some(second_half) =
            self.certificates.get_mut(1).filter(|_| self.steps.is_power_of_two())
        {
            second_half.clear();
        }
        self.steps += 1;
        self.certificates
            .iter_mut()
            .for_each(|certificate| certificate.add(weight, point, field, value));
    }

    /// Unless a proof follows, the averages begin anew: the oracle may have changed.
    pub(super) fn persist(&mut self, setting: &Setting, archive: &mut Archive) {
        if setting.certifier.is_checked() {
            persist!(archive; self.certificates, self.unit_step, self.steps, self.next_offer);
        }
    }

    /// Writes the average of all points, whose second side begins at `split`.
    pub(super) fn write(&self, split: usize, out: &mut [f64]) {
        let (x, y) = out.split_at_mut(split);
        self.certificates[0].write_average(0, x);
        self.certificates[0].write_average(1, y);
    }

    /// An average moves slowly, so offering it once in every 1% of the run loses little.
    pub(super) fn offer_when_due(
        &mut self,
        certifier: &mut Certifier,
        best: &mut Incumbent,
    ) -> Result<()> {
        if self.steps < self.next_offer && !self.steps.is_power_of_two() {
            return Ok(());
        }
        self.next_offer = self.steps + 1 + self.steps / 100;
        self.offer(certifier, best)
    }

    pub(super) fn offer(&self, certifier: &mut Certifier, best: &mut Incumbent) -> Result<()> {
        self.certificates
            .iter()
            .try_for_each(|certificate| certifier.offer(certificate, best).map(drop))
    }
}
