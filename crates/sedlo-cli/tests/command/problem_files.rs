//! `sedlo solve`.

use serde_json::json;

use crate::{Desk, assert_encloses, number};

/// Each problem with its value, worked out by hand.
const SOLVED: [(&str, f64); 12] = [
    ("problem = 'bilinear'\nmatrix = [[2, -1], [-1, 1]]", 0.2),
    // The best constant for 1, 2 and 6 in the maximum norm.
    (
        "problem = 'bilinear'\nmatrix = [[1], [1], [1]]\nlinear-in-y = [-1, -2, -6]\nx = {domain = 'box', lower = 0, upper = 9}\ny.domain = 'l1-ball'",
        2.5,
    ),
    // The parts in turn give 2·1, 3 − 2·5, −1, 4 + 1.5 and the least eigenvalue of [[0, 1], [1, 0]].
    (
        "problem = 'bilinear'\nmatrix = [[1, 2, 3, 4, 1, 4, 3, 0, 1, 1, 0]]
         [[x]]\ndomain = 'simplex'\ndim = 2\ntotal = 2
         [[x]]\ndomain = 'l2-ball'\ndim = 2\nradius = 2\ncenter = [1, 0]
         [[x]]\ndomain = 'box'\ndim = 1\nlower = -1\nupper = 1
         [[x]]\ndomain = 'simplex'\ndim = 2\ntotal = 1.5\ncaps = [2, 0.5]
         [[x]]\ndomain = 'spectahedron'\nblocks = [2]",
        -1.5,
    ),
    (
        "problem = 'quadratic-game'\nmatrix = [[1, 0], [0, 1]]\n[quadratic]\nfactor = [[2, 0], [0, 2]]",
        1.5,
    ),
    (
        "problem = 'vector-matrix'\nmatrices = ['tilt.csv']\noffset = [[1, 2], [2, 0]]\nx = {domain = 'box', lower = -3, upper = 3}",
        2.5,
    ),
    (
        "problem = 'vector-matrix'\nmatrices = [[[0, 1], [1, 0]], 'tilt.csv']\nquadratic = {factor = [[0, 0]], shift = 2}",
        2.0 + std::f64::consts::FRAC_1_SQRT_2,
    ),
    (
        "problem = 'max-of-quadratics'\n[[piece]]\nhessian = [[2, 0], [0, 0]]\n[[piece]]\nhessian = [[0, 0], [0, 2]]\nconstant = 0.5",
        0.5625,
    ),
    // The lasso, and the same with a group.
    (
        "problem = 'quadratic'\nx = {domain = 'box', lower = -9, upper = 9}\nquadratic = {factor = [[1, 0], [0, 1]], shift = 'shift.mtx'}\nterm = {norm = 'l1', weight = 1}",
        4.0 + 2.0,
    ),
    (
        "problem = 'quadratic'\nx = {domain = 'l2-ball', radius = 9}\nquadratic = {factor = [[1, 0], [0, 1]], shift = 'shift.mtx'}\nterm = {norm = 'group', weight = 1, groups = [[1, 2]]}",
        4.5,
    ),
    // The start is optimal, so nothing limits the step.
    (
        "problem = 'quadratic'\nquadratic = {factor = [[3, 0], [0, -3]], shift = [-2, 2]}\nx = {domain = 'l1-ball', center = 1}\nterm = {norm = 'l1', weight = 4}",
        4.25,
    ),
    // The term is constant on the simplex, and far steeper than the quadratic.
    (
        "problem = 'quadratic'\nquadratic.factor = [[0, 2, -3, 3, -1]]\nterm = {norm = 'l1', weight = 4}",
        4.0,
    ),
    // x settles long before y.
    (
        "problem = 'quadratic-game'\nmatrix = [[-1, 0, 0, 1, 3, 0]]\nx = {domain = 'box', lower = -1, upper = 2}\ny = {domain = 'box', lower = -1, upper = 2}
         quadratic = {factor = [[3, 3, -2, -2, -2, 2]], linear = [0, 0, 0, -1, 0, 0]}",
        -2.0,
    ),
];

fn desk() -> Desk {
    let desk = Desk::new();
    desk.put("tilt.csv", "1,0\n0,-1\n");
    desk.put("shift.mtx", "%%MatrixMarket matrix coordinate real general\n2 1 2\n2 1 -4\n1 1 -3\n");
    desk
}

#[test]
fn every_kind_is_solved_verified_and_restarted() {
    let desk = desk();
    for (text, value) in SOLVED {
        desk.put("p.toml", text);
        let result = desk.run("solve p.toml --json --abs-tol 1e-8 -o s.json").json(0);
        assert_encloses(&result, value);
        assert!(result["guarantee"] == "proved" && number(&result["gap"]) <= 1e-8, "{text}");
        assert_eq!(desk.run("verify s.json p.toml --json").json(0)["upper"], result["upper"]);
        assert_encloses(&desk.run("solve p.toml --json --warm-start s.json").json(0), value);

        let mut forged = result.clone();
        forged["lower"] = json!(value + 1e-9);
        desk.put("forged.json", forged.to_string());
        desk.run("verify forged.json p.toml").fails(1, "claims a lower bound");
    }
}

