use super::*;

const GAME: [[f64; 3]; 2] = [[5.0, -1.5, 2.0], [0.25, 7.0, -3.0]];

#[test]
fn bare_numbers_in_every_dialect() {
    for file in [
        "5,-1.5,2\n0.25,7,-3\n",
        "5, -1.5, 2\r0.25, 7, -3",
        "5;-1,5;2\r\n0,25;7;-3\r\n",
        "5;-1.5;2\n.25;7.;-3\n",
        "5\t-1,5\t2\n0,25\t7\t-3\n",
        "  5  -1.5  2 # first\n0.25\t7   -3\n",
        "5\u{a0}−1.5\u{a0}+2\n1/4 ７ –3\n",
        "5,\t-3/2,\t2e0\n2.5D-01,\t7,\t-3\n",
        "\"5\", \"-1,5\", \"2\"\n\"0,25\", \"7\", \"-3\"\n",
        "sep=|\n5|-1.5|2\n0.25|7|-3\n",
        "sep=;\n5;-1,5;2\n0,25;7;-3\n",
        "\u{feff}# a; b\n\n5,-1.5,2,\n,,,\n  \n#note\n0.25,7,-3,,\n,,\n\x1a",
        ",,,\n,5,-1.5,2\n,0.25,7,-3\n",
        "```csv\n5,-1.5,2\n0.25,7,-3\n```\n",
    ] {
        let table = read(file);
        assert_eq!(matrix(&table), GAME, "{file:?}");
        assert_eq!(
            (labels(&table), table.title, table.notes),
            ("- / -".into(), None, vec![]),
            "{file:?}"
        );
    }
}

#[test]
fn labels_in_every_style() {
    for (file, expected) in [
        (",a,b,c\nx,5,-1.5,2\ny,0.25,7,-3", "x y / a b c"),
        ("me\\you,a,b,c\nx,5,-1.5,2\ny,0.25,7,-3", "x y / a b c"),
        ("a,b,c\n5,-1.5,2\n0.25,7,-3", "- / a b c"),
        ("x,5,-1.5,2\ny,0.25,7,-3", "x y / -"),
        (",0,1,2\n0,5,-1.5,2\n1,0.25,7,-3", "0 1 / 0 1 2"),
        (",a,b,c\n0,5,-1.5,2\n1,0.25,7,-3", "0 1 / a b c"),
        (",10,20,30\nx,5,-1.5,2\ny,0.25,7,-3", "x y / 10 20 30"),
        ("a,b,c\n1,5,-1.5,2\n2,0.25,7,-3", "1 2 / a b c"),
        ("\"a\" \"b\" \"c\"\n\"7\" 5 -1.5 2\n\"9\" 0.25 7 -3", "7 9 / a b c"),
        ("\"\",\"a\",\"b\",\"c\"\n\"1\",5,-1.5,2\n\"2\",0.25,7,-3", "1 2 / a b c"),
        ("     a    b  c\nx    5 -1.5  2\ny 0.25    7 -3", "x y / a b c"),
        ("Game 1\nRow 1\t5\t-1.5\t2\nRow 2\t0.25\t7\t-3", "Row 1 Row 2 / -"),
        (",,a,b,c\n,x,5,-1.5,2\n,y,0.25,7,-3", "x y / a b c"),
        (",None,1st,2nd\n\"x,\"\"\nz\",5,-1.5,2\n5\" y,0.25,7,-3", "x,\"\nz 5\" y / None 1st 2nd"),
        (";2-0;1-1;0-2\n1-0;5;-1,5;2\n0-1;0,25;7;-3", "1-0 0-1 / 2-0 1-1 0-2"),
        (
            ",\"(2, 0)\",\"(1, 1)\",\"(0, 2)\"\n\"(1, 0)\",5,-1.5,2\n\"(0, 1)\",0.25,7,-3",
            "(1, 0) (0, 1) / (2, 0) (1, 1) (0, 2)",
        ),
    ] {
        let table = read(file);
        assert_eq!(matrix(&table), GAME, "{file:?}");
        assert_eq!((labels(&table), table.notes), (expected.into(), vec![]), "{file:?}");
    }
}

