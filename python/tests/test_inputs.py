"""Every way to give a matrix or a graph states the same problem, or is refused by name."""

import tracemalloc
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from support import EXAMPLES, assert_same_run, assert_solves, game_value, python

import sedlo

PAYOFFS = np.array([[3, 0, 1, 4], [0, 5, 2, 0], [1, 2, 0, 6]])


def unaligned(array):
    raw = b"\0" + array.astype(float).tobytes()
    return np.frombuffer(raw, float, offset=1).reshape(array.shape)


def with_repeats(array):
    """Compressed rows with unsorted and repeated columns."""
    rows, columns = array.shape
    indices = np.tile(np.arange(columns)[::-1], 2 * rows)
    values = np.hstack([array[:, ::-1] - 1, np.ones_like(array)]).ravel()
    return sparse.csr_array((values, indices, 2 * columns * np.arange(rows + 1)))


def with_long_indices(array):
    matrix = sparse.csr_array(array)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    return matrix


KINDS = ["int8", "uint16", "int64", "float16", "float32", ">f8", ">i4", "longdouble", "object"]
FORMS = [
    *(lambda array, kind=kind: array.astype(kind) for kind in KINDS),
    np.ndarray.tolist,
    lambda array: tuple(map(tuple, array)),
    lambda array: [[Fraction(int(entry)) for entry in row] for row in array],
    lambda array: [[Decimal(int(entry)) for entry in row] for row in array],
    lambda array: np.asfortranarray(array, float),
    lambda array: np.repeat(1.0 * array, 2, axis=1)[:, ::2],
    lambda array: (1.0 * array[::-1, ::-1]).copy()[::-1, ::-1],
    lambda array: array.view(np.matrix),
    np.ma.array,
    unaligned,
    with_repeats,
    with_long_indices,
    *(
        getattr(sparse, f"{form}_{kind}")
        for form in ("csr", "csc", "coo", "lil", "dok", "bsr", "dia")
        for kind in ("array", "matrix")
    ),
    pd.DataFrame,
    lambda array: pd.DataFrame(array).astype("Int64"),
    lambda array: pd.DataFrame(array).astype({0: float, 1: object}),
]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_game(form):
    result = sedlo.game(form(PAYOFFS), tol=1e-10)
    assert_solves(result, game_value(PAYOFFS))
    assert result.guarantee == "proved"
    assert (np.asarray(result.row) @ PAYOFFS).min() >= result.lower - 1e-14


def test_the_input_is_left_as_it_was():
    matrix = with_repeats(PAYOFFS)
    before = matrix.indices.copy()
    sedlo.game(matrix)
    assert (matrix.indices == before).all()
    distances = 1.0 * np.add.outer(range(4), range(4))
    sedlo.held_karp(distances)
    assert distances[3, 3] == 6


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_python_makes_no_copy(form, random):
    payoffs = form(random.random((700, 700)) * (random.random((700, 700)) < 0.9))
    tracemalloc.start()
    with pytest.warns(sedlo.ConvergenceWarning):
        sedlo.game(payoffs, max_iter=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 700 * 700


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="needs Linux")
def test_rust_makes_no_copy():
    growth = python(
        "-c",
        """if True:
        import re, numpy, sedlo
        peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
        points = numpy.ones((4000, 4000))
        before = peak()
        sedlo.ConvexHull(points)
        print((peak() - before) * 1024 / points.nbytes)""",
    )
    assert float(growth) < 0.1


@pytest.mark.parametrize(
    ("payoffs", "cause"),
    [
        ([[1, 2], [3]], "rows of one length"),
        ([1, 2], r"two dimensions, but has the shape \(2,\)"),
        (np.zeros((2, 2, 2)), "two dimensions"),
        (np.zeros((0, 3)), "is 0×3"),  # noqa: RUF001
        ([[1, 2], [3, np.nan]], "row 2, column 2 is NaN"),
        ([[1, np.inf]], "row 1, column 2 is inf"),
        ([[1, None]], "row 1, column 2 is NaN"),
        (np.ma.array([[1, 2]], mask=[[0, 1]]), "row 1, column 2 is NaN"),
        ([[1j, 2]], "real numbers, but holds complex"),
        (sparse.csr_array([[1j, 2]]), "real numbers, but holds complex"),
        ([["1", "2"]], "real numbers, but holds str"),
        (np.array([[1, "2"]], object), "holds '2'"),
        ([[10**400, 1]], "a double cannot"),
        (np.zeros((2, 2), "datetime64[s]"), "datetime"),
        (pd.DataFrame({"name": ["a", "b"], "x": [1, 2]}), "the column 'name'"),
        (pd.DataFrame({"x": pd.array([1, None], "Int64")}), "row 2, column 1 is NaN"),
        ({"a": 1}, "real numbers"),
        (None, "two dimensions"),
    ],
)
def test_bad_matrices_are_named(payoffs, cause):
    with pytest.raises(sedlo.Error, match=cause):
        sedlo.game(payoffs)


