//! When a first-order method should give way to one whose cost is known in advance.
//!
//! Work is counted, not timed, so the choice is the same on every run.

use crate::runtime::{Archive, Persist};

/// If at its pace the method needs this many times the other's work, it gives way after this share
/// of it, …
const HOPELESS: (f64, f64) = (1.5, 0.2);
/// … and if it needs less than this, it may go on for this many times the other's work.
const NEARLY_DONE: (f64, f64) = (0.5, 2.0);

/// How the gap has fallen with the work done: the last few (work, gap) at which it fell, the
/// newest first, each after at least twice the work of the next.
#[derive(Default)]
pub(crate) struct GapForecast([(f64, f64); 3]);

impl GapForecast {
    pub(crate) fn record(&mut self, work: f64, gap: f64) {
        if gap != self.0[0].1 || work >= 2.0 * self.0[0].0 {
            if self.0[0].0 >= 2.0 * self.0[1].0 {
                self.0.rotate_right(1);
            }
            self.0[0] = (work, gap);
        }
    }

    /// Whether, after `work`, it is time for a turn of the other method that will `cost` so much,
    /// when its earlier turns have `spent` so much. In the usual case both get equal work.
    pub(crate) fn gives_way(&self, work: f64, spent: f64, cost: f64, aim: f64) -> bool {
        let share = match self.work_to(aim).map(|left| left / cost) {
            Some(turns) if turns >= HOPELESS.0 => HOPELESS.1,
            Some(turns) if turns <= NEARLY_DONE.0 => NEARLY_DONE.1,
            _ => 1.0,
        };
        share * (spent + cost) <= work
    }

    /// The further work to reach `aim`, if the gap goes on falling as a power of the work.
    fn work_to(&self, aim: f64) -> Option<f64> {
        let [(work, gap), _, (old_work, old_gap)] = self.0;
        let power = (old_gap / gap).ln() / (work / old_work).ln();
        (old_work > 0.0).then(|| work * ((gap / aim).powf(1.0 / power) - 1.0))
    }
}

impl Persist for GapForecast {
    fn persist(&mut self, archive: &mut Archive) {
        self.0.persist(archive);
    }
}
