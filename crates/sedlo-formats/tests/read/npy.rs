use super::*;

pub(crate) fn npy(dtype: &str, fortran: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header =
        format!("{{'descr': {dtype}, 'fortran_order': {fortran}, 'shape': {shape}, }}  \n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data]
        .concat()
}

#[test]
fn every_type_in_both_byte_orders() {
    for (code, bytes, value) in [
        ("b1", &[1][..], 1.0),
        ("i1", &(-3i8).to_le_bytes(), -3.0),
        ("i2", &(-300i16).to_le_bytes(), -300.0),
        ("i4", &i32::MIN.to_le_bytes(), -2147483648.0),
        ("i8", &(-5i64).to_le_bytes(), -5.0),
        ("u1", &[255], 255.0),
        ("u2", &65534u16.to_le_bytes(), 65534.0),
        ("u4", &(1u32 << 31).to_le_bytes(), 2147483648.0),
        ("u8", &(1u64 << 63).to_le_bytes(), 2f64.powi(63)),
        ("f2", &0xbe00u16.to_le_bytes(), -1.5),
        ("f4", &0.1f32.to_le_bytes(), f64::from(0.1f32)),
        ("f8", &0.1f64.to_le_bytes(), 0.1),
    ] {
        let reversed: Vec<_> = bytes.iter().rev().copied().collect();
        for (order, data) in [('<', bytes), ('>', &reversed)] {
            let table = read(npy(&format!("'{order}{code}'"), "False", "(1, 1)", data));
            assert_eq!((matrix(&table), table.notes), (vec![vec![value]], vec![]), "{order}{code}");
        }
    }
}

#[test]
fn both_layouts() {
    let layout = |fortran| matrix(&read(npy("'|u1'", fortran, "(2, 3)", &[1, 2, 3, 4, 5, 6])));
    assert_eq!(layout("False"), [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]);
    assert_eq!(layout("True"), [[1.0, 3.0, 5.0], [2.0, 4.0, 6.0]]);
}

#[test]
fn rounded_integers_get_a_note() {
    for (dtype, bits) in [("'<i8'", (1 << 53) + 1), ("'<i8'", i64::MAX), ("'<u8'", -1)] {
        let table = read(npy(dtype, "False", "(1, 1)", &bits.to_le_bytes()));
        assert!(table.notes[0].contains("rounded, first at row 1, column 1"));
    }
}

#[test]
fn faults_are_named() {
    for (dtype, shape, length, message) in [
        ("'<c16'", "(1, 1)", 16, "complex numbers"),
        ("'|O'", "(1, 1)", 8, "Python objects"),
        ("'<U3'", "(1, 1)", 12, "strings"),
        ("[('a', '<f8')]", "(1, 1)", 8, "structured"),
        ("'<f8'", "(3,)", 24, "1 dimension,"),
        ("'<f8'", "()", 8, "0 dimensions"),
        ("'<f8'", "(1, 1, 1)", 8, "3 dimensions"),
        ("'<f8'", "(0, 3)", 0, "is empty"),
        ("'<f8'", "(2, 2)", 31, "truncated: it holds 3 of the 4 entries"),
        ("'<f8'", "(2, 2)", 33, "trailing bytes"),
        ("'<f8'", "(60000, 60000)", 8, "truncated"),
        ("'<f8'", "(1000000, 1000000)", 8, "beyond the limit"),
    ] {
        refused(npy(dtype, "False", shape, &vec![0; length]), message);
    }
    let data = [0.0, f32::NAN, 0.0, 0.0].map(f32::to_le_bytes).concat();
    refused(npy("'<f4'", "True", "(2, 2)", &data), "row 2, column 1: NaN is not a finite number");
    refused(b"\x93NUMPY\x02\x00\xff\xff\xff\xff", "beyond the limit");
}
