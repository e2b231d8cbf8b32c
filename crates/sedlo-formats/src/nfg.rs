//! Gambit's strategic games (`.nfg`), with payoffs listed directly or through outcomes.

use crate::Table;
use crate::error::{Error, Result, count};
use crate::gambit::{Token, Tokens};
use crate::table::{MAX_ENTRIES, check_dense};
use crate::text::Text;

pub(crate) fn read(text: &mut Text) -> Result<Table> {
    let tokens = &mut Tokens::new(text)?;
    tokens.keyword(&["NFG"], "\"NFG\", which opens a Gambit strategic game")?;
    tokens.keyword(&["1"], "format version 1")?;
    tokens.keyword(&["R", "D"], "\"R\" or \"D\"")?;
    let title = tokens.string("the game's title in quotes")?;
    let players = tokens.strings("a player's name in quotes")?;
    let players = <[String; 2]>::try_from(players).map_err(|players| {
        let players = count(players.len(), "player");
        Error::file(format_args!("has {players}, but only games of two players are supported"))
    })?;

    tokens.expect(Token::Open, "\"{\" before the strategies")?;
    let (rows, row_labels) = read_strategies(tokens)?;
    let (columns, column_labels) = read_strategies(tokens)?;
    let (rows, columns) = check_dense(rows, columns).map_err(|cause| tokens.error(cause))?;
    tokens.expect(Token::Close, "\"}\" after the two players' strategies")?;
    // The comment is optional.
    tokens.accept(Token::String)?;

    let mut sum = ConstantSum::default();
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
        title: Some(title).filter(|title| !title.is_empty()),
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
    sum: &mut ConstantSum,
) -> Result<Table> {
    let expected = format!("{} payoffs for {rows} by {columns} strategies", 2 * rows * columns);
    let mut payoffs = Vec::new();
    for column in 0..columns {
        for row in 0..rows {
            let (first, second) = (tokens.number(&expected)?, tokens.number(&expected)?);
            sum.add(first, second, row, column);
            payoffs.push(first);
        }
    }
    Ok(Table::from_columns(rows, columns, &payoffs))
}

fn read_outcomes(
    tokens: &mut Tokens,
    rows: usize,
    columns: usize,
    sum: &mut ConstantSum,
) -> Result<Table> {
    // Outcome 0 pays nothing.
    let (mut firsts, mut seconds) = (vec![0.0], vec![0.0]);
    while !tokens.accept(Token::Close)? {
        tokens.expect(Token::Open, "an outcome in braces")?;
        tokens.expect(Token::String, "the outcome's name in quotes")?;
        firsts.push(tokens.number("the first player's payoff")?);
        seconds.push(tokens.number("the second player's payoff")?);
        tokens.expect(Token::Close, "\"}\" after an outcome's two payoffs")?;
    }
    let last = MAX_ENTRIES.min(firsts.len() as u64 - 1);
    let expected = format!("{} outcome numbers from 0 to {last}", rows * columns);
    let mut outcomes = Vec::new();
    for _ in 0..rows * columns {
        outcomes.push(tokens.count(last, &expected)? as u32);
    }
    let outcome = |row: usize, column: usize| outcomes[column * rows + row] as usize;
    let pairs = || (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column)));
    for (row, column) in pairs() {
        sum.add(firsts[outcome(row, column)], seconds[outcome(row, column)], row, column);
    }
    // Gambit writes one outcome for each pair, so this vector is as large as the matrix.
    drop(seconds);
    let payoffs = pairs().map(|(row, column)| firsts[outcome(row, column)]).collect();
    Ok(Table::from_rows(rows, columns, payoffs))
}

/// The sum of the payoffs at one pair of strategies, as far as rounding lets it be known.
#[derive(Clone, Copy)]
struct Sum {
    value: f64,
    slack: f64,
    row: usize,
    column: usize,
}

impl Sum {
    fn low(&self) -> f64 {
        self.value - self.slack
    }

    fn high(&self) -> f64 {
        self.value + self.slack
    }

    fn simplest(&self) -> f64 {
        simplest_between(self.low(), self.high())
    }
}

/// Tests whether one number can be the sum of the payoffs everywhere.
///
/// Intersecting the intervals, where comparing each with the first would be simpler, keeps a pair
/// of huge payoffs from hiding a difference between small ones.
#[derive(Default)]
struct ConstantSum {
    /// The sums with the highest lower end and with the lowest upper end.
    tightest: Option<(Sum, Sum)>,
    refusal: Option<Error>,
}

impl ConstantSum {
    fn add(&mut self, first: f64, second: f64, row: usize, column: usize) {
        const EXACT_INTEGERS: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
        if self.refusal.is_some() {
            return;
        }
        let exact = first.fract() == 0.0
            && second.fract() == 0.0
            && first.abs() + second.abs() < EXACT_INTEGERS;
        // Reading the two payoffs costs half an epsilon of their sizes, and so does adding them.
        let slack =
            if exact { 0.0 } else { f64::EPSILON * first.abs() + f64::EPSILON * second.abs() };
        let sum = Sum { value: first + second, slack, row: row + 1, column: column + 1 };
        if !(sum.low().is_finite() && sum.high().is_finite()) {
            let cause = format!(
                "the sum of the payoffs at ({}, {}) is too large for a double",
                sum.row, sum.column
            );
            self.refusal = Some(Error::new(cause));
            return;
        }
        let (floor, ceiling) = self.tightest.get_or_insert((sum, sum));
        if sum.high() < floor.low() || sum.low() > ceiling.high() {
            let earlier = if sum.high() < floor.low() { floor } else { ceiling };
            self.refusal = Some(Error::file(format_args!(
                "is not zero-sum: payoffs add to {} at ({}, {}) but to {} at ({}, {})",
                display(earlier.simplest()),
                earlier.row,
                earlier.column,
                display(sum.simplest()),
                sum.row,
                sum.column
            )));
            return;
        }
        if sum.low() > floor.low() {
            *floor = sum;
        }
        if sum.high() < ceiling.high() {
            *ceiling = sum;
        }
    }

    fn finish(self) -> Result<f64> {
        match (self.refusal, self.tightest) {
            (Some(refusal), _) => Err(refusal),
            (None, Some((floor, ceiling))) => Ok(simplest_between(floor.low(), ceiling.high())),
            (None, None) => Ok(0.0),
        }
    }
}

/// The number with the fewest digits in an interval, so that 0.1 and 0.2 add to 0.3.
fn simplest_between(low: f64, high: f64) -> f64 {
    let middle = low.midpoint(high);
    let roundings = (0..17).filter_map(|digits| format!("{middle:.digits$e}").parse().ok());
    std::iter::once(0.0)
        .chain(roundings)
        .find(|value| (low..=high).contains(value))
        .unwrap_or(middle)
}

fn display(value: f64) -> String {
    if value == 0.0 || (1e-5..1e16).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}
