//! Small files that would take much time or memory. Headers that claim too many entries are among
//! the faults of each format.

use sedlo_formats::{read_graphs_from, read_sdpa_from, read_tsplib_from};

use super::input::gzip;
use super::promises::workbook;
use super::workbooks::sheet;
use super::*;

/// `start`, and then about so many MiB of `piece`. Packing one MiB is enough to make it.
fn packed(start: &[u8], piece: &str, mebibytes: usize) -> Vec<u8> {
    let member = gzip(piece.repeat((1 << 20) / piece.len()).as_bytes());
    [gzip(start), member.repeat(mebibytes)].concat()
}

#[test]
fn gzip_bombs() {
    let wide = "0,".repeat(999) + "0\n";
    let array = npy::npy("'|u1'", "False", "(60000, 60000)", &[]);
    refused(
        packed(b"", "0,1\n", 1000),
        "beyond the limit of 10000000 lines for data that is packed",
    );
    refused(packed(b"", "\r", 1000), "10000000 lines");
    refused(packed(b"", &wide, 1000), "120000000 numbers or words");
    refused(packed(&array, "\0", 1000), "120000000 numbers or words");
    refused(packed(b"1,2\n", " ", 1000), "128 MiB of padding");
    refused(packed(b"PK\x03\x04", "\0", 1000), "128 MiB of padding");
    refused(gzip(&packed(b"", "0,1\n", 1000)), "compressed twice");
}

#[test]
fn a_bomb_cannot_hide_behind_ordinary_data() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    std::io::Write::write_all(&mut encoder, format!("#{}\n", "-".repeat(9 << 20)).as_bytes())
        .unwrap();
    let comment = format!("#{}\n", "-".repeat(1 << 16));
    refused([encoder.finish().unwrap(), packed(b"", &comment, 200)].concat(), "of padding");
}

#[test]
fn tables_of_zeros_are_no_bombs() {
    let table = read(packed(b"", &("0,".repeat(1023) + "1\n"), 2));
    assert_eq!((table.rows, table.columns), (1024, 1024));
    // More than the padding that is allowed.
    let row = format!("{:>32}", "0,").repeat(1023) + &format!("{:>32}", "1\n");
    assert_eq!(read(packed(b"", &row, 144)).rows, 144 * 32);
    let rows = format!("<row>{}</row>", "<c><v>0</v></c>".repeat(300)).repeat(300);
    assert_eq!(read(workbook(&[("S", &sheet(&rows))], &[])).rows, 300);
}

#[test]
fn workbook_bombs() {
    let one = sheet("<row><c><v>1</v></c></row>");
    let styles = workbook(&[("S", &one)], &[("xl/styles.xml", &b"<xf/>".repeat(1 << 20))]);
    refused(styles, "\"xl/styles.xml\" unpacks from");
    let mut bomb = workbook(&[("S", &vec![b' '; 48 << 20])], &[]);
    refused(&bomb, "to 50331648 bytes, which is beyond the limit");
    // The size is declared in the part's header and in the directory.
    while let Some(at) = bomb.windows(4).position(|size| size == (48_u32 << 20).to_le_bytes()) {
        bomb[at..at + 4].copy_from_slice(&1000_u32.to_le_bytes());
    }
    refused(&bomb, "cannot be read as an .xlsx workbook");
}

#[test]
fn a_few_cells_cannot_stand_for_billions() {
    let corners = sheet(r#"<row><c r="A1"><v>1</v></c><c r="XFD1048576"><v>1</v></c></row>"#);
    refused_with(workbook(&[("S", &corners)], &[]), "gaps=true", "delete any stray cell");
    let long = format!("<sst><si><t>{}</t></si></sst>", "a".repeat(30_000));
    let repeats = sheet(&format!("<row>{}</row>", r#"<c t="s"><v>0</v></c>"#.repeat(1000)));
    let file = workbook(&[("S", &repeats)], &[("xl/sharedStrings.xml", long.as_bytes())]);
    refused(file, "the text of the cells is beyond the limit");
}

#[test]
fn sizes_that_only_a_header_vouches_for() {
    let market = |size| format!("%%MatrixMarket matrix coordinate real general\n{size}\n1 1 1\n");
    refused(market("100000000 1 1"), "100000000 rows occur nowhere");
    refused(market("1 100000000 1"), "100000000 columns occur nowhere");
    refused(market("100000000 100000000 100000000"), "1 of the 100000000 entries");
    assert_eq!(read(market("1000000 1000000 1")).rows, 1_000_000);
    for graph in ["p edge 100000000 0", ":~~?@????"] {
        let error = read_graphs_from(graph.as_bytes(), "graph", &Default::default()).unwrap_err();
        assert!(error.to_string().contains("vertices occur nowhere"), "{error}");
    }
    let program = read_sdpa_from(&b"1\n1\n100000000\n1\n1 1 1 1 1"[..], "program", None);
    assert!(program.unwrap_err().to_string().contains("rows occur nowhere"));
    let cities = read_tsplib_from(&b"DIMENSION: 1000000000000"[..], "cities", None);
    assert!(cities.unwrap_err().to_string().contains("from 1 to 100000000"));
}

#[test]
fn a_million_nested_brackets() {
    let nested = |opening: &str| opening.repeat(1_000_000);
    refused(format!("EFG 2 R \"\" {}", nested("{")), "expected a player's name");
    refused(nested("["), "is not a number");
    refused(npy::npy(&"[".repeat(60_000), "False", "(1, 1)", &[]), "structured");
    refused(workbook(&[("S", &sheet(&nested("<a>")))], &[]), "is empty");
    assert!(read_sdpa_from(nested("{").as_bytes(), "program", None).is_err());
    let links = format!("a b {}", nested("{ "));
    assert!(read_graphs_from(links.as_bytes(), "graph", &Default::default()).is_err());
}

/// Runs itself again, with little memory.
#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_an_error() {
    if std::env::var_os("SEDLO_CAPPED").is_some() {
        let array = npy::npy("'|u1'", "False", "(10000, 10000)", &[]);
        refused(packed(&array, "\0", 95), "not enough memory");
        // Labels take their memory in small pieces.
        return refused(packed(b"", &format!("{},1\n", "a".repeat(24)), 130), "not enough memory");
    }
    let script =
        "ulimit -v 110000 && exec \"$0\" --exact limits::running_out_of_memory_is_an_error";
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", script]).arg(std::env::current_exe().unwrap()).env("SEDLO_CAPPED", "1");
    // The test's thread would otherwise reserve most of that for a heap of its own.
    shell.env("MALLOC_ARENA_MAX", "1");
    let output = shell.output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
}
