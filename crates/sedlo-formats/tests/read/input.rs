use std::io::Write;
use std::path::Path;

use sedlo_formats::{Format, read_matrix};

use super::*;

const FILE: &str = ",Café,€\r\nx,1,2\r\ny,3,4\r\n";

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn encodings() {
    let clean = read(FILE);
    assert_eq!(labels(&clean), "x y / Café €");
    for text in [FILE.to_owned(), format!("\u{feff}{FILE}")] {
        assert_eq!(read(&text), clean);
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(read(text.encode_utf16().flat_map(order).collect::<Vec<_>>()), clean);
        }
    }
    let legacy = b"\n,Caf\xe9,\x80\nx,1,2\ny,3,4";
    assert_eq!(labels(&read(legacy)), labels(&clean));
    assert!(read(legacy).notes[0].starts_with("game: line 2 is not UTF-8"));
    assert_eq!(read_with(legacy, "encoding=latin-1"), clean);
    assert_eq!(labels(&read_with(b"\xc0,1\n\xc1,2", "encoding=windows-1251")), "А Б / -");
    refused_with(legacy, "encoding=utf-8", "line 2: the text is not valid UTF-8");
    refused_with(legacy, "encoding=klingon", "not a known encoding");
}

#[test]
fn characters_and_line_ends_may_straddle_blocks() {
    for shift in 0..9 {
        let file = format!("#{}\n{}", "-".repeat(shift), "−1,−2\r\n".repeat(8000));
        let table = read(&file);
        assert_eq!((matrix(&table), table.notes), (vec![vec![-1.0, -2.0]; 8000], vec![]));
        refused(file + "1,x", "line 8002, column 2");
    }
}

#[test]
fn gzip_is_unpacked() {
    let packed = gzip(FILE.as_bytes());
    assert_eq!(read(&packed), read(FILE));
    assert_eq!(matrix(&read([gzip(b"1,2\n"), gzip(b"3,4\n")].concat())), [[1.0, 2.0], [3.0, 4.0]]);
    refused(&packed[..packed.len() - 3], "gzip data is damaged or cut short");
}

#[test]
fn the_option_beats_the_content_which_beats_the_extension() {
    let named = |file: &[u8], name| read_matrix_from(file, name, &options(""));
    let market = b"%%MatrixMarket matrix array real general\n1 1\n4\n";
    assert_eq!(matrix(&named(market, "a.csv").unwrap()), [[4.0]]);
    refused_with(market, "format=nfg", "expected \"NFG\"");
    let error = named(&gzip(b"2 2 1\n1 1 5\n"), "a.MTX.GZ").unwrap_err();
    assert!(error.to_string().starts_with("a.MTX.GZ, line 1: expected a banner"), "{error}");
    assert!(named(b"1,2", "a.xlsx").unwrap_err().to_string().contains("holds text"));
}

#[test]
fn other_files_are_named() {
    refused("EFG 2 R \"tree\" { \"a\" \"b\" } t \"\" 0", "is a game tree, not a matrix");
    refused(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "old Excel workbook");
    refused(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01", "binary file");
    refused(b"MATLAB 7.3 MAT-file", "save it with -v7");
    refused(b"PAR1\x15\x04", "is a Parquet file");
    refused(gzip(b"X\n\0\0\0\x03"), "is an R object");
    refused("{\"0\":{\"0\":1}}", "holds JSON");
    refused(promises::archive(&[("a.csv", b"1")]), "is a zip archive, but no workbook");
    let error = read_matrix(Path::new("no/such.csv"), &options("")).unwrap_err();
    assert!(error.to_string().starts_with("no/such.csv cannot be read"), "{error}");
}

#[test]
fn format_names() {
    for name in ["csv", "tsv", "txt", "xlsx", "xls", "ods", "npy", "npz", "mat", "mtx", "nfg"] {
        assert_eq!(name.parse::<Format>().unwrap().to_string(), name);
    }
    assert_eq!(
        "pdf".parse::<Format>().unwrap_err().to_string(),
        "\"pdf\" is not a format; use one of csv, tsv, txt, xlsx, xls, ods, npy, npz, mat, mtx, nfg, efg"
    );
}
