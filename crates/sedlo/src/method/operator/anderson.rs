//! Anderson acceleration of the projected step T(z) = Π(z − γF(z)), with Popov's method, restarted,
//! behind it.
//!
//! The next point is the mixture of recent T(zⱼ) whose mixture of residuals T(zⱼ) − zⱼ is least
//! (Walker and Ni 2011). Once the active constraints settle, that is a Krylov method, at one call a
//! step. It has no proof of convergence, so when it stops gaining, Popov's method takes over until its
//! next restart, and for at least as many calls as were wasted.

use std::collections::VecDeque;

use super::Sample;
use crate::certificate::Incumbent;
use crate::error::Result;
use crate::linalg::qr::Qr;
use crate::linalg::vector;
use crate::method::mirror::{VECTORS, check_vectors};
use crate::method::{Iteration, Method, Popov, Setting};
use crate::runtime::{Archive, persist};

/// The most differences kept, and the most numbers that they may take.
const MEMORY: usize = 30;
const MOST_NUMBERS: usize = 20_000_000;
/// A difference is dropped if less than this share of it is new.
const INDEPENDENT: f64 = 1e-6;
/// A mixture whose residual is this many times the least so far is taken back.
const SAFEGUARD_FACTOR: f64 = 30.0;
/// No mixture goes further from the plain step than this many times that step's length.
const FARTHEST: f64 = 1e6;
/// A phase ends when its residual has not halved in so many calls.
const PATIENCE: u64 = 40;
/// The wait for the next phase doubles with each that brought nothing, so many times at most.
const MOST_FAILURES: u32 = 5;

/// How many differences of this length are kept.
fn memory(dim: usize) -> usize {
    MEMORY.min(MOST_NUMBERS / 2 / dim).max(2)
}

/// A phase of acceleration.
struct AcceleratedPhase {
    /// γ.
    step_size: f64,
    /// The next point, and the plain step to fall back on if it is a mixture.
    point: Vec<f64>,
    fallback: Option<Vec<f64>>,
    /// The factors of the residuals' differences, and the differences of T.
    residual_changes: Qr,
    image_changes: VecDeque<Vec<f64>>,
    /// The last point with its T.
    last: Option<(Sample, Vec<f64>)>,
    /// The least residual over γ, its point, and the same when the phase began.
    least: (f64, Vec<f64>),
    first: f64,
    /// The residual at the last halving, and the calls since.
    milestone: f64,
    idle: u64,
    /// The steps in a row that γ·L has been tiny.
    timid: u32,
}

impl AcceleratedPhase {
    fn new(point: Vec<f64>, step_size: f64) -> Self {
        Self {
            step_size,
            least: (f64::INFINITY, point.clone()),
            point,
            fallback: None,
            residual_changes: Qr::default(),
            image_changes: VecDeque::new(),
            last: None,
            first: f64::INFINITY,
            milestone: f64::INFINITY,
            idle: 0,
            timid: 0,
        }
    }

    fn persist(&mut self, setting: &mut Setting, archive: &mut Archive) {
        let dim = setting.operator.dim();
        let zeros = || vec![0.0; dim];
        setting.persist_point(&mut self.point, archive);
        if let Some(fallback) = archive.optional(&mut self.fallback, zeros) {
            setting.persist_point(fallback, archive);
        }
        let columns = self.residual_changes.persist(archive, dim);
        archive.queue(&mut self.image_changes, zeros);
        if columns != self.image_changes.len() {
            archive.refuse();
            self.forget();
        }
        let blank = || (Sample { point: zeros(), field: zeros(), value: 0.0 }, zeros());
        archive
            .optional(&mut self.last, blank)
            .into_iter()
            .for_each(|last| persist!(archive; *last));
        persist!(archive; self.step_size, self.least, self.first, self.milestone, self.idle);
        persist!(archive; self.timid);
    }

    fn forget(&mut self) {
        self.residual_changes.clear();
        self.image_changes.clear();
    }

    fn step(&mut self, setting: &mut Setting, best: &mut Incumbent) -> Result<()> {
        let (point, mut field) =
            (std::mem::take(&mut self.point), vec![0.0; setting.operator.dim()]);
        let value = setting.operator.apply(&point, &mut field)?;
        setting.certifier.offer_point(&point, &field, value, best)?;
        let sample = Sample { point, field, value };
        self.idle += 1;
        self.adapt(setting, &sample);
        let image = setting.projected(&sample.point, self.step_size, &sample.field);
        let residual: Vec<f64> =
            image.iter().zip(&sample.point).map(|(to, from)| to - from).collect();
        let length = vector::norm(residual.iter().copied());
        let error = length / self.step_size;
        if let Some(plain) =
            self.fallback.take().filter(|_| error > SAFEGUARD_FACTOR * self.least.0)
        {
            self.forget();
            self.point = plain;
            return Ok(());
        }
        self.first = if self.first.is_finite() { self.first } else { error };
        if error < self.least.0 {
            self.least = (error, sample.point.clone());
        }
        if error < 0.5 * self.milestone {
            (self.milestone, self.idle) = (error, 0);
        }

        if let Some((last, last_image)) = self.last.take() {
            let image_change: Vec<f64> =
                image.iter().zip(&last_image).map(|(new, old)| new - old).collect();
            let moves = sample.point.iter().zip(&last.point).map(|(new, old)| new - old);
            self.remember(
                image_change.iter().zip(moves).map(|(image, moved)| image - moved).collect(),
                image_change,
            );
        }
        let mut weights = self.residual_changes.split(residual).inside;
        self.residual_changes.solve(&mut weights);
        let mut correction = vec![0.0; image.len()];
        self.image_changes
            .iter()
            .zip(&weights)
            .for_each(|(change, weight)| vector::add_scaled(&mut correction, *weight, change));
        self.point = image.clone();
        if !weights.is_empty() && vector::norm(correction.iter().copied()) <= FARTHEST * length {
            vector::add_scaled(&mut self.point, -1.0, &correction);
            self.point = setting.projected(&self.point, 0.0, &correction);
            self.fallback = Some(image.clone());
        }
        self.last = Some((sample, image));
        Ok(())
    }

