use sedlo_formats::{Game, Move, Tree, read_game_from};

use super::*;

const NODES: &str = r#""a comment"
c "" 1 { "h" 1/4 "t" 0.75 } 3 "ante" { -1, 2, }
  p "" 2 7 "" { "x" "y" } 0
    t "" 1 "" {4 -4}
    t "" 0
  p "" 2 7 "seven" 1
    t "" 1 "again" { 4, -4 }
    c "" 1 0
      t "" 0 "" { 0 0 }
      t "" 1
"#;

fn game(nodes: &str) -> String {
    format!("EFG 2 R \"Toy\" {{ \"Ann\" \"Bob\" }} {nodes}")
}

fn tree(file: impl AsRef<[u8]>) -> Tree {
    match read_game_from(file.as_ref(), "game", &ReadOptions::default()).unwrap() {
        Game::Tree(tree) => tree,
        Game::Matrix(table) => panic!("{table:?}"),
    }
}

#[test]
fn sets_and_outcomes_are_described_once() {
    let tree = tree(game(NODES));
    let (chance, decision) = (Move::Chance { set: 0 }, Move::Decision { player: 1, set: 0 });
    let kinds: Vec<_> =
        tree.nodes.iter().map(|node| node.kind).filter(|&kind| kind != Move::End).collect();
    assert_eq!(kinds, [chance, decision, decision, chance]);
    let payoffs: Vec<_> = tree.nodes.iter().map(|node| node.payoff).collect();
    assert_eq!(payoffs, [-1.0, 0.0, 4.0, 0.0, 4.0, 4.0, 0.0, 0.0, 4.0]);
    assert!(tree.nodes.iter().map(|node| node.line).eq(2..=10));
    let [set] = &tree.sets[1][..] else { panic!("{tree:?}") };
    assert_eq!((set.number, &*set.name, set.actions.join(" ")), (7, "seven", "x y".into()));
    assert_eq!((tree.chances, tree.payoff_sum), (vec![vec![0.25, 0.75]], 1.0));
    assert_eq!((tree.title.unwrap(), tree.players), ("Toy".into(), ["Ann".into(), "Bob".into()]));
}

#[test]
fn sums_are_taken_along_paths_and_allow_for_rounding() {
    let sum = |last| {
        game(&format!(
            r#"p "" 1 1 "" {{ "a" "b" }} 0 t "" 1 "" {{ 0.3 0 }}
               p "" 1 2 "" {{ "c" }} 2 "" {{ 0.1 0 }} t "" 3 "" {{ 0 {last} }}"#
        ))
    };
    assert_eq!(tree(sum("0.2")).payoff_sum, 0.3);
    refused(
        sum("0.2000000001"),
        "add to 0.3 at node 2 (line 1) but to 0.3000000001 at node 4 (line 2)",
    );
}

#[test]
fn faults_are_named() {
    for (old, new, message) in [
        (
            "\"seven\" 1",
            "\"\" { \"y\" \"x\" } 1",
            "line 6: player 2's information set 7 has other actions on line 3",
        ),
        ("2 7 \"seven\"", "1 7", "line 6: player 1's information set 7 is new"),
        ("2 7 \"seven\"", "3 7", "line 6: expected the number of a player"),
        (
            "1 0\n",
            "1 { \"h\" 1 \"t\" 0 } 0\n",
            "line 8: chance's information set 1 has other probabilities",
        ),
        ("{ 4, -4 }", "{ 5, -5 }", "line 7: outcome 1 has other payoffs on line 4"),
        ("t \"\" 1\n", "t \"\" 2\n", "line 10: outcome 2 is new"),
        ("{ 0 0 }", "{ 1 -1 }", "line 9: outcome 0 pays nothing"),
        ("{4 -4}", "{4,5 -4,5}", "line 4: expected \"}\" after an outcome's two payoffs"),
        ("0.75", "0,75", "line 2: expected an action's name"),
        ("0.75", "nan", "line 2: \"nan\" is not a finite number"),
        ("{ \"x\" \"y\" }", "{ }", "line 3: the node has no actions"),
        ("t \"\" 1\n", "", "line 9: the file ends with no node after 1 action of line 8"),
        ("t \"\" 1\n", "t \"\" 1\nt \"\" 1", "line 11: expected the end of the file"),
        ("t \"\" 0\n", "leaf \"\" 0\n", "line 5: expected \"p\", \"c\" or \"t\""),
        ("\"Bob\"", "\"Bob\" \"Cy\"", "has 3 players"),
    ] {
        refused(game(NODES).replacen(old, new, 1), message);
    }
    refused_with("1 2\n3 4", "format=efg", "expected \"EFG\"");
}

#[test]
fn depth_needs_no_stack() {
    let nodes = format!("c \"\" 1 {{ \"on\" 1 }} 0 {} t \"\" 0", "c \"\" 1 0 ".repeat(300_000));
    assert_eq!(tree(game(&nodes)).nodes.len(), 300_002);
}

#[test]
fn rounded_probabilities_are_rescaled_with_a_warning() {
    let chances = |third: &str| {
        let node = format!("c \"\" 1 \"\" {{ \"a\" {third} \"b\" {third} \"c\" {third} }} 0");
        let file = format!("EFG 2 R \"\" {{ \"A\" \"B\" }}\n{node}\n{}", "t \"\" 0\n".repeat(3));
        match sedlo_formats::read_game_from(file.as_bytes(), "tree", &Default::default()).unwrap() {
            sedlo_formats::Game::Tree(tree) => {
                (tree.chances[0].iter().sum::<f64>(), tree.notes.len())
            }
            other => panic!("{other:?}"),
        }
    };
    for (third, sum, notes) in
        [("0.333333", 1.0, 1), ("0.333", 1.0, 1), ("0.332", 0.996, 0), ("1/3", 1.0, 0)]
    {
        assert!((chances(third).0 - sum).abs() < 1e-15 && chances(third).1 == notes, "{third}");
    }
}
