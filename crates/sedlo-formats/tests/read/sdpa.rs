use sedlo_formats::{Sdpa, read_sdpa_from};

const HEADER: &str = "2\n2\n2 -2\n1 2\n";
const ANNOTATED: &str = "\"A title\n* more\n 2 = mDIM\n2=nBLOCK\n(2, -2) = bLOCKsTRUCT\n{+1.0,\n-2D+0}\n\
                         2 2 2 2 .5 * last\n0,1,2,1,-3\n\n1 1 1 1 1e0";

fn read(file: impl AsRef<[u8]>) -> Result<Sdpa, String> {
    read_sdpa_from(file.as_ref(), "p", None).map_err(|error| error.to_string())
}

#[test]
fn entries_are_mirrored_and_sorted() {
    let program = read(ANNOTATED).unwrap();
    assert_eq!((program.block_sizes, program.right_sides), (vec![2, -2], vec![1.0, -2.0]));
    let entries: Vec<_> =
        program.entries.iter().map(|e| (e.matrix, e.block, e.row, e.column, e.value)).collect();
    assert_eq!(entries, [(0, 0, 0, 1, -3.0), (1, 0, 0, 0, 1.0), (2, 1, 1, 1, 0.5)]);
    assert_eq!(program.notes, [""; 0]);
}

#[test]
fn signs_of_missing_data_are_noted() {
    let notes = read(format!("{HEADER}1 1 1 1 1\n")).unwrap().notes;
    assert!(notes[0].starts_with("p: no entries are given for 1 constraint, first number 2"));
    let notes = read("6\n1\n2\n1\n0 1 1 1 3\n1 1 1 1 1\n").unwrap().notes;
    assert!(notes[0].contains("line 5 was read as part of c"), "{notes:?}");
}

#[test]
fn bad_entries_are_refused() {
    for (body, expected) in [
        (
            "1 1 1 2 1\n1 1 2 1 1",
            "line 6: entry (1, 2) in block 1 of matrix 1, or its mirror image, is a duplicate of the one on line 5",
        ),
        ("3 1 1 1 1", "line 5: matrix 3 is outside the range 0 to 2"),
        ("1 3 1 1 1", "block 3 is outside"),
        ("1 1 0 1 1", "row 0 is outside"),
        ("1 1 1 3 1", "column 3 is outside"),
        ("1 2 1 2 1", "off the diagonal"),
        ("1 1 1 1", "found 4 fields"),
        ("1 1 1 1 0,5", "found 6 fields"),
        ("1 1 1 1 2*3", "not a number"),
        ("1 1 1.5 1 1", "not a row number"),
        ("1 1 1 1 NaN", "not a finite number"),
        ("1 1 1 1 -inf", "not a finite number"),
        ("{\n{ {1, 0}, {0, 1} }", "line 5: the dense SDPA format"),
        ("1 0\n0 1", "dense SDPA format"),
        ("1 1 1 1 1\n*INTEGER\n*1", "line 6: *INTEGER sections are not supported"),
        ("", "ends before its first entry"),
    ] {
        let error = read(format!("{HEADER}{body}")).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn bad_headers_are_refused() {
    for (file, expected) in [
        ("p edge 3 2\n", "line 1: \"p\" is not a whole number"),
        ("1\n1\n0\n", "line 3: \"0\" is not a size"),
        ("1\n1\n2 2\n", "line 3: expected the line to end after the sizes of 1 block"),
        ("2\n1\n2\n1\n0 1 1 1 1\n", "line 5: expected the line to end after the 2 numbers of c"),
        ("1\n1\n2\ninf\n", "line 4: \"inf\" is not a finite number"),
        ("99999999\n1\n2\n1\n", "ends before it has given the 99999999 numbers of c"),
    ] {
        let error = read(file).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}