#[test]
fn a_column_of_text_on_the_right() {
    for (file, expected, note) in [
        ("a,b,c,\n5,-1.5,2,x\n0.25,7,-3,y", "x y / a b c", "read as the rows' labels"),
        ("Title\na;b;c;plan\n5;-1,5;2;x 1\n0,25;7;-3;x 2", "x 1 x 2 / a b c", "labels"),
        ("5 -1.5 2 x\n0.25 7 -3 y", "x y / -", "column 4"),
        (",a,b,c,remark\nx,5,-1.5,2,fine\ny,0.25,7,-3,fine", "x y / a b c", "left out"),
        (",0,1,2,remark\n0,5,-1.5,2,fine\n1,0.25,7,-3,fine", "0 1 / 0 1 2", "left out"),
    ] {
        let table = read(file);
        assert_eq!((matrix(&table), labels(&table)), (GAME.map(Vec::from).into(), expected.into()));
        assert!(matches!(&table.notes[..], [only] if only.contains(note)), "{:?}", table.notes);
    }
    for (file, message) in [
        (
            "1,x\n2,y\n3,4",
            "line 1, column 2: \"x\" is not a number, but \"4\" (line 3, column 2) is",
        ),
        ("1,x\n2,y\n3,", "line 3, column 2: the cell is empty, but other rows have a label"),
        ("1,x\n2,y\n3,z,4", "line 3: the rows are ragged"),
        ("1,x\n2,y\n3,Total", "looks like totals"),
        ("1,5 kg\n2,7 kg", "\"5 kg\" is not a number"),
        ("10,name\n1,x\n2,y", "\"name\" is not a number"),
        (",,w\n1,2,x\n3,4,y", "line 2, column 3"),
    ] {
        refused(file, message);
    }
}

#[test]
fn titles() {
    for (file, title) in [
        ("My game\n5,-1.5,2\n0.25,7,-3", "My game"),
        ("Game 1;;\n;;\n5;-1,5;2\n0,25;7;-3", "Game 1"),
        ("Payoffs, in dollars\n5,-1.5,2\n0.25,7,-3", "Payoffs, in dollars"),
        (
            "Payoffs, 2024, by hand\nsecond line\n,a,b,c\nx,5,-1.5,2\ny,0.25,7,-3",
            "Payoffs, 2024, by hand",
        ),
        (
            "Table 1 - the payoffs of the game\n5 -1.5 2\n0.25 7 -3",
            "Table 1 - the payoffs of the game",
        ),
        ("Rock paper scissors\n\n5 -1.5 2\n0.25 7 -3", "Rock paper scissors"),
        ("Payoff matrix\n5 -1.5 2\n0.25 7 -3", "Payoff matrix"),
    ] {
        let table = read(file);
        assert_eq!(matrix(&table), GAME, "{file:?}");
        assert_eq!(table.title.as_deref(), Some(title));
    }
    assert_eq!(matrix(&read("Title\n1,5\n2,7")), [[1.0, 5.0], [2.0, 7.0]]);
}

#[test]
fn thin_tables() {
    assert_eq!(matrix(&read("7")), [[7.0]]);
    assert_eq!(matrix(&read("1,5")), [[1.0, 5.0]]);
    assert_eq!(matrix(&read("1.5\n2")), [[1.5], [2.0]]);
    assert_eq!(matrix(&read(",a\nx,3")), [[3.0]]);
    assert_eq!(matrix(&read_with("1,5\n2,5", "decimal=comma")), [[1.5], [2.5]]);
}

