//! A TOML file as typed values, each of which knows its line for messages.

use std::cell::RefCell;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use sedlo::Matrix;
use sedlo_formats::{ReadOptions, Table, read_matrix};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::failure::{Failure, Result};
use crate::input;

pub struct Document<'a> {
    pub path: &'a Path,
    pub text: &'a str,
    /// For the files that it names.
    pub options: ReadOptions,
    /// Those that have been read, and their readers' notes.
    pub files: RefCell<Vec<PathBuf>>,
    pub notes: RefCell<Vec<String>>,
}

impl<'a> Document<'a> {
    /// Passes `read` the top level.
    pub fn read<T>(&self, read: impl FnOnce(Value) -> Result<T>) -> Result<T> {
        let table = DeTable::parse(self.text).map_err(|error| {
            self.fault(
                error.span().map(|span| span.start),
                format!("is not TOML: {}", error.message()),
            )
        })?;
        let root = DeValue::Table(table.into_inner());
        read(Value { document: self, name: String::new(), start: None, value: &root })
    }

    fn fault(&self, start: Option<usize>, cause: impl Display) -> Failure {
        let Some(start) = start else { return Failure::in_file(self.path, cause) };
        let line = 1 + self.text.bytes().take(start).filter(|&byte| byte == b'\n').count();
        Failure::input(format!("{}, line {line}: {cause}", input::name(self.path)))
    }
}

#[derive(Clone)]
pub struct Value<'a> {
    document: &'a Document<'a>,
    /// Its keys from the top, such as `x.lower`.
    name: String,
    start: Option<usize>,
    value: &'a DeValue<'a>,
}

impl<'a> Value<'a> {
    /// "`name` `predicate`", at this value's line.
    pub fn fault(&self, predicate: impl Display) -> Failure {
        let name = if self.name.is_empty() { "the file" } else { &self.name };
        self.document.fault(self.start, format!("{name} {predicate}"))
    }

    /// Lays the library's refusal of this value at its line.
    pub fn accepted<T>(&self, result: sedlo::Result<T>) -> Result<T> {
        let colon = if self.name.is_empty() { "" } else { ": " };
        result.map_err(|error| {
            self.document.fault(self.start, format!("{}{colon}{error}", self.name))
        })
    }

    fn child(&self, name: String, value: &'a Spanned<DeValue<'a>>) -> Self {
        Self {
            document: self.document,
            name,
            start: Some(value.span().start),
            value: value.get_ref(),
        }
    }

    fn name_of(&self, key: &str) -> String {
        if self.name.is_empty() { key.into() } else { format!("{}.{key}", self.name) }
    }

    fn table(&self) -> Result<&'a DeTable<'a>> {
        self.value.as_table().ok_or_else(|| self.fault("must be a table of keys"))
    }

    /// Refuses any other key.
    pub fn only(&self, keys: &[&str]) -> Result<()> {
        let unknown = self.table()?.keys().filter(|key| !keys.contains(&key.get_ref().as_ref()));
        unknown.min_by_key(|key| key.span().start).map_or(Ok(()), |key| {
            let cause = format!(
                "the key {:?} is unknown; here there can be {}",
                self.name_of(key.get_ref()),
                keys.join(", ")
            );
            Err(self.document.fault(Some(key.span().start), cause))
        })
    }

    pub fn get(&self, key: &str) -> Result<Option<Self>> {
        Ok(self.table()?.get(key).map(|value| self.child(self.name_of(key), value)))
    }

    pub fn need(&self, key: &str) -> Result<Self> {
        self.get(key)?.ok_or_else(|| self.fault(format!("lacks the key {key:?}")))
    }

    pub fn number_or(&self, key: &str, default: f64) -> Result<f64> {
        self.get(key)?.map_or(Ok(default), |value| value.number())
    }

