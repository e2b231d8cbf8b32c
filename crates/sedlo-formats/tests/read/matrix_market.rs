use super::*;

fn market(rest: &str) -> String {
    format!("%%MatrixMarket matrix {rest}")
}

#[test]
fn every_real_kind() {
    for (file, expected) in [
        (
            "coordinate real general\n% c\n\n2 2 3\n2 1 -.5\n1 2 3\n1\t1 1e1\n",
            [[10.0, 3.0], [-0.5, 0.0]],
        ),
        ("Coordinate Integer Symmetric\n2 2 2\n1 2 3\n2 2 4", [[0.0, 3.0], [3.0, 4.0]]),
        ("coordinate real skew-symmetric\n2 2 1\n2 1 3", [[0.0, -3.0], [3.0, 0.0]]),
        ("coordinate real skew-symmetric\n2 2 1\n1 2 3", [[0.0, 3.0], [-3.0, 0.0]]),
        ("coordinate pattern symmetric\n2 2 1\n2 1", [[0.0, 1.0], [1.0, 0.0]]),
        ("array real general\0\n2 2 % size\n1\t% a\n2\n3\n4", [[1.0, 3.0], [2.0, 4.0]]),
        ("coordinate real general\n2 2 0", [[0.0, 0.0], [0.0, 0.0]]),
        ("array real general\n2 2\n1\n2\n3\n4", [[1.0, 3.0], [2.0, 4.0]]),
        ("array integer symmetric\n2 2\n1\n2\n3", [[1.0, 2.0], [2.0, 3.0]]),
        ("array real skew-symmetric\n2 2\n5", [[0.0, -5.0], [5.0, 0.0]]),
    ] {
        assert_eq!(matrix(&read(market(file))), expected, "{file}");
    }
}

#[test]
fn shuffled_entries_land_in_place() {
    let mut random = Random(2);
    for (symmetry, sign) in [("general", 0.0), ("symmetric", 1.0), ("skew-symmetric", -1.0)] {
        let mut expected = vec![vec![0.0; 30]; 30];
        let mut lines = Vec::new();
        for value in 1..300 {
            let (row, column) = (random.below(30), random.below(30));
            if expected[row][column] == 0.0 && (row != column || sign >= 0.0) {
                expected[row][column] = f64::from(value);
                if sign != 0.0 {
                    expected[column][row] = sign * f64::from(value);
                }
                lines.push(format!("{} {} {value}\n", row + 1, column + 1));
            }
        }
        let file = format!("coordinate real {symmetry}\n30 30 {}\n{}", lines.len(), lines.concat());
        assert_eq!(matrix(&read(market(&file))), expected);
    }
}

#[test]
fn faults_are_named() {
    for (file, message) in [
        ("array complex general\n1 1\n1 0", "line 1: complex"),
        ("coordinate real hermitian\n1 1 0", "line 1: hermitian"),
        ("coordinate real general\n2 2 2\n1 1 1\n", "1 of the 2 entries"),
        ("coordinate real general\n2 2 1\n1 1 1\n2 2 1", "line 4: \"2 2 1\" follows"),
        ("coordinate real general\n2 2 1\n0 1 1", "line 3: row 0 is outside"),
        ("coordinate real general\n2 2 1\n1 3 1", "line 3: column 3 is outside"),
        ("coordinate real general\n2 2 1\n1 1", "line 3: expected a row, a column and a value"),
        ("coordinate real general\n2 2 1\n1 1 inf", "line 3: \"inf\" is not a finite number"),
        ("coordinate real general\n2 2 1\n1 1 1,234", "is not a number"),
        ("coordinate integer general\n2 2 1\n1 1 1.5", "is not an integer"),
        ("coordinate real general\n1 1 2\n1 1 1e308\n1 1 1e308", "too large for a double"),
        ("coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1", "lists one triangle"),
        ("coordinate real symmetric\n2 3 0", "must be square"),
        ("coordinate real skew-symmetric\n2 2 1\n1 1 1", "diagonal"),
        ("coordinate real general\n1000000000000 1 0", "beyond the limit"),
        ("coordinate real general\n9 9 1000000000000", "beyond the limit"),
        ("array real general\n1000000 1000000", "beyond the limit"),
        ("array real general\n60000 60000\n1", "1 of the 3600000000 entries"),
    ] {
        refused(market(file), message);
    }
}

#[test]
fn duplicates_are_summed_unless_they_are_observations() {
    let file = market("coordinate real general\n2 2 4\n2 2 1\n1 2 1\n\n1 1 1\n1 2 3");
    assert_eq!(matrix(&read(&file)), [[1.0, 4.0], [0.0, 1.0]]);
    assert!(read(&file).notes[0].ends_with("were added up, first at line 7"));
    refused_with(file, "gaps=true", "line 7: entry (1, 2) is a duplicate of the one on line 4");
}
