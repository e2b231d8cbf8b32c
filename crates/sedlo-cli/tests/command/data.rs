//! Public instances with reference values. They are read from the folder that `SEDLO_DATA` names;
//! without it these tests have nothing to do.

use std::path::PathBuf;

use crate::*;

fn data() -> Option<PathBuf> {
    std::env::var_os("SEDLO_DATA").map(PathBuf::from)
}

#[test]
fn every_nfg_gives_its_reference_value_or_its_refusal() {
    let Some(data) = data() else { return };
    let (desk, table) = (Desk::new(), std::fs::read_to_string(data.join("reference.tsv")).unwrap());
    let files = data
        .join("games")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let files: Vec<String> = files.filter(|name| name.ends_with(".nfg")).collect();
    assert!(files.len() >= 9);
    for name in files {
        let reference: Vec<&str> = table
            .lines()
            .find(|line| line.starts_with(&format!("games\t{name}\t")))
            .unwrap()
            .split('\t')
            .collect();
        desk.put(&name, std::fs::read(data.join("games").join(&name)).unwrap());
        let run = desk.run(&format!("game {name} --json --output saved.json"));
        match reference[2] {
            "refusal case: general-sum" => run.fails(1, "is not zero-sum: payoffs add to"),
            "refusal case: 3 players" => run.fails(1, "3 players"),
            _ => {
                let (above, below) = reference[3].split_once('/').unwrap_or((reference[3], "1"));
                assert_encloses(
                    &run.json(0),
                    above.parse::<f64>().unwrap() / below.parse::<f64>().unwrap(),
                );
                desk.run(&format!("verify saved.json {name} --json")).json(0);
            }
        }
    }
}

#[test]
fn matrix_market_files_are_games() {
    let Some(data) = data() else { return };
    let desk = Desk::new();
    let run = |name: &str, flags: &str| {
        desk.put(
            "game.mtx",
            std::fs::read(data.join("matrices").join(name).with_extension("mtx")).unwrap(),
        );
        desk.run(&format!("game game.mtx --json {flags}"))
    };
    for name in [
        "west0067",
        "lp_afiro",
        "LFAT5",
        "karate",
        "cover",
        "full",
        "full_symmetric",
        "skew_int32",
        "Harvard500",
    ] {
        let (first, second) =
            (run(name, "--tol 1e-9").json(0), run(name, "--method pdhg --tol 1e-4").json(0));
        assert!(
            number(&first["lower"]) <= number(&second["upper"])
                && number(&second["lower"]) <= number(&first["upper"])
        );
    }
    // A skew-symmetric game is fair.
    assert_encloses(&run("skew_int32", "--tol 1e-12").json(0), 0.0);
    run("skew_fp64", "--quiet").fails(1, "line 4");
    run("complex", "--quiet").fails(1, "complex");
}
