//! Graphs as pandas, R, NetworkX and the public collections lay them out.

use super::links::described;
use super::sample;

#[track_caller]
fn check(cases: &[(&str, &str)], weighted: bool) {
    for (file, expected) in cases {
        let found = described(file, weighted);
        // An expectation that ends in `…` gives the start of the notes.
        match expected.split_once('…') {
            Some((start, rest)) => {
                assert!(found.starts_with(start) && found.contains(rest), "{file}: {found}")
            }
            None => assert_eq!(found, *expected, "{file}"),
        }
    }
}

#[test]
fn an_index_is_neither_an_end_nor_a_weight() {
    for file in [
        ",0,1\n0,2,1\n1,3,2\n2,1,3\n",
        "\"\",\"a\",\"b\"\n\"4\",2,1\n\"6\",3,2\n\"9\",1,3\n",
        "\"from\" \"to\"\n\"1\" 2 1\n\"2\" 3 2\n\"3\" 1 3\n",
        "\tsource\ttarget\n0\t2\t1\n1\t3\t2\n2\t1\t3\n",
        "id,node1,node2\n101,2,1\n102,3,2\n103,1,3\n",
        "edge_id,to_node,from_node\n7,1,2\n5,2,3\n6,3,1\n",
        ",from,to\n0,2,1\n1,3,2\n2,1,3\n",
    ] {
        check(
            &[(file, "2>1:1 3>2:1 1>3:1 web: there are no weights, so each line weighs 1")],
            true,
        );
    }
    check(
        &[
            (",0,1,2\n0,2,1,5\n1,1,2,0.5\n", "2>1:5 1>2:0.5"),
            ("\"u\" \"v\" \"w\"\n\"1\" 2 1 5\n", "2>1:5"),
        ],
        true,
    );
}

#[test]
fn what_may_be_a_header_or_an_index_is_named() {
    check(
        &[
            ("0,1\n1,2\n2,3\n3,1\n", "0>1 1>2 2>3 3>1 web: …the header that pandas writes"),
            ("0,1\na,b\nb,c\n", "a>b b>c web: …skipped as a header"),
            ("0,5,6\n1,6,7\n2,7,9\n3,9,5\n", "0>5 …if it is an index"),
        ],
        false,
    );
}

#[test]
fn adjacency_and_transition_tables() {
    check(
        &[
            ("0.5,0.5,0\n0,0,1\n0.25,0.75,0\n", "1>1:0.5 1>2:0.5 2>3:1 3>1:0.25 3>2:0.75"),
            ("id,u,v,weight\n1,1,2,5\n2,2,3,6\n3,3,4,7\n4,4,1,8\n", "1>2:5 2>3:6 3>4:7 4>1:8"),
            (",b,a\na,2,0\nb,0,3\n", "a>b:2 b>a:3"),
            ("\"V1\" \"V2\"\n\"1\" 0.1 0.9\n\"2\" 1 0\n", "1>1:0.1 1>2:0.9 2>1:1"),
            ("0,1,2,3\n0,1,0,0\n0,0,1,0\n0,0,0,1\n1,0,0,0\n", "0>1:1 1>2:1 2>3:1 3>0:1"),
            ("0 1 1\n1 0 0\n1 0 0\n", "1>2:1 1>3:1 2>1:1 3>1:1 web: …--format edges"),
            ("0 2 3\n2 0 0\n3 0 0\n", "1>2:2 1>3:3 2>1:2 3>1:3 web: …--format edges"),
            (
                "0,1,0,1\n1,0,1,0\n0,1,0,1\n1,0,1,0\n",
                "1>2:1 1>4:1 2>1:1 2>3:1 3>2:1 3>4:1 4>1:1 4>3:1",
            ),
            ("0 2 1\n1 0 3\n4 1 0\n", "0>2:1 1>0:3 4>1:0 web: …--format table"),
            (",a,b\na,0.5,0.5\nc,1,0\n", "web: \"b\" labels a column but no row…"),
        ],
        true,
    );
}

#[test]
fn gset_and_konect() {
    check(
        &[
            ("3 1\n1 2 5\n", "1>2:5 2>1:5 web: …Gset"),
            ("3 2\n1 2 5\n", "web, line 1: …call for 2 edges, but the file lists 1"),
            ("3 1\n1 4 5\n", "web, line 1: …vertices from 1 to 3, but there is \"4\" on line 2"),
            ("90000000 1\n1 2 5\n", "web, line 1: …occur nowhere"),
            ("% sym posweighted\n1 2 5 1999\n2 2 1 2000\n", "1>2:5 2>2:1 2>1:5"),
            ("% asym posweighted\n% 1 2 2\n1 2 5\n", "1>2:5"),
            ("# saved today\n% SYM POSWEIGHTED\n1 2 5\n", "1>2:5 2>1:5"),
            ("% bip posweighted\n1 1 5\n", "left 1>right 1:5 right 1>left 1:5"),
        ],
        true,
    );
    let graph = |name| {
        sedlo_formats::read_graphs_from(&sample(name)[..], name, &Default::default())
            .unwrap()
            .graphs
            .remove(0)
    };
    for name in ["edge_list-gset.txt", "edge_list-konect.txt"] {
        assert_eq!((graph(name).vertices, graph(name).edges), (4, vec![(0, 1), (1, 2)]));
    }
    assert_eq!(graph("dimacs-binary.clq.b").edges, [(0, 1), (7, 8)]);
}

#[test]
fn graphml_and_gml() {
    let text = |name| String::from_utf8(sample(name)).unwrap();
    let (graphml, gml) = (text("graphml-networkx.graphml"), text("gml-networkx.gml"));
    let igraph = "<graphml><key id='k' for='node' attr.name='name'/><key id='w' for='edge' attr.name='weight'>\
        <default>3</default></key><graph edgedefault='undirected'><edge source='n0' target='n1'/>\
        <node id='n0'><data key='k'>x</data></node><node id='n1'><data key='k'>y</data></node></graph></graphml>";
    check(
        &[
            (&graphml, "b>a & c:0.5 é>b:2"),
            (&gml, "b>a & c:0.5 é>b:2"),
            (igraph, "x>y:3 y>x:3"),
            (
                "Creator \"me\"\ngraph\n[ node [ id 1 graphics [ id 9 ] ] node [ id 2 ] edge [ source 1 target 2 value 4 ] ]",
                "1>2:4 2>1:4",
            ),
            (
                &graphml.replace("target=\"b\"", "target=\"z\""),
                "web, line …names \"z\", which is not a node",
            ),
            (&graphml.replace("</graphml>", ""), "web, line …cut short"),
            (&graphml.replace("0.5", "&lol;"), "web, line …malformed"),
            (&graphml.replace("0.5", "-1"), "web, line …the weight -1 is negative"),
            (&gml.replace("id 1", "id 0"), "web, line …declared twice"),
            (&format!("graph [ {}", "a [ ".repeat(100_000)), "web is cut short…"),
        ],
        true,
    );
}
