"""What pandas, SciPy and NetworkX write comes back as it was, or with a message on the doubt."""

import csv
import itertools
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import sedlo
from sedlo import _native
from sedlo._graphs import from_record
from sedlo._matrices import table

QUOTINGS = [csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC, csv.QUOTE_ALL]


def attempt(read):
    """The result, or None if it is refused, and all that was said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            return read(), " ".join(str(each.message) for each in caught)
        except sedlo.Error as error:
            return None, str(error)


def dense(file, gaps=False):
    read = table(file, "the table", gaps=gaps)
    if read.pattern is None:
        return read.values.reshape(read.shape)
    matrix = np.full(read.shape, np.nan if gaps else 0.0)
    starts, columns = read.pattern
    matrix[np.repeat(np.arange(read.shape[0]), np.diff(starts).astype(int)), columns] = read.values
    return matrix


def labels(kind, size, random):
    return {
        "default": range(size),
        "from 1": range(1, size + 1),
        "ids": np.sort(random.choice(900, size, replace=False)) + 100,
        "shuffled": random.choice(900, size, replace=False) + 100,
        "digits": [str(10 * k) for k in range(1, size + 1)],
        "words": list(random.permutation(["ant", "bee", "cat", "dog", "eel", "fox", "gnu"])[:size]),
    }[kind]


def frames(random, count, gaps):
    kinds = ["default", "default", "from 1", "ids", "shuffled", "digits", "words"]
    for _ in range(count):
        shape = random.integers(3, 8, 2)
        values = random.integers(-5, 6, shape) * random.choice(np.array([1, 1.0, 0.25], object))
        if gaps:
            values = np.where(random.random(shape) < 0.2, np.nan, values)
            values[0, -1] = values[-1, 0] = 1
        frame = pd.DataFrame(values, *(labels(random.choice(kinds), n, random) for n in shape))
        yield frame.rename_axis(random.choice([None, None, "userId", "year", "me"]))


def check_table(frame, path, index, header, gaps):
    """The clean result, or a doubt that names --labels, which then gives the clean result."""
    found, said = attempt(lambda: dense(path, gaps))
    if found is None or not np.array_equal(found, frame, equal_nan=True):
        assert "--labels" in said, f"{frame}\n{index=} {header=} gave\n{found}\n{said}"
        sides = [["none", "columns"], ["rows", "both"]][index][header]
        found, said = attempt(lambda: dense(sedlo.File(path, labels=sides), gaps))
        np.testing.assert_array_equal(found, frame, f"{index=} {header=} {said}")


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize(("index", "header"), list(itertools.product([False, True], repeat=2)))
def test_text_tables(random, index, header, gaps):
    for frame in frames(random, 100, gaps):
        separator, quoting = random.choice(list(",;\t")), QUOTINGS[random.integers(3)]
        missing = random.choice(["", "NA"])
        frame.to_csv(
            "t.csv", index=index, header=header, sep=separator, quoting=quoting, na_rep=missing
        )
        check_table(frame, "t.csv", index, header, gaps)


@pytest.mark.parametrize(("index", "header"), list(itertools.product([False, True], repeat=2)))
def test_workbooks(random, index, header):
    for frame in frames(random, 12, False):
        frame.to_excel("t.xlsx", index=index, header=header)
        check_table(frame, "t.xlsx", index, header, False)


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("kind", ["ids", "words"])
def test_long_tables(random, kind, index):
    wide = pd.DataFrame(random.integers(1, 6, (5, 4)), *(labels(kind, n, random) for n in (5, 4)))
    wide = wide.mask(np.eye(5, 4, dtype=bool))
    long = wide.stack().dropna().rename_axis(["userId", "movieId"]).rename("rating").reset_index()
    long = long.assign(when="May").sample(frac=1, random_state=1)
    long.to_csv("long.csv", index=index)
    expected = sedlo.lowrank(wide, max_misfit=0.1)
    for given in (long, "long.csv", long.set_index(["userId", "movieId"]).rating):
        found = sedlo.lowrank(given, max_misfit=0.1)
        assert max(found.lower, expected.lower) <= min(found.upper, expected.upper)
        axes = (list(map(str, side)) for side in (found.row_labels, found.column_labels))
        completed = pd.DataFrame(np.asarray(found.matrix), *axes)
        completed = completed.loc[wide.index.astype(str), wide.columns.astype(str)]
        assert np.nanmax(abs(completed.to_numpy() - wide.to_numpy())) <= 0.1


@pytest.mark.parametrize("kind", ["f8", "f4", "i1", "u2", "i8", "?"])
def test_arrays(random, kind):
    matrix = (random.integers(0, 9, (4, 6)) * (random.random((4, 6)) < 0.5)).astype(kind)
    for save in (np.savez, np.savez_compressed):
        for order in "CF":
            save("a.npz", np.asarray(matrix, order=order))
            np.testing.assert_array_equal(dense("a.npz"), matrix)
    sparse = scipy.sparse.csr_array(matrix)
    for layout in (*map(sparse.asformat, ["csr", "csc", "coo", "dia"]), sparse.tobsr((2, 3))):
        scipy.sparse.save_npz("s.npz", layout)
        np.testing.assert_array_equal(dense("s.npz"), matrix)
    for given in (matrix, sparse):
        for options in ({}, {"do_compression": True}, {"format": "4"}):
            scipy.io.savemat("m.mat", {"A": given}, **options)
            np.testing.assert_array_equal(dense("m.mat"), matrix)


def graphs(random, count):
    for _ in range(count):
        order = random.integers(3, 9)
        graph = nx.gnp_random_graph(order, 0.4, int(random.integers(1000)), directed=True)
        nx.add_cycle(graph, random.permutation(order).tolist())
        for *_, data in graph.edges(data=True):
            data["weight"] = random.integers(1, 9) / 4
        names = labels(
            random.choice(["default", "from 1", "shuffled", "words"]), min(order, 7), random
        )
        yield nx.relabel_nodes(graph, dict(zip(graph, [*map(str, names), "77"], strict=False)))


def links(path, weighted):
    read = from_record(_native.read_links(sedlo.File(path), weighted, None))
    weights = read._weights if weighted else np.ones(len(read._ends))
    ends = [(str(read.nodes[a]), str(read.nodes[b])) for a, b in read._ends]
    return sorted(zip(ends, weights, strict=True))


def check_links(graph, path, weighted, doubts=()):
    expected = sorted(((a, b), w if weighted else 1) for a, b, w in graph.edges(data="weight"))
    found, said = attempt(lambda: links(path, weighted))
    is_named = any(doubt in said for doubt in doubts)
    assert found == expected or is_named, f"{Path(path).read_text()}{found}\n{said}"


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("names", [["source", "target", "weight"], ["u", "v", "w"], [0, 1, 2]])
def test_edge_lists(random, names, weighted):
    for graph in graphs(random, 60):
        edges = nx.to_pandas_edgelist(graph).set_axis(names, axis=1).iloc[:, : 2 + weighted]
        for index, header in itertools.product([False, True], repeat=2):
            edges.to_csv("e.csv", index=index, header=header, sep=random.choice(list(",;\t")))
            is_clear = names[0] == "source" if header else not index
            check_links(graph, "e.csv", weighted, [] if is_clear else ["header", "--format"])


def test_the_formats_of_networkx(random):
    for graph in graphs(random, 30):
        for write in (
            nx.write_graphml,
            nx.write_gml,
            nx.write_edgelist,
            nx.write_weighted_edgelist,
        ):
            write(graph, "graph")
            check_links(graph, "graph", True)
        for write in (nx.write_graphml, nx.write_gml):
            write(graph.to_undirected(), "graph")
            check_links(graph.to_undirected().to_directed(), "graph", True)


def test_adjacency_tables(random):
    for graph in graphs(random, 60):
        frame = nx.to_pandas_adjacency(graph)
        for given, index in [(frame, True), (frame.iloc[:, ::-1], True), (frame, False)]:
            given.to_csv("a.csv", index=index)
            check_links(graph, "a.csv", True, ["--format"] if len(graph) == 3 else [])
        scipy.sparse.save_npz("a.npz", nx.to_scipy_sparse_array(graph))
        numbered = nx.relabel_nodes(graph, {node: str(k) for k, node in enumerate(graph, 1)})
        check_links(numbered, "a.npz", True)
