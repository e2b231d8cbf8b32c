use std::io::Write;

use sedlo_formats::{GraphFormat, GraphOptions, SimpleGraphs, read_graphs_from};

use super::{promises, shown};

fn attempt(file: &[u8], name: &str, format: &str) -> Result<SimpleGraphs, String> {
    let mut options = GraphOptions::default();
    options.format = (!format.is_empty()).then(|| format.parse().unwrap());
    let read = read_graphs_from(file, name, &options).map_err(|error| error.to_string())?;
    assert!(!read.graphs.is_empty());
    read.graphs.iter().for_each(promises::check_graph);
    Ok(read)
}

#[track_caller]
fn read(file: impl AsRef<[u8]>) -> SimpleGraphs {
    attempt(file.as_ref(), "graph", "").unwrap()
}

/// Checks the first graph, written as `3: 0-1 1-2` or `a|b|c: 0-1 1-2`, and a part of each note.
#[track_caller]
fn check(read: SimpleGraphs, expected: &str, notes: &[&str]) {
    let graph = &read.graphs[0];
    let names = graph.labels.as_ref().map_or(graph.vertices.to_string(), |all| all.join("|"));
    let edges: String = graph.edges.iter().map(|(i, j)| format!(" {i}-{j}")).collect();
    assert_eq!(format!("{names}:{edges}"), expected);
    assert_eq!(read.notes.len(), notes.len(), "{:?}", read.notes);
    for (note, part) in read.notes.iter().zip(notes) {
        assert!(note.starts_with("graph: ") && note.contains(part), "{note}");
    }
}

#[track_caller]
fn refused(cases: &[(&str, &str)]) {
    for (file, expected) in cases {
        match attempt(file.as_bytes(), "graph", "") {
            Ok(read) => panic!("{} was read as {read:?}", shown(file.as_bytes())),
            Err(error) => assert!(error.contains(expected), "{file:?}: {error}"),
        }
    }
}

#[test]
fn the_option_decides_then_the_content_then_the_extension() {
    let format =
        |file: &str, name, option| attempt(file.as_bytes(), name, option).map(|read| read.format);
    assert_eq!(format("Bw\n", "g.clq", "edges"), Ok(GraphFormat::EdgeList));
    assert_eq!(format("Bw\n", "g.clq", ""), Ok(GraphFormat::Graph6));
    assert_eq!(format("c x\np edge 1 0\n", "g.txt", ""), Ok(GraphFormat::Dimacs));
    assert_eq!(format("c a\np q\ne p\n", "g.txt", ""), Ok(GraphFormat::EdgeList));
    assert!(format("1 2\n", "g.CLQ.gz", "").unwrap_err().contains("expected a problem line"));
    assert!(format("1 2\n", "g.gml", "").unwrap_err().contains("expected a key"));
    for name in ["dimacs", "graph6", "edges", "mtx", "table", "graphml", "gml"] {
        assert_eq!(name.parse::<GraphFormat>().unwrap().to_string(), name);
    }
    assert_eq!("sparse6".parse::<GraphFormat>().unwrap(), GraphFormat::Graph6);
    assert!("pajek".parse::<GraphFormat>().is_err());
}

#[test]
fn gzip_and_utf16_are_undone() {
    let wide: Vec<_> = "\u{feff}Bw\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(&wide).unwrap();
    check(read(packer.finish().unwrap()), "3: 0-1 0-2 1-2", &[]);
}

#[test]
fn dimacs() {
    let path = "4: 0-1 1-2";
    check(read("c x\r\nc\r\np  col\t4 2\t\r\ne 3 2\r\n\r\ne 1 2"), path, &[]);
    check(read("p edge 4 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n"), path, &[]);
    check(read("p edge 4 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n"), path, &[]);
    check(read("p edge 4 4\ne 1 2\ne 2 3\n"), path, &["both directions"]);
    check(read("p edge 4 4\ne 1 2\ne 2 3\ne 1 1\ne 4 4\n"), path, &["dropped 2 loops"]);
    check(read("p edge 4 2\nv 1 9\ne 1 2 7\ne 2 3 7\n"), path, &["line 3", "line 2"]);
    check(read("P EDGE 4 2 # sizes\nE 1 2 % first\ne 2 3\0\n"), path, &[]);
    let weighted = read("p edge 3 1\nn 3 2.5\ne 1 2\nn 1 0\n");
    assert_eq!(weighted.graphs[0].vertex_weights, Some(vec![0.0, 1.0, 2.5]));
    refused(&[
        (
            "p edge 4 3\ne 1 2\ne 2 3\n",
            "line 1: the problem line calls for 3 edges, but the file lists 2",
        ),
        ("p edge 4 4\ne 1 2\ne 2 1\n", "cut short"),
        ("p edge 4 1\ne 1 2\ne 2 3\n", "correct the count"),
        ("p edge 4 1\ne 1 5\n", "line 2: vertex 5 is outside the range 1 to 4"),
        ("p edge 4 1\ne 0 1\n", "vertex 0 is outside"),
        ("p edge 4 1\ne 1\n", "line 2: expected an edge"),
        ("c x\ne 1 2\n", "line 2: expected a problem line"),
        ("p edge 2 0\np edge 2 0\n", "line 2: a file holds one graph"),
        ("p cnf 2 1\n1 2 0\n", "the problem is \"cnf\""),
        ("p edge 0 0\n", "no vertices"),
        ("p edge 1e30 0\n", "beyond the limit"),
        ("p edge 99999999 0\nn 1 2\n", "occur nowhere"),
        ("p edge 2 0\nn 1 2\nn 1 3\n", "line 3: vertex 1 already has a weight, on line 2"),
        ("p edge 2 0\nn 1 nan\n", "not a finite number"),
        ("15\nc x\np edge 4 1\n\0\0@", "it ends at vertex 4 of 4"),
        ("15\nc x\np edge 4 1\n\0\0@\0\0", "trailing bytes"),
        ("15\nc x\np edge 4 1\n\0\0\0\0", "calls for 1 edge, but the file lists 0"),
    ]);
}