    /// Keeps γ·L between a tenth and 2. A new γ is a new map, so it is changed seldom.
    fn adapt(&mut self, setting: &mut Setting, sample: &Sample) {
        let Some((last, _)) = &self.last else { return };
        let ratio = self.step_size
            / setting.flatness(
                [&sample.point, &last.point],
                [&sample.field, &last.field],
                &mut sample.point.clone(),
            );
        self.timid = if ratio < 0.1 { self.timid + 1 } else { 0 };
        let factor = match ratio {
            _ if ratio > 2.0 && ratio.is_finite() => (0.8 / ratio).max(1e-3),
            _ if self.timid >= 5 && self.step_size < 1e9 * setting.crossing_step => 4.0,
            _ => return,
        };
        self.step_size *= factor;
        self.forget();
        (self.last, self.timid) = (None, 0);
    }

    fn remember(&mut self, residual_change: Vec<f64>, image_change: Vec<f64>) {
        let (size, memory) =
            (vector::norm(residual_change.iter().copied()), memory(image_change.len()));
        while size.is_normal() {
            let split = self.residual_changes.split(residual_change.clone());
            let outside = vector::norm(split.outside.iter().copied());
            if outside > INDEPENDENT * size && self.image_changes.len() < memory {
                self.residual_changes.push(split, outside);
                return self.image_changes.push_back(image_change);
            }
            self.residual_changes.remove(0);
            self.image_changes.pop_front();
        }
    }
}

pub(crate) struct Anderson<'a> {
    /// It holds the setting.
    backstop: Popov<'a>,
    phase: Option<AcceleratedPhase>,
    /// The calls before which no new phase begins, and the phases in a row that brought nothing.
    resume: u64,
    failures: u32,
}

impl<'a> Anderson<'a> {
    pub(crate) fn new(setting: Setting<'a>) -> Result<Self> {
        let dim = setting.operator.dim();
        check_vectors(dim, VECTORS + 2 * memory(dim))?;
        let phase =
            Some(AcceleratedPhase::new(setting.start.point.clone(), 0.1 * setting.crossing_step));
        Ok(Self { backstop: Popov::new(setting)?.restarted(true), phase, resume: 0, failures: 0 })
    }
}

impl Iteration for Anderson<'_> {
    fn step(&mut self, best: &mut Incumbent) -> Result<()> {
        let Some(phase) = &mut self.phase else {
            if self.backstop.step_to_restart(best)? && self.oracle_calls() >= self.resume {
                let (center, step_size) = self.backstop.center();
                self.phase = Some(AcceleratedPhase::new(center.to_vec(), step_size));
            }
            return Ok(());
        };
        phase.step(self.backstop.setting(), best)?;
        if phase.idle >= PATIENCE {
            let has_gained = phase.least.0 < 0.5 * phase.first;
            if has_gained {
                self.backstop.move_to(&phase.least.1, phase.step_size);
            }
            self.failures = if has_gained { 0 } else { (self.failures + 1).min(MOST_FAILURES) };
            (self.resume, self.phase) = (self.oracle_calls() + (PATIENCE << self.failures), None);
        }
        Ok(())
    }

    fn flush(&mut self, best: &mut Incumbent) -> Result<()> {
        self.backstop.flush(best)
    }

    fn persist(&mut self, archive: &mut Archive) {
        self.backstop.persist(archive);
        // The count of calls begins anew with each run.
        let calls = self.oracle_calls();
        self.resume = calls + archive.exchange(self.resume.saturating_sub(calls));
        self.failures = archive.exchange(self.failures).min(MOST_FAILURES);
        let setting = self.backstop.setting();
        let blank = || AcceleratedPhase::new(setting.start.point.clone(), setting.crossing_step);
        if let Some(phase) = archive.optional(&mut self.phase, blank) {
            phase.persist(setting, archive);
        }
    }

    fn method(&self) -> Method {
        Method::Anderson
    }

    fn oracle_calls(&self) -> u64 {
        self.backstop.oracle_calls()
    }
}
