//! Where a cut came from, kept so that its weight can be handed back.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::certificate::Certificate;
use crate::problem::Attachment;

pub(crate) trait Origin: Clone {
    /// The origin of a weighted sum of cuts. There is at least one.
    fn blend<'a>(parts: impl Iterator<Item = (f64, &'a Self)>) -> Self
    where
        Self: 'a;
}

/// The points at which an operator was called.
impl Origin for Rc<Certificate> {
    fn blend<'a>(parts: impl Iterator<Item = (f64, &'a Self)>) -> Self {
        Rc::new(Certificate::blend(parts.map(|(weight, part)| (weight, &**part))))
    }
}

/// One cut as an oracle gave it.
#[derive(Clone)]
pub(crate) struct Answer {
    pub(crate) component: usize,
    pub(crate) call: u64,
    /// Its place among that call's cuts.
    pub(crate) rank: usize,
    pub(crate) weight: f64,
    pub(crate) solution: Attachment,
}

/// Sorted by component, call and rank.
pub(crate) type Answers = Rc<[Answer]>;

impl Origin for Answers {
    fn blend<'a>(parts: impl Iterator<Item = (f64, &'a Self)>) -> Self {
        let mut all = BTreeMap::new();
        for (share, answers) in parts {
            for answer in answers.iter() {
                let place = (answer.component, answer.call, answer.rank);
                all.entry(place)
                    .or_insert_with(|| Answer { weight: 0.0, ..answer.clone() })
                    .weight += share * answer.weight;
            }
        }
        // Under repeated aggregation weights shrink geometrically, and the list would grow for ever.
        all.into_values().filter(|answer| answer.weight > 1e-20).collect()
    }
}
