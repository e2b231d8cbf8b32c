//! Runs the game methods, alone or, for `auto`, in turn.
//!
//! PDHG is the fastest on most large games, but can crawl on ill-conditioned ones, which an
//! interior-point method solves in a time known in advance. `auto` goes through these stages, each
//! of which may end the run:
//!
//! 1. Look for a saddle point in pure strategies.
//! 2. Scout with the interior-point method on small subgames, for as long as the supports are small.
//! 3. Run PDHG until it has worked as long as the interior-point method would on its working set,
//!    less if it is plainly too slow and more if it is nearly done. On the way, and by the same
//!    rule, try the far cheaper crossover.
//! 4. Alternate the two, giving them equal work.

use super::Arena;
use super::interior::Interior;
use super::pdhg::GamePdhg;
use super::pure::offer_pure;
use crate::certificate::Incumbent;
use crate::error::Result;
use crate::method::pace::Pace;
use crate::method::{Iteration, Method};
use crate::problem::BilinearForm;

/// Work that the interior-point method gets for nothing: enough for a game of about 70×70, which
/// it then solves to the last digits, with exact zeros, in about a millisecond.
const HEAD_START: f64 = 1e7;

/// The scout also gets the work of this many products with the whole matrix, …
const SCOUT_PRODUCTS: f64 = 400.0;
/// … of which judging a round's solution takes this many.
const JUDGING_PRODUCTS: f64 = 12.0;
/// Subgames with fewer entries than this need no memory of PDHG's.
const SMALL_SUBGAME: usize = 1 << 18;
/// After a crossover that fails, PDHG's work must grow by this factor before the next.
const BACKOFF: f64 = 3.0;

pub(crate) struct GameMethod<'a> {
    arena: Arena<'a>,
    asked: Method,
    pdhg: Option<GamePdhg>,
    interior: Option<Interior>,
    scouting: bool,
    /// The estimated work of the rounds begun in this stage.
    interior_work: f64,
    /// PDHG's work at the last crossover.
    crossed_at: f64,
    pace: Pace,
    /// The method that last narrowed the gap.
    leader: Method,
}

impl<'a> GameMethod<'a> {
    /// `asked` is `Auto`, `Pdhg`, `InteriorPoint` or `PureSaddle`.
    pub(crate) fn new(
        form: BilinearForm<'a>,
        asked: Method,
        threads: Option<usize>,
        best: &mut Incumbent,
    ) -> Self {
        let arena = Arena::new(form.matrix, form.units, threads);
        let mut method = Self {
            arena,
            asked,
            pdhg: None,
            interior: None,
            scouting: false,
            interior_work: 0.0,
            crossed_at: 0.0,
            pace: Pace::default(),
            leader: Method::PureSaddle,
        };
        let pure =
            matches!(asked, Method::Auto | Method::PureSaddle) && offer_pure(&method.arena, best);
        if !pure && asked != Method::PureSaddle {
            method.begin(form.start, best);
        }
        method
    }

    fn begin(&mut self, start: Option<&[f64]>, best: &mut Incumbent) {
        let (arena, length) = (&mut self.arena, best.point.len());
        let small = Interior::work(arena.sides().map(|side| side.len())) <= HEAD_START;
        if self.asked == Method::InteriorPoint || (self.asked == Method::Auto && small) {
            let (mut point, mut costs) =
                (start.map_or_else(|| vec![1.0; length], <[f64]>::to_vec), vec![0.0; length]);
            arena.evaluate(&mut point, &mut costs, best);
            self.interior = Some(if small {
                Interior::new(arena, vec![true; length])
            } else {
                Interior::seeded(arena, &costs, start)
            });
            self.leader = Method::InteriorPoint;
        } else {
            let pdhg = self.pdhg.insert(GamePdhg::new(arena, start, best));
            // In a sparse game a small subgame is nearly empty, and tells nothing.
            self.scouting = self.asked == Method::Auto && arena.matrix.density() > 0.2;
            self.interior = self.scouting.then(|| Interior::seeded(arena, &pdhg.costs, None));
            self.leader = Method::Pdhg;
        }
    }

