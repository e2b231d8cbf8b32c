//! Gambit's strategic games (`.nfg`), with payoffs listed directly or through outcomes.

use std::fmt;

use crate::Table;
use crate::error::Result;
use crate::gambit::{ConstantSum, Sum, Token, Tokens};
use crate::limits::{MAX_ENTRIES, check_dense};
use crate::memory::{TryPush, check_room};
use crate::text::Text;

pub(crate) fn read(text: &mut Text) -> Result<Table> {
    let tokens = &mut Tokens::new(text)?;
    tokens.keyword(&["NFG"], "\"NFG\", which opens a Gambit strategic game")?;
    let (title, players) = tokens.heading("1")?;

    tokens.expect(Token::Open, "\"{\" before the strategies")?;
    let (rows, row_labels) = read_strategies(tokens)?;
    let (columns, column_labels) = read_strategies(tokens)?;
    let (rows, columns) = check_dense(rows, columns).map_err(|cause| tokens.error(cause))?;
    tokens.expect(Token::Close, "\"}\" after the two players' strategies")?;
    // The comment is optional.
    tokens.accept(Token::String)?;

    let mut sum = ConstantSum::new();
    let table = if tokens.accept(Token::Open)? {
        read_outcomes(tokens, rows, columns, &mut sum)?
    } else {
        read_payoffs(tokens, rows, columns, &mut sum)?
    };
    let end = format!("the end of the file after the {rows} by {columns} strategy pairs");
    tokens.expect(Token::End, &end)?;
    Ok(Table {
        row_labels,
        column_labels,
        title,
        players: Some(players),
        // A lost number shifts all later payoffs, so the count is judged before the sums.
        payoff_sum: Some(sum.finish()?),
        ..table
    })
}

/// One player's strategies, given as a count or as a list of names.
fn read_strategies(tokens: &mut Tokens) -> Result<(u64, Option<Vec<String>>)> {
    if tokens.peek() != Token::Open {
        return Ok((tokens.count(u64::MAX, "a player's number of strategies")?, None));
    }
    let names = tokens.strings("a strategy's name in quotes")?;
    let named = names.iter().any(|name| !name.is_empty());
    Ok((names.len() as u64, named.then_some(names)))
}

fn read_payoffs(
    tokens: &mut Tokens,
    rows: usize,
    columns: usize,
    sum: &mut ConstantSum<Pair>,
) -> Result<Table> {
    let expected = format!("{} payoffs for {rows} by {columns} strategies", 2 * rows * columns);
    let mut payoffs = Vec::new();
    for column in 0..columns {
        for row in 0..rows {
            let (first, second) = (tokens.number(&expected)?, tokens.number(&expected)?);
            sum.add(Sum::default().plus(first, second), Pair(row, column));
            payoffs.try_push(first)?;
        }
    }
    Table::from_columns(rows, columns, &payoffs)
}

fn read_outcomes(
    tokens: &mut Tokens,
    rows: usize,
    columns: usize,
    sum: &mut ConstantSum<Pair>,
) -> Result<Table> {
    // Outcome 0 pays nothing.
    let (mut firsts, mut seconds) = (vec![0.0], vec![0.0]);
    while !tokens.accept(Token::Close)? {
        tokens.expect(Token::Open, "an outcome in braces")?;
        tokens.expect(Token::String, "the outcome's name in quotes")?;
        firsts.try_push(tokens.number("the first player's payoff")?)?;
        seconds.try_push(tokens.number("the second player's payoff")?)?;
        tokens.expect(Token::Close, "\"}\" after an outcome's two payoffs")?;
    }
    let last = MAX_ENTRIES.min(firsts.len() as u64 - 1);
    let expected = format!("{} outcome numbers from 0 to {last}", rows * columns);
    let mut outcomes = Vec::new();
    for _ in 0..rows * columns {
        outcomes.try_push(tokens.count(last, &expected)? as u32)?;
    }
    let outcome = |row: usize, column: usize| outcomes[column * rows + row] as usize;
    let pairs = || (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column)));
    for (row, column) in pairs() {
        let outcome = outcome(row, column);
        sum.add(Sum::default().plus(firsts[outcome], seconds[outcome]), Pair(row, column));
    }
    // Gambit writes one outcome for each pair, so this vector is as large as the matrix.
    drop(seconds);
    check_room(rows * columns, size_of::<f64>())?;
    let mut payoffs = Vec::with_capacity(rows * columns);
    payoffs.extend(pairs().map(|(row, column)| firsts[outcome(row, column)]));
    Ok(Table::from_rows(rows, columns, payoffs))
}

/// A pair of strategies as (row, column), counted from 0.
#[derive(Clone, Copy)]
struct Pair(usize, usize);

impl fmt::Display for Pair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({}, {})", self.0 + 1, self.1 + 1)
    }
}
