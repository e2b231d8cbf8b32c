//! The files of NumPy, SciPy, MATLAB and Octave. SciPy wrote the binary samples.

use super::*;

const MATRIX: [[f64; 3]; 2] = [[5.0, -1.5, 2.0], [0.25, 7.0, 0.0]];

#[test]
fn each_layout_gives_the_matrix() {
    for (name, notes) in [
        ("npz-arrays.npz", 1),
        ("npz-rows.npz", 0),
        ("mat-plain.mat", 1),
        ("mat-packed.mat", 0),
        ("mat-struct.mat", 1),
        ("mat-level4.mat", 1),
        ("mat-octave.txt", 1),
    ] {
        let table = read(sample(name));
        assert_eq!(
            (matrix(&table), table.notes.len()),
            (MATRIX.map(Vec::from).into(), notes),
            "{name}"
        );
        assert_eq!(read(input::gzip(&sample(name))), table);
    }
}

#[test]
fn a_variable_is_chosen_by_name() {
    assert_eq!(matrix(&read_with(sample("mat-struct.mat"), "sheet=Problem.id")), [[7.0]]);
    assert_eq!(matrix(&read_with(sample("mat-octave.txt"), "sheet=b")), [[8.0, 9.0]]);
    refused_with(sample("mat-plain.mat"), "sheet=name", "variable \"name\" holds text");
    refused_with(sample("npz-arrays.npz"), "sheet=B", "--variable can name \"A\", \"n\"");
    let square =
        |name| format!("# name: {name}\n# type: matrix\n# rows: 2\n# columns: 2\n 1 2\n 3 4\n");
    refused(square("A") + &square("B"), "several matrices (\"A\", \"B\")");
    refused(square("A").replace(" 3 4\n", ""), "has 2 numbers, but its comments call for 4");
}

#[test]
fn octave_lists_integers_by_columns_and_a_diagonal_alone() {
    let integers = "# name: A\n# type: int32 matrix\n# ndims: 2\n 2 2\n 1\n 3\n 2\n 4\n";
    assert_eq!(matrix(&read(integers)), [[1.0, 2.0], [3.0, 4.0]]);
    let diagonal = "# name: A\n# type: diagonal matrix\n# rows: 2\n# columns: 2\n5\n6\n";
    assert_eq!(matrix(&read(diagonal)), [[5.0, 0.0], [0.0, 6.0]]);
}

#[test]
fn a_file_that_is_cut_or_spoilt_is_refused() {
    for name in ["npz-rows.npz", "mat-packed.mat", "mat-struct.mat", "mat-level4.mat"] {
        let file = sample(name);
        refused(&file[..file.len() - 5], "cannot be read as");
    }
    let mut packed = sample("mat-packed.mat");
    *packed.last_mut().unwrap() ^= 1;
    refused(packed, "variable \"A\" cannot be read");
}

#[test]
fn a_claim_of_many_numbers_is_refused_before_they_are_unpacked() {
    let header = "{'descr': '|u1', 'fortran_order': False, 'shape': (50000, 50000)}";
    let array = [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes()].concat();
    refused(promises::archive(&[("A.npy", &array)]), "beyond the limit of 120000000 numbers");
    let mut file = sample("mat-plain.mat");
    file[180..184].copy_from_slice(&u32::MAX.to_le_bytes());
    refused(file, "beyond the limit of 120000000 numbers");
}
