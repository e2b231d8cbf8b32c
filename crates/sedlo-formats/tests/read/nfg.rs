use super::*;

fn game(rest: &str) -> String {
    format!("NFG 1 R \"A \\\"small\\\"\ngame\" {{ \"Ann\" \"Bob\" }} {rest}")
}

#[test]
fn payoff_form() {
    let table = read(game("{2 3} \"note\" 1 -1 2 -2 3 -3 4 -4 1/2 -0.5 6 -6"));
    assert_eq!(matrix(&table), [[1.0, 3.0, 0.5], [2.0, 4.0, 6.0]]);
    assert_eq!(labels(&table), "- / -");
    assert_eq!(table.title.unwrap(), "A \"small\"\ngame");
    assert_eq!(table.players.unwrap(), ["Ann", "Bob"]);
    assert_eq!(table.payoff_sum, Some(0.0));
}

#[test]
fn outcome_form() {
    let table =
        read(game(r#"{{"u" "d"} {"l" "r"}} {{"" 4, -4} {"unused" 9 9} {"" -1,1,}} 1 0 3 1"#));
    assert_eq!(matrix(&table), [[4.0, -1.0], [0.0, 4.0]]);
    assert_eq!(labels(&table), "u d / l r");
}

#[test]
fn sums_allow_for_rounding_and_nothing_more() {
    let sum = |payoffs| read(game(&format!("{{1 3}} {payoffs}"))).payoff_sum;
    assert_eq!(sum("0.1 0.9 1/3 2/3 1000.7 -999.7"), Some(1.0));
    assert_eq!(sum("0.1 0.2 0.1 0.2 0.7 -0.4"), Some(0.3));
    for payoffs in [
        "0.1 0.9 0.1 0.900000000001 0 1",
        "1e20 -1e20 1 0 1 1",
        "1e-30 0 2e-30 0 0 0",
        "4000000000000001 -4000000000000000 0 0 0 0",
    ] {
        refused(game(&format!("{{1 3}} {payoffs}")), "is not zero-sum");
    }
}

#[test]
fn faults_are_named() {
    for (rest, message) in [
        (
            r#"{2 2} {{"" 9 9} {"" 10 0}} 1 2 2 1"#,
            "game is not zero-sum: payoffs add to 18 at (1, 1) but to 10 at (1, 2)",
        ),
        ("{1 2} 1 2 -2", "expected 4 payoffs for 1 by 2 strategies, but found the end"),
        ("{1 1} 1 -1\n5", "line 3: expected the end of the file"),
        ("{1 1} nan 0", "\"nan\" is not a finite number"),
        ("{1 1} 1e308 1e308", "too large"),
        (r#"{1 1} {{"" 1 -1}} 2"#, "from 0 to 1"),
        ("{1 1} \"open", "never closed"),
        ("{0 1}", "is empty"),
        ("{1000000 1000000}", "beyond the limit"),
        (&"{".repeat(1_000_000), "expected a strategy's name"),
    ] {
        refused(game(rest), message);
    }
    refused(r#"NFG 1 D "" {"a" "b" "c"} {1 1 1} 0 0 0"#, "game has 3 players");
}
