//! Directed graphs, and lists of their nodes.

use sedlo_formats::{LinkOptions, Links, read_links_from, read_node_weights_from};

const MATRIX: &str = "%%MatrixMarket matrix";

fn attempt(file: impl AsRef<[u8]>, weighted: bool) -> Result<Links, String> {
    let mut options = LinkOptions::default();
    options.weighted = weighted;
    read_links_from(file.as_ref(), "web", &options).map_err(|error| error.to_string())
}

/// The links as in `a>b:2 b>a:1`, and then the notes or the error.
pub(crate) fn described(file: &str, weighted: bool) -> String {
    let graph = match attempt(file, weighted) {
        Ok(graph) => graph,
        Err(error) => return error,
    };
    let name = |node: u32| {
        graph.labels.as_ref().map_or((node + 1).to_string(), |all| all[node as usize].clone())
    };
    let link = |(at, &(from, to)): (usize, _)| {
        let weight = graph.weights.as_ref().map_or(String::new(), |all| format!(":{}", all[at]));
        format!("{}>{}{weight}", name(from), name(to))
    };
    graph
        .links
        .iter()
        .enumerate()
        .map(link)
        .chain(graph.notes.clone())
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn direction_repeats_and_self_links_are_kept() {
    for (file, links) in [
        ("2 1\n1 2\n2 2\n2 1\n1 3\n", "2>1 1>2 2>2 2>1 1>3"),
        ("0 1\n1 0\n", "0>1 1>0"),
        ("target,source\n1,2\n2,3\n3,1\n1,3\n", "2>1 3>2 1>3 3>1"),
        (&format!("{MATRIX} coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n"), "1>2 2>1 2>2"),
        (&format!("{MATRIX} array real general\n2 2\n0\n1\n0\n0\n"), "2>1"),
    ] {
        assert_eq!(described(file, false), links);
    }
}

#[test]
fn weights_are_found_in_every_layout() {
    for file in [
        "1 2 0.5\n2 3 2\n3 1 0\n1 3 4\n",
        "1;2;0,5\n2;3;2\n3;1;0\n1;3;4\n",
        "from,to,count\n1,2,1/2\n2,3,2\n3,1,0\n1,3,4e0\n",
        "Id,Weight,Source,Target\n1,0.5,1,2\n2,2,2,3\n3,0,3,1\n4,4,1,3\n",
        "1 2 {'weight': 0.5}\n2 3 {'a': 1, 'weight': 2}\n3 1 {'weight': 0, 'b': 3}\n1 3 {'weight': np.int64(4)}\n",
    ] {
        assert_eq!(described(file, true), "1>2:0.5 2>3:2 3>1:0 1>3:4", "{file}");
    }
}

#[test]
fn doubts_and_faults_are_named() {
    let real = |entries: &str| format!("{MATRIX} coordinate real general\n{entries}");
    for (file, weighted, message) in [
        ("u v w\n1 2 3\n2 1 5\n", true, "1>2:3 2>1:5 web: line 1, \"u v w\", was skipped"),
        ("a b\na b\n", true, "a>b:1 a>b:1 web: there are no weights"),
        ("a b 2\n", false, "a>b web: columns other than the two ends of an edge, as on line 1"),
        ("1 2 1\n2 3 1\n3 4 1\n4 1 -2\n", true, "web, line 4: the weight -2 is negative"),
        ("1 2 1\n2 3 1\n3 4 1\n4 1 1e999\n", true, "web, line 4"),
        ("1 2\n2 3\n3 4\n4 1 2\n", false, "web, line 4: found 3 fields"),
        ("a,b,1\nb,a,high\n", true, "line 2: \"high\" is not a number"),
        ("a b {'weight': 2}\nb a {}\n", true, "line 2: the link has no weight"),
        ("from,to,a,b\n1,2,3,4\n", true, "line 1: no column is headed \"weight\""),
        ("a;b;1\u{202f}200,5\n", true, "a>b:1200.5"),
        ("a;b;0,5\nc;d;2\n", true, "a>b:0.5 c>d:2"),
        ("a;b;1.234\n", true, "may be a decimal or have a thousands separator"),
        (
            &real("3 3 1\n1 2 -5\n"),
            false,
            "uses them web: kept 1 node that no link touches, first 3",
        ),
        (&real("3 3 1\n1 2 -5\n"), true, "web, row 1, column 2: the weight -5 is negative"),
        (&real("2 3 0\n"), false, "must be square"),
        (&real("90000000 90000000 0\n"), false, "occur nowhere in the file"),
        ("p edge 2 1\ne 1 2\n", false, "whose graphs are undirected"),
    ] {
        assert!(described(file, weighted).contains(message), "{}", described(file, weighted));
    }
}

/// Numbers just beyond the table of names come first, and again once it has grown to hold them.
#[test]
fn a_number_is_one_node_however_it_is_looked_up() {
    let large = (1 << 20) + 100;
    let ring: String = (0..50).map(|node| format!("{node} {}\n", (node + 1) % 50)).collect();
    let graph =
        attempt(format!("{large} 7\n{ring}007 {large}\n{large} 99999999999\n"), false).unwrap();
    assert_eq!((graph.nodes, graph.links[0]), (52, (50, 7)));
    assert_eq!(graph.links[51..], [(7, 50), (50, 51)]);
}

#[test]
fn node_weights_go_to_their_nodes() {
    let weights = |graph: &str, list: &str| {
        let graph = attempt(graph, false).unwrap();
        let read =
            read_node_weights_from(list.as_bytes(), "seeds", &graph, &LinkOptions::default());
        read.map_or_else(|error| error.to_string(), |weights| format!("{weights:?}"))
    };
    let (numbers, words) = ("30 20\n20 10\n10 30\n", "b a\na \"c d\"\n");
    let matrix = &format!("{MATRIX} coordinate pattern general\n3 3 1\n1 2\n");
    for (graph, list, expected) in [
        (numbers, "30\n", "[0.0, 0.0, 1.0]"),
        (numbers, "node,score\n10.0,2\n30,0.5\n", "[2.0, 0.0, 0.5]"),
        (numbers, "20;0,5\n", "[0.0, 0.5, 0.0]"),
        (words, "# seeds\nNode\n\"c d\"\nb\n", "[1.0, 0.0, 1.0]"),
        (words, "weight,age,name\n2,40,a\n", "[0.0, 2.0, 0.0]"),
        (matrix, "3 7\n", "[0.0, 0.0, 7.0]"),
        (matrix, "1\n0\n", "seeds, line 2: node 0 is outside the range 1 to 3"),
        (words, "b\ne\n", "seeds, line 2: \"e\" is not a node of the graph"),
        (words, "a 1\na 2\n", "seeds, line 2: node \"a\" is listed twice"),
        (words, "a 1\nb\n", "seeds, line 2: found 1 field, but line 1 has 2"),
        (words, "a,1\n,2\n", "seeds, line 2: the node is missing"),
        (words, "a;1\u{a0}200,5\n", "[0.0, 1200.5, 0.0]"),
        (words, "a -1\n", "seeds, line 1: the weight -1 is negative"),
        (words, "a 0\n", "seeds gives no node a positive weight"),
    ] {
        assert_eq!(weights(graph, list), expected);
    }
    assert!(weights(words, "Seeds\na\n").ends_with("if the line is a title, begin it with #"));
    assert!(weights(words, "a\t1.234\nb\t5\n").contains("--decimal"));
}