    pub fn list(&self) -> Result<Vec<Self>> {
        let items = self.value.as_array().ok_or_else(|| self.fault("must be a list"))?;
        if items.is_empty() {
            return Err(self.fault("is an empty list"));
        }
        Ok(items
            .iter()
            .zip(1..)
            .map(|(item, k)| self.child(format!("{}[{k}]", self.name), item))
            .collect())
    }

    /// The tables under a key that may be absent, `[key]` or `[[key]]`.
    pub fn tables(&self, key: &str) -> Result<Vec<Self>> {
        self.get(key)?.map_or(Ok(Vec::new()), |value| {
            if value.value.is_array() { value.list() } else { Ok(vec![value]) }
        })
    }

    /// One of `names`, in any letter case.
    pub fn choice(&self, names: &[&'static str]) -> Result<&'static str> {
        let given = self.value.as_str().unwrap_or_default();
        let found = names.iter().find(|name| name.eq_ignore_ascii_case(given));
        found
            .copied()
            .ok_or_else(|| self.fault(format!("must be one of \"{}\"", names.join("\", \""))))
    }

    pub fn is_number(&self) -> bool {
        self.value.is_integer() || self.value.is_float()
    }

    fn integer(&self) -> Option<i64> {
        self.value
            .as_integer()
            .and_then(|integer| i64::from_str_radix(integer.as_str(), integer.radix()).ok())
    }

    /// It is infinite only if written so.
    pub fn number(&self) -> Result<f64> {
        let read = |text: &str| {
            text.parse().ok().filter(|number: &f64| number.is_finite() || text.ends_with("inf"))
        };
        let float = self.value.as_float().and_then(|float| read(float.as_str()));
        float
            .or(self.integer().map(|integer| integer as f64))
            .ok_or_else(|| self.fault("must be a number within the range of a double"))
    }

    /// A whole number from 1 to `most`.
    pub fn count(&self, most: usize) -> Result<usize> {
        let count = self.integer().and_then(|integer| usize::try_from(integer).ok());
        count
            .filter(|count| (1..=most).contains(count))
            .ok_or_else(|| self.fault(format!("must be a whole number from 1 to {most}")))
    }

    /// If this is a file's name, relative to the document, what the file holds.
    fn file(&self) -> Option<Result<Table>> {
        let Document { path, options, files, notes, .. } = self.document;
        let folder =
            path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        let path = folder.join(self.value.as_str()?);
        let table =
            read_matrix(&path, options).map_err(|error| self.document.fault(self.start, error));
        files.borrow_mut().push(path);
        Some(table.inspect(|table| notes.borrow_mut().extend_from_slice(&table.notes)))
    }

    fn numbers(&self) -> Result<Vec<f64>> {
        self.list()?.iter().map(Self::number).collect()
    }

    pub fn vector(&self) -> Result<Vec<f64>> {
        let Some(table) = self.file().transpose()? else { return self.numbers() };
        let shape = format!("must be one row or column, but is {}×{}", table.rows, table.columns);
        input::vector(table).ok_or_else(|| self.fault(shape))
    }

    /// A vector of this length, or one number for all of its entries.
    pub fn filled(&self, length: usize) -> Result<Vec<f64>> {
        let vector = if self.is_number() { vec![self.number()?; length] } else { self.vector()? };
        if vector.len() != length {
            return Err(self.fault(format!("has length {}, but {length} is needed", vector.len())));
        }
        Ok(vector)
    }

    pub fn filled_or(&self, key: &str, length: usize, default: f64) -> Result<Vec<f64>> {
        self.get(key)?.map_or_else(|| Ok(vec![default; length]), |value| value.filled(length))
    }

    pub fn matrix(&self) -> Result<Matrix> {
        self.accepted(match self.file().transpose()? {
            Some(Table { rows, columns, entries, .. }) => input::matrix(rows, columns, entries),
            None => Matrix::from_rows(
                &self.list()?.iter().map(Self::numbers).collect::<Result<Vec<_>>>()?,
            ),
        })
    }
}
