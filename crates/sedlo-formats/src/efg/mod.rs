//! Gambit's game trees (`.efg`).

mod parser;

pub(crate) use parser::read;

/// A complete game tree of two players whose payoffs have a constant sum. Whether they have perfect
/// recall, and whether the probabilities add up, is for the user of the tree to check.
///
/// ```
/// use sedlo_formats::{Game, Move, ReadOptions, read_game_from};
///
/// let file = r#"EFG 2 R "" { "Ann" "Bob" }
///     p "" 2 7 "" { "stay" "go" } 0
///     t "" 1 "" { 3, -3 }
///     t "" 0"#;
/// let Game::Tree(tree) = read_game_from(file.as_bytes(), "toy", &ReadOptions::default())? else {
///     panic!("not a tree");
/// };
/// assert_eq!(tree.nodes[0].kind, Move::Decision { player: 1, set: 0 });
/// assert_eq!((tree.sets[1][0].number, tree.nodes[1].payoff), (7, 3.0));
/// # Ok::<(), sedlo_formats::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tree {
    /// The name of the game.
    pub title: Option<String>,
    /// The names of the two players.
    pub players: [String; 2],
    /// Each node, then all that follows its first action, then its second, and so on.
    pub nodes: Vec<Node>,
    /// Each player's information sets, in the order of their first nodes.
    pub sets: [Vec<InformationSet>; 2],
    /// The probabilities of the actions at each of chance's information sets.
    pub chances: Vec<Vec<f64>>,
    /// What the two players' payoffs add up to, over every path from the root to a leaf.
    pub payoff_sum: f64,
    /// Choices made in reading that the user should hear of. Empty for a clean file.
    pub notes: Vec<String>,
}

/// A node of a [`Tree`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// The line on which it begins.
    pub line: u64,
    /// Who moves.
    pub kind: Move,
    /// What the first player receives here, on top of what the other nodes of the path pay.
    pub payoff: f64,
}

/// Who moves at a [`Node`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    /// A player.
    Decision {
        /// 0 or 1.
        player: u8,
        /// The position among that player's [`Tree::sets`].
        set: usize,
    },
    /// Chance.
    Chance {
        /// The position in [`Tree::chances`].
        set: usize,
    },
    /// Nobody: the game ends.
    End,
}

/// Nodes that the player who moves at them cannot tell apart.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct InformationSet {
    /// Its number in the file, which no other set of this player has.
    pub number: u64,
    /// Its name, which may be empty.
    pub name: String,
    /// The names of its actions, of which there is at least one.
    pub actions: Vec<String>,
}
