//! Published files, from the directory that `SEDLO_DATA` names. Without it, these tests do nothing.

use std::path::PathBuf;

use super::*;

fn locate(name: &str) -> Option<PathBuf> {
    let path = PathBuf::from(std::env::var_os("SEDLO_DATA")?).join(name);
    assert!(path.is_file(), "{} is missing", path.display());
    Some(path)
}

fn published(name: &str) -> Option<Result<Table, String>> {
    let path = locate(name)?;
    Some(sedlo_formats::read_matrix(&path, &options("")).map_err(|error| error.to_string()))
}

#[test]
fn gambit_games() {
    for (name, first_row, sum) in [
        ("oneill", &[1.0, -1.0, -1.0, -1.0][..], 0.0),
        ("2x2const", &[2.0, 0.0], 2.0),
        ("mixdom", &[6.0, 2.0, 1.0, 4.0], 0.0),
        ("csg4", &[3.0, 1.0, 2.0, 2.0], 4.0),
        ("e07", &[7.6, 6.2, 8.8, 7.4], 0.0),
        ("zero", &[0.0, 0.0], 0.0),
    ] {
        let Some(table) = published(&format!("games/{name}.nfg")) else {
            return;
        };
        let table = table.unwrap();
        assert_eq!((&matrix(&table)[0][..], table.payoff_sum), (first_row, Some(sum)), "{name}");
    }
}

#[test]
fn matrix_market_files() {
    for (name, rows, columns, nonzeros) in [
        ("west0067", 67, 67, 294),
        ("lp_afiro", 27, 51, 102),
        ("LFAT5", 14, 14, 46),
        ("karate", 34, 34, 156),
        ("cover", 7, 7, 12),
        ("full", 3, 3, 9),
        ("full_symmetric", 4, 4, 16),
        ("skew_int32", 6, 6, 18),
        ("Harvard500", 500, 500, 2636),
    ] {
        let Some(table) = published(&format!("matrices/{name}.mtx")) else {
            return;
        };
        let table = table.unwrap();
        let found = matrix(&table).concat().iter().filter(|&&value| value != 0.0).count();
        assert_eq!((table.rows, table.columns, found), (rows, columns, nonzeros), "{name}");
    }
}

#[test]
fn refusals() {
    for (name, message) in [
        ("games/pd.nfg", "pd.nfg is not zero-sum: payoffs add to 18 at (1, 1) but to 10 at (1, 2)"),
        ("games/sample.nfg", "is not zero-sum"),
        ("games/matching_pennies_3p.nfg", "has 3 players"),
        ("games/kuhn_poker.efg", "is a game tree, not a matrix"),
        ("matrices/skew_fp64.mtx", "line 4: \"inf\" is not a finite number"),
        ("matrices/complex.mtx", "complex matrices are not supported"),
    ] {
        let Some(result) = published(name) else {
            return;
        };
        let error = result.unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn graphs() {
    for (name, graphs, vertices, edges, notes) in [
        ("graphs/keller4.clq", 1, 171, 9435, 0),
        ("graphs/p_hat300-1.clq", 1, 300, 10933, 0),
        ("graphs/C125.9.clq", 1, 125, 6963, 0),
        ("graphs/queen8_8.col", 1, 64, 728, 0),
        ("graphs/1dc.128.txt", 1, 128, 1471, 0),
        ("graphs/sr251256.g6", 15, 25, 150, 0),
        ("graphs/graphs-with-header.g6", 1894, 1, 0, 0),
        ("matrices/karate.mtx", 1, 34, 78, 0),
        ("matrices/wiki-Vote.txt", 1, 7115, 100762, 2),
        ("matrices/email-Eu-core.txt", 1, 1005, 16064, 2),
    ] {
        let Some(path) = locate(name) else {
            return;
        };
        let read = sedlo_formats::read_graphs(&path, &Default::default()).unwrap();
        let first = &read.graphs[0];
        let found = (read.graphs.len(), first.vertices, first.edges.len(), read.notes.len());
        assert_eq!(found, (graphs, vertices, edges, notes), "{name}: {:?}", read.notes);
    }
}

#[test]
fn semidefinite_programs() {
    for (name, constraints, blocks) in [
        ("theta1", 104, &[50][..]),
        ("mcp100", 100, &[100]),
        ("gpp100", 101, &[100]),
        ("truss1", 6, &[2, 2, 2, 2, 2, 2, 1]),
        ("arch0", 174, &[161, -174]),
    ] {
        let Some(path) = locate(&format!("sdplib/{name}.dat-s")) else {
            return;
        };
        let program = sedlo_formats::read_sdpa(&path, None).unwrap();
        assert_eq!((program.right_sides.len(), &program.block_sizes[..]), (constraints, blocks));
        let lines = std::fs::read_to_string(path).unwrap().lines().count();
        assert_eq!((program.entries.len(), program.notes.len()), (lines - 4, 0), "{name}");
    }
}
