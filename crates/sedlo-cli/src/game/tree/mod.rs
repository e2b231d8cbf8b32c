//! `sedlo game` on a game tree, and the verification of its solutions.

mod saved;
mod show;

use std::io::Write;
use std::path::Path;

use sedlo::{Behaviour, Bounds, GameTree, Player, Report};
use sedlo_formats::{Move, Tree};

use super::Arguments;
use super::{longest_list, saved_as};
use crate::failure::{Exit, Failure, Result};
use crate::input;
use crate::job::Job;
use crate::record::{Record, Saved, known};
use crate::verify::{Check, Proved};
use saved::{Details, Solution};

const PLAYERS: [Player; 2] = [Player::First, Player::Second];

/// The game in a file's nodes, which it takes. Its information sets are named by their numbers.
fn build(tree: &mut Tree, path: &Path) -> Result<GameTree> {
    let mut builder = GameTree::builder();
    let numbers = tree
        .sets
        .each_ref()
        .map(|sets| sets.iter().map(|set| set.number.to_string()).collect::<Vec<_>>());
    for node in std::mem::take(&mut tree.nodes) {
        let added = builder.payoff(node.payoff).and_then(|builder| match node.kind {
            Move::Decision { player, set } => {
                let player = usize::from(player);
                let actions = tree.sets[player][set].actions.len();
                builder.decision(PLAYERS[player], &numbers[player][set], actions)
            }
            Move::Chance { set } => builder.chance(&tree.chances[set]),
            Move::End => builder.leaf(0.0),
        });
        added.map_err(|error| {
            Failure::input(format!("{}, line {}: {error}", input::name(path), node.line))
        })?;
    }
    builder.build().map_err(|error| Failure::in_file(path, error))
}

/// At least what the two players gain on average by best responses: half the gap.
pub fn exploitability(bounds: Bounds) -> f64 {
    let half = bounds.width() / 2.0;
    if 2.0 * half < bounds.width() { half.next_up() } else { half }
}

pub fn run(mut tree: Tree, mut job: Job, arguments: &Arguments) -> Result<Exit> {
    let mut game = build(&mut tree, &arguments.file)?;
    if let Some(path) = &job.start {
        let start: Solution = saved_as::<(), _>(&Saved::open(path)?, true)?.1;
        let [first, second] =
            start.in_order(&tree).map_err(|cause| Failure::in_file(path, cause))?;
        game = game.start(&first, &second).map_err(|error| Failure::in_file(path, error))?;
    }
    let write_json = |out: &mut dyn Write, report: &Report<Behaviour>| {
        let details = Details {
            node_count: Some(game.node_count()),
            exploitability: known(exploitability(report.bounds())),
        };
        Record::new("game", report, details, Some(Solution::new(&tree, report.solution())))
            .write(out)
    };
    let (report, history) = job.watch(|options| game.solver(options), write_json)?;
    let solution = Solution::new(&tree, report.solution());
    job.finish(
        &report,
        &history,
        |out, kind| {
            if kind == "csv" { show::write_csv(out, &solution) } else { write_json(out, &report) }
        },
        |out| {
            if arguments.writing.json {
                return write_json(out, &report);
            }
            show::write_summary(out, &tree, game.node_count(), &report)?;
            show::write_strategies(out, &tree, &solution, longest_list())
        },
    )
}

pub fn verify(mut tree: Tree, saved: &Saved, path: &Path) -> Result<Check> {
    let (record, solution) = saved_as::<Details, Solution>(saved, true)?;
    let game = build(&mut tree, path)?;
    let proved = prove(&record.details, &solution, &game, &tree);
    Ok(Check::new(&record, "the value".into(), proved))
}

/// The bounds that the saved strategies prove, or what is untrue of them in this game.
fn prove(
    details: &Details,
    solution: &Solution,
    game: &GameTree,
    tree: &Tree,
) -> std::result::Result<Proved, String> {
    if let Some(nodes) = details.node_count.filter(|&nodes| nodes != game.node_count()) {
        return Err(format!("it is about a tree of {nodes} nodes, not {}", game.node_count()));
    }
    let [first, second] = solution.in_order(tree)?;
    let bounds = game.bounds(&first, &second).map_err(|error| error.to_string())?;
    let played = game.play(&first, &second).map_err(|error| error.to_string())?;
    let truth = Solution::new(tree, &played);
    for (player, (saved, truth)) in
        PLAYERS.into_iter().zip([first, second].iter().zip(truth.sides()))
    {
        saved.iter().zip(truth).try_for_each(|(saved, truth)| saved.check(player, truth))?;
    }
    match details.exploitability {
        Some(claimed) if claimed < exploitability(bounds) => Err(format!(
            "it claims an exploitability of {claimed:?}, but proves only {:?}",
            exploitability(bounds)
        )),
        _ => Ok(Proved::from(bounds)),
    }
}