#[test]
fn a_variational_inequality_has_a_gap_or_a_residual() {
    let desk = desk();
    for (start, corner, end, measure, first) in [
        ("complementarity", 0, "", "residual", 2.0),
        ("affine-vi", 1, "x = {domain = 'box', lower = 0, upper = 1}", "gap", 1.0),
    ] {
        let data = format!("matrix = [[2, 1], [-1, {corner}]]\noffset = [-4, 3]\n");
        desk.put("p.toml", format!("problem = '{start}'\n{data}{end}"));
        let mut result = desk.run("solve p.toml --json --abs-tol 1e-9 -o s.json").json(0);
        assert!(
            number(&result[measure]) <= 1e-9
                && result["upper"].is_null()
                && result["gap"].is_null() == (measure == "residual")
        );
        assert!((number(&result["solution"]["x"][0]) - first).abs() < 1e-8);
        assert!(
            desk.run("verify s.json p.toml").out.starts_with(&format!("verified: the {measure}"))
        );
        result["solution"]["x"][0] = json!(0.5);
        desk.put("s.json", result.to_string());
        desk.run("verify s.json p.toml").fails(1, &format!("claims a {measure}"));
    }
}

#[test]
fn a_polytope_has_proved_bounds_only_with_multipliers() {
    let desk = desk();
    desk.put("p.toml", "problem = 'bilinear'\nmatrix = [[-1, -2]]\nx = {domain = 'polytope', lower = 0, upper = 3, matrix = [[1, 1]], most = 4}");
    let result = desk.run("solve p.toml --json -o s.json").json(0);
    assert_encloses(&result, -7.0);
    assert_eq!(desk.run("verify s.json p.toml --json").json(0)["guarantee"], "proved");

    let result = desk.run("solve p.toml --method pdhg --json -o s.json").json(0);
    assert!(result["guarantee"] == "conditional" && (number(&result["upper"]) + 7.0).abs() < 1e-5);
    desk.run("verify s.json p.toml").fails(1, "a proof does not fit");
}

#[test]
fn the_example_prints_a_summary_and_saves_a_table() {
    let desk = desk();
    let run = desk.pipe(include_str!("../../../../examples/hedge.toml"), "solve - -o s.csv");
    assert!(run.exit == Some(0) && run.out.contains("(proved)"), "{}{}", run.out, run.err);
    assert!(
        desk.get("s.csv").starts_with("variable,index,value\nx,1,0.")
            && desk.get("s.csv").lines().count() == 8
    );
}

#[test]
fn faults_are_named_with_their_line() {
    let desk = desk();
    for (text, message) in [
        ("matrix = [[1]]", "p.toml: the file lacks the key \"problem\""),
        ("problem = 'game'", "line 1: problem must be one of \"bilinear\""),
        ("problem = 'bilinear'\nmatrix = [[1]", "line 2: is not TOML"),
        ("problem = 'bilinear'\nmatrx = [[1]]", "line 2: the key \"matrx\" is unknown"),
        (
            "problem = 'bilinear'\nmatrix = [[1]]\n[x]\ndomain = 'simplex'\nradius = 2",
            "line 5: the key \"x.radius\" is unknown",
        ),
        (
            "problem = 'bilinear'\nmatrix = [[1, 2],\n[3, 'a']]",
            "line 3: matrix[2][2] must be a number",
        ),
        ("problem = 'bilinear'\nmatrix = [[1, nan]]", "matrix[1][2] must be a number"),
        ("problem = 'bilinear'\nmatrix = [[1, 2], [3]]", "line 2: matrix: row 2"),
        ("problem = 'bilinear'\nmatrix = 'gone.csv'", "gone.csv cannot be read"),
        (
            "problem = 'bilinear'\nmatrix = [[1, 2]]\nlinear-in-x = [1]",
            "line 3: linear-in-x has length 1, but 2 is needed",
        ),
        (
            "problem = 'bilinear'\nmatrix = [[1, 2]]\nlinear-in-x = 'tilt.csv'",
            "must be one row or column, but is 2×2",
        ),
        (
            "problem = 'bilinear'\nmatrix = [[1, 2]]\nx = {domain = 'simplex', dim = 1}",
            "x ends after 1 entries, but the matrices give x 2",
        ),
        (
            "problem = 'bilinear'\nmatrix = [[1, 2]]\nx = {domain = 'box', dim = 1000000000000}",
            "x.dim must be a whole number from 1 to 2",
        ),
        (
            "problem = 'bilinear'\nmatrix = [[1, 2]]\nx = {domain = 'box', upper = 1e999}",
            "x.upper must be a number within",
        ),
        (
            "problem = 'complementarity'\nmatrix = 'tilt.csv'",
            "line 2: matrix: the matrix is not monotone",
        ),
        (
            "problem = 'max-of-quadratics'\n[[piece]]\nfactor = [[1, 1]]\n[[piece]]\nhessian = 'tilt.csv'",
            "line 5: piece[2].hessian: the Hessian is not positive semidefinite",
        ),
        ("problem = 'max-of-quadratics'\npiece = []", "piece is an empty list"),
        (
            "problem = 'quadratic-game'\nmatrix = [[1]]\nquadratic.factor = [[1, 1]]",
            "quadratic has length 2, but 1 is needed",
        ),
    ] {
        desk.put("p.toml", text);
        desk.run("solve p.toml").fails(1, message);
    }
    desk.put("p.toml", "problem = 'bilinear'\nmatrix = 'tilt.csv'");
    desk.run("solve p.toml -o tilt.csv").fails(2, "would overwrite");
}
