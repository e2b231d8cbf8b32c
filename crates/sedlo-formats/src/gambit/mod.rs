//! The tokens of Gambit's file formats: braces, quoted strings and words.

mod sum;

pub(crate) use sum::{ConstantSum, Sum};

use crate::error::{Error, Result, count, quote};
use crate::memory::TryPush;
use crate::number::{parse_count, parse_plain};
use crate::text::{Text, is_blank};

/// The longest word or string in bytes.
const MAX_TOKEN: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Token {
    Open,
    Close,
    String,
    Word,
    End,
}

/// A stream of tokens with one of lookahead. It never holds a line, which may be the whole game.
pub(crate) struct Tokens<'t, 'r> {
    text: &'t mut Text<'r>,
    token: Token,
    content: String,
    line: u64,
}

impl<'t, 'r> Tokens<'t, 'r> {
    pub(crate) fn new(text: &'t mut Text<'r>) -> Result<Self> {
        let mut tokens = Self { text, token: Token::End, content: String::new(), line: 1 };
        tokens.advance()?;
        Ok(tokens)
    }

    pub(crate) fn peek(&self) -> Token {
        self.token
    }

    /// The line of the coming token.
    pub(crate) fn line(&self) -> u64 {
        self.line
    }

    /// Takes what follows the format's name: its `version`, the title and the two players.
    pub(crate) fn heading(&mut self, version: &str) -> Result<(Option<String>, [String; 2])> {
        self.keyword(&[version], &format!("format version {version}"))?;
        self.keyword(&["R", "D"], "\"R\" or \"D\"")?;
        let title = self.string("the game's title in quotes")?;
        let players = self.strings("a player's name in quotes")?;
        let players = <[String; 2]>::try_from(players).map_err(|players| {
            let players = count(players.len(), "player");
            Error::file(format_args!("has {players}, but only games of two players are supported"))
        })?;
        Ok((Some(title).filter(|title| !title.is_empty()), players))
    }

    /// An error at the coming token.
    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::on_line(self.line, cause)
    }

    pub(crate) fn unexpected(&self, expected: &str) -> Error {
        let found = match self.token {
            Token::Open => "\"{\"".to_owned(),
            Token::Close => "\"}\"".to_owned(),
            Token::String => format!("the string {}", quote(&self.content)),
            Token::Word => quote(&self.content),
            Token::End => "the end of the file".to_owned(),
        };
        self.error(format_args!("expected {expected}, but found {found}"))
    }

    /// Passes over the coming token if it is of this kind.
    pub(crate) fn accept(&mut self, token: Token) -> Result<bool> {
        let found = self.token == token;
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    pub(crate) fn expect(&mut self, token: Token, expected: &str) -> Result<()> {
        if self.accept(token)? { Ok(()) } else { Err(self.unexpected(expected)) }
    }

    /// Takes one of `keywords`, in any letter case, and returns its position.
    pub(crate) fn keyword(&mut self, keywords: &[&str], expected: &str) -> Result<usize> {
        let found = keywords.iter().position(|keyword| keyword.eq_ignore_ascii_case(&self.content));
        let position = found.ok_or_else(|| self.unexpected(expected))?;
        self.expect(Token::Word, expected)?;
        Ok(position)
    }

    pub(crate) fn string(&mut self, expected: &str) -> Result<String> {
        let content = self.content.clone();
        self.expect(Token::String, expected)?;
        Ok(content)
    }

    /// Takes a string that may be left out, and is then empty.
    pub(crate) fn optional_string(&mut self) -> Result<String> {
        if self.token == Token::String { self.string("") } else { Ok(String::new()) }
    }

    /// Takes a list of strings in braces.
    pub(crate) fn strings(&mut self, expected: &str) -> Result<Vec<String>> {
        self.expect(Token::Open, "\"{\"")?;
        let mut strings = Vec::new();
        while !self.accept(Token::Close)? {
            strings.try_push(self.string(expected)?)?;
        }
        strings.shrink_to_fit();
        Ok(strings)
    }

    pub(crate) fn number(&mut self, expected: &str) -> Result<f64> {
        if self.token != Token::Word {
            return Err(self.unexpected(expected));
        }
        let value = parse_plain(&self.content).map_err(|cause| self.error(cause))?;
        self.advance()?;
        Ok(value)
    }

    /// Takes a whole number from 0 to `most`.
    pub(crate) fn count(&mut self, most: u64, expected: &str) -> Result<u64> {
        let count = parse_count(&self.content)
            .filter(|&count| count <= most)
            .ok_or_else(|| self.unexpected(expected))?;
        self.expect(Token::Word, expected)?;
        Ok(count)
    }

    fn advance(&mut self) -> Result<()> {
        self.content.clear();
        let first = loop {
            let coming = self.text.preview(1)?;
            let rest = coming.trim_start_matches(is_gap);
            let (skipped, first) = (coming.len() - rest.len(), rest.chars().next());
            self.text.consume(skipped);
            if first.is_some() || skipped == 0 {
                break first;
            }
        };
        // An early end is reported on the line of the last token.
        if first.is_some() {
            self.line = self.text.line();
        }
        self.token = match first {
            None => Token::End,
            Some('{') => Token::Open,
            Some('}') => Token::Close,
            Some('"') => Token::String,
            Some(_) => Token::Word,
        };
        match self.token {
            Token::End => {}
            Token::Open | Token::Close => self.text.consume(1),
            Token::Word => self.gather(|c| is_gap(c) || matches!(c, '{' | '}' | '"'))?,
            Token::String => self.gather_string()?,
        }
        Ok(())
    }

    fn gather_string(&mut self) -> Result<()> {
        self.text.consume(1);
        loop {
            self.gather(|c| matches!(c, '"' | '\\'))?;
            let (character, length) = match self.text.preview(2)?.as_bytes() {
                [] => return Err(self.error("a quote is never closed")),
                [b'"', ..] => break,
                [_, escaped @ (b'"' | b'\\'), ..] => (char::from(*escaped), 2),
                _ => ('\\', 1),
            };
            self.content.push(character);
            self.text.consume(length);
        }
        self.text.consume(1);
        Ok(())
    }

    /// Adds text to the token, up to a character that `stops` it or the end of the file.
    fn gather(&mut self, stops: impl Fn(char) -> bool) -> Result<()> {
        loop {
            let coming = self.text.preview(1)?;
            let stop = coming.find(&stops);
            let length = stop.unwrap_or(coming.len());
            self.content.push_str(&coming[..length]);
            self.text.consume(length);
            if self.content.len() > MAX_TOKEN {
                return Err(self.error("a word or string is beyond the limit of 1 MiB"));
            }
            if stop.is_some() || length == 0 {
                return Ok(());
            }
        }
    }
}

/// Commas are optional wherever they may stand, so they count as blanks.
fn is_gap(c: char) -> bool {
    c == ',' || is_blank(c)
}
