//! Labels that are numbers, as pandas and R write them, and long tables.

use super::*;

const RPS: [[f64; 3]; 3] = [[0.0, -1.0, 1.0], [1.0, 0.0, -1.0], [-1.0, 1.0, 0.0]];

/// The entries with `_` for a gap, and the labels.
fn with_gaps(file: &str, words: &str) -> (String, String) {
    let table = read_with(file, &format!("gaps=true {words}"));
    promises::check_table(&table, true);
    let mut all = vec![f64::NAN; table.rows * table.columns];
    match &table.entries {
        Entries::Dense(values) => all.clone_from(values),
        Entries::Sparse { row_starts, columns, values } => {
            for (row, ends) in row_starts.windows(2).enumerate() {
                (ends[0]..ends[1])
                    .for_each(|at| all[row * table.columns + columns[at] as usize] = values[at]);
            }
        }
    }
    let row = |row: &[f64]| row.iter().map(f64::to_string).collect::<Vec<_>>().join(" ");
    let rows: Vec<_> = all.chunks(table.columns).map(row).collect();
    (rows.join(" / ").replace("NaN", "_"), labels(&table))
}

#[test]
fn one_rule_serves_tables_with_and_without_gaps() {
    for (file, expected, warns) in [
        ("0,1,2\n0,-1,1\n1,0,-1\n-1,1,0", "- / 0 1 2", true),
        ("0,0,-1,1\n1,1,0,-1\n2,-1,1,0", "0 1 2 / -", true),
        ("\"1\",\"2\",\"3\"\n0,-1,1\n1,0,-1\n-1,1,0", "- / 1 2 3", false),
        ("\"7\" 0 -1 1\n\"3\" 1 0 -1\n\"5\" -1 1 0", "7 3 5 / -", false),
        ("\"4\" \"5\" \"6\"\n\"7\" 0 -1 1\n\"3\" 1 0 -1\n\"5\" -1 1 0", "7 3 5 / 4 5 6", false),
        ("bid,low,mid,high\n0,0,-1,1\n5,1,0,-1\n10,-1,1,0", "0 5 10 / low mid high", true),
        ("id,a,b,c\n9,0,-1,1\n5,1,0,-1\n6,-1,1,0", "9 5 6 / a b c", true),
        ("year,10,20,30\n7,0,-1,1\n12,1,0,-1\n31,-1,1,0", "7 12 31 / 10 20 30", true),
        ("me,2021,2022,2023\nx,0,-1,1\ny,1,0,-1\nz,-1,1,0", "x y z / 2021 2022 2023", true),
        (
            ",3,1,2\n007,0.0,-1.0,1.0\n9007199254740993,1.0,0.0,-1.0\n1,-1.0,1.0,0.0",
            "007 9007199254740993 1 / 3 1 2",
            true,
        ),
    ] {
        for words in ["", "gaps=true"] {
            let table = read_with(file, words);
            assert_eq!(
                (matrix(&table), labels(&table)),
                (RPS.map(Vec::from).into(), expected.into()),
                "{file}"
            );
            assert_eq!(table.notes.len(), usize::from(warns), "{file}: {:?}", table.notes);
            assert!(table.notes.iter().all(|note| note.contains("--labels")));
        }
    }
}

#[test]
fn weaker_signs_get_a_warning_that_the_option_ends() {
    for (file, option, rows, columns) in [
        ("0,1\n1,-1\n-1,1", "columns", 2, 2),
        ("0\n1.5\n2.0", "columns", 2, 1),
        ("2019,2020,2021\n3,1,2\n2,5,4", "columns", 2, 3),
        ("0.0,0.1,0.2,0.3\n3.0,1.0,2.5,0.5\n2.0,5.5,4.0,1.0", "columns", 2, 4),
        ("0,5,3\n1,2,4", "rows", 2, 2),
        ("Firm,10,20\nAcme,1,2\nZenith,3,4", "both", 2, 2),
        ("price,low,high\n30,1,2\n10,3,4\n20,0,1\n5,2,2", "both", 4, 2),
    ] {
        let notes = read(file).notes;
        assert!(
            matches!(&notes[..], [only] if only.contains(&format!("--labels {option}"))),
            "{file}: {notes:?}"
        );
        let table = read_with(file, &format!("labels={option}"));
        assert_eq!((table.rows, table.columns, table.notes.len()), (rows, columns, 0));
    }
    refused("name,a,b\n5,1,2\n5,3,4", "the numbers under \"name\" may be labels");
    refused("me,4,5\n6,7,8\n9,1,2", "pass --labels both");
}

