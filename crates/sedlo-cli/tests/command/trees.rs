//! Game trees.

use serde_json::json;

use crate::*;

/// Its value is 1/3.
const BLUFF: &str = include_str!("../../../../examples/bluff.efg");

/// The first player stays out, because the second would fight.
const ENTRY: &str = r#"EFG 2 R "" { "" "" }
p "" 1 1 "=start" { "out" "+in" } 0
t "" 0
p "" 2 1 "" { "fight" "yield" } 0
t "" 1 "" { -1 1 }
p "" 1 2 "" { "" "" } 0
t "" 2 "" { 1e9 -1e9 }
t "" 1"#;

fn desk() -> Desk {
    let desk = Desk::new();
    desk.put("bluff.efg", BLUFF);
    desk
}

#[test]
fn strategies_are_shown_by_set_and_action() {
    let run = desk().pipe(BLUFF, "game -");
    assert!(
        run.exit == Some(0) && run.out.contains("11 nodes, 2 + 1 information sets"),
        "{}",
        run.out
    );
    assert!(run.out.ends_with(
        "first player \"Ann\" (maximises)\n  set 1 \"high\"  raise: 1\n  \
         set 2 \"low\"   raise: 0.333333333, show: 0.666666667\n\n\
         second player \"Bob\" (minimises)\n  set 1 \"raised\"  meet: 0.666666667, pass: 0.333333333\n"
    ));
    let result = desk().run("game bluff.efg --json").json(0);
    assert_encloses(&result, 1.0 / 3.0);
    assert_eq!(2.0 * number(&result["exploitability"]), number(&result["gap"]));
    let set = &result["solution"]["second"][0];
    assert_eq!((&set["name"], &set["actions"]), (&json!("raised"), &json!(["meet", "pass"])));
    assert!((number(&set["reach"]) - 2.0 / 3.0).abs() < 1e-12);
}

#[test]
fn unreached_sets_are_marked_and_labels_stay_text() {
    let desk = desk();
    let run = desk.pipe(&ENTRY.replace("1e9", "5"), "game - --output entry.csv");
    assert!(run.out.contains("set 2           (not reached: ruled out"), "{}", run.out);
    assert!(run.out.ends_with("  (not reached)\n"), "{}", run.out);
    assert!(desk.get("entry.csv").starts_with(
        "player,set,name,action,probability,reach,reached,excluded\n\
         first,1,'=start,out,1.0,1.0,true,false\nfirst,1,'=start,'+in,0.0,1.0,true,false\n\
         first,2,,1,0.5,0.0,false,true\n"
    ));
    assert_encloses(&desk.pipe(ENTRY, "game - --json --abs-tol 1e-3").json(0), 0.0);
}

#[test]
fn the_shared_flags_work() {
    let desk = desk();
    for method in ["predictive-cfr", "pdhg", "mirror-prox", "popov", "interior-point"] {
        let flags = "--json -o saved.json --trace t.csv --plot p.svg --threads 2";
        let result = desk.run(&format!("game bluff.efg --method {method} {flags}")).json(0);
        assert!(result["method"] == method && desk.get("t.csv").lines().count() > 2);
        desk.run("verify saved.json bluff.efg --json").json(0);
        let again = desk.run("game bluff.efg --json --tol 2e-6 --warm-start saved.json").json(0);
        assert_eq!(again["iterations"], 0);
    }
    assert_encloses(
        &desk.run("game bluff.efg --json --max-iter 1 -o saved.json").json(3),
        1.0 / 3.0,
    );
    desk.run("verify saved.json bluff.efg --json").json(0);
    desk.run("game bluff.efg --method pure-saddle").fails(2, "does not fit a game tree");
    desk.run("game cards.csv --method predictive-cfr").fails(2, "does not fit a matrix game");
    desk.run("verify saved.json cards.csv")
        .fails(1, "solves a game tree, but the input is a matrix");
    desk.run("game cards.csv --json -o cards.json").json(0);
    desk.run("game bluff.efg --warm-start cards.json").fails(1, "solves a matrix game");
}

#[test]
fn verify_refuses_what_is_untrue() {
    let desk = desk();
    let honest = desk.run("game bluff.efg --json").json(0);
    for (pointer, value, message) in [
        ("/lower", json!(0.34), "claims a lower bound"),
        ("/exploitability", json!(0.0), "claims an exploitability"),
        ("/node_count", json!(12), "a tree of 12 nodes"),
        ("/solution/second/0/probabilities", json!([0.6, 0.4]), "claims an exploitability"),
        ("/solution/second/0/probabilities", json!([2.0, 1.0]), "adds up to 3"),
        ("/solution/second/0/probabilities", json!([1.0]), "has length 1"),
        ("/solution/second/0/actions", json!(["pass", "meet"]), "has the actions"),
        ("/solution/second/0/name", json!("other"), "is named \"other\""),
        ("/solution/second/0/reached", json!(false), "misstates"),
        ("/solution/first/1/set", json!(1), "no choice at information set 2"),
        ("/solution/second", json!([]), "has 0 information sets"),
    ] {
        let mut forged = honest.clone();
        *forged.pointer_mut(pointer).unwrap() = value;
        desk.pipe(&forged.to_string(), "verify - bluff.efg").fails(1, message);
    }
    desk.put("other.efg", BLUFF.replace("{ 2, -2 }", "{ 3, -3 }"));
    desk.pipe(&honest.to_string(), "verify - other.efg").fails(1, "does not hold");

    let mut reordered = honest;
    reordered["solution"]["first"].as_array_mut().unwrap().reverse();
    desk.pipe(&reordered.to_string(), "verify - bluff.efg --json").json(0);
}

#[test]
fn chance_that_does_not_add_up_is_refused_with_its_node() {
    let with = |low: &str| desk().pipe(&BLUFF.replace("\"low\" 1/2", low), "game - --json");
    with("\"low\" 0.4").fails(1, "line 4: node 1 has chance probabilities that add up to 0.9");
    with("\"low\" 0.5000000001").json(0);
}

#[test]
fn every_efg_gives_its_reference_value_or_its_refusal() {
    let Some(data) = data::data() else { return };
    let (desk, references) = (desk(), data::references(&data, "games"));
    let mut count = 0;
    for file in data.join("games").read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = file.file_name().unwrap().to_str().unwrap();
        let Some(stem) = name.strip_suffix(".efg") else { continue };
        let [_, quantity, value] = references.iter().find(|row| row[0] == name).unwrap();
        desk.put(name, std::fs::read(&file).unwrap());
        let run =
            desk.run(&format!("game {name} --abs-tol 1e-8 --max-iter 200 --json -o {stem}.json"));
        count += 1;
        match quantity.as_str() {
            "refusal case: general-sum" => {
                run.fails(1, "add to 7 at node 4 (line 7) but to 4 at node 5")
            }
            "refusal case: imperfect recall" => {
                run.fails(1, "line 13: node 9 shows imperfect recall")
            }
            _ => {
                let (above, below) = value.split_once('/').unwrap_or((value, "1"));
                let published = above.parse::<f64>().unwrap() / below.parse::<f64>().unwrap();
                let room = if value.contains('.') { data::rounding(value) } else { 0.0 };
                let result = run.json(0);
                assert!(number(&result["lower"]) <= published + room, "{name}");
                assert!(number(&result["upper"]) >= published - room, "{name}");
                desk.run(&format!("verify {stem}.json {name} --json")).json(0);
            }
        }
    }
    assert!(count >= 11);
}
