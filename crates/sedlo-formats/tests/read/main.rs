//! The readers, through the public interface.

mod arrays;
mod damage;
mod efg;
mod gaps;
mod graph_layouts;
mod graphs;
mod input;
mod limits;
mod links;
mod matrix_market;
mod nfg;
mod npy;
mod numeric_labels;
mod promises;
mod published;
mod sdpa;
mod tables;
mod tntp;
mod tsplib;
mod workbooks;

use sedlo_formats::{Entries, ReadOptions, Table, read_matrix_from};

/// Options from words like `labels=rows decimal=comma`.
fn options(words: &str) -> ReadOptions {
    let mut options = ReadOptions::default();
    for word in words.split_whitespace() {
        match word.split_once('=').unwrap() {
            ("format", name) => options.format = Some(name.parse().unwrap()),
            ("labels", name) => options.labels = name.parse().unwrap(),
            ("decimal", name) => options.decimal = name.parse().unwrap(),
            ("gaps", truth) => options.gaps = truth.parse().unwrap(),
            ("sheet", name) => options.sheet = Some(name.into()),
            ("encoding", name) => options.encoding = Some(name.into()),
            _ => panic!("unknown option {word}"),
        }
    }
    options
}

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/samples/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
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
    promises::check_table(table, false);
    let (Entries::Dense(values) | Entries::Sparse { values, .. }) = &table.entries;
    let Entries::Sparse { row_starts, columns, .. } = &table.entries else {
        return values.chunks(table.columns).map(<[f64]>::to_vec).collect();
    };
    let expand = |bounds: &[usize]| {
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
}