def test_a_frame_keeps_its_labels():
    frame = pd.DataFrame(PAYOFFS, index=["a", "b", "c"], columns=[10, 20, 30, 40])
    result = sedlo.game(frame)
    assert result.row.index.equals(frame.index)
    assert result.column_labels == [10, 20, 30, 40]
    assert result.row @ frame @ result.column == pytest.approx(game_value(PAYOFFS), abs=1e-5)


def test_an_operator_is_used_by_its_products(random):
    payoffs = random.normal(size=(20, 30))
    result = sedlo.game(aslinearoperator(payoffs), abs_tol=1e-4)
    assert_solves(result, game_value(payoffs))
    assert (result.guarantee, result.row.shape) == ("conditional", (20,))
    again = sedlo.game(aslinearoperator(payoffs), abs_tol=1e-3, warm_start=result)
    assert again.oracle_calls < 10


def test_an_operator_with_a_wrong_transpose_is_refused():
    wrong = LinearOperator((3, 4), PAYOFFS.dot, rmatvec=(2 * PAYOFFS.T).dot, dtype=float)
    with pytest.raises(sedlo.Error, match="in a trial"):
        sedlo.game(wrong)


def test_an_operator_is_written_out_where_entries_are_needed(random):
    links = 1.0 * (random.random((300, 300)) < 0.02)
    assert_same_run(sedlo.pagerank(aslinearoperator(links)), sedlo.pagerank(links))


def test_files_and_their_options():
    result = sedlo.game(EXAMPLES / "cards.csv")
    assert_solves(result, -0.2, slack=0)
    assert result.row_labels == ["Joker", "Ace", "Two", "Three"]

    Path("numbers.csv").write_text("9,1,2\n1,0,1\n2,1,0\n")
    assert sedlo.game(sedlo.File("numbers.csv", labels="both")).row_labels == ["1", "2"]
    Path("bad.csv").write_text("1,2\n3,4\n5,n/a\n")
    with pytest.raises(sedlo.Error, match=r"bad\.csv, line 3, column 2"):
        sedlo.game("bad.csv")
    with pytest.raises(FileNotFoundError):
        sedlo.game("absent.csv")


def test_every_form_gives_the_same_graph():
    graph = nx.petersen_graph()
    names = {node: f"v{node}" for node in graph}
    frame = nx.to_pandas_adjacency(nx.relabel_nodes(graph, names))
    forms = [
        graph,
        nx.MultiGraph([*graph.edges] * 2),
        nx.to_numpy_array(graph, dtype=bool),
        nx.to_scipy_sparse_array(graph),
        frame,
        frame[frame.columns[::-1]],
        sedlo.Graph(graph.edges),
        sedlo.Graph(np.array(graph.edges) * 7 + 3),
        sedlo.Graph(np.array(graph.edges, np.uint8), 10),
        sedlo.Graph(nx.to_pandas_edgelist(nx.relabel_nodes(graph, names))),
        EXAMPLES / "petersen.col",
    ]
    for form in forms:
        result = sedlo.theta(form)
        assert_solves(result, 4, slack=0)
        assert (result.vertices, result.edges) == (10, 15)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: [(0, 1), (1, 2), (2, 0)], r"square.*sedlo\.Graph"),
        (lambda: sedlo.Graph([(0, 1), (1, 2, 3)]), "all be pairs"),
        (lambda: sedlo.Graph([(0, 5)], 3), "names 5"),
        (lambda: sedlo.Graph(np.array([(0, -1)]), 3), "names -1"),
        (lambda: sedlo.Graph([(0, 1)], [0, 1, 0]), "listed twice"),
        (lambda: sedlo.Graph(pd.DataFrame({"a": [1, 2], "b": [2, None]})), "lacks one of its ends"),
        (lambda: pd.DataFrame(np.eye(2), ["a", "b"], ["a", "c"]), "different labels"),
        (lambda: [[0, np.nan], [1, 0]], "row 1, column 2"),
    ],
)
def test_bad_graphs_are_named(make, cause):
    with pytest.raises(sedlo.Error, match=cause):
        sedlo.theta(make())