#[test]
fn ordinary_matrices_get_no_warning() {
    for file in [
        "0,1,2\n1,0,3\n2,3,0",
        "0,1\n1,0",
        "1,2,3\n4,5,6\n7,8,9",
        "V1,V2,V3\n1,5,2\n2,0,7",
        "rock,paper,scissors\n0,-1,1\n1,0,-1\n-1,1,0",
    ] {
        let table = read(file);
        assert_eq!((table.row_labels, table.notes), (None, vec![]), "{file}");
    }
}

#[test]
fn wide_and_long_tables_of_ratings_agree() {
    let expected = ("4 _ 1 / _ 2 3".to_owned(), "7 12 / 10 20 30".to_owned());
    for (file, words) in [
        ("userId,10,20,30\n7,4.0,,1.0\n12,,2.0,3.0", ""),
        (",10,20,30\n7,4.0,,1.0\n12,,2.0,3.0", ""),
        ("\"\",\"10\",\"20\",\"30\"\n\"7\",4,NA,1\n\"12\",NA,2,3", ""),
        ("userId,movieId,rating\n12,30,3\n7,10,4\n7,30,1\n12,20,2", ""),
        (
            "Ratings\nwhen;score;Item ID;user\nMay;3;30;12\n;4;10;7.0\nMay;1;30;7\nJune;2;20;12\nMay;NA;20;7",
            "",
        ),
        (",shop_id,article_id,sold\n0,12,30,3\n1,7,10,4\n2,7,30,1\n3,12,20,2", ""),
        ("\"i\" \"j\" \"x\"\n\"1\" 12 30 3\n\"2\" 7 10 4\n\"3\" 7 30 1\n\"4\" 12 20 2", ""),
        ("12\t30\t3\t881\n7\t10\t4\t882\n7\t30\t1\t883\n12\t20\t2\t884", "labels=long"),
        ("pupil,exam,mark\n12,30,3\n7,10,4\n7,30,1\n12,20,2", "labels=long"),
    ] {
        assert_eq!(with_gaps(file, words), expected, "{file}");
    }
    let named = with_gaps("pupil,exam,mark\nBo,art,3\nAl,art,4\nAl,law,1", "");
    assert_eq!(named, ("3 _ / 4 1".into(), "Bo Al / art law".into()));
    assert_eq!(
        matrix(&read("row,column,payoff\na,x,1\nb,y,4\na,y,2\nb,x,3")),
        [[1.0, 2.0], [3.0, 4.0]]
    );
}

#[test]
fn doubts_and_faults_of_long_tables_are_named() {
    let notes = read_with("pupil,exam,mark\n12,30,3\n7,10,4\n7,30,1\n12,20,2", "gaps=true").notes;
    assert!(notes.iter().any(|note| note.contains("--labels long")), "{notes:?}");
    for (lines, message) in [
        ("1,2,3\n4,2,1\n1,2,5", "line 4: \"1\" and \"2\" already have an entry, at line 2"),
        ("1,2,3\n,2,1", "line 3, column 1: the id is missing"),
        ("1,2,good", "line 2, column 3: \"good\" is not a number"),
        ("1,2,3\n1,2", "line 3: the rows are ragged"),
        ("", "has labels but no numbers"),
    ] {
        refused_with(format!("user,item,rating\n{lines}"), "gaps=true", message);
    }
    refused("user,item,rating\n1,2,3\n4,5,6", "lacks 2 pairs");
}

#[test]
fn a_gap_in_the_corner_stays_one_unless_the_table_says_otherwise() {
    let file = ",4,5\n3,,2\n1,2,\n";
    assert_eq!(with_gaps(file, "").0, "_ 4 5 / 3 _ 2 / 1 2 _");
    assert!(read_with(file, "gaps=true").notes[0].contains("--labels both"));
}

#[test]
fn integers_that_a_double_cannot_hold_get_a_warning() {
    let market = "%%MatrixMarket matrix array integer general\n1 1\n9007199254740993";
    for (file, place) in [("3,-9007199254740993", "line 1, column 2"), (market, "line 3")] {
        assert!(read(file).notes[0].ends_with(&format!("rounded, first at {place}")));
    }
    assert!(read("9007199254740992,1e30").notes.is_empty());
}
