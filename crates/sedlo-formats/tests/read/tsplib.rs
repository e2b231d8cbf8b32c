use sedlo_formats::{Cities, read_tsplib_from};

const SQUARE: &str = "NAME : sq\nTYPE: TSP (x)\nDIMENSION: 3\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n2 3 4.0e0\n1 0 0\n3 -1 1.2\nEOF\n";

fn cities(file: &str) -> Result<Cities, String> {
    read_tsplib_from(file.as_bytes(), "x.tsp", None).map_err(|error| error.to_string())
}

fn upper_triangle(file: &str) -> Vec<f64> {
    let cities = &cities(file).unwrap();
    (0..cities.count)
        .flat_map(|i| (i + 1..cities.count).map(move |j| cities.distance(j, i)))
        .collect()
}

#[test]
fn each_weight_type_rounds_as_the_format_says() {
    for (kind, expected) in
        [("EUC_2D", [5.0, 2.0, 5.0]), ("ceil_2d", [5.0, 2.0, 5.0]), ("ATT", [2.0, 1.0, 2.0])]
    {
        assert_eq!(upper_triangle(&SQUARE.replace("EUC_2D", kind)), expected);
    }
    assert_eq!(upper_triangle(&SQUARE.replace("-1 1.2", "1 1")), [5.0, 1.0, 4.0]);
    assert_eq!(
        upper_triangle(&SQUARE.replace("-1 1.2", "1 1").replace("EUC", "CEIL")),
        [5.0, 2.0, 4.0]
    );
    assert_eq!(upper_triangle(&SQUARE.replace("1 0 0", "1 0 0 # depot")), [5.0, 2.0, 5.0]);
    // Along the equator: 1.30 is a degree and a half, and a degree is 111.32 km.
    let equator =
        SQUARE.replace("EUC_2D", "GEO").replace("3 4.0e0", "0 1.30").replace("-1 1.2", "0 -1.30");
    assert_eq!(upper_triangle(&equator), [167.0, 167.0, 334.0]);
}

#[test]
fn every_layout_gives_the_same_distances() {
    for (layouts, weights) in [
        ("FULL_MATRIX", "9 1 2 3 1 9 4\n5 2 4 9 6 3 5 6 9"),
        ("UPPER_ROW LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_ROW UPPER_COL", "1 2 4\n3 5 6"),
        ("UPPER_DIAG_ROW LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ] {
        for layout in layouts.split(' ') {
            let file = format!(
                "DIMENSION: 4\r\nEDGE_WEIGHT_TYPE: EXPLICIT\r\nEDGE_WEIGHT_FORMAT: {layout} \r\nEDGE_WEIGHT_SECTION\r\n{weights}\r\nDISPLAY_DATA_SECTION\r\n1 5 5"
            );
            assert_eq!(upper_triangle(&file), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0], "{layout}");
            assert!(
                cities(&file.replace("DISPLAY_DATA_SECTION", ""))
                    .unwrap_err()
                    .contains("more than the")
            );
            assert!(
                cities(&file.replace("DIMENSION: 4", "DIMENSION: 99999999"))
                    .unwrap_err()
                    .contains("but its layout needs")
            );
        }
    }
}

#[test]
fn faults_are_named() {
    for (from, to, message) in [
        ("EUC_2D", "SPECIAL", "line 4: EDGE_WEIGHT_TYPE \"SPECIAL\" is not supported"),
        ("EUC_2D", "EUC_3D", "line 6: expected a city's number and three coordinates"),
        ("TSP (x)", "ATSP", "TYPE \"ATSP\" is not supported"),
        ("3 -1", "2 -1", "line 8: city 2 was already given on line 6"),
        ("1 0 0\n", "", "has no coordinates for city 1 of 3"),
        ("1 0 0", "1 0 0 0", "found 4 fields"),
        ("1 0 0", "4 0 0", "line 7"),
        ("1.2", "1,2", "line 8: \"1,2\" is not a number in this format; use a decimal point"),
        ("1.2", "1e200", "line 8: \"1e200\" is beyond the limit"),
        ("EOF", "FIXED_EDGES_SECTION", "FIXED_EDGES_SECTION is not supported"),
        ("NAME : sq", "DIMENSION 2", "DIMENSION is given twice"),
    ] {
        let error = cities(&SQUARE.replace(from, to)).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
    let lopsided = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 1\n2 0";
    assert!(
        cities(lopsided)
            .unwrap_err()
            .contains("line 6: the distance from city 2 to city 1 is 2, but the way back is 1")
    );
}

#[test]
fn the_other_distances() {
    for (kind, place, expected) in [
        ("MAN_2D", "3.3 -4.3", 8.0),
        ("MAX_2D", "3.3 -4.6", 5.0),
        ("EUC_3D", "2 3 6", 7.0),
        ("CEIL_3D", "1 1 1", 2.0),
        ("MAN_3D", "2 3 -6", 11.0),
        ("MAX_3D", "2 3 -6", 6.0),
        ("XRAY1", "350 3 4", 1000.0),
        ("XRAY2", "350 15 4", 1000.0),
        // A quarter of a circle of 6378388 m is 10019148.4 m, and a sixth is 6679432.3 m.
        ("GEOM", "30 90", 10_019_149.0),
        ("GEOM", "45 45", 6_679_433.0),
    ] {
        let origin = vec!["0"; place.split(' ').count()].join(" ");
        let file = format!(
            "DIMENSION: 2\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n1 {origin}\n2 {place}"
        );
        assert_eq!(upper_triangle(&file), [expected], "{kind}");
    }
}

#[test]
fn rounding_that_swamps_the_distances_gets_a_warning() {
    assert!(cities(SQUARE).unwrap().notes.is_empty());
    let small = SQUARE.replace("3 4.0e0", "0.3 0.4").replace("-1 1.2", "0.1 0.9");
    assert!(cities(&small).unwrap().notes[0].contains("rounds each distance"));
}
