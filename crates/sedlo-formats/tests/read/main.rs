//! The readers, through the public interface.

mod damage;
mod efg;
mod gaps;
mod graphs;
mod input;
mod links;
mod matrix_market;
mod nfg;
mod npy;
mod published;
mod sdpa;
mod tables;
mod tntp;
mod tsplib;
mod xlsx;

use sedlo_formats::{Entries, ReadOptions, Table, read_matrix_from};

/// Options from words like `labels=rows decimal=comma`.
fn options(words: &str) -> ReadOptions {
    let mut options = ReadOptions::default();
    for word in words.split_whitespace() {
        match word.split_once('=').unwrap() {
            ("format", name) => options.format = Some(name.parse().unwrap()),
            ("labels", name) => options.labels = name.parse().unwrap(),
            ("decimal", name) => options.decimal = name.parse().unwrap(),
            ("sheet", name) => options.sheet = Some(name.into()),
            ("encoding", name) => options.encoding = Some(name.into()),
            _ => panic!("unknown option {word}"),
        }
    }
    options
}

fn shown(file: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(&file[..file.len().min(200)]))
}

#[track_caller]
fn read_with(file: impl AsRef<[u8]>, words: &str) -> Table {
    match read_matrix_from(file.as_ref(), "game", &options(words)) {
        Ok(table) => table,
        Err(error) => panic!("{}: {error}", shown(file.as_ref())),
    }
}

#[track_caller]
fn read(file: impl AsRef<[u8]>) -> Table {
    read_with(file, "")
}

#[track_caller]
fn refused_with(file: impl AsRef<[u8]>, words: &str, expected: &str) {
    let name = shown(file.as_ref());
    match read_matrix_from(file.as_ref(), "game", &options(words)) {
        Ok(table) => panic!("{name} was read as {table:?}"),
        Err(error) => assert!(error.to_string().contains(expected), "{name}: {error}"),
    }
}

#[track_caller]
fn refused(file: impl AsRef<[u8]>, expected: &str) {
    refused_with(file, "", expected);
}

/// The matrix row by row, after checking everything that a table promises.
fn matrix(table: &Table) -> Vec<Vec<f64>> {
    assert!(table.rows > 0 && table.columns > 0);
    assert!(table.row_labels.as_ref().is_none_or(|labels| labels.len() == table.rows));
    assert!(table.column_labels.as_ref().is_none_or(|labels| labels.len() == table.columns));
    let (Entries::Dense(values) | Entries::Sparse { values, .. }) = &table.entries;
    assert!(values.iter().all(|value| value.is_finite()));
    assert_eq!(values.capacity(), values.len());
    let Entries::Sparse { row_starts, columns, .. } = &table.entries else {
        assert_eq!(values.len(), table.rows * table.columns);
        return values.chunks(table.columns).map(<[f64]>::to_vec).collect();
    };
    assert_eq!((row_starts.len(), row_starts[0]), (table.rows + 1, 0));
    assert_eq!((row_starts[table.rows], columns.capacity()), (values.len(), values.len()));
    let expand = |bounds: &[usize]| {
        assert!(columns[bounds[0]..bounds[1]].is_sorted_by(|left, right| left < right));
        let mut row = vec![0.0; table.columns];
        (bounds[0]..bounds[1]).for_each(|at| row[columns[at] as usize] = values[at]);
        row
    };
    row_starts.windows(2).map(expand).collect()
}

/// The labels of the rows and of the columns, as in `a b / c d`.
fn labels(table: &Table) -> String {
    let join =
        |labels: &Option<Vec<String>>| labels.as_ref().map_or("-".into(), |all| all.join(" "));
    format!("{} / {}", join(&table.row_labels), join(&table.column_labels))
}

/// A seeded linear congruential generator.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    /// A file with a few bytes removed, or replaced from `alphabet`.
    fn damage(&mut self, sample: &[u8], alphabet: &[u8]) -> Vec<u8> {
        let mut file = sample.to_vec();
        for _ in 0..=self.below(4) {
            let at = self.below(file.len() + 1);
            let end = file.len().min(at + self.below(3));
            let byte = alphabet.get(self.below(alphabet.len() + 6));
            file.splice(at..end, byte.copied());
        }
        file
    }
}
