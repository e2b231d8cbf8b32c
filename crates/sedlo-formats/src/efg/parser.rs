//! Reads the nodes of a game tree, without recursion.
//!
//! An information set or an outcome is described where it first appears. Later nodes may give its
//! number alone; one that describes it again must agree.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::fmt;

use super::{InformationSet, Move, Node, Tree};
use crate::error::{Error, Result, count};
use crate::gambit::{ConstantSum, Sum, Token, Tokens};
use crate::memory::{OutOfMemory, TryPush, check_room};
use crate::number::EXACT_INTEGERS;
use crate::text::Text;

/// Larger numbers could be taken for one another when they are read as doubles.
const MOST: u64 = EXACT_INTEGERS - 1;

pub(crate) fn read(text: &mut Text) -> Result<Tree> {
    let mut tokens = Tokens::new(text)?;
    tokens.keyword(&["EFG"], "\"EFG\", which opens a Gambit game tree")?;
    let (title, players) = tokens.heading("2")?;
    // The comment is optional.
    tokens.accept(Token::String)?;
    let mut parser = Parser {
        tokens,
        sets: [Described::new(), Described::new()],
        set_names: Default::default(),
        chances: Described::new(),
        outcomes: Described::new(),
    };
    let (nodes, payoff_sum) = parser.nodes()?;

    let Parser { sets: [first, second], set_names: [first_names, second_names], chances, .. } =
        parser;
    check_room(first.items.len() + second.items.len(), size_of::<InformationSet>())?;
    let sets = [(first, first_names), (second, second_names)].map(|(sets, names)| {
        let set = |((number, name), actions)| InformationSet { number, name, actions };
        names.into_iter().zip(sets.items).map(set).collect()
    });
    let mut chances = chances.items;
    let notes = Vec::from_iter(rescale_rounded(&mut chances, &nodes));
    Ok(Tree { title, players, nodes, sets, chances, payoff_sum, notes })
}

/// Divides probabilities by their sum where rounding them to three decimals or more explains why it
/// is not 1. Returns a note if there were any.
fn rescale_rounded(chances: &mut [Vec<f64>], nodes: &[Node]) -> Option<String> {
    /// The solver accepts this much as it is.
    const NEGLIGIBLE: f64 = 1e-9;
    const LARGEST: f64 = 0.01;
    let mut first = None;
    for (set, probabilities) in chances.iter_mut().enumerate() {
        let sum: f64 = probabilities.iter().sum();
        let decimals =
            |value: &f64| value.to_string().split_once('.').map_or(0, |(_, digits)| digits.len());
        if !(NEGLIGIBLE..=LARGEST).contains(&(sum - 1.0).abs()) {
            continue;
        }
        let places = probabilities.iter().map(decimals).max().unwrap_or(0).min(20) as i32;
        if places >= 3
            && (sum - 1.0).abs() <= probabilities.len() as f64 * 0.5 * 0.1_f64.powi(places)
        {
            probabilities.iter_mut().for_each(|probability| *probability /= sum);
            first.get_or_insert((set, sum));
        }
    }
    let (set, sum) = first?;
    let line = nodes.iter().find(|node| node.kind == Move::Chance { set })?.line;
    Some(format!(
        "rounded probabilities were divided by their sum, first on line {line}, where it is {}; \
         fractions like 1/3 avoid that",
        format!("{sum:.12}").trim_end_matches('0')
    ))
}

/// Things that a file refers to by number.
struct Described<T> {
    items: Vec<T>,
    /// The position of each, and the line that describes it.
    places: HashMap<u64, (usize, u64)>,
}

impl<T: PartialEq> Described<T> {
    fn new() -> Self {
        Self { items: Vec::new(), places: HashMap::new() }
    }

    /// The position of the `kind` of thing that has this number, whose `parts` may be `given`.
    fn find(
        &mut self,
        (kind, number): (&str, u64),
        (parts, given): (&str, Option<T>),
        line: u64,
    ) -> Result<usize> {
        self.places.try_reserve(1).map_err(OutOfMemory::from)?;
        let cause = match (self.places.entry(number), given) {
            (Entry::Vacant(place), Some(item)) => {
                place.insert((self.items.len(), line));
                self.items.try_push(item)?;
                return Ok(self.items.len() - 1);
            }
            (Entry::Vacant(_), None) => format!("is new, so its {parts} must follow in braces"),
            (Entry::Occupied(place), given) => {
                let (position, first_line) = *place.get();
                if given.is_none_or(|item| item == self.items[position]) {
                    return Ok(position);
                }
                format!("has other {parts} on line {first_line}; repeat those, or use a new number")
            }
        };
        Err(Error::on_line(line, format_args!("{kind} {number} {cause}")))
    }
}

struct Parser<'t, 'r> {
    tokens: Tokens<'t, 'r>,
    /// The actions of each player's information sets, and the sets' numbers and names.
    sets: [Described<Vec<String>>; 2],
    set_names: [Vec<(u64, String)>; 2],
    chances: Described<Vec<f64>>,
    outcomes: Described<[f64; 2]>,
}

