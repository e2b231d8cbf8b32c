//! Tables in which some numbers are not known.

use sedlo_formats::{Entries, Error, ReadOptions, Table, read_matrix_from};

fn read(text: &str) -> Result<Table, Error> {
    let mut options = ReadOptions::default();
    options.gaps = true;
    read_matrix_from(text.as_bytes(), "gaps.csv", &options)
}

/// The table as one line, with `_` for a gap.
fn shown(table: &Table) -> String {
    let Entries::Dense(values) = &table.entries else { panic!("a text table is dense") };
    let row = |row: &[f64]| row.iter().map(f64::to_string).collect::<Vec<_>>().join(" ");
    values.chunks(table.columns).map(row).collect::<Vec<_>>().join(" / ").replace("NaN", "_")
}

#[test]
fn gaps_keep_their_places_however_they_are_written() {
    for text in [
        ",,7\n,5,\n4,,6\n",
        "NA\tNaN\t7\n?\t5\tn/a\n4\t-\t6\n",
        "nan nan 7\nnan 5 nan\n4 nan 6\n",
        ";;7,0\n#N/A;5,0;None\n4,0;;6,0\n",
        "a,b,c\n,,7\n,5,\n4,,6\n",
        "Scores\n,a,b,c\nNA,,,7\nsecond,,5,\n,,,\nthird,4,,6\n",
        "a,b,c,\n,,7,first\nNA,5,,second\n4,,6,third\n",
        ",a,b,c,remark\nx,,,7,good\ny,,5,,good\nz,4,,6,\n",
        ",0,1,2\n0,,,7\n1,,5,\n2,4,,6\n",
        ",2019,2020,2021\nfirst,,,7\nsecond,,5,\nthird,4,,6\n",
    ] {
        let table = read(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        assert_eq!(shown(&table), "_ _ 7 / _ 5 _ / 4 _ 6", "{text:?}");
    }
}

#[test]
fn empty_lines_count_inside_a_table_and_are_noted_at_its_edge() {
    assert_eq!(shown(&read("1,,2\n,,\n3,,4\n").unwrap()), "1 _ 2 / _ _ _ / 3 _ 4");
    assert_eq!(shown(&read("a,b,c\n1,2,\n3,4,\n").unwrap()), "1 2 _ / 3 4 _");
    let padded = read("1,2,\n,4,\n,,\n").unwrap();
    assert!(shown(&padded) == "1 2 / _ 4" && padded.notes[0].contains("at the edge"));
}

#[test]
fn faults_are_no_gaps() {
    for text in ["1,2\n3,-inf\n", "1,2\n3,#DIV/0!\n", "1,2\n3,1/0\n", "1,2,3\n4,5\n", "1,2\n3,x\n"]
    {
        assert!(read(text).unwrap_err().to_string().contains("line 2"), "{text:?}");
    }
}