#[test]
fn graph6_and_sparse6() {
    check(read("DQc"), "5: 0-2 0-4 1-3 3-4", &[]);
    check(read("DQc # a path"), "5: 0-2 0-4 1-3 3-4", &[]);
    check(read(":Fa@x^"), "7: 0-1 0-2 1-2 5-6", &[]);
    check(read(":AG"), "2: 0-1", &["dropped 1 loop", "1 parallel edge"]);
    check(read(":~~???~??"), "258048:", &[]);
    let all = read(">>graph6<<@\n\n>>sparse6<<:Fa@x^\n>>graph6<<\nDQc\n").graphs;
    let found: Vec<_> = all.iter().map(|graph| (graph.line.unwrap(), graph.vertices)).collect();
    assert_eq!(found, [(1, 1), (3, 7), (5, 5)]);
    refused(&[
        (
            "DQc\nDQ\n",
            "line 2: graph6 takes 3 characters for a graph of order 5, but the line has 2",
        ),
        ("DQcc\n", "line 1: graph6 takes 3"),
        ("DQc\nD c\n", "line 2: ' ' is not a character of graph6"),
        ("D1c\nDQc\n", "line 1: '1' is not"),
        ("DQd\n", "bits set beyond"),
        ("DQc\n?\n", "line 2: the graph has no vertices"),
        ("~?\n", "within the number of vertices"),
        ("~~~~~~~~\n", "beyond the limit"),
        ("~~?@????\n", "but the line has 8"),
        (":Fa@x^~\n", "outside the graph"),
        (":~?@c_\n", "ends within an edge"),
        ("&DI?AO?\n", "digraph6"),
        (":Fa@x^\n;o\n", "line 2: incremental sparse6"),
        (">>graph6<<\n", "holds no graph"),
    ]);
}

/// Each line of the fixture is an encoding that networkx wrote, an order, and the ends of the edges.
#[test]
fn graph6_and_sparse6_agree_with_networkx() {
    for line in include_str!("networkx.txt").lines() {
        let mut words = line.split(' ');
        let graph = read(words.next().unwrap()).graphs.remove(0);
        let numbers: Vec<u32> = words.map(|word| word.parse().unwrap()).collect();
        let edges: Vec<_> = numbers[1..].chunks(2).map(|ends| (ends[0], ends[1])).collect();
        assert_eq!((graph.vertices, graph.edges), (numbers[0] as usize, edges), "{line}");
    }
}