/// Whichever cell is spoilt, the table is refused at that cell's line.
#[test]
fn a_spoilt_cell_never_becomes_a_label() {
    let spoilt =
        ["", "x", "1O", "NaN", "-inf", "n/a", "#N/A", "#DIV/0!", "1e999", "1/0", "-", "5%", "None"];
    for (rows, columns) in [(2, 2), (2, 3), (3, 2), (3, 3)] {
        for separator in [",", ", ", ";", "\t", " "] {
            for (text, at) in
                spoilt.iter().flat_map(|text| (0..rows * columns).map(move |at| (text, at)))
            {
                let mut cells: Vec<_> =
                    (0..rows * columns).map(|at| (at + 3).to_string()).collect();
                cells[at] = text.to_string();
                let lines: Vec<_> = cells.chunks(columns).map(|row| row.join(separator)).collect();
                refused(lines.join("\n"), &format!("line {}", at / columns + 1));
            }
        }
    }
}

#[test]
fn faults_are_named() {
    for (file, message) in [
        ("1,2\n\n3,n/a", "game, line 3, column 2: \"n/a\" is not a number"),
        ("NaN,NaN\n3,4", "line 1, column 1: \"NaN\" is not a finite number"),
        ("NaN,1\nNaN,4", "line 1, column 1: \"NaN\" is not a finite number"),
        ("x,n/a,n/a\ny,1,2", "line 1, column 2: \"n/a\" is not a number"),
        ("1,2\n3,(4)", "write a negative one with a minus in front"),
        ("1,2\n3,4-", "write a negative one with a minus in front"),
        ("1,2\n3,4\nSource: my notes", "the row has no numbers, so delete it if it is a note"),
        (",a,b\n,-,-\nx,1,2", "the row has no numbers"),
        ("1,1e999", "\"1e999\" is too large for a double"),
        ("5%,1\n6%,2", "\"5%\" is not a number; if this column holds labels, pass --labels rows"),
        ("1\n2,3\n4,5", "line 1: the rows are ragged: this one has 1 cell, but line 2 has 2"),
        ("1,2\n3,4\n5,6,7", "line 3: the rows are ragged"),
        ("a,b\n1,2\n3,4,5", "line 3: the rows are ragged"),
        ("a,b,c\n1,2\n3,4", "line 1: the rows are ragged"),
        ("a,b,c\n1,,2\n3,,4", "line 2, column 2: the cell is empty"),
        (",a,b\nx,,\ny,1,2", "line 2"),
        ("1,,2\n3,,4\n5,6,7", "line 3, column 2: the cell is filled"),
        ("x;1;2\ny,3,4\nz,5,6", "line 1"),
        ("1,2\n\"3,4\n5,6", "line 2, column 1: a quote is never closed"),
        ("1,2\n\"3\"4,5", "line 2, column 1"),
        ("1;2,5\n1.5;3", "have different decimal marks"),
        ("a,b\nc,d", "no row of numbers"),
        ("a,b\n", "no row of numbers"),
        ("1,2\n3,\x1b[31m", r#""\u{1b}[31m" is not a number"#),
        ("Row 1 3 4\nRow 2 5 6", "every row has the label \"Row\""),
        (&",".repeat(10_000_001), "beyond the limit"),
        ("", "game is empty"),
        ("# nothing\n,,\n", "game is empty"),
    ] {
        refused(file, message);
    }
}

#[test]
fn ambiguous_tables_name_the_option_that_settles_them() {
    for (file, option, expected) in [
        ("1,234;2\n3;4", "decimal=comma", [[1.234, 2.0], [3.0, 4.0]]),
        ("1,234\t2.5\n3\t4", "decimal=point", [[1234.0, 2.5], [3.0, 4.0]]),
        ("1.234;2\n3;4", "decimal=comma", [[1234.0, 2.0], [3.0, 4.0]]),
        ("1,5 2,5\n3 4,5", "decimal=comma", [[1.5, 2.5], [3.0, 4.5]]),
        ("1 2,5\n3 4,5", "decimal=comma", [[1.0, 2.5], [3.0, 4.5]]),
        ("1\u{a0}234 2\n3 4", "decimal=point", [[1234.0, 2.0], [3.0, 4.0]]),
        ("a,7\n1,2\n3,4", "labels=columns", [[1.0, 2.0], [3.0, 4.0]]),
        ("a,1,2\n7,3,4", "labels=rows", [[1.0, 2.0], [3.0, 4.0]]),
        (",10,20\n5,1,2\n6,3,4", "labels=both", [[1.0, 2.0], [3.0, 4.0]]),
        (",0,1\n5,1,2\n6,3,4", "labels=both", [[1.0, 2.0], [3.0, 4.0]]),
        ("a,b\n5,1,2\n6,3,4", "labels=both", [[1.0, 2.0], [3.0, 4.0]]),
        ("   a  b\n0  1  2\n1  3  4", "labels=both", [[1.0, 2.0], [3.0, 4.0]]),
        ("id,a,b\n5,1,2\n5,3,4", "labels=both", [[1.0, 2.0], [3.0, 4.0]]),
        ("A/B,1,2\nx,1,2\ny,3,4", "labels=both", [[1.0, 2.0], [3.0, 4.0]]),
        ("x,1,2\nTotal,3,4", "labels=rows", [[1.0, 2.0], [3.0, 4.0]]),
    ] {
        refused(file, &format!("--{}", option.split_once('=').unwrap().0));
        assert_eq!(matrix(&read_with(file, option)), expected, "{file:?}");
    }
    assert_eq!(matrix(&read_with("10 20\n5 1 2\n6 3 4", "labels=both")), [[1.0, 2.0], [3.0, 4.0]]);
    refused_with("a,b\n1,2", "labels=none", "is not a number");
    refused_with("1;2.5", "decimal=comma", "--decimal");
    refused_with("1\n2", "labels=rows", "has labels but no numbers");
}

#[test]
fn one_clear_cell_settles_the_decimal_mark() {
    assert_eq!(matrix(&read("1,234;0,5")), [[1.234, 0.5]]);
    assert_eq!(matrix(&read("1.234;0.125")), [[1.234, 0.125]]);
    assert_eq!(matrix(&read("1.234,5;1\u{202f}000;2.000.000")), [[1234.5, 1e3, 2e6]]);
    assert_eq!(matrix(&read("\"1,234.5\",1'000")), [[1234.5, 1e3]]);
    assert_eq!(matrix(&read("1.234,2.345")), [[1.234, 2.345]]);
}

#[test]
fn doubtful_choices_get_a_note() {
    for (file, note) in [
        ("1.234\t2\n3\t4", "--decimal"),
        ("1,,2\n3,,4", "column 2 is empty"),
        ("x,1,2", "label of the only row"),
        ("x\n1\n2", "label of the only column"),
        (",1,2\n1,5,6\n2,7,8", "read as labels"),
        (",a,b\n10,5,6\n20,7,8", "read as labels"),
        ("0,1,2,3\n5,6,7,8", "counts the columns"),
        ("x,,\ny,1,2\nz,3,4", "read as a title"),
        ("a,b\nkg,kg\n1,2", "read as a title"),
        ("Big rock Big paper\nx 1 2\ny 3 4", "read as a title"),
        ("#1,2\n3,4", "skipped as a comment"),
        ("1,000\n2,500", "thousands comma"),
    ] {
        let notes = read(file).notes;
        assert!(matches!(&notes[..], [only] if only.contains(note)), "{file:?}: {notes:?}");
    }
}

#[test]
fn decimals_round_to_the_nearest_double() {
    let table = read("9007199254740993,0000000001;−2,2250738585072011e-308;1/3;1e-999");
    assert_eq!(matrix(&table), [[9007199254740994.0, -2.225073858507201e-308, 1.0 / 3.0, 0.0]]);
    let mut random = Random(1);
    let mut bits = || (random.below(0x7fe0_0000) as u64) << 32 | random.below(1 << 31) as u64;
    let values: Vec<_> = (0..60_000).map(|_| f64::from_bits(bits())).collect();
    // Each line is longer than the decoder's block.
    let line =
        |row: &[f64]| row.iter().map(|value| format!("{value:e}\t")).collect::<String>() + "\r\n";
    let file: String = values.chunks(20_000).map(line).collect();
    assert!(matrix(&read(&file)).concat() == values);
    assert!(matrix(&read(file.replace('.', ","))).concat() == values);
}
