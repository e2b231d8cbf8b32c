use super::*;

/// However a file is damaged, the result is an error or a table that keeps its promises.
#[test]
fn damaged_files_never_panic() {
    let samples: [&[u8]; 9] = [
        "Title, x\n,a,\"b\"\nx,1.5,−2\ny,1/3,4\n".as_bytes(),
        b"sep=;\n;0;1\n0;1,5;2\n1;3;1.000,5\n",
        "a b\n1 2\u{a0}000 3\n2 4 5 # c\n".as_bytes(),
        b"1\n2\n",
        b"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 5\n3 3 1\n",
        b"%%MatrixMarket matrix array real skew-symmetric\n2 2\n5\n",
        br#"NFG 1 R "t" {"a" "b"} {{"u" "d"} {"l"}} {{"" 1, -1}} 1 0"#,
        &npy::npy("'<i2'", "True", "(2, 2)", &[1; 8]),
        &xlsx::workbook(&[("S", "|'a\n'x|1")]),
    ];
    let choices =
        ["", "", "labels=both", "labels=rows", "labels=columns", "decimal=comma"].map(options);
    let alphabet = b"0129,;.\t \n\r\"#/-x{}\\\0\xe2\xff";
    let mut random = Random(3);
    for sample in samples {
        for _ in 0..4000 {
            let file = random.damage(sample, alphabet);
            if let Ok(table) = read_matrix_from(&file[..], "game", &choices[random.below(6)]) {
                matrix(&table);
            }
        }
    }
}