#[test]
fn edge_lists() {
    for file in [
        "1 2\n2 3\n",
        "# x, y\n% z\n2\t\t3\n 2\t1 # last",
        "2,1\n\n3 , 2,\n,,\n",
        "sep=;\n1;2\n2;3\n",
        "1 2\n2,3\n",
        "```csv\n1,2\n2,3\n```\n",
        "Source,Target\n\"1\",\"2\"\n2,3\n",
        "1 2\n2 1\n2 3\n3 2\n",
    ] {
        check(read(file), "1|2|3: 0-1 1-2", &[]);
    }
    for file in [
        "1 2 0.5\n2 3 7\n",
        "1;2;0,5\n2;3;7\n",
        "1 2 {}\n2 3 {'weight': 1, 'a': 2}\n",
        ",from,to\n0,1,2\n1,2,3\n",
    ] {
        check(read(file), "1|2|3: 0-1 1-2", &["are ignored"]);
    }
    check(read("z y\nx\ny w\n"), "z|y|x|w: 0-1 1-3", &[]);
    check(read("New York,\"a,\"\"b\"\nRio,New York\n"), "New York|a,\"b|Rio: 0-1 0-2", &[]);
    check(read("a,b\tc\nb\u{a0}c,d\n"), "a|b c|d: 0-1 1-2", &[]);
    check(read("u v\nv w\n"), "u|v|w: 0-1 1-2", &[]);
    check(read("u v\n0 1\n"), "0|1: 0-1", &["skipped as a header"]);
    check(read("one,two,cost\na,b,1\n"), "a|b: 0-1", &["skipped as a header", "are ignored"]);
    check(read("one,two\na,b\n"), "one|two|a|b: 0-1 2-3", &["if it is a header"]);
    check(read("2 10\n9 10\n"), "2|9|10: 0-2 1-2", &["skip 7 numbers below 10, first 1"]);
    check(read("1 2\n2.0 3\n3 3\n"), "1|2|3: 0-1 1-2", &["as one vertex", "dropped 1 loop"]);
    check(read("1 2\n2 NA\n"), "1|2|NA: 0-1 1-2", &["\"NA\" on line 2"]);
    check(read("a,b\nb,a\nb c\n"), "a|b|b c: 0-1", &["read as one name"]);
    let large = "9007199254740992|9007199254740993: 0-1";
    check(read("9007199254740993 9007199254740992\n"), large, &["skip"]);
}

#[test]
fn other_notations_do_not_pass_for_edge_lists() {
    refused(&[
        ("0 1\n1 0\n", "adjacency matrix"),
        ("0,1,0,1\n1,0,1,0\n0,1,0,1\n", "adjacency matrix"),
        (",2,5\n1,2,3\n", "line 1: the first vertex is missing"),
        ("0 1 2\n1 2\n2\n", "line 2: found 2 fields, but line 1 has 3"),
        ("4 2\n1 2\n2 3\n", "line 1: \"4 2\" may count"),
        ("4 6\n1 2\n2 3\n", "may count"),
        ("3\n0 1\n1 2\n", "may count"),
        ("3\n2\n0 1\n1 2\n", "may count"),
        ("from to\n1 a b\n", "the header on line 1 has 2"),
        ("V1 V2\n1 5 6\n", "name every column"),
        ("New York Boston\nBoston Rio\n", "line 1"),
        ("Boston New York\nRio New York\n", "line 2: \"York\" is not a weight"),
        ("Roads\nfrom,to\na,b\n", "line 2: \"from,to\" looks like a header"),
        ("1,2\n#N/A,3\n", "line 2: \"#N/A\" is an error"),
        ("1;2\n#WERT!;3\n", "line 2: \"#WERT!\" is an error"),
        ("1 -- 2\n", "\"--\" does not look like a vertex"),
        ("(1, 2)\n", "does not look like a vertex"),
        ("0: 1 2\n", "does not look like a vertex"),
        ("1-2\n2-3\n", "no line with the two ends"),
        ("a,b,1\nb,,1\n", "line 2: the second vertex is missing"),
        ("\"a b\n", "double quotes"),
        ("# nothing\n", "holds no vertices"),
        ("", "is empty"),
    ]);
    let insisting = |file: &str| attempt(file.as_bytes(), "graph", "edges").unwrap();
    check(insisting("3 2\n1 2\n1 3\n"), "1|2|3: 0-1 0-2 1-2", &["may count"]);
    check(insisting("1 2 1 1999\n"), "1|2: 0-1", &["are ignored"]);
}

#[test]
fn matrix_market() {
    let file = |rest| format!("%%MatrixMarket matrix {rest}");
    check(read(file("coordinate pattern symmetric\n3 3 1\n2 1\n")), "3: 0-1", &[]);
    check(read(file("array real general\n2 2\n0\n1\n1\n0\n")), "2: 0-1", &[]);
    let directed = file("coordinate real general\n3 3 3\n3 1 -2\n1 2 0\n2 2 1\n");
    check(read(directed), "3: 0-2", &["symmetrised", "values are ignored", "1 loop"]);
    refused(&[
        (
            &file("coordinate pattern general\n2 3 0\n"),
            "line 2: an adjacency matrix must be square",
        ),
        (&file("coordinate pattern general\n99999999 99999999 0\n"), "occur nowhere"),
    ]);
}

#[test]
fn names_that_look_alike() {
    check(read("a Zoë\n\"Zoe\u{308}\" b\nZoe\u{308} c\na b"), "a|Zoë|b|c: 0-1 0-2 1-2 1-3", &[]);
    for other in ["BOB", "Bob.", "Ｂｏｂ"] {
        let note = format!("\"Bob\" on line 1 and {other:?} on line 2 look alike");
        check(read(format!("Al Bob\nAl {other}")), &format!("Al|Bob|{other}: 0-1 0-2"), &[&note]);
    }
}
