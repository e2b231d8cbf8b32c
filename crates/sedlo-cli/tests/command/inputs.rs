//! What is read from a file shows in the output, and the file is safe from it.

use super::*;

#[test]
fn the_text_shows_the_labels() {
    let run = Desk::new().pipe("0,1,2\n0,-1,1\n1,0,-1\n-1,1,0\n", "game -");
    assert!(
        run.out.contains("game    3 × 3\nlabels  rows: none; columns: 0, 1, 2\n"),
        "{}",
        run.out
    );
    assert!(run.err.contains("line 1 was read as labels"), "{}", run.err);
}

#[test]
fn the_ids_of_a_long_table_reach_every_output() {
    let desk = Desk::new();
    desk.put("long.csv", "userId,movieId,rating\n12,10,2\n7,10,4\n7,20,2\n");
    let solve = "lowrank --target long.csv --max-misfit 0.01 --output";
    assert!(
        desk.run(&format!("{solve} all.csv"))
            .out
            .contains("labels  rows: 7, 12; columns: 10, 20\n")
    );
    assert!(desk.get("all.csv").starts_with(",10,20\n7,3.99"), "{}", desk.get("all.csv"));
    let result = desk.run(&format!("{solve} all.json --json")).json(0);
    assert_eq!(result["solution"]["row_labels"], serde_json::json!(["7", "12"]));
    assert_eq!(desk.run("verify all.json long.csv").exit, Some(0));
}

#[test]
fn control_characters_do_not_reach_a_table() {
    let desk = Desk::new();
    desk.put("odd.csv", ",a\x1bc,b\nx\x07,1,0\n\"y\nz\",0,1\n");
    desk.put("links.csv", "from,to\na\x1bc,b\n");
    for solve in ["game odd.csv", "lowrank --radius 1 --target odd.csv", "pagerank links.csv"] {
        assert_eq!(desk.run(&format!("{solve} --output out.csv")).exit, Some(0));
        let table = desk.get("out.csv");
        assert!(
            table.contains("a\u{fffd}c") && !table.contains(['\x1b', '\x07', '"']),
            "{table:?}"
        );
    }
}

#[test]
fn standard_input_is_not_overwritten() {
    let desk = Desk::new();
    let redirected = |arguments| {
        let input = std::fs::File::open(desk.0.path().join("cards.csv")).unwrap();
        Run::from(desk.command(arguments).stdin(input).output().unwrap())
    };
    redirected("game - --output cards.csv").fails(2, "would overwrite another file of this run");
    assert_eq!(desk.get("cards.csv"), CARDS);
    assert_eq!(redirected("game - --output other.csv").exit, Some(0));
}

#[test]
fn no_route_uses_a_closed_link() {
    let desk = Desk::new();
    let net = |time| format!("1 2 1 1 {time} 0 4 ;\n1 3 inf 1 2 0.15 4 ;\n3 2 10 1 1 1 1 ;\n");
    desk.put("closed.tntp", net("inf"));
    desk.put("open.tntp", net("1"));
    desk.put("trips.tntp", "Origin 1\n2 : 10;\n");
    let result = desk.run("traffic closed.tntp trips.tntp --output closed.json --json").json(0);
    assert_encloses(&result, 35.0);
    assert_eq!(result["solution"]["costs"], serde_json::json!([null, 2.0, 2.0]));
    assert_eq!(desk.run("verify closed.json closed.tntp trips.tntp").exit, Some(0));
    desk.run("traffic open.tntp trips.tntp --output open.json --json").json(0);
    let check = desk.run("verify open.json closed.tntp trips.tntp");
    assert!(check.exit == Some(1) && (check.out + &check.err).contains("link 1, which is closed"));
}