    /// Tries a crossover if one is due. Returns whether it was.
    fn cross_over(&mut self, best: &mut Incumbent) -> bool {
        let is_alone = self.asked == Method::Auto && self.interior.is_none();
        let Some(pdhg) = self.pdhg.as_mut().filter(|_| is_alone) else { return false };
        let is_due = |cost: f64| {
            pdhg.work >= cost.max(BACKOFF * self.crossed_at)
                && self.pace.gives_way(pdhg.work, 0.0, cost, best.aim())
        };
        let Some(guess) = pdhg.guess().filter(|guess| guess.work(&self.arena).is_some_and(is_due))
        else {
            return false;
        };
        guess.cross_over(&mut self.arena, best);
        self.crossed_at = pdhg.work;
        if best.gap() > best.aim() {
            pdhg.resume(&mut self.arena, best);
        }
        true
    }

    /// Whether the next step is the interior-point method's. Prepares for a round that is due.
    fn interior_turn(&mut self, best: &mut Incumbent) -> bool {
        let Some(pdhg) = &mut self.pdhg else {
            return self.interior.as_ref().is_some_and(|interior| !interior.exhausted);
        };
        let entries = self.arena.matrix.stored() as f64;
        let round_work = |sizes| Interior::work(sizes) + JUDGING_PRODUCTS * entries;
        let sizes = match &self.interior {
            Some(interior) if interior.in_round() => return true,
            Some(scout) if self.scouting => {
                let allowed = HEAD_START + SCOUT_PRODUCTS * entries;
                if scout.exhausted
                    || scout.crowded
                    || self.interior_work + round_work(scout.sizes) > allowed
                {
                    (self.interior, self.scouting, self.interior_work) = (None, false, 0.0);
                    return false;
                }
                scout.sizes
            }
            Some(interior) if !interior.exhausted => interior.sizes,
            None if self.asked == Method::Auto && Interior::fits(&self.arena, pdhg.sizes) => {
                pdhg.sizes
            }
            _ => return false,
        };
        self.pace.record(pdhg.work, best.gap());
        let due = self.scouting
            || self.pace.gives_way(pdhg.work, self.interior_work, round_work(sizes), best.aim());
        if due {
            self.interior_work += round_work(sizes);
            self.interior.get_or_insert_with(|| Interior::new(&self.arena, pdhg.chosen.clone()));
            if sizes[0] * sizes[1] >= SMALL_SUBGAME {
                pdhg.suspend(&mut self.arena, best);
            }
        }
        due
    }
}

impl Iteration for GameMethod<'_> {
    fn step(&mut self, best: &mut Incumbent) -> Result<()> {
        let interior_turn = self.interior_turn(best);
        let before = best.gap();
        let has_crossed = !interior_turn && self.cross_over(best);
        let arena = &mut self.arena;
        let worker = if has_crossed {
            Method::Pdhg
        } else if let Some(interior) = self.interior.as_mut().filter(|_| interior_turn) {
            interior.step(arena, best);
            if let Some(pdhg) =
                self.pdhg.as_mut().filter(|_| !interior.in_round() && best.gap() > best.aim())
            {
                pdhg.resume(arena, best);
            }
            Method::InteriorPoint
        } else {
            if self.pdhg.is_none() {
                self.pdhg = Some(GamePdhg::new(arena, Some(&best.point.clone()), best));
            }
            self.pdhg.iter_mut().for_each(|pdhg| pdhg.step(arena, best));
            Method::Pdhg
        };
        if best.gap() < before {
            self.leader = worker;
        }
        if best.gap() <= best.aim() {
            self.flush(best)?;
        }
        Ok(())
    }

    fn flush(&mut self, best: &mut Incumbent) -> Result<()> {
        // A proof comes next, and needs memory.
        self.pdhg.iter_mut().for_each(|pdhg| pdhg.suspend(&mut self.arena, best));
        self.interior.iter().for_each(|interior| interior.flush(&mut self.arena, best));
        Ok(())
    }

    fn is_exhausted(&self, best: &Incumbent) -> bool {
        // The payoffs span about 1, so a gap this small is all rounding.
        best.gap() <= f64::EPSILON / 4.0
            || match self.asked {
                Method::InteriorPoint => {
                    self.interior.as_ref().is_some_and(|interior| interior.exhausted)
                }
                _ => self.leader == Method::PureSaddle,
            }
    }

    fn method(&self) -> Method {
        self.leader
    }

    fn oracle_calls(&self) -> u64 {
        self.arena.calls
    }
}