/// A node that still lacks children.
struct Open {
    line: u64,
    missing: usize,
    /// The payoffs from the root to it.
    paid: Sum,
}

/// A node's number, counted from 1, and its line.
#[derive(Clone, Copy)]
struct NodePlace(usize, u64);

impl fmt::Display for NodePlace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "node {} (line {})", self.0, self.1)
    }
}

impl Parser<'_, '_> {
    /// All the nodes, and the sum of the payoffs.
    fn nodes(&mut self) -> Result<(Vec<Node>, f64)> {
        let (mut nodes, mut sum) = (Vec::new(), ConstantSum::new());
        let (mut open, mut paid) = (Vec::new(), Sum::default());
        loop {
            let line = self.tokens.line();
            let (kind, children) = self.mover(line)?;
            let [payoff, second] = self.outcome(line)?;
            nodes.try_push(Node { line, kind, payoff })?;
            paid = paid.plus(payoff, second);
            if kind == Move::End {
                sum.add(paid, NodePlace(nodes.len(), line));
            } else if children == 0 {
                return Err(Error::on_line(line, "the node has no actions; a leaf begins with t"));
            } else {
                open.try_push(Open { line, missing: children, paid })?;
            }

            let Some(parent) = open.pop() else { break };
            if self.tokens.peek() == Token::End {
                let (missing, line) = (count(parent.missing, "action"), parent.line);
                let cause = format!("the file ends with no node after {missing} of line {line}");
                return Err(self.tokens.error(cause));
            }
            paid = parent.paid;
            if parent.missing > 1 {
                open.push(Open { missing: parent.missing - 1, ..parent });
            }
        }
        self.tokens.expect(Token::End, "the end of the file, since the tree is complete")?;
        // A lost node shifts all later ones, so the shape is judged before the sums.
        Ok((nodes, sum.finish()?))
    }

    /// Takes a node up to its outcome. Returns who moves there, and the number of actions.
    fn mover(&mut self, line: u64) -> Result<(Move, usize)> {
        let letter =
            self.tokens.keyword(&["p", "c", "t"], "\"p\", \"c\" or \"t\" to begin a node")?;
        self.tokens.expect(Token::String, "the node's name in quotes")?;
        match letter {
            0 => self.decision(line),
            1 => self.chance(line),
            _ => Ok((Move::End, 0)),
        }
    }

    fn decision(&mut self, line: u64) -> Result<(Move, usize)> {
        let player = self.tokens.keyword(&["1", "2"], "the number of a player, 1 or 2")?;
        let number = self.tokens.count(MOST, "the number of an information set")?;
        let name = self.tokens.optional_string()?;
        let listed = self.tokens.peek() == Token::Open;
        let actions =
            listed.then(|| self.tokens.strings("an action's name in quotes")).transpose()?;

        let kind = ["player 1's information set", "player 2's information set"][player];
        let set = self.sets[player].find((kind, number), ("actions", actions), line)?;
        match self.set_names[player].get_mut(set) {
            None => self.set_names[player].try_push((number, name))?,
            Some((_, known)) if known.is_empty() => *known = name,
            Some(_) => {}
        }
        Ok((Move::Decision { player: player as u8, set }, self.sets[player].items[set].len()))
    }

    fn chance(&mut self, line: u64) -> Result<(Move, usize)> {
        let number = self.tokens.count(MOST, "the number of chance's information set")?;
        self.tokens.accept(Token::String)?;
        let mut given = None;
        if self.tokens.accept(Token::Open)? {
            let probabilities = given.insert(Vec::new());
            while !self.tokens.accept(Token::Close)? {
                self.tokens.expect(Token::String, "an action's name in quotes")?;
                probabilities.try_push(self.tokens.number("the action's probability")?)?;
            }
        }
        let kind = "chance's information set";
        let set = self.chances.find((kind, number), ("probabilities", given), line)?;
        Ok((Move::Chance { set }, self.chances.items[set].len()))
    }

    /// The two players' payoffs at a node.
    fn outcome(&mut self, line: u64) -> Result<[f64; 2]> {
        let number = self.tokens.count(MOST, "the number of an outcome, or 0 for none")?;
        self.tokens.accept(Token::String)?;
        let mut given = None;
        if self.tokens.accept(Token::Open)? {
            let first = self.tokens.number("the first player's payoff")?;
            given = Some([first, self.tokens.number("the second player's payoff")?]);
            self.tokens.expect(Token::Close, "\"}\" after an outcome's two payoffs")?;
        }
        if number > 0 {
            let position = self.outcomes.find(("outcome", number), ("payoffs", given), line)?;
            Ok(self.outcomes.items[position])
        } else if given.is_none_or(|payoffs| payoffs == [0.0; 2]) {
            Ok([0.0; 2])
        } else {
            Err(Error::on_line(line, "outcome 0 pays nothing; give these payoffs another number"))
        }
    }
}
