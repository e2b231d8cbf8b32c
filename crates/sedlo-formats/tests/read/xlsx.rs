use std::io::{Cursor, Write};

use super::*;

/// A workbook from named sheets. Cells are split at `|`, and their first character gives the type.
pub(crate) fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    const RELATION: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, content: String| {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    };
    let (mut list, mut links) = (String::new(), String::new());
    for (id, (name, cells)) in sheets.iter().enumerate() {
        list += &format!(r#"<sheet name="{name}" sheetId="{id}" r:id="r{id}"/>"#);
        links += &format!(
            r#"<Relationship Id="r{id}" Type="{RELATION}/worksheet" Target="worksheets/{id}.xml"/>"#
        );
        let row =
            |line: &str| format!("<row>{}</row>", line.split('|').map(cell).collect::<String>());
        let rows: String = cells.lines().map(row).collect();
        add(
            &format!("xl/worksheets/{id}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        );
    }
    let root = format!(
        r#"<Relationship Id="r" Type="{RELATION}/officeDocument" Target="xl/workbook.xml"/>"#
    );
    add("_rels/.rels", format!("<Relationships>{root}</Relationships>"));
    add(
        "xl/workbook.xml",
        format!(r#"<workbook xmlns:r="{RELATION}"><sheets>{list}</sheets></workbook>"#),
    );
    add("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>"));
    archive.finish().unwrap().into_inner()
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
        ("", "game is empty"),
    ] {
        refused(workbook(&[("S", cells)]), message);
    }
    refused(&workbook(&[("S", "1")])[..90], "cannot be read as an .xlsx workbook");
}
