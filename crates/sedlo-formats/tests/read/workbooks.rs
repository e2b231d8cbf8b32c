use super::*;

/// A workbook from named sheets. Cells are split at `|`, and their first character gives the type.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let row = |line: &str| format!("<row>{}</row>", line.split('|').map(cell).collect::<String>());
    let xml: Vec<_> = sheets
        .iter()
        .map(|(_, cells)| sheet(&cells.lines().map(row).collect::<String>()))
        .collect();
    let named: Vec<_> = sheets.iter().zip(&xml).map(|((name, _), xml)| (*name, &xml[..])).collect();
    promises::workbook(&named, &[])
}

pub(crate) fn sheet(rows: &str) -> Vec<u8> {
    format!("<worksheet><sheetData>{rows}</sheetData></worksheet>").into()
}

fn cell(text: &str) -> String {
    match text.split_at_checked(1) {
        None => "<c/>".into(),
        Some(("'", text)) => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
        Some(("#", _)) => format!(r#"<c t="e"><v>{text}</v></c>"#),
        Some(("?", truth)) => format!(r#"<c t="b"><v>{truth}</v></c>"#),
        Some(("@", date)) => format!(r#"<c t="d"><v>{date}</v></c>"#),
        Some(("=", formula)) => format!("<c><f>{formula}</f></c>"),
        _ => format!("<c><v>{text}</v></c>"),
    }
}

#[test]
fn a_labelled_table_away_from_the_corner() {
    let file = workbook(&[("Blank", ""), ("Game", "'Title\n\n||'a|'b\n|'x|0.1|'2,5\n|'y|-3|'1/4")]);
    let table = read(&file);
    assert_eq!(matrix(&table), [[0.1, 2.5], [-3.0, 0.25]]);
    assert_eq!(labels(&table), "x y / a b");
    assert_eq!((table.title.as_deref(), table.notes.len()), (Some("Title"), 0));
    assert_eq!(read(input::gzip(&file)), table);
}

#[test]
fn comments_and_labels_on_the_right() {
    let table = read(workbook(&[("S", "'a|'b\n1|2|'x\n3|4|'y\n'# in dollars")]));
    assert_eq!(
        (matrix(&table).concat(), labels(&table)),
        (vec![1.0, 2.0, 3.0, 4.0], "x y / a b".into())
    );
}

#[test]
fn several_sheets_need_a_choice() {
    let file = workbook(&[("One", "1"), ("Two", "2")]);
    refused(&file, r#"several sheets ("One", "Two"); choose one with --sheet"#);
    assert_eq!(matrix(&read_with(&file, "sheet=two")), [[2.0]]);
    assert_eq!(matrix(&read_with(&file, "sheet=1")), [[1.0]]);
    refused_with(&file, "sheet=3", "has no sheet \"3\"");
}

#[test]
fn faults_are_named() {
    for (cells, message) in [
        ("1|#DIV/0!\n3|4", r##"game, sheet "S", cell B1: the error "#DIV/0!""##),
        ("?1|2\n3|4", "cell A1: the truth value TRUE"),
        ("1|2\n@2024-01-02|4", "cell A2: a date"),
        ("1|=A1\n3|=A2", "cell B1: the formula has no saved value"),
        ("1|2\n3", "cell B2: the cell is empty"),
        ("1|2\n3|'n/a", "cell B2: \"n/a\" is not a number"),
        ("'a|'b|'c\n|1|2\n|3|4", "cell A2: the cell is empty, though row 1 labels its column"),
        ("", "game is empty"),
    ] {
        refused(workbook(&[("S", cells)]), message);
    }
    refused(&workbook(&[("S", "1")])[..90], "cannot be read as an .xlsx workbook");
}

#[test]
fn the_other_workbooks() {
    for name in ["ods-archive.ods", "xls-compound.xls"] {
        let table = read(sample(name));
        assert_eq!(matrix(&table), [[5.0, -1.5, 2.0], [0.25, 7.0, 0.0]]);
        assert_eq!(labels(&table), "x y / a b c");
    }
    let content = String::from_utf8(sample("ods-content.txt")).unwrap();
    let with = |old, new| promises::open_document(content.replace(old, new).as_bytes());
    assert_eq!(matrix(&read(with("", ""))), [[4.0, 4.0, -1.0], [4.0, 4.0, -1.0], [5.0, 6.0, 7.0]]);
    refused(
        with(r#"office:value-type="float" office:value="5""#, ""),
        "cell A4: the formula has no saved value",
    );
    refused(with(r#"repeated="2""#, r#"repeated="16000""#), "beyond the limit");
}

#[test]
fn what_a_sheet_hides_or_merges_gets_a_warning() {
    let row =
        |number, hidden| format!(r#"<row r="{number}" hidden="{hidden}">{}</row>"#, cell("5"));
    let xml = format!(
        r#"<worksheet><cols><col min="3" max="3" hidden="true"/></cols><sheetData>{}{}</sheetData><mergeCells><mergeCell ref="A1:B1"/></mergeCells></worksheet>"#,
        row(3, 0),
        row(4, 1)
    );
    let xlsx = promises::workbook(&[("Blank", &sheet("")), ("S", xml.as_bytes())], &[]);
    for file in
        [xlsx, sample("xls-compound.xls"), promises::open_document(&sample("ods-content.txt"))]
    {
        let notes = read(file).notes;
        assert_eq!(notes.len(), 3, "{notes:?}");
        assert!(
            notes
                .iter()
                .zip(["first row 4", "first column 3", "merged"])
                .all(|(note, part)| note.contains(part)),
            "{notes:?}"
        );
    }
    assert!(
        read(workbook(&[("S", "9007199254740993")])).notes[0]
            .contains("first in cell A1, may have been rounded")
    );
}

#[test]
fn an_old_workbook_that_miscounts_its_merged_cells() {
    let mut file = sample("xls-compound.xls");
    let record = file.windows(6).position(|bytes| bytes == b"\xe5\0\x0a\0\x01\0").unwrap();
    file[record + 4] = 2;
    refused(file, "the list of merged cells is cut short");
}
