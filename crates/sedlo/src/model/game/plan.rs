//! Chooses the method for a matrix game.

use super::MatrixGame;
use super::method::{GameMethod, first_order_bytes};
use crate::certificate::{Guarantee, Incumbent};
use crate::error::Result;
use crate::method::Setting;
use crate::method::table::{Family, ForGames};
use crate::solve::{DEFAULT_TOL, LocalScale, Options, Plan, check_memory};

impl MatrixGame {
    pub(super) fn plan(&self, options: &Options) -> Result<Plan<'_>> {
        let (form, method) = (self.form(), options.choose("a matrix game", ForGames::Auto)?);
        let name = format!("a {}×{} game", self.payoffs.rows(), self.payoffs.columns());
        check_memory(&name, first_order_bytes(&self.payoffs), options.memory_limit)?;
        let (split, tolerance) = (self.payoffs.columns(), options.tolerance(DEFAULT_TOL, 0.0));
        let mut best = Incumbent::new(split + self.payoffs.rows(), split, form.units, tolerance);
        let (least, greatest) = self.payoffs.extremes();
        let scale = LocalScale::of_game(
            form,
            [self.payoffs.finest().min(1.0), greatest - least],
            &mut best,
        );
        let method = match method {
            ForGames::Auto | ForGames::Pdhg | ForGames::InteriorPoint | ForGames::PureSaddle => {
                Box::new(GameMethod::new(
                    form,
                    &self.subgame,
                    method.method(),
                    options.threads,
                    &mut best,
                ))
            }
            ForGames::ForSaddles(method) => {
                let (field, setup) =
                    (form.operator(options.threads), options.setup.unwrap_or_default());
                let setting = Setting::new(field, setup, options.step, false, &mut best)?;
                method.build(setting, options, &mut best)?
            }
        };
        Ok(Plan::new(method, best, Guarantee::Proved).scaled_by(scale).proved_by(|best| {
            self.normalize(&mut best.point);
            self.prove(&best.point).into()
        }))
    }
}
