//! Reads one file, and prints how many things it holds.
//!
//! `bench/run readers` measures the readers with it, apart from any solver.

use std::path::Path;
use std::process::ExitCode;

use sedlo_formats::{self as formats, Entries, Game, ReadOptions};

const USAGE: &str =
    "usage: read game|gaps|graphs|links|sdpa|tsplib|net|trips FILE, or read weights FILE GRAPH";

fn count(arguments: &[&str]) -> Result<usize, Box<dyn std::error::Error>> {
    let path = Path::new(arguments.get(1).ok_or(USAGE)?);
    Ok(match *arguments {
        [kind @ ("game" | "gaps"), _] => {
            let mut options = ReadOptions::default();
            options.gaps = kind == "gaps";
            match formats::read_game(path, &options)? {
                Game::Matrix(table) => match table.entries {
                    Entries::Dense(values) | Entries::Sparse { values, .. } => values.len(),
                },
                Game::Tree(tree) => tree.nodes.len(),
            }
        }
        ["graphs", _] => {
            let graphs = formats::read_graphs(path, &Default::default())?.graphs;
            graphs.iter().map(|graph| graph.edges.len()).sum()
        }
        ["links", _] => formats::read_links(path, &Default::default())?.links.len(),
        ["weights", _, graph] => {
            let graph = formats::read_links(Path::new(graph), &Default::default())?;
            formats::read_node_weights(path, &graph, &Default::default())?.len()
        }
        ["sdpa", _] => formats::read_sdpa(path, None)?.entries.len(),
        ["tsplib", _] => formats::read_tsplib(path, None)?.count,
        ["net", _] => formats::read_tntp_net(path, None)?.links.len(),
        ["trips", _] => formats::read_tntp_trips(path, None)?.trips.len(),
        _ => return Err(USAGE.into()),
    })
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    match count(&arguments.iter().map(String::as_str).collect::<Vec<_>>()) {
        Ok(count) => {
            println!("{count}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
