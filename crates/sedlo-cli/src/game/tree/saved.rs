//! Behaviour strategies as they are saved.

use std::borrow::Cow;
use std::collections::HashMap;

use sedlo::{Behaviour, Player};
use sedlo_formats::Tree;
use serde::{Deserialize, Serialize};

use super::PLAYERS;
use crate::game::check_sum;

/// How far a saved probability of reaching a set may be from the true one. It is no bound.
const REACH_SLACK: f64 = 1e-6;

#[derive(Serialize, Deserialize)]
pub struct Details {
    pub node_count: Option<usize>,
    pub exploitability: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Solution<'a> {
    first: Vec<Set<'a>>,
    second: Vec<Set<'a>>,
}

/// The choice at one information set. A file may leave out all but `set` and `probabilities`.
#[derive(Serialize, Deserialize)]
pub struct Set<'a> {
    pub set: u64,
    pub name: Option<Cow<'a, str>>,
    pub actions: Option<Cow<'a, [String]>>,
    pub probabilities: Cow<'a, [f64]>,
    pub reach: Option<f64>,
    pub reached: Option<bool>,
    pub excluded: Option<bool>,
}

impl AsRef<[f64]> for Set<'_> {
    fn as_ref(&self) -> &[f64] {
        &self.probabilities
    }
}

impl<'a> Solution<'a> {
    pub fn new(tree: &'a Tree, behaviour: &'a Behaviour) -> Self {
        let [first, second] =
            [(0, &behaviour.first), (1, &behaviour.second)].map(|(player, choices)| {
                let sets = tree.sets[player].iter().zip(choices);
                sets.map(|(set, choice)| Set {
                    set: set.number,
                    name: Some(Cow::from(&set.name)),
                    actions: Some(Cow::from(&set.actions)),
                    probabilities: Cow::from(&choice.probabilities),
                    reach: Some(choice.reach),
                    reached: Some(choice.reach > 0.0),
                    excluded: Some(choice.excluded),
                })
                .collect()
            });
        Self { first, second }
    }

    pub fn sides(&self) -> [&[Set<'a>]; 2] {
        [&self.first, &self.second]
    }

    /// Each player's choices in the order of the tree's information sets, found by their numbers.
    pub fn in_order(&self, tree: &Tree) -> Result<[Vec<&Set<'a>>; 2], String> {
        let of_player = |index: usize| {
            let (player, saved, sets) = (PLAYERS[index], self.sides()[index], &tree.sets[index]);
            if saved.len() != sets.len() {
                let (saved, read) = (saved.len(), sets.len());
                return Err(format!(
                    "{player} has {saved} information sets in the solution but {read} in the input"
                ));
            }
            let by_number: HashMap<u64, &Set> = saved.iter().map(|set| (set.set, set)).collect();
            let missing = |number| format!("{player} has no choice at information set {number}");
            let found = sets.iter().map(|set| by_number.get(&set.number).ok_or(set.number));
            found.map(|set| set.copied().map_err(missing)).collect()
        };
        Ok([of_player(0)?, of_player(1)?])
    }
}

impl Set<'_> {
    /// Fails if this says anything else than `truth`, which is the same choice in the input's game.
    pub fn check(&self, player: Player, truth: &Set) -> Result<(), String> {
        fn differs<T: PartialEq>(saved: &Option<T>, truth: &Option<T>) -> bool {
            saved.is_some() && saved != truth
        }
        let place = format!("{player}'s information set {}", self.set);
        check_sum(format_args!("the choice at {place}"), &self.probabilities)?;
        if differs(&self.name, &truth.name) {
            let [saved, read] = [self, truth].map(|set| set.name.as_deref().unwrap_or_default());
            Err(format!("{place} is named {saved:?} in the solution but {read:?} in the input"))
        } else if differs(&self.actions, &truth.actions) {
            let [saved, read] = [self, truth].map(|set| set.actions.as_deref().unwrap_or_default());
            Err(format!(
                "{place} has the actions {saved:?} in the solution but {read:?} in the input"
            ))
        } else if differs(&self.reached, &truth.reached)
            || differs(&self.excluded, &truth.excluded)
            || self
                .reach
                .zip(truth.reach)
                .is_some_and(|(saved, found)| (saved - found).abs() > REACH_SLACK)
        {
            Err(format!("it misstates whether, or how often, play reaches {place}"))
        } else {
            Ok(())
        }
    }
}
